//! Finds a line that settles a fork, by pruning the forest with it.

use std::ops::Range;

use gll_core::forest::{Child, Forest, Step};
use gll_core::limits::{Budget, Limit};
use gll_lexer::Source;

use super::candidates::candidates;
use super::lattice::{Lattice, Piece};
use super::order::{Order, Vertex, is_choice};
use super::rivals::{Fork, Rival, same};
use crate::{Rules, merge_repeats, prune};

/// On a forest of up to this many bytes, the search goes on for a line that leaves one tree.
const SMALL: usize = 256 << 10;
/// On one of up to this many, a line that settles its node is then tried on the whole input.
const MEDIUM: usize = 8 << 20;
/// The steps that all tries for one input may take, beyond [`FREE_TRIES`].
const FUEL: u64 = 20_000_000;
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
    budget: Budget,
    /// The root before the rules, and after them.
    roots: [Piece; 2],
    /// The size of the forest before any try added to it.
    bytes: usize,
    /// The nodes before the rules, listed when one is first looked for.
    unpruned: Option<Order>,
    /// The last node that was looked for, and what it was.
    last_twin: Option<[Piece; 2]>,
    free_tries: usize,
    spent: u64,
}

impl<'a> Advisor<'a> {
    /// `forest` was pruned by `rules`, and had the root `unpruned` before that.
    pub fn new(
        forest: &'a mut Forest,
        text: &'a str,
        unpruned: Step,
        rules: &'a Rules,
        budget: Budget,
    ) -> Self {
        let roots = [unpruned, forest.root].map(|step| Piece { step, end: forest.end });
        let bytes = forest.bytes();
        Advisor {
            forest,
            text,
            rules,
            budget,
            roots,
            bytes,
            unpruned: None,
            last_twin: None,
            free_tries: FREE_TRIES,
            spent: 0,
        }
    }

    /// A line for each of two rivals, as far as one is found.
    pub fn suggest(&mut self, fork: &Fork) -> Vec<Suggestion> {
        let winners = 0..fork.rivals.len();
        winners.filter_map(|winner| self.suggest_for(fork, winner)).take(2).collect()
    }

    fn suggest_for(&mut self, fork: &Fork, winner: usize) -> Option<Suggestion> {
        let [general, others] = candidates(self.forest, fork, winner);
        let mut found = None;
        for line in general {
            match self.judge(line, fork, winner) {
                Some(it) if it.settles_all || self.bytes > SMALL => return Some(it),
                // A later line may settle the other forks too.
                result => found = found.or(result),
            }
        }
        found.or_else(|| others.into_iter().find_map(|line| self.judge(line, fork, winner)))
    }

    /// Tries `rule` on the node of `fork`, and on the whole input if that is cheap enough.
    fn judge(&mut self, rule: String, fork: &Fork, winner: usize) -> Option<Suggestion> {
        let (node, root) = (self.before_rules(fork.node)?, self.roots[0]);
        let on_node = self.attempt(&rule, node, fork)?;
        let is_kept = on_node.fate == Fate::Keeps(winner);
        // Readings that differ in a label alone can only be told apart by their parent.
        let is_due = is_kept || (on_node.fate == Fate::Open && self.bytes <= SMALL);
        let last = if node != root && is_due && self.bytes <= MEDIUM && self.may_try() {
            self.attempt(&rule, root, fork)?
        } else {
            Trial { is_settled: on_node.is_settled && node == root, ..on_node }
        };
        if last.fate != Fate::Keeps(winner) && !(is_kept && last.fate == Fate::Gone) {
            return None;
        }
        self.free_tries = 0;
        Some(Suggestion { rule, keeps: winner, settles_all: last.is_settled })
    }

    fn may_try(&self) -> bool {
        self.free_tries > 0 || self.spent < FUEL
    }

    /// What `node` was before the rules.
    fn before_rules(&mut self, node: Piece) -> Option<Piece> {
        let [root, pruned] = self.roots;
        if root == pruned {
            return Some(node);
        } else if node == pruned {
            return Some(root);
        } else if let Some([_, twin]) = self.last_twin.filter(|known| known[0] == node) {
            return Some(twin);
        } else if self.unpruned.is_none() {
            self.unpruned =
                Order::of(self.forest, root.step, root.end, &mut self.budget.clone()).ok();
        }
        let twin = twins(self.forest, self.unpruned.as_ref()?, node).next();
        self.last_twin = twin.map(|twin| [node, twin]);
        twin
    }

