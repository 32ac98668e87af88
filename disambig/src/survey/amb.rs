//! A whole forest as one tree, in which an `Amb` node holds each set of rivals.

use std::ops::Range;

use gll_core::forest::raw::Symbol;
use gll_core::forest::{Built, Child, Forest};
use gll_core::limits::{Budget, Limit, Stop};
use gll_core::tree::{Node, Role, Shape};

use super::lattice::{Lattice, Path, Piece, only_path};
use super::order::{Order, Vertex};
use super::writer::Writer;
use crate::span;

/// Rivals are shown as whole nodes if that repeats at most this many steps that they share.
const MAX_SHARED: usize = 8;

/// How the readings of a node are shown.
enum Layout {
    /// A node for each; under an `Amb`, if there are several.
    Whole(Vec<Path>),
    /// One node with this label, and its children stretch by stretch. A stretch with several paths
    /// is an `Amb` of `Reading` nodes.
    Stretches(u32, Vec<Vec<Path>>),
}

enum Task {
    /// A child, and its parent's place in the order.
    Child(Piece, usize),
    Open(u32),
    Close,
}

/// The tree with `Amb` nodes. It repeats what the forest shares, so its size is checked first.
pub fn amb_tree(forest: &Forest, budget: &mut Budget) -> Result<Built, Stop> {
    let order = Order::of(forest, forest.root, forest.end, budget)?;
    let max_nodes = (budget.limits.get(Limit::Memory) / size_of::<Node>() as u64) as usize;
    check_size(forest, &order, max_nodes, budget)?;
    let mut out = Writer::new(forest);
    let mut stack = vec![Task::Child(Piece { step: forest.root, end: forest.end }, usize::MAX)];
    while let Some(task) = stack.pop() {
        out.charge(budget)?;
        let (piece, parent) = match task {
            Task::Child(piece, parent) => (piece, parent),
            Task::Open(shape) => {
                out.open(Some(shape));
                continue;
            }
            Task::Close => {
                out.close();
                continue;
            }
        };
        out.note(forest, piece.step, piece.end);
        let shape = forest.edge(piece.step).shape;
        let place = order.place(forest, Vertex::Sym(piece.step)).unwrap_or(0);
        match forest.child(piece.step) {
            Child::Silent => {}
            Child::Token(start, end) => out.leaf(Some(shape), start, end),
            Child::Rule(sym) if sym.index().is_some() && place >= parent => {
                let cycle = out.vary(shape, |shape| rename(shape, "Cycle", Role::Token));
                let text = span(forest, piece.step);
                out.leaf(Some(cycle), text.start as u32, text.end as u32);
            }
            Child::Rule(_) => {
                let layout = Layout::of(forest, piece, max_nodes)?;
                layout.schedule(shape, place, &mut out, &mut stack);
            }
        }
    }
    Ok(out.finish())
}

fn rename(shape: &mut Shape, kind: &str, role: Role) {
    (shape.kind, shape.role) = (kind.into(), role);
}

fn check_size(forest: &Forest, order: &Order, max: usize, budget: &mut Budget) -> Result<(), Stop> {
    let mut sizes = vec![1; order.nodes.len()];
    for (place, &(node, end)) in order.nodes.iter().enumerate() {
        let Vertex::Sym(step) = node else { continue };
        let paths = match Layout::of(forest, Piece { step, end }, max)? {
            Layout::Whole(paths) => paths,
            Layout::Stretches(_, stretches) => stretches.into_iter().flatten().collect(),
        };
        let size =
            |piece: &Piece| order.place(forest, Vertex::Sym(piece.step)).map_or(1, |it| sizes[it]);
        let pieces = || paths.iter().flat_map(|path| &path.pieces);
        sizes[place] = pieces().map(size).fold(paths.len(), usize::saturating_add);
        if sizes[place] > max {
            return Err(Stop::Limit(Limit::Memory));
        } else if paths.len() > 1 {
            budget.spend(pieces().count() as u64, 0)?;
        }
    }
    Ok(())
}

impl Layout {
    fn of(forest: &Forest, node: Piece, max_nodes: usize) -> Result<Layout, Stop> {
        if let Some(path) = only_path(forest, node) {
            return Ok(Layout::Whole(vec![path]));
        }
        let lattice = Lattice::of(forest, node);
        let paths = |region: Range<usize>| {
            lattice.paths(&region, max_nodes).ok_or(Stop::Limit(Limit::Memory))
        };
        let regions = lattice.regions();
        let is_hidden = forest.shape(node.step).role == Role::Hidden;
        let shares_little =
            matches!(&regions[..], [only] if lattice.last() - only.len() <= MAX_SHARED);
        if !is_hidden && (shares_little || lattice.labels_differ()) {
            return paths(0..lattice.last()).map(Layout::Whole);
        }
        let ends = regions.iter().flat_map(|region| [region.start, region.end]);
        let cuts: Vec<usize> = [0].into_iter().chain(ends).chain([lattice.last()]).collect();
        let mut stretches: Vec<_> =
            cuts.windows(2).map(|pair| paths(pair[0]..pair[1])).collect::<Result<_, _>>()?;
        let mut rivals = stretches.iter().filter(|paths| paths.len() > 1).flatten();
        if !rivals.all(|path| is_balanced(forest, path)) {
            stretches = vec![paths(0..lattice.last())?];
        }
        Ok(Layout::Stretches(lattice.links_into(lattice.last())[0].label, stretches))
    }

    /// Adds the tasks for a node. The writer goes right to left, so they are pushed left to right.
    fn schedule(self, shape: u32, place: usize, out: &mut Writer, stack: &mut Vec<Task>) {
        let push = |stack: &mut Vec<Task>, path: Path, around: Option<u32>| {
            stack.extend(around.map(|_| Task::Close));
            stack.extend(path.pieces.into_iter().map(|piece| Task::Child(piece, place)));
            stack.extend(around.map(Task::Open));
        };
        match self {
            Layout::Whole(mut paths) if paths.len() == 1 => {
                let path = paths.remove(0);
                let shape = shape + path.label;
                push(stack, path, Some(shape));
            }
            Layout::Whole(paths) => {
                stack.push(Task::Close);
                for path in paths {
                    let rival = out.vary(shape + path.label, |shape| shape.field = None);
                    push(stack, path, Some(rival));
                }
                stack.push(Task::Open(out.vary(shape, |shape| rename(shape, "Amb", Role::Amb))));
            }
            Layout::Stretches(label, stretches) => {
                let [amb, reading] =
                    [("Amb", Role::Amb), ("Reading", Role::Rule)].map(|(kind, role)| {
                        let own = Shape { kind: kind.into(), label: None, field: None, role };
                        out.vary(shape, |shape| *shape = own)
                    });
                stack.push(Task::Close);
                for paths in stretches {
                    let rivals = paths.len() > 1;
                    stack.extend(rivals.then_some(Task::Close));
                    paths.into_iter().for_each(|path| push(stack, path, rivals.then_some(reading)));
                    stack.extend(rivals.then_some(Task::Open(amb)));
                }
                stack.push(Task::Open(shape + label));
            }
        }
    }
}

/// Whether each `<parse>` and `<as>` that `path` enters or leaves lies wholly in it.
fn is_balanced(forest: &Forest, path: &Path) -> bool {
    let depth =
        path.pieces.iter().try_fold(0usize, |depth, piece| match forest.edge(piece.step).symbol {
            Symbol::Open => Some(depth + 1),
            Symbol::Close(_) => depth.checked_sub(1),
            _ => Some(depth),
        });
    depth == Some(0)
}
