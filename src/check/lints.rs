//! Doubts that a grammar's text raises without any input.

use std::collections::HashSet;

use gll_core::fault::Fault;
use gll_core::grammar::{ExprId, Grammar, ModuleId, Op, RuleId, Section, Times};
use gll_lexer::{CharSet, Id, IdVec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// The rules of an imported module are judged only if they are used. Most of these doubts are errors
/// in an ANTLR grammar, or do not arise there; and its tokens compete whether they are used or not.
pub(super) fn all(grammar: &Grammar, start: RuleId) -> Vec<Fault> {
    let reachable = reachable(grammar, start);
    let is_antlr = |rule: &RuleId| grammar.vocabulary_of(*rule).is_some();
    let is_judged =
        |rule: &RuleId| !is_antlr(rule) || grammar.rules[*rule].section == Section::ContextFree;
    let is_own = |rule: &RuleId| grammar.rules[*rule].module == ModuleId::MAIN && is_judged(rule);
    let rules =
        grammar.rules.ids().filter(|it| reachable[*it] && is_judged(it) || is_own(it)).collect();
    let mut lints = Lints { grammar, rules, empty: empty(grammar), faults: Vec::new() };
    for rule in grammar.rules.ids().filter(|rule| is_own(rule) && !reachable[*rule]) {
        let [name, start] = [rule, start].map(|it| &grammar.rules[it].name);
        let message = format!("`{name}` is unreachable from the start rule `{start}`");
        lints.faults.push(grammar.rule_fault(rule, message));
    }
    lints.faults.extend(grammar.modules.iter().flat_map(|module| module.doubts.clone()));
    lints.unproductive();
    lints.rules.retain(|rule| !is_antlr(rule));
    lints.cyclic();
    lints.empty_loops();
    lints.ignored_labels();
    lints.idle_levels();
    lints.hopeless_tests();
    lints.skipped_tokens();
    lints.faults
}

fn exprs(grammar: &Grammar, rule: RuleId) -> impl Iterator<Item = ExprId> {
    grammar.bodies(rule).flat_map(|body| grammar.walk(body, Op::operands))
}

fn reachable(grammar: &Grammar, start: RuleId) -> IdVec<RuleId, bool> {
    let layout = grammar.rules.ids().filter(|&it| grammar.rules[it].section == Section::Layout);
    let water = grammar.modules.iter().flat_map(|module| &module.water);
    let water = water.flat_map(|&expr| grammar.walk(expr, Op::operands));
    let mut pending: Vec<RuleId> =
        water.filter_map(|expr| grammar.rule_of(expr)).chain(layout).chain([start]).collect();
    let mut reached = IdVec::filled(false, grammar.rules.len());
    while let Some(rule) = pending.pop() {
        if !std::mem::replace(&mut reached[rule], true) {
            pending.extend(exprs(grammar, rule).filter_map(|expr| grammar.rule_of(expr)));
        }
    }
    reached
}

/// By expression: whether it can match the empty text, and do so again at the same place. Unlike
/// [`Grammar::nullable`], it gives the benefit of the doubt to what depends on the context.
fn empty(grammar: &Grammar) -> IdVec<ExprId, bool> {
    let nullable = grammar.nullable();
    grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
        Op::Literal(text, _) => text.is_empty(),
        Op::Class(_) | Op::Column(_) | Op::Extern(_) | Op::Match(_) | Op::Sea(_) => false,
        Op::Seq(all) => all.iter().all(|&it| known[it]),
        Op::Repeat(_, Times::Optional | Times::Any) => true,
        Op::Separated { item: needed, .. } | Op::Until(_, needed) => known[*needed],
        // A bare test of the neighbours, such as `() !>> .`, holds in few places.
        Op::NotFollowed(body, _) | Op::NotPreceded(body, _)
            if matches!(grammar.op(*body), Op::Seq(items) if items.is_empty()) =>
        {
            false
        }
        Op::Except(body, excluded) => known[*body] && !nullable[*excluded],
        op => op.is_guard() || op.parts().iter().any(|&it| known[it]),
    })
}

struct Lints<'a> {
    grammar: &'a Grammar,
    rules: Vec<RuleId>,
    empty: IdVec<ExprId, bool>,
    faults: Vec<Fault>,
}

