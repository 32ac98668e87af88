//! Bounds on what one grammar or one input may cost.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

/// A bound on what a grammar or an input may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one input.
    Input,
    /// Steps of parsing and pruning for one input.
    Work,
    /// Bytes of forest, stack and memo tables for one input.
    Memory,
    /// Distinct parsing contexts in the readings of one stretch of text.
    Contexts,
    /// Bytes of automata for a grammar's rules, and again for its tokens.
    Automaton,
    /// Depth of nesting in a grammar or rule file.
    Nesting,
    /// Nodes in one picture.
    Picture,
}

impl Limit {
    /// Every limit.
    pub fn all() -> impl Iterator<Item = Limit> {
        use Limit::*;
        [Input, Work, Memory, Contexts, Automaton, Nesting, Picture].into_iter()
    }

    /// The value that holds unless another is set. Those of [`Limit::Work`] and [`Limit::Memory`]
    /// are higher for an input of more than 64 MiB, in proportion to its size.
    pub fn default_value(self) -> u64 {
        match self {
            Limit::Input => 1 << 30,
            Limit::Work => 2_000_000_000,
            Limit::Memory => 1 << 31,
            Limit::Contexts => 10_000,
            Limit::Automaton => 1 << 28,
            Limit::Nesting => 200,
            Limit::Picture => 5_000,
        }
    }

    /// The option of the `gll` command that sets it.
    pub fn option(self) -> &'static str {
        match self {
            Limit::Input => "--max-input",
            Limit::Work => "--max-work",
            Limit::Memory => "--max-memory",
            Limit::Contexts => "--max-contexts",
            Limit::Automaton => "--max-automaton",
            Limit::Nesting => "--max-nesting",
            Limit::Picture => "--max-picture",
        }
    }
}

/// The size from which the default limits grow with the input, up to eight times.
const LARGE_INPUT: u64 = 64 << 20;

/// A value for each [`Limit`].
#[derive(Clone, Debug, Default)]
pub struct Limits([Option<u64>; 7]);

impl Limits {
    /// The value in force. Offsets and node ids are 32 bits wide, which caps two of them, and the
    /// stack caps nesting.
    pub fn get(&self, limit: Limit) -> u64 {
        let value = self.requested(limit);
        match limit {
            Limit::Input => value.min(u64::from(u32::MAX) - 4096),
            Limit::Memory => value.min(32 << 30),
            Limit::Nesting => value.min(500),
            _ => value,
        }
    }

    /// The value that was asked for, without any cap.
    pub(crate) fn requested(&self, limit: Limit) -> u64 {
        self.chosen(limit).unwrap_or(limit.default_value())
    }

    /// The value that was set, if any was.
    pub fn chosen(&self, limit: Limit) -> Option<u64> {
        self.0[limit as usize]
    }

    /// The limits for an input of `bytes` bytes. Where no value is set, a large input may take as
    /// much for each byte as one of 64 MiB.
    pub fn for_input(&self, bytes: usize) -> Limits {
        let mut limits = self.clone();
        let bytes = (bytes as u64).clamp(LARGE_INPUT, 8 * LARGE_INPUT);
        for limit in [Limit::Work, Limit::Memory] {
            limits.0[limit as usize].get_or_insert(limit.default_value() * bytes / LARGE_INPUT);
        }
        limits
    }

    /// Sets a value.
    pub fn set(&mut self, limit: Limit, value: u64) {
        self.0[limit as usize] = Some(value);
    }
}

/// Why work on an input ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A limit was reached.
    Limit(Limit),
    /// The system refused more memory, below the limit on it.
    Exhausted,
    /// The deadline passed.
    Deadline,
    /// The caller has asked for it.
    Cancelled,
}

/// A [`Stop`], and what had cost most until then.
#[derive(Clone, Debug)]
pub struct Stopped {
    /// Why work ended.
    pub stop: Stop,
    /// The offset into the text that cost most, or else the one reached.
    pub at: usize,
    /// The rule that cost most, if that is known.
    pub rule: Option<String>,
    /// What cost most.
    pub phase: Phase,
}

impl Stopped {
    /// A stop for which no rule and no place is to blame.
    pub fn during(phase: Phase, stop: Stop) -> Stopped {
        Stopped { stop, at: 0, rule: None, phase }
    }
}

/// A part of the work on an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Building the forest.
    Parsing,
    /// Applying `remove` and `prefer`, with the number of the one that cost most.
    Pruning(Option<usize>),
    /// Counting, listing or showing the trees of an ambiguous input.
    Surveying,
    /// Matching code patterns against its tree.
    Searching,
    /// None in particular: each byte cost little, but there are too many.
    Size,
}

/// A function that says whether work is to end.
#[derive(Clone)]
pub struct Cancel(pub Arc<dyn Fn() -> bool + Send + Sync>);

impl fmt::Debug for Cancel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cancel")
    }
}

/// What the work on one input may still spend.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// The limits in force.
    pub limits: Limits,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Whether to give up now.
    pub cancel: Option<Cancel>,
    /// Steps taken so far.
    pub work: u64,
}

impl Budget {
    /// Adds `steps` to the work done, with `memory` bytes now in use. It reads the clock, so call
    /// it once in some thousands of steps.
    pub fn spend(&mut self, steps: u64, memory: usize) -> Result<(), Stop> {
        self.work += steps;
        if self.work > self.limits.get(Limit::Work) {
            Err(Stop::Limit(Limit::Work))
        } else if memory as u64 > self.limits.get(Limit::Memory) {
            Err(Stop::Limit(Limit::Memory))
        } else if self.cancel.as_ref().is_some_and(|cancel| (cancel.0)()) {
            Err(Stop::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Deadline)
        } else {
            Ok(())
        }
    }
}

/// Counts the steps and the memory of a pass over a forest, and looks at the budget now and then.
pub struct Meter<'a> {
    budget: &'a mut Budget,
    steps: u64,
    /// The memory in use, beside that of the work at hand.
    pub held: usize,
    /// The memory of the work at hand.
    pub scratch: usize,
}

impl<'a> Meter<'a> {
    /// A meter for a pass that starts with `held` bytes in use.
    pub fn new(budget: &'a mut Budget, held: usize) -> Meter<'a> {
        Meter { budget, steps: 0, held, scratch: 0 }
    }

    /// Adds to the steps taken, and to the memory of the work at hand.
    #[inline]
    pub fn spend(&mut self, steps: usize, bytes: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        self.scratch += bytes;
        if self.steps < 4096 { Ok(()) } else { self.check() }
    }

    /// Looks at the budget now.
    pub fn check(&mut self) -> Result<(), Stop> {
        self.budget.spend(std::mem::take(&mut self.steps), self.held + self.scratch)
    }

    /// Fails now if so many more steps, or so many more bytes, would pass a limit.
    pub fn foresee(&self, steps: u64, bytes: u64) -> Result<(), Stop> {
        if bytes.saturating_add(self.held as u64) > self.budget.limits.get(Limit::Memory) {
            Err(Stop::Limit(Limit::Memory))
        } else if steps.saturating_add(self.work()) > self.budget.limits.get(Limit::Work) {
            Err(Stop::Limit(Limit::Work))
        } else {
            Ok(())
        }
    }

    /// The steps taken so far on the input.
    pub fn work(&self) -> u64 {
        self.budget.work + self.steps
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.budget.work += self.steps;
    }
}
