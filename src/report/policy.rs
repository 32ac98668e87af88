//! The choice of what becomes of an input that has several trees.

use std::sync::{Arc, Mutex};

use super::dropped::Dropped;

/// What a parser does with an input that has several trees; see
/// [`Parser::on_ambiguity`](crate::Parser::on_ambiguity).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OnAmbiguity {
    /// There is no tree. Each cause gets a diagnostic, with the rivals and a rule that settles it.
    #[default]
    Report,
    /// As `Report`, and [`Parse::recovered_tree`](crate::Parse::recovered_tree) has the nodes that
    /// all trees share. Each is a child of the nearest such node above it, and keeps its label and
    /// its field if those too are the same in all.
    Common,
    /// It is no error: in the tree, an `Amb` node holds each set of rivals.
    ///
    /// Its children are whole nodes, or `Reading` nodes that each hold one stretch of a long list
    /// of children. A `Cycle` leaf stands for a node inside itself. In a tree that would have
    /// millions of nodes, a `Shared` leaf stands for what another rival shows.
    Keep,
    /// There is no tree, and one plain diagnostic. [`Parse::count`](crate::Parse::count) then has
    /// its answer at once.
    Count,
}

/// The settings of a parser that concern forests.
#[derive(Clone, Default)]
pub(crate) struct Handling {
    pub policy: OnAmbiguity,
    /// Where to gather what the rules drop in guests, if that is wanted.
    pub drops: Option<Arc<Mutex<Vec<Dropped>>>>,
}

impl Handling {
    /// Whether some of the trees of an ambiguous text will do, if all would pass a limit.
    pub(crate) fn samples(&self) -> bool {
        self.policy == OnAmbiguity::Report
    }
}
