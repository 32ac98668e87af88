//! The readings of one node, as the paths through a graph. They are never listed: a file with n
//! islands has 2ⁿ.
//!
//! The vertices that every path crosses cut the graph into *regions*. A stretch without rivals is
//! one arc, a *run*, so the graph's size is that of the ambiguity, not of the node.

use std::collections::BinaryHeap;
use std::ops::Range;

use gll_core::forest::{Forest, IntermediateId, Packed, Placed, Reading};
use gll_core::offset::Offset;
use gll_lexer::{Id, IdVec, id, ids};
use rustc_hash::FxHashMap;

id! {
    /// A place between two children.
    pub(crate) struct VertexId;
    pub(crate) struct ArcId;
    /// A child or a silent step, in [`Steps`].
    pub(crate) struct StepId;
}

/// After so many steps, room is made at once for as many as there can be. What is not used of it
/// costs nothing, while each doubling would leave its old memory behind.
const LONG_RUN: usize = 1 << 16;

impl VertexId {
    pub const START: VertexId = VertexId::at(0);
}

/// What the arcs of a node's graphs read. Their left children are those of the unpruned forest.
pub(crate) type Steps = IdVec<StepId, Packed>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reads {
    /// So many steps, from the last to the first. The last of several is a child with text.
    Steps { last: StepId, count: u32 },
    /// The end of a reading.
    End(Reading),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arc {
    pub from: VertexId,
    pub to: VertexId,
    pub reads: Reads,
}

impl Reads {
    pub fn one(step: StepId) -> Reads {
        Reads::Steps { last: step, count: 1 }
    }

    /// Its steps, in the order of the text.
    #[inline]
    pub fn steps(self) -> impl DoubleEndedIterator<Item = StepId> + ExactSizeIterator + Clone {
        ids(match self {
            Reads::Steps { last, count } => last..last.plus(count as usize),
            Reads::End(_) => StepId::at(0)..StepId::at(0),
        })
        .rev()
    }

    /// Its step, if it has exactly one.
    #[inline]
    pub fn step(self) -> Option<StepId> {
        if let Reads::Steps { last, count: 1 } = self { Some(last) } else { None }
    }

    #[inline]
    pub fn end(self) -> Option<Reading> {
        if let Reads::End(reading) = self { Some(reading) } else { None }
    }
}

/// Each reading is a path from the first vertex to the last, which only the ends of readings lead
/// to. Every arc lies on one; there is no arc if there is no reading.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    /// In the order of `to`.
    pub arcs: IdVec<ArcId, Arc>,
    /// They never fall.
    pub positions: IdVec<VertexId, Offset>,
    /// Whether some arc leads to an earlier vertex, as in a repetition of something empty.
    pub has_loops: bool,
}

/// Some values for each vertex.
pub(crate) struct Adjacency<T> {
    starts: IdVec<VertexId, u32>,
    values: Vec<T>,
}

impl<T: Copy> Adjacency<T> {
    /// The values of one vertex keep their order.
    pub fn new(vertices: usize, all: impl Iterator<Item = (VertexId, T)> + Clone) -> Adjacency<T> {
        let mut starts = IdVec::filled(0, vertices + 2);
        all.clone().for_each(|(vertex, _)| starts[vertex.plus(2)] += 1);
        let total = starts.iter_mut().fold(0, |sum, count| {
            *count += sum;
            *count
        });
        let mut values =
            all.clone().next().map_or(Vec::new(), |(_, any)| vec![any; total as usize]);
        for (vertex, value) in all {
            let next = &mut starts[vertex.plus(1)];
            values[*next as usize] = value;
            *next += 1;
        }
        Adjacency { starts, values }
    }

    #[inline]
    pub fn of(&self, vertex: VertexId) -> &[T] {
        &self.values[self.starts[vertex] as usize..self.starts[vertex.plus(1)] as usize]
    }

    pub fn of_mut(&mut self, vertex: VertexId) -> &mut [T] {
        &mut self.values[self.starts[vertex] as usize..self.starts[vertex.plus(1)] as usize]
    }
}

