//! What is suspect in a grammar: faults that show in its text, and sentences with two trees.

mod closers;
mod lints;
mod lists;
mod patterns;
mod probe;
mod quadratic;
mod runaway;
mod samples;
mod search;
mod shadowed;
mod shortest;
mod tokens;
mod varied;

pub use self::search::AmbiguitySearch;
use crate::backend::Backend;
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind};

impl Parser {
    /// What is suspect in the grammar and its rules, file by file: unreachable, unproductive and
    /// cyclic rules, repetitions of something empty, tests and patterns that never match, lists
    /// that can read their own closing token, and lists of lists. In an ANTLR grammar: code that is
    /// not run, and tokens and alternatives that can never win.
    ///
    /// ```
    /// let grammar = r#"context-free syntax  S ::= "a"  T ::= "b""#;
    /// let warnings = gll_islands::Parser::builder().grammar(grammar).build()?.warnings();
    /// assert_eq!(warnings[0].message(), "`T` is unreachable from the start rule `S`");
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut faults = match self.backend() {
            Backend::Nez(grammar) => grammar.warnings(),
            Backend::General(general) => {
                let start = start(self, &general.grammar);
                let mut faults = lints::all(&general.grammar, start);
                faults.extend(patterns::unmatchable(self, general));
                if general.grammar.vocabulary_of(start).is_none() {
                    faults.extend(runaway::all(self, &general.grammar, start));
                }
                faults.extend(tokens::all(self, &general.grammar));
                faults.extend(shadowed::all(&general.grammar));
                faults
            }
        };
        faults.sort_by_cached_key(|fault| (fault.file.name().to_owned(), fault.span.start));
        let warning = |fault| Diagnostic::from_fault_as(DiagnosticKind::Warning, fault);
        faults.into_iter().map(warning).collect()
    }
}

fn start(parser: &Parser, grammar: &gll_core::grammar::Grammar) -> gll_core::grammar::RuleId {
    let start = grammar.start(parser.to_builder().config.start.as_deref());
    start.expect("a parser is only built if its start rule exists")
}
