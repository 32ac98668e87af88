//! Looks at a forest that the rules have left ambiguous: how many trees it has, where its readings
//! differ, which rule would settle them, and what trees can be made of it all the same.

mod amb;
mod candidates;
mod common;
mod count;
mod describe;
mod excerpt;
mod filter;
mod innermost;
mod limbs;
mod paths;
mod rivals;
mod suggest;
mod trees;
mod water;

pub use amb::amb_tree;
pub use candidates::cause;
pub use common::common_tree;
pub use count::count;
pub use describe::push_pattern;
pub use filter::{Way, retain, ways_of};
pub use innermost::innermost;
pub use rivals::{Fork, Forks, Rival};
pub use suggest::{Advisor, Suggestion};
pub use trees::Odometer;
pub use water::Flooding;
