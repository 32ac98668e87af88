//! Replaces a file so that a reader, a crash or a full disk finds the old or the new one, whole,
//! and with the same metadata.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Puts `new` in place of the file at `path`, provided that it still holds `old`. A symbolic link
/// stays, and its target is replaced.
pub(super) fn replace(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    let (Some(folder), true) = (path.parent(), metadata.is_file()) else {
        return Err(io::Error::other("it is not a regular file"));
    };
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A rename asks only for the right to write the folder.
    let original = File::options().read(true).write(true).open(&path)?;
    let mut temporary = tempfile::Builder::new()
        .prefix(".gll-")
        .tempfile_in(folder)
        .map_err(|error| because("no file can be made in its folder", error.kind()))?;
    temporary.as_file_mut().write_all(new)?;
    #[cfg(unix)]
    super::metadata::copy(&original, temporary.as_file())?;
    drop(original);
    temporary.as_file().sync_all()?;
    if fs::read(&path)? != old {
        return Err(io::Error::other("it has changed since it was read"));
    }
    // Opened first, so that a folder which cannot be synced is found while the file is as it was.
    let folder = cfg!(unix).then(|| File::open(folder)).transpose()?;
    temporary.persist(&path)?;
    let synced = folder.map_or(Ok(()), |folder| folder.sync_all());
    synced.map_err(|error| because("it has the new text, but a crash could undo that", error))
}

fn because(what: &str, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("{what}: {cause}"))
}
