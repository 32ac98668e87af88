//! ANTLR's choice among the trees that the rules have left: at each decision from left to right,
//! the first alternative with which the whole parse can finish.
//!
//! The edges of a ranked slot are in that order. So of two rivals, the one wins that takes the earlier
//! edge where they first part. Rivals have the same future, so each node can be settled on its own.

use std::cmp::Ordering;

use gll_core::forest::{
    Choices, Forest, IntermediateId, Node, Order, Packed, PlaceId, Reached, Reading, SymbolId,
};
use gll_core::limits::{Meter, Stop};
use gll_core::tables::{InstanceId, SlotId};
use gll_core::tree::Label;
use gll_lexer::{Id, IdVec};

/// Moves the root of a ranked forest, which has no cycle, to its best tree.
pub(crate) fn settle(forest: &mut Forest, meter: &mut Meter<'_>) -> Result<(), Stop> {
    let choices = Choices::of(forest);
    let has_choice = |it: Reached| choices.holds(forest, it.node).then_some(it);
    let order = Order::of(forest, [forest.root.into()], has_choice, meter)?;
    let mut ranking =
        Ranking { order: &order, best: IdVec::default(), pending: Vec::new(), steps: 0 };
    for reached in &order.nodes {
        let best = ranking.settle(forest, reached.node);
        ranking.best.push(best);
        meter.spend(std::mem::take(&mut ranking.steps), 2 * size_of::<Packed>())?;
    }
    forest.root.packed = ranking.packed(forest.root.packed);
    Ok(())
}

/// A decision of a reading. A left-recursive one starts with its first operand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Decision {
    Step(Packed),
    /// An alternative of this instance ends.
    End(InstanceId, Label),
    /// The rule takes the operator that starts with this step.
    Grow(Packed),
    /// The rule takes no more operators.
    Return,
}

struct Ranking<'a> {
    order: &'a Order,
    /// The best reading of each node so far; for an intermediate node, just its list. They hold no choice.
    best: IdVec<PlaceId, Reading>,
    /// The decisions of two rivals that are yet to be compared, last to first.
    pending: Vec<[Decision; 2]>,
    steps: usize,
}

impl Ranking<'_> {
    fn settle(&mut self, forest: &mut Forest, node: Node) -> Reading {
        let best = match node {
            Node::Intermediate(list) => {
                let rivals =
                    forest.sorted_packed(list).into_iter().map(|it| self.packed(it)).collect();
                let best = least(rivals, |pair| self.compare_steps(forest, pair));
                best.map(|it| Reading { label: Label::UNLABELLED, list: Some(forest.add_list(it)) })
            }
            Node::Symbol(packed) => {
                let readings = packed.symbol().into_iter().flat_map(|it| forest.readings(it));
                let rivals: Vec<_> =
                    readings.map(|it| Reading { list: self.list(it.list), ..it }).collect();
                let alone = |it| packed.with_symbol(SymbolId::of(it)).after(None);
                least(rivals, |pair| self.compare_children(forest, pair.map(alone)))
            }
        };
        best.expect("a node has a way to be read")
    }

    fn list(&self, list: Option<IntermediateId>) -> Option<IntermediateId> {
        let place = self.order.places.get(Node::Intermediate(list?));
        place.map_or(list, |place| self.best[place].list)
    }

    /// The same step, with the best tree of each of its children.
    fn packed(&self, packed: Packed) -> Packed {
        let place = self.order.places.get(Node::Symbol(packed));
        let settled = place.map_or(packed, |it| packed.with_symbol(SymbolId::of(self.best[it])));
        settled.after(self.list(packed.left()))
    }

    /// Two lists that end at one slot and position, by their last steps. The lesser wins.
    fn compare_steps(&mut self, forest: &Forest, rivals: [Packed; 2]) -> Ordering {
        self.unfold(forest, rivals.map(|it| Rest::step(forest, it)));
        self.compare(forest)
    }

    fn compare_children(&mut self, forest: &Forest, rivals: [Packed; 2]) -> Ordering {
        self.unfold(forest, rivals.map(|it| Rest::child(forest, it)));
        self.compare(forest)
    }

    fn compare(&mut self, forest: &Forest) -> Ordering {
        while let Some(pair) = self.pending.pop() {
            let ordering = match pair {
                [Decision::Step(a), Decision::Step(b)] if a.edge() == b.edge() => {
                    if a.symbol() != b.symbol() {
                        self.unfold(forest, [a, b].map(|it| Rest::child(forest, it)));
                    }
                    continue;
                }
                [a, b] => rank(forest, a, b).cmp(&rank(forest, b, a)),
            };
            if ordering != Ordering::Equal {
                self.pending.clear();
                return ordering;
            }
        }
        Ordering::Equal
    }

    /// Adds the decisions of two readings that start together, but for those that they share.
    fn unfold(&mut self, forest: &Forest, mut rests: [Rest; 2]) {
        let mut decisions = [Vec::new(), Vec::new()];
        while rests[0] != rests[1] {
            // The one that is further on goes back first, so that they meet.
            let side = usize::from(rests[0].reach() < rests[1].reach());
            decisions[side].extend(rests[side].decision(forest));
            rests[side] = rests[side].before(forest);
            self.steps += 1;
        }
        let [a, b] = decisions.map(|it| it.into_iter().rev());
        let first = self.pending.len();
        self.pending.extend(a.zip(b).map(<[Decision; 2]>::from));
        self.pending[first..].reverse();
    }
}

