//! The readings of one node, as the paths through a graph. They are never listed: a file with n
//! islands has 2ⁿ.

use std::hash::Hash;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, ItemId, Reading, Step, Sym};
use gll_core::limits::Stop;
use rustc_hash::{FxHashMap, FxHashSet};

/// The readings of one node. Each is a path from vertex 0 to an [`End`], and every arc lies on one.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// Its vertices; none if there is no reading.
    pub vertices: Vec<Vertex>,
}

/// A place between two children.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Vertex {
    /// The children that can come next, and the silent steps that can.
    pub arcs: Vec<Arc>,
    /// The ways in which a reading can end here.
    pub ends: Vec<End>,
}

/// One child of a reading, or a silent step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arc {
    /// The vertex after it.
    pub to: u32,
    /// The packed node. Its `left` has no meaning here.
    pub step: Step,
    /// The position at which it starts.
    pub start: u32,
    /// The position after it and its layout.
    pub end: u32,
    /// The list whose packed node it is, and its index among [`Forest::steps`].
    pub origin: (ItemId, u32),
    /// For a rule, its number in the walk that met it.
    pub(crate) node: u32,
    /// For a rule that has been split, the probes that this part matches; or else [`NONE`].
    pub(crate) part: u32,
}

/// The end of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    /// The reading's label, as in [`Reading::label`].
    pub label: u32,
    /// Its index among [`Forest::readings`].
    pub origin: u32,
}

/// Follows the paths of a graph in some state, and may refuse some of them.
pub(crate) trait Automaton {
    type State: Clone + Eq + Hash;
    fn start(&mut self) -> Self::State;
    fn step(&mut self, state: &Self::State, arc: &Arc) -> Result<Option<Self::State>, Stop>;
    fn end(&mut self, state: &Self::State, end: End) -> Result<Option<End>, Stop>;
}

impl Graph {
    /// The readings of `sym`, which ends at position `end`.
    pub fn of(forest: &Forest, sym: Sym, end: u32) -> Graph {
        let mut vertices = vec![Vertex::default()];
        let mut numbers = FxHashMap::from_iter([(NONE, 0)]);
        let mut pending = Vec::new();
        let mut vertex = |list, at, vertices: &mut Vec<Vertex>, pending: &mut Vec<_>| {
            *numbers.entry(list).or_insert_with(|| {
                pending.push((list, vertices.len() as u32, at));
                vertices.push(Vertex::default());
                vertices.len() - 1
            })
        };
        for (reading, origin) in forest.readings(sym).zip(0..) {
            let last = vertex(reading.list, end, &mut vertices, &mut pending);
            vertices[last].ends.push(End { label: reading.label, origin });
        }
        while let Some((list, to, end)) = pending.pop() {
            for (step, index) in forest.steps(list).zip(0..) {
                let start = forest.start(step);
                let from = vertex(step.left, start, &mut vertices, &mut pending);
                vertices[from].arcs.push(Arc {
                    to,
                    step,
                    start,
                    end,
                    origin: (list, index),
                    node: NONE,
                    part: NONE,
                });
            }
        }
        Graph { vertices }
    }

    /// Every arc.
    pub fn arcs(&self) -> impl Iterator<Item = &Arc> {
        self.vertices.iter().flat_map(|vertex| &vertex.arcs)
    }

    /// Whether there is more than one path.
    pub fn branches(&self) -> bool {
        self.vertices.iter().any(|vertex| vertex.arcs.len() + vertex.ends.len() > 1)
    }

    /// `from`, and the vertices to which only arcs that `passes` accepts lead from it.
    pub(crate) fn closure(&self, from: u32, passes: impl Fn(&Arc) -> bool) -> Vec<u32> {
        let (mut found, mut seen, mut next) = (vec![from], FxHashSet::default(), 0);
        while let Some(&vertex) = found.get(next) {
            let arcs = self.vertices[vertex as usize].arcs.iter().filter(|arc| passes(arc));
            found.extend(arcs.map(|arc| arc.to).filter(|&to| to != from && seen.insert(to)));
            next += 1;
        }
        found
    }

    /// The paths that `automaton` accepts, and whether it refused any.
    pub(crate) fn product<A: Automaton>(&self, automaton: &mut A) -> Result<(Graph, bool), Stop> {
        if self.vertices.is_empty() {
            return Ok((Graph::default(), false));
        }
        let mut pending = vec![(0, 0, automaton.start())];
        let mut numbers = FxHashMap::default();
        let (mut vertices, mut refused) = (vec![Vertex::default()], false);
        while let Some((number, vertex, state)) = pending.pop() {
            let vertex: &Vertex = &self.vertices[vertex as usize];
            for arc in &vertex.arcs {
                let Some(next) = automaton.step(&state, arc)? else {
                    refused = true;
                    continue;
                };
                let to = *numbers.entry((arc.to, next)).or_insert_with_key(|(vertex, state)| {
                    pending.push((vertices.len(), *vertex, state.clone()));
                    vertices.push(Vertex::default());
                    vertices.len() as u32 - 1
                });
                vertices[number].arcs.push(Arc { to, ..*arc });
            }
            for &end in &vertex.ends {
                let end = automaton.end(&state, end)?;
                refused |= end.is_none();
                vertices[number].ends.extend(end);
            }
        }
        let graph = Graph { vertices };
        Ok((if refused { graph.trimmed() } else { graph }, refused))
    }

