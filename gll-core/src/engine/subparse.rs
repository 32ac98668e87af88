//! Tests: parses within the parse, on an explicit stack of runs, and what they leave behind.
//!
//! A test is run to its end, so every call in it has all of its results by then. Those of the
//! rules that it calls directly are kept, and the parse that asked takes them instead of reading
//! the same text again.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::leo::LINKED;
use super::{Arrival, Base, Caller, Descriptor, Engine, Job, Run, Task};
use crate::forest::Sym;
use crate::forest::raw::{EdgeId, InstanceId, NONE, Purpose, TestId};

/// Once tests have taken this many steps for each byte reached, they are reading the same text
/// over and over, and every call in them is kept from then on.
const STEPS_PER_BYTE: u64 = 24;

/// A test of at most so many steps is run again rather than remembered.
const CHEAP: u64 = 32;

/// One result of a call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub(super) at: u32,
    pub(super) gap: u32,
    pub(super) context: u32,
    pub(super) outcome: u32,
    pub(super) sym: Sym,
}

/// What a run is to parse.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Request {
    pub(super) instance: InstanceId,
    /// [`NONE`] for the whole text.
    pub(super) test: TestId,
    pub(super) at: u32,
    pub(super) context: u32,
    pub(super) gap: u32,
    /// Whether a sea at `at` opens a boundary.
    pub(super) opening: bool,
    /// Whether its attempts count for the place of a syntax error.
    pub(super) counts: bool,
}

impl Request {
    pub(super) fn whole(instance: InstanceId) -> Request {
        Request { instance, test: NONE, counts: true, ..Request::default() }
    }
}

/// A test, an instance or an edge, with two flags; a position; a context.
pub(super) type Key = (u32, u32, u32);

/// The results so far of a call whose run is not over.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    key: Key,
    newest: u32,
}

/// Indices into [`Memo::results`], or [`NONE`] for no result.
#[derive(Default)]
struct Known {
    indices: FxHashMap<Key, u32>,
    /// No key has this position or a later one, which is where most lookups are.
    horizon: u32,
}

impl Known {
    #[inline]
    fn get(&self, key: Key) -> Option<u32> {
        if key.1 < self.horizon { self.indices.get(&key).copied() } else { None }
    }

    fn insert(&mut self, key: Key, index: u32) {
        self.horizon = self.horizon.max(key.1 + 1);
        self.indices.insert(key, index);
    }

    fn clear(&mut self) {
        forget(&mut self.indices);
        self.horizon = 0;
    }
}

#[derive(Default)]
pub(super) struct Memo {
    /// Each with the one before it of the same call.
    pub(super) results: Vec<(Found, u32)>,
    calls: Known,
    answers: Known,
    /// The answer that the last run found, for the one that waited for it.
    latest: Option<(Key, Option<Found>)>,
    /// The ends of the tokens at the positions of the waiting runs.
    ends: Vec<u32>,
    records: Vec<Record>,
    /// Where rules set out into water, with their records; [`NONE`] for a test's own expression.
    ventures: Vec<(Key, u32)>,
    /// Water from which the rule is known not to reach its end. Without it, each of n unclosed
    /// brackets would go through all the islands after it.
    doomed: FxHashSet<Key>,
    /// Counts what has been kept that refers to the forest.
    pub(super) kept: u64,
    pub(super) everything: bool,
    steps: u64,
    reach: u32,
    spare: Vec<BinaryHeap<Arrival>>,
}

/// Empties a table, in a time that does not depend on how large it once was.
pub(super) fn forget<K, V>(table: &mut FxHashMap<K, V>) {
    if table.capacity() > 8 * table.len() + 64 {
        *table = FxHashMap::default();
    }
    table.clear();
}

impl Memo {
    pub(super) fn clear(&mut self) {
        self.results.clear();
        self.calls.clear();
        self.answers.clear();
        self.latest = None;
        self.ends.clear();
        self.records.clear();
        self.ventures.clear();
        self.doomed = FxHashSet::default();
        (self.everything, self.steps, self.reach) = (false, 0, 0);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.results)
            + size_of_val(&*self.records)
            + size_of_val(&*self.ventures)
            + 32 * (self.calls.indices.len() + self.answers.indices.len() + self.doomed.len())
    }
}

