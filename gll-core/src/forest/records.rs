//! The forest as one array of 16-byte records, and the typed views of them.
//!
//! A node that is no choice takes no room of its own: an intermediate node is stored as its only
//! packed node, and a symbol node inside the packed node that holds it.

use std::cmp::Reverse;
use std::sync::Arc;

use gll_lexer::{Id, IdVec, id};

use crate::limits::Stop;
use crate::offset::Offset;
use crate::pages;
use crate::tables::{Edge, EdgeId, Tables};
use crate::tree::{self, Label, Shape, ShapeId};

id! {
    /// An intermediate node: a list of children that is not empty.
    pub struct IntermediateId;
    /// Stands for readings that the engine adds once the parse is over.
    pub(crate) struct DeferredId;
}

/// A tag holds an edge, or a reading's label, in its low bits; and above them a *sort*.
const LOW_BITS: u32 = 20;
const LOW: u32 = (1 << LOW_BITS) - 1;

/// A sort below this is a packed node over a rule, and is the label of its only reading.
const LISTED: u32 = (1 << 11) - 1;
const TOKEN: u32 = LISTED + 1;
const SILENT: u32 = LISTED + 2;
const BEFORE_ISLAND: u32 = LISTED + 3;
const CHOICE: u32 = LISTED + 4;
const READING: u32 = LISTED + 5;
const DEFERRED: u32 = LISTED + 6;

const _: () = assert!(Tables::MAX_EDGES <= LOW as usize && Tables::MAX_LABELS < LISTED as usize);

/// | Sort | Low bits | `link` | `a` | `b` |
/// |---|---|---|---|---|
/// | a label | edge | left | the child's list | start |
/// | `LISTED` | edge | left | the child's first reading | start |
/// | `TOKEN`, `SILENT`, `BEFORE_ISLAND` | edge | left | end | start |
/// | `CHOICE` | | the first packed node | where the others are | how many |
/// | `READING` | label | next reading | list | start |
/// | `DEFERRED` | | next reading | a [`DeferredId`] | start |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub(super) struct Record {
    tag: u32,
    link: Option<IntermediateId>,
    a: u32,
    b: u32,
}

/// A packed node after the first of its list. If it takes the same edge as that one, to a symbol
/// node with records of its own, this is its left child and that symbol node. Otherwise the left
/// half is [`Pair::WHOLE`], and the right one is a record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair(Option<IntermediateId>, IntermediateId);

impl Pair {
    const WHOLE: Option<IntermediateId> = Some(IntermediateId::at(u32::MAX - 1));
    pub(super) const UNSET: Pair = Pair(None, IntermediateId::at(0));

    /// `symbol` must have records of its own.
    #[inline(always)]
    pub(super) fn new(left: Option<IntermediateId>, symbol: SymbolId) -> Pair {
        Pair(left, symbol.first_reading())
    }
}

#[inline(always)]
fn encode(record: Option<IntermediateId>) -> u32 {
    record.map_or(0, |record| record.index() as u32 + 1)
}

#[inline(always)]
fn decode(field: u32) -> Option<IntermediateId> {
    field.checked_sub(1).map(|index| IntermediateId::new(index as usize))
}

impl Record {
    pub(super) const BLANK: Record = Record { tag: 0, link: None, a: 0, b: 0 };

    #[inline(always)]
    fn new(sort: u32, low: usize, link: Option<IntermediateId>, a: u32, b: u32) -> Record {
        Record { tag: sort << LOW_BITS | low as u32, link, a, b }
    }

    #[inline(always)]
    fn sort(self) -> u32 {
        self.tag >> LOW_BITS
    }

    #[inline(always)]
    fn reading(self) -> Reading {
        debug_assert_eq!(self.sort(), READING);
        Reading { label: Label((self.tag & LOW) as u16), list: decode(self.a) }
    }

    /// A tree's node, in the room of a record that is no longer needed.
    #[inline(always)]
    pub(super) fn of_node(node: tree::Node) -> Record {
        let link = Some(IntermediateId::new(node.shape.index()));
        Record { tag: node.size, link, a: node.start, b: node.end }
    }

