//! What the spelling of a literal, a class or a byte means.

use super::bytes::ByteSet;

fn hex(text: &str, digits: usize) -> Option<u32> {
    text.get(..digits)?.chars().try_fold(0, |value, digit| Some(value * 16 + digit.to_digit(16)?))
}

/// The code point and the length of a leading `\uXXXX`, or of a surrogate pair of them.
fn code_point(text: &str) -> Option<(u32, usize)> {
    let unit = |text: &str| hex(text.strip_prefix("\\u")?, 4);
    Some(match (unit(text)?, unit(&text[6..])) {
        (high @ 0xD800..0xDC00, Some(low @ 0xDC00..0xE000)) => {
            (0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00), 12)
        }
        (code, _) => (code, 6),
    })
}

/// The control character for an escape that literals and classes share.
fn control(letter: char) -> Option<char> {
    "nrtfv".find(letter).map(|index| ['\n', '\r', '\t', '\x0C', '\x0B'][index])
}

/// The bytes of a literal, given the text between its quotes.
pub(super) fn literal(mut rest: &str) -> Result<Vec<u8>, String> {
    let mut value = String::new();
    while let Some(backslash) = rest.find('\\') {
        value.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        if let Some((code, length)) = code_point(rest) {
            let half = || format!("`{}` is half of a surrogate pair", &rest[..length]);
            value.push(char::from_u32(code).ok_or_else(half)?);
            rest = &rest[length..];
            continue;
        }
        let mut chars = rest[1..].chars();
        value.extend(chars.next().map(|letter| match letter {
            'a' => '\x07',
            'b' => '\x08',
            'e' => '\x1B',
            _ => control(letter).unwrap_or(letter),
        }));
        rest = chars.as_str();
    }
    Ok((value + rest).into_bytes())
}

/// One end of a range in a class.
#[derive(Clone, Copy)]
struct Member {
    value: u32,
    /// A character beyond ASCII, rather than a byte.
    wide: bool,
}

fn member(text: &str) -> Option<(Member, &str)> {
    let character = |value: u32, length: usize| (Member { value, wide: value > 0x7F }, length);
    let mut chars = text.chars();
    let (member, length) = if let Some((code, length)) = code_point(text) {
        character(code, length)
    } else if let Some(value) = text.strip_prefix("\\x").and_then(|digits| hex(digits, 2)) {
        (Member { value, wide: false }, 4)
    } else {
        match (chars.next()?, chars.next()) {
            ('\\', Some(mark @ ('\\' | '-' | ']'))) => character(mark.into(), 2),
            ('\\', Some(letter)) if let Some(code) = control(letter) => character(code.into(), 2),
            (plain, _) => character(plain.into(), plain.len_utf8()),
        }
    };
    Some((member, &text[length..]))
}

/// The bytes of a class and its ranges of wider characters, given the text between its brackets.
/// A range that runs backwards is empty.
pub(super) fn class(mut rest: &str) -> (ByteSet, Vec<(u32, u32)>) {
    let (mut bytes, mut ranges) = (ByteSet::NONE, Vec::new());
    while let Some((low, after)) = member(rest) {
        let (high, after) = after.strip_prefix('-').and_then(member).unwrap_or((low, after));
        let mut last_byte = high.value;
        if low.wide || high.wide {
            ranges.push((low.value.max(0x80), high.value));
            last_byte = last_byte.min(0x7F);
        }
        bytes = bytes | ByteSet::of((low.value..=last_byte).map(|byte| byte as u8));
        rest = after;
    }
    ranges.retain(|(low, high)| low <= high);
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let overlaps = next.0 <= kept.1;
        if overlaps {
            kept.1 = kept.1.max(next.1);
        }
        overlaps
    });
    (bytes, ranges)
}

/// The bytes that `0xC3` or `0100xxxx` stands for.
pub(super) fn byte(text: &str) -> Option<ByteSet> {
    if text.len() == 4 {
        return Some(ByteSet::of([hex(text.strip_prefix("0x")?, 2)? as u8]));
    }
    let fits = |byte: &u8| {
        let bits = (0..8).rev().map(|bit| b'0' + (byte >> bit & 1));
        text.bytes().zip(bits).all(|(wanted, bit)| wanted == bit || wanted == b'x')
    };
    (text.len() == 8 && text.bytes().all(|digit| b"01x".contains(&digit)))
        .then(|| ByteSet::of((0..=255).filter(fits)))
}
