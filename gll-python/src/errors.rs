//! Diagnostics as the values, exceptions and warnings of `gll_islands._errors`.

use std::ffi::CString;

use gll_islands::{Ambiguity, Diagnostic, DiagnosticKind, Error, Limit};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

/// A diagnostic without the whole input, which that keeps alive.
#[derive(Clone, IntoPyObject)]
pub struct Fault {
    pub kind: &'static str,
    message: String,
    /// As the command prints it.
    pub report: String,
    pub file: Option<String>,
    /// Start, end, line, column, end line and end column.
    pub place: Option<[usize; 6]>,
    expected: Vec<String>,
    help: Option<String>,
    limit: Option<String>,
    ambiguities: Vec<Rivals>,
}

#[derive(Clone, IntoPyObject)]
struct Rivals {
    kind: String,
    start: usize,
    end: usize,
    line: usize,
    column: usize,
    readings: Vec<String>,
    suggestions: Vec<String>,
}

impl From<&Diagnostic> for Fault {
    fn from(diagnostic: &Diagnostic) -> Fault {
        let ends = diagnostic.position().zip(diagnostic.end_position());
        Fault {
            kind: diagnostic.kind().name(),
            message: diagnostic.message().to_owned(),
            report: diagnostic.to_string(),
            file: diagnostic.file().map(str::to_owned),
            place: diagnostic.span().zip(ends).map(|(span, (start, end))| {
                [span.start, span.end, start.line(), start.column(), end.line(), end.column()]
            }),
            expected: diagnostic.expected().map(str::to_owned).collect(),
            help: diagnostic.help().map(str::to_owned),
            limit: match diagnostic.kind() {
                DiagnosticKind::Limit(limit) => Some(keyword(limit)),
                _ => None,
            },
            ambiguities: diagnostic.ambiguities().map(Rivals::from).collect(),
        }
    }
}

impl Fault {
    pub fn is_warning(&self) -> bool {
        self.kind == DiagnosticKind::Warning.name()
    }
}

impl From<&Ambiguity> for Rivals {
    fn from(ambiguity: &Ambiguity) -> Rivals {
        Rivals {
            kind: ambiguity.kind().to_owned(),
            start: ambiguity.stretch().start,
            end: ambiguity.stretch().end,
            line: ambiguity.stretch_position().line(),
            column: ambiguity.stretch_position().column(),
            readings: ambiguity.readings().map(str::to_owned).collect(),
            suggestions: ambiguity.suggestions().map(str::to_owned).collect(),
        }
    }
}

/// The argument of `Parser` that sets a limit.
pub fn keyword(limit: Limit) -> String {
    limit.option().trim_start_matches('-').replace('-', "_")
}

fn call<'py>(py: Python<'py>, function: &str, faults: Vec<Fault>) -> PyResult<Bound<'py, PyAny>> {
    py.import("gll_islands._errors")?.call_method1(function, (faults,))
}

/// A list of `Diagnostic`s.
pub fn list<F: Into<Fault>>(
    py: Python<'_>,
    faults: impl IntoIterator<Item = F>,
) -> PyResult<Bound<'_, PyList>> {
    Ok(call(py, "diagnostics", faults.into_iter().map(Into::into).collect())?.cast_into()?)
}

/// The `Ambiguity`s of some diagnostics.
pub fn ambiguities<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Bound<'py, PyTuple>> {
    Ok(call(py, "ambiguities", all.iter().map(Fault::from).collect())?.cast_into()?)
}

/// The exception for some diagnostics, of which there is at least one.
pub fn exception(diagnostics: &[Diagnostic]) -> PyErr {
    let faults = diagnostics.iter().map(Fault::from).collect();
    Python::attach(|py| call(py, "error", faults).map_or_else(|it| it, PyErr::from_value))
}

pub fn usage(message: impl Into<String>) -> PyErr {
    exception(&[Diagnostic::new(DiagnosticKind::Usage, message)])
}

pub fn warn(py: Python<'_>, fault: &Fault) -> PyResult<()> {
    // A report has no control character, so no NUL.
    PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(fault.report.as_str())?, 1)
}

/// Turns the library's errors into Python's.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Into<Error>> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception(error.into().diagnostics()))
    }
}
