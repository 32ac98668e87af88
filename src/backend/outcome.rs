//! What the backend makes of a text.

use std::ops::Range;

use gll_core::fault::{Fault, Mismatch};
use gll_core::forest::{Forest, Step};
use gll_core::limits::{Budget, Stop, Stopped};
use gll_core::tree::Tree;

/// What came of parsing one text. Offsets are into that text.
pub(crate) enum Outcome {
    Tree {
        tree: Tree,
        recovered: Vec<Mismatch>,
    },
    Mismatch(Mismatch),
    /// A `remove` left no tree; `rule` is its place in its file.
    Removed {
        at: Range<usize>,
        rule: Fault,
    },
    Ambiguous(Box<Unsettled>),
    Stopped(Stopped),
}

/// A forest that the rules left with several trees.
pub(crate) struct Unsettled {
    pub forest: Forest,
    /// The root before the rules.
    pub unpruned: Step,
    /// What the input may still spend.
    pub budget: Budget,
}

/// A stop for which no rule or place is to blame.
pub(crate) fn stopped(stop: Stop) -> Stopped {
    Stopped { stop, at: 0, rule: None }
}
