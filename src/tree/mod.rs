//! A syntax tree with its source, and the ways to read and print it.

mod guests;
mod kind;
mod leaves;
mod map;
mod node;
mod owned;
mod print;
#[cfg(feature = "serde")]
mod serialize;
mod trivia;
mod typed;
mod walk;

use std::fmt;
use std::sync::{Arc, OnceLock};

use gll_core::tree as raw;
use gll_lexer::{IdVec, Source};

pub(crate) use self::guests::{Guest, GuestId, GuestTexts};
pub use self::kind::KindId;
pub(crate) use self::kind::Kinds;
pub(crate) use self::leaves::leaves;
pub(crate) use self::map::{Map, room};
pub use self::node::{Children, Node};
pub use self::owned::OwnedNode;
pub use self::print::Format;
pub use self::typed::TypedNode;
pub use self::walk::{Cursor, Descendants, Event, Visit, Visitor, Walk};

/// The syntax tree of one input. It keeps the input, and its [`Node`]s borrow from it.
///
/// It prints as an S-expression. No operation on it recurses, so any depth is safe. Clones share
/// their nodes.
#[derive(Clone)]
pub struct Tree(Arc<Shared>);

struct Shared {
    /// It has a root, and no node with the role `Guest` or `As`.
    raw: raw::Tree,
    guest_texts: GuestTexts,
    source: Source,
    kinds: Arc<Kinds>,
    /// The kind of each shape, worked out when one is first asked for.
    kind_ids: OnceLock<IdVec<raw::ShapeId, KindId>>,
    /// The parent of each node, likewise.
    parents: OnceLock<Vec<u32>>,
    /// The nodes that are errors or are missing, likewise.
    faults: OnceLock<Vec<u32>>,
}

impl Tree {
    pub(crate) fn new(
        raw: raw::Tree,
        guest_texts: GuestTexts,
        source: Source,
        kinds: Arc<Kinds>,
    ) -> Tree {
        let (kind_ids, parents, faults) = Default::default();
        Tree(Arc::new(Shared { raw, guest_texts, source, kinds, kind_ids, parents, faults }))
    }

    /// The input.
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    pub(crate) fn guests(&self) -> &GuestTexts {
        &self.0.guest_texts
    }

    /// The text of a node where it is not that of its span.
    fn own_text(&self, node: u32) -> Option<&str> {
        let texts = &self.0.raw.texts;
        match texts.binary_search_by_key(&node, |entry| entry.0) {
            Ok(found) => Some(&texts[found].1),
            Err(_) => self.0.guest_texts.text.get(self.0.guest_texts.span(node)?),
        }
    }

    #[inline]
    fn kind_id(&self, shape: raw::ShapeId) -> KindId {
        self.0.kind_ids.get_or_init(|| self.0.kinds.of_shapes(&self.0.raw))[shape]
    }

    /// Whether the two are one tree, or clones of one.
    fn is(&self, other: &Tree) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn faults(&self) -> &[u32] {
        let raw = &self.0.raw;
        let is_fault = |shape: &raw::Shape| shape.is_missing || shape.role == raw::Role::Error;
        let nodes = (0..).zip(&raw.nodes).filter(|(_, node)| is_fault(raw.shape(node.shape)));
        self.0.faults.get_or_init(|| nodes.map(|it| it.0).collect())
    }

    fn parent(&self, node: u32) -> Option<u32> {
        let parents = self.0.parents.get_or_init(|| {
            let mut parents = vec![0; self.0.raw.nodes.len()];
            for parent in 0..parents.len() {
                self.0.raw.children(parent).for_each(|child| parents[child] = parent as u32);
            }
            parents
        });
        (node != 0).then(|| parents[node as usize])
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Tree({:?}, {} nodes)", self.0.source.name(), self.0.raw.nodes.len())
    }
}
