//! A text with some edits, written out only as far as the parse needs it.

use std::ops::Range;
use std::sync::Arc;

use super::lines::opens_line;
use crate::notation::quote;
use crate::repair::Patch;

/// Something to supply: a token, the end of one, or a line break.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Word {
    pub text: String,
    /// What a message calls it.
    pub name: String,
    /// Whether it stands for any of many texts, as a name does.
    pub is_sample: bool,
    /// Whether its token would take in the text after it, as a comment does.
    pub swallows: bool,
    /// Whether it opens running text in the midst of code, or is the quote that closes such text.
    pub borders_prose: bool,
    /// If it is a line break to some column: the blanks after that.
    pub indentation: Option<usize>,
    /// Whether a blank may keep it apart from its neighbours.
    pub pads: bool,
}

impl Word {
    /// Some text that is no token, such as a closing quote.
    pub fn plain(text: &str) -> Word {
        Word {
            text: text.into(),
            name: quote(text),
            is_sample: false,
            swallows: false,
            borders_prose: false,
            indentation: None,
            pads: false,
        }
    }
}

/// Skips a stretch of the text, or supplies some words at a place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Edit {
    pub range: Range<usize>,
    pub words: Vec<Arc<Word>>,
    /// Where the token starts that the first word closes.
    pub mends: Option<usize>,
}

impl Edit {
    pub fn skip(range: Range<usize>) -> Edit {
        Edit { range, words: Vec::new(), mends: None }
    }

    pub fn supply(at: usize, words: Vec<Arc<Word>>) -> Edit {
        Edit { range: at..at, words, mends: None }
    }

    /// Where the text that it changes starts, which for a mend is the token's start.
    pub fn anchor(&self) -> usize {
        self.mends.unwrap_or(self.range.start)
    }

    pub fn is_skip(&self) -> bool {
        !self.range.is_empty()
    }

    /// Whether it does what `other` does, at another place of `text`.
    pub fn is_like(&self, other: &Edit, text: &str) -> bool {
        self.words == other.words && text[self.range.clone()] == text[other.range.clone()]
    }
}

/// An edit, and what it has become in the draft.
struct Applied {
    patch: Patch,
    word_ends: Vec<usize>,
}

/// How edits are written.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// Whether a blank may stand in for skipped text.
    pub pads: bool,
    /// Whether the column of a line's first token matters.
    pub has_columns: bool,
}

pub(super) struct Draft<'a> {
    pub original: &'a str,
    pub text: String,
    /// In the order of the text.
    pub edits: Vec<Edit>,
    applied: Vec<Applied>,
    spacing: Spacing,
    /// How much of the original has gone into `text`.
    copied: usize,
    /// From where `text` has changed since that was last asked.
    changed: Option<usize>,
}

