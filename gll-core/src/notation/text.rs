//! What literals and character classes stand for.

use std::ops::Range;

use gll_lexer::{CharSet, Source};

use crate::fault::Fault;

/// Reads the inside of a quoted or bracketed token.
struct Reader<'a> {
    source: &'a Source,
    at: usize,
    end: usize,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, token: &Range<usize>) -> Reader<'a> {
        Reader { source, at: token.start + 1, end: token.end - 1 }
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.at..self.end]
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest().starts_with(text).then(|| self.at += text.len()).is_some()
    }

    fn raw(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|c| self.at += c.len_utf8())
    }

    fn braced(&mut self) -> Option<&'a str> {
        let (inside, _) = self.rest().strip_prefix('{')?.split_once('}')?;
        self.at += inside.len() + 2;
        Some(inside)
    }

    fn fault(&self, start: usize, message: impl Into<String>) -> Fault {
        Fault::new(self.source, start..self.at, message)
    }

    fn character(&mut self) -> Result<Option<char>, Fault> {
        let start = self.at;
        if !self.eat("\\") {
            return Ok(self.raw());
        }
        match self.raw() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('f') => Some('\x0C'),
            Some('u') => {
                self.braced().and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?))
            }
            other => other.filter(|c| c.is_ascii_punctuation() || *c == ' '),
        }
        .map(Some)
        .ok_or_else(|| {
            self.fault(start, format!("`{}` is not an escape", &self.source.text()[start..self.at]))
                .help(r"the escapes are \n \r \t \f \u{1F600}, and \ before punctuation")
        })
    }
}

/// The text of the literal at `token`, whose span includes its quotes.
pub fn unquote(source: &Source, token: &Range<usize>) -> Result<String, Fault> {
    let mut reader = Reader::new(source, token);
    std::iter::from_fn(|| reader.character().transpose()).collect()
}

/// `text` as a literal of the `.gll` and `.rules` notations.
pub fn quote(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' | '\n' | '\r' | '\t' => c.escape_default().to_string(),
        _ if c.is_control() => c.escape_unicode().to_string(),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// Why a range, in which no end is written as `\u{…}`, is more likely a slip than meant.
fn doubt_about(low: char, high: char) -> Option<String> {
    let are =
        |low_is: fn(&char) -> bool, high_is: fn(&char) -> bool| low_is(&low) && high_is(&high);
    let is_operator = |c: &char| "*+,./<=>_".contains(*c);
    let spans_classes = are(char::is_ascii_uppercase, char::is_ascii_lowercase)
        || are(char::is_ascii_digit, char::is_ascii_alphabetic);
    if (low, high) == (' ', ' ') {
        return Some("this is a range from a space to a space, and does not match `-`".into());
    } else if !spans_classes && !are(is_operator, is_operator) {
        return None;
    }
    let is_meant = |c: &char| [low, '-', high].contains(c) || spans_classes && c.is_alphanumeric();
    let strays: String = (low..=high).filter(|c| !is_meant(c)).collect();
    (!strays.is_empty()).then(|| format!("this is a range, which also matches `{strays}`"))
}

/// The characters of the class at `token`. Its doubtful ranges are added to `doubts`.
pub(super) fn class(
    source: &Source,
    token: &Range<usize>,
    doubts: &mut Vec<Fault>,
) -> Result<CharSet, Fault> {
    let mut reader = Reader::new(source, token);
    let negated = reader.eat("^");
    let mut ranges = Vec::new();
    loop {
        let start = reader.at;
        let inverse = reader.eat("\\P");
        if inverse || reader.eat("\\p") {
            let set = reader.braced().and_then(CharSet::property).ok_or_else(|| {
                reader
                    .fault(start, "unknown Unicode property")
                    .help(r"examples: \p{L}, \p{Nd}, \p{Greek}")
            })?;
            ranges.extend_from_slice(if inverse { set.negated() } else { set }.ranges());
            continue;
        }
        let Some(low) = reader.character()? else { break };
        let is_range = reader.rest().len() > 1 && reader.eat("-");
        let high = if is_range { reader.character()?.unwrap_or(low) } else { low };
        if high < low {
            return Err(reader
                .fault(start, "this range runs backwards")
                .help(r"a dash is written \-"));
        }
        if is_range
            && !source.text()[start..reader.at].contains(r"\u")
            && let Some(doubt) = doubt_about(low, high)
        {
            let help = r"a dash is written \-, and a space in a class is a space";
            doubts.push(reader.fault(start, doubt).help(help));
        }
        ranges.push((low, high));
    }
    let set = CharSet::new(ranges);
    Ok(if negated { set.negated() } else { set })
}
