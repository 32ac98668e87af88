//! The Rust types for a grammar's trees.

use std::collections::{BTreeMap, BTreeSet};

use gll_core::grammar::{Grammar, Op, RuleId, Section};

use super::children::{self, Children, Fields, Key, Kind, Readings, is_inlined};
use super::names::{Names, camel_case, snake_case};

pub(super) struct Type<'g> {
    pub name: String,
    /// One sentence.
    pub about: String,
    /// The alternatives that make it, as they are written.
    pub alternatives: Vec<&'g str>,
    pub body: Body<'g>,
}

pub(super) enum Body<'g> {
    Token {
        kind: &'g str,
    },
    /// `label` is `None` for a rule without labels, and `Some(None)` for the alternatives that
    /// lack one where others have one.
    Rule {
        kind: &'g str,
        label: Option<Option<&'g str>>,
        accessors: Vec<Accessor<'g>>,
    },
    Enum(Vec<Variant>),
}

pub(super) struct Accessor<'g> {
    pub name: String,
    pub field: &'g str,
    /// `None` for an untyped node.
    pub returns: Option<String>,
    pub certain: bool,
    pub several: bool,
}

pub(super) struct Variant {
    pub name: String,
    /// `None` for an untyped leaf.
    pub holds: Option<String>,
}

/// The types, in the order of the grammar.
pub(super) fn types(grammar: &Grammar, start: RuleId) -> Vec<Type<'_>> {
    let readings = children::readings(grammar);
    let mut model = Model {
        grammar,
        names: Names::default(),
        rules: BTreeMap::new(),
        choices: BTreeMap::new(),
        types: Vec::new(),
    };
    // Names are handed out before any is derived, so that a rule never loses its own to those.
    let mut nodes = Vec::from_iter(node_rules(grammar, start));
    nodes.sort_by_key(|&rule| camel_case(&grammar.rules[rule].name) != grammar.rules[rule].name);
    for rule in nodes {
        model.rules.insert(rule, model.names.claim(&camel_case(&grammar.rules[rule].name)));
    }
    for (rule, readings) in readings.pairs() {
        if !model.rules.contains_key(&rule) {
            model.hidden_choice(rule, readings);
        }
    }
    for (rule, name) in model.rules.clone() {
        model.rule(rule, name, &readings[rule]);
    }
    model.types
}

/// The rules that can make nodes. A lexical rule that is only a part of others makes none.
fn node_rules(grammar: &Grammar, start: RuleId) -> BTreeSet<RuleId> {
    let mut nodes = BTreeSet::from([start]);
    for (id, rule) in grammar.rules.pairs() {
        if rule.section != Section::ContextFree {
            continue;
        }
        nodes.extend((!rule.hidden).then_some(id));
        for expr in rule.alternatives.iter().flat_map(|it| grammar.walk(it.body, Op::parts)) {
            nodes.extend(match *grammar.op(expr) {
                Op::Rule(rule) => Some(rule).filter(|&it| !is_inlined(grammar, it)),
                Op::Match(table) => grammar.rule_of(table).filter(|&it| !is_inlined(grammar, it)),
                Op::Parse(_, guest) => grammar.rule_of(guest),
                _ => None,
            });
        }
    }
    nodes
}

struct Model<'g> {
    grammar: &'g Grammar,
    names: Names,
    /// The type of each rule that makes nodes.
    rules: BTreeMap<RuleId, String>,
    /// The enums of `_` rules, which serve every field that has the same kinds.
    choices: BTreeMap<BTreeSet<Kind>, String>,
    types: Vec<Type<'g>>,
}

impl<'g> Model<'g> {
    /// Adds an enum for a `_` rule that stands for one node, of several kinds.
    fn hidden_choice(&mut self, rule: RuleId, readings: &Readings<'g>) {
        let mut all = readings.values().flatten();
        if all.any(|(&key, children)| key != Key::Unnamed || children.several) {
            return;
        }
        let children = readings.values().flat_map(Fields::values);
        let kinds: BTreeSet<Kind> = children.flat_map(|it| &it.kinds).copied().collect();
        if kinds.len() > 1 {
            let written = &self.grammar.rules[rule].name;
            let about = format!("Any node that `{written}` can stand for.");
            let name = self.choice(&camel_case(written), about, &kinds);
            self.choices.entry(kinds).or_insert(name);
        }
    }

