//! Writes JSON objects whose keys keep their order.

use std::ops::Range;

use gll_islands::Position;
use gll_islands::internal::{push_json_string, push_number};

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
        push_json_string(self.key(key), value);
    }

    pub fn number(&mut self, key: &str, value: usize) {
        push_number(self.key(key), value);
    }

    /// Adds an array of strings, unless it would be empty.
    pub fn strings<'s>(&mut self, key: &str, mut values: impl Iterator<Item = &'s str>) {
        let Some(first) = values.next() else { return };
        self.key(key).push(b'[');
        push_json_string(self.out, first);
        for value in values {
            self.out.push(b',');
            push_json_string(self.out, value);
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
        push_json_string(self.out, key);
        self.out.push(b':');
        self.out
    }
}
