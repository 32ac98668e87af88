//! The product of a graph of readings with an automaton that may refuse some of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;
use std::ops::Range;

use gll_core::limits::{Meter, Stop};
use gll_lexer::{Id, IdVec, id};
use rustc_hash::FxHashMap;

use crate::graph::{Arc, ArcId, Graph, VertexId};

/// What an arc of a product costs, in steps of the engine.
const STEPS_PER_ARC: usize = 3;

id! {
    /// A vertex of the graph, in a state of the automaton.
    pub(crate) struct PairId;
}

/// An arc of the graph, taken from one vertex of the product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: PairId,
    pub arc: ArcId,
}

struct Pair<S> {
    vertex: VertexId,
    state: S,
    /// The move that first led to it.
    parent: Option<Move>,
    /// Its part of [`Product::links`].
    links: Range<u32>,
}

pub(crate) struct Product<'g, S> {
    graph: &'g Graph,
    pairs: IdVec<PairId, Pair<S>>,
    /// The pairs in the order of their vertices.
    order: Vec<PairId>,
    links: Vec<(ArcId, PairId)>,
    /// Whether the automaton refused any path.
    pub refused: bool,
}

impl<'g, S: Copy + Eq + Hash> Product<'g, S> {
    /// Follows every path from `start`. `step` refuses a move with `None`.
    pub fn new<'m>(
        graph: &'g Graph,
        start: S,
        meter: &mut Meter<'m>,
        mut step: impl FnMut(S, Move, &mut Meter<'m>) -> Result<Option<S>, Stop>,
    ) -> Result<Self, Stop> {
        let (outgoing, mut pairs) = (graph.outgoing(), IdVec::<PairId, _>::default());
        let first =
            pairs.push(Pair { vertex: VertexId::START, state: start, parent: None, links: 0..0 });
        let mut pending = BinaryHeap::from([Reverse((VertexId::START, first))]);
        // Most vertices are met in one state only, and are found with no hashing.
        let mut firsts: IdVec<VertexId, Option<PairId>> =
            IdVec::filled(None, graph.positions.len());
        let mut others = FxHashMap::default();
        let (mut order, mut links, mut refused) = (Vec::new(), Vec::new(), false);
        while let Some(Reverse((vertex, from))) = pending.pop().filter(|_| !graph.is_empty()) {
            let (state, first_link) = (pairs[from].state, links.len());
            for &arc in outgoing.of(vertex) {
                let Some(state) = step(state, Move { from, arc }, meter)? else {
                    refused = true;
                    continue;
                };
                let (vertex, new) = (graph.arcs[arc].to, pairs.next_id());
                let mut to = *firsts[vertex].get_or_insert(new);
                if to != new && pairs[to].state != state {
                    to = *others.entry((vertex, state)).or_insert(new);
                }
                if to == new {
                    pairs.push(Pair {
                        vertex,
                        state,
                        parent: Some(Move { from, arc }),
                        links: 0..0,
                    });
                    pending.push(Reverse((vertex, to)));
                }
                links.push((arc, to));
            }
            pairs[from].links = first_link as u32..links.len() as u32;
            order.push(from);
            let bytes = 2 * size_of::<Pair<S>>() + size_of_val(&links[first_link..]);
            meter.spend(STEPS_PER_ARC * outgoing.of(vertex).len(), bytes)?;
        }
        Ok(Product { graph, pairs, order, links, refused })
    }

    /// The states in which readings end.
    pub fn ends(&self) -> impl Iterator<Item = S> {
        self.pairs.iter().filter(|pair| self.is_end(pair)).map(|pair| pair.state)
    }

    fn is_end(&self, pair: &Pair<S>) -> bool {
        pair.vertex.index() + 1 == self.graph.positions.len()
    }

    /// The arcs of a path that ends with `last`, from that one backwards.
    pub fn path(&self, last: Move) -> impl Iterator<Item = Arc> {
        std::iter::successors(Some(last), |it| self.pairs[it.from].parent)
            .map(|it| self.graph.arcs[it.arc])
    }

    /// The readings that end in a state which `keeps` accepts. Copies of a vertex that have the same
    /// future become one again.
    pub fn graph(&self, keeps: impl Fn(S) -> bool) -> Graph {
        // Vertices are numbered from the last backwards, and turned round at the end.
        let mut numbers: IdVec<PairId, Option<VertexId>> = IdVec::filled(None, self.pairs.len());
        let mut graph = Graph::default();
        let last = graph.positions.push(self.graph.positions.last().copied().unwrap_or_default());
        let inner = self.order.iter().rev().copied().filter(|&it| !self.is_end(&self.pairs[it]));
        for (id, pair) in self.pairs.pairs() {
            numbers[id] = (self.is_end(pair) && keeps(pair.state)).then_some(last);
        }
        let has_loops = self.graph.has_loops;
        for id in inner.clone().filter(|_| has_loops) {
            numbers[id] = Some(graph.positions.push(self.graph.positions[self.pairs[id].vertex]));
        }
        let (mut copies, mut copied, mut future) = (FxHashMap::default(), None, Vec::new());
        let mut inner = inner.peekable();
        while let Some(id) = inner.next() {
            let Pair { vertex, ref links, .. } = self.pairs[id];
            future.clear();
            future.extend(
                self.links[links.start as usize..links.end as usize]
                    .iter()
                    .filter_map(|&(arc, to)| Some((arc, numbers[to]?))),
            );
            let has_copies = inner.peek().is_some_and(|&next| self.pairs[next].vertex == vertex);
            if !has_loops {
                if copied.replace(vertex) != Some(vertex) && !copies.is_empty() {
                    copies = FxHashMap::default();
                }
                numbers[id] = copies.get(&future).copied();
                if numbers[id].is_some() || future.is_empty() {
                    continue;
                }
                numbers[id] = Some(graph.positions.push(self.graph.positions[vertex]));
                copies.extend(numbers[id].filter(|_| has_copies).map(|it| (future.clone(), it)));
            }
            let arcs = future.iter().map(|&(arc, to)| (self.graph.arcs[arc].reads, to));
            graph
                .arcs
                .extend(arcs.filter_map(|(reads, to)| Some(Arc { from: numbers[id]?, to, reads })));
        }
        if numbers[PairId::at(0)].is_none() {
            return Graph::default();
        }
        let count = graph.positions.len();
        let turned = |vertex: VertexId| VertexId::new(count - 1 - vertex.index());
        graph
            .arcs
            .iter_mut()
            .for_each(|arc| (arc.from, arc.to) = (turned(arc.from), turned(arc.to)));
        graph.positions.reverse();
        if has_loops {
            graph.has_loops = true;
            graph.trim();
        }
        graph.arrange();
        graph
    }
}
