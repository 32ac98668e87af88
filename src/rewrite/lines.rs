//! Fits new text into the lines around its place: their ends, and their indentation.

use std::ops::Range;

use gll_lexer::Source;

use super::edit::{Piece, Region};
use super::template::Part;
use crate::tree::Node;

pub(super) const LINE_ENDS: [char; 2] = ['\r', '\n'];
pub(super) const BLANKS: [char; 2] = [' ', '\t'];

/// A span of `text` without the white space at its ends.
pub(super) fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let start = span.end - text[span.clone()].trim_start().len();
    start..start + text[start..span.end].trim_end().len()
}

/// The indentation that opens `line`.
pub(super) fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches(BLANKS).len()]
}

/// The line in which an edit starts.
pub(super) struct Line<'a> {
    /// What ends it, or the line before it.
    pub end: &'a str,
    pub indentation: &'a str,
}

impl Line<'_> {
    pub fn at(source: &Source, offset: usize) -> Line<'_> {
        let (text, number) = (source.text(), source.position(offset).line());
        let end_of =
            |line| Some(&text[source.line_range(line)?.end..source.line_range(line + 1)?.start]);
        let start = source.line_range(number).map_or(0, |line| line.start);
        let before = &text[start..source.text_offset(offset).max(start)];
        Line {
            end: end_of(number).or_else(|| end_of(number - 1)).unwrap_or("\n"),
            indentation: indentation(before),
        }
    }
}

/// What the parts of a template put in place of `span`, with the fields of `node`. `capture` gives
/// the piece for a name at an index of `parts`, unless that is plain text in the pattern.
pub(super) fn fit(
    source: &Source,
    span: &Range<usize>,
    parts: &[Part],
    node: Node<'_>,
    mut capture: impl FnMut(&str, usize) -> Option<Piece>,
) -> Vec<Piece> {
    let mut fitting = Fitting { source, span, line: None, pieces: Vec::new() };
    let ends_line = matches!(parts.last(), Some(Part::LineEnd));
    let mut follows_carried = false;
    for (index, part) in parts.iter().enumerate() {
        match part {
            Part::Text(text) => fitting.push(Piece::New(text.clone())),
            Part::Field(name) => Region::of(node.fields(name))
                .into_iter()
                .for_each(|it| fitting.push(Piece::Carried(it))),
            Part::Node => fitting.push(Piece::Carried(Region::below(node, node.span()))),
            Part::Capture { name, written } => {
                fitting.push(capture(name, index).unwrap_or_else(|| Piece::New(written.clone())));
            }
            // Such a template does not know that the text which it carries has a line end.
            Part::LineEnd if follows_carried && !ends_line && fitting.ends_line() => {}
            Part::LineEnd => fitting.end_line(),
            Part::LineEndInToken => {
                fitting.end_line();
                fitting.pieces.push(Piece::New(String::new()));
            }
        }
        follows_carried = matches!(part, Part::Field(_) | Part::Node | Part::Capture { .. });
    }
    fitting.finish()
}

struct Fitting<'a> {
    source: &'a Source,
    span: &'a Range<usize>,
    /// Most templates have one line, and need none.
    line: Option<Line<'a>>,
    /// Only an indentation, a node with no text, or the start of a line in a token is empty.
    pieces: Vec<Piece>,
}

impl<'a> Fitting<'a> {
    fn line(&mut self) -> &Line<'a> {
        self.line.get_or_insert_with(|| Line::at(self.source, self.span.start))
    }

    fn text<'p>(&'p self, piece: &'p Piece) -> &'p str {
        match piece {
            Piece::New(text) | Piece::Indentation(text) => text,
            Piece::Carried(region) | Piece::Captured { region, .. } => {
                self.source.slice(region.span.clone())
            }
        }
    }

    fn ends_line(&self) -> bool {
        let is_blank = |it: &&Piece| matches!(it, Piece::Indentation(text) if text.is_empty());
        let last = self.pieces.iter().rfind(|it| !is_blank(it));
        last.is_some_and(|last| self.text(last).ends_with(LINE_ENDS))
    }

    fn end_line(&mut self) {
        let end = self.line().end.to_owned();
        self.pieces.push(Piece::New(end));
    }

    /// Indents `next`, if it opens a line and is not an empty one.
    fn indent(&mut self, next: &str) {
        if self.ends_line() && !next.is_empty() && !next.starts_with(LINE_ENDS) {
            let indentation = self.line().indentation.to_owned();
            self.pieces.push(Piece::Indentation(indentation));
        }
    }

    fn push(&mut self, piece: Piece) {
        match &piece {
            Piece::New(text) | Piece::Indentation(text) => self.indent(text),
            // Text from the start of a line brings its own indentation.
            Piece::Carried(region) if self.opens_line(region.span.start) => {}
            Piece::Carried(region) | Piece::Captured { region, .. } => {
                self.indent(self.source.slice(region.span.clone()))
            }
        }
        // An empty node may have an edit of its own.
        let is_idle = matches!(&piece, Piece::Carried(region) if region.nodes.is_empty());
        if !(is_idle && self.text(&piece).is_empty()) {
            self.pieces.push(piece);
        }
    }

    fn opens_line(&self, offset: usize) -> bool {
        let before = &self.source.text()[..self.source.text_offset(offset)];
        before.is_empty() || before.ends_with(LINE_ENDS)
    }

    /// Keeps the line ends at the edges of the old text, where the lines around it would be joined.
    fn finish(mut self) -> Vec<Piece> {
        let (source, span) = (self.source, self.span.clone());
        let (old, after) =
            (source.slice(span.clone()), source.slice(span.end..source.bytes().len()));
        let last_end = ["\r\n", "\n", "\r"].into_iter().find(|end| old.ends_with(end));
        let first_end = ["\r\n", "\n", "\r"].into_iter().find(|end| old.starts_with(end));
        if last_end.is_none() {
            self.indent(after);
        }
        // Whoever replaces a line break asks to join its lines.
        if (first_end, last_end) == (None, None) || old.trim().is_empty() {
            return self.pieces;
        }
        let opening = self.pieces.iter().map(|it| self.text(it)).find(|it| !it.is_empty());
        let is_whole_lines = last_end.is_some() || after.is_empty() || after.starts_with(LINE_ENDS);
        let joins_before = is_whole_lines && opening.is_some_and(|it| !it.starts_with(LINE_ENDS));
        let joins_after = match opening {
            Some(_) => !self.ends_line(),
            None => !self.opens_line(span.start),
        };
        if let Some(end) = first_end.filter(|_| joins_before) {
            self.pieces.insert(0, Piece::New(end.to_owned()));
        }
        self.pieces.extend(last_end.filter(|_| joins_after).map(|end| Piece::New(end.to_owned())));
        self.pieces
    }
}
