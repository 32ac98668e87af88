//! The cheapest few edits after which the parse goes on, by a best-first search.
//!
//! As in CPCT+ (Diekmann and Tratt), a *candidate* that fails is extended where it does so. As in
//! Burke and Fisher's method, single edits are also tried some tokens before the error.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Edit, Word};
use super::lines::{hanging_end, has_line_break, line_end, lost_token_start, opens_line};
use super::price::{Price, Tariff};
use super::trials::{Opening, Trials};
use crate::delimiters::QUOTES;
use crate::engine::diagnosis::Frontier;
use crate::limits::Stop;

/// A repair is sure once so many pieces parse after it.
pub(super) const HORIZON: usize = 30;

/// No trial goes this many bytes further, unless by one token.
const OVERSHOOT: usize = 200;

/// If fewer than so many do, it is *weak*.
pub(super) const FIRM: usize = 3;

/// How many pieces before an error are looked at.
pub(super) const BEHIND: usize = 8;

/// What is added to the price of a repair after which the parse fails again: after one piece, after
/// two, after more, and if that repair is like the one before.
const SHORTFALL: [Price; 4] = [450, 400, 200, 80];

/// Once a search has a sure repair, it ends after so many steps in all.
const POLISH: u64 = 200_000;

/// What is put off by this much: to extend a candidate, and to look before the error.
const EXTENDING: Price = 40;
const LOOKING_BACK: Price = 115;

/// At one place: so many words are tried, and so many of them with up to so many more after them.
const WORDS: usize = 48;
const PHRASES: usize = 6;
const PHRASE: usize = 8;

/// A stretch to skip has at most so many tokens; so many, if it is not the only edit.
const SKIPPED: [usize; 2] = [24, 2];
const MAX_EDITS: usize = 4;

/// An error, and how to go about it.
pub(super) struct Problem {
    /// How many of the draft's edits stay, and where the last of those ends.
    pub kept: usize,
    pub floor: usize,
    /// Where the parse fails, in the original; and the pieces before that.
    pub at: usize,
    pub behind: Vec<Range<usize>>,
    /// The steps to spend on more than the single edits at the error.
    pub allowance: u64,
}

pub(super) struct Found {
    pub edits: Vec<Edit>,
    /// How many pieces parse after them.
    pub progress: usize,
    /// Its price with its shortfall, and the bytes that it skips.
    rank: (Price, usize),
}

#[derive(Clone, Default)]
struct Candidate {
    edits: Vec<Edit>,
    price: Price,
    /// What puts it off, and is no part of its price.
    delay: Price,
    /// Whether it is tried whatever that costs: one edit at the error, or a mend and one more.
    is_basic: bool,
}

impl Candidate {
    /// The parent of the basic candidates, which has no edit.
    fn basic() -> Candidate {
        Candidate { is_basic: true, ..Candidate::default() }
    }

    fn has_basic_children(&self) -> bool {
        self.is_basic
            && matches!(&self.edits[..], [] | [Edit { mends: Some(_), .. }])
            && self.edits.iter().all(|it| it.words.len() == 1)
    }
}

enum Task {
    Try(Candidate),
    /// Adds edits where the candidate fails, at this offset of its draft.
    Extend(Candidate, usize),
    LookBack,
}

pub(super) struct Search<'s, 'a, 'j> {
    trials: &'s mut Trials<'a, 'j>,
    problem: Problem,
    tariff: Tariff<'s>,
    tasks: Vec<Option<Task>>,
    /// Each task by its price, the bytes that it skips, and its number.
    queue: BinaryHeap<Reverse<(Price, usize, usize)>>,
    seen: FxHashSet<Vec<Edit>>,
    /// By offset: where the pieces after it start, up to the horizon.
    ahead: FxHashMap<usize, Vec<usize>>,
    best: Option<Found>,
}

impl<'s, 'a, 'j> Search<'s, 'a, 'j> {
    pub fn new(trials: &'s mut Trials<'a, 'j>, problem: Problem, tariff: Tariff<'s>) -> Self {
        let (tasks, queue, seen, ahead) = Default::default();
        Search { trials, problem, tariff, tasks, queue, seen, ahead, best: None }
    }

