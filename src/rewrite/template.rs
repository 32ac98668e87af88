//! Replacement text with holes for fields.

use gll_core::fault::Fault;
use gll_lexer::Source;

use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Error};

/// Replacement text for [`Rewrite::substitute`](crate::Rewrite::substitute). It comes from
/// [`Parser::template`].
#[derive(Clone, Debug)]
pub struct Template {
    pub(super) parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    Text(String),
    Field(String),
    Node,
}

impl Template {
    /// The fields that it names, in order, as for [`Query::check_field`](crate::Query::check_field).
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| {
            if let Part::Field(name) = part { Some(name.as_str()) } else { None }
        })
    }
}

impl Parser {
    /// Reads a template. In it, `${name}` is the text of a node's field, or nothing where the node
    /// lacks it; `${0}` is the whole node's; and `$${` is a plain `${`.
    ///
    /// # Errors
    ///
    /// If a `${` is not closed, or names no field of the grammar.
    pub fn template(&self, template: &str) -> Result<Template, Error> {
        let source = Source::verbatim("<template>", template.to_owned());
        let usage = |fault| Diagnostic::from_fault_as(DiagnosticKind::Usage, fault);
        let mut parts = Vec::new();
        let mut at = 0;
        while let Some(open) = template[at..].find("${").map(|found| at + found) {
            if let Some(text) = template[at..open].strip_suffix('$') {
                parts.push(Part::Text(format!("{text}${{")));
                at = open + 2;
                continue;
            }
            parts.push(Part::Text(template[at..open].to_owned()));
            let Some((name, _)) = template[open + 2..].split_once('}') else {
                let fault = Fault::new(&source, open..open + 2, "this `${` is not closed");
                return Err(usage(fault.help("write `$${` for a plain `${`")).into());
            };
            at = open + name.len() + 3;
            parts.push(if name == "0" {
                Part::Node
            } else {
                self.check_field(name).map_err(|unknown| unknown.at_text(&source, open..at))?;
                Part::Field(name.to_owned())
            });
        }
        parts.push(Part::Text(template[at..].to_owned()));
        Ok(Template { parts })
    }

    /// Says so if no node of the grammar has the field `name`.
    pub(crate) fn check_field(&self, name: &str) -> Result<(), Diagnostic> {
        let fields = self.backend().shapes().iter().filter_map(|shape| shape.field.as_deref());
        if fields.clone().any(|field| field == name) {
            return Ok(());
        }
        let message = format!("the grammar has no field `{name}`");
        let unknown = Diagnostic::new(DiagnosticKind::Usage, message);
        Err(match gll_core::fault::nearest(name, fields) {
            Some(near) => unknown.with_help(format!("did you mean `{near}`?")),
            None => unknown,
        })
    }
}
