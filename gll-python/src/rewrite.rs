//! The result of `Tree.rewrite`.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use gll_islands::{Error, Parse, Query};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::characters::Characters;
use crate::errors::{self, OrRaise};
use crate::node::{Found, Node, brief};
use crate::signals::detached;

/// What is replaced of each selected node.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// The find of a pattern, whose meaning a template keeps.
    Find,
    Node,
    Field(&'a str),
}

impl Target<'_> {
    fn span(self, node: gll_islands::Node<'_>) -> Option<Range<usize>> {
        if let Target::Field(name) = self { node.field_span(name) } else { Some(node.span()) }
    }
}

/// A rewritten input. `str(rewritten)` is its new text.
#[pyclass(frozen, module = "gll_islands")]
pub struct Rewritten {
    rewritten: gll_islands::Rewritten,
    characters: Arc<Characters>,
}

impl Rewritten {
    pub fn new(
        (parse, root): (&Parse, &Node),
        query: &Query,
        target: Target<'_>,
        to: &Bound<'_, PyAny>,
    ) -> PyResult<Rewritten> {
        let (py, tree) = (to.py(), root.inner().tree());
        let mut rewrite = parse.rewrite().or_raise()?;
        if let Target::Field(name) = target {
            query.check_field(name).or_raise()?;
        }
        let finds = detached(py, || query.search(tree).collect::<Result<Vec<_>, Error>>());
        let finds = finds?.or_raise()?;
        let finds = finds.iter().filter_map(|found| Some((found, target.span(found.node())?)));
        if to.is_callable() {
            for (found, span) in finds {
                let text: Option<String> = to.call1((Found::new(found, root),))?.extract()?;
                text.into_iter().for_each(|text| rewrite.replace(span.clone(), text));
            }
        } else {
            let template = query.template(to.extract()?).or_raise()?;
            finds.for_each(|(found, span)| match target {
                Target::Find => rewrite.substitute_found(found, &template),
                _ => rewrite.substitute(span, &template, found.node()),
            });
        }
        let rewritten = detached(py, || rewrite.finish())?.or_raise()?;
        Ok(Rewritten { rewritten, characters: root.characters().clone() })
    }
}

#[pymethods]
impl Rewritten {
    /// The new text.
    #[getter]
    fn text(&self) -> String {
        self.characters.text(self.rewritten.source())
    }

    /// The new bytes, in the input's encoding.
    #[getter]
    fn data(&self) -> &[u8] {
        self.rewritten.source().bytes()
    }

    /// How many edits changed something.
    #[getter]
    fn changes(&self) -> usize {
        self.rewritten.changed_places()
    }

    /// A `Diagnostic` for each comment that was dropped with a find.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        errors::list(py, self.rewritten.warnings())
    }

    /// A unified diff from the old text to the new; empty if they are equal.
    fn diff(&self, py: Python<'_>) -> String {
        py.detach(|| self.rewritten.diff())
    }

    /// Replaces the original file, which is at `path`, in one step, and keeps its permissions.
    ///
    /// Raises `Error`, and leaves the file, if that no longer holds the original.
    fn replace_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.rewritten.replace_file(path)).or_raise()
    }

    fn __str__(&self) -> String {
        self.text()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let text = brief(py, self.rewritten.source().text())?;
        Ok(format!("<Rewritten {text}, changes={}>", self.changes()))
    }
}
