//! From a text to its forest, or to the place at which it stops fitting the grammar.

use std::sync::Arc;

use super::descriptor::{ContextId, Job};
use super::diagnosis::Diagnosis;
use super::gll::Gll;
use super::gss::StackEdge;
use super::meter::{Meter, Profile};
use super::recovery::{self, Knowledge};
use super::scan;
use super::state::State;
use super::subparse::Request;
use crate::fault::{Expected, Mismatch};
use crate::forest::{Forest, Judge, Packed, Placed, Reading};
use crate::limits::{self, Budget, Limit, Limits, Phase, Stop, Stopped};
use crate::offset::Offset;
use crate::repair::Repaired;
use crate::tables::{InstanceId, PredicateId, Tables};

/// The most records for which room is made before a parse starts.
const MAX_AHEAD: usize = 1 << 24;

const UNPLACED: &str =
    "a whole construct from here on (there are too many errors to place each one)";

/// How to parse.
pub struct Mode<'a> {
    /// Whether to take the fast paths. They change no answer, but they keep no stack to look at.
    pub fast_paths: bool,
    /// Whether the best reading by an ANTLR grammar's ranks will do. That is a fast path too.
    pub by_rank: bool,
    /// Whether to find out in detail where the work goes; see [`Engine::profile`].
    pub profile: bool,
    /// Whether a [`Mismatch`] is to say what would have fitted. If not, it has only about its place.
    pub diagnoses: bool,
    /// Who settles choices where their rivals meet.
    pub judge: Option<&'a mut dyn Judge>,
}

/// Parses with one grammar. It caches automata and buffers from text to text, so reuse it.
pub struct Engine {
    tables: Arc<Tables>,
    state: State,
    /// Made for the first text that needs a repair.
    knowledge: Option<Box<Knowledge>>,
}

impl Engine {
    /// An engine for a grammar.
    pub fn new(tables: Arc<Tables>, limits: &Limits) -> Engine {
        Engine { state: State::new(&tables, limits), tables, knowledge: None }
    }

    /// Its grammar.
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    /// Whether the engine is fit for another text. It is not once its scanner has grown large.
    pub fn is_reusable(&self) -> bool {
        let State { lookahead, stream, meter, .. } = &self.state;
        let bytes = (lookahead.scanner.automaton_bytes() + stream.automaton_bytes()) as u64;
        !lookahead.scanner.overflowed()
            && !self.knowledge.as_ref().is_some_and(|it| it.is_spent())
            && bytes < meter.budget.limits.get(Limit::Automaton) / 4
    }

    /// Takes back a forest that is no longer needed, to reuse its memory.
    pub fn recycle(&mut self, forest: Forest) {
        self.state.builder.recycle(forest);
    }

    /// What the last parse cost.
    pub fn profile(&self) -> &Profile {
        &self.state.meter.profile
    }

    /// What in the last parse is to blame for a stop.
    pub fn blame(&self, stop: Stop) -> Stopped {
        let at = self.state.at().max(self.state.diagnosis.furthest);
        self.state.meter.blame(&self.tables, stop, self.state.stream.offset(at))
    }

    /// The GSS of the last parse. It is whole only if that took no fast paths.
    pub fn stack(&self) -> Vec<StackEdge> {
        self.state.gss.edges()
    }

    /// Parses `text` from one of the roots of the tables.
    pub fn parse(
        &mut self,
        text: &str,
        root: usize,
        mode: Mode<'_>,
        budget: &mut Budget,
    ) -> Result<Result<Forest, Mismatch>, Stopped> {
        if text.len() as u64 > budget.limits.get(Limit::Input) {
            return Err(Stopped::during(Phase::Size, Stop::Limit(Limit::Input)));
        }
        let Mode { fast_paths, by_rank, profile, diagnoses, mut judge } = mode;
        self.prepare(fast_paths);
        self.spending(text, budget, profile, |job, state| {
            let request = Request::whole(job.tables.roots[root]);
            read_tokens(job, state, request.instance)?;
            state.by_rank =
                fast_paths && by_rank && job.tables.instances[request.instance].is_ranked;
            // Most texts take less than a record for every two bytes.
            state.builder.forest.reserve((text.len() / 2).min(MAX_AHEAD))?;
            // A sound text need not pay for the sub-parses of `<recover>`.
            let may_trust = job.tables.gives_way.contains(&true) && !state.stream.is_on();
            state.trusts_text = may_trust;
            let ran = Gll::new(job, state, judge.as_deref_mut()).removing().run(request);
            state.trusts_text = false;
            ran?;
            // Nor for readings that the rules remove. What is wrong with any other shows only in those.
            let may_have_removed =
                state.builder.judged > 0 && judge.as_ref().is_some_and(|it| it.has_removes());
            if (may_trust || may_have_removed) && state.subparses.finished.is_empty() {
                state.diagnosis = Diagnosis::default();
                Gll::new(job, state, judge).run(request)?;
            }
            if !state.subparses.finished.is_empty() {
                return finish(job, state, request.instance).map(Ok);
            }
            let mut mismatch = match diagnoses {
                true => diagnose(job, state, request)?,
                false => Mismatch { at: state.diagnosis.furthest.index(), ..Mismatch::default() },
            };
            state.stream.place_mismatch(job.tables, &mut mismatch);
            Ok(Err(mismatch))
        })
    }

