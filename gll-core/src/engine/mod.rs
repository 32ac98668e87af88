//! The GLL engine.
//!
//! A *descriptor* is a parse in progress: a slot, a node of the graph-structured stack (GSS), and
//! the children read so far. The engine finishes every descriptor at one position before it goes
//! on to the next, so "have I seen this?" only ever concerns the current position.
//!
//! `general.rs` is the whole algorithm. `alone.rs` and `leo.rs` are fast paths that give the same
//! forest; `subparse.rs`, `water.rs`, `cross.rs` and `context.rs` add what is not context-free.

mod actions;
mod alone;
mod context;
mod cross;
mod diagnose;
mod general;
mod leo;
mod profile;
mod subparse;
mod water;

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

pub(crate) use context::Contexts;
use gll_lexer::{ClassId, Scanner, WantId};
pub use profile::{Profile, StackEdge};

use crate::fault::Mismatch;
use crate::forest::raw::{EdgeId, InstanceId, NONE, SlotId, Tables};
use crate::forest::{Child, Forest, ItemId, Step};
use crate::limits::{Budget, Limit, Limits, Stop, Stopped};
use crate::pages;

/// Steps between two looks at the budget.
const FUEL: i64 = 4096;

/// The most records for which room is made before a parse starts.
const MAX_AHEAD: usize = 1 << 24;

/// How to parse.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    /// Whether to take the fast paths. They change no answer, but they keep no stack to look at.
    pub fast_paths: bool,
    /// Whether to find out in detail where the work goes; see [`Engine::profile`].
    pub profile: bool,
}

/// The grammar and the text of the parse at hand.
#[derive(Clone, Copy)]
struct Job<'a> {
    tables: &'a Tables,
    text: &'a str,
}

type NodeId = u32;

/// A parse in progress at the current position.
#[derive(Clone, Copy, Debug)]
struct Descriptor {
    slot: SlotId,
    node: NodeId,
    /// The children that the rule has read.
    list: ItemId,
    context: u32,
    /// Where the last token ended. From there to the position is trivia.
    gap: u32,
}

/// An edge of the GSS: where a call returns to.
#[derive(Clone, Copy, Debug)]
struct Caller {
    /// The edge of the caller's DFA; [`NONE`] at the bottom of the stack.
    edge: EdgeId,
    node: NodeId,
    list: ItemId,
    context: u32,
    /// The next caller of the same node, in [`Engine::callers`].
    next: u32,
}

/// A node of the GSS: one instance, called at one position in one context.
#[derive(Clone, Copy, Debug)]
struct Node {
    caller: Caller,
    at: u32,
    /// Its newest [`general::Entry`]. It may be stale, which [`Engine::entries_of`] detects.
    entry: u32,
    /// [`NONE`], or its [`subparse::Record`], or with [`leo::LINKED`] its newest shortcut.
    note: u32,
}

/// A descriptor that a step has led to, whose list is yet to be made.
#[derive(Clone, Copy, Debug)]
struct Arrival {
    at: u32,
    slot: SlotId,
    node: NodeId,
    context: u32,
    gap: u32,
    step: Step,
}

/// Something to do at the current position.
#[derive(Clone, Copy, Debug)]
enum Task {
    /// Take every viable edge of the descriptor's slot.
    Expand(Descriptor),
    /// Take one edge, which may have to wait for a test.
    Cross(Descriptor, EdgeId),
    /// Go on with the only descriptor.
    Alone(Descriptor),
}

impl Default for Run {
    fn default() -> Run {
        Run {
            at: 0,
            want: WantId::NOTHING,
            class: ClassId::UNSCANNED,
            row: 0,
            stale: false,
            pending: BinaryHeap::new(),
            base: Base::default(),
            request: Default::default(),
            found: None,
            settled: false,
            water: None,
        }
    }
}

