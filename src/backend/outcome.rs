//! What the backend makes of a text.

use std::ops::Range;

use disambig::{Dropped, Rules};
use gll_core::fault::{Fault, Mismatch};
use gll_core::forest::{Forest, Placed};
use gll_core::limits::{Budget, Stopped};
use gll_core::offset::Offset;
use gll_core::repair::Repair;
use gll_core::tree::Tree;

/// What came of parsing one text. Offsets are into that text.
pub(crate) enum Outcome {
    Tree { tree: Tree, recovered: Vec<Mismatch> },
    Mismatch(Mismatch),
    Removed(Removal),
    Recovered(Box<Recovered>),
    Ambiguous(Box<Unsettled>),
    Stopped(Stopped),
}

/// A `remove` that left no tree.
pub(crate) struct Removal {
    pub at: Range<usize>,
    /// Where the node starts and ends in its forest.
    pub node: (Offset, Offset),
    /// Its place in its file.
    pub rule: Fault,
}

/// The tree that recovery has given a text.
pub(crate) struct Recovered {
    pub tree: Tree,
    pub repairs: Vec<Repair>,
    /// Why each `<recover>` of the grammar failed.
    pub own: Vec<Mismatch>,
    /// The nodes that stay in spite of a `remove`, and whether there may be more than are listed.
    pub removals: (Vec<Removal>, bool),
    /// Whether the repaired text has other trees too.
    pub is_one_of_several: bool,
}

/// A forest that the rules left with several trees.
pub(crate) struct Unsettled {
    pub forest: Forest,
    /// The root before the rules.
    pub unpruned: Placed,
    /// Whether the forest has only some of the trees, since all would have passed a limit.
    pub is_sample: bool,
    /// What the input may still spend.
    pub budget: Budget,
}

impl Outcome {
    /// The outcome for a forest in which one of `rules` left no tree.
    pub fn removed(forest: &Forest, rules: &Rules, dropped: &Dropped) -> Outcome {
        let rule = &rules.rules[dropped.rule];
        let rule = Fault::new(&rule.file, rule.span.clone(), "this rule removes it");
        Outcome::Removed(Removal {
            at: forest.span(dropped.node),
            node: (dropped.start, dropped.end),
            rule,
        })
    }
}
