//! Finds a line that settles a fork, by pruning the forest with it.

use std::ops::Range;
use std::sync::Arc;

use gll_core::forest::{Forest, Node, Order, Placed, Reached};
use gll_core::grammar::ModuleId;
use gll_core::limits::{Budget, Limit, Meter};
use gll_lexer::Source;

use super::candidates::candidates;
use super::describe::same;
use super::excerpt::{excerpt, records, sketch};
use super::innermost::innermost;
use super::paths::ends;
use super::rivals::{Fork, Rival};
use super::water::{Flooding, flooding};
use crate::graph::Reader;
use crate::prune::{Options, Pruned};
use crate::pruner::Pruner;
use crate::rules::Rules;

/// On a forest of up to this many bytes, the search goes on for a line that leaves one tree.
const SMALL: usize = 256 << 10;
/// On one of up to this many, a line that settles its node is then tried on the whole input. On a
/// larger one, it is tried on an [`excerpt`].
const MEDIUM: usize = 8 << 20;
/// The steps that all tries for one input may take, beyond one for each record of its forest.
const FUEL: u64 = 2_000_000;
/// Until a line is found, so many tries are made whatever they cost, so that a huge file gets one.
const FREE_TRIES: usize = 3;

/// A line that was found to settle a fork.
#[derive(Clone, Debug)]
pub struct Suggestion {
    /// The line.
    pub rule: String,
    /// The index of the rival that it leaves.
    pub keeps: usize,
    /// Whether it was found to leave the whole input one tree.
    pub settles_all: bool,
    /// What that rival has as water, though another has it in an island.
    pub floods: Option<Flooding>,
}

/// What a line does to a fork.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    /// Only the rival with this index is left.
    Keeps(usize),
    /// No tree has the node any more.
    Gone,
    /// Several readings are left, or one that is none of the rivals.
    Open,
}

/// What came of pruning a node with a line.
#[derive(Clone, Copy)]
struct Trial {
    fate: Fate,
    /// Whether the node has one tree.
    is_settled: bool,
}

/// Tries lines on one forest, at a bounded cost.
pub struct Advisor<'a> {
    forest: &'a mut Forest,
    text: &'a str,
    rules: &'a Rules,
    flat: &'a [String],
    budget: Budget,
    /// The root before the rules.
    unpruned: Placed,
    /// The last node that was looked for before the rules, and what to prune in its place.
    last_twin: Option<[Placed; 2]>,
    /// For the fork at hand: the [`sketch`] on which a line must work before it is really tried.
    sketch: Option<Placed>,
    free_tries: usize,
    spent: u64,
}

impl<'a> Advisor<'a> {
    /// `forest` had the root `unpruned` before it was pruned by `rules`, with these `flat` kinds.
    pub fn new(
        forest: &'a mut Forest,
        text: &'a str,
        unpruned: Placed,
        (rules, flat): (&'a Rules, &'a [String]),
        budget: Budget,
    ) -> Self {
        Advisor {
            forest,
            text,
            rules,
            flat,
            budget,
            unpruned,
            last_twin: None,
            sketch: None,
            free_tries: FREE_TRIES,
            spent: 0,
        }
    }

    /// A line for each of two rivals, as far as one is found.
    pub fn suggest(&mut self, fork: &Fork) -> Vec<Suggestion> {
        let checkpoint = self.forest.checkpoint();
        let excerpt;
        [excerpt, self.sketch] = self.stand_ins(fork).unwrap_or_default();
        let narrowed = Fork { node: excerpt.unwrap_or(fork.node), ..fork.clone() };
        // The excerpt is already from before the rules.
        self.last_twin = excerpt.map(|it| [it; 2]).or(self.last_twin);
        let winners = 0..fork.rivals.len();
        let found =
            winners.filter_map(|it| self.suggest_for([fork, &narrowed], it)).take(2).collect();
        self.forest.restore(checkpoint);
        self.last_twin.take_if(|_| excerpt.is_some());
        found
    }

    /// The excerpt and the sketch of the node of `fork` as it was before the rules, as far as the
    /// forest is large enough to need them.
    fn stand_ins(&mut self, fork: &Fork) -> Option<[Option<Placed>; 2]> {
        let bytes = Some(self.forest.bytes()).filter(|&it| it > SMALL && self.may_try())?;
        if bytes <= MEDIUM && !fork.more {
            return None;
        }
        let (node, place) =
            (self.before_rules(fork.node), |it: Placed| (it.packed.start(), it.packed.edge()));
        if place(node) != place(fork.node) {
            return None;
        }
        let (graph, steps) = Reader::default().read(self.forest, node, |_| true);
        if bytes > MEDIUM {
            self.spent += steps.len() as u64 / 4;
            if let Some(excerpt) = excerpt(self.forest, fork, (&graph, &steps)) {
                return Some([Some(excerpt), None]);
            }
        }
        Some([None, sketch(self.forest, fork, (&graph, &steps))])
    }

