//! A grammar, loaded.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use gll_islands::{
    Builder, BundledGrammar, DiagnosticKind, Error, Limit, OnAmbiguity, Parse, Source,
};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyList, PyMapping, PyString};

use crate::errors::{self, OrRaise};
use crate::extract::{self, Batches, Rows};
use crate::forest::{self, Forest};
use crate::keywords::Keywords;
use crate::node::quoted;
use crate::query::Queries;
use crate::signals::{self, detached};
use crate::text::{self, Text};
use crate::tree::Tree;

/// A compiled grammar with its rules. Threads may share it, and it pickles with its files inside.
///
/// `grammar` is the name of a bundled grammar, or the path of a `.gll`, `.g4` or `.nez` file. The
/// options are those of the `gll` command:
///
/// - `rules`: the paths of more rule files; `rules_text`: more rules as text;
///   `own_rules=False` drops those that the grammar names.
/// - `start`: the rule that an input must match; `scan`: a rule to search any text for.
/// - `predicates`: the values of an ANTLR grammar's predicates, by name.
/// - `max_input`, `max_work`, `max_memory`, `max_contexts`, `max_automaton`, `max_nesting` and
///   `max_picture`: the limits.
///
/// Raises `Error` if a file cannot be read or has a fault.
#[pyclass(frozen, module = "gll_islands")]
pub struct Parser {
    name: String,
    strict: Arc<Queries>,
    /// The same with recovery, compiled when it is first wanted.
    recovering: OnceLock<Result<Arc<Queries>, Error>>,
}

/// One input, parsed.
struct Parsed {
    parse: Parse,
    queries: Arc<Queries>,
    recovers: bool,
}

fn compile(builder: &Builder) -> Result<Arc<Queries>, Error> {
    Ok(Arc::new(Queries::new(builder.build()?.with_cancel_check(signals::is_interrupted))))
}

/// The items of a mapping.
fn items<'py, T: FromPyObjectOwned<'py>>(
    mapping: Option<Bound<'py, PyMapping>>,
) -> PyResult<Vec<(String, T)>> {
    mapping.map_or(Ok(Vec::new()), |it| it.items()?.extract())
}

impl Parser {
    fn build(py: Python<'_>, name: String, builder: &Builder) -> PyResult<Parser> {
        let strict = py.detach(|| compile(builder)).or_raise()?;
        Ok(Parser { name, strict, recovering: OnceLock::new() })
    }

    fn configure(mut builder: Builder, mut options: Keywords<'_>) -> PyResult<Builder> {
        builder =
            options.take_all::<PathBuf>("rules")?.into_iter().fold(builder, Builder::rules_path);
        for text in options.take_all::<String>("rules_text")? {
            builder = builder.rules(Source::new("<rules>", text));
        }
        builder = builder.own_rules(options.take("own_rules")?.unwrap_or(true));
        builder = match (options.take::<String>("start")?, options.take::<String>("scan")?) {
            (Some(_), Some(_)) => return Err(errors::usage("give `start` or `scan`, not both")),
            (Some(rule), None) => builder.start(rule),
            (None, Some(rule)) => builder.scan(rule),
            (None, None) => builder,
        };
        for (name, value) in items(options.take("predicates")?)? {
            builder = builder.predicate(name, value);
        }
        for limit in Limit::all() {
            if let Some(value) = options.take(&errors::keyword(limit))? {
                builder = builder.limit(limit, value);
            }
        }
        options.finish().map(|()| builder)
    }

    /// Takes the argument `recover`, and yields it with the parser for it.
    fn choose(
        &self,
        py: Python<'_>,
        keywords: &mut Keywords<'_>,
    ) -> PyResult<(Arc<Queries>, bool)> {
        if !keywords.take("recover")?.unwrap_or(false) {
            return Ok((self.strict.clone(), false));
        }
        // The grammar's files may have changed, or be on another machine.
        let build = || compile(&Builder::restore(&self.strict.parser.save())?.recover(true));
        Ok((py.detach(|| self.recovering.get_or_init(build).clone()).or_raise()?, true))
    }

    fn read(
        &self,
        source: &Bound<'_, PyAny>,
        policy: OnAmbiguity,
        mut keywords: Keywords<'_>,
    ) -> PyResult<Parsed> {
        let (queries, recovers) = self.choose(source.py(), &mut keywords)?;
        let text = Text::new(source, keywords.take("name")?.unwrap_or_else(|| "<input>".into()))?;
        let (encoding, parser) =
            (text::encoding(&mut keywords)?, queries.parser.on_ambiguity(policy));
        keywords.finish()?;
        let parse = || text.read(&parser, encoding).map(|source| parser.parse(source));
        Ok(Parsed { parse: detached(source.py(), parse)?.or_raise()?, queries, recovers })
    }

    /// As [`Parser::read`], where several trees are no error.
    fn read_all(
        &self,
        source: &Bound<'_, PyAny>,
        policy: OnAmbiguity,
        keywords: Keywords<'_>,
    ) -> PyResult<Parse> {
        let Parsed { parse, recovers, .. } = self.read(source, policy, keywords)?;
        let mut faults = parse.diagnostics().to_vec();
        faults.retain(|it| it.kind() != DiagnosticKind::Ambiguity);
        if faults.is_empty() || recovers && parse.recovered_tree().is_some() {
            return Ok(parse);
        }
        Err(errors::exception(&faults))
    }
}

