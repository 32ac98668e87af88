//! What the backend makes of a text.

use std::ops::Range;

use disambig::{Dropped, Rules};
use gll_core::fault::{Fault, Mismatch};
use gll_core::forest::{Forest, Placed};
use gll_core::limits::{Budget, Stopped};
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
        Outcome::Removed { at: forest.span(dropped.node), rule }
    }
}
