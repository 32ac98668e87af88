//! The lines of a `.cases` file.

use std::ops::Range;

use gll_lexer::Source;

use crate::report::{Diagnostic, DiagnosticKind};

const SHORTEST_FENCE: usize = 3;

/// A line without its end, or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub source: &'a Source,
    pub start: usize,
    pub text: &'a str,
}

impl<'a> Piece<'a> {
    pub fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn fault(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(DiagnosticKind::Usage, message).at_text(self.source, self.span())
    }

    /// The part from byte `offset` on.
    pub fn from(self, offset: usize) -> Piece<'a> {
        Piece { start: self.start + offset, text: &self.text[offset..], ..self }
    }

    /// The length of the run of `mark` that opens the line, if it is a fence.
    pub fn fence(self, mark: char) -> Option<usize> {
        let rest = self.text.trim_start_matches(mark);
        let length = self.text.len() - rest.len();
        let ends = rest.is_empty() || rest.starts_with([' ', '\t']);
        (length >= SHORTEST_FENCE && ends).then_some(length)
    }

    pub fn is_empty_of_meaning(self) -> bool {
        self.text.trim().is_empty() || is_comment(self.text)
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with("//")
}
