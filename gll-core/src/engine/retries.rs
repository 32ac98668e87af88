//! What spares a ranked parse from trying the same thing twice. It is only filled in where ways have
//! failed at some cost, so most of a sound text never touches it.
//!
//! - **Failures.** A descriptor's future is its slot, its position and its *continuation*: the slots
//!   that it will return to, wherever the calls were made. A fork is passed once with each future.
//!   That makes a list of lists linear, since all inner lists have one continuation.
//! - **Calls.** There can be exponentially many continuations, so the results of calls are memoized
//!   too, as in the GSS. A call that was cut short by another's failure lacks results. It is then run
//!   again, and so is one with many results, but only once at each depth of the stack: brackets that
//!   may stay open have a continuation for each depth, and cost n² that way, not n³. After that it
//!   gets a continuation that no other has, which nothing can cut short.

use gll_lexer::{IdVec, Interner, id};
use rustc_hash::{FxHashMap, FxHashSet};

use super::descriptor::{GssId, Match, MemoId};
use super::gss::Gss;
use crate::offset::Offset;
use crate::tables::{EdgeId, Outcome, SlotId, Tables};

/// Going on with so many results of a call is cheaper than running it again.
const FEW_RESULTS: u32 = 4;

id! {
    struct ContinuationId;
    /// A memoized result of a ranked call.
    pub(super) struct ResultId;
}

