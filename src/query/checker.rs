//! Checks the names in a selector against the grammar.

use disambig::notation::{Form, Pattern, Quoted};
use gll_core::fault::Fault;
use gll_core::grammar::{Grammar, ModuleId};
use gll_core::tree::{Role, Shape};
use gll_lexer::Source;

/// Finds the mistakes that would make a query silently select nothing.
pub(super) struct Checker<'a> {
    pub source: &'a Source,
    pub shapes: &'a [Shape],
    pub grammar: Option<&'a Grammar>,
}

impl Checker<'_> {
    pub fn check(&self, pattern: &Pattern) -> Result<(), Fault> {
        let fault = |message: String| Fault::new(self.source, pattern.span.clone(), message);
        let (kind, label, children) = match &pattern.form {
            Form::Any | Form::Run | Form::Code(_) => return Ok(()),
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
                match self.grammar.and_then(|it| it.find(ModuleId::MAIN, kind)) {
                    Some(rule) if self.grammar.is_some_and(|it| it.vocabulary_of(rule).is_some()) => {
                        fault.help("no rule that the start rule leads to has that name in it; a token that is spelled out is a literal, and a hidden one is trivia")
                    }
                    Some(_) => {
                        fault.help("that is a `_` rule, layout, a part of a token, or unreachable")
                    }
                    None => match named.clone().find(|it| it.label.as_deref() == Some(kind)) {
                        Some(shape) => fault.help(format!("it is a label, as in `{}#{kind}`", shape.kind)),
                        None => fault.suggest(kind, named.map(|shape| &*shape.kind)),
                    },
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
