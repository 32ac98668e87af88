//! What happens to the context between the end of a sea and a part of its boundary.
//!
//! A boundary must be tried in the context in which it would be parsed: after the `<block>` or
//! `<on>` around the sea has closed, and after a `<dedent>` that ends the sea's rule.

use rustc_hash::FxHashMap;

use super::compile::Compiler;
use super::nfa::{Next, State, StateId};
use super::{Guard, Symbol};
use crate::grammar::{Column, ExprId, Grammar, Op, SymbolUse, Times};

/// An exit with more steps than this forgets their order.
const MAX_STEPS: usize = 4;
/// If an empty rest can change the indentation in more ways, or deeper down, it is taken not to.
const MAX_WAYS: usize = 8;
const MAX_DEPTH: usize = 32;

/// The number of an [`Exit`]; 0 has no steps.
pub(super) type ExitId = u32;

/// A change of the context, and where it is written.
pub(super) type Change = (ExprId, Guard);

/// The changes on the way from a sea to one follower, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Exit {
    steps: Vec<Change>,
    /// Whether it is any run of the steps. Recursion would otherwise make exits without end.
    loops: bool,
}

impl Exit {
    pub(super) fn after(mut self, step: Change) -> Exit {
        self.loops |= self.steps.contains(&step) || self.steps.len() == MAX_STEPS;
        self.steps.insert(0, step);
        if self.loops {
            self.steps.sort_by_key(|&(expr, _)| expr);
            self.steps.dedup();
        }
        self
    }

    /// Whether it goes back to a context that a caller saved.
    pub(super) fn restores(&self) -> bool {
        self.steps.iter().any(|(_, guard)| !matches!(guard, Guard::Column(_)))
    }
}

/// By expression: what it may have to do with the context. Empty in a grammar without seas.
#[derive(Default)]
pub(super) struct Uses {
    /// [`Grammar::infallible`], without and with patience.
    pub(super) infallible: [Vec<bool>; 2],
    reads_names: Vec<bool>,
    reads_levels: Vec<bool>,
    moves_levels: Vec<bool>,
    ways: FxHashMap<ExprId, Vec<Vec<Change>>>,
}

impl Uses {
    pub(super) fn new(grammar: &Grammar) -> Uses {
        if !grammar.exprs.iter().any(|expr| matches!(expr.op, Op::Sea(_))) {
            return Uses::default();
        }
        let holding = |is_it: fn(&Op) -> bool, step: fn(&Op) -> Vec<ExprId>| {
            grammar.least_fixpoint(|expr, known| {
                is_it(grammar.op(expr)) || step(grammar.op(expr)).iter().any(|&it| known[it])
            })
        };
        let reads_names = |op: &Op| match op {
            Op::Symbol(_, usage) => *usage != SymbolUse::Store,
            _ => matches!(op, Op::Match(_) | Op::Exists(..) | Op::If(..) | Op::Extern(_)),
        };
        let moves_levels = |op: &Op| matches!(op, Op::Column(Column::Indent | Column::Dedent));
        Uses {
            infallible: [false, true].map(|patient| grammar.infallible(patient)),
            reads_names: holding(reads_names, Op::operands),
            reads_levels: holding(|op| matches!(op, Op::Column(_) | Op::Extern(_)), Op::operands),
            moves_levels: holding(moves_levels, Op::parts),
            ways: FxHashMap::default(),
        }
    }

    /// Whether `expr` may read what a change of this sort changes.
    pub(super) fn notices(&self, expr: ExprId, guard: Guard) -> bool {
        match guard {
            Guard::Column(_) => self.reads_levels[expr],
            _ => self.reads_names[expr],
        }
    }
}

impl Compiler<'_> {
    /// The `<indent>`s and `<dedent>`s of each way in which some nullable items read nothing.
    pub(super) fn empty_ways(&mut self, items: &[ExprId], depth: usize) -> Vec<Vec<Change>> {
        let mut ways = vec![Vec::new()];
        for &item in items {
            let tails = self.empty_ways_of(item, depth);
            let joined = |head: &Vec<Change>| -> Vec<_> {
                tails.iter().map(|tail| [&head[..], tail].concat()).collect()
            };
            ways = ways.iter().flat_map(joined).collect();
            if ways.len() > MAX_WAYS || ways.iter().any(|way| way.len() > MAX_STEPS) {
                return vec![Vec::new()];
            }
        }
        ways
    }

    fn empty_ways_of(&mut self, expr: ExprId, depth: usize) -> Vec<Vec<Change>> {
        if !self.nullable[expr] {
            return Vec::new();
        } else if !self.uses.moves_levels[expr] || depth > MAX_DEPTH {
            return vec![Vec::new()];
        } else if let Some(known) = self.uses.ways.get(&expr) {
            return known.clone();
        }
        let (arms, mut ways) = match self.grammar.op(expr) {
            &Op::Column(column) => (Vec::new(), vec![vec![(expr, Guard::Column(column))]]),
            Op::Seq(items) => (Vec::new(), self.empty_ways(items, depth + 1)),
            &Op::Repeat(body, Times::Optional | Times::Any) => (vec![body], vec![Vec::new()]),
            &Op::Separated { item, .. } => (vec![item], Vec::new()),
            &Op::Rule(rule) => {
                let alternatives = self.grammar.rules[rule].alternatives.iter();
                (alternatives.map(|it| it.body).collect(), Vec::new())
            }
            op => (op.parts(), Vec::new()),
        };
        for way in arms.into_iter().flat_map(|arm| self.empty_ways_of(arm, depth + 1)) {
            if !ways.contains(&way) && ways.len() <= MAX_WAYS {
                ways.push(way);
            }
        }
        self.uses.ways.insert(expr, ways.clone());
        ways
    }

    /// The states that take an exit, and go on to `next`.
    pub(super) fn exit(&mut self, exit: ExitId, next: StateId) -> StateId {
        let Exit { steps, loops } = self.exits.values[exit as usize].clone();
        let turn = if loops { self.state(State::Split(Vec::new())) } else { next };
        let mut step = |next, &(expr, guard): &Change| {
            self.silent(Symbol::Guard(guard), Next::Always(next), Some(expr))
        };
        if !loops {
            return steps.iter().rfold(next, step);
        }
        let arms = steps.iter().map(|change| step(turn, change)).collect();
        let first = self.state(State::Split(arms));
        self.nfa[turn as usize] = State::Split(vec![first, next]);
        first
    }
}
