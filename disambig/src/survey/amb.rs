//! A whole forest as one tree, in which an `Amb` node holds each set of rivals.
//!
//! The tree repeats what the forest shares, and so can be exponential. If it would be large, each
//! node and each list of children is written once instead, and a `Shared` leaf stands for it in the
//! other rivals.

use gll_core::forest::{
    Built, Choices, Descent, Forest, IntermediateId, Node, Open, Packed, Placed, SymbolId, Written,
};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::Symbol;
use gll_core::tree::{self, Label, Role, Shape, ShapeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::{Path, paths};
use crate::graph::{Arc, Graph, Reader, Steps};

/// Rivals are shown as whole nodes if that repeats at most this many steps that they share.
const MAX_SHARED: usize = 8;

/// Everything is repeated if that takes at most so many nodes, and so many for each record.
const MAX_NODES: (usize, usize) = (1 << 21, 2);

/// What has been written before, and may be asked for again.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Symbol(SymbolId, Option<ShapeId>),
    List(IntermediateId),
}

/// The writer goes right to left, so tasks are pushed left to right.
enum Task {
    Child(Placed),
    /// So many steps in a row that have no rivals, of which this is the last.
    Run(Placed, usize),
    List(IntermediateId, Offset),
    /// The paths through a region.
    Rivals(Vec<Path>),
    /// Opens a node, perhaps that of a rule. Its `Close` is the innermost that waits.
    Open(Option<ShapeId>, Option<Packed>),
    Close(Option<Key>),
}

struct Expansion<'a, 'm> {
    forest: &'a Forest,
    choices: &'a Choices,
    meter: &'a mut Meter<'m>,
    descent: Descent,
    reader: Reader,
    tasks: Vec<Task>,
    open: Vec<Open>,
    written: FxHashMap<Key, Written>,
    /// What is being written.
    ancestors: FxHashSet<Key>,
    /// The steps left for listing paths, if everything is repeated.
    fuel: Option<usize>,
}

/// The tree with `Amb` nodes.
pub fn amb_tree(forest: &Forest, meter: &mut Meter<'_>) -> Result<Built, Stop> {
    let (choices, most) = (&Choices::of(forest), MAX_NODES.0 + MAX_NODES.1 * forest.len());
    let mut expand = |fuel: Option<usize>| {
        let (descent, tasks) = (Descent::new(forest), vec![Task::Child(forest.root)]);
        let (reader, open, written, ancestors) = Default::default();
        Expansion { forest, choices, meter, descent, reader, tasks, open, written, ancestors, fuel }
            .run(fuel.unwrap_or(usize::MAX))
    };
    match expand(Some(most))? {
        Some(repeated) => Ok(repeated),
        None => Ok(expand(None)?.expect("only repetition runs out of fuel")),
    }
}

impl Expansion<'_, '_> {
    fn run(mut self, max_nodes: usize) -> Result<Option<Built>, Stop> {
        while let Some(task) = self.tasks.pop() {
            let out = &mut self.descent.out;
            let tables =
                48 * self.written.len() + size_of_val(&*self.tasks) + size_of_val(&*self.open);
            self.meter.scratch = size_of::<tree::Node>() * out.count() + tables;
            self.meter.spend(1, 0)?;
            match task {
                _ if out.count() > max_nodes => return Ok(None),
                Task::Open(shape, None) => self.open.push(out.open(shape)),
                Task::Open(shape, Some(rule)) => {
                    self.open.push(out.open_rule(self.forest, rule, shape))
                }
                Task::Close(key) => {
                    let written = self.open.pop().map(|open| out.close(open));
                    key.iter().for_each(|key| _ = self.ancestors.remove(key));
                    self.written.extend(key.zip(written));
                }
                Task::List(list, end) => self.shared_list(list, end),
                Task::Rivals(paths) => self.readings(paths, |this, it| this.steps(it.steps)),
                Task::Run(last, count) => {
                    let before = self.forest.backwards(last.packed.left(), last.packed.start());
                    self.tasks.extend(
                        before
                            .flatten()
                            .take(1)
                            .filter(|_| count > 1)
                            .map(|it| Task::Run(it, count - 1)),
                    );
                    self.tasks.push(Task::Child(last));
                }
                Task::Child(child) if self.child(child)?.is_none() => return Ok(None),
                Task::Child(_) => {}
            }
        }
        Ok(Some(self.descent.out.finish()))
    }

