//! Is there a rival that matches a rule's winner from one vertex to another?
//!
//! It must differ from the reading in its first and in its last child, or the stretch would be
//! shorter. One search serves all questions about a vertex, and goes only as far as they do. At each
//! further vertex it tries the nearest links first and stops when it can learn no more, so that on
//! a dense graph, where each vertex has many links, it costs little more than on a sparse one.

use std::ops::Range;

use gll_core::limits::{Meter, Stop};
use gll_lexer::{Id, IdVec, ids};
use rustc_hash::FxHashMap;

use super::jumps::{Jumps, JumpsId, Landing};
use super::links::{Key, Links};
use crate::graph::{ArcId, VertexId};
use crate::lens::Lens;
use crate::matcher::{Preference, StateId};

/// The first child of some paths; none if there are several, or if no reading that the rule could
/// drop starts with it.
pub(super) type First = Option<Key>;

/// The pairs of a first and a last child from which no known rival differs in both. They lie on
/// two lines, in each of which `None` is any child. At first there is no rival, and no lines.
#[derive(Clone, Copy, Default, PartialEq)]
struct Unmatched(Option<[Option<[Option<Key>; 2]>; 2]>);

impl Unmatched {
    fn add_rival(&mut self, rival: [Option<Key>; 2]) {
        let Some(lines) = &mut self.0 else {
            self.0 = Some([rival[0].map(|_| [rival[0], None]), Some([None, rival[1]])]);
            return;
        };
        for (side, line) in lines.iter_mut().enumerate() {
            *line = line.and_then(|mut line| {
                let other = 1 - side;
                (line[side] == rival[side]
                    || *line[other].get_or_insert(rival[other]?) == rival[other]?)
                    .then_some(line)
            });
        }
    }

    /// Whether some rival differs from a reading in both. A reading may have neither.
    fn has_rival(self, reading: [Option<Key>; 2]) -> bool {
        let holds = |line: &[Option<Key>; 2]| {
            (0..2).all(|it| line[it].is_none() || line[it] == reading[it])
        };
        self.0.is_some_and(|lines| !lines.iter().flatten().any(holds))
    }

    fn is_empty(self) -> bool {
        self.0 == Some([None; 2])
    }
}

/// What is known of the paths from the source to one vertex.
#[derive(Clone, Default)]
struct Cell {
    /// Its part of [`Search::states`].
    states: Range<u32>,
    unmatched: Unmatched,
}

/// Where a search starts: a rule, a vertex, and the state of the rule's winner there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Source {
    pub preference: usize,
    pub vertex: VertexId,
    pub state: StateId,
    /// For the rivals that jump past the vertex instead: where they land. The state is dead.
    pub jumps: Option<JumpsId>,
}

struct Search {
    /// The first peer of the source. The cells are those of the vertices from here on.
    first: VertexId,
    cells: Vec<Cell>,
    states: Vec<(StateId, First)>,
    /// The links from the source that lead past the cells: where to, in what state, and their key.
    seeds: Vec<(VertexId, StateId, First, Key)>,
    /// The states so far that can go on.
    live: Vec<StateId>,
    /// No path leads past this vertex.
    furthest: VertexId,
    /// By cell, as far as it has been asked for: the links that jump past its peers.
    jumps: Vec<Option<JumpsId>>,
}

#[derive(Default)]
pub(super) struct Searches {
    searches: FxHashMap<Source, Search>,
    samples: Samples,
    /// For one cell: the states that it could have, and those that it has.
    possible: Vec<StateId>,
    found: Vec<(StateId, First)>,
    jumps: Jumps,
    /// Where the links from a vertex take a winner that is in some state there.
    landings: FxHashMap<Landing, Option<JumpsId>>,
}

/// For each vertex that has been asked about: one incoming arc of each class.
#[derive(Default)]
struct Samples {
    places: IdVec<VertexId, Range<u32>>,
    arcs: Vec<ArcId>,
}

impl Samples {
    fn of(&mut self, links: &Links<'_>, vertex: VertexId) -> &[ArcId] {
        let (place, arcs) = (self.places.entry(vertex), &mut self.arcs);
        if place.end == 0 {
            let start = arcs.len();
            for link in links.incoming.of(vertex) {
                if arcs[start..].iter().all(|&it| links.class(it) != links.class(link.arc)) {
                    arcs.push(link.arc);
                }
            }
            *place = start as u32..arcs.len() as u32;
        }
        &arcs[place.start as usize..place.end as usize]
    }
}

/// The answers for one source.
pub(super) struct Rivals<'a>(&'a Search);

