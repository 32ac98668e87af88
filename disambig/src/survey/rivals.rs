//! The rival readings of an ambiguous node, cut down to where they differ.

use std::cmp::Reverse;
use std::ops::Range;

use gll_core::forest::{Child, Forest, Packed, Placed};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tree::{Label, Role};
use gll_lexer::IdVec;

use super::describe::{MAX_CHILDREN, MAX_DEPTH, children, describe, same};
use super::paths::{Path, ends, paths};
use crate::graph::{Arc, Graph, Reader, Steps, VertexId};

/// The number of rivals that a fork names.
const MAX_RIVALS: usize = 3;
/// How many steps are spent on listing all rivals, and on searching one for literals.
const SAMPLE: usize = 200;

/// One stretch of a node in which its readings differ.
#[derive(Clone)]
pub struct Fork {
    /// The node.
    pub node: Placed,
    /// The positions between which the readings differ.
    pub region: Range<Offset>,
    /// At least two readings, the likeliest first.
    pub rivals: Vec<Rival>,
    /// Whether the stretch has further readings.
    pub more: bool,
}

/// One reading of the stretch of a [`Fork`].
#[derive(Clone)]
pub struct Rival {
    /// Its label, if the rivals' labels differ.
    pub label: Label,
    /// The children in the stretch.
    pub stretch: Vec<Placed>,
    /// All of the node's children, if they are few and differ nowhere else.
    pub whole: Option<Vec<Placed>>,
}

/// Finds the first few forks of some nodes, and counts the rest.
#[derive(Default)]
pub struct Forks {
    reader: Reader,
    /// How many more are wanted.
    wanted: usize,
    /// How many have been passed over.
    pub unlisted: usize,
}

impl Forks {
    /// Starts to look for so many.
    pub fn new(wanted: usize) -> Forks {
        Forks { wanted, ..Forks::default() }
    }

    /// Passes the forks of `node` to `found`, in the order of the text, while more are wanted.
    pub fn of(
        &mut self,
        forest: &Forest,
        node: Placed,
        meter: &mut Meter<'_>,
        mut found: impl FnMut(Fork),
    ) -> Result<(), Stop> {
        let (graph, steps) = self.reader.read(forest, node, |_| true);
        meter.scratch = graph.bytes() + steps.bytes();
        meter.spend(steps.len() + graph.arcs.len(), 0)?;
        let mut regions = graph.regions();
        regions.retain(|region| region.len() > 1);
        let listed = &regions[..regions.len().min(self.wanted)];
        (self.wanted, self.unlisted) =
            (self.wanted - listed.len(), self.unlisted + regions.len() - listed.len());
        if !listed.is_empty() {
            let shortest = Shortest::of(&graph, &steps);
            for region in listed {
                meter.spend(region.len(), 0)?;
                shortest
                    .fork(forest, node, region, regions.len() == 1)
                    .into_iter()
                    .for_each(&mut found);
            }
        }
        self.reader.recycle(graph, steps);
        Ok(())
    }
}

/// The path with the fewest children to each vertex of a graph.
struct Shortest<'a> {
    graph: &'a Graph,
    steps: &'a Steps,
    /// Its length, and its last arc.
    paths: IdVec<VertexId, (usize, Option<Arc>)>,
}

