//! Gives a new file the owner, permissions and attributes of the one that it will replace.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::fs::File;
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};

use xattr::FileExt;

/// The order matters: a change of owner clears the set-id bits, and an ACL sets the mode.
pub(super) fn copy(from: &File, to: &File) -> io::Result<()> {
    let (wanted, made) = (from.metadata()?, to.metadata()?);
    if wanted.nlink() > 1 {
        return Err(io::Error::other("it has other hard links, which would keep the old text"));
    } else if (wanted.uid(), wanted.gid()) != (made.uid(), made.gid()) {
        fchown(to, Some(wanted.uid()), Some(wanted.gid()))
            .map_err(|error| lost("owner and group", error))?;
    }
    copy_attributes(from, to)?;
    #[cfg(target_os = "linux")]
    copy_flags(from, to).map_err(|error| lost("flags", error))?;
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
        let what = format!("extended attribute `{}`", name.display());
        copied.map_err(|error| lost(&what, error))?;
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

fn lost(what: &str, cause: impl Display) -> io::Error {
    io::Error::other(format!("its {what} cannot be kept: {cause}"))
}
