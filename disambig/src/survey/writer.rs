//! Writes a tree from pieces of a forest: right to left, each node after its children.

use gll_core::forest::raw::{NONE, Symbol};
use gll_core::forest::{Built, Child, Forest, Step};
use gll_core::limits::{Budget, Stop};
use gll_core::tree::{Node, Role, Shape, Tree};

/// The span of a node that has no text yet.
const NO_TEXT: (u32, u32) = (NONE, 0);

/// A node whose children are being written.
struct Frame {
    /// None if it is left out, and its children go to its parent.
    shape: Option<u32>,
    /// The shape whose field its children inherit.
    field: Option<u32>,
    /// How many nodes were written before its children.
    before: usize,
    span: (u32, u32),
}

pub(super) struct Writer {
    built: Built,
    frames: Vec<Frame>,
    steps: u64,
}

impl Writer {
    pub fn new(forest: &Forest) -> Writer {
        let tree = Tree { shapes: forest.tables.typed.shapes.clone(), ..Tree::default() };
        Writer { built: Built { tree, errors: Vec::new() }, frames: Vec::new(), steps: 0 }
    }

    /// The number of `shape` after `change`.
    pub fn vary(&mut self, shape: u32, change: impl FnOnce(&mut Shape)) -> u32 {
        let tree = &mut self.built.tree;
        let mut varied = tree.shape(gll_core::forest::raw::id(shape)).clone();
        change(&mut varied);
        if varied == *tree.shape(gll_core::forest::raw::id(shape)) {
            shape
        } else {
            gll_core::forest::raw::raw(tree.add_shape(varied))
        }
    }

    /// `shape` with the field of the hidden rule that it is in, if it has none of its own.
    fn inherit(&mut self, shape: u32) -> u32 {
        let Some(from) = self.frames.last().and_then(|frame| frame.field) else { return shape };
        let field = self.built.tree.shape(gll_core::forest::raw::id(from)).field.clone();
        self.vary(shape, |shape| shape.field = shape.field.take().or(field))
    }

    /// Starts a node; without a shape, one that is left out.
    pub fn open(&mut self, shape: Option<u32>) {
        let shape = shape.map(|shape| self.inherit(shape));
        let hidden = shape.filter(|&shape| {
            self.built.tree.shape(gll_core::forest::raw::id(shape)).role == Role::Hidden
        });
        let shape = shape.filter(|_| hidden.is_none());
        let before = self.built.tree.nodes.len();
        self.frames.push(Frame { shape, field: hidden, before, span: NO_TEXT });
    }

    /// Leaves out the node that is open.
    pub fn retract(&mut self) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.shape = None);
    }

    pub fn close(&mut self) {
        let Some(Frame { shape, before, span, .. }) = self.frames.pop() else { return };
        let nodes = &mut self.built.tree.nodes;
        let size = (nodes.len() - before + 1) as u32;
        nodes.extend(shape.map(|shape| Node {
            shape: gll_core::forest::raw::id(shape),
            start: span.0,
            end: span.1,
            size,
        }));
        self.cover(span);
    }

    pub fn leaf(&mut self, shape: Option<u32>, start: u32, end: u32) {
        self.open(shape);
        self.cover(if start < end { (start, end) } else { NO_TEXT });
        self.close();
    }

    fn cover(&mut self, (start, end): (u32, u32)) {
        if let Some(Frame { span, .. }) = self.frames.last_mut() {
            *span = (span.0.min(start), span.1.max(end));
        }
    }

    /// Takes note of water, of what `<recover>` skipped, and of the ends of a `<parse>` or `<as>`.
    /// `end` is the position after `step`.
    pub fn note(&mut self, forest: &Forest, step: Step, end: u32) {
        let start = forest.start(step);
        match forest.edge(step).symbol {
            Symbol::Water(_) if start < end => self.built.tree.water.push((start, end)),
            Symbol::Close(shape) => self.open(Some(shape)),
            Symbol::Open => self.close(),
            _ if forest.child(step) == Child::Silent => {}
            _ => {
                if let Some(test) = forest.edge(step).failed {
                    self.built.errors.push((test, start));
                }
            }
        }
    }

    /// Pays for one step.
    pub fn charge(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        const BATCH: u64 = 4096;
        self.steps += 1;
        if !self.steps.is_multiple_of(BATCH) {
            return Ok(());
        }
        budget.spend(BATCH, size_of_val(&*self.built.tree.nodes) + size_of_val(&*self.frames))
    }

    pub fn finish(mut self) -> Built {
        let Built { tree, errors } = &mut self.built;
        tree.nodes.reverse();
        tree.water.sort_unstable();
        tree.water.dedup();
        errors.sort_by_key(|&(test, at)| (at, test));
        errors.dedup();
        tree.place_empty_nodes();
        self.built
    }
}
