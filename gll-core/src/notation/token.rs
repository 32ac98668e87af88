//! The tokens of the `.gll` notation.

use std::ops::Range;

use gll_lexer::Source;
use logos::{Lexer, Logos};

use crate::fault::Fault;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    #[regex(r"[ \t\r\n\f]+|//[^\r\n]*")]
    #[token("/*", block_comment)]
    Trivia,
    #[regex(r"[A-Za-z_[^\x00-\x7F]][A-Za-z0-9_[^\x00-\x7F]]*", qualified)]
    Name,
    /// `context-free`, or the name of a bundled grammar.
    #[regex(r"[a-z]+(-[a-z][a-z0-9]*)+")]
    Hyphenated,
    #[regex(r"@[A-Za-z_]*")]
    Directive,
    #[regex(r#""([^"\\\r\n]|\\[^\r\n])*"|'([^'\\\r\n]|\\[^\r\n])*'"#)]
    Literal,
    #[regex(r"\[([^\]\\\r\n]|\\[^\r\n])*\]")]
    Class,
    #[regex(r"::=|\|=|!>>|!<<|\*\?|[|/\\()<>{}?*+&!:#~.,]")]
    Mark,
    End,
}

/// Takes the rest of a `/* */` comment, if it has an end.
pub fn block_comment<'a, T: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, T>) -> bool {
    lexer.remainder().find("*/").map(|at| lexer.bump(at + 2)).is_some()
}

/// Takes the rest of a name such as `Sql.Select`, and checks that it is made of word characters.
pub fn qualified<'a, T: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, T>) -> bool {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    while let Some(rest) = lexer.remainder().strip_prefix('.')
        && rest.starts_with(|c: char| c.is_alphabetic() || c == '_')
    {
        lexer.bump(1 + rest.find(|c| !is_word(c)).unwrap_or(rest.len()));
    }
    lexer.slice().chars().all(|c| is_word(c) || c == '.')
}

/// The fault for text at which no token of a notation starts.
pub fn stray(source: &Source, span: Range<usize>) -> Fault {
    let rest = &source.text()[span.start..];
    let message = match rest.chars().next() {
        Some('"' | '\'') => "this literal is not closed on its line",
        Some('[') => "this character class is not closed on its line",
        Some('/') if rest.starts_with("/*") => "this comment is never closed",
        _ => {
            let mut odd = rest.char_indices();
            let (at, c) = odd
                .find(|&(at, c)| !c.is_alphanumeric() && c != '_' || at == 0 && c.is_ascii_digit())
                .unwrap_or((0, '?'));
            let at = span.start + at;
            return Fault::new(
                source,
                at..at + c.len_utf8(),
                format!("unexpected character {c:?}"),
            );
        }
    };
    Fault::new(source, span.start..span.start + 1, message)
}

/// The tokens of a file, the last being [`Token::End`].
pub(super) fn tokenize(source: &Source) -> Result<Vec<(Token, Range<usize>)>, Fault> {
    let mut tokens = Vec::new();
    for (token, span) in Token::lexer(source.text()).spanned() {
        match token {
            Ok(Token::Trivia) => {}
            Ok(token) => tokens.push((token, span)),
            Err(()) => {
                let fault = stray(source, span);
                return Err(match &source.text()[fault.span.clone()] {
                    ";" => fault.help("a rule needs no terminator"),
                    "=" => fault.help("a rule is written `Name ::= …`"),
                    _ => fault,
                });
            }
        }
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    Ok(tokens)
}
