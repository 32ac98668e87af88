//! Replaces a file so that a reader, a crash or a full disk finds the old or the new one, whole.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// Puts `new` in place of the file at `path`, provided that it still holds `old`. A symbolic link
/// stays, and its target is replaced.
pub(crate) fn replace(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let (temporary, file) = create_beside(&path)?;
    let result = fill(file, new, &metadata).and_then(|()| {
        if fs::read(&path)? != old {
            return Err(io::Error::other("it has changed since it was read"));
        }
        fs::rename(&temporary, &path)
    });
    if result.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&temporary);
    }
    result
}

/// The name is short, since the original's may be as long as a name can be.
fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    static COUNTER: AtomicU64 = AtomicU64::new(0);
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    // The text may be private, so nobody else may read it before it has its permissions.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    loop {
        let number = COUNTER.fetch_add(1, Ordering::Relaxed);
        let temporary = path.with_file_name(format!(".gll-{}-{number}.tmp", std::process::id()));
        match options.open(&temporary) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            opened => return Ok((temporary, opened?)),
        }
    }
}

fn fill(mut file: File, bytes: &[u8], original: &Metadata) -> io::Result<()> {
    file.write_all(bytes)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and others only to their own groups.
        let _ = fchown(&file, None, Some(original.gid()));
        let _ = fchown(&file, Some(original.uid()), None);
    }
    file.set_permissions(original.permissions())?;
    file.sync_all()
}
