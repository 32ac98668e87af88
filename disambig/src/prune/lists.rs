//! The fast path that settles a node by the [`Groups`](crate::groups::Groups) of its lists. It is for
//! nodes that share their lists, and for those whose readings are too short to differ in a stretch.

use gll_core::forest::{IntermediateId, Node, Packed, Placed, Reached};
use gll_core::limits::Stop;
use gll_core::offset::Offset;

use super::{Interrupt, Memory, Pruning, is_older};
use crate::groups::{Groups, Scene, Survivors};
use crate::matcher::PlanId;

/// A reading with more steps than this is not short, whatever the rules are.
const SHORT: usize = 8;

/// With fewer rivals than this, it saves more to leave the losers' children alone, if the rules allow.
const MANY: usize = 4;

impl<'m> Pruning<'_, 'm> {
    /// Whether to try to settle a node by its lists.
    pub(super) fn prefers_lists(&mut self, node: Packed, plan: PlanId) -> bool {
        let Memory { matcher, rulings, .. } = &mut *self.memory;
        let (forest, own) = (&*self.forest, &matcher.plans[plan]);
        let Some(symbol) = node.symbol() else { return false };
        // Only the graph shows whether the engine's fast paths have lost a reading that matters. Which
        // nodes are copied also decides where a cycle is cut in an `Amb` tree.
        if self.options.thorough
            || own.is_cyclic
            || forest.tables.cyclic && !self.sharing.is_costly(plan)
            || own.is_flat && is_older(forest, symbol, self.records)
            || self.options.judged && rulings.serves(matcher, plan)
        {
            return false;
        } else if self.sharing.is_likely(plan) {
            return true;
        }
        let (mut rivals, mut longest) = (0, 0);
        let own = &self.memory.matcher.plans[plan];
        for list in forest.readings(symbol).filter_map(|it| it.list) {
            let mut lasts = forest.packed(list);
            let left = lasts.clone().next().and_then(Packed::left);
            let steps = forest.backwards(left, Offset::BEYOND).take(SHORT);
            longest = longest.max(steps.fold(1, |count, it| count + it.map_or(SHORT, |_| 1)));
            rivals += lasts.by_ref().take(MANY).count();
        }
        rivals >= if own.looks_into_any() { 2 } else { MANY }
            && longest <= SHORT
            && !own.prefers.iter().any(|it| it.may_fit_stretch([longest; 2]))
            && !own.has_seas
            && self.options.trace.is_none()
    }

    /// Enters a node, or one of its lists.
    pub(super) fn enter_list(
        &mut self,
        reached: Reached,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Interrupt> {
        self.members.push(None);
        let (mut lists, plan) = (Vec::new(), self.owner(reached.node).0);
        match reached.node {
            Node::Symbol(_) => reached.ways(self.forest, |_, [list, _]| lists.extend(list)),
            Node::Intermediate(list) => {
                for packed in self.open_list(list)? {
                    let end = packed.start();
                    lists.extend(
                        packed.left().map(|it| Reached { node: Node::Intermediate(it), end }),
                    );
                    if !self.is_plain(packed) {
                        visit(Placed { packed, end: reached.end }.into());
                    }
                }
            }
        }
        // The marks know nothing of preferences.
        let has_prefers = !self.memory.matcher.plans[plan].prefers.is_empty();
        let is_marked =
            |it: &Reached| matches!(it.node, Node::Intermediate(it) if self.marks.is_marked(it));
        lists.into_iter().filter(|it| has_prefers || is_marked(it)).for_each(visit);
        Ok(())
    }

    /// The plan of a node, or of the nodes that have a list; and a step in it or over it.
    fn owner(&mut self, node: Node) -> (PlanId, Packed) {
        let matcher = &mut self.memory.matcher;
        match node {
            Node::Symbol(packed) => (matcher.plan(self.forest.shape_id(packed)), packed),
            Node::Intermediate(list) => {
                let last = self.forest.packed(list).next().expect("a list has a packed node");
                (matcher.edge(last.edge()).owner, last)
            }
        }
    }

    /// Yields the packed nodes that stand for those of a list.
    fn open_list(&mut self, list: IntermediateId) -> Result<Vec<Packed>, Interrupt> {
        let mut rivals: Vec<Packed> = self.forest.packed(list).collect();
        self.meter.spend(rivals.len(), 0)?;
        let may_meet = |this: &Self, rivals: &[Packed]| {
            this.forest.tables.may_repeat
                && rivals.len() > 1
                && this.repeats.may_meet(this.forest, &mut rivals.to_vec())
        };
        let mut is_regular = !may_meet(self, &rivals);
        if !is_regular {
            let mut joined = rivals.iter().map(|&it| (it, ())).collect();
            self.nodes.rejoin(self.forest, &mut joined);
            rivals = joined.into_iter().map(|it| it.0).collect();
            is_regular = !may_meet(self, &rivals);
        }
        for packed in &mut rivals {
            if self.nodes.get(*packed).is_none() {
                *packed = self.stand_in(*packed)?;
            }
        }
        let is_same = rivals.iter().copied().eq(self.forest.packed(list));
        let stand_in = if is_same { list } else { self.forest.add_choice(&rivals) };
        self.groups.open(list, stand_in, is_regular);
        Ok(rivals)
    }

    pub(super) fn leave_list(&mut self, reached: Reached) -> Result<(), Interrupt> {
        let (plan, packed) = self.owner(reached.node);
        self.charging(plan, packed, |this| match reached.node {
            Node::Intermediate(list) => {
                this.memory.tally.lists += 1;
                Ok(this.with_groups(|groups, scene| groups.close(scene, list, plan))?)
            }
            Node::Symbol(_) => {
                let node = Placed { packed, end: reached.end };
                if this.settle_by_lists(node, plan)? {
                    return Ok(());
                }
                let member = this.member(node, plan)?;
                this.settle(member)
            }
        })
    }

    /// False if that takes the node's graph.
    fn settle_by_lists(&mut self, node: Placed, plan: PlanId) -> Result<bool, Stop> {
        let Some(symbol) = node.packed.symbol().filter(|_| !self.may_repeat(node.packed)) else {
            return Ok(false);
        };
        let survivors =
            self.with_groups(|groups, scene| groups.settle(scene, (node, symbol), plan))?;
        let Some(survivors) = survivors.filter(|it| !self.graph_tells_more(node.packed, plan, it))
        else {
            return Ok(false);
        };
        self.is_ambiguous |= survivors.is_ambiguous;
        self.nodes.settled.insert(symbol, survivors.settled);
        Ok(true)
    }

    /// Whether messages could depend on how a node is settled. The trees never do.
    fn graph_tells_more(&self, node: Packed, plan: PlanId, left: &Survivors) -> bool {
        let is_dead = left.settled.whole.is_none();
        let is_rebuilt = left.is_ambiguous && (left.has_drops || left.settled.parts.len() > 1);
        left.has_drops
            && (self.options.trace.is_some() || !self.options.spared.is_empty() && is_dead)
            || !self.sharing.is_costly(plan) && (is_dead || is_rebuilt && !self.is_fan(node))
    }

    /// Whether the paths through a node are short, and share no step. Otherwise the graph may keep
    /// the parts of a child apart where groups join them, which moves an ambiguity up to the node.
    fn is_fan(&self, node: Packed) -> bool {
        let (forest, mut firsts) = (&*self.forest, Vec::new());
        let readings = node.symbol().into_iter().flat_map(|it| forest.readings(it));
        for list in readings.filter_map(|it| it.list) {
            for last in forest.packed(list) {
                let left = |&list: &IntermediateId| forest.only_packed(list)?.left();
                let first = std::iter::successors(last.left(), left).take(SHORT).last();
                if first.is_some_and(|it| forest.only_packed(it).is_none() || left(&it).is_some()) {
                    return false;
                }
                firsts.extend(first);
            }
            firsts.push(list);
        }
        firsts.sort_unstable();
        firsts.windows(2).all(|it| it[0] != it[1])
    }

    /// False only if no two readings of a node spell the same tree.
    fn may_repeat(&self, node: Packed) -> bool {
        let symbol = node.symbol().filter(|_| self.forest.tables.may_repeat);
        let mut readings: Vec<_> =
            symbol.into_iter().flat_map(|it| self.forest.readings(it)).collect();
        readings.sort_by_key(|it| it.label);
        readings.chunk_by(|a, b| a.label == b.label).filter(|same| same.len() > 1).any(|same| {
            let lists = same.iter().filter_map(|it| it.list);
            let mut lasts: Vec<Packed> = lists.flat_map(|it| self.forest.packed(it)).collect();
            same.iter().any(|it| it.list.is_none())
                || self.repeats.may_meet(self.forest, &mut lasts)
        })
    }

    fn with_groups<T>(&mut self, work: impl FnOnce(&mut Groups, &mut Scene<'_, 'm>) -> T) -> T {
        let Pruning { forest, text, marks, memory, nodes, meter, groups, .. } = self;
        work(groups, &mut Scene { forest, text, marks, matcher: &mut memory.matcher, nodes, meter })
    }
}
