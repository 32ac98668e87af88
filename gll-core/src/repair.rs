//! A text that recovery has made a sentence of its grammar, and the way back from its tree to one
//! of the text as it was.

use std::ops::Range;

use crate::delimiters;
use crate::fault::{Expected, Mismatch};
use crate::grammar::Grammar;
use crate::tree::{Node, Role, Shape, ShapeId, Tree};

/// The kind of the node around skipped text.
const ERROR: &str = "Error";
/// The kind of the leaf that holds skipped text.
pub const SKIPPED: &str = "@skipped";

/// The start of a node that has no text yet; see [`Tree::place_empty_nodes`].
const NO_TEXT: u32 = u32::MAX;

/// A text after recovery.
pub struct Repaired {
    /// What was parsed.
    pub text: String,
    /// Where that differs from the original, in order.
    pub patches: Vec<Patch>,
    /// The errors, in order. Their offsets are into the original.
    pub repairs: Vec<Repair>,
    /// False if no sentence was found. The rest is then void.
    pub is_sentence: bool,
}

/// A stretch of a repaired text, and the one of the original that it stands for.
#[derive(Clone, Debug)]
pub struct Patch {
    /// What was supplied, with any blanks around it.
    pub repaired: Range<usize>,
    /// What was left out.
    pub original: Range<usize>,
    /// That, without the blanks after it.
    pub skipped: Option<Range<usize>>,
}

/// One error, and what was done about it.
#[derive(Clone, Debug)]
pub struct Repair {
    /// Where it is, and what would have fitted there.
    pub mismatch: Mismatch,
    /// In the order of the text.
    pub actions: Vec<Action>,
    /// The bracket whose partner was supplied, if the indentation has told where.
    pub partner: Option<Range<usize>>,
}

/// A part of a [`Repair`].
#[derive(Clone, Debug)]
pub enum Action {
    /// These tokens were supplied, as messages name them.
    Supplied(Vec<String>),
    /// The token at the error was closed by this text, at this offset.
    Closed(String, usize),
    /// This stretch was skipped.
    Skipped(Range<usize>),
}

impl Repaired {
    /// A text that needs no repair.
    pub fn unchanged(text: &str) -> Repaired {
        Repaired { text: text.into(), patches: Vec::new(), repairs: Vec::new(), is_sentence: true }
    }

    /// The least span of the original that holds what a span of the repaired text has of it.
    pub fn original(&self, span: Range<usize>) -> Range<usize> {
        let place = |before: usize, at: usize| {
            let patch = before.checked_sub(1).map(|last| &self.patches[last]);
            patch.map_or(at, |it| it.original.end + at.saturating_sub(it.repaired.end))
        };
        let start =
            place(self.patches.partition_point(|it| it.repaired.start <= span.start), span.start);
        let end = place(self.patches.partition_point(|it| it.repaired.start < span.end), span.end);
        start..end.max(start)
    }

    /// Moves a mismatch in the repaired text to its place in the original.
    pub fn restore_mismatch(&self, mismatch: &mut Mismatch) {
        let origins = mismatch.expected.iter_mut().filter_map(|it| match it {
            Expected::Stored { origin, .. } => Some(origin),
            _ => None,
        });
        let brackets = mismatch.open.iter_mut().map(|it| &mut it.at);
        origins
            .chain(brackets)
            .chain([&mut mismatch.at])
            .for_each(|at| *at = self.original(*at..*at).start);
    }

    /// The tree of the original, given that of the repaired text. What was supplied becomes missing
    /// leaves, and what was skipped `Error` nodes.
    pub fn restore(&self, mut tree: Tree) -> Tree {
        if self.patches.is_empty() {
            return tree;
        }
        let nodes = std::mem::take(&mut tree.nodes);
        tree.nodes.reserve(nodes.len() + 2 * self.patches.len());
        let water =
            tree.water.iter().map(|&(start, end)| self.original(start as usize..end as usize));
        tree.water =
            water.filter(|it| !it.is_empty()).map(|it| (it.start as u32, it.end as u32)).collect();
        let (open, skipped) = Default::default();
        let mut restorer = Restorer { repaired: self, tree, open, passed: 0, skipped };
        restorer.copy(&nodes);
        restorer.tree.place_empty_nodes();
        restorer.tree
    }
}

