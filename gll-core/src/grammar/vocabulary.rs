//! The lexer of an ANTLR grammar. Its tokens do not depend on the parser.

use std::ops::Range;

use gll_lexer::stream::{Commands, ModeId};
use gll_lexer::{IdVec, Source, id};

id! {
    /// One of a grammar's [`Vocabulary`]s.
    pub struct VocabularyId;
}

/// Which rules make tokens, and how. An `R` is a lexical rule, and also the type of its tokens.
#[derive(Clone, Debug)]
pub struct Vocabulary<R> {
    /// The default mode is first.
    pub modes: IdVec<ModeId, Mode<R>>,
}

/// The rules that compete while the lexer is in one mode.
#[derive(Clone, Debug)]
pub struct Mode<R> {
    /// Its name.
    pub name: String,
    /// Where it is first declared, unless it is the default mode.
    pub place: Option<(Source, Range<usize>)>,
    /// In order of priority, without the fragments.
    pub rules: Vec<(R, Commands<R>)>,
}

impl<R> Vocabulary<R> {
    /// The rules of all modes.
    pub fn rules(&self) -> impl Iterator<Item = &(R, Commands<R>)> {
        self.modes.iter().flat_map(|mode| &mode.rules)
    }
}
