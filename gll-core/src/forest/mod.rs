//! The binarized shared packed parse forest (SPPF).
//!
//! - A *symbol node* ([`SymbolId`]) is a rule over a span. It has one or more [`Reading`]s, each a
//!   label and an intermediate node.
//! - An *intermediate node* ([`IntermediateId`]) is the list of children up to some slot. It has
//!   one or more packed nodes. The empty list is `None`.
//! - A *packed node* ([`Packed`]) is one way to read that list: a shorter list, and one more child.
//!
//! A node with several readings or packed nodes is a *choice*. Only `records` and `builder` know
//! how all this is stored.

mod builder;
mod marks;
mod records;
mod span;
mod tree;
mod validate;
mod walk;
mod writer;

pub use builder::Judge;
pub(crate) use builder::{Builder, Checkpoint, ChoiceId, Saved};
pub use marks::{Choices, Marks, Subtree, TreeAutomaton};
pub(crate) use records::DeferredId;
pub use records::{Child, Forest, IntermediateId, Node, Packed, Placed, Reading, SymbolId};
pub use tree::{Descent, Picker};
pub use walk::{Order, PlaceId, Places, Reached, Visitor, Walk};
pub use writer::{Built, Open, Writer, Written};
