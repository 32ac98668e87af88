//! The parts of the engine, and what concerns them all: sub-parses, and limits.

use std::sync::Arc;

use gll_lexer::WantId;

use super::agenda::{self, Agenda, Task};
use super::context::Contexts;
use super::descriptor::{Descriptor, Job, Match};
use super::diagnosis::Diagnosis;
use super::gss::{self, Gss};
use super::leo::Leo;
use super::lookahead::{Lookahead, Position};
use super::meter::{INTERVAL, Meter};
use super::sea::{Progress, Seas};
use super::stream::Stream;
use super::subparse::{Request, Run, Subparses};
use super::unclosed::Stack;
use super::waiting::Ranked;
use crate::forest::{self, Builder};
use crate::limits::{Budget, Limit, Limits, Stop};
use crate::offset::Offset;
use crate::tables::{PredicateId, Purpose, SlotId, Tables};

/// A parse that waits for the answer to a predicate.
#[derive(Clone, Copy)]
pub(super) struct Suspended {
    run: Run,
    pub position: Position,
    agenda: agenda::Checkpoint,
    gss: gss::Checkpoint,
    forest: forest::Checkpoint,
    water: Option<Progress>,
}

/// How recovery holds a parse to small steps.
#[derive(Clone, Copy)]
pub(super) struct Leash {
    /// Once the parse has come this far, it gives up rather than go back by more than `retreat`.
    pub from: Offset,
    pub retreat: u32,
}

/// Why a loop over descriptors has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Halted {
    Over,
    /// It is on a [`Leash`], which makes it pause at each look at the budget.
    Paused,
}

pub(super) struct State {
    pub stream: Stream,
    pub lookahead: Lookahead,
    pub agenda: Agenda,
    pub gss: Gss,
    pub builder: Builder,
    pub contexts: Contexts,
    pub subparses: Subparses,
    pub seas: Seas,
    pub leo: Leo,
    pub ranked: Ranked,
    pub diagnosis: Diagnosis,
    pub meter: Meter,
    pub fast_paths: bool,
    /// Whether the best reading will do, and so the descriptors go in order of rank.
    pub by_rank: bool,
    /// Whether each `<recover a b>` under `@recover auto` is just `a`.
    pub trusts_text: bool,
    /// Set while a text is being repaired.
    pub leash: Option<Leash>,
    /// Outermost first.
    pub suspended: Vec<Suspended>,
}

impl State {
    pub fn new(tables: &Arc<Tables>, limits: &Limits) -> State {
        let max_bytes = usize::try_from(limits.get(Limit::Automaton)).unwrap_or(usize::MAX);
        State {
            stream: Stream::new(max_bytes),
            lookahead: Lookahead::new(tables, max_bytes),
            agenda: Agenda::new(),
            gss: Gss::new(tables),
            builder: Builder::new(tables.clone()),
            contexts: Contexts::new(&tables.cells),
            subparses: Subparses::new(Request::whole(tables.roots[0])),
            seas: Seas::default(),
            leo: Leo::default(),
            ranked: Ranked::default(),
            diagnosis: Diagnosis::default(),
            meter: Meter::new(Budget::default(), false),
            fast_paths: true,
            by_rank: false,
            trusts_text: false,
            leash: None,
            suspended: Vec::new(),
        }
    }

    /// Forgets the last parse, but for its contexts and its diagnosis, and starts on `request`.
    pub fn restart(&mut self, job: Job<'_>, request: Request) {
        self.lookahead.clear();
        self.agenda.clear();
        self.gss.clear();
        self.builder.clear();
        self.subparses.clear();
        self.seas.clear();
        self.ranked.clear();
        self.suspended.clear();
        self.leo = Leo::default();
        self.subparses.is_diagnosing = self.diagnosis.is_on();
        self.subparses.enter(request, self.meter.steps());
        self.begin(job, request);
    }

    #[inline(always)]
    pub fn at(&self) -> Offset {
        self.lookahead.at()
    }

