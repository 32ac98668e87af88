//! How many steps recovery may spend: so many to start with, and so many for each byte that it has
//! passed. That keeps it linear, however broken the text is. An error that comes again and again is
//! cheap to repair, and is paid for apart.

/// What a text starts with: so much, and so much for each of its bytes, up to the third figure.
const START: [u64; 3] = [1_000_000, 3_000, 30_000_000];

/// What each byte earns.
const RATE: u64 = 80;

/// One part in so many may go into looking for a better repair than the first that will do.
const SEARCH_SHARE: u64 = 4;

/// The most that one such search may take; and with less than the second, recovery is *short*.
const MAX_SEARCH: u64 = 1_500_000;
const SHORT: u64 = 20_000;

/// The most that is paid back for repairs like earlier ones: so much, and so much for each byte.
const REFUNDS: [u64; 2] = [100_000_000, 150];

pub(super) struct Account {
    start: u64,
    rate: u64,
    /// The steps that searches have taken.
    pub searched: u64,
    /// What has been paid back, and the most that may be.
    refunds: u64,
    max_refunds: u64,
}

impl Account {
    /// For a text of this length, whose parse may take so many steps in all.
    pub fn new(length: usize, limit: u64) -> Account {
        let (length, most) = (length as u64, limit / 4);
        let start = (START[0] + START[1] * length).min(START[2]).min(most);
        Account {
            start,
            rate: (most / (length + 1)).clamp(1, RATE),
            searched: 0,
            refunds: 0,
            max_refunds: most,
        }
    }

    fn earned(&self, at: usize) -> u64 {
        self.start + self.rate * at as u64
    }

    /// The steps that a search at this offset may take.
    pub fn for_search(&self, at: usize) -> u64 {
        (self.earned(at) / SEARCH_SHARE).saturating_sub(self.searched).min(MAX_SEARCH)
    }

    pub fn is_short(&self, at: usize) -> bool {
        self.for_search(at) < SHORT
    }

    pub fn refund(&mut self, steps: u64, at: usize) {
        let most = (REFUNDS[0] + REFUNDS[1] * at as u64).min(self.max_refunds);
        self.refunds = (self.refunds + steps).min(most);
    }

    /// The first offset at which so many steps have been earned.
    pub fn covers(&self, spent: u64) -> usize {
        usize::try_from(spent.saturating_sub(self.start + self.refunds) / self.rate)
            .unwrap_or(usize::MAX)
    }
}
