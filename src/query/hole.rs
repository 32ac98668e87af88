//! The notation for captures, which patterns and templates share.

/// A `$A`, `$$$A`, `$_` or `$$$`, as it is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written<'a> {
    pub name: Option<&'a str>,
    pub is_run: bool,
    pub length: usize,
}

/// Stands for a plain `$`.
pub(crate) const ESCAPED: &str = r"\$";

/// The hole that opens `text`, if one does.
pub(crate) fn hole_at(text: &str) -> Option<Written<'_>> {
    let is_run = text.starts_with("$$$");
    let rest = text.strip_prefix(if is_run { "$$$" } else { "$" })?;
    let is_in_name = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
    let (name, after) = match rest.bytes().next() {
        Some(b'A'..=b'Z') => {
            let (name, after) = rest.split_at(rest.find(|c| !is_in_name(c)).unwrap_or(rest.len()));
            (Some(name), after)
        }
        Some(b'_') => (None, &rest[1..]),
        _ if is_run => (None, rest),
        _ => return None,
    };
    Some(Written { name, is_run, length: text.len() - after.len() })
}

pub(crate) fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether a comment may open with it.
pub(super) fn is_mark(c: char) -> bool {
    !is_in_word(c) && !c.is_whitespace() && c != '$'
}
