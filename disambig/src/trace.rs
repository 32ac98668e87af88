//! What the rules dropped, and why.

use gll_core::forest::{ItemId, Step, Sym};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::Graph;
use crate::walk::Member;

/// Readings of one node that one rule dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dropped {
    /// An index into `Rules::rules`.
    pub rule: usize,
    /// The position at which the children that it matched start.
    pub start: u32,
    /// The position after them and their layout.
    pub end: u32,
    /// The step over the node, in the unpruned forest.
    pub node: Step,
}

/// All that pruning did, in terms of the unpruned forest.
///
/// Packed nodes are named by their list and their index in `Forest::steps`, and readings by their
/// symbol node and their index in `Forest::readings`. A list can be part of several nodes, so one
/// of its packed nodes can be both dropped and kept.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// Each time that a rule fired, children first.
    pub drops: Vec<Dropped>,
    /// The packed nodes that a node lost, and the rule to blame.
    pub steps: FxHashMap<(ItemId, u32), usize>,
    /// The readings that a node lost, and the rule to blame.
    pub readings: FxHashMap<(Sym, u32), usize>,
    /// The packed nodes that a surviving reading of some node uses.
    pub kept_steps: FxHashSet<(ItemId, u32)>,
    /// The readings that survived.
    pub kept_readings: FxHashSet<(Sym, u32)>,
}

impl Trace {
    /// Notes that `drops` left `kept` of a node. `killer` names the rule that left a child no tree.
    pub(crate) fn note(
        &mut self,
        member: &Member,
        kept: &Graph,
        drops: &[Dropped],
        killer: impl Fn(u32) -> Option<usize>,
    ) {
        let mut drops = drops.to_vec();
        drops.sort_by_key(|it| (it.start, it.end, it.rule));
        drops.dedup_by_key(|it| (it.start, it.rule));
        let steps: FxHashSet<_> = kept.arcs().map(|arc| arc.origin).collect();
        let ends: FxHashSet<_> =
            kept.vertices.iter().flat_map(|it| &it.ends).map(|end| end.origin).collect();
        let fallback = drops
            .first()
            .map(|it| it.rule)
            .or_else(|| member.graph.arcs().find_map(|arc| killer(arc.node)));
        // By drop: the last one before it that reaches further.
        let mut outer: Vec<Option<usize>> = Vec::new();
        let reaching = |outer: &[Option<usize>], from: Option<usize>, end: u32| {
            std::iter::successors(from, |&it| outer[it]).find(|&it| drops[it].end >= end)
        };
        for (index, dropped) in drops.iter().enumerate() {
            outer.push(reaching(&outer, index.checked_sub(1), dropped.end + 1));
        }
        // The innermost drop around a span, or else the last before it.
        let nearest = |start: u32, end: u32| {
            let last = drops.partition_point(|it| it.start <= start).checked_sub(1);
            reaching(&outer, last, end).or(last).map(|it| drops[it].rule).or(fallback)
        };
        for arc in member.graph.arcs().filter(|arc| !steps.contains(&arc.origin)) {
            let rule = killer(arc.node).or_else(|| nearest(arc.start, arc.end));
            self.steps.extend(rule.map(|rule| (arc.origin, rule)));
        }
        for end in member
            .graph
            .vertices
            .iter()
            .flat_map(|it| &it.ends)
            .filter(|end| !ends.contains(&end.origin))
        {
            let rule = nearest(member.end, member.end);
            self.readings.extend(rule.map(|rule| ((member.sym, end.origin), rule)));
        }
        self.kept_steps.extend(steps);
        self.kept_readings.extend(ends.into_iter().map(|origin| (member.sym, origin)));
        self.drops.extend(drops);
    }
}
