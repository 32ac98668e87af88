//! The options that say which nodes to find, and the search for them in each input.

use std::sync::atomic::{AtomicBool, Ordering};

use gll_islands::{Diagnostic, DiagnosticKind, Error, Found, Parser, Query, Source, Tree};

use crate::console::Console;

/// The command has an argument `pattern`, and a group `target` of that and `select`.
#[derive(clap::Args)]
#[command(
    next_help_heading = "Conditions (each may be repeated; a selector is a kind, a pattern as in a rule file, or `code`)"
)]
pub struct SelectionArgs {
    /// Only nodes that match one of these selectors, separated by commas
    #[arg(long, value_name = "SELECTORS")]
    select: Vec<String>,
    /// Only where a capture has a match of a regular expression; with !=, where it has none
    #[arg(long = "where", value_name = "NAME=REGEX", requires = "pattern")]
    tests: Vec<String>,
    /// Only below such a node
    #[arg(long, value_name = "SELECTORS", requires = "target")]
    inside: Vec<String>,
    /// Only below no such node
    #[arg(long, value_name = "SELECTORS", requires = "target")]
    not_inside: Vec<String>,
    /// Only with such a node below
    #[arg(long, value_name = "SELECTORS", requires = "target")]
    has: Vec<String>,
    /// Only with no such node below
    #[arg(long, value_name = "SELECTORS", requires = "target")]
    not_has: Vec<String>,
}

type Narrow = fn(Query, &str) -> Result<Query, Error>;

/// The group that [`SelectionArgs`] needs.
pub fn target() -> clap::ArgGroup {
    clap::ArgGroup::new("target").args(["pattern", "select"]).multiple(true)
}

impl SelectionArgs {
    pub fn has_selectors(&self) -> bool {
        !self.select.is_empty()
    }

    pub fn finder(&self, parser: &Parser, pattern: Option<&str>) -> Result<Finder, Error> {
        let select = self.select.join(",");
        let mut query = match pattern {
            Some(code) if self.has_selectors() => parser.pattern(code)?.select(&select)?,
            Some(code) => parser.pattern(code)?,
            None => parser.query(&select)?,
        };
        let conditions: [(_, Narrow); 5] = [
            (&self.tests, Query::where_capture),
            (&self.inside, Query::inside),
            (&self.not_inside, Query::not_inside),
            (&self.has, Query::has),
            (&self.not_has, Query::not_has),
        ];
        for (values, add) in conditions {
            query = values.iter().try_fold(query, |query, value| add(query, value))?;
        }
        Ok(Finder { query, has_found: AtomicBool::new(false) })
    }
}

/// A query, and whether it has found anything in a run.
pub struct Finder {
    pub query: Query,
    has_found: AtomicBool,
}

impl Finder {
    /// Whether an input needs no parse.
    pub fn rules_out(&self, source: &Source) -> bool {
        !self.query.may_match(source)
    }

    pub fn search<'t>(&self, tree: &'t Tree) -> impl Iterator<Item = Result<Found<'t>, Error>> {
        self.query.search(tree).inspect(|_| self.note_find())
    }

    pub fn note_find(&self) {
        self.has_found.store(true, Ordering::Relaxed);
    }

    /// Ends a run. If it has found nothing, says what may be the cause.
    pub fn conclude(&self, console: &Console) {
        let doubts =
            if self.has_found.load(Ordering::Relaxed) { Vec::new() } else { self.query.doubts() };
        if !doubts.is_empty() {
            console.report(&Diagnostic::new(DiagnosticKind::Note, "nothing was found"));
        }
        doubts.iter().for_each(|doubt| console.report(doubt));
    }
}
