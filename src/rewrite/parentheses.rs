//! Finds the parentheses that keep each capture and each new text one node.
//!
//! No grammar says what its parentheses are for, so the parser is asked. Each *trial* parses the whole
//! new file, and tests all claims at once: those that are torn get parentheses, and at the end those
//! that can do without lose them. A syntax error hides the tree, and is blamed on a claim near it.

use std::cmp::Reverse;
use std::ops::Range;

use gll_lexer::IdVec;

use super::assembly::{Style, refusal};
use super::claim::{Claim, Subject};
use super::edit::ClaimId;
use super::outline::Outline;
use super::quoting;
use super::trial::{Draft, Plan, would_not_parse};
use crate::parse::Parse;
use crate::report::{Diagnostic, DiagnosticKind, quote};

/// So many claims are tried as the cause of a syntax error.
const SUSPECTS: usize = 8;
/// After so many syntax errors have been mended one by one, a whole class of claims is at a time.
const MENDED_SINGLY: usize = 8;

/// A claim only moves down this list, which ends the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Bare,
    /// It was torn, and has parentheses that the parser has not seen yet.
    Tried,
    /// It was torn, and has parentheses.
    Kept,
    /// Without its parentheses there was a syntax error.
    Needed,
    /// Parentheses do not help.
    Refused,
}

type States = IdVec<ClaimId, State>;

impl State {
    fn has_parentheses(self) -> bool {
        matches!(self, State::Tried | State::Kept | State::Needed)
    }
}

struct Trial {
    states: States,
    draft: Draft,
    parse: Parse,
    /// The claims that do not hold, inner ones first. If there is a syntax error, none.
    torn: Vec<(ClaimId, Range<usize>)>,
}

impl Trial {
    fn syntax_error(&self) -> Option<&Diagnostic> {
        self.parse.diagnostics().iter().find(|it| it.kind() == DiagnosticKind::Syntax)
    }

    /// The offset of the first syntax error in the new text.
    fn error_offset(&self) -> Option<usize> {
        let span = self.syntax_error()?.span();
        Some(span.map_or(0, |span| self.draft.source.text_offset(span.start)))
    }

    /// How far the text is sound, not counting the parentheses.
    fn progress(&self) -> usize {
        let Some(at) = self.error_offset() else { return usize::MAX };
        let added = self.placed().filter(|(claim, _)| self.states[*claim].has_parentheses());
        let before =
            added.map(|(_, span)| usize::from(span.start <= at) + usize::from(span.end < at));
        at.saturating_sub(before.sum())
    }

    fn is_sound(&self) -> bool {
        self.parse.diagnostics().is_empty() && self.torn.is_empty()
    }

    fn placed(&self) -> impl Iterator<Item = &(ClaimId, Range<usize>)> {
        self.draft.out.claims.iter()
    }
}

struct Search<'a> {
    plan: &'a Plan,
    style: Style,
    /// The class of each claim whose parentheses have mended a syntax error.
    mended: Vec<u64>,
    /// The first syntax error on the line of the latest. Parentheses may only have put it off.
    first_on_line: Option<Diagnostic>,
}

/// The new file with the parentheses that it needs, if that is sound.
pub(super) fn settle(plan: &Plan, style: Style) -> Result<Draft, Diagnostic> {
    let draft = plan.draft(&style)?;
    if !plan.is_changed_in(&draft) {
        return Ok(draft);
    }
    let mut search = Search { plan, style, mended: Vec::new(), first_on_line: None };
    let mut trial = search.judge(IdVec::filled(State::Bare, plan.claims.len()), draft)?;
    while !trial.is_sound() {
        trial = match trial.error_offset() {
            Some(at) => search.mend(&trial, at)?,
            None => search.join(&trial)?,
        };
    }
    Ok(search.prune(trial)?.draft)
}

