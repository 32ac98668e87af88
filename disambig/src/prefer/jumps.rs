//! The links by which rivals jump past a vertex.
//!
//! A search that starts before some vertex is known by where its rivals are as they pass it. In a
//! list of lists, that is the same for nearly all the searches, so these sets are interned: the
//! stretches of many readings are then equal, and are followed as one.

use gll_lexer::{Interner, id};
use rustc_hash::FxHashMap;

use crate::graph::VertexId;
use crate::matcher::StateId;

id! {
    /// A list of landings, in order, that is not empty.
    pub(super) struct JumpsId;
}

/// The vertex that a link leads to, and the winner's state there.
pub(super) type Landing = (VertexId, StateId);

/// Sets of landings, as lists that share their tails.
#[derive(Default)]
pub(super) struct Jumps {
    lists: Interner<JumpsId, (Landing, Option<JumpsId>)>,
    unions: FxHashMap<[JumpsId; 2], Option<JumpsId>>,
    /// The steps taken since [`Jumps::take_steps`].
    steps: usize,
}

impl Jumps {
    /// The set of some landings, which come from the last to the first.
    pub fn set(&mut self, landings: impl Iterator<Item = Landing>) -> Option<JumpsId> {
        landings.fold(None, |rest, landing| self.prepend(landing, rest))
    }

    fn prepend(&mut self, landing: Landing, rest: Option<JumpsId>) -> Option<JumpsId> {
        self.steps += 1;
        rest.filter(|&it| self.lists[it].0 == landing)
            .or_else(|| Some(self.lists.id((landing, rest))))
    }

    /// From the first to the last.
    pub fn landings(&self, set: Option<JumpsId>) -> impl Iterator<Item = Landing> {
        std::iter::successors(set, |&it| self.lists[it].1).map(|it| self.lists[it].0)
    }

    /// The landings at `vertex` or after it.
    pub fn starting_at(&self, set: Option<JumpsId>, vertex: VertexId) -> Option<JumpsId> {
        std::iter::successors(set, |&it| self.lists[it].1).find(|&it| self.lists[it].0.0 >= vertex)
    }

    /// It takes a step for each landing before the tails that are equal, or have been joined before.
    pub fn union(&mut self, mut sets: [Option<JumpsId>; 2]) -> Option<JumpsId> {
        let mut heads = Vec::new();
        let tail = loop {
            let both = match sets {
                [Some(a), Some(b)] if a != b => [a, b],
                [a, b] => break a.or(b),
            };
            if let Some(&known) = self.unions.get(&both) {
                break known;
            }
            let [a, b] = both.map(|it| self.lists[it]);
            let head = a.0.min(b.0);
            sets =
                [0, 1].map(|side| if [a, b][side].0 == head { [a, b][side].1 } else { sets[side] });
            heads.push((both, head));
        };
        heads.into_iter().rfold(tail, |rest, (both, head)| {
            let union = self.prepend(head, rest);
            self.unions.insert(both, union);
            union
        })
    }

    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }
}
