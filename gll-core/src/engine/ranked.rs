//! The fast path for an ANTLR grammar: the descriptors in order of rank.
//!
//! GLL may take its descriptors in any order. Here the best way of each fork goes on alone, and the
//! others wait on a stack until it has failed. The first reading that spans the text is then the one
//! that ANTLR picks, and what it beats is never built. `retries` keeps that polynomial.

use gll_lexer::Id;

use super::actions::{Action, ActionId};
use super::agenda::Task;
use super::descriptor::{Descriptor, GssId, Job};
use super::deterministic::Lone;
use super::edges;
use super::gss::Caller;
use super::retries::{Fork, Recalled, ResultId};
use super::state::{Halted, State};
use super::subparse::Request;
use super::waiting::{Best, Ranked, Waiting, Ways};
use crate::limits::{Limit, Stop};
use crate::offset::Offset;
use crate::tables::{EdgeId, SlotId};

/// A way that fails within so many steps is run again rather than remembered.
const CHEAP: u32 = 64;

/// Calls are memoized once the ways that failed have read this many times the tokens so far, and so
/// many more.
const PATIENCE: [u64; 2] = [2, 200];

/// A sound text seldom needs a way that has waited long, so the first run keeps only so many. It
/// drops the others, with their GSS nodes, once the GSS is this large and has doubled.
const KEPT: usize = 1 << 10;
const LARGE_GSS: usize = 1 << 15;

/// Parses until a reading spans the text, or all have failed. Those that come to the horizon of a
/// diagnosis are left on the agenda, for the general loop.
pub(super) fn run(job: Job<'_>, state: &mut State, request: Request) -> Result<(), Stop> {
    for mut large in [(!state.diagnosis.is_on()).then_some(LARGE_GSS), None] {
        let mut is_complete = true;
        start(job, state, request);
        proceed_with(job, state, |search, state| {
            if large.is_some_and(|it| state.gss.nodes.len() > it)
                && state.ranked.waiting.len() > KEPT
            {
                search.forget_old(state);
                (large, is_complete) = (Some(LARGE_GSS.max(2 * state.gss.nodes.len())), false);
            }
        })?;
        if is_complete || !state.subparses.finished.is_empty() {
            break;
        }
    }
    state.ranked.clear();
    Ok(())
}

/// Starts on `request`, and takes no step.
pub(super) fn start(job: Job<'_>, state: &mut State, request: Request) {
    state.restart(job, request);
    if let Some(Task::Alone(from, _)) = state.agenda.pop_alone() {
        state.ranked.best = Some(Best { from, action: None, recalls_before: Offset::START });
    }
}

/// Goes on with a parse that has started or paused, and drops no way that waits.
pub(super) fn proceed(job: Job<'_>, state: &mut State) -> Result<Halted, Stop> {
    proceed_with(job, state, |_, _| {})
}

/// What the failures of a parse that has come to `furthest` may have read before its calls are
/// memoized, but for a small allowance.
pub(super) fn patience(furthest: Offset) -> u64 {
    PATIENCE[0] * u64::from(furthest.0)
}

/// It calls `tidy` at each look at the budget.
#[inline(always)]
fn proceed_with<'a>(
    job: Job<'a>,
    state: &mut State,
    mut tidy: impl FnMut(&mut Search<'a>, &mut State),
) -> Result<Halted, Stop> {
    let Some(Best { from, mut action, recalls_before }) = state.ranked.best.take() else {
        return Ok(Halted::Over);
    };
    let (mut search, steps) =
        (Search { job, lone: Lone::new(job, state, from) }, state.meter.steps());
    search.lone.recalls_before = recalls_before;
    while state.subparses.finished.is_empty() {
        state.meter.tick();
        if state.meter.is_due() {
            state.lookahead.trim_predictor(state.meter.budget.limits.get(Limit::Automaton) / 4);
            state.check_limits_at(job.tables, Some(search.lone.from.slot))?;
            if state.leash.is_some() {
                search.sync(state);
                let Lone { from, recalls_before, .. } = search.lone;
                state.ranked.best = Some(Best { from, action, recalls_before });
                return Ok(Halted::Paused);
            }
            tidy(&mut search, state);
        }
        let went_on = search.lone.run(state, action).and_then(|stop| search.choose(state, stop));
        let Some(next) = went_on.or_else(|| search.backtrack(state)) else { break };
        action = next;
    }
    state.meter.profile.alone += state.meter.steps() - steps;
    state.meter.profile.ranked += state.ranked.waiting.len() as u64;
    Ok(Halted::Over)
}

