//! The tokens of a `.g4` file.

use gll_lexer::Source;
use logos::Logos;

use super::syntax::Span;
use crate::fault::Fault;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\f]+|//[^\r\n]*")]
pub(super) enum Token {
    #[token("/*")]
    Comment,
    #[regex(r"[A-Za-z[^\x00-\x7F]][A-Za-z0-9_[^\x00-\x7F]]*")]
    Name,
    #[regex(r"[0-9]+")]
    Number,
    #[regex(r"'([^'\\\r\n]|\\[^\r\n])*'")]
    Literal,
    /// `[a-z]`
    #[token("[")]
    Set,
    /// `[int x]`, after the name of a parser rule or a keyword.
    Arguments,
    /// `{code}`
    #[token("{")]
    Action,
    /// `{code}?`
    Condition,
    #[regex(r"::|->|\+=|\.\.|[:;,|()<>=?*+~.#@}]")]
    Mark,
    End,
}

/// The tokens of a file, the last being [`Token::End`]. That is empty, or else the opener of a
/// comment that is never closed.
pub(super) fn tokenize(source: &Source) -> Result<Vec<(Token, Span)>, Fault> {
    let (text, mut lexer) = (source.text(), Token::lexer(source.text()));
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    while let Some(token) = lexer.next() {
        let (start, rest) = (lexer.span().start, lexer.remainder());
        let fault = |message: &str| Fault::new(source, start..start + 1, message);
        let name_before = || match tokens.last() {
            Some((Token::Name, span)) => &text[span.clone()],
            _ => "",
        };
        let (token, length) = match token {
            Ok(Token::Comment) => match rest.find("*/") {
                Some(length) => {
                    lexer.bump(length + 2);
                    continue;
                }
                None => {
                    tokens.push((Token::End, lexer.span()));
                    return Ok(tokens);
                }
            },
            Ok(Token::Action) if matches!(name_before(), "options" | "tokens" | "channels") => {
                (Token::Mark, 0)
            }
            Ok(Token::Action) => match code_length(rest, [b'{', b'}']) {
                Some(length) if rest[length..].starts_with('?') => (Token::Condition, length + 1),
                Some(length) => (Token::Action, length),
                None => return Err(fault("this `{`, or a quote in its code, is never closed")),
            },
            Ok(Token::Set) if name_before().starts_with(char::is_lowercase) => {
                let length = code_length(rest, [b'[', b']']);
                (Token::Arguments, length.ok_or_else(|| fault("this `[` is never closed"))?)
            }
            Ok(Token::Set) => {
                let length = quoted_length(rest.as_bytes(), b']');
                let length = length.filter(|&it| !rest[..it].contains(['\r', '\n']));
                (Token::Set, length.ok_or_else(|| fault("this set is not closed on its line"))?)
            }
            Ok(Token::Name) => match lexer.slice().char_indices().find(|it| !is_in_name(it.1)) {
                Some((at, _)) => return Err(stray(source, start + at)),
                None => (Token::Name, 0),
            },
            Ok(token) => (token, 0),
            Err(()) => return Err(stray(source, start)),
        };
        lexer.bump(length);
        tokens.push((token, lexer.span()));
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric()
        || matches!(c, '_' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}

/// The fault for a character with which no token starts.
fn stray(source: &Source, at: usize) -> Fault {
    let c = source.text()[at..].chars().next().unwrap_or('?');
    let fault = |message| Fault::new(source, at..at + c.len_utf8(), message);
    let unexpected = fault(format!("unexpected character {c:?}"));
    match c {
        '\'' => fault("this literal is not closed on its line".into()),
        '"' | '‘' | '’' | '“' | '”' => {
            unexpected.help("a literal stands in plain single quotes")
        }
        '_' => unexpected.help("a name starts with a letter"),
        '^' | '!' => unexpected.help("ANTLR 4 has no tree operators; this looks like ANTLR 3"),
        _ => unexpected,
    }
}

/// How many bytes there are up to and with `closer`, if that comes and is not escaped.
fn quoted_length(text: &[u8], closer: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        match *text.get(at)? {
            byte if byte == closer => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// The same for code in any language, in which brackets nest, but not in strings and comments.
fn code_length(code: &str, [opener, closer]: [u8; 2]) -> Option<usize> {
    let (bytes, mut at, mut depth) = (code.as_bytes(), 0, 1);
    while depth > 0 {
        let (byte, rest) = (*bytes.get(at)?, &bytes[at + 1..]);
        let line = || rest.iter().position(|it| matches!(it, b'\r' | b'\n')).unwrap_or(rest.len());
        at += 1 + match (byte, rest.first()) {
            (b'\\', _) => 1,
            (b'"' | b'\'', _) => quoted_length(rest, byte)?,
            (b'/', Some(b'/')) => line(),
            (b'/', Some(b'*')) => code[at + 2..].find("*/")? + 3,
            _ => {
                depth += i64::from(byte == opener) - i64::from(byte == closer);
                0
            }
        };
    }
    Some(at)
}
