//! The fast path for forks that a few more tokens decide, after the lookahead DFA of ALL(*).
//!
//! Rules that start alike would each get a descriptor and a GSS node. Instead, a lazy DFA over
//! classes of tokens follows all the ways of a fork at once, and rules out those that cannot go on.
//! It takes every predicate and guard to hold, and knows no caller of the rule with the fork, so it
//! rules out only what the parse would.

use gll_lexer::{ClassId, IdVec, Interner, LayoutId, Scanner, TerminalId, WantId, id, ids};
use rustc_hash::{FxHashMap, FxHashSet};

use super::actions::{Action, ActionId, Actions, Row};
use super::descriptor::Job;
use crate::offset::Offset;
use crate::tables::{EdgeId, Guard, InstanceId, Outcome, SlotId, Symbol, Tables};

/// A way that calls rules deeper than this is not followed further.
const MAX_DEPTH: u8 = 48;

/// A fork is left to the parse once prediction has failed so much more often than it has helped.
const PATIENCE: i32 = 24;

/// Building the DFA may take a step for each way of each fork that is met, and at first so many.
const CREDIT: i64 = 2000;

id! {
    struct StateId;
    struct TransitionId;
    struct FrameId;
}

/// A call that is open in a [`Configuration`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Frame {
    edge: EdgeId,
    below: Option<FrameId>,
    depth: u8,
}

/// Where one way of a fork may be after some tokens.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Configuration {
    slot: SlotId,
    stack: Option<FrameId>,
    way: ActionId,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    configurations: Vec<Configuration>,
    /// The ways that cannot be followed further, and so are never ruled out.
    escaped: Vec<ActionId>,
    /// Whether the ways are [arms](Action::Arms), of which the first that is left is taken.
    is_ordered: bool,
}

struct Transition {
    /// The ways that are left, as one action.
    verdict: ActionId,
    ways: usize,
    /// Where to go on and what to scan for there, unless more tokens cannot help.
    next: Option<(StateId, WantId)>,
    /// The tokens that the ways read. To go on, all must end at one position.
    tokens: Vec<(TerminalId, LayoutId)>,
}

#[derive(Clone, Copy, Default)]
struct Fork {
    first: Option<TransitionId>,
    failures: i32,
}

#[derive(Default)]
pub(super) struct Predictor {
    forks: IdVec<ActionId, Fork>,
    states: Interner<StateId, State>,
    frames: Interner<FrameId, Frame>,
    transitions: IdVec<TransitionId, Transition>,
    known: FxHashMap<(StateId, ClassId), TransitionId>,
    debt: i64,
    pub bytes: usize,
}

/// A fork in the text.
#[derive(Clone, Copy)]
pub(super) struct Question {
    pub fork: ActionId,
    pub slot: SlotId,
    pub row: Row,
    pub at: Offset,
    /// No token from here on may be looked at.
    pub horizon: Offset,
}

impl Predictor {
    /// Whether [`Predictor::narrow`] is worth a try.
    #[inline(always)]
    pub fn tries(&self, fork: ActionId) -> bool {
        self.forks.get(fork).is_none_or(|fork| fork.failures < PATIENCE)
    }

    /// The ways of a fork that the next tokens leave, and how many tokens it read. It moves
    /// `foreseen` up to the last of those.
    #[inline(never)]
    pub fn narrow(
        &mut self,
        job: Job<'_>,
        scanner: &mut Scanner,
        actions: &mut Actions,
        question: Question,
        foreseen: &mut Offset,
    ) -> (ActionId, usize) {
        let Question { fork, slot, row, mut at, horizon } = question;
        let Some(ways) = actions.ways(fork).map(ids) else { return (fork, 0) };
        let width = ways.len();
        self.debt -= width as i64;
        let mut id = match self.forks.entry(fork).first {
            Some(first) => first,
            None if width == 1 || self.debt > CREDIT => return (fork, 0),
            None => {
                let mut closure = Closure::new(job.tables, scanner, actions, self, row);
                closure.start(slot, fork, ways);
                let first = closure.finish(Some(fork));
                *self.forks[fork].first.insert(first)
            }
        };
        let mut read = 0;
        while let Transition { next: Some((state, want)), ref tokens, ways, .. } =
            self.transitions[id]
        {
            let end = |&(terminal, layout): &_| (scanner.end(terminal, at.index()), layout);
            let (first, layout) = end(&tokens[0]);
            if read > 6 + ways || tokens[1..].iter().any(|it| end(it) != (first, layout)) {
                break;
            }
            at = Offset::new(scanner.skip(job.text, first, layout));
            if at >= horizon {
                break;
            } else if read == 0 {
                scanner.swap_ends();
            }
            (read, *foreseen) = (read + 1, at.max(*foreseen));
            let class = scanner.scan(job.text, at.index(), want);
            id = match self.known.get(&(state, class)) {
                Some(&known) => known,
                None if self.debt > CREDIT => break,
                None => self.build(job.tables, scanner, actions, state, Row { class, ..row }),
            };
        }
        if read > 0 {
            scanner.swap_ends();
        }
        let Transition { verdict, ways, .. } = self.transitions[id];
        let failures = &mut self.forks[fork].failures;
        if 2 * ways <= width + 1 && ways < width {
            *failures = (*failures - 2).max(-8 * PATIENCE);
        } else if self.debt <= CREDIT {
            *failures += 1;
        }
        (verdict, read)
    }

