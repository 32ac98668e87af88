//! The binarized shared packed parse forest (SPPF), in one flat array.
//!
//! - A *symbol node* ([`Sym`]) is a rule over a span. It has one or more *readings*, each a label
//!   and an intermediate node.
//! - An *intermediate node* ([`ItemId`]) is a list of children up to some slot. It has one or
//!   more packed nodes. The empty list is [`NONE`].
//! - A *packed node* ([`Step`]) is one way to read that list: a shorter list, and one more child.
//!
//! A node with one way to read it takes no room of its own: an intermediate node is stored as its
//! only packed node, and a symbol node inside the packed node that holds it.

mod build;
mod count;
pub mod raw;

use std::sync::Arc;

pub(crate) use build::Plan;
pub use build::{Built, Chooser, NoChoice};
pub use count::Count;

use crate::forest::raw::{Edge, EdgeId, NONE, Symbol, Tables};
use crate::tree::Shape;

/// An intermediate node, or [`NONE`] for the empty list.
pub type ItemId = u32;

const EDGE_BITS: u32 = 20;
pub(crate) const MAX_EDGES: usize = (1 << EDGE_BITS) - 1;
/// In place of a label: the symbol node has records of its own.
pub(crate) const LISTED: u32 = (1 << 11) - 1;
/// In the tag of an intermediate node: it has several packed nodes.
pub(crate) const CHOICE: u32 = 1 << 31;
/// In place of the left child in [`Forest::packed`]: the right one names a whole [`Step`].
pub(crate) const WHOLE: u32 = NONE - 1;

/// A packed node. The array also holds two other records in this form:
///
/// | Record | `tag` | `left` | `a` | `b` |
/// |---|---|---|---|---|
/// | step over a token or trivia | edge | list before | start | end |
/// | step over a rule | edge, label | list before | symbol | start |
/// | several steps | `CHOICE` | the first | where the others are | how many |
/// | reading of a listed symbol | label | next reading | list | start |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub(crate) tag: u32,
    /// The children before this one.
    pub left: ItemId,
    pub(crate) a: u32,
    pub(crate) b: u32,
}

/// A symbol node. Its kind is that of the edge by which it was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sym {
    pub(crate) label: u32,
    pub(crate) id: u32,
}

/// One way to read a symbol node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reading {
    /// What to add to the shape of the edge: 0 for no label.
    pub label: u32,
    /// The children.
    pub list: ItemId,
}

/// What a [`Step`] adds to its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Child {
    /// A token, from and to an offset.
    Token(u32, u32),
    /// A rule.
    Rule(Sym),
    /// No node: layout, water, a test or a mark.
    Silent,
}

impl Child {
    /// The symbol node, if it is a rule.
    #[inline]
    pub fn sym(self) -> Option<Sym> {
        if let Child::Rule(sym) = self { Some(sym) } else { None }
    }
}

impl Sym {
    /// A number below [`Forest::len`] that no other symbol node has; none for an empty list.
    #[inline]
    pub fn index(self) -> Option<usize> {
        (self.id != NONE).then_some(self.id as usize)
    }
}

impl Step {
    #[inline(always)]
    pub(crate) fn over_text(edge: EdgeId, left: ItemId, start: u32, end: u32) -> Step {
        Step { tag: edge, left, a: start, b: end }
    }

    #[inline(always)]
    pub(crate) fn over_rule(edge: EdgeId, left: ItemId, sym: Sym, start: u32) -> Step {
        Step { tag: edge | sym.label << EDGE_BITS, left, a: sym.id, b: start }
    }

    /// The edge of the rule's DFA that it takes.
    #[inline(always)]
    pub fn edge(self) -> EdgeId {
        self.tag & MAX_EDGES as u32
    }

    /// The same step, after other children.
    #[inline]
    pub fn after(self, left: ItemId) -> Step {
        Step { left, ..self }
    }

    /// The same step over a rule, with another symbol node for it.
    pub fn with_sym(self, sym: Sym) -> Step {
        Step::over_rule(self.edge(), self.left, sym, self.b)
    }

    #[inline(always)]
    pub(crate) fn sym(self) -> Sym {
        Sym { label: self.tag >> EDGE_BITS, id: self.a }
    }
}

/// Every reading of one text. It also holds records that the root does not reach.
#[derive(Clone)]
pub struct Forest {
    /// The grammar.
    pub tables: Arc<Tables>,
    /// The step over the start rule. Its `left` means nothing.
    pub root: Step,
    /// The position after the start rule and its layout.
    pub end: u32,
    pub(crate) items: Vec<Step>,
    /// The left and the right child of each packed node after a list's first, whose edge it shares.
    pub(crate) packed: Vec<(u32, u32)>,
    /// Whether every record that is no choice refers to earlier ones only.
    pub(crate) ordered: bool,
}