impl<'a> Shortest<'a> {
    fn of(graph: &'a Graph, steps: &'a Steps) -> Shortest<'a> {
        let mut this = Shortest {
            graph,
            steps,
            paths: IdVec::filled((usize::MAX, None), graph.positions.len()),
        };
        this.paths[VertexId::START].0 = 0;
        // Every vertex has an arc from an earlier one, and a loop makes no path shorter.
        for &arc in graph.arcs.iter().filter(|arc| arc.from < arc.to) {
            if this.length(arc) < this.paths[arc.to].0 {
                this.paths[arc.to] = (this.length(arc), Some(arc));
            }
        }
        this
    }

    fn length(&self, arc: Arc) -> usize {
        let children = arc.reads.steps().filter(|&step| !self.steps[step].is_silent());
        self.paths[arc.from].0.saturating_add(children.take(MAX_CHILDREN).count())
    }

    /// The fork in a region, which may be the node's only one.
    fn fork(&self, forest: &Forest, node: Placed, region: &[Arc], is_only: bool) -> Option<Fork> {
        let (&Shortest { graph, steps, .. }, [start, end]) = (self, ends(region));
        // A loop whose every turn takes the same arcs has only one path that takes none twice.
        let few = (region.len() <= SAMPLE)
            .then(|| paths(graph, steps, region, &mut { SAMPLE }))
            .flatten();
        let (paths, merge, more) = match few.filter(|paths| (2..=MAX_RIVALS).contains(&paths.len()))
        {
            Some(paths) => (paths, end, false),
            None => self.last_merge(region)?,
        };
        let shared =
            self.paths[start].0 + self.paths[graph.last()].0.saturating_sub(self.paths[merge].0);
        let between = |from, to| Path::along(graph, steps, self.back(to, from)).steps;
        let is_short = is_only && merge == end && shared < MAX_CHILDREN;
        let frame =
            is_short.then(|| [between(VertexId::START, start), between(merge, graph.last())]);
        let rivals = paths.into_iter().map(|path| Rival::new(path, frame.as_ref())).collect();
        let mut fork =
            Fork { node, region: graph.positions[start]..graph.positions[end], rivals, more };
        fork.cut(forest);
        fork.rank(forest);
        Some(fork)
    }

    /// Some short paths from the start of `region` to the last vertex at which its paths meet; that
    /// vertex; and whether the region has other paths.
    fn last_merge(&self, region: &[Arc]) -> Option<(Vec<Path>, VertexId, bool)> {
        let mut merges = region.chunk_by(|a, b| a.to == b.to).rev().filter(|arcs| arcs.len() > 1);
        let mut arcs = merges.next()?.to_vec();
        arcs.sort_by_key(|&arc| self.length(arc));
        let more = merges.next().is_some() || arcs.len() > MAX_RIVALS;
        let path = |&arc: &Arc| {
            Path::along(
                self.graph,
                self.steps,
                [arc].into_iter().chain(self.back(arc.from, ends(region)[0])),
            )
        };
        Some((arcs.iter().take(MAX_RIVALS).map(path).collect(), arcs[0].to, more))
    }

    /// The arcs that lead back from one vertex to another.
    fn back(&self, from: VertexId, to: VertexId) -> impl Iterator<Item = Arc> {
        let arc_into = move |vertex: VertexId| self.paths[vertex].1.filter(|_| vertex != to);
        std::iter::successors(arc_into(from), move |arc| arc_into(arc.from))
    }
}

impl Rival {
    fn new(path: Path, frame: Option<&[Vec<Placed>; 2]>) -> Rival {
        let visible = |mut pieces: Vec<Placed>| {
            pieces.retain(|piece| !piece.packed.is_silent());
            pieces
        };
        let whole =
            frame.map(|[before, after]| visible([&before[..], &path.steps, after].concat()));
        let whole = whole.filter(|children| children.len() <= MAX_CHILDREN);
        Rival { label: path.label, stretch: visible(path.steps), whole }
    }
}

impl Fork {
    /// Takes the children that all rivals share off the front, and then off the back.
    fn cut(&mut self, forest: &Forest) {
        for side in 0..2 {
            let first = &self.rivals[0].stretch;
            let shared_with = |rival: &Rival| {
                let equal = |(a, b): &(&Placed, &Placed)| same(forest, **a, **b);
                match side {
                    0 => first.iter().zip(&rival.stretch).take_while(equal).count(),
                    _ => {
                        first.iter().rev().zip(rival.stretch.iter().rev()).take_while(equal).count()
                    }
                }
            };
            let shared = self.rivals.iter().map(shared_with).min().unwrap_or(0);
            for rival in &mut self.rivals {
                rival.stretch.drain(..if side == 0 { shared } else { 0 });
                rival.stretch.truncate(rival.stretch.len() - side * shared);
            }
        }
    }

