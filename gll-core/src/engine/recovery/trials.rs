//! Parses a draft again and again, each time from the last snapshot before its latest change.

use std::ops::Range;
use std::sync::Arc;

use gll_lexer::Scanner;
use gll_lexer::stream::Halt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::completion::Completions;
use super::draft::{Draft, Word};
use super::pieces::{Lexis, Pieces};
use super::words::{self, Readers, Words};
use crate::engine::descriptor::Job;
use crate::engine::diagnosis::{Attempt, Frontier};
use crate::engine::gll::Gll;
use crate::engine::meter::INTERVAL;
use crate::engine::ranked;
use crate::engine::snapshot::{self, Snapshot};
use crate::engine::state::{Halted, Leash, State};
use crate::engine::subparse::Request;
use crate::fault::Mismatch;
use crate::forest::Judge;
use crate::grammar::Column;
use crate::limits::{Limit, Stop};
use crate::offset::Offset;
use crate::tables::{EdgeId, Guard, InstanceId, Symbol, Tables};

/// The steps between two pauses near an edit.
const FINE: i64 = 40;

/// So many of the latest snapshots are all kept. Of older ones, one is kept in so many bytes.
const RECENT: usize = 24;
const SPACING: u32 = 512;

/// The text that is written out past the place that a parse is to reach: at first, and at most
/// unless that parse is the real one.
const MARGIN: [usize; 2] = [300, 1 << 16];

/// How many bytes back a parse may go after a failure: in a trial, and in the real parse. That one
/// may also go back to the last edit. A token of an ANTLR grammar counts as [`TOKEN_BYTES`].
const RETREAT: [usize; 2] = [256, 4096];
const TOKEN_BYTES: usize = 4;

/// The steps that a trial may take past its edit: so many, and so many for each byte.
const PATIENCE: [u64; 2] = [100_000, 100];

/// The same for the real parse of an edited text, while that gets no further.
const PERSEVERANCE: [u64; 2] = [10_000_000, 10];

/// So many bytes of a long scan count as a step.
const SCANNED_BYTES: u64 = 4;

/// How far back a token that touches an edit is taken to start, at most.
const TOUCHING: usize = 64;

/// What it costs to start a parse, in steps.
const OVERHEAD: u64 = 40;

/// What recovery has found out about a grammar. None of it depends on any text.
pub(in crate::engine) struct Knowledge {
    /// For the original text, and for words. The engine's own has a memo of the draft.
    scanner: Scanner,
    words: Words,
    completions: Completions,
    lexes: FxHashMap<InstanceId, Arc<Lexis>>,
}

impl Knowledge {
    pub fn new(tables: &Tables, state: &State) -> Knowledge {
        let max_bytes = usize::try_from(state.meter.budget.limits.get(Limit::Automaton));
        Knowledge {
            scanner: Scanner::new(tables.lexicon.clone(), max_bytes.unwrap_or(usize::MAX)),
            words: Words::new(tables),
            completions: Completions::new(tables),
            lexes: FxHashMap::default(),
        }
    }

    /// Whether its automaton has outgrown the limit.
    pub fn is_spent(&self) -> bool {
        self.scanner.overflowed()
    }
}

/// How far a parse has come.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    /// An offset of the draft.
    pub at: usize,
    /// Whether that is its goal, or the text has been parsed to its end.
    pub has_passed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gait {
    /// The real parse, which may fail some tokens before the first that does not fit.
    Onward,
    Trial,
    /// A trial that takes every edge from its focus on.
    Exhaustive,
}

/// A token that could be read at some place, and the descriptor that would.
pub(super) struct Opening {
    /// Where that is in the draft, and where the token before it ends.
    pub at: usize,
    pub token_end: usize,
    /// How much is lacking after it, compared with the others.
    pub length: u32,
    attempt: Attempt,
}

pub(super) struct Trials<'a, 'j> {
    pub draft: Draft<'a>,
    pub lexis: Arc<Lexis>,
    /// The steps that have gone into anything but the real parse and long scans.
    spent: u64,
    /// What long scans had read at the start.
    scanned: u64,
    prose: Range<usize>,
    tables: &'a Tables,
    state: &'a mut State,
    knowledge: &'a mut Knowledge,
    judge: Option<&'a mut (dyn Judge + 'j)>,
    request: Request,
    /// Each of an earlier state of the parse than the next.
    snapshots: Vec<Snapshot>,
}

