//! From a chain of operators that is grouped to the left, to what the grammar as written makes of it.

use std::ops::Range;

use gll_core::forest::{Forest, IntermediateId, Marks, Packed, Reading, SymbolId};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::EdgeId;
use gll_core::tree::{Label, ShapeId};
use gll_lexer::{Id, Interner, ids};
use rustc_hash::FxHashMap;

use super::order::{Form, FormId, Prover, Rank};
use crate::graph::{StepId, Steps};
use crate::matcher::{Matcher, Run, StateId};

/// A form spells out at most so many children.
const MAX_MIDDLE: usize = 12;

/// A node and where it starts.
type Operand = (SymbolId, Offset);

/// An operator, or an atom.
#[derive(Clone)]
struct Item {
    form: FormId,
    label: Label,
    /// Whether it has an operand on the left, and on the right.
    operands: [bool; 2],
    /// Its other steps, last to first. The steps over its operands are on either side of them.
    middle: Range<StepId>,
    /// The node that it is in the flat forest.
    node: Operand,
}

impl Item {
    fn has(&self, side: usize) -> bool {
        self.operands[side]
    }

    fn is_atom(&self) -> bool {
        self.operands == [false; 2]
    }

    /// The step over one of its operands.
    fn operand(&self, side: usize, steps: &Steps) -> Option<Packed> {
        let index =
            || if side == 0 { self.middle.end.index() } else { self.middle.start.index() - 1 };
        self.has(side).then(|| steps[StepId::new(index())])
    }
}

pub(crate) enum Regrouped {
    /// The node is no chain, or has several readings.
    Unchanged,
    /// The one tree that the rules leave of it.
    Tree(SymbolId),
    /// All of its trees.
    Forest(SymbolId),
    /// The chain can be cut into operators in several ways.
    Ambiguous,
}

/// Regroups chains. It remembers what it has proved, so reuse it.
#[derive(Default)]
pub(crate) struct Chains {
    forms: Interner<FormId, Form>,
    /// The forms of readings with few steps, by their edges.
    short_forms: FxHashMap<(ShapeId, [Option<EdgeId>; 3]), FormId>,
    /// By a sorted set of forms: their ranks, if the rules give them any.
    orders: FxHashMap<Vec<FormId>, Option<Vec<Rank>>>,
    /// The chain at hand, in the order of the text, and its forms.
    items: Vec<Item>,
    steps: Steps,
    present: Vec<FormId>,
    /// While it is read: the operators whose left operand is at hand.
    above: Vec<Item>,
    /// While it is regrouped: the operators that wait for their right operand, with their left one.
    waiting: Vec<(usize, Rank, Option<Operand>)>,
}

impl Chains {
    /// What the rules leave of the node under `top`.
    pub fn regroup(
        &mut self,
        forest: &mut Forest,
        matcher: &mut Matcher,
        top: Packed,
        meter: &mut Meter<'_>,
    ) -> Result<Regrouped, Stop> {
        if !is_chain(forest, matcher, top) {
            return Ok(Regrouped::Unchanged);
        } else if self.read(forest, top).is_none() {
            return Ok(Regrouped::Ambiguous);
        }
        Ok(match self.by_precedence(forest, matcher, top, meter)? {
            Some(tree) => Regrouped::Tree(tree),
            None => Regrouped::Forest(self.in_every_way(forest, meter)?),
        })
    }

