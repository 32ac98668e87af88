//! A unified diff, made in linear time from the known edits rather than by a search.

use std::ops::Range;

use crate::report::printable;

/// Unchanged lines shown around a change.
const CONTEXT: usize = 3;

/// A span of the old text or of its lines, and what became of it in the new.
#[derive(Clone, Debug)]
pub(super) struct Change {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

struct Lines<'a> {
    lines: Vec<&'a str>,
    /// The offset after each line end.
    breaks: Vec<usize>,
    end: char,
    /// What the stored file has before its first line.
    mark: &'a str,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str, end: char, mark: &'a str) -> Lines<'a> {
        let breaks = text.match_indices(end).map(|(at, _)| at + 1).collect();
        Lines { lines: text.split_inclusive(end).collect(), breaks, end, mark }
    }

    /// The lines that `span` touches, with either of its ends.
    fn around(&self, span: &Range<usize>) -> Range<usize> {
        let line = |offset: usize| self.breaks.partition_point(|&after| after <= offset);
        line(span.start)..(line(span.end) + 1).min(self.lines.len())
    }

    fn print(&self, out: &mut String, sign: char, range: Range<usize>) {
        for index in range {
            let line = self.lines[index];
            out.push(sign);
            out.push_str(if index == 0 { self.mark } else { "" });
            // Tabs and CRLF pass, so that `patch` can apply the result.
            let (body, end) = match (line.strip_suffix("\r\n"), line.strip_suffix(self.end)) {
                (Some(body), _) => (body, "\r\n"),
                (None, Some(body)) => (body, "\n"),
                (None, None) => (line, "\n\\ No newline at end of file\n"),
            };
            for (index, piece) in body.split('\t').enumerate() {
                out.extend([if index == 0 { "" } else { "\t" }, &printable(piece)]);
            }
            out.push_str(end);
        }
    }
}

/// `changes` are in order. The result is empty if they change nothing.
pub(super) fn unified(name: &str, mark: &str, old: &str, new: &str, changes: &[Change]) -> String {
    let end = if old.contains('\n') || !old.contains('\r') { '\n' } else { '\r' };
    let (old, new) = (Lines::new(old, end, mark), Lines::new(new, end, mark));
    let blocks = changed_lines(&old, &new, changes);
    let mut out = String::new();
    if !blocks.is_empty() {
        // A tab ends a name that has spaces.
        let (name, tab) = (printable(name), if name.contains(' ') { "\t" } else { "" });
        out += &format!("--- {name}{tab}\n+++ {name}{tab}\n");
    }
    for hunk in blocks.chunk_by(|first, second| second.old.start - first.old.end <= 2 * CONTEXT) {
        let (first, last) = (&hunk[0], &hunk[hunk.len() - 1]);
        let before = first.old.start.min(CONTEXT);
        let after = (old.lines.len() - last.old.end).min(CONTEXT);
        let header = |start: usize, end: usize| {
            let count = end + after - (start - before);
            format!("{},{count}", start - before + usize::from(count > 0))
        };
        let sides = (header(first.old.start, last.old.end), header(first.new.start, last.new.end));
        out += &format!("@@ -{} +{} @@\n", sides.0, sides.1);
        let mut shown = first.old.start - before;
        for block in hunk {
            old.print(&mut out, ' ', shown..block.old.start);
            old.print(&mut out, '-', block.old.clone());
            new.print(&mut out, '+', block.new.clone());
            shown = block.old.end;
        }
        old.print(&mut out, ' ', shown..shown + after);
    }
    out
}

fn changed_lines(old: &Lines<'_>, new: &Lines<'_>, changes: &[Change]) -> Vec<Change> {
    let mut blocks: Vec<Change> = Vec::new();
    for change in changes {
        let block = Change { old: old.around(&change.old), new: new.around(&change.new) };
        match blocks.last_mut() {
            Some(last) if block.old.start <= last.old.end => {
                (last.old.end, last.new.end) = (block.old.end, block.new.end);
            }
            _ => blocks.push(block),
        }
    }
    blocks.retain_mut(|block| {
        let both = |block: &Change| !block.old.is_empty() && !block.new.is_empty();
        while both(block) && old.lines[block.old.start] == new.lines[block.new.start] {
            (block.old.start, block.new.start) = (block.old.start + 1, block.new.start + 1);
        }
        while both(block) && old.lines[block.old.end - 1] == new.lines[block.new.end - 1] {
            (block.old.end, block.new.end) = (block.old.end - 1, block.new.end - 1);
        }
        !block.old.is_empty() || !block.new.is_empty()
    });
    blocks
}
