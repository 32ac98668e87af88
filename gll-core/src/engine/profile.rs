//! What a parse cost, and where; and the stack that it built.

use rustc_hash::FxHashMap;

use super::{Engine, Task};
use crate::forest::raw::{EdgeId, InstanceId, NONE};
use crate::limits::{Stop, Stopped};

/// Places are told apart to within this many bytes.
const PLACE: u32 = 64;

/// What the last parse cost. Rules and places are sampled: each sample stands for the steps since
/// the one before.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// Steps of every kind.
    pub steps: u64,
    /// Descriptors that went through the general loop.
    pub descriptors: u64,
    /// Steps that a descriptor took alone.
    pub alone: u64,
    /// The most nodes that the GSS had at once.
    pub stack_nodes: usize,
    /// The most edges that the GSS had at once.
    pub stack_edges: usize,
    rules: FxHashMap<InstanceId, u64>,
    /// By stretch of text: the first position sampled in it, and the steps.
    places: FxHashMap<u32, (u32, u64)>,
}

/// An edge of the GSS, from the node of a call to that of its caller. Node 0 is the bottom.
#[derive(Clone, Copy, Debug)]
pub struct StackEdge {
    /// The node of the call.
    pub node: u32,
    /// Where the call was made.
    pub at: u32,
    /// The node of the caller.
    pub caller: u32,
    /// The edge of the caller's DFA, which names the rule called and the slot to return to.
    pub edge: EdgeId,
}

impl Engine {
    /// What the last parse cost.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// The rules of the last parse with their steps, the costliest first.
    pub fn costly_rules(&self) -> Vec<(String, u64)> {
        let mut rules = FxHashMap::<&str, u64>::default();
        for (&instance, steps) in &self.profile.rules {
            *rules.entry(self.tables.name(instance)).or_default() += steps;
        }
        ranked(rules.into_iter().map(|(name, steps)| (name.to_owned(), steps)))
    }

    /// The offsets of the last parse with their steps, the costliest first.
    pub fn costly_places(&self) -> Vec<(u32, u64)> {
        ranked(self.profile.places.values().copied())
    }

    /// The GSS of the last parse. It is whole only if that took no fast paths.
    pub fn stack(&self) -> Vec<StackEdge> {
        let edges = self.nodes.iter().zip(0..).flat_map(|(node, id)| {
            let callers =
                std::iter::successors(Some(&node.caller), |it| self.callers.get(it.next as usize));
            let callers = callers.filter(|caller| caller.edge != NONE);
            callers.map(move |it| StackEdge {
                node: id,
                at: node.at,
                caller: it.node,
                edge: it.edge,
            })
        });
        edges.collect()
    }

    pub(super) fn sample(&mut self, steps: u64) {
        let slot = match self.tasks.last() {
            Some(Task::Expand(next) | Task::Cross(next, _) | Task::Alone(next)) => Some(next.slot),
            None => self.run.pending.peek().map(|next| next.slot),
        };
        let profile = &mut self.profile;
        profile.steps += steps;
        profile.stack_nodes = profile.stack_nodes.max(self.nodes.len());
        profile.stack_edges = profile.stack_edges.max(self.nodes.len() + self.callers.len());
        if let Some(slot) = slot {
            *profile.rules.entry(self.tables.slots[slot as usize].instance).or_default() += steps;
            profile.places.entry(self.run.at / PLACE).or_insert((self.run.at, 0)).1 += steps;
        }
    }

    pub(super) fn stopped(&self, stop: Stop) -> Stopped {
        let at = self.costly_places().first().map_or(self.run.at, |&(at, _)| at) as usize;
        Stopped { stop, at, rule: self.costly_rules().into_iter().next().map(|(name, _)| name) }
    }
}

fn ranked<T: Ord>(costs: impl Iterator<Item = (T, u64)>) -> Vec<(T, u64)> {
    let mut costs: Vec<_> = costs.collect();
    costs.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    costs
}
