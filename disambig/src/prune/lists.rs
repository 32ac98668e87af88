//! The fast path for nodes that share their lists: each list is settled once, however many nodes
//! have it. A node that no rule concerns needs no more, and nor does one that is then left one tree.

use std::rc::Rc;

use gll_core::forest::{IntermediateId, Node, Packed, Placed, Reached, Reading, SymbolId};
use gll_core::limits::Stop;

use super::{Interrupt, Memory, Pruning};
use crate::matcher::{Plan, PlanId};
use crate::settled::{Findings, Settled};
use crate::trace::Dropped;

impl Pruning<'_, '_> {
    /// The packed nodes of a list, with their stand-ins.
    fn rivals(&mut self, list: IntermediateId) -> Result<Vec<Packed>, Interrupt> {
        let mut rivals: Vec<(Packed, ())> = self.forest.packed(list).map(|it| (it, ())).collect();
        self.meter.spend(rivals.len(), 0)?;
        if self.forest.tables.may_repeat && rivals.len() > 1 {
            self.nodes.rejoin(self.forest, &mut rivals);
        }
        rivals.into_iter().map(|(packed, ())| self.stand_in(packed)).collect()
    }

    /// Enters a node, or one of its lists.
    pub(super) fn enter_list(
        &mut self,
        reached: Reached,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Interrupt> {
        self.members.push(None);
        let mut lists = Vec::new();
        match reached.node {
            Node::Symbol(_) => reached.ways(self.forest, |_, [list, _]| lists.extend(list)),
            Node::Intermediate(list) => {
                for packed in self.rivals(list)? {
                    lists.extend(
                        packed.left().map(|it| Reached {
                            node: Node::Intermediate(it),
                            end: packed.start(),
                        }),
                    );
                    if !self.is_plain(packed) {
                        visit(Placed { packed, end: reached.end }.into());
                    }
                }
            }
        }
        let is_marked =
            |it: &Reached| matches!(it.node, Node::Intermediate(it) if self.marks.is_marked(it));
        lists.into_iter().filter(is_marked).for_each(visit);
        Ok(())
    }

    pub(super) fn leave_list(&mut self, reached: Reached) -> Result<(), Interrupt> {
        match reached.node {
            Node::Intermediate(list) => self.settle_list(list),
            Node::Symbol(packed) => self.settle_by_lists(Placed { packed, end: reached.end }),
        }
    }

    /// What is left of a list; `None` if it has no tree.
    fn left_of(
        &self,
        list: Option<IntermediateId>,
        found: &mut Findings,
    ) -> Option<Option<IntermediateId>> {
        let Some((left, own)) = list.and_then(|list| self.lists.get(&list)) else {
            return Some(list);
        };
        found.may_repeat |= own.may_repeat;
        found.blame(&own.cause);
        left.map(Some)
    }

    fn settle_list(&mut self, list: IntermediateId) -> Result<(), Interrupt> {
        let (mut kept, mut found) = (self.rivals(list)?, Findings::default());
        kept.retain_mut(|packed| {
            let left = self.left_of(packed.left(), &mut found);
            let child = self.nodes.get(*packed).map_or(Some(*packed), |child| {
                found.blame(&child.cause);
                child.whole.map(|whole| packed.with_symbol(whole))
            });
            child.zip(left).map(|(child, left)| *packed = child.after(left)).is_some()
        });
        self.is_ambiguous |= kept.len() > 1;
        self.forest.reserve(kept.len() + 2)?;
        let is_same = kept.iter().copied().eq(self.forest.packed(list));
        let new =
            (!kept.is_empty()).then(|| if is_same { list } else { self.forest.add_choice(&kept) });
        found.may_repeat |=
            self.forest.tables.may_repeat && self.repeats.may_meet(self.forest, &mut kept);
        self.lists.insert(list, (new, found));
        self.memory.tally.lists += 1;
        Ok(())
    }

    fn settle_by_lists(&mut self, node: Placed) -> Result<(), Interrupt> {
        let (packed, mut found) = (node.packed, Findings::default());
        let Some(symbol) = packed.symbol() else { return Ok(()) };
        let kept: Vec<Reading> = (self.forest.readings(symbol))
            .filter_map(|it| Some(Reading { list: self.left_of(it.list, &mut found)?, ..it }))
            .collect();
        if self.forest.tables.may_repeat && kept.len() > 1 {
            let lists = kept.iter().filter_map(|it| it.list);
            let mut lasts: Vec<Packed> = lists.flat_map(|it| self.forest.packed(it)).collect();
            found.may_repeat |= kept.iter().any(|it| it.list.is_none())
                || self.repeats.may_meet(self.forest, &mut lasts);
        }
        let plan = self.memory.matcher.plan(self.forest.shape_id(packed));
        let Memory { matcher, rulings, .. } = &mut *self.memory;
        // A loss may be the judge's doing, which only the graph shows.
        let settled = if found.may_repeat || self.options.judged && rulings.serves(matcher, plan) {
            None
        } else if kept.is_empty() {
            Some(Settled { cause: found.cause, ..Settled::default() })
        } else if kept.iter().copied().eq(self.forest.readings(symbol)) {
            self.inspect(node, plan, symbol)?
        } else {
            let whole = self.forest.add_symbol(packed.start(), &kept);
            self.inspect(node, plan, whole)?
        };
        let Some(settled) = settled else {
            let member = self.charging(plan, packed, |this| this.member(node, plan))?;
            return self.charging(plan, packed, |this| this.settle(member));
        };
        self.is_ambiguous |= kept.len() > 1;
        self.nodes.settled.insert(symbol, settled);
        Ok(())
    }

    /// What the rules leave of a node whose lists have left `symbol`, unless that takes its graph.
    fn inspect(
        &mut self,
        node: Placed,
        plan: PlanId,
        symbol: SymbolId,
    ) -> Result<Option<Settled>, Stop> {
        let whole = Settled { whole: Some(symbol), ..Settled::default() };
        if self.memory.matcher.plans[plan].is_idle() {
            return Ok(Some(whole));
        }
        self.mark()?;
        let Some(tree) = self.marks.subtree(self.forest, symbol) else { return Ok(None) };
        let matcher = &mut self.memory.matcher;
        let Plan { probes, start: state, .. } = &matcher.plans[plan];
        let (is_probed, state) = (!probes.is_empty(), tree.state.unwrap_or(*state));
        if let Some(class) = matcher.class_of(node.packed.edge(), tree) {
            return Ok(Some(Settled {
                parts: Vec::from_iter(is_probed.then_some((class, symbol))),
                ..whole
            }));
        }
        let (rule, start) = (matcher.removing(plan, state)[0], node.packed.start());
        let dropped =
            Dropped { rule, start, end: node.end, node: node.packed, children: Vec::new() };
        // A trace has the children too.
        let removed = Settled { cause: Some(Rc::new(dropped)), ..Settled::default() };
        Ok(self.options.trace.is_none().then_some(removed))
    }
}
