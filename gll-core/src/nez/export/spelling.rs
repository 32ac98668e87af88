//! A grammar's text as identifiers, comments and strings. The result is always printable ASCII.

use std::collections::HashMap;
use std::fmt::Write;

use crate::nez::bytes::{ByteSet, END};

const MARKS: &str = "!#$%&'()*+,-./:;<=>?@[\\]^`{|}~";
const MARK_NAMES: &str = "bang hash dollar percent amp quote lparen rparen star plus comma minus dot \
    slash colon semicolon less equal greater question at lbracket backslash rbracket caret backquote \
    lbrace bar rbrace tilde";

/// Identifiers that differ from each other, each with how often it has been asked for.
#[derive(Default)]
pub(super) struct Identifiers(HashMap<String, usize>);

impl Identifiers {
    /// `name` as it is if it can be, and else something like it. A quoted name starts with `token`.
    pub fn unique(&mut self, prefix: &str, name: &str) -> String {
        let mut words =
            vec![if name.starts_with('"') { "token_".to_owned() } else { String::new() }];
        for character in name.chars().filter(|&it| it != '"').take(80) {
            let mark = MARKS.find(character).and_then(|index| MARK_NAMES.split(' ').nth(index));
            match (character, words.last_mut()) {
                ('_' | 'a'..='z' | 'A'..='Z' | '0'..='9', Some(word)) => word.push(character),
                (' ', _) => words.push(String::new()),
                _ => words.extend([
                    mark.map_or(format!("u{:04X}", character as u32), str::to_owned),
                    String::new(),
                ]),
            }
        }
        words.retain(|word| !word.is_empty());
        let plain = prefix.to_owned() + &words.join("_").replace("token__", "token_");
        let mut identifier = plain.clone();
        while self.0.contains_key(&identifier) {
            let count = self.0.entry(plain.clone()).and_modify(|it| *it += 1).or_default();
            identifier = format!("{plain}_{count}");
        }
        self.0.insert(identifier.clone(), 1);
        identifier
    }
}

/// A line for a comment that ends with its line, in any of the targets.
pub(super) fn comment(text: &str) -> String {
    const MAX: usize = 110;
    let (mut line, mut rest) = (String::new(), text.chars().peekable());
    while let Some(character) = rest.next() {
        let is_safe = match (character, rest.peek()) {
            // Java reads `\u` even in a comment. In C, a last `\` or `??/` joins two lines.
            ('\\', Some('u') | None) | ('?', Some('?')) => false,
            (character, _) => matches!(character, ' '..='~'),
        };
        match character {
            _ if line.len() >= MAX => return line + " ...",
            '\t' => line.push(' '),
            _ if is_safe => line.push(character),
            _ => _ = write!(line, "<U+{:04X}>", character as u32),
        }
    }
    line
}

/// How a language spells a unit of a string that is no printable ASCII, or that could be misread.
#[derive(Clone, Copy)]
pub(super) enum Escape {
    /// For C, C++ and Java, where a digit after `\x41` would belong to it, or `\u000a` end the line.
    Octal,
    Hex,
    /// For code in a Peggy grammar, whose braces must balance even in strings.
    HexAndBraces,
}

impl Escape {
    /// The units, which are bytes or those of UTF-16, between two of `quote`.
    pub fn quoted(self, quote: char, units: impl IntoIterator<Item = impl Into<u16>>) -> String {
        let mut text = String::from(quote);
        for unit in units.into_iter().map(Into::into) {
            _ = match (char::from_u32(unit.into()).unwrap_or_default(), self) {
                _ if unit > 0xFF => write!(text, "\\u{unit:04X}"),
                ('\n', _) => write!(text, "\\n"),
                ('\r', _) => write!(text, "\\r"),
                ('\t', _) => write!(text, "\\t"),
                (special, _) if special == quote || special == '\\' => write!(text, "\\{special}"),
                // Two of them start a trigraph.
                ('?', Escape::Octal) if text.ends_with('?') => write!(text, "\\077"),
                ('{' | '}', Escape::HexAndBraces) => write!(text, "\\x{unit:02X}"),
                (plain @ ' '..='~', _) => write!(text, "{plain}"),
                (_, Escape::Octal) => write!(text, "\\{unit:03o}"),
                _ => write!(text, "\\x{unit:02X}"),
            };
        }
        text.push(quote);
        text
    }

    pub fn bytes(self, bytes: &[u8]) -> String {
        self.quoted('"', bytes.iter().copied())
    }
}

/// A byte as a number of C, C++ or Java.
pub(super) fn byte(byte: u8) -> String {
    if byte.is_ascii() { Escape::Octal.quoted('\'', [byte]) } else { format!("0x{byte:02X}") }
}

/// The first and the last of each run of members. [`END`] is one, after the bytes.
pub(super) fn ranges(set: ByteSet) -> Vec<[u16; 2]> {
    let members: Vec<u16> = (0..=END as u16).filter(|&it| set.contains(it.into())).collect();
    members.chunk_by(|a, b| a + 1 == *b).map(|run| [run[0], run[run.len() - 1]]).collect()
}

/// The bytes of a set as a class of Peggy, or of a regular expression.
pub(super) fn class(set: ByteSet) -> String {
    let member = |unit: u16| match unit as u8 {
        mark @ (b'[' | b']' | b'^' | b'-' | b'"') => format!("\\x{mark:02X}"),
        byte => Escape::Hex.bytes(&[byte]).trim_matches('"').to_owned(),
    };
    let is_negated =
        set.contains(0) && set.contains(0xFF) && set & ByteSet::BYTES != ByteSet::BYTES;
    let listed = ranges(if is_negated { !set } else { set } & ByteSet::BYTES).into_iter();
    let listed = listed.map(|[low, high]| match high - low {
        0 => member(low),
        _ => format!("{}-{}", member(low), member(high)),
    });
    format!("[{}{}]", if is_negated { "^" } else { "" }, listed.collect::<String>())
}