/// The decisions of a reading up to some point, by the last of them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rest {
    Nothing,
    Step(Packed),
    Grow(Packed),
    /// The end of the alternative under this step.
    End(Packed, Reading),
    Return(Packed, Reading),
}

impl Rest {
    fn step(forest: &Forest, packed: Packed) -> Rest {
        if forest.edge(packed).grows { Rest::Grow(packed) } else { Rest::Step(packed) }
    }

    /// All decisions under a step over a rule.
    fn child(forest: &Forest, packed: Packed) -> Rest {
        let reading = packed.symbol().and_then(|it| forest.only_reading(it));
        reading.map_or(Rest::Nothing, |it| Rest::Return(packed, it))
    }

    fn decision(self, forest: &Forest) -> Option<Decision> {
        Some(match self {
            Rest::Nothing => return None,
            Rest::Step(packed) => Decision::Step(packed),
            Rest::Grow(packed) => Decision::Grow(packed),
            Rest::End(packed, it) => Decision::End(forest.edge(packed).callee()?, it.label),
            Rest::Return(..) => Decision::Return,
        })
    }

    fn before(self, forest: &Forest) -> Rest {
        let last = |list: Option<IntermediateId>| {
            list.and_then(|it| forest.only_packed(it))
                .map_or(Rest::Nothing, |it| Rest::step(forest, it))
        };
        match self {
            Rest::Nothing => self,
            Rest::Step(packed) => last(packed.left()),
            Rest::Grow(packed) => Rest::child(forest, packed).before(forest),
            Rest::End(_, reading) => last(reading.list),
            Rest::Return(packed, reading) => Rest::End(packed, reading),
        }
    }

    /// About how far it has read. A wrong guess only makes two rests meet further back.
    fn reach(self) -> Option<u32> {
        match self {
            Rest::Nothing => None,
            Rest::Step(packed) => Some(packed.start().0),
            Rest::Grow(_) | Rest::End(..) | Rest::Return(..) => Some(u32::MAX),
        }
    }
}

/// The winner of a tournament. Neighbours part late, and so are cheap to compare.
fn least<T: Copy>(mut rivals: Vec<T>, mut compare: impl FnMut([T; 2]) -> Ordering) -> Option<T> {
    while rivals.len() > 1 {
        let winner = |pair: &[T]| match *pair {
            [a, b] if compare([a, b]).is_gt() => b,
            _ => pair[0],
        };
        rivals = rivals.chunks(2).map(winner).collect();
    }
    rivals.pop()
}

/// The rank of a decision among those that `rival` could have taken in its place.
fn rank(forest: &Forest, decision: Decision, rival: Decision) -> (usize, usize) {
    let end = |slot: SlotId, label| {
        let slot = &forest.tables.slots[slot];
        let index = slot.accepts.iter().position(|it| it.0 == label);
        index.map_or((0, 0), |index| (slot.ranks[index].index(), index))
    };
    match (decision, rival) {
        (Decision::Step(packed) | Decision::Grow(packed), _) => (packed.edge().index(), usize::MAX),
        (Decision::End(_, label), Decision::Step(other)) => end(forest.edge(other).from, label),
        // Only alternatives that read nothing can end at one slot with two labels.
        (Decision::End(instance, label), _) => end(forest.tables.instances[instance].start, label),
        (Decision::Return, _) => (usize::MAX, 0),
    }
}
