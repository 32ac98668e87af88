//! The fast path that applies rules in the engine, where their rivals meet.
//!
//! The judge applies the preferences of the kinds that `rulings` lets it. Of a kind that has none, it
//! drops the short readings that a `remove` matches; and of any kind, those that end beside a rival
//! for some other node. Where no rule can take its longer reading away, it also drops the shorter of
//! two ends of an island.

use gll_core::forest::{Forest, Judge, Packed, Placed};
use gll_core::offset::Offset;
use rustc_hash::FxHashMap;

use crate::islands;
use crate::matcher::{ClassId, Matcher, Plan, PlanId, StateId};
use crate::rulings::{Criterion, Rulings};

/// The judge looks at most this deep into a child.
const MAX_DEPTH: usize = 8;

/// It judges a whole reading only if that has at most so many steps.
const MAX_STEPS: usize = 12;

/// What the judge keeps from one text to the next.
#[derive(Default)]
pub(crate) struct Notes {
    /// Whether a rival that starts with the first class beats one that starts with the second: if
    /// that is all of its stretch, and if not.
    heads: FxHashMap<(PlanId, ClassId, ClassId), [bool; 2]>,
    /// The steps that are yet to be matched, of each list that is being looked at.
    steps: Vec<Packed>,
}

pub(crate) struct Early<'a> {
    pub matcher: &'a mut Matcher,
    pub rulings: &'a mut Rulings,
    pub notes: &'a mut Notes,
}

/// One rival, read backwards.
#[derive(Clone, Copy)]
struct Trail {
    packed: Packed,
    /// The earliest child so far, if it has text; and the number of children.
    first: Option<Packed>,
    children: usize,
}

impl Trail {
    fn take(self, packed: Packed, end: Offset) -> Trail {
        if packed.is_silent() {
            return Trail { packed, ..self };
        }
        let has_text = !Placed { packed, end }.is_empty();
        Trail { packed, first: has_text.then_some(packed), children: self.children + 1 }
    }
}

