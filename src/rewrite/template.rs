//! Replacement text with holes for fields and captures.

use gll_lexer::Source;

use crate::parse::Parser;
use crate::query::{ESCAPED, Fields, Query, hole_at, is_in_word, lines_in_tokens, usage};
use crate::report::{Diagnostic, Error};

/// Replacement text for a [`Rewrite`](crate::Rewrite). It comes from [`Parser::template`] or
/// [`Query::template`].
#[derive(Clone, Debug)]
pub struct Template {
    pub(super) parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    /// Not empty, and within a line.
    Text(String),
    LineEnd,
    /// The line after it is not indented, since that would change a string.
    LineEndInToken,
    Field(String),
    Node,
    /// `written` is its text where the pattern has the name only inside a longer token.
    Capture {
        name: String,
        written: String,
    },
}

impl Part {
    pub fn is_blank(&self) -> bool {
        matches!(self, Part::Text(text) if text.trim().is_empty())
    }
}

impl Template {
    /// The fields that it names, in order, as for [`Query::check_field`].
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| {
            if let Part::Field(name) = part { Some(name.as_str()) } else { None }
        })
    }

    /// It has captures only if `query` has a pattern.
    fn read(
        template: &str,
        fields: &Fields<'_>,
        query: Option<&Query>,
    ) -> Result<Template, Diagnostic> {
        let source = Source::verbatim("<template>", template.to_owned());
        let pattern = query.and_then(|query| Some((query, query.code()?)));
        let (mut read, mut text, mut at) = (Template { parts: Vec::new() }, String::new(), 0);
        while let Some(first) = template[at..].chars().next() {
            let rest = &template[at..];
            let hole = pattern.zip(hole_at(rest)).filter(|((_, code), hole)| {
                // `$Name` and `$_GET` are plain, but for `$Ns` with a capture `N`.
                let is_known = hole.name.is_some_and(|name| code.name(name).is_some());
                is_known || !rest[hole.length..].starts_with(is_in_word)
            });
            let (length, part) = if let Some(((query, code), hole)) = hole {
                let written = rest[..hole.length].to_owned();
                let name = match hole.name {
                    Some(name) if code.name(name).is_some() => Ok(name.to_owned()),
                    Some(name) => Err(query.lacks(name)),
                    None => Err(usage(format!("`{written}` has no name, and so no text"))
                        .with_help(
                            r"name it in the pattern and here, or write `\$` for a plain `$`",
                        )),
                };
                let name = name.map_err(|it| it.at_text(&source, at..at + hole.length))?;
                (hole.length, Part::Capture { name, written })
            } else if let Some(field) = rest.strip_prefix("${") {
                let Some((name, _)) = field.split_once('}') else {
                    let open = usage("this `${` is not closed").at_text(&source, at..at + 2);
                    return Err(open.with_help("write `$${` for a plain `${`"));
                };
                let length = name.len() + 3;
                if name != "0" {
                    fields.check(name).map_err(|it| it.at_text(&source, at..at + length))?;
                }
                (length, if name == "0" { Part::Node } else { Part::Field(name.to_owned()) })
            } else {
                let plain = match rest {
                    _ if rest.starts_with("$${") => 1..3,
                    _ if pattern.is_some() && rest.starts_with(ESCAPED) => 1..ESCAPED.len(),
                    _ => 0..first.len_utf8(),
                };
                at += plain.end;
                text.push_str(&rest[plain]);
                continue;
            };
            read.push_text(&std::mem::take(&mut text));
            read.parts.push(part);
            at += length;
        }
        read.push_text(&text);
        let inside =
            pattern.map_or(Vec::new(), |(query, _)| lines_in_tokens(query.parser(), template));
        let ends = read.parts.iter_mut().filter(|part| matches!(part, Part::LineEnd));
        ends.zip(inside).filter(|it| it.1).for_each(|(end, _)| *end = Part::LineEndInToken);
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
        Ok(Template::read(template, &Fields::of_grammar(self), None)?)
    }
}

impl Query {
    /// Reads a [template](Parser::template) for the nodes that this query selects.
    ///
    /// If the query has a [pattern](Parser::pattern), `$A` and `$$$A` are its captures, for
    /// [`Rewrite::substitute_found`](crate::Rewrite::substitute_found), and `\$` is a plain `$`.
    ///
    /// # Errors
    ///
    /// If a `${` is not closed, or names a field that no such node can have, or a name
    /// that the pattern lacks.
    pub fn template(&self, template: &str) -> Result<Template, Error> {
        Ok(Template::read(template, &self.fields(), Some(self))?)
    }
}
