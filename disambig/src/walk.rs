//! The nodes of a forest, children first, with each cycle as one component (after Tarjan).

use gll_core::forest::raw::NONE;
use gll_core::forest::{Forest, Step, Sym};
use gll_core::limits::{Budget, Stop};
use rustc_hash::FxHashMap;

use crate::graph::{Arc, Graph, union};
use crate::plain::Plain;

/// Counts steps, and looks at the budget now and then.
pub(crate) struct Meter<'a> {
    budget: &'a mut Budget,
    steps: u64,
    /// The memory in use, beside that of the work at hand.
    pub(crate) bytes: usize,
    /// The memory of the work at hand.
    pub(crate) scratch: usize,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(budget: &'a mut Budget) -> Meter<'a> {
        Meter { budget, steps: 0, bytes: 0, scratch: 0 }
    }

    /// A step of pruning counts as several of parsing, since it takes as long.
    pub(crate) fn spend(&mut self, steps: usize, bytes: usize) -> Result<(), Stop> {
        self.steps += 16 * steps as u64;
        self.scratch += bytes;
        if self.steps < 10_000 {
            return Ok(());
        }
        self.budget.spend(std::mem::take(&mut self.steps), self.bytes + self.scratch)
    }
}

/// A symbol node.
pub(crate) struct Member {
    /// Its number in the walk; the root is 0.
    pub(crate) node: u32,
    pub(crate) step: Step,
    pub(crate) sym: Sym,
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) graph: Graph,
}

/// A member whose children are being visited.
struct Visit {
    member: usize,
    vertex: usize,
    arc: usize,
    /// The lowest number of an unfinished node that it reaches.
    lowest: u32,
}

#[derive(Default)]
pub(crate) struct Walk {
    /// A node without children has no record of its own, so its shape and start tell it apart.
    numbers: FxHashMap<(Sym, u32, u32), u32>,
    plain: Plain,
    finished: Vec<bool>,
    members: Vec<Member>,
    visits: Vec<Visit>,
    unions: FxHashMap<Vec<Sym>, Sym>,
    bytes: usize,
}

impl Walk {
    /// A walk that leaves out the plain nodes.
    pub(crate) fn new(forest: &mut Forest, plain: Plain) -> Walk {
        let mut walk = Walk { plain, ..Walk::default() };
        walk.enter(forest, forest.root, forest.end);
        walk
    }

    /// The number of the node that `step` is over, which is visited next if it is new.
    fn enter(&mut self, forest: &mut Forest, step: Step, end: u32) -> u32 {
        let Some(sym) = forest.child(step).sym().filter(|&sym| !self.plain.holds(sym)) else {
            return NONE;
        };
        let (start, new) = (forest.start(step), self.finished.len() as u32);
        let shape = if sym.index().is_none() { forest.edge(step).shape } else { 0 };
        let node = *self.numbers.entry((sym, shape, start)).or_insert(new);
        if node == new {
            let mut graph = Graph::of(forest, sym, end);
            if forest.tables.may_repeat {
                graph.vertices.iter_mut().for_each(|vertex| self.rejoin(forest, &mut vertex.arcs));
            }
            self.bytes += 64 + bytes(&graph);
            self.finished.push(false);
            self.visits.push(Visit { member: self.members.len(), vertex: 0, arc: 0, lowest: node });
            self.members.push(Member { node, step, sym, start, end, graph });
        }
        node
    }

    /// Makes one node again of a child that the engine had to keep apart by precedence or context.
    fn rejoin(&mut self, forest: &mut Forest, arcs: &mut Vec<Arc>) {
        if arcs.len() < 2 {
            return;
        }
        let place =
            |arc: &Arc| (arc.to, forest.child(arc.step).sym().map(|_| forest.edge(arc.step).shape));
        arcs.sort_by_key(place);
        let groups: Vec<Vec<Arc>> = arcs
            .chunk_by(|a, b| place(a) == place(b) && place(a).1.is_some())
            .map(Vec::from)
            .collect();
        arcs.clear();
        for group in groups {
            let mut joined = group[0];
            if group.len() > 1 {
                let mut syms: Vec<Sym> =
                    group.iter().filter_map(|arc| forest.child(arc.step).sym()).collect();
                syms.sort_unstable();
                let sym = *self.unions.entry(syms).or_insert_with(|| union(forest, &group));
                joined.step = joined.step.with_sym(sym);
            }
            arcs.push(joined);
        }
    }

    /// The next nodes whose children are all done, but for each other.
    pub(crate) fn next(
        &mut self,
        forest: &mut Forest,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Member>>, Stop> {
        while let Some(top) = self.visits.len().checked_sub(1) {
            (meter.bytes, meter.scratch) = (forest.bytes() + self.bytes, 0);
            meter.spend(1, 0)?;
            let Visit { member, vertex, arc, lowest } = self.visits[top];
            let Some(place) = self.members[member].graph.vertices.get(vertex) else {
                self.visits.pop();
                if lowest == self.members[member].node {
                    let component = self.members.split_off(member);
                    for member in &component {
                        self.finished[member.node as usize] = true;
                        self.bytes -= bytes(&member.graph);
                    }
                    return Ok(Some(component));
                } else if let Some(parent) = self.visits.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                }
                continue;
            };
            let Some(&Arc { step, end, .. }) = place.arcs.get(arc) else {
                (self.visits[top].vertex, self.visits[top].arc) = (vertex + 1, 0);
                continue;
            };
            self.visits[top].arc += 1;
            let child = self.enter(forest, step, end);
            self.members[member].graph.vertices[vertex].arcs[arc].node = child;
            if self.finished.get(child as usize) == Some(&false) {
                self.visits[top].lowest = lowest.min(child);
            }
        }
        Ok(None)
    }
}

fn bytes(graph: &Graph) -> usize {
    192 * graph.vertices.len() + size_of::<Arc>() * graph.arcs().count()
}

/// Whether the members of a component are each other's children.
pub(crate) fn is_cycle(component: &[Member]) -> bool {
    component.len() > 1 || component[0].graph.arcs().any(|arc| arc.node == component[0].node)
}