impl Engine {
    /// Whether a sea at `at` would open the boundary that is being tried.
    pub(super) fn is_opening(&self, at: u32) -> bool {
        self.run.request.opening && self.run.request.at == at
    }

    fn key(&self, what: u32, opening: bool, counts: bool, at: u32, context: u32) -> Key {
        // A diagnosis must see the attempts that count, even if a lookahead has made them before.
        let counts = counts && self.diagnosis.is_on();
        (what << 2 | u32::from(opening) << 1 | u32::from(counts), at, context)
    }

    fn call_key(&self, job: Job<'_>, instance: InstanceId, context: u32) -> Key {
        let opening =
            job.tables.instances[instance as usize].opens_with_sea && self.is_opening(self.run.at);
        self.key(instance, opening, self.run.request.counts, self.run.at, context)
    }

    #[inline]
    fn is_memoized(&self, job: Job<'_>, instance: InstanceId) -> bool {
        job.tables.instances[instance as usize].memoized || self.memo.everything
    }

    /// The newest result, or [`NONE`], of a call that a test has made before.
    #[inline]
    pub(super) fn recall(&self, job: Job<'_>, instance: InstanceId, context: u32) -> Option<u32> {
        if !self.is_memoized(job, instance) {
            return None;
        }
        self.memo.calls.get(self.call_key(job, instance, context))
    }

    /// The note for the GSS node of a new call.
    #[inline]
    pub(super) fn start_record(&mut self, job: Job<'_>, instance: InstanceId, context: u32) -> u32 {
        if self.waiting.is_empty() || !self.is_memoized(job, instance) {
            return NONE;
        }
        self.memo.records.push(Record { key: self.call_key(job, instance, context), newest: NONE });
        self.memo.records.len() as u32 - 1
    }

    #[inline]
    pub(super) fn keep_result(&mut self, note: u32, found: Found) {
        if note & LINKED == 0 {
            let older = std::mem::replace(
                &mut self.memo.records[note as usize].newest,
                self.memo.results.len() as u32,
            );
            self.memo.results.push((found, older));
        }
    }

    /// Notes that a rule sets out into water. False if that is known to lead nowhere.
    pub(super) fn venture(&mut self, from: Descriptor, edge: EdgeId) -> bool {
        if self.waiting.is_empty() {
            return true;
        }
        let key = self.key(
            edge,
            self.is_opening(self.run.at),
            self.run.request.counts,
            self.run.at,
            from.context,
        );
        self.memo.ventures.push((key, self.nodes[from.node as usize].note));
        self.memo.doomed.is_empty() || !self.memo.doomed.contains(&key)
    }

    /// The match that answers a test, or else the run that has to find out first.
    pub(super) fn ask(
        &mut self,
        job: Job<'_>,
        test: TestId,
        at: u32,
        from: Descriptor,
    ) -> Result<Option<Found>, Request> {
        let asked = job.tables.tests[test as usize];
        let instance = &job.tables.instances[asked.instance as usize];
        let request = Request {
            instance: asked.instance,
            test,
            at,
            context: self.contexts.project(from.context, instance.cells),
            gap: from.gap,
            opening: instance.opens_with_sea
                && (asked.purpose == Purpose::Boundary || self.is_opening(at)),
            counts: self.run.request.counts
                && matches!(asked.purpose, Purpose::Arm | Purpose::Recover),
        };
        let key = self.answer_key(request);
        match self.memo.latest.take() {
            Some((asked, answer)) if asked == key => Ok(answer),
            _ => Ok(self
                .memo
                .results
                .get(self.memo.answers.get(key).ok_or(request)? as usize)
                .map(|&(found, _)| found)),
        }
    }

    fn answer_key(&self, request: Request) -> Key {
        self.key(request.test, request.opening, request.counts, request.at, request.context)
    }

    /// Puts the current run aside, to do `task` again once `request` is answered.
    pub(super) fn suspend(&mut self, job: Job<'_>, task: Task, request: Request) {
        self.tasks.push(task);
        self.scanner.save_ends(self.run.class, &mut self.memo.ends);
        // The scan at a test's edge has looked for the test's tokens too, but not so in water.
        let Run { at, want, class, stale, .. } = self.run;
        let run = Run {
            at,
            want,
            class,
            stale,
            pending: self.memo.spare.pop().unwrap_or_default(),
            ..Run::default()
        };
        self.waiting.push(std::mem::replace(&mut self.run, run));
        self.begin(job, request);
    }

