//! One message about one place, and how it is shown.

use std::fmt::{self, Write};
use std::ops::Range;

use annotate_snippets::renderer::{AnsiColor, Style};
use gll_core::fault::Fault;
use gll_core::limits::Limit;
use gll_lexer::{Position, Source};

use super::ambiguity::Ambiguity;
use super::count::Count;
use super::escape::printable;
use super::excerpt::excerpt;
use super::invisible;

/// What a [`Diagnostic`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// An input does not fit the grammar, or `remove` left it no tree.
    Syntax,
    /// An input has more than one tree.
    Ambiguity,
    /// A grammar or rule file has a fault.
    Grammar,
    /// A name, a query or a template that the caller gave makes no sense.
    Usage,
    /// A file cannot be read or written.
    Io,
    /// A rewrite was refused.
    Rewrite,
    /// A limit was reached.
    Limit(Limit),
    /// The deadline passed.
    Deadline,
    /// The cancel flag was set, or the cancel check said so.
    Cancelled,
    /// Something is suspect, but the work went on.
    Warning,
    /// Nothing is wrong; it tells what was done.
    Note,
}

impl DiagnosticKind {
    /// Its `kind` in the command's `--messages json`. A deadline and a cancellation are `limit`s too.
    pub fn name(self) -> &'static str {
        match self {
            DiagnosticKind::Syntax => "syntax",
            DiagnosticKind::Ambiguity => "ambiguity",
            DiagnosticKind::Grammar => "grammar",
            DiagnosticKind::Usage => "usage",
            DiagnosticKind::Io => "io",
            DiagnosticKind::Rewrite => "rewrite",
            DiagnosticKind::Limit(_) | DiagnosticKind::Deadline | DiagnosticKind::Cancelled => {
                "limit"
            }
            DiagnosticKind::Warning => "warning",
            DiagnosticKind::Note => "note",
        }
    }
}

/// A message about an input, a grammar or a rule file.
///
/// It prints with its place and source line, and never with a raw control character.
///
/// ```
/// use gll_islands::{Diagnostic, DiagnosticKind, Source};
///
/// let source = Source::new("a.txt", "one two");
/// let diagnostic = Diagnostic::new(DiagnosticKind::Warning, "too many").at(&source, 4..7);
/// assert_eq!(diagnostic.to_string(), "\
/// a.txt:1:5: warning: too many
///  1 | one two
///    |     ^^^");
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Inner>);

#[derive(Clone, Debug)]
struct Inner {
    kind: DiagnosticKind,
    message: String,
    place: Place,
    expected: Vec<String>,
    /// Each perhaps with a span of the same text, to show below it.
    notes: Vec<(String, Option<Range<usize>>)>,
    help: Option<String>,
    finding: Option<Finding>,
}

/// What a diagnostic about ambiguity holds beside its words.
#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Places(Vec<Ambiguity>),
    Count(Count),
}

#[derive(Clone, Debug)]
enum Place {
    Nowhere,
    File(String),
    /// A span of the decoded text.
    Text(Source, Range<usize>),
}

impl Diagnostic {
    /// A diagnostic without a place.
    pub fn new(kind: DiagnosticKind, message: impl Into<String>) -> Diagnostic {
        let help = match kind {
            DiagnosticKind::Limit(limit) => Some(format!(
                "raise the limit with {}, or with `Limit::{limit:?}` on the library's builder",
                limit.option()
            )),
            _ => None,
        };
        Diagnostic(Box::new(Inner {
            kind,
            message: message.into(),
            place: Place::Nowhere,
            expected: Vec::new(),
            notes: Vec::new(),
            help,
            finding: None,
        }))
    }

    /// Says that `limit`, whose value is `value`, was passed, in the library's own words. It suits
    /// a program that refuses a long input before it has read it all.
    pub fn limit_exceeded(limit: Limit, value: u64) -> Diagnostic {
        Diagnostic::new(DiagnosticKind::Limit(limit), exceeded(limit, value))
    }

    pub(crate) fn from_fault(fault: Fault) -> Diagnostic {
        let kind = fault.limit.map_or(DiagnosticKind::Grammar, DiagnosticKind::Limit);
        Diagnostic::from_fault_as(kind, fault)
    }

