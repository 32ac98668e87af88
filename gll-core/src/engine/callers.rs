//! Asking the real callers of a rule whether they can read the next token. FOLLOW speaks for all
//! the callers that a rule might have, and knows nothing of their lookahead.

use gll_lexer::ids;

use super::actions::{Action, Row};
use super::descriptor::{GssId, Job};
use super::gss::{Caller, GssNode};
use super::lookahead::Lookahead;
use super::state::State;
use crate::offset::Offset;
use crate::tables::{Guard, Outcome, SlotId, Symbol};

/// How many slots one question may look at. The others are taken to go on.
const MAX_SLOTS: u32 = 12;

/// One question of a descriptor that has no rival, so that no node can get another caller.
pub(super) struct Callers<'a> {
    job: Job<'a>,
    state: &'a mut State,
    row: Row,
    token_end: Offset,
    asked: u32,
}

impl<'a> Callers<'a> {
    #[inline(always)]
    pub fn new(job: Job<'a>, state: &'a mut State, row: Row, token_end: Offset) -> Self {
        Callers { job, state, row, token_end, asked: 0 }
    }

    /// False only if no caller of `node` can go on with a result that has this outcome.
    #[inline(never)]
    pub fn may_go_on(&mut self, node: GssId, outcome: Outcome) -> bool {
        let Some(mut caller) = self.first(node) else { return true };
        while !self.may_resume(caller, outcome) {
            let Some(next) = caller.next else { return false };
            caller = self.state.gss.callers[next];
        }
        true
    }

    /// A caller of `node` beside which no other can go on.
    #[inline(never)]
    pub fn only(&mut self, node: GssId, outcome: Outcome) -> Option<Caller> {
        let (mut caller, mut open) = (self.first(node)?, None);
        loop {
            let next = caller.next.map(|it| self.state.gss.callers[it]);
            match (open, next) {
                (None, None) => return Some(caller),
                _ if self.may_resume(caller, outcome) && open.replace(caller).is_some() => {
                    return None;
                }
                (_, None) => return open,
                (_, Some(next)) => caller = next,
            }
        }
    }

    /// The first caller of `node`, if all of them are known. A memoized result may serve others, and
    /// a parse by rank can add some later.
    fn first(&self, node: GssId) -> Option<Caller> {
        let GssNode { caller, memo, .. } = self.state.gss.nodes[node];
        (memo.is_none() && !(self.row.is_ranked && caller.next.is_some())).then_some(caller)
    }

    fn may_resume(&mut self, caller: Caller, outcome: Outcome) -> bool {
        let tables = self.job.tables;
        let Some(edge) = caller.edge else { return true };
        tables.target(&tables.edges[edge], outcome).is_some_and(|it| self.may_act(caller.node, it))
    }

    /// False only if a descriptor of `node` would fail at `slot`, in any context.
    fn may_act(&mut self, node: GssId, slot: SlotId) -> bool {
        let Job { tables, text } = self.job;
        self.asked += 1;
        if self.asked > MAX_SLOTS {
            return true;
        }
        let Lookahead { actions, scanner, .. } = &mut self.state.lookahead;
        let action = actions.get(tables, scanner, self.row, slot);
        ids(actions.parts(action)).any(|way| match self.state.lookahead.actions.list[way] {
            Action::Fail => false,
            Action::Return { outcome, .. } => self.may_go_on(node, outcome),
            Action::Cross { edge } => {
                let (edge, at) = (&tables.edges[edge], self.state.at());
                let (assertion, at) = match edge.symbol {
                    Symbol::Guard(Guard::Before(assertion)) => (assertion, at),
                    Symbol::Guard(Guard::After(assertion)) => (assertion, self.token_end),
                    _ => return true,
                };
                self.state.lookahead.scanner.holds(assertion, text, at.index())
                    && edge.target.is_some_and(|next| self.may_act(node, next))
            }
            _ => true,
        })
    }
}
