//! `prefer`, on the graph of one node's readings.
//!
//! Two readings are `u x v` and `u y v`, where `u` and then `v` are as long as can be; `x` and `y`
//! are the *stretch* where they differ. `sweep` follows the readings from the left. Wherever one has
//! matched a rule's loser on a stretch, it asks `search` for a rival that matches the winner there.
//! `links` is the graph as both see it, and `jumps` lets searches from many vertices go on as one.

mod jumps;
mod links;
mod search;
mod sweep;

pub(crate) use sweep::Sweep;
