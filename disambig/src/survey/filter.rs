//! Drops packed nodes by a caller's own test.

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, Reading, Step};
use gll_core::limits::{Budget, Stop};
use rustc_hash::FxHashMap;

use super::order::{Vertex, right};

/// A packed node as the literature has it. The forest keeps the last step of a reading in a list
/// of its own; here that step hangs directly under the symbol node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Packed {
    /// The reading's label, under a symbol node.
    pub label: u32,
    /// None for a reading without children.
    pub step: Option<Step>,
}

/// The packed nodes under `node`; none under a token.
pub fn packed_of(forest: &Forest, node: Vertex) -> impl Iterator<Item = Packed> + '_ {
    let (sym, list) = match node {
        Vertex::List(list) => (None, Some(Reading { label: 0, list })),
        Vertex::Sym(step) => match forest.child(step) {
            Child::Rule(sym) => (Some(sym), None),
            _ => (None, None),
        },
    };
    let readings = sym.into_iter().flat_map(|sym| forest.readings(sym)).chain(list);
    readings.flat_map(|Reading { label, list }| {
        let steps = forest.steps(list).map(Some).chain((list == NONE).then_some(None));
        steps.map(move |step| Packed { label, step })
    })
}

/// A node, and the position at which it ends.
type Reached = (Vertex, u32);

/// A packed node that passed the test.
struct Kept {
    parent: usize,
    packed: Packed,
    children: [Option<usize>; 2],
    /// How many of its children are not yet known to have a tree.
    missing: u8,
}

/// `forest` without the packed nodes that `keep` refuses, and without all that then has no tree.
/// `keep` is given each packed node once, after its parent and the position at which that ends.
pub fn retain(
    forest: &Forest,
    budget: &mut Budget,
    keep: impl FnMut(Vertex, u32, Packed) -> bool,
) -> Result<Option<Forest>, Stop> {
    let (nodes, mut kept) = test_all(forest, budget, keep)?;
    let mut users = vec![Vec::new(); nodes.len()];
    for (index, packed) in kept.iter().enumerate() {
        packed.children.iter().flatten().for_each(|&child| users[child].push(index));
    }
    let mut out = forest.clone();
    // By node: its new record, once it is known to have a tree.
    let mut records = vec![NONE; nodes.len()];
    let mut ready: Vec<usize> = (0..kept.len()).filter(|&index| kept[index].missing == 0).collect();
    while let Some(index) = ready.pop() {
        let parent = kept[index].parent;
        if records[parent] == NONE {
            records[parent] = out.reserve();
            for &user in &users[parent] {
                kept[user].missing -= 1;
                ready.extend((kept[user].missing == 0).then_some(user));
            }
        }
    }
    kept.retain(|packed| packed.missing == 0);
    let steps = |group: &[Kept]| -> Vec<Step> {
        let rebuilt = |packed: &Kept| {
            let [left, right] = packed.children.map(|child| child.map(|child| records[child]));
            let mut step = packed.packed.step?;
            step.left = left.unwrap_or(NONE);
            Some(right.map_or(step, |record| step.with_sym(Forest::sym_at(record))))
        };
        group.iter().filter_map(rebuilt).collect()
    };
    for group in kept.chunk_by(|a, b| a.parent == b.parent) {
        let (node, record) = (nodes[group[0].parent].0, records[group[0].parent]);
        let Vertex::Sym(step) = node else {
            out.set_list(record, &steps(group));
            continue;
        };
        let ending = |it: &Kept| (it.packed.label, it.packed.step.is_some());
        let reading = |group: &[Kept]| {
            let mut list = NONE;
            if group[0].packed.step.is_some() {
                list = out.reserve();
                out.set_list(list, &steps(group));
            }
            Reading { label: group[0].packed.label, list }
        };
        let readings: Vec<_> = group.chunk_by(|a, b| ending(a) == ending(b)).map(reading).collect();
        out.set_sym(Forest::sym_at(record), forest.start(step), &readings);
    }
    if matches!(forest.child(forest.root), Child::Rule(_)) {
        if records[0] == NONE {
            return Ok(None);
        }
        out.root = forest.root.with_sym(Forest::sym_at(records[0]));
    }
    Ok(Some(out))
}

/// The nodes that the root reaches through packed nodes that pass, and those, parent by parent.
fn test_all(
    forest: &Forest,
    budget: &mut Budget,
    mut keep: impl FnMut(Vertex, u32, Packed) -> bool,
) -> Result<(Vec<Reached>, Vec<Kept>), Stop> {
    // Many steps go over one symbol node, and all nodes without children look alike.
    let identity = |node: Vertex| match node {
        Vertex::Sym(step) => Ok((forest.child(step), forest.edge(step).symbol, forest.start(step))),
        Vertex::List(list) => Err(list),
    };
    let mut nodes = vec![(Vertex::Sym(forest.root), forest.end)];
    let mut numbers = FxHashMap::from_iter([(identity(nodes[0].0), 0)]);
    let (mut kept, mut parent, mut steps) = (Vec::new(), 0, 0);
    while let Some(&(node, end)) = nodes.get(parent) {
        for packed in packed_of(forest, node).filter(|&packed| keep(node, end, packed)) {
            let left = packed.step.filter(|step| step.left != NONE);
            let children = [
                left.map(|step| (Vertex::List(step.left), forest.start(step))),
                packed.step.and_then(|step| Some((right(forest, step)?, end))),
            ];
            let children = children.map(|child| {
                let child = child?;
                Some(*numbers.entry(identity(child.0)).or_insert_with(|| {
                    nodes.push(child);
                    nodes.len() - 1
                }))
            });
            let missing = children.iter().flatten().count() as u8;
            kept.push(Kept { parent, packed, children, missing });
            steps += 1;
        }
        if steps > 10_000 {
            budget.spend(std::mem::take(&mut steps), 2 * forest.bytes() + size_of_val(&*kept))?;
        }
        parent += 1;
    }
    Ok((nodes, kept))
}
