//! The automaton that refuses the readings which some preference drops.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_lexer::{Interner, id, ids};
use rustc_hash::FxHashMap;

use super::links::{Key, Link, Links};
use super::search::{Searches, Source};
use crate::graph::{ArcId, Graph, VertexId, forget};
use crate::lens::{Lens, Refusal};
use crate::matcher::{Preference, StateId};
use crate::product::Move;

id! {
    /// A [`State`].
    pub(crate) struct SweepId;
}

/// What is kept only for reports, so that states which differ in nothing else are one.
#[derive(Clone, Copy, Debug)]
struct Aside<T>(T);

impl<T> PartialEq for Aside<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Aside<T> {}

impl<T> PartialOrd for Aside<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Aside<T> {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<T> Hash for Aside<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// A stretch of the reading that has matched a rule's loser so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Stretch {
    source: Source,
    /// The reading's child at the source, unless it has parted from its rivals before that.
    first: Option<Key>,
    loser: StateId,
    start: Aside<Offset>,
}

/// A rival that has beaten a stretch, and drops the reading if they now go on alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Suffix {
    vertex: VertexId,
    /// The child with which it must not go on, since the reading did where they parted.
    barred: Option<Key>,
    preference: usize,
    stretch: Aside<[Offset; 2]>,
}

/// A rule whose loser has matched all of the reading so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Whole {
    preference: usize,
    loser: StateId,
    /// The winner's state on the same children; none once it is known to match another reading.
    winner: Option<StateId>,
}

/// What is known of the readings that have come to a vertex by the same children.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    /// The vertices after those children; empty if the vertex at hand is the only one.
    twins: Vec<VertexId>,
    wholes: Vec<Whole>,
    stretches: Vec<Stretch>,
    suffixes: Vec<Suffix>,
}

/// The keys of some links: none, one, or several.
#[derive(Clone, Copy, Default)]
struct Keys(Option<Option<Key>>);

impl Keys {
    fn add(&mut self, key: Key) {
        self.0 = Some(Some(key).filter(|_| self.0.is_none_or(|known| known == Some(key))));
    }

    fn has_other(self, key: Key) -> bool {
        self.0.is_some_and(|known| known != Some(key))
    }
}

/// The links from a vertex with which a rule's winner can start.
#[derive(Clone, Copy, Default)]
struct Openings {
    possible: Keys,
    /// Those after which it matches whatever follows.
    certain: Keys,
}

pub(crate) struct Sweep<'a, 'l, 'g> {
    lens: &'a mut Lens<'l>,
    links: Links<'g>,
    preferences: Vec<Preference>,
    /// No reading has more children.
    longest: usize,
    searches: Searches,
    /// The last vertex that every reading has passed between two children.
    cut: Option<VertexId>,
    states: Interner<SweepId, State>,
    /// By vertex and preference, since the last cut.
    openings: FxHashMap<(VertexId, usize), Openings>,
    /// The links from a vertex with which a reading can match a winner that is in some state there.
    completions: FxHashMap<(VertexId, StateId), Keys>,
    completes: FxHashMap<(VertexId, StateId), bool>,
    /// The states before and after the move at hand, and whether it is refused.
    before: State,
    after: State,
    is_refused: bool,
    refusals: Vec<Refusal>,
}

impl<'a, 'l, 'g> Sweep<'a, 'l, 'g> {
    /// The automaton, and the state in which it starts.
    pub fn new(
        lens: &'a mut Lens<'l>,
        graph: &'g Graph,
        meter: &mut Meter<'_>,
    ) -> Result<(Self, SweepId), Stop> {
        let preferences = lens.matcher.plans[lens.plan].prefers.clone();
        let wholes = preferences.iter().enumerate();
        let wholes = wholes.map(|(preference, it)| Whole {
            preference,
            loser: it.loser,
            winner: Some(it.winner),
        });
        let mut states = Interner::default();
        states.id(State::default());
        let start = states.id(State { wholes: wholes.collect(), ..State::default() });
        let sweep = Sweep {
            links: Links::new(lens, graph, meter)?,
            lens,
            preferences,
            longest: graph.longest(),
            searches: Searches::default(),
            cut: None,
            states,
            openings: FxHashMap::default(),
            completions: FxHashMap::default(),
            completes: FxHashMap::default(),
            before: State::default(),
            after: State::default(),
            is_refused: false,
            refusals: Vec::new(),
        };
        Ok((sweep, start))
    }

    pub fn into_refusals(self) -> Vec<Refusal> {
        self.refusals
    }

