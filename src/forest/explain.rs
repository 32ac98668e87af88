//! Which rule dropped which reading.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use disambig::{span, survey};
use gll_core::limits::{Budget, Stopped};

use super::ambiguity::stored;
use super::{Handling, OnAmbiguity};
use crate::backend::Detail;
use crate::messages::{Reporter, quote};
use crate::{Diagnostic, DiagnosticKind, Error, Parse, Parser, Position, Source};

/// A message quotes at most this many characters of a rule.
const MAX_QUOTED: usize = 200;

/// A `remove` or `prefer` rule of a parser.
#[derive(Clone, Debug)]
pub struct Rule {
    index: usize,
    file: Source,
    span: Range<usize>,
}

impl Rule {
    /// Its place among [`Parser::rules`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// The file that it is written in.
    pub fn source(&self) -> &Source {
        &self.file
    }

    /// Its bytes in that file as stored.
    pub fn span(&self) -> Range<usize> {
        stored(&self.file, &self.span)
    }

    /// The line and column at which it starts.
    pub fn position(&self) -> Position {
        self.file.text_position(self.span.start)
    }

    /// The rule as it is written.
    pub fn text(&self) -> &str {
        &self.file.text()[self.span.clone()]
    }
}

/// A rule's dropping of one or more readings, from [`Parse::explain`].
#[derive(Clone, Debug)]
pub struct Dropped {
    rule: Rule,
    kind: Arc<str>,
    source: Source,
    span: Range<usize>,
    /// Empty if the rule took only some trees of a child, or the reading has no children.
    children: Vec<String>,
}

impl Dropped {
    /// The rule.
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// The kind of the node that lost a reading.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The bytes of the children that the rule matched, in the file as stored.
    pub fn span(&self) -> Range<usize> {
        stored(&self.source, &self.span)
    }

    /// The line and column at which they start.
    pub fn position(&self) -> Position {
        self.source.text_position(self.span.start)
    }

    /// All this as a [note](DiagnosticKind::Note), which also shows the reading.
    pub fn to_diagnostic(&self) -> Diagnostic {
        let (file, line) = (self.rule.file.name(), self.rule.position().line());
        let message = format!("the rule at {file}:{line} dropped a reading of `{}`", self.kind);
        let note = Diagnostic::new(DiagnosticKind::Note, message)
            .at_text(&self.source, self.span.clone())
            .with_note(format!("rule:    {}", quote(self.rule.text(), MAX_QUOTED)));
        match self.children.as_slice() {
            [] => note,
            children => note.with_note(format!("reading: {}", children.join(", "))),
        }
    }
}

impl Parser {
    /// The `remove` and `prefer` rules in force: the grammar's own, then those that were added.
    pub fn rules(&self) -> impl Iterator<Item = Rule> {
        let rules = self.backend().general().into_iter().flat_map(|general| &general.rules().rules);
        let rule = |(index, it): (usize, &disambig::notation::Rule)| Rule {
            index,
            file: it.file.clone(),
            span: it.span.clone(),
        };
        rules.enumerate().map(rule)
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
        let drops = Arc::new(Mutex::new(Vec::new()));
        let handling = Handling { policy: OnAmbiguity::Count, drops: Some(drops.clone()) };
        let (parser, source) = (&self.parser().with_handling(handling), self.source());
        super::admit(self)?;
        let reporter = Reporter { parser, source, text: source.text(), map: &|span| span };
        reporter.trace(0, &mut parser.budget()).map_err(|stopped| reporter.stopped(&stopped))?;
        if parser.has_guests() {
            parser.parse(source).count()?;
        }
        let mut drops = std::mem::take(&mut *drops.lock().unwrap_or_else(PoisonError::into_inner));
        drops.sort_by_key(|it| (it.span.start, it.span.end, it.rule.index));
        Ok(drops)
    }
}

impl Reporter<'_> {
    /// Gathers what the rules drop in this text, if the parser is set to. `root` is 0 for a file,
    /// and for a guest its number plus 1.
    pub fn trace(&self, root: usize, budget: &mut Budget) -> Result<(), Stopped> {
        let (Some(drops), Some(general)) =
            (&self.parser.handling().drops, self.parser.backend().general())
        else {
            return Ok(());
        };
        let rules: Vec<Rule> = self.parser.rules().collect();
        if rules.is_empty() {
            return Ok(());
        }
        let Ok(explored) = general.forest(self.text, root, Detail::Trace, budget)? else {
            return Ok(());
        };
        let (forest, trace) = (&explored.forest, &explored.trace);
        let readings = survey::dropped_readings(forest, trace);
        let found = trace.drops.iter().zip(readings).map(|(dropped, children)| {
            let start = dropped.start as usize;
            let end = match children.last() {
                Some(last) => span(forest, last.step).end,
                None => start + self.text[start..dropped.end as usize].trim_end().len(),
            };
            Dropped {
                rule: rules[dropped.rule].clone(),
                kind: forest.shape(dropped.node).kind.clone(),
                source: self.source.clone(),
                span: (self.map)(start..end.max(start)),
                children: self.children(forest, &children, 1),
            }
        });
        drops.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        Ok(())
    }
}
