//! One place at which readings differ.

use std::ops::Range;
use std::sync::Arc;

use gll_lexer::{Position, Source};

/// A stretch of text that an innermost ambiguous node reads in several ways.
///
/// ```
/// let parser = gll_islands::Parser::builder()
///     .grammar(r#"context-free syntax E ::= E "+" E | "1""#)
///     .build()?;
/// let parse = parser.parse("1+1+1");
/// let ambiguity = parse.ambiguities().next().unwrap();
/// assert_eq!((ambiguity.kind(), ambiguity.span()), ("E", 0..5));
///
/// let rule = ambiguity.suggestions().next().unwrap();
/// assert_eq!(rule, r#"remove [E, "+", E(E, "+", E)]"#);
/// assert!(parser.to_builder().rules(rule).build()?.parse("1+1+1+1").tree().is_ok());
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ambiguity {
    pub(super) source: Source,
    pub(super) kind: Arc<str>,
    /// Spans of the decoded text.
    pub(super) node: Range<usize>,
    pub(crate) stretch: Range<usize>,
    pub(super) readings: Vec<String>,
    pub(super) cause: Arc<Cause>,
}

/// What the repeats of one ambiguity share.
#[derive(Debug)]
pub(super) struct Cause {
    pub key: String,
    pub suggestions: Vec<String>,
}

/// The stored bytes of a span of the decoded text.
pub(crate) fn stored(source: &Source, span: &Range<usize>) -> Range<usize> {
    source.stored_offset(span.start)..source.stored_offset(span.end)
}

impl Ambiguity {
    /// The kind of the ambiguous node.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The node's bytes in the file as stored.
    pub fn span(&self) -> Range<usize> {
        stored(&self.source, &self.node)
    }

    /// The line and column at which the node starts.
    pub fn position(&self) -> Position {
        self.source.text_position(self.node.start)
    }

    /// The part of the [span](Ambiguity::span) in which the readings differ.
    pub fn stretch(&self) -> Range<usize> {
        stored(&self.source, &self.stretch)
    }

    /// The line and column at which that part starts.
    pub fn stretch_position(&self) -> Position {
        self.source.text_position(self.stretch.start)
    }

    /// Two or three readings of the stretch, for people: a child on each line.
    pub fn readings(&self) -> impl Iterator<Item = &str> {
        self.readings.iter().map(String::as_str)
    }

    /// Lines for a rule file, of which any one is enough. Each was tried, and settled the first
    /// place in the text that has this [cause](Ambiguity::cause).
    pub fn suggestions(&self) -> impl Iterator<Item = &str> {
        self.cause.suggestions.iter().map(String::as_str)
    }

    /// A key that is equal for repeats of one cause, in any input of the same parser. Its wording
    /// may change.
    pub fn cause(&self) -> &str {
        &self.cause.key
    }
}
