//! The graph-structured stack (GSS): one node for each rule that is called at a position, and an
//! edge from it to each caller. A guest's stack stands on the call of the rule that has its `<parse>`.

use std::collections::VecDeque;

use gll_core::offset::Offset;
use gll_core::tables::{EdgeId, InstanceId, Symbol, Tables};
use gll_islands::internal::{Explored, LayerId, Layers};
use gll_lexer::{IdVec, id};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Kind, Model, NodeId, Read, Span};
use crate::slots::Slots;
use crate::text::slice;

id! {
    /// One of [`Stack::calls`].
    pub struct CallId;
    /// One of [`Stack::returns`].
    pub struct ReturnId;
}

impl CallId {
    pub const BOTTOM: CallId = CallId::at(0);
}

/// A caller, and the slot in it to return to.
type Return = (CallId, ReturnId);

pub struct Call {
    pub name: String,
    pub layer: LayerId,
    /// The word at which it is made, in the text of its layer; and that word's place in the file.
    word: Span,
    pub place: Span,
    /// Whether it is the first of a guest.
    pub is_guest_root: bool,
    /// The calls that made it, and those that it made, each with the slot to return to.
    pub callers: Vec<(CallId, ReturnId)>,
    pub callees: Vec<(CallId, ReturnId)>,
}

pub struct Stack<'a> {
    layers: &'a Layers<'a>,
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

impl<'a> Stack<'a> {
    pub fn new(layers: &'a Layers<'a>) -> Stack<'a> {
        let mut stack = Stack { layers, calls: IdVec::default(), returns: IdVec::default() };
        let bottom = stack.add_call("⊥", LayerId::FILE, Offset::START);
        let mut pending =
            VecDeque::from([(LayerId::FILE, vec![(bottom, stack.returns.push(String::new()))])]);
        while let Some((layer, hosts)) = pending.pop_front() {
            pending.extend(stack.add_layer(layer, &hosts));
        }
        stack
    }

    /// Adds the calls of a layer, of which the first returns to `hosts`. Returns the hosts of each
    /// of its guests.
    fn add_layer(&mut self, layer: LayerId, hosts: &[Return]) -> Vec<(LayerId, Vec<Return>)> {
        let layers = self.layers;
        let tables = &*layers[layer].explored.forest.tables;
        let (slots, mut slot_ids, mut ids) =
            (Slots::new(tables), FxHashMap::default(), FxHashMap::default());
        let mut call = |stack: &mut Self, instance: InstanceId, at: Offset| {
            *ids.entry((instance, at))
                .or_insert_with(|| stack.add_call(tables.name(instance), layer, at))
        };
        let mut slot = |stack: &mut Self, edge: EdgeId| {
            *slot_ids.entry(edge).or_insert_with(|| stack.returns.push(slots.after(edge)))
        };
        let holder = |edge: EdgeId| tables.slots[tables.edges[edge].from].instance;
        for Link { at, caller_at, edge } in links(&layers[layer].explored) {
            let Some(called) = tables.edges[edge].callee() else { continue };
            let is_first = tables.roots.contains(&holder(edge));
            let own =
                (!is_first).then(|| [(call(self, holder(edge), caller_at), slot(self, edge))]);
            let called = call(self, called, at);
            self.calls[called].is_guest_root |= is_first && layer != LayerId::FILE;
            for &(caller, slot) in own.as_ref().map_or(hosts, |own| own) {
                self.calls[called].callers.push((caller, slot));
                self.calls[caller].callees.push((called, slot));
            }
        }
        let guests = layers[layer].sites().iter().filter_map(|site| {
            let hosts = site.callers.iter();
            let hosts = hosts.map(|&(edge, at)| (call(self, holder(edge), at), slot(self, edge)));
            Some((site.guest?, hosts.collect()))
        });
        guests.collect()
    }

    fn add_call(&mut self, name: &str, layer: LayerId, at: Offset) -> CallId {
        let word = at..word_end(self.layers[layer].text(), at);
        self.calls.push(Call {
            name: name.into(),
            layer,
            place: self.layers[layer].in_file(word.clone()),
            word,
            is_guest_root: false,
            callers: Vec::new(),
            callees: Vec::new(),
        })
    }

    /// The word at which a call is made, as its own parse read it.
    pub fn word(&self, call: &Call) -> &'a str {
        slice(self.layers[call.layer].text(), &call.word)
    }

    /// The stack as a forest, in which a call's children are the calls that it made.
    pub fn to_model(&self) -> Model {
        let mut model = Model::new();
        for (id, layer) in self.layers.pairs().skip(1) {
            *model.guest_texts.entry(id) = layer.text().to_owned();
        }
        let nodes = self.calls.iter().map(|call| {
            let name = model.name(&call.name);
            let id = model.add(Kind::Symbol, name, call.place.clone());
            let read =
                Read { layer: call.layer, span: call.word.clone(), is_root: call.is_guest_root };
            model.nodes[id].guest = (call.layer != LayerId::FILE).then_some(read);
            id
        });
        let nodes: IdVec<CallId, NodeId> = nodes.collect();
        for (id, call) in self.calls.pairs() {
            let callees = call.callees.iter();
            let mut children: Vec<_> =
                callees.map(|&(it, slot)| (nodes[it], model.name(&self.returns[slot]))).collect();
            children.sort_by_key(|&(callee, slot)| (model.node(callee).extent.start, callee, slot));
            // Several edges may be spelled as one slot.
            children.dedup();
            model.set_children(nodes[id], &children);
        }
        model
    }
}

/// Every call of one parse, in the order of its text.
fn links(explored: &Explored) -> Vec<Link> {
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
    links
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
fn word_end(text: &str, at: Offset) -> Offset {
    let rest = text[at.index()..].chars().take(40);
    let word: usize =
        rest.take_while(|&c| c.is_alphanumeric() || c == '_').map(char::len_utf8).sum();
    Offset::new(text.ceil_char_boundary(at.index() + word.max(1)))
}
