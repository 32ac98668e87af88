//! A `.cases` file: reading, running and updating it.

use std::collections::HashMap;

use gll_lexer::Source;

use super::expectation::Expectation;
use super::notation::{self, Case};
use super::piece::is_comment;
use super::verdict::{CaseResult, Verdict};
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Error};
use crate::rewrite::{Rewrite, Rewritten};
use crate::tree::Node;

/// The example cases of a `.cases` file, as `gll test` runs them.
///
/// ```
/// use gll_islands::{Cases, Parser};
///
/// let cases = Cases::read("=== a trailing comma\n[1,]\n---\nerror 1:3\n")?;
/// let parser = Parser::bundled("json")?;
/// let results = cases.run(&parser);
/// assert_eq!(results[0].actual(), Some("error 1:4\n"));
/// assert!(cases.update(&parser, &results)?.source().text().ends_with("error 1:4\n"));
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Debug)]
pub struct Cases {
    source: Source,
    cases: Vec<Case>,
}

impl Cases {
    /// Reads a string, or a [`Source`] made from a file's name and bytes.
    ///
    /// # Errors
    ///
    /// At the first place where it breaks the format.
    pub fn read(source: impl Into<Source>) -> Result<Cases, Error> {
        let source = source.into();
        Ok(Cases { cases: notation::read(&source)?, source })
    }

    /// Runs every case, in order.
    pub fn run(&self, parser: &Parser) -> Vec<CaseResult> {
        let mut by_start = HashMap::new();
        let run = |case: &Case| {
            let parser = match case.start.clone() {
                None => Ok(parser.clone()),
                Some(start) => by_start
                    .entry(start)
                    .or_insert_with_key(|start| parser.to_builder().start(start).build())
                    .clone(),
            };
            let passed = CaseResult::passed(case.title.clone(), self.line(case));
            parser.and_then(|parser| case.run(&parser, passed.clone())).unwrap_or_else(|error| {
                let cause = error.diagnostics()[0].clone();
                passed
                    .with(Verdict::Broken, vec![cause.at_text(&self.source, case.divider.clone())])
            })
        };
        self.cases.iter().map(run).collect()
    }

    fn line(&self, case: &Case) -> usize {
        self.source.text_position(case.header.start).line()
    }

    /// The file with the actual result in each case that failed. `results` are those of
    /// [`Cases::run`], or some of them; the other cases stay as they are.
    ///
    /// # Errors
    ///
    /// If the file's encoding cannot hold a result.
    pub fn update(&self, parser: &Parser, results: &[CaseResult]) -> Result<Rewritten, Error> {
        let mut rewrite = Rewrite::new(parser, &self.source);
        let by_line: HashMap<_, _> = results.iter().map(|it| (it.line(), it)).collect();
        for case in &self.cases {
            if let Some(actual) = by_line.get(&self.line(case)).and_then(|it| it.actual()) {
                let old = self.source.text()[case.answer.clone()].split(['\n', '\r']);
                let lines = old.filter(|line| is_comment(line)).chain(actual.lines());
                let stored = |offset| self.source.stored_offset(offset);
                rewrite.replace(
                    stored(case.answer.start)..stored(case.answer.end),
                    lines.flat_map(|line| ["\n", line]).collect::<String>(),
                );
            }
        }
        rewrite.finish_unparsed()
    }
}

impl Case {
    fn run(&self, parser: &Parser, passed: CaseResult) -> Result<CaseResult, Error> {
        let query = self.select.as_deref().map(|kinds| parser.query(kinds)).transpose()?;
        let parse = parser.parse(Source::new("<input>", self.input.clone()));
        let diagnostics = parse.diagnostics();
        let is_result = |it: &&Diagnostic| {
            matches!(it.kind(), DiagnosticKind::Syntax | DiagnosticKind::Ambiguity)
        };
        if let Some(limit) = diagnostics.iter().find(|it| !is_result(it)) {
            return Err(limit.clone().into());
        }
        let nodes = parse.recovered_tree().map(|tree| match &query {
            None => vec![tree.root()],
            Some(query) => outermost(query.find(tree)),
        });
        let actual = Expectation::of(nodes.as_deref(), diagnostics);
        if self.expected.accepts(&actual) {
            return Ok(passed);
        }
        let actual = actual.in_the_manner_of(&self.expected).to_string();
        let failed = passed.with(Verdict::Failed, diagnostics.to_vec());
        Ok(failed.with_difference(self.expected.to_string(), actual))
    }
}

/// `nodes` are in document order.
fn outermost<'t>(nodes: impl Iterator<Item = Node<'t>>) -> Vec<Node<'t>> {
    let mut kept: Vec<Node<'t>> = nodes.collect();
    kept.dedup_by(|later, earlier| earlier.contains(*later));
    kept
}
