//! The descriptors that are to be processed, and those that have been: the sets R, U and P of a
//! textbook GLL. Since work goes in the order of the text, U and P hold only the current position.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use gll_lexer::{Id, IdVec, id};

use super::descriptor::{Arrival, ContextId, Descriptor, GssId, Match};
use crate::forest::{ChoiceId, IntermediateId};
use crate::offset::Offset;
use crate::tables::{EdgeId, Outcome, SlotId};

id! {
    /// A member of a [`Set`].
    pub(super) struct EntryId;
}

/// Something to do at the current position.
#[derive(Clone, Copy, Debug)]
pub(super) enum Task {
    /// Take every viable edge of the descriptor's slot.
    Expand(Descriptor),
    /// Take one edge, which may have to wait for a sub-parse.
    Cross(Descriptor, EdgeId),
    /// Go on with the only descriptor, along the edge at which it has waited, if it has.
    Alone(Descriptor, Option<EdgeId>),
}

impl Task {
    fn descriptor(self) -> Descriptor {
        let (Task::Expand(from) | Task::Cross(from, _) | Task::Alone(from, _)) = self;
        from
    }
}

/// The list of a descriptor at the current position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
    pub list: IntermediateId,
    /// Set once a second step has led to it.
    pub choice: Option<ChoiceId>,
    /// The edge of the first step, if that was over a symbol node with records of its own.
    pub call: Option<EdgeId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry<K, V> {
    pub node: GssId,
    key: K,
    context: ContextId,
    pub value: V,
    older: Option<EntryId>,
}

/// A map whose keys are a GSS node, a context and a `K`. A node has few entries at one position, so
/// each has a list of them, and nothing is hashed.
pub(super) struct Set<K, V> {
    pub entries: IdVec<EntryId, Entry<K, V>>,
    /// By node: its newest entry. It may be stale, so it is checked against `entries`.
    newest: IdVec<GssId, Option<EntryId>>,
    /// How many entries in other contexts have been passed over.
    passed: u64,
}

impl<K: Copy + Eq, V> Set<K, V> {
    fn new() -> Self {
        Set { entries: IdVec::default(), newest: IdVec::default(), passed: 0 }
    }

    /// The newest entry of a node.
    #[inline(always)]
    pub fn first(&self, node: GssId) -> Option<EntryId> {
        let id = (*self.newest.get(node)?)?;
        (self.entries.get(id)?.node == node).then_some(id)
    }

    /// The entry of the same node before this one.
    #[inline(always)]
    pub fn next(&self, entry: EntryId) -> Option<EntryId> {
        self.entries[entry].older
    }

    #[inline(always)]
    pub fn find(&mut self, node: GssId, key: K, context: ContextId) -> Option<&mut V> {
        let mut id = self.first(node)?;
        loop {
            let entry = &self.entries[id];
            if entry.key == key && entry.context == context {
                return Some(&mut self.entries[id].value);
            }
            self.passed += u64::from(entry.context != context);
            id = entry.older?;
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, node: GssId, key: K, context: ContextId, value: V) {
        let older = self.first(node);
        *self.newest.entry(node) =
            Some(self.entries.push(Entry { node, key, context, value, older }));
    }

    /// Replaces the entries with a copy of earlier ones.
    fn restore(&mut self, entries: &[Entry<K, V>])
    where
        V: Copy,
    {
        self.entries.clear();
        for &entry in entries {
            *self.newest.entry(entry.node) = Some(self.entries.push(entry));
        }
    }

    fn contexts(&self, base: usize) -> impl Iterator<Item = (GssId, ContextId)> {
        self.entries.iter().skip(base).map(|entry| (entry.node, entry.context))
    }
}

/// Orders a heap so that it yields the earliest position first.
#[derive(Clone)]
struct Later(Arrival);

impl Ord for Later {
    fn cmp(&self, other: &Later) -> Ordering {
        other.0.at.cmp(&self.0.at)
    }
}

impl PartialOrd for Later {
    fn partial_cmp(&self, other: &Later) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Later {
    fn eq(&self, other: &Later) -> bool {
        self.0.at == other.0.at
    }
}

impl Eq for Later {}

/// How full the agenda was when a sub-parse began.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Checkpoint {
    tasks: usize,
    seen: usize,
    results: usize,
    nearest: usize,
    /// How many entries its current position had when their contexts were last counted.
    counted: usize,
}

/// A copy of an [`Agenda`].
pub(super) struct Saved {
    tasks: Vec<Task>,
    seen: Vec<Entry<SlotId, Seen>>,
    results: Vec<Entry<Outcome, Match>>,
    nearest: Vec<Arrival>,
    later: BinaryHeap<Later>,
    heaps: Vec<BinaryHeap<Later>>,
    base: Checkpoint,
}

pub(super) struct Agenda {
    tasks: Vec<Task>,
    pub seen: Set<SlotId, Seen>,
    pub results: Set<Outcome, Match>,
    /// Arrivals at one later position, before which none is in `later`. Rivals mostly keep abreast,
    /// and then never enter the heap.
    nearest: Vec<Arrival>,
    later: BinaryHeap<Later>,
    /// `later` of each parse that waits, and then empty heaps to reuse.
    heaps: Vec<BinaryHeap<Later>>,
    depth: usize,
    base: Checkpoint,
}

impl Agenda {
    pub fn new() -> Agenda {
        Agenda {
            tasks: Vec::new(),
            seen: Set::new(),
            results: Set::new(),
            nearest: Vec::new(),
            later: BinaryHeap::new(),
            heaps: Vec::new(),
            depth: 0,
            base: Checkpoint::default(),
        }
    }

