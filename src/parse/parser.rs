//! A compiled grammar.

use std::cell::RefCell;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use gll_core::grammar::{ModuleId, RuleId, VocabularyId};
use gll_core::limits::{Budget, Cancel, Limit, Phase, Stop, Stopped};
use gll_core::tree::{self as raw, Role, Shape};
use gll_lexer::stream::Lexer;
use gll_lexer::{IdVec, Source};

use crate::backend::{Backend, Config};
use crate::load::{Builder, Files, Loaded, saved};
use crate::report::{Diagnostic, Error, Handling, OnAmbiguity, Reporter};
use crate::tree::{GuestTexts, KindId, Kinds, Tree};

/// A compiled grammar with its rules. Clones share it, and threads may parse with it at once.
///
/// ```
/// let parser = gll_islands::Parser::bundled("json")?;
/// let tree = parser.parse("[1, true]").into_tree()?;
/// assert_eq!(tree.to_string(), r#"(Document (Array "[" (Number "1") "," "true" "]"))"#);
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone)]
pub struct Parser {
    shared: Arc<Shared>,
    deadline: Option<Instant>,
    cancel: Option<Cancel>,
    handling: Handling,
}

struct Shared {
    backend: Backend,
    builder: Builder,
    paths: Vec<PathBuf>,
    /// The grammar's own files, and the rule files that were added to them.
    files: (Files, Vec<Source>),
    kinds: Arc<Kinds>,
    has_guests: bool,
    load_time: Duration,
}

/// Whether such a node marks a `<parse>` or an `<as>`, and so is in no user's tree.
pub(super) fn is_wrapper(shape: &Shape) -> bool {
    matches!(shape.role, Role::Guest(_) | Role::As(_))
}

impl Builder {
    /// Reads and compiles the grammar and its rules.
    ///
    /// # Errors
    ///
    /// If no grammar was chosen, a file cannot be read or has a fault, or a limit is reached.
    pub fn build(&self) -> Result<Parser, Error> {
        self.build_with(None)
    }

    /// As [`Builder::build`], with `amended` in place of the file of the same name.
    pub(crate) fn build_with(&self, amended: Option<&Source>) -> Result<Parser, Error> {
        let started = Instant::now();
        let (loader, main, config) = self.open()?;
        let amend = |(key, file): Loaded| {
            (key, amended.filter(|it| it.name() == file.name()).cloned().unwrap_or(file))
        };
        let files = RefCell::new(Files::new(&main));
        let backend = Backend::load(
            amend(main),
            &|from, wanted| files.borrow_mut().load(&loader, from, wanted).map(amend),
            &config,
        )
        .map_err(Diagnostic::from_fault)?;
        let has_guests = backend.shapes().iter().any(is_wrapper);
        let kinds = Arc::new(Kinds::new(
            backend.shapes(),
            backend.recovery_shapes().into_iter().map(|it| it.kind),
        ));
        let (builder, paths, load_time) = (self.clone(), loader.into_paths(), started.elapsed());
        let files = (files.into_inner(), config.rules);
        let shared =
            Arc::new(Shared { backend, builder, paths, files, kinds, has_guests, load_time });
        Ok(Parser { shared, deadline: None, cancel: None, handling: Handling::default() })
    }
}

impl Parser {
    /// Starts to describe a parser, with grammars in memory, more rules or other limits.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// The parser for a [bundled grammar](crate::BundledGrammar).
    ///
    /// # Errors
    ///
    /// If this build has no grammar of that name.
    pub fn bundled(name: &str) -> Result<Parser, Error> {
        Parser::builder().bundled(name).build()
    }

