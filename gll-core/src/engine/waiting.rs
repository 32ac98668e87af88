//! The state of a parse that goes by rank: the ways that wait for a better one to fail.

use super::actions::ActionId;
use super::descriptor::{Descriptor, GssId};
use super::retries::{ResultId, Retries};
use crate::offset::Offset;
use crate::tables::EdgeId;

/// Room for more descriptors than this is not kept for the next parse.
const MAX_ROOM: usize = 1 << 10;

/// The ways of a fork that are yet to be tried.
#[derive(Clone, Copy)]
pub(super) enum Ways {
    /// From the first to before the second.
    Actions(ActionId, ActionId),
    /// The results of a call, from this one on.
    Results(EdgeId, ResultId),
}

/// A descriptor that waits for a better one to fail.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub from: Descriptor,
    pub at: Offset,
    pub ways: Ways,
    /// How large the GSS and the forest were.
    pub nodes: GssId,
    pub records: u32,
    /// The steps taken until then, modulo 2³².
    pub steps: u32,
}

#[derive(Default)]
pub(super) struct Ranked {
    pub waiting: Vec<Waiting>,
    pub retries: Retries,
    /// The tokens that the ways which failed have read.
    pub reread: u64,
    /// So much of the GSS and of the forest is referred to from elsewhere than `waiting`.
    pub pinned: (Option<GssId>, usize),
}

impl Ranked {
    pub fn clear(&mut self) {
        self.waiting.clear();
        self.waiting.shrink_to(MAX_ROOM);
        (self.retries, self.reread, self.pinned) = Default::default();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.waiting) + self.retries.bytes()
    }

    /// Keeps the forest as it is now, for a result that has been memoized.
    pub fn pin_forest(&mut self, records: usize) {
        self.pinned.1 = records;
    }
}

#[cfg(test)]
#[test]
fn a_waiting_descriptor_is_small() {
    assert!(size_of::<Waiting>() <= 48);
}
