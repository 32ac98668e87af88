//! The remedies for the imbalances of a text. They are tried far before the error that they cause.

use std::collections::BTreeMap;
use std::ops::Range;

use super::account::Account;
use super::draft::Edit;
use super::imbalance::{self, Imbalance, Remedy};
use super::pieces::Bracket;
use super::price;
use super::search::{BEHIND, HORIZON};
use super::trials::Trials;
use crate::limits::Stop;

/// An imbalance within so many bytes before an error is left to the search there.
const NEAR: usize = 300;

/// The imbalances of a text are mended before it is parsed again, if they lie this far before its
/// first error. That saves a parse, and changes no result.
const FAR: usize = 2000;

#[derive(Default)]
pub(super) struct Remedies {
    /// Empty until they have been looked for.
    imbalances: Vec<Imbalance>,
    is_surveyed: bool,
    /// No remedy is tried again for an error before this offset.
    retry_from: usize,
    /// By where a remedy supplies a bracket: its partner.
    pub partners: BTreeMap<usize, Range<usize>>,
}

impl Remedies {
    /// Looks for the imbalances, unless that has been done.
    pub fn survey(&mut self, trials: &mut Trials<'_, '_>) {
        if !std::mem::replace(&mut self.is_surveyed, true) {
            self.imbalances = imbalance::find(&mut trials.pieces());
            trials.draft.edits.clone().iter().for_each(|edit| self.settle(trials, edit));
        }
    }

    /// Forgets the imbalances that an edit has mended.
    pub fn settle(&mut self, trials: &mut Trials<'_, '_>, edit: &Edit) {
        let all = &mut self.imbalances;
        if all.is_empty() {
            return;
        }
        for (bracket, at) in price::brackets(edit, &mut trials.pieces()) {
            let last = all.partition_point(|it| it.region.start <= at);
            let near = all[last.saturating_sub(16)..last].iter_mut().rev();
            if let Some(mended) =
                near.filter(|it| !it.is_mended).find(|it| it.is_mended_by(bracket, at))
            {
                mended.is_mended = true;
                if mended.remedies.contains(&Remedy::Supply(at)) && edit.words.len() == 1 {
                    self.partners.insert(at, mended.lone.clone());
                }
            }
        }
    }

    /// The imbalances that an edit near an error could mend.
    pub fn near(&self, error: usize, text: &str) -> Vec<&Imbalance> {
        let (all, rest) = (&self.imbalances, &text.as_bytes()[error..text.len().min(error + NEAR)]);
        let end = error + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let early = all[..all.partition_point(|it| it.region.start <= end)].iter().rev().take(16);
        early.filter(|it| !it.is_mended && it.region.end + NEAR >= error).take(4).collect()
    }

    /// The opener that the next imbalance after an error lacks, if it lacks one.
    pub fn awaited(&self, error: usize) -> Option<Bracket> {
        let next =
            self.imbalances.get(self.imbalances.partition_point(|it| it.region.start <= error))?;
        (next.lacks.opens && !next.is_mended).then_some(next.lacks)
    }

    /// The remedies that lie before an offset, each with the number of its imbalance.
    fn before(&self, trials: &mut Trials<'_, '_>, end: usize) -> Vec<(Edit, usize)> {
        let early = &self.imbalances[..self.imbalances.partition_point(|it| it.region.start < end)];
        trials.spend(early.len() as u64 / 4);
        let numbered = |(number, it)| Some((likeliest(trials, it)?, number));
        let mut remedies: Vec<_> = early.iter().enumerate().filter_map(numbered).collect();
        remedies.retain(|it| it.0.range.end < end);
        remedies.sort_by_key(|it| (it.0.range.start, it.0.range.end));
        remedies
    }

    /// Whether the remedies of all imbalances are all that the text needs.
    pub fn mend_all(
        &mut self,
        trials: &mut Trials<'_, '_>,
        first_error: usize,
    ) -> Result<bool, Stop> {
        let remedies = self.before(trials, first_error.saturating_sub(FAR));
        if remedies.is_empty() || self.imbalances.len() > remedies.len() {
            return Ok(false);
        }
        trials.draft.set(0, &merge(&[], &remedies));
        let has_passed = trials.go_on(0, None)?.has_passed;
        if has_passed {
            self.adopt(&remedies);
        } else {
            trials.start_afresh();
        }
        Ok(has_passed)
    }

