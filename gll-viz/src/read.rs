//! From the engine's forest, or from a tree, to a [`Model`].

use std::cmp::Reverse;
use std::ops::Range;

use disambig::{Trace, Verdict};
use gll_core::forest::{Child, Forest, IntermediateId, Packed, Placed, SymbolId};
use gll_core::offset::Offset;
use gll_core::repair::SKIPPED;
use gll_core::tables::{EdgeId, Symbol};
use gll_core::tree::{Role, ShapeId};
use gll_islands::Tree;
use gll_islands::internal::{Explored, Layer, SiteId};
use rustc_hash::FxHashMap;

use crate::model::{Kind, Model, Name, NodeId, Pack, Span};
use crate::slots::Slots;
use crate::text::quoted;
use crate::verdicts;

/// What a node's packs are read from.
#[derive(Clone, Copy)]
enum Origin {
    Symbol(Packed),
    List(IntermediateId),
}

struct Reader<'a> {
    layer: &'a Layer<'a>,
    forest: &'a Forest,
    trace: Option<&'a Trace>,
    /// Whether the host's nodes of every `<parse>` stay, before its guest.
    keeps_hosts: bool,
    model: Model,
    slots: Slots<'a>,
    shapes: FxHashMap<ShapeId, [Name; 3]>,
    slot_names: FxHashMap<EdgeId, Name>,
    lists: FxHashMap<IntermediateId, NodeId>,
    symbols: FxHashMap<(SymbolId, Name, Offset), NodeId>,
    leaves: FxHashMap<(Kind, Name, Span), NodeId>,
    sites: FxHashMap<SiteId, NodeId>,
    pending: Vec<(NodeId, Origin)>,
}

/// The model of one layer, in the offsets of its own text, and its [`Kind::Site`] nodes.
pub type Unassembled = (Model, Vec<(NodeId, SiteId)>);

/// The forest that the rules leave, or `None` if that takes more than `memory` bytes.
pub fn pruned(layer: &Layer<'_>, memory: u64) -> Option<Unassembled> {
    let (mut model, sites) =
        Reader::new(layer, Model::new()).read(layer.explored.forest.root, memory)?;
    model.analyse();
    Some((model, sites))
}

/// The forest from before the rules. `None` as for [`pruned`].
pub fn unpruned(layer: &Layer<'_>, memory: u64) -> Option<Unassembled> {
    let Explored { forest, trace, unpruned, .. } = &layer.explored;
    let reader = Reader { trace: Some(trace), ..Reader::new(layer, Model::new()) };
    let (mut model, sites) = reader.read(*unpruned, memory)?;
    if forest.tables.may_repeat {
        verdicts::merge_repeats(&mut model);
    }
    model.analyse();
    if model.nodes.ids().any(|id| model.is_ambiguous(id)) {
        let reader = Reader { keeps_hosts: true, ..Reader::new(layer, model.with_same_names()) };
        let (mut after, _) = reader.read(forest.root, memory)?;
        after.analyse();
        verdicts::narrow(&mut model, &after, &trace.drops);
    }
    verdicts::blame_once(&mut model);
    Some((model, sites))
}