    fn suggest_for(&mut self, [fork, narrowed]: [&Fork; 2], winner: usize) -> Option<Suggestion> {
        let ([general, others], fork) = (candidates(self.forest, fork, winner), narrowed);
        let mut found = None;
        for line in general {
            match self.judge(line, fork, winner) {
                Some(it) if it.settles_all || self.forest.bytes() > SMALL => return Some(it),
                // A later line may settle the other forks too.
                result => found = found.or(result),
            }
        }
        found.or_else(|| others.into_iter().find_map(|line| self.judge(line, fork, winner)))
    }

    /// Tries `rule` on the node of `fork`, and on the whole input if that is cheap enough.
    fn judge(&mut self, rule: String, fork: &Fork, winner: usize) -> Option<Suggestion> {
        let (node, root, bytes) =
            (self.before_rules(fork.node), self.unpruned, self.forest.bytes());
        if let Some(sketch) = self.sketch.filter(|_| self.may_try()) {
            // Its children lie all over the forest, and cost less to enter than to mark.
            self.trial(&rule, (sketch, Some(0..0)), fork)
                .filter(|it| it.fate == Fate::Keeps(winner))?;
        }
        let on_node = self.attempt(&rule, node, fork)?;
        let is_kept = on_node.fate == Fate::Keeps(winner);
        // Readings that differ in a label alone can only be told apart by their parent.
        let is_due = is_kept || (on_node.fate == Fate::Open && bytes <= SMALL);
        let last = if node != root && is_due && bytes <= MEDIUM && self.may_try() {
            self.attempt(&rule, root, fork)?
        } else {
            Trial { is_settled: on_node.is_settled && node == root, ..on_node }
        };
        if last.fate != Fate::Keeps(winner) && !(is_kept && last.fate == Fate::Gone) {
            return None;
        }
        self.free_tries = 0;
        let kept = &fork.rivals[winner].stretch;
        let floods =
            fork.rivals.iter().find_map(|rival| flooding(self.forest, kept, &rival.stretch));
        Some(Suggestion { rule, keeps: winner, settles_all: last.is_settled, floods })
    }

    fn may_try(&self) -> bool {
        self.free_tries > 0 || self.spent < FUEL + self.forest.size() as u64
    }

    /// What `node` was before the rules; or the root, if it was made from a flat chain, or from nodes
    /// that precedence kept apart and only their parent joins.
    fn before_rules(&mut self, node: Placed) -> Placed {
        if self.unpruned == self.forest.root && self.flat.is_empty() {
            return node;
        }
        let known = self.last_twin.filter(|known| known[0] == node).map(|known| known[1]);
        let twin = known.unwrap_or_else(|| {
            let is_flat =
                self.flat.iter().any(|kind| **kind == *self.forest.shape(node.packed).kind);
            let twins = (!is_flat)
                .then(|| twins(self.forest, self.unpruned, node, &mut self.budget.clone()));
            let is_joined = |twins: &Vec<Placed>| {
                self.forest.bytes() <= MEDIUM
                    && self.forest.tables.has_levels(self.forest.edge(node.packed))
                    && twins.iter().any(|it| it.packed.symbol() != twins[0].packed.symbol())
            };
            twins
                .filter(|it| !is_joined(it))
                .and_then(|twins| twins.first().copied())
                .unwrap_or(self.unpruned)
        });
        self.last_twin = Some([node, twin]);
        twin
    }

    /// A [trial](Advisor::trial), if there is fuel for it.
    fn attempt(&mut self, line: &str, root: Placed, fork: &Fork) -> Option<Trial> {
        if !self.may_try() {
            return None;
        }
        self.free_tries = self.free_tries.saturating_sub(1);
        self.spent += self.forest.len() as u64 / 4;
        let is_small_part = root != self.unpruned && self.forest.bytes() > MEDIUM;
        self.trial(line, (root, is_small_part.then(|| records(self.forest, root))), fork)
    }

