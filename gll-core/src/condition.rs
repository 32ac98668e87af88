//! The values of an ANTLR grammar's semantic predicates, whose code is not run.

use std::ops::Range;
use std::sync::Arc;

use gll_lexer::stream;

use crate::grammar::{Grammar, RuleId};

/// What a predicate is worth.
#[derive(Clone)]
pub enum Condition {
    /// The same everywhere.
    Fixed(bool),
    /// What a function says.
    Asked(Arc<Function>),
}

/// A function that stands in for the code of a predicate.
pub type Function = dyn Fn(&Tokens<'_>) -> bool + Send + Sync;

impl std::fmt::Debug for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Condition::Fixed(value) => value.fmt(f),
            Condition::Asked(_) => f.write_str("Function"),
        }
    }
}

/// The shortest name for the code of a predicate: `isNew` for `!this.isNew()`. Any other code is
/// its own name.
pub fn short_name(code: &str) -> &str {
    let call = code.trim().trim_start_matches('!').trim();
    let path = call.strip_suffix("()").unwrap_or(call);
    let name = path.rsplit_once('.').or(path.rsplit_once("->")).map_or(path, |it| it.1);
    let is_name = |it: &str| !it.is_empty() && it.chars().all(|c| c.is_alphanumeric() || c == '_');
    let is_path = path.split("->").flat_map(|it| it.split('.')).all(is_name);
    if is_path { name } else { code }
}

/// If `name` speaks of the predicate with this code: the value for which that predicate holds.
/// Blanks do not count.
pub fn holds_for(code: &str, name: &str) -> Option<bool> {
    let bare = |text: &str| text.split_whitespace().collect::<String>();
    let is_negated = |text: &str| text.trim().chars().take_while(|&c| c == '!').count() % 2 == 1;
    (bare(short_name(code)) == bare(short_name(name))).then(|| is_negated(code) == is_negated(name))
}

/// What the function for an ANTLR predicate sees: the tokens around it.
///
/// The function must be pure. It may be called any number of times, for readings that later fail.
pub struct Tokens<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) text: &'a str,
    pub(crate) tokens: &'a [stream::Token<RuleId>],
    /// The number of tokens before the predicate.
    pub(crate) index: usize,
    /// What the token rule has matched; in a parser rule, the empty text before the next token.
    pub(crate) matched: Range<usize>,
}

/// A token that an ANTLR grammar's parser rules can read.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    kind: &'a str,
    text: &'a str,
    trivia: &'a str,
}

impl<'a> Tokens<'a> {
    /// The token so many places after the next one: 0 is ANTLR's `LT(1)`. There is none past the
    /// end, and none for a predicate in a token rule.
    pub fn ahead(&self, places: usize) -> Option<Token<'a>> {
        self.get(self.index.checked_add(places)?)
    }

    /// The token so many places before the last one: 0 is ANTLR's `LT(-1)`.
    pub fn behind(&self, places: usize) -> Option<Token<'a>> {
        self.get(self.index.checked_sub(places)?.checked_sub(1)?)
    }

    /// In a token rule, the text of the token so far. In a parser rule it is empty.
    pub fn matched(&self) -> &'a str {
        &self.text[self.matched.clone()]
    }

    /// All the text before the predicate. In a parser rule, that is up to the next token.
    pub fn before(&self) -> &'a str {
        &self.text[..self.matched.end]
    }

    /// All the text after the predicate.
    pub fn rest(&self) -> &'a str {
        &self.text[self.matched.end..]
    }

    fn get(&self, index: usize) -> Option<Token<'a>> {
        let stream::Token { kind, start, end } = *self.tokens.get(index)?;
        let gap = index.checked_sub(1).map_or(0, |last| self.tokens[last].end);
        let rule = &self.grammar.rules[kind];
        Some(Token {
            kind: &rule.name[self.grammar.modules[rule.module].prefix.len()..],
            text: &self.text[start as usize..end as usize],
            trivia: &self.text[gap as usize..start as usize],
        })
    }
}

impl<'a> Token<'a> {
    /// The name of its rule. A literal that has no rule is spelled as in the grammar, as `'+'`.
    pub fn kind(self) -> &'a str {
        self.kind
    }

    /// Its text.
    pub fn text(self) -> &'a str {
        self.text
    }

    /// The skipped and hidden text between it and the token before.
    pub fn trivia_before(self) -> &'a str {
        self.trivia
    }
}