    pub fn clear(&mut self) {
        (self.base, self.depth) = (Checkpoint::default(), 0);
        self.heaps.truncate(64);
        self.heaps.iter_mut().for_each(BinaryHeap::clear);
        self.give_up();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.tasks)
            + (self.seen.entries.bytes() + self.seen.newest.bytes())
            + (self.results.entries.bytes() + self.results.newest.bytes())
            + size_of::<Arrival>() * (self.nearest.len() + self.later.len())
            + size_of_val(&*self.heaps)
    }

    pub fn save(&self) -> Saved {
        Saved {
            tasks: self.tasks.clone(),
            seen: self.seen.entries.to_vec(),
            results: self.results.entries.to_vec(),
            nearest: self.nearest.clone(),
            later: self.later.clone(),
            heaps: self.heaps[..self.depth].to_vec(),
            base: self.base,
        }
    }

    pub fn restore(&mut self, saved: &Saved) {
        self.tasks.clone_from(&saved.tasks);
        self.seen.restore(&saved.seen);
        self.results.restore(&saved.results);
        self.nearest.clone_from(&saved.nearest);
        self.later.clone_from(&saved.later);
        self.heaps.clone_from(&saved.heaps);
        (self.base, self.depth) = (saved.base, saved.heaps.len());
    }

    /// The number of things on it.
    pub fn size(&self) -> usize {
        let here = self.tasks.len() + self.seen.entries.len() + self.results.entries.len();
        here + self.nearest.len() + self.later.len() + self.depth
    }

    /// The last position at which a descriptor waits, in any parse.
    pub fn reach(&self) -> Offset {
        let heaps = self.heaps[..self.depth].iter().chain([&self.later]);
        let arrivals = heaps.flatten().map(|it| &it.0).chain(&self.nearest);
        arrivals.map(|it| it.at).max().unwrap_or_default()
    }

