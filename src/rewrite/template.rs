//! Replacement text with holes for fields.

use gll_core::fault::Fault;
use gll_lexer::Source;

use crate::parse::Parser;
use crate::query::{Fields, Query};
use crate::report::{Diagnostic, DiagnosticKind, Error};

/// Replacement text for [`Rewrite::substitute`](crate::Rewrite::substitute). It comes from
/// [`Parser::template`] or [`Query::template`].
#[derive(Clone, Debug)]
pub struct Template {
    pub(super) parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    /// Not empty, and within a line.
    Text(String),
    LineEnd,
    Field(String),
    Node,
}

impl Template {
    /// The fields that it names, in order, as for [`Query::check_field`].
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| {
            if let Part::Field(name) = part { Some(name.as_str()) } else { None }
        })
    }

    fn read(template: &str, fields: &Fields<'_>) -> Result<Template, Diagnostic> {
        let source = Source::verbatim("<template>", template.to_owned());
        let usage = |fault| Diagnostic::from_fault_as(DiagnosticKind::Usage, fault);
        let (mut read, mut at) = (Template { parts: Vec::new() }, 0);
        while let Some(open) = template[at..].find("${").map(|found| at + found) {
            if let Some(text) = template[at..open].strip_suffix('$') {
                read.push_text(&format!("{text}${{"));
                at = open + 2;
                continue;
            }
            read.push_text(&template[at..open]);
            let Some((name, _)) = template[open + 2..].split_once('}') else {
                let fault = Fault::new(&source, open..open + 2, "this `${` is not closed");
                return Err(usage(fault.help("write `$${` for a plain `${`")));
            };
            at = open + name.len() + 3;
            read.parts.push(if name == "0" {
                Part::Node
            } else {
                fields.check(name).map_err(|unknown| unknown.at_text(&source, open..at))?;
                Part::Field(name.to_owned())
            });
        }
        read.push_text(&template[at..]);
        Ok(read)
    }

    fn push_text(&mut self, text: &str) {
        for (index, line) in text.replace("\r\n", "\n").split(['\r', '\n']).enumerate() {
            self.parts.extend((index > 0).then_some(Part::LineEnd));
            self.parts.extend((!line.is_empty()).then(|| Part::Text(line.to_owned())));
        }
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
        Ok(Template::read(template, &Fields::of_grammar(self))?)
    }
}

impl Query {
    /// Reads a [template](Parser::template) for the nodes that this query selects.
    ///
    /// # Errors
    ///
    /// If a `${` is not closed, or names a field that no such node can have.
    pub fn template(&self, template: &str) -> Result<Template, Error> {
        Ok(Template::read(template, &self.fields())?)
    }
}