    pub fn step(
        &mut self,
        state: SweepId,
        taken: Move,
        meter: &mut Meter<'_>,
    ) -> Result<Option<SweepId>, Stop> {
        let arc = self.links.graph.arcs[taken.arc];
        self.before.copy(&self.states[state]);
        if self.before.twins.is_empty() {
            self.before.twins.push(arc.from);
        }
        let Some(key) = self.links.key(taken.arc) else {
            std::mem::swap(&mut self.before, &mut self.after);
            return self.intern(meter).map(Some);
        };
        self.is_refused = false;
        self.after.copy(&self.states[SweepId::at(0)]);
        if let [only] = self.before.twins[..]
            && self.links.is_cut[only]
            && arc.from == only
            && self.cut.replace(only) != Some(only)
        {
            forget(&mut self.openings);
            self.searches.forget_before(only);
        }
        self.part(taken, key, meter)?;
        self.follow_suffixes(taken, key);
        self.follow_wholes(taken, key, meter)?;
        if key != Key::END {
            self.follow_stretches(taken, key, meter)?;
        }
        if self.is_refused || key == Key::END {
            return Ok((!self.is_refused).then_some(SweepId::at(0)));
        }
        let State { twins, stretches, suffixes, .. } = &mut self.after;
        if self.links.has_twins || self.before.twins.len() > 1 {
            let links = self.before.twins.iter().flat_map(|&twin| self.links.with_key(twin, key));
            twins.extend(links.map(|link| link.other));
            sort_set(twins);
            twins.truncate(if twins.len() == 1 { 0 } else { twins.len() });
        }
        sort_set(stretches);
        sort_set(suffixes);
        self.intern(meter).map(Some)
    }

    /// The id of the state after the move.
    fn intern(&mut self, meter: &mut Meter<'_>) -> Result<SweepId, Stop> {
        let State { twins, wholes, stretches, suffixes } = &self.after;
        let size = twins.len() + wholes.len() + stretches.len() + suffixes.len();
        if size == 0 {
            return Ok(SweepId::at(0));
        }
        let known = self.states.len();
        let id = self.states.id_of(&self.after);
        meter.spend(size, (self.states.len() - known) * (256 + 64 * size))?;
        Ok(id)
    }

    fn refuse(&mut self, last: Move, preference: usize, [start, end]: [Offset; 2]) {
        if self.lens.explains || self.refusals.is_empty() {
            self.refusals.push(Refusal {
                rule: self.preferences[preference].rule,
                start,
                end,
                last,
            });
        }
        self.is_refused = true;
    }

    /// Whether there is no more to find out about the move at hand.
    fn is_done(&self) -> bool {
        self.is_refused && !self.lens.explains
    }

    /// Starts the stretches in which rivals go on otherwise than the reading does here.
    fn part(&mut self, taken: Move, key: Key, meter: &mut Meter<'_>) -> Result<(), Stop> {
        let (arc, start) = (self.links.graph.arcs[taken.arc], self.links.start(taken.arc));
        for twin in 0..self.before.twins.len() {
            let vertex = self.before.twins[twin];
            let links = self.links.outgoing.of(vertex);
            let has_other_label = key == Key::END && self.has_other_end(vertex, taken.arc);
            if !has_other_label
                && [links.first(), links.last()].into_iter().flatten().all(|it| it.key == key)
            {
                continue;
            }
            meter.spend(self.preferences.len(), 0)?;
            for preference in 0..self.preferences.len() {
                let rule @ Preference { winner, loser, .. } = self.preferences[preference];
                // An explanation shows the reading that a stretch has refused first.
                if !self.lens.explains && !rule.may_fit_stretch([self.longest; 2]) {
                    continue;
                }
                let (source, stretch) =
                    (Source { preference, vertex, state: winner, jumps: None }, Aside([start; 2]));
                let is_empty_winner = self.lens.matcher.outlook(winner).accepts;
                if self.lens.matcher.outlook(loser).accepts {
                    if has_other_label && is_empty_winner {
                        self.refuse(taken, preference, stretch.0);
                    }
                    let rivals =
                        self.searches.rivals(self.lens, &self.links, source, vertex, meter)?;
                    let ends = ids(self.links.peers[vertex].clone())
                        .filter(|&it| rivals.differs(it, [Some(key), None]));
                    self.before.suffixes.extend(ends.map(|vertex| Suffix {
                        vertex,
                        barred: None,
                        preference,
                        stretch,
                    }));
                }
                if key == Key::END {
                    continue;
                }
                let after = self.links.advance(self.lens, loser, taken.arc);
                if after == StateId::DEAD {
                    continue;
                }
                let (openings, end) = (self.openings(source), self.links.graph.positions[arc.to]);
                // Two first children with text lie in the stretch, wherever that ends.
                if self.lens.matcher.outlook(after).is_certain
                    && openings.certain.has_other(key)
                    && start == self.links.graph.positions[vertex]
                    && end > start
                    && !self.lens.explains
                {
                    self.refuse(taken, preference, [start, end]);
                    return Ok(());
                } else if is_empty_winner || openings.possible.has_other(key) {
                    self.before.stretches.push(Stretch {
                        source,
                        first: Some(key),
                        loser,
                        start: Aside(start),
                    });
                }
            }
        }
        Ok(())
    }

