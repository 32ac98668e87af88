//! The fast path for nodes that share their lists: each list is settled once, however many nodes
//! have it. A node that no rule concerns needs no more, and nor does one that is then left one tree.

use std::rc::Rc;

use gll_core::forest::{IntermediateId, Node, Packed, Placed, Reached, Reading, SymbolId};
use rustc_hash::FxHashMap;

use super::{Interrupt, Memory, Pruning};
use crate::matcher::{Plan, PlanId};
use crate::settled::Settled;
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
        let mut may_repeat = false;
        // What is left of a list; `None` if it has no tree.
        let mut left_of = |lists: &FxHashMap<_, _>, list: Option<IntermediateId>| {
            let Some(&(left, repeats)) = list.and_then(|list| lists.get(&list)) else {
                return Some(list);
            };
            may_repeat |= repeats;
            Option::map(left, Some)
        };
        let checks = self.forest.tables.may_repeat;
        match reached.node {
            Node::Intermediate(list) => {
                let mut kept = self.rivals(list)?;
                kept.retain_mut(|packed| {
                    let child = match self.nodes.get(*packed) {
                        Some(child) => child.whole.map(|whole| packed.with_symbol(whole)),
                        None => Some(*packed),
                    };
                    child
                        .zip(left_of(&self.lists, packed.left()))
                        .map(|(it, left)| *packed = it.after(left))
                        .is_some()
                });
                self.is_ambiguous |= kept.len() > 1;
                self.forest.reserve(kept.len() + 2)?;
                let is_same = kept.iter().copied().eq(self.forest.packed(list));
                let new = (!kept.is_empty())
                    .then(|| if is_same { list } else { self.forest.add_choice(&kept) });
                may_repeat |= checks && self.repeats.may_meet(self.forest, &mut kept);
                self.lists.insert(list, (new, may_repeat));
                self.memory.tally.lists += 1;
            }
            Node::Symbol(packed) => {
                let Some(symbol) = packed.symbol() else { return Ok(()) };
                let readings = self.forest.readings(symbol);
                let kept: Vec<Reading> = readings
                    .filter_map(|it| Some(Reading { list: left_of(&self.lists, it.list)?, ..it }))
                    .collect();
                let mut lasts: Vec<Packed> = kept
                    .iter()
                    .filter_map(|it| it.list)
                    .filter(|_| checks && kept.len() > 1)
                    .flat_map(|it| self.forest.packed(it))
                    .collect();
                let node = Placed { packed, end: reached.end };
                let plan = self.memory.matcher.plan(self.forest.shape_id(packed));
                let is_distinct = !(may_repeat
                    || self.repeats.may_meet(self.forest, &mut lasts)
                    || checks && kept.len() > 1 && kept.iter().any(|it| it.list.is_none()));
                let is_same = kept.iter().copied().eq(self.forest.readings(symbol));
                let whole = (is_distinct && !kept.is_empty()).then(|| {
                    if is_same { symbol } else { self.forest.add_symbol(packed.start(), &kept) }
                });
                let Some(settled) = self.by_lists(node, plan, whole)?.filter(|_| is_distinct)
                else {
                    let member = self.charging(plan, packed, |this| this.member(node, plan))?;
                    return self.charging(plan, packed, |this| this.settle(member));
                };
                self.is_ambiguous |= kept.len() > 1;
                self.nodes.settled.insert(symbol, settled);
            }
        }
        Ok(())
    }

    /// What the rules leave of a node whose lists have left `whole`, unless that takes its graph.
    fn by_lists(
        &mut self,
        node: Placed,
        plan: PlanId,
        whole: Option<SymbolId>,
    ) -> Result<Option<Settled>, Interrupt> {
        if self.memory.matcher.plans[plan].is_idle() {
            return Ok(Some(Settled { whole, ..Settled::default() }));
        }
        self.mark()?;
        let Memory { matcher, rulings, .. } = &mut *self.memory;
        // A loss is examined further if it is to be traced, or may be the judge's doing.
        let may_lose =
            self.options.trace.is_none() && !(self.options.judged && rulings.serves(matcher, plan));
        let Some(symbol) = whole else { return Ok(may_lose.then(Settled::default)) };
        let Some(tree) = self.marks.subtree(self.forest, symbol) else { return Ok(None) };
        let Plan { probes, start: state, .. } = &matcher.plans[plan];
        let (is_probed, state) = (!probes.is_empty(), tree.state.unwrap_or(*state));
        if let Some(class) = matcher.class_of(node.packed.edge(), tree) {
            let parts = Vec::from_iter(is_probed.then_some((class, symbol)));
            return Ok(Some(Settled { whole, parts, cause: None }));
        }
        let (rule, start) = (matcher.removing(plan, state)[0], node.packed.start());
        let dropped =
            Dropped { rule, start, end: node.end, node: node.packed, children: Vec::new() };
        Ok(may_lose.then(|| Settled { cause: Some(Rc::new(dropped)), ..Settled::default() }))
    }
}
