//! The nodes that all the trees of a forest share.
//!
//! A node is in every tree if the trees that hold it have the same [`Weight`] as all trees. Two
//! passes give those sums (inside and outside weights).
//!
//! A cycle counts as one node that is read in any way that leaves it. That loses the nodes which
//! lie on the cycle, but for the one at which it is entered, and adds none.

use std::ops::Range;

use gll_core::forest::{
    Built, Child, Choices, Forest, IntermediateId, Node, Order, Packed, Picker, PlaceId, Placed,
    Reached, Reading, Writer,
};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::Symbol;
use gll_core::tree::{Label, Role, Shape, ShapeId};
use gll_lexer::{Id, IdVec, Interner, id, ids};
use rustc_hash::FxHashMap;

use super::trees::Exits;
use crate::weight::Weight;

/// A tree may hold up to so many equal nodes at one place, all of them empty.
const MAX_REPEATS: usize = 16;

id! {
    /// A kind, or a kind with a label, or with a field.
    struct AspectId;
}

/// An aspect of a node, and the positions between which the node lies.
type Key = (AspectId, Offset, Offset);

/// Nodes with their weights, each by its record and by whether it is a symbol node.
type Weighted = FxHashMap<(Option<usize>, bool), (Reached, Weight)>;

/// A tree of the nodes that every tree of `forest` has, by kind and place. A node's label and field
/// are kept if they too are the same in all. Its parent is the nearest such node above it.
pub fn common_tree(forest: &Forest, meter: &mut Meter<'_>) -> Result<Built, Stop> {
    let exits = Exits::of(forest, &Choices::of(forest), meter)?;
    let mut census = Census::new(forest, &exits);
    let inside = census.inside(meter)?;
    let mut outside = IdVec::filled(Weight::ZERO, inside.len());
    outside.last_mut().into_iter().for_each(|root| *root = Weight::ONE);
    let mut plain = census.outside(&exits.order, Some(&inside), outside, meter)?;
    // What all trees hold needs no further look.
    plain.retain(|_, &mut (_, weight)| weight != census.total);
    let order = Order::of(forest, plain.values().map(|it| it.0), Some, meter)?;
    let mut outside = IdVec::filled(Weight::ZERO, order.nodes.len());
    for (place, weight) in
        plain.values().filter_map(|it| Some((order.places.get(it.0.node)?, it.1)))
    {
        outside[place] = outside[place] + weight;
    }
    census.outside(&order, None, outside, meter)?;
    meter.held += meter.scratch;
    Ok(forest.tree(&mut census, meter)?.expect("a census picks a way at every choice"))
}

/// The label of the child of `packed`, if all its readings have the same.
fn only_label(forest: &Forest, packed: Packed) -> Option<Label> {
    let Some(symbol) = packed.symbol() else { return Some(Label::UNLABELLED) };
    let mut labels = forest.readings(symbol).map(|reading| reading.label);
    labels.next().filter(|&first| labels.all(|label| label == first))
}

struct Census<'a> {
    forest: &'a Forest,
    exits: &'a Exits,
    /// By shape: its kind, and that with its label and with its field, if it has them.
    aspects: IdVec<ShapeId, [Option<AspectId>; 3]>,
    /// The weight of all trees, and of those that hold each node which is not plainly in all.
    total: Weight,
    held: FxHashMap<Key, Weight>,
    is_root: bool,
}

/// The cycle that `place` lies on, or else itself.
fn component(order: &Order, place: PlaceId) -> Range<PlaceId> {
    order.cycle(place).unwrap_or(place..place.plus(1))
}

