//! Rules with their names resolved, and their lists as automata.

use gll_core::fault::Fault;
use gll_core::forest::{Child, Forest, Step};
use gll_core::grammar::{Grammar, ModuleId, Op, RuleId, Section};
use gll_core::limits::{Limit, Limits};
use gll_core::tree::{Role, Shape};
use gll_lexer::Source;

use crate::notation::{self, Form, Pattern, Rule};

/// The rules that apply to one grammar.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// The rules as they are written, but with every kind as trees print it.
    pub rules: Vec<Rule>,
    pub(crate) compiled: Vec<Compiled>,
    pub(crate) probes: Vec<Probe>,
}

#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    pub(crate) winner: Option<List>,
    pub(crate) loser: List,
    pub(crate) scope: Option<String>,
}

/// A pattern that looks into a child. Children are split by the probes that their trees match.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Probe {
    pub(crate) kind: String,
    pub(crate) label: Option<String>,
    pub(crate) children: Option<List>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Element {
    Any,
    Run,
    Literal(String),
    Kind(String),
    /// A token of some kind, with this text.
    Text(String, String),
    Probe(u32),
}

/// A list of patterns, which is also an NFA: bit `i` of a state means that `i` of them are matched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct List {
    pub(crate) elements: Vec<Element>,
    /// A bit for each `_*`.
    runs: u128,
}

/// What patterns can see of a child.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) shape: &'a Shape,
    /// Empty unless it is a token.
    pub(crate) text: &'a str,
    /// The probes that all of its trees match.
    pub(crate) probes: &'a [u32],
}

impl<'a> View<'a> {
    /// The child that `step` adds, in the forest of `text`. `None` for a silent step.
    #[inline]
    pub(crate) fn of(
        forest: &'a Forest,
        text: &'a str,
        step: Step,
        probes: &'a [u32],
    ) -> Option<Self> {
        let text = match forest.child(step) {
            Child::Silent => return None,
            Child::Token(start, end) => &text[start as usize..end as usize],
            Child::Rule(_) => "",
        };
        Some(View { shape: forest.shape(step), text, probes })
    }
}

impl Probe {
    /// Whether it asks for no label, or for that of `shape`.
    pub(crate) fn fits_label(&self, shape: &Shape) -> bool {
        self.label.is_none() || self.label.as_deref() == shape.label.as_deref()
    }
}

impl Element {
    pub(crate) fn matches(&self, child: View<'_>) -> bool {
        let (kind, is_literal) = (&*child.shape.kind, child.shape.role == Role::Literal);
        match self {
            Element::Any | Element::Run => true,
            Element::Literal(text) => is_literal && (kind == text || child.text == text),
            Element::Kind(wanted) => !is_literal && kind == wanted,
            Element::Text(wanted, text) => !is_literal && kind == wanted && child.text == text,
            Element::Probe(probe) => child.probes.contains(probe),
        }
    }
}

impl List {
    pub(crate) fn new(elements: Vec<Element>) -> List {
        let is_run = |element| u128::from(matches!(element, &Element::Run));
        List { runs: elements.iter().rfold(0, |runs, it| runs << 1 | is_run(it)), elements }
    }

    pub(crate) fn start(&self) -> u128 {
        self.skip_runs(1)
    }

    /// A state is a set, so the step from a union of states is the union of their steps.
    #[inline]
    pub(crate) fn step(&self, state: u128, child: View<'_>) -> u128 {
        let (mut next, mut others) = (state & self.runs, state & !self.runs);
        while let Some(element) = self.elements.get(others.trailing_zeros() as usize) {
            let bit = others & others.wrapping_neg();
            others ^= bit;
            next |= if element.matches(child) { bit << 1 } else { 0 };
        }
        self.skip_runs(next)
    }

    pub(crate) fn accepts(&self, state: u128) -> bool {
        state >> self.elements.len() & 1 == 1
    }

    fn skip_runs(&self, mut state: u128) -> u128 {
        while (state & self.runs) << 1 & !state != 0 {
            state |= (state & self.runs) << 1;
        }
        state
    }

    pub(crate) fn probes(&self) -> impl Iterator<Item = u32> + '_ {
        self.elements.iter().filter_map(|element| {
            if let Element::Probe(probe) = element { Some(*probe) } else { None }
        })
    }
}

