//! A rule of a rule file, and the readings that it dropped.

use std::ops::Range;
use std::sync::Arc;

use gll_lexer::{Position, Source};

use super::ambiguity::stored;
use super::diagnostic::{Diagnostic, DiagnosticKind};
use super::escape::quote;
use crate::backend::Backend;

/// A message quotes at most this many characters of a rule.
const MAX_QUOTED: usize = 200;

/// A `remove` or `prefer` rule of a parser.
#[derive(Clone, Debug)]
pub struct Rule {
    index: usize,
    file: Source,
    span: Range<usize>,
}

impl Rule {
    /// The rules in force in `backend`.
    pub(crate) fn all(backend: &Backend) -> impl Iterator<Item = Rule> {
        let rules = backend.general().into_iter().flat_map(|general| &general.rules().rules);
        let rule = |(index, it): (usize, &disambig::notation::Rule)| Rule {
            index,
            file: it.file.clone(),
            span: it.span.clone(),
        };
        rules.enumerate().map(rule)
    }

    /// Its place among [`Parser::rules`](crate::Parser::rules).
    pub fn index(&self) -> usize {
        self.index
    }

    /// The file that it is written in.
    pub fn source(&self) -> &Source {
        &self.file
    }

    /// Its bytes in that file as stored.
    pub fn span(&self) -> Range<usize> {
        stored(&self.file, &self.span)
    }

    /// The line and column at which it starts.
    pub fn position(&self) -> Position {
        self.file.text_position(self.span.start)
    }

    /// The rule as it is written.
    pub fn text(&self) -> &str {
        &self.file.text()[self.span.clone()]
    }
}

/// A rule's dropping of one or more readings, from [`Parse::explain`](crate::Parse::explain).
#[derive(Clone, Debug)]
pub struct Dropped {
    pub(super) rule: Rule,
    pub(super) kind: Arc<str>,
    pub(super) source: Source,
    pub(super) span: Range<usize>,
    /// Empty if the rule took only some trees of a child, or the reading has no children.
    pub(super) children: String,
}

impl Dropped {
    /// A key that sorts by the text, and then by the rule.
    pub(crate) fn order(&self) -> (usize, usize, usize) {
        (self.span.start, self.span.end, self.rule.index)
    }

    /// The rule.
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// The kind of the node that lost a reading.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The bytes of the children that the rule matched, in the file as stored.
    pub fn span(&self) -> Range<usize> {
        stored(&self.source, &self.span)
    }

    /// The line and column at which they start.
    pub fn position(&self) -> Position {
        self.source.text_position(self.span.start)
    }

    /// All this as a [note](DiagnosticKind::Note), which also shows the reading.
    pub fn to_diagnostic(&self) -> Diagnostic {
        let (file, line) = (self.rule.file.name(), self.rule.position().line());
        let message = format!("the rule at {file}:{line} dropped a reading of `{}`", self.kind);
        let note = Diagnostic::new(DiagnosticKind::Note, message)
            .at_text(&self.source, self.span.clone())
            .with_note(format!("rule:    {}", quote(self.rule.text(), MAX_QUOTED)));
        match self.children.as_str() {
            "" => note,
            children => note.with_note(format!("reading: {children}")),
        }
    }
}
