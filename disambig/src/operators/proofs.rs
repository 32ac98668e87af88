//! Which proofs to make, and the ones that have been made.
//!
//! A file has as many sets of operators as it has chains, and a proof costs more than the forest of a
//! short chain. So one order serves every set that it covers, and other proofs are made only as far as
//! they cost less than the forests that they might spare.

use std::sync::Arc;

use gll_core::limits::{Meter, Stop};
use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use super::chain::{Builder, Item, insert};
use super::order::{FormId, Order, Prover};
use crate::matcher::{Matcher, PlanId};

/// Proofs may take so many steps more than the forests of their chains would.
const CREDIT: u64 = 1 << 19;

/// The least that it takes to build and to prune a packed node in the forest of a chain, and about what
/// it takes to try a list of patterns in a proof.
const STEPS_PER_PACKED: u64 = 4;
const STEPS_PER_TRY: u64 = 4;

/// No proof is made for more forms than this, unless one chain has them all.
const MAX_WIDTH: usize = 128;

/// Some forms, in order, and the levels of their likely order on which operators meet.
type Key = (Vec<FormId>, u128);

/// How far the rules order the forms of one kind.
#[derive(Default)]
struct Coverage {
    /// The most that have been found to have one order, and all that any chain has had.
    ordered: Vec<FormId>,
    seen: Vec<FormId>,
    /// Whether some of those have none, so that `ordered` must grow chain by chain.
    has_gaps: bool,
}

#[derive(Default)]
pub(super) struct Proofs {
    orders: FxHashMap<Key, Arc<Order>>,
    plans: IdVec<PlanId, Coverage>,
    /// The forms of the chain at hand, and a key to look up.
    own: Vec<FormId>,
    key: Key,
    debt: u64,
}

/// A chain whose order is wanted.
pub(super) struct Question<'a, 'm> {
    pub builder: &'a Builder,
    pub matcher: &'a Matcher,
    pub plan: PlanId,
    pub items: &'a [Item],
    pub meter: &'a mut Meter<'m>,
}

impl Question<'_, '_> {
    fn is_settled_by(&self, order: &Order) -> bool {
        order.is_total() && !order.has_inversion(self.items.iter().map(|it| it.form))
    }
}

impl Proofs {
    /// What the rules are sure to make of a chain, unless its forest costs less than to find that out.
    pub fn order(&mut self, mut chain: Question<'_, '_>) -> Result<Option<Arc<Order>>, Stop> {
        chain.meter.spend(2 * chain.items.len(), 0)?;
        chain.builder.list_forms(chain.items, &mut self.own);
        let Coverage { ordered, seen, .. } = self.plans.entry(chain.plan);
        let is_covered = self.own.iter().all(|it| ordered.binary_search(it).is_ok());
        if is_covered {
            self.key.0.clone_from(ordered);
            if let Some(order) = self.order_by_key(&mut chain)?.filter(|it| chain.is_settled_by(it))
            {
                return Ok(Some(order));
            }
        } else {
            self.own.iter().for_each(|&form| insert(seen, form));
        }
        self.key.0.clone_from(&self.own);
        let (known, own) = (self.orders.len(), self.order_by_key(&mut chain)?);
        if !is_covered
            && self.orders.len() > known
            && own.as_ref().is_some_and(|it| chain.is_settled_by(it))
        {
            self.widen(&mut chain)?;
        }
        Ok(own)
    }

    /// Tries for one order of the forms in the key and those of earlier chains.
    fn widen(&mut self, chain: &mut Question<'_, '_>) -> Result<(), Stop> {
        let Coverage { ordered, seen, has_gaps } = &self.plans[chain.plan];
        for &form in if *has_gaps { ordered } else { seen } {
            insert(&mut self.key.0, form);
        }
        // It is paid for with the chain's own proof, or it would never have its turn.
        let debt = std::mem::take(&mut self.debt);
        let wider = if self.key.0.len() <= MAX_WIDTH { self.order_by_key(chain)? } else { None };
        self.debt += debt;
        let coverage = &mut self.plans[chain.plan];
        match wider.is_some_and(|it| chain.is_settled_by(&it)) {
            true => coverage.ordered.clone_from(&self.key.0),
            false => coverage.has_gaps = true,
        }
        Ok(())
    }

    /// The order of the forms in the key, as far as they meet in the chain.
    fn order_by_key(&mut self, chain: &mut Question<'_, '_>) -> Result<Option<Arc<Order>>, Stop> {
        self.key.1 = u128::MAX;
        match self.proved(chain)? {
            Some(general) if !general.is_total() => {
                self.key.1 = general.meeting(chain.items.iter().map(|it| it.form));
                Ok(self.proved(chain)?.or(Some(general)))
            }
            general => Ok(general),
        }
    }

    fn proved(&mut self, chain: &mut Question<'_, '_>) -> Result<Option<Arc<Order>>, Stop> {
        if let Some(known) = self.orders.get(&self.key) {
            return Ok(Some(known.clone()));
        }
        let (Question { builder, matcher, items, meter, .. }, (forms, meeting)) =
            (chain, &self.key);
        let forest = (items.len() as u64).saturating_add(builder.forest_size(items));
        self.debt = self.debt.saturating_sub(forest.saturating_mul(STEPS_PER_PACKED));
        if self.debt > CREDIT {
            return Ok(None);
        }
        let least = (forms.len() as u64).saturating_pow(3);
        meter.foresee(least, 0)?;
        let prover = Prover::new(matcher, &builder.forms, forms);
        let order = Arc::new(prover.order(*meeting));
        let steps = least + STEPS_PER_TRY * prover.tries.get();
        self.debt += steps;
        meter.spend(steps as usize, 0)?;
        self.orders.insert(self.key.clone(), order.clone());
        Ok(Some(order))
    }
}
