//! A graph of readings without its silent steps, and with its children told apart as `prefer` does.

use std::ops::Range;

use gll_core::forest::Child;
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_lexer::{Id, IdVec, id};
use rustc_hash::FxHashMap;

use crate::graph::{Adjacency, ArcId, Graph, Reads, VertexId};
use crate::lens::Lens;
use crate::matcher::{ClassId, StateId};

/// A graph is dense if it has more than so many arcs for each vertex.
const DENSE: usize = 4;

id! {
    /// Children with equal keys are shared: the same kind, field and span, and the same part.
    pub(super) struct Key;
}

impl Key {
    /// In place of a child: the end of the reading.
    pub const END: Key = Key::at(0);
}

/// An arc that is not silent, after any silent ones.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The vertex at its other end.
    pub other: VertexId,
    pub key: Key,
    pub arc: ArcId,
}

#[derive(Clone, Copy)]
struct Facts {
    key: Option<Key>,
    /// The class of its child, if it has exactly one.
    class: Option<ClassId>,
    start: Offset,
}

pub(super) struct Links<'g> {
    pub graph: &'g Graph,
    /// In the order of their keys.
    pub outgoing: Adjacency<Link>,
    /// The nearest first.
    pub incoming: Adjacency<Link>,
    /// By vertex: those from which readings may go on with the same child as from it.
    pub peers: IdVec<VertexId, Range<VertexId>>,
    /// By vertex: whether every reading has it between two children with text, and it has no peer.
    pub is_cut: IdVec<VertexId, bool>,
    /// By vertex: whether no link joins two of its peers. It is empty unless the graph is dense.
    are_peers_apart: IdVec<VertexId, bool>,
    /// By vertex: the furthest that a link from it leads to.
    pub reach: IdVec<VertexId, VertexId>,
    /// Whether two links from one vertex have one key.
    pub has_twins: bool,
    /// The first vertex from which readings can only end.
    terminus: Option<VertexId>,
    facts: IdVec<ArcId, Facts>,
}

impl<'g> Links<'g> {
    pub fn new(
        lens: &mut Lens<'_>,
        graph: &'g Graph,
        meter: &mut Meter<'_>,
    ) -> Result<Links<'g>, Stop> {
        let (facts, count) = (facts(lens, graph), graph.positions.len());
        let links = skip_silence(graph, &facts, meter)?;
        let link = |other, arc: ArcId| Link { other, key: facts[arc].key.unwrap_or(Key::END), arc };
        let all = links.iter().map(|&(from, arc)| (from, graph.arcs[arc].to, arc));
        let mut outgoing =
            Adjacency::new(count, all.clone().map(|(from, to, arc)| (from, link(to, arc))));
        let mut incoming = Adjacency::new(count, all.map(|(from, to, arc)| (to, link(from, arc))));
        let (mut peers, mut is_cut, mut reach) =
            (IdVec::default(), IdVec::default(), IdVec::default());
        let (mut has_twins, mut furthest) = (false, VertexId::START);
        // The first peer of the vertex at hand, and the last position at which one goes on.
        let (mut first, mut latest) = (VertexId::START, Offset::START);
        for (vertex, &at) in graph.positions.pairs() {
            incoming.of_mut(vertex).sort_by_key(|link| std::cmp::Reverse(link.other));
            outgoing.of_mut(vertex).sort_by_key(|link| link.key);
            let links = outgoing.of(vertex);
            has_twins |= links.windows(2).any(|it| it[0].key == it[1].key && it[0].key != Key::END);
            if at > latest {
                peers.resize(vertex.index(), first..vertex);
                first = vertex;
            }
            latest =
                links.iter().map(|link| facts[link.arc].start).fold(latest.max(at), Offset::max);
            let has_text = |link: &Link| graph.positions[link.other] > facts[link.arc].start;
            is_cut.push(furthest <= vertex && !graph.has_loops && links.iter().all(has_text));
            reach.push(links.iter().map(|link| link.other).fold(vertex, VertexId::max));
            furthest = furthest.max(reach[vertex]);
        }
        peers.resize(count, first..graph.positions.next_id());
        for (vertex, peers) in peers.pairs() {
            let is_used = |peer: VertexId| !incoming.of(peer).is_empty() || peer == VertexId::START;
            is_cut[vertex] = is_cut[vertex]
                && gll_lexer::ids(peers.clone()).all(|it| it == vertex || !is_used(it));
        }
        let mut are_peers_apart = IdVec::default();
        let is_dense = graph.arcs.len() > DENSE * count && !graph.has_loops;
        while let Some(own) = peers.get(are_peers_apart.next_id()).filter(|_| is_dense).cloned() {
            let leaves = |link: &Link| link.other >= own.end || link.key == Key::END;
            let are_apart =
                gll_lexer::ids(own.clone()).all(|it| outgoing.of(it).iter().all(leaves));
            are_peers_apart.resize(own.end.index(), are_apart);
        }
        let terminus = graph.positions.ids().find(|&it| only_ends(outgoing.of(it)));
        Ok(Links {
            graph,
            outgoing,
            incoming,
            peers,
            is_cut,
            are_peers_apart,
            reach,
            has_twins,
            terminus,
            facts,
        })
    }

    /// Whether the rivals from `source`, of a reading that starts there with `first` and has come to
    /// `vertex`, are known by how they reach its peers or jump past them. For that, none that jumps
    /// may start as the reading does, and none may have gone on with a child that the reading has next.
    pub fn can_restart(&self, source: VertexId, first: Option<Key>, vertex: VertexId) -> bool {
        let peers = &self.peers[vertex];
        self.are_peers_apart.get(vertex) == Some(&true)
            && source < peers.start
            && first
                .is_none_or(|key| self.with_key(source, key).all(|it| peers.contains(&it.other)))
    }

    /// One vertex for all those from which readings can only end. The engine may have made one for
    /// each last child.
    pub fn landing(&self, vertex: VertexId) -> VertexId {
        let is_alike = |&it: &VertexId| self.peers[it] == self.peers[vertex];
        self.terminus
            .filter(|it| is_alike(it) && only_ends(self.outgoing.of(vertex)))
            .unwrap_or(vertex)
    }

    /// `None` for a silent step.
    #[inline]
    pub fn key(&self, arc: ArcId) -> Option<Key> {
        self.facts[arc].key
    }

    /// Equal for arcs that take every pattern to the same state.
    #[inline]
    pub fn class(&self, arc: ArcId) -> Result<ClassId, ArcId> {
        self.facts[arc].class.ok_or(arc)
    }

    /// Where an arc's first step starts.
    #[inline]
    pub fn start(&self, arc: ArcId) -> Offset {
        self.facts[arc].start
    }

    /// The links from a vertex that have this key.
    #[inline]
    pub fn with_key(&self, from: VertexId, key: Key) -> impl Iterator<Item = &Link> {
        let links = self.outgoing.of(from);
        links[links.partition_point(|it| it.key < key)..].iter().take_while(move |it| it.key == key)
    }

    /// The state after the children of an arc.
    #[inline]
    pub fn advance(&self, lens: &mut Lens<'_>, state: StateId, arc: ArcId) -> StateId {
        match self.facts[arc].class {
            Some(class) => lens.matcher.step(state, class),
            None => lens.advance(state, self.graph.arcs[arc].reads),
        }
    }
}

