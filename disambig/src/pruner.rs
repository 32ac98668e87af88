//! Some rules, ready to prune the forests of one compiled grammar.

use std::sync::Arc;

use gll_core::forest::{Forest, IntermediateId, Judge};
use gll_core::limits::{Budget, Meter, Phase, Stopped};
use gll_core::tables::{Symbol, Tables};
use gll_core::tree::ShapeId;
use gll_lexer::{Id, IdVec};

use crate::early::{Early, Notes};
use crate::matcher::Matcher;
use crate::prune::{self, Memory, Options, Pruned, Setback, Tally};
use crate::ranks;
use crate::rules::Rules;

/// Prunes forests. It learns as it goes, so reuse it.
pub struct Pruner {
    memory: Memory,
    notes: Notes,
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
        let judges = has_seas || !rules.rules.is_empty();
        let (rulings, chains, exposure, reader, tally) = Default::default();
        let matcher = Matcher::new(rules, tables, flat);
        let memory = Memory { matcher, rulings, chains, exposure, reader, tally };
        Pruner { memory, notes: Notes::default(), settles, judges }
    }

    /// What settles choices while the engine parses, if anything can.
    pub fn judge(&mut self) -> Option<impl Judge + '_> {
        let Memory { matcher, rulings, .. } = &mut self.memory;
        self.judges.then_some(Early { matcher, rulings, notes: &mut self.notes })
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
        let is_ranked = forest.is_ranked();
        // The best tree by rank is also the best that the rules leave, unless they could drop it.
        let lacks_rivals = is_ranked && options.judged;
        if lacks_rivals && self.may_prefer(forest) {
            return Err(Setback::Judged);
        }
        let (is_judged, moves_root) = (options.judged, options.thorough || options.trace.is_none());
        let settles = if is_ranked { self.has_rules() } else { self.settles };
        let has_work = self.acts_on_one_tree() || settles && forest.may_be_ambiguous();
        let meter = &mut Meter::new(budget, forest.bytes());
        let pruned = match has_work || options.thorough {
            true => prune::prune(&mut self.memory, forest, text, options, meter)?,
            false if forest.may_be_ambiguous() => Pruned::Trees,
            false => Pruned::Tree,
        };
        match pruned {
            // The drop to blame may be one that was never built.
            Pruned::Removed(_) if is_judged => Err(Setback::Judged),
            Pruned::Trees if is_ranked && moves_root => {
                (meter.held, meter.scratch) = (forest.bytes(), 0);
                ranks::settle(forest, meter)
                    .map_err(|it| Stopped::during(Phase::Pruning(None), it))?;
                Ok(Pruned::Tree)
            }
            _ => Ok(pruned),
        }
    }

    /// Whether a forest without choices has a node of a kind that some `prefer` concerns.
    fn may_prefer(&mut self, forest: &Forest) -> bool {
        let (matcher, mut seen) = (&mut self.memory.matcher, IdVec::<ShapeId, bool>::default());
        let steps = (0..forest.len()).filter_map(|it| forest.only_packed(IntermediateId::new(it)));
        let shapes = steps.filter(|it| it.symbol().is_some()).map(|it| forest.shape_id(it));
        matcher.rules.compiled.iter().any(|rule| rule.winner.is_some())
            && shapes.filter(|&it| !std::mem::replace(seen.entry(it), true)).any(|shape| {
                let plan = matcher.plan(shape);
                !matcher.plans[plan].prefers.is_empty()
            })
    }
}
