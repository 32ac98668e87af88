//! Which children an expression can make: by label and field, their kinds and their number.

use std::collections::{BTreeMap, BTreeSet};

use gll_core::grammar::{ExprId, Grammar, Op, RuleId, Section, Times};
use gll_lexer::IdVec;

/// What a child can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Rule(RuleId),
    /// A leaf that no rule describes: a literal, or what an `<extern>` or a `<match>` read.
    Leaf,
}

/// How a parent reaches a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key<'g> {
    /// It has no field name, but an enclosing field would give it one.
    Unnamed,
    Field(&'g str),
}

/// The children under one key.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Children {
    pub kinds: BTreeSet<Kind>,
    /// Whether there is always one at least.
    pub certain: bool,
    /// Whether there can be more than one.
    pub several: bool,
}

pub(super) type Fields<'g> = BTreeMap<Key<'g>, Children>;

/// The fields under each label that an expression can leave on its node. It is empty if the
/// expression matches nothing.
pub(super) type Readings<'g> = BTreeMap<Option<&'g str>, Fields<'g>>;

/// The readings of each rule. Those of a token are empty.
pub(super) fn readings(grammar: &Grammar) -> IdVec<RuleId, Readings<'_>> {
    let mut analysis = Analysis {
        grammar,
        rules: IdVec::filled(Readings::new(), grammar.rules.len()),
        exprs: IdVec::filled(Readings::new(), grammar.exprs.len()),
    };
    // A `_` rule lends its children to its callers, so they are worked out again when it changes.
    let mut callers = IdVec::filled(BTreeSet::new(), grammar.rules.len());
    let mut pending: BTreeSet<RuleId> = grammar
        .rules
        .ids()
        .filter(|&rule| grammar.rules[rule].section == Section::ContextFree)
        .collect();
    while let Some(rule) = pending.pop_last() {
        let mut all = Readings::new();
        for alternative in &grammar.rules[rule].alternatives {
            let exprs: Vec<_> = grammar.walk(alternative.body, Op::parts).collect();
            for &expr in exprs.iter().rev() {
                analysis.exprs[expr] = analysis.expr(expr);
                if let Some(callee) = grammar.rule_of(expr).filter(|&it| is_inlined(grammar, it)) {
                    callers[callee].insert(rule);
                }
            }
            all = either(all, &analysis.exprs[alternative.body]);
        }
        if all != analysis.rules[rule] {
            analysis.rules[rule] = all;
            pending.extend(&callers[rule]);
        }
    }
    analysis.rules
}

/// Whether a rule's children go to its parent.
pub(super) fn is_inlined(grammar: &Grammar, rule: RuleId) -> bool {
    grammar.rules[rule].hidden && grammar.rules[rule].section == Section::ContextFree
}

struct Analysis<'g> {
    grammar: &'g Grammar,
    rules: IdVec<RuleId, Readings<'g>>,
    exprs: IdVec<ExprId, Readings<'g>>,
}

