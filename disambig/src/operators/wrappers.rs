//! Operators that have rules of their own, as in `E ::= Add`, `Add ::= E "+" E`. Such a rule is a
//! *wrapper*: its node is the only child of an `E`, or of another wrapper.

use gll_core::forest::{Forest, IntermediateId, Packed, Reading, SymbolId};
use gll_core::offset::Offset;
use gll_core::tree::Label;

/// The nodes around the steps of one operator, outermost first: each as its label and its only step.
#[derive(Default)]
pub(super) struct Shells(Vec<(Label, Packed)>);

impl Shells {
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    /// The innermost reading of an operator. These become the nodes around that.
    pub fn unwrap(&mut self, forest: &Forest, node: SymbolId) -> Reading {
        self.0.clear();
        let mut symbol = node;
        loop {
            let reading = forest.only_reading(symbol).expect("an operator has one reading");
            let Some((step, inner)) = wrapper(forest, reading) else { return reading };
            self.0.push((reading.label, step));
            symbol = inner;
        }
    }

    /// An innermost reading, inside these nodes.
    pub fn wrap(&self, forest: &mut Forest, reading: Reading, start: Offset) -> Reading {
        self.0.iter().rfold(reading, |inner, &(label, step)| {
            let packed = Packed::rule(step.edge(), None, SymbolId::of(inner), start);
            Reading { label, list: Some(forest.add_list(packed)) }
        })
    }

    /// The lists that make up an operator, each before those that lead to it.
    pub fn lists(&mut self, forest: &Forest, node: SymbolId, lists: &mut Vec<IntermediateId>) {
        let last = self.unwrap(forest, node).list;
        let nodes = self.0.iter().filter_map(|it| it.1.symbol());
        let outer = [node].into_iter().chain(nodes).take(self.0.len());
        lists.clear();
        lists.extend(outer.filter_map(|it| forest.only_reading(it)?.list));
        lists.extend(std::iter::successors(last, |&it| forest.only_packed(it)?.left()));
        lists.reverse();
    }
}

/// The only step of a reading and its child, if that is a wrapper.
#[inline]
pub(super) fn wrapper(forest: &Forest, reading: Reading) -> Option<(Packed, SymbolId)> {
    let step = forest.only_packed(reading.list?).filter(|it| it.left().is_none())?;
    forest.tables.calls_wrapper(forest.edge(step)).then_some((step, step.symbol()?))
}

/// The node with these readings. Those that differ only inside a wrapper become one, as they are under
/// the grammar as written.
pub(super) fn add_node(forest: &mut Forest, start: Offset, mut readings: Vec<Reading>) -> SymbolId {
    let kind = |forest: &Forest, it: Reading| {
        (it.label, wrapper(forest, it).map(|it| forest.shape_id(it.0)))
    };
    readings.sort_by_key(|&it| kind(forest, it));
    let groups: Vec<_> = readings.chunk_by(|&a, &b| kind(forest, a) == kind(forest, b)).collect();
    let mut joined = Vec::new();
    for same in groups {
        let Some((step, _)) = wrapper(forest, same[0]).filter(|_| same.len() > 1) else {
            joined.extend(same);
            continue;
        };
        let inner = same.iter().filter_map(|&it| wrapper(forest, it));
        let inner = inner.flat_map(|it| forest.readings(it.1)).collect();
        let packed = step.with_symbol(add_node(forest, start, inner));
        joined.push(Reading { list: Some(forest.add_list(packed)), ..same[0] });
    }
    forest.add_symbol(start, &joined)
}
