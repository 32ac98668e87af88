//! Some trees of a chain whose forest is too large: enough to show that it is ambiguous, and where.
//!
//! They are the tree of the likely order, and what a rotation of two operators makes of it. Each
//! node is checked against every rival that it could have, so the rules leave all of these trees.

use gll_core::forest::{Forest, SymbolId};
use gll_core::limits::{Meter, Stop};
use rustc_hash::FxHashMap;

use super::chain::{Builder, Item, Operand};
use super::order::{Candidate, FormId, Prover};
use super::wrappers::add_node;

/// What the rules can see of an operand: the operators at the root of its one or two trees, or
/// none for an atom.
type Roots = Option<[FormId; 2]>;

/// The trees of a part of the chain.
#[derive(Clone, Copy)]
struct Part {
    node: Operand,
    roots: Roots,
    /// A bit for each of [`Prover::operators`] that occurs in it.
    content: u128,
    is_ambiguous: bool,
}

/// An operator over its operands, in the likely tree.
#[derive(Clone, Copy)]
struct Subtree {
    item: Item,
    operands: [Option<Part>; 2],
    plain: Part,
    /// With a second tree, which is used if the parent survives over that as well.
    rotated: Option<Part>,
}

struct Sampler<'a> {
    prover: &'a Prover<'a>,
    forest: &'a mut Forest,
    survivors: FxHashMap<(FormId, [Roots; 2], u128), bool>,
}

/// A node with several of the trees that the rules leave, if any are found.
pub(super) fn sample(
    prover: &Prover<'_>,
    builder: &mut Builder,
    forest: &mut Forest,
    items: &[Item],
    meter: &mut Meter<'_>,
) -> Result<Option<SymbolId>, Stop> {
    if !prover.sees_operators() || prover.compares_operands() || prover.operators.len() > 128 {
        return Ok(None);
    }
    let order = prover.likely_order();
    let mut sampler = Sampler { prover, forest, survivors: FxHashMap::default() };
    let node = |builder: &mut Builder, item, operands: [Option<Option<Subtree>>; 2]| {
        meter.held = sampler.forest.bytes() + 64 * sampler.survivors.len();
        meter.spend(4, 0)?;
        match operands {
            [Some(None), _] | [_, Some(None)] => Ok(None),
            _ => sampler.subtree(builder, item, operands.map(Option::flatten)),
        }
    };
    let root = builder.by_precedence(items, |it| order.rank(it.form), node)?;
    let whole = root.map(|it| it.rotated.unwrap_or(it.plain));
    Ok(whole.filter(|it| it.is_ambiguous).map(|it| it.node.0))
}

impl Sampler<'_> {
    /// `None` if the rules might drop it.
    fn subtree(
        &mut self,
        builder: &mut Builder,
        item: Item,
        below: [Option<Subtree>; 2],
    ) -> Result<Option<Subtree>, Stop> {
        let mut operands = below.map(|it| it.map(|it| it.plain));
        for side in 0..2 {
            let mut richer = operands;
            richer[side] = below[side].and_then(|it| it.rotated);
            if richer[side].is_some() && self.survives(item, richer) {
                operands = richer;
            }
        }
        let Some(plain) = self.part(builder, item, operands)? else { return Ok(None) };
        let mut own = Subtree { item, operands, plain, rotated: None };
        // Only an innermost ambiguity is reported.
        for side in (0..2).filter(|_| !plain.is_ambiguous) {
            if let Some(child) = below[side].filter(|_| own.rotated.is_none()) {
                own.rotated = self.rotate(builder, &own, side, &child)?;
            }
        }
        Ok(Some(own))
    }

    /// The tree of `own`, together with the one whose root is the `child` on one side of it.
    fn rotate(
        &mut self,
        builder: &mut Builder,
        own: &Subtree,
        side: usize,
        child: &Subtree,
    ) -> Result<Option<Part>, Stop> {
        let (mut inner, mut outer) = (own.operands, child.operands);
        let (Some(between), checkpoint) = (outer[1 - side], self.forest.checkpoint()) else {
            return Ok(None);
        };
        inner[side] = Some(between);
        outer[1 - side] = self.part(builder, own.item, inner)?;
        let other =
            if outer[1 - side].is_some() { self.part(builder, child.item, outer)? } else { None };
        let Some(other) = other else {
            self.forest.restore(checkpoint);
            return Ok(None);
        };
        let trees = [own.plain, other].into_iter();
        let readings: Vec<_> = trees.flat_map(|it| self.forest.readings(it.node.0)).collect();
        let start = other.node.1;
        Ok(Some(Part {
            node: (add_node(self.forest, start, readings), start),
            roots: Some([own.item.form, child.item.form]),
            is_ambiguous: true,
            ..other
        }))
    }

    /// `None` if the rules might drop it.
    fn part(
        &mut self,
        builder: &mut Builder,
        item: Item,
        operands: [Option<Part>; 2],
    ) -> Result<Option<Part>, Stop> {
        let content = self.content(item, operands);
        if content == 0 {
            return Ok(Some(Part { node: item.node, roots: None, content, is_ambiguous: false }));
        } else if !self.survives(item, operands) {
            return Ok(None);
        }
        let node = builder.node(self.forest, item, operands.map(|it| Some(it?.node)))?;
        let is_ambiguous = operands.iter().flatten().any(|it| it.is_ambiguous);
        Ok(Some(Part { node, roots: Some([item.form; 2]), content, is_ambiguous }))
    }

    fn content(&self, item: Item, operands: [Option<Part>; 2]) -> u128 {
        let own = self.prover.operators.binary_search(&item.form).map_or(0, |index| 1 << index);
        operands.iter().flatten().fold(own, |all, it| all | it.content)
    }

    fn survives(&mut self, item: Item, operands: [Option<Part>; 2]) -> bool {
        let (roots, content) = (operands.map(|it| it?.roots), self.content(item, operands));
        let prover = self.prover;
        *self.survivors.entry((item.form, roots, content)).or_insert_with(|| {
            let roots = roots.map(|roots| roots.map_or_else(|| prover.atoms.clone(), Vec::from));
            let rivals = prover.operators.iter().enumerate().filter(|it| content >> it.0 & 1 == 1);
            let rivals = rivals.map(|it| *it.1);
            let any: Vec<FormId> = prover.atoms.iter().copied().chain(rivals.clone()).collect();
            prover.survives(Candidate(item.form, Some([&roots[0], &roots[1]])), rivals, &any)
        })
    }
}
