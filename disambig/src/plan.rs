//! What the rules ask of each kind of node.

use crate::rules::{List, Rules};

/// The rules and probes that concern the nodes of one kind.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) removes: Vec<usize>,
    pub(crate) prefers: Vec<usize>,
    /// The probes that look into this kind.
    pub(crate) probes: Vec<u32>,
    /// The probes with which its rules look into its children.
    pub(crate) distinguishing: Vec<u32>,
    /// The kinds of children that its rules or its own probes look into.
    splits: Vec<String>,
}

impl Plan {
    pub(crate) fn new(rules: &Rules, kind: &str) -> Plan {
        let mut plan = Plan::default();
        for (index, rule) in
            rules.compiled.iter().enumerate().filter(|(_, rule)| rule.applies_to(kind))
        {
            if rule.winner.is_some() { &mut plan.prefers } else { &mut plan.removes }.push(index);
            plan.distinguishing
                .extend(rule.winner.iter().chain([&rule.loser]).flat_map(List::probes));
        }
        let probe = |index: u32| &rules.probes[index as usize];
        plan.probes = (0..rules.probes.len() as u32).filter(|&it| probe(it).kind == kind).collect();
        let own = plan.probes.iter().flat_map(|&it| &probe(it).children).flat_map(List::probes);
        let looking = own.chain(plan.distinguishing.iter().copied());
        plan.splits = looking.map(|it| probe(it).kind.clone()).collect();
        plan
    }

    pub(crate) fn looks_into(&self, kind: &str) -> bool {
        self.splits.iter().any(|split| split == kind)
    }
}

/// The index of a set of probes in `sets`, to which it is added if it is new.
pub(crate) fn number(sets: &mut Vec<Vec<u32>>, set: &[u32]) -> u32 {
    sets.iter().position(|known| known.iter().eq(set)).unwrap_or_else(|| {
        sets.push(set.to_vec());
        sets.len() - 1
    }) as u32
}
