//! The engine's counters.

use std::collections::BTreeMap;
use std::time::Duration;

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
    pub rules: BTreeMap<String, u64>,
    /// Each as `file:line:column`, the costliest first.
    pub places: Vec<(String, u64)>,
}

impl Cost {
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
        for (rule, steps) in other.rules {
            *self.rules.entry(rule).or_default() += steps;
        }
        self.places.extend(other.places);
        self.places.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        self.places.truncate(LISTED);
    }
}