impl Graph {
    /// The graph of some arcs, in any order, whose paths all lead from the first vertex to the last.
    pub fn new(arcs: Vec<Arc>, positions: IdVec<VertexId, Offset>) -> Graph {
        let mut graph = Graph { arcs: arcs.into(), positions, has_loops: false };
        graph.arrange();
        graph
    }

    pub fn is_empty(&self) -> bool {
        self.arcs.is_empty()
    }

    pub fn last(&self) -> VertexId {
        VertexId::new(self.positions.len() - 1)
    }

    /// Whether there is more than one path.
    pub fn branches(&self) -> bool {
        !self.is_empty() && self.arcs.len() >= self.positions.len()
    }

    /// The most steps on a path.
    pub fn longest(&self) -> usize {
        let mut lengths = IdVec::filled(0, self.positions.len());
        for arc in &self.arcs {
            lengths[arc.to] = lengths[arc.to].max(lengths[arc.from] + arc.reads.steps().len());
        }
        lengths.last().copied().filter(|_| !self.has_loops).unwrap_or(usize::MAX)
    }

    pub fn bytes(&self) -> usize {
        self.arcs.bytes() + self.positions.bytes()
    }

    pub fn outgoing(&self) -> Adjacency<ArcId> {
        Adjacency::new(self.positions.len(), self.arcs.pairs().map(|(id, arc)| (arc.from, id)))
    }

    /// The arcs into each vertex but the first, in order.
    pub fn arcs_by_target(&self) -> impl Iterator<Item = &[Arc]> {
        self.arcs.chunk_by(|a, b| a.to == b.to)
    }

    /// The arcs into some vertices.
    pub fn arcs_into(&self, vertices: Range<VertexId>) -> &[Arc] {
        let first = |vertex| self.arcs.partition_point(|arc| arc.to < vertex);
        &self.arcs.as_slice()[first(vertices.start)..first(vertices.end)]
    }