impl Search<'_> {
    fn retry(&mut self, last: &Trial, states: States) -> Result<Trial, Diagnostic> {
        self.plan.pay(&last.draft)?;
        self.style.parenthesized =
            states.ids().filter(|&it| states[it].has_parentheses()).collect();
        let draft = self.plan.draft(&self.style)?;
        self.judge(states, draft)
    }

    fn judge(&self, states: States, draft: Draft) -> Result<Trial, Diagnostic> {
        let mut trial = Trial { parse: self.plan.parse(&draft)?, states, draft, torn: Vec::new() };
        let tree = trial.parse.recovered_tree().filter(|_| !self.plan.claims.is_empty());
        if let Some(tree) = tree.filter(|_| trial.syntax_error().is_none()) {
            quoting::check(self.plan, &trial.draft, tree)?;
            let outline = Outline::new(&self.plan.parser, tree);
            let holds = |(id, span): &(ClaimId, Range<usize>)| {
                let claim = &self.plan.claims[*id];
                let may_be_listed = trial.states[*id] == State::Refused || claim.items() > 1;
                match trial.states[*id].has_parentheses() {
                    true => outline.is_whole(claim, span) && outline.is_grouped(span),
                    false => {
                        outline.is_whole(claim, span)
                            || may_be_listed && outline.is_listed(claim, span)
                    }
                }
            };
            trial.torn = trial.placed().filter(|it| !holds(it)).cloned().collect();
            trial
                .states
                .iter_mut()
                .filter(|it| **it == State::Tried)
                .for_each(|it| *it = State::Kept);
        }
        Ok(trial)
    }

    fn may_take_parentheses(&self, trial: &Trial, (claim, span): &(ClaimId, Range<usize>)) -> bool {
        trial.states[*claim] == State::Bare
            && self.plan.claims[*claim].items() == 1
            && !span.is_empty()
    }

    /// Gives parentheses to the torn claims. If all have had their turn, takes them away again.
    fn join(&mut self, trial: &Trial) -> Result<Trial, Diagnostic> {
        let mut states = trial.states.clone();
        let mut open =
            trial.torn.iter().filter(|it| self.may_take_parentheses(trial, it)).peekable();
        while let Some((claim, span)) = open.next() {
            // Of claims on one text, the outermost takes them.
            if open.peek().is_none_or(|(_, outer)| outer != span) {
                states[*claim] = State::Tried;
            }
        }
        if states == trial.states {
            let useless = trial.torn.iter().filter(|it| trial.states[it.0].has_parentheses());
            useless.for_each(|it| states[it.0] = State::Refused);
        }
        if states == trial.states { Err(self.failure(trial)) } else { self.retry(trial, states) }
    }

    /// Gets past the syntax error at `at`: without some new parentheses, if there are any, or else
    /// with one more pair.
    fn mend(&mut self, trial: &Trial, at: usize) -> Result<Trial, Diagnostic> {
        let is_new = trial.placed().any(|it| trial.states[it.0] == State::Tried);
        if let Some(error) = trial.syntax_error().filter(|_| !is_new) {
            let line = |it: &Diagnostic| it.position().map(|it| it.line());
            self.first_on_line.take_if(|first| line(first) != line(error));
            self.first_on_line.get_or_insert_with(|| error.clone());
        }
        let is_suspect = |it: &&(ClaimId, Range<usize>)| match is_new {
            true => trial.states[it.0] == State::Tried,
            false => self.may_take_parentheses(trial, it),
        };
        let mut suspects: Vec<_> = trial.placed().filter(is_suspect).collect();
        suspects.sort_by_key(|(_, span)| {
            (span.start.saturating_sub(at + 1) + at.saturating_sub(span.end), span.len())
        });
        let (from, to) =
            if is_new { (State::Tried, State::Refused) } else { (State::Bare, State::Needed) };
        let (claims, is_by_class) =
            (&self.plan.claims, is_new || self.mended.len() >= MENDED_SINGLY);
        let mut nearest = None;
        suspects.truncate(SUSPECTS);
        suspects.sort_by_key(|it| !self.mended.contains(&claims[it.0].class));
        for &(suspect, _) in suspects {
            let is_alike =
                |id| id == suspect || is_by_class && claims[id].class == claims[suspect].class;
            let changed = trial
                .states
                .pairs()
                .map(|(id, &it)| if it == from && is_alike(id) { to } else { it });
            let next = self.retry(trial, changed.collect())?;
            if next.progress() > trial.progress() {
                self.mended.extend((!is_new).then_some(claims[suspect].class));
                return Ok(next);
            }
            nearest.get_or_insert(next);
        }
        // The text did parse without the new pairs, so several of them are at fault.
        nearest.filter(|_| is_new).ok_or_else(|| self.failure(trial))
    }

    /// One pair may have made another needless. Once some have gone, others touch that did not.
    fn prune(&mut self, mut trial: Trial) -> Result<Trial, Diagnostic> {
        let count = |trial: &Trial| trial.states.iter().filter(|it| it.has_parentheses()).count();
        let mut before = usize::MAX;
        while (2..before).contains(&count(&trial)) {
            before = count(&trial);
            trial = self.sweep(trial)?;
        }
        Ok(trial)
    }

    /// Tries to do without each pair. Those that do not touch are taken away together.
    fn sweep(&mut self, mut trial: Trial) -> Result<Trial, Diagnostic> {
        for group in groups(self.plan, &trial).into_iter().filter(|group| !group.is_empty()) {
            let mut states = trial.states.clone();
            group.iter().for_each(|&claim| states[claim] = State::Bare);
            let mut next = self.retry(&trial, states.clone())?;
            next.torn.iter().for_each(|&(claim, _)| states[claim] = trial.states[claim]);
            if states != trial.states && states != next.states {
                next = self.retry(&trial, states)?;
            }
            if next.is_sound() {
                trial = next;
            }
        }
        Ok(trial)
    }

    fn failure(&self, trial: &Trial) -> Diagnostic {
        let Some((claim, span)) = trial.torn.first() else {
            let first = self.first_on_line.as_ref().filter(|_| trial.syntax_error().is_some());
            return would_not_parse(first.unwrap_or(&trial.parse.diagnostics()[0]));
        };
        let (claim, new) = (&self.plan.claims[*claim], &trial.draft.source);
        let outline = trial.parse.recovered_tree().map(|it| Outline::new(&self.plan.parser, it));
        let message = match claim.subject {
            _ if outline.is_some_and(|it| it.swallows(claim, span)) => {
                "the new text ends in a comment, which would take in the code after it".into()
            }
            Subject::NewText { .. } if new.text()[span.clone()].trim().is_empty() => {
                "without this, the code around it would be read in another way".into()
            }
            _ => format!(
                "{} would not be one node in its new place, and parentheses do not help",
                claim.describe()
            ),
        };
        let line = new.line_range(new.text_position(span.start).line()).unwrap_or_default();
        let from = new.text().floor_char_boundary(span.start.saturating_sub(40)).max(line.start);
        let note = format!(
            "the line would read {}",
            quote(new.text()[from..line.end.max(from)].trim(), 120)
        );
        refusal(message).at(&self.plan.source, claim.old.clone()).with_note(note)
    }
}