/// Whether there are links, and all of them end the reading. They are in the order of their keys.
fn only_ends(links: &[Link]) -> bool {
    links.last().is_some_and(|it| it.key == Key::END)
}

fn facts(lens: &mut Lens<'_>, graph: &Graph) -> IdVec<ArcId, Facts> {
    // Equal children end at one position, or else are tokens with different layout after them.
    let (mut keys, mut tokens) = (FxHashMap::default(), FxHashMap::default());
    let (mut issued, mut position) = (Key::END, Offset::START);
    let facts = graph.arcs.iter().map(|arc| {
        let (start, end) = (graph.positions[arc.from], graph.positions[arc.to]);
        let Reads::Steps { last, count } = arc.reads else {
            return Facts { key: Some(Key::END), class: None, start };
        };
        let Some(class) = lens.class(last) else { return Facts { key: None, class: None, start } };
        if std::mem::replace(&mut position, end) != end && !keys.is_empty() {
            keys = FxHashMap::with_capacity_and_hasher(keys.len(), Default::default());
        }
        let packed = lens.children.steps[last];
        let shape = lens.forest.shape_id(packed);
        issued = issued.plus(1);
        let key = *match packed.child() {
            Child::Token(start, end) => tokens.entry((shape, start, end, count)).or_insert(issued),
            _ => keys
                .entry((shape, start, lens.matcher.part(lens.plan, class), count))
                .or_insert(issued),
        };
        Facts { key: Some(key), class: (count == 1).then_some(class), start }
    });
    facts.collect()
}

/// Each arc that is not silent, with each vertex after a child from which silent arcs lead to it.
fn skip_silence(
    graph: &Graph,
    facts: &IdVec<ArcId, Facts>,
    meter: &mut Meter<'_>,
) -> Result<Vec<(VertexId, ArcId)>, Stop> {
    meter.spend(4 * graph.arcs.len(), 48 * graph.arcs.len())?;
    if facts.iter().all(|it| it.key.is_some()) {
        return Ok(graph.arcs.pairs().map(|(id, arc)| (arc.from, id)).collect());
    }
    let mut sources: Vec<VertexId> =
        graph.arcs.pairs().filter(|it| facts[it.0].key.is_some()).map(|it| it.1.to).collect();
    sources.dedup();
    let (outgoing, mut links, mut pending) = (graph.outgoing(), Vec::new(), Vec::new());
    let mut seen_from = IdVec::filled(None, graph.positions.len());
    for source in [VertexId::START].into_iter().chain(sources) {
        pending.push(source);
        while let Some(vertex) = pending.pop() {
            if seen_from[vertex].replace(source) != Some(source) {
                meter.spend(outgoing.of(vertex).len(), 32 * outgoing.of(vertex).len())?;
                for &arc in outgoing.of(vertex) {
                    match facts[arc].key {
                        Some(_) => links.push((source, arc)),
                        None => pending.push(graph.arcs[arc].to),
                    }
                }
            }
        }
    }
    Ok(links)
}
