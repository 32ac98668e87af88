//! How patterns see the children of the node that is being settled.

use gll_core::forest::{Forest, Marks, Placed};
use gll_core::offset::Offset;
use gll_lexer::IdVec;

use crate::graph::{Arc, Graph, Reads, StepId, Steps};
use crate::matcher::{ClassId, Matcher, PlanId, StateId};
use crate::product::{Move, Product};
use crate::rules::RuleNumber;

/// The steps of a node's graph, and the classes of those children that have been settled.
#[derive(Clone, Default)]
pub(crate) struct Children {
    pub steps: Steps,
    pub classes: IdVec<StepId, Option<ClassId>>,
}

pub(crate) struct Lens<'a> {
    pub forest: &'a Forest,
    pub text: &'a str,
    pub marks: &'a Marks<StateId>,
    pub matcher: &'a mut Matcher,
    pub children: &'a Children,
    pub node: Placed,
    pub plan: PlanId,
    /// Whether every drop is wanted, with its exact place; otherwise any one will do.
    pub explains: bool,
    /// By rule: about how many steps it has cost.
    pub costs: &'a mut IdVec<RuleNumber, u64>,
}

/// A rule's refusal of the readings that take one move of a product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refusal {
    pub rule: RuleNumber,
    /// The positions between which the children lie that it matched.
    pub start: Offset,
    pub end: Offset,
    pub last: Move,
}

impl Lens<'_> {
    /// `None` for a silent step.
    #[inline]
    pub fn class(&mut self, step: StepId) -> Option<ClassId> {
        let packed = Some(self.children.steps[step]).filter(|it| !it.is_silent())?;
        let settled = self.children.classes.get(step).copied().flatten();
        let view = (self.forest, self.text, self.marks);
        Some(settled.unwrap_or_else(|| self.matcher.class(packed, view)))
    }

    /// The state after the children of an arc.
    #[inline]
    pub fn advance(&mut self, mut state: StateId, reads: Reads) -> StateId {
        for step in reads.steps() {
            if state == StateId::DEAD {
                break;
            }
            state = self.class(step).map_or(state, |class| self.matcher.step(state, class));
        }
        state
    }

    /// The children of one reading that a rule refused, as far as it matched them.
    pub fn refused<S: Copy + Eq + std::hash::Hash>(
        &self,
        graph: &Graph,
        product: &Product<'_, S>,
        refusal: Refusal,
    ) -> Vec<Placed> {
        let within = |arc: &Arc| graph.positions[arc.to] >= refusal.start;
        let arcs = product.path(refusal.last).take_while(within);
        let mut children: Vec<Placed> = (arcs
            .flat_map(|arc| graph.placed(&self.children.steps, arc).rev()))
        .filter(|it| {
            !it.packed.is_silent() && it.packed.start() >= refusal.start && it.end <= refusal.end
        })
        .collect();
        children.reverse();
        children
    }
}
