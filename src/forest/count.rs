//! How many trees an input has.

use std::fmt;

use gll_core::forest as raw;
use num_bigint::BigUint;

use super::{Finding, OnAmbiguity};
use crate::{DiagnosticKind, Error, Parse};

/// An exact number of trees, of any size. It prints in decimal, or as `infinite`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Count(Option<BigUint>);

impl Count {
    pub(super) fn new(count: raw::Count) -> Count {
        match count {
            raw::Count::Finite(number) => Count(Some(number)),
            raw::Count::Infinite => Count(None),
        }
    }

    /// Whether a cycle in the grammar gives the input endless trees.
    pub fn is_infinite(&self) -> bool {
        self.0.is_none()
    }

    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.0.as_ref()?.try_into().ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(number) => number.fmt(f),
            None => f.pad("infinite"),
        }
    }
}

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
        let first = BigUint::from(is_ambiguous || self.recovered_tree().is_some());
        let mut counts = self.diagnostics().iter().filter_map(|it| match it.finding() {
            Some(Finding::Count(count)) => Some(count),
            _ => None,
        });
        Ok(Count(counts.try_fold(first, |product, count| Some(product * count.0.as_ref()?))))
    }
}
