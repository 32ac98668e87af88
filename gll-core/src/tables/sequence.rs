//! Sequences, and which of their items are an operator's operands.
//!
//! An item is an operand if nothing is read before it, or after it. Beside an optional item that
//! depends on the input, so the item is built twice, as if the option were written out.

use rustc_hash::FxHashMap;

use super::compile::Compiler;
use super::nfa::{Built, DEAD, Next, Scope, State, StateId};
use super::{NONE, Symbol};
use crate::grammar::{ExprId, Op};

impl<'a> Compiler<'a> {
    /// The items of the sequence `expr` from the given one on.
    pub(super) fn sequence(
        &mut self,
        expr: ExprId,
        from: usize,
        end: StateId,
        scope: Scope<'a>,
    ) -> Built {
        let grammar = self.grammar;
        let Op::Seq(items) = grammar.op(expr) else { return Ok(end) };
        let reads = |item: &ExprId| !grammar.op(*item).is_guard();
        let (first, last) = (items.iter().position(reads), items.iter().rposition(reads));
        let is_needed = |item: &ExprId| !self.nullable[*item];
        let first_needed = items.iter().position(is_needed).unwrap_or(items.len());
        let last_needed = items.iter().rposition(is_needed).unwrap_or(0);
        let names_rule = |item: ExprId, rule| {
            grammar.walk(item, Op::parts).any(|part| grammar.rule_of(part) == Some(rule))
        };
        // Where the rest starts; and where it does if nothing was read, should that differ.
        let (mut next, mut fresh) = (end, None);
        for (index, &item) in items.iter().enumerate().skip(from).rev() {
            let scope = scope.within(self.rest_boundary(expr, index, scope));
            if next != end && self.waives_rest(scope.boundary) && self.ends_in_sea[item] {
                next = self.state(State::Split(vec![next, end]));
            }
            let [left, right] = scope
                .operands()
                .map(|rule| rule.is_some_and(|rule| reads(&item) && names_rule(item, rule)));
            let may_end = right && index >= last_needed && last != Some(index);
            let may_begin = left && index <= first_needed;
            let build = |this: &mut Self, next, begins| {
                if !may_end {
                    return this.expr(item, next, scope.part(begins, last == Some(index)));
                }
                let [more, nothing] = [true, false].map(|reads| this.paths(next, end, reads));
                let inner = this.expr(item, more, scope.part(begins, false))?;
                let operand = this.expr(item, nothing, scope.part(begins, true))?;
                Ok(this.state(State::Split(vec![inner, operand])))
            };
            let is_first = first.is_some_and(|first| index <= first);
            let start = match fresh.take() {
                Some(fresh) => {
                    let [reading, skipping] = [build(self, next, true)?, build(self, fresh, true)?];
                    let arms =
                        vec![self.paths(reading, next, true), self.paths(skipping, fresh, false)];
                    Some(self.state(State::Split(arms)))
                }
                None if may_begin || is_first => Some(build(self, next, true)?),
                None => None,
            };
            match start {
                Some(start) if is_first => next = start,
                _ => (next, fresh) = (build(self, next, false)?, start),
            }
        }
        Ok(next)
    }

    /// A start for those paths from `start` to `end` that read something, or else that do not.
    fn paths(&mut self, start: StateId, end: StateId, reading: bool) -> StateId {
        let (mut copies, mut pending) = (FxHashMap::default(), Vec::new());
        let mut copy = |this: &mut Self, pending: &mut Vec<_>, state: StateId| {
            let reads = matches!(this.nfa[state as usize], State::Edge(it, ..)
                if it.shape != NONE || matches!(it.symbol, Symbol::Water(_)));
            if state == end || reads {
                return if reading == (state != end) { state } else { DEAD };
            }
            *copies.entry(state).or_insert_with(|| {
                let copy = this.state(this.nfa[state as usize].clone());
                pending.push(copy);
                copy
            })
        };
        let first = copy(self, &mut pending, start);
        while let Some(id) = pending.pop() {
            let mut state = self.nfa[id as usize].clone();
            let targets = match &mut state {
                State::Split(arms) => &mut arms[..],
                State::Edge(_, Next::Either(arms), _) => arms,
                State::Label(_, next) | State::Edge(_, Next::Always(next), _) => {
                    std::slice::from_mut(next)
                }
                State::Accept | State::Edge(..) => &mut [],
            };
            targets.iter_mut().for_each(|target| *target = copy(self, &mut pending, *target));
            self.nfa[id as usize] = state;
        }
        first
    }
}
