//! Whether a pattern spells some text of a file next. Each function gives the place after that text.

use super::code::Code;
use crate::tree::Node;

/// A leaf, which `is_apart` if the file has trivia before it.
#[inline]
pub(super) fn spell_leaf(code: &Code, at: usize, leaf: Node<'_>, is_apart: bool) -> Option<usize> {
    code.starts(at).find_map(|start| {
        let is_spelled = |it: &&str| code.literals.is_spelled(leaf, it);
        let end = match code.text.get(start..start + leaf.text().len()).filter(is_spelled) {
            Some(text) => start + text.len(),
            None => after_lines(code, start, leaf.text())?,
        };
        let is_joined = is_apart && start == at && (code.splits_word(at) || joins(code, at, leaf));
        (!is_joined && is_plain(code, start, end)).then_some(end)
    })
}

/// Any text, exactly.
pub(super) fn spell_text(code: &Code, at: usize, text: &str) -> Option<usize> {
    code.starts(at).find_map(|start| after_exactly(code, start, text))
}

/// What a file has between two leaves, such as water, with any blanks. Comments alone need not be
/// spelled so, since the pattern's own are skipped.
pub(super) fn spell_gap(code: &Code, mut at: usize, gap: &str) -> Option<usize> {
    for (index, piece) in gap.split_whitespace().enumerate() {
        let start = code.text.len() - code.text[at..].trim_start().len();
        if (index > 0 || gap.starts_with(char::is_whitespace)) && code.splits_word(start) {
            return None;
        }
        at = after_exactly(code, start, piece)?;
    }
    Some(at)
}

fn after_exactly(code: &Code, start: usize, text: &str) -> Option<usize> {
    let is_next = !text.is_empty() && code.text[start..].starts_with(text);
    let end = if is_next { start + text.len() } else { after_lines(code, start, text)? };
    is_plain(code, start, end).then_some(end)
}

/// A text with a CR, for whose line ends the pattern has LF.
fn after_lines(code: &Code, start: usize, text: &str) -> Option<usize> {
    let (mut rest, mut text) = (&code.text[start..], text);
    // A character of the pattern stands for two at most.
    text.bytes().take(2 * rest.len() + 1).find(|&byte| byte == b'\r')?;
    while let Some((line, after)) = text.split_once('\r') {
        rest = rest.strip_prefix(line)?.strip_prefix('\n')?;
        text = after.strip_prefix('\n').unwrap_or(after);
    }
    Some(code.text.len() - rest.strip_prefix(text)?.len())
}

/// Whether a stretch of the pattern can be a token. It may cover a hole only if it is longer.
fn is_plain(code: &Code, start: usize, end: usize) -> bool {
    code.hole_at(start).is_none_or(|hole| code.holes[hole].span.end < end) && !code.splits_hole(end)
}

/// Whether the pattern has one operator where the file has two: `--x` is not `- -x`. A leaf that
/// opens no operand is let through, so that `>>` can close what `> >` does.
fn joins(code: &Code, at: usize, leaf: Node<'_>) -> bool {
    let pair =
        code.text.get(at.saturating_sub(1)..at + 1).filter(|_| at > 0 && !code.ends_hole(at));
    pair.is_some_and(|pair| code.literals.contains(pair) && !pair.contains(char::is_whitespace))
        && leaf
            .ancestors()
            .find(|it| it.only_child().is_none())
            .is_some_and(|parent| parent.text_span().start == leaf.text_span().start)
}
