//! Edits, and which of them lie in which.

use std::cmp::Reverse;
use std::ops::Range;

use gll_lexer::id;

use crate::tree::{GuestId, Node};

id! {
    /// A claim that some text of the new file is one node.
    pub(super) struct ClaimId;
}

/// New text for a stretch of the file.
#[derive(Clone, Debug)]
pub(super) struct Edit {
    pub target: Region,
    /// The node whose template this is, by its place in preorder.
    pub node: Option<u32>,
    pub pieces: Vec<Piece>,
    /// For the find of a pattern: the claim on the new text, and the guest that must read it.
    pub claim: Option<ClaimId>,
    pub guest: Option<GuestId>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Piece {
    New(String),
    /// That of a line of the original. It moves with a capture around it.
    Indentation(String),
    /// Stored bytes of the original, with the edits that it [holds](Region::holds).
    Carried(Region),
    /// The same, moved from the indentation of the line at `anchor` to that of its new place.
    Captured {
        region: Region,
        anchor: usize,
        claim: ClaimId,
    },
}

impl Piece {
    pub fn region(&self) -> Option<&Region> {
        if let Piece::Carried(it) | Piece::Captured { region: it, .. } = self {
            Some(it)
        } else {
            None
        }
    }
}

/// Stored bytes of the file, and the nodes in them, by their places in preorder.
///
/// Bytes alone cannot say which of two nodes with one span is the outer, nor whether an empty node
/// at the edge is inside.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Region {
    pub span: Range<usize>,
    pub nodes: Range<u32>,
}

impl Region {
    /// Bytes in which no template's edit counts.
    pub fn bare(span: Range<usize>) -> Region {
        Region { span, nodes: 0..0 }
    }

    /// `span`, with what lies there below `node`.
    pub fn below(node: Node<'_>, span: Range<usize>) -> Region {
        if span == node.span() {
            return Region { span, nodes: node.index + 1..node.after() };
        }
        let overlaps = |it: &Node<'_>| it.span().start < span.end && span.start < it.span().end;
        let nodes = Region::of(node.children().filter(overlaps)).map_or(0..0, |it| it.nodes);
        Region { span, nodes }
    }

    /// From the first of some siblings to the last.
    pub fn of<'t>(mut siblings: impl Iterator<Item = Node<'t>>) -> Option<Region> {
        let first = siblings.next()?;
        let last = siblings.last().unwrap_or(first);
        Some(Region { span: first.span().start..last.span().end, nodes: first.index..last.after() })
    }

    pub fn holds(&self, edit: &Edit) -> bool {
        let (outer, inner) = (&self.span, &edit.target.span);
        let is_within = outer.start <= inner.start && inner.end <= outer.end;
        is_within
            && match edit.node {
                Some(node) => self.nodes.contains(&node),
                None => inner != outer && outer.start < inner.end && inner.start < outer.end,
            }
    }
}

impl Edit {
    pub fn new(target: Region, node: Option<u32>, pieces: Vec<Piece>) -> Edit {
        Edit { target, node, pieces, claim: None, guest: None }
    }

    /// Whether it is a template's, and `inner` lies in what it replaces.
    fn holds(&self, inner: &Edit) -> bool {
        self.node.is_some() && self.target.holds(inner)
    }

    /// Of the edits that start at one place, insertions go first, and then outer nodes.
    fn rank(&self) -> u64 {
        match self.node {
            Some(node) => 1 + u64::from(node),
            None if self.target.span.is_empty() => 0,
            None => u64::MAX,
        }
    }
}

/// Edits in the order of the text, each before those that it holds.
pub(super) struct Nest {
    pub edits: Vec<Edit>,
    /// By edit: the first one after it that it does not hold.
    pub after: Vec<usize>,
}

/// The spans of two edits that overlap, and of which neither holds the other.
pub(super) struct Overlap(pub Range<usize>, pub Range<usize>);

impl Nest {
    pub fn new(mut edits: Vec<Edit>) -> Result<Nest, Overlap> {
        let key =
            |it: &Edit| (it.target.span.start, it.rank(), Reverse(!it.target.span.is_empty()));
        edits.sort_by_key(key);
        let (mut after, mut open) = (vec![edits.len(); edits.len()], Vec::<usize>::new());
        for (index, edit) in edits.iter().enumerate() {
            while let Some(outer) = open.pop_if(|outer| !edits[*outer].holds(edit)) {
                let (first, second) = (&edits[outer].target.span, &edit.target.span);
                if second.start < first.end && first.start < second.end {
                    return Err(Overlap(first.clone(), second.clone()));
                }
                after[outer] = index;
            }
            open.push(index);
        }
        Ok(Nest { edits, after })
    }

    /// The first edit that `region` might hold.
    pub fn first_in(&self, region: &Region) -> usize {
        let start = (region.span.start, 1 + u64::from(region.nodes.start));
        self.edits.partition_point(|edit| (edit.target.span.start, edit.rank()) < start)
    }
}
