//! What the rules dropped, and why.

use gll_core::forest::{Forest, IntermediateId, Packed, Placed, Reading};
use gll_core::offset::Offset;
use gll_core::tables::{InstanceId, SlotId};
use gll_core::tree::ShapeId;
use rustc_hash::FxHashMap;

use crate::graph::{Arc, Graph, Reads, Steps};
use crate::rules::RuleNumber;

/// Readings of one node that one rule dropped.
#[derive(Clone, Debug)]
pub struct Dropped {
    /// The rule.
    pub rule: RuleNumber,
    /// The position at which the children that it matched start.
    pub start: Offset,
    /// The position after them and their layout.
    pub end: Offset,
    /// The step over the node.
    pub node: Packed,
    /// In a trace: those children, in one of the readings.
    pub children: Vec<Placed>,
}

/// What became of a packed node or a reading of the unpruned forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Some node has kept it.
    Kept,
    /// Every node that had it has lost it; to this rule, if one is to blame.
    Lost(Option<RuleNumber>),
}

/// What a packed node or a reading is, whatever has become of its child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Way {
    Packed(SlotId, Option<IntermediateId>, Option<ShapeId>, [Offset; 2]),
    Reading(Option<InstanceId>, Offset, Reading),
}

impl Way {
    fn packed(forest: &Forest, Placed { packed, end }: Placed) -> Way {
        let edge = forest.edge(packed);
        Way::Packed(edge.from, packed.left(), edge.shape, [packed.start(), end])
    }

    fn reading(forest: &Forest, node: Packed, reading: Reading) -> Way {
        let instance = forest.edge(node).callee().filter(|_| reading.list.is_none());
        Way::Reading(instance, node.start(), reading)
    }
}

/// All that pruning did.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// Each time that a rule fired, children first.
    pub drops: Vec<Dropped>,
    /// Only a thorough pruning fills it in.
    verdicts: FxHashMap<Way, Verdict>,
}

impl Trace {
    /// What became of a packed node.
    pub fn of_packed(&self, forest: &Forest, placed: Placed) -> Verdict {
        self.verdicts.get(&Way::packed(forest, placed)).copied().unwrap_or(Verdict::Kept)
    }

    /// What became of a reading of the rule under `node`.
    pub fn of_reading(&self, forest: &Forest, node: Packed, reading: Reading) -> Verdict {
        self.verdicts.get(&Way::reading(forest, node, reading)).copied().unwrap_or(Verdict::Kept)
    }

    /// Records that `drops`, which are in order, left `kept` of a node's readings. `killer` names
    /// the rule that left a child no tree.
    pub(crate) fn record(
        &mut self,
        forest: &Forest,
        node: Packed,
        [before, kept]: [(&Graph, &Steps); 2],
        drops: &[Dropped],
        killer: impl Fn(Packed) -> Option<RuleNumber>,
    ) {
        let way = |(graph, steps): (&Graph, &Steps), arc: &Arc| match arc.reads {
            Reads::End(reading) => Way::reading(forest, node, reading),
            Reads::Steps { last, .. } => {
                Way::packed(forest, Placed { packed: steps[last], end: graph.positions[arc.to] })
            }
        };
        self.verdicts.extend(kept.0.arcs.iter().map(|arc| (way(kept, arc), Verdict::Kept)));
        // By drop: the last one before it that reaches further.
        let mut outer: Vec<Option<usize>> = Vec::new();
        let reaching = |outer: &[Option<usize>], from: Option<usize>, end: Offset| {
            std::iter::successors(from, |&it| outer[it]).find(|&it| drops[it].end >= end)
        };
        for (index, dropped) in drops.iter().enumerate() {
            outer.push(reaching(&outer, index.checked_sub(1), Offset(dropped.end.0 + 1)));
        }
        let fallback =
            drops.first().map(|it| it.rule).or_else(|| before.1.iter().find_map(|&it| killer(it)));
        for arc in &before.0.arcs {
            // The innermost drop around the arc, or else the last before it.
            let [start, end] = [arc.from, arc.to].map(|vertex| before.0.positions[vertex]);
            let last = drops.partition_point(|it| it.start <= start).checked_sub(1);
            let nearest =
                || reaching(&outer, last, end).or(last).map(|it| drops[it].rule).or(fallback);
            let rule = || arc.reads.step().and_then(|step| killer(before.1[step])).or_else(nearest);
            self.verdicts.entry(way(before, arc)).or_insert_with(|| Verdict::Lost(rule()));
        }
    }
}
