//! Writes JSON objects whose keys keep their order.

use std::io::{self, Write};
use std::ops::Range;

use gll_islands::Position;
use serde::Serialize;
use serde_json::ser::{CharEscape, Formatter, Serializer};

/// Escapes the controls that JSON would let through, since they act on a terminal.
struct NoControls;

impl Formatter for NoControls {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        mut text: &str,
    ) -> io::Result<()> {
        // Each is U+007F, or starts with the byte 0xC2.
        while let Some(at) = memchr::memchr2(0x7F, 0xC2, text.as_bytes()) {
            let (suspect, rest) = text[at..].split_at(text.ceil_char_boundary(at + 1) - at);
            out.write_all(&text.as_bytes()[..at])?;
            match *suspect.as_bytes() {
                [.., code @ ..0xA0] => {
                    self.write_char_escape(out, CharEscape::AsciiControl(code))?
                }
                _ => out.write_all(suspect.as_bytes())?,
            }
            text = rest;
        }
        out.write_all(text.as_bytes())
    }
}

/// Appends `text` as a JSON string, spelt as in a tree that the library prints.
pub fn push_string(out: &mut Vec<u8>, text: &str) {
    push(out, text);
}

fn push(out: &mut Vec<u8>, value: impl Serialize) {
    let written = value.serialize(&mut Serializer::with_formatter(out, NoControls));
    written.expect("a string or a number can be written to memory");
}

/// An object that is being appended to a buffer, until [`Object::end`].
#[must_use]
pub struct Object<'a> {
    out: &'a mut Vec<u8>,
    empty: bool,
}

impl<'a> Object<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Object<'a> {
        out.push(b'{');
        Object { out, empty: true }
    }

    pub fn string(&mut self, key: &str, value: &str) {
        push_string(self.key(key), value);
    }

    pub fn number(&mut self, key: &str, value: usize) {
        push(self.key(key), value);
    }

    /// Adds an array of strings, unless it would be empty.
    pub fn strings<'s>(&mut self, key: &str, mut values: impl Iterator<Item = &'s str>) {
        let Some(first) = values.next() else { return };
        self.key(key).push(b'[');
        push_string(self.out, first);
        for value in values {
            self.out.push(b',');
            push_string(self.out, value);
        }
        self.out.push(b']');
    }

    pub fn object(&mut self, key: &str) -> Object<'_> {
        Object::new(self.key(key))
    }

    /// Adds the keys that say where a node or a message stands.
    pub fn place(&mut self, span: Range<usize>, start: Position, end: Position) {
        self.number("start", span.start);
        self.number("end", span.end);
        self.number("line", start.line());
        self.number("column", start.column());
        self.number("end_line", end.line());
        self.number("end_column", end.column());
    }

    pub fn end(self) {
        self.out.push(b'}');
    }

    fn key(&mut self, key: &str) -> &mut Vec<u8> {
        if !std::mem::take(&mut self.empty) {
            self.out.push(b',');
        }
        push_string(self.out, key);
        self.out.push(b':');
        self.out
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn strings_are_spelt_as_in_trees() {
        let text: String = ('\0'..='\u{200}').chain(['\u{2028}', '😀']).collect();
        let parser = gll_islands::Parser::builder()
            .grammar("context-free syntax S ::= T  lexical syntax T ::= .*");
        let tree = parser.build().unwrap().parse(text.as_str()).into_tree().unwrap();
        let mut out = Vec::new();
        super::push_string(&mut out, &text);
        assert_eq!(tree.to_string(), format!("(S (T {}))", String::from_utf8(out).unwrap()));
    }
}
