//! From the edits of a text to its errors.

use std::collections::BTreeMap;
use std::ops::Range;

use super::draft::{Edit, Word};
use super::lines::has_line_break;
use super::pieces::Pieces;
use super::search::FIRM;
use crate::fault::{Expected, Mismatch};
use crate::repair::{Action, Repair};

/// What is known of why edits were made.
pub(super) struct Causes {
    /// By where the parse has failed.
    pub mismatches: BTreeMap<usize, Mismatch>,
    /// By where an edit starts: the bracket whose partner it supplies, by the indentation.
    pub partners: BTreeMap<usize, Range<usize>>,
}

/// One repair for each cluster of edits.
pub(super) fn repairs(edits: &[Edit], mut causes: Causes, pieces: &mut Pieces<'_>) -> Vec<Repair> {
    let (mut repairs, text) = (Vec::<Repair>::new(), pieces.job.text);
    for (index, edit) in edits.iter().enumerate() {
        let names = |skipped: usize| {
            edit.words[skipped..].iter().map(|it| it.name.clone()).collect::<Vec<_>>()
        };
        let mut actions =
            Vec::from_iter(edit.is_skip().then(|| Action::Skipped(edit.range.clone())));
        actions
            .extend(edit.mends.map(|_| Action::Closed(edit.words[0].name.clone(), edit.range.end)));
        let supplied = names(usize::from(edit.mends.is_some()));
        actions.extend((!supplied.is_empty()).then_some(Action::Supplied(supplied)));
        if let Some(cluster) =
            repairs.last_mut().filter(|_| belongs_with(&edits[index - 1], edit, pieces))
        {
            cluster.actions.extend(actions);
            continue;
        }
        let mut next = || pieces.next(edit.range.start).map_or(text.len(), |it| it.start);
        let at =
            edit.mends.unwrap_or_else(|| if edit.is_skip() { edit.range.start } else { next() });
        let known =
            causes.mismatches.range(edit.range.start.min(at)..=at).next_back().map(|it| *it.0);
        let mismatch = known.and_then(|it| causes.mismatches.remove(&it)).unwrap_or_else(|| {
            let more =
                |word: &Word| if text[at..].starts_with(&word.text) { "one more " } else { "" };
            let expected =
                edit.words.first().map(|it| Expected::Named(format!("{}{}", more(it), it.name)));
            Mismatch { at, expected: Vec::from_iter(expected), ..Mismatch::default() }
        });
        let partner = causes.partners.remove(&edit.range.start);
        repairs.push(Repair { mismatch, actions, partner });
    }
    repairs
}

/// Whether an edit is taken to have the same cause as the one before it.
fn belongs_with(before: &Edit, edit: &Edit, pieces: &mut Pieces<'_>) -> bool {
    let text = pieces.job.text;
    let between = before.range.end..edit.anchor().max(before.range.end);
    let kept =
        pieces.from(between.start).take(FIRM).take_while(|it| it.start < between.end).count();
    let gap = &text[between];
    let is_close = kept < FIRM && !has_line_break(gap);
    let are_supplies = !before.is_skip() && !edit.is_skip();
    if is_close && are_supplies && pieces.next(edit.range.end).is_none() {
        // The text is cut off.
        return true;
    } else if let Some((first, second)) = indentation(before).zip(indentation(edit)) {
        // Each line of a block that is indented too far needs a break.
        let hangs = |line: &str| {
            line.trim().is_empty() || line.len() - line.trim_start().len() > first.min(second)
        };
        return gap.lines().skip(1).all(hangs);
    } else if kept == 0 {
        return gap.is_empty()
            || edit.mends.is_none()
                && (before.is_skip() || edit.is_skip() || !has_line_break(gap));
    } else if edit.is_like(before, text) {
        return false;
    }
    let is_small =
        |it: &Edit| it.words.len() + usize::from(it.is_skip()) == 1 && it.mends.is_none();
    is_close && !(is_small(before) && is_small(edit) && (kept > 1 || are_supplies))
}

/// How far an edit indents the next token, if it starts with a line break to some column.
fn indentation(edit: &Edit) -> Option<usize> {
    edit.words.first()?.indentation
}