    #[inline(always)]
    pub(super) fn to_node(self) -> tree::Node {
        let shape = ShapeId::new(self.link.map_or(0, Id::index));
        tree::Node { shape, start: self.a, end: self.b, size: self.tag }
    }
}

/// A packed node: a list of children, and the step along one edge that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Packed(Record);

/// A symbol node. Its kind is that of the edge by which it is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId {
    sort: u32,
    record: Option<IntermediateId>,
}

/// One way to read a symbol node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reading {
    /// The label of the alternative.
    pub label: Label,
    /// The children.
    pub list: Option<IntermediateId>,
}

/// What a packed node adds to its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Child {
    /// A token, from and to an offset.
    Token(Offset, Offset),
    /// A rule.
    Rule(SymbolId),
    /// No node: layout, water, a predicate or a mark.
    Silent,
}

/// A packed node, with the position after its child and the layout that follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Placed {
    /// What is read.
    pub packed: Packed,
    /// Where the next child would start.
    pub end: Offset,
}

/// A node that can be a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The child of this packed node.
    Symbol(Packed),
    /// A list of children.
    Intermediate(IntermediateId),
}

impl SymbolId {
    /// The node with this one reading. It takes no record, so no other node may have the list.
    #[inline(always)]
    pub fn of(reading: Reading) -> SymbolId {
        SymbolId { sort: reading.label.0.into(), record: reading.list }
    }

    /// A number below [`Forest::len`] that no other symbol node has; none if it has no children
    /// and no record.
    #[inline(always)]
    pub fn index(self) -> Option<usize> {
        self.record.map(Id::index)
    }

    #[inline(always)]
    fn listed(record: IntermediateId) -> SymbolId {
        SymbolId { sort: LISTED, record: Some(record) }
    }

    #[inline(always)]
    fn first_reading(self) -> IntermediateId {
        debug_assert_eq!(self.sort, LISTED);
        self.record.unwrap_or(IntermediateId::at(0))
    }

    /// Whether it has records of its own.
    #[inline(always)]
    pub(crate) fn is_listed(self) -> bool {
        self.sort == LISTED
    }
}

impl Packed {
    /// A step over a token.
    #[inline(always)]
    pub(crate) fn token(
        edge: EdgeId,
        left: Option<IntermediateId>,
        start: Offset,
        end: Offset,
    ) -> Packed {
        Packed(Record::new(TOKEN, edge.index(), left, end.0, start.0))
    }

    /// A step that makes no node.
    #[inline(always)]
    pub(crate) fn silent(edge: EdgeId, left: Option<IntermediateId>, at: Offset) -> Packed {
        Packed::water(edge, left, at, at, false)
    }

    /// A step over water, up to an island or a boundary.
    #[inline(always)]
    pub(crate) fn water(
        edge: EdgeId,
        left: Option<IntermediateId>,
        start: Offset,
        end: Offset,
        finds_island: bool,
    ) -> Packed {
        let sort = if finds_island { BEFORE_ISLAND } else { SILENT };
        Packed(Record::new(sort, edge.index(), left, end.0, start.0))
    }

    /// A step over a rule.
    #[inline(always)]
    pub fn rule(
        edge: EdgeId,
        left: Option<IntermediateId>,
        symbol: SymbolId,
        start: Offset,
    ) -> Packed {
        Packed(Record::new(symbol.sort, edge.index(), left, encode(symbol.record), start.0))
    }

    /// The edge of the rule's DFA that it takes.
    #[inline(always)]
    pub fn edge(self) -> EdgeId {
        EdgeId::new((self.0.tag & LOW) as usize)
    }

    /// The children before this one.
    #[inline(always)]
    pub fn left(self) -> Option<IntermediateId> {
        self.0.link
    }

    /// Where the step starts, after layout. It is where its left child ends.
    #[inline(always)]
    pub fn start(self) -> Offset {
        Offset(self.0.b)
    }