impl<'a, 'j> Trials<'a, 'j> {
    pub fn new(
        job: Job<'a>,
        (state, knowledge): (&'a mut State, &'a mut Knowledge),
        root: InstanceId,
        judge: Option<&'a mut (dyn Judge + 'j)>,
    ) -> Self {
        let Knowledge { scanner, lexes, .. } = knowledge;
        scanner.reset();
        let new = || Arc::new(Lexis::new(job.tables, root, scanner, &mut state.stream));
        let lexis = lexes.entry(root).or_insert_with(new).clone();
        let (draft, request) = (Draft::new(job.text, lexis.spacing), Request::whole(root));
        let (spent, scanned, prose, snapshots) = Default::default();
        let tables = job.tables;
        let mut trials = Trials {
            draft,
            lexis,
            spent,
            scanned,
            prose,
            tables,
            state,
            knowledge,
            judge,
            request,
            snapshots,
        };
        trials.scanned = trials.long_scans();
        trials
    }

    /// Forgets all that has been parsed, and all that prediction has learnt.
    pub fn start_afresh(&mut self) {
        self.snapshots.clear();
        self.state.lookahead.predictor = Default::default();
        self.draft = Draft::new(self.draft.original, self.lexis.spacing);
        (self.spent, self.scanned) = (0, self.long_scans());
    }

    /// The steps that have gone into anything but the real parse.
    pub fn spent(&self) -> u64 {
        self.spent + (self.long_scans() - self.scanned) / SCANNED_BYTES
    }

    pub fn spend(&mut self, steps: u64) {
        self.spent += steps;
    }

    fn long_scans(&self) -> u64 {
        let State { stream, lookahead, .. } = &*self.state;
        stream.long_scans() + lookahead.scanner.long_scans() + self.knowledge.scanner.long_scans()
    }

    /// The pieces of the original text.
    pub fn pieces(&mut self) -> Pieces<'_> {
        let job = Job { tables: self.tables, text: self.draft.original };
        Pieces {
            job,
            lexis: &self.lexis,
            scanner: &mut self.knowledge.scanner,
            stream: &mut self.state.stream,
            spent: &mut self.spent,
            prose: &mut self.prose,
        }
    }

    /// An offset of the original, up to `at`, at which a token starts.
    pub fn boundary_before(&self, at: usize) -> usize {
        let place =
            |it: &Snapshot| self.draft.in_original(self.state.stream.offset(it.furthest).index()).0;
        let valid = self.snapshots.partition_point(|it| place(it) <= at);
        valid.checked_sub(1).map_or(0, |last| place(&self.snapshots[last]))
    }

    /// The real parse: up to a `goal` in the original, or to the end. It is `known` to come to
    /// some offset of the draft, by however long a way round.
    pub fn go_on(&mut self, known: usize, goal: Option<usize>) -> Result<Reached, Stop> {
        self.run(Gait::Onward, known, goal)
    }

    /// Tries the edits, of which the last starts at `focus` in the draft.
    pub fn try_out(&mut self, focus: usize, goal: Option<usize>) -> Result<Reached, Stop> {
        self.run(Gait::Trial, focus, goal)
    }

    /// Finds what could be read from an offset of the draft on, up to where the parse fails. They
    /// are in the order of the text, and at each place the one that leaves least to be read is first.
    pub fn explore(
        &mut self,
        from: usize,
        frontier: Frontier,
    ) -> Result<(Reached, Vec<Opening>, Mismatch), Stop> {
        self.state.diagnosis.frontier = Some(frontier);
        let reached = self.run(Gait::Exhaustive, from, None);
        let attempts = self.state.diagnosis.frontier.take().unwrap_or_default().attempts;
        let mut mismatch = self.state.diagnosis.finish();
        self.state.stream.place_mismatch(self.tables, &mut mismatch);
        Ok((reached?, self.openings(attempts), mismatch))
    }

    /// [`Trials::explore`], with only the openings at which the parse fails.
    pub fn explore_failure(
        &mut self,
        from: usize,
        frontier: Frontier,
    ) -> Result<(Reached, Vec<Opening>, Mismatch), Stop> {
        let (reached, mut openings, mismatch) = self.explore(from, frontier)?;
        openings.retain(|it| it.at == reached.at);
        Ok((reached, openings, mismatch))
    }

    /// One opening for each set of attempts that lead to the same place.
    fn openings(&mut self, mut attempts: Vec<Attempt>) -> Vec<Opening> {
        let (tables, Knowledge { words, completions, .. }) = (self.tables, &*self.knowledge);
        self.spent += 6 * attempts.len() as u64;
        let reads = |it: &Attempt| (it.at, tables.edges[it.edge].symbol);
        let barred: FxHashSet<_> =
            attempts.iter().filter(|it| words.opens_guest(it.edge)).map(reads).collect();
        attempts.retain(|it| {
            !tables.only_recovers(&tables.edges[it.edge]) && !barred.contains(&reads(it))
        });
        let future = |it: &Attempt| {
            let edge = &tables.edges[it.edge];
            let goes_on = |slot: &_| !tables.slots[*slot].edges.is_empty();
            (it.at, it.from.node, edge.target.filter(goes_on), edge.record.is_some())
        };
        attempts.sort_by_key(|it| (future(it), !words.is_sampled(&tables.edges[it.edge]), it.edge));
        attempts.dedup_by_key(|it| future(it));
        let (mut openings, State { gss, stream, .. }) = (Vec::new(), &*self.state);
        for here in attempts.chunk_by(|a, b| a.at == b.at) {
            openings.extend(here.iter().map(|&attempt| Opening {
                at: stream.offset(attempt.at).index(),
                token_end: stream.token_end(attempt.from.token_end),
                length: completions.length(
                    (tables, gss),
                    (attempt.from, attempt.edge),
                    here[0].from.node,
                ),
                attempt,
            }));
        }
        let is_literal = |it: &Opening| !words.is_sampled(&tables.edges[it.attempt.edge]);
        openings.sort_by_key(|it| (it.at, it.length, is_literal(it), it.attempt.edge));
        openings
    }

    /// The word of one of the latest openings, and then those that would end all open rules: so
    /// many at most.
    pub fn complete(&mut self, opening: &Opening, most: usize) -> Vec<Arc<Word>> {
        let (tables, Attempt { from, edge, .. }) = (self.tables, opening.attempt);
        let Knowledge { scanner, words, completions, .. } = &mut *self.knowledge;
        let State { gss, stream, contexts, .. } = &mut *self.state;
        let mut readers = Readers { tables, scanner, stream, lexis: &self.lexis };
        let (mut all, mut levels, mut column) = (Vec::new(), Vec::new(), None);
        let rest = completions.edges((tables, gss), from, edge);
        for (index, step) in [Some((edge, from.context))].into_iter().chain(rest).enumerate() {
            self.spent += 2;
            let Some((id, context)) = step else { continue };
            let level = || levels.last().copied().unwrap_or_else(|| contexts.level(context));
            match tables.edges[id].symbol {
                Symbol::Guard(Guard::Column(Column::Indent)) => {
                    column = Some(level() + 1);
                    levels.extend(column);
                }
                Symbol::Guard(Guard::Column(Column::Align)) => column = Some(level()),
                Symbol::Guard(Guard::Column(Column::Dedent)) => drop(levels.pop()),
                _ if index > 0
                    && tables.may_be_empty(id)
                    && tables.edges[id].repeats().is_none() => {}
                _ => {
                    if let Some(word) = words.of(&mut readers, id, contexts.view(context)) {
                        all.extend(column.take().map(words::line_break).into_iter().chain([word]));
                    }
                }
            }
            all.extend(column.take_if(|_| most == 1).map(words::line_break));
            if all.len() >= most {
                break;
            }
        }
        all
    }

    /// What an edge reads in any context.
    pub fn word(&mut self, edge: EdgeId) -> Option<Arc<Word>> {
        let Knowledge { scanner, words, .. } = &mut *self.knowledge;
        let State { stream, contexts, .. } = &mut *self.state;
        let mut readers = Readers { tables: self.tables, scanner, stream, lexis: &self.lexis };
        words.of(&mut readers, edge, contexts.view(self.request.context))
    }

    /// `focus` is the offset of the draft from which the parse is in doubt.
    fn run(&mut self, gait: Gait, focus: usize, goal: Option<usize>) -> Result<Reached, Stop> {
        let goal = goal.map(|it| self.draft.in_draft(it));
        let last_edit =
            self.draft.edits.len().checked_sub(1).map_or(0, |it| self.draft.start_of(it));
        let from = goal.unwrap_or(0).max(focus).max(last_edit);
        let mut margin = if gait == Gait::Onward { 4 * MARGIN[0] } else { MARGIN[0] };
        loop {
            let written = self.draft.fill(from.saturating_add(margin));
            self.spent += if gait == Gait::Onward { 0 } else { written as u64 / 32 };
            let is_last = gait != Gait::Onward && margin >= MARGIN[1];
            self.rewind(gait, focus)?;
            if let Some(reached) = self.advance(gait, (focus, last_edit), goal, is_last)? {
                return Ok(reached);
            }
            margin = 2 * margin.max(self.draft.text.len().saturating_sub(from));
        }
    }

    /// Puts the parse back to where it had seen nothing that has changed.
    fn rewind(&mut self, gait: Gait, focus: usize) -> Result<(), Stop> {
        let (state, change) = (&mut *self.state, self.draft.take_change());
        let job = Job { tables: self.tables, text: &self.draft.text };
        let (steps, mut valid) = (state.meter.steps(), Offset::BEYOND);
        if let Some(changed) = change {
            let State { stream, lookahead, meter, .. } = state;
            lookahead.scanner.forget_text();
            valid = match stream.is_on() {
                true => stream.reread(
                    job,
                    (changed, self.draft.is_partial()),
                    &mut lookahead.scanner,
                    meter,
                )?,
                false => Offset::new(touching_start(job.text, changed)),
            };
        }
        let focus = state.stream.position(focus);
        state.lookahead.blind = if gait == Gait::Onward { Offset::BEYOND } else { focus };
        if let Some(frontier) = &mut state.diagnosis.frontier {
            frontier.attempts.clear();
            state.diagnosis.finish();
            state.diagnosis.begin(focus);
        }
        valid = valid.min(state.lookahead.blind);
        self.snapshots.truncate(self.snapshots.partition_point(|it| it.reach < valid));
        match self.snapshots.last() {
            Some(snapshot) => snapshot.restore(state),
            None => {
                state.diagnosis.furthest = Offset::START;
                match state.by_rank {
                    true => ranked::start(job, state, self.request),
                    false => state.restart(job, self.request),
                }
            }
        }
        // A call that has failed in a lookahead would hide how far the trial gets.
        state.subparses.is_diagnosing |= gait == Gait::Trial;
        let lexing = if gait == Gait::Onward { 0 } else { state.meter.steps() - steps };
        self.spent += OVERHEAD + lexing + self.snapshots.last().map_or(0, |it| it.size as u64);
        Ok(())
    }

    /// Parses on. None if that takes more text than is written out, unless this try `is_last`.
    fn advance(
        &mut self,
        gait: Gait,
        (focus, last_edit): (usize, usize),
        goal: Option<usize>,
        is_last: bool,
    ) -> Result<Option<Reached>, Stop> {
        let patience = match (gait, self.draft.text.len()) {
            (Gait::Onward, _) if self.draft.edits.is_empty() => u64::MAX,
            (Gait::Onward, length) => PERSEVERANCE[0] + PERSEVERANCE[1] * length as u64,
            (_, length) => PATIENCE[0] + PATIENCE[1] * length.saturating_sub(focus) as u64,
        };
        let (focus, start) = (self.state.stream.position(focus), self.state.meter.steps());
        let (mut interval, mut furthest) = (FINE, self.state.diagnosis.furthest);
        // The steps until the last snapshot, and until the parse last got on.
        let (mut saved, mut progressed) = (start, start);
        let reached = loop {
            let offset = self.state.stream.offset(furthest).index();
            let retreat = if gait == Gait::Onward {
                RETREAT[1] + since(last_edit, offset)
            } else {
                RETREAT[0]
            };
            let unit = if self.state.stream.is_on() { TOKEN_BYTES } else { 1 };
            self.state.leash = Some(Leash { from: focus, retreat: (retreat / unit) as u32 });
            self.state.meter.set_interval(interval);
            let halted = self.step()?;

            let (steps, reach) = (self.state.meter.steps(), snapshot::reach(self.state));
            let has_moved =
                std::mem::replace(&mut furthest, self.state.diagnosis.furthest) < furthest;
            if if gait == Gait::Onward { has_moved } else { furthest < focus } {
                progressed = steps;
            }
            let at = self.state.stream.offset(furthest).index();
            let is_cut = self.draft.is_partial() && self.has_met_end(reach);
            let is_whole = !self.state.subparses.finished.is_empty() && !self.draft.is_partial();
            // An edit may have opened a token that takes in all the rest.
            let is_doubtful = gait == Gait::Trial
                && (is_cut && !is_last
                    || halted == Halted::Over && at >= self.draft.text.trim_end().len());
            if goal.is_some_and(|goal| at >= goal) && !is_doubtful
                || is_whole && halted == Halted::Over
            {
                break Some(Reached { at, has_passed: true });
            } else if is_cut && !is_last {
                break None;
            } else if halted == Halted::Over || steps - progressed > patience {
                break Some(Reached { at, has_passed: is_whole });
            }
            let is_wanted = reach < self.state.lookahead.blind && !is_cut;
            if is_wanted && steps - saved >= self.state.agenda.size() as u64 {
                self.save();
                saved = steps;
            }
            if gait == Gait::Onward || !is_wanted {
                interval = (interval + interval / 2).min(if gait == Gait::Onward {
                    INTERVAL
                } else {
                    4 * FINE
                });
            }
        };
        self.spent +=
            self.state.meter.steps() - if gait == Gait::Onward { progressed } else { start };
        Ok(reached)
    }

    fn step(&mut self) -> Result<Halted, Stop> {
        let job = Job { tables: self.tables, text: &self.draft.text };
        if ranked::proceed(job, self.state)? == Halted::Paused {
            return Ok(Halted::Paused);
        }
        Gll::new(job, self.state, self.judge.as_deref_mut()).proceed()
    }

    /// Whether a parse that has looked as far as `reach` may have seen the end of the draft.
    fn has_met_end(&self, reach: Offset) -> bool {
        let State { stream, lookahead, .. } = &*self.state;
        match stream.is_on() {
            // The function for a predicate may look some tokens ahead.
            true => stream.halt == Some(Halt::Short) && reach.index() + 8 >= stream.tokens.len(),
            false => lookahead.scanner.reach(reach.index()) >= self.draft.text.len(),
        }
    }

    fn save(&mut self) {
        if let Some(old) = self.snapshots.len().checked_sub(RECENT + 1)
            && self.snapshots[old + 1].reach.0 - self.snapshots[old].reach.0
                < SPACING / if self.state.stream.is_on() { TOKEN_BYTES as u32 } else { 1 }
        {
            self.snapshots.remove(old + 1);
        }
        self.snapshots.push(Snapshot::of(self.state));
        self.spent += self.state.agenda.size() as u64 / 2;
    }
}

/// Where the text starts that no blank parts from `at`. A change at `at` may lengthen a token there.
fn touching_start(text: &str, at: usize) -> usize {
    let before = text.as_bytes()[..at.min(text.len())].iter().rev().take(TOUCHING);
    at - before.take_while(|byte| !byte.is_ascii_whitespace()).count()
}

/// How far a parse at `at` has come since the last edit; nothing, if there has been none.
fn since(last_edit: usize, at: usize) -> usize {
    if last_edit == 0 { 0 } else { at.saturating_sub(last_edit) }
}