    /// Prunes `root` with the rules and `line`, unless that leaves no tree or costs too much.
    fn attempt(&mut self, line: &str, root: Piece, fork: &Fork) -> Option<Trial> {
        if !self.may_try() {
            return None;
        }
        self.free_tries = self.free_tries.saturating_sub(1);
        let mut rules = self.rules.clone();
        rules
            .add(
                &self.forest.tables.grammar,
                gll_core::forest::raw::id(0),
                &Source::new("<suggestion>", line),
                &self.budget.limits,
            )
            .ok()?;
        let mut budget = Budget { work: 0, ..self.budget.clone() };
        let allowed = FUEL + 32 * self.bytes.min(16 * self.forest.len()) as u64;
        budget.limits.set(Limit::Work, allowed.min(budget.limits.get(Limit::Work)));
        (self.forest.root, self.forest.end) = (root.step, root.end);
        let pruned = prune(self.forest, self.text, &rules, None, &mut budget) == Ok(None)
            && merge_repeats(self.forest, &mut budget).is_ok();
        let step = self.forest.root;
        (self.forest.root, self.forest.end) = (self.roots[1].step, self.roots[1].end);
        let order =
            pruned.then(|| Order::of(self.forest, step, root.end, &mut budget).ok()).flatten();
        let walked = order.as_ref().map_or(0, |order| order.nodes.len());
        self.spent += budget.work + (walked + self.forest.len() / 16) as u64;
        let (forest, order) = (&*self.forest, order?);
        let mut survivors =
            twins(forest, &order, fork.node).map(|node| survivor(forest, node, fork));
        let fate = match survivors.next() {
            None => Fate::Gone,
            Some(Some(rival)) if survivors.all(|other| other == Some(rival)) => Fate::Keeps(rival),
            Some(_) => Fate::Open,
        };
        Some(Trial { fate, is_settled: !order.nodes.iter().any(|it| is_choice(forest, it.0)) })
    }
}

/// The symbol nodes in `order` with the kind and the place of `node`.
fn twins<'a>(
    forest: &'a Forest,
    order: &'a Order,
    node: Piece,
) -> impl Iterator<Item = Piece> + 'a {
    let symbols = order.nodes.iter().filter_map(move |&(vertex, end)| match vertex {
        Vertex::Sym(step) if end == node.end => Some(Piece { step, end }),
        _ => None,
    });
    symbols.filter(move |other| {
        forest.start(other.step) == forest.start(node.step)
            && forest.edge(other.step).symbol == forest.edge(node.step).symbol
    })
}

/// The one rival of `fork` that is left in `node`.
fn survivor(forest: &Forest, node: Piece, fork: &Fork) -> Option<usize> {
    let lattice = Lattice::of(forest, node);
    let Range { start, end } = fork.region;
    let mut open = lattice.regions().into_iter().map(|region| lattice.positions(&region));
    if open.any(|it| (it.start < end && start < it.end) || (start <= it.start && it.end <= end)) {
        return None;
    }
    let pieces: Vec<Piece> = lattice.links().iter().filter_map(|link| link.piece).collect();
    let pieces: Vec<Piece> = (pieces.into_iter())
        .filter(|it| (start..=end).contains(&it.end) && forest.child(it.step) != Child::Silent)
        .collect();
    let label = lattice.links_into(lattice.last()).first()?.label;
    let labels_differ = fork.rivals.iter().any(|rival| rival.label != fork.rivals[0].label);
    let is_left = |rival: &Rival| {
        let mut rest = pieces.iter();
        (rival.label == label || !labels_differ)
            && rival.stretch.iter().all(|&child| rest.any(|&it| same(forest, it, child)))
    };
    let left = fork.rivals.iter().enumerate().filter(|(_, rival)| is_left(rival));
    left.max_by_key(|(_, rival)| rival.stretch.len()).map(|(index, _)| index)
}
