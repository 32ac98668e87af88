//! Handles on the three sorts of node in a forest.
//!
//! Two handles are equal if they are on the same node of the same forest.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use disambig::survey::{self, Way};
use gll_core::forest::{Child, IntermediateId, Node, Packed, Placed, Reached};
use gll_core::limits::{Budget, Limit, Meter};
use gll_core::offset::Offset;
use gll_core::tables::Symbol;
use gll_core::tree::Role;
use gll_lexer::Position;

use super::Forest;
use crate::report::{Diagnostic, DiagnosticKind, Error, stored};

/// A rule or a token over a span of the input.
#[derive(Clone, Copy)]
pub struct SymbolNode<'f> {
    forest: &'f Forest,
    packed: Packed,
    end: Offset,
}

/// The first children of some readings, up to one place in their rule.
#[derive(Clone, Copy)]
pub struct IntermediateNode<'f> {
    forest: &'f Forest,
    list: IntermediateId,
    end: Offset,
}

/// One way to read its parent: the children but the last, and the last.
#[derive(Clone, Copy)]
pub struct PackedNode<'f> {
    forest: &'f Forest,
    parent: Reached,
    way: Way,
}

/// Any node of a [`Forest`]. Handles are equal if they are on the same node, so a set of them
/// keeps a walk from going round a cycle or over a shared node again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ForestNode<'f> {
    /// A rule or a token.
    Symbol(SymbolNode<'f>),
    /// The first children of some readings.
    Intermediate(IntermediateNode<'f>),
    /// One way to read either.
    Packed(PackedNode<'f>),
}

impl Forest {
    /// The node of the start rule.
    pub fn root(&self) -> SymbolNode<'_> {
        SymbolNode::new(self, self.raw.root)
    }

    /// The ambiguous nodes that have none below them, in the order of the text.
    pub fn ambiguities(&self) -> impl Iterator<Item = SymbolNode<'_>> {
        // This cannot fail, and takes no longer than building the forest did.
        let mut unlimited = Budget::default();
        [Limit::Work, Limit::Memory].into_iter().for_each(|it| unlimited.limits.set(it, u64::MAX));
        let nodes = survey::innermost(&self.raw, self.raw.root, &mut Meter::new(&mut unlimited, 0));
        nodes.into_iter().flatten().map(|node| SymbolNode::new(self, node))
    }

    /// The forest without the packed nodes that `keep` refuses, and without every node that is then
    /// left with no tree. `keep` sees this forest, and is asked once about each packed node that
    /// it has not cut off.
    ///
    /// ```
    /// let parser = gll_islands::Parser::builder()
    ///     .grammar(r#"context-free syntax E ::= E "-" E | "1""#)
    ///     .build()?;
    /// // No operand on the right may be a difference itself.
    /// let forest = parser.forest("1-1-1-1")?.retain(|packed| {
    ///     packed.left().is_none() || packed.right().is_none_or(|right| right.text().len() == 1)
    /// })?;
    /// assert_eq!(forest.count()?.to_u128(), Some(1));
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If no tree is left, or a limit is reached.
    pub fn retain(&self, mut keep: impl FnMut(PackedNode<'_>) -> bool) -> Result<Forest, Error> {
        let test = |parent, way| keep(PackedNode { forest: self, parent, way });
        match self.metered(|meter| survey::retain(&self.raw, meter, test)) {
            Ok(Some(raw)) => Ok(self.with(raw)),
            Ok(None) => {
                let diagnostic =
                    Diagnostic::new(DiagnosticKind::Syntax, "the filter leaves no tree");
                Err(diagnostic.at(&self.source, self.root().span()).into())
            }
            Err(stop) => Err(self.stopped(stop)),
        }
    }
}

fn packed(forest: &Forest, node: Node, end: Offset) -> impl Iterator<Item = PackedNode<'_>> {
    survey::ways_of(&forest.raw, node).map(move |way| PackedNode {
        forest,
        parent: Reached { node, end },
        way,
    })
}

impl<'f> SymbolNode<'f> {
    fn new(forest: &'f Forest, Placed { packed, end }: Placed) -> SymbolNode<'f> {
        SymbolNode { forest, packed, end }
    }

    /// The name of its rule or token, or its literal. A `_` rule that reaches itself has a node
    /// here, though none in a tree.
    pub fn kind(self) -> &'f str {
        &self.forest.raw.shape(self.packed).kind
    }

    /// Whether it is a token or a literal.
    pub fn is_leaf(self) -> bool {
        matches!(self.packed.child(), Child::Token(..))
    }

    /// Whether it is a literal of a context-free rule, such as `"+"`.
    pub fn is_literal(self) -> bool {
        self.forest.raw.shape(self.packed).role == Role::Literal
    }

    /// Its bytes in the file as stored, without the trivia around it. Finding them takes a walk
    /// down to its first and its last token.
    pub fn span(self) -> Range<usize> {
        stored(&self.forest.source, &self.text_span())
    }