impl<'a> Census<'a> {
    fn new(forest: &'a Forest, exits: &'a Exits) -> Census<'a> {
        let mut numbers: Interner<AspectId, (&str, Role, usize, &str)> = Interner::default();
        let aspects = |shape: &'a Shape| {
            let details = [Some(""), shape.label.as_deref(), shape.field.as_deref()];
            std::array::from_fn(|which| {
                Some(numbers.id((&shape.kind, shape.role, which, details[which]?)))
            })
        };
        let aspects = forest.tables.shapes.iter().map(aspects).collect();
        Census {
            forest,
            exits,
            aspects,
            total: Weight::ONE,
            held: FxHashMap::default(),
            is_root: true,
        }
    }

    /// Visits each way to read a component's nodes: its step, its weight, and its children. A way
    /// that stays on a cycle weighs nothing.
    fn ways(
        forest: &Forest,
        order: &Order,
        members: Range<PlaceId>,
        mut visit: impl FnMut(Option<Placed>, Weight, [Option<Reached>; 2]),
    ) {
        for place in ids(members.clone()) {
            let (node, mut seed) = (order.nodes[place], (place.index() as u64) << 32);
            let is_choice = forest.is_choice(node.node);
            node.ways(forest, |packed, children| {
                seed += 1;
                let stays = |it: &Reached| {
                    order.places.get(it.node).is_some_and(|it| members.contains(&it))
                };
                let weight = if is_choice { Weight::random(seed) } else { Weight::ONE };
                let weight =
                    if children.iter().flatten().any(stays) { Weight::ZERO } else { weight };
                visit(packed.map(|packed| Placed { packed, end: node.end }), weight, children);
            });
        }
    }

    /// By place: the weight of the node's own trees.
    fn inside(&mut self, meter: &mut Meter<'_>) -> Result<IdVec<PlaceId, Weight>, Stop> {
        let (order, mut inside) = (&self.exits.order, IdVec::default());
        while inside.len() < order.nodes.len() {
            let (members, mut sum, mut steps) =
                (component(order, inside.next_id()), Weight::ZERO, 0);
            Census::ways(self.forest, order, members.clone(), |_, weight, children| {
                let of =
                    |child: Option<Reached>| inside.get(order.places.get(child?.node)?).copied();
                (sum, steps) = (
                    sum + children.into_iter().filter_map(of).fold(weight, |a, b| a * b),
                    steps + 1,
                );
            });
            inside.resize(members.end.index(), sum);
            meter.spend(steps, 2 * size_of::<Weight>())?;
        }
        self.total = inside.last().copied().unwrap_or(Weight::ONE);
        Ok(inside)
    }

    /// Spreads the `outside` weights down `order`, and returns those of the children that it lacks.
    fn outside(
        &mut self,
        order: &Order,
        inside: Option<&IdVec<PlaceId, Weight>>,
        mut outside: IdVec<PlaceId, Weight>,
        meter: &mut Meter<'_>,
    ) -> Result<Weighted, Stop> {
        let (mut plain, mut next) = (FxHashMap::default(), order.nodes.len());
        while let Some(last) = next.checked_sub(1) {
            let (members, known, mut steps) =
                (component(order, PlaceId::new(last)), self.held.len(), 0);
            let around = ids(members.clone()).fold(Weight::ZERO, |sum, it| sum + outside[it]);
            next = members.start.index();
            Census::ways(self.forest, order, members, |step, weight, children| {
                let places = children.map(|child| order.places.get(child?.node));
                let [left, right] =
                    places.map(|it| it.zip(inside).map_or(Weight::ONE, |(it, all)| all[it]));
                let (around, whole) = (around * weight, around * weight * left * right);
                for ((child, place), sibling) in children.into_iter().zip(places).zip([right, left])
                {
                    if let Some(place) = place {
                        outside[place] = outside[place] + around * sibling;
                    } else if let Some(child) = child.filter(|_| whole != self.total) {
                        let key = match child.node {
                            Node::Symbol(packed) => {
                                (packed.symbol().and_then(|it| it.index()), true)
                            }
                            Node::Intermediate(list) => (Some(list.index()), false),
                        };
                        let (_, sum) = plain.entry(key).or_insert((child, Weight::ZERO));
                        *sum = *sum + whole;
                    }
                }
                for key in step
                    .filter(|_| whole != self.total)
                    .map(|it| self.keys(it))
                    .into_iter()
                    .flatten()
                    .flatten()
                {
                    let sum = self.held.entry(key).or_default();
                    *sum = *sum + whole;
                }
                steps += 1;
            });
            meter.spend(steps, 64 * (self.held.len() - known))?;
        }
        Ok(plain)
    }

    /// The keys of what all trees that take `step` have in it.
    fn keys(&self, step: Placed) -> [Option<Key>; 3] {
        let (edge, start) = (self.forest.edge(step.packed), step.packed.start());
        let shape = match edge.symbol {
            Symbol::Close(shape) => Some(shape),
            _ if step.packed.is_silent() => None,
            _ => edge
                .shape
                .map(|it| it.labelled(only_label(self.forest, step.packed).unwrap_or_default())),
        };
        let end = if let Child::Token(_, end) = step.packed.child() { end } else { step.end };
        shape
            .map_or([None; 3], |shape| self.aspects[shape])
            .map(|aspect| Some((aspect?, start, end)))
    }

    /// Whether all trees have the kind, the label and the field of a child.
    fn are_common(&self, step: Placed) -> [bool; 3] {
        self.keys(step).map(|key| {
            let mut multiples =
                std::iter::successors(Some(self.total), |&it| Some(it + self.total))
                    .take(MAX_REPEATS);
            key.and_then(|key| self.held.get(&key))
                .is_none_or(|held| multiples.any(|it| it == *held))
        })
    }
}

impl Picker for Census<'_> {
    fn reading(&mut self, forest: &Forest, packed: Packed) -> Option<Reading> {
        Some(self.exits.way(Node::Symbol(packed), &forest.sorted_readings(packed.symbol()?), 0))
    }

    fn packed(&mut self, forest: &Forest, list: IntermediateId) -> Option<Packed> {
        Some(self.exits.way(Node::Intermediate(list), &forest.sorted_packed(list), 0))
    }

    fn shape(&mut self, out: &mut Writer, node: Placed, shape: ShapeId) -> Option<ShapeId> {
        let is_root = std::mem::take(&mut self.is_root);
        let [kind, label, field] = if is_root { [true; 3] } else { self.are_common(node) };
        let label = label && only_label(self.forest, node.packed).is_some();
        if !kind {
            out.leave_out();
            return None;
        } else if label && field {
            return Some(shape);
        }
        Some(out.vary(shape, |shape| {
            shape.label.take_if(|_| !label);
            shape.field.take_if(|_| !field);
        }))
    }

    fn silent(&mut self, out: &mut Writer, step: Placed) {
        if !self.are_common(step)[0] {
            out.leave_out();
        }
    }
}
