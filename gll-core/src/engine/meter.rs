//! What a parse costs, and where.

use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use crate::limits::{Budget, Limit, Phase, Stop, Stopped};
use crate::offset::Offset;
use crate::tables::{InstanceId, Tables};

/// Steps between two looks at the budget, each of which is also a sample of the profile.
pub(super) const INTERVAL: i64 = 4096;
const DETAILED_INTERVAL: i64 = 16;

/// Places are told apart to within this many bytes.
const PLACE: u32 = 64;

/// A parse is *ordinary* if each byte takes at most so many steps, and bytes of memory.
const ORDINARY: (u64, usize) = (40, 100);

/// What the last parse cost. Rules and places are sampled: each sample stands for the steps since
/// the one before.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// Steps of every kind.
    pub steps: u64,
    /// Descriptors that went through the general loop.
    pub descriptors: u64,
    /// Steps that a descriptor took alone.
    pub alone: u64,
    /// Forks that further tokens narrowed.
    pub predicted: u64,
    /// Chains of returns that were taken in one step.
    pub shortcuts: u64,
    /// Packed nodes that were added with no lookup.
    pub crowded: u64,
    /// Choices that were settled where their rivals met.
    pub judged: u64,
    /// Forks and calls that may have other readings, which were never built since a better one
    /// finished the parse.
    pub ranked: u64,
    /// The most nodes that the GSS had at once.
    pub stack_nodes: usize,
    /// The most edges that the GSS had at once.
    pub stack_edges: usize,
    rules: IdVec<InstanceId, u64>,
    /// By stretch of text: the first position sampled in it, and the steps.
    places: FxHashMap<u32, (Offset, u64)>,
}

impl Profile {
    /// The rules with their steps, the costliest first.
    pub fn costly_rules(&self, tables: &Tables) -> Vec<(String, u64)> {
        let mut rules = FxHashMap::<&str, u64>::default();
        for (instance, &steps) in self.rules.pairs().filter(|it| *it.1 > 0) {
            *rules.entry(tables.name(instance)).or_default() += steps;
        }
        ranked(rules.into_iter().map(|(name, steps)| (name.to_owned(), steps)))
    }

    /// The positions with their steps, the costliest first.
    pub fn costly_places(&self) -> Vec<(Offset, u64)> {
        ranked(self.places.values().copied())
    }
}

fn ranked<T: Ord>(costs: impl Iterator<Item = (T, u64)>) -> Vec<(T, u64)> {
    let mut costs: Vec<_> = costs.collect();
    costs.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    costs
}

pub(super) struct Meter {
    pub budget: Budget,
    pub profile: Profile,
    /// The steps since the last look at the budget, less the interval.
    pub overdue: i64,
    interval: i64,
    /// The steps before that look.
    ticks: u64,
    /// The memory in use at that look.
    bytes: usize,
}

impl Meter {
    pub fn new(budget: Budget, detailed: bool) -> Meter {
        let interval = if detailed { DETAILED_INTERVAL } else { INTERVAL };
        Meter {
            budget,
            profile: Profile::default(),
            overdue: -interval,
            interval,
            ticks: 0,
            bytes: 0,
        }
    }

    /// Sets the steps from now to the next look at the budget, and between those after it.
    pub fn set_interval(&mut self, interval: i64) {
        let steps = self.sample(0, None, Offset::START);
        (self.overdue, self.interval) = (-interval, interval);
        self.budget.work += steps;
    }

    #[inline(always)]
    pub fn tick(&mut self) {
        self.overdue += 1;
    }

    /// Whether it is time for a look at the budget.
    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.overdue >= 0
    }

    /// The steps taken so far, without those of the automata for tokens. Those depend on what the
    /// engine has learnt from earlier texts.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.ticks + (self.overdue + self.interval) as u64
    }

    /// Ends an interval, in which `more` steps were not ticked off, and returns all of its steps.
    pub fn sample(&mut self, more: u64, instance: Option<InstanceId>, at: Offset) -> u64 {
        let steps = self.steps() - self.ticks + more;
        (self.ticks, self.overdue) = (self.steps(), -self.interval);
        self.profile.steps += steps;
        if let Some(instance) = instance {
            *self.profile.rules.entry(instance) += steps;
            self.profile.places.entry(at.0 / PLACE).or_insert((at, 0)).1 += steps;
        }
        steps
    }

    pub fn spend(&mut self, steps: u64, bytes: usize) -> Result<(), Stop> {
        self.bytes = bytes;
        self.budget.spend(steps, bytes)
    }

    /// What is to blame for a stop in a parse that has come to `at`.
    pub fn blame(&self, tables: &Tables, stop: Stop, at: Offset) -> Stopped {
        let Profile { steps, .. } = self.profile;
        let (place, most) = self.profile.costly_places().first().copied().unwrap_or((at, steps));
        let is_ordinary =
            steps <= ORDINARY.0 * u64::from(at.0) && self.bytes <= ORDINARY.1 * at.index();
        let is_spent = matches!(stop, Stop::Limit(Limit::Work | Limit::Memory) | Stop::Exhausted);
        if is_spent && is_ordinary && most <= (steps / 4).max(2 * INTERVAL as u64) {
            return Stopped { stop, at: at.index(), rule: None, phase: Phase::Size };
        }
        let rule = self.profile.costly_rules(tables).into_iter().next().map(|(name, _)| name);
        Stopped { stop, at: place.index(), rule, phase: Phase::Parsing }
    }
}
