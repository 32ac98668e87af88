//! Warnings for the comments and the water that go with the find of a pattern.

use std::cell::LazyCell;
use std::ops::Range;

use super::edit::{Edit, Piece};
use super::lines::trimmed;
use crate::parse::Parser;
use crate::query::Tokens;
use crate::report::{Diagnostic, DiagnosticKind};
use crate::tree::{Node, Tree};

/// In the order of the text.
pub(super) fn warnings<'a>(
    parser: &Parser,
    tree: &Tree,
    edits: impl Iterator<Item = &'a Edit>,
) -> Vec<Diagnostic> {
    let (source, text) = (tree.source(), tree.source().text());
    let mut tokens = LazyCell::new(|| Tokens::new(parser, text));
    // Between the leaves of a guest there is also the host's quoting, and between those of a Nez
    // tree all punctuation.
    let is_all_trivia = tree.guests().guests.is_empty() && parser.backend().general().is_some();
    let mut warnings = Vec::new();
    for edit in edits.filter(|edit| edit.claim.is_some()) {
        for gap in gaps(tree, edit) {
            let gap = trimmed(text, gap);
            let is_water = tree.has_water_in(&gap);
            let dropped = match gap {
                _ if gap.is_empty() => None,
                _ if is_water || is_all_trivia => Some(gap),
                _ => tokens.as_mut().and_then(|tokens| tokens.first_comment(gap)),
            };
            let is_written = |span: &Range<usize>| {
                let line = text[span.clone()].lines().next().unwrap_or_default();
                edit.pieces.iter().any(|it| matches!(it, Piece::New(new) if new.contains(line)))
            };
            if let Some(span) = dropped.filter(|span| !is_written(span)) {
                let message = match is_water {
                    true => "the rewrite drops this text, which the grammar passes over",
                    false => "the rewrite drops this comment",
                };
                warnings
                    .push(Diagnostic::new(DiagnosticKind::Warning, message).at_text(source, span));
            }
        }
    }
    warnings.sort_by_key(|warning| warning.span().map(|span| span.start));
    warnings
}

/// The stretches of text in an edit's node that are in no leaf, and that it does not carry over.
fn gaps(tree: &Tree, edit: &Edit) -> Vec<Range<usize>> {
    let Some(top) = edit.node.map(|index| Node::new(tree, index)) else { return Vec::new() };
    let in_text = |span: &Range<usize>| {
        tree.source().text_offset(span.start)..tree.source().text_offset(span.end)
    };
    let regions: Vec<_> = edit.pieces.iter().filter_map(Piece::region).collect();
    let mut kept: Vec<_> = regions.iter().map(|region| in_text(&region.span)).collect();
    let mut next = top.index;
    while let Some(node) = top.visible_from(next) {
        let carried = regions.iter().find(|region| region.nodes.contains(&node.index));
        next = carried.map_or(node.index + 1, |region| region.nodes.end);
        kept.extend(node.is_leaf().then(|| node.text_span()));
    }
    kept.sort_by_key(|span| span.start);
    let Range { start: mut reached, end } = in_text(&edit.target.span);
    let gap = |span: Range<usize>| {
        let gap = reached..span.start.min(end);
        reached = reached.max(span.end);
        tree.source().text().get(gap.clone()).map(|_| gap)
    };
    kept.into_iter().chain(std::iter::once(end..end)).filter_map(gap).collect()
}
