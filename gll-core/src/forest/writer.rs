//! Writes a tree from right to left, each node after its children. That is preorder backwards.

use super::records::{Forest, Packed};
use crate::offset::Offset;
use crate::tables::{PredicateId, Symbol};
use crate::tree::{Node, Role, Shape, ShapeId, Tree};

/// The span of a node that has no text; see [`Tree::place_empty_nodes`].
const NO_TEXT: (u32, u32) = (u32::MAX, 0);

/// A tree, and what `<recover>` skipped in it.
pub struct Built {
    /// The tree.
    pub tree: Tree,
    /// For each `Error` node, in order: the predicate that failed, and where it was tried.
    pub errors: Vec<(PredicateId, Offset)>,
}

/// A node whose children are being written.
#[derive(Clone, Copy)]
pub struct Open {
    /// None if it is left out, and its children go to its parent.
    shape: Option<ShapeId>,
    /// How many nodes were written before its children.
    before: u32,
    /// What [`Writer::span`] and [`Writer::field`] were in its parent.
    span: (u32, u32),
    field: Option<ShapeId>,
}

/// What was written between the opening of a node and its closing.
#[derive(Clone, Copy)]
pub struct Written {
    nodes: (u32, u32),
    span: (u32, u32),
}

impl Written {
    /// From and to where its text goes; an empty span if it has none.
    pub fn span(self) -> (Offset, Offset) {
        (Offset(self.span.0.min(self.span.1)), Offset(self.span.1))
    }
}

/// The one way in which a tree is made from a forest.
pub struct Writer {
    built: Built,
    /// How many nodes have been taken out of the tree by [`Writer::discard_nodes`].
    taken: usize,
    /// The span so far of the open node.
    span: (u32, u32),
    /// The hidden rule whose field the children of the open node inherit.
    field: Option<ShapeId>,
    /// The open nodes of `<parse>` and `<as>`, each with `left_out` as it was then.
    wrappers: Vec<(Open, usize)>,
    left_out: usize,
    has_empty: bool,
}

impl Writer {
    /// A writer for a tree of `forest`.
    pub fn new(forest: &Forest) -> Writer {
        let tree = Tree { shapes: forest.tables.shapes.clone(), ..Tree::default() };
        Writer {
            built: Built { tree, errors: Vec::new() },
            taken: 0,
            span: NO_TEXT,
            field: None,
            wrappers: Vec::new(),
            left_out: 0,
            has_empty: false,
        }
    }