    /// What it adds.
    #[inline(always)]
    pub fn child(self) -> Child {
        match self.0.sort() {
            sort @ ..=LISTED => Child::Rule(SymbolId { sort, record: decode(self.0.a) }),
            TOKEN => Child::Token(self.start(), Offset(self.0.a)),
            _ => Child::Silent,
        }
    }

    /// Its child, if that is a rule.
    #[inline(always)]
    pub fn symbol(self) -> Option<SymbolId> {
        if let Child::Rule(symbol) = self.child() { Some(symbol) } else { None }
    }

    /// Whether it adds no child.
    #[inline(always)]
    pub fn is_silent(self) -> bool {
        self.0.sort() > TOKEN
    }

    /// Where the water of a silent step ends; at its start, if there is none.
    #[inline]
    pub fn water_end(self) -> Offset {
        debug_assert!(self.is_silent());
        Offset(self.0.a)
    }

    /// Whether it is water that stopped at an island.
    #[inline]
    pub fn finds_island(self) -> bool {
        self.0.sort() == BEFORE_ISLAND
    }

    /// The same step, after other children.
    #[inline(always)]
    pub fn after(self, left: Option<IntermediateId>) -> Packed {
        Packed(Record { link: left, ..self.0 })
    }

    /// The same step over a rule, with another symbol node for it.
    #[inline]
    pub fn with_symbol(self, symbol: SymbolId) -> Packed {
        debug_assert!(self.symbol().is_some());
        Packed::rule(self.edge(), self.left(), symbol, self.start())
    }
}

impl Placed {
    /// Whether it adds a child that has no text.
    #[inline]
    pub fn is_empty(self) -> bool {
        match self.packed.child() {
            Child::Token(start, end) => start == end,
            Child::Rule(_) => self.packed.start() == self.end,
            Child::Silent => false,
        }
    }
}

/// Every reading of one text. It also holds records that the root does not reach.
#[derive(Clone)]
pub struct Forest {
    /// The grammar.
    pub tables: Arc<Tables>,
    /// The step over the start rule.
    pub root: Placed,
    pub(super) records: IdVec<IntermediateId, Record>,
    pub(super) pairs: Vec<Pair>,
    /// The most by which a record that is no choice leads to later ones; `None` if that is unknown.
    pub(super) slack: Option<usize>,
    /// Whether any record is a choice.
    pub(super) has_choices: bool,
}

impl Forest {
    pub(crate) fn new(tables: Arc<Tables>) -> Forest {
        let packed = Packed::silent(EdgeId::at(0), None, Offset::START);
        Forest {
            tables,
            root: Placed { packed, end: Offset::START },
            records: IdVec::default(),
            pairs: Vec::new(),
            slack: Some(0),
            has_choices: false,
        }
    }

    /// The number of records, which bounds the index of every node.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The number of records, with the packed nodes that are stored more tightly.
    pub fn size(&self) -> usize {
        self.records.len() + self.pairs.len()
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.records.bytes() + size_of_val(&*self.pairs)
    }

    /// False only if there is one tree.
    pub fn may_be_ambiguous(&self) -> bool {
        self.has_choices
    }

    /// The edge that a packed node takes.
    #[inline(always)]
    pub fn edge(&self, packed: Packed) -> &Edge {
        &self.tables.edges[packed.edge()]
    }

    /// The shape, without a label, of the child of a packed node that is not silent.
    #[inline(always)]
    pub fn shape_id(&self, packed: Packed) -> ShapeId {
        debug_assert!(!packed.is_silent());
        self.edge(packed).shape.unwrap_or(ShapeId::at(0))
    }

    /// What [`Forest::shape_id`] stands for.
    #[inline]
    pub fn shape(&self, packed: Packed) -> &Shape {
        &self.tables.shapes[self.shape_id(packed)]
    }

    /// The name of a label of the rule under `packed`.
    pub fn label(&self, packed: Packed, label: Label) -> Option<&str> {
        self.tables.shapes[self.shape_id(packed).labelled(label)].label.as_deref()
    }

