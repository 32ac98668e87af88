//! What must hold of a capture or a new text in the new tree, for a rewrite to keep its meaning.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::lines::LINE_ENDS;
use crate::query::{Capture, Run, is_in_word};
use crate::tree::{KindId, Node};

/// Lists are opened to count their items until so many nodes have been seen. It keeps the finds in a
/// left-recursive list linear.
const MAX_OPENED: usize = 256;

/// That some text of the new file is one node.
#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub subject: Subject,
    /// The stored bytes of the capture or the find.
    pub old: Range<usize>,
    /// Equal for claims from one place of the template on nodes that look alike. What the parser
    /// says about the parentheses of one is taken to hold for all.
    pub class: u64,
}

#[derive(Clone, Debug)]
pub(super) enum Subject {
    /// A `$A`, with its name.
    Node(String),
    /// A `$$$A`. It may be as many nodes as it has items.
    Run { name: String, items: usize },
    NewText {
        /// Whether code follows the find on its line, which a comment must not swallow.
        is_followed: bool,
        /// The kind of the construct that the find is the last part of. Without the find, that must
        /// still end where it does: deleting the `b;` of `if (a) b; c;` would put `c;` under the `if`.
        ends: Option<KindId>,
    },
}

impl Claim {
    /// `index` is its place in the template.
    pub fn on_capture(capture: &Capture<'_>, old: Range<usize>, index: usize) -> Claim {
        let name = capture.name().to_owned();
        let subject = match capture.is_run {
            true => Subject::Run { name, items: items(capture.run) },
            false => Subject::Node(name),
        };
        Claim { subject, old, class: capture.run.0.map_or(0, |(first, _)| class(first, index)) }
    }

    pub fn on_find(node: Node<'_>) -> Claim {
        let outer = std::iter::successors(Some(node), |it| {
            it.parent().filter(|it| it.only_child().is_some())
        });
        let outer = outer.last().unwrap_or(node);
        let is_ended = |parent: &Node<'_>| {
            parent.visible_from(outer.after()).is_none()
                && !is_list(*parent)
                && parent.visible_children().any(|it| it.is_literal() || is_mark(it))
        };
        let (root, end) = (node.tree().root(), node.text_span().end);
        let gap = |next: Node<'_>| node.tree().source().text().get(end..next.text_span().start);
        let is_followed = root.visible_from(node.after()).and_then(gap);
        let subject = Subject::NewText {
            is_followed: is_followed.is_some_and(|gap| !gap.contains(LINE_ENDS)),
            ends: outer.parent().filter(is_ended).map(Node::kind_id),
        };
        let place = outer.parent().map(|parent| (parent.raw().shape, outer.raw().shape));
        Claim { subject, old: node.span(), class: class(node, place) }
    }

    pub fn is_followed(&self) -> bool {
        matches!(self.subject, Subject::NewText { is_followed: true, .. })
    }

    /// How many nodes it may be.
    pub fn items(&self) -> usize {
        if let Subject::Run { items, .. } = self.subject { items } else { 1 }
    }

    /// For messages.
    pub fn describe(&self) -> String {
        match &self.subject {
            Subject::Node(name) => format!("`${name}`"),
            Subject::Run { name, .. } => format!("`$$${name}`"),
            Subject::NewText { .. } => "the new text".into(),
        }
    }
}

fn class(node: Node<'_>, place: impl Hash) -> u64 {
    let inner = node.chain().last().unwrap_or(node);
    let shapes: Vec<_> =
        [inner].into_iter().chain(inner.children()).take(4).map(|it| it.raw().shape).collect();
    FxBuildHasher.hash_one((place, shapes))
}

/// The nodes of a run, where a list that is one node counts as its items and separators.
fn items(run: Run<'_>) -> usize {
    let mut pending: Vec<_> = run.nodes().collect();
    let (most, mut items) = (pending.len() + MAX_OPENED, 0);
    while let Some(node) = pending.pop() {
        match node.chain().last().filter(|&inner| is_list(inner)) {
            Some(list) => pending.extend(list.visible_children()),
            None => items += 1,
        }
        if items + pending.len() > most {
            return usize::MAX;
        }
    }
    // Water that was all of a run may be read as anything in its new place.
    if items == 0 { usize::MAX } else { items }
}

pub(super) fn is_separator(node: Node<'_>) -> bool {
    matches!(node.text(), "," | ";")
}

/// Whether it is punctuation, under any name.
pub(super) fn is_mark(node: Node<'_>) -> bool {
    let text = node.text();
    text.len() <= 4
        && !text.contains(|c: char| is_in_word(c) || c.is_whitespace() || "\"'".contains(c))
        && node.chain().last().is_some_and(Node::is_leaf)
}

/// Whether a node has just items and separators: each second child is a comma, or all are of one
/// kind but for the rest of a recursive list.
pub(super) fn is_list(node: Node<'_>) -> bool {
    let children = || node.visible_children();
    let has_commas = || children().skip(1).step_by(2).all(|it| it.text() == ",");
    let is_uniform = || {
        let mut items = children().filter(|&it| it.kind() != node.kind() && !is_separator(it));
        let is_item = |it: Node<'_>| !it.is_literal() && !is_mark(it);
        let Some(first) = items.next() else { return true };
        let is_several = children().filter(|&it| !is_separator(it)).nth(1).is_some();
        is_several && is_item(first) && items.all(|it| it.kind() == first.kind())
    };
    children().nth(1).is_some() && (has_commas() || is_uniform())
}