/// A parse of the whole text, or one that answers a test.
#[derive(Debug)]
struct Run {
    at: u32,
    /// What was scanned for at `at`, what matched, and where the actions for that are.
    want: WantId,
    class: ClassId,
    row: u32,
    /// Whether another scan has since replaced the ends of the tokens at `at`.
    stale: bool,
    /// Descriptors at later positions.
    pending: BinaryHeap<Arrival>,
    /// Where its part of each shared stack starts.
    base: Base,
    request: subparse::Request,
    /// A test's longest match so far.
    found: Option<subparse::Found>,
    /// Whether a test needs no more work.
    settled: bool,
    water: Option<water::Wading>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Base {
    tasks: usize,
    entries: usize,
    calls: usize,
    rivals: usize,
    nodes: usize,
    callers: usize,
    items: usize,
    records: usize,
    ventures: usize,
    kept: u64,
    steps: u64,
}

/// Parses with one grammar. It caches automata and buffers from text to text, so reuse it.
pub struct Engine {
    tables: Arc<Tables>,
    scanner: Scanner,
    /// By slot: what to scan for.
    wants: Vec<WantId>,
    actions: actions::Actions,
    forest: Forest,
    nodes: Vec<Node>,
    callers: Vec<Caller>,
    tasks: Vec<Task>,
    here: general::Here,
    run: Run,
    /// The runs that wait for a test, outermost first.
    waiting: Vec<Run>,
    /// Every result of the start rule that spans the text.
    finished: Vec<crate::forest::Sym>,
    memo: subparse::Memo,
    seas: water::Seas,
    contexts: Contexts,
    leo: leo::Leo,
    diagnosis: diagnose::Diagnosis,
    profile: Profile,
    fast_paths: bool,
    budget: Budget,
    /// Steps left until the next look at the budget, and how many there were after the last.
    fuel: i64,
    tank: i64,
}

impl Engine {
    /// An engine for a grammar.
    pub fn new(tables: Arc<Tables>, limits: &Limits) -> Engine {
        let max_bytes = usize::try_from(limits.get(Limit::Automaton)).unwrap_or(usize::MAX);
        let mut scanner = Scanner::new(tables.lexicon.clone(), max_bytes);
        Engine {
            wants: tables
                .typed
                .slots
                .ids()
                .map(|slot| scanner.want(tables.lookahead.wanted(slot)))
                .collect(),
            actions: actions::Actions::new(&tables),
            forest: Engine::empty_forest(&tables),
            nodes: Vec::new(),
            callers: Vec::new(),
            tasks: Vec::new(),
            here: general::Here::new(&tables),
            run: Run::default(),
            waiting: Vec::new(),
            finished: Vec::new(),
            memo: subparse::Memo::default(),
            seas: water::Seas::new(&tables),
            contexts: Contexts::new(&tables.cells),
            leo: leo::Leo::default(),
            diagnosis: diagnose::Diagnosis::default(),
            profile: Profile::default(),
            fast_paths: true,
            budget: Budget::default(),
            fuel: 0,
            tank: FUEL,
            scanner,
            tables,
        }
    }

    fn empty_forest(tables: &Arc<Tables>) -> Forest {
        let root = Step::over_text(0, NONE, 0, 0);
        Forest {
            tables: tables.clone(),
            root,
            end: 0,
            items: Vec::new(),
            packed: Vec::new(),
            ordered: true,
        }
    }

    /// Whether the engine is fit for another text. It is not once its scanner has grown large.
    pub fn is_reusable(&self) -> bool {
        let bytes = self.scanner.automaton_bytes() as u64;
        !self.scanner.overflowed() && bytes < self.budget.limits.get(Limit::Automaton) / 4
    }

    /// Takes back a forest that is no longer needed, to reuse its memory.
    pub fn recycle(&mut self, forest: Forest) {
        if forest.bytes() < 1 << 26 {
            (self.forest.items, self.forest.packed) = (forest.items, forest.packed);
        }
    }

    /// Parses `text` from one of [`Tables::roots`].
    pub fn parse(
        &mut self,
        text: &str,
        root: usize,
        mode: Mode,
        budget: &mut Budget,
    ) -> Result<Result<Forest, Mismatch>, Stopped> {
        if text.len() as u64 > budget.limits.get(Limit::Input) {
            return Err(Stopped { stop: Stop::Limit(Limit::Input), at: 0, rule: None });
        }
        let tables = self.tables.clone();
        let job = Job { tables: &tables, text };
        self.fast_paths = mode.fast_paths && !tables.cyclic;
        self.tank = if mode.profile { 16 } else { FUEL };
        self.profile = Profile::default();
        self.scanner.reset();
        self.contexts.reset();
        self.diagnosis = diagnose::Diagnosis::default();
        // Most texts take less than a record for every two bytes.
        self.forest.items.clear();
        let ahead = pages::reserve(&mut self.forest.items, (text.len() / 2).min(MAX_AHEAD));
        let request = subparse::Request::whole(tables.roots[root]);
        self.spending(budget, |this| {
            ahead?;
            this.run_to_end(job, request)?;
            if this.finished.is_empty() {
                return this.diagnose(job, request).map(Err);
            }
            Ok(Ok(this.take_forest(job, tables.roots[root])))
        })
    }

    fn spending<T>(
        &mut self,
        budget: &mut Budget,
        work: impl FnOnce(&mut Engine) -> Result<T, Stop>,
    ) -> Result<T, Stopped> {
        std::mem::swap(&mut self.budget, budget);
        self.fuel = self.tank;
        let result = work(self).map_err(|stop| self.stopped(stop));
        std::mem::swap(&mut self.budget, budget);
        self.budget.limits = budget.limits.clone();
        result
    }