    /// Starts on the edits at the error, at which the parse has just found these openings.
    pub fn start_at_error(&mut self, openings: &[Opening]) {
        let root = Candidate::basic();
        self.add_edits(&root, openings, self.problem.at);
        for piece in self.problem.behind.clone() {
            self.add_mends(&root, piece.start);
        }
        if self.problem.allowance > 0 {
            self.schedule(Task::LookBack, LOOKING_BACK - self.tariff.potential(), 0);
        }
    }

    /// Starts on an edit that has been thought of elsewhere.
    pub fn start_with(&mut self, edit: Edit) {
        self.propose(&Candidate::basic(), vec![edit], 0);
    }

    /// Starts on an edit at the error that is like an earlier one.
    pub fn start_like(&mut self, earlier: &Edit, openings: &[Opening]) {
        let (text, at) = (self.trials.draft.original, self.problem.at);
        let root = Candidate::basic();
        match openings.first() {
            Some(opening) if !earlier.is_skip() => self.supply(&root, opening, &earlier.words, 0),
            _ if earlier.is_skip() && text[at..].starts_with(&text[earlier.range.clone()]) => {
                self.start_with(Edit::skip(at..at + earlier.range.len()))
            }
            _ => {}
        }
    }

    /// The best repair. The draft is left with any edits.
    pub fn run(mut self) -> Result<Option<Found>, Stop> {
        let (start, allowance) = (self.trials.spent(), self.problem.allowance);
        while let Some(Reverse((price, _, number))) = self.queue.pop() {
            let is_sure = self.best.as_ref().is_some_and(|it| it.progress == HORIZON);
            let limit = if is_sure { allowance.min(POLISH) } else { allowance };
            let is_over = self.trials.spent() - start >= limit;
            if let Some(best) = &self.best {
                let will_do = best.progress >= FIRM
                    || self.tariff.repeats(&best.edits, self.trials.draft.original);
                // A repair that mends an imbalance may start with edits that do not.
                let hope = if best.rank.0 < self.tariff.potential() / 2 {
                    0
                } else {
                    self.tariff.potential()
                };
                // False imbalances can draw the whole allowance away from the edits at the error.
                let is_settled = is_sure || allowance == 0;
                if price - hope >= best.rank.0 || is_over && will_do && is_settled {
                    break;
                }
            }
            match self.tasks[number].take() {
                Some(Task::Try(candidate)) if !is_over || candidate.is_basic => {
                    self.try_out(candidate)?
                }
                Some(Task::Extend(candidate, at)) if !is_over || candidate.has_basic_children() => {
                    self.extend(&candidate, at)?
                }
                Some(Task::LookBack) if !is_over => self.look_back()?,
                _ => {}
            }
        }
        Ok(self.best)
    }

    fn schedule(&mut self, task: Task, price: Price, skipped: usize) {
        self.queue.push(Reverse((price, skipped, self.tasks.len())));
        self.tasks.push(Some(task));
    }

    fn propose(&mut self, parent: &Candidate, edits: Vec<Edit>, delay: Price) {
        self.trials.spend(edits.iter().map(|it| 20 + 12 * it.words.len() as u64).sum());
        if edits.len() <= MAX_EDITS && self.seen.insert(edits.clone()) {
            let (price, skipped) =
                (self.tariff.price(&edits, &mut self.trials.pieces()), skipped(&edits));
            let is_basic = parent.has_basic_children();
            let candidate = Candidate { edits, price, delay: parent.delay + delay, is_basic };
            let price = candidate.price + candidate.delay;
            self.schedule(Task::Try(candidate), price, skipped);
        }
    }

