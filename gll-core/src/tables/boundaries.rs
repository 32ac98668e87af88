//! The boundaries at which water stops.
//!
//! A boundary is a set of *followers*: expressions that may come next. Each must be tried in the
//! context in which it would be parsed: after the `<block>` or `<on>` around the sea has closed,
//! and after a `<dedent>` that ends the sea's rule. Those changes are its *exit*.

use gll_lexer::{Interner, LayoutId};
use rustc_hash::FxHashMap;

use super::automata::Guard;
use super::facts::Facts;
use super::registry::Registry;
use super::setting::{Body, BoundaryId, ExitId, Setting, Spacing};
use crate::grammar::{ExprId, Op, Times};

/// An exit with more steps than this forgets their order.
const MAX_STEPS: usize = 4;
/// If an empty rest can change the indentation in more ways, or deeper down, it is taken not to.
const MAX_WAYS: usize = 8;
const MAX_DEPTH: usize = 32;

/// A change of the context, and where it is written.
pub(super) type Change = (ExprId, Guard);

/// All that may come after an expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Boundary {
    followers: Vec<Follower>,
    pub(super) at_end: bool,
    /// Whether the expression closes a predicate, so that its sea takes no water after the island.
    pub(super) closing: bool,
    /// Whether that predicate is a follower, which then does not wait for a `<dedent>` after the sea.
    pub(super) waives: bool,
    /// Whether it reaches the `<dedent>` of the block that the expression is in.
    pub(super) ends_with_block: bool,
}

/// An expression, or a sequence from one item on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Follower {
    expr: ExprId,
    from: usize,
    spacing: Spacing,
    exit: ExitId,
    /// What bounds a sea in which it ends. The followers in there have no such bound of their
    /// own, which keeps the number of boundaries finite.
    beyond: BoundaryId,
}

/// The changes on the way from a sea to one follower, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Exit {
    pub(super) steps: Vec<Change>,
    /// Whether it is any run of the steps. Recursion would otherwise make exits without end.
    pub(super) loops: bool,
}

impl Boundary {
    /// The setting in which each follower is tried, from water that has this layout.
    pub(super) fn settings(&self, before: LayoutId) -> impl Iterator<Item = Setting> {
        self.followers.iter().map(move |&Follower { expr, from, spacing, exit, beyond }| {
            let body = Body::Expr { expr, from, before, exit };
            Setting {
                body,
                spacing,
                boundary: beyond,
                for_guest: false,
                in_block: false,
                at_island: false,
                only: None,
            }
        })
    }

    fn add(&mut self, follower: Follower) {
        let place = |it: &Follower| (it.expr, it.from, it.spacing.layout, it.exit);
        if let Err(index) = self.followers.binary_search_by_key(&place(&follower), place) {
            self.followers.insert(index, follower);
        }
    }
}

impl Exit {
    fn after(mut self, step: Change) -> Exit {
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
        self.steps
            .iter()
            .any(|(_, guard)| !matches!(guard, Guard::Column(_) | Guard::AssignFlag(..)))
    }
}

/// Works out the boundary of a part from that of the whole, and stores each once.
pub(super) struct Boundaries<'a> {
    facts: &'a Facts<'a>,
    boundaries: Interner<BoundaryId, Boundary>,
    exits: Interner<ExitId, Exit>,
    empty_ways: FxHashMap<ExprId, Vec<Vec<Change>>>,
    /// The guard of each `<set>`.
    assignments: FxHashMap<ExprId, Guard>,
}