impl Lints<'_> {
    fn unproductive(&mut self) {
        let grammar = self.grammar;
        let productive = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
            // An empty class is no slip: it is how a rule says that only importers fill it.
            Op::Literal(..) | Op::Class(_) | Op::Extern(_) | Op::Match(_) | Op::Error(_) => true,
            Op::Seq(all) => all.iter().all(|&it| known[it]),
            Op::Repeat(_, Times::Optional | Times::Any) => true,
            Op::Separated { item: needed, .. }
            | Op::Until(_, needed)
            | Op::Lookahead(needed, true) => known[*needed],
            op => op.is_guard() || op.parts().iter().any(|&it| known[it]),
        });
        for &rule in &self.rules {
            if grammar.bodies(rule).any(|body| productive[body]) {
                continue;
            }
            let mut needed = exprs(grammar, rule).filter(|&expr| !productive[expr]);
            let other = needed.find_map(|expr| grammar.rule_of(expr).filter(|&it| it != rule));
            let message =
                format!("`{}` is unproductive: no text matches it", grammar.rules[rule].name);
            self.faults.push(grammar.rule_fault(rule, message).help(match other {
                Some(other) => {
                    format!("it needs `{}`, which is unproductive too", grammar.rules[other].name)
                }
                None => "give it an alternative that does not need itself".to_owned(),
            }));
        }
    }

    /// The rules that can match the whole of what `rule` matches, with nothing around them.
    fn sole_children(&self, rule: RuleId) -> Vec<RuleId> {
        let (mut pending, mut found): (Vec<_>, _) = (self.grammar.bodies(rule).collect(), vec![]);
        while let Some(expr) = pending.pop() {
            match self.grammar.op(expr) {
                Op::Rule(called) => found.push(*called),
                Op::Seq(all) => {
                    let needed: Vec<_> = all.iter().filter(|&&it| !self.empty[it]).collect();
                    match needed[..] {
                        [] => pending.extend(all),
                        [&only] => pending.push(only),
                        _ => {}
                    }
                }
                Op::Separated { item, .. } => pending.push(*item),
                op => pending.extend(op.parts()),
            }
        }
        found
    }

    fn cyclic(&mut self) {
        let grammar = self.grammar;
        let rules =
            self.rules.iter().filter(|&&it| grammar.rules[it].section == Section::ContextFree);
        let edges = rules.flat_map(|&rule| {
            self.sole_children(rule).into_iter().map(move |child| (rule.index(), child.index()))
        });
        let graph = DiGraph::<(), (), usize>::from_edges(edges);
        for mut cycle in kosaraju_scc(&graph) {
            if cycle.len() == 1 && !graph.contains_edge(cycle[0], cycle[0]) {
                continue;
            }
            cycle.sort();
            let names: Vec<_> = cycle
                .iter()
                .map(|it| format!("`{}`", grammar.rules[RuleId::new(it.index())].name))
                .collect();
            let through = match &names[1..] {
                [] => String::new(),
                others => format!(" through {}", others.join(", ")),
            };
            let message = format!("{} is cyclic: it can be just itself{through}", names[0]);
            let help = "any text that it matches can have infinitely many trees";
            self.faults.push(grammar.rule_fault(RuleId::new(cycle[0].index()), message).help(help));
        }
    }

    fn each_expr(&mut self, doubt: impl Fn(&Self, RuleId, ExprId) -> Option<Fault>) {
        let in_rule = |&rule: &RuleId| exprs(self.grammar, rule).map(move |expr| (rule, expr));
        let all = self.rules.iter().flat_map(in_rule);
        let faults: Vec<_> = all.filter_map(|(rule, expr)| doubt(self, rule, expr)).collect();
        self.faults.extend(faults);
    }

    fn empty_loops(&mut self) {
        self.each_expr(|Lints { grammar, empty, .. }, _, expr| {
            let repeats_nothing = match *grammar.op(expr) {
                Op::Repeat(body, Times::Any | Times::Many) | Op::Until(body, _) => empty[body],
                Op::Separated { item, separator, .. } => empty[item] && empty[separator],
                _ => false,
            };
            repeats_nothing.then(|| {
                let fault = grammar.fault(expr, "this repeats something that can be empty");
                fault.help("make each round read at least one character")
            })
        });
    }

    fn ignored_labels(&mut self) {
        self.each_expr(|Lints { grammar, .. }, rule, expr| {
            let (Op::Label(_, label), rule) = (grammar.op(expr), &grammar.rules[rule]) else {
                return None;
            };
            rule.hidden.then(|| {
                let message = format!("`#{label}` is ignored, since `{}` makes no node", rule.name);
                grammar.fault(expr, message).help("drop the label, or the `_` of the rule's name")
            })
        });
    }

    fn idle_levels(&mut self) {
        let grammar = self.grammar;
        for &id in self.rules.iter().filter(|&&id| grammar.rules[id].levels > 0) {
            if exprs(grammar, id).all(|expr| grammar.rule_of(expr) != Some(id)) {
                let name = &grammar.rules[id].name;
                let message = format!("precedence does nothing here, since `{name}` is no operand");
                let help =
                    format!("write the operators in one rule, as in `{name} \"+\" {name} #Add`");
                self.faults.push(grammar.rule_fault(id, message).help(help));
            }
        }
    }

    fn hopeless_tests(&mut self) {
        let grammar = self.grammar;
        let (mut stored, mut set) = (HashSet::new(), HashSet::new());
        for expr in &grammar.exprs {
            match &expr.op {
                Op::Symbol(table, usage) if usage.stores() => {
                    stored.extend(grammar.rule_of(*table))
                }
                Op::On(_, flag, true) | Op::Set(flag, true) => set.extend([flag]),
                _ => {}
            }
        }
        // A function may store symbols of its own.
        let has_externs = grammar.exprs.iter().any(|expr| matches!(expr.op, Op::Extern(_)));
        self.each_expr(|_, _, expr| match grammar.op(expr) {
            _ if has_externs => None,
            Op::Symbol(table, _) | Op::Match(table) | Op::Exists(table, _)
                if grammar.rule_of(*table).is_some_and(|rule| !stored.contains(&rule)) =>
            {
                let name = grammar.spelling(*table);
                Some(
                    grammar
                        .fault(expr, format!("no `<symbol {name}>` ever stores a text for this")),
                )
            }
            Op::If(flag, true) if !set.contains(flag) => {
                Some(grammar.fault(expr, format!("this never holds: there is no `<on {flag} …>`")))
            }
            _ => None,
        });
    }

    /// Layout is skipped greedily, so no token can begin with it.
    fn skipped_tokens(&mut self) {
        let grammar = self.grammar;
        // By module: the characters that are layout by themselves, unless `<layout>` can change that.
        let mut blanks = IdVec::filled(Some(Vec::new()), grammar.modules.len());
        for rule in grammar.rules.iter().filter(|rule| rule.section == Section::Layout) {
            let sets = rule.alternatives.iter().filter_map(|it| blank_class(grammar, it.body));
            blanks[rule.module].get_or_insert_default().extend(sets);
        }
        for expr in grammar.exprs.iter().filter(|expr| matches!(expr.op, Op::Layout(..))) {
            blanks[expr.module] = None;
        }
        let is_skipped = |&expr: &ExprId| {
            let module = grammar.exprs[expr].module;
            blanks[module].as_ref().is_some_and(|sets| match grammar.op(expr) {
                Op::Literal(text, _) => {
                    text.starts_with(|c| sets.iter().any(|set| set.contains(c)))
                }
                &Op::Rule(rule) => {
                    let rule = &grammar.rules[rule];
                    rule.section == Section::Layout && rule.module == module
                }
                _ => false,
            })
        };
        let callers =
            self.rules.iter().filter(|&&it| grammar.rules[it].section == Section::ContextFree);
        let bodies = callers.flat_map(|&rule| grammar.bodies(rule));
        for token in bodies.flat_map(|body| grammar.walk(body, Op::parts)).filter(is_skipped) {
            let fault = grammar.fault(token, "this never matches: layout is skipped before it");
            self.faults.push(fault.help("drop it, or turn layout off here with `<layout () …>`"));
        }
    }
}

/// The class of a layout alternative that is just a class, or a run of one.
fn blank_class(grammar: &Grammar, body: ExprId) -> Option<&CharSet> {
    let class = if let Op::Repeat(class, _) = *grammar.op(body) { class } else { body };
    if let Op::Class(set) = grammar.op(class) { Some(set) } else { None }
}
