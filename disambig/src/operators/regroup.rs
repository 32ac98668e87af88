//! From a chain of operators that is grouped to the left, to what the grammar as written makes of it.

use std::sync::Arc;

use gll_core::forest::{Forest, IntermediateId, Marks, Packed, SymbolId};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_lexer::Id;

use super::chain::{Builder, Item, Operand, Sight};
use super::order::{Grouping, Order, Prover};
use super::proofs::{Proofs, Question};
use super::sample::sample;
use super::wrappers::{Shells, wrapper};
use crate::matcher::{Matcher, PlanId, Run, StateId};

/// About what it takes to build and to prune a packed node in the forest of a chain, by `remove`
/// alone and with `prefer`.
const STEPS_PER_PACKED: [u64; 2] = [32, 192];

/// The room for a longer chain is better left to the tree.
const MAX_KEPT_ITEMS: usize = 1 << 12;

pub(crate) enum Regrouped {
    /// The node is no chain, or has several readings.
    Unchanged,
    /// A node with all the trees that the rules can leave of it.
    Whole(SymbolId),
    /// A node with some of those trees: several, which the rules are sure to leave.
    Sample(SymbolId),
    /// The chain can be cut into operators in several ways.
    Ambiguous,
}

/// Regroups chains. It remembers what it has proved, so reuse it.
#[derive(Default)]
pub(crate) struct Chains {
    builder: Builder,
    proofs: Proofs,
    items: Vec<Item>,
    /// How many chains have been regrouped without their whole forest.
    pub count: u64,
}

/// Which forests are built for operators that the rules do not put in order.
#[derive(Clone, Copy)]
enum Forests {
    None,
    /// Those that can probably be pruned within the limits.
    Affordable,
    All,
}

/// The work on one chain.
struct Regrouping<'a, 'm> {
    chains: &'a mut Chains,
    forest: &'a mut Forest,
    matcher: &'a mut Matcher,
    plan: PlanId,
    meter: &'a mut Meter<'m>,
    forests: Forests,
}

impl Chains {
    /// What stands for the node under `top`. It may be a sample only if that `is_allowed`.
    pub fn regroup(
        &mut self,
        forest: &mut Forest,
        mut sight: Sight<'_>,
        (top, is_allowed): (Packed, bool),
        meter: &mut Meter<'_>,
    ) -> Result<Regrouped, Stop> {
        let mut items = Vec::new();
        if !is_chain(forest, sight.matcher, top) {
            return Ok(Regrouped::Unchanged);
        } else if self.builder.read(forest, &mut sight, top, &mut items).is_none() {
            return Ok(Regrouped::Ambiguous);
        }
        let forests = if is_allowed { Forests::Affordable } else { Forests::All };
        let (plan, matcher) = (sight.matcher.plan(forest.shape_id(top)), sight.matcher);
        let mut work = Regrouping { chains: self, forest, matcher, plan, meter, forests };
        let order = work.order(&items)?;
        loop {
            if let Some((whole, _)) = work.group(&items, order.as_deref())? {
                return Ok(Regrouped::Whole(whole));
            } else if let Some(some) = work.sample(&items)? {
                return Ok(Regrouped::Sample(some));
            }
            work.forests = Forests::All;
        }
    }

    /// A fast path. While it marks a whole forest, it replaces each chain that has a precedence
    /// tree where it stands, so that no node above it need be entered.
    pub fn regroup_all(
        &mut self,
        forest: &mut Forest,
        (marks, run): (&mut Marks<StateId>, &mut Run<'_>),
        meter: &mut Meter<'_>,
    ) -> Result<(), Stop> {
        // Every prefix of a chain may be a node that leads nowhere, so the work must be bounded.
        let (records, mut fuel) = (forest.len(), 2 * forest.len());
        let (mut marked, mut items) = (0, std::mem::take(&mut self.items));
        for list in (0..records).map(IntermediateId::new) {
            let top = forest.only_packed(list).filter(|it| run.matcher.edge(it.edge()).reads_flat);
            let Some(top) = top.filter(|&it| fuel > 0 && is_chain(forest, run.matcher, it)) else {
                continue;
            };
            marks.run(forest, std::mem::replace(&mut marked, list.index())..list.index(), run);
            let sight = &mut Sight { matcher: run.matcher, marks, text: run.text };
            let read = self.builder.read(forest, sight, top, &mut items);
            fuel = fuel.saturating_sub(1 + 2 * items.len());
            if read.is_none() {
                continue;
            }
            meter.held = forest.bytes() + marks.bytes();
            let (plan, known) = (run.matcher.plan(forest.shape_id(top)), forest.checkpoint());
            let matcher = &mut *run.matcher;
            let mut work =
                Regrouping { chains: self, forest, matcher, plan, meter, forests: Forests::None };
            let Some(order) = work.order(&items)? else { continue };
            // Another reading of the text could share the lists that would be unmarked.
            let is_private = !work.forest.may_be_ambiguous();
            if is_private
                && work.groups_left(&items, &order)
                && work.unmark(&items, marks, run.text)
            {
                self.count += 1;
                continue;
            }
            let Some((tree, _)) = work.group(&items, Some(&order))? else {
                forest.restore(known);
                continue;
            };
            forest.set_child(list, tree);
            marks.run(forest, known[0]..forest.len(), run);
            if forest.root.packed.symbol() == top.symbol() {
                forest.root.packed = forest.root.packed.with_symbol(tree);
            }
        }
        marks.run(forest, marked..records, run);
        if items.capacity() <= MAX_KEPT_ITEMS {
            self.items = items;
        }
        Ok(())
    }
}

impl Regrouping<'_, '_> {
    /// Marks the operators of a chain as if they were not flat. Returns whether that leaves the chain
    /// unmarked, so that it needs no copy.
    fn unmark(&mut self, items: &[Item], marks: &mut Marks<StateId>, text: &str) -> bool {
        let (forest, forms) = (&*self.forest, &self.chains.builder.forms);
        let (mut shells, mut lists) = (Shells::default(), Vec::new());
        let run = &mut Run { matcher: self.matcher, text, flat_records: 0 };
        items.iter().filter(|it| !forms[it.form].is_atom()).all(|item| {
            shells.lists(forest, item.node.0, &mut lists);
            lists.iter().for_each(|it| marks.run(forest, it.index()..it.index() + 1, run));
            marks.subtree(forest, item.node.0).is_some()
        })
    }

