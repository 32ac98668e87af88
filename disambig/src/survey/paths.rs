//! Some paths through a graph of readings, listed one by one.

use gll_core::forest::Placed;
use gll_core::tree::Label;
use gll_lexer::Id;

use crate::graph::{Arc, Graph, Steps, VertexId};

/// The steps of one path, in order, and its label if it ends a reading.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub label: Label,
    pub steps: Vec<Placed>,
}

impl Path {
    /// The path along `arcs`, which run backwards.
    pub fn along(graph: &Graph, steps: &Steps, arcs: impl IntoIterator<Item = Arc>) -> Path {
        let mut path = Path::default();
        for arc in arcs {
            path.label = arc.reads.end().map_or(path.label, |reading| reading.label);
            path.steps.extend(graph.placed(steps, arc).rev());
        }
        path.steps.reverse();
        path.steps.shrink_to_fit();
        path
    }
}

/// The first and the last vertex of some regions in a row.
pub(super) fn ends(arcs: &[Arc]) -> [VertexId; 2] {
    [VertexId::new(arcs[0].to.index() - 1), arcs[arcs.len() - 1].to]
}

/// The paths through some regions in a row that take no arc twice, unless that takes more than
/// `fuel` steps. It takes them off.
pub(super) fn paths(
    graph: &Graph,
    steps: &Steps,
    arcs: &[Arc],
    fuel: &mut usize,
) -> Option<Vec<Path>> {
    let into = |vertex| {
        arcs.partition_point(|it| it.to < vertex)..arcs.partition_point(|it| it.to <= vertex)
    };
    let ([start, end], mut taken) = (ends(arcs), vec![false; arcs.len()]);
    let (mut paths, mut trail, mut options) = (Vec::new(), Vec::new(), vec![into(end)]);
    while let Some(rest) = options.last_mut() {
        *fuel = fuel.checked_sub(1)?;
        let Some(arc) = rest.find(|&arc| !taken[arc]) else {
            options.pop();
            trail.pop().into_iter().for_each(|arc: usize| taken[arc] = false);
            continue;
        };
        trail.push(arc);
        taken[arc] = true;
        if arcs[arc].from == start {
            paths.push(Path::along(graph, steps, trail.iter().map(|&arc| arcs[arc])));
            *fuel = fuel.checked_sub(3 * trail.len() + paths[paths.len() - 1].steps.len())?;
        }
        options.push(into(arcs[arc].from));
    }
    paths.shrink_to_fit();
    Some(paths)
}
