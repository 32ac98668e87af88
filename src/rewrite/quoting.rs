//! New text in a guest must be written as the host quotes it.

use gll_core::grammar::Op;

use super::assembly::{Origin, Style, refusal};
use super::edit::Piece;
use super::trial::{Draft, Plan};
use crate::report::{Diagnostic, DiagnosticKind, quote};
use crate::tree::Tree;

/// The first draft that `attempt` gives: with no escapes, or else with as few as will do.
pub(super) fn settle(
    plan: &Plan,
    attempt: impl Fn(&Plan, Style) -> Result<Draft, Diagnostic>,
) -> Result<Draft, Diagnostic> {
    let with = |escapes: &[(String, String)]| {
        attempt(plan, Style { escapes: escapes.to_vec(), ..Style::default() })
    };
    let plain = with(&[]);
    let is_refused = plain.as_ref().is_err_and(|it| it.kind() == DiagnosticKind::Rewrite);
    let mut escapes = if is_refused { escapes(plan) } else { Vec::new() };
    if escapes.is_empty() {
        return plain;
    }
    let mut draft = with(&escapes).or(plain)?;
    for needless in escapes.clone() {
        let fewer: Vec<_> = escapes.iter().filter(|&it| *it != needless).cloned().collect();
        if let Some(Ok(better)) = (!fewer.is_empty()).then(|| with(&fewer)) {
            (draft, escapes) = (better, fewer);
        }
    }
    Ok(draft)
}

/// Each `<as "text" "escape">` of the grammar whose text is in the new text of a guest.
fn escapes(plan: &Plan) -> Vec<(String, String)> {
    let Some(general) = plan.parser.backend().general() else { return Vec::new() };
    let pieces =
        plan.nest.edits.iter().filter(|edit| edit.guest.is_some()).flat_map(|it| &it.pieces);
    let mut escapes: Vec<(String, String)> = Vec::new();
    for expr in &general.grammar.exprs {
        if let Op::As(operand, text) = &expr.op
            && let Op::Literal(escape, _) = general.grammar.op(*operand)
            && !text.is_empty()
            && escapes.iter().all(|known| known.0 != *text)
            && pieces
                .clone()
                .any(|it| matches!(it, Piece::New(new) if new.replace('\r', "\n").contains(text)))
        {
            escapes.push((text.clone(), escape.clone()));
        }
    }
    escapes
}

/// Whether the guests of `new`, the tree of a draft, read each piece of an edit as it was meant.
pub(super) fn check(plan: &Plan, draft: &Draft, new: &Tree) -> Result<(), Diagnostic> {
    let Some(old) = &plan.tree else { return Ok(()) };
    let (old_text, guests) = (plan.source.text(), new.guests());
    for reading in &draft.out.readings {
        let meant = match &reading.origin {
            Origin::New(text) => text,
            Origin::Old(span) => old.guests().read(reading.guest, old_text, span.clone()),
        };
        let depth = old.guests().guests[reading.guest].depth;
        let mut around = guests.around(|guest| guest.map.start() < reading.span.end);
        let guest = around.find(|&it| guests.guests[it].depth == depth);
        let read =
            guest.map_or("", |it| guests.read(it, draft.source.text(), reading.span.clone()));
        if read != meant && !meant.trim().is_empty() {
            let message = match read {
                "" => format!("the host would not hand {} to the guest", quote(meant, 60)),
                _ => format!(
                    "in the host's quoting, the guest would read {} as {}",
                    quote(meant, 60),
                    quote(read, 60)
                ),
            };
            let span = plan.nest.edits[reading.edit].target.span.clone();
            return Err(refusal(message).at(&plan.source, span));
        }
    }
    Ok(())
}
