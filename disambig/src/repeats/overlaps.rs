//! Cutting up children that have only some of their trees in common.
//!
//! A rule that reads one text in two contexts, or with two boundaries, has two nodes there. The nodes
//! that may share a tree are a *cluster*. Each is cut into *pieces*, by which of the others have its
//! trees too, so that any two pieces have the same trees or none in common.

use gll_core::forest::{Forest, Placed, SymbolId};
use gll_core::limits::{Meter, Stop};
use gll_core::tree::Label;
use gll_lexer::{IdVec, Interner, id};
use rustc_hash::{FxHashMap, FxHashSet};

use super::summary::{Key, Summaries, Summary, Trees};
use crate::graph::{Adjacency, Arc, ArcId, Graph, Reader, Reads, Steps, VertexId};
use crate::product::Product;

id! {
    /// A node of a cluster.
    struct MemberId;
    /// A set of vertices in the graphs of a cluster.
    struct SubsetId;
}

/// What an arc adds to a tree: a child, or the label that ends a reading.
type Letter = Result<Key, Label>;

/// The readings of a node.
struct Readings {
    graph: Graph,
    steps: Steps,
    /// Whether pieces have replaced some of its children, which changes its fingerprint.
    has_pieces: bool,
}

/// Nodes of one shape, in the order of their ids.
#[derive(Clone)]
struct Cluster {
    members: Vec<Placed>,
    /// The arcs that read them: in which graph, and which member.
    uses: Vec<(usize, ArcId, usize)>,
}

impl Cluster {
    fn symbols(&self) -> Vec<SymbolId> {
        self.members.iter().filter_map(|it| it.packed.symbol()).collect()
    }
}

/// A cluster that waits for those among its children.
struct Waiting {
    cluster: Cluster,
    graphs: Vec<Readings>,
    inner: Vec<Cluster>,
    /// How many of those have been cut.
    done: usize,
}

#[derive(Default)]
pub(super) struct Overlaps {
    reader: Reader,
    /// By cluster: the pieces of each member.
    pieces: FxHashMap<Vec<SymbolId>, Vec<Vec<SymbolId>>>,
}

