//! The fast path for a single descriptor with a single way forward.
//!
//! With no rival there is nothing to look up or share: the GSS is a plain stack, and a finished
//! rule's symbol node is final, so it is stored in its parent's packed node. Real files spend most
//! of their length here. At a fork the descriptor goes back to the general loop, or to `ranked`.

use std::ops::Range;

use gll_lexer::{ClassId, WantId, ids};

use super::actions::{Action, ActionId, Actions, Row, Shift};
use super::agenda::Task;
use super::callers::Callers;
use super::descriptor::{Arrival, ContextId, Descriptor, GssId, Job};
use super::edges::{self, Crossing};
use super::gss::{Caller, GssNode};
use super::lookahead::{Lookahead, Position};
use super::state::State;
use crate::forest::{Packed, Reading, SymbolId};
use crate::offset::Offset;
use crate::tables::{EdgeId, InstanceId, Outcome, SlotId, Symbol};
use crate::tree::Label;

/// `action` without the ways that further tokens rule out, if the fast paths are on.
#[inline(always)]
pub(super) fn predict(
    job: Job<'_>,
    state: &mut State,
    (slot, action): (SlotId, ActionId),
    is_ranked: bool,
) -> ActionId {
    if !state.fast_paths {
        return action;
    }
    let (narrowed, tokens) = state.lookahead.predict(job, (slot, action), is_ranked);
    state.meter.overdue += tokens as i64;
    state.meter.profile.predicted += u64::from(narrowed != action);
    narrowed
}

/// Takes the only descriptor as far as it goes alone, first along `edge` if it has waited there.
/// Returns it with its action if it forks.
#[inline(always)]
pub(super) fn run(
    job: Job<'_>,
    state: &mut State,
    from: Descriptor,
    edge: Option<EdgeId>,
) -> Option<(Descriptor, ActionId)> {
    let (mut lone, steps) = (Lone::<false>::new(job, state, from), state.meter.overdue);
    let goes_on = edge.is_none_or(|edge| lone.cross(state, edge));
    let fork = if goes_on { lone.run(state, None) } else { None };
    state.meter.profile.alone += (state.meter.overdue - steps) as u64;
    if fork.is_some() && state.lookahead.position.stale {
        state.agenda.push(Task::Expand(lone.from));
        return None;
    }
    Some((lone.from, fork?))
}

/// A descriptor that has no rival at its position; or, if it is `RANKED`, none that beats it.
pub(super) struct Lone<'a, const RANKED: bool> {
    job: Job<'a>,
    pub from: Descriptor,
    /// Other descriptors wait here, or a diagnosis starts.
    barrier: Offset,
    /// Whether none waits anywhere.
    is_only: bool,
    /// Nothing else refers to the GSS nodes from here up.
    pub floor: GssId,
    /// If ranked: the first GSS node that it has dropped, and up to where it leaves its calls to the memo.
    pub lowest: GssId,
    pub recalls_before: Offset,
}

impl<'a, const RANKED: bool> Lone<'a, RANKED> {
    #[inline(always)]
    pub fn new(job: Job<'a>, state: &mut State, from: Descriptor) -> Self {
        let waiting = state.agenda.next_position();
        let is_only = !RANKED && waiting == Offset::BEYOND;
        if is_only {
            state.gss.keep_up_to(from.node);
        }
        let (barrier, floor) = (waiting.min(state.lookahead.horizon), state.gss.nodes.next_id());
        Lone { job, from, barrier, is_only, floor, lowest: floor, recalls_before: Offset::START }
    }