/// The claims that have [`State::Kept`], in four groups for each [level](levels). No group has one
/// and the nearest around it, or one and the next beside it.
fn groups(plan: &Plan, trial: &Trial) -> Vec<Vec<ClaimId>> {
    let levels = levels(plan, trial);
    let most = levels.iter().max().copied().unwrap_or(0);
    let mut kept: Vec<_> = trial.placed().filter(|it| trial.states[it.0] == State::Kept).collect();
    kept.sort_by_key(|(_, span)| (span.start, Reverse(span.end)));
    let (mut groups, mut ends, mut counts) =
        (vec![Vec::new(); 4 * (most + 1)], Vec::new(), Vec::new());
    for (claim, span) in kept {
        while ends.pop_if(|end| *end <= span.start).is_some() {}
        counts.resize(ends.len() + 1, 0_usize);
        counts[ends.len()] += 1;
        groups[4 * (most - levels[*claim]) + 2 * (1 - ends.len() % 2) + counts[ends.len()] % 2]
            .push(*claim);
        ends.push(span.end);
    }
    groups
}

/// For each claim: how many captures it lies in that a template repeats. It is placed in just one
/// copy of those, and touches the claims of all. Each level doubles some text, so there are few.
fn levels(plan: &Plan, trial: &Trial) -> IdVec<ClaimId, usize> {
    let place = |&id: &ClaimId| {
        let Claim { old, subject, .. } = &plan.claims[id];
        (old.start, Reverse(old.end), matches!(subject, Subject::NewText { .. }))
    };
    let mut claims: Vec<ClaimId> = trial.placed().map(|it| it.0).collect();
    claims.sort_by_key(place);
    let (mut levels, mut ends) = (IdVec::filled(0, plan.claims.len()), Vec::new());
    for copies in claims.chunk_by(|a, b| place(a) == place(b)) {
        let old = &plan.claims[copies[0]].old;
        while ends.pop_if(|end| *end <= old.start).is_some() {}
        copies.iter().for_each(|&claim| levels[claim] = ends.len());
        ends.extend((copies.len() > 1).then_some(old.end));
    }
    levels
}