    /// Without what lies on no path, and with vertices that have the same future made one.
    pub(crate) fn trimmed(mut self) -> Graph {
        let (order, cyclic) = self.postorder();
        let mut alive = vec![false; self.vertices.len()];
        loop {
            let mut grew = false;
            for &index in &order {
                let vertex = &self.vertices[index];
                if !alive[index]
                    && (!vertex.ends.is_empty()
                        || vertex.arcs.iter().any(|arc| alive[arc.to as usize]))
                {
                    (alive[index], grew) = (true, true);
                }
            }
            if !grew || !cyclic {
                break;
            }
        }
        if alive.first() != Some(&true) {
            return Graph::default();
        }
        let mut numbers = vec![0; self.vertices.len()];
        let kept: Vec<usize> =
            order.into_iter().filter(|&index| alive[index] && index != 0).collect();
        kept.iter().zip(1..).for_each(|(&index, number)| numbers[index] = number);
        let (mut vertices, mut known) = (vec![Vertex::default()], FxHashMap::default());
        for index in kept.into_iter().chain([0]) {
            let mut vertex = std::mem::take(&mut self.vertices[index]);
            vertex.arcs.retain(|arc| alive[arc.to as usize]);
            vertex.arcs.iter_mut().for_each(|arc| arc.to = numbers[arc.to as usize]);
            if index == 0 {
                vertices[0] = vertex;
            } else if cyclic {
                vertices.push(vertex);
            } else {
                numbers[index] = *known.entry(vertex).or_insert_with_key(|vertex| {
                    vertices.push(vertex.clone());
                    vertices.len() as u32 - 1
                });
            }
        }
        Graph { vertices }
    }

    /// The vertices that 0 reaches, each after its successors; and whether a cycle prevents that.
    pub(crate) fn postorder(&self) -> (Vec<usize>, bool) {
        let (mut order, mut cyclic) = (Vec::new(), false);
        let (mut entered, mut left) =
            (vec![false; self.vertices.len()], vec![false; self.vertices.len()]);
        let mut stack = Vec::from_iter((!self.vertices.is_empty()).then_some((0, 0)));
        while let Some((vertex, next)) = stack.pop() {
            entered[vertex] = true;
            match self.vertices[vertex].arcs.get(next).map(|arc| arc.to as usize) {
                Some(to) => {
                    cyclic |= entered[to] && !left[to];
                    stack.push((vertex, next + 1));
                    stack.extend((!entered[to]).then_some((to, 0)));
                }
                None => {
                    left[vertex] = true;
                    order.push(vertex);
                }
            }
        }
        (order, cyclic)
    }

    /// Writes the paths into the forest as the readings of `sym`. No arc may lead to vertex 0.
    pub(crate) fn store(&self, forest: &mut Forest, sym: Sym, start: u32) {
        let lists: Vec<ItemId> = (0..self.vertices.len())
            .map(|index| if index == 0 { NONE } else { forest.reserve() })
            .collect();
        let (mut steps, mut readings) = (Vec::new(), Vec::new());
        for (vertex, &list) in self.vertices.iter().zip(&lists) {
            steps.extend(vertex.arcs.iter().map(|arc| (arc.to, arc.step.after(list))));
            readings.extend(vertex.ends.iter().map(|end| Reading { label: end.label, list }));
        }
        steps.sort_by_key(|&(to, _)| to);
        let mut group = Vec::new();
        for same in steps.chunk_by(|a, b| a.0 == b.0) {
            group.clear();
            group.extend(same.iter().map(|&(_, step)| step));
            forest.set_list(lists[same[0].0 as usize], &group);
        }
        forest.set_sym(sym, start, &readings);
    }
}

impl Arc {
    /// Whether it is no child.
    pub fn is_silent(&self, forest: &Forest) -> bool {
        forest.child(self.step) == Child::Silent
    }
}

/// A symbol node with the readings of all of `arcs`, which are over rules with one start.
pub(crate) fn union(forest: &mut Forest, arcs: &[Arc]) -> Sym {
    let syms = arcs.iter().filter_map(|arc| forest.child(arc.step).sym());
    let readings: Vec<Reading> = syms.flat_map(|sym| forest.readings(sym)).collect();
    forest.add_sym(arcs[0].start, &readings)
}
