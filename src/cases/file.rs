//! A `.cases` file: reading, running and updating it.

use std::collections::HashMap;

use gll_lexer::Source;

use super::expectation::Expectation;
use super::notation::{self, Case};
use super::piece::is_comment;
use super::verdict::{Finding, Verdict};
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Error};
use crate::rewrite::{Rewrite, Rewritten};
use crate::tree::Node;

/// A `.cases` file that has been read.
#[derive(Debug)]
pub struct Cases {
    source: Source,
    cases: Vec<Case>,
}

impl Cases {
    /// Reads a file.
    ///
    /// # Errors
    ///
    /// At the first place where it breaks the format.
    pub fn read(source: &Source) -> Result<Cases, Diagnostic> {
        Ok(Cases { source: source.clone(), cases: notation::read(source)? })
    }

    /// Runs every case, in order.
    pub fn run(&self, parser: &Parser) -> Vec<Verdict> {
        let mut by_start = HashMap::new();
        let run = |case: &Case| {
            let parser = match case.start.clone() {
                None => Ok(parser.clone()),
                Some(start) => by_start
                    .entry(start)
                    .or_insert_with_key(|start| parser.to_builder().start(start).build())
                    .clone(),
            };
            let finding = parser.and_then(|parser| case.run(&parser));
            Verdict {
                title: case.title.clone(),
                line: self.source.text_position(case.header.start).line(),
                finding: finding.unwrap_or_else(|error| self.broken(case, &error)),
            }
        };
        self.cases.iter().map(run).collect()
    }

    fn broken(&self, case: &Case, error: &Error) -> Finding {
        let cause = error.diagnostics()[0].clone();
        Finding::Broken(cause.at_text(&self.source, case.divider.clone()))
    }

    /// The file with the actual result in each case that differs. `verdicts` are those of
    /// [`Cases::run`].
    ///
    /// # Errors
    ///
    /// If the file's encoding cannot hold a result.
    pub fn update(&self, parser: &Parser, verdicts: &[Verdict]) -> Result<Rewritten, Error> {
        let mut rewrite = Rewrite::new(parser, &self.source);
        for (case, verdict) in self.cases.iter().zip(verdicts) {
            if let Finding::Differs { actual, .. } = &verdict.finding {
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
    fn run(&self, parser: &Parser) -> Result<Finding, Error> {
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
            return Ok(Finding::Passed);
        }
        Ok(Finding::Differs {
            expected: self.expected.to_string(),
            actual: actual.in_the_manner_of(&self.expected).to_string(),
            diagnostics: diagnostics.to_vec(),
        })
    }
}

/// `nodes` are in document order.
fn outermost<'t>(nodes: impl Iterator<Item = Node<'t>>) -> Vec<Node<'t>> {
    let mut kept: Vec<Node<'t>> = nodes.collect();
    kept.dedup_by(|later, earlier| earlier.contains(*later));
    kept
}
