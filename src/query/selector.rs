//! Selectors: the patterns of rule files, and code in backquotes, matched against a tree.

use disambig::notation::{Form, Pattern, Quoted, read_patterns};
use gll_core::fault::Fault;
use gll_core::limits::Limit;
use gll_core::list::{self, List};
use gll_lexer::Source;

use super::checker::Checker;
use super::code::Code;
use super::found::Capture;
use super::matcher::Matcher;
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind};
use crate::tree::Node;

/// A [`Pattern`] whose lists of children are ready to be matched.
///
/// Its methods recurse on its own depth, which [`Limit::Nesting`] bounds, not on the tree's.
#[derive(Clone, Debug)]
pub(super) enum Selector {
    Any,
    Run,
    Literal(Quoted),
    Node { kind: String, label: Option<String>, children: Option<List<Selector>> },
    Code(Box<Code>),
}

impl list::Pattern for Selector {
    fn is_run(&self) -> bool {
        matches!(self, Selector::Run)
    }
}

/// Reads selectors that are separated by commas.
pub(super) fn read(parser: &Parser, text: &str) -> Result<Vec<Selector>, Diagnostic> {
    let source = Source::verbatim("<query>", text.to_owned());
    let grammar = parser.backend().general().map(|general| &*general.grammar);
    let shapes = [parser.backend().shapes(), &parser.backend().recovery_shapes()].concat();
    let checker = Checker { source: &source, shapes: &shapes, grammar };
    let checked = read_patterns(&source, parser.limit(Limit::Nesting)).and_then(|patterns| {
        if patterns.is_empty() {
            return Err(Fault::new(&source, 0..0, "expected a kind or a pattern"));
        }
        patterns.iter().try_for_each(|pattern| checker.check(pattern))?;
        Selector::all(parser, &source, patterns)
    });
    checked.map_err(|fault| {
        let kind = fault.limit.map_or(DiagnosticKind::Usage, DiagnosticKind::Limit);
        Diagnostic::from_fault_as(kind, fault)
    })
}

impl Selector {
    fn all(parser: &Parser, source: &Source, all: Vec<Pattern>) -> Result<Vec<Selector>, Fault> {
        let new = |pattern: Pattern| {
            Ok(match pattern.form {
                Form::Any => Selector::Any,
                Form::Run => Selector::Run,
                Form::Literal(text) => Selector::Literal(text),
                Form::Node { kind, label, children } => {
                    let children = children.map(|it| Selector::all(parser, source, it));
                    Selector::Node { kind, label, children: children.transpose()?.map(List::new) }
                }
                Form::Code(text) => {
                    let empty =
                        || Fault::new(source, pattern.span, "there is no code in these backquotes");
                    Selector::Code(Box::new(Code::new(parser, &text).ok_or_else(empty)?))
                }
            })
        };
        all.into_iter().map(new).collect()
    }

    pub fn is_code(&self) -> bool {
        matches!(self, Selector::Code(_))
    }

    /// The code in it, at any depth.
    pub fn codes(&self) -> Vec<&Code> {
        match self {
            Selector::Code(code) => vec![code],
            Selector::Node { children: Some(list), .. } => {
                list.elements.iter().flat_map(Selector::codes).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A name in its code stands for the same tokens as in `given`.
    pub fn matches<'t>(
        &self,
        node: Node<'t>,
        given: &[Capture<'t>],
        matcher: &mut Matcher<'t>,
    ) -> bool {
        match self {
            Selector::Any | Selector::Run => !node.is_trivia(),
            Selector::Literal(text) => {
                node.is_literal() && (text.matches(node.kind()) || text.matches(node.text()))
            }
            Selector::Node { kind, label, children } => {
                node.kind() == kind
                    && !node.is_literal()
                    && label.as_deref().is_none_or(|label| node.label() == Some(label))
                    && children.as_ref().is_none_or(|it| contents_match(it, node, given, matcher))
            }
            Selector::Code(code) => matcher.matches(code, node, given),
        }
    }
}

/// Whether `list` matches the children of a node, or the text of a leaf.
fn contents_match<'t>(
    list: &List<Selector>,
    node: Node<'t>,
    given: &[Capture<'t>],
    matcher: &mut Matcher<'t>,
) -> bool {
    if !node.is_leaf() {
        let children = node.children().filter(|child| !child.is_trivia());
        return list.matches(children, |selector, &child| selector.matches(child, given, matcher));
    }
    match &list.elements[..] {
        [Selector::Literal(text)] => text.matches(node.text()),
        elements => matches!(elements, [Selector::Any | Selector::Run]),
    }
}
