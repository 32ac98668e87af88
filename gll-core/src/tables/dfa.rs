//! The subset construction, from an instance's NFA to its slots and edges.
//!
//! A ranked instance keeps its threads in order, and gives each an edge of its own. Two alternatives
//! that start alike could not share an edge: every reading of the first ranks above the second's.

use gll_lexer::Id;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::automata::{Automata, Cell, Edge, Instance, InstanceId, Outcome, Slot, SlotId, Symbol};
use super::meter::Meter;
use super::nfa::{Next, Nfa, Reads, State, StateId, States};
use super::outcomes::Admitted;
use crate::fault::Fault;
use crate::grammar::ExprId;
use crate::tree::{Label, ShapeId};

/// What a closure counts for in the limit on automata, and each thread that it passes.
const CLOSURE_BYTES: usize = 64;
const THREAD_BYTES: usize = 24;

/// `automata` with one more instance: the DFA for `nfa`. `narrowed` yields the instance to call
/// where only some labels of a rule are taken.
pub(super) fn add_instance(
    mut automata: Automata,
    nfa: &Nfa,
    mut narrowed: impl FnMut(InstanceId, Admitted) -> InstanceId,
    meter: &Meter<'_>,
) -> Result<Automata, Fault> {
    let (id, start) = (automata.instances.next_id(), automata.slots.next_id());
    let mut instance = Instance::new(nfa.rule, nfa.expr, nfa.outcomes.count(), start);
    (instance.ends_in_sea, instance.is_ranked) = (nfa.ends_in_sea, nfa.is_ranked);
    (instance.wraps, instance.lacks_readings) = (nfa.wraps, nfa.lacks_readings);
    instance.cells = if nfa.restores { Cell::bit(Cell::SAVED) } else { 0 };
    let (mut subsets, mut grouping) = (Subsets::new(nfa, start), Grouping::default());
    let mut twins = FxHashSet::default();
    while let Some(subset) = subsets.take(automata.slots.next_id()) {
        let (from, first_edge) = (automata.slots.next_id(), automata.edges.next_id());
        grouping.regroup(nfa, &subset);
        let Grouping { groups, ends, .. } = &grouping;
        let mut ranks = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            let above = ends.iter().take_while(|end| end.1 <= index).count();
            ranks.resize(if nfa.is_ranked { above } else { 0 }, automata.edges.next_id());
            let (outcomes, first_target) = (group.outcomes(), automata.targets.len());
            automata.targets.extend(Outcome::all(outcomes).map(|it| subsets.slot(group.after(it))));
            let targets = &automata.targets[first_target..];
            let bytes = size_of::<Edge>() + size_of_val(targets);
            meter.spend(nfa.rule, bytes + std::mem::take(&mut subsets.bytes))?;
            if targets.iter().all(Option::is_none) {
                automata.targets.truncate(first_target);
                continue;
            }
            let target = if outcomes == 1 { automata.targets.pop().flatten() } else { None };
            let Reads { mut symbol, shape, record, failed, .. } = *group.reads;
            if let (Symbol::Call(callee), Some(only)) = (&mut symbol, group.only()) {
                *callee = narrowed(*callee, only);
            }
            // A second way to the same child and the same slot would never win.
            if nfa.is_ranked && target.is_some() && !twins.insert((from, group.reads, target)) {
                continue;
            }
            let grows = from == start && symbol == Symbol::Call(id) && record.is_none();
            let (expr, first_target) = (group.expr, first_target as u32);
            let edge = automata.edges.push(Edge {
                symbol,
                shape,
                from,
                expr,
                failed,
                record,
                grows,
                target,
                first_target,
                outcomes,
            });
            instance.growth.extend(grows.then_some(edge));
            // The key of an action has room for twice as many slots as there may be edges.
            meter.check_edges(nfa.rule, automata.edges.len().max(automata.slots.len() / 2))?;
        }
        let edges = first_edge..automata.edges.next_id();
        ranks.resize(if nfa.is_ranked { ends.len() } else { 0 }, edges.end);
        let accepts = ends.iter().map(|end| end.0).collect();
        automata.slots.push(Slot { instance: id, edges, accepts, ranks, on_cycle: false });
    }
    automata.instances.push(instance);
    Ok(automata)
}

