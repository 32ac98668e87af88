//! The graph-structured stack (GSS).

use gll_lexer::{Id, IdVec, id};

use super::descriptor::{ContextId, Descriptor, GssId, LinkId, MemoId};
use crate::forest::IntermediateId;
use crate::offset::Offset;
use crate::tables::{EdgeId, InstanceId, Tables};

/// Room for so many nodes and callers is kept from one text to the next.
const KEPT: usize = 1 << 14;

id! {
    /// A caller after the first of its node.
    pub(super) struct CallerId;
    struct CallId;
}

/// An edge of the GSS: where a call returns to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Caller {
    /// The edge of the caller's DFA; none at the bottom of the stack.
    pub edge: Option<EdgeId>,
    pub node: GssId,
    pub list: Option<IntermediateId>,
    pub context: ContextId,
    /// The next caller of the same node.
    pub next: Option<CallerId>,
}

impl Caller {
    #[inline(always)]
    pub fn new(from: Descriptor, edge: EdgeId) -> Caller {
        let Descriptor { node, list, context, .. } = from;
        Caller { edge: Some(edge), node, list, context, next: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct GssNode {
    pub caller: Caller,
    pub at: Offset,
    pub memo: Option<MemoId>,
    /// Its newest shortcut.
    pub link: Option<LinkId>,
}

/// A node that was made at the current position, and can get more callers.
#[derive(Clone, Copy, Debug)]
struct Call {
    instance: InstanceId,
    context: ContextId,
    node: GssId,
    /// The call of the same instance in another context.
    older: Option<CallId>,
}

/// An edge of the GSS, from the node of a call to that of its caller. The first node is the bottom.
#[derive(Clone, Copy, Debug)]
pub struct StackEdge {
    /// The node of the call.
    pub node: GssId,
    /// Where the call was made.
    pub at: Offset,
    /// The node of the caller.
    pub caller: GssId,
    /// The edge of the caller's DFA, which names the rule called and the slot to return to.
    pub edge: EdgeId,
}

/// How large the stack was when a sub-parse began.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Checkpoint {
    nodes: usize,
    callers: usize,
    calls: usize,
}

/// What it takes to put a [`Gss`] back as it was. Its nodes stay where they are.
pub(super) struct Saved {
    frozen: (GssId, CallerId),
    /// Each with its node, which may get more callers.
    calls: Vec<(Call, GssNode)>,
    late: usize,
    base: Checkpoint,
}

pub(super) struct Gss {
    pub nodes: IdVec<GssId, GssNode>,
    pub callers: IdVec<CallerId, Caller>,
    calls: IdVec<CallId, Call>,
    /// By instance: its newest call. It may be stale, so it is checked against `calls`.
    newest: IdVec<InstanceId, Option<CallId>>,
    base: Checkpoint,
    /// No node and no caller before these is dropped, since the parse may go back to them.
    pub frozen: (GssId, CallerId),
    /// The frozen nodes that have got a [late caller](Gss::add_late_caller), each with its link before.
    late: Vec<(GssId, Option<CallerId>)>,
}

impl Gss {
    pub fn new(tables: &Tables) -> Gss {
        Gss {
            nodes: IdVec::default(),
            callers: IdVec::default(),
            calls: IdVec::default(),
            newest: IdVec::filled(None, tables.instances.len()),
            base: Checkpoint::default(),
            frozen: (GssId::BOTTOM, CallerId::at(0)),
            late: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        (self.base, self.frozen) = (Checkpoint::default(), (GssId::BOTTOM, CallerId::at(0)));
        self.late.clear();
        self.leave(Checkpoint::default());
    }

    /// Clears it, and gives back the memory of a large one.
    pub fn release(&mut self) {
        self.clear();
        self.nodes.shrink_to(KEPT);
        self.callers.shrink_to(KEPT);
    }

    /// Keeps all that it has now.
    #[inline]
    pub fn freeze(&mut self) {
        self.frozen = (self.nodes.next_id(), self.callers.next_id());
    }

    pub fn save(&mut self) -> Saved {
        self.freeze();
        let calls = self.calls.iter().map(|&call| (call, self.nodes[call.node])).collect();
        Saved { frozen: self.frozen, calls, late: self.late.len(), base: self.base }
    }

    pub fn restore(&mut self, saved: &Saved) {
        (self.frozen, self.base) = (saved.frozen, saved.base);
        for (node, next) in self.late.drain(saved.late..).rev() {
            self.nodes[node].caller.next = next;
        }
        self.nodes.cut(saved.frozen.0);
        self.callers.cut(saved.frozen.1);
        self.calls.clear();
        for &(call, node) in &saved.calls {
            self.nodes[call.node] = node;
            self.newest[call.instance] = Some(self.calls.push(call));
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.bytes() + self.callers.bytes() + self.calls.bytes()
    }

    /// Starts the stack of a sub-parse, above that of the parse that waits.
    #[inline]
    pub fn enter(&mut self) -> Checkpoint {
        let (nodes, callers, calls) = (self.nodes.len(), self.callers.len(), self.calls.len());
        std::mem::replace(&mut self.base, Checkpoint { nodes, callers, calls })
    }

    #[inline]
    pub fn leave(&mut self, outer: Checkpoint) {
        let base = std::mem::replace(&mut self.base, outer);
        if self.frozen.0.index() > base.nodes {
            // A frozen node may have got callers since.
            self.freeze();
        }
        self.nodes.truncate(base.nodes.max(self.frozen.0.index()));
        self.callers.truncate(base.callers.max(self.frozen.1.index()));
        self.calls.truncate(base.calls);
        for id in (outer.calls..base.calls).map(CallId::new) {
            self.newest[self.calls[id].instance] = Some(id);
        }
    }

    #[inline(always)]
    pub fn close_position(&mut self) {
        self.calls.truncate(self.base.calls);
    }

    /// Adds the node at the bottom of a stack.
    #[inline]
    pub fn push_bottom(&mut self, at: Offset) -> GssId {
        let (node, context) = (self.nodes.next_id(), ContextId::EMPTY);
        self.push(Caller { edge: None, node, list: None, context, next: None }, at, None)
    }

    /// Adds a node that no other caller can find.
    #[inline(always)]
    pub fn push(&mut self, caller: Caller, at: Offset, memo: Option<MemoId>) -> GssId {
        self.nodes.push(GssNode { caller, at, memo, link: None })
    }

    /// Drops the calls that were made later in the text than `node`. None of them leads to it, so
    /// they are dead if the only descriptor is at `node`.
    #[inline(always)]
    pub fn keep_up_to(&mut self, node: GssId) {
        let at = self.nodes[node].at;
        while self.nodes.next_id() > self.frozen.0
            && let Some(dead) = self.nodes.pop_if(|last| last.at > at)
        {
            let later = std::iter::successors(dead.caller.next, |&it| self.callers.get(it)?.next);
            later.min().into_iter().for_each(|first| self.callers.cut(first.max(self.frozen.1)));
        }
    }

    /// Drops all but `needed` and what they return to, each of which has one caller. For every old
    /// id, and the one after the last, it yields how many of the nodes before that are left.
    pub fn keep_only(&mut self, needed: impl Iterator<Item = GssId>) -> IdVec<GssId, GssId> {
        let mut is_kept = IdVec::filled(false, self.nodes.len());
        for mut node in needed {
            while !std::mem::replace(&mut is_kept[node], true) {
                node = self.nodes[node].caller.node;
            }
        }
        let mut moved: IdVec<GssId, GssId> = vec![GssId::BOTTOM].into();
        for old in self.nodes.ids() {
            let (mut node, new) = (self.nodes[old], moved[old]);
            node.caller.node = moved[node.caller.node];
            self.nodes[new] = node;
            moved.push(new.plus(usize::from(is_kept[old])));
        }
        self.nodes.cut(moved[self.nodes.next_id()]);
        moved
    }

    /// Lets later calls at this position find `node`.
    #[inline]
    pub fn share(&mut self, node: GssId, instance: InstanceId, context: ContextId) {
        let older = self.newest_call(instance);
        self.newest[instance] = Some(self.calls.push(Call { instance, context, node, older }));
    }

    /// The node of an earlier such call at this position. It adds the calls that it passes to `steps`.
    #[inline]
    pub fn find(&self, instance: InstanceId, context: ContextId, steps: &mut i64) -> Option<GssId> {
        let mut call = self.calls[self.newest_call(instance)?];
        while call.context != context {
            *steps += 1;
            call = self.calls[call.older?];
        }
        Some(call.node)
    }

    #[inline]
    fn newest_call(&self, instance: InstanceId) -> Option<CallId> {
        let id = self.newest[instance].filter(|id| id.index() >= self.base.calls)?;
        (self.calls.get(id)?.instance == instance).then_some(id)
    }

    #[inline]
    pub fn add_caller(&mut self, node: GssId, caller: Caller) {
        let first = &mut self.nodes[node].caller;
        first.next = Some(self.callers.push(Caller { next: first.next, ..caller }));
    }

    /// The same for a node that cannot be [found](Gss::find), since its call was made by rank.
    pub fn add_late_caller(&mut self, node: GssId, caller: Caller) {
        self.late.extend((node < self.frozen.0).then(|| (node, self.nodes[node].caller.next)));
        self.add_caller(node, caller);
    }

    pub fn edges(&self) -> Vec<StackEdge> {
        let edges = self.nodes.pairs().flat_map(|(node, &GssNode { caller, at, .. })| {
            let callers = std::iter::successors(Some(caller), |it| Some(self.callers[it.next?]));
            callers
                .filter_map(move |it| Some(StackEdge { node, at, caller: it.node, edge: it.edge? }))
        });
        edges.collect()
    }
}

#[cfg(test)]
#[test]
fn nodes_are_small() {
    assert_eq!([size_of::<Caller>(), size_of::<GssNode>()], [20, 32]);
}
