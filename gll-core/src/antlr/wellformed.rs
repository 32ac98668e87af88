//! Refuses what ANTLR does, since no order of alternatives could settle it: a loop that may read
//! nothing, and left recursion other than that of a rule's own operators.

use std::ops::Range;

use gll_lexer::{Id, IdVec, ids};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::fault::Fault;
use crate::grammar::{ExprId, Grammar, Op, RuleId, Section, Times};

pub(super) fn check(grammar: &Grammar, rules: Range<RuleId>) -> Result<(), Fault> {
    let empty = Empty::new(grammar, rules.clone());
    let mut calls = DiGraph::<(), ExprId, usize>::default();
    grammar.rules.iter().for_each(|_| _ = calls.add_node(()));
    for id in ids(rules) {
        let (mut leading, nullable) = (Vec::new(), |expr| empty.holds(id, expr, &mut drop));
        // The items up to the first that must read something.
        let opening = |items: &[ExprId]| {
            let needed = items.iter().position(|&it| !nullable(it));
            items[..needed.map_or(items.len(), |it| it + 1)].to_vec()
        };
        for alternative in &grammar.rules[id].alternatives {
            match grammar.operands(id, alternative) {
                (items, [Some(0), _]) if items[1..].iter().all(|&it| nullable(it)) => {
                    let message = "this operator may read nothing after its left operand";
                    return Err(grammar.fault(alternative.body, message));
                }
                (items, [Some(0), _]) => leading.extend(&opening(items)[1..]),
                _ => leading.push(alternative.body),
            }
        }
        if grammar.rules[id].section == Section::ContextFree {
            check_parser_rule(grammar, id, leading.is_empty(), nullable)?;
        }
        while let Some(expr) = leading.pop() {
            match grammar.op(expr) {
                Op::Rule(callee) if grammar.rules[*callee].section != grammar.rules[id].section => {
                }
                Op::Rule(callee) => {
                    _ = calls.add_edge(id.index().into(), callee.index().into(), expr)
                }
                Op::Seq(items) => leading.extend(opening(items)),
                op => leading.extend(op.operands()),
            }
        }
    }
    for mut cycle in kosaraju_scc(&calls) {
        cycle.sort_unstable();
        if let Some(call) = cycle.iter().find_map(|&it| calls.find_edge(cycle[0], it)) {
            let rules: Vec<RuleId> = cycle.iter().map(|it| RuleId::new(it.index())).collect();
            return Err(left_recursion(grammar, &rules, calls[call]));
        }
    }
    Ok(())
}

/// What can be passed without reading anything. A parser rule reads a token even if that has no text.
struct Empty<'a> {
    grammar: &'a Grammar,
    rules: IdVec<RuleId, bool>,
}

impl<'a> Empty<'a> {
    fn new(grammar: &'a Grammar, rules: Range<RuleId>) -> Empty<'a> {
        let mut this = Empty { grammar, rules: IdVec::filled(false, grammar.rules.len()) };
        // By rule: those to look at again if it turns out to be empty.
        let mut watchers = IdVec::filled(Vec::new(), grammar.rules.len());
        let mut pending: Vec<RuleId> = ids(rules).collect();
        while let Some(id) = pending.pop() {
            let mut watch = |needed: RuleId| watchers[needed].push(id);
            if !this.rules[id] && grammar.bodies(id).any(|body| this.holds(id, body, &mut watch)) {
                this.rules[id] = true;
                watchers[id].sort_unstable();
                watchers[id].dedup();
                pending.append(&mut watchers[id]);
            }
        }
        this
    }

    /// Whether an expression of `owner` is known to. `watch` sees each rule that stands in the way.
    fn holds(&self, owner: RuleId, expr: ExprId, watch: &mut impl FnMut(RuleId)) -> bool {
        match *self.grammar.op(expr) {
            Op::Rule(id) if self.grammar.rules[id].section != self.grammar.rules[owner].section => {
                false
            }
            Op::Rule(id) => {
                if !self.rules[id] {
                    watch(id);
                }
                self.rules[id]
            }
            Op::Seq(ref items) => items.iter().all(|&it| self.holds(owner, it, watch)),
            Op::Choice(ref arms) => arms.iter().any(|&it| self.holds(owner, it, watch)),
            Op::Repeat(body, times) => times != Times::Many || self.holds(owner, body, watch),
            ref op => op.wrapped().map_or(op.is_guard(), |it| self.holds(owner, it, watch)),
        }
    }
}

fn check_parser_rule(
    grammar: &Grammar,
    id: RuleId,
    has_only_operators: bool,
    nullable: impl Fn(ExprId) -> bool,
) -> Result<(), Fault> {
    if has_only_operators {
        let message =
            format!("every alternative of `{0}` starts with `{0}`", grammar.rules[id].name);
        return Err(grammar.rule_fault(id, message).help("add one that does not"));
    }
    let mut exprs = grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::operands));
    let is_endless = |&expr: &ExprId| matches!(*grammar.op(expr), Op::Repeat(body, Times::Any | Times::Many) if nullable(body));
    exprs.find(is_endless).map_or(Ok(()), |expr| {
        let fault = grammar.fault(expr, "this repeats something that can be empty, or just `EOF`");
        Err(fault.help("make each round read at least one token"))
    })
}

fn left_recursion(grammar: &Grammar, rules: &[RuleId], call: ExprId) -> Fault {
    let names: Vec<_> = rules.iter().map(|&it| format!("`{}`", grammar.rules[it].name)).collect();
    let through = match &names[1..] {
        [] => String::new(),
        others => format!(" through {}", others.join(", ")),
    };
    let message = format!("{} reaches itself{through} before it reads anything", names[0]);
    grammar.fault(call, message).help(match grammar.rules[rules[0]].section {
        Section::ContextFree => {
            "in ANTLR, left recursion must be direct: the rule's bare name opens an alternative"
        }
        _ => "write the token with `*` or `+`",
    })
}