impl Early<'_> {
    fn verdict(
        &mut self,
        forest: &Forest,
        rivals: [Packed; 2],
        (text, end): (&str, Offset),
        work: &mut u64,
    ) -> Option<[bool; 2]> {
        let plan = self.matcher.edge(rivals[0].edge()).owner;
        let own = &self.matcher.plans[plan];
        match self.rulings.criterion(self.matcher, plan) {
            Some(Criterion::FirstChild) => {
                self.by_first_child((forest, text), plan, rivals, end, work)
            }
            Some(Criterion::Whole) => {
                let [a, b] = self.states((forest, text), rivals, own.whole_start, work)?;
                let (a, b) = a.zip(b)?;
                Some([self.matcher.beats(plan, a, b), self.matcher.beats(plan, b, a)])
            }
            None if !own.prefers.is_empty() => None,
            None if !self.matcher.has_removes => islands::compare(forest, rivals, work),
            None if !own.removes_early() => None,
            None => {
                let states = self.states((forest, text), rivals, own.remove_start, work)?;
                let [a, b] = states.map(|it| it.is_some_and(|it| self.matcher.outlook(it).accepts));
                // Of two that are both removed, either will do.
                Some([b, a && !b])
            }
        }
    }

    /// If the rivals end their readings: the state to which each leads from `start`, if that is known.
    fn states(
        &mut self,
        (forest, text): (&Forest, &str),
        rivals: [Packed; 2],
        start: StateId,
        work: &mut u64,
    ) -> Option<[Option<StateId>; 2]> {
        // Rivals for a list are in one slot, and those for a symbol node have ended.
        let targets = |rival| forest.tables.targets(forest.edge(rival));
        let mut shared = targets(rivals[0]).filter(|&own| targets(rivals[1]).any(|it| it == own));
        if shared.any(|slot| !forest.tables.slots[slot].edges.is_empty()) {
            return None;
        }
        let mut state =
            |last| self.state((forest, text), (start, last), (MAX_STEPS, MAX_DEPTH), work);
        Some([state(rivals[0]), state(rivals[1])])
    }

    /// The state after the list that ends in `last`, unless that takes a look at a choice, at more than
    /// `length` steps, or more than `depth` into a child.
    fn state(
        &mut self,
        (forest, text): (&Forest, &str),
        (start, last): (StateId, Packed),
        (length, depth): (usize, usize),
        work: &mut u64,
    ) -> Option<StateId> {
        let (base, mut next) = (self.notes.steps.len(), Some(Some(last)));
        while let Some(Some(step)) = next.filter(|_| self.notes.steps.len() - base < length) {
            self.notes.steps.push(step);
            next = step.left().map(|left| forest.only_packed(left));
        }
        *work += (self.notes.steps.len() - base) as u64;
        let mut state = next.is_none().then_some(start);
        while let Some(before) =
            state.filter(|&it| it != StateId::DEAD && self.notes.steps.len() > base)
        {
            if let Some(child) = self.notes.steps.pop().filter(|it| !it.is_silent()) {
                let class = self.class((forest, text), child, depth, work);
                state = class.map(|class| self.matcher.step(before, class));
            }
        }
        self.notes.steps.truncate(base);
        state
    }

    fn by_first_child(
        &mut self,
        (forest, text): (&Forest, &str),
        plan: PlanId,
        rivals: [Packed; 2],
        end: Offset,
        work: &mut u64,
    ) -> Option<[bool; 2]> {
        let mut trails =
            rivals.map(|packed| Trail { packed, first: None, children: 0 }.take(packed, end));
        while trails[0].packed.left() != trails[1].packed.left() {
            let [a, b] = trails.map(|trail| (trail.packed.start(), trail.packed.left()));
            let later = &mut trails[usize::from(a < b)];
            *later = later.take(forest.only_packed(later.packed.left()?)?, later.packed.start());
            *work += 1;
        }
        let [a, b] = [trails[0].first?, trails[1].first?];
        // Water may put one first child after the other, and then it can be shared.
        if a.start() != b.start() {
            return None;
        }
        let mut class = |child| self.class((forest, text), child, MAX_DEPTH, work);
        let [a, b] = [class(a)?, class(b)?];
        Some([(a, b, trails[0]), (b, a, trails[1])].map(|(winner, loser, trail)| {
            self.beats(plan, winner, loser)[usize::from(trail.children > 1)]
        }))
    }

    fn beats(&mut self, plan: PlanId, winner: ClassId, loser: ClassId) -> [bool; 2] {
        *self.notes.heads.entry((plan, winner, loser)).or_insert_with(|| {
            let mut beats = [false; 2];
            for preference in self.matcher.plans[plan].prefers.clone() {
                let [won, lost] = [(preference.winner, winner), (preference.loser, loser)].map(
                    |(state, class)| {
                        let state = self.matcher.step(state, class);
                        self.matcher.outlook(state)
                    },
                );
                beats = [
                    beats[0] || lost.accepts && won.accepts,
                    beats[1] || lost.accepts && won.is_certain,
                ];
            }
            beats
        })
    }

    /// The class of a child, unless that takes a look at a choice.
    fn class(
        &mut self,
        (forest, text): (&Forest, &str),
        packed: Packed,
        depth: usize,
        work: &mut u64,
    ) -> Option<ClassId> {
        let is_looked_into = self.matcher.edge(packed.edge()).is_looked_into;
        let Some(symbol) = packed.symbol().filter(|_| is_looked_into) else {
            return Some(self.matcher.outer_class(text, packed));
        };
        let (reading, shape) = (forest.only_reading(symbol)?, forest.shape_id(packed));
        let plan = self.matcher.plan(shape);
        let Plan { probe_start: mut state, ref prefers, .. } = self.matcher.plans[plan];
        // Its preferences may yet compare it with a node that the engine has kept apart; or have
        // left it a reading that a `remove` will take.
        if (forest.tables.may_repeat || self.matcher.has_removes) && !prefers.is_empty() {
            return None;
        }
        if let Some(list) = reading.list {
            let (last, bounds) = (forest.only_packed(list)?, (usize::MAX, depth.checked_sub(1)?));
            state = self.state((forest, text), (state, last), bounds, work)?;
        }
        self.matcher
            .verdict(shape, reading.label, state)
            .filter(|_| !self.matcher.plans[plan].is_flat)
    }
}

impl Judge for Early<'_> {
    fn compare(
        &mut self,
        forest: &Forest,
        rivals: [Packed; 2],
        end: (&str, Offset),
        work: &mut u64,
    ) -> [bool; 2] {
        self.verdict(forest, rivals, end, work).unwrap_or_default()
    }

    fn has_removes(&self) -> bool {
        self.matcher.has_removes
    }

    fn removes(&mut self, forest: &Forest, last: Packed, text: &str, work: &mut u64) -> bool {
        let (plan, tables) = (self.matcher.edge(last.edge()).owner, &forest.tables);
        let own @ &Plan { remove_start, .. } = &self.matcher.plans[plan];
        own.removes_early()
            && tables.targets(forest.edge(last)).all(|slot| tables.slots[slot].edges.is_empty())
            && (self.state((forest, text), (remove_start, last), (MAX_STEPS, MAX_DEPTH), work))
                .is_some_and(|state| self.matcher.outlook(state).accepts)
    }
}
