//! Splits a `.cases` file into cases.

use std::ops::Range;

use gll_lexer::Source;

use super::expectation::Expectation;
use super::piece::Piece;
use crate::report::{Diagnostic, quote};

/// Spans are offsets into the file's text.
#[derive(Debug)]
pub(super) struct Case {
    pub title: String,
    pub header: Range<usize>,
    pub divider: Range<usize>,
    pub input: Vec<u8>,
    pub start: Option<String>,
    pub select: Option<String>,
    pub expected: Expectation,
    /// From the end of the divider to the end of the last line that is neither blank nor a comment.
    pub answer: Range<usize>,
}

pub(super) fn read(source: &Source) -> Result<Vec<Case>, Diagnostic> {
    let ranges = (1..).map_while(|number| source.line_range(number));
    let mut lines = ranges
        .map(|range| Piece { source, start: range.start, text: &source.text()[range] })
        .peekable();
    let mut cases = Vec::new();
    while let Some(header) = lines.find(|line| !line.is_empty_of_meaning()) {
        let length = header.fence('=').ok_or_else(|| {
            header
                .fault("expected `=== title`, to open a case")
                .with_help("a comment opens with //")
        })?;
        let is_fence = |line: &Piece<'_>, mark| line.fence(mark) == Some(length);
        let is_input = |line: &Piece<'_>| !is_fence(line, '-') && !is_fence(line, '=');
        let input: Vec<_> = std::iter::from_fn(|| lines.next_if(is_input)).collect();
        let divider = lines.next_if(|line| is_fence(line, '-')).ok_or_else(|| {
            let message = format!("this case has no `{}` line after its input", "-".repeat(length));
            header.fault(message).with_help(LONGER_FENCES)
        })?;
        let answer = std::iter::from_fn(|| lines.next_if(|line| line.fence('=').is_none()));
        let answer: Vec<_> = answer.filter(|line| !line.is_empty_of_meaning()).collect();
        if let Some(second) = answer.iter().find(|line| line.fence('-').is_some()) {
            return Err(second.fault("this case has a second divider").with_help(LONGER_FENCES));
        }
        let options = Options::read(divider.from(length))?;
        cases.push(Case {
            title: header.text[length..].trim().to_owned(),
            header: header.span(),
            divider: divider.span(),
            input: if options.quoted { unquote(&input)? } else { join(&input) },
            start: options.start,
            select: options.select,
            expected: Expectation::read(&answer)?,
            answer: divider.span().end..answer.last().unwrap_or(&divider).span().end,
        });
    }
    Ok(cases)
}

const LONGER_FENCES: &str =
    "if the input holds such lines, make both fences longer, as in `===== title` and `-----`";

#[derive(Default)]
struct Options {
    quoted: bool,
    start: Option<String>,
    select: Option<String>,
}

impl Options {
    fn read(line: Piece<'_>) -> Result<Options, Diagnostic> {
        let mut options = Options::default();
        for word in line.text.split_whitespace() {
            let repeated = match word.split_once('=') {
                None if word == "quoted" => std::mem::replace(&mut options.quoted, true),
                Some(("start", rule)) => options.start.replace(rule.to_owned()).is_some(),
                Some(("select", kinds)) => options.select.replace(kinds.to_owned()).is_some(),
                _ => {
                    let message = format!(
                        "expected `start=RULE`, `select=KIND,KIND` or `quoted`, but found {}",
                        quote(word, 40)
                    );
                    return Err(line.fault(message).with_help(LONGER_FENCES));
                }
            };
            if repeated {
                return Err(line.fault(format!("{} repeats an option", quote(word, 40))));
            }
        }
        Ok(options)
    }
}

fn join(lines: &[Piece<'_>]) -> Vec<u8> {
    lines.iter().map(|line| line.text).collect::<Vec<_>>().join("\n").into_bytes()
}

/// The bytes of the strings on `lines`, one after the other.
fn unquote(lines: &[Piece<'_>]) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    for line in lines.iter().filter(|line| !line.is_empty_of_meaning()) {
        let mut inside = false;
        let mut rest = *line;
        while let Some(first) = rest.text.chars().next() {
            let mut length = first.len_utf8();
            match first {
                '"' => inside = !inside,
                ' ' | '\t' if !inside => {}
                _ if !inside => return Err(rest.fault("a `quoted` input holds only \"strings\"")),
                '\\' => {
                    length = unescape(rest.text, &mut bytes).ok_or_else(|| {
                        rest.fault("this is no escape")
                            .with_help(r#"the escapes are \n \r \t \\ \" \u{1F600} and \xFF"#)
                    })?;
                }
                _ => bytes.extend_from_slice(&rest.text.as_bytes()[..length]),
            }
            rest = rest.from(length);
        }
        if inside {
            return Err(rest.fault("expected `\"`, to close the string"));
        }
    }
    Ok(bytes)
}

/// Appends what the escape that opens `text` stands for, and returns the escape's length.
fn unescape(text: &str, out: &mut Vec<u8>) -> Option<usize> {
    let number =
        |digits: &str| u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    let (byte, length) = match *text.as_bytes().get(1)? {
        b'n' => (b'\n', 2),
        b'r' => (b'\r', 2),
        b't' => (b'\t', 2),
        itself @ (b'\\' | b'"') => (itself, 2),
        b'x' => (number(text.get(2..4)?)? as u8, 4),
        b'u' => {
            let (digits, _) = text.strip_prefix("\\u{")?.split_once('}')?;
            out.extend(char::from_u32(number(digits)?)?.to_string().bytes());
            return Some("\\u{}".len() + digits.len());
        }
        _ => return None,
    };
    out.push(byte);
    Some(length)
}
