//! Taking one edge: where it leads, and in what context.

use gll_lexer::LayoutId;

use super::subparse::{Found, Request};
use super::{Arrival, Caller, Descriptor, Engine, Job};
use crate::external::Probe;
use crate::forest::Step;
use crate::forest::raw::{Cell, Edge, EdgeId, Guard, NONE, SlotId, Symbol};
use crate::grammar::{Column, SymbolUse};

const TAB_STOP: u32 = 8;

pub(super) enum Crossing {
    Blocked,
    Leads(Arrival),
    /// The edge is to be tried again once this test has run.
    Waits(Request),
}

impl Engine {
    /// Takes an edge other than a call.
    pub(super) fn cross(&mut self, job: Job<'_>, from: Descriptor, id: EdgeId) -> Crossing {
        let (edge, at) = (&job.tables.edges[id as usize], self.run.at);
        let arrival = match edge.symbol {
            Symbol::Water(sea) => return self.wade(job, from, id, sea),
            Symbol::Test(test) | Symbol::Longest(test) => {
                let answer = match self.ask(job, test, at, from) {
                    Ok(answer) => answer,
                    Err(request) => return Crossing::Waits(request),
                };
                self.answered(job, from, id, answer)
            }
            Symbol::Token(terminal, layout)
                if self.scanner.members(self.run.class).contains(&terminal) =>
            {
                let end = self.scanner.end(terminal, at as usize) as u32;
                match self.record(job, edge, from.context, at, end) {
                    Some(context) => Some(Arrival {
                        context,
                        ..self.read(job, from, id, edge.target, end, layout)
                    }),
                    None => return Crossing::Blocked,
                }
            }
            Symbol::Match(table, layout) => {
                let stored = self.contexts.last(from.context, table).map_or("", |(text, _)| text);
                let end =
                    job.text[at as usize..].starts_with(stored).then_some(at + stored.len() as u32);
                end.map(|end| self.read(job, from, id, edge.target, end, layout))
            }
            Symbol::Extern(function, layout) => {
                let taken = self.call_extern(job, function, from.context);
                taken.map(|(end, context)| Arrival {
                    context,
                    ..self.read(job, from, id, edge.target, end, layout)
                })
            }
            Symbol::Skip(layout) => {
                let next = self.scanner.skip(job.text, at as usize, layout) as u32;
                Some(Arrival { at: next, ..self.stay(from, id, edge.target) })
            }
            Symbol::Open | Symbol::Close(_) => Some(self.stay(from, id, edge.target)),
            Symbol::Guard(guard) => self
                .guard(job, from, guard)
                .map(|context| Arrival { context, ..self.stay(from, id, edge.target) }),
            Symbol::Token(..) | Symbol::Call(_) => None,
        };
        if arrival.is_none() {
            self.note_failure(job, edge, at, from.context);
        }
        arrival.map_or(Crossing::Blocked, Crossing::Leads)
    }

    fn answered(
        &mut self,
        job: Job<'_>,
        from: Descriptor,
        id: EdgeId,
        answer: Option<Found>,
    ) -> Option<Arrival> {
        let edge = &job.tables.edges[id as usize];
        if let Symbol::Test(test) = edge.symbol {
            if answer.is_none() {
                self.note_recovery(job, test, from);
            }
            let target = job.tables.target(edge, u32::from(answer.is_some()));
            return (target != NONE).then(|| self.stay(from, id, target));
        }
        // What looks like layout after a find is text to search.
        answer.map(|found| Arrival {
            at: found.gap,
            gap: found.gap,
            step: Step::over_rule(id, from.list, found.sym, self.run.at),
            ..self.stay(from, id, edge.target)
        })
    }

    /// Takes an edge that reads nothing.
    #[inline]
    pub(super) fn stay(&self, from: Descriptor, edge: EdgeId, slot: SlotId) -> Arrival {
        let (Descriptor { node, list, context, gap, .. }, at) = (from, self.run.at);
        Arrival { at, slot, node, context, gap, step: Step::over_text(edge, list, at, at) }
    }

