//! From a forest to one of its trees.

use gll_lexer::Id;

use super::records::{Child, Forest, IntermediateId, Packed, Placed, Reading, Record};
use super::writer::{Built, Open, Writer};
use crate::limits::{Meter, Stop};
use crate::offset::Offset;
use crate::pages;
use crate::tree::{Role, ShapeId};

/// How many steps are taken between two looks at the memory in use.
const STRETCH: usize = 1 << 11;

/// How many frames are summed up together, in [`Forest::into_tree`].
const BLOCK: usize = 64;

/// Picks one of the trees of a forest. By default, it gives up at the first choice.
pub trait Picker {
    /// One reading of the symbol node under `packed`, which has several.
    fn reading(&mut self, _forest: &Forest, _packed: Packed) -> Option<Reading> {
        None
    }

    /// One packed node of a list that has several.
    fn packed(&mut self, _forest: &Forest, _list: IntermediateId) -> Option<Packed> {
        None
    }

    /// The shape with which a node is written, or none to leave it out.
    #[inline(always)]
    fn shape(&mut self, _out: &mut Writer, _node: Placed, shape: ShapeId) -> Option<ShapeId> {
        Some(shape)
    }

    /// Sees a silent step that has just been written.
    #[inline(always)]
    fn silent(&mut self, _out: &mut Writer, _step: Placed) {}
}

impl Picker for () {}

/// A node whose children are being written, and the rest of its parent's list.
struct Frame {
    open: Open,
    rest: Option<IntermediateId>,
    end: Offset,
}

/// A walk down one tree. Lists link from their last child to their first, as the writer wants them.
pub struct Descent {
    /// Where the nodes go.
    pub out: Writer,
    frames: Vec<Frame>,
    /// The children of the open node that are yet to be written, and where they end.
    rest: Option<IntermediateId>,
    end: Offset,
}

impl Forest {
    /// The tree that `picker` picks, or `None` if it gives up.
    pub fn tree(
        &self,
        picker: &mut impl Picker,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Built>, Stop> {
        let mut descent = Descent::new(self);
        pages::reserve(descent.out.nodes(), self.len().min(1 << 22) + 1)?;
        Ok(descent.write(self, self.root, picker, meter)?.then(|| descent.out.finish()))
    }

    /// The tree of a forest in which the root reaches no choice. It is written over the records
    /// that have been read, from the last backwards, and so takes no memory of its own.
    pub fn into_tree(mut self, meter: &mut Meter<'_>) -> Result<Built, Stop> {
        let (mut descent, mut free) = (Descent::new(&self), self.len());
        descent.start(&self, self.root, &mut ()).expect("the forest has one tree");
        // For each whole block of frames: the last record that it or one below it leads to directly.
        let mut pending: Vec<Option<IntermediateId>> = Vec::new();
        let last = |frames: &[Frame], below: Option<&_>| {
            frames.iter().map(|frame| frame.rest).fold(below.copied().flatten(), Option::max)
        };
        while !descent.is_done() {
            let lowest = descent.advance(&self, &mut ()).expect("the forest has one tree");
            descent.pay(meter)?;
            pending.truncate(lowest / BLOCK);
            let (blocks, top) = descent.frames[BLOCK * pending.len()..].as_chunks::<BLOCK>();
            blocks.iter().for_each(|block| pending.push(last(block, pending.last())));
            let direct = descent.rest.max(last(top, pending.last())).map(Id::index);
            let needed = self.slack.map(|slack| direct.map_or(0, |last| last + slack + 1));
            let start = free.checked_sub(descent.out.nodes().len());
            if let Some(start) = start.filter(|&start| needed.is_some_and(|it| it <= start)) {
                self.overwrite_with(start, &mut descent.out);
                free = start;
            }
        }
        let rest = descent.out.nodes().len();
        if let Some(missing) = rest.checked_sub(free) {
            self.records.try_reserve_exact(missing).or(Err(Stop::Exhausted))?;
            self.records.splice(..0, std::iter::repeat_n(Record::BLANK, missing));
            free = rest;
        }
        self.overwrite_with(free - rest, &mut descent.out);
        let records = std::mem::take(&mut self.records).into_vec();
        let mut nodes: Vec<_> =
            records.into_iter().skip(free - rest).map(Record::to_node).collect();
        nodes.shrink_to_fit();
        Ok(descent.out.finish_with(nodes))
    }

    /// Moves the nodes that `out` has written to the records from `start` on.
    fn overwrite_with(&mut self, start: usize, out: &mut Writer) {
        let room = self.records.as_mut_slice()[start..].iter_mut();
        room.zip(out.nodes().iter().rev()).for_each(|(it, &node)| *it = Record::of_node(node));
        out.discard_nodes();
    }
}

impl Descent {
    /// Starts on a tree of `forest`.
    pub fn new(forest: &Forest) -> Descent {
        Descent {
            out: Writer::new(forest),
            frames: Vec::with_capacity(32),
            rest: None,
            end: Offset::START,
        }
    }