impl Forest {
    /// The number of records, which bounds every [`ItemId`] and [`Sym::index`].
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// The number of records, with the packed nodes that are stored more tightly.
    pub fn records(&self) -> usize {
        self.items.len() + self.packed.len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The memory that the records take.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.items) + size_of_val(&*self.packed)
    }

    /// The edge that a step takes.
    #[inline]
    pub fn edge(&self, step: Step) -> &Edge {
        &self.tables.edges[step.edge() as usize]
    }

    /// The shape, without a label, of the node that a step adds. It must not be [`Child::Silent`].
    pub fn shape(&self, step: Step) -> &Shape {
        &self.tables.shapes[self.edge(step).shape as usize]
    }

    /// What a step adds.
    #[inline]
    pub fn child(&self, step: Step) -> Child {
        match self.edge(step).symbol {
            Symbol::Call(_) | Symbol::Longest(_) => Child::Rule(step.sym()),
            Symbol::Extern(..) if step.a == step.b => Child::Silent,
            Symbol::Token(..) | Symbol::Match(..) | Symbol::Extern(..) => {
                Child::Token(step.a, step.b)
            }
            _ => Child::Silent,
        }
    }

    /// The position at which a step starts, after layout. It is where its `left` ends.
    #[inline]
    pub fn start(&self, step: Step) -> u32 {
        if matches!(self.child(step), Child::Rule(_)) { step.b } else { step.a }
    }

    /// The only packed node of a list that is not empty, unless it has several.
    #[inline]
    pub fn only_step(&self, list: ItemId) -> Option<Step> {
        Some(self.items[list as usize]).filter(|step| step.tag & CHOICE == 0)
    }

    /// The packed nodes of a list; none if it is empty.
    #[inline]
    pub fn steps(&self, list: ItemId) -> impl Iterator<Item = Step> + '_ {
        self.steps_but(list, |_, _| false)
    }

    /// [`Forest::steps`], but it may leave out steps over rules for which `skips` holds, given the list
    /// before and the symbol node. That is several times quicker where there are millions.
    #[inline]
    pub fn steps_but(
        &self,
        list: ItemId,
        mut skips: impl FnMut(ItemId, Sym) -> bool,
    ) -> impl Iterator<Item = Step> {
        let (first, others) = match self.items.get(list as usize) {
            Some(choice) if choice.tag & CHOICE != 0 => (
                Some(self.items[choice.left as usize]),
                &self.packed[choice.a as usize..][..choice.b as usize],
            ),
            only => (only.copied(), &[][..]),
        };
        let tag = first.map_or(0, |first| first.tag);
        let others = others
            .iter()
            .filter(move |&&(left, right)| left == WHOLE || !skips(left, Forest::sym_at(right)));
        first.into_iter().chain(others.map(move |&(left, right)| match left {
            WHOLE => self.items[right as usize],
            _ => Step { tag, left, a: right, b: self.items[right as usize].b },
        }))
    }

    /// The only reading of a symbol node, unless it has several.
    #[inline(always)]
    pub fn only_reading(&self, sym: Sym) -> Option<Reading> {
        if sym.label != LISTED {
            return Some(Reading { label: sym.label, list: sym.id });
        }
        let record = self.items[sym.id as usize];
        (record.left == NONE).then_some(Reading { label: record.tag, list: record.a })
    }

    /// The readings of a symbol node.
    #[inline]
    pub fn readings(&self, sym: Sym) -> impl Iterator<Item = Reading> + '_ {
        let inline = (sym.label != LISTED).then_some(Reading { label: sym.label, list: sym.id });
        let first = self.items.get(sym.id as usize).filter(|_| inline.is_none());
        let records = std::iter::successors(first, |record| self.items.get(record.left as usize));
        inline
            .into_iter()
            .chain(records.map(|record| Reading { label: record.tag, list: record.a }))
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, record: Step) -> u32 {
        self.items.push(record);
        self.items.len() as u32 - 1
    }

    /// Adds a list with one packed node.
    pub fn add_list(&mut self, step: Step) -> ItemId {
        self.push(step)
    }

    /// Takes back the records after the first `len`. None of those may refer to them.
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// Adds a list or a symbol node that is yet to be set, so that others can refer to it.
    pub fn reserve(&mut self) -> u32 {
        self.ordered = false;
        self.push(Step { tag: 0, left: NONE, a: NONE, b: 0 })
    }

    /// Sets the packed nodes of a list. There must be at least one.
    pub fn set_list(&mut self, list: ItemId, steps: &[Step]) {
        self.items[list as usize] = match steps {
            [only] => *only,
            _ => {
                let (left, start) = (self.push(steps[0]), self.packed.len() as u32);
                for &step in &steps[1..] {
                    let pair = self.pack(steps[0].tag, step);
                    self.packed.push(pair);
                }
                Step { tag: CHOICE, left, a: start, b: steps.len() as u32 - 1 }
            }
        };
    }

    /// `step` as an entry of [`Forest::packed`], in a list whose first step has the given tag.
    #[inline(always)]
    pub(crate) fn pack(&mut self, first_tag: u32, step: Step) -> (u32, u32) {
        if step.tag == first_tag && step.sym().label == LISTED {
            (step.left, step.a)
        } else {
            (WHOLE, self.push(step))
        }
    }

    /// The symbol node in a reserved record.
    #[inline]
    pub fn sym_at(record: u32) -> Sym {
        Sym { label: LISTED, id: record }
    }

    /// Sets the readings of a reserved symbol node. There must be at least one.
    pub fn set_sym(&mut self, sym: Sym, start: u32, readings: &[Reading]) {
        let record =
            |reading: &Reading, left| Step { tag: reading.label, left, a: reading.list, b: start };
        let rest =
            readings[1..].iter().rfold(NONE, |next, reading| self.push(record(reading, next)));
        self.items[sym.id as usize] = record(&readings[0], rest);
    }

    /// Adds a symbol node. It must have at least one reading.
    pub fn add_sym(&mut self, start: u32, readings: &[Reading]) -> Sym {
        let sym = Forest::sym_at(self.reserve());
        self.set_sym(sym, start, readings);
        sym
    }
}

#[cfg(test)]
#[test]
fn a_record_is_sixteen_bytes() {
    assert_eq!(size_of::<Step>(), 16);
}
