//! A compiled grammar.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use gll_core::limits::Budget;

use crate::backend::Backend;
use crate::forest::Handling;
use crate::{Builder, Error, Limit, OnAmbiguity, Parse, Source, guests};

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
    cancel: Option<Arc<AtomicBool>>,
    handling: Handling,
}

struct Shared {
    backend: Backend,
    builder: Builder,
    paths: Vec<PathBuf>,
    has_guests: bool,
    load_time: Duration,
}

impl Parser {
    pub(crate) fn new(
        backend: Backend,
        builder: Builder,
        paths: Vec<PathBuf>,
        load_time: Duration,
    ) -> Parser {
        let has_guests = backend.shapes().iter().any(guests::is_wrapper);
        let shared = Arc::new(Shared { backend, builder, paths, has_guests, load_time });
        Parser { shared, deadline: None, cancel: None, handling: Handling::default() }
    }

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

    /// The parser for a `.gll` or `.nez` file.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    pub fn from_path(path: impl AsRef<Path>) -> Result<Parser, Error> {
        Parser::builder().grammar_path(path.as_ref()).build()
    }

    /// Parses a string, or a [`Source`] made from a file's name and bytes.
    pub fn parse(&self, source: impl Into<Source>) -> Parse {
        Parse::new(self, source.into())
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
        Parser { cancel: Some(flag), ..self.clone() }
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

    /// The value of `limit` that is in force.
    pub fn limit(&self, limit: Limit) -> u64 {
        self.shared.builder.config.limits.get(limit)
    }

    /// The grammar's `@files` globs. If there are none, it reads every file of a folder.
    pub fn file_globs(&self) -> impl Iterator<Item = &str> {
        self.backend().files().iter().map(String::as_str)
    }

    /// The grammar and rule files that were read from disk.
    pub fn grammar_paths(&self) -> impl Iterator<Item = &Path> {
        self.shared.paths.iter().map(PathBuf::as_path)
    }

    pub(crate) fn load_time(&self) -> Duration {
        self.shared.load_time
    }

    pub(crate) fn backend(&self) -> &Backend {
        &self.shared.backend
    }

    /// Whether the grammar has a `<parse>` or an `<as>`.
    pub(crate) fn has_guests(&self) -> bool {
        self.shared.has_guests
    }

    /// What one input may spend.
    pub(crate) fn budget(&self) -> Budget {
        Budget {
            limits: self.shared.builder.config.limits.clone(),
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
