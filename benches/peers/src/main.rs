//! Measures the `gll` command beside other parsers, and how its cost grows.
//!
//! `cargo run --release --manifest-path benches/peers/Cargo.toml` prints three tables as Markdown.
//! Every contender is a process of its own, so its figures cover starting, loading the grammar,
//! reading the files and building the trees.

mod antlr;
mod corpus;
mod export;
mod generate;
mod growth;
mod iguana;
mod measure;
mod peer;
mod plain;
mod speed;
mod table;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use clap::{Parser, Subcommand};

use crate::measure::{Clock, Job};
use crate::table::{Comparison, Table};

/// Prints gll's speed and memory beside its peers, what plain grammars cost, and its growth, as Markdown
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Options {
    /// The rows to run, by name; `speed`, `plain` and `growth` stand for whole tables [default: all]
    rows: Vec<String>,
    /// List the names of the rows
    #[arg(long)]
    list: bool,
    /// The command to measure [default: a release build of this repository]
    #[arg(long, value_name = "FILE")]
    gll: Option<PathBuf>,
    /// Report the best of this many runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// What a time is; `cpu` is steadier on a busy machine
    #[arg(long, value_enum, default_value = "wall")]
    clock: Clock,
    /// Multiply the sizes of the tables `plain` and `growth`
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Where generated inputs are written and left [default: target/peers]
    #[arg(long, value_name = "FOLDER")]
    scratch: Option<PathBuf>,
    /// Tom's example programs [default: ../shared/tom/examples]
    #[arg(long, value_name = "FOLDER")]
    tom: Option<PathBuf>,
    /// The sources of java.base [default: unpacked from Debian's openjdk-17-source]
    #[arg(long, value_name = "FOLDER")]
    java_base: Option<PathBuf>,
    /// Python files
    #[arg(long, value_name = "FOLDER", default_value = "/usr/lib/python3.11")]
    python: PathBuf,
    /// JavaScript files
    #[arg(long, value_name = "FOLDER", default_value = "/usr/lib/node_modules/npm")]
    javascript: PathBuf,
    /// Style sheets
    #[arg(long, value_name = "FOLDER", default_value = "/usr/share/bootstrap-html/css")]
    css: PathBuf,
    /// Pages
    #[arg(long, value_name = "FOLDER", default_value = "/usr/share/doc/python3.11/html")]
    html: PathBuf,
    /// The Nez project's grammars [default: ../shared/nez/grammars]
    #[arg(long, value_name = "FOLDER")]
    nez_grammars: Option<PathBuf>,
    /// The grammars of antlr/grammars-v4 [default: ../shared/antlr/grammars]
    #[arg(long, value_name = "FOLDER")]
    antlr_grammars: Option<PathBuf>,
    /// ANTLR 4.13's complete jar
    #[arg(long, value_name = "FILE")]
    antlr_jar: Option<PathBuf>,
    #[command(subcommand)]
    child: Option<Child>,
}

/// What this program does as its own child process.
#[derive(Subcommand)]
enum Child {
    /// Parse the files with one peer
    #[command(hide = true)]
    Peer { peer: peer::Peer, path: PathBuf },
    /// Run a command, and print what it cost
    #[command(hide = true)]
    Launch { command: Vec<OsString> },
}

/// What every row needs.
struct Bench {
    options: Options,
    gll: PathBuf,
    scratch: PathBuf,
}

impl Bench {
    fn new(options: Options) -> Result<Bench> {
        let gll = options.gll.clone().map_or_else(build_gll, Ok)?;
        let scratch = options.scratch.clone().unwrap_or_else(|| repository().join("target/peers"));
        std::fs::create_dir_all(&scratch)?;
        Ok(Bench { gll, scratch: scratch.canonicalize()?, options })
    }

    /// Builds the trees of `input` on one thread, and prints nothing.
    fn parse(&self, grammar: impl AsRef<Path>, input: &Path) -> Job {
        self.parse_on(1, grammar, input)
    }

    fn parse_on(&self, threads: u32, grammar: impl AsRef<Path>, input: &Path) -> Job {
        self.gll("parse", threads, grammar, input).args(["--format", "none"])
    }

