//! The loop of recovery: parse on, and repair where that fails.

use std::collections::BTreeMap;
use std::ops::Range;

use super::account::Account;
use super::draft::{Draft, Edit};
use super::price::Tariff;
use super::remedies::{self, Remedies};
use super::resync::resync;
use super::search::{BEHIND, FIRM, Found, HORIZON, Problem, Search};
use super::summary;
use super::trials::{Knowledge, Opening, Trials};
use crate::engine::descriptor::Job;
use crate::engine::diagnosis::Frontier;
use crate::engine::predict::Predictor;
use crate::engine::state::State;
use crate::fault::{self, Expected, Mismatch};
use crate::forest::Judge;
use crate::limits::{Limit, Stop};
use crate::notation::quote;
use crate::repair::Repaired;
use crate::tables::InstanceId;

/// After so many weak repairs in a row, all unlike, the text is taken for noise.
const NOISE: usize = 3;

/// So many kinds of repair are remembered, to try first when steps are short.
const HABITS: usize = 4;

/// What a message costs, in steps: so many, and so many for each thing that was expected.
const MESSAGE: [u64; 2] = [1000, 10];

/// The steps that a search for the end of a text has, whatever is left.
const FOR_ENDING: u64 = 400_000;

/// Repairs a text whose parse has come to about `first_error`. The parse of the repaired text is left
/// in the state, unless no sentence was found.
pub(in crate::engine) fn repair<'a>(
    job: Job<'a>,
    (state, knowledge): (&'a mut State, &'a mut Knowledge),
    (root, first_error): (InstanceId, usize),
    judge: Option<&'a mut (dyn Judge + '_)>,
) -> Result<Repaired, Stop> {
    // What prediction has learnt from other texts would change the steps, and so might the result.
    let learnt: Predictor = std::mem::take(&mut state.lookahead.predictor);
    let account = Account::new(job.text.len(), state.meter.budget.limits.get(Limit::Work));
    let trials = Trials::new(job, (state, knowledge), root, judge.map(|it| it as &mut dyn Judge));
    let repairer = Repairer {
        trials,
        account,
        remedies: Remedies::default(),
        weak: 0,
        habits: Vec::new(),
        mismatches: BTreeMap::new(),
    };
    let repaired = repairer.run(first_error);
    state.let_loose();
    state.lookahead.predictor = learnt;
    repaired
}

struct Repairer<'a, 'j> {
    /// Between two repairs, its draft has the edits so far.
    trials: Trials<'a, 'j>,
    account: Account,
    remedies: Remedies,
    /// How many of the last edits were weak repairs.
    weak: usize,
    /// The latest repairs of one edit that were not weak, all unlike.
    habits: Vec<Edit>,
    /// By where the parse has failed.
    mismatches: BTreeMap<usize, Mismatch>,
}

impl Repairer<'_, '_> {
    fn run(mut self, first_error: usize) -> Result<Repaired, Stop> {
        if self.trials.lexis.may_be_unbalanced(self.trials.draft.original) {
            self.remedies.survey(&mut self.trials);
        }
        let (mut known, mut is_sentence) = (first_error, true);
        if !self.remedies.mend_all(&mut self.trials, first_error)? {
            while let reached = self.trials.go_on(std::mem::take(&mut known), None)?
                && !reached.has_passed
            {
                if !self.trials.draft.edits.is_empty() {
                    self.remedies.survey(&mut self.trials);
                }
                if !self.remedies.mend(&mut self.trials, &self.account, reached.at)?
                    && !self.repair_at(reached.at)?
                {
                    is_sentence = false;
                    break;
                }
            }
        }
        let mut edits = std::mem::take(&mut self.trials.draft.edits);
        if !is_sentence {
            edits = vec![Edit::skip(0..self.trials.draft.original.len())];
        }
        let causes =
            summary::Causes { mismatches: self.mismatches, partners: self.remedies.partners };
        let repairs = summary::repairs(&edits, causes, &mut self.trials.pieces());
        let (text, patches) = self.trials.draft.finish();
        Ok(Repaired { text, patches, repairs, is_sentence })
    }

