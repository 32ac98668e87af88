//! Literals and sets of characters: their escapes, Unicode properties and letter case.

use std::sync::LazyLock;

use gll_lexer::CharSet;

use super::files::File;
use super::syntax::Span;
use crate::fault::Fault;

/// Code points from and to. They may be surrogates, which no text has.
type Range = (u32, u32);

/// What a character or an escape stands for.
enum Piece {
    Point(u32),
    Property(CharSet),
}

/// The text of a literal, unless it has half of a surrogate pair.
pub(super) fn literal(file: &File, span: &Span) -> Result<Option<String>, Fault> {
    let inner = &file.text(span)[1..span.len() - 1];
    if !inner.is_empty() && !inner.contains('\\') {
        return Ok(Some(inner.to_owned()));
    }
    Ok(points(file, span)?.into_iter().map(char::from_u32).collect())
}

/// `'a'..'z'`; or, if both ends are one literal, that character.
pub(super) fn range(file: &File, ends: [&Span; 2], any_case: bool) -> Result<CharSet, Fault> {
    let [low, high] = ends.map(|span| match points(file, span)?[..] {
        [only] => Ok(only),
        _ => Err(file.fault(span, "a literal in a set or a range must be one character")),
    });
    let range = ordered(file, (low?, high?), &(ends[0].start..ends[1].end))?;
    Ok(CharSet::new(cases(range, any_case).flat_map(characters)))
}

/// `[a-z\p{L}]`
pub(super) fn set(file: &File, span: &Span, any_case: bool) -> Result<CharSet, Fault> {
    let (mut at, end, mut ranges) = (span.start + 1, span.end - 1, Vec::new());
    if at == end {
        return Err(file.fault(span, "a set cannot be empty"));
    }
    while at < end {
        let (start, first) = (at, piece(file, &mut at, "]-")?);
        let is_range = file.text(&(at..end)).starts_with('-') && at + 1 < end;
        at += usize::from(is_range);
        let range = match (first, is_range.then(|| piece(file, &mut at, "]-")).transpose()?) {
            (Piece::Property(set), None) => {
                ranges.extend_from_slice(set.ranges());
                continue;
            }
            (Piece::Point(only), None) => (only, only),
            (Piece::Point(low), Some(Piece::Point(high))) => {
                ordered(file, (low, high), &(start..at))?
            }
            _ => return Err(file.fault(&(start..at), "a property cannot be the end of a range")),
        };
        ranges.extend(cases(range, any_case).flat_map(characters));
    }
    Ok(CharSet::new(ranges))
}

/// What a character of a literal matches under `caseInsensitive`.
pub(crate) fn in_any_case(c: char) -> CharSet {
    CharSet::new(cases((c.into(), c.into()), true).flat_map(characters))
}

fn ordered(file: &File, range: Range, span: &Span) -> Result<Range, Fault> {
    if range.0 <= range.1 { Ok(range) } else { Err(file.fault(span, "this range is backwards")) }
}

/// The code points of a literal. Two escapes may be the halves of one.
fn points(file: &File, span: &Span) -> Result<Vec<u32>, Fault> {
    let (mut at, mut points) = (span.start + 1, Vec::<u32>::new());
    while at < span.end - 1 {
        let start = at;
        let Piece::Point(point) = piece(file, &mut at, "'")? else {
            return Err(file.fault(&(start..at), "a property can only stand in a set"));
        };
        match (points.last_mut(), point) {
            (Some(high @ 0xD800..0xDC00), 0xDC00..0xE000) => {
                *high = 0x10000 + ((*high - 0xD800) << 10) + (point - 0xDC00);
            }
            _ => points.push(point),
        }
    }
    if points.is_empty() { Err(file.fault(span, "a literal cannot be empty")) } else { Ok(points) }
}

/// Reads a character or an escape. Beside `\\`, the `marks` stand for themselves when escaped.
fn piece(file: &File, at: &mut usize, marks: &str) -> Result<Piece, Fault> {
    let (start, text) = (*at, file.source.text());
    let mut chars = text[start..].chars();
    let (Some('\\'), Some(kind)) = (chars.next(), chars.next()) else {
        let c = text[start..].chars().next().unwrap_or_default();
        *at += c.len_utf8();
        return Ok(Piece::Point(c.into()));
    };
    *at += 1 + kind.len_utf8();
    let is_inside = |c: char| c.is_ascii_alphanumeric() || " _-=.".contains(c);
    let braced = chars.as_str().strip_prefix('{').and_then(|rest| {
        rest.split_at(rest.find(|c| !is_inside(c))?)
            .1
            .starts_with('}')
            .then(|| rest.split('}').next())?
    });
    let point = match (kind, braced) {
        ('p' | 'P', Some(name)) => {
            *at += name.len() + 2;
            let unknown =
                || file.fault(&(start..*at), format!("`{name}` is no known Unicode property"));
            let set = property(name).ok_or_else(unknown)?;
            return Ok(Piece::Property(if kind == 'P' { set.negated() } else { set }));
        }
        ('u', _) => {
            let digits = braced.or(chars.as_str().get(..4));
            let digits = digits.filter(|it| it.bytes().all(|it| it.is_ascii_hexdigit()));
            *at += digits.map_or(0, |it| it.len() + 2 * usize::from(braced.is_some()));
            digits.and_then(|it| u32::from_str_radix(it, 16).ok()).filter(|&it| it <= 0x10FFFF)
        }
        ('n', _) => Some(0xA),
        ('r', _) => Some(0xD),
        ('t', _) => Some(0x9),
        ('b', _) => Some(0x8),
        ('f', _) => Some(0xC),
        _ => (kind == '\\' || marks.contains(kind)).then_some(kind.into()),
    };
    point.map(Piece::Point).ok_or_else(|| {
        let own: String = marks.chars().map(|mark| format!(" \\{mark}")).collect();
        file.fault(&(start..*at), format!("`{}` is no escape", &text[start..*at]))
            .help(format!("here they are \\n \\r \\t \\b \\f \\\\{own} \\u00E9 and \\u{{1F600}}"))
    })
}

