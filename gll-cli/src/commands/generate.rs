//! `gll generate`

use crate::console::{Console, Outcome};
use crate::options::GrammarArgs;

/// Print a Rust module with a grammar embedded, and types for its trees
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll generate -g sums.gll > src/sums.rs
  gll generate -g json --start Object > src/json.rs")]
pub struct Args {
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    Ok(console.print(args.grammar.builder().generate()?)?)
}
