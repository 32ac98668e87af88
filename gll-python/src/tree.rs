//! A tree, and the searches in it.

use std::sync::Arc;

use gll_islands::{Error, Parse};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::characters::Characters;
use crate::errors::{self, OrRaise, usage};
use crate::keywords::{Keywords, one_or_many};
use crate::node::{Found, Node, quoted};
use crate::query::{Queries, Selection};
use crate::rewrite::{self, Rewritten};
use crate::signals::detached;

/// The syntax tree of one input, from `Parser.parse`. `str(tree)` is its S-expression.
#[pyclass(frozen, module = "gll_islands")]
pub struct Tree {
    parse: Parse,
    queries: Arc<Queries>,
    /// The node of the start rule.
    #[pyo3(get)]
    root: Node,
}

impl Tree {
    /// With `recovers`, a tree will do whatever the diagnostics.
    pub fn new(
        parse: Parse,
        queries: Arc<Queries>,
        is_str: bool,
        recovers: bool,
    ) -> PyResult<Tree> {
        let tree = parse.recovered_tree().filter(|_| recovers).map_or_else(|| parse.tree(), Ok);
        let characters = Arc::new(Characters::new(parse.source(), is_str));
        let root = Node::new(tree.or_raise()?.root(), &characters);
        Ok(Tree { parse, queries, root })
    }

    fn search<T: Send>(
        &self,
        py: Python<'_>,
        selection: &Selection,
        keep: impl Fn(&gll_islands::Found<'_>) -> T + Sync,
    ) -> PyResult<Vec<T>> {
        let search = || -> Result<_, Error> {
            let (query, root) = (self.queries.get(selection)?, self.root.inner());
            // The root of a scan stands for the whole text, and is no find.
            let is_find =
                |it: &gll_islands::Found<'_>| it.node() != root || !self.parse.parser().is_scan();
            let finds = query.search(root.tree()).filter(|it| it.as_ref().map_or(true, is_find));
            finds.map(|found| Ok(keep(&found?))).collect()
        };
        detached(py, search)?.or_raise()
    }
}

#[pymethods]
impl Tree {
    /// What messages call the input.
    #[getter]
    fn name(&self) -> &str {
        self.parse.source().name()
    }

    /// The input as a `str`, into which each `Node.slice` goes.
    #[getter]
    fn text(&self) -> String {
        self.root.characters().text(self.parse.source())
    }

    /// A `Diagnostic` for each error that `recover=True` got past.
    #[getter]
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        errors::list(py, self.parse.diagnostics())
    }

    /// The nodes that match any of some selectors, parents first.
    ///
    /// A selector is a kind, such as `Sql.Table`, or a pattern as in a rule file. The conditions
    /// `inside`, `not_inside`, `has` and `not_has` each take one selector or several.
    #[pyo3(signature = (selectors, **conditions))]
    fn select(
        &self,
        selectors: &Bound<'_, PyAny>,
        conditions: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Vec<Node>> {
        let mut keywords = Keywords::new("select", conditions)?;
        let selection = Selection::new(None, one_or_many(selectors)?, &mut keywords)?;
        keywords.finish()?;
        self.search(selectors.py(), &selection, |found| self.root.wrap(found.node()))
    }

    /// The finds of some code, in which `$A` is any node and `$$$A` any run of siblings.
    ///
    /// It takes the conditions of `select`, and two more: `select`, and `where="A=REGEX"`.
    #[pyo3(signature = (pattern, **conditions))]
    fn find(
        &self,
        py: Python<'_>,
        pattern: String,
        conditions: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Vec<Found>> {
        let mut keywords = Keywords::new("find", conditions)?;
        let selection = Selection::new(Some(pattern), keywords.take_all("select")?, &mut keywords)?;
        keywords.finish()?;
        self.search(py, &selection, |found| Found::new(found, &self.root))
    }

    /// Replaces each find of `pattern`, or each node of `select`, and returns the new text.
    ///
    /// `to` is a template, in which `$A` is a capture, `${name}` a field and `${0}` the node. Or it
    /// is a function of a `Found`, which returns the new text, or None to leave the node. With
    /// `field`, only that field of each node is replaced. The conditions are those of `find`.
    ///
    /// Raises `Error` if the input has errors, or if the result would not parse.
    #[pyo3(signature = (pattern = None, to = None, *, field = None, **conditions))]
    fn rewrite(
        &self,
        pattern: Option<String>,
        to: Option<&Bound<'_, PyAny>>,
        field: Option<&str>,
        conditions: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Rewritten> {
        let mut keywords = Keywords::new("rewrite", conditions)?;
        let selection = Selection::new(pattern, keywords.take_all("select")?, &mut keywords)?;
        keywords.finish()?;
        let Some(to) = to.filter(|_| selection.has_target()) else {
            return Err(usage("`rewrite` needs `pattern` or `select`, and `to`"));
        };
        let target = match (field, &selection.pattern) {
            (Some(_), Some(_)) => {
                return Err(usage("`field` goes with `select`, not with a pattern"));
            }
            (Some(name), None) => rewrite::Target::Field(name),
            (None, Some(_)) => rewrite::Target::Find,
            (None, None) => rewrite::Target::Node,
        };
        let query = self.queries.get(&selection).or_raise()?;
        Rewritten::new((&self.parse, &self.root), &query, target, to)
    }

    /// The tree as `gll parse` prints it: as `"tree"`, `"sexp"` or `"json"`.
    #[pyo3(signature = (format = "tree"))]
    fn dump(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        self.root.dump(py, format)
    }

    fn __str__(&self) -> String {
        self.root.__str__()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let (kind, bytes) = (self.root.inner().kind(), self.parse.source().bytes().len());
        let errors = match self.parse.diagnostics().len() {
            0 => String::new(),
            count => format!(", errors={count}"),
        };
        Ok(format!("<Tree {kind} of {}, bytes={bytes}{errors}>", quoted(py, self.name())?))
    }
}
