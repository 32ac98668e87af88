//! A chain as a list of operators and atoms, and the trees that can be built over such a list.

use gll_core::forest::{Forest, Marks, Packed, Reading, SymbolId};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::EdgeId;
use gll_core::tree::ShapeId;
use gll_lexer::Interner;
use rustc_hash::FxHashMap;

use super::order::{Form, FormId, Rank};
use super::wrappers::{Shells, add_node, wrapper};
use crate::matcher::{ClassId, Matcher, StateId};

/// A form spells out at most so many children.
const MAX_MIDDLE: usize = 12;

/// A node and where it starts.
pub(super) type Operand = (SymbolId, Offset);

/// The labelled shapes of an item's node and of its first two wrappers, its steps' edges, and whether
/// it has choices.
type ShortForm = ([Option<ShapeId>; 3], [Option<EdgeId>; 3], bool);

/// An operator, or an atom.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub form: FormId,
    /// The node that it is in the flat forest.
    pub node: Operand,
}

/// What it takes to see a child as patterns do.
pub(crate) struct Sight<'a> {
    pub matcher: &'a mut Matcher,
    pub marks: &'a Marks<StateId>,
    pub text: &'a str,
}

impl Sight<'_> {
    /// Whether patterns see more of a child than its shape. An operand does not count.
    fn sees_into(&mut self, forest: &Forest, child: Packed) -> bool {
        let facts = self.matcher.edge(child.edge());
        match forest.tables.child_instance(forest.edge(child)) {
            Some(_) => facts.is_looked_into && !facts.reads_flat && !facts.is_flat,
            None => facts.is_inspected,
        }
    }

    /// False only if a child has one tree, or is a left operand.
    fn may_have_choices(&mut self, forest: &Forest, child: Packed) -> bool {
        child.symbol().is_some_and(|it| self.marks.subtree(forest, it).is_none())
            && !self.matcher.edge(child.edge()).is_flat
    }

    /// The class of a child that patterns see into, unless it has several trees or none.
    fn class(&mut self, forest: &Forest, child: Packed) -> Option<ClassId> {
        match child.symbol() {
            _ if !self.sees_into(forest, child) => None,
            Some(it) => self.matcher.class_of(child.edge(), self.marks.subtree(forest, it)?),
            None => Some(self.matcher.outer_class(self.text, child)),
        }
    }
}

/// Takes chains apart, and puts their items together in other ways.
#[derive(Default)]
pub(super) struct Builder {
    pub forms: Interner<FormId, Form>,
    /// The forms of readings with few steps, by their edges, if those tell all.
    short_forms: FxHashMap<ShortForm, FormId>,
    /// The forms of the atoms in the chain at hand, in order.
    pub atoms: Vec<FormId>,
    /// The steps of one item, last to first.
    steps: Vec<Packed>,
    /// The labelled shapes of its node and of the wrappers in that.
    shapes: Vec<ShapeId>,
    shells: Shells,
}

impl Builder {
    /// Whether an item has an operand on the left, and on the right.
    pub fn operands(&self, item: Item) -> [bool; 2] {
        self.forms[item.form].operands
    }

    /// Sets `forms` to those of some items of the chain at hand and of its atoms, in order.
    pub fn list_forms(&self, items: &[Item], forms: &mut Vec<FormId>) {
        forms.clone_from(&self.atoms);
        items.iter().for_each(|item| insert(forms, item.form));
    }

    /// Lists the items of a chain in the order of the text, however it is grouped; unless it has a
    /// choice that concerns operators.
    pub fn read(
        &mut self,
        forest: &Forest,
        sight: &mut Sight<'_>,
        top: Packed,
        items: &mut Vec<Item>,
    ) -> Option<()> {
        items.clear();
        self.atoms.clear();
        // The operators whose right operand is at hand, with their left one.
        let (mut above, mut next) = (Vec::new(), Some(top));
        loop {
            while let Some(operand) = next {
                let item = self.item(forest, sight, top, operand)?;
                let [left, right] = self.operands(item);
                let left = self.steps.last().copied().filter(|_| left);
                next = self.steps.first().copied().filter(|_| right);
                if right {
                    above.push((item, left));
                } else {
                    items.push(item);
                    next = left;
                }
            }
            let Some((item, left)) = above.pop() else { break };
            items.push(item);
            next = left;
        }
        items.reverse();
        Some(())
    }

    /// The root of the node under `packed`, unless it is a choice that concerns operators.
    fn item(
        &mut self,
        forest: &Forest,
        sight: &mut Sight<'_>,
        top: Packed,
        packed: Packed,
    ) -> Option<Item> {
        self.shapes.clear();
        let form =
            self.form_of(forest, sight, top, (packed.symbol()?, forest.shape_id(top)), false)?;
        Some(Item { form, node: (packed.symbol()?, packed.start()) })
    }

