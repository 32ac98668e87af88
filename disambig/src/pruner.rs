//! Some rules, ready to prune the forests of one compiled grammar.

use std::sync::Arc;

use gll_core::forest::{Forest, Judge};
use gll_core::limits::{Budget, Meter, Phase, Stopped};
use gll_core::tables::{Edge, Symbol, Tables};

use crate::early::{Early, Rulings};
use crate::matcher::Matcher;
use crate::prune::{self, Memory, Options, Pruned, Setback, Tally};
use crate::ranks;
use crate::rules::Rules;

/// Prunes forests. It learns as it goes, so reuse it.
pub struct Pruner {
    memory: Memory,
    /// Whether anything can settle a choice.
    settles: bool,
    /// Whether that can be done while parsing.
    judges: bool,
    rules_ranked: Option<bool>,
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
        let memory = Memory { matcher, rulings, chains, reader, tally };
        Pruner { memory, settles, judges, rules_ranked: None }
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

    /// Whether some rule may act on the readings of an ANTLR grammar, before their ranks do.
    pub fn rules_ranked(&mut self) -> bool {
        let matcher = &mut self.memory.matcher;
        *self.rules_ranked.get_or_insert_with(|| {
            let tables = matcher.tables.clone();
            let is_ranked =
                |edge: &&Edge| edge.callee().is_some_and(|it| tables.instances[it].is_ranked);
            !matcher.rules.rules.is_empty()
                && tables.edges.iter().filter(is_ranked).filter_map(|it| it.shape).any(|shape| {
                    let plan = matcher.plan(shape);
                    !(matcher.plans[plan].removes.is_empty()
                        && matcher.plans[plan].prefers.is_empty())
                })
        })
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
        let (is_ranked, is_whole) =
            (forest.is_ranked(), options.thorough || options.trace.is_none());
        let settles = if is_ranked { self.rules_ranked() } else { self.settles };
        let has_work = self.acts_on_one_tree() || settles && forest.may_be_ambiguous();
        let meter = &mut Meter::new(budget, forest.bytes());
        let pruned = match has_work || options.thorough {
            true => prune::prune(&mut self.memory, forest, text, options, meter)?,
            false if forest.may_be_ambiguous() => Pruned::Trees,
            false => Pruned::Tree,
        };
        if !(is_ranked && is_whole && matches!(pruned, Pruned::Trees)) {
            return Ok(pruned);
        }
        (meter.held, meter.scratch) = (forest.bytes(), 0);
        ranks::settle(forest, meter).map_err(|stop| Stopped::during(Phase::Pruning(None), stop))?;
        Ok(Pruned::Tree)
    }
}