    /// Whether the fast paths may be taken here.
    #[inline(always)]
    pub fn may_hurry(&self) -> bool {
        self.fast_paths && !self.lookahead.position.row.is_exhaustive
    }

    /// Undoes what recovery has set.
    pub fn let_loose(&mut self) {
        (self.leash, self.lookahead.blind) = (None, Offset::BEYOND);
    }

    /// Whether the parse is to give up rather than go back to `at` after a failure.
    #[inline(always)]
    pub fn is_too_far_back(&self, at: Offset) -> bool {
        let furthest = self.diagnosis.furthest;
        self.leash
            .is_some_and(|it| furthest >= it.from && furthest.0.saturating_sub(at.0) > it.retreat)
    }

    /// Makes `at` the current position, and finds the tokens there.
    #[inline(always)]
    pub fn scan(&mut self, job: Job<'_>, at: Offset, want: WantId) {
        self.lookahead.scan(job.text, at, want);
        self.diagnosis.reach(at);
    }

    /// The match that answers a predicate, or else the sub-parse that has to find out first.
    #[inline]
    pub fn ask(
        &mut self,
        tables: &Tables,
        predicate: PredicateId,
        at: Offset,
        from: Descriptor,
    ) -> Result<Option<Match>, Request> {
        let (asked, subparses) = (tables.predicates[predicate], &mut self.subparses);
        let instance = &tables.instances[asked.instance];
        let request = Request {
            instance: asked.instance,
            predicate: Some(predicate),
            at,
            context: self.contexts.project(from.context, instance.cells),
            token_end: from.token_end,
            opening: instance.opens_with_sea
                && (asked.purpose == Purpose::Boundary || subparses.is_opening(at)),
            counts: subparses.run.request.counts
                && (matches!(asked.purpose, Purpose::Arm | Purpose::Recover)
                    || asked.purpose == Purpose::Lookahead && self.diagnosis.heeds_lookahead()),
        };
        subparses.answer(request).ok_or(request)
    }

    /// Puts the current parse aside, to do `task` again once `request` is answered.
    pub fn suspend(&mut self, job: Job<'_>, task: Task, request: Request) {
        self.agenda.push(task);
        self.suspended.push(Suspended {
            run: self.subparses.enter(request, self.meter.steps()),
            position: self.lookahead.save(),
            agenda: self.agenda.enter(),
            gss: self.gss.enter(),
            forest: self.builder.enter(),
            water: self.seas.progress.take(),
        });
        self.begin(job, request);
    }

    #[inline]
    fn begin(&mut self, job: Job<'_>, request: Request) {
        let Request { instance, at, context, token_end, .. } = request;
        let slot = job.tables.instances[instance].start;
        self.lookahead.set_horizon(self.diagnosis.follow(request.counts));
        // The scan at a predicate's edge has looked for its tokens too, but not so in water.
        if self.lookahead.position.stale {
            self.scan(job, at, self.lookahead.actions.wants[slot]);
        }
        let first =
            Descriptor { slot, node: self.gss.push_bottom(at), list: None, context, token_end };
        self.agenda.push(if self.may_hurry() {
            Task::Alone(first, None)
        } else {
            Task::Expand(first)
        });
    }

    /// Ends a sub-parse, and goes back to the parse that asked. False if none waits, or if that is
    /// too far back.
    #[inline(never)]
    pub fn resume_suspended(&mut self, tables: &Tables) -> bool {
        if self.leash.is_some()
            && let Run { request: Request { predicate: Some(it), at, .. }, found: None, .. } =
                self.subparses.run
            && tables.predicates[it].purpose == Purpose::Arm
            && self.is_too_far_back(at)
        {
            return false;
        }
        let Some(outer) = self.suspended.pop() else { return false };
        let keeps_nodes = self.subparses.leave(tables, outer.run, self.at(), self.meter.steps());
        self.lookahead.restore(outer.position);
        self.lookahead.set_horizon(self.diagnosis.follow(outer.run.request.counts));
        self.agenda.leave(outer.agenda);
        self.gss.leave(outer.gss);
        self.builder.leave(outer.forest, keeps_nodes);
        self.seas.progress = outer.water;
        true
    }

