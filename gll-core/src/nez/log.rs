//! The log of tree operators, and the tree that it describes.
//!
//! Parsing only appends to the log and backtracking cuts it, so nothing that a failed
//! alternative did can show in the tree.

use std::sync::Arc;

use gll_lexer::{Id, IdVec, id};
use rustc_hash::FxHashMap;

use super::syntax::Syntax;
use crate::limits::{Budget, Phase, Stop, Stopped};
use crate::tree::{Node, Role, Shape, ShapeId, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    /// Starts a frame, which `Close`, `First` or `FirstOrLeaf` ends.
    Open,
    /// Starts a frame that takes in the node before it, under a label.
    Fold,
    /// Makes a node of the frame, with a tag unless that is 0.
    Close,
    /// Keeps the first node of the frame, if there is one.
    First,
    /// Keeps the first node of the frame, or else makes a leaf of it.
    FirstOrLeaf,
    Tag,
    Replace,
    /// Labels the node just made.
    Label,
    /// Stands for the events that [`Log::keep`] put aside at this index.
    Kept,
    /// Ends such a stretch.
    Return,
}

/// A verb, and the number of its tag, label or text.
#[derive(Clone, Copy, Debug)]
pub(super) struct Action(u32);

impl Action {
    pub fn new(verb: Verb, number: u32) -> Action {
        Action(number << 4 | verb as u32)
    }

    #[inline]
    fn split(self) -> (Verb, u32) {
        use Verb::{Close, First, FirstOrLeaf, Fold, Kept, Label, Open, Replace, Return, Tag};
        const VERBS: [Verb; 10] =
            [Open, Fold, Close, First, FirstOrLeaf, Tag, Replace, Label, Kept, Return];
        (VERBS[(self.0 & 15) as usize], self.0 >> 4)
    }
}

#[derive(Clone, Copy)]
struct Event {
    action: Action,
    at: u32,
}

#[derive(Default)]
pub(super) struct Log {
    events: Vec<Event>,
    /// Stretches that the memo refers to, out of reach of backtracking.
    kept: Vec<Event>,
}

id! {
    /// Where a stretch starts among the kept events.
    pub(super) struct KeptId;
}

impl Log {
    #[inline]
    pub fn push(&mut self, action: Action, at: u32) {
        self.events.push(Event { action, at });
    }

    #[inline]
    pub fn mark(&self) -> u32 {
        self.events.len() as u32
    }

    #[inline]
    pub fn undo(&mut self, mark: u32) {
        self.events.truncate(mark as usize);
    }

    /// Puts the events since `mark` aside for [`Log::replay`]. One event takes their place, so no
    /// event is moved twice however deeply results nest. `None` if there are no events.
    pub fn keep(&mut self, mark: u32) -> Option<KeptId> {
        if mark == self.mark() {
            return None;
        }
        let stretch = Some(KeptId::new(self.kept.len()));
        self.kept.extend(self.events.drain(mark as usize..));
        self.kept.push(Event { action: Action::new(Verb::Return, 0), at: 0 });
        self.replay(stretch);
        stretch
    }

    pub fn replay(&mut self, stretch: Option<KeptId>) {
        if let Some(stretch) = stretch {
            self.push(Action::new(Verb::Kept, 0), stretch.index() as u32);
        }
    }

    pub fn memory(&self) -> usize {
        size_of::<Event>() * (self.events.len() + self.kept.len())
    }
}

fn shape(syntax: &Syntax, tag: u32, label: u32, leaf: bool) -> Shape {
    Shape {
        kind: syntax.tags.list[tag as usize].clone(),
        label: None,
        field: (label != 0).then(|| syntax.labels.list[label as usize].clone()),
        role: if leaf { Role::Token } else { Role::Rule },
        is_missing: false,
    }
}

/// Each tag as a parent and as a leaf, at `2 * tag` and the next; then one shape for each label.
pub(super) fn shapes(syntax: &Syntax) -> IdVec<ShapeId, Shape> {
    let tags = (0..syntax.tags.list.len() as u32)
        .flat_map(|tag| [false, true].map(|leaf| shape(syntax, tag, 0, leaf)));
    let labels = (1..syntax.labels.list.len() as u32).map(|label| shape(syntax, 0, label, true));
    tags.chain(labels).collect()
}