    /// Repairs the error at or after an offset of the draft. False if no sentence can be found.
    fn repair_at(&mut self, at: usize) -> Result<bool, Stop> {
        let ((kept, floor), text) = (self.trials.draft.extent(), self.trials.draft.original);
        let before = self.trials.spent();
        let frontier = Frontier { is_worded: true, ..Frontier::default() };
        let (reached, mut openings, mismatch) = self.trials.explore_failure(at, frontier)?;
        let error = self.trials.draft.in_original(reached.at).0.max(floor);
        self.trials.spend(MESSAGE[0] + MESSAGE[1] * mismatch.expected.len() as u64);
        self.note(mismatch, reached.at, error);
        if self.account.covers(self.trials.spent()) > error {
            return self.skip_from(error, error);
        } else if self.account.is_short(error) && !self.habits.is_empty() {
            if self.repair_by_habit(error, &openings)? {
                self.account.refund(self.trials.spent() - before, error);
                return Ok(true);
            }
            openings = self.trials.explore_failure(at, Frontier::default())?.1;
        }

        let behind = self.pieces_before(error, floor);
        let previous = self.trials.draft.edits.last().filter(|_| behind.len() <= FIRM + 1).cloned();
        let (allowance, spent) = (self.account.for_search(error), self.trials.spent());
        let near = self.remedies.near(error, text);
        let remedies: Vec<Edit> =
            near.iter().filter_map(|it| remedies::likeliest(&mut self.trials, it)).collect();
        let problem = Problem { kept, floor, at: error, behind, allowance };
        let mut tariff = Tariff::new(near, previous, allowance == 0);
        tariff.awaited = self.remedies.awaited(error);
        let mut search = Search::new(&mut self.trials, problem, tariff);
        search.start_at_error(&openings);
        remedies
            .into_iter()
            .filter(|it| (floor..=error).contains(&it.range.start))
            .for_each(|it| search.start_with(it));
        let found = search.run()?;
        self.account.searched += (self.trials.spent() - spent).min(allowance);

        self.trials.draft.set(kept, &[]);
        let recent = &self.trials.draft.edits[kept - self.weak..];
        match found {
            Some(Found { edits, progress, .. }) => {
                let is_known =
                    |edit: &Edit| recent.iter().rev().take(NOISE).any(|it| it.is_like(edit, text));
                let is_weak = progress < FIRM && !edits.iter().all(is_known);
                if !is_weak || self.weak < NOISE {
                    self.weak = if is_weak { self.weak + edits.len() } else { 0 };
                    self.accept(kept, &edits);
                    if let [only @ Edit { mends: None, .. }] = &edits[..]
                        && !is_weak
                    {
                        self.habits.retain(|it| !it.is_like(only, text));
                        self.habits.insert(0, only.clone());
                        self.habits.truncate(HABITS);
                    }
                    return Ok(true);
                }
            }
            None if self.trials.pieces().next(error).is_none() => return self.cut_off(error),
            None => {}
        }
        // The weak repairs were a part of the noise.
        let first = self.trials.draft.edits.get(kept - self.weak).map(Edit::anchor);
        let start = first
            .and_then(|it| self.trials.pieces().next(it))
            .map_or(error, |it| it.start.min(error));
        self.skip_from(start, error)
    }

    /// Whether an edit like an earlier one will do. If not, the openings are void.
    fn repair_by_habit(&mut self, error: usize, openings: &[Opening]) -> Result<bool, Stop> {
        let (kept, floor) = self.trials.draft.extent();
        let problem = Problem { kept, floor, at: error, behind: Vec::new(), allowance: 0 };
        let mut search = Search::new(&mut self.trials, problem, Tariff::hasty());
        self.habits.iter().for_each(|habit| search.start_like(habit, openings));
        let (found, Draft { edits, original, .. }) = (search.run()?, &self.trials.draft);
        let repeats = |it: &Found| {
            edits[..kept].last().is_some_and(|last| last.is_like(&it.edits[0], original))
        };
        let found = found.filter(|it| it.progress >= FIRM || repeats(it));
        self.accept(kept, found.as_ref().map_or(&[], |it| &it.edits));
        if found.is_some() {
            self.weak = 0;
        }
        Ok(found.is_some())
    }