    fn own_shape(&mut self, kind: &str, role: Role) -> Option<ShapeId> {
        let own = Shape::new(kind.into(), role);
        Some(self.descent.out.vary(ShapeId::at(0), |shape| *shape = own))
    }

    /// The shape of a node that stands for the child of `packed`, and takes its field.
    fn stand_in(&mut self, packed: Packed, kind: &str, role: Role) -> Option<ShapeId> {
        let rename = |shape: &mut Shape| (shape.kind, shape.role) = (kind.into(), role);
        Some(self.descent.out.vary(self.forest.shape_id(packed), rename))
    }

    /// Adds the tasks for a node whose children `inner` adds.
    fn node<T>(&mut self, open: Task, key: Option<Key>, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.ancestors.extend(key);
        self.tasks.push(Task::Close(key));
        let result = inner(self);
        self.tasks.push(open);
        result
    }

    fn steps(&mut self, steps: Vec<Placed>) {
        self.tasks.extend(steps.into_iter().map(Task::Child));
    }

    /// `None` if the fuel runs out.
    fn child(&mut self, child: Placed) -> Result<Option<()>, Stop> {
        let (Expansion { forest, choices, .. }, packed) = (&*self, child.packed);
        let (forest, repeats) = (*forest, self.fuel.is_some());
        let symbol = packed.symbol().filter(|it| it.index().is_some());
        let Some(symbol) =
            symbol.filter(|_| !repeats || choices.holds(forest, Node::Symbol(packed)))
        else {
            return self.descent.write(forest, child, &mut (), self.meter).map(|_| Some(()));
        };
        let can_copy = !forest.tables.cyclic && !self.descent.out.inherits();
        let key = Key::Symbol(symbol, (repeats && can_copy).then(|| forest.shape_id(packed)));
        match self.written.get(&key).copied() {
            _ if self.ancestors.contains(&key) => {
                let (shape, span) =
                    (self.stand_in(packed, "Cycle", Role::Token), forest.span(packed));
                self.descent.out.leaf(shape, Offset::new(span.start), Offset::new(span.end));
            }
            Some(written) if !repeats => {
                let (shape, (start, end)) =
                    (self.stand_in(packed, "Shared", Role::Token), written.span());
                self.descent.out.leaf(shape, start, end);
            }
            Some(written) if can_copy => self.descent.out.repeat(written),
            _ if repeats => {
                let (graph, steps) = self.reader.read(forest, child, |_| true);
                self.meter.spend(steps.len(), 0)?;
                self.fuel = self.fuel.and_then(|fuel| fuel.checked_sub(graph.arcs.len()));
                let added = self.fuel.and_then(|_| self.repeated(packed, key, &graph, &steps));
                self.reader.recycle(graph, steps);
                return Ok(added);
            }
            _ => self.shared_symbol(child, symbol, key),
        }
        Ok(Some(()))
    }

    /// Adds the tasks for a node with some rivals, each of which `inner` fills.
    fn rivals<T>(
        &mut self,
        packed: Packed,
        key: Key,
        mut rivals: Vec<(Label, T)>,
        mut inner: impl FnMut(&mut Self, T),
    ) {
        let shape = self.forest.shape_id(packed);
        if rivals.len() == 1
            && let Some((label, only)) = rivals.pop()
        {
            return self.node(
                Task::Open(Some(shape.labelled(label)), Some(packed)),
                Some(key),
                |this| inner(this, only),
            );
        }
        let amb = self.stand_in(packed, "Amb", Role::Amb);
        let is_hidden = self.forest.shape(packed).role == Role::Hidden;
        self.node(Task::Open(amb, None), Some(key), |this| {
            for (label, rival) in rivals {
                let open = match is_hidden {
                    true => Task::Open(this.own_shape("Reading", Role::Rule), None),
                    false => Task::Open(
                        Some(this.descent.out.vary(shape.labelled(label), |it| it.field = None)),
                        Some(packed),
                    ),
                };
                this.node(open, None, |this| inner(this, rival));
            }
        });
    }

    /// Adds the tasks for an `Amb` of `Reading` nodes, each of which `inner` fills.
    fn readings<T>(&mut self, rivals: Vec<T>, mut inner: impl FnMut(&mut Self, T)) {
        if rivals.len() == 1 {
            return rivals.into_iter().for_each(|only| inner(self, only));
        }
        let [amb, reading] =
            [("Amb", Role::Amb), ("Reading", Role::Rule)].map(|it| self.own_shape(it.0, it.1));
        self.node(Task::Open(amb, None), None, |this| {
            for rival in rivals {
                this.node(Task::Open(reading, None), None, |this| inner(this, rival));
            }
        });
    }

