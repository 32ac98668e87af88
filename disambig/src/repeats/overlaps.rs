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

use super::summary::{Bounds, Key, Summaries, Summary, Trees};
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

/// A child that is a rule, and the arc that reads it in the graph of some node.
#[derive(Clone, Copy)]
struct Child {
    parent: MemberId,
    arc: ArcId,
    node: Placed,
    symbol: SymbolId,
}

impl Child {
    fn new(parent: MemberId, (arc, node): (ArcId, Placed)) -> Option<Child> {
        Some(Child { parent, arc, node, symbol: node.packed.symbol()? })
    }
}

/// Children of one shape, in the order of their nodes.
#[derive(Clone)]
struct Cluster(Vec<Child>);

impl Cluster {
    /// For each of its nodes, the children that are that node.
    fn members(&self) -> impl Iterator<Item = &[Child]> {
        self.0.chunk_by(|a, b| a.symbol == b.symbol)
    }

    fn symbols(&self) -> Vec<SymbolId> {
        self.members().map(|it| it[0].symbol).collect()
    }
}

/// A cluster that waits for those among its children.
struct Waiting {
    cluster: Cluster,
    graphs: IdVec<MemberId, Readings>,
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
        let only = MemberId::at(0);
        let children = children.into_iter().filter_map(|it| Child::new(only, it));
        let clusters = clusters(forest, summaries, children);
        for cluster in &clusters {
            self.cut_bottom_up(forest, summaries, cluster, meter)?;
        }
        let mut separated = None;
        for (child, pieces) in self.replacements(&clusters) {
            replace(separated.get_or_insert_with(|| graph.clone()), steps, child, pieces);
        }
        separated.iter_mut().for_each(Graph::arrange);
        Ok(separated)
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
                stack.push(self.open(forest, summaries, cluster, meter)?);
            }
            let Some(top) = stack.last_mut() else { return Ok(()) };
            next = top.inner.get(top.done).cloned();
            top.done += 1;
            let Some(Waiting { cluster, mut graphs, inner, .. }) = stack.pop_if(|_| next.is_none())
            else {
                continue;
            };
            for (child, pieces) in self.replacements(&inner) {
                let Readings { graph, steps, has_pieces } = &mut graphs[child.parent];
                replace(graph, steps, child, pieces);
                *has_pieces = true;
            }
            graphs.iter_mut().for_each(|it| it.graph.arrange());
            let pieces = cut(forest, summaries, (&cluster, &graphs), meter)?;
            self.pieces.insert(cluster.symbols(), pieces);
        }
    }

    /// Reads the graphs of a cluster, and finds the clusters among their children.
    fn open(
        &mut self,
        forest: &Forest,
        summaries: &mut Summaries,
        cluster: Cluster,
        meter: &mut Meter<'_>,
    ) -> Result<Waiting, Stop> {
        let (mut graphs, mut children) = (IdVec::default(), Vec::new());
        for member in cluster.members() {
            let (graph, steps) = self.reader.read(forest, member[0].node, |_| false);
            meter.spend(8 * steps.len(), graph.bytes() + steps.bytes())?;
            let child = |arc| Child::new(graphs.next_id(), (arc, graph.child(&steps, arc)?));
            children.extend(graph.arcs.ids().filter_map(child));
            graphs.push(Readings { graph, steps, has_pieces: false });
        }
        let inner = clusters(forest, summaries, children.into_iter());
        Ok(Waiting { cluster, graphs, inner, done: 0 })
    }

    /// The children in some clusters that have been cut, with their pieces; but for those that are
    /// their own only piece.
    fn replacements<'a>(
        &'a self,
        clusters: &'a [Cluster],
    ) -> impl Iterator<Item = (Child, &'a [SymbolId])> {
        let members = clusters.iter().flat_map(|it| it.members().zip(&self.pieces[&it.symbols()]));
        members
            .filter(|(same, pieces)| **pieces != [same[0].symbol])
            .flat_map(|(same, pieces)| same.iter().map(|&child| (child, &pieces[..])))
    }
}

