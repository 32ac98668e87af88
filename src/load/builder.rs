//! Choosing a grammar, its rules and the limits.

use std::path::PathBuf;
use std::sync::Arc;

use gll_core::condition::{Condition, Tokens};
use gll_core::external::{Accept, Extern, Probe};
use gll_core::limits::{Limit, Limits};
use gll_lexer::Source;

use super::loader::{Link, Loaded, Loader};
use crate::backend::Config;
use crate::report::{Diagnostic, DiagnosticKind, Error};

#[derive(Clone, Debug)]
enum Input {
    Bundled(String),
    Path(PathBuf),
    Text(Source),
}

impl Input {
    fn load(&self, loader: &Loader<'_>) -> Result<Loaded, Diagnostic> {
        let (loaded, kind) = match self {
            Input::Bundled(name) => (loader.bundled(name), DiagnosticKind::Usage),
            Input::Path(path) => (loader.on_disk(path), DiagnosticKind::Io),
            Input::Text(source) => return Ok(Loader::in_memory(source)),
        };
        loaded.map_err(|reason| Diagnostic::new(kind, reason))
    }
}

/// Makes a [`Parser`](crate::Parser). It comes from [`Parser::builder`](crate::Parser::builder).
///
/// ```
/// use gll_islands::{Limit, Parser};
///
/// let parser = Parser::builder()
///     .grammar(r#"@import "digit.gll" as D  context-free syntax  E ::= E "+" E | D.Digit"#)
///     .file("digit.gll", "lexical syntax  Digit ::= [0-9]")
///     .rules(r#"remove [E, "+", E(E, "+", E)]"#)
///     .limit(Limit::Input, 1 << 20)
///     .build()?;
/// let tree = parser.parse("1+2+3").into_tree()?;
/// assert_eq!(tree.root().children().next().unwrap().text(), "1+2");
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    grammar: Option<Input>,
    rules: Vec<Input>,
    files: Vec<Source>,
    links: Vec<Link>,
    pub(crate) config: Config,
}

impl Builder {
    pub(crate) fn new() -> Builder {
        let config = Config {
            limits: Limits::default(),
            start: None,
            scan: false,
            own_rules: true,
            rules: Vec::new(),
            recovers: false,
            recognizes: false,
            fast_paths: true,
            externs: Vec::new(),
            conditions: Vec::new(),
        };
        Builder { grammar: None, rules: Vec::new(), files: Vec::new(), links: Vec::new(), config }
    }

    /// Uses a grammar held in memory. If it is a [`Source`] whose name ends in `.nez` or `.g4`,
    /// it is read as Nez or as ANTLR. What it imports comes from [`Builder::file`] or the bundle,
    /// never from disk.
    pub fn grammar(mut self, grammar: impl Into<Source>) -> Builder {
        self.grammar = Some(Input::Text(grammar.into()));
        self
    }

    /// Uses the `.gll`, `.g4` or `.nez` file at `path`.
    pub fn grammar_path(mut self, path: impl Into<PathBuf>) -> Builder {
        self.grammar = Some(Input::Path(path.into()));
        self
    }

    /// Uses a [bundled grammar](crate::BundledGrammar).
    pub fn bundled(mut self, name: impl Into<String>) -> Builder {
        self.grammar = Some(Input::Bundled(name.into()));
        self
    }

    /// Supplies the file that `@import` or `@rules` calls `name`, or a `.g4` file that an ANTLR
    /// grammar needs. It hides one on disk.
    pub fn file(mut self, name: impl Into<String>, content: impl Into<Vec<u8>>) -> Builder {
        let file = Source::new(name, content);
        self.files.retain(|earlier| earlier.name() != file.name());
        self.files.push(file);
        self
    }

    /// Makes `operand`, in the file `importer`, mean the supplied file `target`. Generated modules
    /// call it, so it must stay as it is.
    #[doc(hidden)]
    pub fn link(mut self, importer: &str, operand: &str, target: &str) -> Builder {
        let (importer, operand, target) = (importer.into(), operand.into(), target.into());
        self.links.push(Link { importer, operand, target });
        self
    }

    /// Adds `remove` and `prefer` rules held in memory.
    pub fn rules(mut self, rules: impl Into<Source>) -> Builder {
        self.rules.push(Input::Text(rules.into()));
        self
    }

    /// Adds the `.rules` file at `path`.
    pub fn rules_path(mut self, path: impl Into<PathBuf>) -> Builder {
        self.rules.push(Input::Path(path.into()));
        self
    }

    /// Whether the files that the grammar names with `@rules` apply, and ANTLR's choice among the
    /// readings of a `.g4` grammar. By default they do.
    pub fn own_rules(mut self, apply: bool) -> Builder {
        self.config.own_rules = apply;
        self
    }

