//! A line of a source, with a place in it marked.

use std::ops::Range;

use annotate_snippets::renderer::Style;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use gll_lexer::Source;

use super::escape::printable;

/// Of a long line, this many characters are shown on each side of the place.
const CONTEXT: usize = 80;
/// The renderer shortens deep indentation, unless something precedes it; and it drops this.
const ANCHOR: &str = "\u{200D}";

/// Two lines, each after a line end: that in which `span` of the text starts, and carets.
pub(super) fn excerpt(source: &Source, span: &Range<usize>, style: Style) -> String {
    let number = source.text_position(span.start).line();
    let [before, marked, after] = parts(source, number, span);
    let start = ANCHOR.len() + before.len();
    let snippet = Snippet::source([ANCHOR, &before, &marked, &after].concat())
        .line_start(number)
        .annotation(AnnotationKind::Primary.span(start..start + marked.len()));
    let renderer = Renderer::plain().term_width(usize::from(u16::MAX)).error(style);
    let rendered = renderer.render(&[Group::with_level(Level::ERROR).element(snippet)]);
    // The first line is an empty margin.
    rendered.lines().skip(1).flat_map(|line| ["\n ", line.trim_end()]).collect()
}

/// The parts of a line before, in and after `span`, safe to print, and cut short if they are long.
fn parts(source: &Source, line: usize, span: &Range<usize>) -> [String; 3] {
    let text = source.text();
    let line = source.line_range(line).unwrap_or(span.clone());
    let start = span.start.clamp(line.start, line.end);
    let first = text[line.start..start].char_indices().nth_back(CONTEXT - 1);
    let first = first.map_or(line.start, |(at, _)| line.start + at);
    let last = text[start..line.end].char_indices().nth(CONTEXT);
    let last = last.map_or(line.end, |(at, _)| start + at);
    let end = span.end.clamp(start, last);
    let show = |part: Range<usize>| printable(&text[part].replace('\t', "    ")).into_owned();
    let cut = |is_cut: bool| if is_cut { "…" } else { "" };
    [
        cut(first > line.start).to_owned() + &show(first..start),
        show(start..end),
        show(end..last) + cut(last < line.end),
    ]
}
