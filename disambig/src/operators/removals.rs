//! Operators whose operands are a hidden rule, as in `_E ::= Add | Name`, `Add ::= _E "+" _E`.
//!
//! They make no chain, since `_E` has no node. But a `remove` then names an operand by its kind, and
//! so can be compiled into the rule of the operator.

use gll_core::grammar::{Grammar, Op, RuleId, Section, Sought};
use gll_core::list::List;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::{Element, Rules};

/// The grammar with those [removals](Grammar::removals), unless there are none.
pub fn compile_removals(grammar: &Grammar, rules: &Rules) -> Option<Grammar> {
    let removes = rules.compiled.iter().filter(|it| it.winner.is_none());
    let plain = removes.filter_map(|it| {
        let elements = rules.lists[it.loser].elements.iter().map(sought);
        Some((it, List::new(elements.collect::<Option<_>>()?)))
    });
    let (plain, mut removals): (Vec<_>, _) = (plain.collect(), FxHashMap::default());
    plain.first()?;
    for (id, rule) in grammar.rules.pairs().filter(|&(id, _)| is_operator(grammar, id)) {
        let names = grammar.inlined(id).into_iter().filter_map(|it| match grammar.op(it) {
            &Op::Rule(child) => Some(&*grammar.rules[child].name),
            Op::Literal(text, ..) => Some(&**text),
            _ => None,
        });
        let names: FxHashSet<&str> = names.collect();
        let may_match = |list: &List<Sought>| {
            list.elements.iter().all(|it| match it {
                Sought::Any | Sought::Run => true,
                Sought::Kind(name) | Sought::Literal(name) => names.contains(&**name),
            })
        };
        let own = plain.iter().filter(|(it, list)| it.applies_to(&rule.name) && may_match(list));
        let own: Vec<_> = own.map(|it| it.1.clone()).collect();
        removals.extend((!own.is_empty()).then_some((id, own)));
    }
    (!removals.is_empty()).then(|| Grammar { removals, ..grammar.clone() })
}

/// Whether a rule calls a hidden one that can be a node of it again.
fn is_operator(grammar: &Grammar, id: RuleId) -> bool {
    let rule = &grammar.rules[id];
    let parts = grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::parts));
    let mut hidden =
        parts.filter_map(|it| grammar.rule_of(it)).filter(|&it| grammar.rules[it].hidden);
    rule.section == Section::ContextFree
        && !rule.hidden
        && grammar.vocabulary_of(id).is_none()
        && hidden
            .any(|it| grammar.inlined(it).into_iter().any(|it| grammar.rule_of(it) == Some(id)))
}

/// `None` for an element that looks into a child.
fn sought(element: &Element) -> Option<Sought> {
    match element {
        Element::Any => Some(Sought::Any),
        Element::Run => Some(Sought::Run),
        Element::Kind(kind) => Some(Sought::Kind(kind.clone())),
        Element::Literal(quoted) => Some(Sought::Literal(quoted.text.clone())),
        Element::Text(..) | Element::Probe(_) => None,
    }
}
