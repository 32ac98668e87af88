//! The plain GLL algorithm: any number of descriptors, a shared stack, a packed forest.

use super::actions::{Action, FAIL};
use super::cross::Crossing;
use super::subparse::Found;
use super::{Arrival, Caller, Descriptor, Engine, Job, Node, NodeId, Task};
use crate::forest::raw::{EdgeId, InstanceId, NONE, Symbol, Tables};
use crate::forest::{CHOICE, Forest, ItemId, Step, Sym};
use crate::limits::{Limit, Stop};
use crate::pages;

/// In [`Entry::key`]: the rest is an outcome, not a slot.
const RESULT: u32 = 1 << 31;

const HINTS: usize = 4096;

/// A descriptor or a result that a GSS node has at the current position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    node: NodeId,
    key: u32,
    context: u32,
    /// The descriptor's list, or the result's symbol node.
    item: u32,
    /// For a descriptor, the tag of its list's first step; for a result, its gap.
    detail: u32,
    /// How many more steps lead to the descriptor.
    rivals: u32,
    /// The node's entry before this one.
    older: u32,
}

/// A GSS node that was made at the current position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    instance: InstanceId,
    context: u32,
    node: NodeId,
    older: u32,
}

/// All that is known about the current position. Each run has the top of each stack.
#[derive(Default)]
pub(super) struct Here {
    pub(super) entries: Vec<Entry>,
    pub(super) calls: Vec<Call>,
    /// By instance: its newest call. It may be stale, so it is checked against `calls`.
    newest_call: Vec<u32>,
    /// Packed nodes after a list's first, each with its entry.
    pub(super) rivals: Vec<(u32, (u32, u32))>,
    arrivals: Vec<Arrival>,
    /// By a hash of a node and an edge: the entry that they last led to.
    hints: Option<Box<[u32; HINTS]>>,
}

impl Here {
    pub(super) fn new(tables: &Tables) -> Here {
        Here { newest_call: vec![NONE; tables.instances.len()], ..Here::default() }
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.calls.clear();
        self.rivals.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.entries) + size_of_val(&*self.calls) + size_of_val(&*self.rivals)
    }

    /// Makes the calls from `base` on the newest again, after a test has made its own.
    pub(super) fn restore_calls(&mut self, base: usize) {
        for (index, call) in self.calls.iter().enumerate().skip(base) {
            self.newest_call[call.instance as usize] = index as u32;
        }
    }
}

impl Engine {
    #[inline]
    pub(super) fn next_task(&mut self, job: Job<'_>) {
        self.fuel -= 1;
        if self.run.stale && self.run.water.is_none() {
            self.scan(job, self.run.at, self.run.want);
        }
        match self.tasks.pop() {
            Some(Task::Expand(descriptor)) => self.expand(job, descriptor),
            Some(Task::Alone(descriptor)) => self.run_alone(job, descriptor),
            Some(task @ Task::Cross(descriptor, edge)) => match self.cross(job, descriptor, edge) {
                Crossing::Blocked => {}
                Crossing::Leads(arrival) => self.arrive(job, arrival),
                Crossing::Waits(request) => self.suspend(job, task, request),
            },
            None => {}
        }
    }

    /// Does all that a descriptor can do with the tokens at the current position.
    #[inline]
    fn expand(&mut self, job: Job<'_>, from: Descriptor) {
        self.profile.descriptors += 1;
        let index = self.action_index(job, from.slot);
        let actions = match self.actions.list[index as usize] {
            Action::Fork { first, end } => first..end,
            _ => index..index + 1,
        };
        for index in actions {
            match self.actions.list[index as usize] {
                Action::Fail | Action::Fork { .. } | Action::Scan { .. } => {}
                Action::Shift { edge, target, layout, terminal, length, .. } => {
                    let end = if length == NONE {
                        self.scanner.noted_end(terminal) as u32
                    } else {
                        self.run.at + length
                    };
                    let arrival = self.read(job, from, edge, target, end, layout);
                    self.arrive(job, arrival);
                }
                Action::Pass { edge, target } => self.add(job, self.stay(from, edge, target)),
                Action::Call { edge, .. } => self.call(job, from, edge),
                Action::Cross { edge } => match job.tables.edges[edge as usize].symbol {
                    Symbol::Call(_) => self.call(job, from, edge),
                    _ => self.tasks.push(Task::Cross(from, edge)),
                },
                Action::Return { label, outcome } => self.finish(job, from, label, outcome, false),
                Action::Grow { label, outcome, .. } | Action::Finish { label, outcome } => {
                    self.finish(job, from, label, outcome, true);
                }
            }
        }
    }

