//! Rules with their names resolved.

use gll_core::fault::Fault;
use gll_core::grammar::{Grammar, ModuleId, Op, RuleId, Section};
use gll_core::limits::{Limit, Limits};
use gll_core::list;
use gll_core::tree::{Role, Shape};
use gll_lexer::{IdVec, Source, id};

use crate::notation::{self, Form, Pattern, Quoted, Rule, agree_in_any_case};

id! {
    /// A `remove` or a `prefer`, in the order in which they were added.
    pub struct RuleNumber;
    pub(crate) struct ListId;
    pub(crate) struct ProbeId;
}

pub(crate) type List = list::List<Element>;

/// The rules that apply to one grammar.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// The rules as they are written, but with every kind as trees print it.
    pub rules: IdVec<RuleNumber, Rule>,
    pub(crate) compiled: IdVec<RuleNumber, Compiled>,
    pub(crate) lists: IdVec<ListId, List>,
    pub(crate) probes: IdVec<ProbeId, Probe>,
}

#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    pub winner: Option<ListId>,
    pub loser: ListId,
    pub scope: Option<String>,
}

/// A pattern that looks into a child. Children are split by the probes that their trees match.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub kind: String,
    pub label: Option<String>,
    pub children: Option<ListId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Element {
    Any,
    Run,
    Literal(Quoted),
    Kind(String),
    /// A token of some kind, with this text.
    Text(String, Quoted),
    Probe(ProbeId),
}

impl list::Pattern for Element {
    fn is_run(&self) -> bool {
        *self == Element::Run
    }
}

impl Element {
    pub fn probe(&self) -> Option<ProbeId> {
        if let Element::Probe(probe) = self { Some(*probe) } else { None }
    }
}

impl Probe {
    /// Whether it asks for no label, or for that of `shape`.
    pub fn fits_label(&self, shape: &Shape) -> bool {
        self.label.is_none() || self.label.as_deref() == shape.label.as_deref()
    }
}

impl Compiled {
    pub fn applies_to(&self, kind: &str) -> bool {
        self.scope.as_ref().is_none_or(|scope| scope == kind)
    }

    pub fn lists(&self) -> impl Iterator<Item = ListId> {
        self.winner.into_iter().chain([self.loser])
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

    fn list(&mut self, names: &Names<'_>, patterns: &mut [Pattern]) -> Result<ListId, Fault> {
        let elements = self.elements(names, patterns)?;
        Ok(self.lists.push(List::new(elements)))
    }

    fn elements(&mut self, names: &Names<'_>, all: &mut [Pattern]) -> Result<Vec<Element>, Fault> {
        all.iter_mut().map(|pattern| self.element(names, pattern)).collect()
    }

    fn element(&mut self, names: &Names<'_>, pattern: &mut Pattern) -> Result<Element, Fault> {
        let (kind, label, children) = match &mut pattern.form {
            Form::Any => return Ok(Element::Any),
            Form::Run => return Ok(Element::Run),
            Form::Literal(text) => return Ok(Element::Literal(text.clone())),
            Form::Node { kind, label, children } => (kind, label, children),
            Form::Code(_) => {
                let message = "a rule cannot hold code in backquotes, as a selector can";
                return Err(Fault::new(names.file, pattern.span.clone(), message)
                    .help("name the kinds of the nodes, as in `E(E, \"+\", E)`"));
            }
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
        let children =
            children.as_mut().map(|it| self.elements(names, it)).transpose()?.map(List::new);
        let is_same = |known: &Probe| {
            (&known.kind, &known.label) == (kind, label)
                && known.children.map(|it| &self.lists[it]) == children.as_ref()
        };
        let known = self.probes.ids().find(|&id| is_same(&self.probes[id]));
        Ok(Element::Probe(known.unwrap_or_else(|| {
            let children = children.map(|list| self.lists.push(list));
            self.probes.push(Probe { kind: kind.clone(), label: label.clone(), children })
        })))
    }

    /// The kind or the literal that an element asks for.
    pub(crate) fn name<'a>(&'a self, element: &'a Element) -> Option<&'a str> {
        match element {
            Element::Any | Element::Run => None,
            Element::Literal(quoted) => Some(&quoted.text),
            Element::Kind(name) | Element::Text(name, _) => Some(name),
            Element::Probe(probe) => Some(&self.probes[*probe].kind),
        }
    }

    /// Whether an element matches every child of this shape, or none. `None` if that depends on
    /// the child's text, or on its own children or label.
    pub(crate) fn fits(&self, element: &Element, shape: &Shape) -> Option<bool> {
        let (kind, is_literal) = (&*shape.kind, shape.role == Role::Literal);
        match element {
            Element::Any | Element::Run => Some(true),
            Element::Literal(Quoted { text, .. }) if is_literal && kind != text => {
                (!agree_in_any_case(kind, text)).then_some(false)
            }
            Element::Literal(_) => Some(is_literal),
            Element::Kind(wanted) => Some(!is_literal && kind == wanted),
            _ => (is_literal || self.name(element) != Some(kind)).then_some(false),
        }
    }
}
