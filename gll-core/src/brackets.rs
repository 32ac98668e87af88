//! What counts as a pair of brackets, for messages about one that is still open.
//!
//! A grammar declares none. Two literals of a rule are a pair if they look like one, and if the
//! rule cannot end without the second once it has read the first. So are a stored symbol and
//! its repeat, as in a start tag and its end tag.

/// A bracket that had been opened and not closed where a text stopped fitting its grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenBracket {
    /// Its offset in the text.
    pub at: usize,
    /// The text that opened it.
    pub opener: String,
    /// The shortest text that would close it.
    pub closer: String,
}

/// Each opening mark, and then its mirror image.
const MIRRORED: [[char; 2]; 12] = [
    ['(', ')'],
    ['[', ']'],
    ['{', '}'],
    ['<', '>'],
    ['«', '»'],
    ['‹', '›'],
    ['“', '”'],
    ['⟨', '⟩'],
    ['⟦', '⟧'],
    ['（', '）'],
    ['「', '」'],
    ['【', '】'],
];

/// Whether two literals are a pair wherever they stand, as `(` and `)`, `${` and `}`, or `for` and
/// `endfor`.
pub(crate) fn mirror(opener: &str, closer: &str) -> bool {
    let ends_it = |start: &str| start.trim_end_matches([' ', '_', '-']).eq_ignore_ascii_case("end");
    if opener.starts_with(char::is_alphabetic) && closer.strip_suffix(opener).is_some_and(ends_it) {
        return true;
    }
    MIRRORED.iter().any(|&[left, right]| {
        opener.contains(left)
            && !opener.contains(right)
            && closer.contains(right)
            && !closer.contains(left)
    })
}

/// Whether two literals are a pair if they are the ends of a construct, as `begin` and `end`, `|`
/// and `|`, or `/*` and `*/`.
pub(crate) fn enclose(opener: &str, closer: &str) -> bool {
    let is_word = |text: &str| text.ends_with(char::is_alphabetic);
    is_word(opener) && is_word(closer)
        || !opener.is_empty() && opener.chars().rev().eq(closer.chars())
}
