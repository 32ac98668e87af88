//! Says what recovery has supplied and skipped.

use std::ops::Range;

use gll_core::fault::Mismatch;
use gll_core::repair::{Action, Repair};
use gll_core::tree::Tree;

use super::diagnostic::{Diagnostic, DiagnosticKind};
use super::escape::quote;
use super::messages::{MAX_QUOTED, Reporter};
use super::unclosed::Brackets;
use crate::backend::{General, Recovered};

/// A message names at most so many supplied tokens in a row, and so many actions.
const MAX_TOKENS: usize = 8;
const MAX_ACTIONS: usize = 4;

const OFFER: &str = "--recover repairs the text, and gives it a tree";

/// Tells of `--recover` in an error that it would mend.
pub(super) fn offer(reporter: &Reporter<'_>, error: Diagnostic) -> Diagnostic {
    if reporter.backend.general().is_none_or(|it| it.recovers) {
        return error;
    }
    let help = error.help().map_or(OFFER.into(), |own| format!("{own}\n{OFFER}"));
    error.with_help(help)
}

/// Adds the errors from which the grammar's own `<recover>` forms have recovered.
pub(super) fn own(reporter: &Reporter<'_>, mismatches: &[Mismatch], out: &mut Vec<Diagnostic>) {
    let (brackets, first) = (&mut Brackets::new(reporter.text), out.len());
    out.extend(mismatches.iter().map(|mismatch| reporter.mismatch_among(mismatch, brackets)));
    let gives_way =
        |it: &&General| !it.recovers && it.grammar.modules.iter().any(|it| it.prefers_recovery);
    if let Some(error) =
        out.get_mut(first).filter(|_| reporter.backend.general().filter(gives_way).is_some())
    {
        *error = error.clone().with_help("--recover repairs the text, and skips less of it");
    }
}

/// Adds the errors of a text that recovery has given a tree, and returns that.
pub(super) fn all(
    reporter: &Reporter<'_>,
    recovered: Recovered,
    out: &mut Vec<Diagnostic>,
) -> Tree {
    let Recovered {
        tree,
        repairs,
        own: mismatches,
        removals: (removals, has_more),
        is_one_of_several,
    } = recovered;
    let first = out.len();
    out.extend(repairs.iter().map(|it| repair(reporter, it)));
    out.extend(removals.iter().map(|it| reporter.removal(it).with_clause("kept it all the same")));
    if let Some(last) = out.pop_if(|_| has_more) {
        out.push(last.with_note("any further places of this kind are kept too, with no message"));
    }
    own(reporter, &mismatches, out);
    if let Some(error) = out.get_mut(first).filter(|_| is_one_of_several) {
        *error = error
            .clone()
            .with_note("the repaired text is ambiguous, and this tree is one of its trees");
    }
    tree
}

fn repair(reporter: &Reporter<'_>, Repair { mismatch, actions, partner }: &Repair) -> Diagnostic {
    let place = |at: usize| reporter.source.text_position((reporter.map)(at..at).start);
    let mut error = match actions.first() {
        Some(Action::Closed(..)) => {
            let span = mismatch.at..reporter.text.ceil_char_boundary(mismatch.at + 1);
            reporter.at(DiagnosticKind::Syntax, "what starts here is not closed".into(), span)
        }
        _ => reporter.mismatch(mismatch),
    };
    let word = |action: &Action| match action {
        Action::Supplied(names) if names.len() > MAX_TOKENS => {
            format!(
                "supplied {} and {} more",
                names[..MAX_TOKENS - 1].join(" "),
                names.len() - MAX_TOKENS + 1
            )
        }
        Action::Supplied(names) => format!("supplied {}", names.join(" ")),
        Action::Closed(closer, at) => format!("supplied {closer} at {}", place(*at)),
        Action::Skipped(Range { start, end }) => {
            let text = quote(&reporter.text[*start..*end], MAX_QUOTED);
            let is_cut = reporter.text[*start..*end].chars().nth(MAX_QUOTED).is_some();
            format!(
                "skipped {text}{}",
                if is_cut { format!(" up to {}", place(*end)) } else { String::new() }
            )
        }
    };
    let mut words: Vec<String> = actions.iter().take(MAX_ACTIONS).map(word).collect();
    if actions.len() > MAX_ACTIONS {
        words[MAX_ACTIONS - 1] = format!("made {} more edits", actions.len() - MAX_ACTIONS + 1);
    }
    error = error.with_clause(&words.join(", then "));
    if let Some(span) = partner {
        let bracket = &reporter.text[span.clone()];
        let note = format!(
            "by the indentation, the `{bracket}` at {} has its partner here",
            place(span.start)
        );
        error = error.with_note_at(note, (reporter.map)(span.clone()));
    }
    error
}
