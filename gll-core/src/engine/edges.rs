//! Taking one edge: where it leads, and in what context.

use gll_lexer::LayoutId;

use super::actions::Shift;
use super::descriptor::{Arrival, ContextId, Descriptor, Job, Match};
use super::diagnosis::Attempt;
use super::gss::Caller;
use super::lookahead::Lookahead;
use super::state::State;
use super::subparse::Request;
use super::water;
use crate::external::Probe;
use crate::forest::Packed;
use crate::grammar::SymbolUse;
use crate::offset::Offset;
use crate::tables::{Cell, Edge, EdgeId, ExternId, Guard, Outcome, Purpose, SlotId, Symbol};

pub(super) enum Crossing {
    Blocked,
    Leads(Arrival),
    /// The edge is to be tried again once this sub-parse has run.
    Waits(Request),
}

/// Takes an edge other than a call.
pub(super) fn cross(job: Job<'_>, state: &mut State, from: Descriptor, id: EdgeId) -> Crossing {
    let (edge, at) = (&job.tables.edges[id], state.at());
    if state.lookahead.position.row.is_exhaustive
        && let Some(frontier) = &mut state.diagnosis.frontier
        && matches!(
            edge.symbol,
            Symbol::Token(..)
                | Symbol::Match(..)
                | Symbol::Water(_)
                | Symbol::Guard(Guard::Column(_))
        )
    {
        frontier.attempts.push(Attempt { at, edge: id, from });
        state.gss.freeze();
    }
    let arrival = match edge.symbol {
        Symbol::Water(sea) => water::cross(job, state, from, id, sea),
        Symbol::Predicate(predicate) if state.trusts_text && job.tables.gives_way[predicate] => {
            Ok(job.tables.target(edge, Outcome::YES).map(|slot| from.stay(at, id, slot)))
        }
        Symbol::Predicate(predicate) => state.ask(job.tables, predicate, at, from).map(|answer| {
            if answer.is_none() && job.tables.predicates[predicate].purpose == Purpose::Recover {
                state.diagnosis.recoveries.insert((predicate, at), (from.context, from.token_end));
            }
            let outcome = if answer.is_some() { Outcome::YES } else { Outcome::NO };
            Some(from.stay(at, id, job.tables.target(edge, outcome)?))
        }),
        // What looks like layout after a find is text to search.
        Symbol::Longest(predicate) => state.ask(job.tables, predicate, at, from).map(|answer| {
            let Match { token_end, symbol, .. } = answer?;
            let packed = Packed::rule(id, from.list, symbol, at);
            Some(Arrival { at: token_end, token_end, packed, ..from.stay(at, id, edge.target?) })
        }),
        Symbol::Token(terminal, layout) if state.lookahead.matched().contains(&terminal) => {
            let end = Offset::new(state.lookahead.scanner.end(terminal, at.index()));
            let Some(context) = record(job, state, edge, from.context, at, end) else {
                return Crossing::Blocked;
            };
            let from = Descriptor { context, ..from };
            Ok(edge.target.map(|to| read(job, &mut state.lookahead, from, (id, to), end, layout)))
        }
        _ => Ok(step(job, state, from, id)),
    };
    match arrival {
        Ok(Some(arrival)) => Crossing::Leads(arrival),
        Ok(None) => {
            if fail(job, state, edge, at, from.context) {
                state.find_open_bracket(job.tables, from);
            }
            Crossing::Blocked
        }
        Err(request) => Crossing::Waits(request),
    }
}