/// The shapes that recovery may add to a tree of a grammar, beside missing twins of its tokens.
pub fn shapes(grammar: &Grammar) -> Vec<Shape> {
    let closers = delimiters::of(grammar).into_iter();
    let closers = closers.map(|(_, closer)| Shape::new(closer.into(), Role::Literal));
    let own = [(ERROR, Role::Error), (SKIPPED, Role::Token)];
    closers.chain(own.map(|(kind, role)| Shape::new(kind.into(), role))).collect()
}

/// The tree of a text of which nothing could be read: an `Error` node with all of it.
pub fn wreck(mut tree: Tree, text: &str) -> Tree {
    let start = text.len() - text.trim_start().len();
    let nodes = error_nodes(&mut tree, start..text.trim_end().len().max(start));
    tree.nodes.extend(nodes);
    tree
}

fn own_shape(tree: &mut Tree, kind: &str, role: Role, is_missing: bool) -> ShapeId {
    tree.add_shape(Shape { is_missing, ..Shape::new(kind.into(), role) })
}

fn error_nodes(tree: &mut Tree, span: Range<usize>) -> [Node; 2] {
    let (start, end) = (span.start as u32, span.end as u32);
    [(ERROR, Role::Error, 2), (SKIPPED, Role::Token, 1)].map(|(kind, role, size)| Node {
        size,
        shape: own_shape(tree, kind, role, false),
        start,
        end,
    })
}

struct Restorer<'a> {
    repaired: &'a Repaired,
    tree: Tree,
    /// The nodes whose children are being copied: each by its new index, with the old one after it.
    open: Vec<(usize, usize)>,
    /// How many patches lie before the text that is next.
    passed: usize,
    /// What those have skipped, and is not in the tree yet.
    skipped: Vec<Range<usize>>,
}

