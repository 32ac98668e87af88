//! What the rules leave of one node whose children are settled.

use std::hash::Hash;

use gll_core::limits::{Meter, Stop};

use crate::graph::Graph;
use crate::lens::{Lens, Refusal};
use crate::matcher::{ClassId, StateId};
use crate::prefer::Sweep;
use crate::product::{Move, Product};
use crate::trace::Dropped;

/// The readings that no `remove` matches, unless that is all of them.
pub(crate) fn legal(
    lens: &mut Lens<'_>,
    graph: &Graph,
    drops: &mut Vec<Dropped>,
    meter: &mut Meter<'_>,
) -> Result<Option<Graph>, Stop> {
    let (start, work) = (lens.matcher.plans[lens.plan].remove_start, meter.work());
    if start == StateId::DEAD
        || only_end(lens, graph, start).is_some_and(|it| !lens.matcher.outlook(it).accepts)
    {
        return Ok(None);
    }
    let mut refusals = Vec::new();
    let product = Product::new(graph, start, meter, |state, last: Move, _| {
        let reads = graph.arcs[last.arc].reads;
        let state = lens.advance(state, reads);
        let outlook = lens.matcher.outlook(state);
        let is_over = reads.end().is_some() || outlook.is_certain && !lens.explains;
        if !(is_over && outlook.accepts) {
            return Ok(Some(if reads.end().is_some() { StateId::DEAD } else { state }));
        } else if lens.explains || refusals.is_empty() {
            let (start, end) = (lens.node.packed.start(), lens.node.end);
            let rules = lens.matcher.removing(lens.plan, state).into_iter();
            refusals.extend(rules.map(|rule| Refusal { rule, start, end, last }));
        }
        Ok(None)
    });
    *lens.costs.entry(lens.matcher.plans[lens.plan].removes[0]) += meter.work() - work;
    let product = product?;
    add_drops(lens, graph, &product, refusals, drops);
    Ok(product.refused.then(|| product.graph(|_| true)))
}

/// The readings that no preference drops, unless that is all of them, or none.
pub(crate) fn preferred(
    lens: &mut Lens<'_>,
    graph: &Graph,
    drops: &mut Vec<Dropped>,
    meter: &mut Meter<'_>,
) -> Result<Option<Graph>, Stop> {
    if lens.matcher.plans[lens.plan].prefers.is_empty() || !graph.branches() {
        return Ok(None);
    }
    let (mut sweep, start) = Sweep::new(lens, graph, meter)?;
    let product =
        Product::new(graph, start, meter, |state, taken, meter| sweep.step(state, taken, meter))?;
    let refusals = sweep.into_refusals();
    let kept = product.refused.then(|| product.graph(|_| true)).filter(|kept| !kept.is_empty());
    Ok(kept.inspect(|_| add_drops(lens, graph, &product, refusals, drops)))
}

/// The readings by their class. If there is one class, it has no graph of its own.
pub(crate) fn parts(
    lens: &mut Lens<'_>,
    graph: &Graph,
    meter: &mut Meter<'_>,
) -> Result<Vec<(ClassId, Option<Graph>)>, Stop> {
    let (plan, shape) = (&lens.matcher.plans[lens.plan], lens.forest.shape_id(lens.node.packed));
    if plan.probes.is_empty() || graph.is_empty() {
        return Ok(Vec::new());
    }
    let start = plan.probe_start;
    if let Some((state, reading)) =
        only_end(lens, graph, start).zip(graph.arcs.last().and_then(|it| it.reads.end()))
    {
        return Ok(Vec::from_iter(
            lens.matcher.verdict(shape, reading.label, state).map(|it| (it, None)),
        ));
    }
    let product =
        Product::new(graph, Ok(start), meter, |state: Result<StateId, ClassId>, taken, _| {
            let reads = graph.arcs[taken.arc].reads;
            Ok(state.ok().and_then(|state| match reads.end() {
                Some(reading) => lens.matcher.verdict(shape, reading.label, state).map(Err),
                None => Some(Ok(lens.advance(state, reads))),
            }))
        })?;
    let classes: Vec<ClassId> = product.ends().filter_map(Result::err).collect();
    let part = |&class: &ClassId| {
        (class, (classes.len() > 1).then(|| product.graph(|it| it == Err(class))))
    };
    Ok(classes.iter().map(part).collect())
}

/// The state at the end of a graph, if it has one path.
fn only_end(lens: &mut Lens<'_>, graph: &Graph, start: StateId) -> Option<StateId> {
    (!graph.branches())
        .then(|| graph.arcs.iter().fold(start, |state, arc| lens.advance(state, arc.reads)))
}

/// Adds one drop for each rule and each place at which it fired.
fn add_drops<S: Copy + Eq + Hash>(
    lens: &Lens<'_>,
    graph: &Graph,
    product: &Product<'_, S>,
    mut refusals: Vec<Refusal>,
    drops: &mut Vec<Dropped>,
) {
    refusals.sort_by_key(|it| (it.start, it.rule, it.end));
    refusals.dedup_by_key(|it| (it.start, it.rule));
    drops.extend(refusals.into_iter().map(|refusal| {
        let Refusal { rule, start, end, .. } = refusal;
        let children =
            if lens.explains { lens.refused(graph, product, refusal) } else { Vec::new() };
        Dropped { rule, start, end, node: lens.node.packed, children }
    }));
}