/// The blocks of Unicode, by their [`plain`] names. Each starts at a multiple of 16.
static BLOCKS: LazyLock<Vec<(String, Range)>> = LazyLock::new(|| {
    let starts = (0..=char::MAX as u32).step_by(16).filter_map(char::from_u32);
    let mut blocks: Vec<_> = starts.filter_map(unicode_blocks::find_unicode_block).collect();
    blocks.dedup();
    blocks.iter().map(|it| (plain(it.name()), (it.start(), it.end()))).collect()
});

fn plain(name: &str) -> String {
    name.replace(['_', '-', ' '], "").to_ascii_lowercase()
}

fn property(name: &str) -> Option<CharSet> {
    let wanted = plain(name);
    let any_of = |names: &[&str], more: &str| {
        let sets = names.iter().map(|it| CharSet::property(it)).collect::<Option<Vec<_>>>()?;
        let ranges = sets.iter().flat_map(|it| it.ranges()).copied();
        Some(CharSet::new(ranges.chain(more.chars().map(|c| (c, c)))))
    };
    let but = |set: CharSet, others: CharSet| {
        CharSet::new([set.negated().ranges(), others.ranges()].concat()).negated()
    };
    let keycaps = || any_of(&["Regional_Indicator"], "*#0123456789©®™〰〽");
    let block = || {
        let name = ["in", "block=", "blk="].iter().find_map(|it| wanted.strip_prefix(it))?;
        Some(CharSet::new(characters(BLOCKS.iter().find(|it| it.0 == name)?.1)))
    };
    match wanted.as_str() {
        "cs" | "surrogate" => Some(CharSet::new([])),
        "control" => CharSet::property("C"),
        "alnum" => any_of(&["Alphabetic", "Nd"], ""),
        "blank" => any_of(&["Zs"], "\t"),
        "graph" => Some(any_of(&["White_Space", "Cc", "Cn"], "")?.negated()),
        "print" => Some(any_of(&["Zl", "Zp", "Cc", "Cn"], "")?.negated()),
        "xdigit" => any_of(&["Hex_Digit", "Nd"], ""),
        "emojirk" => keycaps(),
        "emojinrk" => Some(but(CharSet::property("Emoji")?, keycaps()?)),
        "ep" => CharSet::property("Extended_Pictographic"),
        "emojipresentation=emojidefault" => CharSet::property("Emoji_Presentation"),
        "emojipresentation=text" => Some(CharSet::property("Emoji")?.negated()),
        "emojipresentation=textdefault" => {
            Some(but(CharSet::property("Emoji")?, CharSet::property("Emoji_Presentation")?))
        }
        _ => CharSet::property(name).or_else(block),
    }
}

/// The range in each letter case, as ANTLR has it: only if both ends are letters of one case, as
/// far apart as their counterparts are.
fn cases(range @ (low, high): Range, any_case: bool) -> impl Iterator<Item = Range> {
    fn single(mut mapped: impl Iterator<Item = char>) -> Option<u32> {
        mapped.next().filter(|_| mapped.next().is_none()).map(u32::from)
    }
    let small = |it: u32| char::from_u32(it).and_then(|c| single(c.to_lowercase())).unwrap_or(it);
    let capital = |it: u32| char::from_u32(it).and_then(|c| single(c.to_uppercase())).unwrap_or(it);
    let both = any_case.then(|| [(small(low), small(high)), (capital(low), capital(high))]);
    let width = |(low, high): Range| i64::from(high) - i64::from(low);
    let both = both.filter(|&[small, capital]| {
        (small.0 == low) == (small.1 == high) && width(small) == width(capital) && width(small) >= 0
    });
    both.unwrap_or([range; 2]).into_iter()
}

/// The characters in a range, which are its code points without the surrogates.
fn characters((low, high): Range) -> Option<(char, char)> {
    let low = char::from_u32(low).unwrap_or('\u{E000}');
    let high = char::from_u32(high).unwrap_or('\u{D7FF}');
    (low <= high).then_some((low, high))
}
