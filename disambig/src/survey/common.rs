//! The nodes that all the trees of a forest share.
//!
//! Each choice gets a pseudo-random weight, and a tree weighs the product of its choices. A node is
//! in every tree if the trees that hold it weigh as much as all trees. Two passes give those sums
//! (inside and outside weights). They are taken modulo a 61-bit prime, so the chance of a wrong
//! answer for a node is below the number of choices in a tree over 2⁶¹.
//!
//! A cycle counts as one node that is read in any way that leaves it. That loses the nodes which
//! lie on the cycle, but for the one at which it is entered, and adds none.

use std::ops::Range;

use gll_core::forest::raw::Symbol;
use gll_core::forest::{Built, Child, Forest, Step};
use gll_core::limits::{Budget, Stop};
use gll_core::tree::{Role, Shape};
use rustc_hash::FxHashMap;

use super::lattice::Piece;
use super::order::{Order, Vertex, ways};
use super::trees::one_tree;
use super::writer::Writer;

const PRIME: u64 = (1 << 61) - 1;
/// A tree may hold up to so many equal nodes at one place, all of them empty.
const MAX_REPEATS: u64 = 16;

fn plus(a: u64, b: u64) -> u64 {
    let sum = a + b;
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    plus(product as u64 & PRIME, (product >> 61) as u64)
}

/// The weight of a node's way with this number: the finalizer of SplitMix64.
fn weight(place: usize, way: u64) -> u64 {
    let mut bits = ((place as u64) << 32 | way).wrapping_add(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    (bits ^ bits >> 31) >> 4 | 1
}

/// A tree of the nodes that every tree of `forest` has, by kind and place. A node's label and field
/// are kept if they too are the same in all. Its parent is the nearest such node above it.
pub fn common_tree(forest: &Forest, budget: &mut Budget) -> Result<Built, Stop> {
    let order = Order::of(forest, forest.root, forest.end, budget)?;
    let mut census = Census::new(forest, &order);
    census.weigh(budget)?;
    let exits = order.exits(forest);
    let choose = |node| order.place(forest, node).map_or(0, |place| exits[place] as usize);
    let mut is_root = true;
    let show = |out: &mut Writer, piece: Piece, shape: u32| {
        let [kind, mut label, field] = census.aspects[shape as usize]
            .map(|aspect| aspect.is_none_or(|aspect| census.is_common(census.key(aspect, piece))));
        if std::mem::take(&mut is_root) {
            label = only_label(forest, piece.step).is_some();
        } else if !kind {
            return None;
        }
        Some(out.vary(shape, |shape| {
            shape.label.take_if(|_| !label);
            shape.field.take_if(|_| !field);
        }))
    };
    one_tree(forest, budget, choose, show)
}

/// The label of what `step` goes over, if all its readings have the same.
fn only_label(forest: &Forest, step: Step) -> Option<u32> {
    let Child::Rule(sym) = forest.child(step) else { return Some(0) };
    let mut labels = forest.readings(sym).map(|reading| reading.label);
    labels.next().filter(|&first| labels.all(|label| label == first))
}

/// An aspect of a node, and the positions between which the node lies.
type Key = (u32, u32, u32);

struct Census<'a> {
    forest: &'a Forest,
    order: &'a Order,
    /// By shape: a number for its kind, and for that with its label and with its field, if any.
    aspects: Vec<[Option<u32>; 3]>,
    /// By place: the weight of the node's own trees.
    inside: Vec<u64>,
    /// The weight of the trees that hold each node.
    held: FxHashMap<Key, u64>,
}

