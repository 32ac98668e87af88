//! Puts the new file together, from the old one's bytes and the edits.

use std::ops::Range;

use gll_core::limits::Limit;
use gll_lexer::Source;

use super::edit::{Nest, Piece, Region};
use crate::report::{Diagnostic, DiagnosticKind, quote};

/// The new file.
#[derive(Default)]
pub(super) struct Assembled {
    pub bytes: Vec<u8>,
    /// What the bytes should read as.
    pub text: String,
    /// The edits that are part of it, and change something.
    pub places: usize,
}

/// A length of [`Assembled::bytes`], and one of [`Assembled::text`].
type Mark = (usize, usize);

/// What is left to do. A stack of these stands in for recursion, since edits nest as nodes do.
enum Step<'a> {
    /// Copies a region from an offset on, looking for edits from the given one on. The whole file
    /// is no region, and holds them all.
    Carry { region: Option<&'a Region>, from: usize, next: usize },
    /// Writes an edit's pieces from the given one on; the first began at `start`.
    Write { edit: usize, piece: usize, start: Mark },
}

struct Assembly<'a, F> {
    source: &'a Source,
    nest: &'a Nest,
    encode: F,
    out: Assembled,
    steps: Vec<Step<'a>>,
    /// By edit: where its text already is. A template that has a field twice would otherwise take
    /// time that doubles with each level.
    written: Vec<Option<Range<Mark>>>,
}

pub(super) fn refusal(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Rewrite, message)
}

/// `max` is the value of [`Limit::Input`]. Every span is a run of the source's characters.
pub(super) fn assemble(source: &Source, nest: &Nest, max: u64) -> Result<Assembled, Diagnostic> {
    let mark = source.stored_offset(0);
    let mut assembly = Assembly {
        source,
        nest,
        encode: source.encoder(),
        out: Assembled { bytes: source.bytes()[..mark].to_vec(), ..Assembled::default() },
        steps: vec![Step::Carry { region: None, from: mark, next: 0 }],
        written: vec![None; nest.edits.len()],
    };
    while let Some(step) = assembly.steps.pop() {
        match step {
            Step::Carry { region, from, next } => assembly.carry(region, from, next),
            Step::Write { edit, piece, start } => assembly.write(edit, piece, start)?,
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

    fn copy(&mut self, span: Range<usize>) {
        self.out.bytes.extend_from_slice(&self.source.bytes()[span.clone()]);
        self.out.text.push_str(self.source.slice(span));
    }

    /// Copies as far as the next edit in `region`, and starts on that.
    fn carry(&mut self, region: Option<&'a Region>, from: usize, next: usize) {
        let end = region.map_or(self.source.bytes().len(), |it| it.span.end);
        let mut near = (self.nest.edits.iter().enumerate().skip(next))
            .take_while(|(_, edit)| edit.target.span.start <= end);
        let Some((index, edit)) = near.find(|(_, edit)| region.is_none_or(|it| it.holds(edit)))
        else {
            return self.copy(from..end);
        };
        let span = &edit.target.span;
        self.copy(from..span.start.max(from));
        let (from, next) = (span.end.max(from), self.nest.after[index]);
        self.steps.push(Step::Carry { region, from, next });
        match self.written[index].clone() {
            Some(Range { start, end }) => {
                self.out.bytes.extend_from_within(start.0..end.0);
                self.out.text.extend_from_within(start.1..end.1);
            }
            None => self.steps.push(Step::Write { edit: index, piece: 0, start: self.mark() }),
        }
    }

    fn write(&mut self, index: usize, piece: usize, start: Mark) -> Result<(), Diagnostic> {
        let edit = &self.nest.edits[index];
        let span = edit.target.span.clone();
        let Some(next) = edit.pieces.get(piece) else {
            let stays = matches!(&edit.pieces[..], [Piece::Carried(it)] if it.span == span)
                || self.out.bytes[start.0..] == self.source.bytes()[span];
            self.out.places += usize::from(!stays);
            self.written[index] = Some(start..self.mark());
            return Ok(());
        };
        self.steps.push(Step::Write { edit: index, piece: piece + 1, start });
        match next {
            Piece::Carried(region) => {
                let (from, next) = (region.span.start, self.nest.first_in(region));
                self.steps.push(Step::Carry { region: Some(region), from, next });
            }
            Piece::New(text) => {
                let bytes = (self.encode)(text).ok_or_else(|| {
                    let message = format!("the file's encoding cannot hold {}", quote(text, 40));
                    refusal(message).at(self.source, span)
                })?;
                self.out.bytes.extend(bytes);
                self.out.text.push_str(text);
            }
        }
        Ok(())
    }
}
