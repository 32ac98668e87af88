//! From files and folders to the files that a grammar is to read.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gll_islands::{Diagnostic, DiagnosticKind, Parser};
use ignore::WalkBuilder;

use crate::globs::Globs;
use crate::input::{Input, unreadable};

/// Some files and folders, and which of the files in the folders count.
#[derive(Clone, Debug)]
#[must_use]
pub struct Corpus {
    paths: Vec<PathBuf>,
    include: Vec<String>,
    exclude: Vec<String>,
    heeds_gitignore: bool,
    has_dash: bool,
}

type Items = Box<dyn Iterator<Item = Result<Input, Diagnostic>> + Send>;

/// The iterator of [`Corpus::list`].
pub struct Inputs(Items);

impl Iterator for Inputs {
    type Item = Result<Input, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs").finish_non_exhaustive()
    }
}

impl Corpus {
    /// A file among `paths` is always read. Of a folder, those are that match the grammar's
    /// `@files`, and that git does not ignore.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Corpus {
        let (paths, (include, exclude)) =
            (paths.into_iter().map(Into::into).collect(), Default::default());
        Corpus { paths, include, exclude, heeds_gitignore: true, has_dash: false }
    }

    /// In folders, reads the files that match such a glob, in place of the grammar's `@files`. A glob
    /// without a slash is tried on names, and any other on whole paths.
    pub fn include(mut self, glob: impl Into<String>) -> Corpus {
        self.include.push(glob.into());
        self
    }

    /// In folders, skips the files and folders that match.
    pub fn exclude(mut self, glob: impl Into<String>) -> Corpus {
        self.exclude.push(glob.into());
        self
    }

    /// Whether to skip what `.gitignore` lists, as it does by default.
    pub fn gitignore(self, heed: bool) -> Corpus {
        Corpus { heeds_gitignore: heed, ..self }
    }

    /// Lets the path `-` mean standard input.
    pub fn with_standard_input(self) -> Corpus {
        Corpus { has_dash: true, ..self }
    }

    /// Whether a folder is among its paths.
    pub fn has_folder(&self) -> bool {
        self.paths.iter().any(|path| self.is_folder(path))
    }

    /// Its files, with each folder's in the order of their names. Folders are searched as the
    /// iterator goes. An item is an error for what cannot be reached; at the end come
    /// [warnings](DiagnosticKind::Warning) for the globs that have matched nothing.
    ///
    /// # Errors
    ///
    /// If a glob is malformed.
    pub fn list(self, parser: &Parser) -> Result<Inputs, Diagnostic> {
        let has_folder = self.has_folder();
        let include = match self.include.as_slice() {
            // Compiling globs would be a good part of the time for one small file.
            [] if !has_folder => Globs::new([])?,
            [] => Globs::new(parser.file_globs())?,
            own => Globs::new(own.iter().map(String::as_str))?,
        };
        let exclude = Globs::new(self.exclude.iter().map(String::as_str))?;
        let (include, exclude) = (Arc::new(include), Arc::new(exclude));
        let own = [("--include", include.clone()), ("--exclude", exclude.clone())];
        let own = own.into_iter().skip(usize::from(self.include.is_empty()));
        // Being lazy, this asks only once every folder has been searched.
        let idle = own.flat_map(move |(option, globs)| {
            globs.idle().map(|glob| Err(idle(option, glob, has_folder))).collect::<Vec<_>>()
        });
        let inputs = self.paths.clone().into_iter().flat_map(move |path| -> Items {
            if self.is_folder(&path) {
                return self.walk(path, include.clone(), exclude.clone());
            }
            let input =
                if self.is_dash(&path) { Input::standard_input() } else { Input::new(path) };
            Box::new(std::iter::once(Ok(input)))
        });
        Ok(Inputs(Box::new(inputs.chain(idle))))
    }

    fn is_dash(&self, path: &Path) -> bool {
        self.has_dash && path.as_os_str() == "-"
    }

    fn is_folder(&self, path: &Path) -> bool {
        !self.is_dash(path) && path.is_dir()
    }

    fn walk(&self, root: PathBuf, include: Arc<Globs>, exclude: Arc<Globs>) -> Items {
        // As in git, the ignore files of the folders above count only within a repository.
        let real = root.canonicalize().unwrap_or_default();
        let in_repository = real.ancestors().any(|above| above.join(".git").exists());
        let (owned_root, excluded) = (root.clone(), exclude.clone());
        let walk = WalkBuilder::new(&root)
            .standard_filters(false)
            .git_ignore(self.heeds_gitignore)
            .git_exclude(self.heeds_gitignore)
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
        let wanted =
            move |root: &Path, path: &Path| include.is_empty() || include.matches(root, path);
        Box::new(walk.filter_map(move |entry| match entry {
            Ok(entry) => {
                let kind = entry.file_type()?;
                if kind.is_dir() || !wanted(&root, entry.path()) {
                    None
                } else if kind.is_file() {
                    Some(Ok(Input::in_folder(entry.into_path())))
                } else {
                    // Opening a pipe could wait for ever.
                    Some(Err(unreadable(entry.path(), "it is not a regular file")))
                }
            }
            Err(error) => {
                let (path, reason) = explain(&error, &root);
                // A broken link matters only if its name is that of an input.
                let matters =
                    (path.is_dir() || wanted(&root, path)) && !exclude.matches(&root, path);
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

fn idle(option: &str, glob: &str, has_folder: bool) -> Diagnostic {
    let help = if !has_folder {
        "it applies only in folders; a file that is named is always read"
    } else if option == "--include" {
        "it is tried on files: on their names, or if it has a slash, on their whole paths"
    } else {
        "it is tried on names, or if it has a slash, on whole paths from the folder given"
    };
    Diagnostic::new(DiagnosticKind::Warning, format!("{option} `{glob}` matches nothing"))
        .with_help(help)
}
