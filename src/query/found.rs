//! What a search yields.

use std::ops::Range;
use std::sync::Arc;

use crate::tree::Node;

/// A node that a [`Query`](crate::Query) has found, with what its pattern captured.
#[derive(Clone, Debug)]
pub struct Found<'t> {
    pub(super) node: Node<'t>,
    pub(super) captures: Vec<Capture<'t>>,
}

impl<'t> Found<'t> {
    /// The node.
    pub fn node(&self) -> Node<'t> {
        self.node
    }

    /// One capture for each name, in the order of the pattern.
    pub fn captures(&self) -> &[Capture<'t>] {
        &self.captures
    }

    /// The capture of `$name` or `$$$name`.
    pub fn capture(&self, name: &str) -> Option<&Capture<'t>> {
        self.captures.iter().find(|capture| capture.name() == name)
    }
}

/// The node that a `$A` has matched, or the run of siblings that a `$$$A` has.
#[derive(Clone, Debug)]
pub struct Capture<'t> {
    pub(super) name: Arc<str>,
    pub(crate) run: Run<'t>,
    pub(crate) is_run: bool,
    /// For a run outside guests: its span of the text, with the trivia on both sides that neither
    /// the pattern nor an earlier run has taken.
    pub(crate) reach: Option<Range<usize>>,
}

impl<'t> Capture<'t> {
    /// Its name, without the `$`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its nodes, with any separators between them. A `$A` has exactly one.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'t>> + use<'t> {
        self.run.nodes()
    }

    /// Its [text](Node::text). In a guest, this is what the guest read.
    pub fn text(&self) -> &'t str {
        self.run.text()
    }

    /// Its text as the file spells it.
    pub fn source_text(&self) -> &'t str {
        let first = self.nodes().next().zip(self.span());
        first.map_or("", |(first, span)| first.tree().source().slice(span))
    }

    /// Its bytes in the file as stored, unless it is an empty run.
    pub fn span(&self) -> Option<Range<usize>> {
        self.run.0.map(|(first, last)| first.span().start..last.span().end.max(first.span().start))
    }
}

/// The first and the last of some siblings, if there are any.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run<'t>(pub Option<(Node<'t>, Node<'t>)>);

impl<'t> Run<'t> {
    pub fn nodes(self) -> impl Iterator<Item = Node<'t>> {
        let next = move |node: &Node<'t>| {
            let (_, last) = self.0.filter(|(_, last)| last != node)?;
            last.parent()?.visible_from(node.after())
        };
        std::iter::successors(self.0.map(|it| it.0), next)
    }

    pub fn text(self) -> &'t str {
        match self.0 {
            Some((first, last)) if first == last => first.text(),
            Some((first, last)) => first.parent().map_or("", |it| it.text_between(first, last)),
            None => "",
        }
    }
}
