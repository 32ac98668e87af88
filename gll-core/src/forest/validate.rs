//! The invariants of a forest, as a check that tests run.

use gll_lexer::IdVec;

use super::records::{Child, Forest, Node, Packed};
use super::walk::{Order, PlaceId, Reached};
use crate::limits::{Budget, Meter};
use crate::offset::Offset;
use crate::tables::Symbol;

impl Forest {
    /// Checks what the root reaches: that children follow one another inside their parents, that
    /// all who share a node agree on where it starts and on its rule, that no rival is there twice,
    /// and that every node has a finite tree.
    ///
    /// # Errors
    ///
    /// A description of the first fault.
    pub fn validate(&self) -> Result<(), String> {
        let mut budget = Budget::default();
        let order = Order::of(self, [self.root.into()], Some, &mut Meter::new(&mut budget, 0))
            .map_err(|stop| format!("{stop:?}"))?;
        // By place: where the node starts, once it is known to have a tree.
        let mut starts: IdVec<PlaceId, Option<Offset>> = IdVec::filled(None, order.nodes.len());
        let start = |starts: &IdVec<_, _>, it: Reached| match it.node {
            Node::Symbol(packed) if order.places.get(it.node).is_none() => Some(packed.start()),
            _ => starts[order.places.get(it.node)?],
        };
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (place, node) in order.nodes.pairs() {
                node.ways(self, |packed, children| {
                    let children = children.map(|child| child.map(|it| start(&starts, it)));
                    if starts[place].is_none() && !children.contains(&Some(None)) {
                        let own = if let Node::Symbol(it) = node.node { Some(it) } else { packed };
                        starts[place] = children[0].flatten().or(own.map(Packed::start));
                        grew = !order.cycles.is_empty();
                    }
                });
            }
        }
        for (place, &node) in order.nodes.pairs() {
            let fault = |what: &str| Err(format!("{node:?} {what}"));
            let Some(own) = starts[place] else { return fault("has no finite tree") };
            let (mut ways, mut agrees) = (Vec::new(), true);
            node.ways(self, |packed, [left, right]| {
                let alone = packed.map_or(own, Packed::start);
                agrees &= left.map_or(Some(alone), |it| start(&starts, it)) == Some(own)
                    && right.is_none_or(|it| start(&starts, it) == packed.map(Packed::start));
                ways.extend(packed);
            });
            if !agrees || matches!(node.node, Node::Symbol(it) if it.start() != own) {
                return fault("is shared by nodes that disagree on where it starts");
            } else if !ways.iter().all(|&packed| self.fits(packed, own, node.end)) {
                return fault("has a child outside its span, or one that its edge does not read");
            } else if !self.is_of_one_rule(node.node) {
                return fault("has children from another rule");
            } else if ways.iter().collect::<rustc_hash::FxHashSet<_>>().len() < ways.len() {
                return fault("has a packed node twice");
            }
        }
        Ok(())
    }

    fn fits(&self, packed: Packed, start: Offset, end: Offset) -> bool {
        let reads = match (packed.child(), self.edge(packed).symbol) {
            (
                Child::Token(from, to),
                Symbol::Token(..) | Symbol::Match(..) | Symbol::Extern(..),
            ) => from <= to && to <= end,
            (Child::Rule(_), Symbol::Call(_) | Symbol::Longest(_)) => true,
            (Child::Silent, Symbol::Token(..)) => self.edge(packed).shape.is_none(),
            (Child::Silent, symbol) => !matches!(symbol, Symbol::Call(_)),
            _ => false,
        };
        reads && (start..=end).contains(&packed.start())
    }

    fn is_of_one_rule(&self, node: Node) -> bool {
        let tables = &self.tables;
        let rule = |packed| tables.instances[tables.owner(self.edge(packed))].rule;
        let is_of = |list: Option<_>, wanted| {
            list.is_none_or(|list| self.packed(list).all(|it| rule(it) == wanted))
        };
        match node {
            Node::Intermediate(list) => self.packed(list).all(|it| is_of(it.left(), rule(it))),
            Node::Symbol(packed) => match (packed.symbol(), self.edge(packed).symbol) {
                (Some(symbol), Symbol::Call(callee)) => {
                    self.readings(symbol).all(|it| is_of(it.list, tables.instances[callee].rule))
                }
                _ => true,
            },
        }
    }
}