    /// Adds an enum with a variant per kind, and returns its name.
    fn choice(&mut self, wanted: &str, about: String, kinds: &BTreeSet<Kind>) -> String {
        let mut names = Names::default();
        let variant = |kind: &Kind| {
            let holds = self.type_of(*kind);
            Variant { name: names.claim(holds.as_deref().unwrap_or("Leaf")), holds }
        };
        let body = Body::Enum(kinds.iter().map(variant).collect());
        let name = self.names.claim(wanted);
        self.types.push(Type { name: name.clone(), about, alternatives: Vec::new(), body });
        name
    }

    fn type_of(&self, kind: Kind) -> Option<String> {
        match kind {
            Kind::Rule(rule) => self.rules.get(&rule).cloned(),
            Kind::Leaf => None,
        }
    }

    fn rule(&mut self, id: RuleId, name: String, readings: &Readings<'g>) {
        let rule = &self.grammar.rules[id];
        let (kind, alternatives) = (rule.name.as_str(), self.alternatives(id, None));
        if rule.section != Section::ContextFree {
            let about = format!("The token `{kind}`.");
            return self.types.push(Type { name, about, alternatives, body: Body::Token { kind } });
        }
        let about = format!("A node of the rule `{kind}`.");
        if rule.labels.is_empty() {
            let accessors = self.accessors(&name, readings.get(&None));
            let body = Body::Rule { kind, label: None, accessors };
            return self.types.push(Type { name, about, alternatives, body });
        }
        let labels = rule.labels.iter().map(|label| Some(label.as_str()));
        let (place, mut names, mut variants) = (self.types.len(), Names::default(), Vec::new());
        for label in labels.chain(readings.contains_key(&None).then_some(None)) {
            let variant = names.claim(&camel_case(label.unwrap_or("Other")));
            let holds = self.names.claim(&camel_case(&format!("{name}.{variant}")));
            let about = match label {
                Some(label) => format!("A node of the rule `{kind}` with the label `{label}`."),
                None => format!("A node of the rule `{kind}` with no label."),
            };
            let accessors = self.accessors(&holds, readings.get(&label));
            self.types.push(Type {
                name: holds.clone(),
                about,
                alternatives: self.alternatives(id, Some(label)),
                body: Body::Rule { kind, label: Some(label), accessors },
            });
            variants.push(Variant { name: variant, holds: Some(holds) });
        }
        self.types.insert(place, Type { name, about, alternatives, body: Body::Enum(variants) });
    }

    /// A rule's alternatives as they are written: all, or those with a label, or those with none.
    fn alternatives(&self, rule: RuleId, label: Option<Option<&str>>) -> Vec<&'g str> {
        let grammar = self.grammar;
        let bodies = grammar.rules[rule].alternatives.iter().map(|it| it.body);
        let fits = |&body: &_| {
            let mut labels = grammar.walk(body, Op::parts).filter_map(|it| match grammar.op(it) {
                Op::Label(_, label) => Some(label),
                _ => None,
            });
            match label {
                None => true,
                Some(None) => labels.next().is_none(),
                Some(Some(label)) => labels.any(|it| it == label),
            }
        };
        bodies.filter(fits).map(|body| grammar.spelling(body)).collect()
    }

    fn accessors(&mut self, owner: &str, fields: Option<&Fields<'g>>) -> Vec<Accessor<'g>> {
        let mut fields: Vec<(&str, &Children)> = (fields.into_iter().flatten())
            .filter_map(
                |(key, it)| if let Key::Field(name) = key { Some((*name, it)) } else { None },
            )
            .collect();
        fields.sort_by_key(|&(field, _)| snake_case(field) != field);
        let mut names = Names::default();
        let accessor = |(field, children): (&'g str, &Children)| {
            let Children { kinds, certain, several } = children;
            let returns = match (kinds.first(), self.choices.get(kinds)) {
                (Some(&only), _) if kinds.len() == 1 => self.type_of(only),
                (_, Some(choice)) => Some(choice.clone()),
                _ => {
                    let about = format!("What the field `{field}` of [`{owner}`] can hold.");
                    Some(self.choice(&camel_case(&format!("{owner}.{field}")), about, kinds))
                }
            };
            let name = names.claim(&snake_case(field));
            Accessor { name, field, returns, certain: *certain, several: *several }
        };
        fields.into_iter().map(accessor).collect()
    }
}
