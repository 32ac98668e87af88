//! Ways to move through a tree. None of them recurses.

use std::iter::FusedIterator;
use std::ops::Range;

use super::Tree;
use super::node::Node;

impl Tree {
    /// Every node, in the order of the text, each before its children.
    pub fn descendants(&self) -> Descendants<'_> {
        self.root().descendants()
    }
}

impl<'t> Node<'t> {
    /// Itself and every node below it, each before its children.
    pub fn descendants(self) -> Descendants<'t> {
        Descendants::new(self)
    }

    /// Enters and leaves itself and every node below it.
    pub fn walk(self) -> Walk<'t> {
        Walk::new(self)
    }

    /// A cursor that starts here and never moves above this node.
    pub fn cursor(self) -> Cursor<'t> {
        Cursor::new(self)
    }
}

/// The iterator of [`Node::descendants`].
#[derive(Clone, Debug)]
pub struct Descendants<'t> {
    tree: &'t Tree,
    rest: Range<u32>,
}

impl<'t> Descendants<'t> {
    fn new(top: Node<'t>) -> Descendants<'t> {
        Descendants { tree: top.tree(), rest: top.index..top.after() }
    }
}

impl<'t> Iterator for Descendants<'t> {
    type Item = Node<'t>;

    #[inline]
    fn next(&mut self) -> Option<Node<'t>> {
        self.rest.next().map(|index| Node::new(self.tree, index))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.size_hint()
    }
}

impl ExactSizeIterator for Descendants<'_> {}
impl FusedIterator for Descendants<'_> {}

/// A step of a [`Walk`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event<'t> {
    /// Before the node's children.
    Enter(Node<'t>),
    /// After the node's children.
    Leave(Node<'t>),
}

/// The iterator of [`Node::walk`].
#[derive(Clone, Debug)]
pub struct Walk<'t> {
    tree: &'t Tree,
    rest: Range<u32>,
    /// The nodes entered and not yet left, each with the index that follows its subtree.
    open: Vec<(u32, u32)>,
}

impl<'t> Walk<'t> {
    fn new(top: Node<'t>) -> Walk<'t> {
        Walk { tree: top.tree(), rest: top.index..top.after(), open: Vec::new() }
    }

    /// Makes the next event the leaving of the innermost node that has been entered.
    pub fn skip_children(&mut self) {
        if let Some(&(_, after)) = self.open.last() {
            self.rest.start = after;
        }
    }
}

impl<'t> Iterator for Walk<'t> {
    type Item = Event<'t>;

    #[inline]
    fn next(&mut self) -> Option<Event<'t>> {
        if let Some((index, _)) = self.open.pop_if(|(_, after)| *after == self.rest.start) {
            return Some(Event::Leave(Node::new(self.tree, index)));
        }
        let node = Node::new(self.tree, self.rest.next()?);
        self.open.push((node.index, node.after()));
        Some(Event::Enter(node))
    }
}

impl FusedIterator for Walk<'_> {}

/// Where a [`Visitor`] goes after it enters a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Visit {
    /// Into the node's children.
    Children,
    /// Straight to leaving the node.
    Skip,
    /// Nowhere: the visit ends, and no open node is left.
    Stop,
}

/// Code that [`Node::visit`] calls for each node.
///
/// ```
/// use gll_islands::{Node, Parser, Visit, Visitor};
///
/// /// Sums the numbers that are not inside an object.
/// struct Sum(f64);
///
/// impl Visitor<'_> for Sum {
///     fn enter(&mut self, node: Node<'_>) -> Visit {
///         match node.kind() {
///             "Object" => return Visit::Skip,
///             "Number" => self.0 += node.text().parse::<f64>().unwrap(),
///             _ => {}
///         }
///         Visit::Children
///     }
/// }
///
/// let tree = Parser::bundled("json")?.parse(r#"[1, {"a": 10}, [2]]"#).into_tree()?;
/// let mut sum = Sum(0.0);
/// tree.root().visit(&mut sum);
/// assert_eq!(sum.0, 3.0);
/// # Ok::<(), gll_islands::Error>(())
/// ```
pub trait Visitor<'t> {
    /// Called before the node's children.
    fn enter(&mut self, _node: Node<'t>) -> Visit {
        Visit::Children
    }

    /// Called after the node's children.
    fn leave(&mut self, _node: Node<'t>) {}
}

impl<'t> Node<'t> {
    /// Shows this node and those below it to `visitor`, in the order of the text.
    pub fn visit(self, visitor: &mut (impl Visitor<'t> + ?Sized)) {
        let mut walk = self.walk();
        while let Some(event) = walk.next() {
            match event {
                Event::Enter(node) => match visitor.enter(node) {
                    Visit::Children => {}
                    Visit::Skip => walk.skip_children(),
                    Visit::Stop => return,
                },
                Event::Leave(node) => visitor.leave(node),
            }
        }
    }
}

/// A place in a tree that moves one step at a time. A step that is not possible returns `false`,
/// and leaves the cursor where it was.
///
/// ```
/// let tree = gll_islands::Parser::bundled("json")?.parse("[7]").into_tree()?;
/// let mut cursor = tree.root().cursor();
/// assert!(cursor.goto_first_child() && cursor.goto_first_child() && cursor.goto_next_sibling());
/// assert_eq!((cursor.node().text(), cursor.depth()), ("7", 2));
/// assert!(!cursor.goto_first_child());
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cursor<'t> {
    node: Node<'t>,
    above: Vec<Node<'t>>,
}

impl<'t> Cursor<'t> {
    fn new(node: Node<'t>) -> Cursor<'t> {
        Cursor { node, above: Vec::new() }
    }

    /// The node that it is on.
    pub fn node(&self) -> Node<'t> {
        self.node
    }

    /// How many levels it is below the node where it started.
    pub fn depth(&self) -> usize {
        self.above.len()
    }

    /// Moves down to the first child.
    pub fn goto_first_child(&mut self) -> bool {
        self.descend(self.node.children().next())
    }

    /// Moves down to the first child with this field name.
    pub fn goto_field(&mut self, name: &str) -> bool {
        self.descend(self.node.field(name))
    }

    /// Moves down to the child whose [span](Node::span) holds `offset`.
    pub fn goto_child_at(&mut self, offset: usize) -> bool {
        self.descend(self.node.children().find(|child| child.span().contains(&offset)))
    }

    /// Moves to the next sibling.
    pub fn goto_next_sibling(&mut self) -> bool {
        let next = self.node.after();
        let exists = self.above.last().is_some_and(|parent| next < parent.after());
        if exists {
            self.node.index = next;
        }
        exists
    }

    /// Moves to the previous sibling.
    pub fn goto_previous_sibling(&mut self) -> bool {
        let Some(&parent) = self.above.last() else { return false };
        // In preorder, the node before this one is its parent or ends its sibling's subtree.
        let before = Node::new(parent.tree(), self.node.index - 1);
        let upwards = [before].into_iter().chain(before.ancestors());
        upwards.take_while(|&node| node != parent).last().map(|node| self.node = node).is_some()
    }

    /// Moves up to the parent.
    pub fn goto_parent(&mut self) -> bool {
        self.above.pop().map(|parent| self.node = parent).is_some()
    }

    fn descend(&mut self, child: Option<Node<'t>>) -> bool {
        child.map(|child| self.above.push(std::mem::replace(&mut self.node, child))).is_some()
    }
}