#[pymethods]
impl Parser {
    #[new]
    #[pyo3(signature = (grammar, **options))]
    fn new(grammar: &Bound<'_, PyAny>, options: Option<&Bound<'_, PyDict>>) -> PyResult<Parser> {
        let (path, builder) = (grammar.extract::<PathBuf>()?, gll_islands::Parser::builder());
        let name = path.to_string_lossy().into_owned();
        let is_bare = grammar.is_instance_of::<PyString>() && !name.contains(['.', '/', '\\']);
        let builder = if name.contains("::=") || name.contains('\n') {
            return Err(errors::usage(
                "this is no name or path; for a grammar's text, call `Parser.from_text`",
            ));
        } else if is_bare && (BundledGrammar::find(&name).is_some() || !path.is_file()) {
            builder.bundled(&name)
        } else {
            builder.grammar_path(path)
        };
        let builder = Parser::configure(builder, Keywords::new("Parser", options)?)?;
        Parser::build(grammar.py(), name, &builder)
    }

    /// The parser for a grammar's text. The extension of `name` says which notation that is in.
    ///
    /// `files` has the text of what it imports, by name; nothing is looked for on disk. The options
    /// are those of `Parser`.
    #[staticmethod]
    #[pyo3(signature = (text, *, name = "grammar.gll", files = None, **options))]
    fn from_text(
        py: Python<'_>,
        text: &str,
        name: &str,
        files: Option<Bound<'_, PyMapping>>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Parser> {
        let mut builder = gll_islands::Parser::builder().grammar(Source::new(name, text));
        for (name, text) in items::<String>(files)? {
            builder = builder.file(name, text);
        }
        let builder = Parser::configure(builder, Keywords::new("from_text", options)?)?;
        Parser::build(py, name.to_owned(), &builder)
    }

    /// The tree of a `str`, of `bytes`, or of the file at a `Path`.
    ///
    /// Raises `ParseError` for a syntax error, unless `recover=True`; the tree then has the `errors`.
    /// Raises `AmbiguityError` for several trees, unless `allow_ambiguous=True`; an `Amb` node then
    /// holds each set of rivals. `name` is what messages call a text, and `encoding` that of bytes.
    #[pyo3(signature = (source, *, allow_ambiguous = false, **options))]
    fn parse(
        &self,
        source: &Bound<'_, PyAny>,
        allow_ambiguous: bool,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Tree> {
        let policy = if allow_ambiguous { OnAmbiguity::Keep } else { OnAmbiguity::Report };
        let Parsed { parse, queries, recovers } =
            self.read(source, policy, Keywords::new("parse", options)?)?;
        Tree::new(parse, queries, source.is_instance_of::<PyString>(), recovers)
    }

    /// The exact number of trees that the rules leave, or `math.inf`. It reads as `parse` does.
    #[pyo3(signature = (source, **options))]
    fn count<'py>(
        &self,
        source: &Bound<'py, PyAny>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let parse = self.read_all(source, OnAmbiguity::Count, Keywords::new("count", options)?)?;
        forest::count(source.py(), &parse)
    }

    /// All readings of an input, to count, to report on or to draw. It reads as `parse` does.
    #[pyo3(signature = (source, **options))]
    fn forest(
        &self,
        source: &Bound<'_, PyAny>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Forest> {
        self.read_all(source, OnAmbiguity::Common, Keywords::new("forest", options)?).map(Forest)
    }

    /// A row for each selected node of many inputs, parsed on all cores, as `gll extract` does it.
    ///
    /// The inputs are `paths` of files and folders, with `include`, `exclude` and `gitignore`. Or they
    /// are `texts`: an Arrow column; an Arrow table, with `column` and `name_column`; a mapping from
    /// names to texts; or an iterable of texts, or of pairs of a name and a text.
    ///
    /// `select`, `pattern` and the conditions are those of `Tree.find`. `text=True` and `fields=True`
    /// add those columns, and `error_rows=True` a row for each error. `recover` and `encoding` are as
    /// for `parse`, and `jobs` is the number of threads.
    ///
    /// A bad input raises nothing: it is an entry in `Rows.errors`.
    #[pyo3(signature = (paths = None, **options))]
    fn extract(
        &self,
        py: Python<'_>,
        paths: Option<&Bound<'_, PyAny>>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Rows> {
        let mut keywords = Keywords::new("extract", options)?;
        let (queries, _) = self.choose(py, &mut keywords)?;
        Batches::new(&queries, paths, keywords)?.into_rows(py)
    }

    /// As `extract`, a few megabytes at a time, so that memory does not grow with the corpus.
    #[pyo3(signature = (paths = None, **options))]
    fn extract_batches(
        &self,
        py: Python<'_>,
        paths: Option<&Bound<'_, PyAny>>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Batches> {
        let mut keywords = Keywords::new("extract_batches", options)?;
        let (queries, _) = self.choose(py, &mut keywords)?;
        Batches::new(&queries, paths, keywords)
    }

    /// The files that `extract` would read, for `gll_islands.ray` to hand to its workers.
    #[pyo3(signature = (paths, **options))]
    fn _list<'py>(
        &self,
        paths: &Bound<'py, PyAny>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyList>> {
        extract::list(&self.strict.parser, paths, Keywords::new("extract", options)?)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (&str, String))> {
        let restore = py.import("gll_islands._native")?.getattr("restore")?;
        Ok((restore, (&self.name, self.strict.parser.save())))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Parser {}>", quoted(py, &self.name)?))
    }
}

/// Unpickles a `Parser`. Stored pickles name this function, so it must stay as it is.
#[pyfunction]
pub fn restore(py: Python<'_>, name: String, saved: &str) -> PyResult<Parser> {
    Parser::build(py, name, &Builder::restore(saved).or_raise()?)
}

/// The name of each bundled grammar, with what it parses.
#[pyfunction]
pub fn grammars(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    BundledGrammar::all().iter().map(|it| (it.name(), it.description())).into_py_dict(py)
}
