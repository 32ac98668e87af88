//! Guests: the grammars that parse what a `<parse>` hands them.
//!
//! `input` gathers a guest's text and pays for its parse. `splice` puts guests into a tree, and
//! `layers` finds those of a forest.

mod enclosed;
mod input;
mod layers;
mod splice;

pub(crate) use self::layers::with_guests;
pub use self::layers::{Layer, LayerId, Layers, Site, SiteId};
pub(crate) use self::splice::splice;
