//! Keeps text from acting on the terminal or the format that carries it.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{CharEscape, Formatter, Serializer};

/// Whether `c` would move the cursor, start an escape sequence or reorder the line.
fn acts_on_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with control characters written as in a grammar: `\n`, `\u{1b}`.
///
/// Text from an input, or a file's name, is then safe to show on a terminal. The characters that
/// separate lines or change their direction count as controls.
///
/// ```
/// assert_eq!(gll_islands::printable("é\n\x1b[2J"), r"é\n\u{1b}[2J");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(acts_on_terminal) {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if acts_on_terminal(c) {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    Cow::Owned(out)
}

/// Writes `value` as one line of JSON, without a line end. Unlike plain JSON, it has every control
/// character escaped, and so is safe to show on a terminal.
///
/// ```
/// let mut out = Vec::new();
/// gll_islands::write_json(&mut out, &["é\u{9b}"])?;
/// assert_eq!(out, r#"["é\u009b"]"#.as_bytes());
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// Those of `out`, and of a value that JSON cannot hold.
pub fn write_json(out: impl Write, value: &(impl Serialize + ?Sized)) -> io::Result<()> {
    Ok(value.serialize(&mut Serializer::with_formatter(out, NoControls))?)
}

/// Escapes the controls that JSON would let through.
struct NoControls;

impl Formatter for NoControls {
    #[inline]
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        mut text: &str,
    ) -> io::Result<()> {
        // Each is U+007F, or starts with the byte 0xC2.
        while let Some(at) = text.bytes().position(|byte| matches!(byte, 0x7F | 0xC2)) {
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

/// `text` in backquotes, cut to `max` characters.
pub(crate) fn quote(text: &str, max: usize) -> String {
    match text.char_indices().nth(max) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
