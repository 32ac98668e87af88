//! The rival readings of an ambiguous node, cut down to where they differ.

use std::cmp::Reverse;
use std::ops::Range;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, Step};
use gll_core::tree::Role;

use super::lattice::{Lattice, Link, Path, Piece};

/// The number of rivals that a fork names.
const MAX_RIVALS: usize = 3;
/// The longest list of children that a pattern spells out.
pub(super) const MAX_CHILDREN: usize = 10;
/// A pattern goes through at most this many levels of only children.
pub(super) const MAX_DEPTH: usize = 6;
/// How many steps are spent on listing all rivals, and on searching one for literals.
const SAMPLE: usize = 200;

/// One stretch of a node in which its readings differ.
#[derive(Clone)]
pub struct Fork {
    /// The node.
    pub node: Piece,
    /// The positions between which the readings differ.
    pub region: Range<u32>,
    /// At least two readings, the likeliest first.
    pub rivals: Vec<Rival>,
    /// Whether the stretch has further readings.
    pub more: bool,
}

/// One reading of the stretch of a [`Fork`].
#[derive(Clone)]
pub struct Rival {
    /// What to add to the node's shape, if the rivals' labels differ.
    pub label: u32,
    /// The children in the stretch.
    pub stretch: Vec<Piece>,
    /// All of the node's children, if they are few and differ nowhere else.
    pub whole: Option<Vec<Piece>>,
}

/// The forks of `node`, in the order of the text. `work` grows by the steps taken.
pub fn forks(forest: &Forest, node: Piece, work: &mut usize) -> Vec<Fork> {
    let lattice = Lattice::of(forest, node);
    *work += lattice.links().len();
    let shortest = Shortest::of(forest, &lattice);
    let regions = lattice.regions();
    let fork = |region: &Range<usize>| {
        // A loop whose every turn takes the same links has only one path that takes none twice.
        let few =
            lattice.paths(region, SAMPLE).filter(|paths| (2..=MAX_RIVALS).contains(&paths.len()));
        let (paths, merge, more) = match few {
            Some(paths) => (paths, region.end, false),
            None => shortest.last_merge(&lattice, region)?,
        };
        let shared = shortest.lengths[region.start]
            + shortest.total().saturating_sub(shortest.lengths[merge]);
        let is_short = regions.len() == 1 && merge == region.end && shared < MAX_CHILDREN;
        let between = |from, to| Path::along(shortest.back(to, from)).pieces;
        let frame = is_short.then(|| [between(0, region.start), between(merge, lattice.last())]);
        let mut fork = Fork {
            node,
            region: lattice.positions(region),
            rivals: paths
                .into_iter()
                .map(|path| Rival::new(forest, path, frame.as_ref()))
                .collect(),
            more,
        };
        fork.cut(forest);
        fork.rank(forest);
        Some(fork)
    };
    regions.iter().filter_map(fork).collect()
}

/// The path with the fewest children to each point of a lattice.
struct Shortest<'a> {
    forest: &'a Forest,
    lengths: Vec<usize>,
    links: Vec<Option<&'a Link>>,
}

impl<'a> Shortest<'a> {
    fn of(forest: &'a Forest, lattice: &'a Lattice) -> Shortest<'a> {
        let points = lattice.last() + 1;
        let mut paths =
            Shortest { forest, lengths: vec![usize::MAX; points], links: vec![None; points] };
        paths.lengths[0] = 0;
        // Only a loop of empty children calls for a second round.
        for _ in 0..points {
            for point in 1..points {
                for link in lattice.links_into(point) {
                    if paths.length(link) < paths.lengths[point] {
                        paths.lengths[point] = paths.length(link);
                        paths.links[point] = Some(link);
                    }
                }
            }
            if !paths.lengths.contains(&usize::MAX) {
                break;
            }
        }
        paths
    }

    fn length(&self, link: &Link) -> usize {
        let is_child = link.piece.is_some_and(|piece| is_visible(self.forest, piece.step));
        self.lengths[link.from].saturating_add(usize::from(is_child))
    }

    fn total(&self) -> usize {
        self.lengths[self.lengths.len() - 1]
    }

    /// Some short paths from the start of `region` to the last point at which its paths meet; that
    /// point; and whether the region has other paths.
    fn last_merge(
        &self,
        lattice: &'a Lattice,
        region: &Range<usize>,
    ) -> Option<(Vec<Path>, usize, bool)> {
        let inside = region.start + 1..=region.end;
        let mut merges = inside.rev().filter(|&point| lattice.links_into(point).len() > 1);
        let merge = merges.next()?;
        let mut links: Vec<&Link> = lattice.links_into(merge).iter().collect();
        links.sort_by_key(|link| self.length(link));
        let more = merges.next().is_some() || links.len() > MAX_RIVALS;
        let paths = links
            .into_iter()
            .take(MAX_RIVALS)
            .map(|link| Path::along([link].into_iter().chain(self.back(link.from, region.start))));
        Some((paths.collect(), merge, more))
    }

    /// The links that lead back from one point to another.
    fn back(&self, from: usize, to: usize) -> impl Iterator<Item = &'a Link> {
        let link_into = move |point: usize| self.links[point].filter(|_| point != to);
        std::iter::successors(link_into(from), move |link| link_into(link.from))
    }
}

