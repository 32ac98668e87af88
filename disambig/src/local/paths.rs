//! The readings of one node as a graph in flat arrays, its regions, and the paths through them.

use std::ops::Range;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Forest, ItemId, Step, Sym};

/// How many paths may be listed side by side.
const MAX_PATHS: usize = 64;

/// A child, a silent step, or the end of a reading.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub(super) from: u32,
    pub(super) to: u32,
    /// Its `left` has no meaning here, and none of it has at the end of a reading.
    pub(super) step: Step,
    /// The position after it and its layout.
    pub(super) end: u32,
    /// The set of probes that the child matches.
    pub(super) probes: u32,
    /// At the end of a reading, its label; elsewhere [`NONE`].
    pub(super) label: u32,
}

impl Arc {
    #[inline]
    pub(super) fn sym(&self, forest: &Forest) -> Option<Sym> {
        if self.label == NONE { forest.child(self.step).sym() } else { None }
    }
}

/// A node's readings are the paths from vertex 0 to the last vertex.
pub(super) struct Lattice {
    /// In the order of `to`, which is greater than `from`. Each lies on a reading.
    pub(super) arcs: Vec<Arc>,
    /// Whether the node had more than one reading when it was read.
    pub(super) branches: bool,
    /// By list, while a node is read: its vertex, or 0 if it has none yet.
    vertices: Vec<u32>,
    numbered: Vec<ItemId>,
    /// Lists to number, and where they end.
    pending: Vec<(ItemId, u32)>,
}

impl Lattice {
    pub(super) fn new(forest: &Forest) -> Lattice {
        let vertices = vec![0; forest.len()];
        let (arcs, numbered, pending) = Default::default();
        Lattice { arcs, branches: false, vertices, numbered, pending }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.arcs) + size_of_val(&*self.vertices)
    }

    /// Takes the readings of `sym`, which ends at `end`. `None` if they are not for this path.
    #[inline]
    pub(super) fn read(&mut self, forest: &Forest, sym: Sym, end: u32) -> Option<()> {
        self.branches = self.read_chain(forest, sym, end).is_none();
        if self.branches { self.read_graph(forest, sym, end) } else { Some(()) }
    }

    /// `None` if there is more than one reading.
    #[inline]
    fn read_chain(&mut self, forest: &Forest, sym: Sym, mut end: u32) -> Option<()> {
        let reading = forest.only_reading(sym)?;
        let arc = Arc { from: 0, to: 0, step: forest.root, end, probes: 0, label: NONE };
        self.arcs.clear();
        self.arcs.push(Arc { label: reading.label, ..arc });
        let mut list = reading.list;
        while list != NONE {
            let step = forest.only_step(list)?;
            self.arcs.push(Arc { step, end, ..arc });
            (list, end) = (step.left, forest.start(step));
        }
        self.arcs.reverse();
        self.arcs.iter_mut().zip(0..).for_each(|(arc, from)| (arc.from, arc.to) = (from, from + 1));
        Some(())
    }

    fn vertex(&self, list: ItemId) -> Option<u32> {
        self.vertices.get(list as usize).map_or(Some(0), |&vertex| (vertex != 0).then_some(vertex))
    }

    fn read_graph(&mut self, forest: &Forest, sym: Sym, end: u32) -> Option<()> {
        self.arcs.clear();
        self.numbered.drain(..).for_each(|list| self.vertices[list as usize] = 0);
        self.pending.extend(forest.readings(sym).map(|reading| (reading.list, end)));
        while let Some(&(list, end)) = self.pending.last() {
            let height = self.pending.len();
            if self.vertex(list).is_none() {
                let (first, to) = (self.arcs.len(), self.numbered.len() as u32 + 1);
                for (step, count) in forest.steps(list).zip(1..) {
                    if count > MAX_PATHS {
                        return None;
                    }
                    let Some(from) = self.vertex(step.left) else {
                        self.pending.push((step.left, forest.start(step)));
                        continue;
                    };
                    // One child that the engine kept apart, by precedence or context, is one node.
                    let is_twin = |other: &Arc| {
                        other.from == from
                            && forest.edge(other.step).shape == forest.edge(step).shape
                    };
                    if forest.child(step).sym().is_some() && self.arcs[first..].iter().any(is_twin)
                    {
                        return None;
                    }
                    self.arcs.push(Arc { from, to, step, end, probes: 0, label: NONE });
                }
                if self.pending.len() > height {
                    self.arcs.truncate(first);
                    continue;
                }
                self.vertices[list as usize] = to;
                self.numbered.push(list);
            }
            self.pending.pop();
        }
        let to = self.numbered.len() as u32 + 1;
        for reading in forest.readings(sym) {
            let (from, label) = (self.vertex(reading.list)?, reading.label);
            self.arcs.push(Arc { from, to, step: forest.root, end, probes: 0, label });
        }
        Some(())
    }

    /// Restores the invariant of `arcs`, after some were added, or cut by a `to` of [`NONE`].
    pub(super) fn trim(&mut self) {
        self.arcs.retain(|arc| arc.to != NONE);
        self.arcs.sort_by_key(|arc| arc.to);
        let last = self.arcs.last().map_or(0, |arc| arc.to as usize);
        let mut reached = vec![false; last + 1];
        reached[0] = true;
        self.arcs.retain(|arc| {
            reached[arc.to as usize] |= reached[arc.from as usize];
            reached[arc.from as usize]
        });
        reached.fill(false);
        reached[last] = true;
        for arc in self.arcs.iter().rev() {
            reached[arc.from as usize] |= reached[arc.to as usize];
        }
        self.arcs.retain(|arc| reached[arc.to as usize]);
    }

    /// The indexes at which the regions start, last to first. A *region* is the arcs between two
    /// neighbouring vertices that every reading passes.
    pub(super) fn cuts(&self) -> impl Iterator<Item = usize> {
        let mut lowest = NONE;
        (0..self.arcs.len()).rev().filter(move |&index| {
            lowest = lowest.min(self.arcs[index].from);
            index == 0 || self.arcs[index - 1].to <= lowest
        })
    }
}

