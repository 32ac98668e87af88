//! What a text costs the engine and the pruner.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use disambig::Setback;
use gll_core::limits::Budget;
use gll_lexer::Source;

use super::general::General;
use super::worker::Route;

/// How many rules and places are listed.
pub(crate) const LISTED: usize = 8;

/// What some texts cost the engine, without their guests.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cost {
    pub parsing: Duration,
    pub settling: Duration,
    pub steps: u64,
    pub alone: u64,
    pub descriptors: u64,
    pub stack_nodes: usize,
    pub stack_edges: usize,
    pub records: usize,
    pub forest_bytes: usize,
    /// How often each fast path was taken.
    pub fast_paths: BTreeMap<&'static str, u64>,
    pub rules: BTreeMap<String, u64>,
    /// Each as `file:line:column`, the costliest first.
    pub places: Vec<(String, u64)>,
}

impl Cost {
    /// What `source` costs. Looking for the costly rules and places changes the other figures, so
    /// it has a parse of its own.
    pub fn of(general: &General, source: &Source, budget: &Budget) -> Cost {
        let (mut cost, text) = (Cost::default(), (source.text(), 0));
        drop(general.attempt(Route { samples: true, ..general.fastest() }, |worker, route| {
            let (spent, started) = (&mut budget.clone(), Instant::now());
            let parsed = worker.parse(text, route, false, spent);
            let (profile, parsing) = (worker.engine.profile().clone(), started.elapsed());
            cost.parsing += parsing;
            cost.steps += profile.steps;
            cost.alone += profile.alone;
            cost.descriptors += profile.descriptors;
            let mut tally = Default::default();
            if let Err(retry @ Setback::Flattened) = parsed {
                return Err(retry);
            } else if let Ok(Ok(forest)) = parsed {
                (cost.records, cost.forest_bytes) = (forest.size(), forest.bytes());
                let settled = general.settle((worker, route), forest, text.0, spent);
                (cost.settling, tally) =
                    (cost.settling + started.elapsed() - parsing, worker.pruner.take_tally());
                if let Err(retry @ (Setback::Judged | Setback::Flattened)) = settled {
                    return Err(retry);
                }
            }
            cost.fast_paths = BTreeMap::from([
                ("predicted", profile.predicted),
                ("shortcut", profile.shortcuts),
                ("crowded", profile.crowded),
                ("judged", profile.judged),
                ("ranked", profile.ranked),
                ("top-down", tally.top_down),
                ("shared", tally.lists),
                ("regrouped", tally.chains),
            ]);
            drop(worker.parse(text, route, true, &mut budget.clone()));
            let profile = worker.engine.profile();
            (cost.stack_nodes, cost.stack_edges) = (profile.stack_nodes, profile.stack_edges);
            cost.rules = profile.costly_rules(worker.engine.tables()).into_iter().collect();
            let places = profile.costly_places().into_iter().take(LISTED);
            let named = |at| format!("{}:{}", source.name(), source.text_position(at));
            cost.places = places.map(|(at, steps)| (named(at.index()), steps)).collect();
            Ok(())
        }));
        cost
    }

    /// Adds the cost of other texts.
    pub fn add(&mut self, other: Cost) {
        self.parsing += other.parsing;
        self.settling += other.settling;
        self.steps += other.steps;
        self.alone += other.alone;
        self.descriptors += other.descriptors;
        self.stack_nodes = self.stack_nodes.max(other.stack_nodes);
        self.stack_edges = self.stack_edges.max(other.stack_edges);
        self.records += other.records;
        self.forest_bytes = self.forest_bytes.max(other.forest_bytes);
        for (path, times) in other.fast_paths {
            *self.fast_paths.entry(path).or_default() += times;
        }
        for (rule, steps) in other.rules {
            *self.rules.entry(rule).or_default() += steps;
        }
        self.places.extend(other.places);
        self.places.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        self.places.truncate(LISTED);
    }
}