    /// The number of nodes written.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.taken + self.built.tree.nodes.len()
    }

    /// The id of `shape` after `change`.
    pub fn vary(&mut self, shape: ShapeId, change: impl FnOnce(&mut Shape)) -> ShapeId {
        let tree = &mut self.built.tree;
        let mut varied = tree.shape(shape).clone();
        change(&mut varied);
        if varied == *tree.shape(shape) { shape } else { tree.add_shape(varied) }
    }

    /// Writes a leaf; without a shape, only its text counts.
    #[inline(always)]
    pub fn leaf(&mut self, shape: Option<ShapeId>, start: Offset, end: Offset) {
        let shape = self.inherit(shape);
        if start >= end {
            return self.push_empty(shape, 1);
        }
        self.push(shape, (start.0, end.0), 1);
        self.span = (self.span.0.min(start.0), self.span.1.max(end.0));
    }

    /// Starts a node; without a shape, one that is left out.
    #[inline(always)]
    pub fn open(&mut self, shape: Option<ShapeId>) -> Open {
        let (shape, before) = (self.inherit(shape), self.count() as u32);
        let span = std::mem::replace(&mut self.span, NO_TEXT);
        Open { shape, before, span, field: self.field.take() }
    }

    /// Starts the node of the rule under `packed`.
    #[inline(never)]
    pub fn open_rule(&mut self, forest: &Forest, packed: Packed, shape: Option<ShapeId>) -> Open {
        self.built.errors.extend(forest.edge(packed).failed.map(|it| (it, packed.start())));
        let mut open = self.open(shape);
        if forest.shape(packed).role == Role::Hidden {
            self.field = open.shape.take().filter(|&it| self.built.tree.shape(it).field.is_some());
        }
        open
    }

    /// Ends the node that was opened last.
    #[inline(always)]
    pub fn close(&mut self, open: Open) -> Written {
        let size = self.count() as u32 - open.before + 1;
        match self.span {
            NO_TEXT => self.push_empty(open.shape, size),
            span => self.push(open.shape, span, size),
        }
        let written = Written { nodes: (open.before, self.count() as u32), span: self.span };
        self.span = (self.span.0.min(open.span.0), self.span.1.max(open.span.1));
        self.field = open.field;
        written
    }

    /// Writes the same nodes again.
    pub fn repeat(&mut self, Written { nodes, span }: Written) {
        debug_assert_eq!(self.taken, 0);
        self.nodes().extend_from_within(nodes.0 as usize..nodes.1 as usize);
        self.span = (self.span.0.min(span.0), self.span.1.max(span.1));
    }

    /// Whether the next node inherits the field of a hidden rule.
    pub fn inherits(&self) -> bool {
        self.field.is_some()
    }

    /// Takes in a silent step: water, or an end of a `<parse>` or an `<as>`.
    #[inline(never)]
    pub fn silent(&mut self, forest: &Forest, packed: Packed) {
        match forest.edge(packed).symbol {
            Symbol::Water(_) | Symbol::Token(..) if packed.start() < packed.water_end() => {
                self.built.tree.water.push((packed.start().0, packed.water_end().0));
            }
            Symbol::Close(shape) => {
                let open = self.open(Some(shape));
                self.field = open.field;
                self.wrappers.push((open, self.left_out));
            }
            Symbol::Open => {
                let Some((open, left_out)) = self.wrappers.pop() else { return };
                // A guest must not read a text with holes in it.
                self.close(Open {
                    shape: open.shape.filter(|_| left_out == self.left_out),
                    ..open
                });
            }
            _ => {}
        }
    }

    /// Notes that a node was not written, so that no guest reads the text around it.
    pub fn leave_out(&mut self) {
        self.left_out += 1;
    }

    #[inline(always)]
    fn push(&mut self, shape: Option<ShapeId>, (start, end): (u32, u32), size: u32) {
        if let Some(shape) = shape {
            self.built.tree.nodes.push(Node { shape, start, end, size });
        }
    }

    #[cold]
    fn push_empty(&mut self, shape: Option<ShapeId>, size: u32) {
        self.has_empty |= shape.is_some();
        self.push(shape, NO_TEXT, size);
    }

    /// `shape` with the field of the hidden rule that it is in, if it has none of its own.
    #[inline(always)]
    fn inherit(&mut self, shape: Option<ShapeId>) -> Option<ShapeId> {
        #[cold]
        fn rename(writer: &mut Writer, shape: ShapeId, from: ShapeId) -> ShapeId {
            let field = writer.built.tree.shape(from).field.clone();
            writer.vary(shape, |shape| shape.field = shape.field.take().or(field))
        }
        shape.map(|shape| self.field.map_or(shape, |from| rename(self, shape, from)))
    }

    /// The nodes that are written and not taken.
    pub fn nodes(&mut self) -> &mut Vec<Node> {
        &mut self.built.tree.nodes
    }

    /// Forgets those nodes, which have been put elsewhere.
    pub(super) fn discard_nodes(&mut self) {
        self.taken = self.count();
        self.built.tree.nodes.clear();
    }

    /// The tree.
    pub fn finish(mut self) -> Built {
        let mut nodes = std::mem::take(self.nodes());
        nodes.reverse();
        self.finish_with(nodes)
    }

    /// The tree, given all of its nodes in preorder.
    pub(super) fn finish_with(mut self, nodes: Vec<Node>) -> Built {
        debug_assert!(self.wrappers.is_empty());
        let Built { tree, errors } = &mut self.built;
        tree.nodes = nodes;
        // Rivals that stand side by side repeat these.
        tree.water.sort_unstable();
        tree.water.dedup();
        errors.sort_by_key(|&(predicate, at)| (at, predicate));
        errors.dedup();
        if self.has_empty {
            tree.place_empty_nodes();
        }
        self.built
    }
}
