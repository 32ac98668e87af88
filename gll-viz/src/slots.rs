//! Spells a slot as its alternative with a dot in it: `E ::= E "+" · E`.

use gll_core::grammar::{ExprId, ModuleId, RuleId, Section};
use gll_core::tables::{EdgeId, Tables};

use crate::text::{head, one_line, tail};

/// At most this many characters stand on each side of the dot.
const SIDE: usize = 24;

pub struct Slots<'a> {
    tables: &'a Tables,
    /// Every alternative and its rule, in the order in which they are written.
    alternatives: Vec<(ExprId, RuleId)>,
}

impl<'a> Slots<'a> {
    pub fn new(tables: &'a Tables) -> Slots<'a> {
        let rules = tables.grammar.rules.pairs().filter(|it| it.1.section == Section::ContextFree);
        let mut alternatives: Vec<_> = rules
            .flat_map(|(id, rule)| rule.alternatives.iter().map(move |it| (it.body, id)))
            .collect();
        alternatives.sort_by_key(|&(body, _)| place(tables, body));
        Slots { tables, alternatives }
    }

    /// The name of the rule whose automaton has `edge`.
    pub fn rule(&self, edge: EdgeId) -> &'a str {
        let from = self.tables.edges[edge].from;
        self.tables.name(self.tables.slots[from].instance)
    }

    /// The slot to which `edge` leads. Alternatives that start alike share it; this names one.
    pub fn after(&self, edge: EdgeId) -> String {
        // All of an ANTLR grammar's `.` and `~` share the expressions for their tokens.
        let is_own = |&expr: &ExprId| !self.tables.grammar.is_in_wildcard(expr);
        let written = self.tables.edges[edge].expr.filter(is_own).and_then(|it| self.written(it));
        written.unwrap_or_else(|| format!("{} ::= … · …", self.rule(edge)))
    }

    fn written(&self, expr: ExprId) -> Option<String> {
        let grammar = &self.tables.grammar;
        let at = place(self.tables, expr);
        let later = self.alternatives.partition_point(|it| place(self.tables, it.0) <= at);
        let (body, rule) = self.alternatives[later.checked_sub(1)?];
        let (whole, part) = (&grammar.exprs[body], &grammar.exprs[expr]);
        let dot =
            part.span.end.checked_sub(whole.span.start).filter(|_| whole.module == part.module)?;
        let text = grammar.spelling(body);
        let after = text.get(dot..)?.trim_start_matches(['?', '*', '+']);
        let before = one_line(&text[..text.len() - after.len()]);
        let (before, after) = (tail(&before, SIDE), head(&one_line(after), SIDE));
        Some(format!("{} ::= {before} · {after}", grammar.rules[rule].name).trim_end().to_owned())
    }
}

fn place(tables: &Tables, expr: ExprId) -> (ModuleId, usize) {
    let expr = &tables.grammar.exprs[expr];
    (expr.module, expr.span.start)
}
