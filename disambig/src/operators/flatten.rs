//! Which rules of a grammar are compiled flat, and which are their wrappers.

use gll_core::grammar::{Associativity, ExprId, Grammar, Op, Operands, RuleId, Section, Times};
use gll_lexer::IdVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::Rules;

/// How deep `_` rules are searched for an operand, and how many wrappers an operator may be in.
const MAX_DEPTH: usize = 8;

/// The grammar with the operators that `rules` are about on one level, and the kinds that have
/// them or wrap them; unless there are none.
pub fn flatten(grammar: &Grammar, rules: &Rules) -> Option<(Grammar, Vec<String>)> {
    rules.compiled.first()?;
    let (mut finder, mut flat, mut kinds) = (Finder::new(grammar), None, Vec::new());
    for id in grammar.rules.ids() {
        let Some(calls) = finder.wrapper_calls(id) else { continue };
        let family: Vec<RuleId> =
            calls.iter().filter_map(|&it| grammar.rule_of(it)).chain([id]).collect();
        let names: Vec<&str> = family.iter().map(|&it| &*grammar.rules[it].name).collect();
        let applying =
            rules.compiled.iter().filter(|it| names.iter().any(|name| it.applies_to(name)));
        let mut elements =
            applying.flat_map(|it| it.lists()).flat_map(|list| &rules.lists[list].elements);
        if !elements.any(|it| rules.name(it).is_some_and(|name| names.contains(&name))) {
            continue;
        }
        let flat: &mut Grammar = flat.get_or_insert_with(|| grammar.clone());
        flat.rules[id].levels = 1;
        for alternative in &mut flat.rules[id].alternatives {
            (alternative.level, alternative.associativity) = (1, Associativity::Left);
        }
        flat.wrapper_calls.extend(calls);
        kinds.extend(names.into_iter().map(String::from));
        finder.barred.extend(family);
    }
    Some((flat?, kinds))
}

/// The operators in a rule and its wrappers.
#[derive(Clone, Copy, Default)]
struct Operators {
    /// Whether any has an operand on the left, and whether any has one on the right.
    sides: [bool; 2],
    /// The most wrappers that one is in.
    depth: usize,
}

/// Finds the operators of one rule after another.
struct Finder<'a> {
    grammar: &'a Grammar,
    nullable: IdVec<ExprId, bool>,
    ends_in_sea: IdVec<ExprId, bool>,
    /// The rules that can be neither flat nor wrappers, or already are.
    barred: FxHashSet<RuleId>,
    /// For the rule at hand: the others that have been looked at, and the calls of its wrappers.
    seen: FxHashMap<RuleId, Option<Operators>>,
    calls: Vec<ExprId>,
}

impl<'a> Finder<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        let (nullable, (seen, calls)) = (grammar.nullable(), Default::default());
        // The label of a chain depends on how it is grouped.
        let barred = grammar.label_tests().map(|(_, tested, _)| tested).collect();
        Finder {
            grammar,
            ends_in_sea: grammar.ends_in_sea(&nullable),
            nullable,
            barred,
            seen,
            calls,
        }
    }

    /// `None` unless the operators of `rule` can make chains, and it can be flat.
    fn wrapper_calls(&mut self, rule: RuleId) -> Option<Vec<ExprId>> {
        (self.seen, self.calls) = (FxHashMap::from_iter([(rule, None)]), Vec::new());
        (self.operators(rule, rule, MAX_DEPTH)?.sides == [true; 2]).then(|| self.calls.clone())
    }

    /// Those of `id` on nodes of `operand`; `None` if they cannot be put on one level.
    fn operators(&mut self, id: RuleId, operand: RuleId, depth: usize) -> Option<Operators> {
        let (grammar, rule, mut all) =
            (self.grammar, &self.grammar.rules[id], Operators::default());
        let is_plain = rule.section == Section::ContextFree && rule.levels == 0 && !rule.hidden;
        if !is_plain || grammar.vocabulary_of(id).is_some() || self.barred.contains(&id) {
            return None;
        }
        for body in grammar.bodies(id) {
            // The boundary of a sea at the end depends on how the operators around it group.
            if grammar.exprs[body].module != grammar.rules[operand].module || self.ends_in_sea[body]
            {
                return None;
            }
            for (any, backwards) in all.sides.iter_mut().zip([false, true]) {
                let nullable = &self.nullable;
                let mut side =
                    Side { grammar, nullable, rule: operand, backwards, has_operand: false };
                side.may_skip(body, true, MAX_DEPTH)?;
                // An operand may be empty, but an operator without text makes a cycle.
                *any |= Some(side.has_operand).filter(|&it| !it || !nullable[body])?;
            }
        }
        for call in grammar.bodies(id).flat_map(|body| grammar.walk(body, whole_parts)) {
            let callee = grammar.rule_of(call).filter(|_| depth > 0);
            if let Some(inner) = callee.and_then(|it| self.wrapper(it, operand, depth - 1)) {
                all.sides = [0, 1].map(|side| all.sides[side] || inner.sides[side]);
                all.depth = all.depth.max(inner.depth + 1);
                self.calls.push(call);
            }
        }
        Some(all)
    }

    /// The operators of `id`, if it has any and can be a wrapper. One that names itself may be flat.
    fn wrapper(&mut self, id: RuleId, operand: RuleId, depth: usize) -> Option<Operators> {
        if let Some(&known) = self.seen.get(&id) {
            return known;
        }
        self.seen.insert(id, None);
        let grammar = self.grammar;
        let mut parts = grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::parts));
        if parts.any(|part| grammar.rule_of(part) == Some(id)) {
            return None;
        }
        let found = self.operators(id, operand, depth);
        let found = found.filter(|it| it.sides != [false; 2] && it.depth < MAX_DEPTH);
        self.seen.insert(id, found);
        found
    }
}

/// The parts of an expression that can each be all of it, with no silent step.
fn whole_parts(op: &Op) -> Operands {
    match op {
        Op::Choice(_) | Op::Field(..) | Op::Label(..) => op.parts(),
        Op::Seq(items) if items.len() == 1 => op.parts(),
        _ => Operands::new(),
    }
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