    /// The line and column at which it starts.
    pub fn position(self) -> Position {
        self.forest.source.text_position(self.text_span().start)
    }

    /// The text of its [span](SymbolNode::span).
    pub fn text(self) -> &'f str {
        &self.forest.source.text()[self.text_span()]
    }

    /// The ways to read it; none for a leaf. Rivals that agree in their last child may part at an
    /// intermediate node further down.
    pub fn packed(self) -> impl Iterator<Item = PackedNode<'f>> {
        packed(self.forest, Node::Symbol(self.packed), self.end)
    }

    fn text_span(self) -> Range<usize> {
        self.forest.raw.span(self.packed)
    }

    fn identity(self) -> (*const Forest, Child, Symbol, Offset) {
        let SymbolNode { forest, packed, .. } = self;
        (forest, packed.child(), forest.raw.edge(packed).symbol, packed.start())
    }
}

impl<'f> IntermediateNode<'f> {
    /// The name of the rule that it is part of.
    pub fn rule(self) -> &'f str {
        let raw = &self.forest.raw;
        let slot = raw.packed(self.list).next().map(|it| raw.edge(it).from);
        slot.map_or("", |slot| raw.tables.name(raw.tables.slots[slot].instance))
    }

    /// The offset in the file as stored at which the next child starts. It starts itself where
    /// the symbol nodes above it do.
    pub fn end(self) -> usize {
        self.forest.source.stored_offset(self.end.index())
    }

    /// The ways to read it.
    pub fn packed(self) -> impl Iterator<Item = PackedNode<'f>> {
        packed(self.forest, Node::Intermediate(self.list), self.end)
    }

    fn identity(self) -> (*const Forest, IntermediateId) {
        (self.forest, self.list)
    }
}

impl<'f> PackedNode<'f> {
    /// The symbol node or the intermediate node that it is a way to read.
    pub fn parent(self) -> ForestNode<'f> {
        let PackedNode { forest, parent: Reached { node, end }, .. } = self;
        match node {
            Node::Symbol(packed) => ForestNode::Symbol(SymbolNode { forest, packed, end }),
            Node::Intermediate(list) => {
                ForestNode::Intermediate(IntermediateNode { forest, list, end })
            }
        }
    }

    /// Under a symbol node, the `#Label` of the alternative.
    pub fn label(self) -> Option<&'f str> {
        let Node::Symbol(packed) = self.parent.node else { return None };
        self.forest.raw.label(packed, self.way.label)
    }

    /// The children before the last, unless there are none.
    pub fn left(self) -> Option<IntermediateNode<'f>> {
        let packed = self.way.packed?;
        Some(IntermediateNode { forest: self.forest, list: packed.left()?, end: packed.start() })
    }

    /// The last child. There is none in an empty reading, nor where the rule passed a test,
    /// water or a change of layout.
    pub fn right(self) -> Option<SymbolNode<'f>> {
        let packed = self.way.packed.filter(|it| !it.is_silent())?;
        Some(SymbolNode { forest: self.forest, packed, end: self.parent.end })
    }

    /// The field name of the last child.
    pub fn field_name(self) -> Option<&'f str> {
        self.forest.raw.shape(self.right()?.packed).field.as_deref()
    }

    fn identity(self) -> (ForestNode<'f>, Way) {
        (self.parent(), self.way)
    }
}

impl<'f> ForestNode<'f> {
    /// The nodes directly below it: its packed nodes, or a packed node's left and right.
    pub fn children(self) -> impl Iterator<Item = ForestNode<'f>> {
        let (ways, halves) = match self {
            ForestNode::Symbol(it) => {
                (Some(packed(it.forest, Node::Symbol(it.packed), it.end)), [None; 2])
            }
            ForestNode::Intermediate(it) => {
                (Some(packed(it.forest, Node::Intermediate(it.list), it.end)), [None; 2])
            }
            ForestNode::Packed(it) => (
                None,
                [it.left().map(ForestNode::Intermediate), it.right().map(ForestNode::Symbol)],
            ),
        };
        ways.into_iter().flatten().map(ForestNode::Packed).chain(halves.into_iter().flatten())
    }
}

macro_rules! by_identity {
    ($($handle:ident),*) => {$(
        impl PartialEq for $handle<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.identity() == other.identity()
            }
        }

        impl Eq for $handle<'_> {}

        impl Hash for $handle<'_> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.identity().hash(state);
            }
        }
    )*};
}

by_identity!(SymbolNode, IntermediateNode, PackedNode);

impl fmt::Debug for SymbolNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.kind(), self.span())
    }
}

impl fmt::Debug for IntermediateNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@..{}", self.rule(), self.end())
    }
}

impl fmt::Debug for PackedNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Packed").field(&self.left()).field(&self.right()).finish()
    }
}
