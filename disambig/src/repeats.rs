//! Making one of readings that differ only in how the engine came by them.
//!
//! Predicates, contexts and changes of layout can lead to the same tree along two paths. Where they
//! might, a node's graph is made deterministic. Its children have been through this before, so their
//! paths are their trees, and a sum over those paths tells whether two children have the same.

use std::convert::Infallible;
use std::hash::BuildHasher;

use gll_core::forest::{
    Child, Forest, Node, Packed, PlaceId, Placed, Places, Reached, Visitor, Walk,
};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::{Symbol, Tables};
use gll_core::tree::ShapeId;
use gll_lexer::{Id, IdVec};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::graph::{Arc, ArcId, Graph, Reads, Steps, VertexId};
use crate::weight::Weight;

/// Equal for children with the same trees: a shape, and a token's span or a node's fingerprint.
type Key = (Option<ShapeId>, u64);

pub(crate) struct Repeats {
    /// Whether equal trees can span different stretches of trivia.
    is_loose: bool,
    walk: Walk,
    /// By place: the sum over the paths of a node, each a product of matrices, one for each child.
    sums: IdVec<PlaceId, [Weight; 2]>,
}

impl Repeats {
    pub fn new(tables: &Tables) -> Repeats {
        let is_loose = tables.edges.iter().any(|edge| match edge.symbol {
            Symbol::Water(_) => true,
            Symbol::Skip(_) => !tables.roots.contains(&tables.owner(edge)),
            _ => false,
        });
        Repeats { is_loose, walk: Walk::default(), sums: IdVec::default() }
    }

    /// False only if no two of these packed nodes, which end together, add the same trees.
    pub fn may_meet(&self, forest: &Forest, rivals: &mut [Packed]) -> bool {
        let place = |it: &Packed| (forest.edge(*it).shape, (!self.is_loose).then(|| it.start()));
        rivals.sort_unstable_by_key(place);
        rivals.len() > 1
            && (rivals[0].is_silent() || rivals.windows(2).any(|it| place(&it[0]) == place(&it[1])))
    }

    /// False only if no two paths spell the same tree. Such paths meet somewhere.
    fn may_repeat(&self, forest: &Forest, graph: &Graph, steps: &Steps) -> bool {
        let mut rivals = Vec::new();
        let last = |arc: &Arc| Some(steps[arc.reads.steps().next_back()?]);
        graph.arcs_by_target().filter(|arcs| arcs.len() > 1).any(|arcs| {
            if arcs[0].to != graph.last() {
                rivals.clear();
                rivals.extend(arcs.iter().filter_map(last));
                return self.may_meet(forest, &mut rivals);
            }
            let mut ends: Vec<_> =
                arcs.iter().map(|arc| (arc.reads.end().map(|it| it.label), arc.from)).collect();
            ends.sort_unstable();
            ends.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1).any(|same| {
                rivals.clear();
                rivals.extend(
                    same.iter().flat_map(|it| graph.arcs_into(it.1..it.1.plus(1))).filter_map(last),
                );
                same[0].1 == VertexId::START || self.may_meet(forest, &mut rivals)
            })
        })
    }

    /// The graph with one path for each tree, unless `graph` is that.
    ///
    /// This is the subset construction. Each new arc keeps the silent steps of one old path. Unless
    /// the readings of all children are `known`, those with the node's own span are told by their ids.
    pub fn merge(
        &mut self,
        forest: &Forest,
        graph: &Graph,
        steps: &Steps,
        known: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Graph>, Stop> {
        if !forest.tables.may_repeat || !graph.branches() || !self.may_repeat(forest, graph, steps)
        {
            return Ok(None);
        }
        let (outgoing, mut arcs, mut is_needed) = (graph.outgoing(), Vec::new(), false);
        let mut positions: IdVec<VertexId, Offset> = vec![graph.positions[VertexId::START]].into();
        let mut numbers = FxHashMap::default();
        let mut pending = vec![(VertexId::START, vec![VertexId::START])];
        // By old vertex: the new one from which it was last found, and the silent arc that led to it.
        let mut found: IdVec<VertexId, Option<(VertexId, Option<ArcId>)>> =
            IdVec::filled(None, graph.positions.len());
        let mut ends = Vec::new();
        while let Some((number, mut near)) = pending.pop() {
            near.iter().for_each(|&vertex| found[vertex] = Some((number, None)));
            let mut next: Vec<(Result<Key, _>, ArcId)> = Vec::new();
            while let Some(vertex) = near.pop() {
                meter.spend(8 * outgoing.of(vertex).len(), 64 * outgoing.of(vertex).len())?;
                for &id in outgoing.of(vertex) {
                    let Arc { to, reads, .. } = graph.arcs[id];
                    let key = match reads {
                        Reads::End(reading) => Some(Err(reading.label)),
                        Reads::Steps { last, count: 1 } => {
                            let is_alone = near.is_empty()
                                && next.is_empty()
                                && outgoing.of(vertex).len() == 1;
                            let child = Placed { packed: steps[last], end: graph.positions[to] };
                            let span =
                                [VertexId::START, graph.last()].map(|it| graph.positions[it]);
                            match child
                                .packed
                                .symbol()
                                .filter(|_| !known && span == [child.packed.start(), child.end])
                            {
                                Some(symbol) => Some(Ok((
                                    forest.edge(child.packed).shape,
                                    FxBuildHasher.hash_one(symbol),
                                ))),
                                None => self.key(forest, child, is_alone).map(Ok),
                            }
                        }
                        Reads::Steps { last, .. } => Some(Ok((None, 2 + last.index() as u64))),
                    };
                    if let Some(key) = key {
                        next.push((key, id));
                    } else if found[to].is_some_and(|it| it.0 == number) {
                        is_needed = true;
                    } else {
                        found[to] = Some((number, Some(id)));
                        near.push(to);
                    }
                }
            }
            next.sort_by_key(|&(key, id)| (key, graph.arcs[id].to));
            for same in next.chunk_by(|a, b| a.0 == b.0) {
                let Arc { from, to, reads } = graph.arcs[same[0].1];
                let before = |vertex: VertexId| Some(graph.arcs[found[vertex]?.1?]);
                let lead_in: Vec<Arc> =
                    std::iter::successors(before(from), |arc| before(arc.from)).collect();
                let from = lead_in.iter().rfold(number, |from, silent| {
                    let to = positions.push(graph.positions[silent.to]);
                    arcs.push(Arc { from, to, ..*silent });
                    to
                });
                is_needed |= same.len() > 1;
                if reads.end().is_some() {
                    ends.push((from, reads));
                    continue;
                }
                let mut targets: Vec<VertexId> =
                    same.iter().map(|it| graph.arcs[it.1].to).collect();
                targets.dedup();
                let to = *numbers.entry(targets).or_insert_with_key(|targets| {
                    pending.push((positions.next_id(), targets.clone()));
                    positions.push(graph.positions[to])
                });
                arcs.push(Arc { from, to, reads });
            }
        }
        let to = positions.push(graph.positions[graph.last()]);
        arcs.extend(ends.into_iter().map(|(from, reads)| Arc { from, to, reads }));
        Ok(is_needed.then(|| Graph::new(arcs, positions)))
    }

    /// `None` for a step that leaves no mark on a tree. A child that `is_alone` is compared with none.
    fn key(&mut self, forest: &Forest, child: Placed, is_alone: bool) -> Option<Key> {
        if child.packed.symbol().is_some() && !is_alone {
            let Ok(()) =
                self.walk.visit(child.into(), &mut Summer { forest, sums: &mut self.sums });
        }
        key(forest, child.packed, self.walk.places(), &self.sums)
    }
}

