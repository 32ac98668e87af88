//! The globs that choose among a folder's files.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use gll_islands::{Diagnostic, DiagnosticKind};
use globset::{GlobBuilder, GlobSet};

/// Globs that remember whether they have matched.
pub struct Globs(Vec<Glob>);

/// A glob without a slash matches a name at any depth. One with a slash matches a whole path,
/// either from the folder that was given, which a leading slash stands for, or as it is printed.
struct Glob {
    written: String,
    is_path: bool,
    /// A set of one, which for most globs needs no regular expression.
    matcher: GlobSet,
    has_matched: AtomicBool,
}

impl Globs {
    pub fn new<'a>(globs: impl IntoIterator<Item = &'a str>) -> Result<Globs, Diagnostic> {
        let globs: Result<_, _> = globs.into_iter().map(Glob::new).collect();
        globs.map(Globs).map_err(|error| Diagnostic::new(DiagnosticKind::Usage, error.to_string()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any matches `path`, which was found in `root`.
    pub fn matches(&self, root: &Path, path: &Path) -> bool {
        let matching = self.0.iter().filter(|glob| glob.matches(root, path));
        matching.map(|glob| glob.has_matched.store(true, Ordering::Relaxed)).count() > 0
    }

    /// Those that have matched nothing so far.
    pub fn idle(&self) -> impl Iterator<Item = &str> {
        let idle = self.0.iter().filter(|glob| !glob.has_matched.load(Ordering::Relaxed));
        idle.map(|glob| glob.written.as_str())
    }
}

impl Glob {
    fn new(written: &str) -> Result<Glob, globset::Error> {
        let glob = written.trim_end_matches('/');
        let built = GlobBuilder::new(glob.trim_start_matches("./")).literal_separator(true).build();
        Ok(Glob {
            written: written.to_owned(),
            is_path: glob.contains('/'),
            matcher: GlobSet::new([built?])?,
            has_matched: AtomicBool::new(false),
        })
    }

    fn matches(&self, root: &Path, path: &Path) -> bool {
        if !self.is_path {
            return path.file_name().is_some_and(|name| self.matcher.is_match(name));
        }
        self.matcher.is_match(path.strip_prefix(".").unwrap_or(path))
            || path.strip_prefix(root).is_ok_and(|within| {
                self.matcher.is_match(within) || self.matcher.is_match(Path::new("/").join(within))
            })
    }
}
