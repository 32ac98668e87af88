//! What tells whether two nodes have the same trees, or may have some in common.
//!
//! The paths of a settled node are its trees, so a sum over those paths is a *fingerprint* of them.

use std::convert::Infallible;
use std::hash::BuildHasher;

use gll_core::forest::{
    Child, Forest, Node, Packed, PlaceId, Placed, Places, Reached, Visitor, Walk,
};
use gll_core::offset::Offset;
use gll_core::tables::Symbol;
use gll_core::tree::ShapeId;
use gll_lexer::IdVec;
use rustc_hash::FxBuildHasher;

use crate::weight::Weight;

/// Equal for children with the same trees: a shape, and a token's span or a node's fingerprint.
pub(super) type Key = (Option<ShapeId>, u64);

/// The least and the greatest of some offsets.
pub(super) type Bounds = (Offset, Offset);

const NO_OFFSETS: Bounds = (Offset::BEYOND, Offset::START);

fn hull(one: Bounds, other: Bounds) -> Bounds {
    (one.0.min(other.0), one.1.max(other.1))
}

/// How many trees a node has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trees {
    None,
    One,
    Several,
    Endless,
}

#[derive(Clone, Copy)]
pub(super) struct Summary {
    /// The sum over the paths, each a product of matrices, one for each child.
    sum: [Weight; 2],
    pub trees: Trees,
    /// Where the first token of a tree starts, and where the last one ends.
    ends: [Bounds; 2],
    /// Whether some tree has no token with text.
    may_be_blank: bool,
}

impl Summary {
    const EMPTY_LIST: Summary = Summary {
        sum: [Weight::ONE; 2],
        trees: Trees::One,
        ends: [NO_OFFSETS; 2],
        may_be_blank: true,
    };

    const NOTHING: Summary = Summary {
        sum: [Weight::ZERO; 2],
        trees: Trees::None,
        ends: [NO_OFFSETS; 2],
        may_be_blank: false,
    };

    /// The bounds of its first (0) or its last token (1). They meet for nodes that share a tree.
    pub fn bounds(&self, side: usize) -> Bounds {
        let blank = if self.may_be_blank { (Offset::START, Offset::START) } else { NO_OFFSETS };
        hull(self.ends[side], blank)
    }

    fn or(self, other: Summary) -> Summary {
        let least = if self.trees == Trees::None { Trees::None } else { Trees::Several };
        Summary {
            sum: [0, 1].map(|row| self.sum[row] + other.sum[row]),
            trees: self.trees.max(other.trees).max(least),
            ends: [0, 1].map(|side| hull(self.ends[side], other.ends[side])),
            may_be_blank: self.may_be_blank || other.may_be_blank,
        }
    }

    /// This list with one more child.
    fn then(self, key: Key, child: Summary) -> Summary {
        let bounds = |side: usize, outer: Summary, inner: Summary| {
            hull(outer.ends[side], if outer.may_be_blank { inner.ends[side] } else { NO_OFFSETS })
        };
        Summary {
            sum: [0, 1].map(|row| self.row((key, row))),
            trees: self.trees.max(child.trees),
            ends: [bounds(0, self, child), bounds(1, child, self)],
            may_be_blank: self.may_be_blank && child.may_be_blank,
        }
    }

    /// This list as a reading.
    fn closed(self, label: impl std::hash::Hash) -> Summary {
        Summary { sum: [self.row(label); 2], ..self }
    }

    /// A row of the matrix for `what`, applied to the sum.
    fn row(self, what: impl std::hash::Hash) -> Weight {
        let seed = FxBuildHasher.hash_one(what);
        self.sum[0] * Weight::random(seed) + self.sum[1] * Weight::random(!seed)
    }
}

/// The summaries of the nodes that have been asked for, and of all below them.
#[derive(Default)]
pub(super) struct Summaries {
    walk: Walk,
    known: IdVec<PlaceId, Summary>,
}

impl Summaries {
    /// `None` for a step that leaves no mark on a tree.
    pub fn of(&mut self, forest: &Forest, child: Placed) -> Option<(Key, Summary)> {
        if child.packed.symbol().is_some() {
            let summer = &mut Summer { forest, known: &mut self.known };
            let Ok(()) = self.walk.visit(child.into(), summer);
        }
        summarize(forest, child.packed, self.walk.places(), &self.known)
    }

    /// The key of a child that is compared with none, and so need not be walked.
    pub fn lone_key(&self, forest: &Forest, child: Packed) -> Option<Key> {
        summarize(forest, child, self.walk.places(), &self.known).map(|it| it.0)
    }
}

fn summarize(
    forest: &Forest,
    packed: Packed,
    places: &Places,
    known: &IdVec<PlaceId, Summary>,
) -> Option<(Key, Summary)> {
    let (edge, blank) = (forest.edge(packed), Summary::EMPTY_LIST);
    Some(match (packed.child(), edge.symbol) {
        (Child::Token(start, end), _) if start == end => ((edge.shape, 0), blank),
        (Child::Token(start, end), _) => (
            (edge.shape, u64::from(start.0) << 32 | u64::from(end.0)),
            Summary { ends: [(start, start), (end, end)], may_be_blank: false, ..blank },
        ),
        (Child::Rule(symbol), _) => {
            let walked = places.get(Node::Symbol(packed)).and_then(|it| known.get(it)).copied();
            let childless = || forest.only_reading(symbol).map(|it| blank.closed(it.label));
            let summary = walked.or_else(childless).unwrap_or(Summary::NOTHING);
            ((edge.shape, summary.sum[0].bits()), summary)
        }
        (Child::Silent, Symbol::Open) => ((None, 1), blank),
        (Child::Silent, Symbol::Close(shape)) => ((Some(shape), u64::MAX), blank),
        (Child::Silent, _) => return None,
    })
}

struct Summer<'a> {
    forest: &'a Forest,
    known: &'a mut IdVec<PlaceId, Summary>,
}

impl Visitor for Summer<'_> {
    type Error = Infallible;

    fn enter(
        &mut self,
        node: Reached,
        _: &Places,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Infallible> {
        node.ways(self.forest, |_, children| children.into_iter().flatten().for_each(&mut *visit));
        Ok(())
    }

    fn leave(
        &mut self,
        component: &[Reached],
        is_cycle: bool,
        places: &Places,
    ) -> Result<(), Infallible> {
        let Summer { forest, known } = self;
        for member in component {
            let of = |list: Option<_>| {
                let place = list.and_then(|it| places.get(Node::Intermediate(it)));
                place.map_or(Summary::EMPTY_LIST, |it| known[it])
            };
            let summary = match member.node {
                // What is on a cycle is the same as nothing else.
                _ if is_cycle => Summary {
                    sum: [0, 1].map(|row| Summary::EMPTY_LIST.row((known.len(), row, ()))),
                    trees: Trees::Endless,
                    ..Summary::EMPTY_LIST
                },
                Node::Symbol(packed) => {
                    let readings = packed.symbol().into_iter().flat_map(|it| forest.readings(it));
                    readings
                        .map(|it| of(it.list).closed(it.label))
                        .fold(Summary::NOTHING, Summary::or)
                }
                Node::Intermediate(list) => {
                    let ways = forest.packed(list).map(|packed| {
                        let (left, child) =
                            (of(packed.left()), summarize(forest, packed, places, known));
                        child.map_or(left, |(key, child)| left.then(key, child))
                    });
                    ways.fold(Summary::NOTHING, Summary::or)
                }
            };
            known.push(summary);
        }
        Ok(())
    }
}
