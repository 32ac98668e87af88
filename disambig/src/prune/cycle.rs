//! Settling the nodes of a cycle together, by a fixed point.

use gll_core::forest::{Packed, SymbolId};
use gll_core::limits::Stop;
use rustc_hash::FxHashMap;

use super::{Interrupt, Member, Pruning};
use crate::matcher::ClassId;
use crate::settled::Settled;

impl Pruning<'_, '_> {
    /// Finds the least set of parts that have a finite tree, first under `remove` alone.
    pub(super) fn settle_cycle(&mut self, members: &[Member]) -> Result<(), Interrupt> {
        let mut reserved = FxHashMap::default();
        let legal = self.fixpoint(members, &mut reserved, |this, index| {
            let mut member = members[index].clone();
            this.legalize(&mut member).map(|()| member)
        })?;
        let mut chosen = legal.clone();
        chosen.iter_mut().try_for_each(|member| self.prefer(member))?;
        let owners: FxHashMap<SymbolId, _> = reserved.iter().map(|(&key, &it)| (it, key)).collect();
        let mut kept = loop {
            let kept = self.fixpoint(members, &mut reserved, |this, index| {
                let lives = |packed: Packed| {
                    packed.symbol().and_then(|it| owners.get(&it)).is_none_or(|&(owner, part)| {
                        let Settled { whole, parts, .. } = &this.nodes.settled[&owner];
                        whole.is_some()
                            && part.is_none_or(|part| parts.iter().any(|it| it.0 == part))
                    })
                };
                let mut member = chosen[index].clone();
                member
                    .graph
                    .arcs
                    .retain(|arc| arc.reads.steps().all(|it| lives(member.children.steps[it])));
                if !member.graph.is_empty() {
                    member.graph.trim();
                }
                Ok(member)
            })?;
            // Preferences that would leave a node nothing but the way round the cycle do not apply.
            let is_starved = |&it: &usize| {
                kept[it].graph.is_empty()
                    && chosen[it].is_preferred
                    && chosen[it].graph.arcs != legal[it].graph.arcs
            };
            let starved: Vec<usize> = (0..members.len()).filter(is_starved).collect();
            if starved.is_empty() {
                break kept;
            }
            starved.into_iter().for_each(|index| chosen[index] = legal[index].clone());
        };
        for (before, member) in members.iter().zip(&mut kept) {
            let Some(symbol) = member.node.packed.symbol() else { continue };
            let (before, inherited) =
                (self.options.thorough.then_some(before), self.inherited_cause(before));
            let cause = self.conclude(before, member, inherited)?;
            self.nodes.settled.entry(symbol).or_default().cause = cause;
            let parts = self.parts(member)?.into_iter().map(|(class, part)| (Some(class), part));
            for (class, part) in
                parts.chain((!member.graph.is_empty()).then_some((None, None))).collect::<Vec<_>>()
            {
                let mut graph = part.unwrap_or_else(|| member.graph.clone());
                let readings = self.store(&mut graph, member, false, true)?;
                self.forest.set_symbol(reserved[&(symbol, class)], &readings.unwrap_or_default());
            }
        }
        Ok(())
    }

    /// Works out the `readings` of each member over and over, until no new part has a tree. Each
    /// part, and each whole, is `reserved` a node.
    fn fixpoint(
        &mut self,
        members: &[Member],
        reserved: &mut FxHashMap<(SymbolId, Option<ClassId>), SymbolId>,
        mut readings: impl FnMut(&mut Self, usize) -> Result<Member, Stop>,
    ) -> Result<Vec<Member>, Stop> {
        let symbols: Vec<SymbolId> =
            members.iter().filter_map(|it| it.node.packed.symbol()).collect();
        self.nodes.settled.extend(symbols.iter().map(|&symbol| (symbol, Settled::default())));
        loop {
            let (mut grew, mut found) = (false, Vec::new());
            for (index, &symbol) in symbols.iter().enumerate().rev() {
                self.update_meter()?;
                self.meter.spend(members[index].children.steps.len(), 0)?;
                let mut member = readings(self, index)?;
                let parts = self.parts(&mut member)?;
                let start = member.node.packed.start();
                let mut node = |class| {
                    *reserved
                        .entry((symbol, class))
                        .or_insert_with(|| self.forest.reserve_symbol(start))
                };
                let whole = (!member.graph.is_empty()).then(|| node(None));
                let parts: Vec<_> =
                    parts.iter().map(|&(class, _)| (class, node(Some(class)))).collect();
                let settled = self.nodes.settled.entry(symbol).or_default();
                grew |= whole != settled.whole || parts.len() != settled.parts.len();
                *settled = Settled { whole, parts, cause: None };
                found.push(member);
            }
            if !grew {
                found.reverse();
                return Ok(found);
            }
        }
    }
}
