//! The nodes that a root reaches, each after its children, with each cycle kept together.

use std::ops::Range;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, ItemId, Step};
use gll_core::limits::{Budget, Stop};

/// A symbol node or an intermediate node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vertex {
    /// The rule that a step goes over.
    Sym(Step),
    /// A list of children.
    List(ItemId),
}

/// In a mark: the node's component is not complete, and the rest is the node's preorder number.
const OPEN: u32 = 1 << 31;

pub(super) struct Order {
    /// Each node with the position at which it ends. Only on a cycle does a child come later.
    pub nodes: Vec<(Vertex, u32)>,
    /// The stretches of `nodes` that are cycles (strongly connected components), in order.
    pub cycles: Vec<Range<usize>>,
    /// By list, then by symbol node: its place in `nodes` plus 1, or 0 if it is not reached.
    marks: Vec<u32>,
}

/// The symbol node that `step` goes over, if it does.
pub(super) fn right(forest: &Forest, step: Step) -> Option<Vertex> {
    matches!(forest.child(step), Child::Rule(_)).then_some(Vertex::Sym(step))
}

/// Visits each way to read a node: the step, for a list, and the two children.
pub(super) fn ways(
    forest: &Forest,
    node: Vertex,
    mut visit: impl FnMut(Option<Step>, [Option<Vertex>; 2]),
) {
    match node {
        Vertex::List(list) => forest.steps(list).for_each(|step| {
            visit(Some(step), [Some(Vertex::List(step.left)), right(forest, step)])
        }),
        Vertex::Sym(step) => {
            if let Child::Rule(sym) = forest.child(step) {
                forest.readings(sym).for_each(|it| visit(None, [Some(Vertex::List(it.list)), None]))
            }
        }
    }
}

/// Whether a node has several ways to be read.
pub(super) fn is_choice(forest: &Forest, node: Vertex) -> bool {
    match node {
        Vertex::List(list) => list != NONE && forest.only_step(list).is_none(),
        Vertex::Sym(step) => {
            matches!(forest.child(step), Child::Rule(sym) if forest.only_reading(sym).is_none())
        }
    }
}

/// A number that no other node has; none for a node with nothing in it.
#[inline]
pub(super) fn key(forest: &Forest, node: Vertex) -> Option<usize> {
    match node {
        Vertex::List(list) => (list != NONE).then_some(2 * list as usize),
        Vertex::Sym(step) => match forest.child(step) {
            Child::Rule(sym) => sym.index().map(|index| 2 * index + 1),
            _ => None,
        },
    }
}

impl Order {
    /// The nodes under `root`, which ends at `end`. This is Gabow's path-based algorithm.
    pub fn of(forest: &Forest, root: Step, end: u32, budget: &mut Budget) -> Result<Order, Stop> {
        let marks = vec![0; 2 * forest.len()];
        let mut order = Order { nodes: Vec::new(), cycles: Vec::new(), marks };
        let mut stack = vec![(Vertex::Sym(root), end, false)];
        // The first node of each component on the path, and how many nodes were waiting before it.
        let mut heads: Vec<(u32, usize)> = Vec::new();
        let mut waiting = Vec::new();
        let (mut entered, mut steps) = (0, 0);
        while let Some((node, end, leaving)) = stack.pop() {
            let Some(own) = key(forest, node) else { continue };
            let mark = order.marks[own];
            if leaving {
                waiting.push((node, end));
                if let Some((_, before)) = heads.pop_if(|head| head.0 == mark) {
                    order.complete(forest, waiting.drain(before..));
                }
            } else if mark & OPEN != 0 {
                while heads.pop_if(|head| head.0 > mark).is_some() {}
            } else if mark == 0 {
                entered += 1;
                order.marks[own] = OPEN | entered;
                heads.push((OPEN | entered, waiting.len()));
                stack.push((node, end, true));
                ways(forest, node, |step, children| {
                    steps += 1;
                    let ends = [step.map_or(end, |step| forest.start(step)), end];
                    for (child, end) in children.into_iter().zip(ends) {
                        let due = child.filter(|&child| order.place(forest, child).is_none());
                        stack.extend(due.map(|child| (child, end, false)));
                    }
                });
                if steps > 10_000 {
                    let bytes = size_of_val(&*order.nodes) + size_of_val(&*order.marks);
                    budget.spend(std::mem::take(&mut steps), forest.bytes() + bytes)?;
                }
            }
        }
        Ok(order)
    }

    fn complete(&mut self, forest: &Forest, members: impl Iterator<Item = (Vertex, u32)>) {
        let first = self.nodes.len();
        for (node, end) in members {
            self.nodes.push((node, end));
            if let Some(own) = key(forest, node) {
                self.marks[own] = self.nodes.len() as u32;
            }
        }
        let mut is_cycle = self.nodes.len() - first > 1;
        if let (false, list @ Vertex::List(_)) = (is_cycle, self.nodes[first].0) {
            ways(forest, list, |_, [left, _]| is_cycle |= left == Some(list));
        }
        self.cycles.extend(is_cycle.then_some(first..self.nodes.len()));
    }

    /// Where a node is in [`Order::nodes`].
    #[inline]
    pub fn place(&self, forest: &Forest, node: Vertex) -> Option<usize> {
        let mark = *self.marks.get(key(forest, node)?)?;
        (mark != 0 && mark & OPEN == 0).then(|| mark as usize - 1)
    }

    /// The cycle that the node at `place` lies on.
    pub fn cycle(&self, place: usize) -> Option<Range<usize>> {
        let next = self.cycles.partition_point(|cycle| cycle.end <= place);
        self.cycles.get(next).filter(|cycle| cycle.contains(&place)).cloned()
    }

    /// By place: the number of a way to read the node. Always taking it gives a finite tree.
    pub fn exits(&self, forest: &Forest) -> Vec<u32> {
        let mut exits = vec![0; self.nodes.len()];
        for cycle in &self.cycles {
            exits[cycle.clone()].fill(NONE);
            let mut todo: Vec<usize> = cycle.clone().collect();
            // Every node has a finite tree, so each round settles at least one.
            for _ in cycle.clone() {
                todo.retain(|&place| {
                    let (mut number, mut exit) = (0, NONE);
                    ways(forest, self.nodes[place].0, |_, children| {
                        let places = children.map(|child| self.place(forest, child?));
                        if places.into_iter().flatten().all(|child| exits[child] != NONE) {
                            exit = exit.min(number);
                        }
                        number += 1;
                    });
                    exits[place] = exit;
                    exit == NONE
                });
            }
        }
        exits
    }
}
