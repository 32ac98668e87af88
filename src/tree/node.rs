//! A handle on one node of a tree.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::FusedIterator;
use std::ops::Range;

use gll_core::tree::{self as raw, Role, Shape};
use gll_lexer::Position;

use super::Tree;
use super::kind::KindId;

/// A node of a [`Tree`]: a rule, a token or a literal. It prints as an S-expression.
///
/// ```
/// let tree = gll_islands::Parser::bundled("json")?.parse("{\n  \"id\": 7\n}").into_tree()?;
/// let member = tree.descendants().find(|node| node.kind() == "Member").unwrap();
/// let value = member.field("value").unwrap();
/// assert_eq!((value.kind(), value.text(), value.span()), ("Number", "7", 10..11));
/// assert_eq!(value.position().to_string(), "2:9");
/// assert_eq!(value.parent(), Some(member));
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    pub(crate) index: u32,
}

impl Tree {
    /// The node of the start rule.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, 0)
    }
}

impl<'t> Node<'t> {
    #[inline]
    pub(crate) fn new(tree: &'t Tree, index: u32) -> Node<'t> {
        Node { tree, index }
    }

    #[inline]
    pub(crate) fn raw(self) -> raw::Node {
        self.tree.0.raw.nodes[self.index as usize]
    }

    #[inline]
    pub(crate) fn shape(self) -> &'t Shape {
        self.tree.0.raw.shape(self.raw().shape)
    }

    /// The index that follows its subtree.
    #[inline]
    pub(crate) fn after(self) -> u32 {
        self.index + self.raw().size
    }

    /// Its span in the decoded text.
    #[inline]
    pub(crate) fn text_span(self) -> Range<usize> {
        let raw = self.raw();
        raw.start as usize..raw.end as usize
    }

