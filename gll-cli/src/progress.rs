//! A progress bar for long runs at a terminal.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// A run that ends sooner shows no bar, and its files are never counted.
const DELAY: Duration = Duration::from_millis(700);

pub struct Progress<'a> {
    /// `None` if nobody is watching.
    started: Option<Instant>,
    count_files: &'a (dyn Fn() -> usize + Sync),
    bar: OnceLock<ProgressBar>,
}

impl<'a> Progress<'a> {
    pub fn new(shown: bool, count_files: &'a (dyn Fn() -> usize + Sync)) -> Progress<'a> {
        Progress { started: shown.then(Instant::now), count_files, bar: OnceLock::new() }
    }

    pub fn set(&self, files_done: usize) {
        if self.started.is_some_and(|started| started.elapsed() >= DELAY) {
            let bar = self.bar.get_or_init(|| {
                let style = ProgressStyle::with_template("[{wide_bar}] {pos}/{len} files");
                let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
                let files = (self.count_files)() as u64;
                ProgressBar::new(files).with_style(style.progress_chars("=> "))
            });
            bar.set_position(files_done as u64);
        }
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn hidden<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}
