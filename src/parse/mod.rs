//! A compiled grammar, and what it makes of one input.

pub(crate) mod guests;
mod parser;
mod stats;

use gll_core::limits::Budget;
use gll_lexer::Source;

pub use self::parser::Parser;
pub use self::stats::Stats;
use crate::backend::Outcome;
use crate::report::{Ambiguity, Diagnostic, Error};
use crate::tree::{GuestTexts, Tree};

/// What [`Parser::parse`] made of one input: a tree, diagnostics, or both.
///
/// ```
/// let parse = gll_islands::Parser::bundled("json")?.parse("[1,\n 2 3]");
/// assert!(parse.tree().is_err());
/// assert_eq!(parse.diagnostics()[0].position().unwrap().to_string(), "2:4");
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Parse {
    parser: Parser,
    source: Source,
    /// If there is no tree, there is a diagnostic.
    tree: Option<Tree>,
    diagnostics: Vec<Diagnostic>,
}

impl Parser {
    /// Parses a string, or a file that [`Parser::source`] has read.
    pub fn parse(&self, source: impl Into<Source>) -> Parse {
        let source = source.into();
        let (outcome, mut budget) = match self.admit(&source) {
            Ok(mut budget) => (
                self.backend().parse(source.text(), None, self.handling().samples(), &mut budget),
                budget,
            ),
            Err(stopped) => (Outcome::Stopped(stopped), Budget::default()),
        };
        Parse::from_outcome(self, source, outcome, &mut budget)
    }
}

impl Parse {
    /// Puts what the backend made of a whole file into the library's terms, and runs its guests.
    pub(crate) fn from_outcome(
        parser: &Parser,
        source: Source,
        outcome: Outcome,
        budget: &mut Budget,
    ) -> Parse {
        let mut diagnostics = Vec::new();
        let tree = parser.reporter(&source).outcome(outcome, &mut diagnostics);
        let tree = match tree {
            Some(raw) if parser.has_guests() => {
                let spliced = guests::splice(parser, &source, raw, budget, &mut diagnostics);
                spliced.map_err(|limit| diagnostics.push(limit)).ok()
            }
            tree => tree.map(|raw| parser.tree(&source, raw, GuestTexts::default())),
        };
        diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        Parse { parser: parser.clone(), source, tree, diagnostics }
    }

    /// The input's one tree.
    ///
    /// # Errors
    ///
    /// If there is any [diagnostic](Parse::diagnostics): the input has a syntax error or more than
    /// one tree, or a limit was reached.
    pub fn tree(&self) -> Result<&Tree, Error> {
        match &self.tree {
            Some(tree) if self.diagnostics.is_empty() => Ok(tree),
            _ => Err(Error::new(self.diagnostics.clone())),
        }
    }

    /// As [`Parse::tree`], but the caller keeps the tree.
    ///
    /// # Errors
    ///
    /// As for [`Parse::tree`].
    pub fn into_tree(self) -> Result<Tree, Error> {
        match self.tree {
            Some(tree) if self.diagnostics.is_empty() => Ok(tree),
            _ => Err(Error::new(self.diagnostics)),
        }
    }

    /// The tree, even if [recovery](crate::Builder::recover) or a `<recover>` got past errors, or a
    /// guest failed.
    pub fn recovered_tree(&self) -> Option<&Tree> {
        self.tree.as_ref()
    }

    /// What is wrong with the input, in the order of its text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The places at which readings differ, in the order of the text. An ambiguous node that holds
    /// another is not listed until that one is settled.
    pub fn ambiguities(&self) -> impl Iterator<Item = &Ambiguity> {
        let mut all: Vec<_> = self.diagnostics().iter().flat_map(Diagnostic::ambiguities).collect();
        all.sort_by_key(|ambiguity| (ambiguity.stretch.start, ambiguity.stretch.end));
        all.into_iter()
    }

    /// The input.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The parser that read it.
    pub fn parser(&self) -> &Parser {
        &self.parser
    }
}
