//! Which rule dropped which reading.

use std::sync::{Arc, Mutex, PoisonError};

use gll_lexer::Source;

use crate::parse::{Parse, Parser};
use crate::report::{Dropped, Error, Handling, OnAmbiguity, Rule};

impl Parser {
    /// The `remove` and `prefer` rules in force: the grammar's own, then those that were added.
    pub fn rules(&self) -> impl Iterator<Item = Rule> {
        Rule::all(self.backend())
    }

    /// What [`Parse::explain`] gives, with no need to make or to keep a tree.
    ///
    /// # Errors
    ///
    /// If a limit is reached.
    pub fn explain(&self, source: impl Into<Source>) -> Result<Vec<Dropped>, Error> {
        let drops = Arc::new(Mutex::new(Vec::new()));
        let handling = Handling { policy: OnAmbiguity::Count, drops: Some(drops.clone()) };
        let (parser, source) = (&self.with_handling(handling), &source.into());
        let reporter = parser.reporter(source);
        let traced = parser.admit(source).and_then(|mut budget| reporter.trace(0, &mut budget));
        traced.map_err(|stopped| reporter.stopped(&stopped))?;
        if parser.has_guests() {
            parser.parse(source).count()?;
        }
        let mut drops = std::mem::take(&mut *drops.lock().unwrap_or_else(PoisonError::into_inner));
        drops.sort_by_key(Dropped::order);
        Ok(drops)
    }
}

impl Parse {
    /// Each time that a rule dropped readings, in the order of the text, guests included. It
    /// parses again, and builds the whole forest before any rule applies.
    ///
    /// ```
    /// let parser = gll_islands::Parser::builder()
    ///     .grammar(r#"context-free syntax E ::= E "+" E | "1""#)
    ///     .rules(r#"remove [E, "+", E(E, "+", E)]"#)
    ///     .build()?;
    /// let drops = parser.parse("1+1+1").explain()?;
    /// assert_eq!((drops[0].rule().position().line(), drops[0].span()), (1, 0..5));
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a limit is reached.
    pub fn explain(&self) -> Result<Vec<Dropped>, Error> {
        self.parser().explain(self.source())
    }
}