impl<'g> Analysis<'g> {
    /// The readings of `expr`, given those of its parts.
    fn expr(&self, expr: ExprId) -> Readings<'g> {
        let of = |part: &ExprId| &self.exprs[*part];
        match self.grammar.op(expr) {
            Op::Rule(rule) if is_inlined(self.grammar, *rule) => labelled(&self.rules[*rule], None),
            Op::Rule(rule) => one(Kind::Rule(*rule)),
            Op::Literal(..) | Op::Extern(_) => one(Kind::Leaf),
            Op::Match(table) => {
                let is_token =
                    |&rule: &RuleId| self.grammar.rules[rule].section != Section::ContextFree;
                let token = self.grammar.rule_of(*table).filter(is_token);
                either(nothing(), &one(token.map_or(Kind::Leaf, Kind::Rule)))
            }
            Op::Choice(arms) | Op::Ordered(arms) => {
                arms.iter().map(of).fold(Readings::new(), either)
            }
            Op::Repeat(body, Times::Optional) => either(nothing(), of(body)),
            Op::Repeat(body, Times::Any) => repeated(nothing(), of(body)),
            Op::Repeat(body, Times::Many) => repeated(of(body).clone(), of(body)),
            Op::Separated { item, separator, .. } => {
                repeated(of(item).clone(), &then(&named_only(of(separator)), of(item)))
            }
            Op::Label(body, label) => labelled(of(body), Some(label)),
            Op::Field(body, name) => named(of(body), name),
            // An `Error` node is of no type, so where one stands the typed children are absent.
            Op::Recover(wanted, _) => either(nothing(), of(wanted)),
            // If the guest fails, the host's nodes stay in place of its node.
            Op::Parse(host, guest) => {
                let mut parsed = named_only(of(host));
                parsed.values_mut().for_each(Fields::clear);
                let guest = self.grammar.rule_of(*guest).map_or(Kind::Leaf, Kind::Rule);
                either(then(&parsed, &one(guest)), &named_only(of(host)))
            }
            op => op.parts().iter().fold(nothing(), |before, part| then(&before, of(part))),
        }
    }
}

fn nothing<'g>() -> Readings<'g> {
    Readings::from([(None, Fields::new())])
}

fn one<'g>(kind: Kind) -> Readings<'g> {
    let child = Children { kinds: BTreeSet::from([kind]), certain: true, several: false };
    Readings::from([(None, Fields::from([(Key::Unnamed, child)]))])
}

/// Adds one more way to read under `label`.
fn add<'g>(readings: &mut Readings<'g>, label: Option<&'g str>, other: &Fields<'g>) {
    let fields = readings.entry(label).or_insert_with(|| other.clone());
    for (key, children) in fields.iter_mut() {
        children.certain &= other.get(key).is_some_and(|it| it.certain);
    }
    for (&key, more) in other {
        let children = fields.entry(key).or_default();
        children.kinds.extend(&more.kinds);
        children.several |= more.several;
    }
}

/// Adds children that stand beside those in `fields`.
fn append<'g>(fields: &mut Fields<'g>, key: Key<'g>, more: &Children) {
    let children = fields.entry(key).or_default();
    children.several |= more.several || !children.kinds.is_empty();
    children.certain |= more.certain;
    children.kinds.extend(&more.kinds);
}

fn either<'g>(mut first: Readings<'g>, second: &Readings<'g>) -> Readings<'g> {
    second.iter().for_each(|(&label, fields)| add(&mut first, label, fields));
    first
}

/// A sequence. A node takes the last label that it passes.
fn then<'g>(first: &Readings<'g>, second: &Readings<'g>) -> Readings<'g> {
    let mut both = Readings::new();
    for (&earlier, before) in first {
        for (&later, after) in second {
            let mut fields = before.clone();
            after.iter().for_each(|(&key, more)| append(&mut fields, key, more));
            add(&mut both, later.or(earlier), &fields);
        }
    }
    both
}

/// `first`, and then `again` any number of times.
fn repeated<'g>(mut first: Readings<'g>, again: &Readings<'g>) -> Readings<'g> {
    loop {
        let longer = either(then(&first, again), &first);
        if longer == first {
            return first;
        }
        first = longer;
    }
}

fn labelled<'g>(readings: &Readings<'g>, label: Option<&'g str>) -> Readings<'g> {
    let mut merged = Readings::new();
    readings.values().for_each(|fields| add(&mut merged, label, fields));
    merged
}

fn named<'g>(readings: &Readings<'g>, name: &'g str) -> Readings<'g> {
    let mut readings = readings.clone();
    for fields in readings.values_mut() {
        if let Some(children) = fields.remove(&Key::Unnamed) {
            append(fields, Key::Field(name), &children);
        }
    }
    readings
}

fn named_only<'g>(readings: &Readings<'g>) -> Readings<'g> {
    let mut readings = readings.clone();
    readings.values_mut().for_each(|fields| drop(fields.remove(&Key::Unnamed)));
    readings
}
