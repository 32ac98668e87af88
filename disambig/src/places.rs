//! Where nodes are, and which are ambiguous.

use std::ops::Range;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, ItemId, Step, Sym};
use rustc_hash::FxHashSet;

/// A symbol node.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The step over it.
    pub step: Step,
    /// The position after it and its layout.
    pub end: u32,
}

/// The span of the node that `step` is over, without the trivia around it.
pub fn span(forest: &Forest, step: Step) -> Range<usize> {
    let at = forest.start(step);
    let (start, end) = (outer_token(forest, step, true), outer_token(forest, step, false));
    start.map_or(at, |token| token.0) as usize..end.map_or(at, |token| token.1) as usize
}

/// The first or the last token with text in some tree of a node.
fn outer_token(forest: &Forest, step: Step, first: bool) -> Option<(u32, u32)> {
    let (mut pending, mut seen) = (vec![step], FxHashSet::default());
    while let Some(step) = pending.pop() {
        match forest.child(step) {
            Child::Token(start, end) if start < end => return Some((start, end)),
            Child::Rule(sym) if seen.insert(sym) => {
                let (known, mut lists) = (pending.len(), FxHashSet::default());
                let wraps = forest.tables.cyclic;
                for reading in forest.readings(sym).take(if wraps { usize::MAX } else { 1 }) {
                    let mut list = reading.list;
                    while let Some(step) =
                        forest.steps(list).next().filter(|_| !wraps || lists.insert(list))
                    {
                        pending.push(step);
                        list = step.left;
                    }
                }
                if !first {
                    pending[known..].reverse();
                }
            }
            _ => {}
        }
    }
    None
}

const ENTERED: u8 = 1;
pub(crate) const DONE: u8 = 2;
/// A list has several readings.
const BRANCHES: u8 = 4;
/// It is an ambiguous node, or has one under it.
pub(crate) const HOLDS: u8 = 8;

#[derive(Clone, Copy)]
enum Visit {
    List(ItemId, u32),
    Node(Sym, Place),
}

/// The ambiguous nodes with no ambiguous node under them, in the order of the text.
pub fn innermost(forest: &Forest) -> Vec<Place> {
    let (mut found, _) = survey(forest, None::<fn(Step) -> bool>);
    found.sort_by_key(|place| (forest.start(place.step), place.end));
    found
}

/// The innermost ambiguous nodes, and the marks of every node, by its index plus 1.
///
/// With `is_odd`, a node also counts as ambiguous if that holds for its one tree, or if it has no
/// children, since such nodes share their marks.
pub(crate) fn survey(
    forest: &Forest,
    is_odd: Option<impl Fn(Step) -> bool>,
) -> (Vec<Place>, Vec<u8>) {
    let Child::Rule(root) = forest.child(forest.root) else { return Default::default() };
    // Each with one more entry, which stands for every empty list, or node without a record.
    let mut lists = vec![0; forest.len() + 1];
    lists[0] = ENTERED | DONE;
    let mut nodes = lists.clone();
    nodes[0] |= if is_odd.is_some() { HOLDS } else { 0 };
    let list_index = |list: ItemId| list.wrapping_add(1) as usize;
    let node_index = |sym: Sym| sym.index().map_or(0, |index| index + 1);
    let mut stack = vec![Visit::Node(root, Place { step: forest.root, end: forest.end })];
    let mut found = Vec::new();
    while let Some(&visit) = stack.last() {
        let height = stack.len();
        let (mut flags, mut ways) = (0, 0);
        let marks = match visit {
            Visit::List(list, _) if lists[list_index(list)] & DONE != 0 => &mut lists[0],
            Visit::Node(sym, _) if nodes[node_index(sym)] & DONE != 0 => &mut nodes[0],
            Visit::List(list, end) => {
                lists[list_index(list)] = ENTERED;
                let mut known = 0;
                ways = if forest.only_step(list).is_some() { 1 } else { 2 };
                let is_known = |left, sym| {
                    let (left, child) = (lists[list_index(left)], nodes[node_index(sym)]);
                    known |= left | child;
                    left.min(child) != 0
                };
                forest.steps_but(list, is_known).for_each(|step| {
                    let left = lists[list_index(step.left)];
                    flags |= left;
                    if left == 0 {
                        stack.push(Visit::List(step.left, forest.start(step)));
                    }
                    if let Child::Rule(sym) = forest.child(step) {
                        match nodes[node_index(sym)] {
                            0 => stack.push(Visit::Node(sym, Place { step, end })),
                            child => flags |= child,
                        }
                    }
                });
                flags |= known;
                &mut lists[list_index(list)]
            }
            Visit::Node(sym, place) => {
                nodes[node_index(sym)] = ENTERED;
                for reading in forest.readings(sym) {
                    ways += 1;
                    match lists[list_index(reading.list)] {
                        0 => stack.push(Visit::List(reading.list, place.end)),
                        list => flags |= list,
                    }
                }
                if stack.len() == height
                    && flags & HOLDS == 0
                    && (ways > 1 || flags & BRANCHES != 0)
                {
                    found.push(Place { step: place.step.after(NONE), ..place });
                }
                let ambiguous = std::mem::take(&mut ways) > 1
                    || flags & (BRANCHES | HOLDS) != 0
                    || stack.len() == height
                        && is_odd.as_ref().is_some_and(|is_odd| is_odd(place.step));
                flags = if ambiguous { HOLDS } else { 0 };
                &mut nodes[node_index(sym)]
            }
        };
        // A list that branches and holds an ambiguity has nothing to learn from its other children.
        if stack.len() == height || ways > 1 && flags & HOLDS != 0 {
            *marks |= DONE | flags & (BRANCHES | HOLDS) | if ways > 1 { BRANCHES } else { 0 };
        }
        if stack.len() == height {
            stack.pop();
        }
    }
    (found, nodes)
}