    /// Calls a rule. All callers at one position, in one context, share a GSS node and its results.
    fn call(&mut self, job: Job<'_>, from: Descriptor, edge: EdgeId) {
        let Symbol::Call(instance) = job.tables.edges[edge as usize].symbol else { return };
        let callee = &job.tables.instances[instance as usize];
        let (at, context) = (self.run.at, self.contexts.project(from.context, callee.cells));
        let caller =
            Caller { edge, node: from.node, list: from.list, context: from.context, next: NONE };
        if let Some(mut result) = self.recall(job, instance, context) {
            while let Some(&(found, next)) = self.memo.results.get(result as usize) {
                self.return_to(job, caller, at, found);
                result = next;
            }
            return;
        }
        let newest = self.here.newest_call[instance as usize];
        let is_current =
            |call: &Call| call.instance == instance && newest as usize >= self.run.base.calls;
        let older = if self.here.calls.get(newest as usize).is_some_and(is_current) {
            newest
        } else {
            NONE
        };
        let mut known = self.here.calls.get(older as usize);
        while let Some(other) = known.filter(|call| call.context != context) {
            known = self.here.calls.get(other.older as usize);
            self.fuel -= 1;
        }
        let Some(&Call { node, .. }) = known else {
            let note = self.start_record(job, instance, context);
            let node = self.push_node(caller, at, note);
            self.here.newest_call[instance as usize] = self.here.calls.len() as u32;
            self.here.calls.push(Call { instance, context, node, older });
            self.tasks.push(Task::Expand(Descriptor {
                slot: callee.start,
                node,
                list: NONE,
                context,
                gap: from.gap,
            }));
            return;
        };
        let next = std::mem::replace(
            &mut self.nodes[node as usize].caller.next,
            self.callers.len() as u32,
        );
        self.callers.push(Caller { next, ..caller });
        let mut index = self.entries_of(node);
        while let Some(&entry) = self.here.entries.get(index as usize) {
            if let Some(outcome) = entry.key.checked_sub(RESULT) {
                let sym = Forest::sym_at(entry.item);
                self.return_to(
                    job,
                    caller,
                    at,
                    Found { at, gap: entry.detail, context: entry.context, outcome, sym },
                );
            }
            index = entry.older;
        }
    }

    #[inline(always)]
    pub(super) fn push_node(&mut self, caller: Caller, at: u32, note: u32) -> NodeId {
        self.nodes.push(Node { caller, at, entry: NONE, note });
        self.nodes.len() as NodeId - 1
    }

    /// Ends a rule with one more reading. Only the first for a span goes on to the callers.
    fn finish(&mut self, job: Job<'_>, from: Descriptor, label: u32, outcome: u32, may_grow: bool) {
        let Some(sym) = self.add_reading(from, outcome, label, from.list) else { return };
        let found = Found { at: self.run.at, gap: from.gap, context: from.context, outcome, sym };
        if may_grow {
            let instance =
                &job.tables.instances[job.tables.slots[from.slot as usize].instance as usize];
            for &edge in &instance.growth {
                let itself = Caller { edge, node: from.node, list: NONE, context: 0, next: NONE };
                self.return_to(job, itself, self.nodes[from.node as usize].at, found);
            }
        }
        match self.shortcut(job, from.node, found) {
            Some((top, found)) => found.into_iter().for_each(|found| self.pop(job, top, found)),
            None => self.pop(job, from.node, found),
        }
    }

    /// Adds a reading to the symbol node of `from`'s rule, and returns that node if it is new.
    #[inline]
    pub(super) fn add_reading(
        &mut self,
        from: Descriptor,
        outcome: u32,
        tag: u32,
        list: ItemId,
    ) -> Option<Sym> {
        let reading = Step { tag, left: NONE, a: list, b: self.nodes[from.node as usize].at };
        let item = self.forest.push(reading);
        match self.find_entry(from.node, RESULT | outcome, from.context) {
            Ok(index) => {
                let first = self.here.entries[index as usize].item as usize;
                self.forest.items[item as usize].left =
                    std::mem::replace(&mut self.forest.items[first].left, item);
                self.forest.ordered = false;
                None
            }
            Err(older) => {
                let (node, key) = (from.node, RESULT | outcome);
                self.push_entry(Entry {
                    node,
                    key,
                    context: from.context,
                    item,
                    detail: from.gap,
                    rivals: 0,
                    older,
                });
                Some(Forest::sym_at(item))
            }
        }
    }

