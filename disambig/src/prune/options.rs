//! What is asked of a pruning, and what comes of it.

use std::ops::Range;

use gll_core::limits::Stopped;
use gll_core::offset::Offset;

use crate::trace::{Dropped, Trace};

/// How a forest came about, and what is wanted of its pruning.
#[derive(Default)]
pub struct Options<'a> {
    /// Whether to enter every node, and take no fast path. This is the definition of pruning.
    pub thorough: bool,
    /// Whether a judge has settled some of its choices, or the parse has gone by rank.
    pub judged: bool,
    /// Whether the forest may only be added to, so that it can be restored.
    pub reversible: bool,
    /// Whether the trees need not be exact, as for a report. A chain of operators that has too many may
    /// then be left with just some, and an ambiguous node may have one twice.
    pub samples: bool,
    /// If the root reaches few of the records: about which. Others are entered without a look at
    /// whether they are plain.
    pub focus: Option<Range<usize>>,
    /// The nodes that keep their readings if `remove` would leave them none.
    pub spared: Spared<'a>,
    /// Where to put what the rules drop. Unless it is thorough, that is all, and the root stays.
    pub trace: Option<&'a mut Trace>,
}

/// Some nodes of a forest.
#[derive(Clone, Copy)]
pub enum Spared<'a> {
    /// Those that start and end at these offsets.
    These(&'a [(Offset, Offset)]),
    /// Every one.
    All,
}

impl Spared<'_> {
    /// Whether it is no node at all.
    pub fn is_empty(self) -> bool {
        matches!(self, Spared::These([]))
    }
}

impl Default for Spared<'_> {
    fn default() -> Self {
        Spared::These(&[])
    }
}

/// What came of pruning.
#[derive(Debug)]
pub enum Pruned {
    /// The root has moved to the one tree that is left.
    Tree,
    /// The root has moved to what is left, which is one tree or more.
    Trees,
    /// The root has moved to some of what is left. If that is one tree, there is no other.
    Sample,
    /// `remove` left no tree, and this drop is to blame. The root stays.
    Removed(Dropped),
}

/// Why the work on a text ended early.
#[derive(Debug)]
pub enum Setback<S = Stopped> {
    /// It ran out of its budget.
    Stopped(S),
    /// The judge has dropped readings that matter, so the text must be parsed without it.
    Judged,
    /// A flat chain, or a rule with removals, lacks readings that matter. The text must be parsed by the
    /// grammar as written.
    Flattened,
}

impl<S> From<S> for Setback<S> {
    fn from(stopped: S) -> Setback<S> {
        Setback::Stopped(stopped)
    }
}

/// How often each way to settle a node was taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Nodes whose rules were applied before their children were entered.
    pub top_down: u64,
    /// Lists that were settled once for all the nodes that share them.
    pub lists: u64,
    /// Chains of operators that were regrouped by precedence.
    pub chains: u64,
}
