//! The fast path for rules about operators.
//!
//! A chain of n operators has a cubic forest, of which such rules leave one tree. So the grammar is
//! compiled *flat*, with all of a rule's operators on one level, and the engine reads each `chain`
//! in linear time, grouped to the left. The pruner then `regroup`s it. Where the rules are sure to
//! put operators in some `order`, it builds just that tree. For the rest it builds the forest, which
//! is pruned like any other; or a `sample` of it, if it is too large and only a report is wanted.
//!
//! Operators on a hidden rule make no chains. Their `removals` are compiled into the grammar.

mod chain;
mod flatten;
mod order;
mod proofs;
mod regroup;
mod removals;
mod sample;
mod wrappers;

pub(crate) use chain::Sight;
pub use flatten::flatten;
pub(crate) use regroup::{Chains, Regrouped};
pub use removals::compile_removals;