/// A node that is still open.
#[derive(Clone, Copy, Default)]
struct Frame {
    start: u32,
    /// Where its descendants begin among the finished nodes.
    first: u32,
    tag: u32,
    text: Option<u32>,
    /// The label that its node will have: a fold takes over that of the node which it folds.
    label: u32,
    /// A fold with nothing to its left.
    void: bool,
}

/// Builds in postorder, where a fold has nothing to move.
struct Builder<'a> {
    syntax: &'a Syntax,
    text: &'a str,
    frame: Frame,
    outer: Vec<Frame>,
    nodes: Vec<Node>,
    /// Bytes in the texts of `tree`, which are numbered in postorder until the end.
    text_bytes: usize,
    tree: Tree,
    /// The number of each labelled shape, by the unlabelled one and the label.
    labelled: FxHashMap<(ShapeId, u32), ShapeId>,
    /// The same pairs, for each of the tree's own shapes.
    origins: Vec<(ShapeId, u32)>,
}

/// The tree for the log of a successful parse of `text`.
pub(super) fn build(
    log: Log,
    syntax: &Syntax,
    shapes: &Arc<IdVec<ShapeId, Shape>>,
    text: &str,
    budget: &mut Budget,
) -> Result<Tree, Stopped> {
    const BATCH: u64 = 4096;
    let mut builder = Builder {
        syntax,
        text,
        frame: Frame::default(),
        outer: Vec::new(),
        nodes: Vec::with_capacity(log.events.len() / 2),
        text_bytes: 0,
        tree: Tree { shapes: shapes.clone(), ..Tree::default() },
        labelled: FxHashMap::default(),
        origins: Vec::new(),
    };
    let mut events = log.events.iter();
    let mut suspended = Vec::new();
    let mut steps = 0;
    while let Some(&Event { action, at }) = events.next() {
        match action.split() {
            (Verb::Kept, _) => {
                suspended.push(std::mem::replace(&mut events, log.kept[at as usize..].iter()));
            }
            (Verb::Return, _) => events = suspended.pop().unwrap_or_default(),
            (verb, number) => builder.apply(verb, number, at),
        }
        steps += 1;
        // Replays can make a tree far larger than its log.
        if steps == BATCH {
            builder.spend(std::mem::take(&mut steps), log.memory(), budget)?;
        }
    }
    builder.spend(steps, log.memory(), budget)?;
    drop(log);
    Ok(builder.finish())
}

