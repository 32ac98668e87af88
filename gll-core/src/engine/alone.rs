//! The fast path for a single descriptor with a single way forward.
//!
//! With no rival there is nothing to look up or share: the GSS is a plain stack, and a finished
//! rule's symbol node is final, so it is stored in its parent's step. Real files spend most of
//! their length here. At a fork the descriptor goes back to the general loop.

use gll_lexer::WantId;

use super::actions::{Action, UNKNOWN, UNSCANNED};
use super::cross::Crossing;
use super::subparse::Found;
use super::{Arrival, Caller, Descriptor, Engine, Job, Node, Task};
use crate::forest::raw::{EdgeId, NONE, Symbol};
use crate::forest::{Step, Sym};

/// What an action that is not one of the common ones leads to.
enum Detour {
    Leads(Arrival),
    Enters(Descriptor),
    Ends,
}

impl Engine {
    #[inline]
    pub(super) fn may_run_alone(&self) -> bool {
        self.fast_paths && !self.is_diagnosing()
    }

    pub(super) fn run_alone(&mut self, job: Job<'_>, mut from: Descriptor) {
        // Other descriptors wait here, or a diagnosis starts.
        let barrier =
            self.run.pending.peek().map_or(NONE, |next| next.at).min(self.diagnosis_start());
        // Nothing else refers to the nodes from here up.
        let mut floor = self.nodes.len() as u32;
        while let Some(action) = self.run_plainly(job, &mut from, barrier, &mut floor) {
            let arrival = match self.detour(job, from, action) {
                Detour::Leads(arrival) => arrival,
                Detour::Enters(callee) => {
                    from = callee;
                    continue;
                }
                Detour::Ends => break,
            };
            if arrival.at >= barrier {
                self.run.pending.push(arrival);
                break;
            }
            let Arrival { at, slot, node, context, gap, step } = arrival;
            let symbol = job.tables.edges[step.edge() as usize].symbol;
            let leaves_trace = !matches!(symbol, Symbol::Test(_) | Symbol::Guard(_));
            let list = if leaves_trace { self.forest.push(step) } else { from.list };
            from = Descriptor { slot, node, list, context, gap };
            if at != self.run.at || self.run.stale {
                self.scan(job, at, self.wants[slot as usize]);
            }
        }
    }

    /// Shifts, calls and returns for as long as it can. Yields the first other action, if the
    /// descriptor lives on.
    #[inline(always)]
    fn run_plainly(
        &mut self,
        job: Job<'_>,
        out: &mut Descriptor,
        barrier: u32,
        floor: &mut u32,
    ) -> Option<Action> {
        let Descriptor { mut slot, mut node, mut list, mut context, mut gap } = *out;
        let (mut at, mut row, mut fuel) = (self.run.at, self.run.row, self.fuel);
        let unshared = self.run.pending.is_empty();
        let other = loop {
            let mut index = self.actions.get(row, slot);
            if index == UNKNOWN {
                (self.run.at, self.run.row) = (at, row);
                index = self.decide(job.tables, slot);
            }
            fuel -= 1;
            let action = &self.actions.list[index as usize];
            match *action {
                Action::Shift { edge, target, want, layout, terminal, length, ends }
                    if fuel > 0 =>
                {
                    let end = if length == NONE {
                        self.scanner.noted_end(terminal) as u32
                    } else {
                        at + length
                    };
                    let next = self.scanner.skip(job.text, end as usize, layout) as u32;
                    let step = Step::over_text(edge, list, at, end);
                    gap = if end == at { gap } else { end };
                    if next >= barrier {
                        self.run.pending.push(Arrival {
                            at: next,
                            slot: target,
                            node,
                            context,
                            gap,
                            step,
                        });
                        break None;
                    }
                    (at, slot, list) = (next, target, self.forest.push(step));
                    row = self.look(job, at, want, ends);
                }
                Action::Scan { want } => row = self.look(job, at, want, false),
                Action::Call { edge, start } if fuel > 0 => {
                    node =
                        self.push_node(Caller { edge, node, list, context, next: NONE }, at, NONE);
                    (slot, list) = (start, NONE);
                    if context != 0 {
                        let callee = job.tables.slots[start as usize].instance;
                        context = self
                            .contexts
                            .project(context, job.tables.instances[callee as usize].cells);
                    }
                }
                Action::Return { label, outcome } => {
                    let Node { caller, at: start, note, .. } = self.nodes[node as usize];
                    let plain = caller.next & note == NONE && caller.context == 0;
                    let Some(edge) = job
                        .tables
                        .edges
                        .get(caller.edge as usize)
                        .filter(|it| plain && it.record.is_none())
                    else {
                        break Some(*action);
                    };
                    slot = job.tables.target(edge, outcome);
                    if slot == NONE {
                        break None;
                    }
                    list = self.forest.push(Step::over_rule(
                        caller.edge,
                        caller.list,
                        Sym { label, id: list },
                        start,
                    ));
                    // A node that is younger than all of its ancestors is dead now, and so is all above it.
                    if node >= *floor || unshared && self.nodes[caller.node as usize].at < start {
                        self.nodes.truncate(node as usize);
                        *floor = node.min(*floor);
                    }
                    node = caller.node;
                }
                Action::Grow { label, edge, target, .. } => {
                    let start = self.nodes[node as usize].at;
                    (slot, list) = (
                        target,
                        self.forest.push(Step::over_rule(
                            edge,
                            NONE,
                            Sym { label, id: list },
                            start,
                        )),
                    );
                }
                Action::Pass { target, .. } => slot = target,
                Action::Fail => break None,
                _ => break Some(*action),
            }
        };
        self.profile.alone += (self.fuel - fuel) as u64;
        (self.run.at, self.run.row, self.fuel) = (at, row, fuel);
        self.note_progress();
        *out = Descriptor { slot, node, list, context, gap };
        other
    }

