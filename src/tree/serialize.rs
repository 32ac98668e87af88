//! Trees for serde, in the shape of [`Format::Json`](crate::Format::Json).

use serde::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};

use super::Tree;
use super::node::Node;
use super::owned::OwnedNode;

/// Serde nests a call for each level of a tree. With less than this much stack left, the next
/// level goes on a new piece, so depth costs heap rather than a crash.
const RED_ZONE: usize = 128 << 10;
const NEW_STACK: usize = 2 << 20;

/// A tree is its root.
impl Serialize for Tree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.root().serialize(serializer)
    }
}

/// A map with `kind`, perhaps `label` and `field`, `start`, `end`, perhaps `missing`, and `text` or `children`.
impl Serialize for Node<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let optional = [("label", self.label()), ("field", self.field_name())];
        let optional = optional.iter().filter_map(|&(key, value)| Some((key, value?)));
        let mut map = serializer
            .serialize_map(Some(4 + optional.clone().count() + usize::from(self.is_missing())))?;
        map.serialize_entry("kind", self.kind())?;
        for (key, value) in optional {
            map.serialize_entry(key, value)?;
        }
        map.serialize_entry("start", &self.span().start)?;
        map.serialize_entry("end", &self.span().end)?;
        if self.is_missing() {
            map.serialize_entry("missing", &true)?;
        }
        if self.is_leaf() {
            map.serialize_entry("text", self.text())?;
        } else {
            map.serialize_entry("children", &ChildrenOf(*self))?;
        }
        map.end()
    }
}

struct ChildrenOf<'t>(Node<'t>);

impl Serialize for ChildrenOf<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        stacker::maybe_grow(RED_ZONE, NEW_STACK, || {
            let mut children = serializer.serialize_seq(Some(self.0.children().count()))?;
            self.0.children().try_for_each(|child| children.serialize_element(&child))?;
            children.end()
        })
    }
}

/// As its node.
impl Serialize for OwnedNode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.node().serialize(serializer)
    }
}