    /// The packed node of a list, unless it has several.
    #[inline(always)]
    pub fn only_packed(&self, list: IntermediateId) -> Option<Packed> {
        Some(self.records[list]).filter(|record| record.sort() < CHOICE).map(Packed)
    }

    /// The packed nodes of a list, in the order in which the engine found them.
    #[inline]
    pub fn packed(&self, list: IntermediateId) -> impl Iterator<Item = Packed> + Clone + '_ {
        self.packed_unless(list, |_, _| false)
    }

    /// [`Forest::packed`], perhaps without some whose left and right child `is_known` accepts. Those
    /// cost far less to pass over than to read.
    #[inline(always)]
    pub(super) fn packed_unless(
        &self,
        list: IntermediateId,
        is_known: impl Fn(Option<IntermediateId>, SymbolId) -> bool + Clone,
    ) -> impl Iterator<Item = Packed> + Clone {
        let (first, others) = match self.records[list] {
            choice @ Record { link: Some(first), .. } if choice.sort() == CHOICE => {
                (self.records[first], &self.pairs[choice.a as usize..][..choice.b as usize])
            }
            only => (only, &[][..]),
        };
        let is_wanted = move |&&Pair(left, right): &&Pair| {
            left == Pair::WHOLE || !is_known(left, SymbolId::listed(right))
        };
        std::iter::once(Packed(first)).chain(others.iter().filter(is_wanted).map(
            move |&Pair(left, right)| {
                let record = self.records[right];
                Packed(match left {
                    Pair::WHOLE => record,
                    _ => Record { tag: first.tag, link: left, a: encode(Some(right)), b: record.b },
                })
            },
        ))
    }

    /// Puts rival packed nodes in an order that does not depend on how the engine came by them:
    /// those that group to the left come first.
    pub fn sort(&self, rivals: &mut [Packed]) {
        rivals.sort_by_key(|&it| (Reverse(it.start()), self.edge(it).shape, it.edge()));
    }

    /// [`Forest::packed`], in the order of [`Forest::sort`].
    pub fn sorted_packed(&self, list: IntermediateId) -> Vec<Packed> {
        let mut rivals: Vec<Packed> = self.packed(list).collect();
        self.sort(&mut rivals);
        rivals
    }

    /// The reading of a symbol node, unless it has several.
    #[inline(always)]
    pub fn only_reading(&self, symbol: SymbolId) -> Option<Reading> {
        if !symbol.is_listed() {
            return Some(Reading { label: Label(symbol.sort as u16), list: symbol.record });
        }
        let record = self.records[symbol.first_reading()];
        (record.link.is_none() && record.sort() == READING).then(|| record.reading())
    }

    /// The readings of a symbol node, in the order in which the engine found them.
    #[inline]
    pub fn readings(&self, symbol: SymbolId) -> impl Iterator<Item = Reading> + Clone + '_ {
        let inline = if symbol.is_listed() { None } else { self.only_reading(symbol) };
        let records = self.reading_records(symbol).filter(|record| record.sort() == READING);
        inline.into_iter().chain(records.map(Record::reading))
    }

    /// [`Forest::readings`], in the order of [`Forest::sort`] for their last children.
    pub fn sorted_readings(&self, symbol: SymbolId) -> Vec<Reading> {
        let mut readings: Vec<Reading> = self.readings(symbol).collect();
        readings.sort_by_cached_key(|reading| {
            let last = reading.list.into_iter().flat_map(|list| self.packed(list));
            (last.map(|it| (Reverse(it.start()), it.edge())).min(), reading.label)
        });
        readings
    }

    /// What stands for the readings of a symbol node that are yet to be made.
    pub(crate) fn deferred(&self, symbol: SymbolId) -> impl Iterator<Item = DeferredId> + '_ {
        let records = self.reading_records(symbol).filter(|record| record.sort() == DEFERRED);
        records.map(|record| DeferredId::new(record.a as usize))
    }

    #[inline]
    fn reading_records(&self, symbol: SymbolId) -> impl Iterator<Item = Record> + Clone + '_ {
        let first = symbol.record.filter(|_| symbol.is_listed());
        std::iter::successors(first, |&id| self.records[id].link).map(|id| self.records[id])
    }

    /// The children and silent steps of a list that ends at `end`, last to first. A choice ends
    /// them with a `None`.
    #[inline]
    pub fn backwards(
        &self,
        mut list: Option<IntermediateId>,
        mut end: Offset,
    ) -> impl Iterator<Item = Option<Placed>> + '_ {
        std::iter::from_fn(move || {
            Some(self.only_packed(list.take()?).map(|packed| {
                list = packed.left();
                Placed { packed, end: std::mem::replace(&mut end, packed.start()) }
            }))
        })
    }

    /// Whether a node has several ways to be read.
    #[inline]
    pub fn is_choice(&self, node: Node) -> bool {
        match node {
            Node::Intermediate(list) => self.only_packed(list).is_none(),
            Node::Symbol(it) => it.symbol().is_some_and(|it| self.only_reading(it).is_none()),
        }
    }

    /// Makes room for so many more records.
    pub fn reserve(&mut self, more: usize) -> Result<(), Stop> {
        pages::reserve(&mut self.records, more)
    }

    /// Adds a list with one packed node.
    #[inline(always)]
    pub fn add_list(&mut self, packed: Packed) -> IntermediateId {
        self.records.push(packed.0)
    }

    /// Adds a list with these packed nodes. There must be at least one.
    pub fn add_choice(&mut self, rivals: &[Packed]) -> IntermediateId {
        let record = self.list_record(rivals);
        self.records.push(record)
    }

    /// Adds a symbol node. It must have at least one reading.
    pub fn add_symbol(&mut self, start: Offset, readings: &[Reading]) -> SymbolId {
        let record = self.symbol_record(start, readings);
        SymbolId::listed(self.records.push(record))
    }

    /// Adds a list that is yet to be [set](Forest::set_list), so that others can refer to it.
    pub fn reserve_list(&mut self) -> IntermediateId {
        self.add_list(Packed::silent(EdgeId::at(0), None, Offset::START))
    }

    /// Adds a symbol node that is yet to be [set](Forest::set_symbol).
    pub fn reserve_symbol(&mut self, start: Offset) -> SymbolId {
        self.add_symbol(start, &[Reading { label: Label::UNLABELLED, list: None }])
    }

    /// Replaces the packed nodes of a list. There must be at least one.
    pub fn set_list(&mut self, list: IntermediateId, rivals: &[Packed]) {
        self.records[list] = self.list_record(rivals);
        self.slack = None;
    }

    /// Replaces the rule's node in a list that has one packed node.
    pub fn set_child(&mut self, list: IntermediateId, mut symbol: SymbolId) {
        let old = self.only_packed(list).expect("the list has one packed node");
        // It may stand for the first packed node of a choice, whose sort the others share.
        if old.0.sort() == LISTED
            && let Some(only) = self.only_reading(symbol)
        {
            symbol = self.add_symbol(old.start(), &[only]);
        }
        self.set_list(list, &[old.with_symbol(symbol)]);
    }

    /// Replaces the readings of a symbol node that was added or reserved.
    pub fn set_symbol(&mut self, symbol: SymbolId, readings: &[Reading]) {
        let start = Offset(self.records[symbol.first_reading()].b);
        self.records[symbol.first_reading()] = self.symbol_record(start, readings);
        self.slack = None;
    }

    /// Turns positions that number tokens into offsets, by where each token starts and ends. The
    /// step over a token without a shape becomes silent.
    pub(crate) fn relocate(&mut self, start: impl Fn(u32) -> u32, end: impl Fn(u32) -> u32) {
        let shapes = &self.tables.plain_shapes;
        for record in self.records.iter_mut().chain([&mut self.root.packed.0]) {
            if record.sort() == CHOICE {
                continue;
            }
            let (first, edge) = (record.b, Packed(*record).edge());
            record.b = start(first);
            if matches!(record.sort(), TOKEN | SILENT) {
                record.a = if record.a > first { end(first) } else { record.b };
                if shapes[edge].is_none() {
                    record.tag = SILENT << LOW_BITS | record.tag & LOW;
                }
            }
        }
        self.root.end = Offset(start(self.root.end.0));
    }

    /// Whether the order of alternatives is to settle its choices.
    pub fn is_ranked(&self) -> bool {
        self.tables.instances[self.tables.owner(self.edge(self.root.packed))].is_ranked
    }

    /// How large it is now.
    pub fn checkpoint(&self) -> [usize; 2] {
        [self.records.len(), self.pairs.len()]
    }

    /// Takes back what was added since a checkpoint. Nothing else may refer to that.
    #[inline]
    pub fn restore(&mut self, [records, pairs]: [usize; 2]) {
        self.records.truncate(records);
        self.pairs.truncate(pairs);
    }

    fn list_record(&mut self, rivals: &[Packed]) -> Record {
        let [first, others @ ..] = rivals else { unreachable!("a list has a packed node") };
        if others.is_empty() {
            return first.0;
        }
        let start = self.pairs.len();
        for &other in others {
            let pair = self.pair(*first, other);
            self.pairs.push(pair);
        }
        self.choice_record(*first, start, others.len())
    }

    fn symbol_record(&mut self, start: Offset, readings: &[Reading]) -> Record {
        let record = |reading: &Reading, next| {
            Record::new(READING, reading.label.0.into(), next, encode(reading.list), start.0)
        };
        self.has_choices |= readings.len() > 1;
        let others = readings[1..].iter();
        record(
            &readings[0],
            others.rfold(None, |next, it| Some(self.records.push(record(it, next)))),
        )
    }

    /// `other` as it is stored in a list whose first packed node is `first`.
    #[inline(always)]
    pub(super) fn pair(&mut self, first: Packed, other: Packed) -> Pair {
        match other.symbol() {
            Some(symbol) if symbol.is_listed() && other.0.tag == first.0.tag => {
                Pair::new(other.left(), symbol)
            }
            _ => Pair(Pair::WHOLE, self.add_list(other)),
        }
    }

    /// The record of a list whose other packed nodes are `count` pairs from `start` on.
    pub(super) fn choice_record(&mut self, first: Packed, start: usize, count: usize) -> Record {
        self.has_choices = true;
        Record::new(CHOICE, 0, Some(self.add_list(first)), start as u32, count as u32)
    }

    /// Adds a reading to a symbol node that has records of its own, or else to a new one.
    #[inline(always)]
    pub(super) fn add_reading(
        &mut self,
        symbol: Option<SymbolId>,
        start: Offset,
        reading: Result<Reading, DeferredId>,
    ) -> SymbolId {
        let mut record = match reading {
            Ok(it) => Record::new(READING, it.label.0.into(), None, encode(it.list), start.0),
            Err(deferred) => Record::new(DEFERRED, 0, None, deferred.index() as u32, start.0),
        };
        let Some(symbol) = symbol else { return SymbolId::listed(self.records.push(record)) };
        let next = Some(self.records.next_id());
        record.link = std::mem::replace(&mut self.records[symbol.first_reading()].link, next);
        self.records.push(record);
        self.has_choices = true;
        symbol
    }

    /// Leaves a list with only one of its packed nodes.
    pub(super) fn settle_list(&mut self, list: IntermediateId, kept: Packed) {
        self.overwrite(list, kept.0);
    }

    /// Leaves a symbol node with only one of its readings.
    pub(super) fn settle_symbol(&mut self, symbol: SymbolId, kept: Reading) {
        let record = self.symbol_record(Offset(self.records[symbol.first_reading()].b), &[kept]);
        self.overwrite(symbol.first_reading(), record);
    }

    fn overwrite(&mut self, id: IntermediateId, record: Record) {
        self.records[id] = record;
        self.slack = self.slack.map(|slack| slack.max(self.records.len() - id.index()));
    }
}

#[cfg(test)]
#[test]
fn the_records_are_small() {
    assert_eq!([size_of::<Packed>(), size_of::<Pair>(), size_of::<SymbolId>()], [16, 8, 8]);
    assert_eq!(size_of::<Record>(), size_of::<tree::Node>());
}
