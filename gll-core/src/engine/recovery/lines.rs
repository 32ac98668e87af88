//! The lines of a text, and their indentation.

use std::ops::Range;

/// No token is taken to hang over more lines than this.
const MAX_LINES: usize = 1000;

/// How many bytes on each side of a place show how the text there is usually laid out.
const AROUND: usize = 800;

pub(super) fn around(text: &str, at: usize) -> Range<usize> {
    text.floor_char_boundary(at.saturating_sub(AROUND))..text.ceil_char_boundary(at + AROUND)
}

/// Where the line starts in which `at` lies.
pub(super) fn line_start(text: &str, at: usize) -> usize {
    memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..at]).map_or(0, |it| it + 1)
}

/// Where to put a token that is to come before the one at `at`. If that opens its line one column
/// off from the lines around, the blank before it has outlived the lost token.
pub(super) fn lost_token_start(text: &str, at: usize) -> usize {
    if !opens_line(&text[..at]) || !text[..at].ends_with(' ') {
        return at;
    }
    let own = at - line_start(text, at);
    let lines =
        text[around(text, at)].split(['\n', '\r']).skip(1).filter(|line| !line.trim().is_empty());
    let indents = lines.map(|line| line.len() - line.trim_start().len());
    let count = |indent| indents.clone().filter(|&it| it == indent).count();
    at - usize::from(count(own - 1) >= count(own))
}

/// Where the line ends in which `at` lies, before any blanks there.
pub(super) fn line_end(text: &str, at: usize) -> usize {
    let length = memchr::memchr2(b'\n', b'\r', &text.as_bytes()[at..]).unwrap_or(text.len() - at);
    at + text[at..at + length].trim_end().len()
}

pub(super) fn has_line_break(text: &str) -> bool {
    memchr::memchr2(b'\n', b'\r', text.as_bytes()).is_some()
}

/// Whether only blanks stand between the end of `before` and the start of its last line.
pub(super) fn opens_line(before: &str) -> bool {
    let rest = before.trim_end_matches([' ', '\t']);
    rest.is_empty() || rest.ends_with(['\n', '\r'])
}

/// The end of the lines that hang from the one in which `at` lies: they are indented further.
pub(super) fn hanging_end(text: &str, at: usize) -> usize {
    let start = line_start(text, at);
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let (own, mut end) = (indent(&text[start..]), line_end(text, at));
    for _ in 0..MAX_LINES {
        let next = text.len() - text[end..].trim_start().len();
        match text[end..next].rsplit_once(['\n', '\r']) {
            Some((_, blanks)) if next < text.len() && blanks.len() > own => {
                end = line_end(text, next)
            }
            _ => break,
        }
    }
    end
}
