//! Rule files, and the pruning of a forest by their `remove` and `prefer` patterns.
//!
//! This crate is internal to `gll-islands`, and its API may change in any release.

mod graph;
mod leading;
mod local;
pub mod notation;
mod operators;
mod places;
mod plain;
mod plan;
mod prefer;
mod prune;
mod repeats;
mod rules;
pub mod survey;
mod trace;
mod walk;

pub use graph::{Arc, End, Graph, Vertex};
pub use leading::Leading;
pub use local::prune_locally;
pub use operators::with_operator_rules;
pub use places::{Place, innermost, span};
pub use prune::prune;
pub use repeats::merge_repeats;
pub use rules::Rules;
pub use trace::{Dropped, Trace};
