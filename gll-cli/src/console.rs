//! Standard output, messages and the exit status.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use gll_islands::{Diagnostic, DiagnosticKind, Error};
use serde::Serialize;

use crate::json::{self, Place};

#[derive(clap::Args)]
#[command(next_help_heading = "Messages")]
pub struct ConsoleArgs {
    /// How to write messages to standard error
    #[arg(long, global = true, value_enum, value_name = "FORMAT", default_value_t = Messages::Text)]
    messages: Messages,
    /// When to colour messages and finds; `auto` does so at a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value_t = clap::ColorChoice::Auto)]
    color: clap::ColorChoice,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Messages {
    Text,
    Json,
}

/// How a run went. Of several, the greatest is the exit status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    Ambiguous,
    Syntax,
    Limit,
    Usage,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(match status {
            Status::Done => 0,
            Status::Syntax => 1,
            Status::Usage => 2,
            Status::Ambiguous => 3,
            Status::Limit => 4,
        })
    }
}

/// The status that a kind brings.
fn status_of(kind: DiagnosticKind) -> Status {
    match kind {
        DiagnosticKind::Warning | DiagnosticKind::Note => Status::Done,
        DiagnosticKind::Syntax | DiagnosticKind::Rewrite => Status::Syntax,
        DiagnosticKind::Ambiguity => Status::Ambiguous,
        DiagnosticKind::Limit(_) | DiagnosticKind::Deadline | DiagnosticKind::Cancelled => {
            Status::Limit
        }
        _ => Status::Usage,
    }
}

/// What ends a command early.
pub enum Failure {
    Error(Error),
    /// Standard output took no more. Any other I/O error becomes a [`Diagnostic`] where it occurs.
    Output(io::Error),
}

pub type Outcome = Result<(), Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Error(error)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Error(diagnostic.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

/// Locks a mutex even after a panic, which the thread that had it reports.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Console {
    messages: Messages,
    color: bool,
    colors_results: bool,
    interactive: bool,
    status: Mutex<Status>,
}

impl Console {
    pub fn new(args: &ConsoleArgs) -> Console {
        let is_capable = env::var_os("TERM").is_none_or(|term| term != "dumb");
        let interactive =
            args.messages == Messages::Text && io::stderr().is_terminal() && is_capable;
        let colors = |at_terminal: bool| match args.color {
            clap::ColorChoice::Always => true,
            clap::ColorChoice::Never => false,
            clap::ColorChoice::Auto => {
                at_terminal && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            }
        };
        Console {
            messages: args.messages,
            color: colors(interactive),
            colors_results: colors(io::stdout().is_terminal() && is_capable),
            interactive,
            status: Mutex::default(),
        }
    }

    /// Whether standard output may have colours.
    pub fn colors_results(&self) -> bool {
        self.colors_results
    }

    /// Whether a person is reading standard error.
    pub fn is_interactive(&self) -> bool {
        self.interactive
    }

    /// Whether messages are for people, not JSON.
    pub fn is_text(&self) -> bool {
        self.messages == Messages::Text
    }

    pub fn status(&self) -> Status {
        *lock(&self.status)
    }

    /// Makes the exit status at least `status`.
    pub fn raise(&self, status: Status) {
        let mut current = lock(&self.status);
        *current = status.max(*current);
    }

    /// Writes to standard output at once. Gather small pieces first.
    pub fn print(&self, bytes: impl AsRef<[u8]>) -> io::Result<()> {
        let mut out = io::stdout().lock();
        out.write_all(bytes.as_ref())?;
        out.flush()
    }

    /// Writes to standard error. If that fails, there is nowhere left to say so.
    pub fn print_messages(&self, bytes: &[u8]) {
        let _ = io::stderr().write_all(bytes);
    }

    /// Tells a person something that is no diagnostic. `--messages json` leaves it out.
    pub fn remark(&self, line: &str) {
        if self.messages == Messages::Text {
            self.print_messages(format!("{line}\n").as_bytes());
        }
    }

    /// Shows a diagnostic, and raises the exit status to suit its kind.
    pub fn report(&self, diagnostic: &Diagnostic) {
        let mut text = Vec::new();
        self.raise(self.render(diagnostic, &mut text));
        self.print_messages(&text);
    }

    pub fn fail(&self, failure: &Failure) {
        match failure {
            Failure::Error(error) => error.diagnostics().iter().for_each(|one| self.report(one)),
            // The reader has all that it wants, as in `gll … | head`.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Failure::Output(error) => {
                let message = format!("cannot write to standard output: {error}");
                self.report(&Diagnostic::new(DiagnosticKind::Io, message));
            }
        }
    }

    /// Appends a diagnostic to `out` in the chosen format, and returns the status that it brings.
    pub fn render(&self, diagnostic: &Diagnostic, out: &mut Vec<u8>) -> Status {
        match self.messages {
            Messages::Text if self.color => out.extend(diagnostic.to_colored_string().bytes()),
            Messages::Text => out.extend(diagnostic.to_string().bytes()),
            Messages::Json => json::push(out, &Message::new(diagnostic)),
        }
        out.push(b'\n');
        status_of(diagnostic.kind())
    }
}

/// A line of `--messages json`.
#[derive(Serialize)]
struct Message<'a> {
    severity: &'a str,
    kind: &'a str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(flatten)]
    place: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    option: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    expected: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'a str>,
}

impl Message<'_> {
    fn new(diagnostic: &Diagnostic) -> Message<'_> {
        let (kind, status) = (diagnostic.kind().name(), status_of(diagnostic.kind()));
        let ends = diagnostic.position().zip(diagnostic.end_position());
        Message {
            severity: if status == Status::Done { kind } else { "error" },
            kind,
            message: diagnostic.message(),
            file: diagnostic.file(),
            place: diagnostic
                .span()
                .zip(ends)
                .map(|(span, (start, end))| Place::new(span, start, end)),
            option: match diagnostic.kind() {
                DiagnosticKind::Limit(limit) => Some(limit.option()),
                _ => None,
            },
            expected: diagnostic.expected().collect(),
            notes: diagnostic.notes().collect(),
            help: diagnostic.help(),
        }
    }
}

/// A number and its noun, as in `2 files`.
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