    /// Puts first what a grammar most often means: an island rather than its water, the nearest
    /// `if` for an `else`, grouping to the left, and a keyword rather than a name.
    fn rank(&mut self, forest: &Forest) {
        let nests = self.nests(forest);
        self.rivals.sort_by_cached_key(|Rival { stretch, label, .. }| {
            let [first, all] =
                [&stretch[..stretch.len().min(1)], stretch].map(|it| sample(forest, it));
            let keyword = stretch.first().is_some_and(|&it| opens_with_keyword(forest, it));
            let detail = [usize::from(keyword), first.literals, first.leaves, all.literals];
            let detail = if nests { [0; 4] } else { detail };
            let ends: Vec<Offset> = stretch.iter().map(|piece| piece.end).collect();
            let edges: Vec<_> = stretch.iter().map(|piece| piece.packed.edge()).collect();
            (Reverse(detail), stretch.len(), Reverse(ends), edges, *label)
        });
    }

    /// For each rival that is known whole: whether it starts, and whether it ends, with a node of
    /// its own kind.
    fn open_ends(&self, forest: &Forest) -> impl Iterator<Item = [bool; 2]> {
        let kind = &forest.shape(self.node.packed).kind;
        let is_own =
            |child: Option<&Placed>| child.is_some_and(|it| forest.shape(it.packed).kind == *kind);
        let wholes = self.rivals.iter().filter_map(|rival| rival.whole.as_ref());
        wholes.map(move |whole| [is_own(whole.first()), is_own(whole.last())])
    }

    /// Whether the rivals differ in how nodes of one kind nest, as operators and `if`s do.
    pub(super) fn nests(&self, forest: &Forest) -> bool {
        self.open_ends(forest).any(|ends| ends.contains(&true))
    }

    /// Whether every rival is an operator between two operands of its own kind.
    pub fn is_infix(&self, forest: &Forest) -> bool {
        let is_long = |rival: &Rival| rival.whole.as_ref().is_some_and(|whole| whole.len() > 2);
        self.rivals.iter().all(is_long) && self.open_ends(forest).all(|ends| ends == [true; 2])
    }

    /// How many levels of only children it takes to tell the rivals' first children apart.
    pub fn depth(&self, forest: &Forest) -> usize {
        let first = |rival: &Rival, depth| {
            rival.stretch.first().map(|&it| describe(forest, it, depth, true))
        };
        let differ =
            |&depth: &usize| first(&self.rivals[0], depth) != first(&self.rivals[1], depth);
        (0..=MAX_DEPTH).find(differ).unwrap_or(0)
    }
}

fn opens_with_keyword(forest: &Forest, piece: Placed) -> bool {
    let first = |&piece: &Placed| children(forest, piece)?.first().copied();
    std::iter::successors(Some(piece), first).take(SAMPLE).any(|piece| {
        let shape = forest.shape(piece.packed);
        shape.role == Role::Literal && shape.kind.starts_with(char::is_alphabetic)
    })
}

/// What some steps under a run of children hold.
#[derive(Default)]
struct Sample {
    leaves: usize,
    literals: usize,
}

fn sample(forest: &Forest, pieces: &[Placed]) -> Sample {
    let mut stack: Vec<Packed> =
        pieces.iter().take(SAMPLE).map(|it| it.packed.after(None)).collect();
    let (mut sample, last) = (Sample::default(), |list| forest.packed(list).next());
    for _ in 0..SAMPLE {
        let Some(packed) = stack.pop() else { break };
        stack.extend(packed.left().and_then(last));
        match packed.child() {
            Child::Rule(symbol) => {
                stack.extend(forest.readings(symbol).next().and_then(|it| last(it.list?)))
            }
            Child::Token(..) => {
                sample.leaves += 1;
                sample.literals += usize::from(forest.shape(packed).role == Role::Literal);
            }
            Child::Silent => {}
        }
    }
    sample
}
