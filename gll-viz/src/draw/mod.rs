//! The views, each from a forest or a stack to a diagram.

mod focus;
mod forest;
mod stack;

pub use forest::{full, reduced};
use gll_core::offset::Offset;
use gll_islands::Source;
pub use stack::stack;

/// What to draw of an input.
pub struct Frame<'a> {
    pub source: &'a Source,
    /// An offset into its text.
    pub at: Option<Offset>,
    pub depth: Option<usize>,
    /// The most nodes to draw.
    pub limit: usize,
}

impl Frame<'_> {
    /// Whether to draw what lies below a node that is `level` rules from the top.
    fn goes_below(&self, level: usize) -> bool {
        self.depth.is_none_or(|depth| level < depth)
    }
}