    /// Gives a new result to every caller of `node`.
    fn pop(&mut self, job: Job<'_>, node: NodeId, found: Found) {
        let Node { mut caller, at: start, note, .. } = self.nodes[node as usize];
        if caller.edge == NONE {
            return self.succeed(job, found);
        }
        self.keep_result(note, found);
        let is_crowded =
            caller.next != NONE && self.fast_paths && job.tables.is_plain_call(caller.edge);
        loop {
            self.return_to(job, caller, start, found);
            let next = if is_crowded {
                self.add_known_rivals(caller.next, found.sym)
            } else {
                caller.next
            };
            let Some(&next) = self.callers.get(next as usize) else { return };
            caller = next;
        }
    }

    /// A fast path for the loop in which a very ambiguous parse spends its time. It returns to the
    /// callers from `next` on for as long as that only adds a packed node, and yields the first other.
    #[inline(never)]
    fn add_known_rivals(&mut self, mut next: u32, sym: Sym) -> u32 {
        let (callers, nodes) = (self.callers.as_slice(), self.nodes.as_slice());
        let (entries, mut rivals) =
            (self.here.entries.as_mut_slice(), std::mem::take(&mut self.here.rivals));
        let (known, hints) =
            (rivals.len(), self.here.hints.get_or_insert_with(|| Box::new([NONE; HINTS])));
        while let Some(caller) = callers.get(next as usize) {
            let tag = Step::over_rule(caller.edge, NONE, sym, 0).tag;
            let fits = |entry: &Entry| {
                (entry.node == caller.node) & (entry.detail == tag) & (entry.key < RESULT)
            };
            // Walking a node's entries takes branches that are hard to predict.
            let hint = &mut hints[(caller.node as usize * 4 + caller.edge as usize) % HINTS];
            if !entries.get(*hint as usize).is_some_and(fits) {
                *hint = nodes[caller.node as usize].entry;
                while let Some(other) = entries.get(*hint as usize).filter(|entry| !fits(entry)) {
                    *hint = other.older;
                }
            }
            let Some(entry) = entries.get_mut(*hint as usize) else { break };
            entry.rivals += 1;
            rivals.push((*hint, (caller.list, sym.id)));
            next = caller.next;
        }
        self.fuel -= (rivals.len() - known) as i64;
        self.here.rivals = rivals;
        next
    }

    #[inline(always)]
    fn return_to(&mut self, job: Job<'_>, caller: Caller, start: u32, found: Found) {
        self.fuel -= 1;
        if let Some(arrival) = self.resume(job, caller, start, found) {
            self.arrive(job, arrival);
        }
    }

    #[inline(always)]
    pub(super) fn arrive(&mut self, job: Job<'_>, arrival: Arrival) {
        if arrival.at == self.run.at {
            self.add(job, arrival)
        } else {
            self.run.pending.push(arrival)
        }
    }

    /// Adds a descriptor at the current position. If it is there already, its list gets one more
    /// packed node, and there is nothing else to do.
    #[inline(always)]
    fn add(&mut self, job: Job<'_>, arrival: Arrival) {
        let Arrival { slot, node, context, gap, step, .. } = arrival;
        match self.find_entry(node, slot, context) {
            Ok(index) => {
                let entry = &mut self.here.entries[index as usize];
                entry.rivals += 1;
                let packed = self.forest.pack(entry.detail, step);
                self.here.rivals.push((index, packed));
            }
            Err(_) if self.action_index(job, slot) == FAIL => {}
            Err(older) => {
                let list = self.forest.push(step);
                self.push_entry(Entry {
                    node,
                    key: slot,
                    context,
                    item: list,
                    detail: step.tag,
                    rivals: 0,
                    older,
                });
                self.tasks.push(Task::Expand(Descriptor { slot, node, list, context, gap }));
            }
        }
    }