impl<'a> Census<'a> {
    fn new(forest: &'a Forest, order: &'a Order) -> Census<'a> {
        let mut numbers: FxHashMap<(&str, Role, usize, &str), u32> = FxHashMap::default();
        let aspects = |shape: &'a Shape| {
            let details = [Some(""), shape.label.as_deref(), shape.field.as_deref()];
            std::array::from_fn(|which| {
                let (key, next) =
                    ((&*shape.kind, shape.role, which, details[which]?), numbers.len());
                Some(*numbers.entry(key).or_insert(next as u32))
            })
        };
        let aspects = forest.tables.shapes.iter().map(aspects).collect();
        let inside = vec![0; order.nodes.len()];
        Census { forest, order, aspects, inside, held: FxHashMap::default() }
    }

    fn key(&self, aspect: u32, piece: Piece) -> Key {
        match self.forest.child(piece.step) {
            Child::Token(start, end) => (aspect, start, end),
            _ => (aspect, self.forest.start(piece.step), piece.end),
        }
    }

    fn is_common(&self, key: Key) -> bool {
        let (all, held) = (self.inside.last().copied().unwrap_or(1), self.held.get(&key));
        (1..=MAX_REPEATS).any(|repeats| held == Some(&times(all, repeats)))
    }

    /// The cycle that `place` lies on, or else itself.
    fn component(&self, place: usize) -> Range<usize> {
        self.order.cycle(place).unwrap_or(place..place + 1)
    }

    /// Visits each way out of a component: its piece, its weight, and its children's places.
    fn exits(
        &self,
        members: Range<usize>,
        mut visit: impl FnMut(Option<Piece>, u64, [Option<usize>; 2]),
    ) {
        for place in members.clone() {
            let ((node, end), mut way) = (self.order.nodes[place], 0);
            ways(self.forest, node, |step, children: [Option<Vertex>; 2]| {
                way += 1;
                let places = children.map(|child| self.order.place(self.forest, child?));
                if places.iter().flatten().all(|child| !members.contains(child)) {
                    visit(step.map(|step| Piece { step, end }), weight(place, way), places);
                }
            });
        }
    }

    fn weigh(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let (mut next, mut steps) = (0, 0);
        let mut pay = |steps: &mut u64, held: usize| match *steps {
            0..10_000 => Ok(()),
            _ => budget.spend(std::mem::take(steps), self.forest.bytes() + 32 * held),
        };
        let of = |inside: &[u64], place: Option<usize>| place.map_or(1, |place| inside[place]);
        while next < self.inside.len() {
            let (members, mut sum) = (self.component(next), 0);
            self.exits(members.clone(), |_, weight, children| {
                let [left, right] = children.map(|child| of(&self.inside, child));
                (sum, steps) = (plus(sum, times(weight, times(left, right))), steps + 1);
            });
            next = members.end;
            self.inside[members].fill(sum);
            pay(&mut steps, 0)?;
        }
        let (mut outside, mut held) = (vec![0; next], FxHashMap::default());
        outside.last_mut().into_iter().for_each(|root| *root = 1);
        while next > 0 {
            let members = self.component(next - 1);
            let around = outside[members.clone()].iter().fold(0, |sum, &one| plus(sum, one));
            next = members.start;
            self.exits(members, |piece, weight, children| {
                let around = times(around, weight);
                let [left, right] = children.map(|child| of(&self.inside, child));
                for (child, sibling) in children.into_iter().zip([right, left]) {
                    let Some(child) = child else { continue };
                    outside[child] = plus(outside[child], times(around, sibling));
                }
                for key in piece.into_iter().flat_map(|piece| self.keys(piece)) {
                    let sum = held.entry(key).or_insert(0);
                    *sum = plus(*sum, times(around, times(left, right)));
                }
                steps += 1;
            });
            pay(&mut steps, held.len())?;
        }
        self.held = held;
        Ok(())
    }

    /// The keys of what all trees that take `piece` have in it.
    fn keys(&self, piece: Piece) -> impl Iterator<Item = Key> {
        let edge = self.forest.edge(piece.step);
        let shape = match edge.symbol {
            Symbol::Close(shape) => Some(shape),
            _ if self.forest.child(piece.step) == Child::Silent => None,
            _ => Some(edge.shape + only_label(self.forest, piece.step).unwrap_or(0)),
        };
        let aspects = shape.map_or([None; 3], |shape| self.aspects[shape as usize]);
        aspects.into_iter().flatten().map(move |aspect| self.key(aspect, piece))
    }
}