impl<'a> Boundaries<'a> {
    pub(super) fn new(facts: &'a Facts<'a>, registry: &mut Registry<'a>) -> Boundaries<'a> {
        let assignments = facts.grammar.exprs.pairs().filter_map(|(id, expr)| match &expr.op {
            Op::Set(flag, value) => Some((id, Guard::AssignFlag(registry.flag(flag), *value))),
            _ => None,
        });
        let assignments = assignments.collect();
        let (mut boundaries, mut exits) = (Interner::default(), Interner::default());
        for (expected, [at_end, closing, waives]) in [
            (BoundaryId::UNUSED, [false, false, false]),
            (BoundaryId::END_OF_INPUT, [true, false, false]),
            (BoundaryId::END_OF_PREDICATE, [true, true, false]),
            (BoundaryId::END_OF_FOLLOWER, [true, true, true]),
        ] {
            let id = boundaries.id(Boundary { at_end, closing, waives, ..Boundary::default() });
            debug_assert_eq!(expected, id);
        }
        exits.id(Exit::default());
        Boundaries { facts, boundaries, exits, empty_ways: FxHashMap::default(), assignments }
    }

    pub(super) fn get(&self, id: BoundaryId) -> &Boundary {
        &self.boundaries[id]
    }

    pub(super) fn exit(&self, id: ExitId) -> &Exit {
        &self.exits[id]
    }

    /// The boundary of item `index` of a sequence whose own is `whole`.
    pub(super) fn of_item(
        &mut self,
        sequence: ExprId,
        index: usize,
        whole: BoundaryId,
        spacing: Spacing,
    ) -> BoundaryId {
        let facts = self.facts;
        let items = facts.grammar.items(&sequence);
        let rest = &items[index + 1..];
        if !facts.ends_in_sea[items[index]] {
            return BoundaryId::UNUSED;
        } else if rest.is_empty() {
            return whole;
        }
        let outer = self.get(whole).clone();
        let beyond = if facts.ends_in_sea[sequence] {
            self.beyond(outer.clone())
        } else {
            BoundaryId::UNUSED
        };
        let mut boundary = Boundary::default();
        if rest.iter().all(|&item| facts.nullable[item]) {
            // A rest that holds only in some places needs the water before it.
            let infallible = match outer.waives {
                true => &facts.contexts.infallible_after_water,
                false => &facts.contexts.infallible,
            };
            let closing = outer.closing && rest.iter().all(|&item| infallible[item]);
            let waives = outer.waives && closing;
            boundary = Boundary { followers: Vec::new(), closing, waives, ..outer };
            for way in self.empty_ways(rest, 0) {
                let id = way.into_iter().rfold(whole, |id, change| self.before_change(id, change));
                self.get(id).followers.iter().for_each(|&follower| boundary.add(follower));
            }
        }
        // A sea in the rest must find its island in the block too.
        let stays_open = |&item: &ExprId| facts.nullable[item] || facts.seas[item].is_some();
        boundary.ends_with_block = facts.contexts.closes_block(rest)
            || outer.ends_with_block && rest.iter().all(stays_open);
        let (from, exit) = (index + 1, ExitId::DIRECT);
        boundary.add(Follower { expr: sequence, from, spacing, exit, beyond });
        self.boundaries.id(boundary)
    }

    /// The boundary of `body` in a repetition that goes on with `again`, and whose own is `whole`.
    pub(super) fn of_repeated(
        &mut self,
        body: ExprId,
        again: ExprId,
        whole: BoundaryId,
        spacing: Spacing,
    ) -> BoundaryId {
        if !self.facts.ends_in_sea[body] && !self.facts.ends_in_sea[again] {
            return BoundaryId::UNUSED;
        }
        let (exit, beyond) = (ExitId::DIRECT, BoundaryId::END_OF_FOLLOWER);
        let follower = Follower { expr: again, from: 0, spacing, exit, beyond };
        let mut boundary = self.get(whole).clone();
        let mut inner = boundary.clone();
        inner.add(follower);
        boundary.add(Follower { beyond: self.beyond(inner), ..follower });
        self.boundaries.id(boundary)
    }

    /// The boundary `id`, as it is for an expression that `change` comes after.
    pub(super) fn before_change(&mut self, id: BoundaryId, change: Change) -> BoundaryId {
        let mut boundary = self.get(id).clone();
        for mut follower in std::mem::take(&mut boundary.followers) {
            if self.notices(&follower, change.1) {
                follower.exit = self.exits.id(self.exits[follower.exit].clone().after(change));
            }
            boundary.add(follower);
        }
        self.boundaries.id(boundary)
    }

    /// `boundary` as it holds at the end of a follower that is being tried.
    fn beyond(&mut self, mut boundary: Boundary) -> BoundaryId {
        for follower in boundary.followers.iter_mut().filter(|it| it.beyond != BoundaryId::UNUSED) {
            follower.beyond = BoundaryId::END_OF_FOLLOWER;
        }
        self.boundaries.id(Boundary { closing: true, waives: true, ..boundary })
    }

    /// Whether a follower, or what bounds it, may read what `guard` changes.
    fn notices(&self, follower: &Follower, guard: Guard) -> bool {
        let readers = match guard {
            Guard::Column(_) => &self.facts.contexts.reads_levels,
            _ => &self.facts.contexts.reads_names,
        };
        let reads = |it: &Follower| {
            self.facts.grammar.items(&it.expr)[it.from..].iter().any(|&item| readers[item])
        };
        reads(follower) || self.get(follower.beyond).followers.iter().any(reads)
    }

    /// The `<indent>`s, `<dedent>`s and `<set>`s of each way in which some nullable items read nothing.
    fn empty_ways(&mut self, items: &[ExprId], depth: usize) -> Vec<Vec<Change>> {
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
        let facts = self.facts;
        if !facts.nullable[expr] {
            return Vec::new();
        } else if !facts.contexts.leaves_change[expr] || depth > MAX_DEPTH {
            return vec![Vec::new()];
        } else if let Some(known) = self.empty_ways.get(&expr) {
            return known.clone();
        }
        let (arms, mut ways) = match facts.grammar.op(expr) {
            &Op::Column(column) => (Vec::new(), vec![vec![(expr, Guard::Column(column))]]),
            Op::Set(..) => (Vec::new(), vec![vec![(expr, self.assignments[&expr])]]),
            Op::Seq(items) => (Vec::new(), self.empty_ways(items, depth + 1)),
            &Op::Repeat(body, Times::Optional | Times::Any) => (vec![body], vec![Vec::new()]),
            &Op::Separated { item, .. } => (vec![item], Vec::new()),
            _ => (facts.grammar.parts(expr).into_vec(), Vec::new()),
        };
        for way in arms.into_iter().flat_map(|arm| self.empty_ways_of(arm, depth + 1)) {
            if !ways.contains(&way) && ways.len() <= MAX_WAYS {
                ways.push(way);
            }
        }
        self.empty_ways.insert(expr, ways.clone());
        ways
    }
}
