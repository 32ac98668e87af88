//! Makes the forest from before the rules agree with the one that they leave.
//!
//! A trace tells what each node lost on its own. That falls short where a parent's pattern splits a
//! child, and where the engine came by one tree along two paths.

use disambig::Dropped;
use gll_core::offset::Offset;
use gll_lexer::{Id, IdVec};
use rustc_hash::FxHashMap;

use crate::model::{Kind, Model, Name, NodeId, Pack};

/// Leaves one of the packs of a node that spell the same trees.
pub fn merge_repeats(model: &mut Model) {
    // Nodes with the same trees get the same class. Those on a cycle keep one of their own.
    let mut classes: IdVec<NodeId, _> = model.nodes.ids().map(Some).collect();
    let mut known = FxHashMap::default();
    for id in model.postorder() {
        let class = |child: Option<NodeId>| classes[child?];
        let key = |pack: &Pack| (class(pack.left), class(pack.right), pack.field, pack.label);
        let mut first_with = FxHashMap::default();
        let mut packs: Vec<Pack> = Vec::new();
        for pack in model.packs_of(id) {
            let index = *first_with.entry(key(pack)).or_insert(packs.len());
            match packs.get_mut(index) {
                Some(first) if first.dropped => *first = *pack,
                Some(_) => {}
                None => packs.push(*pack),
            }
        }
        let mut keys: Vec<_> = first_with.into_keys().collect();
        keys.sort_unstable();
        let node = &mut model.nodes[id];
        node.packs.end = node.packs.start.plus(packs.len());
        node.pack_ids().zip(packs).for_each(|(id, pack)| model.packs[id] = pack);
        classes[id] = match (node.kind, &keys[..]) {
            (Kind::Intermediate, &[(left, None, ..)]) => left,
            (Kind::Intermediate, _) => Some(*known.entry((Name::EMPTY, keys)).or_insert(id)),
            (Kind::Symbol, _) => Some(*known.entry((node.name, keys)).or_insert(id)),
            _ => Some(id),
        };
    }
}

/// Something that a pack says of a node, in terms that hold in both forests: the node's name and
/// start, and then its label, or the name and start of a child. `ends` is where that child, or the
/// labelled node, ends: first with its trivia, and then without.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fact {
    about: (Name, Offset, Name, Option<Offset>),
    ends: (Offset, Offset),
}

fn facts(model: &Model, id: NodeId, pack: &Pack) -> impl Iterator<Item = Fact> + use<> {
    let node = model.node(id);
    let fact = |name, start, ended: NodeId| Fact {
        about: (node.name, node.extent.start, name, start),
        ends: (model.node(ended).extent.end, model.node(ended).span.end),
    };
    let label = (node.kind == Kind::Symbol).then(|| fact(pack.label, None, id));
    let child = pack.right.filter(|&it| model.node(it).kind != Kind::Water);
    let child = child.map(|it| fact(model.node(it).name, Some(model.node(it).extent.start), it));
    label.into_iter().chain(child)
}

/// Drops the rivals that `after` does not have, and blames the nearest of `drops` around them.
/// Both models must be read from one forest, and number its names alike.
pub fn narrow(model: &mut Model, after: &Model, drops: &[Dropped]) {
    let packs =
        after.nodes.ids().flat_map(|id| after.packs_of(id).iter().map(move |pack| (id, pack)));
    let mut known: Vec<_> = packs.flat_map(|(id, pack)| facts(after, id, pack)).collect();
    known.sort_unstable();
    // The forests may differ in which node has the trivia at an end.
    let holds = |Fact { about, ends: (outer, inner) }| {
        let next = known
            .get(known.partition_point(|it| *it < Fact { about, ends: (inner, Offset::START) }));
        next.is_some_and(|it| it.about == about && it.ends.1 <= outer)
    };
    let mut drops = drops.to_vec();
    drops.sort_by_key(|drop| (drop.start, std::cmp::Reverse(drop.end)));
    for id in model.nodes.ids() {
        if !model.is_ambiguous(id) {
            continue;
        }
        let rivals = model.node(id).pack_ids().filter(|&pack| !model.packs[pack].dropped);
        let (kept, lost): (Vec<_>, Vec<_>) =
            rivals.partition(|&pack| facts(model, id, &model.packs[pack]).all(holds));
        let span = model.choice_span(id);
        let before = &drops[..drops.partition_point(|drop| drop.start <= span.start)];
        for pack in lost.into_iter().filter(|_| !kept.is_empty()) {
            let nearest = || before.iter().rfind(|drop| drop.end >= span.end);
            let pack = &mut model.packs[pack];
            pack.dropped = true;
            pack.rule = pack.rule.or_else(|| nearest().map(|drop| drop.rule));
        }
    }
    model.mark_kept();
}

/// A trace names the rule at every step of a dropped reading. This leaves the name where the
/// reading parts from its rivals, or on a symbol node that has no other.
pub fn blame_once(model: &mut Model) {
    for id in model.nodes.ids() {
        let node = model.node(id);
        let decides = node.pack_ids().len() > 1 || node.kind == Kind::Symbol;
        for pack in node.pack_ids() {
            let pack = &mut model.packs[pack];
            pack.rule = pack.rule.filter(|_| pack.dropped && decides);
        }
    }
}
