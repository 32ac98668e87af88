//! Facts about expressions that need the whole grammar to work out.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Column, ExprId, Grammar, Op, RuleId, SymbolUse, Times};

impl Grammar {
    /// The least solution of `holds`, which says whether an expression has some property, given
    /// which others are known to. It is not asked about names: they follow their rules.
    pub fn least_fixpoint(&self, holds: impl Fn(ExprId, &[bool]) -> bool) -> Vec<bool> {
        let mut users = vec![Vec::new(); self.exprs.len()];
        let mut names = vec![Vec::new(); self.rules.len()];
        let mut owners = vec![None; self.exprs.len()];
        for (id, expr) in self.exprs.iter().enumerate() {
            expr.op.operands().into_iter().for_each(|operand| users[operand].push(id));
            self.rule_of(id).into_iter().for_each(|rule| names[rule].push(id));
        }
        for (id, rule) in self.rules.iter().enumerate() {
            rule.alternatives.iter().for_each(|it| owners[it.body] = Some(id));
        }
        let mut known = vec![false; self.exprs.len()];
        let mut pending: Vec<_> = (0..self.exprs.len()).rev().map(|expr| (expr, false)).collect();
        while let Some((expr, sure)) = pending.pop() {
            if !known[expr] && (sure || self.rule_of(expr).is_none() && holds(expr, &known)) {
                known[expr] = true;
                pending.extend(users[expr].iter().map(|&user| (user, false)));
                if let Some(rule) = owners[expr] {
                    pending.extend(names[rule].drain(..).map(|name| (name, true)));
                }
            }
        }
        known
    }

    /// By expression: whether it may match the empty text. Restrictions and tests are ignored.
    pub fn nullable(&self) -> Vec<bool> {
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Literal(text, _) => text.is_empty(),
            Op::Class(_) => false,
            Op::Seq(all) => all.iter().all(|&it| known[it]),
            Op::Repeat(_, Times::Optional | Times::Any) | Op::Match(_) | Op::Extern(_) => true,
            Op::Separated { item: needed, .. } | Op::Until(_, needed) => known[*needed],
            op => op.is_guard() || op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By expression: whether it matches at any place, if need be on the empty text. With
    /// `patient`, water may come first, and then a `<dedent>` holds too, at the latest at the end.
    pub(crate) fn infallible(&self, patient: bool) -> Vec<bool> {
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Literal(text, _) => text.is_empty(),
            Op::Seq(all) => all.iter().all(|&it| known[it]),
            Op::Repeat(_, Times::Optional | Times::Any) => true,
            Op::Separated { item: needed, .. } | Op::Until(_, needed) => known[*needed],
            Op::Column(Column::Dedent) => patient,
            Op::Except(..) | Op::NotFollowed(..) | Op::NotPreceded(..) => false,
            Op::Symbol(_, usage) if *usage != SymbolUse::Store => false,
            op => op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By expression: whether the last thing that it reads may be a sea's water.
    pub(crate) fn ends_in_sea(&self, nullable: &[bool]) -> Vec<bool> {
        if !self.exprs.iter().any(|expr| matches!(expr.op, Op::Sea(_))) {
            return vec![false; self.exprs.len()];
        }
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Sea(_) => true,
            Op::Seq(all) => {
                let last_needed = all.iter().rposition(|&it| !nullable[it]).unwrap_or(0);
                all[last_needed..].iter().any(|&it| known[it])
            }
            op => op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By expression: whether it may read an `<as>`, other than inside a `<parse>` of its own.
    pub(crate) fn holds_as(&self) -> Vec<bool> {
        if !self.exprs.iter().any(|expr| matches!(expr.op, Op::As(..))) {
            return vec![false; self.exprs.len()];
        }
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::As(..) => true,
            Op::Parse(..) => false,
            op => op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By rule: whether it reaches itself through rules that `through` accepts, by the operands
    /// that `step` yields.
    pub fn recursive(
        &self,
        through: impl Fn(RuleId) -> bool,
        step: fn(&Op) -> Vec<ExprId>,
    ) -> Vec<bool> {
        let mut calls = Vec::new();
        for (caller, rule) in self.rules.iter().enumerate().filter(|&(id, _)| through(id)) {
            let exprs = rule.alternatives.iter().flat_map(|it| self.walk(it.body, step));
            calls
                .extend(exprs.filter_map(|expr| Some((caller as u32, self.rule_of(expr)? as u32))));
        }
        let graph = DiGraph::<(), ()>::from_edges(calls);
        let mut recursive = vec![false; self.rules.len()];
        for component in kosaraju_scc(&graph) {
            let cyclic = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            component.into_iter().map(NodeIndex::index).for_each(|rule| recursive[rule] = cyclic);
        }
        recursive
    }
}
