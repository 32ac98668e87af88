//! The fields that nodes can have, to catch a name that would silently give nothing.

use std::collections::BTreeSet;

use gll_core::fault::nearest;
use gll_core::grammar::{Grammar, Op};

use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind};

pub(crate) struct Fields<'a> {
    all: BTreeSet<&'a str>,
    /// Those of the selected kinds, if the grammar shows them.
    selected: Option<BTreeSet<&'a str>>,
}

impl<'a> Fields<'a> {
    pub fn of_grammar(parser: &'a Parser) -> Fields<'a> {
        let all = parser.backend().shapes().iter().filter_map(|shape| shape.field.as_deref());
        Fields { all: all.collect(), selected: None }
    }

    /// A `None` among `kinds` stands for any kind.
    pub fn of_kinds(
        parser: &'a Parser,
        kinds: impl Iterator<Item = Option<&'a str>>,
    ) -> Fields<'a> {
        let selected = parser.backend().general().and_then(|it| of_kinds(&it.grammar, kinds));
        Fields { selected, ..Fields::of_grammar(parser) }
    }

    pub fn check(&self, name: &str) -> Result<(), Diagnostic> {
        let known = self.selected.as_ref().unwrap_or(&self.all);
        let message = match (self.all.contains(name), known.contains(name)) {
            (true, true) => return Ok(()),
            (true, false) => format!("no selected kind of node has a field `{name}`"),
            (false, _) => format!("the grammar has no field `{name}`"),
        };
        let is_typo = !self.all.contains(name) && !name.chars().all(|it| it.is_ascii_digit());
        let owner = if self.selected.is_some() { "the selected nodes" } else { "its nodes" };
        let listed: Vec<String> = known.iter().map(|field| format!("`{field}`")).collect();
        let help = match nearest(name, known.iter().copied()) {
            Some(near) if is_typo => format!("did you mean `{near}`?"),
            Some(_) => {
                format!("{owner} can have {}; `${{0}}` is a node's whole text", listed.join(", "))
            }
            None => format!("{owner} have no fields; `${{0}}` is a node's whole text"),
        };
        Err(Diagnostic::new(DiagnosticKind::Usage, message).with_help(help))
    }
}

fn of_kinds<'a>(
    grammar: &'a Grammar,
    kinds: impl Iterator<Item = Option<&'a str>>,
) -> Option<BTreeSet<&'a str>> {
    let rule = |kind: &str| grammar.rules.ids().find(|&it| grammar.rules[it].name == kind);
    let rules: Vec<_> = kinds.map(|kind| rule(kind?)).collect::<Option<_>>()?;
    let exprs = rules.into_iter().flat_map(|rule| grammar.inlined(rule));
    let field = |expr| if let Op::Field(_, name) = grammar.op(expr) { Some(&**name) } else { None };
    Some(exprs.filter_map(field).collect())
}