impl<'a> Draft<'a> {
    pub fn new(original: &'a str, spacing: Spacing) -> Draft<'a> {
        let (text, edits, applied) = Default::default();
        Draft { original, text, edits, applied, spacing, copied: 0, changed: Some(0) }
    }

    /// Keeps the first so many edits, and makes `tail` the rest.
    pub fn set(&mut self, kept: usize, tail: &[Edit]) {
        let same = self.edits[kept..].iter().zip(tail).take_while(|(old, new)| old == new).count();
        let (kept, tail) = (kept + same, &tail[same..]);
        let differing = || self.edits.get(kept).into_iter().chain(tail.first());
        let Some(start) = differing().map(|it| it.range.start).min() else { return };
        let anchor = differing().filter_map(|it| it.mends).fold(start, usize::min);
        self.edits.truncate(kept);
        self.applied.truncate(kept);
        self.copied = self.copied.min(start.max(self.floor()));
        self.text.truncate(self.in_draft(self.copied));
        self.touch(self.in_draft(anchor).min(self.text.len()));
        tail.iter().for_each(|edit| self.apply(edit));
    }

    /// How many edits it has, and where the last of them ends in the original.
    pub fn extent(&self) -> (usize, usize) {
        (self.edits.len(), self.edits.last().map_or(0, |it| it.range.end))
    }

    /// How much of the original the edits have used up, with any blanks after a skip.
    fn floor(&self) -> usize {
        self.applied.last().map_or(0, |last| last.patch.original.end)
    }

    fn touch(&mut self, at: usize) {
        self.changed = Some(self.changed.map_or(at, |earlier| earlier.min(at)));
    }

    pub fn take_change(&mut self) -> Option<usize> {
        self.changed.take()
    }

    fn apply(&mut self, edit: &Edit) {
        let from = edit.range.start.max(self.copied);
        self.text.push_str(&self.original[self.copied..from]);
        let (start, mut end) = (self.text.len(), edit.range.end.max(from));
        if edit.is_skip() && self.spacing.has_columns && opens_line(&self.text) {
            // The next token takes the column of the skipped one.
            end = self.original.len() - self.original[end..].trim_start_matches([' ', '\t']).len();
        }
        let mut pads = edit.is_skip() && self.spacing.pads;
        let mut word_ends = Vec::with_capacity(edit.words.len());
        for word in &edit.words {
            self.pad(word.pads || pads, &word.text);
            self.text.push_str(&word.text);
            word_ends.push(self.text.len());
            pads = word.pads;
        }
        self.pad(pads, &self.original[end..]);
        let skipped = edit.is_skip().then(|| edit.range.clone());
        let patch = Patch { repaired: start..self.text.len(), original: from..end, skipped };
        self.applied.push(Applied { patch, word_ends });
        self.edits.push(edit.clone());
        self.copied = end;
    }

    /// Adds a blank, if that is allowed and the text so far might form a token with what follows.
    fn pad(&mut self, is_allowed: bool, next: &str) {
        let is_loose = |c: char| c.is_whitespace() || "()[]{},;".contains(c);
        let meeting = self.text.chars().next_back().zip(next.chars().next());
        if is_allowed && meeting.is_some_and(|(last, first)| !is_loose(last) && !is_loose(first)) {
            self.text.push(' ');
        }
    }

    /// Writes the text out to this length, or to its end. Returns the number of bytes that adds.
    pub fn fill(&mut self, length: usize) -> usize {
        let wanted = self.copied.saturating_add(length.saturating_sub(self.text.len()));
        let more = &self.original[self.copied..self.original.ceil_char_boundary(wanted)];
        if !more.is_empty() {
            self.touch(self.text.len());
            self.text.push_str(more);
            self.copied += more.len();
        }
        more.len()
    }

    pub fn is_partial(&self) -> bool {
        self.copied < self.original.len()
    }

    /// Where an offset of the original is, after any edit there.
    pub fn in_draft(&self, at: usize) -> usize {
        let before = self.applied.partition_point(|it| it.patch.original.start <= at);
        before.checked_sub(1).map_or(at, |last| {
            let patch = &self.applied[last].patch;
            patch.repaired.end + at.saturating_sub(patch.original.end)
        })
    }

    /// Where the text of the edit with this index starts.
    pub fn start_of(&self, edit: usize) -> usize {
        self.applied[edit].patch.repaired.start
    }

    /// Where the text at an offset of the draft is in the original, and whether it was supplied.
    pub fn in_original(&self, at: usize) -> (usize, bool) {
        let before = self.applied.partition_point(|it| it.patch.repaired.start <= at);
        before.checked_sub(1).map_or((at, false), |last| {
            let Applied { patch, word_ends } = &self.applied[last];
            let is_supplied = word_ends.last().is_some_and(|&end| at < end);
            (patch.original.end + at.saturating_sub(patch.repaired.end), is_supplied)
        })
    }

    /// Where in the original a token ends that does so at `end` of the draft.
    pub fn end_in_original(&self, end: usize) -> usize {
        let before = self.applied.partition_point(|it| it.patch.repaired.start < end);
        before.checked_sub(1).map_or(end, |last| {
            let patch = &self.applied[last].patch;
            patch.original.end + end.saturating_sub(patch.repaired.end)
        })
    }

    /// How many of an edit's words lie before an offset of the draft.
    pub fn words_before(&self, edit: usize, at: usize) -> usize {
        self.applied[edit].word_ends.partition_point(|&end| end <= at)
    }

    /// The text, and how it differs from the original.
    pub fn finish(self) -> (String, Vec<Patch>) {
        (self.text, self.applied.into_iter().map(|it| it.patch).collect())
    }
}
