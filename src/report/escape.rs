//! Keeps text from acting on the terminal or the format that carries it.

use std::borrow::Cow;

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

/// Appends `text` as a JSON string. Of the characters beyond ASCII, only controls are escaped.
pub fn push_json_string(out: &mut Vec<u8>, text: &str) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    // U+0080 to U+009F are the controls beyond ASCII; each is 0xC2 and then its own number.
    let suspect = |&byte: &u8| byte < 0x20 || matches!(byte, b'"' | b'\\' | 0x7F | 0xC2);
    let mut rest = text.as_bytes();
    out.push(b'"');
    while let Some(at) = rest.iter().position(suspect) {
        out.extend_from_slice(&rest[..at]);
        let last = at + usize::from(rest[at] == 0xC2);
        match rest[last] {
            b'"' => out.extend_from_slice(b"\\\""),
            b'\\' => out.extend_from_slice(b"\\\\"),
            b'\n' => out.extend_from_slice(b"\\n"),
            b'\r' => out.extend_from_slice(b"\\r"),
            b'\t' => out.extend_from_slice(b"\\t"),
            0x08 => out.extend_from_slice(b"\\b"),
            0x0C => out.extend_from_slice(b"\\f"),
            0xA0.. => out.extend_from_slice(&rest[at..=last]),
            code => {
                out.extend_from_slice(b"\\u00");
                out.extend([HEX[usize::from(code >> 4)], HEX[usize::from(code & 15)]]);
            }
        }
        rest = &rest[last + 1..];
    }
    out.extend_from_slice(rest);
    out.push(b'"');
}

/// Appends `number` in decimal, several times as fast as `write!`.
pub fn push_number(out: &mut Vec<u8>, number: usize) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// `text` in backquotes, cut to `max` characters.
pub(crate) fn quote(text: &str, max: usize) -> String {
    match text.char_indices().nth(max) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
