//! The result of a rewrite: to show, or to write.

use std::path::Path;

use gll_lexer::Source;

use super::{diff, file};
use crate::report::{Diagnostic, DiagnosticKind, Error};

/// The result of a [`Rewrite`](crate::Rewrite).
#[derive(Clone, Debug)]
pub struct Rewritten {
    pub(super) old: Source,
    pub(super) new: Source,
    pub(super) places: usize,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Rewritten {
    /// The new text and [bytes](Source::bytes), under the old name.
    pub fn source(&self) -> &Source {
        &self.new
    }

    /// Whether any byte differs from the original.
    pub fn is_changed(&self) -> bool {
        self.old.bytes() != self.new.bytes()
    }

    /// How many edits changed something. One in text that an outer edit dropped does not count.
    pub fn changed_places(&self) -> usize {
        self.places
    }

    /// One for each comment, or stretch of water, that is dropped with the find of a pattern.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A unified diff of the texts, empty if they are equal. Control characters other than tabs
    /// and line ends are escaped.
    pub fn diff(&self) -> String {
        let mark = "\u{FEFF}";
        let mark = if self.old.bytes().starts_with(mark.as_bytes()) { mark } else { "" };
        let [old, new] = [&self.old, &self.new].map(|source| [mark, source.text()].concat());
        diff::plain(self.old.name(), &old, &new)
    }

    /// A diff for `git apply`, empty if nothing changed. `path` leads from the top of the work tree
    /// to the file. The lines are the stored bytes, in any encoding, and nothing in them is escaped.
    pub fn git_diff(&self, path: impl AsRef<Path>) -> Vec<u8> {
        diff::git(path.as_ref(), self.old.bytes(), self.new.bytes())
    }

    /// Replaces the original file, which is at `path`, in one step. On Unix it keeps the owner,
    /// group, permissions and extended attributes, which on Linux include ACLs. If nothing changed,
    /// the file is not touched.
    ///
    /// # Errors
    ///
    /// If the file no longer holds the original, is read-only, or has other hard links; if its
    /// metadata cannot be kept; or if the new one cannot be written. The file is then as it was.
    pub fn replace_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if !self.is_changed() {
            return Ok(());
        }
        file::replace(path.as_ref(), self.old.bytes(), self.new.bytes()).map_err(|error| {
            Diagnostic::new(DiagnosticKind::Io, format!("cannot replace it: {error}"))
                .in_file(path.as_ref().to_string_lossy())
                .into()
        })
    }
}
