//! How a case went.

use crate::report::Diagnostic;

/// What came of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The result is the expected one.
    Passed,
    /// A Nez example parses, and so passes, but its tree does not have the recorded digest.
    OtherDigest,
    /// The result is another, or a Nez example does not parse.
    Failed,
    /// There is no result: the case names an unknown rule or kind, or a limit was reached.
    Broken,
}

/// How one case went. It comes from [`Cases::run`](crate::Cases::run) or
/// [`Parser::run_examples`](crate::Parser::run_examples).
#[derive(Clone, Debug)]
pub struct CaseResult {
    title: String,
    line: usize,
    verdict: Verdict,
    /// What was expected, and what came instead.
    difference: Option<(String, String)>,
    diagnostics: Vec<Diagnostic>,
}

impl CaseResult {
    pub(super) fn passed(title: String, line: usize) -> CaseResult {
        CaseResult {
            title,
            line,
            verdict: Verdict::Passed,
            difference: None,
            diagnostics: Vec::new(),
        }
    }

    pub(super) fn with(self, verdict: Verdict, diagnostics: Vec<Diagnostic>) -> CaseResult {
        CaseResult { verdict, diagnostics, ..self }
    }

    pub(super) fn with_difference(self, expected: String, actual: String) -> CaseResult {
        CaseResult { difference: Some((expected, actual)), ..self }
    }

    /// What the case is called.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The line on which it opens.
    pub fn line(&self) -> usize {
        self.line
    }

    /// What came of it.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether `gll test` counts it as passed.
    pub fn is_passed(&self) -> bool {
        matches!(self.verdict, Verdict::Passed | Verdict::OtherDigest)
    }

    /// If a case of a file failed, the result that it expects, laid out as the
    /// [actual](CaseResult::actual) one is.
    pub fn expected(&self) -> Option<&str> {
        Some(&self.difference.as_ref()?.0)
    }

    /// If a case of a file failed, its result, as [`Cases::update`](crate::Cases::update) writes it.
    pub fn actual(&self) -> Option<&str> {
        Some(&self.difference.as_ref()?.1)
    }

    /// If it failed, the messages about its input. If it is broken, the reason.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}
