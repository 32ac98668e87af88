//! A node that keeps its tree alive.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::Tree;
use super::node::Node;

/// A [`Node`] that borrows nothing, and so can be stored, returned or sent to another thread. It
/// keeps its whole tree and the input alive. Making or cloning one copies neither.
///
/// It prints, compares and hashes as its node does.
///
/// ```
/// use gll_islands::{OwnedNode, Parser};
///
/// let tree = Parser::bundled("json")?.parse("[1, 2]").into_tree()?;
/// let last = OwnedNode::from(tree.descendants().filter(|it| it.kind() == "Number").last().unwrap());
/// drop(tree);
/// let parent = std::thread::spawn(move || last.node().parent().map(OwnedNode::from));
/// assert_eq!(parent.join().unwrap().unwrap().node().text(), "[1, 2]");
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone)]
pub struct OwnedNode {
    tree: Tree,
    index: u32,
}

impl OwnedNode {
    /// The node, which is equal to the one that this was made from.
    #[inline]
    pub fn node(&self) -> Node<'_> {
        Node::new(&self.tree, self.index)
    }
}

impl From<Node<'_>> for OwnedNode {
    fn from(node: Node<'_>) -> OwnedNode {
        OwnedNode { tree: node.tree().clone(), index: node.index }
    }
}

impl PartialEq for OwnedNode {
    fn eq(&self, other: &OwnedNode) -> bool {
        self.node() == other.node()
    }
}

impl Eq for OwnedNode {}

impl Hash for OwnedNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.node().hash(state);
    }
}

impl fmt::Debug for OwnedNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.node(), f)
    }
}

impl fmt::Display for OwnedNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.node(), f)
    }
}
