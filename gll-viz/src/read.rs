//! From the engine's forest, or from a tree, to a [`Model`].

use std::cmp::Reverse;
use std::ops::Range;

use disambig::Trace;
use gll_core::forest::raw::{EdgeId, NONE, Symbol};
use gll_core::forest::{Child, Forest, ItemId, Step, Sym};
use gll_core::tree::Role;
use gll_islands::internal::Explored;
use gll_islands::{Source, Tree};
use rustc_hash::FxHashMap;

use crate::model::{Kind, Model, Name, Node, NodeId, Pack, Rule};
use crate::slots::Slots;
use crate::text::one_line;
use crate::verdicts;

/// What a node's packs are read from.
#[derive(Clone, Copy)]
enum Origin {
    /// A symbol node, and its shape without a label.
    Symbol(Sym, u32),
    List(ItemId),
}

struct Reader<'a> {
    forest: &'a Forest,
    trace: Option<&'a Trace>,
    model: Model,
    slots: Slots<'a>,
    /// By shape: its kind, label and field.
    shapes: Vec<[Name; 3]>,
    slot_names: FxHashMap<EdgeId, Name>,
    lists: FxHashMap<ItemId, NodeId>,
    symbols: FxHashMap<(Sym, Name, u32), NodeId>,
    leaves: FxHashMap<(Kind, Name, Range<u32>), NodeId>,
    pending: Vec<(NodeId, Origin)>,
}

/// The forest from before the rules, which have these places. `None` as for [`forest`].
pub fn unpruned(
    explored: &Explored,
    rules: &[(Source, Range<usize>)],
    memory: u64,
) -> Option<Model> {
    let Explored { forest, trace, .. } = explored;
    let mut model = read(forest, explored.unpruned, Some(trace), memory)?;
    model.rules.extend(rules.iter().map(|(file, span)| {
        let name = file.name().rsplit(['/', '\\']).next().unwrap_or_default();
        let place = format!("{name}:{}", file.text_position(span.start).line());
        Rule { place, text: one_line(&file.text()[span.clone()]), fired: false }
    }));
    trace.drops.iter().for_each(|drop| model.rules[drop.rule].fired = true);
    if forest.tables.may_repeat {
        verdicts::merge_repeats(&mut model);
    }
    model.analyse();
    if (0..model.nodes.len() as NodeId).any(|id| model.is_ambiguous(id)) {
        verdicts::narrow(&mut model, &self::forest(forest, memory)?, &trace.drops);
    }
    verdicts::blame_once(&mut model);
    Some(model)
}

/// The forest below its root, or `None` if that takes more than `memory` bytes.
pub fn forest(forest: &Forest, memory: u64) -> Option<Model> {
    let mut model = read(forest, forest.root, None, memory)?;
    model.analyse();
    Some(model)
}

fn read(forest: &Forest, root: Step, trace: Option<&Trace>, memory: u64) -> Option<Model> {
    let mut model = Model::new();
    let shapes = forest.tables.shapes.iter().map(|shape| {
        [Some(&*shape.kind), shape.label.as_deref(), shape.field.as_deref()]
            .map(|text| model.name(text.unwrap_or("")))
    });
    let mut reader = Reader {
        forest,
        shapes: shapes.collect(),
        trace,
        model,
        slots: Slots::new(&forest.tables),
        slot_names: FxHashMap::default(),
        lists: FxHashMap::default(),
        symbols: FxHashMap::default(),
        leaves: FxHashMap::default(),
        pending: Vec::new(),
    };
    reader.child(root, forest.end);
    while let Some((id, origin)) = reader.pending.pop() {
        reader.fill(id, origin);
        let Model { nodes, packs, .. } = &reader.model;
        // The tables that find a node again take about as much as the node.
        if (2 * size_of::<Node>() * nodes.len() + size_of_val(&**packs)) as u64 > memory {
            return None;
        }
    }
    Some(reader.model)
}

