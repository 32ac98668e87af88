//! A list of patterns as an NFA. Rules and selectors are all matched with it.

/// What one child must be; or a run of any children.
pub trait Pattern {
    /// Whether it is `_*`.
    fn is_run(&self) -> bool;
}

impl<P: Pattern> Pattern for &P {
    fn is_run(&self) -> bool {
        P::is_run(self)
    }
}

/// A list of at most 127 patterns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct List<P> {
    /// The patterns.
    pub elements: Vec<P>,
    /// A bit for each `_*`.
    runs: u128,
}

/// A set of states of a [`List`]: bit `i` means that `i` of its patterns are matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Progress(u128);

impl Progress {
    /// Whether no further children can make the list match.
    pub fn is_dead(self) -> bool {
        self.0 == 0
    }
}

impl<P: Pattern> List<P> {
    /// The list of these patterns.
    pub fn new(elements: Vec<P>) -> List<P> {
        debug_assert!(elements.len() < 128);
        List {
            runs: elements.iter().rfold(0, |runs, it| runs << 1 | u128::from(it.is_run())),
            elements,
        }
    }

    /// The fewest children that it matches.
    pub fn shortest(&self) -> usize {
        self.elements.len() - self.runs.count_ones() as usize
    }

    /// Whether the list matches `children`, given which patterns match which child.
    pub fn matches<C>(
        &self,
        children: impl IntoIterator<Item = C>,
        mut fits: impl FnMut(&P, &C) -> bool,
    ) -> bool {
        let mut progress = self.start();
        for child in children {
            if progress.is_dead() || self.is_certain(progress) {
                break;
            }
            progress = self.step(progress, |pattern| fits(pattern, &child));
        }
        self.accepts(progress)
    }

    /// The progress before any child.
    pub fn start(&self) -> Progress {
        self.close(1)
    }

    /// The progress after one more child, given which patterns match it.
    pub fn step(&self, progress: Progress, mut fits: impl FnMut(&P) -> bool) -> Progress {
        let (mut next, mut others) = (progress.0 & self.runs, progress.0 & !self.runs);
        while let Some(pattern) = self.elements.get(others.trailing_zeros() as usize) {
            let bit = others & others.wrapping_neg();
            others ^= bit;
            next |= if fits(pattern) { bit << 1 } else { 0 };
        }
        self.close(next)
    }

    /// Whether the children so far match.
    pub fn accepts(&self, progress: Progress) -> bool {
        progress.0 >> self.elements.len() == 1
    }

    /// Whether they match whatever follows.
    pub fn is_certain(&self, progress: Progress) -> bool {
        (progress.0 & self.runs) << 1 >> self.elements.len() == 1
    }

    /// Whether they might match with more children.
    pub fn can_go_on(&self, progress: Progress) -> bool {
        progress.0 & !(1 << self.elements.len()) != 0
    }

    /// Skips empty runs, and forgets the states before the last run, which can do all that they can.
    fn close(&self, mut states: u128) -> Progress {
        while (states & self.runs) << 1 & !states != 0 {
            states |= (states & self.runs) << 1;
        }
        Progress((states & self.runs).checked_ilog2().map_or(states, |last| states >> last << last))
    }
}