    /// The form of a node, or that of a wrapper inside the nodes whose shapes are at hand.
    fn form_of(
        &mut self,
        forest: &Forest,
        sight: &mut Sight<'_>,
        top: Packed,
        (symbol, shape): (SymbolId, ShapeId),
        is_rival: bool,
    ) -> Option<FormId> {
        let (mut found, is_rival) =
            (None::<FormId>, is_rival || forest.only_reading(symbol).is_none());
        for reading in forest.readings(symbol) {
            self.read_steps(forest, reading)?;
            self.shapes.push(shape.labelled(reading.label));
            let form = match wrapper(forest, reading) {
                Some((step, inner)) => {
                    self.form_of(forest, sight, top, (inner, forest.shape_id(step)), is_rival)?
                }
                None => self.form_at_hand(forest, sight, top, is_rival),
            };
            self.shapes.pop();
            let is_atom = |form: FormId| self.forms[form].is_atom();
            if found.replace(form).is_some_and(|other| !is_atom(other) || !is_atom(form)) {
                return None;
            } else if is_atom(form) {
                insert(&mut self.atoms, form);
            }
        }
        found
    }

    #[inline]
    fn form_at_hand(
        &mut self,
        forest: &Forest,
        sight: &mut Sight<'_>,
        top: Packed,
        is_rival: bool,
    ) -> FormId {
        let Builder { forms, short_forms, steps, shapes, .. } = self;
        let has_choices = is_rival || steps.iter().any(|&it| sight.may_have_choices(forest, it));
        let key = (steps.len().max(shapes.len()) <= 3).then(|| {
            let edges = [0, 1, 2].map(|index| steps.get(index).map(|it| it.edge()));
            ([0, 1, 2].map(|index| shapes.get(index).copied()), edges, has_choices)
        });
        key.and_then(|key| short_forms.get(&key).copied()).unwrap_or_else(|| {
            let form = forms.id(Form { has_choices, ..form(forest, sight, top, shapes, steps) });
            let is_plain =
                forms[form].is_atom() || !steps.iter().any(|&it| sight.sees_into(forest, it));
            short_forms.extend(key.filter(|_| is_plain).map(|key| (key, form)));
            form
        })
    }

    #[inline]
    fn read_steps(&mut self, forest: &Forest, reading: Reading) -> Option<()> {
        self.steps.clear();
        for step in forest.backwards(reading.list, Offset::BEYOND) {
            self.steps.push(step?.packed);
        }
        Some(())
    }

    /// The innermost reading of an operator without its right operand, and the edge that leads over that.
    fn opening(
        &mut self,
        forest: &mut Forest,
        item: Item,
        left: Option<Operand>,
    ) -> Result<(Reading, Option<EdgeId>), Stop> {
        let reading = self.shells.unwrap(forest, item.node.0);
        self.read_steps(forest, reading);
        forest.reserve(self.steps.len() + self.shells.depth())?;
        let has_right = self.operands(item)[1];
        if let Some((step, (symbol, start))) = self.steps.last_mut().zip(left) {
            *step = Packed::rule(step.edge(), None, symbol, start);
        }
        let steps = self.steps[usize::from(has_right)..].iter();
        let list = steps.rfold(None, |list, step| Some(forest.add_list(step.after(list))));
        Ok((Reading { list, ..reading }, has_right.then(|| self.steps[0].edge())))
    }

    /// The node of an operator over these operands.
    pub fn node(
        &mut self,
        forest: &mut Forest,
        item: Item,
        [left, right]: [Option<Operand>; 2],
    ) -> Result<Operand, Stop> {
        let (mut reading, edge) = self.opening(forest, item, left)?;
        if let Some((edge, (symbol, start))) = edge.zip(right) {
            reading.list = Some(forest.add_list(Packed::rule(edge, reading.list, symbol, start)));
        }
        let start = left.unwrap_or(item.node).1;
        Ok((SymbolId::of(self.shells.wrap(forest, reading, start)), start))
    }

    /// The precedence tree of a chain, by the shunting-yard algorithm. `node` makes an operator's
    /// node over its operands, or an atom's over none.
    pub fn by_precedence<T: Copy>(
        &mut self,
        items: &[Item],
        rank: impl Fn(Item) -> Rank,
        mut node: impl FnMut(&mut Self, Item, [Option<T>; 2]) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        // The operators that wait for their right operand, with their left one.
        let (mut waiting, mut operand) = (Vec::<(Item, Option<T>)>::new(), None);
        for &item in items {
            let [has_left, has_right] = self.operands(item);
            while let Some((before, left)) =
                waiting.pop_if(|it| has_left && rank(it.0).binds_before(rank(item)))
            {
                operand = Some(node(self, before, [left, operand])?);
            }
            if has_right {
                waiting.push((item, operand.take()));
            } else {
                operand = Some(node(self, item, [operand, None])?);
            }
        }
        while let Some((item, left)) = waiting.pop() {
            operand = Some(node(self, item, [left, operand])?);
        }
        Ok(operand.expect("a chain ends with an operand"))
    }