    fn adopt(&mut self, remedies: &[(Edit, usize)]) {
        for (edit, number) in remedies {
            let imbalance = &mut self.imbalances[*number];
            imbalance.is_mended = true;
            self.partners
                .extend((!edit.is_skip()).then(|| (edit.range.start, imbalance.lone.clone())));
        }
    }

    /// Tries the remedies far before an error at this offset of the draft. Returns whether they let
    /// the parse go on.
    pub fn mend(
        &mut self,
        trials: &mut Trials<'_, '_>,
        account: &Account,
        at: usize,
    ) -> Result<bool, Stop> {
        let (error, _) = trials.draft.in_original(at);
        let ahead: Vec<usize> =
            trials.pieces().from(error).take(HORIZON + 1).map(|it| it.start).collect();
        let is_late = ahead.len() <= HORIZON;
        if self.imbalances.is_empty() || error < self.retry_from && !is_late {
            return Ok(false);
        }
        for _ in 0..8 {
            let remedies = self.before(trials, error.saturating_sub(NEAR));
            let Some((first, _)) =
                remedies.first().filter(|_| account.covers(trials.spent()) <= error)
            else {
                break;
            };
            let kept = trials.draft.edits.partition_point(|it| it.range.end <= first.range.start);
            let (later, first) = (trials.draft.edits[kept..].to_vec(), first.range.start);
            trials.draft.set(kept, &merge(&later, &remedies));
            let reached = trials.go_on(0, ahead.get(HORIZON).copied())?;
            let (failure, _) = trials.draft.in_original(reached.at);
            trials.spend(failure.saturating_sub(first) as u64);
            let progress = ahead.partition_point(|&it| it < failure);
            // The first failure may have been some tokens before the one that does not fit.
            if reached.has_passed || progress >= BEHIND.min(ahead.len()) && failure >= error {
                self.adopt(&remedies);
                return Ok(true);
            }
            trials.draft.set(kept, &later);
            let culprit = remedies.iter().rfind(|it| it.0.range.start <= failure + NEAR);
            let Some(&(_, number)) = culprit.filter(|_| failure + NEAR / 2 < error || is_late)
            else {
                // This error has another cause.
                self.retry_from = error + (error - first) / 2;
                break;
            };
            self.imbalances[number].remedies.pop();
        }
        Ok(false)
    }
}

/// The edit for the likeliest remedy of an imbalance.
pub(super) fn likeliest(trials: &mut Trials<'_, '_>, imbalance: &Imbalance) -> Option<Edit> {
    let (opener, closer) = trials.lexis.pairs[imbalance.lacks.pair];
    Some(match imbalance.remedies.last().filter(|_| !imbalance.is_mended)? {
        Remedy::Skip(range) => Edit::skip(range.clone()),
        &Remedy::Supply(at) => Edit::supply(
            at,
            vec![trials.word(if imbalance.lacks.opens { opener? } else { closer })?],
        ),
    })
}

/// Some edits, with those remedies that touch none of them.
fn merge(edits: &[Edit], remedies: &[(Edit, usize)]) -> Vec<Edit> {
    let mut all: Vec<Edit> = Vec::new();
    let mut remedies = remedies.iter().map(|it| &it.0).peekable();
    let mut add = |edit: &Edit, is_remedy: bool| {
        while !is_remedy && all.pop_if(|it| it.range.end > edit.anchor()).is_some() {}
        if all.last().is_none_or(|it| it.range.end <= edit.range.start) {
            all.push(edit.clone());
        }
    };
    for edit in edits {
        while let Some(remedy) = remedies.next_if(|it| it.range.start < edit.range.start) {
            add(remedy, true);
        }
        add(edit, false);
    }
    remedies.for_each(|remedy| add(remedy, true));
    all
}
