//! From a forest to a tree.
//!
//! Lists link from their last child to their first, so the walk goes right to left and writes each
//! node after its children. That is preorder backwards, and one reversal finishes it.

use super::{Child, Forest, ItemId, Reading, Step, Sym};
use crate::forest::raw::{NONE, Symbol, TestId, id, raw};
use crate::limits::{Limit, Limits, Stop};
use crate::pages;
use crate::tree::{Node, Role, Shape, Tree};

/// How many nodes are written between two looks at the memory in use.
const STRETCH: usize = 1 << 18;

/// Decides between rivals while a tree is built. `None` gives up on the tree.
pub trait Chooser {
    /// One reading of a symbol node that has several.
    fn reading(&mut self, forest: &mut Forest, sym: Sym) -> Option<Reading>;
    /// One packed node of a list that has several.
    fn step(&mut self, forest: &mut Forest, list: ItemId) -> Option<Step>;
}

/// Gives up at the first ambiguity.
pub struct NoChoice;

impl Chooser for NoChoice {
    fn reading(&mut self, _: &mut Forest, _: Sym) -> Option<Reading> {
        None
    }

    fn step(&mut self, _: &mut Forest, _: ItemId) -> Option<Step> {
        None
    }
}

/// A tree, and what `<recover>` skipped in it.
pub struct Built {
    /// The tree.
    pub tree: Tree,
    /// For each `Error` node, in order: the test that failed, and where it was tried.
    pub errors: Vec<(TestId, u32)>,
}

/// A node whose children are being written.
#[derive(Clone, Copy)]
struct Frame {
    /// [`NONE`] for a hidden rule.
    shape: u32,
    /// How many nodes were written before its children.
    before: u32,
    /// The rest of its parent's list.
    resume: ItemId,
    /// The end of its parent, or [`NONE`] if that has no text yet.
    outer_end: u32,
    /// The shape whose field its parent's children inherit, or [`NONE`].
    outer_field: u32,
}

/// What the walk does for the steps of one edge.
#[derive(Clone, Copy)]
pub(crate) enum Plan {
    Leaf(u32),
    Node(u32),
    Other,
}

impl Plan {
    pub(crate) fn of(symbol: Symbol, shape: u32, shapes: &[Shape]) -> Plan {
        match symbol {
            Symbol::Token(..) | Symbol::Match(..) => Plan::Leaf(shape),
            Symbol::Call(_) if shapes[shape as usize].role == Role::Rule => Plan::Node(shape),
            _ => Plan::Other,
        }
    }
}

struct Builder {
    built: Built,
    frames: Vec<Frame>,
    /// The start of the last leaf with text that was written.
    start: u32,
    /// The end of the open node, or [`NONE`] if it has no text yet.
    end: u32,
    field: u32,
    has_empty: bool,
}

impl Forest {
    /// The tree that `chooser` picks, or `None` if it gives up.
    pub fn tree(
        &mut self,
        chooser: &mut impl Chooser,
        limits: &Limits,
    ) -> Result<Option<Built>, Stop> {
        self.build(chooser, limits, false)
    }

    /// Like [`Forest::tree`], but a large forest hands back its memory as the tree grows, and is
    /// of no use afterwards. It says whether that happened.
    pub fn drain_tree(
        &mut self,
        chooser: &mut impl Chooser,
        limits: &Limits,
    ) -> (Result<Option<Built>, Stop>, bool) {
        let drains = self.ordered && self.packed.is_empty() && self.len() > 2 * STRETCH;
        (self.build(chooser, limits, drains), drains)
    }

