//! How a case went.

use crate::report::Diagnostic;

/// How one case went.
#[derive(Debug)]
pub struct Verdict {
    /// What the case is called.
    pub title: String,
    /// The line on which it opens.
    pub line: usize,
    /// What came of it.
    pub finding: Finding,
}

/// What came of a case.
#[derive(Debug)]
pub enum Finding {
    /// The result is the expected one.
    Passed,
    /// A Nez example parses, but its tree does not have the recorded digest.
    OtherDigest,
    /// The result is another.
    Differs {
        /// The expected result, laid out as `actual` is.
        expected: String,
        /// The result, as `--update` would write it.
        actual: String,
        /// The messages about the input.
        diagnostics: Vec<Diagnostic>,
    },
    /// A Nez example does not parse.
    Refused(Diagnostic),
    /// The case could not be run to its end.
    Broken(Diagnostic),
}