impl Overlaps {
    /// `graph` with pieces in place of those of its `children` that overlap, if any do.
    pub fn separate(
        &mut self,
        (forest, summaries): (&mut Forest, &mut Summaries),
        (graph, steps): (&Graph, &mut Steps),
        children: Vec<(ArcId, Placed)>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Graph>, Stop> {
        let clusters =
            clusters(forest, summaries, children.into_iter().map(|(arc, it)| (0, arc, it)));
        for cluster in &clusters {
            self.cut_bottom_up(forest, summaries, cluster, meter)?;
        }
        Ok(self.substitute((0, graph), steps, &clusters))
    }

    /// Finds the pieces of a cluster, after those of the clusters below it.
    fn cut_bottom_up(
        &mut self,
        forest: &mut Forest,
        summaries: &mut Summaries,
        cluster: &Cluster,
        meter: &mut Meter<'_>,
    ) -> Result<(), Stop> {
        let (mut stack, mut next) = (Vec::new(), Some(cluster.clone()));
        loop {
            if let Some(cluster) = next.filter(|it| !self.pieces.contains_key(&it.symbols())) {
                let read = |&member| {
                    let (graph, steps) = self.reader.read(forest, member, |_| false);
                    Readings { graph, steps, has_pieces: false }
                };
                let graphs: Vec<Readings> = cluster.members.iter().map(read).collect();
                for Readings { graph, steps, .. } in &graphs {
                    meter.spend(8 * steps.len(), graph.bytes() + steps.bytes())?;
                }
                let children =
                    graphs.iter().enumerate().flat_map(|(index, Readings { graph, steps, .. })| {
                        graph
                            .arcs
                            .ids()
                            .filter_map(move |arc| Some((index, arc, graph.child(steps, arc)?)))
                    });
                let inner = clusters(forest, summaries, children);
                stack.push(Waiting { cluster, graphs, inner, done: 0 });
            }
            let Some(top) = stack.last_mut() else { return Ok(()) };
            next = top.inner.get(top.done).cloned();
            top.done += 1;
            if let Some(Waiting { cluster, mut graphs, inner, .. }) =
                stack.pop_if(|_| next.is_none())
            {
                for (index, own) in graphs.iter_mut().enumerate() {
                    if let Some(separated) =
                        self.substitute((index, &own.graph), &mut own.steps, &inner)
                    {
                        (own.graph, own.has_pieces) = (separated, true);
                    }
                }
                let pieces = cut(forest, summaries, (&cluster, &graphs), meter)?;
                self.pieces.insert(cluster.symbols(), pieces);
            }
        }
    }

    /// The graph of that number with an arc for each piece of a child, unless each child is its only piece.
    fn substitute(
        &self,
        (number, graph): (usize, &Graph),
        steps: &mut Steps,
        clusters: &[Cluster],
    ) -> Option<Graph> {
        let mut separated = None;
        for cluster in clusters {
            let pieces = &self.pieces[&cluster.symbols()];
            for &(_, id, member) in cluster.uses.iter().filter(|it| it.0 == number) {
                let (arc, pieces) = (graph.arcs[id], &pieces[member]);
                let whole = steps[arc.reads.step().expect("a member is one step")];
                if pieces.iter().copied().eq(whole.symbol()) {
                    continue;
                }
                let mut over =
                    |&piece| Arc { reads: Reads::one(steps.push(whole.with_symbol(piece))), ..arc };
                let arcs = &mut separated.get_or_insert_with(|| graph.clone()).arcs;
                arcs[id] = over(&pieces[0]);
                arcs.extend(pieces[1..].iter().map(over));
            }
        }
        separated.iter_mut().for_each(Graph::arrange);
        separated
    }
}

/// The clusters among some children, each of which comes with its graph's number and its arc.
fn clusters(
    forest: &Forest,
    summaries: &mut Summaries,
    children: impl Iterator<Item = (usize, ArcId, Placed)>,
) -> Vec<Cluster> {
    type Found = (Key, Summary, (usize, ArcId, Placed));
    let rules = children.filter(|it| it.2.packed.symbol().is_some());
    let summarized =
        rules.filter_map(|it| summaries.of(forest, it.2).map(|(key, own)| (key, own, it)));
    // Endless trees need not be told apart to be counted.
    let mut all: Vec<Found> = summarized.filter(|it| it.1.trees < Trees::Endless).collect();
    let may_overlap = |group: &&mut [Found]| {
        group.iter().any(|it| it.1.trees == Trees::Several)
            && group.iter().any(|it| it.0 != group[0].0)
    };
    let mut groups = Vec::from_iter(Some(&mut all[..]).filter(may_overlap));
    for side in [0, 1] {
        for mut rest in std::mem::take(&mut groups) {
            rest.sort_unstable_by_key(|it| (it.0.0, it.1.bounds(side)));
            while let Some(&((shape, _), first, _)) = rest.first() {
                let mut reach = first.bounds(side).1;
                let meets = |it: &&Found| {
                    let (least, greatest) = it.1.bounds(side);
                    let meets = it.0.0 == shape && least <= reach;
                    reach = reach.max(greatest);
                    meets
                };
                let count = rest.iter().take_while(meets).count();
                groups.extend(rest.split_off_mut(..count).filter(may_overlap));
            }
        }
    }
    let cluster = |group: &mut [Found]| {
        group.sort_unstable_by_key(|it| it.2.2.packed.symbol());
        let mut cluster = Cluster { members: Vec::new(), uses: Vec::new() };
        for same in group.chunk_by(|a, b| a.2.2.packed.symbol() == b.2.2.packed.symbol()) {
            cluster.uses.extend(same.iter().map(|it| (it.2.0, it.2.1, cluster.members.len())));
            cluster.members.push(same[0].2.2);
        }
        cluster
    };
    groups.into_iter().map(cluster).collect()
}

/// The pieces of each member of a cluster, whose children no longer overlap.
fn cut(
    forest: &mut Forest,
    summaries: &mut Summaries,
    (cluster, graphs): (&Cluster, &[Readings]),
    meter: &mut Meter<'_>,
) -> Result<Vec<Vec<SymbolId>>, Stop> {
    let (mut all, mut pieces) = (Subsets::new(forest, summaries, graphs), Vec::new());
    let start = all.sets.id(all.members.ids().map(|it| (it, VertexId::START)).collect());
    for ((id, member), Readings { graph, steps, has_pieces }) in
        all.members.ids().zip(&cluster.members).zip(graphs)
    {
        let product = Product::new(graph, start, meter, |set, next, meter| {
            all.members[id].letters[next.arc]
                .map_or(Ok(set), |it| all.after(set, it, meter))
                .map(Some)
        })?;
        // A reading ends in the last vertices of the members that have its trees.
        let ends: Vec<SubsetId> = product.ends().collect();
        if ends.len() == 1 && !has_pieces {
            pieces.push(Vec::from_iter(member.packed.symbol()));
            continue;
        }
        let piece = |end| {
            let graph = product.graph(|it| it == end);
            meter.spend(graph.arcs.len(), graph.bytes())?;
            forest.reserve(2 * graph.arcs.len())?;
            let readings = graph.store(forest, steps);
            Ok(forest.add_symbol(member.packed.start(), &readings))
        };
        pieces.push(ends.into_iter().map(piece).collect::<Result<_, Stop>>()?);
    }
    Ok(pieces)
}

struct Member<'g> {
    graph: &'g Graph,
    outgoing: Adjacency<ArcId>,
    /// None for an arc that leaves no mark on a tree.
    letters: IdVec<ArcId, Option<Letter>>,
}