    fn try_out(&mut self, candidate: Candidate) -> Result<(), Stop> {
        let (Problem { kept, at: error, .. }, edits) = (&self.problem, &candidate.edits);
        let Some(last) = edits.last() else { return Ok(()) };
        let from = last.range.end.max(*error);
        let pieces =
            || self.trials.pieces().from(from).take(HORIZON + 1).map(|it| it.start).collect();
        let ahead: &Vec<usize> = self.ahead.entry(from).or_insert_with(pieces);
        self.trials.draft.set(*kept, edits);
        let focus = self.trials.draft.start_of(kept + edits.len() - 1);
        let reached = self.trials.try_out(focus, ahead.get(HORIZON).copied())?;
        let (failure, is_supplied) = self.trials.draft.in_original(reached.at);
        let progress =
            if reached.has_passed { HORIZON } else { ahead.partition_point(|&it| it < failure) };
        // It has got far, but only by opening a token that takes in all the rest.
        let swallows =
            !reached.has_passed && ahead.get(HORIZON).is_some_and(|&it| it + OVERSHOOT < failure);
        let shortfall = match progress {
            _ if reached.has_passed => 0,
            _ if swallows => 2 * SHORTFALL[0],
            _ if self.tariff.repeats(edits, self.trials.draft.original) => SHORTFALL[3],
            ..FIRM => SHORTFALL[progress.saturating_sub(1)],
            _ => SHORTFALL[2] + 3 * HORIZON.saturating_sub(progress) as Price,
        };
        let rank = (candidate.price + shortfall, skipped(edits));
        if progress > 0 && self.best.as_ref().is_none_or(|best| rank < best.rank) {
            self.best = Some(Found { edits: edits.clone(), progress, rank });
        }
        // An edit that lets the parse come to the same error as before has done nothing.
        let is_next = is_supplied
            || failure >= last.range.end
                && self.trials.pieces().next(last.range.end).is_none_or(|it| failure <= it.start);
        if !reached.has_passed
            && !swallows
            && (is_next
                || failure > *error
                || candidate.price < EXTENDING && failure >= last.range.end)
        {
            let delay = if failure < *error { 2 * EXTENDING } else { EXTENDING };
            let price =
                candidate.price + candidate.delay + if ahead.is_empty() { 0 } else { delay };
            self.schedule(Task::Extend(candidate, reached.at), price, rank.1);
        }
        Ok(())
    }

    fn extend(&mut self, candidate: &Candidate, at: usize) -> Result<(), Stop> {
        self.trials.draft.set(self.problem.kept, &candidate.edits);
        // Only a lookahead may tell what is wanted.
        for heeds_lookahead in [false, true] {
            let frontier = Frontier { heeds_lookahead, ..Frontier::default() };
            let (reached, openings, _) = self.trials.explore_failure(at, frontier)?;
            if heeds_lookahead || !openings.is_empty() {
                let failure = self.trials.draft.in_original(reached.at).0;
                self.add_edits(candidate, &openings, failure);
                self.add_lone_closers(candidate, failure);
                break;
            }
        }
        Ok(())
    }

    /// Adds the skipping of each closer without a partner that `parent` has read before it fails.
    /// That has closed something else, so the failure may be well after it.
    fn add_lone_closers(&mut self, parent: &Candidate, failure: usize) {
        let edited = parent.edits.last().map_or(failure, |it| it.range.end);
        for lone in self.tariff.lone_closers() {
            if (edited..failure).contains(&lone.start) {
                let edits = parent.edits.iter().cloned().chain([Edit::skip(lone)]);
                self.propose(parent, edits.collect(), 0);
            }
        }
    }

    /// Adds the single edits before the error, and those in the lookaheads that start there.
    fn look_back(&mut self) -> Result<(), Stop> {
        let Problem { kept, at: error, .. } = self.problem;
        self.trials.draft.set(kept, &[]);
        let from =
            self.trials.draft.in_draft(self.problem.behind.first().map_or(error, |it| it.start));
        let frontier = Frontier { heeds_lookahead: true, ..Frontier::default() };
        let (_, openings, _) = self.trials.explore(from, frontier)?;
        let (root, places) = (Candidate::default(), openings.chunk_by(|a, b| a.at == b.at));
        let mut places: Vec<_> = places
            .take(3 * BEHIND)
            .map(|it| (self.trials.draft.in_original(it[0].at).0, it))
            .collect();
        places.sort_by_key(|it| it.0.abs_diff(error));
        for (at, openings) in places {
            self.add_words(&root, openings, 0);
            let is_first = opens_line(&self.trials.draft.original[..at]);
            self.add_skips(&root, at, if is_first { SKIPPED[0] } else { SKIPPED[1] });
        }
        Ok(())
    }

