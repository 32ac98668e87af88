//! The fast path for rules that all have the form `prefer [A, _*] [B, _*]`.
//!
//! Such a rule looks only at the first children in which two readings differ. So wherever readings
//! part, it drops those that go on with a `B` if one goes on with an `A`, and the surviving reading
//! can be followed from the left as the tree is built. What loses is never visited. If not exactly
//! one way is left somewhere, the path gives up, and the forest is pruned in full.

use gll_core::forest::raw::{EdgeId, NONE};
use gll_core::forest::{Child, Chooser, Forest, ItemId, Reading, Step, Sym};
use gll_core::tree::Role;
use rustc_hash::FxHashMap;

use crate::rules::{Element, List, Rules};

/// Silent steps that are followed from one place before the path gives up.
const MAX_SILENT: usize = 64;

#[derive(Clone, Debug)]
struct Head {
    kind: String,
    label: Option<String>,
    literal: bool,
}

#[derive(Clone, Debug)]
struct Preference {
    winner: Head,
    loser: Head,
    scope: Option<String>,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    step: Step,
    to: ItemId,
    /// The next link from the same list.
    sibling: u32,
}

/// Picks the tree that the rules leave, if they have the leading form; with other rules, only a
/// tree that has no rivals. It knows nothing of `remove`.
#[derive(Clone, Debug, Default)]
pub struct Leading {
    preferences: Vec<Preference>,
    /// By the edges and labels of a child and its rival: whether the rival beats it.
    verdicts: FxHashMap<[(EdgeId, u32); 2], Option<bool>>,
    /// By list, plus 1 so that the empty one is first: 0 if not met, or else its first link plus 2.
    firsts: Vec<u32>,
    links: Vec<Link>,
    met: Vec<ItemId>,
    /// The ways on from one place: a link, and the index here of the silent one before it.
    ways: Vec<(u32, u32)>,
    /// The choices on the surviving readings, which the tree's builder meets last to first.
    chosen: Vec<(ItemId, Step)>,
}

impl Head {
    fn of(rules: &Rules, list: &List) -> Option<Head> {
        let (kind, label, literal) = match &list.elements[..] {
            [Element::Kind(kind), Element::Run] => (kind, &None, false),
            [Element::Literal(text), Element::Run] => (text, &None, true),
            [Element::Probe(probe), Element::Run] => {
                let probe = Some(&rules.probes[*probe as usize])
                    .filter(|probe| probe.children.is_none())?;
                (&probe.kind, &probe.label, false)
            }
            _ => return None,
        };
        Some(Head { kind: kind.clone(), label: label.clone(), literal })
    }

    fn overlaps(&self, other: &Head) -> bool {
        self.kind.to_lowercase() == other.kind.to_lowercase()
            && (self.label.is_none() || other.label.is_none() || self.label == other.label)
    }

    /// `None` if the child's trees would have to be told apart, or its text looked at.
    fn matches(&self, forest: &Forest, step: Step, label: u32) -> Option<bool> {
        let shape = forest.shape(step);
        if (shape.role == Role::Literal) != self.literal {
            return Some(false);
        } else if *shape.kind != *self.kind {
            return (!self.literal || shape.kind.to_lowercase() != self.kind.to_lowercase())
                .then_some(false);
        }
        let Some(wanted) = &self.label else { return Some(true) };
        let labelled = (label != NONE).then(|| forest.edge(step).shape + label)?;
        Some(forest.tables.shapes[labelled as usize].label.as_deref() == Some(wanted))
    }
}

impl Leading {
    /// The chooser for some rules.
    pub fn new(rules: &Rules) -> Leading {
        let preferences = rules.compiled.iter().map(|rule| {
            let (winner, loser) =
                (Head::of(rules, rule.winner.as_ref()?)?, Head::of(rules, &rule.loser)?);
            (!winner.overlaps(&loser)).then(|| Preference {
                winner,
                loser,
                scope: rule.scope.clone(),
            })
        });
        Leading {
            preferences: preferences.collect::<Option<_>>().unwrap_or_default(),
            ..Leading::default()
        }
    }

    /// Must be called before each tree.
    pub fn reset(&mut self) {
        self.chosen.clear();
    }

    fn first(&self, list: ItemId) -> u32 {
        self.firsts[list.wrapping_add(1) as usize].wrapping_sub(2)
    }

    fn meet(&mut self, list: ItemId) {
        let first = &mut self.firsts[list.wrapping_add(1) as usize];
        if *first == 0 {
            *first = 1;
            self.met.push(list);
        }
    }

