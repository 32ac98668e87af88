//! The lines of a text, and their indentation.

/// No token is taken to hang over more lines than this.
const MAX_LINES: usize = 1000;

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
    let start = memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..at]).map_or(0, |it| it + 1);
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
