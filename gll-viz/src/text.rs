//! Users' text, made fit for a label.

use gll_core::offset::Offset;
use gll_islands::{Diagnostic, Source, printable};

use crate::model::Span;

/// `text` with each run of white space as one space, and none at its ends.
pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// At most the first `most` characters, and `…` for the rest.
pub fn head(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// At most the last `most` characters, and `…` for the rest.
pub fn tail(text: &str, most: usize) -> String {
    match text.char_indices().nth_back(most) {
        Some((start, c)) => format!("…{}", &text[start + c.len_utf8()..]),
        None => text.to_owned(),
    }
}

/// A span of `text`. A Nez grammar reads bytes, and may end a node inside a character.
pub fn slice<'t>(text: &'t str, span: &Span) -> &'t str {
    let start = text.floor_char_boundary(span.start.index());
    &text[start..text.floor_char_boundary(span.end.index()).max(start)]
}

/// The span of the text that a message is about.
pub fn text_span(source: &Source, message: &Diagnostic) -> Span {
    let stored = message.span().unwrap_or_default();
    Offset::new(source.text_offset(stored.start))..Offset::new(source.text_offset(stored.end))
}

/// The start of `text`, in quotes and with a grammar's escapes.
pub fn quoted(text: &str, most: usize) -> String {
    format!("\"{}\"", head(text, most).replace('\\', "\\\\").replace('"', "\\\""))
}

/// `text` with entities for what XML takes as markup, and escapes for what it does not allow.
pub fn xml(text: &str) -> String {
    let text = visible(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `text` on one line, with an escape for each character that XML, or an eye, cannot take.
pub fn visible(text: &str) -> String {
    printable(text).replace('\u{FFFE}', "\\u{fffe}").replace('\u{FFFF}', "\\u{ffff}")
}
