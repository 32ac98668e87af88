//! Which rules of a grammar are compiled flat.

use gll_core::grammar::{Associativity, ExprId, Grammar, Op, Operands, RuleId, Times};
use gll_lexer::IdVec;

use crate::rules::Rules;

/// How deep `_` rules are searched for an operand.
const MAX_DEPTH: usize = 8;

/// The grammar with the operators that `rules` are about on one level, and the kinds that have
/// them; unless there are none.
pub fn flatten(grammar: &Grammar, rules: &Rules) -> Option<(Grammar, Vec<String>)> {
    let is_named = |name: &str| {
        let lists =
            rules.compiled.iter().filter(|it| it.applies_to(name)).flat_map(|it| it.lists());
        lists.flat_map(|list| &rules.lists[list].elements).any(|it| rules.name(it) == Some(name))
    };
    let mut candidates: Vec<RuleId> = (grammar.rules.pairs())
        .filter(|(_, rule)| rule.levels == 0 && !rule.hidden && is_named(&rule.name))
        .map(|(id, _)| id)
        .filter(|&id| grammar.vocabulary_of(id).is_none())
        // The label of a chain depends on how it is grouped.
        .filter(|&id| grammar.label_tests().all(|(_, tested, _)| tested != id))
        .collect();
    let names_itself = |&id: &RuleId| {
        let mut parts =
            grammar.rules[id].alternatives.iter().flat_map(|it| grammar.walk(it.body, Op::parts));
        parts.any(|part| grammar.rule_of(part) == Some(id))
    };
    candidates.retain(names_itself);
    if candidates.is_empty() {
        return None;
    }
    let nullable = grammar.nullable();
    // The boundary of such a sea depends on how the operators around it group.
    let ends_in_sea = grammar.ends_in_sea(&nullable);
    candidates.retain(|&id| {
        let bodies = || grammar.rules[id].alternatives.iter().map(|it| it.body);
        let is_own = |body: ExprId| grammar.exprs[body].module == grammar.rules[id].module;
        let has_operands = |backwards: bool| {
            bodies().try_fold(false, |any, body| {
                let mut side =
                    Side { grammar, nullable: &nullable, rule: id, backwards, has_operand: false };
                side.may_skip(body, true, MAX_DEPTH)?;
                // An operand may be empty, but an operator without text makes a cycle.
                (!side.has_operand || !nullable[body]).then_some(any || side.has_operand)
            })
        };
        bodies().all(|body| is_own(body) && !ends_in_sea[body])
            && [false, true].map(has_operands) == [Some(true); 2]
    });
    let mut flat = (!candidates.is_empty()).then(|| grammar.clone())?;
    for &id in &candidates {
        flat.rules[id].levels = 1;
        for alternative in &mut flat.rules[id].alternatives {
            (alternative.level, alternative.associativity) = (1, Associativity::Left);
        }
    }
    Some((flat, candidates.iter().map(|&id| grammar.rules[id].name.clone()).collect()))
}

/// Looks at how the alternatives of a rule begin, or end.
struct Side<'a> {
    grammar: &'a Grammar,
    nullable: &'a IdVec<ExprId, bool>,
    rule: RuleId,
    backwards: bool,
    has_operand: bool,
}

impl Side<'_> {
    /// Whether `expr` may add no child. `None` if the rule itself can be the outermost child in a way
    /// that is not `plain`, where the compiler and the pruner might disagree on what is an operand.
    fn may_skip(&mut self, expr: ExprId, mut plain: bool, depth: usize) -> Option<bool> {
        let (grammar, own) = (self.grammar, self.rule);
        let mut any = |all: Operands, plain, depth| {
            all.into_iter().try_fold(false, |any, it| Some(any | self.may_skip(it, plain, depth)?))
        };
        match grammar.op(expr) {
            &Op::Rule(rule) if grammar.rules[rule].hidden => any(
                grammar.rules[rule].alternatives.iter().map(|it| it.body).collect(),
                false,
                depth.checked_sub(1)?,
            ),
            &Op::Rule(rule) if rule == own => {
                self.has_operand = true;
                plain.then_some(false)
            }
            Op::Rule(_) | Op::Literal(..) => Some(false),
            op @ (Op::Choice(_) | Op::Field(..) | Op::Label(..)) => any(op.parts(), plain, depth),
            op @ Op::Repeat(_, Times::Optional) => any(op.parts(), plain, depth).map(|_| true),
            Op::Seq(items) => {
                for index in 0..items.len() {
                    let item = items[if self.backwards { items.len() - 1 - index } else { index }];
                    if !self.may_skip(item, plain, depth)? {
                        return Some(false);
                    }
                    plain &= grammar.walk(item, Op::operands).all(|it| is_ebnf(grammar, it));
                }
                Some(true)
            }
            op => any(op.parts(), false, depth).map(|skips| skips || self.nullable[expr]),
        }
    }
}

/// Whether an expression takes no silent step of its own.
fn is_ebnf(grammar: &Grammar, expr: ExprId) -> bool {
    match *grammar.op(expr) {
        Op::Rule(rule) => !grammar.rules[rule].hidden,
        Op::Literal(..) | Op::Seq(_) | Op::Choice(_) | Op::Repeat(..) => true,
        Op::Separated { .. } | Op::Field(..) | Op::Label(..) => true,
        _ => false,
    }
}
