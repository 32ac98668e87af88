//! Nodes, and the finds of a pattern.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use gll_islands::{Format, OwnedNode};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PySlice};

use crate::characters::Characters;
use crate::errors::usage;

/// So many characters of a text are shown by `repr`.
const SHOWN: usize = 40;

/// A node of a `Tree`: a rule, a token or a literal. It keeps the tree alive.
///
/// `str(node)` is its S-expression. Two nodes are equal if they are the same node of one tree.
#[pyclass(frozen, module = "gll_islands")]
#[derive(Clone)]
pub struct Node {
    node: OwnedNode,
    characters: Arc<Characters>,
}

impl Node {
    pub fn new(node: gll_islands::Node<'_>, characters: &Arc<Characters>) -> Node {
        Node { node: node.into(), characters: characters.clone() }
    }

    pub fn inner(&self) -> gll_islands::Node<'_> {
        self.node.node()
    }

    pub fn characters(&self) -> &Arc<Characters> {
        &self.characters
    }

    /// Another node of its tree.
    pub fn wrap(&self, other: gll_islands::Node<'_>) -> Node {
        Node::new(other, &self.characters)
    }
}

#[pymethods]
impl Node {
    /// The name of its rule or token, such as `Sql.Table`. A literal's kind is its spelling.
    #[getter]
    fn kind(&self) -> &str {
        self.inner().kind()
    }

    /// The `#Label` of its alternative, or None.
    #[getter]
    fn label(&self) -> Option<&str> {
        self.inner().label()
    }

    /// The name that its parent gives it, or None.
    #[getter]
    fn field_name(&self) -> Option<&str> {
        self.inner().field_name()
    }

    /// Its text. In a guest, such as SQL in a Java string, this is what the guest read.
    #[getter]
    fn text(&self) -> &str {
        self.inner().text()
    }

    /// Its text as the input spells it.
    #[getter]
    fn source_text(&self) -> &str {
        self.inner().source_text()
    }

    /// The byte offset at which it starts: in the bytes as stored, or in the UTF-8 of a `str`.
    #[getter]
    fn start(&self) -> usize {
        self.inner().span().start
    }

    /// The byte offset just after it.
    #[getter]
    fn end(&self) -> usize {
        self.inner().span().end
    }

    /// Its characters in the `str` that was parsed, or in `Tree.text`.
    #[getter]
    fn slice<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (source, span) = (self.inner().tree().source(), self.inner().span());
        let [start, end] = [span.start, span.end].map(|it| self.characters.index(source, it));
        py.get_type::<PySlice>().call1((start, end))
    }

    /// The line in which it starts, from 1.
    #[getter]
    fn line(&self) -> usize {
        self.inner().position().line()
    }

    /// The column at which it starts, from 1, in characters.
    #[getter]
    fn column(&self) -> usize {
        self.inner().position().column()
    }

    /// The line in which it ends.
    #[getter]
    fn end_line(&self) -> usize {
        self.inner().end_position().line()
    }

    /// The column just after it.
    #[getter]
    fn end_column(&self) -> usize {
        self.inner().end_position().column()
    }

    /// The node whose child it is; None for the root.
    #[getter]
    fn parent(&self) -> Option<Node> {
        self.inner().parent().map(|it| self.wrap(it))
    }

    /// A new list of its children.
    #[getter]
    fn children(&self) -> Vec<Node> {
        self.inner().children().map(|it| self.wrap(it)).collect()
    }

    /// Whether it is a token or a literal.
    #[getter]
    fn is_leaf(&self) -> bool {
        self.inner().is_leaf()
    }

    /// Whether it is a literal of the grammar, such as `"+"`.
    #[getter]
    fn is_literal(&self) -> bool {
        self.inner().is_literal()
    }

    /// Whether it holds text that recovery skipped.
    #[getter]
    fn is_error(&self) -> bool {
        self.inner().is_error()
    }

    /// Whether it is a token that recovery supplied.
    #[getter]
    fn is_missing(&self) -> bool {
        self.inner().is_missing()
    }

    /// Whether it, or any node below it, is an error or is missing.
    #[getter]
    fn has_error(&self) -> bool {
        self.inner().has_error()
    }

    /// Its first child in the field `name`, or None.
    fn field(&self, name: &str) -> Option<Node> {
        self.inner().field(name).map(|it| self.wrap(it))
    }

    /// All of its children in the field `name`.
    fn fields(&self, name: &str) -> Vec<Node> {
        self.inner().fields(name).map(|it| self.wrap(it)).collect()
    }

    /// The text from its first child in the field `name` to its last, or None.
    fn field_text(&self, name: &str) -> Option<&str> {
        self.inner().field_text(name)
    }

    /// Its parent, that one's parent, and so on up to the root.
    fn ancestors(&self) -> Vec<Node> {
        self.inner().ancestors().map(|it| self.wrap(it)).collect()
    }

    /// Iterates over itself and all nodes below it, parents first, at any depth.
    fn descendants(&self) -> Descendants {
        Descendants(vec![self.clone()])
    }

    /// It and all below it as `gll parse` prints them: as `"tree"`, `"sexp"` or `"json"`.
    #[pyo3(signature = (format = "tree"))]
    pub fn dump(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let format = match format {
            "tree" => Format::Tree,
            "sexp" => Format::Sexp,
            "json" => Format::Json,
            _ => return Err(usage(format!("expected tree, sexp or json, found `{format}`"))),
        };
        let mut out = Vec::new();
        py.detach(|| self.inner().write(format, &mut out))?;
        Ok(String::from_utf8_lossy(out.trim_ascii_end()).into_owned())
    }

    pub fn __str__(&self) -> String {
        self.node.to_string()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let node = self.inner();
        let label = node.label().map(|it| format!("#{it}")).unwrap_or_default();
        let kind = gll_islands::printable(node.kind());
        Ok(format!("<Node {kind}{label} at {} {}>", node.position(), brief(py, node.text())?))
    }

    fn __eq__(&self, other: &Node) -> bool {
        self.node == other.node
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (&self.node, Arc::as_ptr(&self.characters)).hash(&mut hasher);
        hasher.finish()
    }
}

