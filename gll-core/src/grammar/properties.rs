//! Facts about expressions that need the whole grammar to work out.

use gll_lexer::{Id, IdVec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{ExprId, Grammar, Op, RuleId, Times};

impl Grammar {
    /// The least solution of `holds`, which says whether an expression has some property, given
    /// which others are known to. It is not asked about names: they follow their rules.
    pub fn least_fixpoint(
        &self,
        holds: impl Fn(ExprId, &IdVec<ExprId, bool>) -> bool,
    ) -> IdVec<ExprId, bool> {
        let mut users = IdVec::filled(Vec::new(), self.exprs.len());
        let mut names = IdVec::filled(Vec::new(), self.rules.len());
        let mut owners = IdVec::filled(None, self.exprs.len());
        for (id, expr) in self.exprs.pairs() {
            expr.op.operands().into_iter().for_each(|operand| users[operand].push(id));
            self.rule_of(id).into_iter().for_each(|rule| names[rule].push(id));
        }
        for (id, rule) in self.rules.pairs() {
            rule.alternatives.iter().for_each(|it| owners[it.body] = Some(id));
        }
        let mut known = IdVec::filled(false, self.exprs.len());
        let mut pending: Vec<_> = self.exprs.ids().rev().map(|expr| (expr, false)).collect();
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
    pub fn nullable(&self) -> IdVec<ExprId, bool> {
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Literal(text, _) => text.is_empty(),
            Op::Class(_) => false,
            Op::Seq(all) => all.iter().all(|&it| known[it]),
            Op::Repeat(_, Times::Optional | Times::Any) | Op::Match(_) | Op::Extern(_) => true,
            Op::Separated { item: needed, .. } | Op::Until(_, needed) => known[*needed],
            op => op.is_guard() || op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By rule: whether it reaches itself through rules that `through` accepts, by the operands
    /// that `step` yields.
    pub fn recursive(
        &self,
        through: impl Fn(RuleId) -> bool,
        step: fn(&Op) -> Vec<ExprId>,
    ) -> IdVec<RuleId, bool> {
        let mut calls = Vec::new();
        for (caller, rule) in self.rules.pairs().filter(|&(id, _)| through(id)) {
            let exprs = rule.alternatives.iter().flat_map(|it| self.walk(it.body, step));
            let callees = exprs.filter_map(|expr| self.rule_of(expr));
            calls.extend(callees.map(|callee| (caller.index(), callee.index())));
        }
        let graph = DiGraph::<(), (), usize>::from_edges(calls);
        let mut recursive = IdVec::filled(false, self.rules.len());
        for component in kosaraju_scc(&graph) {
            let cyclic = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            component
                .into_iter()
                .map(|node| RuleId::new(node.index()))
                .for_each(|rule| recursive[rule] = cyclic);
        }
        recursive
    }
}
