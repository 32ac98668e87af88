//! The edit for one find of a pattern.

use std::ops::Range;

use gll_lexer::IdVec;

use super::claim::Claim;
use super::edit::{ClaimId, Edit, Piece, Region};
use super::lines;
use super::template::{Part, Template};
use crate::query::Found;
use crate::tree::Node;

const BLANKS: [char; 2] = [' ', '\t'];

pub(super) fn edit(
    found: &Found<'_>,
    template: &Template,
    claims: &mut IdVec<ClaimId, Claim>,
) -> Edit {
    let (node, claim) = (found.node(), claims.push(Claim::on_find(found.node())));
    let target = Region { span: quoted(node, node), nodes: node.index + 1..node.after() };
    let is_empty = |name: &str| found.capture(name).is_some_and(|it| it.run.0.is_none());
    let mut ordinal = 0;
    let capture = |name: &str| {
        let capture = found.capture(name)?;
        let (first, last) = capture.run.0?;
        ordinal += 1;
        let claim = Claim::on_capture(name, capture.run, capture.is_run, ordinal)?;
        // A capture may be the whole find, whose own edit it does not hold.
        let nodes = first.index.max(node.index + 1)..last.after();
        Some(Piece::Captured(Region { span: quoted(first, last), nodes }, claims.push(claim)))
    };
    let parts = without_empty_runs(&template.parts, is_empty);
    let pieces = lines::fit(node.tree().source(), &target.span, &parts, node, capture);
    Edit { claim: Some(claim), guest: node.guest(), ..Edit::new(target, Some(node.index), pieces) }
}

/// The stored bytes of some siblings, such that in a guest they start and end in the host's quoting.
fn quoted(first: Node<'_>, last: Node<'_>) -> Range<usize> {
    let (tree, mut span) = (first.tree(), first.text_span().start..last.text_span().end);
    if let Some(guest) = first.guest().filter(|&it| last.guest() == Some(it)) {
        span = tree.guests().guests[guest].map.widen(span);
    }
    tree.source().stored_offset(span.start)..tree.source().stored_offset(span.end)
}

/// An empty run takes along the comma before it, or else the one after it, or else its line if it
/// has that to itself.
fn without_empty_runs(parts: &[Part], is_empty: impl Fn(&str) -> bool) -> Vec<Part> {
    let mut parts = parts.to_vec();
    let is_empty = |part: &Part| matches!(part, Part::Capture { name, .. } if is_empty(name));
    let is_blank = |part: &Part| matches!(part, Part::Text(text) if text.trim().is_empty());
    let is_ink = |part: &Part| !is_blank(part) && !matches!(part, Part::LineEnd);
    while let Some(at) = parts.iter().position(is_empty) {
        parts.remove(at);
        let (before, after) = parts.split_at_mut(at);
        let previous = before.iter().rposition(is_ink);
        let next = after.iter().position(is_ink);
        let dropped = if let Some(index) = previous
            && let Part::Text(text) = &mut before[index]
            && let Some(rest) = text.trim_end().strip_suffix(',')
        {
            *text = rest.trim_end().to_owned();
            index + 1..at
        } else if let Some(index) = next
            && let Part::Text(text) = &mut after[index]
            && let Some(rest) = text.trim_start().strip_prefix(',')
        {
            *text = rest.trim_start().to_owned();
            let rest = after[index..].iter().position(is_ink).unwrap_or(0);
            if let (1.., Some(Part::Text(text))) = (rest, after.get_mut(index + rest)) {
                *text = text.trim_start().to_owned();
            }
            at..at + index + rest
        } else {
            let line = before.iter().rposition(|it| !is_blank(it));
            match (line.map(|it| (it, &before[it])), before.last(), after.first_mut()) {
                (Some((line, Part::LineEnd)), _, Some(Part::LineEnd)) => line..at,
                (_, None | Some(Part::LineEnd), Some(Part::Text(text))) => {
                    *text = text.trim_start().to_owned();
                    at..at
                }
                (_, Some(Part::Text(left)), Some(Part::Text(text))) if left.ends_with(BLANKS) => {
                    *text = text.trim_start().to_owned();
                    at..at
                }
                _ => at..at,
            }
        };
        parts.drain(dropped);
        parts.retain(|part| !matches!(part, Part::Text(text) if text.is_empty()));
    }
    parts
}
