//! Fewer rules, for a tool that allows only so many.

use std::collections::BTreeMap;

use petgraph::graph::DiGraph;

use super::peg::{Peg, Translation};

/// The most expressions that inlining may add.
const MAX_GROWTH: usize = 200_000;

/// A rule with those written out in it that are inlined so far.
#[derive(Default)]
struct Expanded<'a> {
    size: usize,
    calls: BTreeMap<&'a str, usize>,
}

impl<'a> Expanded<'a> {
    fn of(peg: &Peg<'a>) -> Self {
        let (mut expanded, mut pending) = (Expanded::default(), vec![peg]);
        while let Some(peg) = pending.pop() {
            expanded.size += 1;
            pending.extend(peg.operands());
            if let Peg::Rule(name) = peg {
                *expanded.calls.entry(name).or_default() += 1;
            }
        }
        expanded
    }
}

/// The rules to write in place of their calls, so that at most `max` are left; each after those that it
/// calls. It takes first what adds least. `None` if that cannot be done.
pub(super) fn inlined<'a>(translation: &Translation<'a>, max: usize) -> Option<Vec<&'a str>> {
    let rules = || translation.rules.iter().map(|it| (it.name, Expanded::of(&it.peg)));
    let mut left: BTreeMap<_, _> = rules().collect();
    let mut uses: BTreeMap<_, _> = Expanded::of(&translation.root).calls;
    for (name, count) in left.values().flat_map(|it| &it.calls) {
        *uses.entry(name).or_default() += count;
    }
    let (mut graph, mut nodes, mut growth) = (DiGraph::<&str, ()>::new(), BTreeMap::new(), 0);
    while left.len() > max {
        let copies = |name| uses.get(name).map_or(0, |count| count - 1);
        let candidates = left.iter().filter(|(name, it)| !it.calls.contains_key(*name));
        let (cost, _, name) =
            candidates.map(|(&name, it)| (copies(name) * it.size, it.size, name)).min()?;
        let (copies, rule) = (copies(name), left.remove(name)?);
        growth = Some(growth + cost).filter(|&it| it <= MAX_GROWTH)?;
        for (callee, count) in &rule.calls {
            *uses.entry(callee).or_default() += copies * count;
        }
        for caller in left.values_mut() {
            let Some(times) = caller.calls.remove(name) else { continue };
            caller.size += times * rule.size;
            rule.calls.iter().for_each(|(callee, count)| {
                *caller.calls.entry(callee).or_default() += times * count
            });
        }
        nodes.insert(name, graph.add_node(name));
    }
    for (caller, rule) in rules().filter_map(|(name, rule)| Some((*nodes.get(name)?, rule))) {
        graph.extend_with_edges(rule.calls.keys().filter_map(|it| Some((*nodes.get(it)?, caller))));
    }
    let order = petgraph::algo::toposort(&graph, None).ok()?;
    Some(order.into_iter().map(|node| graph[node]).collect())
}
