//! Says which bracket lacks its closer.
//!
//! The parser knows which bracket is open at an error, but not whether that is the cause: it might
//! be closed further on. And if a closer is missing, each later one is taken for that of the
//! bracket before, so the one left open is the outermost. The text settles both.

use std::collections::HashMap;
use std::ops::Range;

use gll_core::brackets::OpenBracket;

/// The brackets of one text. It is gone through once for each kind, however many errors it has.
pub(crate) struct Brackets<'a> {
    text: &'a str,
    tallies: HashMap<(String, String), Tally>,
}

/// Marks are counted wherever they stand, even in strings and comments.
#[derive(Clone, Copy)]
struct Tally {
    lacks_closer: bool,
    last_closer: Option<usize>,
}

/// A bracket that its line leaves open, above lines that are indented further.
struct Block {
    at: usize,
    /// The indentation that its closer may have: from that of the line which opens its construct
    /// to that of its own, which may continue the other.
    closes_within: (usize, usize),
}

impl<'a> Brackets<'a> {
    pub fn new(text: &'a str) -> Brackets<'a> {
        Brackets { text, tallies: HashMap::new() }
    }

    /// Where `open` stands, if a closer seems to be missing from the text with an error at `error`.
    pub fn unclosed(&mut self, open: &OpenBracket, error: usize) -> Option<Range<usize>> {
        let (text, OpenBracket { opener, closer, .. }) = (self.text, open);
        let tally = *self.tallies.entry((opener.clone(), closer.clone())).or_insert_with(|| {
            let [opened, closed] = [opener, closer].map(|mark| places(text, mark).count());
            let lacks_closer = if opener == closer { opened % 2 == 1 } else { opened > closed };
            Tally { lacks_closer, last_closer: places(text, closer).last() }
        });
        let start = open.at + places(text.get(open.at..)?, opener).next()?;
        let is_missing = tally.lacks_closer || tally.last_closer.is_none_or(|last| last < error);
        is_missing.then_some(start..start + opener.len())
    }

    /// The first bracket like `open`, and after it, that the indentation shows to end without a
    /// closer before `error`.
    pub fn suspect(&self, open: &OpenBracket, error: usize) -> Option<Range<usize>> {
        let mut lines = lines(self.text, open.at).take_while(|line| line.at <= error).peekable();
        let (mut blocks, mut levels) = (Vec::<Block>::new(), Vec::new());
        while let Some(Line { at, indent, text }) = lines.next() {
            levels.truncate(levels.partition_point(|&level| level < indent));
            levels.push(indent);
            let [openers, closers] =
                [&open.opener, &open.closer].map(|it| places(text, it).collect::<Vec<_>>());
            let closes = closers.first() == Some(&0);
            let opens = openers.last().filter(|&last| closers.last().is_none_or(|it| it < last));
            if let Some(&Block { at, closes_within: (least, most) }) = blocks.last() {
                if closes && indent < least || !closes && opens.is_some() && indent <= least {
                    return (at > open.at).then(|| at..at + open.opener.len());
                }
                let ends_block =
                    if closes { indent <= most } else { closers.len() > openers.len() };
                if ends_block {
                    blocks.pop();
                }
            }
            // Without a body that is indented, the layout says nothing.
            let body = lines.peek().map_or(0, |next| next.indent);
            if let (Some(opener), Some(&least)) = (opens, levels.iter().rfind(|&&it| it < body))
                && lines
                    .peek()
                    .is_some_and(|next| places(next.text, &open.closer).next() != Some(0))
            {
                blocks.push(Block { at: at + opener, closes_within: (least, indent) });
            }
        }
        None
    }
}

/// A line that is not blank, without the blanks at its ends.
struct Line<'a> {
    at: usize,
    indent: usize,
    text: &'a str,
}

/// The lines after that in which `offset` lies.
fn lines(text: &str, offset: usize) -> impl Iterator<Item = Line<'_>> {
    let starts = text[offset..]
        .split_inclusive(['\r', '\n'])
        .scan(offset, |next, line| Some((std::mem::replace(next, *next + line.len()), line)));
    starts.skip(1).filter(|(_, line)| !line.trim().is_empty()).map(|(start, line)| {
        let blanks = &line[..line.len() - line.trim_start().len()];
        let indent =
            blanks.chars().fold(0, |column, c| if c == '\t' { column | 7 } else { column } + 1);
        Line { at: start + blanks.len(), indent, text: line.trim() }
    })
}

/// The offsets of `mark` in `text`; of a word, in any letter case and not inside another.
fn places<'a>(text: &'a str, mark: &'a str) -> impl Iterator<Item = usize> + 'a {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let first = mark.chars().next().unwrap_or_default();
    let byte = mark.bytes().next().unwrap_or_default();
    let [lower, upper] = [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()];
    memchr::memchr2_iter(lower, upper, text.as_bytes()).filter(move |&at| {
        text.get(at..at + mark.len()).is_some_and(|it| it.eq_ignore_ascii_case(mark))
            && !(is_word(first) && text[..at].ends_with(is_word))
            && !(mark.ends_with(is_word) && text[at + mark.len()..].starts_with(is_word))
    })
}
