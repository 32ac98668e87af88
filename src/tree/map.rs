//! The map from the text that a guest reads back to the file.

use std::ops::Range;

/// A stretch of a guest's text, and where it comes from in the file's.
#[derive(Clone, Debug)]
struct Segment {
    /// Never empty.
    text: Range<usize>,
    file: Range<usize>,
    /// Whether the two are the same bytes. If not, an `<as>` put the one for the other.
    verbatim: bool,
}

/// Maps offsets of a text to offsets of the file's text, however many guests lie between the two.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    /// They cover the text, in order.
    segments: Vec<Segment>,
    /// Where an empty text stands in the file.
    anchor: usize,
}

impl Map {
    /// The map of an empty text.
    pub fn new(anchor: usize) -> Map {
        Map { segments: Vec::new(), anchor }
    }

    /// The map of the file's own text.
    pub fn identity(length: usize) -> Map {
        let mut map = Map::new(0);
        map.push(length, 0..length, true);
        map
    }

    /// Extends the text by `length` bytes that stand for `file`.
    pub fn push(&mut self, length: usize, file: Range<usize>, verbatim: bool) {
        let start = self.segments.last().map_or(0, |last| last.text.end);
        match self.segments.last_mut() {
            _ if length == 0 => {}
            Some(last) if verbatim && last.verbatim && last.file.end == file.start => {
                (last.text.end, last.file.end) = (start + length, file.end);
            }
            _ => self.segments.push(Segment { text: start..start + length, file, verbatim }),
        }
    }

    /// Extends the text by `span` of the text that `host` maps.
    pub fn push_from(&mut self, host: &Map, span: Range<usize>) {
        let first = host.segments.partition_point(|segment| segment.text.end <= span.start);
        for segment in host.segments[first..].iter().take_while(|one| one.text.start < span.end) {
            let part = segment.text.start.max(span.start)..segment.text.end.min(span.end);
            let file = segment.start_of(part.start)..segment.end_of(part.end);
            self.push(part.len(), file, segment.verbatim);
        }
    }

    /// Whether the text is one stretch of the file.
    pub fn is_verbatim(&self) -> bool {
        matches!(self.segments.as_slice(), [] | [Segment { verbatim: true, .. }])
    }

    /// The least span of the file that holds `span`. An empty span goes to the text that follows
    /// it, or at the end, to the text before it.
    pub fn span(&self, span: Range<usize>) -> Range<usize> {
        let first = self.segments.partition_point(|segment| segment.text.end <= span.start);
        let start = match self.segments.get(first) {
            Some(segment) => segment.start_of(span.start),
            None => self.segments.last().map_or(self.anchor, |last| last.file.end),
        };
        let reached = self.segments.partition_point(|segment| segment.text.start < span.end);
        match reached.checked_sub(1) {
            Some(last) if !span.is_empty() => start..self.segments[last].end_of(span.end),
            _ => start..start,
        }
    }

    /// Where the text starts in the file.
    pub fn start(&self) -> usize {
        self.segments.first().map_or(self.anchor, |first| first.file.start)
    }

    /// The segments that a span of the file has a part in.
    fn within(&self, file: &Range<usize>) -> Range<usize> {
        let is_before = |it: &Segment| it.file.start < file.start && it.file.end <= file.start;
        let first = self.segments.partition_point(is_before);
        first..self.segments.partition_point(|it| it.file.start < file.end).max(first)
    }

    /// The text for a span of the file, with all of any `<as>` that has a part in it.
    pub fn text_span(&self, file: Range<usize>) -> Range<usize> {
        let segments = &self.segments[self.within(&file)];
        let Some((first, last)) = segments.first().zip(segments.last()) else { return 0..0 };
        let cut = |segment: &Segment, by: usize| if segment.verbatim { by } else { 0 };
        first.text.start + cut(first, file.start.saturating_sub(first.file.start))
            ..last.text.end - cut(last, last.file.end.saturating_sub(file.end))
    }

    /// A span of the file, with what the guest did not read beside an `<as>` at either end. In
    /// `'a' + x + 'b'`, the `x` stands in the host's quoting only as `' + x + '`.
    pub fn widen(&self, file: Range<usize>) -> Range<usize> {
        let Range { start: first, end } = self.within(&file);
        let is_replaced = |index: usize| first < end && !self.segments[index].verbatim;
        let before = first.checked_sub(1).filter(|_| is_replaced(first));
        let after = self.segments.get(end).filter(|_| is_replaced(end.saturating_sub(1)));
        before.map_or(file.start, |it| self.segments[it].file.end.min(file.start))
            ..after.map_or(file.end, |it| it.file.start.max(file.end))
    }

    pub fn memory(&self) -> usize {
        room(&self.segments)
    }
}

impl Segment {
    fn start_of(&self, offset: usize) -> usize {
        self.file.start + if self.verbatim { offset - self.text.start } else { 0 }
    }

    fn end_of(&self, offset: usize) -> usize {
        self.file.end - if self.verbatim { self.text.end.saturating_sub(offset) } else { 0 }
    }
}

/// The bytes that an array has taken.
pub(crate) fn room<T>(array: &Vec<T>) -> usize {
    array.capacity() * size_of::<T>()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The text `abc?de`, from `'abc' + x + 'de'`.
    fn concatenation() -> Map {
        let mut map = Map::new(0);
        map.push(3, 1..4, true);
        map.push(1, 8..9, false);
        map.push(2, 13..15, true);
        map
    }

    #[test]
    fn spans_leave_out_what_the_guest_did_not_read() {
        let map = concatenation();
        let spans = [0..3, 2..5, 3..4, 4..4, 6..6].map(|span| map.span(span));
        assert_eq!(spans, [1..4, 3..14, 8..9, 13..13, 15..15]);
    }

    #[test]
    fn spans_of_the_file_lead_back_to_the_text() {
        let map = concatenation();
        let spans = [1..4, 2..14, 4..13, 5..7].map(|span| map.text_span(span));
        assert_eq!(spans, [0..3, 1..5, 3..4, 0..0]);
        assert_eq!([8..9, 2..9, 2..4].map(|span| map.widen(span)), [4..13, 2..13, 2..4]);
    }

    #[test]
    fn the_map_of_a_nested_guest_leads_to_the_file() {
        let mut inner = Map::new(0);
        inner.push_from(&concatenation(), 2..5);
        assert_eq!([0..1, 1..2, 2..3].map(|span| inner.span(span)), [3..4, 8..9, 13..14]);
    }
}