fn key(
    forest: &Forest,
    packed: Packed,
    places: &Places,
    sums: &IdVec<PlaceId, [Weight; 2]>,
) -> Option<Key> {
    let edge = forest.edge(packed);
    Some(match (packed.child(), edge.symbol) {
        (Child::Token(start, end), _) if start == end => (edge.shape, 0),
        (Child::Token(start, end), _) => (edge.shape, u64::from(start.0) << 32 | u64::from(end.0)),
        (Child::Rule(symbol), _) => {
            let known = places.get(Node::Symbol(packed)).and_then(|place| sums.get(place));
            let childless = || forest.only_reading(symbol).map(|it| close(EMPTY, it.label));
            (edge.shape, known.map(|sum| sum[0]).or_else(childless).map_or(0, Weight::bits))
        }
        (Child::Silent, Symbol::Open) => (None, 1),
        (Child::Silent, Symbol::Close(shape)) => (Some(shape), u64::MAX),
        (Child::Silent, _) => return None,
    })
}

/// The sum for the empty list.
const EMPTY: [Weight; 2] = [Weight::ONE, Weight::ONE];

/// A row of the matrix for `what`, applied to a sum.
fn close(sum: [Weight; 2], what: impl std::hash::Hash) -> Weight {
    let seed = FxBuildHasher.hash_one(what);
    sum[0] * Weight::random(seed) + sum[1] * Weight::random(!seed)
}

struct Summer<'a> {
    forest: &'a Forest,
    sums: &'a mut IdVec<PlaceId, [Weight; 2]>,
}

impl Visitor for Summer<'_> {
    type Error = Infallible;

    fn enter(
        &mut self,
        node: Reached,
        _: &Places,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Infallible> {
        node.ways(self.forest, |_, children| children.into_iter().flatten().for_each(&mut *visit));
        Ok(())
    }

    fn leave(
        &mut self,
        component: &[Reached],
        is_cycle: bool,
        places: &Places,
    ) -> Result<(), Infallible> {
        let Summer { forest, sums } = self;
        for member in component {
            let of = |list: Option<_>| {
                list.and_then(|it| places.get(Node::Intermediate(it))).map_or(EMPTY, |it| sums[it])
            };
            let sum = match member.node {
                // What is on a cycle is the same as nothing else.
                _ if is_cycle => [0, 1].map(|row| close(EMPTY, (sums.len(), row, ()))),
                Node::Symbol(packed) => {
                    let readings = packed.symbol().into_iter().flat_map(|it| forest.readings(it));
                    [readings.fold(Weight::ZERO, |sum, it| sum + close(of(it.list), it.label)); 2]
                }
                Node::Intermediate(list) => {
                    forest.packed(list).fold([Weight::ZERO; 2], |sum, packed| {
                        let (left, key) = (of(packed.left()), key(forest, packed, places, sums));
                        [0, 1].map(|row| {
                            sum[row] + key.map_or(left[row], |key| close(left, (key, row)))
                        })
                    })
                }
            };
            sums.push(sum);
        }
        Ok(())
    }
}