    /// What an arc reads, in order.
    pub fn placed<'a>(
        &self,
        steps: &'a Steps,
        arc: Arc,
    ) -> impl DoubleEndedIterator<Item = Placed> + use<'a> {
        let (last, end) = (arc.reads.steps().next_back(), self.positions[arc.to]);
        arc.reads.steps().map(move |step| Placed {
            packed: steps[step],
            end: if Some(step) == last {
                end
            } else {
                steps[StepId::new(step.index() - 1)].start()
            },
        })
    }

    /// What an arc reads, if that is one step.
    pub fn child(&self, steps: &Steps, arc: ArcId) -> Option<Placed> {
        let Arc { to, reads, .. } = self.arcs[arc];
        Some(Placed { packed: steps[reads.step()?], end: self.positions[to] })
    }

    /// The arcs from each vertex that every path crosses to the next, from first to last. Several
    /// arcs are a region in which readings differ.
    pub fn regions(&self) -> Vec<&[Arc]> {
        let (mut regions, mut end, mut lowest) =
            (Vec::new(), self.arcs.len(), VertexId::new(self.positions.len()));
        // By vertex: whether it lies on a loop.
        let mut looped =
            IdVec::filled(false, if self.has_loops { self.positions.len() } else { 0 });
        for arc in self.arcs.iter().filter(|arc| arc.from >= arc.to) {
            ids(arc.to..arc.from.plus(1)).for_each(|vertex| looped[vertex] = true);
        }
        for (index, arc) in self.arcs.iter().enumerate().rev() {
            lowest = lowest.min(arc.from);
            let before =
                index.checked_sub(1).map_or(VertexId::START, |it| self.arcs.as_slice()[it].to);
            if before <= lowest && before < arc.to && looped.get(before) != Some(&true) {
                regions.push(&self.arcs.as_slice()[index..std::mem::replace(&mut end, index)]);
            }
        }
        regions.reverse();
        regions
    }

    /// Leaves out what lies on no path, after some arcs were taken away.
    pub fn trim(&mut self) {
        let count = self.positions.len();
        let [mut reached, mut reaches] = [0, 1].map(|_| IdVec::<VertexId, _>::filled(false, count));
        (reached[VertexId::START], reaches[self.last()]) = (true, true);
        loop {
            let mut grew = false;
            for (forward, backward) in self.arcs.iter().zip(self.arcs.iter().rev()) {
                grew |= reached[forward.from] && !std::mem::replace(&mut reached[forward.to], true);
                grew |=
                    reaches[backward.to] && !std::mem::replace(&mut reaches[backward.from], true);
            }
            if !grew || !self.has_loops {
                break;
            }
        }
        self.arcs.retain(|arc| reached[arc.from] && reaches[arc.to]);
        let kept: Vec<VertexId> =
            self.positions.ids().filter(|&it| reached[it] && reaches[it]).collect();
        self.renumber(&kept);
    }

    fn renumber(&mut self, order: &[VertexId]) {
        let mut numbers = IdVec::filled(VertexId::START, self.positions.len());
        order.iter().enumerate().for_each(|(new, &old)| numbers[old] = VertexId::new(new));
        self.arcs
            .iter_mut()
            .for_each(|arc| (arc.from, arc.to) = (numbers[arc.from], numbers[arc.to]));
        self.positions = order.iter().map(|&old| self.positions[old]).collect();
        self.has_loops = self.arcs.iter().any(|arc| arc.from >= arc.to);
    }

    /// Puts the arcs in order; and the vertices, if an arc leads back.
    pub fn arrange(&mut self) {
        self.has_loops = false;
        if self.arcs.iter().any(|arc| arc.from >= arc.to) {
            let (outgoing, last) = (self.outgoing(), self.last());
            let (mut order, mut seen) = (vec![last], IdVec::filled(false, self.positions.len()));
            let mut stack = vec![(VertexId::START, outgoing.of(VertexId::START))];
            seen[last] = true;
            while let Some((_, rest)) = stack.last_mut() {
                match rest.split_off_first().map(|&arc| self.arcs[arc].to) {
                    Some(to) if !std::mem::replace(&mut seen[to], true) => {
                        stack.push((to, outgoing.of(to)))
                    }
                    Some(_) => {}
                    None => order.extend(stack.pop().map(|(vertex, _)| vertex)),
                }
            }
            order.reverse();
            if self.arcs.iter().all(|arc| self.positions[arc.from] <= self.positions[arc.to]) {
                order.sort_by_key(|&vertex| self.positions[vertex]);
            }
            self.renumber(&order);
        }
        self.arcs.sort_by_key(|arc| arc.to);
    }

    /// Writes the paths into the forest, and returns their ends.
    pub fn store(&self, forest: &mut Forest, steps: &Steps) -> Vec<Reading> {
        let mut lists: IdVec<VertexId, Option<IntermediateId>> =
            IdVec::filled(None, self.positions.len());
        for arc in self.arcs.iter().filter(|arc| arc.from >= arc.to) {
            lists[arc.from].get_or_insert_with(|| forest.reserve_list());
        }
        let (mut rivals, mut readings) = (Vec::new(), Vec::new());
        for arcs in self.arcs_by_target() {
            rivals.clear();
            for arc in arcs {
                let mut run = arc.reads.steps().map(|step| steps[step]);
                let Some(first) = run.next() else {
                    readings
                        .extend(arc.reads.end().map(|it| Reading { list: lists[arc.from], ..it }));
                    continue;
                };
                rivals.push(run.fold(first.after(lists[arc.from]), |before, packed| {
                    let same = packed.left().filter(|&old| forest.only_packed(old) == Some(before));
                    packed.after(Some(same.unwrap_or_else(|| forest.add_list(before))))
                }));
            }
            match lists[arcs[0].to] {
                _ if rivals.is_empty() => {}
                Some(reserved) => forest.set_list(reserved, &rivals),
                None => lists[arcs[0].to] = Some(forest.add_choice(&rivals)),
            }
        }
        readings
    }
}