    /// Goes on, by the `first` action if one has been chosen. Yields the action that it cannot take
    /// alone, if the descriptor lives on.
    #[inline(never)]
    pub fn run(&mut self, state: &mut State, first: Option<ActionId>) -> Option<ActionId> {
        let mut id = first.unwrap_or_else(|| self.next_action(state));
        let fork = loop {
            // None if the descriptor cannot take the action alone.
            let goes_on = match &state.lookahead.actions.list[id] {
                Action::Shift(_) | Action::Call { .. } | Action::Cross { .. }
                    if state.meter.is_due() =>
                {
                    None
                }
                &Action::Shift(shift) => Some(self.shift(state, &shift)),
                &Action::Scan { want } => {
                    self.look(state, state.at(), want);
                    Some(true)
                }
                Action::Call { .. } if RANKED && state.at() < self.recalls_before => None,
                &Action::Call { edge, start, recalls }
                    if !recalls || state.at() >= state.subparses.horizon() =>
                {
                    self.enter(state, edge, start);
                    Some(true)
                }
                &Action::Call { edge, .. } | &Action::Cross { edge } => self.take(state, edge),
                &Action::Return { label, outcome } => self.finish(state, label, outcome),
                &Action::Grow { label, edge, target, .. } => {
                    self.grow(state, label, (edge, target));
                    Some(true)
                }
                &Action::Finish { label, outcome, grown: Some(grown) } => {
                    if self.callers(state).may_go_on(self.from.node, outcome) {
                        break Some(id);
                    }
                    self.grow(state, label, grown);
                    Some(true)
                }
                Action::Fork { .. } | Action::Arms { .. } => match self.choose(state, id) {
                    Ok(only) => {
                        id = only;
                        continue;
                    }
                    Err(fork) => break Some(fork),
                },
                Action::Fail => Some(false),
                Action::Finish { .. } => None,
            };
            match goes_on {
                Some(true) => id = self.next_action(state),
                Some(false) => break None,
                None => break Some(id),
            }
        };
        state.diagnosis.reach(state.at());
        fork
    }

    #[inline(always)]
    fn row(state: &State) -> Row {
        Row { is_ranked: RANKED, ..Row::plain(state.lookahead.position.row.class) }
    }

