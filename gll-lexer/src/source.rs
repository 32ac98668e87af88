//! A file's text, with its stored offsets, lines and columns.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use wide::u8x16;

use crate::encoding::{Encoding, Repertoire};

/// Characters are counted ahead in blocks of this many bytes, so that a column costs the same on
/// a line of any length.
const BLOCK: usize = 256;

/// A named text to parse. Clones share it.
///
/// Bytes are read as UTF-8, in which a stray byte is its Windows-1252 character, or as UTF-16 if
/// they open with its byte order mark. The mark is no part of the text.
#[derive(Clone)]
pub struct Source(Arc<Inner>);

struct Inner {
    name: String,
    text: String,
    /// The file's bytes, where they differ from `text`.
    stored: Option<Vec<u8>>,
    shifts: Vec<(usize, usize)>,
    encoding: Encoding,
    repertoire: Repertoire,
    lines: OnceLock<Lines>,
}

struct Lines {
    starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

/// A place in a [`Source`]. It prints as `line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    line: usize,
    column: usize,
}

impl Position {
    /// The line, from 1. LF, CRLF and CR each end one.
    pub fn line(self) -> usize {
        self.line
    }

    /// The column, from 1, in characters.
    pub fn column(self) -> usize {
        self.column
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

fn count_characters(bytes: &[u8]) -> usize {
    // A sum of bytes is done many at a time.
    let starts = |chunk: &[u8]| chunk.iter().map(|&it| u8::from(it & 0xC0 != 0x80)).sum::<u8>();
    bytes.chunks(128).map(|chunk| usize::from(starts(chunk))).sum()
}

/// Lines are short, so one pass over all of them costs far less than a search for each.
fn line_starts(bytes: &[u8]) -> Vec<usize> {
    let (chunks, rest) = bytes.as_chunks::<16>();
    let last = std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    let mut starts = vec![0];
    for (index, &chunk) in chunks.iter().chain([&last]).enumerate() {
        let [lf, cr] =
            [b'\n', b'\r'].map(|end| u8x16::from_array(chunk).simd_eq(u8x16::splat(end)));
        let mut ends = (lf | cr).to_bitmask();
        while ends != 0 {
            let at = 16 * index + ends.trailing_zeros() as usize;
            if bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n') {
                starts.push(at + 1);
            }
            ends &= ends - 1;
        }
    }
    starts
}

impl Source {
    /// A source from text or from a file's bytes. Messages call it `name`.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Source {
        Source::with_encoding(name, content, Encoding::utf8())
    }

    /// A source stored in `encoding`. A byte order mark overrides it.
    pub fn with_encoding(
        name: impl Into<String>,
        content: impl Into<Vec<u8>>,
        encoding: Encoding,
    ) -> Source {
        Source::decode(name.into(), content.into(), encoding, Repertoire::Whole)
    }

    /// A source stored in the encoding that its XML declaration names, if it has one.
    #[doc(hidden)]
    pub fn with_declared_encoding(name: String, bytes: Vec<u8>) -> Source {
        let (encoding, repertoire) =
            Encoding::declared(&bytes).unwrap_or((Encoding::utf8(), Repertoire::Whole));
        Source::decode(name, bytes, encoding, repertoire)
    }

    fn decode(
        name: String,
        mut bytes: Vec<u8>,
        encoding: Encoding,
        repertoire: Repertoire,
    ) -> Source {
        let (encoding, mark) = Encoding::for_mark(&bytes).unwrap_or((encoding, 0));
        if encoding == Encoding::utf8() && mark == 0 {
            match String::from_utf8(bytes) {
                Ok(text) => return Source::verbatim(name, text),
                Err(error) => bytes = error.into_bytes(),
            }
        }
        let (text, shifts) = encoding.decode(&bytes, mark);
        Source(Arc::new(Inner {
            name,
            text,
            stored: Some(bytes),
            shifts: shifts.pairs,
            encoding,
            repertoire,
            lines: OnceLock::new(),
        }))
    }