    /// A fast path. While it marks a whole forest, it replaces each chain that has a precedence
    /// tree where it stands, so that no node above it need be entered. Returns their number.
    pub fn regroup_all(
        &mut self,
        forest: &mut Forest,
        (marks, run): (&mut Marks<StateId>, &mut Run<'_>),
        meter: &mut Meter<'_>,
    ) -> Result<u64, Stop> {
        // Every prefix of a chain may be a node that leads nowhere, so the work must be bounded.
        let (records, mut fuel) = (forest.len(), 2 * forest.len());
        let (mut marked, mut count) = (0, 0);
        for list in (0..records).map(IntermediateId::new) {
            let top = forest.only_packed(list).filter(|it| run.matcher.edge(it.edge()).reads_flat);
            let Some(top) = top.filter(|&it| fuel > 0 && is_chain(forest, run.matcher, it)) else {
                continue;
            };
            let (read, known) = (self.read(forest, top), forest.len());
            fuel = fuel.saturating_sub(self.steps.len());
            meter.held = forest.bytes() + marks.bytes();
            if read.is_some()
                && let Some(tree) = self.by_precedence(forest, run.matcher, top, meter)?
            {
                marks.run(forest, std::mem::replace(&mut marked, list.index())..list.index(), run);
                marks.run(forest, known..forest.len(), run);
                forest.set_list(list, &[top.with_symbol(tree)]);
                count += 1;
            }
        }
        marks.run(forest, marked..records, run);
        // The room for a long chain is better left to the tree.
        (self.items, self.steps, self.above, self.waiting) = Default::default();
        Ok(count)
    }

    /// Lists the items of a chain in the order of the text, however it is grouped.
    fn read(&mut self, forest: &Forest, top: Packed) -> Option<()> {
        self.items.clear();
        self.steps.clear();
        self.present.clear();
        self.above.clear();
        let mut next = Some(top);
        loop {
            let item = match next {
                Some(operand) => self.item(forest, top, operand)?,
                None => match self.above.pop() {
                    Some(item) => item,
                    None => return Some(()),
                },
            };
            if next.is_some() && item.has(0) {
                next = item.operand(0, &self.steps);
                self.above.push(item);
            } else {
                next = item.operand(1, &self.steps);
                self.items.push(item);
            }
        }
    }

    /// The root of the node under `packed`, unless it is a choice that concerns operators.
    fn item(&mut self, forest: &Forest, top: Packed, packed: Packed) -> Option<Item> {
        let (symbol, mut found) = (packed.symbol()?, None::<Item>);
        for reading in forest.readings(symbol) {
            let first = self.steps.len();
            for step in forest.backwards(reading.list, Offset::BEYOND) {
                self.steps.push(step?.packed);
            }
            let (shape, steps) =
                (forest.shape_id(top).labelled(reading.label), &self.steps.as_slice()[first..]);
            let edges = [0, 1, 2].map(|index| steps.get(index).map(|it| it.edge()));
            let mut new = || self.forms.id(form(forest, top, shape, steps));
            let id = if steps.len() > edges.len() {
                new()
            } else {
                *self.short_forms.entry((shape, edges)).or_insert_with(new)
            };
            let [has_left, has_right] = self.forms[id].operands;
            let middle = StepId::new(first + usize::from(has_right))
                ..StepId::new(self.steps.len() - usize::from(has_left));
            self.present.extend(
                Some(id).filter(|id| self.present.len() > 16 || !self.present.contains(id)),
            );
            let item = Item {
                form: id,
                label: reading.label,
                operands: [has_left, has_right],
                middle,
                node: (symbol, packed.start()),
            };
            if found.is_some_and(|other| !other.is_atom() || !item.is_atom()) {
                return None;
            }
            found = Some(item);
        }
        found
    }

    /// The children of an operator before its right operand.
    fn opening(
        &self,
        forest: &mut Forest,
        item: &Item,
        left: Option<Operand>,
    ) -> Option<IntermediateId> {
        let operand = item
            .operand(0, &self.steps)
            .zip(left)
            .map(|(it, (symbol, start))| Packed::rule(it.edge(), None, symbol, start));
        let steps =
            operand.into_iter().chain(ids(item.middle.clone()).rev().map(|it| self.steps[it]));
        steps.fold(None, |list, packed| Some(forest.add_list(packed.after(list))))
    }

    /// The node of an operator over these operands.
    fn node(
        &self,
        forest: &mut Forest,
        item: &Item,
        [left, right]: [Option<Operand>; 2],
    ) -> Operand {
        let mut list = self.opening(forest, item, left);
        if let Some((packed, (symbol, start))) = item.operand(1, &self.steps).zip(right) {
            list = Some(forest.add_list(Packed::rule(packed.edge(), list, symbol, start)));
        }
        (SymbolId::of(Reading { label: item.label, list }), left.unwrap_or(item.node).1)
    }

    /// The precedence tree of the chain at hand, if the rules are sure to leave just that.
    fn by_precedence(
        &mut self,
        forest: &mut Forest,
        matcher: &mut Matcher,
        top: Packed,
        meter: &mut Meter<'_>,
    ) -> Result<Option<SymbolId>, Stop> {
        meter.spend(self.steps.len(), 0)?;
        forest.reserve(2 * self.steps.len() + 2 * self.items.len())?;
        self.present.sort_unstable();
        self.present.dedup();
        if !self.orders.contains_key(&self.present) {
            meter.spend(self.present.len().pow(3) * (1 + matcher.rules.rules.len()), 0)?;
            meter.check()?;
            let plan = matcher.plan(forest.shape_id(top));
            let (rules, tables, plan) = (&*matcher.rules, &*matcher.tables, &matcher.plans[plan]);
            let ranks = Prover { rules, tables, plan, forms: &self.forms }.ranks(&self.present);
            self.orders.insert(self.present.clone(), ranks);
        }
        Ok(self.shunting_yard(forest))
    }

    fn shunting_yard(&mut self, forest: &mut Forest) -> Option<SymbolId> {
        let is_single = self.items.iter().filter(|it| !it.is_atom()).count() == 1;
        let ranks = self.orders[&self.present].as_deref().or(is_single.then_some(&[]))?;
        let rank = |item: &Item| {
            ranks
                .get(self.present.partition_point(|&form| form < item.form))
                .copied()
                .unwrap_or_default()
        };
        let is_odd = |pair: &[Item]| {
            let ([a, b], [left, right]) =
                ([&pair[0], &pair[1]], [rank(&pair[0]).level, rank(&pair[1]).level]);
            a.has(1) && b.has(1) && right > left || a.has(0) && b.has(0) && left > right
        };
        if self.items.windows(2).any(is_odd) {
            return None;
        }
        let (mut waiting, mut operand) = (std::mem::take(&mut self.waiting), None);
        for (index, item) in self.items.iter().enumerate() {
            while let Some((before, _, left)) =
                waiting.pop_if(|it| item.has(0) && it.1.binds_before(rank(item)))
            {
                operand = Some(self.node(forest, &self.items[before], [left, operand]));
            }
            match [item.has(0), item.has(1)] {
                [false, false] => operand = Some(item.node),
                [true, false] => operand = Some(self.node(forest, item, [operand, None])),
                [_, true] => waiting.push((index, rank(item), operand.take())),
            }
        }
        while let Some((index, _, left)) = waiting.pop() {
            operand = Some(self.node(forest, &self.items[index], [left, operand]));
        }
        self.waiting = waiting;
        operand.map(|(symbol, _)| symbol)
    }

    /// The forest of the chain, part by part as in the CYK algorithm.
    fn in_every_way(&self, forest: &mut Forest, meter: &mut Meter<'_>) -> Result<SymbolId, Stop> {
        let items = &self.items;
        // By first item: the node of the part that ends with the item before the one at hand.
        let mut before: Vec<Option<Operand>> = Vec::new();
        // By first item, then by operator: the children before its right operand.
        let mut openings: Vec<Vec<(usize, Option<IntermediateId>)>> = vec![Vec::new(); items.len()];
        let (mut rivals, mut group) = (Vec::new(), Vec::new());
        for (last, item) in items.iter().enumerate() {
            let mut ending = vec![None; if item.has(1) { 0 } else { last + 1 }];
            for first in (0..=last).rev().filter(|&first| !items[first].has(0)) {
                let left = before.get(first).copied().flatten().filter(|_| item.has(0));
                let is_root = !item.is_atom() && (item.has(0) || first == last);
                let opening = is_root.then(|| self.opening(forest, item, left));
                if item.has(1) {
                    openings[first].extend(opening.map(|list| (last, list)));
                    continue;
                } else if first == last {
                    ending[first] = Some(item.node);
                    continue;
                }
                rivals.clear();
                rivals.extend(openings[first].iter().filter_map(|&(root, list)| {
                    let (packed, (symbol, start)) =
                        items[root].operand(1, &self.steps).zip(ending[root + 1])?;
                    Some((items[root].label, Packed::rule(packed.edge(), list, symbol, start)))
                }));
                rivals.sort_by_key(|&(label, _)| label);
                meter.held = forest.bytes();
                meter.spend(1 + rivals.len(), 0)?;
                forest.reserve(2 * rivals.len() + 2)?;
                let mut readings =
                    Vec::from_iter(opening.map(|list| Reading { label: item.label, list }));
                for same in rivals.chunk_by(|a, b| a.0 == b.0) {
                    group.clear();
                    group.extend(same.iter().map(|&(_, packed)| packed));
                    readings
                        .push(Reading { label: same[0].0, list: Some(forest.add_choice(&group)) });
                }
                let start = items[first].node.1;
                ending[first] = Some((forest.add_symbol(start, &readings), start));
            }
            before = ending;
        }
        Ok(before[0].expect("a chain ends with an operand").0)
    }
}

/// Whether the node under `top` has one reading, which starts with an operand.
fn is_chain(forest: &Forest, matcher: &mut Matcher, top: Packed) -> bool {
    let list = top.symbol().and_then(|symbol| forest.only_reading(symbol)?.list);
    let first = forest.backwards(list, Offset::BEYOND).last().flatten();
    first.is_some_and(|it| matcher.edge(it.packed.edge()).is_flat)
}

/// The form of a reading with these steps, last to first, in the chain under `top`.
fn form(forest: &Forest, top: Packed, shape: ShapeId, mut steps: &[Packed]) -> Form {
    let rule = |packed: Packed| forest.tables.instances[forest.edge(packed).callee()?].rule;
    let is_operand = |it: &Packed| {
        it.symbol().is_some() && forest.edge(*it).failed.is_none() && rule(*it) == rule(top)
    };
    let right = steps.first().is_some_and(is_operand) && steps.split_off_first().is_some();
    let left = steps.last().is_some_and(is_operand) && steps.split_off_last().is_some();
    let children = steps.iter().rev().filter(|it| !it.is_silent());
    let shapes: Vec<_> = children.take(MAX_MIDDLE + 1).map(|&it| forest.shape_id(it)).collect();
    Form { shape, operands: [left, right], middle: (shapes.len() <= MAX_MIDDLE).then_some(shapes) }
}
