//! `--watch`: runs a command again whenever a file that it read changes.
//!
//! It polls, which also works on network and container mounts, and with editors that replace a
//! file rather than write to it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use gll_islands::{Builder, Diagnostic, DiagnosticKind, Parser};

use crate::console::{Console, Failure, Outcome};
use crate::inputs::is_standard_input;
use crate::options::GrammarArgs;

const INTERVAL: Duration = Duration::from_millis(150);

/// The time of change and the length of each file that exists.
type Stamps = BTreeMap<PathBuf, (Option<SystemTime>, u64)>;

fn stamps(paths: impl IntoIterator<Item = PathBuf>) -> Stamps {
    let stamp = |path: PathBuf| {
        let metadata = path.metadata().ok()?;
        Some((path, (metadata.modified().ok(), metadata.len())))
    };
    paths.into_iter().filter_map(stamp).collect()
}

pub fn refuse_standard_input(paths: &[PathBuf]) -> Result<(), Diagnostic> {
    if paths.iter().any(|path| is_standard_input(path)) {
        return Err(Diagnostic::new(DiagnosticKind::Usage, "--watch cannot watch standard input"));
    }
    Ok(())
}

/// Loads the grammar and calls `run`, and does so again after each change to the grammar's files
/// or to those that `inputs` lists. It returns only when standard output fails.
pub fn repeat(
    console: &Console,
    (grammar, builder): (&GrammarArgs, &Builder),
    inputs: impl Fn(&Parser) -> Vec<PathBuf>,
    mut run: impl FnMut(&Parser) -> Outcome,
) -> Outcome {
    // A broken grammar does not list its imports, so the set only grows.
    let mut grammar_files: BTreeSet<PathBuf> = grammar.paths().map(Path::to_owned).collect();
    loop {
        let before_loading = stamps(grammar_files.iter().cloned());
        let parser = builder.build();
        match &parser {
            Ok(parser) => grammar_files.extend(parser.grammar_paths().map(Path::to_owned)),
            Err(error) => grammar_files
                .extend(error.diagnostics().iter().filter_map(Diagnostic::file).map(PathBuf::from)),
        }
        let look = || {
            let others = match &parser {
                Ok(parser) => inputs(parser),
                // A folder changes when a missing import appears in it.
                Err(_) => grammar_files.iter().map(|file| file.with_file_name(".")).collect(),
            };
            stamps(grammar_files.iter().cloned().chain(others))
        };
        // Stamps that are older than the reading make an edit during the run count.
        let mut seen = look();
        seen.extend(before_loading);
        match parser.as_ref().map_err(|error| error.clone().into()).and_then(&mut run) {
            Ok(()) => {}
            Err(failure @ Failure::Error(_)) => console.fail(&failure),
            Err(failure @ Failure::Output(_)) => return Err(failure),
        }
        console.remark("[waiting for changes; Ctrl-C ends]");
        wait_for_change(&seen, look);
    }
}

/// Returns once the files differ from `seen` and have come to rest.
fn wait_for_change(seen: &Stamps, look: impl Fn() -> Stamps) {
    let mut previous = seen.clone();
    loop {
        let started = Instant::now();
        let now = look();
        if now != *seen && now == previous {
            return;
        }
        previous = now;
        // However large the folder, looking takes a small share of a core.
        std::thread::sleep(INTERVAL.max(started.elapsed() * 5));
    }
}
