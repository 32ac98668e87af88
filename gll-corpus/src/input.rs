//! One file of a corpus.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use gll_islands::{Diagnostic, DiagnosticKind, Encoding, Limit, Parser, Source};

/// A file in a folder is binary if there is a NUL among this many bytes of its text.
const SNIFF: usize = 8192;

/// A file to read, or standard input.
#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    name: String,
    origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    Named,
    Folder,
    StandardInput,
}

impl Input {
    /// A file that is read whatever it holds.
    pub fn new(path: impl Into<PathBuf>) -> Input {
        let path = path.into();
        Input { name: path.to_string_lossy().into_owned(), path, origin: Origin::Named }
    }

    /// A file that was found in a folder, and so is refused if it is binary.
    pub fn in_folder(path: impl Into<PathBuf>) -> Input {
        Input { origin: Origin::Folder, ..Input::new(path) }
    }

    /// Standard input. Its path is `-`.
    pub fn standard_input() -> Input {
        Input { path: "-".into(), name: "<stdin>".into(), origin: Origin::StandardInput }
    }

    /// The same file under the same name, with a relative path taken from `folder`.
    #[must_use]
    pub fn relative_to(self, folder: impl AsRef<Path>) -> Input {
        Input { path: folder.as_ref().join(self.path), ..self }
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What its rows and messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it was [found in a folder](Input::in_folder).
    pub fn is_in_folder(&self) -> bool {
        self.origin == Origin::Folder
    }

    /// Reads it: in `encoding`, or else as [`Parser::source`] does.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is longer than the parser's [`Limit::Input`], or is a binary file in
    /// a folder.
    pub fn read(&self, parser: &Parser, encoding: Option<Encoding>) -> Result<Source, Diagnostic> {
        let (name, max) = (self.name(), parser.limit(Limit::Input));
        let bytes = self.read_at_most(max).map_err(|error| unreadable(name, error))?;
        let bytes =
            bytes.ok_or_else(|| Diagnostic::limit_exceeded(Limit::Input, max).in_file(name))?;
        let source = match encoding {
            Some(encoding) => Source::with_encoding(name, bytes, encoding),
            None => parser.source(name, bytes),
        };
        let text = source.text().as_bytes();
        if self.is_in_folder() && memchr::memchr(0, &text[..text.len().min(SNIFF)]).is_some() {
            return Err(unreadable(name, "it is a binary file, or UTF-16 without a mark"));
        }
        Ok(source)
    }

    /// `None` if there are more than `max` bytes.
    fn read_at_most(&self, max: u64) -> io::Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        if self.origin == Origin::StandardInput {
            io::stdin().lock().take(max + 1).read_to_end(&mut bytes)?;
        } else {
            let file = File::open(&self.path)?;
            let length = file.metadata()?.len();
            if length > max {
                return Ok(None);
            }
            bytes.try_reserve_exact(length as usize + 1)?;
            file.take(max + 1).read_to_end(&mut bytes)?;
        }
        Ok((bytes.len() as u64 <= max).then_some(bytes))
    }
}

pub(crate) fn unreadable(name: impl AsRef<Path>, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Io, format!("cannot read it: {reason}"))
        .in_file(name.as_ref().to_string_lossy())
}