    /// A source of exactly this text, even if it opens with U+FEFF.
    #[doc(hidden)]
    pub fn verbatim(name: impl Into<String>, text: String) -> Source {
        Source(Arc::new(Inner {
            name: name.into(),
            text,
            stored: None,
            shifts: Vec::new(),
            encoding: Encoding::utf8(),
            repertoire: Repertoire::Whole,
            lines: OnceLock::new(),
        }))
    }

    /// What messages call this source.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The bytes as stored. Every offset in the API counts these.
    pub fn bytes(&self) -> &[u8] {
        self.0.stored.as_deref().unwrap_or(self.0.text.as_bytes())
    }

    /// The encoding in which the bytes were read.
    pub fn encoding(&self) -> Encoding {
        self.0.encoding
    }

    /// The line and column of a stored offset.
    pub fn position(&self, offset: usize) -> Position {
        self.text_position(self.text_offset(offset))
    }

    /// The stored offset of a line and column, both from 1, if the text has that place.
    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        let range = self.line_range(line)?;
        let starts = self.text()[range.clone()].char_indices().map(|(at, _)| at);
        let within = starts.chain([range.len()]).nth(column.checked_sub(1)?)?;
        Some(self.stored_offset(range.start + within))
    }

    /// The stored bytes of a line (from 1), without its line end, if the text has that line.
    pub fn line_span(&self, line: usize) -> Option<Range<usize>> {
        self.line_range(line).map(|it| self.stored_offset(it.start)..self.stored_offset(it.end))
    }

    /// The text between two stored offsets.
    pub fn slice(&self, span: Range<usize>) -> &str {
        let start = self.text_offset(span.start);
        &self.text()[start..self.text_offset(span.end).max(start)]
    }

    /// The stored offset of an offset into [`Source::text`].
    #[doc(hidden)]
    pub fn stored_offset(&self, offset: usize) -> usize {
        let shifts = &self.0.shifts;
        match shifts.partition_point(|&(text, _)| text <= offset).checked_sub(1) {
            Some(index) => shifts[index].1 + (offset - shifts[index].0),
            None => offset,
        }
    }

    /// The offset into [`Source::text`] of a character boundary near a stored offset.
    #[doc(hidden)]
    pub fn text_offset(&self, offset: usize) -> usize {
        let shifts = &self.0.shifts;
        let after = shifts.partition_point(|&(_, stored)| stored <= offset);
        let (text, stored) = after.checked_sub(1).map_or((0, 0), |index| shifts[index]);
        let limit = shifts.get(after).map_or(usize::MAX, |next| next.0.saturating_sub(1));
        self.text().floor_char_boundary(text.saturating_add(offset - stored).min(limit))
    }

    /// The line and column of an offset into [`Source::text`].
    #[doc(hidden)]
    pub fn text_position(&self, offset: usize) -> Position {
        let lines = self.lines();
        let offset = self.text().floor_char_boundary(offset);
        let line = lines.starts.partition_point(|&start| start <= offset);
        let characters_before = |at: usize| {
            let rest = &self.text().as_bytes()[at - at % BLOCK..at];
            lines.characters_before_block[at / BLOCK] + count_characters(rest)
        };
        let before = match lines.starts[line - 1] {
            start if offset - start < BLOCK => {
                count_characters(&self.text().as_bytes()[start..offset])
            }
            start => characters_before(offset) - characters_before(start),
        };
        Position { line, column: before + 1 }
    }

    /// Where a line (from 1) lies in [`Source::text`], without its line end.
    #[doc(hidden)]
    pub fn line_range(&self, line: usize) -> Option<Range<usize>> {
        let starts = &self.lines().starts;
        let start = *starts.get(line.checked_sub(1)?)?;
        let end = starts.get(line).copied().unwrap_or(self.text().len());
        Some(start..start + self.text()[start..end].trim_end_matches(['\r', '\n']).len())
    }

    /// A function that gives a text as this file would store it, or `None` if its encoding lacks a
    /// character. A file with stray bytes and no multi-byte UTF-8 counts as Windows-1252.
    #[doc(hidden)]
    pub fn encoder(&self) -> impl Fn(&str) -> Option<Vec<u8>> + use<> {
        let Inner { mut encoding, repertoire, ref stored, .. } = *self.0;
        let is_legacy = |bytes: &Vec<u8>| bytes.utf8_chunks().all(|it| it.valid().is_ascii());
        if encoding == Encoding::utf8() && stored.as_ref().is_some_and(is_legacy) {
            encoding = Encoding::windows_1252();
        }
        move |text| encoding.encode(text).filter(|it| it.iter().all(|&byte| repertoire.has(byte)))
    }

    /// The stored bytes of the first character that does not encode back to them. UTF-8 has none,
    /// since even a stray byte is a character.
    #[doc(hidden)]
    pub fn first_lossy_character(&self) -> Option<Range<usize>> {
        let is_kept = |text: Range<usize>| {
            let stored = self.stored_offset(text.start)..self.stored_offset(text.end);
            self.encoding().encode(&self.text()[text]).as_deref() == Some(&self.bytes()[stored])
        };
        if self.encoding() == Encoding::utf8() || is_kept(0..self.text().len()) {
            return None;
        }
        let mut characters = self.text().char_indices().map(|(at, c)| at..at + c.len_utf8());
        let lossy = characters.find(|it| !is_kept(it.clone()))?;
        Some(self.stored_offset(lossy.start)..self.stored_offset(lossy.end))
    }

    fn lines(&self) -> &Lines {
        self.0.lines.get_or_init(|| {
            let bytes = self.text().as_bytes();
            let totals = bytes.chunks(BLOCK).scan(0, |total, block| {
                *total += count_characters(block);
                Some(*total)
            });
            Lines {
                starts: line_starts(bytes),
                characters_before_block: [0].into_iter().chain(totals).collect(),
            }
        })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({:?}, {} bytes)", self.name(), self.bytes().len())
    }
}

