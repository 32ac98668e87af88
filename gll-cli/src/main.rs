//! The `gll` command: a thin layer over `gll-islands`.

mod batch;
mod causes;
mod commands;
mod console;
mod explain;
mod inputs;
mod json;
mod options;
mod progress;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::console::{Console, ConsoleArgs};

const AFTER_HELP: &str = "\
Examples:
  gll parse -g json package.json                  print a file's tree
  gll extract -g json --select Member --text .    list nodes, as JSON lines
  gll extract -g json --scan Object app.log       find JSON objects in any text
  gll grammars json > mine.gll                    start from a bundled grammar

Exit status:
  0 done   1 syntax error   2 bad usage, grammar or rules, or unreadable file
  3 ambiguous input   4 limit reached";

/// Parse, search and rewrite files that mix languages
#[derive(Parser)]
#[command(name = "gll", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: ConsoleArgs,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(&cli.console);
    if let Err(failure) = cli.command.run(&console) {
        console.fail(&failure);
    }
    console.status().into()
}