    /// Makes a sentence of a text whose parse has failed at about `first_error`, and yields its
    /// forest. There is none if no sentence was found.
    pub fn recover(
        &mut self,
        (text, root): (&str, usize),
        first_error: usize,
        judge: Option<&mut dyn Judge>,
        budget: &mut Budget,
    ) -> Result<(Repaired, Option<Forest>), Stopped> {
        self.prepare(true);
        let mut knowledge = self.knowledge.take();
        let recovered = self.spending(text, budget, false, |job, state| {
            let root = job.tables.roots[root];
            state.stream.restart(job.tables.vocabulary(root), 0);
            state.by_rank = job.tables.instances[root].is_ranked;
            let knowledge =
                knowledge.get_or_insert_with(|| Box::new(Knowledge::new(job.tables, state)));
            let repaired = recovery::repair(job, (state, knowledge), (root, first_error), judge)?;
            let job = Job { text: &repaired.text, ..job };
            let forest = repaired.is_sentence.then(|| finish(job, state, root)).transpose()?;
            Ok((repaired, forest))
        });
        self.knowledge = knowledge;
        recovered
    }

    fn prepare(&mut self, fast_paths: bool) {
        let state = &mut self.state;
        (state.fast_paths, state.diagnosis) = (fast_paths, Diagnosis::default());
        state.lookahead.scanner.reset();
        state.contexts.reset();
        state.builder.clear();
    }

    /// Explains the `Error` nodes of a tree from the last parse, given as in `Built::errors`.
    ///
    /// Each takes a parse of what failed. Once those have cost many times the length of the text,
    /// the rest are placed at the start of their nodes.
    pub fn explain(
        &mut self,
        text: &str,
        errors: &[(PredicateId, Offset)],
        budget: &mut Budget,
    ) -> Result<Vec<Mismatch>, Stopped> {
        if errors.is_empty() {
            return Ok(Vec::new());
        }
        // A guest may have been parsed since.
        self.state.by_rank = false;
        self.state.stream.restart(None, 0);
        self.state.lookahead.scanner.reset();
        let allowance = budget.work + 10_000_000 + 50 * text.len() as u64;
        self.spending(text, budget, false, |job, state| {
            let explain = |&(predicate, at): &(PredicateId, Offset)| {
                if state.meter.budget.work > allowance {
                    let expected = vec![Expected::Named(UNPLACED.into())];
                    return Ok(Mismatch { at: at.index(), expected, ..Mismatch::default() });
                }
                let instance = job.tables.predicates[predicate].instance;
                let known = state.diagnosis.recoveries.get(&(predicate, at));
                let (context, token_end) = known.copied().unwrap_or((ContextId::EMPTY, at));
                let context = state.contexts.project(context, job.tables.instances[instance].cells);
                let predicate = Some(predicate);
                let request =
                    Request { predicate, at, context, token_end, ..Request::whole(instance) };
                state.diagnosis.furthest = at;
                Gll::new(job, state, None).run(request)?;
                diagnose(job, state, request)
            };
            let mut mismatches = errors.iter().map(explain).collect::<Result<Vec<_>, _>>()?;
            // Constructs inside each other often break at one and the same place.
            mismatches.sort_by(|a, b| (a.at, &a.expected).cmp(&(b.at, &b.expected)));
            mismatches.dedup_by(|a, b| (a.at, &a.expected) == (b.at, &b.expected));
            Ok(mismatches)
        })
    }