/// The `repr` of the start of a text.
pub fn brief(py: Python<'_>, text: &str) -> PyResult<String> {
    let cut = text.char_indices().nth(SHOWN).map(|(end, _)| format!("{}…", &text[..end]));
    quoted(py, cut.as_deref().unwrap_or(text))
}

pub fn quoted(py: Python<'_>, text: &str) -> PyResult<String> {
    text.into_pyobject(py)?.repr()?.extract()
}

/// The iterator of `Node.descendants`.
#[pyclass(module = "gll_islands._native")]
pub struct Descendants(Vec<Node>);

#[pymethods]
impl Descendants {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self) -> Option<Node> {
        let (node, first) = (self.0.pop()?, self.0.len());
        self.0.extend(node.inner().children().map(|it| node.wrap(it)));
        self.0[first..].reverse();
        Some(node)
    }
}

/// A node that a pattern has found, with what it captured.
#[pyclass(frozen, module = "gll_islands")]
pub struct Found {
    /// The node.
    #[pyo3(get)]
    pub node: Node,
    runs: Vec<Run>,
}

/// A capture that borrows nothing.
struct Run {
    name: String,
    nodes: Vec<Node>,
    span: Option<Range<usize>>,
}

impl Found {
    pub fn new(found: &gll_islands::Found<'_>, root: &Node) -> Found {
        let run = |capture: &gll_islands::Capture<'_>| Run {
            name: capture.name().to_owned(),
            nodes: capture.nodes().map(|it| root.wrap(it)).collect(),
            span: capture.span(),
        };
        Found { node: root.wrap(found.node()), runs: found.captures().iter().map(run).collect() }
    }
}

#[pymethods]
impl Found {
    /// For each `$NAME` and `$$$NAME`, its text as the input spells it.
    #[getter]
    fn captures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let source = self.node.inner().tree().source();
        let text = |run: &Run| run.span.clone().map_or("", |span| source.slice(span));
        self.runs.iter().map(|run| (&run.name, text(run))).into_py_dict(py)
    }

    /// For each name, its nodes: one for a `$NAME`, and any number for a `$$$NAME`.
    #[getter]
    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.runs.iter().map(|run| (&run.name, run.nodes.clone())).into_py_dict(py)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let mut repr = format!("<Found {}", self.node.__repr__(py)?);
        for (name, text) in self.captures(py)? {
            repr += &format!(" {name}={}", brief(py, text.extract()?)?);
        }
        Ok(repr + ">")
    }
}
