//! The readings of one node as paths through a graph of its children.
//!
//! A node can have 2ⁿ readings. The points that all of them cross cut the graph into *regions*,
//! each of which can be looked at alone.

use std::ops::Range;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, ItemId, Step};
use rustc_hash::FxHashMap;

/// A step, with the position at which it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    /// What is read.
    pub step: Step,
    /// The position after it and its layout.
    pub end: u32,
}

/// A way into a point of a [`Lattice`].
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: usize,
    /// None on the way into the last point.
    pub piece: Option<Piece>,
    /// The reading's label, on the way into the last point.
    pub label: u32,
}

/// The first point is the empty list, and every reading leads into the last. A link comes from an
/// earlier point, unless it closes a loop of empty children.
pub(super) struct Lattice {
    links: Vec<Link>,
    /// By point: its position, the links into it, and its list.
    points: Vec<(u32, Range<usize>, ItemId)>,
}

/// The pieces of one path, in order, and the label if it reaches the last point.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub label: u32,
    pub pieces: Vec<Piece>,
}

impl Path {
    /// The path along `links`, which run backwards.
    pub fn along<'a>(links: impl Iterator<Item = &'a Link>) -> Path {
        let mut path = Path::default();
        for link in links {
            path.label |= link.label;
            path.pieces.extend(link.piece);
        }
        path.pieces.reverse();
        path
    }
}

/// The reading of `node`, if it has only one.
pub(super) fn only_path(forest: &Forest, node: Piece) -> Option<Path> {
    let Child::Rule(sym) = forest.child(node.step) else { return None };
    let reading = forest.only_reading(sym)?;
    let (mut list, mut end, mut pieces) = (reading.list, node.end, Vec::new());
    while list != NONE {
        let step = forest.only_step(list)?;
        pieces.push(Piece { step, end });
        (list, end) = (step.left, forest.start(step));
    }
    pieces.reverse();
    Some(Path { label: reading.label, pieces })
}

impl Lattice {
    pub fn of(forest: &Forest, node: Piece) -> Lattice {
        let readings: Vec<_> = match forest.child(node.step) {
            Child::Rule(sym) => forest.readings(sym).collect(),
            _ => Vec::new(),
        };
        let mut numbers = FxHashMap::from_iter([(NONE, 0)]);
        let mut lists = vec![(NONE, forest.start(node.step))];
        let mut stack: Vec<_> = readings.iter().map(|it| (it.list, node.end, false)).collect();
        while let Some((list, end, leaving)) = stack.pop() {
            if leaving {
                numbers.insert(list, lists.len());
                lists.push((list, end));
            } else if let std::collections::hash_map::Entry::Vacant(entry) = numbers.entry(list) {
                entry.insert(0);
                stack.push((list, end, true));
                stack.extend(forest.steps(list).map(|it| (it.left, forest.start(it), false)));
            }
        }
        let mut lattice = Lattice { links: Vec::new(), points: Vec::new() };
        for (list, end) in lists {
            let link = |step: Step| Link {
                from: numbers[&step.left],
                piece: Some(Piece { step, end }),
                label: 0,
            };
            lattice.add(list, end, forest.steps(list).map(link));
        }
        let ends = readings.iter().map(|it| Link {
            from: numbers[&it.list],
            piece: None,
            label: it.label,
        });
        lattice.add(NONE, node.end, ends);
        lattice
    }

    fn add(&mut self, list: ItemId, position: u32, links: impl Iterator<Item = Link>) {
        let first = self.links.len();
        self.links.extend(links);
        self.points.push((position, first..self.links.len(), list));
    }

    pub fn last(&self) -> usize {
        self.points.len() - 1
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub fn links_into(&self, point: usize) -> &[Link] {
        &self.links[self.points[point].1.clone()]
    }

    pub fn list(&self, point: usize) -> ItemId {
        self.points[point].2
    }

    pub fn position(&self, point: usize) -> u32 {
        self.points[point].0
    }

    /// The positions between which a region lies.
    pub fn positions(&self, region: &Range<usize>) -> Range<u32> {
        self.points[region.start].0..self.points[region.end].0
    }

    /// Whether the readings differ in their labels.
    pub fn labels_differ(&self) -> bool {
        self.links_into(self.last()).windows(2).any(|pair| pair[0].label != pair[1].label)
    }

    /// Each region in which readings differ, from its first point to its last.
    pub fn regions(&self) -> Vec<Range<usize>> {
        // How many more links pass by each point than by the one before it.
        let mut passing = vec![0i64; self.points.len() + 1];
        for to in 0..self.points.len() {
            for link in self.links_into(to) {
                let passed = if link.from < to { link.from + 1..to } else { to..link.from + 1 };
                passing[passed.start] += 1;
                passing[passed.end] -= 1;
            }
        }
        let (mut regions, mut start, mut passers, mut forks) = (Vec::new(), 0, 0, false);
        for (point, change) in passing[..self.points.len()].iter().enumerate() {
            passers += change;
            forks |= self.links_into(point).len() > 1;
            if passers == 0 {
                regions.extend(std::mem::take(&mut forks).then_some(start..point));
                start = point;
            }
        }
        regions
    }

    /// The number of paths through `region` that go round no loop.
    fn count(&self, region: &Range<usize>) -> usize {
        let mut counts = vec![1];
        for point in region.start + 1..=region.end {
            let before = self.links_into(point).iter();
            let before = before.filter_map(|link| counts.get(link.from - region.start).copied());
            counts.push(before.fold(0, usize::saturating_add));
        }
        counts[region.len()]
    }

    /// The paths through `region` that take no link twice, unless that is more than `fuel` steps.
    pub fn paths(&self, region: &Range<usize>, mut fuel: usize) -> Option<Vec<Path>> {
        let links_into = |point: usize| self.points[point].1.clone();
        if region.is_empty() {
            return Some(vec![Path::default()]);
        }
        if self.count(region) > fuel {
            return None;
        }
        let first = links_into(region.start).end;
        let mut taken = vec![false; links_into(region.end).end - first];
        let (mut paths, mut trail) = (Vec::new(), Vec::new());
        let mut options = vec![links_into(region.end)];
        while let Some(rest) = options.last_mut() {
            fuel = fuel.checked_sub(1)?;
            let Some(link) = rest.find(|link| !taken[link - first]) else {
                options.pop();
                trail.pop().into_iter().for_each(|link: usize| taken[link - first] = false);
                continue;
            };
            trail.push(link);
            taken[link - first] = true;
            let from = self.links[link].from;
            if from == region.start {
                fuel = fuel.checked_sub(4 * trail.len())?;
                paths.push(Path::along(trail.iter().map(|&link| &self.links[link])));
            }
            options.push(if from == region.start { 0..0 } else { links_into(from) });
        }
        Some(paths)
    }
}