impl Compiled {
    pub(crate) fn applies_to(&self, kind: &str) -> bool {
        self.scope.as_ref().is_none_or(|scope| scope == kind)
    }
}

/// The file whose names are being resolved.
struct Names<'a> {
    grammar: &'a Grammar,
    module: ModuleId,
    file: &'a Source,
}

impl Names<'_> {
    /// Replaces `name` with the kind that it stands for. `Error` nodes have no rule.
    fn resolve(
        &self,
        name: &mut String,
        span: &std::ops::Range<usize>,
    ) -> Result<Option<RuleId>, Fault> {
        let recovers = || self.grammar.exprs.iter().any(|expr| matches!(expr.op, Op::Recover(..)));
        match self.grammar.find(self.module, name) {
            Some(rule) => {
                name.clone_from(&self.grammar.rules[rule].name);
                Ok(Some(rule))
            }
            None if name == "Error" && recovers() => Ok(None),
            None => {
                let fault = Fault::new(
                    self.file,
                    span.clone(),
                    format!("the grammar has no rule `{name}`"),
                );
                Err(self.grammar.unknown(self.module, name, fault))
            }
        }
    }
}

impl Rules {
    /// Adds the rules of a file, whose names are those of `module`.
    pub fn add(
        &mut self,
        grammar: &Grammar,
        module: ModuleId,
        file: &Source,
        limits: &Limits,
    ) -> Result<(), Fault> {
        let names = Names { grammar, module, file };
        for mut rule in notation::read_rules(file, limits.get(Limit::Nesting))? {
            let winner =
                rule.winner.as_mut().map(|patterns| self.list(&names, patterns)).transpose()?;
            let loser = self.list(&names, &mut rule.loser)?;
            if let Some((name, span)) = &mut rule.scope {
                names.resolve(name, span)?;
            }
            self.compiled.push(Compiled {
                winner,
                loser,
                scope: rule.scope.clone().map(|(name, _)| name),
            });
            self.rules.push(rule);
        }
        Ok(())
    }

    /// Whether any rule is a `remove`, which acts on an input with one tree too.
    pub fn removes(&self) -> bool {
        self.compiled.iter().any(|rule| rule.winner.is_none())
    }

    fn list(&mut self, names: &Names<'_>, patterns: &mut [Pattern]) -> Result<List, Fault> {
        patterns
            .iter_mut()
            .map(|pattern| self.element(names, pattern))
            .collect::<Result<_, _>>()
            .map(List::new)
    }

    fn element(&mut self, names: &Names<'_>, pattern: &mut Pattern) -> Result<Element, Fault> {
        let (kind, label, children) = match &mut pattern.form {
            Form::Any => return Ok(Element::Any),
            Form::Run => return Ok(Element::Run),
            Form::Literal(text) => return Ok(Element::Literal(text.clone())),
            Form::Node { kind, label, children } => (kind, label, children),
        };
        let fault = |message: String| Fault::new(names.file, pattern.span.clone(), message);
        let rule = names.resolve(kind, &pattern.span)?.map(|rule| &names.grammar.rules[rule]);
        let labels = rule.map_or(&[][..], |rule| &rule.labels);
        if let Some(label) = label.as_ref().filter(|label| !labels.contains(label)) {
            return Err(fault(format!("`{kind}` has no label `{label}`"))
                .suggest(label, labels.iter().map(String::as_str)));
        }
        if rule.is_some_and(|rule| rule.section != Section::ContextFree) {
            return match children.as_deref() {
                None | Some([Pattern { form: Form::Any | Form::Run, .. }]) => {
                    Ok(Element::Kind(kind.clone()))
                }
                Some([Pattern { form: Form::Literal(text), .. }]) => {
                    Ok(Element::Text(kind.clone(), text.clone()))
                }
                Some(_) => Err(fault(format!("`{kind}` is a token, and has no children"))
                    .help(format!("match its text with `{kind}(\"…\")`"))),
            };
        } else if label.is_none() && children.is_none() {
            return Ok(Element::Kind(kind.clone()));
        }
        let children = children.as_mut().map(|patterns| self.list(names, patterns)).transpose()?;
        let probe = Probe { kind: kind.clone(), label: label.clone(), children };
        let index = self.probes.iter().position(|known| *known == probe).unwrap_or_else(|| {
            self.probes.push(probe);
            self.probes.len() - 1
        });
        Ok(Element::Probe(index as u32))
    }
}
