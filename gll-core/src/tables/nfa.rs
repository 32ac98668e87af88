//! The nondeterministic automaton of one instance.

use gll_lexer::{IdVec, LayoutId, Lexicon, id};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automata::{CellId, Guard, PredicateId, Symbol};
use super::outcomes::{Admitted, Outcomes};
use crate::grammar::{ExprId, RuleId, SymbolUse};
use crate::tree::{Label, ShapeId};

id! {
    /// One of an NFA's [`States`].
    pub(super) struct StateId;
}

/// Leads nowhere.
pub(super) const DEAD: StateId = StateId::at(0);
pub(super) const ACCEPT: StateId = StateId::at(1);

pub(super) struct Nfa {
    pub(super) states: States,
    pub(super) start: StateId,
    /// The rule that it reads, or in which the expression that it reads is written.
    pub(super) rule: RuleId,
    pub(super) expr: Option<ExprId>,
    /// See [`Instance::wraps`](super::Instance::wraps).
    pub(super) wraps: Option<RuleId>,
    pub(super) outcomes: Outcomes,
    /// Whether it goes back to a context that its caller saved.
    pub(super) restores: bool,
    pub(super) ends_in_sea: bool,
    /// Whether the arms of its splits are in order of rank, which its slots must keep.
    pub(super) is_ranked: bool,
    /// See [`Instance::lacks_readings`](super::Instance::lacks_readings).
    pub(super) lacks_readings: bool,
}

/// What an NFA edge reads. Equal ones become one edge of the DFA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reads {
    pub(super) symbol: Symbol,
    /// How many outcomes the symbol has.
    pub(super) outcomes: u32,
    pub(super) shape: Option<ShapeId>,
    pub(super) record: Option<(CellId, SymbolUse)>,
    pub(super) failed: Option<PredicateId>,
}

impl Reads {
    /// A symbol with one outcome that makes a node.
    pub(super) fn node(symbol: Symbol, shape: ShapeId) -> Reads {
        Reads { shape: Some(shape), ..Reads::silent(symbol) }
    }