    fn build(
        &mut self,
        chooser: &mut impl Chooser,
        limits: &Limits,
        drains: bool,
    ) -> Result<Option<Built>, Stop> {
        let tables = self.tables.clone();
        let mut nodes = Vec::new();
        pages::reserve(&mut nodes, self.len().min(16 * STRETCH) + 1)?;
        let tree = Tree { nodes, shapes: tables.typed.shapes.clone(), ..Tree::default() };
        let built = Built { tree, errors: Vec::new() };
        let mut out = Builder {
            built,
            frames: Vec::new(),
            start: 0,
            end: NONE,
            field: NONE,
            has_empty: false,
        };
        let mut step = Step { left: NONE, ..self.root };
        let mut fuel = STRETCH;
        loop {
            let mut list = step.left;
            let opened = match tables.plans[step.edge() as usize] {
                Plan::Leaf(shape) => {
                    out.leaf(shape, step);
                    None
                }
                Plan::Node(shape) => Some((shape, false)),
                Plan::Other => out.unusual(self, step),
            };
            if let Some((shape, hidden)) = opened {
                let sym = step.sym();
                let Some(reading) = self.only_reading(sym).or_else(|| chooser.reading(self, sym))
                else {
                    return Ok(None);
                };
                out.open(shape + reading.label, hidden, list);
                list = reading.list;
            }
            while list == NONE {
                let Some(frame) = out.frames.pop() else { return Ok(Some(out.finish())) };
                out.close(frame);
                list = frame.resume;
            }
            fuel -= 1;
            if fuel == 0 {
                fuel = STRETCH.max(out.frames.len());
                if drains {
                    let pending =
                        out.frames.iter().map(|frame| frame.resume).filter(|&it| it != NONE);
                    self.items.truncate(pending.fold(list, u32::max) as usize + 1);
                    self.items.shrink_to_fit();
                }
                pages::reserve(&mut out.built.tree.nodes, 2 * fuel)?;
                let bytes =
                    self.bytes() + size_of_val(&*out.built.tree.nodes) + size_of_val(&*out.frames);
                if bytes as u64 > limits.get(Limit::Memory) {
                    return Err(Stop::Limit(Limit::Memory));
                }
            }
            match self.only_step(list).or_else(|| chooser.step(self, list)) {
                Some(next) => step = next,
                None => return Ok(None),
            }
        }
    }
}

impl Builder {
    #[inline(always)]
    fn leaf(&mut self, shape: u32, step: Step) {
        let shape = self.inherit(shape);
        let (start, end) = if step.a == step.b { (NONE, NONE) } else { (step.a, step.b) };
        if start == NONE {
            self.has_empty = true;
        } else {
            self.start = start;
            self.end = if self.end == NONE { end } else { self.end };
        }
        self.built.tree.nodes.push(Node { shape: id(shape), start, end, size: 1 });
    }

    #[inline(always)]
    fn open(&mut self, shape: u32, hidden: bool, resume: ItemId) {
        let shape = self.inherit(shape);
        let before = self.built.tree.nodes.len() as u32;
        let frame = Frame { shape, before, resume, outer_end: self.end, outer_field: self.field };
        self.frames.push(if hidden { Frame { shape: NONE, ..frame } } else { frame });
        self.field =
            if hidden && self.built.tree.shape(id(shape)).field.is_some() { shape } else { NONE };
        self.end = NONE;
    }

    #[inline(always)]
    fn close(&mut self, frame: Frame) {
        let nodes = &mut self.built.tree.nodes;
        if frame.shape != NONE {
            let start = if self.end == NONE { NONE } else { self.start };
            self.has_empty |= start == NONE;
            nodes.push(Node {
                shape: id(frame.shape),
                start,
                end: self.end,
                size: nodes.len() as u32 - frame.before + 1,
            });
        }
        self.end = if frame.outer_end == NONE { self.end } else { frame.outer_end };
        self.field = frame.outer_field;
    }

    /// `shape` with the field of the hidden rule that it is in, if it has none of its own.
    #[inline(always)]
    fn inherit(&mut self, shape: u32) -> u32 {
        #[cold]
        fn rename(tree: &mut Tree, shape: u32, from: u32) -> u32 {
            let (own, field) = (tree.shape(id(shape)), tree.shape(id(from)).field.clone());
            if own.field.is_some() {
                shape
            } else {
                raw(tree.add_shape(Shape { field, ..own.clone() }))
            }
        }
        if self.field == NONE { shape } else { rename(&mut self.built.tree, shape, self.field) }
    }

    /// Handles a step that is neither a token nor a plain rule. If it is over a rule, returns that
    /// rule's shape, and whether it is hidden.
    #[inline(never)]
    fn unusual(&mut self, forest: &Forest, step: Step) -> Option<(u32, bool)> {
        let edge = forest.edge(step);
        match (forest.child(step), edge.symbol) {
            (Child::Rule(_), _) => {
                self.built.errors.extend(edge.failed.map(|test| (test, step.b)));
                return Some((edge.shape, forest.shape(step).role == Role::Hidden));
            }
            (Child::Token(..), _) => self.leaf(edge.shape, step),
            (_, Symbol::Water(_)) if step.a < step.b => {
                self.built.tree.water.push((step.a, step.b))
            }
            (_, Symbol::Close(shape)) => {
                let field = self.field;
                self.open(shape, false, NONE);
                self.field = field;
            }
            (_, Symbol::Open) => self.frames.pop().into_iter().for_each(|frame| self.close(frame)),
            _ => {}
        }
        None
    }

    fn finish(mut self) -> Built {
        let tree = &mut self.built.tree;
        tree.nodes.reverse();
        tree.water.reverse();
        self.built.errors.sort_by_key(|&(_, at)| at);
        if self.has_empty {
            tree.place_empty_nodes();
        }
        self.built
    }
}
