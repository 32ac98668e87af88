//! Names for the characters that cannot be seen.

use std::ops::Range;
use std::sync::LazyLock;

use gll_lexer::CharSet;

/// Those that editors, word processors and web pages leave in files. Others get only their number.
const NAMES: [(char, &str); 22] = [
    ('\0', "a null character"),
    ('\u{B}', "a vertical tab"),
    ('\u{C}', "a form feed"),
    ('\u{1A}', "an end-of-file mark"),
    ('\u{1B}', "an escape character"),
    ('\u{85}', "a next-line character"),
    ('\u{A0}', "a no-break space"),
    ('\u{AD}', "a soft hyphen"),
    ('\u{2002}', "an en space"),
    ('\u{2003}', "an em space"),
    ('\u{2009}', "a thin space"),
    ('\u{200B}', "a zero-width space"),
    ('\u{200C}', "a zero-width non-joiner"),
    ('\u{200D}', "a zero-width joiner"),
    ('\u{200E}', "a left-to-right mark"),
    ('\u{200F}', "a right-to-left mark"),
    ('\u{2028}', "a line separator"),
    ('\u{2029}', "a paragraph separator"),
    ('\u{202F}', "a narrow no-break space"),
    ('\u{2060}', "a word joiner"),
    ('\u{3000}', "an ideographic space"),
    ('\u{FEFF}', "a byte order mark"),
];

/// Before and after a place, so many characters of its line are searched.
const REACH: usize = 80;

/// What a message calls `c`, if that is blank or has no glyph.
pub(crate) fn name(c: char) -> Option<String> {
    static IGNORABLE: LazyLock<Option<CharSet>> =
        LazyLock::new(|| CharSet::property("Default_Ignorable_Code_Point"));
    let name = match c {
        ' ' => return Some("a space".to_owned()),
        '\t' => return Some("a tab".to_owned()),
        '\n' | '\r' => return Some("the end of the line".to_owned()),
        _ if c.is_ascii_graphic() => return None,
        _ if let Some(&(_, name)) = NAMES.iter().find(|it| it.0 == c) => name,
        _ if c.is_whitespace() => "a special space",
        _ if c.is_control() => "a control character",
        _ if IGNORABLE.as_ref()?.contains(c) => "an invisible character",
        _ => return None,
    };
    Some(format!("{name} (U+{:04X})", u32::from(c)))
}

/// The nearest such character to `at` in its line, and its name. Ordinary blanks are passed over,
/// but for a tab in quotes that open at `at`, and so are those that only shape the visible character
/// before them, as in emoji.
pub(crate) fn near(text: &str, at: usize) -> Option<(Range<usize>, String)> {
    let in_line = |&(_, c): &(usize, char)| !matches!(c, '\n' | '\r');
    let after = text[at..].char_indices().map(|(offset, c)| (at + offset, c));
    let before = text[..at].char_indices().rev();
    let around =
        after.take_while(in_line).take(REACH).chain(before.take_while(in_line).take(REACH));
    let shapes = |(offset, c): (usize, char)| {
        matches!(c, '\u{200C}' | '\u{200D}' | '\u{FE00}'..='\u{FE0F}')
            && text[..offset].ends_with(|before: char| !before.is_ascii())
    };
    let mut rest = text[at..].char_indices().take(REACH);
    let quote = rest.next().filter(|(_, c)| matches!(c, '"' | '\''));
    let quoted = quote.and_then(|(_, quote)| rest.find(|it| it.1 == quote)).map_or(0, |it| it.0);
    let odd = around.filter(|&(offset, c)| match c {
        ' ' => false,
        '\t' => (at..at + quoted).contains(&offset),
        _ => !shapes((offset, c)),
    });
    let named = odd.filter_map(|(offset, c)| Some((offset..offset + c.len_utf8(), name(c)?)));
    named.min_by_key(|(span, _)| span.start.abs_diff(at))
}