impl Restorer<'_> {
    fn copy(&mut self, nodes: &[Node]) {
        let is_leaf = |tree: &Tree, node: Node| {
            matches!(tree.shape(node.shape).role, Role::Token | Role::Literal)
        };
        if is_leaf(&self.tree, nodes[0]) {
            let root = own_shape(&mut self.tree, ERROR, Role::Error, false);
            self.start(root, nodes.len());
        }
        let mut index = 0;
        while let Some(&node) = nodes.get(index) {
            while self.open.last().is_some_and(|it| it.1 == index) {
                self.finish();
            }
            let (span, after) =
                (node.start as usize..node.end as usize, index + node.size as usize);
            if !span.is_empty() {
                self.pass(span.start);
            }
            let next = self.repaired.patches.get(self.passed);
            if index > 0 && !span.is_empty() && next.is_none_or(|it| it.repaired.start >= span.end)
            {
                let start = self.shifted(span.start);
                self.add_text(start..start + span.len());
                let shift = |at: u32| at - node.start + start as u32;
                let moved = |&it: &Node| Node { start: shift(it.start), end: shift(it.end), ..it };
                self.tree.nodes.extend(nodes[index..after].iter().map(moved));
                index = after;
                continue;
            } else if is_leaf(&self.tree, node) {
                self.leaf(node.shape, span);
            } else {
                self.start(node.shape, after);
            }
            index += 1;
        }
        while self.open.len() > 1 {
            self.finish();
        }
        self.pass(usize::MAX);
        self.add_errors();
        self.finish();
    }

    /// Where an offset is in the original, if no patch lies between it and those that are passed.
    fn shifted(&self, at: usize) -> usize {
        let last = self.passed.checked_sub(1).map(|last| &self.repaired.patches[last]);
        last.map_or(at, |it| it.original.end + (at - it.repaired.end))
    }

    /// Passes the patches that end by an offset of the repaired text.
    fn pass(&mut self, at: usize) {
        while let Some(patch) =
            self.repaired.patches.get(self.passed).filter(|it| it.repaired.end <= at)
        {
            self.passed += 1;
            match (self.skipped.last_mut(), patch.skipped.clone()) {
                (Some(last), Some(next)) => last.end = next.end,
                (_, next) => self.skipped.extend(next),
            }
        }
    }

    fn start(&mut self, shape: ShapeId, after: usize) {
        self.open.push((self.tree.nodes.len(), after));
        self.push_empty(shape);
    }

    fn push_empty(&mut self, shape: ShapeId) {
        self.tree.nodes.push(Node { size: 1, shape, start: NO_TEXT, end: 0 });
    }

    fn finish(&mut self) {
        let Some((index, _)) = self.open.pop() else { return };
        self.tree.nodes[index].size = (self.tree.nodes.len() - index) as u32;
        let Node { start, end, .. } = self.tree.nodes[index];
        self.widen(self.open.len(), start, end);
    }

    /// Lets the last of so many open nodes span some text.
    fn widen(&mut self, depth: usize, start: u32, end: u32) {
        if let Some(&(index, _)) = self.open[..depth].last() {
            let parent = &mut self.tree.nodes[index];
            (parent.start, parent.end) = (parent.start.min(start), parent.end.max(end));
        }
    }

    /// Makes way for a child that has some text.
    fn add_text(&mut self, span: Range<usize>) {
        self.add_errors();
        for depth in (1..=self.open.len()).rev() {
            let had_text = self.tree.nodes[self.open[depth - 1].0].start != NO_TEXT;
            self.widen(depth, span.start as u32, span.end as u32);
            if had_text {
                break;
            }
        }
    }

    /// Puts what has been skipped into the lowest open node that has text before it, or else the root.
    fn add_errors(&mut self) {
        let Some(span) = self.skipped.pop() else { return };
        let has_text = |it: &(usize, usize)| self.tree.nodes[it.0].start != NO_TEXT;
        let depth = self.open.iter().rposition(has_text).map_or(1, |it| it + 1);
        let place = self.open.get(depth).map_or(self.tree.nodes.len(), |it| it.0);
        let nodes = error_nodes(&mut self.tree, span.clone());
        self.tree.nodes.splice(place..place, nodes);
        self.open[depth..].iter_mut().for_each(|it| it.0 += nodes.len());
        self.widen(depth, span.start as u32, span.end as u32);
    }

    /// Copies a leaf that a patch lies in. Skipped text cuts it in two, and a supplied end of it is
    /// a leaf of its own.
    fn leaf(&mut self, shape: ShapeId, span: Range<usize>) {
        let (Repaired { text, patches, .. }, first) = (self.repaired, self.tree.nodes.len());
        let (mut at, mut supplied, mut last) = (span.start, "", None);
        while at < span.end {
            self.pass(at);
            let next = patches
                .get(self.passed)
                .map(|it| it.repaired.clone())
                .filter(|it| it.start < span.end);
            if let Some(patch) = next.clone().filter(|it| it.start <= at) {
                (at, supplied) = (patch.end.min(span.end), &text[at..patch.end.min(span.end)]);
                continue;
            }
            let (start, length) = (self.shifted(at), next.map_or(span.end, |it| it.start) - at);
            let joins = last.filter(|_| self.skipped.is_empty());
            let own = if last.is_none() { shape } else { self.varied(shape, |it| it.field = None) };
            self.add_text(start..start + length);
            let (start, end) = (start as u32, (start + length) as u32);
            match joins {
                Some(last) => self.tree.nodes[last as usize].end = end,
                None => self.tree.nodes.push(Node { size: 1, shape: own, start, end }),
            }
            (at, supplied, last) = (at + length, "", Some(self.tree.nodes.len() as u32 - 1));
        }
        if self.tree.nodes.len() == first {
            let shape =
                if span.is_empty() { shape } else { self.varied(shape, |it| it.is_missing = true) };
            self.push_empty(shape);
        } else if !supplied.trim().is_empty() {
            let shape = own_shape(&mut self.tree, supplied.trim(), Role::Literal, true);
            self.push_empty(shape);
        }
    }

    fn varied(&mut self, shape: ShapeId, change: impl FnOnce(&mut Shape)) -> ShapeId {
        let mut varied = self.tree.shape(shape).clone();
        change(&mut varied);
        self.tree.add_shape(varied)
    }
}
