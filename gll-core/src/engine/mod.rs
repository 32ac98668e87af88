//! The GLL engine.
//!
//! A *descriptor* is a parse in progress: a slot, a node of the graph-structured stack (GSS), and
//! the children read so far. The engine finishes every descriptor at one position before it goes
//! on to the next, so "have I seen this?" only ever concerns the current position.
//!
//! Start with `gll.rs`, which has the loop. It works on the parts that `state.rs` lists, each of
//! which owns its state. `edges.rs` and `water.rs` add what is not context-free; `stream.rs` and
//! `scan.rs` bring the tokens of an ANTLR grammar. `deterministic.rs`, `predict.rs`, `leo.rs` and
//! `ranked.rs` are fast paths, which change no answer. `recovery/` repairs a text that does not
//! parse, by running the engine from a `snapshot.rs` over edited copies of it.

mod actions;
mod agenda;
mod callers;
mod context;
mod descriptor;
mod deterministic;
mod diagnosis;
mod driver;
mod edges;
mod gll;
mod gss;
mod leo;
mod lookahead;
mod memo;
mod meter;
mod names;
mod predict;
mod ranked;
mod recovery;
mod retries;
mod scan;
mod sea;
mod snapshot;
mod state;
mod stream;
mod subparse;
mod trail;
mod unclosed;
mod waiting;
mod water;

pub use descriptor::GssId;
pub use driver::{Engine, Mode};
pub use gss::StackEdge;
pub use meter::Profile;
