//! A syntax tree with its source, and the ways to read and print it.

mod node;
mod print;
#[cfg(feature = "serde")]
mod serialize;
mod trivia;
mod typed;
mod walk;

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use gll_core::tree as raw;
use gll_lexer::Source;

pub use self::node::{Children, Node};
pub use self::print::Format;
pub use self::typed::TypedNode;
pub use self::walk::{Cursor, Descendants, Event, Visit, Visitor, Walk};

/// The syntax tree of one input. It keeps the input, and its [`Node`]s borrow from it.
///
/// It prints as an S-expression. No operation on it recurses, so any depth is safe.
#[derive(Clone)]
pub struct Tree {
    /// It has a root, and no node with the role `Guest` or `As`.
    pub(crate) raw: raw::Tree,
    pub(crate) guest_texts: GuestTexts,
    source: Source,
    /// The parent of each node, worked out when one is first asked for.
    parents: OnceLock<Vec<u32>>,
}

impl Tree {
    pub(crate) fn new(raw: raw::Tree, source: Source) -> Tree {
        Tree { raw, guest_texts: GuestTexts::default(), source, parents: OnceLock::new() }
    }

    pub(crate) fn clone_without_nodes(&self) -> Tree {
        let raw = raw::Tree {
            nodes: Vec::new(),
            shapes: self.raw.shapes.clone(),
            own_shapes: self.raw.own_shapes.clone(),
            texts: self.raw.texts.clone(),
            water: self.raw.water.clone(),
        };
        Tree { guest_texts: self.guest_texts.clone(), ..Tree::new(raw, self.source.clone()) }
    }

    /// The input.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The text of a node where it is not that of its span.
    pub(crate) fn own_text(&self, node: u32) -> Option<&str> {
        let texts = &self.raw.texts;
        match texts.binary_search_by_key(&node, |entry| entry.0) {
            Ok(found) => Some(&texts[found].1),
            Err(_) => self.guest_texts.text.get(self.guest_texts.span(node)?),
        }
    }

    pub(crate) fn parent(&self, node: u32) -> Option<u32> {
        let parents = self.parents.get_or_init(|| {
            let mut parents = vec![0; self.raw.nodes.len()];
            for parent in 0..parents.len() {
                self.raw.children(parent).for_each(|child| parents[child] = parent as u32);
            }
            parents
        });
        (node != 0).then(|| parents[node as usize])
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Tree({:?}, {} nodes)", self.source.name(), self.raw.nodes.len())
    }
}

/// The text of those nodes that a guest read otherwise than the file spells them.
///
/// Nodes share one copy of each guest's text, so a deep guest takes linear space.
#[derive(Clone, Debug, Default)]
pub(crate) struct GuestTexts {
    pub text: String,
    /// A node and its part of `text`, by ascending node.
    pub spans: Vec<(u32, Range<usize>)>,
}

impl GuestTexts {
    pub fn span(&self, node: u32) -> Option<Range<usize>> {
        let found = self.spans.binary_search_by_key(&node, |entry| entry.0).ok()?;
        Some(self.spans[found].1.clone())
    }
}
