//! What is left of the nodes that have been settled, and how that goes into their parents.
//!
//! A node that patterns look into is also split into *parts*, by the classes of its trees. Its
//! parent has an arc for each part, and joins those again that survive together, so that an
//! ambiguity which the rules leave stays in the child.

use std::rc::Rc;

use gll_core::forest::{Forest, Packed, Placed, Reading, SymbolId};
use gll_core::offset::Offset;
use gll_core::tree::ShapeId;
use gll_lexer::Id;
use rustc_hash::FxHashMap;

use crate::graph::{Arc, ArcId, Graph, Reads, StepId, Steps};
use crate::lens::Children;
use crate::matcher::{ClassId, Matcher};
use crate::trace::Dropped;

#[derive(Clone, Default)]
pub(crate) struct Settled {
    /// None if it has no tree left.
    pub whole: Option<SymbolId>,
    /// Empty if nothing looks into its kind.
    pub parts: Vec<(ClassId, SymbolId)>,
    /// Why it has no tree.
    pub cause: Option<Rc<Dropped>>,
}

/// A child that is not plain, and where it is in its parent's graph.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    pub child: Placed,
    pub step: StepId,
    pub arc: ArcId,
}

/// For each step over a part of a child that has several: the child's first such step, its whole
/// node, and the number of its parts.
pub(crate) type Splits = FxHashMap<StepId, (StepId, Packed, usize)>;

/// The nodes in a union; with their shape and start, if one has no children and so does not tell those.
type Members = (Vec<SymbolId>, Option<(ShapeId, Offset)>);

#[derive(Default)]
pub(crate) struct Nodes {
    pub settled: FxHashMap<SymbolId, Settled>,
    unions: FxHashMap<Members, SymbolId>,
}

impl Nodes {
    /// What is left of the child of `packed`, if it has been settled.
    #[inline]
    pub fn get(&self, packed: Packed) -> Option<&Settled> {
        self.settled.get(&packed.symbol()?)
    }

    /// One step over all the readings of the children of `rivals`, which are rules with one start.
    pub fn union(&mut self, forest: &mut Forest, rivals: &[Packed]) -> Packed {
        let mut symbols: Vec<SymbolId> = rivals.iter().filter_map(|it| it.symbol()).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let (first, is_vague) = (rivals[0], symbols.iter().any(|it| it.index().is_none()));
        if let [only] = symbols[..] {
            return first.with_symbol(only);
        }
        let key = (symbols, is_vague.then(|| (forest.shape_id(first), first.start())));
        first.with_symbol(*self.unions.entry(key).or_insert_with_key(|(symbols, _)| {
            let readings: Vec<Reading> =
                symbols.iter().flat_map(|&it| forest.readings(it)).collect();
            forest.add_symbol(first.start(), &readings)
        }))
    }

    /// Makes one node again of a child that the engine had to keep apart by precedence or context.
    /// `rivals` end together; it returns whether they have changed.
    pub fn rejoin<T: Copy>(&mut self, forest: &mut Forest, rivals: &mut Vec<(Packed, T)>) -> bool {
        let place = |forest: &Forest, packed: Packed| {
            packed.symbol().map(|_| {
                (std::cmp::Reverse(packed.start()), forest.shape_id(packed), packed.left())
            })
        };
        let count = rivals.len();
        rivals.sort_by_key(|it| place(forest, it.0));
        let are_twins = |forest: &Forest, a: Packed, b: Packed| {
            a.symbol().is_some() && place(forest, a) == place(forest, b)
        };
        rivals.dedup_by(|later, kept| {
            let is_twin = are_twins(forest, kept.0, later.0);
            if is_twin {
                kept.0 = self.union(forest, &[kept.0, later.0]);
            }
            is_twin
        });
        rivals.len() < count
    }

    /// Puts what is left of the `open` children in their places. Returns whether that changed anything.
    pub fn substitute(
        &self,
        matcher: &mut Matcher,
        (graph, children): (&mut Graph, &mut Children),
        open: &[Open],
        splits: &mut Splits,
    ) -> bool {
        let (mut changed, mut dead, arcs) = (false, Vec::new(), graph.arcs.len());
        for &Open { step, arc, child: Placed { packed, .. } } in open {
            let Some(Settled { whole: Some(whole), parts, .. }) = self.get(packed) else {
                dead.push(arc);
                continue;
            };
            let whole = packed.with_symbol(*whole);
            changed |= whole != packed;
            children.steps[step] = whole;
            let count = if matcher.edge(packed.edge()).is_looked_into { parts.len() } else { 0 };
            for (index, &(class, part)) in parts[..count].iter().enumerate() {
                let own = if index == 0 { step } else { children.steps.push(whole) };
                (children.steps[own], *children.classes.entry(own)) =
                    (packed.with_symbol(part), Some(class));
                splits.extend((count > 1).then_some((own, (step, whole, count))));
                if index > 0 {
                    debug_assert_eq!(graph.arcs[arc].reads, Reads::one(step));
                    graph.arcs.push(Arc { reads: Reads::one(own), ..graph.arcs[arc] });
                }
            }
        }
        let is_split = graph.arcs.len() > arcs;
        if !dead.is_empty() {
            let mut ids = 0..;
            graph
                .arcs
                .retain(|_| ids.next().is_some_and(|it| dead.binary_search(&Id::new(it)).is_err()));
        }
        if is_split {
            graph.arcs.sort_by_key(|arc| arc.to);
        }
        if !dead.is_empty() {
            graph.trim();
        }
        changed || !dead.is_empty()
    }

    /// Joins the parts of a child that lead to the same place. Joining only some takes their
    /// readings, which must be `known`.
    pub fn join(
        &mut self,
        forest: &mut Forest,
        (graph, steps): (&mut Graph, &mut Steps),
        splits: &Splits,
        known: bool,
    ) {
        if splits.is_empty() {
            return;
        }
        let split = |arc: &Arc| splits.get(&arc.reads.step()?);
        let place = |arc: &Arc| (arc.to, split(arc).map(|it| (it.0, arc.from)));
        let mut arcs = std::mem::take(&mut graph.arcs);
        arcs.sort_by_key(place);
        for parts in arcs.chunk_by(|a, b| split(a).is_some() && place(a) == place(b)) {
            let joined = match split(&parts[0]) {
                Some(&(_, whole, count)) if count == parts.len() => whole,
                Some(_) if known && parts.len() > 1 => {
                    let parts: Vec<Packed> =
                        parts.iter().filter_map(|it| Some(steps[it.reads.step()?])).collect();
                    self.union(forest, &parts)
                }
                _ => {
                    graph.arcs.extend_from_slice(parts);
                    continue;
                }
            };
            graph.arcs.push(Arc { reads: Reads::one(steps.push(joined)), ..parts[0] });
        }
    }
}