struct Search<'a> {
    job: Job<'a>,
    lone: Lone<'a, true>,
}

/// The descriptor goes on: by an action, or else by what its slot does.
type Onward = Option<ActionId>;

impl Search<'_> {
    /// Takes the action at which the descriptor has stopped. None if it has failed.
    #[inline(always)]
    fn choose(&mut self, state: &mut State, action: ActionId) -> Option<Onward> {
        match state.lookahead.actions.list[action] {
            Action::Fork { first, end } => {
                if self.has_failed(state, Fork::Slot(self.lone.from.slot)) {
                    return None;
                } else if first.plus(1) < end {
                    self.wait(state, Ways::Actions(first.plus(1), end));
                }
                Some(Some(first))
            }
            Action::Call { edge, start, .. } if state.at() < self.lone.recalls_before => {
                self.call(state, edge, start)
            }
            _ => Some(Some(action)),
        }
    }

    #[inline(always)]
    fn wait(&mut self, state: &mut State, ways: Ways) {
        let (nodes, records) = (state.gss.nodes.next_id(), state.builder.forest.len() as u32);
        let (from, at, steps) = (self.lone.from, state.at(), state.meter.steps() as u32);
        state.ranked.waiting.push(Waiting { from, at, ways, nodes, records, steps });
        self.lone.floor = nodes;
    }

    /// Whether a descriptor with the same future has been at this fork before.
    #[inline(always)]
    fn has_failed(&mut self, state: &mut State, fork: Fork) -> bool {
        let at = state.at();
        state.ranked.retries.may_have_failed(at) && {
            self.sync(state);
            state.ranked.retries.has_failed(
                self.job.tables,
                &state.gss,
                (fork, self.lone.from.node, at),
            )
        }
    }

    /// Tells `retries` which GSS nodes have been dropped.
    fn sync(&mut self, state: &mut State) {
        let lowest = std::mem::replace(&mut self.lone.lowest, state.gss.nodes.next_id());
        state.ranked.retries.forget_nodes(lowest);
    }

    /// Makes a call through the memo.
    #[inline(never)]
    fn call(&mut self, state: &mut State, edge: EdgeId, start: SlotId) -> Option<Onward> {
        let (from, at) = (self.lone.from, state.at());
        self.sync(state);
        let State { gss, ranked: Ranked { retries, waiting, .. }, .. } = state;
        let memo =
            match retries.recall((self.job.tables, gss), (start, from.node, at), waiting.len()) {
                Recalled::Results(first, shared) => {
                    if let Some(node) = shared {
                        gss.add_late_caller(node, Caller::new(from, edge));
                        self.pin(state);
                    }
                    // Each result stands for the best of its readings, and the others are lost.
                    state.meter.profile.ranked += 1;
                    let first = first.filter(|_| !self.has_failed(state, Fork::Call(edge)))?;
                    if let Some(second) = state.ranked.retries.result(first).1 {
                        self.wait(state, Ways::Results(edge, second));
                    }
                    return self.resume(state, edge, first);
                }
                Recalled::Run(memo) => memo,
            };
        let node = gss.push(Caller::new(from, edge), at, memo);
        self.lone.from = Descriptor { slot: start, node, list: None, ..from };
        Some(None)
    }

    /// Goes on with one result of a call.
    fn resume(&mut self, state: &mut State, edge: EdgeId, result: ResultId) -> Option<Onward> {
        let (caller, found) =
            (Caller::new(self.lone.from, edge), state.ranked.retries.result(result).0);
        let arrival = edges::resume(self.job, state, caller, state.at(), found)?;
        self.lone.arrive(state, arrival).then_some(None)
    }

    /// Keeps the GSS and the forest as they are, since the general loop will come back to them.
    #[cold]
    fn pin(&mut self, state: &mut State) {
        self.sync(state);
        state.ranked.pinned = (Some(state.gss.nodes.next_id()), state.builder.forest.len());
        state.ranked.retries.keep_running(self.job.tables, &state.gss, self.lone.from.node);
        self.lone.floor = state.gss.nodes.next_id();
    }

    /// Drops all but the newest descriptors that wait, and the GSS nodes that only those needed.
    #[cold]
    fn forget_old(&mut self, state: &mut State) {
        let Ranked { waiting, retries, .. } = &mut state.ranked;
        let waiting = waiting.unmarked();
        let old = waiting.drain(..waiting.len() - KEPT).len();
        state.meter.profile.ranked += old as u64;
        retries.forget_waiting(old);
        let needed = waiting.iter().map(|it| it.from.node).chain([self.lone.from.node]);
        let moved = state.gss.keep_only(needed);
        for it in waiting {
            (it.from.node, it.nodes) = (moved[it.from.node], moved[it.nodes]);
        }
        (self.lone.from.node, self.lone.floor) =
            (moved[self.lone.from.node], moved[self.lone.floor]);
    }

    /// Goes back to the best way that is left, if there is one.
    #[inline(always)]
    fn backtrack(&mut self, state: &mut State) -> Option<Onward> {
        if state.at().0 + 1 >= state.lookahead.horizon.0 {
            self.pin(state);
        }
        while state.subparses.finished.is_empty() {
            let Waiting { from, at, ways, nodes, records, steps } = state.ranked.waiting.pop()?;
            if state.is_too_far_back(at) {
                return None;
            }
            let (lookahead, ranked) = (&mut state.lookahead, &mut state.ranked);
            ranked.reread += u64::from(lookahead.at().0 - at.0) + 1;
            ranked.retries.close_calls(ranked.waiting.len());
            let kept = ranked.pinned.0.map_or(nodes, |pinned| pinned.max(nodes));
            state.gss.nodes.cut(kept);
            state.builder.forest.restore([ranked.pinned.1.max(records as usize), 0]);
            lookahead.scan(self.job.text, at, lookahead.position.want);
            (self.lone.from, self.lone.lowest) = (from, self.lone.lowest.min(kept));

            let (fork, rest) = match ways {
                Ways::Actions(way, end) => (
                    Fork::Slot(from.slot),
                    (way.plus(1) < end).then(|| Ways::Actions(way.plus(1), end)),
                ),
                Ways::Results(edge, it) => (
                    Fork::Call(edge),
                    ranked.retries.result(it).1.map(|it| Ways::Results(edge, it)),
                ),
            };
            if let Some(ways) = rest {
                ranked.waiting.push(Waiting { from, at, ways, nodes, records, steps });
            }
            let floor = ranked.waiting.last().map(|it| it.nodes).max(ranked.pinned.0);
            self.lone.floor = floor.unwrap_or(GssId::BOTTOM);
            if (state.meter.steps() as u32).wrapping_sub(steps) > CHEAP {
                self.remember(state, fork);
            }
            match ways {
                Ways::Actions(way, _) => return Some(Some(way)),
                Ways::Results(edge, result) => {
                    if let Some(onward) = self.resume(state, edge, result) {
                        return Some(onward);
                    }
                }
            }
        }
        None
    }

    /// Notes a fork at which a way has failed at some cost. Nothing with the same future need pass it
    /// again: its other ways are about to be tried.
    #[inline(never)]
    fn remember(&mut self, state: &mut State, fork: Fork) {
        self.sync(state);
        let (place, furthest) = ((fork, self.lone.from.node, state.at()), state.diagnosis.furthest);
        state.ranked.retries.add_failure(self.job.tables, &state.gss, place);
        if state.ranked.reread > patience(furthest) + PATIENCE[1] {
            self.lone.recalls_before = Offset(furthest.0 + 1);
        }
    }
}
