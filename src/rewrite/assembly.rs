//! Puts the new file together, from the old one's bytes and the edits.

use std::borrow::Cow;
use std::ops::Range;

use gll_core::limits::Limit;
use gll_lexer::Source;
use rustc_hash::FxHashSet;

use super::edit::{ClaimId, Nest, Piece, Region};
use super::lines::{Line, indentation};
use super::shift::{Margins, Shift};
use crate::report::{Diagnostic, DiagnosticKind, quote};
use crate::tree::GuestId;

/// How to write the finds of a pattern.
#[derive(Clone, Default)]
pub(super) struct Style {
    pub parenthesized: FxHashSet<ClaimId>,
    /// Texts of a guest, and how the host spells each.
    pub escapes: Vec<(String, String)>,
}

/// The new file. Spans are of its text.
#[derive(Default)]
pub(super) struct Assembled {
    pub bytes: Vec<u8>,
    /// What the bytes should read as.
    pub text: String,
    /// The edits that are part of it, and change something.
    pub changes: Vec<usize>,
    /// Where the text of each claim first is, without its parentheses; inner ones first.
    pub claims: Vec<(ClaimId, Range<usize>)>,
    pub readings: Vec<Reading>,
}

/// A stretch of the new file that a guest must read.
pub(super) struct Reading {
    /// The edit that has put it there, and its guest.
    pub edit: usize,
    pub guest: GuestId,
    pub span: Range<usize>,
    pub origin: Origin,
}

pub(super) enum Origin {
    /// It must read as this text does.
    New(String),
    /// It must read as this span of the original's text did.
    Old(Range<usize>),
}

/// A length of [`Assembled::bytes`], and one of [`Assembled::text`].
type Mark = (usize, usize);

/// What is left to do. A stack of these stands in for recursion, since edits nest as nodes do.
enum Step<'a> {
    /// Copies a region of an edit from an offset on, looking for edits from the given one on. The
    /// whole file is no region, and holds them all.
    Carry {
        region: Option<(usize, &'a Region)>,
        from: usize,
        next: usize,
        shift: Option<Shift<'a>>,
    },
    /// Writes an edit's pieces from the given one on; the first began at `start`.
    Write { edit: usize, piece: usize, start: Mark, shift: Option<Shift<'a>> },
    /// Ends the text of a claim, which began at this length of the text.
    Close(ClaimId, usize),
}

struct Assembly<'a, F> {
    source: &'a Source,
    margins: Option<&'a Margins>,
    nest: &'a Nest,
    style: &'a Style,
    encode: F,
    out: Assembled,
    /// Where the last line of the new text starts.
    line: usize,
    steps: Vec<Step<'a>>,
    /// By edit: where its text already is, unless that depends on the indentation. A template that
    /// has a field twice would otherwise take time that doubles with each level.
    written: Vec<Option<Range<Mark>>>,
    /// By edit: whether it has been written once.
    is_counted: Vec<bool>,
    placed: FxHashSet<ClaimId>,
}

pub(super) fn refusal(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Rewrite, message)
}

/// `max` is the value of [`Limit::Input`]. Every span is a run of the source's characters.
pub(super) fn assemble(
    (source, margins): (&Source, Option<&Margins>),
    nest: &Nest,
    style: &Style,
    max: u64,
) -> Result<Assembled, Diagnostic> {
    let mark = source.stored_offset(0);
    let mut assembly = Assembly {
        source,
        margins,
        nest,
        style,
        encode: source.encoder(),
        out: Assembled { bytes: source.bytes()[..mark].to_vec(), ..Assembled::default() },
        line: 0,
        steps: vec![Step::Carry { region: None, from: mark, next: 0, shift: None }],
        written: vec![None; nest.edits.len()],
        is_counted: vec![false; nest.edits.len()],
        placed: FxHashSet::default(),
    };
    while let Some(step) = assembly.steps.pop() {
        match step {
            Step::Carry { region, from, next, shift } => assembly.carry(region, from, next, shift),
            Step::Write { edit, piece, start, shift } => {
                assembly.write(edit, piece, start, shift)?
            }
            Step::Close(claim, start) => assembly.close(claim, start),
        }
        if assembly.out.bytes.len() as u64 > max {
            let message = format!("the rewritten text would have more than {max} bytes");
            let kind = DiagnosticKind::Limit(Limit::Input);
            return Err(Diagnostic::new(kind, message).in_file(source.name()));
        }
    }
    Ok(assembly.out)
}

