//! Some rules, ready to prune the forests of one compiled grammar.

use std::sync::Arc;

use gll_core::forest::{Forest, Judge};
use gll_core::limits::{Budget, Meter};
use gll_core::tables::{Symbol, Tables};

use crate::early::{Early, Rulings};
use crate::matcher::Matcher;
use crate::prune::{self, Memory, Options, Pruned, Setback, Tally};
use crate::rules::Rules;

/// Prunes forests. It learns as it goes, so reuse it.
pub struct Pruner {
    memory: Memory,
    /// Whether anything can settle a choice.
    settles: bool,
    /// Whether that can be done while parsing.
    judges: bool,
}

impl Pruner {
    /// A pruner for forests of `tables`, in which the `flat` kinds are as [`flatten`](crate::flatten)
    /// left them.
    pub fn new(rules: Arc<Rules>, tables: Arc<Tables>, flat: Vec<String>) -> Pruner {
        let has_seas = tables.edges.iter().any(|edge| matches!(edge.symbol, Symbol::Water(_)));
        let settles = has_seas || tables.may_repeat || !rules.rules.is_empty();
        let judges = has_seas || rules.compiled.iter().any(|rule| rule.winner.is_some());
        let (rulings, (chains, reader, tally)) = (Rulings::new(&rules), Default::default());
        let matcher = Matcher::new(rules, tables, flat);
        Pruner { memory: Memory { matcher, rulings, chains, reader, tally }, settles, judges }
    }

    /// What settles choices while the engine parses `text`, if anything can.
    pub fn judge<'a>(&'a mut self, text: &'a str) -> Option<impl Judge + 'a> {
        let Memory { matcher, rulings, .. } = &mut self.memory;
        self.judges.then_some(Early { matcher, rulings, text })
    }

    /// Whether there is any rule.
    pub fn has_rules(&self) -> bool {
        !self.memory.matcher.rules.rules.is_empty()
    }

    /// Whether the rules may change a forest that has one tree.
    pub fn acts_on_one_tree(&self) -> bool {
        self.memory.matcher.acts_on_one_tree()
    }

    /// About how much memory it has come to hold.
    pub fn bytes(&self) -> usize {
        self.memory.matcher.bytes()
    }

    /// What the last pruning did, unless that has been asked before.
    pub fn take_tally(&mut self) -> Tally {
        let chains = std::mem::take(&mut self.memory.chains.count);
        Tally { chains, ..std::mem::take(&mut self.memory.tally) }
    }

    /// Applies the rules to the forest of `text`. What is left is added to it, so the nodes from
    /// before the rules stay as they are, but for the grouping of flat chains.
    pub fn prune(
        &mut self,
        forest: &mut Forest,
        text: &str,
        options: Options<'_>,
        budget: &mut Budget,
    ) -> Result<Pruned, Setback> {
        self.take_tally();
        let has_work = self.acts_on_one_tree() || self.settles && forest.may_be_ambiguous();
        if !has_work && !options.thorough {
            return Ok(if forest.may_be_ambiguous() { Pruned::Trees } else { Pruned::Tree });
        }
        let meter = &mut Meter::new(budget, forest.bytes());
        prune::prune(&mut self.memory, forest, text, options, meter)
    }
}
