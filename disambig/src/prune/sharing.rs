//! Notices that the graphs of some nodes read the same lists over and over.

use gll_core::forest::Forest;
use gll_core::offset::Offset;
use rustc_hash::FxHashSet;

use crate::matcher::PlanId;

/// A graph with fewer steps is not worth remembering.
const LARGE: usize = 64;

/// So many steps may be read again.
const PATIENCE: usize = 1 << 15;

pub(super) struct Sharing {
    /// The steps that can still be read before some must have been read twice over.
    unread: usize,
    /// The start and the kind of each node with a large graph. Nodes that have both in common share lists.
    origins: FxHashSet<(Offset, PlanId)>,
    reread: usize,
}

impl Sharing {
    pub fn new(forest: &Forest) -> Sharing {
        Sharing { unread: 2 * forest.size(), origins: FxHashSet::default(), reread: 0 }
    }

    /// Counts a graph of so many steps.
    pub fn add(&mut self, origin: (Offset, PlanId), steps: usize) {
        self.unread = self.unread.saturating_sub(steps);
        if steps >= LARGE && !self.origins.insert(origin) {
            self.reread += steps;
        }
    }

    pub fn is_high(&self) -> bool {
        self.unread == 0 || self.reread > PATIENCE
    }
}
