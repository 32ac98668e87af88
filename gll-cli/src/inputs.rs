//! Turns the paths of a command line into files, and reads them.

use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gll_islands::{Diagnostic, DiagnosticKind, Encoding, Limit, Parser, Source};
use ignore::WalkBuilder;

use crate::globs::Globs;

/// A file in a folder is binary if there is a NUL among this many bytes of its text.
const SNIFF: usize = 8192;

/// The inputs of a command that takes any number.
#[derive(clap::Args)]
#[command(next_help_heading = "Inputs")]
pub struct InputArgs {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "PATH", help_heading = None::<&str>)]
    paths: Vec<PathBuf>,
    /// The number of threads [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// In folders, read the files that match, in place of the grammar's @files
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// In folders, skip the files and folders that match
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// In folders, read what .gitignore lists too
    #[arg(long)]
    no_ignore: bool,
    /// Afterwards, show what parsing cost, and the rules and places that cost most
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub encoding: EncodingArgs,
}

/// How inputs are read; enough for a command that takes one file.
#[derive(clap::Args)]
pub struct EncodingArgs {
    /// The encoding of inputs without a byte order mark, such as latin1, utf-16le or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<Encoding>,
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::for_label(label)
        .ok_or("expected a WHATWG label, such as utf-8, utf-16le, latin1 or shift_jis")
}

/// A file to read, or `-`.
pub struct Input {
    pub path: PathBuf,
    /// Whether a folder led to it, rather than the command line.
    in_folder: bool,
}

/// Inputs in a fixed order, with an error for each that cannot be reached, and then any warnings.
pub type Inputs<'a> = Box<dyn Iterator<Item = Result<Input, Diagnostic>> + Send + 'a>;

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The top of the git work tree in which the absolute path `folder` lies.
pub fn work_tree(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| above.join(".git").exists())
}

fn is_folder(path: &Path) -> bool {
    !is_standard_input(path) && path.is_dir()
}

fn unreadable(path: &Path, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Io, format!("cannot read it: {reason}"))
        .in_file(path.to_string_lossy())
}

impl EncodingArgs {
    /// Reads a file, or standard input for `-`, up to the parser's limit.
    pub fn read(&self, path: &Path, parser: &Parser) -> Result<Source, Diagnostic> {
        let name = if is_standard_input(path) { "<stdin>".into() } else { path.to_string_lossy() };
        let max = parser.limit(Limit::Input);
        let bytes = read_at_most(path, max).map_err(|error| unreadable(path, error))?;
        let bytes = bytes
            .ok_or_else(|| Diagnostic::limit_exceeded(Limit::Input, max).in_file(name.clone()))?;
        Ok(match self.encoding {
            Some(encoding) => Source::with_encoding(name, bytes, encoding),
            None => parser.source(name, bytes),
        })
    }
}

/// `None` if there are more than `max` bytes.
fn read_at_most(path: &Path, max: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    if is_standard_input(path) {
        io::stdin().lock().take(max + 1).read_to_end(&mut bytes)?;
    } else {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        if length > max {
            return Ok(None);
        }
        bytes.try_reserve_exact(length as usize + 1)?;
        file.take(max + 1).read_to_end(&mut bytes)?;
    }
    Ok((bytes.len() as u64 <= max).then_some(bytes))
}

impl InputArgs {
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub fn has_standard_input(&self) -> bool {
        self.paths.iter().any(|path| is_standard_input(path))
    }

    pub fn may_be_several(&self) -> bool {
        self.paths.len() > 1 || self.paths.iter().any(|path| is_folder(path))
    }

    pub fn threads(&self) -> usize {
        if !self.may_be_several() {
            return 1;
        }
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }

    /// The inputs, with each folder's in the order of their names. Of a folder's files, those are
    /// read that match `globs` (all, if there are none), unless `--include` is given.
    pub fn list<'a>(&self, globs: impl Iterator<Item = &'a str>) -> Result<Inputs<'_>, Diagnostic> {
        let include = match self.include.as_slice() {
            // Compiling globs would be a good part of the time for one small file.
            [] if !self.may_be_several() => Globs::new([])?,
            [] => Globs::new(globs)?,
            own => Globs::new(own.iter().map(String::as_str))?,
        };
        let exclude = Globs::new(self.exclude.iter().map(String::as_str))?;
        let (include, exclude) = (Arc::new(include), Arc::new(exclude));
        let own = [("--include", include.clone()), ("--exclude", exclude.clone())];
        let own = own.into_iter().skip(usize::from(self.include.is_empty()));
        // Being lazy, this asks only once every folder has been searched.
        let idle = own.flat_map(|(option, globs)| {
            globs.idle().map(|glob| Err(self.idle(option, glob))).collect::<Vec<_>>()
        });
        let inputs = self.paths.iter().flat_map(move |path| -> Inputs<'_> {
            if is_folder(path) {
                self.walk(path, include.clone(), exclude.clone())
            } else {
                Box::new(std::iter::once(Ok(Input { path: path.clone(), in_folder: false })))
            }
        });
        Ok(Box::new(inputs.chain(idle)))
    }

    fn idle(&self, option: &str, glob: &str) -> Diagnostic {
        let help = if !self.paths.iter().any(|path| is_folder(path)) {
            "it applies only in folders; a file that is named is always read"
        } else if option == "--include" {
            "it is tried on files: on their names, or if it has a slash, on their whole paths"
        } else {
            "it is tried on names, or if it has a slash, on whole paths from the folder given"
        };
        Diagnostic::new(DiagnosticKind::Warning, format!("{option} `{glob}` matches nothing"))
            .with_help(help)
    }

    /// The paths of the inputs that can be listed.
    pub fn files(&self, parser: &Parser) -> Vec<PathBuf> {
        let inputs = self.list(parser.file_globs()).into_iter().flatten();
        inputs.flatten().map(|input| input.path).collect()
    }

    pub fn read(&self, input: &Input, parser: &Parser) -> Result<Source, Diagnostic> {
        let source = self.encoding.read(&input.path, parser)?;
        let text = source.text().as_bytes();
        if input.in_folder && memchr::memchr(0, &text[..text.len().min(SNIFF)]).is_some() {
            return Err(unreadable(&input.path, "it is a binary file, or UTF-16 without a mark"));
        }
        Ok(source)
    }

    fn walk<'a>(&self, root: &'a Path, include: Arc<Globs>, exclude: Arc<Globs>) -> Inputs<'a> {
        // As in git, the ignore files of the folders above count only within a repository.
        let in_repository = work_tree(&root.canonicalize().unwrap_or_default()).is_some();
        let (owned_root, excluded) = (root.to_owned(), exclude.clone());
        let walk = WalkBuilder::new(root)
            .standard_filters(false)
            .git_ignore(!self.no_ignore)
            .git_exclude(!self.no_ignore)
            .require_git(in_repository)
            .parents(in_repository)
            .follow_links(true)
            // The paths differ only in their names, and finding those would cost more than the sort.
            .sort_by_file_path(|a, b| a.as_os_str().cmp(b.as_os_str()))
            .filter_entry(move |entry| {
                !matches!(entry.file_name().to_str(), Some(".git" | ".gitignore"))
                    && !excluded.matches(&owned_root, entry.path())
            })
            .build();
        let wanted = move |path: &Path| include.is_empty() || include.matches(root, path);
        Box::new(walk.filter_map(move |entry| match entry {
            Ok(entry) => {
                let kind = entry.file_type()?;
                if kind.is_dir() || !wanted(entry.path()) {
                    None
                } else if kind.is_file() {
                    Some(Ok(Input { path: entry.into_path(), in_folder: true }))
                } else {
                    // Opening a pipe could wait for ever.
                    Some(Err(unreadable(entry.path(), "it is not a regular file")))
                }
            }
            Err(error) => {
                let (path, reason) = explain(&error, root);
                // A broken link matters only if its name is that of an input.
                let matters = (path.is_dir() || wanted(path)) && !exclude.matches(root, path);
                matters.then(|| Err(unreadable(path, reason)))
            }
        }))
    }
}

/// The path that a walk's error is about, and its cause.
fn explain<'a>(error: &'a ignore::Error, path: &'a Path) -> (&'a Path, String) {
    match error {
        ignore::Error::WithPath { path, err } => explain(err, path),
        ignore::Error::WithDepth { err, .. } => explain(err, path),
        ignore::Error::Loop { ancestor, child } => {
            (child, format!("it is a link loop, back to `{}`", ancestor.display()))
        }
        ignore::Error::Io(error) => {
            // The outer error repeats the path.
            let cause = std::error::Error::source(error);
            (path, cause.map_or_else(|| error.to_string(), ToString::to_string))
        }
        other => (path, other.to_string()),
    }
}