    pub(super) fn begin(&mut self, job: Job<'_>, request: Request) {
        self.run.base = Base {
            tasks: self.tasks.len(),
            entries: self.here.entries.len(),
            calls: self.here.calls.len(),
            rivals: self.here.rivals.len(),
            nodes: self.nodes.len(),
            callers: self.callers.len(),
            items: self.forest.items.len(),
            records: self.memo.records.len(),
            ventures: self.memo.ventures.len(),
            kept: self.memo.kept,
            steps: self.steps(),
        };
        (self.run.request, self.run.found, self.run.settled, self.run.water) =
            (request, None, false, None);
        let slot = job.tables.instances[request.instance as usize].start;
        let bottom = Caller { edge: NONE, node: NONE, list: NONE, context: 0, next: NONE };
        let node = self.push_node(bottom, request.at, NONE);
        if self.run.stale {
            self.scan(job, request.at, self.wants[slot as usize]);
        } else {
            self.choose_row();
        }
        let first =
            Descriptor { slot, node, list: NONE, context: request.context, gap: request.gap };
        self.tasks.push(if self.may_run_alone() {
            Task::Alone(first)
        } else {
            Task::Expand(first)
        });
    }

    /// Takes a result of the run's own instance.
    pub(super) fn succeed(&mut self, job: Job<'_>, found: Found) {
        let Some(test) = job.tables.tests.get(self.run.request.test as usize) else {
            if found.at as usize == job.text.len() {
                self.finished.push(found.sym);
            } else {
                self.note_leftover();
            }
            return;
        };
        if !test.purpose.needs_text() || found.gap > self.run.request.at {
            self.run.found = Some(found);
            // With nothing to keep and no length to find, the first match settles it.
            if test.purpose != Purpose::Longest && self.memo.records.len() == self.run.base.records
            {
                self.run.settled = true;
            }
        }
    }

    /// Keeps what the finished run has found, and goes back to the one that asked.
    pub(super) fn finish_test(&mut self, job: Job<'_>) {
        let Some(outer) = self.waiting.pop() else { return };
        let Run { base, request, found, mut pending, settled, at, .. } =
            std::mem::replace(&mut self.run, outer);
        let (key, steps, memo) =
            (self.answer_key(request), self.steps() - base.steps, &mut self.memo);
        for (key, note) in memo.ventures.drain(base.ventures..) {
            let never_ended =
                memo.records.get(note as usize).map_or(found.is_none(), |it| it.newest == NONE);
            if never_ended && !settled {
                memo.doomed.insert(key);
            }
        }
        for record in memo.records.drain(base.records..).filter(|_| !settled) {
            memo.calls.insert(record.key, record.newest);
            memo.kept += u64::from(record.newest != NONE);
        }
        memo.latest = Some((key, found));
        if steps > CHEAP {
            memo.answers.insert(key, found.map_or(NONE, |_| memo.results.len() as u32));
            memo.results.extend(found.map(|found| (found, NONE)));
        }
        memo.reach = memo.reach.max(at);
        let wants_match = job.tables.tests[request.test as usize].purpose == Purpose::Longest;
        memo.kept += u64::from(wants_match && found.is_some());
        if memo.kept == base.kept {
            self.forest.items.truncate(base.items);
        }
        pending.clear();
        memo.spare.push(pending);
        self.tasks.truncate(base.tasks);
        self.here.entries.truncate(base.entries);
        self.here.calls.truncate(base.calls);
        self.here.rivals.truncate(base.rivals);
        self.here.restore_calls(self.run.base.calls);
        self.nodes.truncate(base.nodes);
        self.callers.truncate(base.callers);
        self.scanner.restore_ends(self.run.class, &mut self.memo.ends);
        self.choose_row();
    }

    /// Switches to keeping every call once tests cost more than a linear parse would.
    pub(super) fn watch_tests(&mut self, steps: u64) {
        if self.waiting.is_empty() || self.memo.everything {
            return;
        }
        self.memo.steps += steps;
        let start = self.waiting[0].request.at;
        if self.memo.steps
            > STEPS_PER_BYTE * (u64::from(self.memo.reach.max(self.run.at) - start) + 1000)
        {
            self.memo.everything = true;
            self.actions.clear();
            self.choose_row();
        }
    }
}