/// A place at which there may be several ways to go on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fork {
    Slot(SlotId),
    /// By the results of this call.
    Call(EdgeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Continuation {
    Bottom,
    Returns(Fork, ContinuationId),
    Own(MemoId),
}

/// What lies above a GSS node.
#[derive(Clone, Copy)]
struct Above {
    continuation: ContinuationId,
    /// The innermost memoized call, which may be the node's own.
    owner: Option<MemoId>,
    depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Running,
    Complete,
    CutShort,
}

struct Call {
    progress: Progress,
    /// The memoized call around it.
    caller: Option<MemoId>,
    /// Its first result and its last.
    results: Option<(ResultId, ResultId)>,
    count: u32,
    node: GssId,
    /// Whether it has a continuation of its own.
    is_apart: bool,
    /// Whether the general loop will take some of its descriptors further.
    goes_on: bool,
}

/// What is known of a call.
pub(super) enum Recalled {
    /// Its first result, and its GSS node if that may yet get more.
    Results(Option<ResultId>, Option<GssId>),
    /// It must be run, and its results go here; unless it has read nothing, and is made again before
    /// its other ways have been tried.
    Run(Option<MemoId>),
}

/// How many GSS nodes, calls and results there were.
pub(super) struct Saved(GssId, MemoId, ResultId);

#[derive(Default)]
pub(super) struct Retries {
    continuations: Interner<ContinuationId, Continuation>,
    above: IdVec<GssId, Option<Above>>,
    /// Each with the owner of the descriptor that was there.
    failures: FxHashMap<(Fork, ContinuationId, Offset), Option<MemoId>>,
    /// No failure lies from here on.
    horizon: Offset,
    calls: IdVec<MemoId, Call>,
    /// By the callee's first slot and the position.
    newest: FxHashMap<(SlotId, Offset), MemoId>,
    /// The same, with each depth at which the call has been run again.
    reruns: FxHashSet<(SlotId, Offset, u32)>,
    /// The calls that may get more results, each with how many descriptors waited when it was made.
    running: Vec<(MemoId, usize)>,
    /// Each with the next of its call, in order of rank.
    results: IdVec<ResultId, (Match, Option<ResultId>)>,
    ends: FxHashSet<(MemoId, Offset, Outcome)>,
    /// The calls before this one have been forgotten.
    oldest: Option<MemoId>,
    path: Vec<GssId>,
}

type Place = (Fork, GssId, Offset);

impl Retries {
    pub fn bytes(&self) -> usize {
        let entries = self.continuations.len()
            + self.failures.len()
            + self.newest.len()
            + self.reruns.len()
            + self.ends.len();
        32 * entries + self.above.bytes() + self.calls.bytes() + self.results.bytes()
    }

    pub fn save(&self, nodes: GssId) -> Saved {
        Saved(nodes, self.calls.next_id(), self.results.next_id())
    }

    /// Forgets all that depends on the text, which has changed further on.
    pub fn restore(&mut self, &Saved(nodes, calls, results): &Saved) {
        self.above.cut(nodes);
        self.calls.cut(calls);
        (self.failures, self.newest, self.reruns, self.ends) = Default::default();
        (self.horizon, self.oldest) = (Offset::START, Some(calls));
        self.running.clear();
        // A descriptor may wait for older ones. Their call was complete, so none links to a newer.
        self.results.cut(results);
    }

    /// The GSS has dropped the nodes from this one up, and may have made others in their place.
    pub fn forget_nodes(&mut self, first: GssId) {
        self.above.cut(first);
    }

    #[inline(always)]
    pub fn may_have_failed(&self, at: Offset) -> bool {
        at < self.horizon
    }

    pub fn add_failure(&mut self, tables: &Tables, gss: &Gss, (fork, node, at): Place) {
        let Above { continuation, owner, .. } = self.above(tables, gss, node);
        self.failures.insert((fork, continuation, at), owner);
        self.horizon = self.horizon.max(Offset(at.0 + 1));
    }

    /// If so, the calls around the descriptor that were not around the earlier one are cut short.
    #[inline(never)]
    pub fn has_failed(&mut self, tables: &Tables, gss: &Gss, (fork, node, at): Place) -> bool {
        let Above { continuation, mut owner, .. } = self.above(tables, gss, node);
        let Some(mut earlier) = self.failures.get(&(fork, continuation, at)).copied() else {
            return false;
        };
        // A call is younger than those around it.
        while let Some(younger) = owner.max(earlier).filter(|_| owner != earlier) {
            if owner == Some(younger) {
                self.calls[younger].progress = Progress::CutShort;
                owner = self.calls[younger].caller;
            } else {
                earlier = self.calls[younger].caller;
            }
        }
        true
    }

    /// Looks up a call from `node`, to the rule with the first slot `start`, while so many
    /// descriptors wait. If it must be run, its GSS node is to be the next.
    pub fn recall(
        &mut self,
        (tables, gss): (&Tables, &Gss),
        (start, node, at): (SlotId, GssId, Offset),
        waiting: usize,
    ) -> Recalled {
        let Above { owner: caller, depth, .. } = self.above(tables, gss, node);
        let mut is_apart = false;
        if let Some(call) = self.newest.get(&(start, at)).map(|&it| &self.calls[it]) {
            let mut is_spent = || !self.reruns.insert((start, at, depth));
            match call.progress {
                Progress::Running => return Recalled::Run(None),
                Progress::Complete if call.count <= FEW_RESULTS || call.is_apart || is_spent() => {
                    return Recalled::Results(
                        call.results.map(|it| it.0),
                        call.goes_on.then_some(call.node),
                    );
                }
                Progress::Complete => {}
                Progress::CutShort => is_apart = is_spent(),
            }
        }
        let (progress, node) = (Progress::Running, gss.nodes.next_id());
        let id = self.calls.push(Call {
            progress,
            caller,
            results: None,
            count: 0,
            node,
            is_apart,
            goes_on: false,
        });
        self.newest.insert((start, at), id);
        self.running.push((id, waiting));
        Recalled::Run(Some(id))
    }

    /// So many of the descriptors that waited longest have been dropped, and the GSS is renumbered.
    pub fn forget_waiting(&mut self, count: usize) {
        self.above.clear();
        self.running.retain(|it| it.1 > count);
        self.running.iter_mut().for_each(|it| it.1 -= count);
    }

    /// Only so many descriptors wait now, so the calls that were made while more did are over.
    #[inline(always)]
    pub fn close_calls(&mut self, waiting: usize) {
        while let Some((id, _)) = self.running.pop_if(|it| it.1 > waiting) {
            if self.calls[id].progress == Progress::Running {
                self.calls[id].progress = Progress::Complete;
            }
        }
    }

    /// Notes that the general loop will go on with a descriptor at `node`.
    pub fn keep_running(&mut self, tables: &Tables, gss: &Gss, node: GssId) {
        let mut owner = self.above(tables, gss, node).owner;
        while let Some(call) = owner.map(|it| &mut self.calls[it]).filter(|it| !it.goes_on) {
            (call.goes_on, owner) = (true, call.caller);
        }
    }

    /// Adds a result to a call. False if a better reading has had the same end, and so has failed.
    #[inline(never)]
    pub fn add_result(&mut self, call: MemoId, found: Match) -> bool {
        if Some(call) < self.oldest {
            return true;
        } else if !self.ends.insert((call, found.at, found.outcome)) {
            return false;
        }
        self.calls[call].count += 1;
        let (id, results) = (self.results.push((found, None)), &mut self.calls[call].results);
        if let Some((_, last)) = *results {
            self.results[last].1 = Some(id);
        }
        *results = Some((results.map_or(id, |it| it.0), id));
        true
    }

    /// A result, and the next of its call.
    pub fn result(&self, id: ResultId) -> (Match, Option<ResultId>) {
        self.results[id]
    }

    /// Works it out for `node`, and for those of its callers for which it is not known.
    fn above(&mut self, tables: &Tables, gss: &Gss, mut node: GssId) -> Above {
        let mut above = loop {
            if let Some(known) = *self.above.entry(node) {
                break known;
            } else if gss.nodes[node].caller.edge.is_none() {
                break Above {
                    continuation: self.continuations.id(Continuation::Bottom),
                    owner: None,
                    depth: 0,
                };
            }
            self.path.push(node);
            node = gss.nodes[node].caller.node;
        };
        while let Some(node) = self.path.pop() {
            let (memo, call) = (gss.nodes[node].memo, gss.nodes[node].caller.edge);
            let continuation = match (memo.filter(|&it| self.calls[it].is_apart), call) {
                (Some(memo), _) => Continuation::Own(memo),
                (None, Some(call)) => {
                    let to = tables.edges[call].target.map_or(Fork::Call(call), Fork::Slot);
                    Continuation::Returns(to, above.continuation)
                }
                (None, None) => Continuation::Bottom,
            };
            above = Above {
                continuation: self.continuations.id(continuation),
                owner: memo.or(above.owner),
                depth: above.depth + 1,
            };
            self.above[node] = Some(above);
        }
        above
    }
}
