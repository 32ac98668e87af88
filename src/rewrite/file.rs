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
    unix::copy_metadata(&original, temporary.as_file())?;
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

#[cfg(unix)]
mod unix {
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::fs::File;
    use std::io;
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    use super::because;

    /// The order matters: a change of owner clears the set-id bits, and an ACL sets the mode.
    pub fn copy_metadata(from: &File, to: &File) -> io::Result<()> {
        let (wanted, made) = (from.metadata()?, to.metadata()?);
        if wanted.nlink() > 1 {
            return Err(io::Error::other("it has other hard links, which would keep the old text"));
        } else if (wanted.uid(), wanted.gid()) != (made.uid(), made.gid()) {
            fchown(to, Some(wanted.uid()), Some(wanted.gid()))
                .map_err(|error| because("its owner and group cannot be kept", error))?;
        }
        copy_attributes(from, to)?;
        #[cfg(target_os = "linux")]
        copy_flags(from, to).map_err(|error| because("its flags cannot be kept", error))?;
        to.set_permissions(wanted.permissions())?;
        // The system drops a set-group-id bit without a word.
        if to.metadata()?.mode() != wanted.mode() {
            return Err(io::Error::other("its permissions cannot be kept"));
        }
        Ok(())
    }

    /// On Linux, ACLs and security labels are extended attributes. A new file may inherit some from
    /// its folder that the old one lacks.
    fn copy_attributes(from: &File, to: &File) -> io::Result<()> {
        let (wanted, made) = (attributes(from)?, attributes(to)?);
        for name in wanted.keys().chain(made.keys().filter(|it| !wanted.contains_key(*it))) {
            let copied = match wanted.get(name) {
                value if value == made.get(name) => Ok(()),
                Some(value) => to.set_xattr(name, value),
                None => to.remove_xattr(name),
            };
            let what = format!("its extended attribute `{}` cannot be kept", name.display());
            copied.map_err(|error| because(&what, error))?;
        }
        Ok(())
    }

    fn attributes(file: &File) -> io::Result<BTreeMap<OsString, Vec<u8>>> {
        let names = match file.list_xattr() {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(BTreeMap::new()),
            names => names?,
        };
        names.map(|name| Ok((name.clone(), file.get_xattr(&name)?.unwrap_or_default()))).collect()
    }

    /// Those of `chattr`, where the file system has them.
    #[cfg(target_os = "linux")]
    fn copy_flags(from: &File, to: &File) -> io::Result<()> {
        use rustix::fs::{IFlags, ioctl_getflags, ioctl_setflags};
        let (Ok(wanted), Ok(made)) = (ioctl_getflags(from), ioctl_getflags(to)) else {
            return Ok(());
        };
        // The bits that have no name say how the file system stores the file.
        let flags = wanted & IFlags::all() | made.difference(IFlags::all());
        if flags == made { Ok(()) } else { Ok(ioctl_setflags(to, flags)?) }
    }
}