    /// Scans at `at`, unless that is put off, and returns the row of actions.
    #[inline(always)]
    fn look(&mut self, job: Job<'_>, at: u32, want: WantId, put_off: bool) -> u32 {
        let class =
            if put_off { UNSCANNED } else { self.scanner.scan(job.text, at as usize, want) };
        (self.run.want, self.run.class, self.run.stale) = (want, class, put_off);
        self.actions.row(class, false)
    }

    fn detour(&mut self, job: Job<'_>, from: Descriptor, action: Action) -> Detour {
        match action {
            Action::Return { label, outcome }
                if self.nodes[from.node as usize].caller.next == NONE =>
            {
                let Node { caller, at: start, note, .. } = self.nodes[from.node as usize];
                let sym = Sym { label, id: from.list };
                let found =
                    Found { at: self.run.at, gap: from.gap, context: from.context, outcome, sym };
                if caller.edge == NONE {
                    self.succeed(job, found);
                    return Detour::Ends;
                }
                self.keep_result(note, found);
                self.resume(job, caller, start, found).map_or(Detour::Ends, Detour::Leads)
            }
            Action::Cross { edge } if self.fuel > 0 || self.run.water.is_some() => {
                if matches!(job.tables.edges[edge as usize].symbol, Symbol::Call(_)) {
                    return self.call_alone(job, from, edge);
                }
                match self.cross(job, from, edge) {
                    Crossing::Blocked => Detour::Ends,
                    Crossing::Leads(arrival) => Detour::Leads(arrival),
                    Crossing::Waits(request) => {
                        self.suspend(job, Task::Alone(from), request);
                        Detour::Ends
                    }
                }
            }
            _ => self.rejoin(from),
        }
    }

    fn call_alone(&mut self, job: Job<'_>, from: Descriptor, edge: EdgeId) -> Detour {
        let Symbol::Call(instance) = job.tables.edges[edge as usize].symbol else {
            return Detour::Ends;
        };
        let callee = &job.tables.instances[instance as usize];
        let (at, context) = (self.run.at, self.contexts.project(from.context, callee.cells));
        let caller =
            Caller { edge, node: from.node, list: from.list, context: from.context, next: NONE };
        match self
            .recall(job, instance, context)
            .map(|first| self.memo.results.get(first as usize).copied())
        {
            Some(None) => Detour::Ends,
            Some(Some((only, NONE))) => {
                self.resume(job, caller, at, only).map_or(Detour::Ends, Detour::Leads)
            }
            None if !callee.left_recursive => {
                let note = self.start_record(job, instance, context);
                let node = self.push_node(caller, at, note);
                Detour::Enters(Descriptor {
                    slot: callee.start,
                    node,
                    list: NONE,
                    context,
                    gap: from.gap,
                })
            }
            _ => self.rejoin(from),
        }
    }

    fn rejoin(&mut self, from: Descriptor) -> Detour {
        self.tasks.push(Task::Expand(from));
        Detour::Ends
    }
}
