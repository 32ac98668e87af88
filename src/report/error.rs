//! The library's error type.

use std::fmt;

use super::diagnostic::{Diagnostic, DiagnosticKind};

/// Why there is no parser or no tree: one [`Diagnostic`] or more.
///
/// `Display` and `Debug` both show each with its source line, so `?` in `main` reads well.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// `diagnostics` is not empty.
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Error {
        debug_assert!(!diagnostics.is_empty());
        Error(diagnostics)
    }

    /// The kind of the first diagnostic.
    pub fn kind(&self) -> DiagnosticKind {
        self.0[0].kind()
    }

    /// Everything that is wrong. It is never empty.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.0.iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
