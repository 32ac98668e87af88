//! Making one of readings that differ only in how the engine came by them.
//!
//! Predicates, contexts and changes of layout can lead to the same tree along two paths. Where they
//! might, a node's graph is made deterministic. Its children have been through this before, so a
//! `summary` tells whether two have the same trees. Those that share only some are cut up by `overlaps`.

mod overlaps;
mod summary;

use std::hash::BuildHasher;

use gll_core::forest::{Forest, Packed, Placed};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::{Symbol, Tables};
use gll_lexer::{Id, IdVec};
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::overlaps::Overlaps;
use self::summary::{Key, Summaries};
use crate::graph::{Arc, ArcId, Graph, Reads, Steps, VertexId};

pub(crate) struct Repeats {
    /// Whether equal trees can span different stretches of trivia.
    is_loose: bool,
    summaries: Summaries,
    /// None if it does no harm that a tree of an ambiguous node is there twice.
    overlaps: Option<Overlaps>,
}

impl Repeats {
    /// Unless it `is_exact`, children that share only some of their trees count as different.
    pub fn new(tables: &Tables, is_exact: bool) -> Repeats {
        let is_loose = tables.edges.iter().any(|edge| match edge.symbol {
            Symbol::Water(_) => true,
            Symbol::Skip(_) => !tables.roots.contains(&tables.owner(edge)),
            _ => false,
        });
        Repeats {
            is_loose,
            summaries: Summaries::default(),
            overlaps: is_exact.then(Overlaps::default),
        }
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

    /// The graph with one path for each tree, unless `graph` is that. Unless the readings of all
    /// children are `known`, those with the node's own span are told by their ids.
    pub fn merge(
        &mut self,
        forest: &mut Forest,
        graph: &Graph,
        steps: &mut Steps,
        known: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Graph>, Stop> {
        if !forest.tables.may_repeat || !graph.branches() || !self.may_repeat(forest, graph, steps)
        {
            return Ok(None);
        }
        let span = [VertexId::START, graph.last()].map(|it| graph.positions[it]);
        let is_unknown = |child: Placed| !known && span == [child.packed.start(), child.end];
        let Some(overlaps) = &mut self.overlaps else {
            return self.determinize(forest, (graph, steps), is_unknown, meter);
        };
        let mut has_rivals =
            graph.regions().into_iter().flat_map(|it| it.iter().map(|_| it.len() > 1));
        let rivals: Vec<_> = graph
            .arcs
            .ids()
            .filter(|_| has_rivals.next() == Some(true))
            .filter_map(|arc| Some((arc, graph.child(steps, arc).filter(|&it| !is_unknown(it))?)))
            .collect();
        let separated =
            overlaps.separate((forest, &mut self.summaries), (graph, steps), rivals, meter)?;
        self.determinize(forest, (separated.as_ref().unwrap_or(graph), steps), is_unknown, meter)
    }

    /// The subset construction, unless it changes nothing. Each new arc keeps the silent steps of one
    /// old path.
    fn determinize(
        &mut self,
        forest: &Forest,
        (graph, steps): (&Graph, &Steps),
        is_unknown: impl Fn(Placed) -> bool,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Graph>, Stop> {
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
                            match child.packed.symbol().filter(|_| is_unknown(child)) {
                                Some(symbol) => Some((
                                    forest.edge(child.packed).shape,
                                    FxBuildHasher.hash_one(symbol),
                                )),
                                None if is_alone => self.summaries.lone_key(forest, child.packed),
                                None => self.summaries.of(forest, child).map(|it| it.0),
                            }
                            .map(Ok)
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
}