    /// Takes a result of the node at the bottom of the stack.
    #[inline]
    pub fn succeed(&mut self, job: Job<'_>, found: Match) {
        match self.subparses.run.request.predicate {
            Some(it) => self.subparses.succeed(job.tables.predicates[it].purpose, found),
            None if found.at == self.stream.end(job.text) => {
                self.subparses.finished.push(found.symbol)
            }
            None => self.diagnosis.expect_end(self.lookahead.at()),
        }
    }

    /// Tells the diagnosis which bracket is open in the reading of `failed`.
    #[cold]
    pub fn find_open_bracket(&mut self, tables: &Tables, failed: Descriptor) {
        let State { ref gss, ref builder, ref contexts, .. } = *self;
        let stack = Stack { tables, gss, forest: &builder.forest, contexts };
        let waiting = self.agenda.waiting(self.suspended.iter().rev().map(|it| it.agenda));
        let length = self.at().index()
            - self.suspended.first().map_or(self.subparses.run, |it| it.run).request.at.index();
        self.diagnosis.unclosed.add(stack, [failed].into_iter().chain(waiting), length);
    }

    /// Takes a sample for the profile, and holds the parse to its limits.
    #[inline(never)]
    pub fn check_limits(&mut self, tables: &Tables) -> Result<(), Stop> {
        let max_bytes = self.meter.budget.limits.get(Limit::Automaton) / 4;
        match self.leash {
            // The parse may go back to where it had actions in hand.
            Some(_) => self.lookahead.trim_predictor(max_bytes),
            None => self.lookahead.trim(max_bytes),
        }
        self.check_limits_at(tables, self.agenda.next_slot())
    }

    /// The same for a descriptor that is not on the agenda. Every action stays valid.
    #[inline(never)]
    pub fn check_limits_at(&mut self, tables: &Tables, slot: Option<SlotId>) -> Result<(), Stop> {
        let (at, more) = (self.at(), self.lookahead.scanner.take_work() + self.agenda.take_work());
        let instance = slot.map(|slot| tables.slots[slot].instance);
        let steps = self.meter.sample(more, instance, self.stream.offset(at));
        let (profile, nodes) = (&mut self.meter.profile, self.gss.nodes.len());
        profile.stack_nodes = profile.stack_nodes.max(nodes);
        profile.stack_edges = profile.stack_edges.max(nodes + self.gss.callers.len());
        self.builder.expect(2 * steps.min(INTERVAL as u64) as usize)?;
        if let Some(outermost) = self.suspended.first() {
            // A repair must not depend on what the scanner has learnt before.
            let steps = if self.leash.is_some() { steps - more } else { steps };
            self.subparses.watch(steps, outermost.run.request.at, at);
            self.lookahead.memoize_all(self.subparses.memoizes_all);
        }
        if self.lookahead.scanner.overflowed() {
            return Err(Stop::Limit(Limit::Automaton));
        }
        self.check_contexts()?;
        self.meter.spend(steps, self.bytes())
    }

    #[inline(always)]
    pub fn check_contexts(&mut self) -> Result<(), Stop> {
        if self.contexts.len() == 1 {
            return Ok(());
        }
        let most = self.meter.budget.limits.get(Limit::Contexts);
        let is_over = self.contexts.len() as u64 > most
            && self.agenda.has_more_contexts_than(most, |node| self.gss.nodes[node].at);
        if is_over { Err(Stop::Limit(Limit::Contexts)) } else { Ok(()) }
    }

    fn bytes(&self) -> usize {
        self.lookahead.scanner.memo_bytes()
            + self.agenda.bytes()
            + self.gss.bytes()
            + self.builder.bytes()
            + self.contexts.bytes()
            + self.subparses.bytes()
            + self.seas.bytes()
            + self.leo.bytes()
            + self.ranked.bytes()
            + self.stream.bytes()
            + size_of_val(&*self.suspended)
    }
}
