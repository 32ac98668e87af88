//! What each kind of node and each rule has cost, so that a limit can be blamed on the dearest.

use std::cmp::Reverse;

use gll_core::limits::{Phase, Stop, Stopped};
use gll_core::offset::Offset;
use gll_lexer::{Id, IdVec};

use crate::matcher::{Plan, PlanId};
use crate::rules::RuleNumber;

/// Steps of pruning.
#[derive(Default)]
pub(super) struct Costs {
    pub by_rule: IdVec<RuleNumber, u64>,
    /// Each with the start of a node that took much of them.
    by_plan: IdVec<PlanId, (u64, Offset)>,
    /// The sum for all plans.
    pub total: u64,
}

impl Costs {
    /// Adds the steps for the node that starts `at`.
    pub fn charge(&mut self, plan: PlanId, at: Offset, steps: u64) {
        let (sum, place) = self.by_plan.entry(plan);
        if steps > *sum / 2 {
            *place = at;
        }
        *sum += steps;
        self.total += steps;
    }

    pub fn blame(&self, plans: &IdVec<PlanId, Plan>, stop: Stop) -> Stopped {
        let Some((plan, (_, at))) = self.by_plan.pairs().max_by_key(|(_, cost)| cost.0) else {
            return Stopped::during(Phase::Pruning(None), stop);
        };
        let Plan { kind, prefers, removes, .. } = &plans[plan];
        let rules = prefers.iter().map(|it| it.rule).chain(removes.iter().copied());
        let rule = rules.max_by_key(|&rule| (self.by_rule.get(rule), Reverse(rule)));
        let phase = Phase::Pruning(rule.map(Id::index));
        Stopped { stop, at: at.index(), rule: Some(kind.to_string()), phase }
    }
}