    fn gll(&self, command: &str, threads: u32, grammar: impl AsRef<Path>, input: &Path) -> Job {
        // The scratch folder usually lies in `target`, which git ignores.
        let job = Job::new(&self.gll).args([command, "--no-ignore", "-j", &threads.to_string()]);
        job.args(["-g"]).args([grammar.as_ref(), input])
    }

    fn measure<const N: usize>(&self, jobs: [Job; N]) -> Result<[measure::Cost; N]> {
        measure::best(jobs, self.options.runs, self.options.clock)
    }

    fn compare(&self, jobs: [Job; 2]) -> Result<Comparison> {
        measure::outcomes(jobs, self.options.runs, self.options.clock).map(Comparison::of)
    }

    fn scaled(&self, size: usize) -> usize {
        ((size as f64 * self.options.scale) as usize).max(1)
    }
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this is benches/peers")
}

/// A grammar of the benchmarks' own if `name` has an extension, or else a bundled one.
fn grammar(name: &str) -> PathBuf {
    match name.contains('.') {
        true => Path::new(env!("CARGO_MANIFEST_DIR")).join("grammars").join(name),
        false => name.into(),
    }
}

/// Runs a step of preparation, whose output must stay out of the tables.
fn prepare(command: &mut Command) -> Result<()> {
    let status = command.stdout(std::io::stderr()).status()?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

/// Skips the row unless `program` is installed.
fn require(program: &str, what: &'static str) -> Result<()> {
    let version = Command::new(program).arg("--version").output();
    ensure!(version.is_ok_and(|it| it.status.success()), table::Missing(what));
    Ok(())
}

fn cargo_build(folder: &Path, package: &str) -> Result<PathBuf> {
    let arguments = ["build", "--release", "--target-dir", "target", "-p", package];
    prepare(Command::new("cargo").args(arguments).current_dir(folder))?;
    Ok(folder.join("target/release"))
}

fn build_gll() -> Result<PathBuf> {
    Ok(cargo_build(repository(), "gll-cli")?.join("gll"))
}

fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores", model.map_or(std::env::consts::ARCH, |(_, name)| name))
}

fn main() -> Result<()> {
    let options = Options::parse();
    match &options.child {
        Some(Child::Peer { peer, path }) => return peer.parse(path),
        Some(Child::Launch { command }) => return measure::launch(command),
        None => {}
    }

    let mut names = vec!["speed"];
    names.extend(speed::ROWS.iter().map(|(name, _)| name));
    names.push("plain");
    names.extend(plain::ROWS.iter().map(|row| row.name));
    names.push("growth");
    names.extend(growth::CASES.iter().map(|case| case.name));
    names.extend(plain::ROWS.iter().filter_map(|row| row.growth));
    if options.list {
        println!("{}", names.join("\n"));
        return Ok(());
    }
    for row in &options.rows {
        ensure!(names.contains(&row.as_str()), "there is no row `{row}`; --list shows them");
    }

    let bench = Bench::new(options)?;
    let Options { rows, runs, clock, .. } = &bench.options;
    let wanted = |table, name| rows.is_empty() || rows.iter().any(|it| it == table || it == name);
    println!("{}; {clock}, best of {runs}. A MB is 1,000,000 bytes.", processor());

    let mut speed = Table::new(speed::COLUMNS);
    for (name, row) in speed::ROWS.iter().filter(|(name, _)| wanted("speed", *name)) {
        speed.add(name, row(&bench));
    }
    let mut plain = Table::new(plain::COLUMNS);
    for row in plain::ROWS.iter().filter(|row| wanted("plain", row.name)) {
        plain.add(row.name, row.beside_twin(&bench).map(|line| vec![line]));
    }
    let mut growth = Table::new(growth::COLUMNS);
    for case in growth::CASES.iter().filter(|case| wanted("growth", case.name)) {
        growth.add(case.name, case.run(&bench).map(|line| vec![line]));
    }
    for row in plain::ROWS {
        if let Some(name) = row.growth.filter(|name| wanted("growth", name)) {
            growth.add(name, row.grown(&bench).map(|line| vec![line]));
        }
    }
    let failures = speed.failures() + plain.failures() + growth.failures();
    ensure!(failures == 0, "{failures} of the rows could not be measured");
    Ok(())
}
