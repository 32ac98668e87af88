//! The graph-structured stack (GSS): one node for each rule that is called at a position, and an
//! edge from it to each caller.

use gll_core::tables::{EdgeId, InstanceId, Symbol, Tables};
use gll_islands::internal::Explored;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Kind, Model, NodeId};
use crate::slots::Slots;

pub struct Call {
    pub name: String,
    pub at: u32,
    /// The calls that made it, and those that it made, each with the slot to return to.
    pub callers: Vec<(usize, usize)>,
    pub callees: Vec<(usize, usize)>,
}

pub struct Stack {
    /// The first is the bottom.
    pub calls: Vec<Call>,
    pub slots: Vec<String>,
}

/// A call of the rule that `edge` reads, at `at`, by the call of the edge's own rule at `caller_at`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    at: u32,
    caller_at: u32,
    edge: EdgeId,
}

impl Stack {
    pub fn new(explored: &Explored) -> Stack {
        let tables = &*explored.forest.tables;
        let starts: FxHashMap<_, _> = explored.stack.iter().map(|it| (it.node, it.at.0)).collect();
        let stored = explored.stack.iter().map(|it| {
            let caller_at = starts.get(&it.caller).copied().unwrap_or(0);
            Link { at: it.at.0, caller_at, edge: it.edge }
        });
        let mut links: Vec<_> = stored.chain(links_of_forest(explored)).collect();
        let calls = links.iter().filter_map(|it| Some((callee(tables, it.edge)?, it.at)));
        for (instance, at) in calls.collect::<FxHashSet<_>>() {
            let loops = left_recursion(tables, instance);
            links.extend(loops.map(|edge| Link { at, caller_at: at, edge }));
        }
        links.sort_unstable();
        links.dedup();

        let call =
            |name: &str, at| Call { name: name.into(), at, callers: vec![], callees: vec![] };
        let mut stack = Stack { calls: vec![call("⊥", 0)], slots: vec![String::new()] };
        let (slots, mut slot_ids) = (Slots::new(tables), FxHashMap::default());
        let mut ids = FxHashMap::default();
        for Link { at, caller_at, edge } in links {
            let Some(called) = callee(tables, edge) else { continue };
            let calling = tables.slots[tables.edges[edge].from].instance;
            let mut id = |instance: InstanceId, at: u32| {
                if tables.roots.contains(&instance) {
                    return 0;
                }
                *ids.entry((instance, at)).or_insert_with(|| {
                    stack.calls.push(call(tables.name(instance), at));
                    stack.calls.len() - 1
                })
            };
            let (caller, called) = (id(calling, caller_at), id(called, at));
            let slot = *slot_ids.entry(edge).or_insert_with(|| {
                stack.slots.push(if caller == 0 { String::new() } else { slots.after(edge) });
                stack.slots.len() - 1
            });
            stack.calls[called].callers.push((caller, slot));
            stack.calls[caller].callees.push((called, slot));
        }
        stack
    }

    /// The stack as a forest, in which a call's children are the calls that it made.
    pub fn to_model(&self, text: &str) -> Model {
        let mut model = Model::new();
        for call in &self.calls {
            let name = model.name(&call.name);
            model.add(Kind::Symbol, name, call.at..word_end(text, call.at));
        }
        for (id, call) in (0..).zip(&self.calls) {
            let callees = call.callees.iter();
            let mut children: Vec<_> =
                callees.map(|&(it, slot)| (it as NodeId, model.name(&self.slots[slot]))).collect();
            children.sort_by_key(|&(callee, _)| self.calls[callee as usize].at);
            model.set_children(id, &children);
        }
        model
    }
}

fn callee(tables: &Tables, edge: EdgeId) -> Option<InstanceId> {
    match tables.edges[edge].symbol {
        Symbol::Call(instance) => Some(instance),
        _ => None,
    }
}

/// The calls that the forest shows. A predicate is a parse of its own, whose stack is gone by the end;
/// but the nodes that it leaves in the forest tell of its calls.
fn links_of_forest(explored: &Explored) -> Vec<Link> {
    let forest = &explored.forest;
    let (mut links, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(explored.unpruned.packed.after(None), 0)];
    while let Some((packed, caller_at)) = pending.pop() {
        let mut lists = vec![(packed.left(), caller_at)];
        if let Some(symbol) = packed.symbol() {
            let at = packed.start().0;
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
pub fn word_end(text: &str, at: u32) -> u32 {
    let rest = text[at as usize..].chars().take(40);
    let word: usize =
        rest.take_while(|&c| c.is_alphanumeric() || c == '_').map(char::len_utf8).sum();
    text.ceil_char_boundary(at as usize + word.max(1)) as u32
}