    /// Adds each edit to `parent`, which fails at an offset of the original with these openings.
    fn add_edits(&mut self, parent: &Candidate, openings: &[Opening], at: usize) {
        let is_supplied = openings.first().is_some_and(|it| self.trials.draft.in_original(it.at).1);
        self.add_words(parent, openings, PHRASES);
        if !is_supplied {
            self.add_mends(parent, at);
            self.add_skips(parent, at, SKIPPED[usize::from(!parent.edits.is_empty())]);
        }
        let text = self.trials.draft.original;
        if parent.edits.is_empty() && text[..at].ends_with(|c: char| !c.is_whitespace()) {
            // The token before may have run on.
            let gap = Word::plain(if at < text.len() { " " } else { "\n" });
            self.propose(parent, vec![Edit::supply(at, vec![gap.into()])], 0);
        }
    }

    /// Adds the word of each opening, and for the first so many also the words that would follow.
    fn add_words(&mut self, parent: &Candidate, openings: &[Opening], phrases: usize) {
        let Some(first) = openings.first() else { return };
        let (at, _) = self.trials.draft.in_original(first.at);
        let is_last = self.trials.pieces().next(at).is_none();
        let mut firsts: Vec<Arc<Word>> = Vec::new();
        for opening in openings {
            let Some(word) = self.trials.complete(opening, 1).pop() else { continue };
            if firsts.len() == WORDS {
                break;
            } else if firsts.iter().any(|it| it.text == word.text) {
                continue;
            }
            if is_last && firsts.len() < phrases / 2 {
                let all = self.trials.complete(opening, usize::MAX);
                // All endings cost the same, and one that is extended for ever must let others by.
                self.supply(parent, opening, &all, 2 * (1 + firsts.len()) as Price);
            }
            let delay = if is_last { 2 * EXTENDING } else { 0 };
            self.supply(parent, opening, std::slice::from_ref(&word), delay);
            if !is_last && firsts.len() < phrases && self.problem.allowance > 0 {
                let phrase = self.trials.complete(opening, PHRASE);
                (2..=phrase.len())
                    .for_each(|count| self.supply(parent, opening, &phrase[..count], 0));
            }
            firsts.push(word);
        }
    }

    /// Adds some words to `parent`, whose draft has the opening: after the token before it, so that
    /// they come before any comment or line break.
    fn supply(&mut self, parent: &Candidate, opening: &Opening, words: &[Arc<Word>], delay: Price) {
        let next = self.trials.draft.in_original(opening.at).0;
        // They come after a comment that has been closed, and after a skip of all the rest.
        let is_last = self.trials.pieces().next(next).is_none();
        let stays =
            |it: &&Edit| it.range.end <= next && (it.mends.is_some() || it.is_skip() && is_last);
        let floor = parent.edits.last().filter(stays).map_or(self.problem.floor, |it| it.range.end);
        let draft = &self.trials.draft;
        let early = draft.end_in_original(opening.token_end).max(floor);
        let late = next.max(early);
        let has_columns = self.trials.lexis.spacing.has_columns && late > early;
        let is_break = words.first().is_some_and(|it| {
            it.text.starts_with('\n') && !it.pads && has_columns && words.len() == 1
        });
        let places = [
            (!is_break).then_some(early),
            (has_columns && (is_break || has_line_break(&draft.original[early..late])))
                .then(|| if is_break { late } else { lost_token_start(draft.original, late) }),
        ];
        for at in places.into_iter().flatten() {
            let mut edits = parent.edits.clone();
            let place = edits.partition_point(|it| it.range.start < at);
            match edits.get_mut(place).filter(|it| it.range == (at..at)) {
                Some(edit) => {
                    let read =
                        self.trials.draft.words_before(self.problem.kept + place, opening.at);
                    // An opener may only lack what comes before it.
                    let opens = |word: &Word| {
                        self.trials.lexis.bracket(&word.text).is_some_and(|it| it.opens)
                    };
                    let stays = matches!(&edit.words[read..], [last] if opens(last));
                    edit.words
                        .splice(read..edit.words.len() - usize::from(stays), words.iter().cloned());
                }
                None => edits.insert(place, Edit::supply(at, words.to_vec())),
            }
            self.propose(parent, edits, delay);
        }
    }

