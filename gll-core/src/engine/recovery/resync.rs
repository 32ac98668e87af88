//! What to do where no small repair helps: skip to where an enclosing rule can go on.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::account::Account;
use super::draft::Edit;
use super::trials::Trials;
use crate::engine::diagnosis::Frontier;
use crate::limits::Stop;

/// The parse has found its footing once so many pieces parse.
const FOOTING: usize = 8;

/// At most so many tokens are supplied to end what was open.
const CLOSERS: usize = 8;

/// An opener that is skipped takes its closer along, if that comes within so many bytes.
const GROUP: usize = 400;

/// All that decides a trial which fails at once: the number of closers, and the class of the next
/// piece with its indentation. If it fails after that piece, also the class of the one after it.
type Trial = (usize, usize, Option<usize>, Option<usize>);

/// The edits that skip from `start`, where a token starts, to the first place after `error` from which
/// the parse goes on. They follow the first `kept` of the draft. None if there is no such place.
pub(super) fn resync(
    trials: &mut Trials<'_, '_>,
    account: &Account,
    kept: usize,
    (start, error): (usize, usize),
) -> Result<Option<Vec<Edit>>, Stop> {
    let (text, lexis) = (trials.draft.original, trials.lexis.clone());
    trials.draft.set(kept, &[]);
    let (_, floor) = trials.draft.extent();
    let focus = trials.draft.in_draft(start);
    // With the text after it gone, the parse ends there.
    trials.draft.set(kept, &[Edit::skip(start..text.len())]);
    let (_, openings, _) = trials.explore(focus, Frontier::default())?;
    let closers = openings.first().map_or(Vec::new(), |it| trials.complete(it, CLOSERS));
    let before = openings
        .first()
        .map_or(start, |it| trials.draft.end_in_original(it.token_end).clamp(floor, start));

    let mut hopeless = FxHashSet::<Trial>::default();
    let mut window: VecDeque<(Range<usize>, usize)> = VecDeque::new();
    let (mut end, mut open) = (start, Vec::new());
    loop {
        // What there is no credit for is skipped unseen.
        let covered = text.floor_char_boundary(account.covers(trials.spent()));
        if covered > end {
            end = end.max(text[..covered].trim_end().len());
            window.clear();
        }
        while window.len() <= FOOTING {
            let mut pieces = trials.pieces();
            let Some(piece) = pieces.next(window.back().map_or(end, |it| it.0.end)) else { break };
            let class = pieces.class(&piece);
            window.push_back((piece, class));
            trials.spend(4);
        }
        let Some((first, class)) = window.front().cloned() else { return Ok(None) };
        open.retain(|&(_, at)| at + GROUP > first.start);
        let indent = lexis
            .spacing
            .has_columns
            .then(|| &text[end..first.start])
            .and_then(|it| Some(it.len() - it.rfind('\n')?));
        let keys = |count| {
            [None, window.get(1).map(|it| it.1)].map(|second| (count, class, indent, second))
        };
        for count in (0..=closers.len()).filter(|_| end > error && open.is_empty()) {
            if keys(count).iter().any(|key| hopeless.contains(key)) {
                continue;
            }
            let supplied = (count > 0).then(|| Edit::supply(before, closers[..count].to_vec()));
            let edits: Vec<Edit> = supplied.into_iter().chain([Edit::skip(start..end)]).collect();
            trials.draft.set(kept, &edits);
            let reached = trials
                .try_out(trials.draft.start_of(kept), window.get(FOOTING).map(|it| it.0.start))?;
            let (failure, _) = trials.draft.in_original(reached.at);
            let progress = window.iter().take_while(|it| it.0.start < failure).count();
            if reached.has_passed || progress == window.len() && progress > 2 {
                return Ok(Some(edits));
            }
            hopeless.extend(keys(count).get(progress));
        }
        match lexis.bracket(&text[first.clone()]) {
            Some(bracket) if bracket.opens && open.len() < CLOSERS => {
                open.push((bracket.pair, first.start))
            }
            Some(bracket) => drop(open.pop_if(|it| it.0 == bracket.pair)),
            None => {}
        }
        end = first.end;
        window.pop_front();
    }
}