    fn spending<T>(
        &mut self,
        text: &str,
        budget: &mut Budget,
        detailed: bool,
        work: impl FnOnce(Job<'_>, &mut State) -> Result<T, Stop>,
    ) -> Result<T, Stopped> {
        self.state.meter = Meter::new(budget.clone(), detailed);
        let result = work(Job { tables: &self.tables, text }, &mut self.state);
        budget.work = self.state.meter.budget.work;
        result.map_err(|stop| self.blame(stop))
    }
}

/// Has the lexer find the tokens, if the root is a rule of an ANTLR grammar.
fn read_tokens(job: Job<'_>, state: &mut State, root: InstanceId) -> Result<(), Stop> {
    let vocabulary = job.tables.vocabulary(root);
    state.stream.restart(vocabulary, 0);
    state.by_rank = false;
    let Some(vocabulary) = vocabulary else { return Ok(()) };
    // Until the parse starts, a stop is blamed on the place that the lexer has come to.
    state.diagnosis.furthest = Offset::BEYOND;
    match job.tables.streams.finder.filter(|_| root == job.tables.roots[0]) {
        Some(finder) => scan::find_all(job, state, vocabulary, finder)?,
        None => state.stream.read_all(job, &mut state.meter)?,
    }
    state.diagnosis.furthest = Offset::START;
    state.stream.replay(job.tables, &mut state.lookahead.scanner);
    Ok(())
}

/// Explains why `request`, which has just been run, failed. It is run again, and from the furthest
/// position on it takes every edge.
fn diagnose(job: Job<'_>, state: &mut State, request: Request) -> Result<Mismatch, Stop> {
    let mut start = state.diagnosis.furthest;
    state.contexts.tells_origins = true;
    let mismatch = loop {
        state.diagnosis.begin(start);
        let ran = Gll::new(job, state, None).run(request);
        match (ran, state.diagnosis.finish()) {
            // A context test fails at the start of what it has read, which is further back.
            (Ok(()), mismatch) if mismatch.at < start.index() && start > request.at => {
                start = Offset::new(mismatch.at).max(request.at);
            }
            (ran, mismatch) => {
                break ran
                    .map(|()| Mismatch { at: mismatch.at.max(request.at.index()), ..mismatch });
            }
        }
    };
    state.contexts.tells_origins = false;
    mismatch
}

/// The forest of a parse that has succeeded, with its offsets into the text.
fn finish(job: Job<'_>, state: &mut State, root: InstanceId) -> Result<Forest, Stop> {
    state.meter.profile.judged = state.builder.judged;
    let mut forest = take_forest(job, state, root)?;
    if state.fast_paths {
        state.gss.release();
    } else {
        state.gss.nodes.iter_mut().for_each(|node| node.at = state.stream.offset(node.at));
    }
    state.stream.place_forest(&mut forest);
    state.lookahead.scanner.reset();
    Ok(forest)
}

fn take_forest(job: Job<'_>, state: &mut State, root: InstanceId) -> Result<Forest, Stop> {
    let (mut forest, finished) = (state.builder.take(), &state.subparses.finished);
    let meter = &mut limits::Meter::new(&mut state.meter.budget, 0);
    std::mem::take(&mut state.leo).expand(&mut forest, finished, meter)?;
    let mut end = state.stream.end(job.text);
    if let Some(edge) = job.tables.scan_edge.filter(|_| root == job.tables.roots[0]) {
        forest.root = Placed { packed: Packed::rule(edge, None, finished[0], Offset::START), end };
        return Ok(forest);
    }
    // The root instance only wraps the start rule in layout. Contexts and precedence may have
    // split that rule's node, which is one node to all but the engine.
    let readings = finished.iter().flat_map(|&symbol| forest.readings(symbol));
    let (mut lists, mut roots) =
        (readings.filter_map(|it| it.list).collect::<Vec<_>>(), Vec::new());
    while let Some(list) = lists.pop() {
        for packed in forest.packed(list) {
            if packed.is_silent() {
                end = packed.start();
                lists.extend(packed.left());
            } else if !roots.contains(&packed.after(None)) {
                roots.push(packed.after(None));
            }
        }
    }
    let mut packed = roots[0];
    if roots.len() > 1 && packed.symbol().is_some() {
        let symbols = roots.iter().filter_map(|root| root.symbol());
        let readings: Vec<Reading> = symbols.flat_map(|symbol| forest.readings(symbol)).collect();
        packed = packed.with_symbol(forest.add_symbol(packed.start(), &readings));
    }
    forest.root = Placed { packed, end };
    Ok(forest)
}