    /// The tree that it belongs to.
    pub fn tree(self) -> &'t Tree {
        self.tree
    }

    /// The name of its rule or token, such as `Object` or `Sql.Table`. A literal's kind is the
    /// literal as the grammar spells it.
    #[inline]
    pub fn kind(self) -> &'t str {
        &self.shape().kind
    }

    /// Its [kind](Node::kind), as a number that is cheap to compare.
    #[inline]
    pub fn kind_id(self) -> KindId {
        self.tree.kind_id(self.raw().shape)
    }

    /// The `#Label` of its alternative.
    #[inline]
    pub fn label(self) -> Option<&'t str> {
        self.shape().label.as_deref()
    }

    /// The name that its parent gives it.
    #[inline]
    pub fn field_name(self) -> Option<&'t str> {
        self.shape().field.as_deref()
    }

    /// Whether it is a token or a literal. A rule is no leaf, even when it has no children.
    #[inline]
    pub fn is_leaf(self) -> bool {
        matches!(self.shape().role, Role::Token | Role::Literal)
    }

    /// Whether it is a literal of a context-free rule, such as `"+"`.
    #[inline]
    pub fn is_literal(self) -> bool {
        self.shape().role == Role::Literal
    }

    /// Whether it holds text that [recovery](crate::Builder::recover) or a `<recover>` skipped.
    pub fn is_error(self) -> bool {
        self.shape().role == Role::Error
    }

    /// Whether it is a token that [recovery](crate::Builder::recover) supplied. It has no text.
    #[inline]
    pub fn is_missing(self) -> bool {
        self.shape().is_missing
    }

    /// Whether it, or any node below it, [is an error](Node::is_error) or
    /// [is missing](Node::is_missing). The first call on a tree takes time linear in its size.
    pub fn has_error(self) -> bool {
        let faults = self.tree.faults();
        faults
            .get(faults.partition_point(|&it| it < self.index))
            .is_some_and(|&it| it < self.after())
    }

    /// Its text, with the trivia inside it. In a guest, this is what the guest read; under Nez's
    /// replacement operator, it is the replacement.
    #[inline]
    pub fn text(self) -> &'t str {
        self.tree.own_text(self.index).unwrap_or_else(|| self.source_text())
    }

    /// The file's text over its [span](Node::span).
    #[inline]
    pub fn source_text(self) -> &'t str {
        let (text, span) = (self.tree.source().text(), self.text_span());
        // A Nez grammar reads bytes, and may end a node inside a character.
        text.get(span.clone()).unwrap_or_else(|| {
            let start = text.ceil_char_boundary(span.start);
            &text[start..text.ceil_char_boundary(span.end).max(start)]
        })
    }

    /// Its bytes in the file as stored, without the trivia around it.
    #[inline]
    pub fn span(self) -> Range<usize> {
        let (source, span) = (self.tree.source(), self.text_span());
        source.stored_offset(span.start)..source.stored_offset(span.end)
    }

    /// The line and column at which it starts.
    pub fn position(self) -> Position {
        self.tree.source().text_position(self.text_span().start)
    }

    /// The line and column just after its last character.
    pub fn end_position(self) -> Position {
        self.tree.source().text_position(self.text_span().end)
    }

    /// Its children, in order.
    #[inline]
    pub fn children(self) -> Children<'t> {
        Children::new(self)
    }

    /// Its first child with this field name.
    pub fn field(self, name: &str) -> Option<Node<'t>> {
        self.fields(name).next()
    }

    /// Its children with this field name. A field on a list or a group names several.
    pub fn fields(self, name: &str) -> impl Iterator<Item = Node<'t>> {
        self.children().filter(move |child| child.field_name() == Some(name))
    }

    /// The text from its first child with this field name to its last.
    pub fn field_text(self, name: &str) -> Option<&'t str> {
        self.field_ends(name).map(|(first, last)| self.text_between(first, last))
    }

    /// The text from one of its children to another.
    pub(crate) fn text_between(self, first: Node<'t>, last: Node<'t>) -> &'t str {
        if first == last {
            return first.text();
        }
        let texts = &self.tree.0.guest_texts;
        match [self, first, last].map(|node| texts.span(node.index)) {
            // All three were read by one guest.
            [Some(own), Some(first), Some(last)] if first.end.max(last.end) <= own.end => {
                texts.text.get(first.start..last.end).unwrap_or_default()
            }
            _ => self.tree.source().slice(first.span().start..last.span().end),
        }
    }

    /// The stored bytes from its first child with this field name to its last.
    pub fn field_span(self, name: &str) -> Option<Range<usize>> {
        self.field_ends(name).map(|(first, last)| first.span().start..last.span().end)
    }

    fn field_ends(self, name: &str) -> Option<(Node<'t>, Node<'t>)> {
        let mut children = self.fields(name);
        let first = children.next()?;
        Some((first, children.last().unwrap_or(first)))
    }

    /// The node whose child it is. The first call on a tree takes time linear in its size.
    pub fn parent(self) -> Option<Node<'t>> {
        self.tree.parent(self.index).map(|index| Node::new(self.tree, index))
    }

    /// Its parent, that one's parent, and so on up to the root.
    pub fn ancestors(self) -> impl Iterator<Item = Node<'t>> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    /// Whether `other` is this node or lies below it.
    pub fn contains(self, other: Node<'_>) -> bool {
        self.tree.is(other.tree) && (self.index..self.after()).contains(&other.index)
    }
}

/// Two handles are equal if they are on the same node of the same tree, or of its clones.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.tree.is(other.tree) && self.index == other.index
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.index.hash(state);
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.kind(), self.span())
    }
}

/// The iterator of [`Node::children`].
#[derive(Clone, Debug)]
pub struct Children<'t> {
    tree: &'t Tree,
    rest: Range<u32>,
}

impl<'t> Children<'t> {
    #[inline]
    fn new(parent: Node<'t>) -> Children<'t> {
        Children { tree: parent.tree(), rest: parent.index + 1..parent.after() }
    }
}

impl<'t> Iterator for Children<'t> {
    type Item = Node<'t>;

    #[inline]
    fn next(&mut self) -> Option<Node<'t>> {
        let child = Node::new(self.tree, self.rest.next()?);
        self.rest.start = child.after();
        Some(child)
    }
}

impl FusedIterator for Children<'_> {}
