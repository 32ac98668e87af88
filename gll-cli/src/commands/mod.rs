//! One module per subcommand, each with its `Args` and a `run`.

mod check;
mod completions;
mod count;
mod extract;
mod forest;
mod generate;
mod grammars;
mod parse;
mod rewrite;
mod test;

use crate::console::{Console, Outcome};

#[derive(clap::Subcommand)]
pub enum Command {
    Parse(parse::Args),
    Count(count::Args),
    Extract(extract::Args),
    Forest(forest::Args),
    Rewrite(rewrite::Args),
    Check(check::Args),
    Test(test::Args),
    Generate(generate::Args),
    Grammars(grammars::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(&self, console: &Console) -> Outcome {
        match self {
            Command::Parse(args) => parse::run(args, console),
            Command::Count(args) => count::run(args, console),
            Command::Extract(args) => extract::run(args, console),
            Command::Forest(args) => forest::run(args, console),
            Command::Rewrite(args) => rewrite::run(args, console),
            Command::Check(args) => check::run(args, console),
            Command::Test(args) => test::run(args, console),
            Command::Generate(args) => generate::run(args, console),
            Command::Grammars(args) => grammars::run(args, console),
            Command::Completions(args) => completions::run(args, console),
        }
    }
}
