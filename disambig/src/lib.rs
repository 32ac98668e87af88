//! Rule files, and the pruning of a forest by their `remove` and `prefer` patterns.
//!
//! `prune` walks a forest. For each node that has rivals it reads a `graph` of its readings, and
//! `settle` takes the `product` of that with the automata of `matcher` and `prefer`. `early`,
//! `groups` and `operators` are fast paths, which change no answer. `ranks` then makes ANTLR's choice, and
//! [`survey`] looks at what is left.
//!
//! This crate is internal to `gll-islands`, and its API may change in any release.

mod early;
mod graph;
mod groups;
mod islands;
mod lens;
mod matcher;
pub mod notation;
mod operators;
mod prefer;
mod product;
mod prune;
mod pruner;
mod ranks;
mod repeats;
mod rules;
mod rulings;
mod settle;
mod settled;
pub mod survey;
mod trace;
mod weight;

pub use operators::{compile_removals, flatten};
pub use prune::{Options, Pruned, Setback, Spared, Tally};
pub use pruner::Pruner;
pub use rules::{RuleNumber, Rules};
pub use trace::{Dropped, Trace, Verdict};