    /// The newest entry of `node` at the current position, or [`NONE`].
    #[inline(always)]
    pub(super) fn entries_of(&self, node: NodeId) -> u32 {
        let index = self.nodes[node as usize].entry;
        if self.here.entries.get(index as usize).is_some_and(|entry| entry.node == node) {
            index
        } else {
            NONE
        }
    }

    /// The entry with this key, or else the node's newest.
    #[inline(always)]
    fn find_entry(&mut self, node: NodeId, key: u32, context: u32) -> Result<u32, u32> {
        let newest = self.entries_of(node);
        let mut index = newest;
        while let Some(entry) = self.here.entries.get(index as usize) {
            if entry.key == key && entry.context == context {
                return Ok(index);
            }
            self.fuel -= i64::from(entry.context != context);
            index = entry.older;
        }
        Err(newest)
    }

    #[inline(always)]
    fn push_entry(&mut self, entry: Entry) {
        self.nodes[entry.node as usize].entry = self.here.entries.len() as u32;
        self.here.entries.push(entry);
    }

    /// Closes the current position and opens the next at which a descriptor waits, if there is one.
    pub(super) fn advance(&mut self, job: Job<'_>) -> Result<bool, Stop> {
        self.close_position()?;
        let Some(first) = self.run.pending.pop() else { return Ok(false) };
        let mut want = self.wants[first.slot as usize];
        if self.run.pending.peek().is_none_or(|next| next.at != first.at) {
            self.scan(job, first.at, want);
            self.admit(job, &[first]);
            return Ok(true);
        }
        let mut arrivals = std::mem::take(&mut self.here.arrivals);
        arrivals.clear();
        arrivals.push(first);
        while let Some(&next) = self.run.pending.peek().filter(|next| next.at == first.at) {
            want = self.scanner.union(want, self.wants[next.slot as usize]);
            arrivals.push(next);
            self.run.pending.pop();
        }
        self.scan(job, first.at, want);
        arrivals.retain(|arrival| self.action_index(job, arrival.slot) != FAIL);
        self.admit(job, &arrivals);
        self.here.arrivals = arrivals;
        Ok(true)
    }

    #[inline(always)]
    fn admit(&mut self, job: Job<'_>, arrivals: &[Arrival]) {
        match *arrivals {
            [Arrival { slot, node, context, gap, step, .. }] if self.may_run_alone() => {
                let list = self.forest.push(step);
                self.tasks.push(Task::Alone(Descriptor { slot, node, list, context, gap }));
            }
            _ => arrivals.iter().for_each(|&arrival| self.add(job, arrival)),
        }
    }

    #[inline]
    fn close_position(&mut self) -> Result<(), Stop> {
        let base = self.run.base;
        self.check_contexts()?;
        if self.here.rivals.len() > base.rivals {
            self.store_rivals()?;
        }
        self.leo.close_position();
        self.here.entries.truncate(base.entries);
        self.here.calls.truncate(base.calls);
        Ok(())
    }

    /// Moves the packed nodes found at this position into the forest, each list's side by side.
    fn store_rivals(&mut self) -> Result<(), Stop> {
        let forest = &mut self.forest;
        pages::reserve(&mut forest.packed, self.here.rivals.len() - self.run.base.rivals)?;
        let mut end = forest.packed.len() as u32;
        for entry in
            self.here.entries[self.run.base.entries..].iter_mut().filter(|entry| entry.rivals > 0)
        {
            let left = forest.push(forest.items[entry.item as usize]);
            forest.items[entry.item as usize] = Step { tag: CHOICE, left, a: end, b: entry.rivals };
            // From here on `rivals` is where the entry's next one goes.
            end += std::mem::replace(&mut entry.rivals, end);
        }
        forest.packed.resize(end as usize, (0, 0));
        for (index, packed) in self.here.rivals.drain(self.run.base.rivals..) {
            let next = &mut self.here.entries[index as usize].rivals;
            forest.packed[*next as usize] = packed;
            *next += 1;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn check_contexts(&self) -> Result<(), Stop> {
        let (entries, most) =
            (&self.here.entries[self.run.base.entries..], self.budget.limits.get(Limit::Contexts));
        if entries.len() as u64 > most && self.contexts.len() as u64 > most {
            let contexts: rustc_hash::FxHashSet<u32> =
                entries.iter().map(|entry| entry.context).collect();
            if contexts.len() as u64 > most {
                return Err(Stop::Limit(Limit::Contexts));
            }
        }
        Ok(())
    }
}
