//! Making one of readings that differ only in how the engine came by them.
//!
//! Tests, contexts and changes of layout can lead to the same tree along two paths. This pass
//! numbers the nodes by their trees, bottom-up, and makes each node's graph deterministic.

use gll_core::forest::raw::{NONE, Symbol};
use gll_core::forest::{Child, Forest, Sym};
use gll_core::limits::{Budget, Stop};
use rustc_hash::FxHashMap;

use crate::graph::{Arc, End, Graph, Vertex};
use crate::plain::Plain;
use crate::walk::{Member, Meter, Walk, is_cycle};

/// Equal for children with the same trees: a shape, and a token's span or a node's identity.
type Key = (u32, u32, u32);

/// The labels with which readings end at a vertex, and its arcs with the numbers of their targets.
type Future = (Vec<u32>, Vec<(Key, u32)>);

#[derive(Default)]
struct Merger {
    /// By node: its new symbol node, and a number that nodes with the same trees share.
    merged: Vec<Option<(Sym, u32)>>,
    /// A number for the paths from a vertex.
    identities: FxHashMap<Future, u32>,
    issued: u32,
}

/// Moves the root to a forest in which no two paths spell the same tree.
pub fn merge_repeats(forest: &mut Forest, budget: &mut Budget) -> Result<(), Stop> {
    if !forest.tables.may_repeat {
        return Ok(());
    }
    let (mut walk, mut meter, mut merger) =
        (Walk::new(forest, Plain::default()), Meter::new(budget), Merger::default());
    while let Some(component) = walk.next(forest, &mut meter)? {
        meter.bytes += 128 * merger.identities.len();
        let count = merger.merged.len().max(component[component.len() - 1].node as usize + 1);
        merger.merged.resize(count, None);
        let cyclic = is_cycle(&component);
        for member in component.iter().filter(|_| cyclic) {
            merger.merged[member.node as usize] =
                Some((Forest::sym_at(forest.reserve()), merger.issue()));
        }
        for member in &component {
            let graph = merger.deterministic(forest, &member.graph, &mut meter)?;
            if let Some((sym, _)) = merger.merged[member.node as usize] {
                graph.store(forest, sym, member.start);
                continue;
            }
            let mut sym = member.sym;
            if merger.has_changed(forest, member) {
                sym = Forest::sym_at(forest.reserve());
                graph.store(forest, sym, member.start);
            }
            merger.merged[member.node as usize] = Some((sym, merger.identity(forest, &graph)));
        }
    }
    if let Some(&Some((sym, _))) = merger.merged.first() {
        forest.root = forest.root.with_sym(sym);
    }
    Ok(())
}

impl Merger {
    fn issue(&mut self) -> u32 {
        self.issued += 1;
        self.issued
    }

    fn child(&self, arc: &Arc) -> Option<(Sym, u32)> {
        *self.merged.get(arc.node as usize)?
    }

    fn has_changed(&self, forest: &Forest, member: &Member) -> bool {
        let moved = |arc: &Arc| self.child(arc).map(|(sym, _)| sym) != forest.child(arc.step).sym();
        member.graph.branches() || member.graph.arcs().any(moved)
    }

    /// `None` for a step that leaves no mark on a tree.
    fn key(&self, forest: &Forest, arc: &Arc) -> Option<Key> {
        let edge = forest.edge(arc.step);
        match (forest.child(arc.step), edge.symbol) {
            (Child::Token(start, end), _) if start == end => Some((edge.shape, 0, 0)),
            (Child::Token(start, end), _) => Some((edge.shape, start, end)),
            (Child::Rule(_), _) => {
                self.child(arc).map(|(_, identity)| (edge.shape, identity, NONE))
            }
            (Child::Silent, Symbol::Open) => Some((NONE, 0, 0)),
            (Child::Silent, Symbol::Close(shape)) => Some((shape, NONE, NONE)),
            (Child::Silent, _) => None,
        }
    }

