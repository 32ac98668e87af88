//! The graph-structured stack (GSS): one node for each rule that is called at a position, and an
//! edge from it to each caller.

use gll_core::offset::Offset;
use gll_core::tables::{EdgeId, InstanceId, Symbol, Tables};
use gll_islands::internal::Explored;
use gll_lexer::{IdVec, id};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Kind, Model, NodeId};
use crate::slots::Slots;

id! {
    /// One of [`Stack::calls`].
    pub struct CallId;
    /// One of [`Stack::returns`].
    pub struct ReturnId;
}

impl CallId {
    pub const BOTTOM: CallId = CallId::at(0);
}

pub struct Call {
    pub name: String,
    pub at: Offset,
    /// The calls that made it, and those that it made, each with the slot to return to.
    pub callers: Vec<(CallId, ReturnId)>,
    pub callees: Vec<(CallId, ReturnId)>,
}

pub struct Stack {
    pub calls: IdVec<CallId, Call>,
    /// The slots that calls return to, spelled out.
    pub returns: IdVec<ReturnId, String>,
}

/// A call of the rule that `edge` reads, at `at`, by the call of the edge's own rule at `caller_at`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    at: Offset,
    caller_at: Offset,
    edge: EdgeId,
}

impl Stack {
    pub fn new(explored: &Explored) -> Stack {
        let tables = &*explored.forest.tables;
        let starts: FxHashMap<_, _> = explored.stack.iter().map(|it| (it.node, it.at)).collect();
        let stored = explored.stack.iter().map(|it| {
            let caller_at = starts.get(&it.caller).copied().unwrap_or(Offset::START);
            Link { at: it.at, caller_at, edge: it.edge }
        });
        let mut links: Vec<_> = stored.chain(links_of_forest(explored)).collect();
        let calls = links.iter().filter_map(|it| Some((tables.edges[it.edge].callee()?, it.at)));
        for (instance, at) in calls.collect::<FxHashSet<_>>() {
            let loops = left_recursion(tables, instance);
            links.extend(loops.map(|edge| Link { at, caller_at: at, edge }));
        }
        links.sort_unstable();
        links.dedup();

        let call =
            |name: &str, at| Call { name: name.into(), at, callers: vec![], callees: vec![] };
        let mut stack =
            Stack { calls: vec![call("⊥", Offset::START)].into(), returns: IdVec::default() };
        let (slots, mut slot_ids) = (Slots::new(tables), FxHashMap::default());
        let mut ids = FxHashMap::default();
        for Link { at, caller_at, edge } in links {
            let Some(called) = tables.edges[edge].callee() else { continue };
            let calling = tables.slots[tables.edges[edge].from].instance;
            let mut id = |instance: InstanceId, at: Offset| {
                if tables.roots.contains(&instance) {
                    return CallId::BOTTOM;
                }
                *ids.entry((instance, at))
                    .or_insert_with(|| stack.calls.push(call(tables.name(instance), at)))
            };
            let (caller, called) = (id(calling, caller_at), id(called, at));
            let slot = *slot_ids.entry(edge).or_insert_with(|| {
                let is_first = caller == CallId::BOTTOM;
                stack.returns.push(if is_first { String::new() } else { slots.after(edge) })
            });
            stack.calls[called].callers.push((caller, slot));
            stack.calls[caller].callees.push((called, slot));
        }
        stack
    }

    /// The stack as a forest, in which a call's children are the calls that it made.
    pub fn to_model(&self, text: &str) -> Model {
        let mut model = Model::new();
        let nodes = self.calls.iter().map(|call| {
            let name = model.name(&call.name);
            model.add(Kind::Symbol, name, call.at..word_end(text, call.at))
        });
        let nodes: IdVec<CallId, NodeId> = nodes.collect();
        for (id, call) in self.calls.pairs() {
            let callees = call.callees.iter();
            let mut children: Vec<_> =
                callees.map(|&(it, slot)| (nodes[it], model.name(&self.returns[slot]))).collect();
            children.sort_by_key(|&(callee, _)| model.node(callee).extent.start);
            model.set_children(nodes[id], &children);
        }
        model
    }
}

/// The calls that the forest shows. A predicate is a parse of its own, whose stack is gone by the end;
/// but the nodes that it leaves in the forest tell of its calls.
fn links_of_forest(explored: &Explored) -> Vec<Link> {
    let forest = &explored.forest;
    let (mut links, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(explored.unpruned.packed.after(None), Offset::START)];
    while let Some((packed, caller_at)) = pending.pop() {
        let mut lists = vec![(packed.left(), caller_at)];
        if let Some(symbol) = packed.symbol() {
            let at = packed.start();
            links.push(Link { at, caller_at, edge: packed.edge() });
            lists.extend(forest.readings(symbol).map(|reading| (reading.list, at)));
        }
        for (list, at) in lists {
            let new = list.filter(|&list| seen.insert(list)).into_iter();
            pending.extend(new.flat_map(|list| forest.packed(list)).map(|packed| (packed, at)));
        }
    }
    links
}

/// The edges by which a rule calls itself first. The engine takes them without storing them.
fn left_recursion(tables: &Tables, instance: InstanceId) -> impl Iterator<Item = EdgeId> {
    let edges = tables.edges_of(tables.instances[instance].start);
    edges.filter(move |(_, edge)| edge.symbol == Symbol::Call(instance)).map(|(id, _)| id)
}

/// The end of the word at `at`, or else of the character there.
pub fn word_end(text: &str, at: Offset) -> Offset {
    let rest = text[at.index()..].chars().take(40);
    let word: usize =
        rest.take_while(|&c| c.is_alphanumeric() || c == '_').map(char::len_utf8).sum();
    Offset::new(text.ceil_char_boundary(at.index() + word.max(1)))
}