    /// Whether a reading can end at `vertex` with another label than `arc` has.
    fn has_other_end(&self, vertex: VertexId, arc: ArcId) -> bool {
        let label = |arc: ArcId| self.links.graph.arcs[arc].reads.end().map(|it| it.label);
        self.links.with_key(vertex, Key::END).any(|link| label(link.arc) != label(arc))
    }

    fn openings(&mut self, source: Source) -> Openings {
        let Sweep { lens, links, openings, .. } = self;
        *openings.entry((source.vertex, source.preference)).or_insert_with(|| {
            let (mut openings, at) = (Openings::default(), links.graph.positions[source.vertex]);
            for link in links.outgoing.of(source.vertex).iter().filter(|link| link.key != Key::END)
            {
                let state = links.advance(lens, source.state, link.arc);
                if state != StateId::DEAD {
                    openings.possible.add(link.key);
                }
                let has_text =
                    links.start(link.arc) == at && links.graph.positions[link.other] > at;
                if has_text && lens.matcher.outlook(state).is_certain {
                    openings.certain.add(link.key);
                }
            }
            openings
        })
    }

    fn follow_suffixes(&mut self, taken: Move, key: Key) {
        let to = self.links.graph.arcs[taken.arc].to;
        while let Some(suffix) = self.before.suffixes.pop().filter(|_| !self.is_done()) {
            let links =
                self.links.with_key(suffix.vertex, key).filter(|_| suffix.barred != Some(key));
            let known = self.after.suffixes.len();
            self.after.suffixes.extend(links.map(|it| Suffix {
                vertex: it.other,
                barred: None,
                ..suffix
            }));
            if self.after.suffixes[known..].iter().any(|moved| moved.vertex == to) {
                self.refuse(taken, suffix.preference, suffix.stretch.0);
            }
        }
    }

    fn follow_stretches(
        &mut self,
        taken: Move,
        key: Key,
        meter: &mut Meter<'_>,
    ) -> Result<(), Stop> {
        let to = self.links.graph.arcs[taken.arc].to;
        let (peers, end) = (self.links.peers[to].clone(), self.links.graph.positions[to]);
        if !self.lens.explains {
            // The stretches that start here come last, since an older one is likelier to refuse.
            self.before.stretches.reverse();
        }
        while let Some(open) = self.before.stretches.pop().filter(|_| !self.is_done()) {
            let Stretch { source, first, start, .. } = open;
            let loser = self.links.advance(self.lens, open.loser, taken.arc);
            if loser == StateId::DEAD {
                continue;
            }
            let [outlook, winner] =
                [loser, source.state].map(|state| self.lens.matcher.outlook(state));
            let rivals = self.searches.rivals(self.lens, &self.links, source, to, meter)?;
            let (preference, stretch) = (source.preference, Aside([start.0, end]));
            let suffix = |vertex, barred| Suffix { vertex, barred, preference, stretch };
            // A rival may have no child in the stretch, if the reading's have no text.
            let may_be_empty = winner.accepts && first.is_some() && peers.contains(&source.vertex);
            if outlook.accepts && rivals.differs(to, [first, Some(key)]) {
                self.refuse(taken, preference, stretch.0);
                continue;
            } else if outlook.accepts {
                let ends = ids(peers.clone()).filter(|&it| rivals.differs(it, [first, Some(key)]));
                self.after.suffixes.extend(ends.map(|it| suffix(it, None)));
                self.after.suffixes.extend(may_be_empty.then(|| suffix(source.vertex, first)));
                meter.spend(ids(peers.clone()).len() / 4, 0)?;
            }
            // An explanation needs the start of each stretch, so it must keep them apart.
            let restarts = self.links.is_cut[to]
                || !self.lens.explains && self.links.can_restart(source.vertex, first, to);
            if outlook.can_go_on && restarts {
                // From here on it does not matter where the rivals have been.
                let restart = |vertex, state, jumps| Stretch {
                    source: Source { preference, vertex, state, jumps },
                    first: None,
                    loser,
                    start,
                };
                for peer in ids(peers.clone()) {
                    let states = rivals.states(peer, first);
                    let live = states.filter(|&it| self.lens.matcher.outlook(it).can_go_on);
                    self.after.stretches.extend(live.map(|state| restart(peer, state, None)));
                }
                let jumps = self.searches.jumps(self.lens, &self.links, source, to, meter)?;
                self.after
                    .stretches
                    .extend(jumps.map(|_| restart(peers.start, StateId::DEAD, jumps)));
            } else if outlook.can_go_on && (may_be_empty || rivals.may_reach(peers.start)) {
                self.after.stretches.push(Stretch { loser, ..open });
            }
        }
        Ok(())
    }

