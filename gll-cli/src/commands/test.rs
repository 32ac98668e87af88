//! `gll test`

use std::path::{Path, PathBuf};
use std::time::Duration;

use gll_islands::{CaseResult, Cases, Diagnostic, DiagnosticKind, Parser, Verdict, printable};
use ignore::WalkBuilder;
use similar::TextDiff;

use crate::console::{Console, Failure, Outcome, Status};
use crate::inputs::{EncodingArgs, is_standard_input};
use crate::interrupts;
use crate::options::GrammarArgs;
use crate::watch;

/// Past this time, the search for the shortest diff settles for a longer one.
const DIFF_TIME: Duration = Duration::from_secs(1);

/// Run a grammar's example cases
#[derive(clap::Args)]
#[command(after_help = r#"A .cases file holds any number of cases like these:
  === an empty array
  []
  ---
  (Document (Array "[" "]"))

  === a trailing comma
  [1,]
  ---
  error 1:4

Examples:
  gll test -g mine.gll             run mine.cases
  gll test -g mine.gll --update    write the actual results into it
  gll test -g json more/           run every .cases file in a folder
  gll test -g math.nez             run the grammar's own `example` lines"#)]
pub struct Args {
    /// .cases files, or folders of them [default: NAME.cases beside the grammar]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write the actual result into each case that fails
    #[arg(long)]
    update: bool,
    /// Run again whenever the cases, the grammar or its rules change
    #[arg(long, conflicts_with = "update")]
    watch: bool,
    #[command(flatten)]
    encoding: EncodingArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    updated: usize,
    other_digests: usize,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    if args.update && args.paths.iter().any(|path| is_standard_input(path)) {
        return Err(usage("--update cannot write to standard input").into());
    } else if args.update {
        interrupts::defer();
    }
    if !args.watch {
        return run_all(args, &args.grammar.parser()?, console);
    }
    watch::refuse_standard_input(&args.paths)?;
    let inputs = |_: &Parser| args.files().into_iter().flatten().collect();
    watch::repeat(console, (&args.grammar, &args.grammar.builder()), inputs, |parser| {
        run_all(args, parser, console)
    })
}

fn usage(message: &str) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Usage, message)
}

impl Args {
    fn grammar_path(&self) -> Option<&Path> {
        self.grammar.paths().next().filter(|_| self.grammar.bundled_name().is_none())
    }

    fn files(&self) -> Vec<Result<PathBuf, Diagnostic>> {
        if self.paths.is_empty() {
            let beside = self.grammar_path().map(|path| path.with_extension("cases"));
            return beside.filter(|path| path.exists()).into_iter().map(Ok).collect();
        }
        let expand = |path: &PathBuf| match path.is_dir() && !is_standard_input(path) {
            true => files_in(path),
            false => vec![Ok(path.clone())],
        };
        self.paths.iter().flat_map(expand).collect()
    }
}

fn files_in(folder: &Path) -> Vec<Result<PathBuf, Diagnostic>> {
    let walk = WalkBuilder::new(folder).standard_filters(false).sort_by_file_name(Ord::cmp).build();
    let is_cases = |path: &Path| path.extension().is_some_and(|it| it == "cases") && path.is_file();
    let listed = walk.filter_map(|entry| match entry {
        Ok(entry) => is_cases(entry.path()).then(|| Ok(entry.into_path())),
        Err(error) => Some(Err(Diagnostic::new(DiagnosticKind::Io, error.to_string()))),
    });
    listed.collect()
}

fn run_all(args: &Args, parser: &Parser, console: &Console) -> Outcome {
    let mut tally = Tally::default();
    if let (true, Some(path)) = (args.paths.is_empty(), args.grammar_path()) {
        tally.show(&path.to_string_lossy(), &parser.run_examples(), false, console)?;
    }
    let mut unreadable = false;
    for path in args.files() {
        let run = |path: PathBuf| run_file(args, &path, parser, &mut tally, console);
        match path.map_err(Failure::from).and_then(run) {
            Ok(()) => {}
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => {
                unreadable = true;
                console.fail(&failure);
            }
        }
    }
    match tally.passed + tally.failed + tally.updated {
        0 if unreadable => Ok(()),
        0 => {
            let help = "name a .cases file, or keep NAME.cases beside NAME.gll; \
                        `gll test --help` shows the format";
            Err(usage("there are no cases to run").with_help(help).into())
        }
        _ => Ok(console.print(tally.summary())?),
    }
}

fn run_file(
    args: &Args,
    path: &Path,
    parser: &Parser,
    tally: &mut Tally,
    console: &Console,
) -> Outcome {
    let source = args.encoding.read(path, parser)?;
    let cases = Cases::read(&source)?;
    let results = cases.run(parser);
    let written =
        args.update.then(|| interrupts::replace_file(&cases.update(parser, &results)?, path));
    tally.show(source.name(), &results, matches!(written, Some(Ok(()))), console)?;
    Ok(written.unwrap_or(Ok(()))?)
}

impl Tally {
    fn show(
        &mut self,
        file: &str,
        all: &[CaseResult],
        updated: bool,
        console: &Console,
    ) -> Outcome {
        for result in all {
            if result.is_passed() {
                self.passed += 1;
                self.other_digests += usize::from(result.verdict() == Verdict::OtherDigest);
                continue;
            }
            let difference = result.expected().zip(result.actual());
            let word = if updated && difference.is_some() {
                self.updated += 1;
                "updated"
            } else {
                console.raise(Status::Syntax);
                self.failed += 1;
                "failed"
            };
            let (file, title) = (printable(file), printable(result.title()));
            console.print(format!("{file}:{}: {word}: {title}\n", result.line()))?;
            if let Some((expected, actual)) = difference {
                console.print(indented(&diff(expected, actual)))?;
            }
            for diagnostic in result.diagnostics() {
                match result.verdict() {
                    Verdict::Broken => console.report(diagnostic),
                    _ => console.print(indented(&diagnostic.to_string()))?,
                }
            }
        }
        Ok(())
    }

    fn summary(&self) -> String {
        let mut line = format!("{} passed, {} failed", self.passed, self.failed);
        if self.updated > 0 {
            line += &format!(", {} updated", self.updated);
        }
        if self.other_digests > 0 {
            line += &format!("; {} passed with another digest than recorded", self.other_digests);
        }
        line + "\n"
    }
}

/// The lines that differ, with a few around them.
fn diff(expected: &str, actual: &str) -> String {
    let diff = TextDiff::configure().timeout(DIFF_TIME).diff_lines(expected, actual);
    let hunks = diff.grouped_ops(3).into_iter().map(|hunk| {
        let changes = hunk.iter().flat_map(|op| diff.iter_changes(op));
        changes.map(|change| format!("{} {}", change.tag(), change.value())).collect::<String>()
    });
    hunks.collect::<Vec<_>>().join("  …\n")
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {}\n", printable(line))).collect()
}
