//! The fast path for rules about operators.
//!
//! A chain of n operators has a cubic forest, of which such rules leave one tree. So the grammar is
//! compiled *flat*, with all of a rule's operators on one level, and the engine reads each chain in
//! linear time, grouped to the left. The pruner then regroups it. If the rules are sure to leave
//! just the tree of some precedence order, it builds that tree; if not, it builds the forest of this
//! one chain, and prunes it like any other.

mod flatten;
mod order;
mod regroup;

pub use flatten::flatten;
pub(crate) use regroup::{Chains, Regrouped};
