//! The `example` lines of a Nez grammar, as cases.

use gll_core::nez::{self, Example};

use super::verdict::{CaseResult, Verdict};
use crate::backend::Backend;
use crate::parse::Parser;
use crate::report::{Diagnostic, Reporter};

impl Parser {
    /// Runs the `example` lines of a Nez grammar. No other grammar has any.
    pub fn run_examples(&self) -> Vec<CaseResult> {
        let Backend::Nez(grammar) = self.backend() else { return Vec::new() };
        let result = |example: &Example| {
            let line = grammar.source().text_position(example.header.start).line();
            let (verdict, diagnostic) = run(self, grammar, example);
            CaseResult::passed(format!("example {}", example.start), line)
                .with(verdict, Vec::from_iter(diagnostic))
        };
        grammar.examples().iter().map(result).collect()
    }
}

fn run(
    parser: &Parser,
    grammar: &nez::Grammar,
    example: &Example,
) -> (Verdict, Option<Diagnostic>) {
    let (source, offset) = (grammar.source(), example.span.start);
    let grammar = match grammar.with_start(&example.start) {
        Ok(grammar) => grammar,
        Err(fault) => {
            let diagnostic = Diagnostic::from_fault(fault);
            return (Verdict::Broken, Some(diagnostic.at_text(source, example.header.clone())));
        }
    };
    let reporter = Reporter {
        text: &example.text,
        map: &|span| span.start + offset..span.end + offset,
        ..parser.reporter(source)
    };
    match grammar.parse(&example.text, &mut parser.budget(&example.text)) {
        Ok(Ok(tree)) => match &example.digest {
            Some(prefix) if !nez::digest(&tree, &example.text).starts_with(prefix) => {
                (Verdict::OtherDigest, None)
            }
            _ => (Verdict::Passed, None),
        },
        Ok(Err(mismatch)) => (Verdict::Failed, Some(reporter.mismatch(&mismatch))),
        Err(stopped) => (Verdict::Broken, Some(reporter.stopped(&stopped))),
    }
}
