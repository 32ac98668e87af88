//! Looks at a forest that the rules have left ambiguous: where its readings differ, which rule
//! would settle them, and what trees can be made of it all the same.

mod amb;
mod candidates;
mod common;
mod drops;
mod filter;
mod lattice;
mod order;
mod rivals;
mod suggest;
mod trees;
mod writer;

pub use amb::amb_tree;
pub use candidates::cause;
pub use common::common_tree;
pub use drops::dropped_readings;
pub use filter::{Packed, packed_of, retain};
pub use lattice::Piece;
pub use order::Vertex;
pub use rivals::{Fork, Rival, describe, forks, label};
pub use suggest::{Advisor, Suggestion};
pub use trees::Odometer;
