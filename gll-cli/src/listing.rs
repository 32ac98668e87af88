//! Prints finds with their lines, in the manner of ripgrep.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;

use clap::builder::styling::{AnsiColor, Style};
use gll_islands::{Node, Source, printable};

/// Of a line with more bytes, so many are shown, from a little before the find. Each find of a
/// minified file would otherwise print all of it.
const MAX_LINE: usize = 1000;
const SHOWN: usize = 200;
const BEFORE: usize = 40;

const NAME: Style = AnsiColor::Magenta.on_default();
const NUMBER: Style = AnsiColor::Green.on_default();
const FIND: Style = AnsiColor::Red.on_default().bold();

pub struct Listing {
    /// Whether a file's name is a heading, and each line is printed once.
    pub is_grouped: bool,
    pub is_colored: bool,
    /// The lines to show before a find, and after it.
    pub context: Option<[usize; 2]>,
}

/// A line of a file to print.
struct Line {
    number: usize,
    /// Its bytes as stored, without the line end.
    span: Range<usize>,
}

impl Listing {
    /// What stands between the finds of two files.
    pub fn separator(&self) -> &'static str {
        match (self.is_grouped, self.context) {
            (true, _) => "\n",
            (false, Some(_)) => "--\n",
            (false, None) => "",
        }
    }

    pub fn name(&self, source: &Source) -> String {
        self.paint(NAME, printable(source.name()))
    }

    fn paint(&self, style: Style, text: impl Display) -> String {
        if self.is_colored { format!("{style}{text}{style:#}") } else { text.to_string() }
    }

    /// `finds` are in preorder.
    pub fn print(
        &self,
        source: &Source,
        finds: &[Node<'_>],
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (name, marked) = (self.name(source), marked(finds));
        if self.is_grouped {
            writeln!(out, "{name}")?;
        }
        let mut print = |line: &Line, find: Option<Node<'_>>, follows_gap: bool| {
            let is_in_find = overlapping(&marked, &line.span).next().is_some();
            let mark = if find.is_some() || self.is_grouped && is_in_find { ':' } else { '-' };
            let file = if self.is_grouped { String::new() } else { format!("{name}{mark}") };
            let column =
                find.filter(|_| !self.is_grouped).map(|it| format!("{}:", it.position().column()));
            let text = self.text(source, line, find, &marked);
            let gap = if follows_gap && self.context.is_some() { "--\n" } else { "" };
            let number = self.paint(NUMBER, line.number);
            writeln!(out, "{gap}{file}{number}{mark}{}{text}", column.unwrap_or_default())
        };
        let [before, after] = self.context.unwrap_or_default();
        // The last line printed, and the last that must be.
        let (mut printed, mut owed) = (0, 0);
        for (index, &find) in finds.iter().enumerate() {
            let first = find.position().line();
            let from = first.saturating_sub(before).max(printed + 1);
            for line in (from.min(first)..=first).filter_map(|number| line(source, number)) {
                let is_clipped = line.span.len() > MAX_LINE;
                if line.number > printed || !self.is_grouped || is_clipped {
                    let follows_gap = printed > 0 && line.number > printed + 1;
                    print(&line, (line.number == first).then_some(find), follows_gap)?;
                }
                printed = line.number;
            }
            if self.is_grouped || self.context.is_some() {
                let last = source.position(find.span().end.saturating_sub(1)).line();
                owed = last.saturating_add(after).max(owed);
            }
            let next = finds.get(index + 1).map_or(usize::MAX, |it| it.position().line());
            for line in
                (printed + 1..next.min(owed.saturating_add(1))).map_while(|it| line(source, it))
            {
                print(&line, None, false)?;
                printed = line.number;
            }
        }
        Ok(())
    }

    /// A line as it is shown, with the parts of it that are `marked` in colour.
    fn text(
        &self,
        source: &Source,
        line: &Line,
        find: Option<Node<'_>>,
        marked: &[Range<usize>],
    ) -> String {
        let mut span = line.span.clone();
        if span.len() > MAX_LINE {
            let start = find.map_or(0, |it| it.span().start.saturating_sub(BEFORE)).max(span.start);
            span = start..span.end.min(start + SHOWN);
        }
        let show = |span: Range<usize>| with_tabs(source.slice(span));
        let mut text = String::from(if span.start > line.span.start { "…" } else { "" });
        let mut reached = span.start;
        for part in overlapping(marked, &span).filter(|_| self.is_colored) {
            text += &show(reached..part.start);
            text += &self.paint(FIND, show(part.clone()));
            reached = part.end;
        }
        text + &show(reached..span.end) + if span.end < line.span.end { "…" } else { "" }
    }
}

/// `text` made safe for a terminal, with its tabs left as they are.
pub fn with_tabs(text: &str) -> String {
    text.split('\t').map(printable).collect::<Vec<_>>().join("\t")
}

/// After a last line end there is no line.
fn line(source: &Source, number: usize) -> Option<Line> {
    let span = source.line_span(number).filter(|span| span.start < source.bytes().len())?;
    Some(Line { number, span })
}

/// The spans of the outermost finds.
fn marked(finds: &[Node<'_>]) -> Vec<Range<usize>> {
    let mut spans: Vec<_> = finds.iter().map(|find| find.span()).collect();
    spans.dedup_by(|inner, outer| inner.start < outer.end);
    spans
}

/// The parts of some spans, which are in order, that lie in `line`.
fn overlapping(spans: &[Range<usize>], line: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let later = &spans[spans.partition_point(|span| span.end <= line.start)..];
    let within = later.iter().take_while(|span| span.start < line.end);
    within.map(|span| span.start.max(line.start)..span.end.min(line.end))
}