/// Takes an edge that the context and the text nearby decide.
fn step(job: Job<'_>, state: &mut State, from: Descriptor, id: EdgeId) -> Option<Arrival> {
    let (edge, at) = (&job.tables.edges[id], state.at());
    let stays = from.stay(at, id, edge.target?);
    match edge.symbol {
        Symbol::Match(table, layout) => {
            let stored = state.contexts.last(from.context, table).map_or("", |(text, _)| text);
            let end = Offset::new(
                at.index() + job.text[at.index()..].starts_with(stored).then_some(stored.len())?,
            );
            Some(read(job, &mut state.lookahead, from, (id, stays.slot), end, layout))
        }
        Symbol::Extern(function, layout) => {
            let (end, context) = call_extern(job, state, function, from.context)?;
            let arrival = read(job, &mut state.lookahead, from, (id, stays.slot), end, layout);
            Some(Arrival {
                context,
                packed: if end == at { stays.packed } else { arrival.packed },
                ..arrival
            })
        }
        Symbol::Skip(layout) => {
            Some(Arrival { at: state.lookahead.skip(job.text, at, layout), ..stays })
        }
        Symbol::Open | Symbol::Close(_) => Some(stays),
        Symbol::Guard(Guard::End) if at.index() == job.text.len() => {
            let Lookahead { scanner, actions, position, .. } = &mut state.lookahead;
            let want = scanner.union(position.want, actions.wants[stays.slot]);
            state.scan(job, at, want);
            Some(stays)
        }
        Symbol::Guard(it) => Some(Arrival { context: guard(job, state, from, it)?, ..stays }),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn shift(
    job: Job<'_>,
    lookahead: &mut Lookahead,
    from: Descriptor,
    shift: &Shift,
) -> Arrival {
    let end = lookahead.end_of(shift, lookahead.at());
    read(job, lookahead, from, (shift.edge, shift.target), end, shift.layout)
}

/// Takes an edge that reads up to `end`, and the layout after that.
#[inline(always)]
fn read(
    job: Job<'_>,
    lookahead: &mut Lookahead,
    from: Descriptor,
    (edge, slot): (EdgeId, SlotId),
    end: Offset,
    layout: LayoutId,
) -> Arrival {
    let start = lookahead.at();
    Arrival {
        at: lookahead.skip(job.text, end, layout),
        token_end: if end == start { from.token_end } else { end },
        packed: Packed::token(edge, from.list, start, end),
        ..from.stay(start, edge, slot)
    }
}

/// Where a caller goes on with a result of its call, which started at `start`.
#[inline(always)]
pub(super) fn resume(
    job: Job<'_>,
    state: &mut State,
    caller: Caller,
    start: Offset,
    found: Match,
) -> Option<Arrival> {
    let Match { at, token_end, mut context, outcome, symbol } = found;
    let edge = &job.tables.edges[caller.edge?];
    let slot = job.tables.target(edge, outcome)?;
    if caller.context != ContextId::EMPTY || edge.record.is_some() {
        context = context_after(job, state, edge, (caller.context, context), (start, token_end))?;
    }
    let packed = Packed::rule(caller.edge?, caller.list, symbol, start);
    Some(Arrival { at, slot, node: caller.node, context, token_end, packed })
}

/// The caller's context after a call, from its own before that and the callee's at its end.
#[inline(never)]
pub(super) fn context_after(
    job: Job<'_>,
    state: &mut State,
    edge: &Edge,
    (before, left): (ContextId, ContextId),
    (start, token_end): (Offset, Offset),
) -> Option<ContextId> {
    let context = state.contexts.merge(before, left, job.tables.instances[edge.callee()?].cells);
    record(job, state, edge, context, start, token_end.max(start))
}

/// The context after `<symbol>`, `<new>`, `<is>` or `<isa>` has read a span, if it accepts that.
#[inline]
fn record(
    job: Job<'_>,
    state: &mut State,
    edge: &Edge,
    context: ContextId,
    start: Offset,
    end: Offset,
) -> Option<ContextId> {
    let Some((table, usage)) = edge.record else { return Some(context) };
    let (text, contexts) = (&job.text[start.index()..end.index()], &mut state.contexts);
    let last = || contexts.last(context, table).map(|(text, _)| text);
    let accepted = match usage {
        SymbolUse::Store => return Some(contexts.store(context, table, text, start)),
        SymbolUse::New if !contexts.contains(context, table, text, false) => {
            return Some(contexts.store(context, table, text, start));
        }
        SymbolUse::New => false,
        SymbolUse::Last => last() == Some(text),
        SymbolUse::LastInAnyCase => {
            last().is_some_and(|it| match it.is_ascii() && text.is_ascii() {
                true => it.eq_ignore_ascii_case(text),
                false => it.to_lowercase() == text.to_lowercase(),
            })
        }
        SymbolUse::Any => contexts.contains(context, table, text, false),
        SymbolUse::AnyInAnyCase => contexts.contains(context, table, text, true),
    };
    if !accepted {
        fail(job, state, edge, start, context);
    }
    accepted.then_some(context)
}

/// Returns whether a message needs to know which bracket is open at the edge.
#[inline]
fn fail(job: Job<'_>, state: &mut State, edge: &Edge, at: Offset, context: ContextId) -> bool {
    let State { diagnosis, lookahead, contexts, .. } = state;
    lookahead.horizon != Offset::BEYOND
        && diagnosis.expect(job, lookahead, contexts.view(context), edge, at)
}

fn call_extern(
    job: Job<'_>,
    state: &mut State,
    function: ExternId,
    context: ContextId,
) -> Option<(Offset, ContextId)> {
    let at = state.at();
    let probe = Probe { text: job.text, at: at.index(), context: &state.contexts.view(context) };
    let accept = (job.tables.externs[function].1.0)(&probe)?;
    let end =
        at.index().checked_add(accept.length).filter(|&end| job.text.is_char_boundary(end))?;
    Some((Offset::new(end), state.contexts.accept(context, &accept, at)))
}

/// The context after a guard, if it holds.
pub(super) fn guard(
    job: Job<'_>,
    state: &mut State,
    from: Descriptor,
    guard: Guard,
) -> Option<ContextId> {
    let (at, Descriptor { context, token_end, .. }) = (state.at(), from);
    let State { contexts, stream, lookahead: Lookahead { scanner, .. }, .. } = state;
    let holds = match guard {
        Guard::Exists(table, None) => contexts.last(context, table).is_some(),
        Guard::Exists(table, Some(name)) => {
            contexts.contains(context, table, &job.tables.names[name], false)
        }
        Guard::Flag(flag, value) => contexts.get(context, flag) == u32::from(value),
        Guard::Condition(condition, value) => stream.ask(job, condition, at) == value,
        Guard::Before(assertion) => scanner.holds(assertion, job.text, at.index()),
        Guard::After(assertion) => scanner.holds(assertion, job.text, token_end.index()),
        Guard::EnterScope(hidden) => return Some(contexts.enter_scope(context, hidden)),
        Guard::LeaveScope => return Some(contexts.leave_scope(context)),
        Guard::SetFlag(flag, value) => {
            return Some(contexts.save_and_set(context, flag, value.into()));
        }
        Guard::RestoreFlag(flag) => return Some(contexts.restore(context, flag)),
        Guard::AssignFlag(flag, value) => return Some(contexts.with(context, flag, value.into())),
        Guard::End => at.index() == job.text.len(),
        Guard::Error(_) => false,
        Guard::Mark => return Some(contexts.save_and_set(context, Cell::MARK, at.0)),
        Guard::Except(excluded) => {
            let start = Offset(contexts.get(context, Cell::MARK));
            let rejected =
                scanner.matches(excluded, job.text, start.index(), token_end.max(start).index());
            return (!rejected).then(|| contexts.restore(context, Cell::MARK));
        }
        Guard::Column(test) => return contexts.test_column(context, test, job.text, token_end, at),
    };
    holds.then_some(context)
}