impl Builder<'_> {
    fn spend(&self, steps: u64, log: usize, budget: &mut Budget) -> Result<(), Stopped> {
        let nodes = size_of_val(&self.nodes[..]);
        // The log is freed before the nodes are copied into preorder.
        let memory = nodes + log.max(nodes) + size_of_val(&self.outer[..]) + self.text_bytes;
        budget.spend(steps, memory).map_err(|stop: Stop| {
            let at = self.text.floor_char_boundary(self.frame.start as usize);
            Stopped { at, ..Stopped::during(Phase::Parsing, stop) }
        })
    }

    #[inline(always)]
    fn apply(&mut self, verb: Verb, number: u32, at: u32) {
        let count = self.nodes.len() as u32;
        match verb {
            Verb::Open => self.open(Frame { start: at, first: count, ..Frame::default() }),
            Verb::Fold if count == self.frame.first => {
                self.open(Frame { start: at, first: count, void: true, ..Frame::default() });
            }
            Verb::Fold => {
                let first = count - self.nodes[count as usize - 1].size;
                let label = self.relabel(number);
                self.open(Frame { start: at, first, label, ..Frame::default() });
            }
            Verb::Tag => self.frame.tag = number,
            Verb::Replace => self.frame.text = Some(number),
            Verb::Label => _ = self.relabel(number),
            Verb::First | Verb::FirstOrLeaf if count > self.frame.first => {
                let frame = self.leave();
                let mut end = count;
                while let start = end - self.nodes[end as usize - 1].size
                    && start > frame.first
                {
                    end = start;
                }
                self.truncate(end as usize);
                self.relabel(0);
            }
            Verb::First => {
                let frame = self.leave();
                self.frame.tag = if frame.tag == 0 { self.frame.tag } else { frame.tag };
                self.frame.text = frame.text.or(self.frame.text);
            }
            Verb::Close | Verb::FirstOrLeaf => self.close(number, at),
            Verb::Kept | Verb::Return => unreachable!("the reader of the log follows these"),
        }
    }

    fn open(&mut self, frame: Frame) {
        self.outer.push(std::mem::replace(&mut self.frame, frame));
    }

    fn leave(&mut self) -> Frame {
        std::mem::replace(&mut self.frame, self.outer.pop().expect("frames are balanced"))
    }

    fn truncate(&mut self, count: usize) {
        self.nodes.truncate(count);
        while self.tree.texts.pop_if(|(node, _)| *node as usize >= count).is_some() {}
    }

    #[inline]
    fn close(&mut self, tag: u32, at: u32) {
        let frame = self.leave();
        if frame.void {
            return self.truncate(frame.first as usize);
        }
        let size = self.nodes.len() as u32 - frame.first + 1;
        let tag = if tag == 0 { frame.tag } else { tag };
        let shape = ShapeId::at(2 * tag + u32::from(size == 1));
        let mut node = Node { shape, start: frame.start, end: at, size };
        let whole = |at: u32| self.text.is_char_boundary(at as usize);
        let split = !whole(node.start) || !whole(node.end);
        if size == 1 && (split || frame.text.is_some()) {
            self.own_text(frame, at);
        }
        if split {
            node.start = self.text.floor_char_boundary(node.start as usize) as u32;
            node.end = self.text.ceil_char_boundary(node.end as usize) as u32;
        }
        // A folded node starts before its parent's brace, and one from `&e` may end after it.
        let mut rest = &self.nodes[frame.first as usize..];
        while let Some(child) = rest.last() {
            node.start = node.start.min(child.start);
            node.end = node.end.max(child.end);
            rest = &rest[..rest.len() - child.size as usize];
        }
        self.nodes.push(node);
        if frame.label != 0 {
            self.relabel(frame.label);
        }
    }

    /// Records the text of the leaf that is about to be added.
    #[cold]
    fn own_text(&mut self, frame: Frame, end: u32) {
        let own: Box<str> = match frame.text {
            Some(number) => Box::from(&*self.syntax.replacements.list[number as usize]),
            None => {
                let bytes = &self.text.as_bytes()[frame.start as usize..end as usize];
                String::from_utf8_lossy(bytes).into()
            }
        };
        self.text_bytes += own.len() + size_of::<(u32, Box<str>)>();
        self.tree.texts.push((self.nodes.len() as u32, own));
    }

    /// Gives the last node a label, and returns the one that it had.
    fn relabel(&mut self, label: u32) -> u32 {
        let node = self.nodes.last_mut().expect("a link always makes a node");
        let foreseen = self.tree.shapes.len();
        let own = node.shape.index().checked_sub(foreseen);
        let (bare, old) = own.map_or((node.shape, 0), |own| self.origins[own]);
        node.shape = match label {
            0 => bare,
            _ => *self.labelled.entry((bare, label)).or_insert_with(|| {
                let field = Some(self.syntax.labels.list[label as usize].clone());
                self.tree.own_shapes.push(Shape { field, ..self.tree.shapes[bare].clone() });
                self.origins.push((bare, label));
                ShapeId::new(foreseen + self.origins.len() - 1)
            }),
        };
        old
    }

    /// In preorder a node comes after the subtrees to its left, and after its ancestors.
    fn finish(mut self) -> Tree {
        let mut tree = self.tree;
        tree.nodes = self.nodes.clone();
        let mut texts = tree.texts.iter_mut().rev().peekable();
        let mut ancestors: Vec<usize> = Vec::new();
        while let Some(node) = self.nodes.pop() {
            let index = self.nodes.len();
            while ancestors.pop_if(|first| *first > index).is_some() {}
            let first = index + 1 - node.size as usize;
            let place = first + ancestors.len();
            tree.nodes[place] = node;
            if node.size > 1 {
                ancestors.push(first);
            } else if let Some((owner, _)) = texts.next_if(|(owner, _)| *owner as usize == index) {
                *owner = place as u32;
            }
        }
        tree
    }
}
