//! What a grammar says about the spelling of its fixed tokens.

use gll_core::grammar::{ExprId, Grammar, Op, Section};
use gll_lexer::{CharSet, IdVec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::Node;

/// A Nez grammar has none.
#[derive(Debug, Default)]
pub(crate) struct Literals {
    /// The literals of context-free rules, and the tokens that are one literal.
    all: FxHashSet<String>,
    /// By the kind of a node: those of its literals that match in any letter case. A host and its
    /// guest may differ on one word.
    any_case: FxHashMap<String, FxHashSet<String>>,
    /// The kinds of tokens that spell words, and each in any letter case.
    keywords: FxHashSet<String>,
}

impl Literals {
    pub fn new(grammar: &Grammar) -> Literals {
        let (mut literals, cased) = (Literals::default(), cased(grammar));
        let worded = grammar.least_fixpoint(|expr, known| {
            has_letter(grammar.op(expr)) || grammar.op(expr).parts().iter().any(|&it| known[it])
        });
        let has_any_case = grammar.exprs.iter().any(|it| matches!(it.op, Op::Literal(_, true)));
        let text = |expr| if let Op::Literal(it, _) = grammar.op(expr) { Some(it) } else { None };
        for (id, rule) in grammar.rules.pairs() {
            if rule.section == Section::ContextFree {
                let exprs = grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::parts));
                literals.all.extend(exprs.filter_map(text).cloned());
                if has_any_case && !rule.hidden {
                    let own = grammar.inlined(id).into_iter().filter(|&it| !cased[it]);
                    let own = own.filter_map(text).cloned().collect();
                    literals.any_case.insert(rule.name.clone(), own);
                }
            } else if rule.section == Section::Lexical && !rule.alternatives.is_empty() {
                if let [only] = rule.alternatives[..] {
                    literals.all.extend(text(only.body).cloned());
                }
                if grammar.bodies(id).all(|it| !cased[it])
                    && grammar.bodies(id).any(|it| worded[it])
                {
                    literals.keywords.insert(rule.name.clone());
                }
            }
        }
        literals
    }

    pub fn contains(&self, text: &str) -> bool {
        self.all.contains(text)
    }

    /// Whether any token may match in another letter case.
    pub fn may_vary(&self) -> bool {
        !self.any_case.is_empty() || !self.keywords.is_empty()
    }

    /// Whether a leaf would be the same token if it were spelled `text`.
    pub fn is_spelled(&self, leaf: Node<'_>, text: &str) -> bool {
        let own = leaf.text();
        own == text
            || (own.eq_ignore_ascii_case(text) || !own.is_ascii() && is_same_word(own, text))
                && self.has_any_case(leaf)
    }

    fn has_any_case(&self, leaf: Node<'_>) -> bool {
        if !leaf.is_literal() {
            return self.keywords.contains(leaf.kind());
        }
        let of_parent = || self.any_case.get(leaf.parent()?.kind());
        !self.any_case.is_empty() && of_parent().is_some_and(|it| it.contains(leaf.kind()))
    }
}

fn is_same_word(one: &str, other: &str) -> bool {
    one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}

/// Whether it is a literal or a class with a letter that has a case.
fn has_letter(op: &Op) -> bool {
    let is_letter = |c: char| c.is_lowercase() || c.is_uppercase();
    match op {
        Op::Literal(text, _) => text.contains(is_letter),
        Op::Class(set) => set.ranges().iter().any(|&(first, last)| (first..=last).any(is_letter)),
        _ => false,
    }
}

/// By expression: whether letter case may set two of its texts apart. It does in a name, even if
/// that takes letters of both cases; it does not in `"if"i`, `[iI] [fF]` or `("i" | "I")`.
fn cased(grammar: &Grammar) -> IdVec<ExprId, bool> {
    let text = |expr| if let Op::Literal(it, _) = grammar.op(expr) { Some(it) } else { None };
    let are_twins = |one, other| {
        text(one)
            .zip(text(other))
            .is_some_and(|(a, b)| a.len() == 1 && a != b && is_same_word(a, b))
    };
    let is_one_letter = |set: &CharSet| {
        let mut members = set.ranges().iter().flat_map(|&(first, last)| first..=last);
        let Some(first) = members.next() else { return true };
        let twins = CharSet::any_case(first);
        set.ranges().len() > 1 && members.all(|c| twins.contains(c))
    };
    let mut twins = FxHashSet::default();
    let alternatives = grammar.rules.ids().map(|rule| grammar.bodies(rule).collect());
    let choices = grammar.exprs.iter().filter(|it| matches!(it.op, Op::Choice(_)));
    for arms in alternatives.chain(choices.map(|it| it.op.parts())) {
        if matches!(arms[..], [one, other] if are_twins(one, other)) {
            twins.extend(arms);
        }
    }
    grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
        op @ Op::Literal(_, any_case) => !any_case && has_letter(op) && !twins.contains(&expr),
        op @ Op::Class(set) => has_letter(op) && !is_one_letter(set),
        op => op.parts().iter().any(|&part| known[part]),
    })
}