    /// Whether an input with syntax errors gets a tree too. By default it does not.
    ///
    /// Each error has its [diagnostic](crate::Parse::diagnostics), and
    /// [`Parse::recovered_tree`](crate::Parse::recovered_tree) has the tree. A token that was
    /// supplied is [missing](crate::Node::is_missing) in it, and text that was skipped lies in an
    /// [`Error` node](crate::Node::is_error). A `.nez` grammar cannot recover.
    ///
    /// ```
    /// let parser = gll_islands::Parser::builder().bundled("json").recover(true).build()?;
    /// let parse = parser.parse("[1 2, ?3]");
    /// assert_eq!(parse.diagnostics().len(), 2);
    /// let tree = parse.recovered_tree().unwrap();
    /// assert_eq!(tree.descendants().filter(|node| node.kind() == "Number").count(), 3);
    /// assert_eq!(tree.descendants().find(|node| node.is_missing()).unwrap().kind(), ",");
    /// assert_eq!(tree.descendants().find(|node| node.is_error()).unwrap().text(), "?");
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn recover(mut self, recover: bool) -> Builder {
        self.config.recovers = recover;
        self
    }

    /// Only finds out whether an input matches, which is faster. The errors are the same, and the tree
    /// is one leaf with an empty kind. It takes a Nez grammar.
    pub fn recognize(mut self, recognize: bool) -> Builder {
        self.config.recognizes = recognize;
        self
    }

    /// Drops every rule file.
    pub(crate) fn without_rules(mut self) -> Builder {
        self.rules.clear();
        self.own_rules(false)
    }

    /// Reads each input as `rule` rather than as the grammar's start rule.
    pub fn start(mut self, rule: impl Into<String>) -> Builder {
        self.config.start = Some(rule.into());
        self.config.scan = false;
        self
    }

    /// Searches arbitrary text for `rule`. The children of each tree's root are the finds.
    pub fn scan(mut self, rule: impl Into<String>) -> Builder {
        self.config.start = Some(rule.into());
        self.config.scan = true;
        self
    }

    /// Registers the function that `<extern name>` calls. It refuses with `None`.
    ///
    /// ```
    /// use gll_islands::{Accept, Parser};
    ///
    /// let parser = Parser::builder()
    ///     .grammar("context-free syntax  S ::= Digit <extern that_many>  lexical syntax  Digit ::= [0-9]")
    ///     .extern_fn("that_many", |probe| {
    ///         let count = probe.before().chars().last()?.to_digit(10)?;
    ///         Some(Accept::new(count as usize))
    ///     })
    ///     .build()?;
    /// assert_eq!(parser.parse("3abc").tree()?.to_string(), r#"(S (Digit "3") (that_many "abc"))"#);
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn extern_fn(
        mut self,
        name: impl Into<String>,
        function: impl Fn(&Probe<'_>) -> Option<Accept> + Send + Sync + 'static,
    ) -> Builder {
        let name = name.into();
        self.config.externs.retain(|(earlier, _)| *earlier != name);
        self.config.externs.push((name, Extern::new(function)));
        self
    }

    /// Gives a semantic predicate of an ANTLR grammar a value other than true.
    ///
    /// `name` is its code; for a call such as `this.isNew()`, `isNew` will do, and `!this.isNew()`
    /// then has the opposite value. A name that no predicate has is an error of [`Builder::build`].
    pub fn predicate(mut self, name: impl Into<String>, value: bool) -> Builder {
        self.config.conditions.push((name.into(), Condition::Fixed(value)));
        self
    }

    /// Registers a function for a semantic predicate, which is named as for [`Builder::predicate`].
    ///
    /// ```
    /// use gll_islands::{Parser, Source};
    ///
    /// let grammar = "grammar Pair;  pair : N ({this.isSame()}? twin | N) ;  twin : N ;  N : [0-9] ;";
    /// let parser = Parser::builder()
    ///     .grammar(Source::new("Pair.g4", grammar))
    ///     .predicate_fn("isSame", |tokens| {
    ///         tokens.behind(0).map(|it| it.text()) == tokens.ahead(0).map(|it| it.text())
    ///     })
    ///     .build()?;
    /// assert_eq!(parser.parse("77").tree()?.to_string(), r#"(pair (N "7") (twin (N "7")))"#);
    /// assert_eq!(parser.parse("78").tree()?.to_string(), r#"(pair (N "7") (N "8"))"#);
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn predicate_fn(
        mut self,
        name: impl Into<String>,
        function: impl Fn(&Tokens<'_>) -> bool + Send + Sync + 'static,
    ) -> Builder {
        self.config.conditions.push((name.into(), Condition::Asked(Arc::new(function))));
        self
    }

    /// Sets a limit in place of its [default](Limit::default_value).
    pub fn limit(mut self, limit: Limit, value: u64) -> Builder {
        self.config.limits.set(limit, value);
        self
    }

    /// Turns the engine's fast paths off, for tests that compare the results.
    #[doc(hidden)]
    pub fn fast_paths(mut self, enabled: bool) -> Builder {
        self.config.fast_paths = enabled;
        self
    }

    /// Reads the main file, and the rule files that were added to it.
    pub(crate) fn open(&self) -> Result<(Loader<'_>, Loaded, Config), Error> {
        let unchosen = || {
            Diagnostic::new(DiagnosticKind::Usage, "no grammar was chosen")
                .with_help("call `grammar`, `grammar_path` or `bundled` on the builder")
        };
        // A small limit on inputs is no limit on the grammar.
        let loader = Loader::new(&self.files, &self.links, Limit::Input.default_value());
        let main = self.grammar.as_ref().ok_or_else(unchosen)?.load(&loader)?;
        let mut config = self.config.clone();
        for rules in &self.rules {
            config.rules.push(rules.load(&loader)?.1);
        }
        Ok((loader, main, config))
    }
}