    /// The main loop: do the tasks at this position, then move on; when a test's run is over, go
    /// back to the run that asked for it.
    fn run_to_end(&mut self, job: Job<'_>, request: subparse::Request) -> Result<(), Stop> {
        self.clear();
        self.begin(job, request);
        loop {
            if self.fuel <= 0 {
                self.refuel()?;
            }
            if self.tasks.len() > self.run.base.tasks && !self.run.settled {
                self.next_task(job);
            } else if self.run.settled || !self.advance(job)? {
                if self.waiting.is_empty() {
                    return self.refuel();
                }
                self.finish_test(job);
            }
        }
    }

    fn clear(&mut self) {
        self.forest.items.clear();
        self.forest.packed.clear();
        self.forest.ordered = true;
        self.nodes.clear();
        self.callers.clear();
        self.tasks.clear();
        self.here.clear();
        self.waiting.clear();
        self.run.pending.clear();
        self.run.stale = true;
        self.finished.clear();
        if self.memo.everything {
            self.actions.clear();
        }
        self.memo.clear();
        self.seas.clear();
        self.leo = leo::Leo::default();
    }

    fn refuel(&mut self) -> Result<(), Stop> {
        let steps = (self.tank - self.fuel) as u64 + self.scanner.take_work();
        self.fuel = self.tank;
        pages::reserve(&mut self.forest.items, 2 * steps.min(FUEL as u64) as usize)?;
        self.sample(steps);
        self.watch_tests(steps);
        if self.actions.is_full(self.budget.limits.get(Limit::Automaton) / 4) {
            self.actions.clear();
            self.choose_row();
        }
        if self.scanner.overflowed() {
            return Err(Stop::Limit(Limit::Automaton));
        }
        self.check_contexts()?;
        self.budget.spend(steps, self.bytes())
    }

    /// The steps taken so far.
    fn steps(&self) -> u64 {
        self.profile.steps + (self.tank - self.fuel) as u64
    }

    fn bytes(&self) -> usize {
        self.forest.bytes()
            + size_of_val(&*self.nodes)
            + size_of_val(&*self.callers)
            + size_of_val(&*self.tasks)
            + size_of_val(&*self.waiting)
            + size_of::<Arrival>() * self.run.pending.len()
            + self.here.bytes()
            + self.memo.bytes()
            + self.seas.bytes()
            + self.contexts.bytes()
            + self.leo.bytes()
            + self.scanner.note_bytes()
    }

    /// Makes `at` the current position, and finds the tokens there.
    #[inline]
    fn scan(&mut self, job: Job<'_>, at: u32, want: WantId) {
        let class = self.scanner.scan(job.text, at as usize, want);
        (self.run.at, self.run.want, self.run.class, self.run.stale) = (at, want, class, false);
        self.note_progress();
        self.choose_row();
    }

    #[inline]
    fn choose_row(&mut self) {
        self.run.row = self.actions.row(self.run.class, self.is_diagnosing());
    }

    fn take_forest(&mut self, job: Job<'_>, root: InstanceId) -> Forest {
        let mut forest = std::mem::replace(&mut self.forest, Engine::empty_forest(&self.tables));
        let finished = std::mem::take(&mut self.finished);
        self.leo.expand(&mut forest, &finished);
        forest.end = job.text.len() as u32;
        if let Some(edge) = job.tables.scan_edge.filter(|_| root == job.tables.roots[0]) {
            forest.root = Step::over_rule(edge, NONE, finished[0], 0);
            return forest;
        }
        // The root instance only wraps the start rule in layout. Contexts and precedence may have
        // split that rule's node, which is one node to all but the engine.
        let readings = finished.iter().flat_map(|&sym| forest.readings(sym));
        let (mut lists, mut roots) = (readings.map(|it| it.list).collect::<Vec<_>>(), Vec::new());
        let mut end = forest.end;
        while let Some(list) = lists.pop() {
            for step in forest.steps(list) {
                if forest.child(step) == Child::Silent {
                    end = step.a;
                    lists.push(step.left);
                } else if !roots.contains(&step) {
                    roots.push(step);
                }
            }
        }
        (forest.root, forest.end) = (roots[0], end);
        if roots.len() > 1 && matches!(forest.child(roots[0]), Child::Rule(_)) {
            let readings: Vec<_> =
                roots.iter().flat_map(|root| forest.readings(root.sym())).collect();
            forest.root = roots[0].with_sym(forest.add_sym(roots[0].b, &readings));
        }
        forest.root.left = NONE;
        forest
    }
}

// The heap of pending arrivals yields the earliest position first.
impl Ord for Arrival {
    fn cmp(&self, other: &Arrival) -> Ordering {
        other.at.cmp(&self.at)
    }
}

impl PartialOrd for Arrival {
    fn partial_cmp(&self, other: &Arrival) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Arrival {
    fn eq(&self, other: &Arrival) -> bool {
        self.at == other.at
    }
}

impl Eq for Arrival {}
