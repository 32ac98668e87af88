//! The GLL algorithm: any number of descriptors, a shared stack, a packed forest. It is cubic at
//! worst. [`Gll::add`], [`Gll::call`] and [`Gll::finish`] are the textbook's *add*, *create* and *pop*.

use gll_lexer::{WantId, ids};

use super::actions::{Action, ActionId, Actions};
use super::agenda::{Hints, Seen, Task};
use super::descriptor::{Arrival, ContextId, Descriptor, GssId, Job, Match};
use super::deterministic;
use super::edges::{self, Crossing};
use super::gss::{Caller, CallerId, GssNode};
use super::ranked;
use super::state::{Halted, State};
use super::subparse::Request;
use crate::forest::{DeferredId, Judge, Reading, SymbolId};
use crate::limits::Stop;
use crate::offset::Offset;
use crate::tables::{EdgeId, InstanceId, Outcome, Symbol};

pub(super) struct Gll<'a, 'j> {
    job: Job<'a>,
    state: &'a mut State,
    judge: Option<&'a mut (dyn Judge + 'j)>,
    /// Whether the judge may take away readings that have no rival for their node.
    removes: bool,
    hints: Option<Hints>,
}

impl<'a, 'j> Gll<'a, 'j> {
    pub fn new(
        job: Job<'a>,
        state: &'a mut State,
        judge: Option<&'a mut (dyn Judge + 'j)>,
    ) -> Self {
        // The positions in a stream count tokens, so a judge could not read their texts.
        let judge = judge.filter(|_| !state.stream.is_on());
        Gll { job, state, judge, removes: false, hints: None }
    }

    /// Lets the judge remove readings as soon as they end. The parse may then fail on a sentence.
    pub fn removing(self) -> Self {
        Gll { removes: self.judge.as_ref().is_some_and(|it| it.has_removes()), ..self }
    }

    /// Parses what `request` asks for, to the end.
    pub fn run(mut self, request: Request) -> Result<(), Stop> {
        match self.state.by_rank {
            true => ranked::run(self.job, self.state, request)?,
            false => self.state.restart(self.job, request),
        }
        self.proceed().map(drop)
    }

    /// The main loop: do the tasks at this position, then move on; when a sub-parse is over, go
    /// back to the parse that asked for it.
    pub fn proceed(&mut self) -> Result<Halted, Stop> {
        loop {
            if self.state.meter.is_due() {
                self.state.check_limits(self.job.tables)?;
                if self.state.leash.is_some() {
                    return Ok(Halted::Paused);
                }
            }
            if !self.state.subparses.run.is_answered {
                if let Some(task) = self.state.agenda.pop() {
                    self.perform(task);
                    continue;
                } else if self.advance()? {
                    continue;
                }
            }
            if !self.state.resume_suspended(self.job.tables) {
                return self.state.check_limits(self.job.tables).map(|()| Halted::Over);
            }
        }
    }

    /// Does all that an action lets a descriptor do.
    #[inline(always)]
    fn expand(&mut self, from: Descriptor, action: ActionId) {
        let Gll { job, .. } = *self;
        self.state.meter.profile.descriptors += 1;
        for action in ids(self.state.lookahead.actions.parts(action)) {
            match self.state.lookahead.actions.list[action] {
                Action::Fail | Action::Fork { .. } | Action::Arms { .. } | Action::Scan { .. } => {}
                Action::Shift(shift) => {
                    let arrival = edges::shift(job, &mut self.state.lookahead, from, &shift);
                    self.arrive(arrival);
                }
                Action::Call { edge, .. } | Action::Cross { edge } => {
                    match job.tables.edges[edge].symbol {
                        Symbol::Call(instance) => self.call(from, edge, instance),
                        _ => self.state.agenda.push(Task::Cross(from, edge)),
                    }
                }
                Action::Return { label, outcome } => {
                    self.finish(from, Reading { label, list: from.list }, outcome, false);
                }
                Action::Grow { label, outcome, .. } | Action::Finish { label, outcome, .. } => {
                    self.finish(from, Reading { label, list: from.list }, outcome, true);
                }
            }
        }
    }

    /// Adds a descriptor at the current position. If it is there already, its list gets one more
    /// packed node, and there is nothing else to do.
    #[inline(always)]
    fn add(&mut self, arrival: Arrival) {
        let State { agenda, builder, lookahead, .. } = &mut *self.state;
        let Arrival { slot, node, context, packed, .. } = arrival;
        if let Some(seen) = agenda.seen.find(node, slot, context) {
            let choice = *seen.choice.get_or_insert_with(|| builder.open_choice(seen.list));
            builder.add_rival(choice, packed);
        } else if lookahead.action(self.job.tables, slot) != Actions::FAIL {
            let list = builder.forest.add_list(packed);
            let call = packed.symbol().filter(|it| it.is_listed()).map(|_| packed.edge());
            agenda.seen.insert(node, slot, context, Seen { list, choice: None, call });
            agenda.push(Task::Expand(arrival.with_list(Some(list))));
        }
    }

    /// Calls a rule. All callers at one position, in one context, share a GSS node and its results.
    fn call(&mut self, from: Descriptor, edge: EdgeId, instance: InstanceId) {
        let (tables, at, caller) = (self.job.tables, self.state.at(), Caller::new(from, edge));
        let State { agenda, gss, contexts, subparses, meter, .. } = &mut *self.state;
        let callee = &tables.instances[instance];
        let context = contexts.project(from.context, callee.cells);
        if let Some(mut next) = subparses.recall(tables, instance, at, context) {
            while let Some((found, older)) = next.map(|it| self.state.subparses.results[it]) {
                self.return_to(caller, at, found);
                next = older;
            }
        } else if let Some(node) = gss.find(instance, context, &mut meter.overdue) {
            gss.add_caller(node, caller);
            let mut next = agenda.results.first(node);
            while let Some(entry) = next {
                self.return_to(caller, at, self.state.agenda.results.entries[entry].value);
                next = self.state.agenda.results.next(entry);
            }
        } else {
            let node = gss.push(caller, at, subparses.open_call(tables, instance, at, context));
            gss.share(node, instance, context);
            let first = Descriptor { slot: callee.start, node, list: None, context, ..from };
            agenda.push(Task::Expand(first));
        }
    }

    /// Ends a rule with one more reading. Only the first for a span goes on to the callers. Direct
    /// left recursion is no call: a rule that has a result takes its own left-recursive edges.
    fn finish(&mut self, from: Descriptor, reading: Reading, outcome: Outcome, may_grow: bool) {
        let Some(found) = self.add_reading(from, outcome, Ok(reading)) else { return };
        let tables = self.job.tables;
        if may_grow {
            let itself = Descriptor { list: None, context: ContextId::EMPTY, ..from };
            for &edge in &tables.instances[tables.slots[from.slot].instance].growth {
                self.return_to(
                    Caller::new(itself, edge),
                    self.state.gss.nodes[from.node].at,
                    found,
                );
            }
        }
        if !self.take_shortcut(from, found) {
            self.pop(from.node, found);
        }
    }

    /// Gives a new result to every caller of `node`.
    fn pop(&mut self, node: GssId, found: Match) {
        let GssNode { mut caller, at: start, memo, .. } = self.state.gss.nodes[node];
        let Some(edge) = caller.edge else { return self.state.succeed(self.job, found) };
        self.state.subparses.memoize(memo, found);
        let is_crowded =
            caller.next.is_some() && self.state.fast_paths && self.job.tables.is_plain_call(edge);
        loop {
            self.return_to(caller, start, found);
            let next =
                if is_crowded { self.add_rivals(caller.next, found.symbol) } else { caller.next };
            let Some(next) = next else { return };
            caller = self.state.gss.callers[next];
        }
    }

    /// Stores the rivals that have met here, and forgets what can only be shared here.
    #[inline(always)]
    fn close_position(&mut self) -> Result<(), Stop> {
        let state = &mut *self.state;
        state.check_contexts()?;
        if state.builder.has_rivals() {
            let (place, judge) = ((self.job.text, state.at()), self.judge.as_deref_mut());
            let steps = state.builder.close_position(place, judge)?;
            state.meter.overdue += steps as i64;
        }
        state.agenda.close_position();
        state.gss.close_position();
        state.leo.close_position();
        Ok(())
    }

    /// Closes the current position, and opens the next at which a descriptor waits, if there is one.
    #[inline(always)]
    fn advance(&mut self) -> Result<bool, Stop> {
        self.close_position()?;
        let Gll { job, state, .. } = self;
        let at = state.agenda.next_position();
        if at == Offset::BEYOND {
            return Ok(false);
        }
        let State { agenda, lookahead, .. } = &mut **state;
        let wants = agenda.gather_next().iter().map(|it| lookahead.actions.wants[it.slot]);
        let want = wants.fold(WantId::NOTHING, |all, want| lookahead.scanner.union(all, want));
        state.scan(*job, at, want);
        let viable = self.sort_arrivals();
        if let Some(only) = self.only_arrival(viable) {
            let list = self.state.builder.forest.add_list(only.packed);
            self.state.agenda.push(Task::Alone(only.with_list(Some(list)), None));
        } else {
            for index in 0..viable {
                let arrival = self.state.agenda.gathered()[index];
                self.add(arrival);
            }
            // Rivals that have become one descriptor go on alone.
            if self.state.may_hurry() && self.state.agenda.isolate() {
                self.close_position()?;
            }
        }
        self.state.agenda.drop_next();
        Ok(true)
    }

    /// Puts first those that have arrived here and can go on, and returns their number.
    #[inline(always)]
    fn sort_arrivals(&mut self) -> usize {
        let Gll { job, state, judge, removes, .. } = self;
        let State { agenda, lookahead, builder, meter, suspended, .. } = &mut **state;
        let (arrivals, mut viable, mut steps) = (agenda.gathered(), 0, 0);
        if arrivals.len() == 1 {
            return 1;
        }
        // Predicates do not see the rules.
        let mut judge = judge.as_deref_mut().filter(|_| *removes && suspended.is_empty());
        for index in 0..arrivals.len() {
            let Arrival { slot, packed, .. } = arrivals[index];
            if lookahead.action(job.tables, slot) != Actions::FAIL
                && (judge.as_deref_mut())
                    .is_none_or(|it| !builder.is_removed(it, packed, job.text, &mut steps))
            {
                arrivals.swap(viable, index);
                viable += 1;
            }
        }
        meter.overdue += steps as i64;
        viable
    }

    /// The first `count` of those that have arrived here as one, if they are one descriptor and the
    /// judge leaves it one packed node.
    #[inline(always)]
    fn only_arrival(&mut self, count: usize) -> Option<Arrival> {
        let (may_hurry, at) = (self.state.may_hurry(), (self.job.text, self.state.at()));
        let State { agenda, builder, meter, .. } = &mut *self.state;
        let arrivals = &agenda.gathered()[..count];
        let (&first, others) = arrivals.split_first().filter(|_| may_hurry)?;
        let key = |it: &Arrival| (it.node, it.slot, it.context);
        if others.is_empty() {
            return Some(first);
        } else if others.iter().any(|it| key(it) != key(&first)) {
            return None;
        }
        let (rivals, mut steps) = (arrivals.iter().map(|it| it.packed), 0);
        let winner = builder.judge(self.judge.as_deref_mut()?, rivals, at, &mut steps);
        meter.overdue += steps as i64;
        Some(Arrival { packed: winner?, ..first })
    }

    #[inline(always)]
    fn perform(&mut self, task: Task) {
        let Gll { job, state, .. } = self;
        state.meter.tick();
        let position = state.lookahead.position;
        if position.stale && state.seas.progress.is_none() {
            state.scan(*job, position.at, position.want);
        }
        let (from, action) = match task {
            Task::Expand(from) => {
                let action = state.lookahead.action(job.tables, from.slot);
                (from, deterministic::predict(*job, state, (from.slot, action), false))
            }
            Task::Alone(from, edge) => match deterministic::run(*job, state, from, edge) {
                Some(fork) => fork,
                None => return,
            },
            Task::Cross(from, edge) => return self.cross(from, edge),
        };
        self.expand(from, action);
    }

    /// Takes an edge that is not context-free.
    fn cross(&mut self, from: Descriptor, edge: EdgeId) {
        match edges::cross(self.job, self.state, from, edge) {
            Crossing::Blocked => {}
            Crossing::Leads(arrival) => self.arrive(arrival),
            Crossing::Waits(request) => {
                self.state.suspend(self.job, Task::Cross(from, edge), request)
            }
        }
    }

    #[inline(always)]
    fn arrive(&mut self, arrival: Arrival) {
        if arrival.at == self.state.at() {
            self.add(arrival)
        } else {
            self.state.agenda.defer(arrival)
        }
    }

    #[inline(always)]
    fn return_to(&mut self, caller: Caller, start: Offset, found: Match) {
        self.state.meter.tick();
        if let Some(arrival) = edges::resume(self.job, self.state, caller, start, found) {
            self.arrive(arrival);
        }
    }

    /// Adds a reading to the symbol node of `from`'s rule, and returns that result if it is new.
    #[inline(always)]
    fn add_reading(
        &mut self,
        from: Descriptor,
        outcome: Outcome,
        reading: Result<Reading, DeferredId>,
    ) -> Option<Match> {
        let State { agenda, gss, builder, lookahead, .. } = &mut *self.state;
        let known = agenda.results.find(from.node, outcome, from.context).map(|it| it.symbol);
        let symbol = builder.add_reading(known, gss.nodes[from.node].at, reading);
        let found = known.is_none().then(|| from.matched(lookahead.at(), outcome, symbol))?;
        agenda.results.insert(from.node, outcome, from.context, found);
        Some(found)
    }

    /// A fast path: if `from`'s node has a chain of returns above it, ends the top of that chain.
    #[inline(always)]
    fn take_shortcut(&mut self, from: Descriptor, found: Match) -> bool {
        let may_hurry = self.state.may_hurry();
        let State { leo, gss, lookahead, subparses, meter, .. } = &mut *self.state;
        if !leo.is_worthwhile(gss, from.node) || !may_hurry {
            return false;
        }
        let Some(chain) = leo.chain(self.job.tables, gss, lookahead, from.node, found) else {
            return false;
        };
        subparses.pin_forest();
        meter.overdue += chain.steps as i64;
        meter.profile.shortcuts += 1;
        let top = Descriptor { node: chain.top, ..from };
        if let Some(found) = self.add_reading(top, chain.outcome, Err(chain.reading)) {
            self.pop(chain.top, found);
        }
        true
    }

    /// A fast path for the loop in which a very ambiguous parse spends its time. It returns to the
    /// callers from `next` on for as long as that only adds a packed node, and yields the first other.
    #[inline(never)]
    fn add_rivals(&mut self, mut next: Option<CallerId>, symbol: SymbolId) -> Option<CallerId> {
        let State { agenda, gss, builder, meter, .. } = &mut *self.state;
        let (hints, mut added) = (self.hints.get_or_insert_with(Hints::new), 0);
        while let Some(caller @ &Caller { edge: Some(edge), .. }) = next.map(|it| &gss.callers[it])
            && let Some(choice) = hints.choice(&agenda.seen, caller.node, edge)
        {
            builder.add_like_rival(choice, caller.list, symbol);
            (next, added) = (caller.next, added + 1);
        }
        meter.overdue += added;
        meter.profile.crowded += added as u64;
        next
    }
}