    /// A symbol with one outcome that makes none.
    pub(super) fn silent(symbol: Symbol) -> Reads {
        Reads { symbol, outcomes: 1, shape: None, record: None, failed: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Next {
    Always(StateId),
    /// On the outcomes no and yes.
    Either([StateId; 2]),
    /// After a node whose label is tested.
    Only(Admitted, StateId),
    /// After a left operand, whose open level must not be over the given one.
    UpTo(u32, Admitted, StateId),
    /// After a right operand of the given level, which decides the rule's open level with it.
    Open(u32, Admitted, StateId),
}

#[derive(Clone, Debug)]
pub(super) enum State {
    Accept,
    Split(SmallVec<[StateId; 4]>),
    Label(Label, StateId),
    /// The end of an alternative under `@strict`, whose level counts as open whatever it ends in.
    Level(u32, StateId),
    Edge(Reads, Next, Option<ExprId>),
}

impl State {
    /// The states that it leads to.
    pub(super) fn targets(&mut self) -> &mut [StateId] {
        match self {
            State::Accept => &mut [],
            State::Split(arms) => arms,
            State::Edge(_, Next::Either(arms), _) => arms,
            State::Label(_, next)
            | State::Level(_, next)
            | State::Edge(
                _,
                Next::Always(next)
                | Next::Only(_, next)
                | Next::UpTo(.., next)
                | Next::Open(.., next),
                _,
            ) => std::slice::from_mut(next),
        }
    }
}

/// States are added from the end of an automaton towards its start: each method takes the states
/// that come next, and returns the new one.
pub(super) struct States(IdVec<StateId, State>);

impl Default for States {
    fn default() -> States {
        States(vec![State::Split(SmallVec::new()), State::Accept].into())
    }
}

impl States {
    pub(super) fn get(&self, id: StateId) -> &State {
        &self.0[id]
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn add(&mut self, state: State) -> StateId {
        self.0.push(state)
    }

    /// Makes a state lead nowhere.
    pub(super) fn kill(&mut self, id: StateId) {
        self.0[id] = State::Split(SmallVec::new());
    }

    pub(super) fn split(&mut self, arms: &[StateId]) -> StateId {
        self.add(State::Split(SmallVec::from_slice(arms)))
    }

    /// Gives the rule's node a label, if that is among its `labels`.
    pub(super) fn label(&mut self, labels: &[String], label: &str, next: StateId) -> StateId {
        let known = labels.iter().zip(1..).find(|(known, _)| *known == label);
        known.map_or(next, |(_, number)| self.add(State::Label(Label(number), next)))
    }

    /// The head of a loop, whose arms [`States::close_loop`] sets once they are built.
    pub(super) fn open_loop(&mut self) -> StateId {
        self.split(&[])
    }

    pub(super) fn close_loop(&mut self, head: StateId, arms: &[StateId]) {
        debug_assert!(head != DEAD && matches!(&self.0[head], State::Split(it) if it.is_empty()));
        self.0[head] = State::Split(SmallVec::from_slice(arms));
    }

    pub(super) fn edge(&mut self, reads: Reads, expr: Option<ExprId>, next: StateId) -> StateId {
        self.add(State::Edge(reads, Next::Always(next), expr))
    }

    /// An edge that makes no node.
    pub(super) fn silent(&mut self, symbol: Symbol, expr: ExprId, next: StateId) -> StateId {
        self.edge(Reads::silent(symbol), Some(expr), next)
    }

    pub(super) fn guard(&mut self, guard: Guard, expr: ExprId, next: StateId) -> StateId {
        self.silent(Symbol::Guard(guard), expr, next)
    }

    /// A predicate or water, with the states for the outcomes no and yes.
    pub(super) fn branch(
        &mut self,
        symbol: Symbol,
        expr: Option<ExprId>,
        arms: [StateId; 2],
    ) -> StateId {
        let reads = Reads { outcomes: 2, ..Reads::silent(symbol) };
        self.add(State::Edge(reads, Next::Either(arms), expr))
    }

    /// A change of layout.
    pub(super) fn skip(&mut self, old: LayoutId, new: LayoutId, next: StateId) -> StateId {
        if new == old || new == Lexicon::NO_LAYOUT {
            return next;
        }
        self.edge(Reads::silent(Symbol::Skip(new)), None, next)
    }

    /// The guards in order; or, if `loops`, any run of them that is not empty.
    pub(super) fn guards(
        &mut self,
        guards: &[(ExprId, Guard)],
        loops: bool,
        next: StateId,
    ) -> StateId {
        if !loops {
            return guards.iter().rfold(next, |next, &(expr, guard)| self.guard(guard, expr, next));
        }
        let head = self.open_loop();
        let arms: Vec<_> =
            guards.iter().map(|&(expr, guard)| self.guard(guard, expr, head)).collect();
        let first = self.split(&arms);
        self.close_loop(head, &[first, next]);
        first
    }

    /// A start for those paths from `start` to `end` that read something, or else that do not.
    pub(super) fn paths(&mut self, start: StateId, end: StateId, reading: bool) -> StateId {
        let (mut copies, mut pending) = (FxHashMap::default(), Vec::new());
        let mut copy = |this: &mut Self, pending: &mut Vec<_>, state: StateId| {
            let reads = matches!(this.get(state), State::Edge(it, ..)
                if it.shape.is_some() || matches!(it.symbol, Symbol::Water(_)));
            if state == end || reads {
                return if reading == (state != end) { state } else { DEAD };
            }
            *copies.entry(state).or_insert_with(|| {
                let copy = this.add(this.get(state).clone());
                pending.push(copy);
                copy
            })
        };
        let first = copy(self, &mut pending, start);
        while let Some(id) = pending.pop() {
            let mut state = self.get(id).clone();
            state
                .targets()
                .iter_mut()
                .for_each(|target| *target = copy(self, &mut pending, *target));
            self.0[id] = state;
        }
        first
    }
}
