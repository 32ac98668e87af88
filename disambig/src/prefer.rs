//! `prefer`, in one sweep from left to right.
//!
//! Two readings are `u x v` and `u y v`, where `u` and then `v` are as long as can be; `x` and `y`
//! are the stretch where they differ. The sweep follows one reading, and carries the *challenges*
//! that are still open: rivals that left it somewhere, kept abreast of it by position. A reading is
//! dropped as soon as one of them has matched a rule's winner on `y` while the reading matched its
//! loser on `x`, and has then gone the same way to the end, or to the same vertex.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use gll_core::forest::Child;
use gll_core::forest::raw::NONE;
use gll_core::limits::Stop;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Arc, Automaton, End, Graph};
use crate::prune::Lens;
use crate::rules::{List, View};
use crate::trace::Dropped;
use crate::walk::Meter;

/// Children with equal keys are shared: the same kind, field and span, and the same part.
type Key = u32;
/// In place of a key: the end of the reading.
const END: Key = NONE - 1;
/// In place of a rival's key: a child that the reading has passed by, and so cannot share.
const PASSED: Key = NONE - 2;

/// Where a stretch lies. It is only for reports, so challenges that differ in nothing else are one.
#[derive(Clone, Copy, Debug, Eq)]
struct Stretch(u32, u32);

impl PartialEq for Stretch {
    fn eq(&self, _: &Stretch) -> bool {
        true
    }
}

