//! A tree as code patterns see it: without trivia, and without the nodes that have no text.

use std::ops::Range;

use super::guests::GuestId;
use super::node::Node;

impl<'t> Node<'t> {
    #[inline]
    pub(crate) fn is_visible(self) -> bool {
        !self.text().is_empty() && !self.is_trivia()
    }

    /// The first visible node below it from an index on.
    #[inline]
    pub(crate) fn visible_from(self, mut index: u32) -> Option<Node<'t>> {
        while index < self.after() {
            let node = Node::new(self.tree(), index);
            if node.is_visible() {
                return Some(node);
            }
            index = node.after();
        }
        None
    }

    pub(crate) fn visible_children(self) -> impl Iterator<Item = Node<'t>> {
        self.children().filter(|child| child.is_visible())
    }

    /// Its visible child, if it has just one.
    #[inline]
    pub(crate) fn only_child(self) -> Option<Node<'t>> {
        let child = self.visible_from(self.index + 1)?;
        self.visible_from(child.after()).is_none().then_some(child)
    }

    /// Itself, and the nodes below it that have the same leaves and the same span.
    pub(crate) fn chain(self) -> impl Iterator<Item = Node<'t>> + Clone {
        let next =
            |node: &Node<'t>| node.only_child().filter(|it| it.text_span() == node.text_span());
        std::iter::successors(Some(self), next)
    }

    /// Whether its text is not that of its span.
    #[inline]
    pub(crate) fn has_own_text(self) -> bool {
        self.tree().own_text(self.index).is_some()
    }

    /// Its place in the guests' text, unless it reads as the file does.
    #[inline]
    pub(crate) fn guest_span(self) -> Option<Range<usize>> {
        self.tree().guests().span(self.index)
    }

    /// The innermost guest that has read it.
    pub(crate) fn guest(self) -> Option<GuestId> {
        let texts = self.tree().guests();
        let holds = |&it: &GuestId| Node::new(self.tree(), texts.guests[it].root).contains(self);
        texts.around(|guest| guest.root <= self.index).find(holds)
    }
}

/// The visible leaves from one node to the end of another.
pub(crate) fn leaves<'t>(
    first: Node<'t>,
    last: Node<'t>,
) -> impl DoubleEndedIterator<Item = Node<'t>> {
    let nodes = (first.index..last.after()).map(move |index| Node::new(first.tree(), index));
    nodes.filter(|node| node.is_leaf() && node.is_visible())
}
