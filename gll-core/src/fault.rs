//! What can go wrong, with its place.

use std::ops::Range;

use gll_lexer::Source;

use crate::brackets::OpenBracket;
use crate::limits::Limit;

/// A fault in a grammar or rule file, or a doubt about one.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    /// The file that holds it.
    pub file: Source,
    /// Offsets into the file's text.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The limit that was reached, if that is what is wrong.
    pub limit: Option<Limit>,
}

impl Fault {
    /// A fault at `span` of `source`.
    pub fn new(source: &Source, span: Range<usize>, message: impl Into<String>) -> Fault {
        Fault { file: source.clone(), span, message: message.into(), help: None, limit: None }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }

    /// Marks the fault as the reaching of a limit.
    pub fn limit(self, limit: Limit) -> Fault {
        Fault { limit: Some(limit), ..self }
    }

    /// Suggests the one of `known` that is nearest to the unknown `name`.
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Fault {
        match nearest(name, known) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }
}

/// The one of `known` that takes the fewest edits to reach from `name`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    known.into_iter().min_by_key(|candidate| {
        let lower = candidate.to_lowercase();
        let unqualified = lower.rsplit('.').next().unwrap_or_default();
        let edits = |other: &str| strsim::osa_distance(&name, other);
        (edits(&lower).min(edits(unqualified)), *candidate)
    })
}

/// Where an input stops fitting its grammar.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mismatch {
    /// The offset into the text.
    pub at: usize,
    /// What would have fitted there.
    pub expected: Vec<Expected>,
    /// The innermost bracket that is open there, and then one around it in the same rule.
    pub open: Vec<OpenBracket>,
    /// What the lexer of an ANTLR grammar made of the text there, if that is worth knowing.
    pub found: Option<Found>,
}

/// What the lexer of an ANTLR grammar made of some text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Found {
    /// A token of this kind, up to this offset.
    Token(String, usize),
    /// No token; in this mode, unless that is the default one.
    Unmatched(Option<String>),
    /// A token that leaves a mode, where none was entered.
    Unbalanced,
}

/// One thing that the parser wanted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expected {
    /// The text of the last stored symbol, which was stored at `origin`.
    Stored {
        /// The symbol's text.
        text: String,
        /// The table that holds it.
        table: String,
        /// The offset at which it was read.
        origin: usize,
    },
    /// A repeat of a symbol of this table, which has none.
    Unstored(String),
    /// A symbol that this table does not hold already.
    Repeated(String),
    /// No token would do, for the reason that an `<error>` gives.
    Cause(String),
    /// Anything else, as a message names it: a token, or a phrase such as `the end of input`.
    Named(String),
}