/// `automata` with their [`Automata::scan_edge`].
pub(super) fn add_scan_edge(mut automata: Automata, shape: ShapeId) -> Automata {
    let root = automata.roots[0];
    automata.scan_edge = Some(automata.edges.push(Edge {
        symbol: Symbol::Call(root),
        shape: Some(shape),
        from: automata.instances[root].start,
        expr: None,
        failed: None,
        record: None,
        grows: false,
        target: None,
        first_target: 0,
        outcomes: 1,
    }));
    automata
}

/// An NFA state, with the label and the open level that the path to it has settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Thread {
    state: StateId,
    label: Label,
    level: u16,
}

/// Most subsets have one thread or two.
type Threads = SmallVec<[Thread; 2]>;

/// The sets of threads that are the slots of one instance.
struct Subsets<'a> {
    states: &'a States,
    is_ranked: bool,
    start: SlotId,
    /// By slot, from `start` on.
    subsets: Vec<Threads>,
    /// By a subset, and also by the threads whose closure it is.
    slots: FxHashMap<Threads, Option<SlotId>>,
    seen: FxHashSet<Thread>,
    seeds: Vec<Thread>,
    pending: Vec<Thread>,
    bytes: usize,
}

impl<'a> Subsets<'a> {
    /// The first subset is not among `slots`, so no edge will lead to it.
    fn new(nfa: &'a Nfa, start: SlotId) -> Subsets<'a> {
        let (subsets, seen, seeds, pending) = Default::default();
        let Nfa { ref states, is_ranked, .. } = *nfa;
        let slots = FxHashMap::with_capacity_and_hasher(states.len(), Default::default());
        let mut this =
            Subsets { states, is_ranked, start, subsets, slots, seen, seeds, pending, bytes: 0 };
        this.seeds.push(Thread { state: nfa.start, label: Label::UNLABELLED, level: 0 });
        this.subsets = vec![this.closure()];
        this
    }

    /// The threads of a slot, if there are that many slots.
    fn take(&mut self, slot: SlotId) -> Option<Threads> {
        self.subsets.get_mut(slot.index() - self.start.index()).map(std::mem::take)
    }

    /// The closure of `seeds`.
    fn closure(&mut self) -> Threads {
        self.seen.clear();
        let (pending, mut subset) = (&mut self.pending, Threads::new());
        pending.extend(&self.seeds);
        while let Some(thread) = pending.pop() {
            if !self.seen.insert(thread) {
                continue;
            }
            match self.states.get(thread.state) {
                State::Split(arms) => {
                    pending.extend(arms.iter().rev().map(|&state| Thread { state, ..thread }))
                }
                &State::Label(label, state) => pending.push(Thread { state, label, ..thread }),
                &State::Level(level, state) => {
                    pending.push(Thread { state, level: level as u16, ..thread })
                }
                State::Accept | State::Edge(..) => subset.push(thread),
            }
        }
        self.bytes += CLOSURE_BYTES + THREAD_BYTES * self.seen.len();
        if !self.is_ranked {
            subset.sort_unstable();
        }
        subset
    }

    /// The slot for the closure of `seeds`, unless they all lead nowhere.
    fn slot(&mut self, seeds: impl Iterator<Item = Thread>) -> Option<SlotId> {
        self.seeds.clear();
        self.seeds.extend(seeds);
        self.seeds.dedup();
        match self.seeds[..] {
            [] => return None,
            ref seeds if let Some(&known) = self.slots.get(seeds) => return known,
            [only] if matches!(self.states.get(only.state), State::Accept | State::Edge(..)) => {
                self.bytes += CLOSURE_BYTES + THREAD_BYTES;
                return self.number(smallvec![only]);
            }
            _ => {}
        }
        let subset = self.closure();
        let slot = self.number(subset);
        self.slots.insert(Threads::from_slice(&self.seeds), slot);
        slot
    }

    fn number(&mut self, subset: Threads) -> Option<SlotId> {
        *self.slots.entry(subset).or_insert_with_key(|subset| {
            let slot = (!subset.is_empty()).then(|| self.start.plus(self.subsets.len()));
            self.subsets.extend(slot.map(|_| Threads::from_slice(subset)));
            slot
        })
    }
}

/// The threads that read the same thing, each with what it does next.
struct Group<'a> {
    reads: &'a Reads,
    expr: Option<ExprId>,
    threads: SmallVec<[(Thread, &'a Next); 1]>,
}

impl Group<'_> {
    /// How many outcomes its edge tells apart.
    fn outcomes(&self) -> u32 {
        let indifferent = self.threads.iter().all(|(_, next)| matches!(next, Next::Always(_)));
        if indifferent { 1 } else { self.reads.outcomes }
    }

    /// The labels that its threads take, if each of them has a test.
    fn only(&self) -> Option<Admitted> {
        let test =
            |it: &(Thread, &Next)| if let Next::Only(only, _) = *it.1 { Some(only) } else { None };
        self.threads.iter().map(test).reduce(|all, one| Some(all?.or(one?)))?
    }

    fn after(&self, outcome: Outcome) -> impl Iterator<Item = Thread> {
        let step = move |&(thread, next): &(Thread, &Next)| match *next {
            Next::Always(state) => Some(Thread { state, ..thread }),
            Next::Either(arms) => Some(Thread { state: arms[usize::from(outcome.0)], ..thread }),
            Next::Only(admitted, state) => {
                admitted.level(outcome).map(|_| Thread { state, ..thread })
            }
            Next::UpTo(level, admitted, state) => {
                (admitted.level(outcome)? <= level).then_some(Thread { state, ..thread })
            }
            Next::Open(level, admitted, state) => {
                Some(Thread { state, level: admitted.level(outcome)?.max(level) as u16, ..thread })
            }
        };
        self.threads.iter().filter_map(step)
    }
}

/// How a thread accepts, and how many groups come before it.
type End = ((Label, Outcome), usize);

/// Up to so many threads find their groups faster without a hash table.
const FEW: usize = 8;

/// The threads of a subset by what they read, and the ends of those that accept.
#[derive(Default)]
struct Grouping<'a> {
    groups: Vec<Group<'a>>,
    ends: Vec<End>,
    indices: FxHashMap<&'a Reads, usize>,
}

impl<'a> Grouping<'a> {
    fn regroup(&mut self, nfa: &'a Nfa, subset: &[Thread]) {
        let Grouping { groups, ends, indices } = self;
        // To clear the table would cost its capacity, which the largest subset has set.
        if !indices.is_empty() {
            groups.iter().for_each(|group| _ = indices.remove(group.reads));
        }
        groups.clear();
        ends.clear();
        for &thread in subset {
            let State::Edge(reads, next, expr) = nfa.states.get(thread.state) else {
                let outcome = nfa.outcomes.outcome(u32::from(thread.level), thread.label);
                ends.push(((thread.label, outcome), groups.len()));
                continue;
            };
            let new = groups.len();
            let index = match subset.len() {
                _ if nfa.is_ranked => new,
                ..=FEW => groups.iter().position(|it| it.reads == reads).unwrap_or(new),
                _ => *indices.entry(reads).or_insert(new),
            };
            if index == new {
                groups.push(Group { reads, expr: *expr, threads: SmallVec::new() });
            }
            groups[index].threads.push((thread, next));
        }
    }
}