    /// The steps that lookups have taken since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.seen.passed) + std::mem::take(&mut self.results.passed)
    }

    /// Puts the current work aside, for that of a sub-parse.
    #[inline]
    pub fn enter(&mut self) -> Checkpoint {
        if self.depth == self.heaps.len() {
            self.heaps.push(BinaryHeap::new());
        }
        std::mem::swap(&mut self.later, &mut self.heaps[self.depth]);
        self.depth += 1;
        let base = Checkpoint {
            counted: 0,
            tasks: self.tasks.len(),
            seen: self.seen.entries.len(),
            results: self.results.entries.len(),
            nearest: self.nearest.len(),
        };
        std::mem::replace(&mut self.base, base)
    }

    #[inline]
    pub fn leave(&mut self, outer: Checkpoint) {
        self.give_up();
        self.depth -= 1;
        std::mem::swap(&mut self.later, &mut self.heaps[self.depth]);
        self.base = outer;
    }

    #[inline]
    fn give_up(&mut self) {
        self.close_position();
        self.tasks.truncate(self.base.tasks);
        self.drop_next();
        self.later.clear();
    }

    #[inline(always)]
    pub fn close_position(&mut self) {
        self.seen.entries.truncate(self.base.seen);
        self.results.entries.truncate(self.base.results);
        self.base.counted = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, task: Task) {
        self.tasks.push(task);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Task> {
        if self.tasks.len() > self.base.tasks { self.tasks.pop() } else { None }
    }

    /// The next task, if it is to go on alone.
    pub fn pop_alone(&mut self) -> Option<Task> {
        self.tasks.pop_if(|task| matches!(task, Task::Alone(..)))
    }

    /// If all that is to do here is to expand one descriptor, lets that go on alone.
    #[inline(always)]
    pub fn isolate(&mut self) -> bool {
        let [task] = &mut self.tasks[self.base.tasks..] else { return false };
        let Task::Expand(only) = *task else { return false };
        *task = Task::Alone(only, None);
        true
    }

    /// Keeps a descriptor for a later position.
    #[inline(always)]
    pub fn defer(&mut self, arrival: Arrival) {
        let next = self.next_position();
        if arrival.at > next {
            return self.later.push(Later(arrival));
        } else if arrival.at < next && self.nearest.len() > self.base.nearest {
            self.later.extend(self.nearest.drain(self.base.nearest..).map(Later));
        }
        self.nearest.push(arrival);
    }

    /// The first position at which a descriptor waits, or else [`Offset::BEYOND`].
    #[inline(always)]
    pub fn next_position(&self) -> Offset {
        self.next_arrival().map_or(Offset::BEYOND, |next| next.at)
    }

    #[inline(always)]
    fn next_arrival(&self) -> Option<&Arrival> {
        self.nearest.get(self.base.nearest).or_else(|| Some(&self.later.peek()?.0))
    }

    /// The descriptors at the next position, which stay until they are [dropped](Agenda::drop_next).
    #[inline(always)]
    pub fn gather_next(&mut self) -> &mut [Arrival] {
        let at = self.next_position();
        while self.later.peek().is_some_and(|next| next.0.at == at) {
            self.nearest.extend(self.later.pop().map(|next| next.0));
        }
        self.gathered()
    }

    /// Those descriptors.
    #[inline(always)]
    pub fn gathered(&mut self) -> &mut [Arrival] {
        &mut self.nearest[self.base.nearest..]
    }

    #[inline(always)]
    pub fn drop_next(&mut self) {
        self.nearest.truncate(self.base.nearest);
    }

    /// The slot of some descriptor that is to be processed soon.
    pub fn next_slot(&self) -> Option<SlotId> {
        let next = self.tasks.last().map(|task| task.descriptor().slot);
        next.or_else(|| self.next_arrival().map(|next| next.slot))
    }

    /// The descriptors that wait for sub-parses, innermost first. `outer` are the checkpoints that
    /// [`Agenda::enter`] returned for those, in the same order.
    pub fn waiting(
        &self,
        outer: impl Iterator<Item = Checkpoint>,
    ) -> impl Iterator<Item = Descriptor> {
        let bases = [self.base].into_iter().chain(outer);
        bases.map_while(|base| Some(self.tasks[base.tasks.checked_sub(1)?].descriptor()))
    }

    /// Whether more than `most` contexts meet at the current position, in calls that have one
    /// `start`. Calls inside each other, which end here one by one, are no rivals.
    #[inline]
    pub fn has_more_contexts_than(&mut self, most: u64, start: impl Fn(GssId) -> Offset) -> bool {
        let Checkpoint { seen, results, .. } = self.base;
        let count = self.seen.entries.len() - seen + self.results.entries.len() - results;
        if count as u64 <= most || count < 2 * self.base.counted {
            return false;
        }
        self.base.counted = count;
        let all = self.seen.contexts(seen).chain(self.results.contexts(results));
        let mut all: Vec<_> = all.map(|(node, context)| (start(node), context)).collect();
        all.sort_unstable();
        all.dedup();
        all.chunk_by(|a, b| a.0 == b.0).any(|rivals| rivals.len() as u64 > most)
    }
}

/// A cache for the loop in which a very ambiguous parse spends its time: by a hash of a GSS node
/// and an edge, the entry that they last led to. Walking a node's entries takes branches that are
/// hard to predict.
pub(super) struct Hints(Box<[Option<EntryId>; Hints::COUNT]>);

impl Hints {
    const COUNT: usize = 4096;

    pub fn new() -> Hints {
        Hints(Box::new([None; Hints::COUNT]))
    }

    /// The choice in the descriptor of `node` whose first step was the call `edge`.
    #[inline(always)]
    pub fn choice(
        &mut self,
        seen: &Set<SlotId, Seen>,
        node: GssId,
        edge: EdgeId,
    ) -> Option<ChoiceId> {
        let fits = |it: &Entry<_, Seen>| (it.node == node) & (it.value.call == Some(edge));
        let hint = &mut self.0[(node.index() * 4 + edge.index()) % Hints::COUNT];
        if let Some(entry) = hint.and_then(|id| seen.entries.get(id)).filter(|it| fits(it)) {
            return entry.value.choice;
        }
        let mut entries = std::iter::successors(seen.first(node), |&id| seen.next(id));
        *hint = entries.find(|&id| fits(&seen.entries[id]));
        seen.entries[(*hint)?].value.choice
    }
}
