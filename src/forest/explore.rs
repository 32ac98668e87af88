//! Parses an input to the engine's own forest and stack.

use std::ops::Range;

use gll_core::limits::Budget;
use gll_lexer::Source;

use crate::backend::{Detail, Explored, Outcome};
use crate::parse::guests::{Layers, with_guests};
use crate::parse::{Parse, Parser};
use crate::report::{Diagnostic, DiagnosticKind, Error};

/// Parses an input again, to its forest and those of its guests. A Nez grammar builds none,
/// and an input that has needed recovery has only its tree.
///
/// # Errors
///
/// If the input has a syntax error, or a limit is reached.
pub fn explore(parse: &Parse, detail: Detail) -> Result<Option<Layers<'_>>, Error> {
    let (parser, source) = (parse.parser(), parse.source());
    let has_errors = parse.diagnostics().iter().any(|it| it.kind() == DiagnosticKind::Syntax);
    let is_recovered =
        parser.backend().recovers() && has_errors && parse.recovered_tree().is_some();
    if parser.backend().general().is_none() || is_recovered && detail != Detail::Stack {
        return Ok(None);
    }
    let (file, mut budget) = explore_file(parser, source, detail)?;
    Ok(Some(with_guests((parser, source), file, detail, &mut budget)?))
}

/// As [`explore`], but without the guests; and a Nez grammar is an error.
pub(super) fn explore_general(
    parser: &Parser,
    source: &Source,
    detail: Detail,
) -> Result<Explored, Error> {
    Ok(explore_file(parser, source, detail)?.0)
}

/// The file's own forest, and what is left to spend on its guests.
fn explore_file(
    parser: &Parser,
    source: &Source,
    detail: Detail,
) -> Result<(Explored, Budget), Error> {
    let Some(general) = parser.backend().general() else {
        let message = "a Nez grammar gives one tree at most, and has no forest";
        return Err(Diagnostic::new(DiagnosticKind::Usage, message).into());
    };
    let explored = parser.admit(source).and_then(|mut budget| {
        let explored = general.forest(source.text(), 0, detail, &mut budget)?;
        Ok(explored.map(|explored| (explored, budget)))
    });
    match explored {
        Ok(Ok(explored)) => Ok(explored),
        Ok(Err(mismatch)) => Err(failure(parser, source, Outcome::Mismatch(mismatch))),
        Err(stopped) => Err(failure(parser, source, Outcome::Stopped(stopped))),
    }
}

/// The error for an outcome that has no tree.
pub(super) fn failure(parser: &Parser, source: &Source, outcome: Outcome) -> Error {
    let parse =
        Parse::from_outcome(parser, source.clone(), outcome, &mut parser.budget(source.text()));
    Error::new(parse.diagnostics().to_vec())
}

/// The file and the span of each `remove` and `prefer` rule, by its number in a trace.
pub fn rule_places(parser: &Parser) -> Vec<(Source, Range<usize>)> {
    let Some(general) = parser.backend().general() else { return Vec::new() };
    general.rules().rules.iter().map(|rule| (rule.file.clone(), rule.span.clone())).collect()
}
