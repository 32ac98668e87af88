//! Patterns that match no reading which the grammar can build.

use std::collections::{HashMap, HashSet};

use disambig::notation::{Form, Pattern, Quoted, Rule};
use gll_core::fault::Fault;
use gll_core::tables::{Edge, InstanceId, Outcome, SlotId, Symbol, Tables};
use gll_core::tree::{Label, Role};

use super::samples::token_parser;
use crate::backend::General;
use crate::parse::Parser;

pub(super) fn unmatchable(parser: &Parser, general: &General) -> Vec<Fault> {
    // A module's own rules may be about parts of it that this grammar does not use.
    let imported = general.grammar.modules.iter().skip(1).flat_map(|module| &module.rule_files);
    let is_own = |rule: &&Rule| {
        let file = std::path::Path::new(rule.file.name());
        !imported.clone().any(|(name, _)| file.ends_with(name))
    };
    let mut rules = general.rules().rules.iter().filter(is_own).peekable();
    let Some(tables) = rules.peek().and_then(|_| general.plain_tables()) else { return Vec::new() };
    let mut matcher = Matcher { parser, tables, ends: HashMap::new(), tokens: HashMap::new() };
    rules.filter_map(|rule| matcher.doubt(rule)).collect()
}

/// Labels and outcomes, as in a slot's `accepts`.
type Ends = HashSet<(Label, Outcome)>;

struct Matcher<'a> {
    parser: &'a Parser,
    tables: &'a Tables,
    /// What is known of the children of a pattern, by its address, in an instance.
    ends: HashMap<(*const Pattern, InstanceId), Ends>,
    tokens: HashMap<&'a str, Option<Parser>>,
}

impl<'a> Matcher<'a> {
    fn doubt(&mut self, rule: &Rule) -> Option<Fault> {
        let scope = rule.scope.as_ref().map(|(name, _)| name.as_str());
        let mut kinds = Vec::new();
        for list in rule.winner.iter().chain([&rule.loser]) {
            kinds.push(self.kinds_with(list, scope, rule.winner.is_none()));
            if kinds.last().is_some_and(HashSet::is_empty) {
                let span = match (list.first(), list.last()) {
                    (Some(first), Some(last)) => first.span.start..last.span.end,
                    _ => rule.span.clone(),
                };
                let node = scope.map_or("node".to_owned(), |name| format!("`{name}`"));
                let message = format!("this pattern can never match: no {node} has such children");
                let inlined = |it: &Pattern| matches!(&it.form, Form::Node { kind, .. } if kind.starts_with('_'));
                return Some(Fault::new(&rule.file, span, message).help(match rule.winner {
                    _ if list.iter().any(inlined) => "a `_` rule makes no node: list its children",
                    None => "list every child, literals too, or write `_*` for a run of any",
                    Some(_) => "list the children that differ, with any literals between them",
                }));
            }
        }
        matches!(&kinds[..], [winners, losers] if winners.is_disjoint(losers)).then(|| {
            let message = "this rule can never apply: its patterns match different kinds of node";
            Fault::new(&rule.file, rule.span.clone(), message)
        })
    }

    fn kinds_with(
        &mut self,
        list: &[Pattern],
        scope: Option<&str>,
        whole: bool,
    ) -> HashSet<&'a str> {
        let tables = self.tables;
        let instances = tables.instances.ids().map(|id| (id, tables.kind(id)));
        let in_scope = instances.filter(|(_, kind)| scope.is_none_or(|scope| scope == *kind));
        let fitting = in_scope.filter(|&(id, _)| !self.ends_of(id, list, whole).is_empty());
        fitting.map(|(_, kind)| kind).collect()
    }

    /// How the readings of `instance` end that match `list`: as a whole, or else in any
    /// stretch. It searches the product of the rule's DFA and the list.
    fn ends_of(&mut self, instance: InstanceId, list: &[Pattern], whole: bool) -> Ends {
        let tables = self.tables;
        let mut pending = vec![(tables.instances[instance].start, 0)];
        let (mut seen, mut ends) = (HashSet::new(), HashSet::new());
        while let Some((slot, index)) = pending.pop() {
            if !seen.insert((slot, index)) {
                continue;
            }
            let next = list.get(index);
            let in_run = next.is_some_and(|pattern| pattern.form == Form::Run);
            if in_run {
                pending.push((slot, index + 1));
            } else if next.is_none() {
                ends.extend(&tables.slots[slot].accepts);
            }
            let skips = in_run || !whole && (index == 0 || next.is_none());
            for (_, edge) in tables.edges_of(slot) {
                let is_child = edge.shape.is_some() && !matches!(edge.symbol, Symbol::Close(_));
                // What a function reads makes a leaf only if it is not empty.
                if skips || !is_child || matches!(edge.symbol, Symbol::Extern(..)) {
                    pending.extend(tables.targets(edge).map(|target| (target, index)));
                }
                if let (true, Some(pattern)) = (is_child, next) {
                    pending.extend(self.targets(pattern, edge).iter().map(|&it| (it, index + 1)));
                }
            }
        }
        ends
    }

    /// The slots to which `edge` leads when its child matches `pattern`. With precedence, they
    /// depend on how the child ends.
    fn targets(&mut self, pattern: &Pattern, edge: &Edge) -> Vec<SlotId> {
        let tables = self.tables;
        let Some(unlabelled) = edge.shape else { return Vec::new() };
        let shape = &tables.shapes[unlabelled];
        let is_literal = shape.role == Role::Literal;
        let fits = match (&pattern.form, edge.symbol) {
            (Form::Any | Form::Run | Form::Code(_), _) => true,
            (Form::Literal(Quoted { text, .. }), _) => {
                is_literal && text.to_lowercase() == shape.kind.to_lowercase()
            }
            (Form::Node { kind, .. }, _) if is_literal || **kind != *shape.kind => false,
            (Form::Node { label: None, children: None, .. }, _) => true,
            (Form::Node { label, children, .. }, Symbol::Call(callee)) => {
                let key = (std::ptr::from_ref(pattern), callee);
                if !self.ends.contains_key(&key) {
                    let list = children.as_deref().unwrap_or_default();
                    let ends = self.ends_of(callee, list, children.is_some());
                    self.ends.insert(key, ends);
                }
                let named = |label| tables.shapes[unlabelled.labelled(label)].label.as_deref();
                let ends = self.ends[&key].iter();
                let ends = ends.filter(|end| label.is_none() || named(end.0) == label.as_deref());
                return ends.filter_map(|&(_, outcome)| tables.target(edge, outcome)).collect();
            }
            (Form::Node { children, .. }, _) => match children.as_deref() {
                Some([Pattern { form: Form::Literal(Quoted { text, any_case: false }), .. }]) => {
                    let token = self.tokens.entry(&shape.kind);
                    let token = token.or_insert_with(|| token_parser(self.parser, &shape.kind));
                    token.as_ref().is_none_or(|token| token.parse(text).recovered_tree().is_some())
                }
                _ => true,
            },
        };
        tables.targets(edge).filter(|_| fits).collect()
    }
}
