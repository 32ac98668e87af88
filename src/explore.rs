//! The engine's forest and stack, for `gll-viz`.

use std::ops::Range;

use crate::backend::{Detail, Explored};
use crate::messages::Reporter;
use crate::{DiagnosticKind, Error, Limit, Parse, Parser, Source};

/// Parses an input again, to its forest. A Nez grammar builds none.
///
/// # Errors
///
/// If the input has a syntax error, or a limit is reached.
pub fn explore(parse: &Parse, detail: Detail) -> Result<Option<Explored>, Error> {
    let (parser, source) = (parse.parser(), parse.source());
    let Some(general) = parser.backend().general() else { return Ok(None) };
    if parse.diagnostics().iter().any(|it| it.kind() == DiagnosticKind::Limit(Limit::Input)) {
        parse.tree()?;
    }
    let reporter = Reporter { parser, source, text: source.text(), map: &|span| span };
    match general.forest(source.text(), 0, detail, &mut parser.budget()) {
        Ok(Ok(explored)) => Ok(Some(explored)),
        Ok(Err(mismatch)) => Err(reporter.mismatch(&mismatch).into()),
        Err(stopped) => Err(reporter.stopped(&stopped).into()),
    }
}

/// The file and the span of each `remove` and `prefer` rule, by its number in a trace.
pub fn rule_places(parser: &Parser) -> Vec<(Source, Range<usize>)> {
    let Some(general) = parser.backend().general() else { return Vec::new() };
    general.rules().rules.iter().map(|rule| (rule.file.clone(), rule.span.clone())).collect()
}
