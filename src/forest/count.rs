//! How many trees an input has.

use crate::parse::Parse;
use crate::report::{Count, DiagnosticKind, Error, Finding, OnAmbiguity};

impl Parse {
    /// The number of trees that the rules leave: 0 after a syntax error that was not recovered
    /// from. If the host has one tree, the readings of its guests count too.
    ///
    /// An ambiguous input is parsed again, unless it was parsed with [`OnAmbiguity::Count`].
    ///
    /// ```
    /// let parser = gll_islands::Parser::builder()
    ///     .grammar(r#"context-free syntax S ::= S S | "b""#)
    ///     .build()?;
    /// assert_eq!(parser.parse("bbbbb").count()?.to_u128(), Some(14));
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a limit was reached.
    pub fn count(&self) -> Result<Count, Error> {
        use DiagnosticKind::{Ambiguity, Syntax};
        let kinds = || self.diagnostics().iter().map(|diagnostic| diagnostic.kind());
        if let Some(stop) = kinds().position(|kind| !matches!(kind, Ambiguity | Syntax)) {
            return Err(self.diagnostics()[stop].clone().into());
        }
        let is_ambiguous = kinds().any(|kind| kind == Ambiguity);
        match self.parser().handling().policy {
            OnAmbiguity::Count => {}
            policy if policy == OnAmbiguity::Keep || is_ambiguous => {
                return self.parser().on_ambiguity(OnAmbiguity::Count).parse(self.source()).count();
            }
            _ => {}
        }
        let counts = self.diagnostics().iter().filter_map(|it| match it.finding() {
            Some(Finding::Count(count)) => Some(count),
            _ => None,
        });
        Ok(Count::product(is_ambiguous || self.recovered_tree().is_some(), counts))
    }
}