    /// Adds the skipping of up to so many tokens from `at`, as far as the end of the line that has
    /// the error.
    fn add_skips(&mut self, parent: &Candidate, at: usize, most: usize) {
        let (text, mut ends) = (self.trials.draft.original, Vec::new());
        let most = if self.problem.allowance > 0 { most } else { SKIPPED[1] };
        let mut pieces = self.trials.pieces();
        // A piece may be a blank that is layout elsewhere.
        let next = pieces.next(at).filter(|it| it.start == at);
        let Some(mut piece) =
            next.or_else(|| text[at..].chars().next().map(|c| at..at + c.len_utf8()))
        else {
            return;
        };
        ends.push(piece.end);
        let (mut tokens, mut count) = (0, 0);
        while tokens < most && count < 4 * SKIPPED[0] {
            let token = pieces.token_end(&piece);
            let end = token.or_else(|| quoted_end(text, piece.start)).unwrap_or(piece.end);
            let next = pieces.next(end);
            let is_run = token.is_none()
                && next
                    .as_ref()
                    .is_some_and(|it| it.start == end && pieces.token_end(it).is_none());
            ends.extend((!is_run).then_some(end));
            (tokens, count) = (tokens + usize::from(!is_run), count + 1);
            match next
                .filter(|it| it.start <= self.problem.at || !has_line_break(&text[end..it.start]))
            {
                Some(next) => piece = next,
                None => break,
            }
        }
        for end in ends {
            let mut edits = parent.edits.clone();
            match edits.last_mut() {
                Some(last) if last.range.start > at => return,
                Some(last)
                    if last.is_skip() && text[last.range.end.min(at)..at].trim().is_empty() =>
                {
                    last.range.end = end
                }
                _ => edits.push(Edit::skip(at..end)),
            }
            self.propose(parent, edits, 0);
        }
    }

    /// Adds the closing of a token that starts at `at` and does not end in its line.
    fn add_mends(&mut self, parent: &Candidate, at: usize) {
        let (text, lexis) = (self.trials.draft.original, self.trials.lexis.clone());
        let delimiters = lexis.delimiters.iter().find(|it| text[at..].starts_with(&it.0));
        let Some((opener, closer)) =
            delimiters.filter(|_| parent.edits.last().is_none_or(|it| it.range.end <= at))
        else {
            return;
        };
        let piece = self.trials.pieces().next(at).unwrap_or(at..at);
        if piece.len() > opener.len() && (opener.len() > 1 || !has_line_break(&text[piece.clone()]))
        {
            return;
        }
        let end = line_end(text, at);
        self.trials.spend((end - at) as u64 / 32);
        let count = |mark: char| text[at..end].matches(mark).count();
        if opener.starts_with(&lexis.bare_quotes[..]) && count('{') > count('}') {
            // It breaks off in an interpolation, where a quote would open another string.
            let edits = parent.edits.iter().cloned().chain([Edit::skip(at..end)]);
            return self.propose(parent, edits.collect(), 0);
        }
        let may_span_lines = !opener.starts_with(QUOTES) || opener.len() > 2;
        let later = (may_span_lines && self.problem.allowance > 0)
            .then(|| [hanging_end(text, at), text.trim_end().len()]);
        for end in [end].into_iter().chain(later.into_iter().flatten()) {
            let mend =
                Edit { mends: Some(at), ..Edit::supply(end, vec![Word::plain(closer).into()]) };
            // What ends the text may mend every imbalance, and so must not wait for its rivals.
            let delay = if end == text.trim_end().len() { -2 * self.tariff.potential() } else { 0 };
            self.propose(parent, parent.edits.iter().cloned().chain([mend]).collect(), delay);
        }
    }
}

fn skipped(edits: &[Edit]) -> usize {
    edits.iter().map(|it| it.range.len()).sum()
}

/// Where a quote at `at` comes again, soon and in the same line.
fn quoted_end(text: &str, at: usize) -> Option<usize> {
    let quote = text[at..].chars().next().filter(|it| QUOTES.contains(it))?;
    let mut rest =
        text[at + 1..].char_indices().take(400).take_while(|it| !matches!(it.1, '\n' | '\r'));
    rest.find(|it| it.1 == quote).map(|it| at + it.0 + 2)
}