    pub(crate) fn from_fault_as(kind: DiagnosticKind, fault: Fault) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(kind, fault.message).at_text(&fault.file, fault.span);
        diagnostic.0.help = match (fault.help, diagnostic.0.help.take()) {
            (Some(own), Some(option)) => Some(format!("{own}; or {option}")),
            (own, option) => own.or(option),
        };
        diagnostic.with_invisible_nearby()
    }

    /// Places it at `span`, in bytes of `source` as stored, such as a node's
    /// [span](crate::Node::span).
    #[must_use]
    pub fn at(self, source: &Source, span: Range<usize>) -> Diagnostic {
        self.at_text(source, source.text_offset(span.start)..source.text_offset(span.end))
    }

    /// Places it at a span of the decoded text.
    pub(crate) fn at_text(mut self, source: &Source, span: Range<usize>) -> Diagnostic {
        let start = source.text().floor_char_boundary(span.start);
        let end = source.text().floor_char_boundary(span.end).max(start);
        self.0.place = Place::Text(source.clone(), start..end);
        self
    }

    /// Makes it a message about the whole of the file called `name`.
    #[must_use]
    pub fn in_file(mut self, name: impl Into<String>) -> Diagnostic {
        self.0.place = Place::File(name.into());
        self
    }

    /// Adds detail, of one line or several, to show below the source line.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.0.notes.push((note.into(), None));
        self
    }

    /// Adds a note about another span of the decoded text.
    pub(crate) fn with_note_at(mut self, note: String, span: Range<usize>) -> Diagnostic {
        self.0.notes.push((note, Some(span)));
        self
    }

    /// Adds a note if the line has a character that cannot be seen, and may be the cause.
    pub(crate) fn with_invisible_nearby(self) -> Diagnostic {
        let note = self.text_span().and_then(|(source, span)| {
            let (span, name) = invisible::near(source.text(), span.start)?;
            Some(format!("there is {name} at {}", source.text_position(span.start)))
        });
        note.into_iter().fold(self, Diagnostic::with_note)
    }

    /// Sets the advice.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    /// The same finding as the cause of another.
    pub(crate) fn within(mut self, kind: DiagnosticKind, context: &str) -> Diagnostic {
        self.0.kind = kind;
        // Recovery is for the user's own text.
        self.0.help.take_if(|help| help.starts_with("--recover"));
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Adds a clause to its message.
    pub(crate) fn with_clause(mut self, clause: &str) -> Diagnostic {
        self.0.message.extend(["; ", clause]);
        self
    }

    pub(crate) fn with_expected(mut self, expected: Vec<String>) -> Diagnostic {
        self.0.expected = expected;
        self
    }

    pub(crate) fn with_finding(mut self, finding: Finding) -> Diagnostic {
        self.0.finding = Some(finding);
        self
    }

    pub(crate) fn finding(&self) -> Option<&Finding> {
        self.0.finding.as_ref()
    }

    /// What it is about.
    pub fn kind(&self) -> DiagnosticKind {
        self.0.kind
    }

    /// What is wrong, without the place. It may quote the input, control characters included.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// For a syntax error, everything that would have fitted, as messages name it.
    pub fn expected(&self) -> impl Iterator<Item = &str> {
        self.0.expected.iter().map(String::as_str)
    }

    /// For an ambiguity, the places that it reports, in the order of the text.
    pub fn ambiguities(&self) -> impl Iterator<Item = &Ambiguity> {
        match self.finding() {
            Some(Finding::Places(places)) => places.iter(),
            _ => [].iter(),
        }
    }

    /// Further detail.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.0.notes.iter().map(|(note, _)| note.as_str())
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The name of the file that it is about.
    pub fn file(&self) -> Option<&str> {
        match &self.0.place {
            Place::Nowhere => None,
            Place::File(name) => Some(name),
            Place::Text(source, _) => Some(source.name()),
        }
    }

    /// The bytes that it is about, in the file as stored.
    pub fn span(&self) -> Option<Range<usize>> {
        let (source, span) = self.text_span()?;
        Some(source.stored_offset(span.start)..source.stored_offset(span.end))
    }

    /// The line and column at which the span starts.
    pub fn position(&self) -> Option<Position> {
        self.text_span().map(|(source, span)| source.text_position(span.start))
    }

    /// The line and column just after the span.
    pub fn end_position(&self) -> Option<Position> {
        self.text_span().map(|(source, span)| source.text_position(span.end))
    }

    /// What `Display` shows, with ANSI colours.
    pub fn to_colored_string(&self) -> String {
        let mut out = String::new();
        // Writing to a `String` cannot fail.
        let _ = self.render(&mut out, true);
        out
    }

    fn text_span(&self) -> Option<(&Source, &Range<usize>)> {
        match &self.0.place {
            Place::Text(source, span) => Some((source, span)),
            _ => None,
        }
    }

    fn render(&self, out: &mut dyn Write, color: bool) -> fmt::Result {
        let (severity, hue, carets) = match self.kind() {
            DiagnosticKind::Warning => ("warning", "\x1b[1;33m", AnsiColor::Yellow),
            DiagnosticKind::Note => ("note", "\x1b[1;36m", AnsiColor::Cyan),
            _ => ("error", "\x1b[1;31m", AnsiColor::Red),
        };
        let [hue, bold, plain] = if color { [hue, "\x1b[1m", "\x1b[0m"] } else { [""; 3] };
        let carets = if color { carets.on_default().bold() } else { Style::new() };
        if let Some(file) = self.file() {
            let position = self.position().map(|at| format!(":{at}")).unwrap_or_default();
            write!(out, "{bold}{}{position}:{plain} ", printable(file))?;
        }
        write!(out, "{hue}{severity}:{plain} {}", printable(self.message()))?;
        if let Some((source, span)) = self.text_span() {
            out.write_str(&excerpt(source, span, carets))?;
        }
        for (note, place) in &self.0.notes {
            for line in note.lines() {
                write!(out, "\n{}", format!("  {}", printable(line)).trim_end())?;
            }
            if let (Some(place), Some((source, span))) = (place, self.text_span())
                && source.text_position(place.start).line()
                    != source.text_position(span.start).line()
            {
                out.write_str(&excerpt(source, place, carets))?;
            }
        }
        for (index, line) in self.help().into_iter().flat_map(str::lines).enumerate() {
            match index {
                0 => write!(out, "\n  {bold}help:{plain} {}", printable(line))?,
                _ => write!(out, "\n        {}", printable(line))?,
            }
        }
        Ok(())
    }
}

/// Says that `limit`, whose value is `value`, was passed.
pub fn exceeded(limit: Limit, value: u64) -> String {
    match limit {
        Limit::Input => format!("the input has more than {value} bytes"),
        Limit::Work => format!("parsing takes more than {value} steps"),
        Limit::Memory => format!("parsing takes more than {value} bytes of memory"),
        Limit::Contexts => format!("more than {value} parsing contexts meet at one position"),
        Limit::Automaton => format!("the grammar's automata take more than {value} bytes"),
        Limit::Nesting => format!("the nesting is more than {value} levels deep"),
        Limit::Picture => format!("the picture has more than {value} nodes"),
        _ => format!("the limit of {value} was reached"),
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.render(f, false)
    }
}

impl std::error::Error for Diagnostic {}
