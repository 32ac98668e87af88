//! What a call tells its caller about the node that it made.
//!
//! The *outcome* of a rule is the loosest precedence level that is open at the node's right edge,
//! and the *class* of its label. Two labels are in one class if no `<only>` or `<not>` of the
//! grammar tells them apart, so most rules have a single class.

use gll_lexer::IdVec;

use super::automata::Outcome;
use crate::fault::Fault;
use crate::grammar::{Alternative, ExprId, Grammar, LabelTest, Op, RuleId};
use crate::tree::Label;

/// The outcomes of one rule.
#[derive(Clone, Debug)]
pub(super) struct Outcomes {
    levels: u32,
    classes: u32,
    /// By the number of a label; empty if there is one class.
    class_of: Vec<u32>,
    /// Whether it has several classes, and an alternative that may begin with the rule's name.
    pub(super) begins_with_itself: bool,
}

/// The outcomes that a caller takes, as far as their labels go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Admitted {
    /// How many classes the callee has.
    classes: u32,
    /// A bit for each of them.
    bits: u64,
}

impl Admitted {
    /// All outcomes of a rule with one class.
    pub(super) const ANY: Admitted = Admitted { classes: 1, bits: 1 };

    pub(super) fn is_all(self) -> bool {
        self.bits.trailing_ones() >= self.classes
    }

    /// What either of two calls of one rule takes.
    pub(super) fn or(self, other: Admitted) -> Admitted {
        Admitted { bits: self.bits | other.bits, ..self }
    }

    /// The level that is open in `outcome`, if its class is admitted.
    pub(super) fn level(self, outcome: Outcome) -> Option<u32> {
        let outcome = u32::from(outcome.0);
        (self.bits >> (outcome % self.classes) & 1 == 1).then_some(outcome / self.classes)
    }
}

impl Outcomes {
    /// Those of anything but a rule.
    pub(super) const SINGLE: Outcomes =
        Outcomes { levels: 0, classes: 1, class_of: Vec::new(), begins_with_itself: false };

    /// Those of each rule.
    pub(super) fn of_rules(
        grammar: &Grammar,
        nullable: &IdVec<ExprId, bool>,
    ) -> Result<IdVec<RuleId, Outcomes>, Fault> {
        let plain = |levels| Outcomes { levels, ..Outcomes::SINGLE };
        let mut all: IdVec<RuleId, _> = grammar.rules.iter().map(|it| plain(it.levels)).collect();
        for (expr, rule, test) in grammar.label_tests() {
            let outcomes = &mut all[rule];
            outcomes.split(&passes(grammar, rule, test).collect::<Vec<_>>());
            outcomes.begins_with_itself =
                grammar.bodies(rule).any(|it| may_begin(grammar, nullable, it, rule));
            if outcomes.classes > u64::BITS || outcomes.count() > u32::from(u16::MAX) {
                let name = &grammar.rules[rule].name;
                let message = format!("too many sets of the labels of `{name}` are told apart");
                return Err(grammar.fault(expr, message).help("split it into several rules"));
            }
        }
        Ok(all)
    }

    /// Parts the labels that pass a test from those that fail it.
    fn split(&mut self, passes: &[bool]) {
        self.class_of.resize(passes.len(), 0);
        let mut classes = Vec::new();
        for (class, &passes) in self.class_of.iter_mut().zip(passes) {
            let part = (*class, passes);
            *class = classes.iter().position(|&it| it == part).unwrap_or_else(|| {
                classes.push(part);
                classes.len() - 1
            }) as u32;
        }
        self.classes = classes.len() as u32;
    }

    pub(super) fn count(&self) -> u32 {
        (self.levels + 1) * self.classes
    }

    pub(super) fn outcome(&self, level: u32, label: Label) -> Outcome {
        let class = self.class_of.get(usize::from(label.0)).copied().unwrap_or(0);
        Outcome((level * self.classes + class) as u16)
    }

    /// False only if an alternative of `rule`, whose outcomes these are, has a label that is not taken.
    pub(super) fn may_admit(
        &self,
        only: Admitted,
        grammar: &Grammar,
        rule: RuleId,
        alternative: Alternative,
    ) -> bool {
        let Op::Label(_, label) = grammar.op(alternative.body) else { return true };
        let mut classes = grammar.rules[rule].labels.iter().zip(&self.class_of[1..]);
        classes.any(|(known, class)| known == label && only.bits >> class & 1 == 1)
    }

    /// What a call of `rule`, whose outcomes these are, takes under `test`.
    pub(super) fn admitted(
        &self,
        grammar: &Grammar,
        rule: RuleId,
        test: Option<&LabelTest>,
    ) -> Admitted {
        let bits = test.map_or(u64::MAX, |test| {
            let classes = self.class_of.iter().zip(passes(grammar, rule, test));
            classes.fold(0, |bits, (&class, passes)| bits | u64::from(passes) << class)
        });
        Admitted { classes: self.classes, bits }
    }
}

/// By the number of a label of `rule`: whether it passes `test`.
fn passes(grammar: &Grammar, rule: RuleId, test: &LabelTest) -> impl Iterator<Item = bool> {
    let labels = grammar.rules[rule].labels.iter().map(|label| Some(label.as_str()));
    std::iter::once(None).chain(labels).map(|label| test.admits(label))
}

/// The loosest level whose operators a node of `rule` that passes `test` may need at its left edge.
/// The parser need not try the looser operators there, as the `in` after the `x` of `for x in y`.
pub(super) fn loosest_needed(
    grammar: &Grammar,
    nullable: &IdVec<ExprId, bool>,
    rule: RuleId,
    test: &LabelTest,
) -> u32 {
    let names_rule = |&it: &ExprId| grammar.rule_of(it) == Some(rule);
    let is_needed = |alternative: &&Alternative| {
        let (body, label) = match grammar.op(alternative.body) {
            Op::Label(body, label) => (body, Some(label.as_str())),
            _ => (&alternative.body, None),
        };
        let may_pass = label.is_none_or(|label| test.admits(Some(label)));
        if grammar.rules[rule].is_strict {
            return may_pass;
        }
        let items = grammar.items(body);
        // A tighter operator can take a looser one as its left operand only if that is closed.
        let mut last = std::iter::successors(items.last().copied(), |&it| grammar.op(it).wrapped());
        let is_open = items.len() > 1 && last.any(|it| names_rule(&it));
        may_begin(grammar, nullable, *body, rule) && (!is_open || may_pass)
    };
    let needed = grammar.rules[rule].alternatives.iter().filter(is_needed);
    needed.map(|alternative| alternative.level).max().unwrap_or(0)
}

/// False only if the first child of `body` cannot be a `rule` that it names itself.
fn may_begin(
    grammar: &Grammar,
    nullable: &IdVec<ExprId, bool>,
    body: ExprId,
    rule: RuleId,
) -> bool {
    let inner =
        std::iter::successors(Some(body), |&it| grammar.op(it).wrapped()).last().unwrap_or(body);
    let items = grammar.items(&inner);
    let count = items.iter().position(|&it| !nullable[it]).map_or(items.len(), |it| it + 1);
    let mut opening = items[..count].iter().flat_map(|&it| grammar.walk(it, Op::parts));
    opening.any(|it| grammar.rule_of(it) == Some(rule))
}
