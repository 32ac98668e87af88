//! A Nez grammar as source code for another language or tool.

use gll_core::nez::Target;

use crate::backend::Backend;
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Error};

impl Parser {
    /// One source file that parses as this parser does, and needs nothing of gll. After
    /// [`Builder::recognize`](crate::Builder::recognize) it builds no tree.
    ///
    /// ```
    /// use gll_islands::{Parser, Source, Target};
    ///
    /// let grammar = Source::new("word.nez", "Word = { [a-z]+ #Word }");
    /// let source = Parser::builder().grammar(grammar).build()?.export(Target::Java)?;
    /// assert!(source.contains("private boolean parse_Word()"));
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the grammar is no Nez grammar, or has more recursive productions than LPeg allows.
    pub fn export(&self, target: Target) -> Result<String, Error> {
        self.exported(target, false)
    }

    /// As [`Parser::export`], as a program that parses its standard input.
    ///
    /// # Errors
    ///
    /// The same.
    pub fn export_program(&self, target: Target) -> Result<String, Error> {
        self.exported(target, true)
    }

    fn exported(&self, target: Target, has_main: bool) -> Result<String, Error> {
        let Backend::Nez(grammar) = self.backend() else {
            let message =
                "only a .nez grammar can be exported: a .gll or .g4 grammar needs gll's engine";
            let help = "`gll generate` embeds such a grammar in a Rust module";
            return Err(Diagnostic::new(DiagnosticKind::Usage, message).with_help(help).into());
        };
        Ok(grammar.export(target, has_main).map_err(Diagnostic::from_fault)?)
    }
}
