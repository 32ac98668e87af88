//! The state of a parse that goes by rank: the ways that wait for a better one to fail.

use super::actions::ActionId;
use super::descriptor::{Descriptor, GssId};
use super::retries::{self, ResultId, Retries};
use super::trail::{Mark, Trailed};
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

/// The descriptor that is to go on, while the parse has not started or has paused.
#[derive(Clone, Copy)]
pub(super) struct Best {
    pub from: Descriptor,
    /// The action that has been chosen for it.
    pub action: Option<ActionId>,
    /// Up to where it leaves its calls to the memo.
    pub recalls_before: Offset,
}

/// What it takes to put a [`Ranked`] parse back as it was, but for what it had tried in vain.
pub(super) struct Saved {
    best: Option<Best>,
    waiting: Mark,
    retries: retries::Saved,
    pinned: (Option<GssId>, usize),
}

#[derive(Default)]
pub(super) struct Ranked {
    pub best: Option<Best>,
    pub waiting: Trailed<Waiting>,
    pub retries: Retries,
    /// The tokens that the ways which failed have read.
    pub reread: u64,
    /// So much of the GSS and of the forest is referred to from elsewhere than `waiting`.
    pub pinned: (Option<GssId>, usize),
}

impl Ranked {
    pub fn clear(&mut self) {
        self.waiting.clear(MAX_ROOM);
        (self.best, self.retries, self.reread, self.pinned) = Default::default();
    }

    pub fn bytes(&self) -> usize {
        self.waiting.bytes() + self.retries.bytes()
    }

    /// The GSS and the forest have this size, which they are to keep.
    pub fn save(&mut self, nodes: GssId, records: usize) -> Saved {
        self.pinned = (Some(nodes), records);
        let (waiting, retries) = (self.waiting.mark(), self.retries.save(nodes));
        Saved { best: self.best, waiting, retries, pinned: self.pinned }
    }

    /// The parse goes on as if its failures had so far read `reread` tokens.
    pub fn restore(&mut self, saved: &Saved, reread: u64) {
        (self.best, self.pinned, self.reread) = (saved.best, saved.pinned, reread);
        self.waiting.undo(saved.waiting);
        self.retries.restore(&saved.retries);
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