    /// Takes an edge that reads up to `end`, and the layout after that.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        job: Job<'_>,
        from: Descriptor,
        edge: EdgeId,
        slot: SlotId,
        end: u32,
        layout: LayoutId,
    ) -> Arrival {
        Arrival {
            at: self.scanner.skip(job.text, end as usize, layout) as u32,
            gap: if end == self.run.at { from.gap } else { end },
            step: Step::over_text(edge, from.list, self.run.at, end),
            ..self.stay(from, edge, slot)
        }
    }

    /// Where a caller goes on with a result of its call, which started at `start`.
    #[inline(always)]
    pub(super) fn resume(
        &mut self,
        job: Job<'_>,
        caller: Caller,
        start: u32,
        found: Found,
    ) -> Option<Arrival> {
        let edge = &job.tables.edges[caller.edge as usize];
        let (slot, mut context) = (job.tables.target(edge, found.outcome), found.context);
        if slot == NONE {
            return None;
        } else if caller.context != 0 || edge.record.is_some() {
            context = self.context_after(job, edge, caller.context, start, found)?;
        }
        let step = Step::over_rule(caller.edge, caller.list, found.sym, start);
        Some(Arrival { at: found.at, slot, node: caller.node, context, gap: found.gap, step })
    }

    #[inline(never)]
    fn context_after(
        &mut self,
        job: Job<'_>,
        edge: &Edge,
        before: u32,
        start: u32,
        found: Found,
    ) -> Option<u32> {
        let Symbol::Call(callee) = edge.symbol else { return None };
        let context =
            self.contexts.merge(before, found.context, job.tables.instances[callee as usize].cells);
        self.record(job, edge, context, start, found.gap.max(start))
    }

    /// The context after `<symbol>`, `<is>` or `<isa>` has read a span, if it accepts that.
    fn record(
        &mut self,
        job: Job<'_>,
        edge: &Edge,
        context: u32,
        start: u32,
        end: u32,
    ) -> Option<u32> {
        let Some((table, usage)) = edge.record else { return Some(context) };
        let text = &job.text[start as usize..end as usize];
        let last = || self.contexts.last(context, table).map(|(text, _)| text);
        let accepted = match usage {
            SymbolUse::Store => return Some(self.contexts.store(context, table, text, start)),
            SymbolUse::Last => last() == Some(text),
            SymbolUse::LastInAnyCase => {
                last().is_some_and(|last| last.to_lowercase() == text.to_lowercase())
            }
            SymbolUse::Any => self.contexts.contains(context, table, text, false),
            SymbolUse::AnyInAnyCase => self.contexts.contains(context, table, text, true),
        };
        if !accepted {
            self.note_failure(job, edge, start, context);
        }
        accepted.then_some(context)
    }

    fn call_extern(&mut self, job: Job<'_>, function: u32, mut context: u32) -> Option<(u32, u32)> {
        let at = self.run.at as usize;
        let probe = Probe { text: job.text, at, contexts: &self.contexts, context };
        let accept = (job.tables.externs[function as usize].1.0)(&probe)?;
        let end = at.checked_add(accept.length).filter(|&end| job.text.is_char_boundary(end))?;
        if let Some(number) = accept.number {
            context = self.contexts.with_number(context, number);
        }
        for (table, text) in &accept.symbols {
            if let Some(table) = self.contexts.table_named(table) {
                context = self.contexts.store(context, table, text, at as u32);
            }
        }
        for (flag, value) in &accept.flags {
            if let Some(flag) = self.contexts.flag_named(flag) {
                context = self.contexts.with(context, flag, u32::from(*value));
            }
        }
        Some((end as u32, context))
    }

    /// The context after a guard, if it holds.
    fn guard(&mut self, job: Job<'_>, from: Descriptor, guard: Guard) -> Option<u32> {
        let (contexts, context, at) = (&mut self.contexts, from.context, self.run.at);
        let holds = match guard {
            Guard::Exists(table, None) => contexts.last(context, table).is_some(),
            Guard::Exists(table, Some(name)) => {
                contexts.contains(context, table, &job.tables.names[name as usize], false)
            }
            Guard::Flag(flag, value) => contexts.get(context, flag) == u32::from(value),
            Guard::Before(assertion) => self.scanner.holds(assertion, job.text, at as usize),
            Guard::After(assertion) => self.scanner.holds(assertion, job.text, from.gap as usize),
            Guard::EnterScope(hidden) => return Some(contexts.enter_scope(context, hidden)),
            Guard::LeaveScope => return Some(contexts.leave_scope(context)),
            Guard::SetFlag(flag, value) => {
                return Some(contexts.save_and_set(context, flag, u32::from(value)));
            }
            Guard::RestoreFlag(flag) => return Some(contexts.restore(context, flag)),
            Guard::Mark => return Some(contexts.save_and_set(context, Cell::MARK as u32, at)),
            Guard::Except(excluded) => {
                let start = contexts.get(context, Cell::MARK as u32);
                let rejected = self.scanner.matches(
                    excluded,
                    job.text,
                    start as usize,
                    from.gap.max(start) as usize,
                );
                return (!rejected).then(|| contexts.restore(context, Cell::MARK as u32));
            }
            Guard::Column(test) => return self.test_column(job.text, from, test, at as usize),
        };
        holds.then_some(context)
    }

    pub(super) fn test_column(
        &mut self,
        text: &str,
        from: Descriptor,
        test: Column,
        at: usize,
    ) -> Option<u32> {
        let level = self.contexts.level(from.context);
        if at == text.len() {
            return (test == Column::Dedent).then(|| self.contexts.pop_level(from.context));
        }
        // A character takes at most 4 bytes and at least 1 column, so `onside` need not look far.
        let reach = match test {
            Column::Onside => at.saturating_sub(4 * level as usize + 4),
            _ => (from.gap as usize).saturating_sub(1).min(at),
        };
        let line = match memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[reach..at]) {
            Some(end) => reach + end + 1,
            None if test == Column::Onside && reach > 0 => return Some(from.context),
            None if test == Column::Onside || from.gap == 0 => 0,
            None => return None,
        };
        let advance = |width: u32, c| {
            if c == '\t' {
                (width / TAB_STOP + 1).saturating_mul(TAB_STOP)
            } else {
                width.saturating_add(1)
            }
        };
        let column = text[line..at].chars().fold(0, advance).saturating_add(1);
        match test {
            Column::Indent => {
                (column > level).then(|| self.contexts.push_level(from.context, column))
            }
            Column::Align => (column == level).then_some(from.context),
            Column::Dedent => (column < level).then(|| self.contexts.pop_level(from.context)),
            Column::Onside => (column > level).then_some(from.context),
        }
    }
}
