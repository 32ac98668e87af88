//! The tokens of a `.nez` file.

use std::ops::Range;

use gll_lexer::Source;
use logos::{Lexer, Logos};

use super::examples::{self, Example};
use crate::fault::Fault;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0C]+")]
pub(super) enum Token {
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    /// A count, a byte or a bit pattern.
    #[regex("[0-9][A-Za-z0-9]*")]
    Number,
    /// `U+00E9`, which is first read as the name `U`.
    CodePoint,
    #[token("\"", |lexer| closed_by(lexer, b'"'))]
    Quoted,
    #[token("'", |lexer| closed_by(lexer, b'\''))]
    Literal,
    #[token("[", |lexer| closed_by(lexer, b']'))]
    Class,
    #[token("`", |lexer| closed_by(lexer, b'`'))]
    Backquoted,
    #[regex("[#:][A-Za-z0-9_$]+")]
    Tag,
    #[regex(r"\$[A-Za-z0-9_]*")]
    Dollar,
    #[regex(r"[=;/&!@?*+.(){}<>]", |lexer| char::from(lexer.slice().as_bytes()[0]))]
    Mark(char),
    /// An `example` or `format` line, which ends the production before it.
    Directive,
    End,
}

pub(super) type Tokens = Vec<(Token, Range<usize>)>;

fn line_comment(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(['\n', '\r']).unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut Lexer<Token>) -> bool {
    lexer.remainder().find("*/").map(|end| lexer.bump(end + 2)).is_some()
}

/// Takes the text up to the first `close` on this line that no backslash protects.
fn closed_by(lexer: &mut Lexer<Token>, close: u8) -> bool {
    let mut escaped = false;
    for (at, byte) in lexer.remainder().bytes().enumerate() {
        if byte == b'\n' {
            break;
        } else if byte == close && !escaped {
            lexer.bump(at + 1);
            return true;
        }
        escaped = byte == b'\\' && !escaped;
    }
    false
}

/// The length of what follows `format`. In its template, `$[ ]` may hold further templates.
fn format_length(rest: &str) -> Option<usize> {
    let bytes = rest.as_bytes();
    let mut at = rest.find('`').filter(|_| rest.trim_start().starts_with('#'))? + 1;
    // Odd in a template, even in brackets.
    let mut depth = 1_usize;
    while depth > 0 {
        match (*bytes.get(at)?, depth % 2 == 1) {
            (b'\\', true) => at += 1,
            (b'[', true) if bytes[at - 1] == b'$' => depth += 1,
            (b'`', false) => depth += 1,
            (b'`', true) | (b']', false) => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    Some(at)
}

/// The tokens, the last of which is `End`, and the examples among them.
pub(super) fn tokenize(source: &Source) -> Result<(Tokens, Vec<Example>), Fault> {
    let (mut tokens, mut examples) = (Vec::new(), Vec::new());
    let mut lexer = Token::lexer(source.text());
    while let Some(token) = lexer.next() {
        let (span, rest) = (lexer.span(), lexer.remainder());
        let token = match (token.map_err(|()| stray(source, span.start))?, lexer.slice()) {
            (Token::Comment, _) => continue,
            (Token::Name, "example") => {
                lexer.bump(examples::read(source, span.clone(), &mut examples)? - span.end);
                Token::Directive
            }
            (Token::Name, "format") => {
                let message = "expected a tag and a template in backquotes after `format`";
                lexer.bump(format_length(rest).ok_or_else(|| Fault::new(source, span, message))?);
                Token::Directive
            }
            (Token::Name, "U") if rest.starts_with('+') => {
                match rest[1..].bytes().take_while(u8::is_ascii_hexdigit).count() {
                    digits @ 4.. => {
                        lexer.bump(1 + digits);
                        Token::CodePoint
                    }
                    _ => Token::Name,
                }
            }
            (token, _) => token,
        };
        tokens.push((token, lexer.span()));
    }
    let end = source.text().trim_end().len();
    tokens.push((Token::End, end..end));
    Ok((tokens, examples))
}

fn stray(source: &Source, at: usize) -> Fault {
    let first = source.text()[at..].chars().next().unwrap_or_default();
    let message = match first {
        '/' => "this comment has no closing `*/`".to_owned(),
        '[' => "this class has no closing `]` on its line".to_owned(),
        '\'' | '"' | '`' => "this quote is not closed on its line".to_owned(),
        '#' => "expected the name of a tag after `#`".to_owned(),
        other => format!("unexpected character `{}`", other.escape_debug()),
    };
    Fault::new(source, at..at + first.len_utf8(), message)
}