impl Rivals<'_> {
    fn cell(&self, vertex: VertexId) -> Option<&Cell> {
        self.0.cells.get(vertex.index().checked_sub(self.0.first.index())?)
    }

    /// Whether a rival up to `vertex` starts and ends with other children than these.
    pub fn differs(&self, vertex: VertexId, children: [Option<Key>; 2]) -> bool {
        self.cell(vertex).is_some_and(|cell| cell.unmatched.has_rival(children))
    }

    /// The states at `vertex` of the rivals that do not start with `first`.
    pub fn states(&self, vertex: VertexId, first: Option<Key>) -> impl Iterator<Item = StateId> {
        let states = self.cell(vertex).map_or(&[][..], |cell| self.0.states_of(cell));
        states.iter().filter(move |it| it.1.is_none() || it.1 != first).map(|it| it.0)
    }

    /// Whether a rival may get to `vertex`, or past it.
    pub fn may_reach(&self, vertex: VertexId) -> bool {
        self.0.furthest >= vertex
    }
}

impl Search {
    fn new(lens: &mut Lens<'_>, links: &Links<'_>, source: Source, jumps: &Jumps) -> Search {
        let Preference { loser, .. } = lens.matcher.plans[lens.plan].prefers[source.preference];
        // A link that jumps is no child of the reading, and nor is the end.
        let jumping = jumps.landings(source.jumps).map(|(to, state)| (to, state, None, Key::END));
        let mut seeds: Vec<_> = jumping.collect();
        let own = if source.jumps.is_none() { links.outgoing.of(source.vertex) } else { &[] };
        for link in own.iter().filter(|link| link.key != Key::END) {
            let state = links.advance(lens, source.state, link.arc);
            if state != StateId::DEAD {
                let may_lose = lens.matcher.outlook(loser).accepts
                    || links.advance(lens, loser, link.arc) != StateId::DEAD;
                seeds.push((link.other, state, may_lose.then_some(link.key), link.key));
            }
        }
        seeds.sort_by_key(|seed| std::cmp::Reverse(seed.0));
        let furthest = seeds.first().map_or(VertexId::START, |seed| seed.0);
        let first = links.peers[source.vertex].start;
        Search {
            first,
            cells: Vec::new(),
            states: Vec::new(),
            seeds,
            live: Vec::new(),
            furthest,
            jumps: Vec::new(),
        }
    }

    fn states_of(&self, cell: &Cell) -> &[(StateId, First)] {
        &self.states[cell.states.start as usize..cell.states.end as usize]
    }
}

impl Searches {
    /// Forgets the searches that start before `vertex`.
    pub fn forget_before(&mut self, vertex: VertexId) {
        if !self.searches.is_empty() {
            let kept = std::mem::take(&mut self.searches).into_iter();
            self.searches = kept.filter(|(source, _)| source.vertex >= vertex).collect();
        }
    }

    /// The rivals from `source`, as far as the peers of `vertex`.
    pub fn rivals(
        &mut self,
        lens: &mut Lens<'_>,
        links: &Links<'_>,
        source: Source,
        vertex: VertexId,
        meter: &mut Meter<'_>,
    ) -> Result<Rivals<'_>, Stop> {
        let Searches { searches, samples, possible, found, jumps, .. } = self;
        let (mut steps, mut bytes) = (0, 0);
        let search = searches.entry(source).or_insert_with(|| {
            let search = Search::new(lens, links, source, jumps);
            steps = 4 + search.seeds.len().max(links.outgoing.of(source.vertex).len());
            bytes = size_of::<Search>();
            search
        });
        while let next = search.first.plus(search.cells.len())
            && next < links.peers[vertex].end
            && next <= search.furthest
        {
            let peers = links.peers[next].clone();
            search.cells.resize(peers.end.index() - search.first.index(), Cell::default());
            let mut filler = Filler { lens, links, search, samples, possible, found, steps: 0 };
            // A loop stays among peers.
            while ids(peers.clone()).fold(false, |grew, it| filler.fill(it) | grew)
                && links.graph.has_loops
            {}
            steps += filler.steps;
            bytes += (size_of::<Cell>() + 16) * ids(peers.clone()).len();
            while search.seeds.pop_if(|seed| seed.0 < peers.end).is_some() {}
        }
        *lens.costs.entry(lens.matcher.plans[lens.plan].prefers[source.preference].rule) +=
            1 + steps as u64;
        meter.spend(1 + steps, bytes)?;
        Ok(Rivals(search))
    }

    /// Where the rivals from `source` land that jump past the peers of `vertex`. Its
    /// [rivals](Searches::rivals) must be known that far.
    pub fn jumps(
        &mut self,
        lens: &mut Lens<'_>,
        links: &Links<'_>,
        source: Source,
        vertex: VertexId,
        meter: &mut Meter<'_>,
    ) -> Result<Option<JumpsId>, Stop> {
        let Searches { searches, jumps, landings, .. } = self;
        let search = searches.get_mut(&source).filter(|it| it.furthest >= links.peers[vertex].end);
        let Some(search) = search else { return Ok(None) };
        let mut from = |jumps: &mut Jumps, vertex: VertexId, state: StateId| {
            *landings.entry((vertex, state)).or_insert_with(|| {
                let links_on = links.outgoing.of(vertex).iter().filter(|it| it.key != Key::END);
                let mut all: Vec<Landing> = links_on
                    .map(|it| (links.landing(it.other), links.advance(lens, state, it.arc)))
                    .collect();
                all.retain(|it| it.1 != StateId::DEAD);
                all.sort_unstable();
                jumps.set(all.into_iter().rev())
            })
        };
        while let next = search.first.plus(search.jumps.len())
            && next <= vertex
        {
            let mut set = match search.jumps.last() {
                Some(&before) => before,
                None => source.jumps.or_else(|| from(jumps, source.vertex, source.state)),
            };
            let end = links.peers[next].end;
            set = jumps.starting_at(set, end);
            let before =
                (next > search.first).then(|| links.peers[VertexId::new(next.index() - 1)].clone());
            for peer in before.into_iter().flat_map(ids) {
                let cell = &search.cells[peer.index() - search.first.index()];
                for &(state, _) in search.states_of(cell) {
                    let own = from(jumps, peer, state);
                    set = jumps.union([set, jumps.starting_at(own, end)]);
                }
            }
            search.jumps.resize(end.index() - search.first.index(), set);
        }
        let steps = jumps.take_steps();
        meter.spend(steps, 32 * steps)?;
        Ok(search.jumps[vertex.index() - search.first.index()])
    }
}