    /// Prunes `root` with the rules and `line`, unless that leaves no tree or costs too much.
    fn trial(
        &mut self,
        line: &str,
        (root, focus): (Placed, Option<Range<usize>>),
        fork: &Fork,
    ) -> Option<Trial> {
        let (mut rules, tables) = (self.rules.clone(), self.forest.tables.clone());
        rules
            .add(
                &tables.grammar,
                ModuleId::MAIN,
                &Source::new("<suggestion>", line),
                &self.budget.limits,
            )
            .ok()?;
        let mut budget = Budget { work: 0, ..self.budget.clone() };
        let allowed = FUEL + 16 * self.forest.len() as u64;
        budget.limits.set(Limit::Work, allowed.min(budget.limits.get(Limit::Work)));
        let (pruned, checkpoint) =
            (std::mem::replace(&mut self.forest.root, root), self.forest.checkpoint());
        let mut pruner = Pruner::new(Arc::new(rules), tables, self.flat.to_vec());
        let trial = match pruner.prune(
            self.forest,
            self.text,
            Options { reversible: true, focus, ..Options::default() },
            &mut budget,
        ) {
            Ok(Pruned::Tree) => Some(self.assess(fork, true, &mut budget)),
            Ok(Pruned::Trees) => Some(self.assess(fork, false, &mut budget)),
            _ => None,
        };
        self.spent += budget.work;
        self.forest.restore(checkpoint);
        self.forest.root = pruned;
        trial
    }

    /// What is left of `fork` under the root.
    fn assess(&self, fork: &Fork, is_sure: bool, budget: &mut Budget) -> Trial {
        let (forest, root) = (&*self.forest, self.forest.root);
        let mut survivors =
            twins(forest, root, fork.node, budget).into_iter().map(|it| survivor(forest, it, fork));
        let fate = match survivors.next() {
            None => Fate::Gone,
            Some(Some(rival)) if survivors.all(|other| other == Some(rival)) => Fate::Keeps(rival),
            Some(_) => Fate::Open,
        };
        let is_worth = fate != Fate::Open && forest.bytes() <= MEDIUM;
        let mut is_clear =
            || innermost(forest, root, &mut Meter::new(budget, 0)).is_ok_and(|it| it.is_empty());
        Trial { fate, is_settled: is_sure || is_worth && is_clear() }
    }
}

/// The symbol nodes under `root` with the kind and the place of `node`.
fn twins(forest: &Forest, root: Placed, node: Placed, budget: &mut Budget) -> Vec<Placed> {
    let is_twin = |it: &Placed| {
        (it.packed.start(), it.end) == (node.packed.start(), node.end)
            && forest.shape(it.packed).kind == forest.shape(node.packed).kind
    };
    if is_twin(&root) {
        return vec![root];
    }
    let mut found = Vec::new();
    let holds = |mut reached: Reached| {
        // What comes after the node is passed without a visit.
        while let Node::Intermediate(list) = reached.node
            && let Some(last) = forest.only_packed(list).filter(|last| last.start() > node.end)
        {
            reached = Reached { node: Node::Intermediate(last.left()?), end: last.start() };
        }
        if let Node::Symbol(packed) = reached.node {
            let child = Placed { packed: packed.after(None), end: reached.end };
            found.extend(Some(child).filter(|it| is_twin(it) && !found.contains(it)));
        }
        let is_later = matches!(reached.node, Node::Symbol(it) if it.start() > node.packed.start());
        (reached.end >= node.end && !is_later).then_some(reached)
    };
    let is_complete = Order::of(forest, [root.into()], holds, &mut Meter::new(budget, 0)).is_ok();
    // A node with no survivor stands for a search that gave up.
    if is_complete { found } else { vec![node] }
}

/// The one rival of `fork` that is left in `node`.
fn survivor(forest: &Forest, node: Placed, fork: &Fork) -> Option<usize> {
    let (graph, steps) = Reader::default().read(forest, node, |_| true);
    let Range { start, end } = fork.region;
    let regions = graph.regions().into_iter().filter(|region| region.len() > 1);
    let mut open = regions.map(|region| ends(region).map(|vertex| graph.positions[vertex]));
    if open.any(|[from, to]| (from < end && start < to) || (start <= from && to <= end)) {
        return None;
    }
    let arcs = graph
        .arcs
        .iter()
        .filter(|arc| graph.positions[arc.from] <= end && graph.positions[arc.to] >= start);
    let children: Vec<Placed> = (arcs.flat_map(|&arc| graph.placed(&steps, arc)))
        .filter(|it| (start..=end).contains(&it.end) && !it.packed.is_silent())
        .collect();
    let label = graph.arcs.last()?.reads.end()?.label;
    let labels_differ = fork.rivals.iter().any(|rival| rival.label != fork.rivals[0].label);
    let is_left = |rival: &Rival| {
        let mut rest = children.iter();
        (rival.label == label || !labels_differ)
            && rival.stretch.iter().all(|&child| rest.any(|&it| same(forest, it, child)))
    };
    let left = fork.rivals.iter().enumerate().filter(|(_, rival)| is_left(rival));
    left.max_by_key(|(_, rival)| rival.stretch.len()).map(|(index, _)| index)
}