    /// Keeps what the parse wanted at an offset of the draft, which is `error` in the original.
    fn note(&mut self, mut mismatch: Mismatch, at: usize, error: usize) {
        if mismatch.at != at {
            return;
        }
        mismatch.at = error;
        if let Some(fault::Found::Token(_, end)) = &mut mismatch.found {
            *end = self.trials.draft.end_in_original(*end);
        }
        // Only a parse that diagnoses from its start knows where a symbol was stored.
        for expected in &mut mismatch.expected {
            if let Expected::Stored { text, .. } = expected {
                *expected = Expected::Named(quote(text));
            }
        }
        self.mismatches.insert(error, mismatch);
    }

    /// The last few pieces between two offsets.
    fn pieces_before(&mut self, end: usize, floor: usize) -> Vec<Range<usize>> {
        let mut reach = 100;
        loop {
            let start = self.trials.boundary_before(end.saturating_sub(reach)).max(floor);
            let mut all: Vec<_> =
                self.trials.pieces().from(start).take_while(|it| it.start < end).collect();
            self.trials.spend(all.len() as u64);
            if all.len() >= BEHIND || start == floor {
                return all.split_off(all.len().saturating_sub(BEHIND));
            }
            reach = 2 * (end - start);
        }
    }

    fn accept(&mut self, kept: usize, edits: &[Edit]) {
        self.trials.draft.set(kept, edits);
        edits.iter().for_each(|edit| self.remedies.settle(&mut self.trials, edit));
    }

    /// How many edits stay if the text is skipped from `start` on, and where that skip then starts.
    fn kept_before(&self, start: usize) -> (usize, usize) {
        let edits = &self.trials.draft.edits;
        let kept = edits.partition_point(|it| it.range.end <= start);
        let first = edits.get(kept).map_or(start, |it| it.anchor().min(start));
        if first < start { self.kept_before(first) } else { (kept, start) }
    }

    /// Skips from `start` to past `error`.
    fn skip_from(&mut self, start: usize, error: usize) -> Result<bool, Stop> {
        let kept = self.trials.draft.edits.len()
            - std::mem::take(&mut self.weak) * usize::from(start < error);
        if start == self.trials.draft.original.len() {
            return self.cut_off(start);
        }
        match resync(&mut self.trials, &self.account, kept, (start, error))? {
            Some(edits) => self.accept(kept, &edits),
            None => {
                self.trials.draft.set(kept, &[]);
                return self.cut_off(start);
            }
        }
        Ok(true)
    }

    /// Skips all from `start` on, and ends the rules that are open. If they have no end that can be
    /// found, it starts further and further back.
    fn cut_off(&mut self, mut start: usize) -> Result<bool, Stop> {
        let (text, mut step) = (self.trials.draft.original, 1);
        loop {
            let (kept, from) = self.kept_before(start);
            self.trials.draft.set(kept, &[]);
            let (_, floor) = self.trials.draft.extent();
            // Blanks at the end may be all that is wrong.
            for end in [text.trim_end().len(), text.len()] {
                let problem = Problem {
                    kept,
                    floor,
                    at: text.len(),
                    behind: Vec::new(),
                    allowance: FOR_ENDING,
                };
                let mut search = Search::new(&mut self.trials, problem, Tariff::hasty());
                search.start_with(Edit::skip(from..end.max(from)));
                if let Some(found) = search.run()?.filter(|it| it.progress == HORIZON) {
                    let edits: Vec<Edit> = found
                        .edits
                        .into_iter()
                        .filter(|it| it.is_skip() || !it.words.is_empty())
                        .collect();
                    self.trials.draft.set(kept, &edits);
                    return Ok(true);
                } else if end == text.len() {
                    break;
                }
            }
            self.trials.draft.set(kept, &[]);
            if from == 0 {
                return Ok(false);
            }
            let before = text.floor_char_boundary(from.saturating_sub(step - 1));
            start = self.pieces_before(before, 0).last().map_or(0, |it| it.start);
            let is_overdrawn = self.account.covers(self.trials.spent()) > text.len();
            step = step.max(4).saturating_mul(if is_overdrawn { 64 } else { 4 });
        }
    }
}