impl<'a, F: Fn(&str) -> Option<Vec<u8>>> Assembly<'a, F> {
    fn mark(&self) -> Mark {
        (self.out.bytes.len(), self.out.text.len())
    }

    /// Returns where it stands in the new text.
    fn push(&mut self, bytes: &[u8], text: &str) -> Range<usize> {
        let start = self.out.text.len();
        self.out.bytes.extend_from_slice(bytes);
        self.out.text.push_str(text);
        self.find_line(start);
        start..self.out.text.len()
    }

    fn find_line(&mut self, from: usize) {
        let end = memchr::memrchr2(b'\r', b'\n', &self.out.text.as_bytes()[from..]);
        self.line = end.map_or(self.line, |end| from + end + 1);
    }

    /// Every encoding has blanks and parentheses.
    fn push_ascii(&mut self, text: &str) {
        self.push(&(self.encode)(text).unwrap_or_default(), text);
    }

    fn push_indentation(&mut self, shift: Shift<'_>) {
        let new = self.out.text[shift.new.0..shift.new.1].to_owned();
        self.push_ascii(&new);
    }

    fn expect(&mut self, edit: usize, span: Range<usize>, origin: impl FnOnce() -> Origin) {
        if let Some(guest) = self.nest.edits[edit].guest.filter(|_| !self.is_counted[edit]) {
            self.out.readings.push(Reading { edit, guest, span, origin: origin() });
        }
    }

    /// Copies a span of the original's text, for an edit or for none.
    fn copy(&mut self, edit: Option<usize>, span: Range<usize>) {
        let source = self.source;
        let stored = source.stored_offset(span.start)..source.stored_offset(span.end);
        let new = self.push(&source.bytes()[stored], &source.text()[span.clone()]);
        edit.into_iter()
            .for_each(|edit| self.expect(edit, new.clone(), || Origin::Old(span.clone())));
    }

    /// Copies stored bytes of a region, and indents the lines that start in them.
    fn copy_lines(
        &mut self,
        region: Option<(usize, &Region)>,
        span: Range<usize>,
        shift: Option<Shift<'_>>,
    ) {
        let in_text = |span: &Range<usize>| {
            self.source.text_offset(span.start)..self.source.text_offset(span.end)
        };
        let (edit, mut span) = (region.map(|it| it.0), in_text(&span));
        if let (Some((_, region)), Some(shift), Some(margins)) = (region, shift, self.margins)
            && self.out.text[shift.new.0..shift.new.1] != *shift.old
        {
            let whole = in_text(&region.span);
            let starts = margins.in_span(span.clone(), shift.old);
            for start in starts.filter(|&start| whole.start < start && start < whole.end) {
                self.copy(edit, span.start..start);
                self.push_indentation(shift);
                span.start = start + shift.old.len();
            }
        }
        self.copy(edit, span);
    }

