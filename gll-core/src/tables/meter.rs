//! The limits on the size of the automata.

use std::cell::Cell;

use crate::fault::Fault;
use crate::grammar::{Grammar, RuleId};
use crate::limits::{Limit, Limits};

pub(super) const MAX_EDGES: usize = (1 << 20) - 1;

/// Estimates the memory that the automata take, or took while they were built.
pub(super) struct Meter<'a> {
    grammar: &'a Grammar,
    bytes_left: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(grammar: &'a Grammar, limits: &Limits) -> Meter<'a> {
        Meter { grammar, bytes_left: Cell::new(limits.get(Limit::Automaton)) }
    }

    /// Counts memory, and blames `rule` if that is too much.
    pub(super) fn spend(&self, rule: RuleId, bytes: usize) -> Result<(), Fault> {
        let Some(left) = self.bytes_left.get().checked_sub(bytes as u64) else {
            let fault = self.grammar.rule_fault(rule, "the automaton for this rule is too large");
            return Err(fault.limit(Limit::Automaton));
        };
        self.bytes_left.set(left);
        Ok(())
    }

    /// Blames `rule` if a grammar cannot have this many edges. One is kept for a scan.
    pub(super) fn check_edges(&self, rule: RuleId, edges: usize) -> Result<(), Fault> {
        if edges < MAX_EDGES {
            return Ok(());
        }
        let message = format!("the grammar's automata have over {MAX_EDGES} transitions");
        Err(self.grammar.rule_fault(rule, message).help("split this rule into smaller ones"))
    }
}