    fn follow_wholes(&mut self, taken: Move, key: Key, meter: &mut Meter<'_>) -> Result<(), Stop> {
        for index in 0..self.before.wholes.len() {
            let Whole { preference, loser, mut winner } = self.before.wholes[index];
            let loser = self.links.advance(self.lens, loser, taken.arc);
            if loser == StateId::DEAD || self.is_done() {
                continue;
            }
            for twin in 0..self.before.twins.len() {
                let (Some(state), vertex) = (winner, self.before.twins[twin]) else { break };
                let by_label = key == Key::END && self.lens.matcher.outlook(state).accepts;
                if by_label && self.has_other_end(vertex, taken.arc)
                    || self.can_win_otherwise(vertex, state, key, meter)?
                {
                    winner = None;
                }
            }
            let (winner, outlook) = (
                winner.map(|it| self.links.advance(self.lens, it, taken.arc)),
                self.lens.matcher.outlook(loser),
            );
            let is_over = key == Key::END || outlook.is_certain && !self.lens.explains;
            if winner.is_none() && outlook.accepts && is_over {
                self.refuse(taken, preference, [self.lens.node.packed.start(), self.lens.node.end]);
            } else if winner != Some(StateId::DEAD) {
                self.after.wholes.push(Whole { preference, loser, winner });
            }
        }
        Ok(())
    }

    /// Whether a reading that does not go on from `vertex` with `key` matches a winner that is in
    /// `state` there.
    fn can_win_otherwise(
        &mut self,
        vertex: VertexId,
        state: StateId,
        key: Key,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Stop> {
        if self.links.outgoing.of(vertex).iter().all(|link| link.key == key) {
            return Ok(false);
        } else if let Some(known) = self.completions.get(&(vertex, state)) {
            return Ok(known.has_other(key));
        }
        let mut keys = Keys::default();
        for index in 0..self.links.outgoing.of(vertex).len() {
            let link = self.links.outgoing.of(vertex)[index];
            if keys.0 != Some(None) && self.can_complete(state, link, meter)? {
                keys.add(link.key);
            }
        }
        self.completions.insert((vertex, state), keys);
        Ok(keys.has_other(key))
    }

    /// Whether some path from `link` to the end takes `state` to a match. It searches depth first.
    fn can_complete(
        &mut self,
        state: StateId,
        link: Link,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Stop> {
        let Sweep { lens, links, completes, .. } = self;
        let (first, mut failed) = ([link], Vec::new());
        let mut stack = vec![(None, state, &first[..])];
        while let Some((from, state, rest)) = stack.last_mut() {
            let Some(link) = rest.split_off_first() else {
                failed.extend(from.map(|from| (from, *state)).filter(|_| links.graph.has_loops));
                stack.pop();
                continue;
            };
            meter.spend(1, 0)?;
            let (next, to) = (links.advance(lens, *state, link.arc), link.other);
            let outlook = lens.matcher.outlook(next);
            let known = match link.key {
                _ if outlook.is_certain => Some(true),
                Key::END => Some(outlook.accepts),
                _ if !outlook.can_go_on => {
                    Some(outlook.accepts && links.with_key(to, Key::END).next().is_some())
                }
                _ => completes.get(&(to, next)).copied(),
            };
            if known == Some(true) {
                // What failed on a loop may lead back to what has now succeeded.
                failed.iter().for_each(|it| _ = completes.remove(it));
                completes.extend(
                    stack.iter().filter_map(|&(from, state, _)| Some(((from?, state), true))),
                );
                return Ok(true);
            } else if known.is_none() {
                meter.spend(1, 48)?;
                completes.insert((to, next), false);
                stack.push((Some(to), next, links.outgoing.of(to)));
            }
        }
        Ok(false)
    }
}

impl State {
    /// `clone_from`, which a derived `Clone` would not pass on to the vectors.
    fn copy(&mut self, other: &State) {
        self.twins.clone_from(&other.twins);
        self.wholes.clone_from(&other.wholes);
        self.stretches.clone_from(&other.stretches);
        self.suffixes.clone_from(&other.suffixes);
    }
}

fn sort_set<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
