//! Finding nodes by kind and shape.

mod fields;

use disambig::list::{self, List};
use disambig::notation::{Form, Pattern, Quoted, read_patterns};
use gll_core::fault::Fault;
use gll_core::grammar::Grammar;
use gll_core::limits::Limit;
use gll_core::tree::{Role, Shape};
use gll_lexer::Source;

pub(crate) use self::fields::Fields;
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Error};
use crate::tree::{Node, Tree};

/// Selects nodes from trees. It comes from [`Parser::query`].
///
/// ```
/// let parser = gll_islands::Parser::bundled("json")?;
/// let query = parser.query(r#"Number, Array("[", "]")"#)?.inside("Member")?;
/// let tree = parser.parse(r#"[1, [], {"a": [2, []]}]"#).into_tree()?;
/// assert_eq!(query.find(&tree).map(|node| node.text()).collect::<Vec<_>>(), ["2", "[]"]);
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    parser: Parser,
    select: Vec<Selector>,
    inside: Vec<Vec<Selector>>,
}

impl Parser {
    /// A query for the nodes that match any of some patterns, separated by commas.
    ///
    /// Patterns are those of a rule file: `E`, `E#Add`, `E(_, "+", _*)`, `Name("x")`, `Name("x"i)` or `"+"`.
    /// Kinds are named as trees print them.
    ///
    /// # Errors
    ///
    /// If a pattern is malformed, or names a kind, label or literal that no tree can have.
    pub fn query(&self, select: &str) -> Result<Query, Error> {
        Ok(Query { parser: self.clone(), select: self.patterns(select)?, inside: Vec::new() })
    }

    fn patterns(&self, text: &str) -> Result<Vec<Selector>, Diagnostic> {
        let source = Source::verbatim("<query>", text.to_owned());
        let grammar = self.backend().general().map(|general| &*general.grammar);
        let shapes = [self.backend().shapes(), &self.backend().recovery_shapes()].concat();
        let checker = Checker { source: &source, shapes: &shapes, grammar };
        let checked = read_patterns(&source, self.limit(Limit::Nesting)).and_then(|patterns| {
            if patterns.is_empty() {
                return Err(Fault::new(&source, 0..0, "expected a kind or a pattern"));
            }
            patterns.iter().try_for_each(|pattern| checker.check(pattern))?;
            Ok(patterns.into_iter().map(Selector::new).collect())
        });
        checked.map_err(|fault| {
            let kind = fault.limit.map_or(DiagnosticKind::Usage, DiagnosticKind::Limit);
            Diagnostic::from_fault_as(kind, fault)
        })
    }
}

/// Finds the mistakes that would make a query silently select nothing.
struct Checker<'a> {
    source: &'a Source,
    shapes: &'a [Shape],
    grammar: Option<&'a Grammar>,
}

impl Checker<'_> {
    fn check(&self, pattern: &Pattern) -> Result<(), Fault> {
        let fault = |message: String| Fault::new(self.source, pattern.span.clone(), message);
        let (kind, label, children) = match &pattern.form {
            Form::Any | Form::Run => return Ok(()),
            Form::Literal(Quoted { text, .. }) => {
                let mut literals = self.shapes.iter().filter(|shape| shape.role == Role::Literal);
                // The literal may be one that takes any letter case.
                if literals.any(|shape| shape.kind.to_lowercase() == text.to_lowercase()) {
                    return Ok(());
                }
                return Err(fault(format!("the grammar has no literal {text:?}"))
                    .help("a token's text is matched as in `Name(\"x\")`"));
            }
            Form::Node { kind, label, children } => (kind, label, children),
        };
        let named = self.shapes.iter().filter(|shape| {
            matches!(shape.role, Role::Rule | Role::Token | Role::Error | Role::Amb)
        });
        let own: Vec<&Shape> = named.clone().filter(|shape| *shape.kind == **kind).collect();
        if own.is_empty() {
            let fault = fault(format!("the grammar makes no node of the kind `{kind}`"));
            return Err(
                match self.grammar.and_then(|it| it.find(gll_core::grammar::ModuleId::MAIN, kind)) {
                    Some(rule) if self.grammar.is_some_and(|it| it.vocabulary_of(rule).is_some()) => {
                        fault.help("no rule that the start rule leads to has that name in it; a token that is spelled out is a literal, and a hidden one is trivia")
                    }
                    Some(_) => {
                        fault.help("that is a `_` rule, layout, a part of a token, or unreachable")
                    }
                    None => fault.suggest(kind, named.map(|shape| &*shape.kind)),
                },
            );
        }
        let labels = own.iter().filter_map(|shape| shape.label.as_deref());
        if let Some(label) = label.as_ref().filter(|&it| labels.clone().all(|known| known != it)) {
            return Err(fault(format!("`{kind}` has no label `{label}`")).suggest(label, labels));
        }
        // A Nez tag may stand on leaves and on other nodes.
        let is_token = |shape: &&Shape| shape.role == Role::Token;
        match children.as_deref() {
            None => Ok(()),
            Some([Pattern { form: Form::Literal(_) | Form::Any | Form::Run, .. }])
                if own.iter().any(is_token) =>
            {
                Ok(())
            }
            Some(_) if own.iter().all(is_token) => {
                Err(fault(format!("`{kind}` is a token, and has no children"))
                    .help(format!("match its text with `{kind}(\"…\")`")))
            }
            Some(children) => children.iter().try_for_each(|child| self.check(child)),
        }
    }
}