    /// The subset construction. Each new arc keeps the silent steps of one old path, for its water.
    fn deterministic(
        &self,
        forest: &Forest,
        graph: &Graph,
        meter: &mut Meter<'_>,
    ) -> Result<Graph, Stop> {
        let renewed = |arc: &Arc| Arc {
            step: self.child(arc).map_or(arc.step, |(sym, _)| arc.step.with_sym(sym)),
            ..*arc
        };
        if !graph.branches() {
            let vertex = |old: &Vertex| Vertex {
                arcs: old.arcs.iter().map(renewed).collect(),
                ends: old.ends.clone(),
            };
            return Ok(Graph { vertices: graph.vertices.iter().map(vertex).collect() });
        }
        let (mut vertices, mut numbers) = (vec![Vertex::default()], FxHashMap::default());
        let mut pending = vec![(0, vec![0])];
        while let Some((number, subset)) = pending.pop() {
            // Each vertex within reach, with the silent arcs that lead to it.
            let mut near: Vec<(u32, Vec<Arc>)> =
                subset.into_iter().map(|vertex| (vertex, Vec::new())).collect();
            let (mut children, mut ends) =
                (Vec::<(Key, usize, Arc)>::new(), Vec::<(End, usize)>::new());
            let mut index = 0;
            while let Some(vertex) =
                near.get(index).map(|&(vertex, _)| &graph.vertices[vertex as usize])
            {
                meter
                    .spend(1 + vertex.arcs.len() + near.len() / 16, 64 * (1 + vertex.arcs.len()))?;
                for arc in &vertex.arcs {
                    if let Some(key) = self.key(forest, arc) {
                        children.push((key, index, renewed(arc)));
                    } else if near.iter().all(|(known, _)| *known != arc.to) {
                        near.push((arc.to, [&near[index].1[..], &[*arc]].concat()));
                    }
                }
                ends.extend(vertex.ends.iter().map(|&end| (end, index)));
                index += 1;
            }
            let lead_in = |vertices: &mut Vec<Vertex>, index: usize| {
                near[index].1.iter().fold(number, |from, silent| {
                    let to = vertices.len();
                    vertices[from].arcs.push(Arc { to: to as u32, ..*silent });
                    vertices.push(Vertex::default());
                    to
                })
            };
            ends.sort_by_key(|(end, _)| end.label);
            ends.dedup_by_key(|(end, _)| end.label);
            for (end, index) in ends {
                let last = lead_in(&mut vertices, index);
                vertices[last].ends.push(end);
            }
            children.sort_by_key(|&(key, _, arc)| (key, arc.to));
            for same in children.chunk_by(|a, b| a.0 == b.0) {
                let mut targets: Vec<u32> = same.iter().map(|(.., arc)| arc.to).collect();
                targets.dedup();
                let from = lead_in(&mut vertices, same[0].1);
                let to = *numbers.entry(targets).or_insert_with_key(|targets| {
                    pending.push((vertices.len(), targets.clone()));
                    vertices.push(Vertex::default());
                    vertices.len() as u32 - 1
                });
                vertices[from].arcs.push(Arc { to, ..same[0].2 });
            }
        }
        Ok(Graph { vertices })
    }

    /// A number for the trees of a deterministic graph.
    fn identity(&mut self, forest: &Forest, graph: &Graph) -> u32 {
        let (order, cyclic) = graph.postorder();
        if cyclic {
            return self.issue();
        }
        let mut futures = vec![(Vec::new(), Vec::new()); graph.vertices.len()];
        let mut numbers = vec![0; graph.vertices.len()];
        for index in order {
            let vertex = &graph.vertices[index];
            let (mut labels, mut arcs): (Vec<u32>, Vec<_>) =
                (vertex.ends.iter().map(|end| end.label).collect(), Vec::new());
            for arc in &vertex.arcs {
                match self.key(forest, arc) {
                    Some(key) => arcs.push((key, numbers[arc.to as usize])),
                    None => {
                        // Only this arc leads there, so its future can be moved.
                        let (more_labels, more_arcs) =
                            std::mem::take(&mut futures[arc.to as usize]);
                        labels.extend(more_labels);
                        arcs.extend(more_arcs);
                    }
                }
            }
            labels.sort_unstable();
            arcs.sort_unstable();
            futures[index] = (labels, arcs);
            let new = self.issue();
            numbers[index] = *self.identities.entry(futures[index].clone()).or_insert(new);
        }
        numbers[0]
    }
}