    /// The least number of packed nodes in the forest of a chain.
    pub fn forest_size(&self, items: &[Item]) -> u64 {
        let count = items.iter().filter(|&&it| self.operands(it) == [true; 2]).count() as u64;
        (count * (count + 1)).saturating_mul(count + 2) / 6
    }

    /// The forest of a chain, part by part as in the CYK algorithm.
    pub fn in_every_way(
        &mut self,
        forest: &mut Forest,
        items: &[Item],
        meter: &mut Meter<'_>,
    ) -> Result<Operand, Stop> {
        // By first item: the node of the part that ends with the item before the one at hand.
        let mut before: Vec<Option<Operand>> = Vec::new();
        // By first item: each operator that can be the root, and its opening.
        let mut openings: Vec<Vec<(usize, Reading, EdgeId)>> = vec![Vec::new(); items.len()];
        let (mut rivals, mut group) = (Vec::new(), Vec::new());
        // By item: the first that is in nodes of the same shapes. Their readings share a list.
        let mut firsts = FxHashMap::default();
        let kin = |(index, item): (usize, &Item)| {
            let form = &self.forms[item.form];
            *firsts.entry((&form.nodes, form.is_atom())).or_insert(index)
        };
        let kin: Vec<usize> = items.iter().enumerate().map(kin).collect();
        for (last, &item) in items.iter().enumerate() {
            let [has_left, has_right] = self.operands(item);
            let mut ending = vec![None; if has_right { 0 } else { last + 1 }];
            for first in (0..=last).rev() {
                if self.operands(items[first])[0] {
                    continue;
                } else if first == last && !has_right {
                    ending[first] = Some(item.node);
                    continue;
                }
                let (mut readings, start) = (Vec::new(), items[first].node.1);
                if has_left || first == last {
                    let left = before.get(first).copied().flatten().filter(|_| has_left);
                    match self.opening(forest, item, left)? {
                        (opening, Some(edge)) => openings[first].push((last, opening, edge)),
                        (postfix, None) => readings.push(self.shells.wrap(forest, postfix, start)),
                    }
                }
                if has_right {
                    continue;
                }
                rivals.clear();
                rivals.extend(openings[first].iter().filter_map(|&(root, opening, edge)| {
                    let (symbol, start) = ending[root + 1]?;
                    Some((kin[root], Packed::rule(edge, opening.list, symbol, start)))
                }));
                rivals.sort_by_key(|&(kin, _)| kin);
                meter.held = forest.bytes();
                meter.spend(1 + rivals.len(), 0)?;
                forest.reserve(2 * rivals.len() + 2)?;
                for same in rivals.chunk_by(|a, b| a.0 == b.0) {
                    group.clear();
                    group.extend(same.iter().map(|&(_, packed)| packed));
                    let list = Some(forest.add_choice(&group));
                    let reading =
                        Reading { list, ..self.shells.unwrap(forest, items[same[0].0].node.0) };
                    readings.push(self.shells.wrap(forest, reading, start));
                }
                ending[first] = Some((add_node(forest, start, readings), start));
            }
            before = ending;
        }
        Ok(before[0].expect("a chain ends with an operand"))
    }
}

/// Adds a form to a sorted set.
pub(super) fn insert(forms: &mut Vec<FormId>, form: FormId) {
    if let Err(index) = forms.binary_search(&form) {
        forms.insert(index, form);
    }
}

/// The form of a reading in these nodes and with these steps, last to first, in the chain under `top`.
fn form(
    forest: &Forest,
    sight: &mut Sight<'_>,
    top: Packed,
    nodes: &[ShapeId],
    mut steps: &[Packed],
) -> Form {
    let rule = |packed: Packed| forest.tables.instances[forest.edge(packed).callee()?].rule;
    let is_operand = |it: &Packed| {
        it.symbol().is_some() && forest.edge(*it).failed.is_none() && rule(*it) == rule(top)
    };
    let right = steps.first().is_some_and(is_operand) && steps.split_off_first().is_some();
    let left = steps.last().is_some_and(is_operand) && steps.split_off_last().is_some();
    let children = steps.iter().rev().filter(|it| !it.is_silent());
    let seen =
        |&it: &Packed| (forest.shape_id(it), sight.class(forest, it).filter(|_| left || right));
    let shapes: Vec<_> = children.take(MAX_MIDDLE + 1).map(seen).collect();
    let nodes = nodes.iter().map(|&shape| (shape, sight.matcher.plan(shape))).collect();
    let middle = (shapes.len() <= MAX_MIDDLE).then_some(shapes);
    Form { nodes, operands: [left, right], has_choices: false, middle }
}