impl Hash for Stretch {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Ord for Stretch {
    fn cmp(&self, _: &Stretch) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Stretch {
    fn partial_cmp(&self, other: &Stretch) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Phase {
    /// The patterns are matched on the whole lists.
    Whole,
    /// The patterns are matched on the stretch, which has not ended.
    Stretch,
    /// They have matched, and the two readings must now be the same.
    Suffix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Challenge {
    rule: usize,
    phase: Phase,
    /// The states of the winner's list, on the rival, and of the loser's, on the reading.
    winner: u128,
    loser: u128,
    /// Where the rival is.
    vertex: u32,
    /// The child with which the rival must not go on, since the reading did where they parted.
    barred: Key,
    /// The last children of the two stretches, which must differ; [`NONE`] for an empty one.
    last: [Key; 2],
    stretch: Stretch,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    /// Where the readings are that have had the same children so far.
    twins: Vec<u32>,
    /// The rules whose two lists both match those children so far, and their states.
    prefixes: Vec<(usize, u128, u128)>,
    challenges: Vec<Challenge>,
}

/// What can follow a vertex, beyond any silent steps.
struct Outlook<'a> {
    children: Vec<(Key, Arc, View<'a>)>,
    labels: Vec<u32>,
}

/// Some challenges, before and after [`Sweep::catch_up`].
#[derive(Default)]
struct Carried {
    moment: (u32, bool),
    before: Vec<Challenge>,
    after: Vec<Challenge>,
}

struct Sweep<'a, 'b, 'c> {
    lens: Lens<'a>,
    keys: FxHashMap<((u32, u32), u32), Key>,
    outlooks: Vec<Outlook<'a>>,
    carried: Carried,
    drops: Vec<Dropped>,
    meter: &'b mut Meter<'c>,
}

/// The readings that no preference drops, and the drops.
pub(crate) fn apply_preferences(
    lens: Lens<'_>,
    graph: &Graph,
    meter: &mut Meter<'_>,
) -> Result<(Graph, Vec<Dropped>), Stop> {
    let (mut identities, mut keys) = (FxHashMap::default(), FxHashMap::default());
    for (arc, view) in graph.arcs().filter_map(|arc| Some((arc, lens.view(arc)?))) {
        let end =
            if let Child::Token(_, end) = lens.forest.child(arc.step) { end } else { arc.end };
        let part: Vec<u32> = view
            .probes
            .iter()
            .copied()
            .filter(|it| lens.plan.distinguishing.contains(it))
            .collect();
        let new = identities.len() as Key;
        let key = *identities
            .entry((lens.forest.edge(arc.step).shape, arc.start, end, part))
            .or_insert(new);
        keys.insert((arc.origin, arc.part), key);
    }
    let mut outlooks = Vec::new();
    for vertex in 0..graph.vertices.len() as u32 {
        let near = graph.closure(vertex, |arc| arc.is_silent(lens.forest));
        let near = near.iter().map(|&vertex| &graph.vertices[vertex as usize]);
        let arcs = near.clone().flat_map(|vertex| &vertex.arcs);
        let children: Vec<_> = arcs
            .filter_map(|arc| Some((*keys.get(&(arc.origin, arc.part))?, *arc, lens.view(arc)?)))
            .collect();
        meter.spend(1 + children.len(), size_of_val(&*children))?;
        outlooks.push(Outlook {
            children,
            labels: near.flat_map(|vertex| &vertex.ends).map(|end| end.label).collect(),
        });
    }
    let mut sweep =
        Sweep { lens, keys, outlooks, carried: Carried::default(), drops: Vec::new(), meter };
    let (kept, _) = graph.product(&mut sweep)?;
    Ok((kept, sweep.drops))
}

impl<'a> Sweep<'a, '_, '_> {
    fn lists(&self, rule: usize) -> (&'a List, &'a List) {
        let rule = &self.lens.rules.compiled[rule];
        (rule.winner.as_ref().unwrap_or(&rule.loser), &rule.loser)
    }

    /// The open challenges and those that start here, with each rival brought up to where the
    /// reading goes on with `next`, and those that can close their stretch there as suffixes too.
    fn gather(
        &mut self,
        state: &State,
        key: Key,
        at: u32,
        next: Option<View<'_>>,
    ) -> Result<Vec<Challenge>, Stop> {
        // All the arcs from one vertex come in a row, and have the open challenges in common.
        let moment = (at, key == END);
        if self.carried.moment != moment || self.carried.before != state.challenges {
            let after = self.catch_up(state.challenges.clone(), moment)?;
            self.carried = Carried { moment, before: state.challenges.clone(), after };
        }
        let mut all = Vec::new();
        for &vertex in &state.twins {
            let outlook = &self.outlooks[vertex as usize];
            if state.twins.len() == 1 && outlook.children.len() + outlook.labels.len() == 1 {
                continue;
            }
            let fresh = self
                .lens
                .plan
                .prefers
                .iter()
                .map(|&rule| (rule, self.lists(rule).0.start(), self.lists(rule).1.start()));
            let whole = state.prefixes.iter().map(|&prefix| (prefix, Phase::Whole));
            for ((rule, winner, loser), phase) in fresh.map(|it| (it, Phase::Stretch)).chain(whole)
            {
                let list = self.lists(rule).1;
                if list.accepts(loser) || next.is_some_and(|child| list.step(loser, child) != 0) {
                    let stretch = Stretch(
                        if phase == Phase::Whole { self.lens.member.start } else { at },
                        at,
                    );
                    all.push(Challenge {
                        rule,
                        phase,
                        winner,
                        loser,
                        vertex,
                        barred: key,
                        last: [NONE; 2],
                        stretch,
                    });
                }
            }
        }
        let fresh = self.catch_up(all, moment)?;
        self.meter.spend(self.carried.after.len() / 4, 0)?;
        Ok([&self.carried.after[..], &fresh].concat())
    }

    /// `all`, and what becomes of them when the reading is at a position, perhaps at its end.
    fn catch_up(
        &mut self,
        mut all: Vec<Challenge>,
        (at, is_end): (u32, bool),
    ) -> Result<Vec<Challenge>, Stop> {
        let mut seen: FxHashSet<Challenge> = all.iter().copied().collect();
        let mut index = 0;
        while let Some(&open) = all.get(index) {
            index += 1;
            if open.phase == Phase::Suffix {
                continue;
            }
            let (winner, loser) = self.lists(open.rule);
            let children = &self.outlooks[open.vertex as usize].children;
            self.meter.spend(1 + children.len() / 4, 0)?;
            for &(rival, arc, child) in children {
                let behind = is_end
                    || arc.start < at
                    || arc.end <= at
                    || is_empty_token(self.lens, &arc) && arc.start == at;
                if behind && rival != open.barred {
                    let last = match open.phase {
                        Phase::Whole => [NONE; 2],
                        _ if arc.start < at && rival != open.last[0] => [open.last[0], PASSED],
                        _ => [open.last[0], rival],
                    };
                    let moved = Challenge {
                        winner: winner.step(open.winner, child),
                        vertex: arc.to,
                        barred: NONE,
                        last,
                        ..open
                    };
                    all.extend((moved.winner != 0 && seen.insert(moved)).then_some(moved));
                }
            }
            let may_close = match open.phase {
                Phase::Whole => is_end,
                _ => open.last[0] != open.last[1] || open.last[0] == NONE,
            };
            if may_close && winner.accepts(open.winner) && loser.accepts(open.loser) {
                let stretch = Stretch(open.stretch.0, at);
                all.push(Challenge {
                    phase: Phase::Suffix,
                    winner: 0,
                    loser: 0,
                    last: [NONE; 2],
                    stretch,
                    ..open
                });
            }
        }
        Ok(all)
    }

    fn drop_by(&mut self, challenge: Challenge) {
        let Stretch(start, end) = challenge.stretch;
        self.drops.push(Dropped { rule: challenge.rule, start, end, node: self.lens.member.step });
    }
}

fn is_empty_token(lens: Lens<'_>, arc: &Arc) -> bool {
    matches!(lens.forest.child(arc.step), Child::Token(start, end) if start == end)
}

impl Automaton for Sweep<'_, '_, '_> {
    type State = State;

    fn start(&mut self) -> State {
        let prefix = |&rule: &usize| (rule, self.lists(rule).0.start(), self.lists(rule).1.start());
        State {
            twins: vec![0],
            prefixes: self.lens.plan.prefers.iter().map(prefix).collect(),
            challenges: Vec::new(),
        }
    }

    fn step(&mut self, state: &State, arc: &Arc) -> Result<Option<State>, Stop> {
        self.meter.spend(2, 256 + 2 * size_of_val(&*state.challenges))?;
        let Some(child) = self.lens.view(arc) else { return Ok(Some(state.clone())) };
        let key = self.keys[&(arc.origin, arc.part)];
        let (mut challenges, known) = (Vec::new(), self.drops.len());
        for open in self.gather(state, key, arc.start, Some(child))? {
            let outlook = &self.outlooks[open.vertex as usize];
            if open.phase != Phase::Suffix {
                let abreast = !outlook.labels.is_empty()
                    || outlook.children.iter().any(|(_, rival, _)| rival.start >= arc.start);
                let loser = self.lists(open.rule).1.step(open.loser, child);
                let last = if open.phase == Phase::Whole { [NONE; 2] } else { [key, open.last[1]] };
                challenges.extend((abreast && loser != 0).then_some(Challenge {
                    loser,
                    last,
                    ..open
                }));
                continue;
            }
            let same =
                outlook.children.iter().filter(|(rival, ..)| *rival == key && key != open.barred);
            let before = challenges.len();
            challenges.extend(same.map(|(_, rival, _)| Challenge {
                vertex: rival.to,
                barred: NONE,
                ..open
            }));
            if challenges[before..].iter().any(|moved| moved.vertex == arc.to) {
                self.drop_by(open);
            }
        }
        if self.drops.len() > known {
            return Ok(None);
        }
        challenges.sort_unstable();
        challenges.dedup();
        let children = state.twins.iter().flat_map(|&twin| &self.outlooks[twin as usize].children);
        let mut twins: Vec<u32> =
            children.filter(|(other, ..)| *other == key).map(|(_, twin, _)| twin.to).collect();
        twins.sort_unstable();
        twins.dedup();
        let prefixes = state.prefixes.iter().map(|&(rule, winner, loser)| {
            (rule, self.lists(rule).0.step(winner, child), self.lists(rule).1.step(loser, child))
        });
        let prefixes = prefixes.filter(|&(_, winner, loser)| winner != 0 && loser != 0).collect();
        Ok(Some(State { twins, prefixes, challenges }))
    }

    fn end(&mut self, state: &State, end: End) -> Result<Option<End>, Stop> {
        let known = self.drops.len();
        for open in self.gather(state, END, self.lens.member.end, None)? {
            // A rival with the very same children is another reading only by its label.
            let differs = |&label: &u32| open.barred != END || label != end.label;
            if open.phase == Phase::Suffix
                && self.outlooks[open.vertex as usize].labels.iter().any(differs)
            {
                self.drop_by(open);
            }
        }
        Ok((self.drops.len() == known).then_some(end))
    }
}