/// Some paths, each as the indexes of its arcs.
#[derive(Default)]
pub(super) struct Paths {
    arcs: Vec<u32>,
    ends: Vec<usize>,
    /// While listing: the arcs of a path from the last backwards, as far as they are chosen.
    chosen: Vec<u32>,
}

impl Paths {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of arcs in all of them.
    pub(super) fn size(&self) -> usize {
        self.arcs.len()
    }

    pub(super) fn get(&self, index: usize) -> &[u32] {
        &self.arcs[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(super) fn clear(&mut self) {
        self.arcs.clear();
        self.ends.clear();
    }

    /// Adds arcs to the path that the next [`Paths::close`] ends.
    pub(super) fn extend(&mut self, arcs: impl IntoIterator<Item = u32>) {
        self.arcs.extend(arcs);
    }

    pub(super) fn close(&mut self) {
        self.ends.push(self.arcs.len());
    }

    /// Becomes the paths through one or more whole regions. `None` if they are too many.
    pub(super) fn list(&mut self, arcs: &[Arc], within: Range<usize>) -> Option<()> {
        self.clear();
        self.chosen.clear();
        let (offset, arcs) = (within.start as u32, &arcs[within]);
        let (start, mut vertex) = (arcs.first()?.from, arcs.last()?.to);
        loop {
            while vertex != start {
                let arc = arcs.partition_point(|arc| arc.to < vertex);
                self.chosen.push(arc as u32);
                vertex = arcs[arc].from;
            }
            if self.len() == MAX_PATHS {
                return None;
            }
            self.arcs.extend(self.chosen.iter().rev().map(|arc| arc + offset));
            self.close();
            loop {
                let Some(last) = self.chosen.pop() else { return Some(()) };
                let to = arcs[last as usize].to;
                if let Some(next) = arcs.get(last as usize + 1).filter(|next| next.to == to) {
                    self.chosen.push(last + 1);
                    vertex = next.from;
                    break;
                }
            }
        }
    }
}
