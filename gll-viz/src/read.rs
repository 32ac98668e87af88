//! From the engine's forest, or from a tree, to a [`Model`].

use std::cmp::Reverse;
use std::ops::Range;

use disambig::{Trace, Verdict};
use gll_core::forest::{Child, Forest, IntermediateId, Packed, Placed, SymbolId};
use gll_core::offset::Offset;
use gll_core::tables::{EdgeId, Symbol};
use gll_core::tree::{Role, ShapeId};
use gll_islands::internal::Explored;
use gll_islands::{Source, Tree};
use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use crate::model::{Kind, Model, Name, Node, NodeId, Pack, Rule, Span};
use crate::slots::Slots;
use crate::text::one_line;
use crate::verdicts;

/// What a node's packs are read from.
#[derive(Clone, Copy)]
enum Origin {
    Symbol(Packed),
    List(IntermediateId),
}

struct Reader<'a> {
    forest: &'a Forest,
    trace: Option<&'a Trace>,
    model: Model,
    slots: Slots<'a>,
    /// By shape: its kind, label and field.
    shapes: IdVec<ShapeId, [Name; 3]>,
    slot_names: FxHashMap<EdgeId, Name>,
    lists: FxHashMap<IntermediateId, NodeId>,
    symbols: FxHashMap<(SymbolId, Name, Offset), NodeId>,
    leaves: FxHashMap<(Kind, Name, Span), NodeId>,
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
    if model.nodes.ids().any(|id| model.is_ambiguous(id)) {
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

fn read(forest: &Forest, root: Placed, trace: Option<&Trace>, memory: u64) -> Option<Model> {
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
    reader.child(root.packed, root.end);
    while let Some((id, origin)) = reader.pending.pop() {
        reader.fill(id, origin);
        let Model { nodes, packs, .. } = &reader.model;
        // The tables that find a node again take about as much as the node.
        if (2 * size_of::<Node>() * nodes.len() + packs.bytes()) as u64 > memory {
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
            Origin::Symbol(node) => {
                for reading in node.symbol().into_iter().flat_map(|it| forest.sorted_readings(it)) {
                    let label = self.shapes[forest.shape_id(node).labelled(reading.label)][1];
                    let verdict = self.trace.map(|it| it.of_reading(forest, node, reading));
                    let base = judged(Pack { label, ..Pack::default() }, verdict);
                    match self.without_silence(reading.list, end) {
                        Some((list, end)) => self.add_packs(list, start..end, base, &mut packs),
                        None => packs.push(base),
                    }
                }
            }
        }
        // The engine finds rivals in any order. Here, those that group to the left come first.
        let start_of = |child: NodeId| self.model.node(child).extent.start;
        packs.sort_by_key(|pack| (Reverse(pack.right.map_or(end, start_of)), pack.label));
        self.model.set_packs(id, packs);
    }

    fn add_packs(&mut self, list: IntermediateId, extent: Span, base: Pack, packs: &mut Vec<Pack>) {
        let forest = self.forest;
        for packed in forest.sorted_packed(list) {
            let pack = Pack {
                left: self.list(packed.left(), extent.start..packed.start()),
                right: self.child(packed, extent.end),
                field: forest.edge(packed).shape.map_or(Name::EMPTY, |shape| self.shapes[shape][2]),
                ..base
            };
            let placed = Placed { packed, end: extent.end };
            packs.push(judged(pack, self.trace.map(|it| it.of_packed(forest, placed))));
        }
    }

    /// Cuts from a list that ends at `end` the last steps that have nothing to show.
    fn without_silence(
        &self,
        mut list: Option<IntermediateId>,
        mut end: Offset,
    ) -> Option<(IntermediateId, Offset)> {
        while let Some(packed) = self.forest.only_packed(list?)
            && packed.is_silent()
            && !self.is_water(packed, end)
        {
            (list, end) = (packed.left(), packed.start());
        }
        Some((list?, end))
    }

    fn is_water(&self, packed: Packed, end: Offset) -> bool {
        matches!(self.forest.edge(packed).symbol, Symbol::Water(_)) && packed.start() < end
    }

    fn list(&mut self, list: Option<IntermediateId>, extent: Span) -> Option<NodeId> {
        let list = list?;
        if let Some(&known) = self.lists.get(&list) {
            return Some(known);
        }
        let (short, end) = self.without_silence(Some(list), extent.end)?;
        let edge = self.forest.sorted_packed(short)[0].edge();
        let id = self.lists.get(&short).copied().unwrap_or_else(|| {
            let slot = self.slot_names.entry(edge);
            let slot = *slot.or_insert_with(|| self.model.name(&self.slots.after(edge)));
            let rule = self.model.name(self.slots.rule(edge));
            let id = self.model.add(Kind::Intermediate, rule, extent.start..end);
            self.model.nodes[id].detail = slot;
            self.pending.push((id, Origin::List(short)));
            id
        });
        self.lists.extend([(list, id), (short, id)]);
        Some(id)
    }

    /// The node that `packed` adds, which ends at `end`.
    fn child(&mut self, packed: Packed, end: Offset) -> Option<NodeId> {
        let start = packed.start();
        let name =
            self.forest.edge(packed).shape.map_or(Name::EMPTY, |shape| self.shapes[shape][0]);
        let (kind, name, span) = match packed.child() {
            Child::Rule(symbol) => {
                return Some(*self.symbols.entry((symbol, name, start)).or_insert_with(|| {
                    let id = self.model.add(Kind::Symbol, name, start..end);
                    self.pending.push((id, Origin::Symbol(packed)));
                    id
                }));
            }
            Child::Token(start, end) => {
                let is_literal = self.forest.shape(packed).role == Role::Literal;
                (if is_literal { Kind::Literal } else { Kind::Token }, name, start..end)
            }
            Child::Silent if self.is_water(packed, end) => {
                (Kind::Water, self.model.name("@water"), start..end)
            }
            Child::Silent => return None,
        };
        Some(*self.leaves.entry((kind, name, span.clone())).or_insert_with(|| {
            let id = self.model.add(kind, name, start..end);
            self.model.nodes[id].span = span;
            id
        }))
    }
}

/// `pack`, marked as dropped if that is the verdict on it.
fn judged(pack: Pack, verdict: Option<Verdict>) -> Pack {
    match verdict {
        Some(Verdict::Lost(rule)) => Pack { dropped: true, rule: rule.or(pack.rule), ..pack },
        _ => pack,
    }
}

/// The forest whose only tree is `tree`.
pub fn tree(tree: &Tree) -> Model {
    let mut model = Model::new();
    model.is_tree = true;
    let add = |model: &mut Model, node: gll_islands::Node<'_>| {
        let span = node.span();
        let [start, end] =
            [span.start, span.end].map(|at| Offset::new(tree.source().text_offset(at)));
        let name = model.name(node.kind());
        let id =
            model.add(if node.is_leaf() { Kind::Token } else { Kind::Symbol }, name, start..end);
        if node.is_leaf() && node.text() != node.source_text() {
            model.nodes[id].detail = model.name(node.text());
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
