//! Keeps Ctrl-C from ending the process while a file is half replaced.

use std::path::Path;
use std::sync::RwLock;

use gll_islands::{Error, Rewritten};

/// Shared by the threads that have a temporary file, and taken by the one that ends the process.
static REPLACING: RwLock<()> = RwLock::new(());

/// [`Rewritten::replace_file`], which after [`defer`] no signal cuts short.
pub fn replace_file(rewritten: &Rewritten, path: &Path) -> Result<(), Error> {
    let _replacing = REPLACING.read();
    rewritten.replace_file(path)
}

/// From now on, a signal to stop waits for the files that are being replaced, and then acts as it
/// would have. Call it before any thread starts, since threads inherit what is blocked.
pub fn defer() {
    #[cfg(unix)]
    {
        use nix::sys::signal::Signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
        use nix::sys::signal::{SigSet, raise};

        // A write past the limit on a file's size then fails like any other.
        let signals = SigSet::from_iter([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ]);
        let pass_on = move || -> nix::Result<()> {
            loop {
                let signal = signals.wait()?;
                let _none_replacing = REPLACING.write();
                SigSet::from(signal).thread_unblock()?;
                raise(signal)?;
                // It is ignored, as under `nohup`.
                signals.thread_block()?;
            }
        };
        if signals.thread_block().is_ok() && std::thread::Builder::new().spawn(pass_on).is_err() {
            let _ = signals.thread_unblock();
        }
    }
}
