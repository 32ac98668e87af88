//! One module per subcommand, each with its `Args` and a `run`.

mod check;
mod completions;
mod count;
mod export;
mod extract;
mod forest;
mod generate;
mod grammars;
mod parse;
mod rewrite;
mod search;
mod test;

use clap::CommandFactory;

use crate::console::{Console, ConsoleArgs, Outcome};

const AFTER_HELP: &str = "\
Examples:
  gll parse -g json package.json                  print a file's tree
  gll search -g java '$A.equals($B)' src          find code by example
  gll extract -g json --select Member --text .    list nodes, as JSON lines
  gll extract -g json --scan Object app.log       find JSON objects in any text
  gll grammars json > mine.gll                    start from a bundled grammar

Exit status:
  0 done   1 syntax error   2 bad usage, grammar or rules, or unreadable file
  3 ambiguous input   4 limit reached";

/// Parse, search and rewrite files that mix languages
#[derive(clap::Parser)]
#[command(name = "gll", version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub console: ConsoleArgs,
}

#[derive(clap::Subcommand)]
enum Command {
    Parse(parse::Args),
    Count(count::Args),
    Search(search::Args),
    Extract(extract::Args),
    Forest(forest::Args),
    Rewrite(rewrite::Args),
    Check(check::Args),
    Test(test::Args),
    Generate(generate::Args),
    Export(export::Args),
    Grammars(grammars::Args),
    Completions(completions::Args),
}

impl Cli {
    pub fn run(&self, console: &Console) -> Outcome {
        match &self.command {
            Command::Parse(args) => parse::run(args, console),
            Command::Count(args) => count::run(args, console),
            Command::Search(args) => search::run(args, console),
            Command::Extract(args) => extract::run(args, console),
            Command::Forest(args) => forest::run(args, console),
            Command::Rewrite(args) => rewrite::run(args, console),
            Command::Check(args) => check::run(args, console),
            Command::Test(args) => test::run(args, console),
            Command::Generate(args) => generate::run(args, console),
            Command::Export(args) => export::run(args, console),
            Command::Grammars(args) => grammars::run(args, console),
            Command::Completions(args) => completions::run(args, Cli::command(), console),
        }
    }
}