/// The lazy DFA that follows a reading through all the graphs of a cluster at once.
struct Subsets<'g> {
    members: IdVec<MemberId, Member<'g>>,
    sets: Interner<SubsetId, Vec<(MemberId, VertexId)>>,
    moves: FxHashMap<(SubsetId, Letter), SubsetId>,
}

impl<'g> Subsets<'g> {
    fn new(forest: &Forest, summaries: &mut Summaries, graphs: &'g [Readings]) -> Subsets<'g> {
        let member = |Readings { graph, steps, .. }: &'g Readings| {
            let letter = |&arc: &Arc| match arc.reads.end() {
                Some(reading) => Some(Err(reading.label)),
                None => Some(Ok(summaries.of(forest, graph.placed(steps, arc).next()?)?.0)),
            };
            Member {
                graph,
                outgoing: graph.outgoing(),
                letters: graph.arcs.iter().map(letter).collect(),
            }
        };
        let members = graphs.iter().map(member).collect();
        Subsets { members, sets: Interner::default(), moves: FxHashMap::default() }
    }

    /// Where a letter leads from a set, some vertex of which must be able to read it.
    fn after(
        &mut self,
        set: SubsetId,
        letter: Letter,
        meter: &mut Meter<'_>,
    ) -> Result<SubsetId, Stop> {
        if let Some(&known) = self.moves.get(&(set, letter)) {
            return Ok(known);
        }
        let (mut near, mut moves) = (self.sets[set].clone(), Vec::new());
        let mut seen: FxHashSet<_> = near.iter().copied().collect();
        while let Some((id, vertex)) = near.pop() {
            let Member { graph, outgoing, letters } = &self.members[id];
            meter.spend(4 * outgoing.of(vertex).len(), 64 * outgoing.of(vertex).len())?;
            for &arc in outgoing.of(vertex) {
                let to = (id, graph.arcs[arc].to);
                match letters[arc] {
                    Some(letter) => moves.push((letter, to)),
                    None => near.extend(seen.insert(to).then_some(to)),
                }
            }
        }
        moves.sort_unstable();
        moves.dedup();
        for same in moves.chunk_by(|a, b| a.0 == b.0) {
            self.moves.insert((set, same[0].0), self.sets.id(same.iter().map(|it| it.1).collect()));
        }
        Ok(self.moves[&(set, letter)])
    }
}
