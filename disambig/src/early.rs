//! The fast path that applies a `prefer` in the engine, where its rivals meet.
//!
//! It serves a kind whose preferences are all `prefer [A, _*] [B, _*]` or `prefer [A] [B, _*]`, and
//! rank their first children in a strict order. Each drop is then by a reading that is better at
//! the first child in which they differ, so if one reading is left, it is the best of all, and no
//! dropped reading can beat it. If more are left, or a `remove` takes that one, the pruner asks for
//! another parse, without the judge.
//!
//! Where no rule can take its longer reading away, the judge also drops the shorter of two ends of
//! an island.

use gll_core::forest::{Forest, Judge, Packed, Placed};
use gll_core::offset::Offset;
use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use crate::islands;
use crate::matcher::{ClassId, Matcher, PlanId, StateId};
use crate::rules::{Element, Rules};

/// The judge looks at most this deep into a child.
const MAX_DEPTH: usize = 8;

/// What the judge has found out about some rules.
#[derive(Default)]
pub(crate) struct Rulings {
    /// Whether any rule is a `remove`.
    removes: bool,
    serves: IdVec<PlanId, Option<bool>>,
    /// Whether a rival that starts with the first class beats one that starts with the second: if
    /// that is all of its stretch, and if not.
    beats: FxHashMap<(PlanId, ClassId, ClassId), [bool; 2]>,
}

impl Rulings {
    pub fn new(rules: &Rules) -> Rulings {
        Rulings { removes: rules.removes(), ..Rulings::default() }
    }

    /// Whether the judge settles the nodes of a plan.
    pub fn serves(&mut self, matcher: &Matcher, plan: PlanId) -> bool {
        *self.serves.entry(plan).get_or_insert_with(|| is_ranked(matcher, plan).is_some())
    }
}

fn is_ranked(matcher: &Matcher, plan: PlanId) -> Option<()> {
    let (rules, plan) = (&*matcher.rules, &matcher.plans[plan]);
    let heads = plan.prefers.iter().map(|preference| {
        let rule = &rules.compiled[preference.rule];
        match [rule.winner?, rule.loser].map(|list| &rules.lists[list].elements[..]) {
            [[winner, Element::Run], [loser, Element::Run]] => Some([winner, loser]),
            // The rival that drops a reading by such a rule is not the best, and may be removed.
            [[winner], [loser, Element::Run]] if plan.removes.is_empty() => Some([winner, loser]),
            _ => None,
        }
    });
    let pairs: Vec<[&Element; 2]> = heads.collect::<Option<_>>()?;
    let heads = || pairs.iter().flatten();
    let is_transitive = |[winner, middle]: &[&Element; 2]| {
        winner != middle
            && pairs.iter().all(|&[it, loser]| it != *middle || pairs.contains(&[winner, loser]))
    };
    let is_apart = heads().all(|a| heads().all(|b| a == b || are_disjoint(rules, a, b)));
    (!pairs.is_empty() && !plan.is_flat && is_apart && pairs.iter().all(is_transitive))
        .then_some(())
}

/// Whether no child can match both.
fn are_disjoint(rules: &Rules, a: &Element, b: &Element) -> bool {
    let (Some(left), Some(right)) = (rules.name(a), rules.name(b)) else { return false };
    match (a, b) {
        (Element::Literal(_), Element::Literal(_)) => left.to_lowercase() != right.to_lowercase(),
        (Element::Literal(_), _) | (_, Element::Literal(_)) => true,
        _ if left != right => true,
        (Element::Text(_, a), Element::Text(_, b)) => !a.matches(&b.text) && !b.matches(&a.text),
        (&Element::Probe(a), &Element::Probe(b)) => {
            let (a, b) = (&rules.probes[a], &rules.probes[b]);
            let differ = |(a, b): (_, _)| {
                let [a, b] = [a, b].map(|list| &rules.lists[list].elements);
                let mut fixed =
                    a.iter().zip(b).take_while(|it| ![it.0, it.1].contains(&&Element::Run));
                fixed.any(|(a, b)| are_disjoint(rules, a, b))
            };
            a.label.as_ref().zip(b.label.as_ref()).is_some_and(|(a, b)| a != b)
                || a.children.zip(b.children).is_some_and(differ)
        }
        _ => false,
    }
}

pub(crate) struct Early<'a> {
    pub matcher: &'a mut Matcher,
    pub rulings: &'a mut Rulings,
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
        if !self.rulings.serves(self.matcher, plan) {
            let is_free = self.matcher.plans[plan].prefers.is_empty() && !self.rulings.removes;
            return is_free.then(|| islands::compare(forest, rivals, work))?;
        }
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
        *self.rulings.beats.entry((plan, winner, loser)).or_insert_with(|| {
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
        let children =
            forest.backwards(reading.list, Offset::BEYOND).collect::<Option<Vec<_>>>()?;
        *work += children.len() as u64;
        let mut state = self.matcher.plans[plan].probe_start;
        for child in children.iter().rev().filter(|it| !it.packed.is_silent()) {
            if state != StateId::DEAD {
                let class =
                    self.class((forest, text), child.packed, depth.checked_sub(1)?, work)?;
                state = self.matcher.step(state, class);
            }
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
}