    /// Whether the precedence tree of a chain is the one that the engine has built.
    fn groups_left(&self, items: &[Item], order: &Order) -> bool {
        let builder = &self.chains.builder;
        let operators = items.iter().filter(|it| !builder.forms[it.form].is_atom());
        let ranks = operators.clone().map(|it| order.rank(it.form));
        order.is_total()
            && operators.clone().all(|&it| builder.operands(it)[0])
            && ranks.clone().zip(ranks.skip(1)).all(|(own, next)| own.binds_before(next))
    }

    /// The node for some items that make a chain of their own, unless it takes a forest that
    /// is not to be built. It calls itself only on chains with fewer forms.
    fn group(&mut self, items: &[Item], order: Option<&Order>) -> Result<Option<Operand>, Stop> {
        let Some(order) = order else { return self.in_every_way(items) };
        let builder = &self.chains.builder;
        let is_operator = |it: &Item| !builder.forms[it.form].is_atom();
        // A single operator needs no order.
        if items.len() <= 3 && items.iter().filter(|it| is_operator(it)).count() == 1 {
            return self.by_precedence(items, order).map(Some);
        } else if order.has_inversion(items.iter().map(|it| it.form)) {
            return self.in_every_way(items);
        } else if order.is_total() {
            return self.by_precedence(items, order).map(Some);
        }
        // The loosest operators cut the chain into operands that have nothing to do with each other.
        let (loosest, mut outer) = (order.loosest(), Vec::new());
        let cuts: Vec<bool> = items
            .iter()
            .map(|it| is_operator(it) && order.rank(it.form).level == loosest.level)
            .collect();
        let mut rest = items;
        for run in cuts.chunk_by(|&a, &b| !a && !b) {
            let part = rest.split_off(..run.len()).unwrap_or_default();
            if let [only] = *part {
                outer.push(only);
                continue;
            }
            let inner = self.order(part)?;
            let Some(node) = self.group(part, inner.as_deref())? else { return Ok(None) };
            outer.push(Item { form: self.chains.builder.atoms[0], node });
        }
        match loosest.grouping {
            Grouping::Any => self.in_every_way(&outer),
            _ => self.by_precedence(&outer, order).map(Some),
        }
    }

    fn by_precedence(&mut self, items: &[Item], order: &Order) -> Result<Operand, Stop> {
        let node = |builder: &mut Builder, item: Item, operands: [_; 2]| match operands {
            [None, None] => Ok(item.node),
            _ => builder.node(self.forest, item, operands),
        };
        self.chains.count += 1;
        self.chains.builder.by_precedence(items, |it| order.rank(it.form), node)
    }

    fn in_every_way(&mut self, items: &[Item]) -> Result<Option<Operand>, Stop> {
        let size = self.chains.builder.forest_size(items);
        let foresee =
            |steps| self.meter.foresee(size.saturating_mul(steps), size.saturating_mul(8));
        let mut nodes = items.iter().flat_map(|it| &self.chains.builder.forms[it.form].nodes);
        let prefers = nodes.any(|&(_, plan)| !self.matcher.plans[plan].prefers.is_empty());
        match self.forests {
            Forests::All => foresee(1)?,
            Forests::Affordable if foresee(STEPS_PER_PACKED[usize::from(prefers)]).is_ok() => {}
            _ => return Ok(None),
        }
        self.chains.builder.in_every_way(self.forest, items, self.meter).map(Some)
    }

    fn sample(&mut self, items: &[Item]) -> Result<Option<SymbolId>, Stop> {
        let (builder, mut forms) = (&mut self.chains.builder, Vec::new());
        builder.list_forms(items, &mut forms);
        let prover = Prover::new(self.matcher, &builder.forms, &forms);
        sample(&prover, builder, self.forest, items, self.meter)
    }

    fn order(&mut self, items: &[Item]) -> Result<Option<Arc<Order>>, Stop> {
        let Regrouping { chains: Chains { builder, proofs, .. }, matcher, plan, meter, .. } = self;
        proofs.order(Question { builder, matcher, plan: *plan, items, meter })
    }
}

/// Whether the node under `top` is no wrapper, and has one reading, which starts with an operand.
fn is_chain(forest: &Forest, matcher: &mut Matcher, top: Packed) -> bool {
    let outermost = top.symbol().filter(|_| forest.tables.has_levels(forest.edge(top)));
    let mut reading = outermost.and_then(|it| forest.only_reading(it));
    while let Some((_, inner)) = reading.and_then(|it| wrapper(forest, it)) {
        reading = forest.only_reading(inner);
    }
    let first = forest.backwards(reading.and_then(|it| it.list), Offset::BEYOND).last().flatten();
    first.is_some_and(|it| matcher.edge(it.packed.edge()).is_flat)
}
