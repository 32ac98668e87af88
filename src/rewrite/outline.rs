//! Tests claims on the new tree, by which runs of its leaves are nodes.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::ops::Range;

use gll_core::grammar::Section;
use rustc_hash::FxHashSet;

use super::claim::{Claim, Subject, is_list, is_mark, is_separator};
use super::lines::LINE_ENDS;
use crate::parse::Parser;
use crate::tree::{Node, Tree, leaves};

pub(super) struct Outline<'t> {
    parser: &'t Parser,
    tree: &'t Tree,
    leaves: Vec<Node<'t>>,
    /// The nodes in preorder, each with its first leaf and the one after its last.
    nodes: Vec<(u32, Reverse<u32>, u32)>,
    /// The kinds of tokens that can hold a space.
    texts: OnceCell<FxHashSet<&'t str>>,
}

impl<'t> Outline<'t> {
    pub fn new(parser: &'t Parser, tree: &'t Tree) -> Outline<'t> {
        let leaves: Vec<_> = leaves(tree.root(), tree.root()).collect();
        let mut before = vec![0; tree.root().after() as usize + 1];
        leaves.iter().for_each(|leaf| before[leaf.index as usize + 1] = 1);
        (1..before.len()).for_each(|index| before[index] += before[index - 1]);
        let ends = |it: Node<'_>| {
            (before[it.index as usize], Reverse(before[it.after() as usize]), it.index)
        };
        let nodes = tree.descendants().map(ends).filter(|it| it.0 < it.1.0).collect();
        Outline { parser, tree, leaves, nodes, texts: OnceCell::new() }
    }

    /// Whether the text of a claim, at `span`, is as few nodes as it should be.
    pub fn is_whole(&self, claim: &Claim, span: &Range<usize>) -> bool {
        let leaves = self.leaves_in(span);
        if self.swallows(claim, span) {
            return false;
        } else if leaves.is_empty() {
            return self.may_be_empty(claim, leaves.start);
        }
        let (first, last) = (self.leaves[leaves.start], self.leaves[leaves.end - 1]);
        let (opens, closes) =
            (span.start <= first.text_span().start, last.text_span().end <= span.end);
        // The template may have made a capture part of a word, as in `get$NAME`.
        let is_spliced = first == last && !matches!(claim.subject, Subject::NewText { .. });
        match [(first, opens), (last, closes)].map(|(leaf, is_in)| (!is_in).then_some(leaf)) {
            [None, None] => {
                claim.items() >= leaves.len() || self.cover(leaves).nth(claim.items()).is_none()
            }
            crossing => is_spliced || crossing.into_iter().flatten().all(|leaf| self.is_text(leaf)),
        }
    }

    /// Whether the parentheses around `span` only group it. Around one token, they may have made a
    /// call or a cast of what is a mistake in the template.
    pub fn is_grouped(&self, span: &Range<usize>) -> bool {
        let inner = self.leaves_in(span);
        if inner.len() != 1 {
            return !inner.is_empty();
        }
        let chain = |leaves: Range<usize>| {
            let mut cover = self.cover(leaves);
            let only = cover.next().filter(|_| cover.next().is_none());
            only.into_iter().flat_map(Node::chain).map(Node::kind_id)
        };
        let outer = inner.start.saturating_sub(1)..(inner.end + 1).min(self.leaves.len());
        chain(outer).any(|kind| chain(inner.clone()).any(|it| it == kind))
    }

    /// Whether the text of a claim is several items of one list, such as statements or arguments.
    pub fn is_listed(&self, claim: &Claim, span: &Range<usize>) -> bool {
        let leaves = self.leaves_in(span);
        let is_inside =
            |it: &Node<'_>| span.start <= it.text_span().start && it.text_span().end <= span.end;
        if matches!(claim.subject, Subject::Node(_)) || self.swallows(claim, span) {
            return false;
        }
        let items: Vec<_> = self.cover(leaves).collect();
        let Some(first) = items.first().and_then(|first| first.parent()) else { return false };
        let are_siblings = items.iter().all(|it| it.parent() == Some(first));
        let is_in_list = |item: &Node<'_>| {
            // In a recursive list, each item has a parent of its own.
            let is_link = |it: Node<'_>| it.kind() == first.kind() && is_list(it);
            are_siblings || item.parent().is_some_and(is_link)
        };
        let is_fixed = |it: Node<'_>| it.is_literal() || is_mark(it);
        let is_infix = |it: &[Node<'_>]| {
            is_fixed(it[1]) && !is_separator(it[1]) && !is_fixed(it[0]) && !is_fixed(it[2])
        };
        items.iter().all(|it| is_inside(it) && is_in_list(it)) && !items.windows(3).any(is_infix)
    }

    /// The leaves that have a part in a span of the text.
    fn leaves_in(&self, span: &Range<usize>) -> Range<usize> {
        let start = self.leaves.partition_point(|leaf| leaf.text_span().end <= span.start);
        let end = self.leaves.partition_point(|leaf| leaf.text_span().start < span.end);
        start..if span.is_empty() { start } else { end.max(start) }
    }

    /// The fewest nodes that have just these leaves.
    fn cover(&self, mut leaves: Range<usize>) -> impl Iterator<Item = Node<'t>> {
        std::iter::from_fn(move || {
            let key = (leaves.clone().next()? as u32, Reverse(leaves.end as u32));
            let (_, Reverse(end), index) =
                self.nodes[self.nodes.partition_point(|it| (it.0, it.1) < key)];
            leaves.start = end as usize;
            Some(Node::new(self.tree, index))
        })
    }

    /// Whether new text ends in a comment that takes in the code after it.
    pub fn swallows(&self, claim: &Claim, span: &Range<usize>) -> bool {
        // Between the leaves of a Nez tree there is more than trivia.
        if !claim.is_followed() || self.parser.backend().general().is_none() {
            return false;
        }
        let (text, leaves) = (self.tree.source().text(), self.leaves_in(span));
        let last = self.leaves[leaves.clone()].last().map_or(span.start, |it| it.text_span().end);
        let tail = text.get(last..span.end).and_then(|it| it.rsplit(LINE_ENDS).next());
        let next = self.leaves.get(leaves.end).map(|it| it.text_span().start);
        tail.is_some_and(|it| !it.trim().is_empty())
            && !self.tree.has_water_in(&(span.end.saturating_sub(1)..span.end))
            && next.is_none_or(|next| {
                text.get(span.end..next).is_some_and(|it| it.contains(LINE_ENDS))
            })
    }

    /// Whether the text of a claim may have no leaf, where `next` is the leaf after it.
    fn may_be_empty(&self, claim: &Claim, next: usize) -> bool {
        let Subject::NewText { ends: Some(kind), .. } = claim.subject else { return true };
        let Some(previous) = next.checked_sub(1).map(|it| self.leaves[it]) else { return true };
        let is_ended = |node: &Node<'_>| node.visible_from(previous.after()).is_none();
        previous.ancestors().take_while(is_ended).any(|node| node.kind_id() == kind)
    }

    /// Whether a leaf is a string or running text, which may take in other text.
    fn is_text(&self, leaf: Node<'_>) -> bool {
        let kinds = self.texts.get_or_init(|| {
            let Some(general) = self.parser.backend().general() else {
                return FxHashSet::default();
            };
            let (rules, spaced) = (general.grammar.rules.iter(), general.grammar.spaced());
            let tokens = rules.filter(|rule| rule.section == Section::Lexical);
            tokens
                .filter(|rule| rule.alternatives.iter().any(|it| spaced[it.body]))
                .map(|it| &*it.name)
                .collect()
        });
        !leaf.is_literal() && kinds.contains(leaf.kind())
    }
}