    /// Copies as far as the next edit in `region`, and starts on that.
    fn carry(
        &mut self,
        region: Option<(usize, &'a Region)>,
        from: usize,
        next: usize,
        shift: Option<Shift<'a>>,
    ) {
        let end = region.map_or(self.source.bytes().len(), |it| it.1.span.end);
        let mut near = (self.nest.edits.iter().enumerate().skip(next))
            .take_while(|(_, edit)| edit.target.span.start <= end);
        let Some((index, edit)) = near.find(|(_, edit)| region.is_none_or(|it| it.1.holds(edit)))
        else {
            return self.copy_lines(region, from..end, shift);
        };
        let span = &edit.target.span;
        self.copy_lines(region, from..span.start.max(from), shift);
        let (from, next) = (span.end.max(from), self.nest.after[index]);
        self.steps.push(Step::Carry { region, from, next, shift });
        edit.claim.into_iter().for_each(|claim| self.open(claim));
        let start = self.mark();
        match self.written[index].clone() {
            Some(known) => {
                self.out.bytes.extend_from_within(known.start.0..known.end.0);
                self.out.text.extend_from_within(known.start.1..known.end.1);
                self.find_line(start.1);
            }
            None => self.steps.push(Step::Write { edit: index, piece: 0, start, shift }),
        }
    }

    fn open(&mut self, claim: ClaimId) {
        if self.style.parenthesized.contains(&claim) {
            self.push_ascii("(");
        }
        self.steps.push(Step::Close(claim, self.out.text.len()));
    }

    fn close(&mut self, claim: ClaimId, start: usize) {
        if self.placed.insert(claim) {
            self.out.claims.push((claim, start..self.out.text.len()));
        }
        if self.style.parenthesized.contains(&claim) {
            self.push_ascii(")");
        }
    }

    fn write(
        &mut self,
        index: usize,
        piece: usize,
        start: Mark,
        shift: Option<Shift<'a>>,
    ) -> Result<(), Diagnostic> {
        let edit = &self.nest.edits[index];
        let span = edit.target.span.clone();
        let Some(next) = edit.pieces.get(piece) else {
            let (old, new) = (self.source.slice(span.clone()), &self.out.text[start.1..]);
            let stays = match edit.claim.is_some_and(|it| self.style.parenthesized.contains(&it)) {
                true => old.strip_prefix('(').and_then(|it| it.strip_suffix(')')) == Some(new),
                false => {
                    matches!(&edit.pieces[..], [Piece::Carried(it)] if it.span == span)
                        || self.out.bytes[start.0..] == self.source.bytes()[span]
                }
            };
            if !std::mem::replace(&mut self.is_counted[index], true) && !stays {
                self.out.changes.push(index);
            }
            let is_movable = self.margins.is_none() || self.line <= start.1;
            self.written[index] = is_movable.then_some(start..self.mark());
            return Ok(());
        };
        self.steps.push(Step::Write { edit: index, piece: piece + 1, start, shift });
        match next {
            Piece::Carried(region) => self.start_carrying(index, region, shift),
            Piece::Captured { region, anchor, claim } => {
                let new = (self.line, self.line + indentation(&self.out.text[self.line..]).len());
                let old = Line::at(self.source, *anchor).indentation;
                self.open(*claim);
                self.start_carrying(index, region, Some(Shift { old, new }));
            }
            // After an escaped line end, the host's line goes on.
            Piece::Indentation(_) if edit.guest.is_some() && self.line < self.out.text.len() => {}
            Piece::Indentation(text) => {
                match shift.and_then(|it| Some((it, text.strip_prefix(it.old)?))) {
                    Some((shift, rest)) => {
                        self.push_indentation(shift);
                        self.push_ascii(rest);
                    }
                    None => self.push_ascii(text),
                }
            }
            Piece::New(text) => {
                let spelled =
                    if edit.guest.is_some() { self.style.escape(text) } else { text.into() };
                let bytes = (self.encode)(&spelled).ok_or_else(|| {
                    let message = format!("the file's encoding cannot hold {}", quote(text, 40));
                    refusal(message).at(self.source, span)
                })?;
                let new = self.push(&bytes, &spelled);
                self.expect(index, new, || Origin::New(text.clone()));
            }
        }
        Ok(())
    }

    fn start_carrying(&mut self, edit: usize, region: &'a Region, shift: Option<Shift<'a>>) {
        let (from, next) = (region.span.start, self.nest.first_in(region));
        self.steps.push(Step::Carry { region: Some((edit, region)), from, next, shift });
    }
}

impl Style {
    fn escape<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.escapes.is_empty() {
            return text.into();
        }
        // A line end is a piece of its own, and the guest needs no CR.
        let is_escaped = self.escapes.iter().any(|it| it.0 == "\n");
        let mut rest = if is_escaped && matches!(text, "\r\n" | "\r") { "\n" } else { text };
        let mut out = String::new();
        while let Some(first) = rest.chars().next() {
            let escape = self.escapes.iter().find(|(plain, _)| rest.starts_with(plain));
            let length = escape.map_or(first.len_utf8(), |it| it.0.len());
            out.push_str(escape.map_or(&rest[..length], |it| &it.1));
            rest = &rest[length..];
        }
        out.into()
    }
}
