//! The fast path for a single descriptor with a single way forward.
//!
//! With no rival there is nothing to look up or share: the GSS is a plain stack, and a finished
//! rule's symbol node is final, so it is stored in its parent's packed node. Real files spend most
//! of their length here. At a fork the descriptor goes back to the general loop.

use gll_lexer::{ClassId, WantId};

use super::actions::{Action, ActionId, Row};
use super::agenda::Task;
use super::descriptor::{Arrival, ContextId, Descriptor, GssId, Job};
use super::edges::{self, Crossing};
use super::gss::{Caller, GssNode};
use super::lookahead::Lookahead;
use super::state::State;
use crate::forest::{Packed, Reading, SymbolId};
use crate::offset::Offset;
use crate::tables::{EdgeId, InstanceId, SlotId, Symbol};

/// What an action that is not one of the common ones leads to.
enum Detour {
    Leads(Arrival),
    Enters(Descriptor),
    /// The general loop must take the action.
    Forks(ActionId),
    Ends,
}

/// `action` without the ways that further tokens rule out, if the fast paths are on.
#[inline(always)]
pub(super) fn predict(job: Job<'_>, state: &mut State, slot: SlotId, action: ActionId) -> ActionId {
    if !state.fast_paths {
        return action;
    }
    let (narrowed, tokens) = state.lookahead.predict(job, slot, action);
    state.meter.overdue += tokens as i64;
    state.meter.profile.predicted += u64::from(narrowed != action);
    narrowed
}

/// Takes the only descriptor as far as it goes alone, first along `edge` if it has waited there.
/// Returns it with its action if it forks.
#[inline(always)]
pub(super) fn run(
    job: Job<'_>,
    state: &mut State,
    mut from: Descriptor,
    mut edge: Option<EdgeId>,
) -> Option<(Descriptor, ActionId)> {
    // Other descriptors wait here, or a diagnosis starts.
    let barrier = state.agenda.next_position().min(state.lookahead.horizon);
    // Nothing else refers to the nodes from here up.
    let (mut floor, is_only) =
        (state.gss.nodes.next_id(), state.agenda.next_position() == Offset::BEYOND);
    loop {
        if is_only {
            state.gss.keep_up_to(from.node);
            floor = floor.min(state.gss.nodes.next_id());
        }
        let detour = match edge.take() {
            Some(edge) => cross(job, state, from, edge),
            None => {
                let action = run_plainly(job, state, &mut from, (barrier, is_only), &mut floor)?;
                detour(job, state, from, action)
            }
        };
        let arrival = match detour {
            Detour::Leads(arrival) => arrival,
            Detour::Enters(callee) => {
                from = callee;
                continue;
            }
            Detour::Forks(_) if state.lookahead.position.stale => {
                state.agenda.push(Task::Expand(from));
                return None;
            }
            Detour::Forks(action) => return Some((from, action)),
            Detour::Ends => return None,
        };
        if arrival.at >= barrier {
            state.agenda.defer(arrival);
            return None;
        }
        let symbol = job.tables.edges[arrival.packed.edge()].symbol;
        from = arrival.with_list(match symbol {
            Symbol::Predicate(_) | Symbol::Guard(_) => from.list,
            _ => Some(state.builder.forest.add_list(arrival.packed)),
        });
        if arrival.at != state.at() || state.lookahead.position.stale {
            state.scan(job, arrival.at, state.lookahead.actions.wants[from.slot]);
        }
    }
}