    /// Writes the tree of one child, or a silent step. False if `picker` gives up.
    pub fn write(
        &mut self,
        forest: &Forest,
        child: Placed,
        picker: &mut impl Picker,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Stop> {
        if self.start(forest, child, picker).is_none() {
            return Ok(false);
        }
        while self.advance(forest, picker).is_some() {
            if self.is_done() {
                return Ok(true);
            }
            self.pay(meter)?;
        }
        Ok(false)
    }

    fn start(&mut self, forest: &Forest, child: Placed, picker: &mut impl Picker) -> Option<()> {
        let child = Placed { packed: child.packed.after(None), ..child };
        (self.rest, self.end) = self.enter(forest, child, picker)?;
        Some(())
    }

    fn is_done(&self) -> bool {
        self.rest.is_none() && self.frames.is_empty()
    }

    fn pay(&mut self, meter: &mut Meter<'_>) -> Result<(), Stop> {
        let more = if self.is_done() { 0 } else { 2 * STRETCH };
        pages::reserve(self.out.nodes(), more)?;
        meter.scratch = size_of_val(&**self.out.nodes()) + size_of_val(&*self.frames);
        meter.check()
    }

    /// Takes up to [`STRETCH`] steps, and returns the fewest frames that there were meanwhile.
    /// `None` if the picker gives up.
    #[inline(never)]
    fn advance(&mut self, forest: &Forest, picker: &mut impl Picker) -> Option<usize> {
        let (mut rest, mut end, mut lowest) = (self.rest, self.end, self.frames.len());
        for _ in 0..STRETCH {
            if let Some(list) = rest {
                let packed = forest.only_packed(list).or_else(|| picker.packed(forest, list))?;
                (rest, end) = self.enter(forest, Placed { packed, end }, picker)?;
            } else {
                let Some(frame) = self.frames.pop() else { break };
                self.out.close(frame.open);
                (rest, end, lowest) = (frame.rest, frame.end, lowest.min(self.frames.len()));
            }
        }
        (self.rest, self.end) = (rest, end);
        Some(lowest)
    }

    /// Writes a leaf, or opens a node. Returns the children to go on with, and where they end.
    #[inline(always)]
    fn enter(
        &mut self,
        forest: &Forest,
        node @ Placed { packed, .. }: Placed,
        picker: &mut impl Picker,
    ) -> Option<(Option<IntermediateId>, Offset)> {
        let (out, plain) = (&mut self.out, forest.tables.plain_shapes[packed.edge()]);
        let shape = || plain.unwrap_or_else(|| forest.shape_id(packed));
        match packed.child() {
            Child::Token(start, end) => {
                let shape = picker.shape(out, node, shape());
                out.leaf(shape, start, end);
            }
            Child::Rule(symbol) => {
                let reading =
                    forest.only_reading(symbol).or_else(|| picker.reading(forest, packed))?;
                let shape = picker.shape(out, node, shape().labelled(reading.label));
                debug_assert!(plain.is_none() || forest.shape(packed).role == Role::Rule);
                let frame = |open| Frame { open, rest: packed.left(), end: packed.start() };
                // Two pushes, so that the common frame is not assembled on the stack first.
                match plain {
                    Some(_) => self.frames.push(frame(out.open(shape))),
                    None => self.frames.push(frame(out.open_rule(forest, packed, shape))),
                }
                return Some((reading.list, node.end));
            }
            Child::Silent => {
                out.silent(forest, packed);
                picker.silent(out, node);
            }
        }
        Some((packed.left(), packed.start()))
    }
}
