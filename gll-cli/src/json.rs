//! What the command's lines of JSON have in common.

use std::ops::Range;

use gll_islands::Position;
use serde::Serialize;

/// The keys that say where a node or a message stands.
#[derive(Serialize)]
pub struct Place {
    start: usize,
    end: usize,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

impl Place {
    pub fn new(span: Range<usize>, start: Position, end: Position) -> Place {
        Place {
            start: span.start,
            end: span.end,
            line: start.line(),
            column: start.column(),
            end_line: end.line(),
            end_column: end.column(),
        }
    }
}

/// Appends `value`, which JSON can hold.
pub fn push(out: &mut Vec<u8>, value: &(impl Serialize + ?Sized)) {
    gll_islands::write_json(out, value).expect("memory takes any output");
}
