//! The `example` lines of a Nez grammar, as cases.

use gll_core::nez::{self, Example};

use super::verdict::{Finding, Verdict};
use crate::backend::Backend;
use crate::parse::Parser;
use crate::report::{Diagnostic, Reporter};

/// Runs the examples that the parser's grammar holds. Only a Nez grammar has any.
pub fn run_examples(parser: &Parser) -> Vec<Verdict> {
    let Backend::Nez(grammar) = parser.backend() else { return Vec::new() };
    let verdict = |example: &Example| Verdict {
        title: format!("example {}", example.start),
        line: grammar.source().text_position(example.header.start).line(),
        finding: run(parser, grammar, example),
    };
    grammar.examples().iter().map(verdict).collect()
}

fn run(parser: &Parser, grammar: &nez::Grammar, example: &Example) -> Finding {
    let (source, offset) = (grammar.source(), example.span.start);
    let grammar = match grammar.with_start(&example.start) {
        Ok(grammar) => grammar,
        Err(fault) => {
            let diagnostic = Diagnostic::from_fault(fault);
            return Finding::Broken(diagnostic.at_text(source, example.header.clone()));
        }
    };
    let reporter = Reporter {
        text: &example.text,
        map: &|span| span.start + offset..span.end + offset,
        ..parser.reporter(source)
    };
    match grammar.parse(&example.text, &mut parser.budget()) {
        Ok(Ok(tree)) => match &example.digest {
            Some(prefix) if !nez::digest(&tree, &example.text).starts_with(prefix) => {
                Finding::OtherDigest
            }
            _ => Finding::Passed,
        },
        Ok(Err(mismatch)) => Finding::Refused(reporter.mismatch(&mismatch)),
        Err(stopped) => Finding::Broken(reporter.stopped(&stopped)),
    }
}