/// Gives each piece an arc in place of that of `child`. The graph must then be arranged.
fn replace(graph: &mut Graph, steps: &mut Steps, child: Child, pieces: &[SymbolId]) {
    let arc = graph.arcs[child.arc];
    let steps = pieces.iter().map(|&piece| steps.push(child.node.packed.with_symbol(piece)));
    let mut arcs = steps.map(|step| Arc { reads: Reads::one(step), ..arc });
    graph.arcs[child.arc] = arcs.next().expect("a node has a piece");
    graph.arcs.extend(arcs);
}

/// The clusters among some children.
fn clusters(
    forest: &Forest,
    summaries: &mut Summaries,
    children: impl Iterator<Item = Child>,
) -> Vec<Cluster> {
    let summarized = children.filter_map(|it| Some((it, summaries.of(forest, it.node)?)));
    // Endless trees need not be told apart to be counted.
    let mut all: Vec<_> = summarized.filter(|(_, (_, it))| it.trees < Trees::Endless).collect();
    let may_overlap = |group: &&mut [(Child, (Key, Summary))]| {
        let mut keys = group.iter().map(|(_, (key, _))| key);
        group.iter().any(|(_, (_, it))| it.trees == Trees::Several)
            && keys.next().is_some_and(|first| keys.any(|key| key != first))
    };
    let mut groups = Vec::from_iter(Some(&mut all[..]).filter(may_overlap));
    // Those of one shape whose first tokens can meet; and among them, whose last ones can.
    for side in [0, 1] {
        let place = |&(_, ((shape, _), own)): &(Child, (Key, Summary))| (shape, own.bounds(side));
        for mut rest in std::mem::take(&mut groups) {
            rest.sort_unstable_by_key(place);
            while let Some((wanted, (_, mut reach))) = rest.first().map(place) {
                let meets = |&(shape, (least, greatest)): &(_, Bounds)| {
                    let meets = shape == wanted && least <= reach;
                    reach = reach.max(greatest);
                    meets
                };
                let count = rest.iter().map(place).take_while(meets).count();
                groups.extend(rest.split_off_mut(..count).filter(may_overlap));
            }
        }
    }
    let cluster = |group: &mut [(Child, _)]| {
        group.sort_unstable_by_key(|(child, _)| child.symbol);
        Cluster(group.iter().map(|&(child, _)| child).collect())
    };
    groups.into_iter().map(cluster).collect()
}

/// The pieces of each member of a cluster, whose children no longer overlap.
fn cut(
    forest: &mut Forest,
    summaries: &mut Summaries,
    (cluster, graphs): (&Cluster, &IdVec<MemberId, Readings>),
    meter: &mut Meter<'_>,
) -> Result<Vec<Vec<SymbolId>>, Stop> {
    let (mut all, mut pieces) = (Subsets::new(forest, summaries, graphs), Vec::new());
    let start = all.sets.id(all.members.ids().map(|it| (it, VertexId::START)).collect());
    for ((id, member), Readings { graph, steps, has_pieces }) in
        all.members.ids().zip(cluster.members().map(|it| it[0])).zip(graphs)
    {
        let product = Product::new(graph, start, meter, |set, next, meter| {
            all.members[id].letters[next.arc]
                .map_or(Ok(set), |it| all.after(set, it, meter))
                .map(Some)
        })?;
        // A reading ends in the last vertices of the members that have its trees.
        let ends: Vec<SubsetId> = product.ends().collect();
        if ends.len() == 1 && !has_pieces {
            pieces.push(vec![member.symbol]);
            continue;
        }
        let piece = |end| {
            let graph = product.graph(|it| it == end);
            meter.spend(graph.arcs.len(), graph.bytes())?;
            forest.reserve(2 * graph.arcs.len())?;
            let readings = graph.store(forest, steps);
            Ok(forest.add_symbol(member.node.packed.start(), &readings))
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
            let letter = |arc: ArcId| match graph.arcs[arc].reads.end() {
                Some(reading) => Some(Err(reading.label)),
                None => Some(Ok(summaries.of(forest, graph.child(steps, arc)?)?.0)),
            };
            Member {
                graph,
                outgoing: graph.outgoing(),
                letters: graph.arcs.ids().map(letter).collect(),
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
