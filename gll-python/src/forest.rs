//! All readings of an input: their number, their rivals and their picture.

use gll_islands::{DiagnosticKind, Error, Limit, Parse};
use gll_viz::{Picture, View};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::{self, OrRaise, usage};
use crate::node::quoted;
use crate::signals::detached;

/// The depths at which a notebook tries a forest that is too large for one picture.
const DEPTHS: [usize; 4] = [8, 4, 2, 1];

/// All readings of one input, from `Parser.forest`. A notebook shows it as a picture.
#[pyclass(frozen, module = "gll_islands")]
pub struct Forest(pub Parse);

/// The number of trees of a parse: an `int` of any size, or infinity.
pub fn count<'py>(py: Python<'py>, parse: &Parse) -> PyResult<Bound<'py, PyAny>> {
    let count = detached(py, || parse.count())?.or_raise()?;
    if count.is_infinite() {
        return Ok(f64::INFINITY.into_pyobject(py)?.into_any());
    }
    // `int` refuses a string of more than some thousand digits.
    py.import("decimal")?.call_method1("Decimal", (count.to_string(),))?.call_method0("__int__")
}

impl Forest {
    fn draw(
        &self,
        py: Python<'_>,
        (view, at, depth): (&str, Option<usize>, Option<usize>),
        write: fn(&Picture<'_>) -> Result<String, Error>,
    ) -> PyResult<String> {
        let picture = Picture::new(&self.0).view(match view {
            "reduced" => View::Reduced,
            "full" => View::Full,
            "pruned" => View::Pruned,
            "gss" => View::Gss,
            _ => {
                return Err(usage(format!(
                    "expected reduced, full, pruned or gss, found `{view}`"
                )));
            }
        });
        let picture =
            depth.into_iter().fold(at.into_iter().fold(picture, Picture::at), Picture::depth);
        detached(py, || write(&picture))?.or_raise()
    }
}

#[pymethods]
impl Forest {
    /// The exact number of trees that the rules leave, or `math.inf`.
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        count(py, &self.0)
    }

    /// An `Ambiguity` for each place at which readings differ.
    #[getter]
    fn ambiguities<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        errors::ambiguities(py, self.0.diagnostics())
    }

    /// The picture as an SVG document.
    ///
    /// `view` is `"reduced"`, `"full"`, `"pruned"` or `"gss"`. `at` draws only the ambiguity or the
    /// node at that byte offset, and `depth` only so many levels.
    #[pyo3(signature = (view = "reduced", *, at = None, depth = None))]
    fn to_svg(
        &self,
        py: Python<'_>,
        view: &str,
        at: Option<usize>,
        depth: Option<usize>,
    ) -> PyResult<String> {
        self.draw(py, (view, at, depth), |it| it.to_svg())
    }

    /// The picture in Graphviz's language. The arguments are those of `to_svg`.
    #[pyo3(signature = (view = "reduced", *, at = None, depth = None))]
    fn to_dot(
        &self,
        py: Python<'_>,
        view: &str,
        at: Option<usize>,
        depth: Option<usize>,
    ) -> PyResult<String> {
        self.draw(py, (view, at, depth), |it| it.to_dot())
    }

    /// A page on which to browse the input beside its forest. The arguments are those of `to_svg`.
    #[pyo3(signature = (view = "reduced", *, at = None, depth = None))]
    fn to_html(
        &self,
        py: Python<'_>,
        view: &str,
        at: Option<usize>,
        depth: Option<usize>,
    ) -> PyResult<String> {
        self.draw(py, (view, at, depth), |it| it.to_html())
    }

    /// The whole forest if it fits into a picture, and else its top.
    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<String> {
        let whole = Picture::new(&self.0);
        let is_too_large = |it: &Error| it.kind() == DiagnosticKind::Limit(Limit::Picture);
        let less = |svg: Result<String, Error>, depth| match svg {
            Err(error) if is_too_large(&error) => whole.depth(depth).to_svg(),
            svg => svg,
        };
        detached(py, || DEPTHS.into_iter().fold(whole.to_svg(), less))?.or_raise()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let (name, places) = (quoted(py, self.0.source().name())?, self.0.ambiguities().count());
        Ok(format!("<Forest of {name}, ambiguities={places}>"))
    }
}