    #[cold]
    fn build(
        &mut self,
        tables: &Tables,
        scanner: &mut Scanner,
        actions: &mut Actions,
        state: StateId,
        row @ Row { class, .. }: Row,
    ) -> TransitionId {
        let State { mut configurations, escaped, is_ordered } = self.states[state].clone();
        self.debt += configurations.len() as i64 / 16;
        configurations.retain(|it| tables.lookahead.viable(it.slot, scanner.members(class)));
        let mut closure = Closure::new(tables, scanner, actions, self, row);
        closure.pending = configurations;
        closure.next = State { configurations: Vec::new(), escaped, is_ordered };
        let id = closure.finish(None);
        self.known.insert((state, class), id);
        id
    }
}

/// Takes configurations over one token.
struct Closure<'a> {
    tables: &'a Tables,
    scanner: &'a mut Scanner,
    actions: &'a mut Actions,
    predictor: &'a mut Predictor,
    row: Row,
    pending: Vec<Configuration>,
    next: State,
    tokens: Vec<(TerminalId, LayoutId)>,
}

impl<'a> Closure<'a> {
    fn new(
        tables: &'a Tables,
        scanner: &'a mut Scanner,
        actions: &'a mut Actions,
        predictor: &'a mut Predictor,
        row: Row,
    ) -> Closure<'a> {
        let (pending, next, tokens) = Default::default();
        Closure { tables, scanner, actions, predictor, row, pending, next, tokens }
    }

    /// Starts on the `ways` of a fork. For an arm it follows the predicate, since an arm that
    /// matches bars the later ones whatever comes after it.
    fn start(
        &mut self,
        slot: SlotId,
        fork: ActionId,
        mut ways: impl DoubleEndedIterator<Item = ActionId>,
    ) {
        self.next.is_ordered = matches!(self.actions.list[fork], Action::Arms { .. });
        if self.next.is_ordered {
            // The last leads on to the rest of the choice.
            self.next.escaped.extend(ways.next_back());
        }
        for way in ways {
            if let (true, Action::Cross { edge }) = (self.next.is_ordered, self.actions.list[way])
                && let Symbol::Predicate(predicate) = self.tables.edges[edge].symbol
            {
                let slot = self.tables.start_of_predicate(predicate);
                self.pending.push(Configuration { slot, stack: None, way });
            } else {
                self.take(Configuration { slot, stack: None, way }, way);
            }
        }
    }

    fn take(&mut self, from: Configuration, action: ActionId) {
        let tables = self.tables;
        let at = |slot| Configuration { slot, ..from };
        match self.actions.list[action] {
            Action::Fail | Action::Fork { .. } | Action::Arms { .. } | Action::Scan { .. } => {}
            Action::Shift(shift) => self.shift(at(shift.target), shift.terminal, shift.layout),
            Action::Grow { target, .. } => self.pending.push(at(target)),
            Action::Return { outcome, .. } => self.end(from, outcome),
            Action::Finish { outcome, .. } => {
                let (instance, matched) =
                    (tables.slots[from.slot].instance, self.scanner.members(self.row.class));
                let growth = tables.instances[instance].growth.iter();
                let grown = growth.filter_map(|&edge| tables.target(&tables.edges[edge], outcome));
                self.pending.extend(grown.map(at));
                if tables.lookahead.follows(instance, outcome, matched) {
                    self.end(from, outcome);
                }
            }
            Action::Call { edge: id, .. } | Action::Cross { edge: id } => {
                let edge = &tables.edges[id];
                match edge.symbol {
                    Symbol::Call(callee) => self.call(from, id, callee),
                    Symbol::Token(terminal, layout) => {
                        tables.targets(edge).for_each(|it| self.shift(at(it), terminal, layout));
                    }
                    Symbol::Guard(Guard::End) => self.next.escaped.push(from.way),
                    Symbol::Predicate(_) | Symbol::Guard(_) | Symbol::Open | Symbol::Close(_) => {
                        self.pending.extend(tables.targets(edge).map(at));
                    }
                    _ => self.next.escaped.push(from.way),
                }
            }
        }
    }

    fn shift(&mut self, to: Configuration, terminal: TerminalId, layout: LayoutId) {
        self.next.configurations.push(to);
        self.tokens.push((terminal, layout));
    }

    fn call(&mut self, from: Configuration, edge: EdgeId, callee: InstanceId) {
        let (callee, frames) = (&self.tables.instances[callee], &mut self.predictor.frames);
        let depth = from.stack.map_or(0, |top| frames[top].depth + 1);
        if callee.left_recursive || depth > MAX_DEPTH {
            return self.next.escaped.push(from.way);
        }
        let stack = Some(frames.id(Frame { edge, below: from.stack, depth }));
        self.pending.push(Configuration { slot: callee.start, stack, ..from });
    }

    fn end(&mut self, from: Configuration, outcome: Outcome) {
        let Some(top) = from.stack else { return self.next.escaped.push(from.way) };
        let Frame { edge, below, .. } = self.predictor.frames[top];
        let target = self.tables.target(&self.tables.edges[edge], outcome);
        self.pending.extend(target.map(|slot| Configuration { slot, stack: below, ..from }));
    }

    /// `whole` is the action for all the ways, if none of them has read a token yet.
    fn finish(mut self, whole: Option<ActionId>) -> TransitionId {
        let mut seen = FxHashSet::default();
        while let Some(from) = self.pending.pop() {
            // Stacks can multiply at every level of calls.
            if seen.len() > 16 * self.tables.slots.len() {
                self.next.escaped.push(from.way);
            } else if seen.insert(from) {
                let action = self.actions.get(self.tables, self.scanner, self.row, from.slot);
                ids(self.actions.parts(action)).for_each(|part| self.take(from, part));
            }
        }
        let Closure { tables, scanner, actions, predictor, mut next, mut tokens, .. } = self;
        sort_set(&mut tokens);
        sort_set(&mut next.escaped);
        next.configurations.retain(|it| next.escaped.binary_search(&it.way).is_err());
        sort_set(&mut next.configurations);
        let mut ways: Vec<ActionId> = next.configurations.iter().map(|it| it.way).collect();
        ways.extend(&next.escaped);
        sort_set(&mut ways);
        // Ways that are in one place have one future.
        let mut places =
            next.configurations.chunk_by(|a, b| (a.slot, a.stack) == (b.slot, b.stack));
        let goes_on = !next.configurations.is_empty() && places.all(|it| it.len() < ways.len());
        let verdict = whole.filter(|&it| ids(actions.parts(it)).len() == ways.len());
        let first = ways.first().copied().filter(|_| next.is_ordered);
        let verdict = first.or(verdict).unwrap_or_else(|| {
            let left: Vec<Action> = ways.iter().map(|&way| actions.list[way]).collect();
            actions.add(&left, left.iter().any(|it| it.needs_fork(tables)))
        });
        predictor.debt += 8 + (seen.len() + next.configurations.len()) as i64;
        predictor.bytes += 128 + 2 * size_of_val(&*next.configurations);
        let next = goes_on.then(|| {
            let wants = next.configurations.iter().map(|it| actions.wants[it.slot]);
            let want = wants.fold(WantId::NOTHING, |all, want| scanner.union(all, want));
            (predictor.states.id(next), want)
        });
        predictor.transitions.push(Transition { verdict, ways: ways.len(), next, tokens })
    }
}

fn sort_set<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
