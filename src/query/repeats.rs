//! Whether a capture has the tokens of an earlier one. Each function adds its steps to `cost`.

use std::ops::Range;

use super::code::Code;
use super::found::Run;
use crate::tree::{Node, leaves};

/// Comparing two leaves takes about as long as so many steps of the parser.
const PAIR: usize = 8;

/// It goes backwards, since the first leaf of a node may lie deep, and its last is its last node.
pub(super) fn have_same_tokens(
    code: &Code,
    one: Run<'_>,
    other: Run<'_>,
    cost: &mut usize,
) -> bool {
    let [mut one, mut other] =
        [one, other].map(|run| run.0.into_iter().flat_map(|(first, last)| leaves(first, last)));
    loop {
        *cost += PAIR;
        match (one.next_back(), other.next_back()) {
            (Some(one), Some(other)) if code.literals.is_spelled(one, other.text()) => {}
            (one, other) => return one.is_none() && other.is_none(),
        }
    }
}

/// If the leaves of `top` from `from` on start with those from one node to the end of another: the
/// last of them.
pub(super) fn end_of_repeat<'t>(
    code: &Code,
    known: Option<(Node<'t>, Node<'t>)>,
    (from, top): (Node<'t>, Node<'t>),
    cost: &mut usize,
) -> Option<Node<'t>> {
    let (mut own, mut end) = (leaves(from, top), None);
    for leaf in known.into_iter().flat_map(|(first, last)| leaves(first, last)) {
        let next = own.next()?;
        *cost += PAIR + (next.index - end.unwrap_or(from).index) as usize;
        end = Some(code.literals.is_spelled(leaf, next.text()).then_some(next)?);
    }
    end
}

/// The nodes from one down to its first leaf. Those of a chain of operators all have the same.
#[derive(Default)]
pub(super) struct Spine(Range<u32>);

impl Spine {
    /// The node itself if it has no leaf.
    pub fn first_leaf<'t>(&mut self, node: Node<'t>, cost: &mut usize) -> Node<'t> {
        if !self.0.contains(&node.index) {
            self.0 = node.index..leaves(node, node).next().unwrap_or(node).index + 1;
            *cost += self.0.len();
        }
        Node::new(node.tree(), self.0.end - 1)
    }
}