impl From<&str> for Source {
    fn from(text: &str) -> Source {
        Source::new("<input>", text)
    }
}

impl From<String> for Source {
    fn from(text: String) -> Source {
        Source::new("<input>", text)
    }
}

impl From<&String> for Source {
    fn from(text: &String) -> Source {
        Source::from(text.as_str())
    }
}

impl From<&Source> for Source {
    fn from(source: &Source) -> Source {
        source.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stray_bytes_are_windows_1252() {
        let source = Source::new("", b"a\x80\xE9b".to_vec());
        assert_eq!(source.text(), "a€éb");
        assert_eq!([1, 4, 6, 7].map(|at| source.stored_offset(at)), [1, 2, 3, 4]);
        assert_eq!([1, 2, 3, 4].map(|at| source.text_offset(at)), [1, 4, 6, 7]);
        assert_eq!(source.encoder()("é"), Some(vec![0xE9]));
        assert_eq!(source.encoder()("日"), None);
    }

    #[test]
    fn utf16_offsets_count_stored_bytes() {
        let units = "\u{FEFF}a😀\r\nb".encode_utf16();
        let source = Source::new("", units.flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        assert_eq!(source.text(), "a😀\r\nb");
        assert_eq!([0, 1, 5, 8].map(|at| source.stored_offset(at)), [2, 4, 8, 14]);
        assert_eq!(source.position(12).to_string(), "2:1");
        assert_eq!(source.slice(4..8), "😀");
        assert_eq!(source.offset(1, 3), Some(8));
    }

    #[test]
    fn every_line_end_counts_once() {
        let source = Source::from("a\nb\r\nc\réé!");
        assert_eq!(source.position(11).to_string(), "4:3");
        assert_eq!(source.line_range(2), Some(2..3));
    }
}