/// A [`Pattern`] whose lists of children are ready to be matched.
///
/// Its methods recurse on its own depth, which [`Limit::Nesting`] bounds, not on the tree's.
#[derive(Clone, Debug)]
enum Selector {
    Any,
    Run,
    Literal(Quoted),
    Node { kind: String, label: Option<String>, children: Option<List<Selector>> },
}

impl list::Pattern for Selector {
    fn is_run(&self) -> bool {
        matches!(self, Selector::Run)
    }
}

impl Selector {
    fn new(pattern: Pattern) -> Selector {
        let list = |patterns: Vec<_>| List::new(patterns.into_iter().map(Selector::new).collect());
        match pattern.form {
            Form::Any => Selector::Any,
            Form::Run => Selector::Run,
            Form::Literal(text) => Selector::Literal(text),
            Form::Node { kind, label, children } => {
                Selector::Node { kind, label, children: children.map(list) }
            }
        }
    }

    fn matches(&self, node: Node<'_>) -> bool {
        match self {
            Selector::Any | Selector::Run => !node.is_trivia(),
            Selector::Literal(text) => {
                node.is_literal() && (text.matches(node.kind()) || text.matches(node.text()))
            }
            Selector::Node { kind, label, children } => {
                node.kind() == kind
                    && !node.is_literal()
                    && label.as_deref().is_none_or(|label| node.label() == Some(label))
                    && children.as_ref().is_none_or(|list| contents_match(list, node))
            }
        }
    }
}

/// Whether `list` matches the children of a node, or the text of a leaf.
fn contents_match(list: &List<Selector>, node: Node<'_>) -> bool {
    if !node.is_leaf() {
        let children = node.children().filter(|child| !child.is_trivia());
        return list.matches(children, |selector, &child| selector.matches(child));
    }
    match &list.elements[..] {
        [Selector::Literal(text)] => text.matches(node.text()),
        elements => matches!(elements, [Selector::Any | Selector::Run]),
    }
}

fn any_matches(selectors: &[Selector], node: Node<'_>) -> bool {
    selectors.iter().any(|selector| selector.matches(node))
}

impl Query {
    /// Keeps only the nodes that lie below one that `outer` selects. If it is called again, each
    /// condition must hold.
    ///
    /// # Errors
    ///
    /// As for [`Parser::query`].
    pub fn inside(mut self, outer: &str) -> Result<Query, Error> {
        self.inside.push(self.parser.patterns(outer)?);
        Ok(self)
    }

    /// The nodes that it selects, at any depth, each before its children.
    pub fn find<'t>(&self, tree: &'t Tree) -> impl Iterator<Item = Node<'t>> {
        // For each condition, the index that follows the outermost match around the node.
        let mut inside_until = vec![0; self.inside.len()];
        tree.descendants().filter(move |&node| {
            let mut is_inside = true;
            for (outer, until) in self.inside.iter().zip(&mut inside_until) {
                if node.index >= *until {
                    is_inside = false;
                    if any_matches(outer, node) {
                        *until = node.after();
                    }
                }
            }
            is_inside && any_matches(&self.select, node)
        })
    }

    /// Catches a field name that would silently give nothing on every node that it selects.
    ///
    /// # Errors
    ///
    /// If the grammar shows that no such node can have the field `name`.
    pub fn check_field(&self, name: &str) -> Result<(), Error> {
        Ok(self.fields().check(name)?)
    }

    pub(crate) fn fields(&self) -> Fields<'_> {
        let kinds = self.select.iter().map(|selector| match selector {
            Selector::Node { kind, .. } => Some(kind.as_str()),
            _ => None,
        });
        Fields::of_kinds(&self.parser, kinds)
    }
}
