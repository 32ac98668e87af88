//! What generated types have in common.

use super::node::Node;

/// A [`Node`] that is known to be of some kind. [`Builder::generate`](crate::Builder::generate)
/// writes the types that implement it.
///
/// ```
/// use gll_islands::{Node, Parser, TypedNode};
///
/// #[derive(Clone, Copy)]
/// struct Number<'t>(Node<'t>);
///
/// impl<'t> TypedNode<'t> for Number<'t> {
///     fn cast(node: Node<'t>) -> Option<Self> {
///         (node.kind() == "Number").then_some(Number(node))
///     }
///     fn node(self) -> Node<'t> {
///         self.0
///     }
/// }
///
/// let tree = Parser::bundled("json")?.parse("[1, [2]]").into_tree()?;
/// let numbers: Vec<_> = Number::within(tree.root()).map(Number::text).collect();
/// assert_eq!(numbers, ["1", "2"]);
/// # Ok::<(), gll_islands::Error>(())
/// ```
pub trait TypedNode<'t>: Copy {
    /// `node` as this type, if it is of the right kind.
    fn cast(node: Node<'t>) -> Option<Self>;

    /// The untyped node, which has its place, its parent and all of its children.
    fn node(self) -> Node<'t>;

    /// Its [text](Node::text).
    fn text(self) -> &'t str {
        self.node().text()
    }

    /// The nodes of this type among `node` and all below it, in the order of the text.
    fn within(node: Node<'t>) -> impl Iterator<Item = Self> {
        node.descendants().filter_map(Self::cast)
    }

    /// The children of `node` that are of this type, whether or not they have a field name.
    fn children_of(node: Node<'t>) -> impl Iterator<Item = Self> {
        node.children().filter_map(Self::cast)
    }
}