    /// Shows the readings of a node as a node each; or, if they share much, stretch by stretch.
    fn repeated(&mut self, packed: Packed, key: Key, graph: &Graph, steps: &Steps) -> Option<()> {
        let (forest, regions) = (self.forest, graph.regions());
        let mut paths = |arcs: &[Arc]| paths(graph, steps, arcs, self.fuel.as_mut()?);
        let (shared, forks): (Vec<&[Arc]>, Vec<_>) =
            regions.iter().partition(|region| region.len() == 1);
        let shared: usize = shared.iter().map(|only| only[0].reads.steps().len().max(1)).sum();
        let mut labels =
            graph.arcs.iter().rev().map_while(|arc| arc.reads.end()).map(|it| it.label);
        let label = labels.next()?;
        let is_whole =
            forks.len() == 1 && shared <= MAX_SHARED || labels.any(|other| other != label);
        if is_whole && forest.shape(packed).role != Role::Hidden {
            let mut rivals: Vec<_> =
                paths(&graph.arcs)?.into_iter().map(|it| (it.label, it.steps)).collect();
            // The way round a cycle comes last.
            rivals.sort_by_key(|(_, steps)| {
                steps.iter().any(|it| it.packed.symbol() == packed.symbol())
            });
            self.rivals(packed, key, rivals, Self::steps);
            return Some(());
        }
        let mut stretches = Vec::with_capacity(regions.len());
        for &arcs in &regions {
            stretches.extend(match *arcs {
                [only] => (graph.placed(steps, only).next_back())
                    .map(|last| Task::Run(last, only.reads.steps().len())),
                _ => Some(Task::Rivals(paths(arcs)?)),
            });
        }
        let is_balanced = |stretch: &Task| match stretch {
            Task::Rivals(paths) if paths.len() > 1 => {
                paths.iter().all(|it| is_balanced(forest, it))
            }
            _ => true,
        };
        if !stretches.iter().all(is_balanced) {
            stretches = vec![Task::Rivals(paths(&graph.arcs)?)];
        }
        self.rivals(packed, key, vec![(label, stretches)], |this, it| this.tasks.extend(it));
        Some(())
    }

    fn shared_symbol(&mut self, node: Placed, symbol: SymbolId, key: Key) {
        let forest = self.forest;
        let readings = forest.sorted_readings(symbol).into_iter().map(|it| (it.label, it.list));
        let has_guests = forest.tables.roots.len() > 1;
        self.rivals(node.packed, key, readings.collect(), |this, list| {
            // The two marks of a guest must not end up in different rivals.
            match has_guests
                .then(|| forest.backwards(list, node.end).collect::<Option<Vec<_>>>())
                .flatten()
            {
                Some(steps) => this.tasks.extend(steps.into_iter().rev().map(Task::Child)),
                None => this.tasks.extend(list.map(|list| Task::List(list, node.end))),
            }
        });
    }

    fn shared_list(&mut self, list: IntermediateId, end: Offset) {
        let (forest, key) = (self.forest, Key::List(list));
        let is_short = forest.only_packed(list).is_some_and(|only| only.left().is_none());
        if let Some(written) = self.written.get(&key).filter(|_| !is_short) {
            let ((start, end), shape) = (written.span(), self.own_shape("Shared", Role::Token));
            return self.descent.out.leaf(shape, start, end);
        } else if !is_short && self.ancestors.contains(&key) {
            return;
        }
        self.node(Task::Open(None, None), (!is_short).then_some(key), |this| {
            this.readings(forest.sorted_packed(list), |this, packed| {
                this.tasks.extend(packed.left().map(|left| Task::List(left, packed.start())));
                let is_mark = matches!(forest.edge(packed).symbol, Symbol::Open | Symbol::Close(_));
                this.tasks.extend((!is_mark).then_some(Task::Child(Placed { packed, end })));
            });
        });
    }
}

/// Whether each `<parse>` and `<as>` that `path` enters or leaves lies wholly in it.
fn is_balanced(forest: &Forest, path: &Path) -> bool {
    let depth =
        path.steps.iter().try_fold(0usize, |depth, step| match forest.edge(step.packed).symbol {
            Symbol::Open => Some(depth + 1),
            Symbol::Close(_) => depth.checked_sub(1),
            _ => Some(depth),
        });
    depth == Some(0)
}