    #[inline(always)]
    fn callers<'s>(&self, state: &'s mut State) -> Callers<'s>
    where
        'a: 's,
    {
        Callers::new(self.job, state, Self::row(state), self.from.token_end)
    }

    /// Counts a step, and looks up what the descriptor does.
    #[inline(always)]
    fn next_action(&self, state: &mut State) -> ActionId {
        let (row, State { lookahead, meter, .. }) = (Self::row(state), state);
        meter.tick();
        lookahead.actions.get(self.job.tables, &lookahead.scanner, row, self.from.slot)
    }

    /// Moves to `at`, and scans there.
    #[inline(always)]
    fn look(&self, state: &mut State, at: Offset, want: WantId) {
        let Lookahead { position, scanner, .. } = &mut state.lookahead;
        *position = Position { at, want, row: Row::plain(ClassId::UNSCANNED), stale: false };
        position.row.class = scanner.scan(self.job.text, at.index(), want);
    }

    /// Reads a token. Returns whether the descriptor goes on alone.
    #[inline(always)]
    fn shift(&mut self, state: &mut State, shift: &Shift) -> bool {
        let (State { lookahead, agenda, builder, .. }, from) = (&mut *state, &mut self.from);
        let end = lookahead.end_of(shift, lookahead.at());
        let packed = Packed::token(shift.edge, from.list, lookahead.at(), end);
        from.token_end = if end == packed.start() { from.token_end } else { end };
        let at = if RANKED { end } else { lookahead.skip(self.job.text, end, shift.layout) };
        if at >= self.barrier {
            agenda.defer(Arrival { packed, ..from.stay(at, shift.edge, shift.target) });
            return false;
        }
        (from.slot, from.list) = (shift.target, Some(builder.forest.add_list(packed)));
        if shift.ends {
            let row = Row::plain(ClassId::UNSCANNED);
            lookahead.position = Position { at, want: shift.want, row, stale: true };
        } else {
            self.look(state, at, shift.want);
        }
        true
    }

    /// Makes a call that needs no memo.
    #[inline(always)]
    fn enter(&mut self, state: &mut State, edge: EdgeId, start: SlotId) {
        let (tables, from) = (self.job.tables, &mut self.from);
        from.node = state.gss.push(Caller::new(*from, edge), state.at(), None);
        (from.slot, from.list) = (start, None);
        if from.context != ContextId::EMPTY {
            let callee = &tables.instances[tables.slots[start].instance];
            from.context = state.contexts.project(from.context, callee.cells);
        }
    }

    /// Ends the rule, and takes a left-recursive edge of its own.
    #[inline(always)]
    fn grow(&mut self, state: &mut State, label: Label, (edge, target): (EdgeId, SlotId)) {
        let from = &mut self.from;
        let symbol = SymbolId::of(Reading { label, list: from.list });
        let packed = Packed::rule(edge, None, symbol, state.gss.nodes[from.node].at);
        (from.slot, from.list) = (target, Some(state.builder.forest.add_list(packed)));
    }

    /// Ends the rule, and returns whether its caller goes on alone. `None` if several may go on.
    #[inline(always)]
    fn finish(&mut self, state: &mut State, label: Label, outcome: Outcome) -> Option<bool> {
        let (tables, node) = (self.job.tables, self.from.node);
        let GssNode { mut caller, at: start, memo, link } = state.gss.nodes[node];
        let symbol = SymbolId::of(Reading { label, list: self.from.list });
        if caller.next.is_some() {
            caller = self.callers(state).only(node, outcome)?;
        }
        let Some(call) = caller.edge else {
            state.succeed(self.job, self.from.matched(state.at(), outcome, symbol));
            return Some(false);
        };
        let State { gss, builder, subparses, ranked, lookahead, .. } = state;
        // A node that is younger than all of its ancestors is dead now, and so is all above it.
        if link.is_none() && node >= self.floor {
            gss.nodes.cut(node);
            self.lowest = if RANKED { node.min(self.lowest) } else { self.lowest };
        } else if self.is_only && gss.nodes[caller.node].at < start {
            gss.keep_up_to(caller.node);
            self.floor = self.floor.min(gss.nodes.next_id());
        }
        let found = || self.from.matched(lookahead.at(), outcome, symbol);
        match memo {
            Some(call) if RANKED && !ranked.retries.add_result(call, found()) => {
                return Some(false);
            }
            Some(_) if RANKED => ranked.pin_forest(builder.forest.len()),
            Some(_) => subparses.memoize(memo, found()),
            None => {}
        }
        let (edge, from) = (&tables.edges[call], &mut self.from);
        let Some(slot) = tables.target(edge, outcome) else { return Some(false) };
        if caller.context != ContextId::EMPTY || edge.record.is_some() {
            let (contexts, span) = ((caller.context, from.context), (start, from.token_end));
            match edges::context_after(self.job, state, edge, contexts, span) {
                Some(context) => from.context = context,
                None => return Some(false),
            }
        }
        (from.slot, from.node) = (slot, caller.node);
        let packed = Packed::rule(call, caller.list, symbol, start);
        from.list = Some(state.builder.forest.add_list(packed));
        Some(true)
    }

    /// Takes any edge. Returns whether the descriptor goes on alone, or `None` if it cannot take it so.
    #[inline(always)]
    fn take(&mut self, state: &mut State, edge: EdgeId) -> Option<bool> {
        state.diagnosis.reach(state.at());
        match self.job.tables.edges[edge].symbol {
            Symbol::Call(instance) => self.call(state, edge, instance),
            _ => Some(self.cross(state, edge)),
        }
    }

    /// The action by which to go on alone from a fork, or else the ways that prediction leaves.
    #[inline(never)]
    fn choose(&mut self, state: &mut State, fork: ActionId) -> Result<ActionId, ActionId> {
        let id = predict(self.job, state, (self.from.slot, fork), RANKED);
        match state.lookahead.actions.list[id] {
            Action::Fork { first, end } => self.only_way(state, first..end).ok_or(id),
            _ => Ok(id),
        }
    }

    /// The way by which to go on alone from a fork. Each other one has failed, or has read a token
    /// and waits after it.
    #[inline(always)]
    fn only_way(&mut self, state: &mut State, ways: Range<ActionId>) -> Option<ActionId> {
        let (job, from, at, row) = (self.job, self.from, state.at(), Self::row(state));
        let leaves = |state: &State, way| match state.lookahead.actions.list[way] {
            Action::Shift(it) if !RANKED && state.lookahead.end_of(&it, at) > at => Some(it),
            _ => None,
        };
        let (mut stays, mut token) = (None, None);
        for way in ids(ways.clone()) {
            if leaves(state, way).is_some() {
                token = Some(way);
            } else if is_open(job, state, from, (state.lookahead.actions.list[way], row))
                && stays.replace(way).is_some()
            {
                return None;
            }
        }
        let only = stays.or(token).unwrap_or(Actions::FAIL);
        let action = state.lookahead.actions.list[only];
        // A chain of returns beside a rival is for `leo`.
        if action.needs_fork(job.tables) || token.is_some() && !action.reads_on(job.tables) {
            return None;
        }
        // A guard leaves no record. The way over it may come to a token that lies behind a predicate, and
        // would then make the same packed node as the way that reads it now.
        let is_behind = |it: Shift| job.tables.edges[it.edge].from != from.slot;
        if matches!(action, Action::Cross { .. })
            && ids(ways.clone()).filter_map(|way| leaves(state, way)).any(is_behind)
        {
            return None;
        }
        for way in ids(ways.clone()).filter(|&way| way != only && token.is_some()) {
            if let Some(shift) = leaves(state, way) {
                let rival = edges::shift(job, &mut state.lookahead, from, &shift);
                (self.barrier, self.is_only) = (self.barrier.min(rival.at), false);
                self.floor = state.gss.nodes.next_id();
                state.meter.tick();
                state.agenda.defer(rival);
            }
        }
        state.meter.profile.predicted += u64::from(ids(ways).len() > 1);
        Some(only)
    }

    /// Takes an edge other than a call. Returns whether the descriptor goes on alone.
    #[inline(never)]
    fn cross(&mut self, state: &mut State, edge: EdgeId) -> bool {
        match edges::cross(self.job, state, self.from, edge) {
            Crossing::Blocked => false,
            Crossing::Leads(arrival) => self.arrive(state, arrival),
            Crossing::Waits(request) => {
                state.suspend(self.job, Task::Alone(self.from, Some(edge)), request);
                false
            }
        }
    }

    /// Makes a call that may be memoized. `None` if it has several results, or needs a shared node.
    #[inline(never)]
    fn call(&mut self, state: &mut State, edge: EdgeId, instance: InstanceId) -> Option<bool> {
        let (tables, at, caller) = (self.job.tables, state.at(), Caller::new(self.from, edge));
        let callee = &tables.instances[instance];
        let context = state.contexts.project(self.from.context, callee.cells);
        let known = state.subparses.recall(tables, instance, at, context);
        Some(match known.map(|newest| newest.map(|it| state.subparses.results[it])) {
            Some(None) => false,
            Some(Some((only, None))) => edges::resume(self.job, state, caller, at, only)
                .is_some_and(|arrival| self.arrive(state, arrival)),
            None if !callee.left_recursive => {
                let memo = state.subparses.open_call(tables, instance, at, context);
                let node = state.gss.push(caller, at, memo);
                self.from =
                    Descriptor { slot: callee.start, node, list: None, context, ..self.from };
                true
            }
            _ => return None,
        })
    }

    /// Returns whether the descriptor goes on alone.
    #[inline(always)]
    pub fn arrive(&mut self, state: &mut State, arrival: Arrival) -> bool {
        if arrival.at >= self.barrier {
            state.agenda.defer(arrival);
            return false;
        }
        self.from = arrival.with_list(match self.job.tables.edges[arrival.packed.edge()].symbol {
            Symbol::Predicate(_) | Symbol::Guard(_) => self.from.list,
            _ => Some(state.builder.forest.add_list(arrival.packed)),
        });
        if arrival.at != state.at() || state.lookahead.position.stale {
            state.scan(self.job, arrival.at, state.lookahead.actions.wants[arrival.slot]);
        }
        true
    }
}

/// False only if a way of a fork is a guard that fails, or a return to callers that cannot go on.
#[inline(always)]
fn is_open(job: Job<'_>, state: &mut State, from: Descriptor, (way, row): (Action, Row)) -> bool {
    match way {
        Action::Cross { edge } if let Symbol::Guard(it) = job.tables.edges[edge].symbol => {
            edges::guard(job, state, from, it).is_some()
        }
        Action::Return { outcome, .. } => {
            Callers::new(job, state, row, from.token_end).may_go_on(from.node, outcome)
        }
        _ => true,
    }
}