/// Makes graphs. It keeps its buffers from node to node.
#[derive(Default)]
pub(crate) struct Reader {
    /// The lists that have been met, by the number under which they were.
    numbers: FxHashMap<Option<IntermediateId>, VertexId>,
    pending: BinaryHeap<(Offset, Option<IntermediateId>, VertexId)>,
    /// By that number: how many vertices come after it.
    ranks: IdVec<VertexId, usize>,
    rivals: Vec<Packed>,
    spare: Vec<(Graph, Steps)>,
}

impl Reader {
    /// The readings of a rule's node. A run may hold the steps that `is_inert` accepts.
    pub fn read(
        &mut self,
        forest: &Forest,
        node: Placed,
        mut is_inert: impl FnMut(Packed) -> bool,
    ) -> (Graph, Steps) {
        let (mut graph, mut steps) = self.spare.pop().unwrap_or_default();
        let symbol = node.packed.symbol().expect("only a rule has readings");
        self.ranks.clear();
        let last = self.ranks.push(0);
        graph.positions.push(node.end);
        let only = forest.only_reading(symbol);
        let others = if only.is_some() { Vec::new() } else { forest.sorted_readings(symbol) };
        for reading in only.into_iter().chain(others).rev() {
            let from = self.meet(reading.list, node.end);
            graph.arcs.push(Arc { from, to: last, reads: Reads::End(reading) });
        }
        // The latest position comes first, so with nothing else pending every path crosses `to`.
        while let Some((end, list, to)) = self.pending.pop() {
            if self.pending.is_empty() && graph.positions.last().is_some_and(|&later| later > end) {
                // Only a loop leads back to a list, and it stays at one position.
                forget(&mut self.numbers);
                self.numbers.insert(list, to);
            }
            self.ranks[to] = graph.positions.push(end).index();
            let Some(list) = list else { continue };
            self.rivals.clear();
            if let Some(only) = forest.only_packed(list) {
                self.rivals.push(only);
            } else {
                self.rivals.extend(forest.packed(list));
                forest.sort(&mut self.rivals);
            }
            let may_run = self.pending.is_empty() && self.rivals.len() == 1;
            while let Some(mut packed) = self.rivals.pop() {
                let last = steps.push(packed);
                if may_run
                    && !packed.is_silent()
                    && !(Placed { packed, end }).is_empty()
                    && is_inert(packed)
                {
                    let before = forest.backwards(packed.left(), packed.start()).map_while(|it| it);
                    for placed in before.take_while(|it| !it.is_empty() && is_inert(it.packed)) {
                        packed = placed.packed;
                        if steps.push(packed).index() == LONG_RUN {
                            steps.reserve(forest.len().saturating_sub(LONG_RUN));
                        }
                    }
                }
                let (from, count) =
                    (self.meet(packed.left(), packed.start()), steps.len() - last.index());
                graph.arcs.push(Arc {
                    from,
                    to,
                    reads: Reads::Steps { last, count: count as u32 },
                });
            }
        }
        let number = |vertex: VertexId| VertexId::new(self.ranks.len() - 1 - self.ranks[vertex]);
        graph
            .arcs
            .iter_mut()
            .for_each(|arc| (arc.from, arc.to) = (number(arc.from), number(arc.to)));
        graph.arcs.reverse();
        graph.positions.reverse();
        graph.arrange();
        forget(&mut self.numbers);
        (graph, steps)
    }

    #[inline]
    fn meet(&mut self, list: Option<IntermediateId>, end: Offset) -> VertexId {
        *self.numbers.entry(list).or_insert_with(|| {
            let vertex = self.ranks.push(0);
            self.pending.push((end, list, vertex));
            vertex
        })
    }

    /// Takes back the memory of a small graph.
    pub fn recycle(&mut self, mut graph: Graph, mut steps: Steps) {
        if steps.capacity() <= 4096 && self.spare.len() < 64 {
            graph.arcs.clear();
            graph.positions.clear();
            steps.clear();
            self.spare.push((graph, steps));
        }
    }
}

/// Empties a table in time proportional to its entries, where `clear` goes by its room.
pub(crate) fn forget<K, V>(table: &mut FxHashMap<K, V>) {
    if table.capacity() > 8 * table.len() + 64 {
        *table = FxHashMap::default();
    }
    table.clear();
}
