//! Of the ends that the rules leave an island, the furthest wins.

use gll_core::forest::{Forest, Packed, Placed};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::Symbol;
use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use crate::graph::{Arc, Graph, Steps, VertexId};
use crate::product::Product;

/// An island of more steps than this is not compared while parsing.
const MAX_STEPS: usize = 16;

/// Which of two rivals has the longer island, if they are the water after two ends of one.
pub(crate) fn compare(forest: &Forest, rivals: [Packed; 2], work: &mut u64) -> Option<[bool; 2]> {
    let depth = depth_of(forest, rivals[0])?;
    // The list that ends in the water which found the island.
    let mut opening = |rival: Packed| {
        let mut list = rival.left().filter(|_| depth_of(forest, rival) == Some(depth))?;
        for _ in 0..MAX_STEPS {
            let packed = forest.only_packed(list)?;
            *work += 1;
            if let Some(own) = depth_of(forest, packed) {
                return (own == depth && packed.finds_island()).then_some(list);
            }
            list = packed.left()?;
        }
        None
    };
    let [a, b] = rivals.map(Packed::start);
    (opening(rivals[0])? == opening(rivals[1])?).then_some([a > b, b > a])
}

/// How deep in its rule the sea is, if `packed` is water.
fn depth_of(forest: &Forest, packed: Packed) -> Option<u32> {
    match forest.edge(packed).symbol {
        Symbol::Water(sea) => Some(forest.tables.sea_depth(sea)),
        _ => None,
    }
}

/// The readings in which each island is as long as it can be, unless that is all of them.
///
/// An island lies between the water that finds it and the next water of a sea that is as deep in
/// the rule, or less so. Outer islands are settled first.
pub(crate) fn longest(
    forest: &Forest,
    graph: &Graph,
    steps: &Steps,
    meter: &mut Meter<'_>,
) -> Result<Option<Graph>, Stop> {
    let depth_of = |packed| depth_of(forest, packed);
    let deepest = steps.iter().filter(|it| it.finds_island()).filter_map(|&it| depth_of(it)).max();
    let mut kept: Option<Graph> = None;
    for depth in deepest.into_iter().flat_map(|deepest| 0..=deepest) {
        let graph = kept.as_ref().unwrap_or(graph);
        let waters = |arc: &Arc| {
            let all = arc.reads.steps().map(|step| steps[step]).filter(|it| it.is_silent());
            all.filter(move |&it| depth_of(it).is_some_and(|own| own <= depth))
        };
        let island_end = |arc: &Arc| match arc.reads.end() {
            Some(_) => Some(graph.positions[arc.to]),
            None => waters(arc).next().map(|water| water.start()),
        };
        // By vertex: the furthest end of an island that it is in.
        let mut furthest: IdVec<VertexId, Offset> =
            IdVec::filled(Offset::START, graph.positions.len());
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for arc in graph.arcs.iter().rev() {
                let end = island_end(arc).unwrap_or(furthest[arc.to]);
                grew |= graph.has_loops && end > furthest[arc.from];
                furthest[arc.from] = furthest[arc.from].max(end);
            }
        }
        let product = Product::new(graph, None, meter, |wanted: Option<Offset>, taken, _| {
            let arc = &graph.arcs[taken.arc];
            let Some(end) = island_end(arc) else { return Ok(Some(wanted)) };
            let finds_island = waters(arc)
                .next_back()
                .is_some_and(|it| it.finds_island() && depth_of(it) == Some(depth));
            Ok(wanted
                .is_none_or(|wanted| wanted == end)
                .then_some(finds_island.then(|| furthest[arc.to])))
        })?;
        if product.refused {
            kept = Some(product.graph(|_| true));
        }
    }
    Ok(kept)
}

/// The same for the islands in which settled children end, and so decide how long those are.
pub(crate) fn longest_last(
    forest: &Forest,
    graph: &Graph,
    steps: &Steps,
    meter: &mut Meter<'_>,
) -> Result<Option<Graph>, Stop> {
    let mut work = 0;
    // By arc: which island its first child ends in, and where that ends.
    let mut island_of = |arc: &Arc| {
        let mut all = arc.reads.steps().map(|step| steps[step]);
        let (packed, next) = (all.next()?, all.next());
        let end = next.map_or(graph.positions[arc.to], Packed::start);
        let (start, end) = last_island(forest, Placed { packed, end }, &mut work)?;
        Some(((arc.from, packed.edge(), start), end))
    };
    let islands: IdVec<_, _> = graph.arcs.iter().map(&mut island_of).collect();
    let mut furthest = FxHashMap::default();
    for &(island, end) in islands.iter().flatten() {
        furthest.entry(island).and_modify(|known| *known = end.max(*known)).or_insert(end);
    }
    meter.spend(work, islands.bytes())?;
    if islands.iter().flatten().all(|(island, end)| furthest[island] == *end) {
        return Ok(None);
    }
    let product = Product::new(graph, (), meter, |(), taken, _| {
        Ok(islands[taken.arc].is_none_or(|(island, end)| furthest[&island] == end).then_some(()))
    })?;
    Ok(Some(product.graph(|()| true)))
}

/// The start and the end of the last island of the sea in which a node ends, if it has one tree there.
fn last_island(forest: &Forest, mut node: Placed, work: &mut usize) -> Option<(Offset, Offset)> {
    'down: while forest.tables.ends_in_sea(forest.edge(node.packed)) {
        let (reading, mut end) = (forest.only_reading(node.packed.symbol()?)?, None);
        for step in forest.backwards(reading.list, node.end) {
            let step = step?;
            *work += 1;
            match depth_of(forest, step.packed) {
                Some(0) if step.packed.finds_island() => return Some((step.end, end?)),
                Some(0) => end = Some(step.packed.start()),
                _ if end.is_none() && !step.packed.is_silent() && !step.is_empty() => {
                    node = step;
                    continue 'down;
                }
                _ => {}
            }
        }
        break;
    }
    None
}