    /// The parser for a `.gll`, `.g4` or `.nez` file.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    pub fn from_path(path: impl AsRef<Path>) -> Result<Parser, Error> {
        Parser::builder().grammar_path(path.as_ref()).build()
    }

    /// A clone that gives up at `deadline`, with [`Deadline`](crate::DiagnosticKind::Deadline).
    #[must_use]
    pub fn with_deadline(&self, deadline: Instant) -> Parser {
        Parser { deadline: Some(deadline), ..self.clone() }
    }

    /// A clone that gives up once `flag` is set, with
    /// [`Cancelled`](crate::DiagnosticKind::Cancelled).
    #[must_use]
    pub fn with_cancel_flag(&self, flag: Arc<AtomicBool>) -> Parser {
        self.with_cancel_check(move || flag.load(Ordering::Relaxed))
    }

    /// As [`Parser::with_cancel_flag`], with a function in place of the flag. The thread that
    /// parses calls it once in some thousands of steps, so it should be quick.
    #[must_use]
    pub fn with_cancel_check(&self, check: impl Fn() -> bool + Send + Sync + 'static) -> Parser {
        Parser { cancel: Some(Cancel(Arc::new(check))), ..self.clone() }
    }

    /// A clone that treats an input with several trees as `policy` says.
    #[must_use]
    pub fn on_ambiguity(&self, policy: OnAmbiguity) -> Parser {
        self.with_handling(Handling { policy, drops: None })
    }

    pub(crate) fn with_handling(&self, handling: Handling) -> Parser {
        Parser { handling, ..self.clone() }
    }

    pub(crate) fn handling(&self) -> &Handling {
        &self.handling
    }

    /// The builder that made this parser, from which to make one with other settings.
    pub fn to_builder(&self) -> Builder {
        self.shared.builder.clone()
    }

    /// The grammar with its imports, its rule files and the builder's settings, as one text for
    /// [`Builder::restore`]. It has the files as they were when they were read, and every later
    /// version can restore it.
    ///
    /// The functions of [`Builder::extern_fn`] and [`Builder::predicate_fn`] are not in it.
    ///
    /// ```
    /// use gll_islands::{Builder, Parser};
    ///
    /// let saved = Parser::builder().bundled("json").start("Array").build()?.save();
    /// let parser = Builder::restore(&saved)?.build()?;
    /// assert_eq!(parser.parse("[]").tree()?.root().kind(), "Array");
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn save(&self) -> String {
        let (files, rules) = &self.shared.files;
        saved::write(files, rules, self.config())
    }

    /// The value of `limit` that is in force.
    pub fn limit(&self, limit: Limit) -> u64 {
        self.shared.builder.config.limits.get(limit)
    }

    /// The id of the kind that [`Node::kind`](crate::Node::kind) calls `kind`, such as `Sql.Table`,
    /// `+` or `@water`. There is none for a name that the grammar lacks, or for a `_` rule.
    pub fn kind_id(&self, kind: &str) -> Option<KindId> {
        self.shared.kinds.id(kind)
    }

    /// A source from a file's bytes, read as this grammar asks: under `@encoding xml`, in the
    /// encoding that the file declares; otherwise as by [`Source::new`].
    pub fn source(&self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Source {
        let main = self.backend().general().map(|it| &it.grammar.modules[ModuleId::MAIN]);
        match main.is_some_and(|module| module.reads_xml_declaration) {
            true => Source::with_declared_encoding(name.into(), bytes.into()),
            false => Source::new(name, bytes),
        }
    }

    /// Whether it [searches any text](Builder::scan) for a rule.
    pub fn is_scan(&self) -> bool {
        self.config().scan
    }

    /// The grammar's `@files` globs. If there are none, it reads every file of a folder.
    pub fn file_globs(&self) -> impl Iterator<Item = &str> {
        self.backend().files().iter().map(String::as_str)
    }

    /// The grammar and rule files that were read from disk.
    pub fn grammar_paths(&self) -> impl Iterator<Item = &Path> {
        self.shared.paths.iter().map(PathBuf::as_path)
    }

    pub(super) fn load_time(&self) -> Duration {
        self.shared.load_time
    }

    pub(crate) fn backend(&self) -> &Backend {
        &self.shared.backend
    }

    pub(crate) fn config(&self) -> &Config {
        &self.shared.builder.config
    }

    /// [`Limit::Automaton`], as a size.
    pub(crate) fn max_automaton(&self) -> usize {
        usize::try_from(self.limit(Limit::Automaton)).unwrap_or(usize::MAX)
    }

    /// A lexer for each of its ANTLR grammars.
    pub(crate) fn lexers(&self) -> IdVec<VocabularyId, Lexer<RuleId>> {
        let nfas = self.backend().general().into_iter().flat_map(|it| &it.tables().streams.lexers);
        nfas.map(|nfa| Lexer::new(nfa.clone(), self.max_automaton())).collect()
    }

    /// Whether the grammar has a `<parse>` or an `<as>`.
    pub(crate) fn has_guests(&self) -> bool {
        self.shared.has_guests
    }

    /// The user's tree for nodes among which there is no [wrapper](is_wrapper).
    pub(super) fn tree(&self, source: &Source, nodes: raw::Tree, texts: GuestTexts) -> Tree {
        Tree::new(nodes, texts, source.clone(), self.shared.kinds.clone())
    }

    /// Words the findings about the whole of `source`.
    pub(crate) fn reporter<'a>(&'a self, source: &'a Source) -> Reporter<'a> {
        Reporter {
            backend: self.backend(),
            limits: &self.shared.builder.config.limits,
            handling: &self.handling,
            source,
            text: source.text(),
            map: &|span| span,
        }
    }

    /// What `source` may spend, unless it is too long, or it is too late.
    pub(crate) fn admit(&self, source: &Source) -> Result<Budget, Stopped> {
        if source.bytes().len().max(source.text().len()) as u64 > self.limit(Limit::Input) {
            return Err(Stopped::during(Phase::Size, Stop::Limit(Limit::Input)));
        }
        let mut budget = self.budget(source.text());
        budget.spend(0, 0).map_err(|stop| Stopped::during(Phase::Parsing, stop))?;
        Ok(budget)
    }

    /// What the work on `text` may spend.
    pub(crate) fn budget(&self, text: &str) -> Budget {
        Budget {
            limits: self.shared.builder.config.limits.for_input(text.len()),
            deadline: self.deadline,
            cancel: self.cancel.clone(),
            work: 0,
        }
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Parser").field(&self.shared.builder).finish()
    }
}