impl<'a> Reader<'a> {
    fn new(layer: &'a Layer<'a>, model: Model) -> Reader<'a> {
        let forest = &layer.explored.forest;
        Reader {
            layer,
            forest,
            trace: None,
            keeps_hosts: false,
            model,
            slots: Slots::new(&forest.tables),
            shapes: FxHashMap::default(),
            slot_names: FxHashMap::default(),
            lists: FxHashMap::default(),
            symbols: FxHashMap::default(),
            leaves: FxHashMap::default(),
            sites: FxHashMap::default(),
            pending: Vec::new(),
        }
    }

    fn read(mut self, root: Placed, memory: u64) -> Option<Unassembled> {
        self.child(root.packed, root.end);
        while let Some((id, origin)) = self.pending.pop() {
            self.fill(id, origin);
            if self.model.memory() > memory {
                return None;
            }
        }
        let mut sites: Vec<_> = self.sites.into_iter().map(|(site, id)| (id, site)).collect();
        sites.sort_unstable();
        Some((self.model, sites))
    }

    /// The kind, label and field of a shape.
    fn names(&mut self, shape: Option<ShapeId>) -> [Name; 3] {
        let Some(id) = shape else { return [Name::EMPTY; 3] };
        *self.shapes.entry(id).or_insert_with(|| {
            let shape = &self.forest.tables.shapes[id];
            [Some(&*shape.kind), shape.label.as_deref(), shape.field.as_deref()]
                .map(|text| self.model.name(text.unwrap_or("")))
        })
    }

    fn fill(&mut self, id: NodeId, origin: Origin) {
        let (forest, Range { start, end }) = (self.forest, self.model.node(id).extent.clone());
        let mut packs = Vec::new();
        match origin {
            Origin::List(list) => self.add_packs(list, start..end, Pack::default(), &mut packs),
            // As in the literature, a symbol node holds the packed nodes of its longest lists.
            Origin::Symbol(node) => {
                let mut readings =
                    node.symbol().map_or(Vec::new(), |it| forest.sorted_readings(it));
                readings.sort_by_key(|reading| reading.label);
                for reading in readings {
                    let [_, label, _] =
                        self.names(Some(forest.shape_id(node).labelled(reading.label)));
                    let verdict = self.trace.map(|it| it.of_reading(forest, node, reading));
                    let base = judged(Pack { label, ..Pack::default() }, verdict);
                    match self.without_silence(reading.list, start..end) {
                        Some((list, end)) => self.add_packs(list, start..end, base, &mut packs),
                        None => packs.push(base),
                    }
                }
            }
        }
        // The engine finds rivals in any order. Here, those that group to the left come first.
        let start_of = |child: NodeId| self.model.node(child).extent.start;
        packs.sort_by_key(|pack| Reverse(pack.right.map_or(end, start_of)));
        self.model.set_packs(id, packs);
    }

    fn add_packs(&mut self, list: IntermediateId, extent: Span, base: Pack, packs: &mut Vec<Pack>) {
        let forest = self.forest;
        for packed in forest.sorted_packed(list) {
            let pack = self.guest(packed, extent.clone(), base).unwrap_or_else(|| Pack {
                left: self.list(packed.left(), extent.start..packed.start()),
                right: self.child(packed, extent.end),
                field: self.names(forest.edge(packed).shape)[2],
                ..base
            });
            let placed = Placed { packed, end: extent.end };
            packs.push(judged(pack, self.trace.map(|it| it.of_packed(forest, placed))));
        }
    }

    /// The pack for the step `close`, if that ends a `<parse>` whose guest has run.
    fn guest(&mut self, close: Packed, extent: Span, base: Pack) -> Option<Pack> {
        let Symbol::Close(shape) = self.forest.edge(close).symbol else { return None };
        let site_id = self.layer.site_of(close, extent.start)?;
        let (site, [name, _, field]) = (&self.layer.sites()[site_id], self.names(Some(shape)));
        // The host's nodes stay if the guest fails, or if the rules have chosen among them.
        let is_replaced = site.failure.is_none() && !self.keeps_hosts;
        let left = match is_replaced.then(|| self.layer.before(close)).flatten() {
            Some(before) => self.list(Some(before), extent.start..site.start),
            None => self.list(close.left(), extent.start..close.start()),
        };
        let id = *self.sites.entry(site_id).or_insert_with(|| {
            let id = self.model.add(Kind::Site, name, site.start..extent.end);
            self.model.nodes[id].span = Offset::new(site.span.start)..Offset::new(site.span.end);
            id
        });
        Some(Pack { left, right: Some(id), field, ..base })
    }

    /// Cuts from a list the last steps that have nothing to show.
    fn without_silence(
        &self,
        mut list: Option<IntermediateId>,
        Range { start, mut end }: Span,
    ) -> Option<(IntermediateId, Offset)> {
        while let Some(packed) = self.forest.only_packed(list?)
            && packed.is_silent()
            && !self.is_water(packed, end)
            && self.layer.site_of(packed, start).is_none()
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
        let (short, end) = self.without_silence(Some(list), extent.clone())?;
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
        let [name, ..] = self.names(self.forest.edge(packed).shape);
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
        let (kind, name) = match node.kind() {
            kind if node.is_missing() && node.is_literal() => {
                (Kind::Repair, model.name(&format!("missing {}", quoted(kind, usize::MAX))))
            }
            kind if node.is_missing() => (Kind::Repair, model.name(&format!("missing {kind}"))),
            SKIPPED => (Kind::Repair, model.name("skipped")),
            kind if node.is_literal() => (Kind::Literal, model.name(kind)),
            kind if node.is_leaf() => (Kind::Token, model.name(kind)),
            kind => (
                Kind::Symbol,
                model.name(&node.label().map_or(kind.into(), |it| format!("{kind}#{it}"))),
            ),
        };
        let id = model.add(kind, name, start..end);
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