fn is_visible(forest: &Forest, step: Step) -> bool {
    forest.child(step) != Child::Silent
}

/// Whether two children have the same kind, field and place.
pub(super) fn same(forest: &Forest, a: Piece, b: Piece) -> bool {
    a.end == b.end
        && forest.start(a.step) == forest.start(b.step)
        && forest.shape(a.step) == forest.shape(b.step)
}

impl Rival {
    fn new(forest: &Forest, path: Path, frame: Option<&[Vec<Piece>; 2]>) -> Rival {
        let visible = |mut pieces: Vec<Piece>| {
            pieces.retain(|piece| is_visible(forest, piece.step));
            pieces
        };
        let whole =
            frame.map(|[before, after]| visible([&before[..], &path.pieces, after].concat()));
        let whole = whole.filter(|children| children.len() <= MAX_CHILDREN);
        Rival { label: path.label, stretch: visible(path.pieces), whole }
    }
}

impl Fork {
    /// Takes the children that all rivals share off the front, and then off the back.
    fn cut(&mut self, forest: &Forest) {
        for side in 0..2 {
            let first = &self.rivals[0].stretch;
            let shared_with = |rival: &Rival| {
                let equal = |(a, b): &(&Piece, &Piece)| same(forest, **a, **b);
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
            let ends: Vec<u32> = stretch.iter().map(|piece| piece.end).collect();
            let edges: Vec<u32> = stretch.iter().map(|piece| piece.step.edge()).collect();
            (Reverse(detail), stretch.len(), Reverse(ends), edges, *label)
        });
    }

    /// For each rival that is known whole: whether it starts, and whether it ends, with a node of
    /// its own kind.
    fn open_ends(&self, forest: &Forest) -> impl Iterator<Item = [bool; 2]> {
        let kind = &forest.shape(self.node.step).kind;
        let is_own =
            |child: Option<&Piece>| child.is_some_and(|it| forest.shape(it.step).kind == *kind);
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

fn opens_with_keyword(forest: &Forest, piece: Piece) -> bool {
    let first = |&piece: &Piece| children(forest, piece)?.first().copied();
    std::iter::successors(Some(piece), first).take(SAMPLE).any(|piece| {
        let shape = forest.shape(piece.step);
        shape.role == Role::Literal && shape.kind.starts_with(char::is_alphabetic)
    })
}

/// What some steps under a run of children hold.
#[derive(Default)]
struct Sample {
    leaves: usize,
    literals: usize,
}

fn sample(forest: &Forest, pieces: &[Piece]) -> Sample {
    let mut stack: Vec<Step> = pieces.iter().take(SAMPLE).map(|it| it.step.after(NONE)).collect();
    let mut sample = Sample::default();
    for _ in 0..SAMPLE {
        let Some(step) = stack.pop() else { break };
        stack.extend(forest.steps(step.left).next());
        match forest.child(step) {
            Child::Rule(sym) => stack
                .extend(forest.readings(sym).next().and_then(|it| forest.steps(it.list).next())),
            Child::Token(..) => {
                sample.leaves += 1;
                sample.literals += usize::from(forest.shape(step).role == Role::Literal);
            }
            Child::Silent => {}
        }
    }
    sample
}

/// The children of a rule that has one reading, unless they are too many for a pattern.
pub(super) fn children(forest: &Forest, node: Piece) -> Option<Vec<Piece>> {
    let Child::Rule(sym) = forest.child(node.step) else { return None };
    let (mut list, mut end, mut pieces) = (forest.only_reading(sym)?.list, node.end, Vec::new());
    while list != NONE {
        let step = forest.only_step(list).filter(|_| pieces.len() < MAX_CHILDREN)?;
        pieces.extend(is_visible(forest, step).then_some(Piece { step, end }));
        (list, end) = (step.left, forest.start(step));
    }
    pieces.reverse();
    Some(pieces)
}

/// A child as a pattern, through `depth` levels of only children: `Chunk(Island)`.
pub fn describe(forest: &Forest, piece: Piece, depth: usize, labelled: bool) -> String {
    let shape = forest.shape(piece.step);
    if shape.role == Role::Literal {
        return quoted(&shape.kind);
    }
    let mut text = shape.kind.to_string();
    if labelled
        && let Child::Rule(sym) = forest.child(piece.step)
        && let Some(reading) = forest.only_reading(sym)
        && let Some(label) = label(forest, piece.step, reading.label)
    {
        text = format!("{text}#{label}");
    }
    match (depth > 0).then(|| children(forest, piece)).flatten().as_deref() {
        Some(&[only]) => format!("{text}({})", describe(forest, only, depth - 1, labelled)),
        _ => text,
    }
}

/// The name of a label of the rule that `step` goes over.
pub fn label(forest: &Forest, step: Step, label: u32) -> Option<&str> {
    forest.tables.shapes[(forest.edge(step).shape + label) as usize].label.as_deref()
}

/// `text` as a literal of the notation, in characters that a terminal shows as they are.
fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '\'' => out.push(c),
            '\0' => out.extend(c.escape_unicode()),
            _ => out.extend(c.escape_debug()),
        }
    }
    out + "\""
}
