//! Notices that the graphs of some nodes read the same lists over and over.

use gll_core::forest::Forest;
use gll_core::offset::Offset;
use gll_lexer::IdVec;
use rustc_hash::FxHashSet;

use crate::matcher::PlanId;

/// A graph with fewer steps is not worth remembering.
const LARGE: usize = 64;

/// So many steps may be read again for one kind of node.
const PATIENCE: usize = 1 << 15;

pub(super) struct Sharing {
    /// The steps that can still be read before some must have been read twice over.
    unread: usize,
    /// The start and the kind of each node with a large graph. Nodes that have both in common share lists.
    origins: FxHashSet<(Offset, PlanId)>,
    reread: IdVec<PlanId, usize>,
}

impl Sharing {
    pub fn new(forest: &Forest) -> Sharing {
        Sharing {
            unread: 2 * forest.size(),
            origins: FxHashSet::default(),
            reread: IdVec::default(),
        }
    }

    /// Counts a graph of so many steps.
    pub fn add(&mut self, origin: (Offset, PlanId), steps: usize) {
        self.unread = self.unread.saturating_sub(steps);
        if steps >= LARGE && !self.origins.insert(origin) {
            *self.reread.entry(origin.1) += steps;
        }
    }

    /// Whether the nodes of a kind are likely to share their lists.
    pub fn is_likely(&self, plan: PlanId) -> bool {
        self.unread == 0 || self.is_costly(plan)
    }

    /// Whether they do, and so much that their graphs would cost a higher power than the forest.
    pub fn is_costly(&self, plan: PlanId) -> bool {
        self.reread.get(plan).is_some_and(|&steps| steps > PATIENCE)
    }
}