    /// Notes the choices on the one reading that survives among those which end in `goals`, and
    /// returns its goal.
    fn follow(&mut self, forest: &Forest, goals: &[ItemId]) -> Option<ItemId> {
        if self.preferences.is_empty() || forest.tables.cyclic {
            return None;
        }
        self.firsts.resize(self.firsts.len().max(forest.len() + 1), 0);
        self.links.clear();
        goals.iter().for_each(|&goal| self.meet(goal));
        let mut next = 0;
        while let Some(&to) = self.met.get(next) {
            for step in forest.steps(to) {
                self.meet(step.left);
                self.links.push(Link { step, to, sibling: self.first(step.left) });
                self.firsts[step.left.wrapping_add(1) as usize] = self.links.len() as u32 + 1;
            }
            next += 1;
        }
        let goal = self.walk(forest, goals);
        self.met.drain(..).for_each(|list| self.firsts[list.wrapping_add(1) as usize] = 0);
        goal
    }

    fn walk(&mut self, forest: &Forest, goals: &[ItemId]) -> Option<ItemId> {
        let mut at = NONE;
        loop {
            let Some(&link) = self.links.get(self.first(at) as usize) else { return Some(at) };
            if goals.contains(&at) {
                return None;
            } else if link.sibling == NONE {
                self.choose(forest, link);
                at = link.to;
                continue;
            }
            let (mut way, taken) = (self.survivor(forest, at, goals)?, self.chosen.len());
            at = self.links[self.ways[way].0 as usize].to;
            while let Some(&(link, before)) = self.ways.get(way) {
                self.choose(forest, self.links[link as usize]);
                way = before as usize;
            }
            self.chosen[taken..].reverse();
        }
    }

    fn choose(&mut self, forest: &Forest, link: Link) {
        if forest.only_step(link.to).is_none() {
            self.chosen.push((link.to, link.step));
        }
    }

    /// The index in `ways` of the only child after `at` that no other beats.
    fn survivor(&mut self, forest: &Forest, at: ItemId, goals: &[ItemId]) -> Option<usize> {
        let is_silent = |link: &Link| forest.child(link.step) == Child::Silent;
        self.ways.clear();
        let (mut from, mut next, mut silent) = (Some((at, NONE)), 0, 0);
        while let Some((list, before)) = from.take() {
            let mut link = self.first(list);
            while let Some(found) = self.links.get(link as usize) {
                self.ways.push((link, before));
                link = found.sibling;
            }
            while let (None, Some(&(link, _))) = (from, self.ways.get(next)) {
                let link = &self.links[link as usize];
                from = is_silent(link).then_some((link.to, next as u32));
                next += 1;
            }
            silent += 1;
            if silent > MAX_SILENT || goals.contains(&list) {
                return None;
            }
        }
        let ways = self.ways.iter().map(|&(link, _)| &self.links[link as usize]);
        let children = ways.enumerate().filter(|(_, link)| !is_silent(link));
        let mut survivor = None;
        for (index, link) in children.clone() {
            // A child that may be empty can belong to what the readings share at their end.
            if forest.tables.may_be_empty(link.step.edge()) {
                return None;
            }
            let mut beaten = false;
            for (_, rival) in children.clone().filter(|&(other, _)| other != index) {
                let pair = [link.step, rival.step];
                let key = pair.map(|step| (step.edge(), label(forest, step)));
                beaten |= (*self
                    .verdicts
                    .entry(key)
                    .or_insert_with(|| is_beaten(&self.preferences, forest, pair)))?;
            }
            if !beaten && survivor.replace(index).is_some() {
                return None;
            }
        }
        survivor
    }
}

/// The label of the child that `step` adds; [`NONE`] if it is a token, or has several readings.
fn label(forest: &Forest, step: Step) -> u32 {
    forest
        .child(step)
        .sym()
        .and_then(|sym| forest.only_reading(sym))
        .map_or(NONE, |reading| reading.label)
}

fn is_beaten(
    preferences: &[Preference],
    forest: &Forest,
    [child, rival]: [Step; 2],
) -> Option<bool> {
    let parent = forest.tables.kind(forest.tables.slots[forest.edge(child).from as usize].instance);
    let mut beaten = false;
    for rule in
        preferences.iter().filter(|rule| rule.scope.as_ref().is_none_or(|scope| scope == parent))
    {
        beaten |= rule.loser.matches(forest, child, label(forest, child))?
            && rule.winner.matches(forest, rival, label(forest, rival))?;
    }
    Some(beaten)
}

impl Chooser for Leading {
    fn reading(&mut self, forest: &mut Forest, sym: Sym) -> Option<Reading> {
        let goals: Vec<ItemId> = forest.readings(sym).map(|reading| reading.list).collect();
        let goal = self.follow(forest, &goals)?;
        let mut readings = forest.readings(sym).filter(|reading| reading.list == goal);
        readings.next().filter(|_| readings.next().is_none())
    }

    fn step(&mut self, forest: &mut Forest, list: ItemId) -> Option<Step> {
        if self.chosen.last().is_none_or(|&(next, _)| next != list) {
            self.follow(forest, &[list])?;
        }
        self.chosen.pop().map(|(_, step)| step)
    }
}
