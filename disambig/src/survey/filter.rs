//! Drops packed nodes by a caller's own test.

use gll_core::forest::{Forest, IntermediateId, Node, Packed, Reached, Reading, SymbolId};
use gll_core::limits::{Meter, Stop};
use gll_core::tree::Label;
use gll_lexer::{Id, IdVec, id};
use rustc_hash::FxHashMap;

id! {
    struct NodeId;
    struct KeptId;
}

/// A packed node as the literature has it. The forest keeps the last step of a reading in a list
/// of its own; here that step hangs directly under the symbol node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Way {
    /// The reading's label, under a symbol node.
    pub label: Label,
    /// None for a reading without children.
    pub packed: Option<Packed>,
}

/// The ways to read `node`; none for a token.
pub fn ways_of(forest: &Forest, node: Node) -> impl Iterator<Item = Way> + '_ {
    let readings = match node {
        Node::Intermediate(list) => vec![Reading { label: Label::UNLABELLED, list: Some(list) }],
        Node::Symbol(packed) => packed.symbol().map_or(Vec::new(), |it| forest.sorted_readings(it)),
    };
    readings.into_iter().flat_map(|Reading { label, list }| {
        let all = list.map_or(Vec::new(), |list| forest.sorted_packed(list)).into_iter();
        all.map(Some).chain(list.is_none().then_some(None)).map(move |packed| Way { label, packed })
    })
}

type Nodes = IdVec<NodeId, Reached>;

/// A way that passed the test.
struct Kept {
    parent: NodeId,
    way: Way,
    children: [Option<NodeId>; 2],
    /// How many of its children are not yet known to have a tree.
    missing: usize,
}

/// `forest` without the ways that `keep` refuses, and without all that then has no tree. `keep` is
/// given each way once, after its parent.
pub fn retain(
    forest: &Forest,
    meter: &mut Meter<'_>,
    keep: impl FnMut(Reached, Way) -> bool,
) -> Result<Option<Forest>, Stop> {
    let (nodes, mut kept) = test_all(forest, meter, keep)?;
    let mut users = IdVec::filled(Vec::new(), nodes.len());
    for (id, way) in kept.pairs() {
        way.children.iter().flatten().for_each(|&child| users[child].push(id));
    }
    let mut out = forest.clone();
    // By node: its copy, once it is known to have a tree.
    let mut copies: IdVec<NodeId, Option<Result<SymbolId, IntermediateId>>> =
        IdVec::filled(None, nodes.len());
    let mut ready: Vec<KeptId> = kept.ids().filter(|&id| kept[id].missing == 0).collect();
    while let Some(parent) = ready.pop().map(|id| kept[id].parent) {
        copies[parent].get_or_insert_with(|| {
            for &user in &users[parent] {
                kept[user].missing -= 1;
                ready.extend((kept[user].missing == 0).then_some(user));
            }
            match nodes[parent].node {
                Node::Symbol(packed) => Ok(out.reserve_symbol(packed.start())),
                Node::Intermediate(_) => Err(out.reserve_list()),
            }
        });
    }
    kept.retain(|way| way.missing == 0);
    let rebuilt = |kept: &Kept| {
        let [left, right] = kept.children.map(|child| copies[child?]);
        let packed = kept.way.packed?.after(left.and_then(Result::err));
        Some(right.and_then(Result::ok).map_or(packed, |symbol| packed.with_symbol(symbol)))
    };
    let rivals = |group: &[Kept]| group.iter().filter_map(rebuilt).collect::<Vec<Packed>>();
    for group in kept.chunk_by(|a, b| a.parent == b.parent) {
        match copies[group[0].parent] {
            Some(Ok(symbol)) => {
                let ending = |it: &Kept| (it.way.label, it.way.packed.is_some());
                let reading = |same: &[Kept]| {
                    let Way { label, packed } = same[0].way;
                    Reading { label, list: packed.map(|_| out.add_choice(&rivals(same))) }
                };
                let readings: Vec<_> =
                    group.chunk_by(|a, b| ending(a) == ending(b)).map(reading).collect();
                out.set_symbol(symbol, &readings);
            }
            Some(Err(list)) => out.set_list(list, &rivals(group)),
            None => {}
        }
    }
    if forest.root.packed.symbol().is_some() {
        let Some(Ok(root)) = copies[NodeId::at(0)] else { return Ok(None) };
        out.root.packed = forest.root.packed.with_symbol(root);
    }
    Ok(Some(out))
}

/// The nodes that the root reaches through ways that pass, and those, parent by parent.
fn test_all(
    forest: &Forest,
    meter: &mut Meter<'_>,
    mut keep: impl FnMut(Reached, Way) -> bool,
) -> Result<(Nodes, IdVec<KeptId, Kept>), Stop> {
    // Many steps go over one symbol node, and all nodes without children look alike.
    let identity = |reached: Reached| match reached.node {
        Node::Symbol(packed) => Ok((packed.child(), forest.edge(packed).symbol, packed.start())),
        Node::Intermediate(list) => Err(list),
    };
    let (mut nodes, mut kept) = (Nodes::default(), IdVec::default());
    let mut numbers =
        FxHashMap::from_iter([(identity(forest.root.into()), nodes.push(forest.root.into()))]);
    meter.held *= 2;
    let mut parent = NodeId::at(0);
    while let Some(&reached) = nodes.get(parent) {
        for way in ways_of(forest, reached.node).filter(|&way| keep(reached, way)) {
            let left = way.packed.and_then(|it| {
                Some(Reached { node: Node::Intermediate(it.left()?), end: it.start() })
            });
            let right = way
                .packed
                .filter(|it| it.symbol().is_some())
                .map(|it| Reached { node: Node::Symbol(it), ..reached });
            let children = [left, right].map(|child| {
                child.map(|it| *numbers.entry(identity(it)).or_insert_with(|| nodes.push(it)))
            });
            kept.push(Kept { parent, way, children, missing: children.iter().flatten().count() });
            meter.spend(1, 2 * size_of::<Kept>())?;
        }
        parent = parent.plus(1);
    }
    Ok((nodes, kept))
}