/// Works out the cells of a search.
struct Filler<'a, 'l, 'g> {
    lens: &'a mut Lens<'l>,
    links: &'a Links<'g>,
    search: &'a mut Search,
    samples: &'a mut Samples,
    possible: &'a mut Vec<StateId>,
    found: &'a mut Vec<(StateId, First)>,
    steps: usize,
}

impl Filler<'_, '_, '_> {
    /// Returns whether the cell has changed.
    fn fill(&mut self, vertex: VertexId) -> bool {
        self.find_possible(vertex);
        let Filler { lens, links, search, possible, found, .. } = self;
        let mut unmatched = Unmatched::default();
        found.clear();
        let mut add = |lens: &Lens<'_>, state: StateId, first: First, last: Key| {
            match found.iter_mut().find(|known| known.0 == state) {
                Some(known) => known.1 = first.filter(|_| known.1 == first),
                None => found.push((state, first)),
            }
            if lens.matcher.outlook(state).accepts {
                unmatched.add_rival([first, Some(last)]);
            }
            // Whether there is no more to learn.
            possible.iter().all(|&it| {
                found.contains(&(it, None))
                    && (unmatched.is_empty() || !lens.matcher.outlook(it).accepts)
            })
        };
        let seeds = &search.seeds[search.seeds.partition_point(|seed| seed.0 > vertex)..];
        let mut is_done = possible.is_empty();
        for &(_, state, first, last) in seeds.iter().take_while(|seed| seed.0 == vertex) {
            is_done = add(lens, state, first, last);
        }
        for link in links.incoming.of(vertex).iter().take_while(|link| link.other >= search.first) {
            if is_done || link.key == Key::END {
                break;
            }
            self.steps += 1;
            for &(state, first) in
                search.states_of(&search.cells[link.other.index() - search.first.index()])
            {
                let state = links.advance(lens, state, link.arc);
                is_done |= state != StateId::DEAD && add(lens, state, first, link.key);
            }
        }
        self.steps += 2;
        self.set(vertex, unmatched)
    }

    /// The states that a link into `vertex` can lead to, from any that the search has had.
    fn find_possible(&mut self, vertex: VertexId) {
        let Filler { lens, links, search, samples, possible, .. } = self;
        possible.clear();
        if search.live.is_empty() {
            return;
        }
        let samples = samples.of(links, vertex);
        for (&state, &arc) in
            search.live.iter().flat_map(|it| samples.iter().map(move |arc| (it, arc)))
        {
            let next = links.advance(lens, state, arc);
            if next != StateId::DEAD && !possible.contains(&next) {
                possible.push(next);
            }
        }
    }

    fn set(&mut self, vertex: VertexId, unmatched: Unmatched) -> bool {
        let Filler { lens, links, search, found, .. } = self;
        let index = vertex.index() - search.first.index();
        let old = &search.cells[index];
        let is_known = |it: &(StateId, First)| {
            search
                .states_of(old)
                .iter()
                .any(|known| known.0 == it.0 && (known.1.is_none() || known.1 == it.1))
        };
        // Only the states lead further.
        let grew = !found.iter().all(is_known);
        search.cells[index].unmatched = unmatched;
        if grew {
            let start = search.states.len() as u32;
            search.states.extend_from_slice(found);
            search.cells[index].states = start..search.states.len() as u32;
        }
        for &(state, _) in found.iter().filter(|it| lens.matcher.outlook(it.0).can_go_on) {
            search.furthest = search.furthest.max(links.reach[vertex]);
            if !search.live.contains(&state) {
                search.live.push(state);
            }
        }
        grew
    }
}
