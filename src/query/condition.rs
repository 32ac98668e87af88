//! Conditions on what lies around a find, or below it.

use super::found::Capture;
use super::matcher::Matcher;
use super::selector::Selector;
use crate::tree::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    Inside,
    Has,
}

#[derive(Clone, Debug)]
pub(super) struct Condition {
    pub relation: Relation,
    pub selectors: Vec<Selector>,
    /// Whether there must be such a node, or must be none.
    pub is_wanted: bool,
    /// Whether its code has a name of the query's pattern.
    pub shares_names: bool,
}

/// A find: a chain of nodes with one span, or one node.
#[derive(Clone, Copy)]
pub(super) struct Chain<'t> {
    pub outer: Node<'t>,
    pub inner: Node<'t>,
}

/// Tests one condition on the finds of one tree, which come in preorder. It tries the selectors on
/// each node once, and again only for the captures of a find.
pub(super) struct Watch<'q, 't> {
    condition: &'q Condition,
    /// The index of the next node to try.
    next: u32,
    /// The nodes that have matched, in preorder. For [`Relation::Inside`], only those still open.
    hits: Vec<Node<'t>>,
}

impl<'q, 't> Watch<'q, 't> {
    pub fn new(condition: &'q Condition) -> Watch<'q, 't> {
        Watch { condition, next: 0, hits: Vec::new() }
    }

    pub fn holds(
        &mut self,
        find: Chain<'t>,
        given: &[Capture<'t>],
        matcher: &mut Matcher<'t>,
    ) -> bool {
        let Condition { relation, selectors, is_wanted, shares_names } = self.condition;
        let hits = match relation {
            Relation::Inside => self.above(find.inner, matcher),
            Relation::Has => self.below(find.outer, matcher),
        };
        // A node of the find's own chain counts by its kind. Its code is the find itself.
        let counts = |&hit: &Node<'t>| {
            let is_own = hit.text_span() == find.outer.text_span();
            let mut others = selectors.iter().filter(|it| !(is_own && it.is_code()));
            !is_own && !shares_names || others.any(|it| it.matches(hit, given, matcher))
        };
        hits.iter().rev().any(counts) == *is_wanted
    }

    fn try_on(&mut self, node: Node<'t>, matcher: &mut Matcher<'t>) {
        if self.condition.selectors.iter().any(|it| it.matches(node, &[], matcher)) {
            self.hits.push(node);
        }
    }

    fn above(&mut self, node: Node<'t>, matcher: &mut Matcher<'t>) -> &[Node<'t>] {
        while self.hits.pop_if(|hit| !hit.contains(node)).is_some() {}
        while self.next < node.index {
            let other = Node::new(node.tree(), self.next);
            self.next = if other.contains(node) { other.index + 1 } else { other.after() };
            if other.contains(node) {
                self.try_on(other, matcher);
            }
        }
        &self.hits
    }

    fn below(&mut self, node: Node<'t>, matcher: &mut Matcher<'t>) -> &[Node<'t>] {
        for index in self.next.max(node.index + 1)..node.after() {
            self.try_on(Node::new(node.tree(), index), matcher);
        }
        self.next = self.next.max(node.after());
        let from = |index| self.hits.partition_point(|hit| hit.index < index);
        &self.hits[from(node.index + 1)..from(node.after())]
    }
}
