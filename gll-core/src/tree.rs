//! One tree, as a flat array.

use std::sync::Arc;

use gll_lexer::{Id, IdVec, id};

id! {
    /// A [`Shape`], for [`Tree::shape`].
    pub struct ShapeId;
}

/// One of a rule's labels, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u16);

impl Label {
    /// That of an alternative without a label.
    pub const UNLABELLED: Label = Label(0);
}

impl ShapeId {
    /// This shape of a rule, which has no label, with one of that rule's labels.
    #[inline(always)]
    pub fn labelled(self, label: Label) -> ShapeId {
        self.plus(usize::from(label.0))
    }
}

/// What sort of node a [`Shape`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A context-free rule, or a Nez node with children.
    Rule,
    /// A lexical rule, or a Nez leaf.
    Token,
    /// A literal; its kind is its text as the grammar spells it.
    Literal,
    /// A `_` rule that reaches itself: a node in the forest, but none in a tree.
    Hidden,
    /// What a `<recover>` or recovery skipped.
    Error,
    /// Rival readings, one per child.
    Amb,
    /// The host's nodes for the `<parse>` with this number, until the guest replaces them.
    Guest(u32),
    /// The nodes for which a guest reads the text of the `<as>` with this number.
    As(u32),
}

/// Everything about a node but its place and its children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The name of the rule or token.
    pub kind: Arc<str>,
    /// The label of the alternative.
    pub label: Option<Arc<str>>,
    /// The name that the parent gives it.
    pub field: Option<Arc<str>>,
    /// What sort of node it is.
    pub role: Role,
    /// Whether it is a leaf that recovery has supplied.
    pub is_missing: bool,
}

impl Shape {
    /// One with no label and no field.
    pub fn new(kind: Arc<str>, role: Role) -> Shape {
        Shape { kind, label: None, field: None, role, is_missing: false }
    }
}

/// A node of a [`Tree`]. Offsets are into the decoded text, without the trivia around the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// In the order of the forest's record that it may replace.
#[repr(C)]
pub struct Node {
    /// The number of nodes in its subtree, itself included.
    pub size: u32,
    /// For [`Tree::shape`].
    pub shape: ShapeId,
    /// Where it starts.
    pub start: u32,
    /// Where it ends.
    pub end: u32,
}

/// A tree in preorder: a node's first child follows it, and its next sibling is `size` further.
///
/// Trivia is not stored: it is the text between the leaves.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The nodes; the root is first.
    pub nodes: Vec<Node>,
    /// The shapes that the grammar foresees.
    pub shapes: Arc<IdVec<ShapeId, Shape>>,
    /// Shapes of this tree alone, numbered after the grammar's.
    pub own_shapes: Vec<Shape>,
    /// The text of those nodes whose text is not that of their span, by ascending node.
    pub texts: Vec<(u32, Box<str>)>,
    /// The stretches of trivia that are the water of a sea, in order.
    pub water: Vec<(u32, u32)>,
}

impl Tree {
    /// The shape with this number.
    #[inline]
    pub fn shape(&self, shape: ShapeId) -> &Shape {
        self.shapes
            .get(shape)
            .unwrap_or_else(|| &self.own_shapes[shape.index() - self.shapes.len()])
    }

    /// The number of `shape`, which is added if this tree has not added it before.
    pub fn add_shape(&mut self, shape: Shape) -> ShapeId {
        let index = self.own_shapes.iter().position(|own| *own == shape).unwrap_or_else(|| {
            self.own_shapes.push(shape);
            self.own_shapes.len() - 1
        });
        self.shapes.next_id().plus(index)
    }

    /// Gives a span to each node whose start is `u32::MAX`: an empty one after the token before it,
    /// or else where its parent starts.
    pub fn place_empty_nodes(&mut self) {
        let mut at = 0;
        for node in &mut self.nodes {
            if node.start == u32::MAX {
                (node.start, node.end) = (at, at);
            }
            at = if node.size == 1 { node.end } else { node.start };
        }
    }

    /// The children of node `parent`.
    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> + '_ {
        let end = parent + self.nodes[parent].size as usize;
        let within = move |child: usize| (child < end).then_some(child);
        std::iter::successors(within(parent + 1), move |&child| {
            within(child + self.nodes[child].size as usize)
        })
    }
}