/// Shifts, calls and returns for as long as it can. Yields the first other action, if the
/// descriptor lives on.
#[inline(always)]
fn run_plainly(
    job: Job<'_>,
    state: &mut State,
    out: &mut Descriptor,
    (barrier, is_only): (Offset, bool),
    floor: &mut GssId,
) -> Option<ActionId> {
    let State { lookahead, agenda, gss, builder, contexts, meter, diagnosis, subparses, .. } =
        state;
    let memoized = subparses.horizon();
    let (Job { tables, text }, forest) = (job, &mut builder.forest);
    let Descriptor { mut slot, mut node, mut list, mut context, mut token_end } = *out;
    let (mut at, mut row, mut overdue) = (lookahead.at(), lookahead.position.row, meter.overdue);
    let mut id = lookahead.actions.get(tables, &lookahead.scanner, row, slot);
    let other = loop {
        overdue += 1;
        match lookahead.actions.list[id] {
            Action::Shift(shift) if overdue < 0 => {
                let end = lookahead.end_of(&shift, at);
                let packed = Packed::token(shift.edge, list, at, end);
                token_end = if end == at { token_end } else { end };
                let next = lookahead.skip(text, end, shift.layout);
                slot = shift.target;
                if next >= barrier {
                    agenda.defer(Arrival { at: next, slot, node, context, token_end, packed });
                    break None;
                }
                (at, list) = (next, Some(forest.add_list(packed)));
                row = look(lookahead, text, at, shift.want, shift.ends);
            }
            Action::Scan { want } => row = look(lookahead, text, at, want, false),
            Action::Call { edge, start, recalls } if overdue < 0 && !(recalls && at < memoized) => {
                node = gss.push(
                    Caller { edge: Some(edge), node, list, context, next: None },
                    at,
                    None,
                );
                (slot, list) = (start, None);
                if context != ContextId::EMPTY {
                    context = contexts
                        .project(context, tables.instances[tables.slots[start].instance].cells);
                }
            }
            Action::Return { label, outcome } => {
                let GssNode { caller, at: start, memo, link } = gss.nodes[node];
                let is_plain = caller.next.is_none() & memo.is_none() & link.is_none();
                let Some(call) =
                    caller.edge.filter(|_| is_plain & (caller.context == ContextId::EMPTY))
                else {
                    break Some(id);
                };
                let edge = &tables.edges[call];
                if edge.record.is_some() {
                    break Some(id);
                }
                let Some(target) = tables.target(edge, outcome) else { break None };
                let symbol = SymbolId::of(Reading { label, list });
                (slot, list) =
                    (target, Some(forest.add_list(Packed::rule(call, caller.list, symbol, start))));
                // A node that is younger than all of its ancestors is dead now, and so is all above it.
                if node >= *floor || is_only && gss.nodes[caller.node].at < start {
                    gss.nodes.cut(node);
                    *floor = node.min(*floor);
                }
                node = caller.node;
            }
            Action::Grow { label, edge, target, .. } => {
                let (symbol, start) = (SymbolId::of(Reading { label, list }), gss.nodes[node].at);
                (slot, list) =
                    (target, Some(forest.add_list(Packed::rule(edge, None, symbol, start))));
            }
            Action::Fork { .. } | Action::Arms { .. } => {
                (lookahead.position.at, lookahead.position.row) = (at, row);
                let (narrowed, tokens) = lookahead.predict(job, slot, id);
                meter.profile.predicted += u64::from(narrowed != id);
                (id, overdue) = (narrowed, overdue + tokens as i64);
                if matches!(lookahead.actions.list[id], Action::Fork { .. }) {
                    break Some(id);
                }
                continue;
            }
            Action::Fail => break None,
            _ => break Some(id),
        }
        id = lookahead.actions.get(tables, &lookahead.scanner, row, slot);
    };
    meter.profile.alone += (overdue - meter.overdue) as u64;
    (lookahead.position.at, lookahead.position.row, meter.overdue) = (at, row, overdue);
    diagnosis.reach(at);
    *out = Descriptor { slot, node, list, context, token_end };
    other
}

/// Scans at `at`, unless that is put off, and returns the row of actions.
#[inline(always)]
fn look(lookahead: &mut Lookahead, text: &str, at: Offset, want: WantId, put_off: bool) -> Row {
    let class =
        if put_off { ClassId::UNSCANNED } else { lookahead.scanner.scan(text, at.index(), want) };
    (lookahead.position.want, lookahead.position.stale) = (want, put_off);
    lookahead.actions.row(class, false)
}

fn detour(job: Job<'_>, state: &mut State, from: Descriptor, action: ActionId) -> Detour {
    let GssNode { caller, at: start, memo, .. } = state.gss.nodes[from.node];
    match state.lookahead.actions.list[action] {
        Action::Return { label, outcome } if caller.next.is_none() => {
            let symbol = SymbolId::of(Reading { label, list: from.list });
            let found = from.matched(state.at(), outcome, symbol);
            if caller.edge.is_none() {
                state.succeed(job, found);
                return Detour::Ends;
            }
            state.subparses.memoize(memo, found);
            edges::resume(job, state, caller, start, found).map_or(Detour::Ends, Detour::Leads)
        }
        Action::Call { edge, .. } | Action::Cross { edge } if !state.meter.is_due() => {
            match job.tables.edges[edge].symbol {
                Symbol::Call(instance) => {
                    call(job, state, from, edge, instance).unwrap_or(Detour::Forks(action))
                }
                _ => cross(job, state, from, edge),
            }
        }
        _ => Detour::Forks(action),
    }
}

#[inline]
fn cross(job: Job<'_>, state: &mut State, from: Descriptor, edge: EdgeId) -> Detour {
    match edges::cross(job, state, from, edge) {
        Crossing::Blocked => Detour::Ends,
        Crossing::Leads(arrival) => Detour::Leads(arrival),
        Crossing::Waits(request) => {
            state.suspend(job, Task::Alone(from, Some(edge)), request);
            Detour::Ends
        }
    }
}

/// `None` if the call has several results, or needs a shared node.
#[inline]
fn call(
    job: Job<'_>,
    state: &mut State,
    from: Descriptor,
    edge: EdgeId,
    instance: InstanceId,
) -> Option<Detour> {
    let (callee, at, caller) =
        (&job.tables.instances[instance], state.at(), Caller::new(from, edge));
    let context = state.contexts.project(from.context, callee.cells);
    let known = state.subparses.recall(job.tables, instance, at, context);
    Some(match known.map(|newest| newest.map(|it| state.subparses.results[it])) {
        Some(None) => Detour::Ends,
        Some(Some((only, None))) => {
            edges::resume(job, state, caller, at, only).map_or(Detour::Ends, Detour::Leads)
        }
        None if !callee.left_recursive => {
            let memo = state.subparses.open_call(job.tables, instance, at, context);
            let node = state.gss.push(caller, at, memo);
            Detour::Enters(Descriptor { slot: callee.start, node, list: None, context, ..from })
        }
        _ => return None,
    })
}
