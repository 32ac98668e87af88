//! Exact counts of trees.
//!
//! The nodes that every tree has are the *trunk*. The count is the product of the counts of the
//! trunk's regions, so a long file with many small ambiguities needs no long sums.

use gll_core::forest::{Choices, Forest, Node, Order, PlaceId, Placed, Reached};
use gll_core::limits::{Meter, Stop};
use gll_lexer::{Id, IdVec};
use num_bigint::BigUint;

use super::innermost::follow;
use super::limbs::{Factors, Limbs, add_product, trim};
use crate::graph::{Arc, Reader};

/// The number of trees; `None` if there is no end to them. Every node has at least one, so any
/// cycle gives infinitely many.
pub fn count(forest: &Forest, meter: &mut Meter<'_>) -> Result<Option<BigUint>, Stop> {
    let (mut choices, mut reader) = (Choices::of(forest), Reader::default());
    let is_marked = |choices: &Choices, it: &Placed| choices.holds(forest, Node::Symbol(it.packed));
    let (mut trunk, mut factors) = (
        Vec::from_iter(Some(forest.root).filter(|it| is_marked(&choices, it))),
        Factors::default(),
    );
    // The regions with an ambiguous child wait for the counts of all such children.
    let (mut waiting, mut roots, mut sums) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(node) = trunk.pop() {
        let (graph, steps) = reader.read(forest, node, |_| true);
        let (known, mut later) = (roots.len(), Vec::new());
        meter.spend(steps.len() + graph.arcs.len(), 0)?;
        if graph.has_loops {
            return Ok(None);
        }
        for region in graph.regions() {
            let marked = region
                .iter()
                .flat_map(|&arc| graph.placed(&steps, arc))
                .filter(|it| is_marked(&choices, it));
            let before = roots.len();
            if region.len() == 1 { &mut trunk } else { &mut roots }.extend(marked);
            if roots.len() > before {
                later.push(region.to_vec());
            } else if region.len() > 1 {
                factors.push(count_paths(region, &mut sums, |_| &[1], meter)?);
            }
        }
        if roots.len() > known {
            meter.held += steps.bytes() + 2 * graph.bytes();
            waiting.push((later, steps));
        } else {
            reader.recycle(graph, steps);
        }
    }
    let order = Order::of(
        forest,
        roots.iter().map(|&it| it.into()),
        |it| follow(&mut choices, forest, it),
        meter,
    )?;
    if !order.cycles.is_empty() {
        return Ok(None);
    }
    let counts = count_nodes(forest, &mut choices, &order, &roots, meter)?;
    for (regions, steps) in &waiting {
        let of = |arc: &Arc| {
            let place =
                arc.reads.step().and_then(|step| order.places.get(Node::Symbol(steps[step])));
            place.map_or(&[1][..], |place| &counts[place])
        };
        for region in regions {
            factors.push(count_paths(region, &mut sums, of, meter)?);
        }
    }
    Ok(Some(factors.product()))
}

/// The number of trees in a region, given that of each arc.
fn count_paths<'a, 'c>(
    region: &[Arc],
    sums: &'a mut Vec<(Limbs, usize)>,
    of: impl Fn(&Arc) -> &'c [u64],
    meter: &mut Meter<'_>,
) -> Result<&'a [u64], Stop> {
    let first = region[0].from.index();
    let count = region[region.len() - 1].to.index() - first + 1;
    // By vertex: the paths to it, and the number of arcs that have yet to read that.
    sums.resize_with(sums.len().max(count), Default::default);
    sums[..count].iter_mut().for_each(|(sum, _)| sum.clear());
    region.iter().for_each(|arc| sums[arc.from.index() - first].1 += 1);
    sums[0].0.push(1);
    for arc in region {
        let [(from, readers), (to, _)] = sums
            .get_disjoint_mut([arc.from, arc.to].map(|it| it.index() - first))
            .expect("the graph has no loop");
        trim(from);
        add_product(to, from, of(arc));
        meter.spend(1 + to.len() / 8, 0)?;
        *readers -= 1;
        if *readers == 0 && from.len() > 4 {
            *from = Limbs::new();
        }
    }
    trim(&mut sums[count - 1].0);
    Ok(&sums[count - 1].0)
}

/// By place: the count of each of `roots`, and of some other nodes.
fn count_nodes(
    forest: &Forest,
    choices: &mut Choices,
    order: &Order,
    roots: &[Placed],
    meter: &mut Meter<'_>,
) -> Result<IdVec<PlaceId, Limbs>, Stop> {
    let (mut counts, mut bytes) = (IdVec::<PlaceId, Limbs>::default(), 0);
    // By place: how often its count is yet to be read. Finding that out takes a pass of its own, so
    // it waits until the counts take so much room that those which have been read must be let go.
    let mut readers: IdVec<PlaceId, u32> = IdVec::default();
    for (own, node) in order.nodes.pairs() {
        if readers.is_empty() && bytes > forest.bytes() / 2 {
            readers.resize(order.nodes.len(), 0);
            let mut read =
                |it| place(forest, choices, order, it).into_iter().for_each(|it| readers[it] += 1);
            roots.iter().for_each(|&root| read(Some(root.into())));
            for later in &order.nodes.as_slice()[own.index()..] {
                later.ways(forest, |_, children| children.into_iter().for_each(&mut read));
            }
        }
        let (mut sum, mut steps, mut freed) = (Limbs::new(), 0, 0);
        node.ways(forest, |_, [left, right]| {
            let children =
                [place(forest, choices, order, left), place(forest, choices, order, right)];
            let of = |child: Option<PlaceId>| child.map_or(&[1][..], |it| &counts[it]);
            add_product(&mut sum, of(children[0]), of(children[1]));
            steps += 1 + sum.len() / 8;
            if !readers.is_empty() {
                for child in children.into_iter().flatten() {
                    readers[child] -= 1;
                    if readers[child] == 0 {
                        freed += size_of_val(&*std::mem::take(&mut counts[child]));
                    }
                }
            }
        });
        trim(&mut sum);
        bytes += size_of_val(&*sum);
        meter.spend(steps, 48 + size_of_val(&*sum))?;
        meter.scratch -= freed;
        counts.push(sum);
    }
    Ok(counts)
}

/// Where the count of a child is, unless it has one tree.
#[inline(always)]
fn place(
    forest: &Forest,
    choices: &mut Choices,
    order: &Order,
    child: Option<Reached>,
) -> Option<PlaceId> {
    let child = child?;
    match order.places.get(child.node) {
        None => order.places.get(follow(choices, forest, child)?.node),
        known => known,
    }
}