impl Reader<'_> {
    fn fill(&mut self, id: NodeId, origin: Origin) {
        let (forest, Range { start, end }) = (self.forest, self.model.node(id).extent.clone());
        let mut packs = Vec::new();
        match origin {
            Origin::List(list) => self.add_packs(list, start..end, Pack::default(), &mut packs),
            // As in the literature, a symbol node holds the packed nodes of its longest lists.
            Origin::Symbol(sym, shape) => {
                for (index, reading) in forest.readings(sym).enumerate() {
                    let key = (sym, index as _);
                    let base = Pack {
                        label: self.shapes[(shape + reading.label) as usize][1],
                        rule: self.trace.and_then(|it| it.readings.get(&key)).map(|&it| it as u32),
                        dropped: self.trace.is_some_and(|it| !it.kept_readings.contains(&key)),
                        ..Pack::default()
                    };
                    match self.without_silence(reading.list, end) {
                        (NONE, _) => packs.push(base),
                        (list, end) => self.add_packs(list, start..end, base, &mut packs),
                    }
                }
            }
        }
        // The engine finds rivals in any order. Here, those that group to the left come first.
        let start_of = |child: NodeId| self.model.node(child).extent.start;
        packs.sort_by_key(|pack| (Reverse(pack.right.map_or(end, start_of)), pack.label));
        self.model.set_packs(id, packs);
    }

    fn add_packs(&mut self, list: ItemId, extent: Range<u32>, base: Pack, packs: &mut Vec<Pack>) {
        let forest = self.forest;
        for (index, step) in forest.steps(list).enumerate() {
            let key = (list, index as _);
            let shape = self.shapes.get(forest.edge(step).shape as usize);
            let field = shape.map_or(0, |&[.., field]| field);
            packs.push(Pack {
                left: self.list(step.left, extent.start..forest.start(step)),
                right: self.child(step, extent.end),
                field,
                label: base.label,
                rule: self.trace.and_then(|it| Some(*it.steps.get(&key)? as u32)).or(base.rule),
                dropped: base.dropped || self.trace.is_some_and(|it| !it.kept_steps.contains(&key)),
            });
        }
    }

    /// Cuts from a list that ends at `end` the last steps that have nothing to show.
    fn without_silence(&self, mut list: ItemId, mut end: u32) -> (ItemId, u32) {
        while list != NONE
            && let Some(step) = self.forest.only_step(list)
            && self.forest.child(step) == Child::Silent
            && !self.is_water(step, end)
        {
            (list, end) = (step.left, self.forest.start(step));
        }
        (list, end)
    }

    fn is_water(&self, step: Step, end: u32) -> bool {
        matches!(self.forest.edge(step).symbol, Symbol::Water(_)) && self.forest.start(step) < end
    }

    fn list(&mut self, list: ItemId, extent: Range<u32>) -> Option<NodeId> {
        if let Some(&known) = self.lists.get(&list) {
            return Some(known);
        }
        let (short, end) = self.without_silence(list, extent.end);
        let edge = self.forest.steps(short).next()?.edge();
        let id = self.lists.get(&short).copied().unwrap_or_else(|| {
            let slot = self.slot_names.entry(edge);
            let slot = *slot.or_insert_with(|| self.model.name(&self.slots.after(edge)));
            let rule = self.model.name(self.slots.rule(edge));
            let id = self.model.add(Kind::Intermediate, rule, extent.start..end);
            self.model.nodes[id as usize].detail = slot;
            self.pending.push((id, Origin::List(short)));
            id
        });
        self.lists.extend([(list, id), (short, id)]);
        Some(id)
    }

    /// The node that `step` adds, which ends at `end`.
    fn child(&mut self, step: Step, end: u32) -> Option<NodeId> {
        let (start, shape) = (self.forest.start(step), self.forest.edge(step).shape);
        let (kind, name, span) = match self.forest.child(step) {
            Child::Rule(sym) => {
                let name = self.shapes[shape as usize][0];
                return Some(*self.symbols.entry((sym, name, start)).or_insert_with(|| {
                    let id = self.model.add(Kind::Symbol, name, start..end);
                    self.pending.push((id, Origin::Symbol(sym, shape)));
                    id
                }));
            }
            Child::Token(start, end) => {
                let is_literal = self.forest.shape(step).role == Role::Literal;
                let kind = if is_literal { Kind::Literal } else { Kind::Token };
                (kind, self.shapes[shape as usize][0], start..end)
            }
            Child::Silent if self.is_water(step, end) => {
                (Kind::Water, self.model.name("@water"), start..end)
            }
            Child::Silent => return None,
        };
        Some(*self.leaves.entry((kind, name, span.clone())).or_insert_with(|| {
            let id = self.model.add(kind, name, start..end);
            self.model.nodes[id as usize].span = span;
            id
        }))
    }
}

/// The forest whose only tree is `tree`.
pub fn tree(tree: &Tree) -> Model {
    let mut model = Model::new();
    model.is_tree = true;
    let add = |model: &mut Model, node: gll_islands::Node<'_>| {
        let span = node.span();
        let [start, end] = [span.start, span.end].map(|at| tree.source().text_offset(at) as u32);
        let name = model.name(node.kind());
        let id =
            model.add(if node.is_leaf() { Kind::Token } else { Kind::Symbol }, name, start..end);
        if node.is_leaf() && node.text() != node.source_text() {
            model.nodes[id as usize].detail = model.name(node.text());
        }
        id
    };
    let mut pending = vec![(add(&mut model, tree.root()), tree.root())];
    while let Some((id, node)) = pending.pop() {
        let mut children = Vec::new();
        for child in node.children() {
            let id = add(&mut model, child);
            children.push((id, model.name(child.field_name().unwrap_or(""))));
            pending.push((id, child));
        }
        if !node.is_leaf() {
            model.set_children(id, &children);
        }
    }
    model
}
