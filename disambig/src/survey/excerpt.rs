//! Small nodes that stand for a large one, so that trying a rule costs little.

use std::ops::Range;

use gll_core::forest::{Forest, Packed, Placed};
use gll_lexer::Id;

use super::paths::ends;
use super::rivals::Fork;
use crate::graph::{Arc, Graph, Steps, VertexId};

/// An excerpt has so many regions on either side of its fork.
const CONTEXT: usize = 16;
/// A sketch has so many vertices at either end of its node.
const MARGIN: usize = 6;
/// A graph has a sketch if it has more than so many arcs for each vertex.
const DENSE: usize = 16;

/// A node of the same kind that has only the children around `fork`, unless that is most of them.
pub(super) fn excerpt(
    forest: &mut Forest,
    fork: &Fork,
    (graph, steps): (&Graph, &Steps),
) -> Option<Placed> {
    let (regions, position) = (graph.regions(), |vertex| graph.positions[vertex]);
    let first = regions.partition_point(|it| position(ends(it)[1]) < fork.region.start);
    let last = regions.partition_point(|it| position(ends(it)[0]) <= fork.region.end);
    let near =
        regions.get(first.saturating_sub(CONTEXT)..(last + CONTEXT).min(regions.len() - 1))?;
    if last == regions.len() || 2 * near.len() > regions.len() || graph.has_loops {
        return None;
    }
    let ([from, _], [_, to]) = (ends(near.first()?), ends(near.last()?));
    let end = Arc { from: to, ..*graph.arcs.last()? };
    let arcs = near.concat().into_iter().chain([end]).collect();
    let part = Graph { arcs, positions: graph.positions.clone(), has_loops: false };
    let readings = part.store(forest, steps);
    let symbol = forest.add_symbol(position(from), &readings);
    let packed = Packed::rule(fork.node.packed.edge(), None, symbol, position(from));
    Some(Placed { packed, end: position(to) })
}

/// A node over the same text whose children end only near its ends, or where those of the rivals
/// do; unless it is no list of lists.
pub(super) fn sketch(
    forest: &mut Forest,
    fork: &Fork,
    (graph, steps): (&Graph, &Steps),
) -> Option<Placed> {
    if graph.arcs.len() <= DENSE * graph.positions.len() || graph.has_loops {
        return None;
    }
    let mut places = graph.positions.to_vec();
    places.dedup();
    let middle = MARGIN..places.len().checked_sub(MARGIN).filter(|&it| it > MARGIN)?;
    places.drain(middle);
    let children = fork.rivals.iter().flat_map(|it| &it.stretch);
    places.extend(children.flat_map(|it| [it.packed.start(), it.end]));
    places.sort_unstable();
    let is_kept = |vertex: VertexId| places.binary_search(&graph.positions[vertex]).is_ok();
    let arcs = graph.arcs.iter().copied().filter(|arc| is_kept(arc.to) && is_kept(arc.from));
    let mut part =
        Graph { arcs: arcs.collect(), positions: graph.positions.clone(), has_loops: false };
    part.trim();
    let readings = Some(part.store(forest, steps)).filter(|it| !it.is_empty())?;
    let symbol = forest.add_symbol(fork.node.packed.start(), &readings);
    Some(Placed { packed: fork.node.packed.with_symbol(symbol), ..fork.node })
}

/// About which records lie under a node. The engine makes them in the order of the text.
pub(super) fn records(forest: &Forest, node: Placed) -> Range<usize> {
    let (mut start, mut end) = (forest.len(), 0);
    let first_list = |packed: Packed| forest.readings(packed.symbol()?).find_map(|it| it.list);
    // Along one path to the first child, and on down through that. Each move is to an earlier record.
    let mut next = first_list(node.packed);
    while let Some(list) = next.filter(|it| it.index() < start) {
        start = list.index();
        end =
            forest.packed(list).filter_map(first_list).fold(end, |end, it| end.max(it.index() + 1));
        next = forest.packed(list).next().and_then(|it| it.left().or_else(|| first_list(it)));
    }
    start..end
}
