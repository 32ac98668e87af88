//! The edit for one find of a pattern.

use std::ops::Range;

use gll_lexer::IdVec;

use super::claim::Claim;
use super::edit::{ClaimId, Edit, Piece, Region};
use super::lines::{self, BLANKS, LINE_ENDS, trimmed};
use super::runs::without_empty_runs;
use super::template::{Part, Template};
use crate::query::{Capture, Found};
use crate::tree::Node;

pub(super) fn edit(
    found: &Found<'_>,
    template: &Template,
    claims: &mut IdVec<ClaimId, Claim>,
) -> Edit {
    let (node, claim) = (found.node(), Claim::on_find(found.node()));
    let (is_followed, claim) = (claim.is_followed(), claims.push(claim));
    let source = node.tree().source();
    let stored =
        |span: Range<usize>| source.stored_offset(span.start)..source.stored_offset(span.end);
    let target = Region { span: stored(quoted(node, node)), nodes: node.index + 1..node.after() };
    let is_empty = |name: &str| found.capture(name).is_some_and(|it| carried(node, it).is_none());
    let parts = without_empty_runs(&template.parts, is_empty);
    let capture = |name: &str, index: usize| {
        let capture = found.capture(name)?;
        let before = parts[..index].iter().rfind(|it| !it.is_blank());
        let opens_line = before.is_none_or(|it| matches!(it, Part::LineEnd));
        let ends_line = parts.get(index + 1).map_or(!is_followed, |it| matches!(it, Part::LineEnd));
        let (span, anchor) = in_lines(node, capture, opens_line, ends_line)?;
        // A capture may be the whole find, whose own edit it does not hold.
        let nodes = capture
            .run
            .0
            .map_or(0..0, |(first, last)| first.index.max(node.index + 1)..last.after());
        let region = Region { span: stored(span), nodes };
        let claim = claims.push(Claim::on_capture(capture, region.span.clone(), index));
        Some(Piece::Captured { region, anchor: source.stored_offset(anchor), claim })
    };
    let pieces = lines::fit(source, &target.span, &parts, node, capture);
    Edit { claim: Some(claim), guest: node.guest(), ..Edit::new(target, Some(node.index), pieces) }
}

/// What is [`carried`] to a place that may open its line or end it, and an offset in the line whose
/// indentation it has.
fn in_lines(
    find: Node<'_>,
    capture: &Capture<'_>,
    opens_line: bool,
    ends_line: bool,
) -> Option<(Range<usize>, usize)> {
    let (text, Range { start, mut end }) = (find.tree().source().text(), carried(find, capture)?);
    let own = capture.run.0.map(|(first, last)| quoted(first, last));
    let (leading, has_trailing) =
        own.map_or((start..end, true), |own| (start..own.start, own.end < end));
    // A comment after an opening brace stays with the lines that follow it.
    let is_lifted = opens_line && !text[..start].trim_end_matches(BLANKS).ends_with(LINE_ENDS);
    let line_end = text[leading].find(LINE_ENDS).filter(|_| is_lifted);
    let anchor = line_end.map_or(start, |it| trimmed(text, start + it..end).start);
    // A comment at the end may need the line end after it.
    if let Some(reach) = capture.reach.as_ref().filter(|_| has_trailing && !ends_line)
        && text[end..reach.end].contains(LINE_ENDS)
    {
        end = reach.end;
    }
    Some((start..end, anchor))
}

/// The span of the text that a capture stands for in a template, unless that is empty.
///
/// Whoever moves a run means all that lies between its neighbours. So it takes along the water on
/// either side, and the comments where it is laid out in lines.
fn carried(find: Node<'_>, capture: &Capture<'_>) -> Option<Range<usize>> {
    let (tree, own) = (find.tree(), capture.run.0.map(|(first, last)| quoted(first, last)));
    let is_in_guest = capture.run.0.is_some_and(|(first, _)| first.has_own_text());
    let Some(reach) = capture.reach.clone().filter(|_| !is_in_guest) else { return own };
    let ink = |gap: Range<usize>| {
        let text = tree.source().text().get(gap.clone())?;
        let ink = trimmed(tree.source().text(), gap.clone());
        (!ink.is_empty() && (text.contains(LINE_ENDS) || tree.has_water_in(&ink))).then_some(ink)
    };
    let Some(own) = own else { return ink(reach) };
    let (before, after) = (ink(reach.start..own.start), ink(own.end..reach.end));
    Some(before.map_or(own.start, |it| it.start)..after.map_or(own.end, |it| it.end))
}

/// The span of some siblings, such that in a guest it starts and ends in the host's quoting.
fn quoted(first: Node<'_>, last: Node<'_>) -> Range<usize> {
    let span = first.text_span().start..last.text_span().end;
    match first.guest().filter(|&it| last.guest() == Some(it)) {
        Some(guest) => first.tree().guests().guests[guest].map.widen(span),
        None => span,
    }
}
