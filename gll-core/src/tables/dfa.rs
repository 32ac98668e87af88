//! The subset construction, from an instance's NFA to its slots and edges.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::Compiler;
use super::nfa::{Next, Reads, State, StateId};
use super::{Edge, InstanceId, NONE, Slot, SlotId, Symbol};
use crate::fault::Fault;
use crate::grammar::ExprId;

/// An NFA state, with the label and the outcome that the path to it has settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Thread {
    state: StateId,
    label: u32,
    outcome: u32,
}

/// The threads that read the same thing, each with what it does next.
struct Group {
    reads: Reads,
    expr: Option<ExprId>,
    threads: Vec<(Thread, Next)>,
}

#[derive(Default)]
struct Subsets {
    first_slot: SlotId,
    subsets: Vec<Vec<Thread>>,
    /// By a subset, and also by the threads whose closure it is.
    slots: FxHashMap<Vec<Thread>, SlotId>,
    seen: FxHashSet<Thread>,
    bytes: usize,
}

impl Subsets {
    fn closure(&mut self, nfa: &[State], mut pending: Vec<Thread>) -> Vec<Thread> {
        self.seen.clear();
        let mut subset = Vec::new();
        while let Some(thread) = pending.pop() {
            if !self.seen.insert(thread) {
                continue;
            }
            match &nfa[thread.state as usize] {
                State::Split(arms) => {
                    pending.extend(arms.iter().map(|&state| Thread { state, ..thread }))
                }
                &State::Label(label, state) => pending.push(Thread { state, label, ..thread }),
                State::Accept | State::Edge(..) => subset.push(thread),
            }
        }
        self.bytes += 64 + 2 * size_of::<Thread>() * self.seen.len();
        subset.sort_unstable();
        subset
    }

    fn slot(&mut self, nfa: &[State], mut seeds: Vec<Thread>) -> SlotId {
        seeds.dedup();
        if let Some(&known) = self.slots.get(&seeds) {
            return known;
        }
        let subset = self.closure(nfa, seeds.clone());
        let slot = match subset.is_empty() {
            true => NONE,
            false => *self.slots.entry(subset).or_insert_with_key(|subset| {
                self.subsets.push(subset.clone());
                self.first_slot + self.subsets.len() as SlotId - 1
            }),
        };
        self.slots.insert(seeds, slot);
        slot
    }
}

impl Group {
    fn after(&self, outcome: u32) -> Vec<Thread> {
        let step = |&(thread, next): &(Thread, Next)| match next {
            Next::Always(state) => Some(Thread { state, ..thread }),
            Next::Either(arms) => Some(Thread { state: arms[outcome as usize], ..thread }),
            Next::UpTo(level, state) => (outcome <= level).then_some(Thread { state, ..thread }),
            Next::Open(level, state) => {
                Some(Thread { state, outcome: outcome.max(level), ..thread })
            }
        };
        self.threads.iter().filter_map(step).collect()
    }
}

impl Compiler<'_> {
    pub(super) fn build_dfa(&mut self, instance: InstanceId, entry: StateId) -> Result<(), Fault> {
        let start = self.tables.slots.len() as SlotId;
        self.tables.instances[instance as usize].start = start;
        let mut subsets = Subsets { first_slot: start, ..Subsets::default() };
        let first = subsets.closure(&self.nfa, vec![Thread { state: entry, label: 0, outcome: 0 }]);
        subsets.subsets.push(first);
        let mut from = start;
        while let Some(subset) = subsets.subsets.get_mut((from - start) as usize) {
            let (groups, accepts) = self.group(&std::mem::take(subset));
            let first_edge = self.tables.edges.len() as u32;
            for group in &groups {
                let Reads { symbol, shape, record, failed } = group.reads;
                let outcomes = match symbol {
                    _ if group.threads.iter().all(|(_, next)| matches!(next, Next::Always(_))) => 1,
                    Symbol::Call(callee) => self.tables.instances[callee as usize].outcomes,
                    _ => 2,
                };
                let targets: Vec<_> =
                    (0..outcomes).map(|it| subsets.slot(&self.nfa, group.after(it))).collect();
                self.spend(
                    size_of::<Edge>() + 4 * targets.len() + std::mem::take(&mut subsets.bytes),
                )?;
                if targets.iter().all(|&target| target == NONE) {
                    continue;
                }
                let target =
                    if outcomes == 1 { targets[0] } else { self.tables.targets.len() as u32 };
                self.tables.targets.extend(targets.into_iter().filter(|_| outcomes > 1));
                let grows = from == start && symbol == Symbol::Call(instance) && record.is_none();
                let id = self.tables.edges.len() as u32;
                self.tables.instances[instance as usize].growth.extend(grows.then_some(id));
                self.tables.edges.push(Edge {
                    symbol,
                    shape,
                    from,
                    expr: group.expr,
                    failed,
                    record,
                    grows,
                    target,
                    outcomes,
                });
            }
            let edges = first_edge..self.tables.edges.len() as u32;
            self.tables.slots.push(Slot { instance, edges, accepts });
            from += 1;
        }
        Ok(())
    }

    /// The threads of a subset by what they read, in the order written, and those that accept.
    fn group(&self, subset: &[Thread]) -> (Vec<Group>, Vec<(u32, u32)>) {
        let (mut groups, mut accepts) = (Vec::<Group>::new(), Vec::new());
        let mut indices = FxHashMap::default();
        for &thread in subset {
            match self.nfa[thread.state as usize] {
                State::Edge(reads, next, expr) => {
                    let index = *indices.entry(reads).or_insert_with(|| {
                        groups.push(Group { reads, expr, threads: Vec::new() });
                        groups.len() - 1
                    });
                    groups[index].threads.push((thread, next));
                }
                _ => accepts.push((thread.label, thread.outcome)),
            }
        }
        (groups, accepts)
    }
}
