//! `gll export`

use gll_islands::Target;

use crate::console::{Console, Outcome};
use crate::options::GrammarArgs;

/// Print a Nez grammar as a parser in another language, or for another PEG tool
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll export -g json.nez --to c --main > parser.c
  gll export -g json.nez --to java > Parser.java
  gll export -g json.nez --to pegjs --start Object > object.pegjs")]
pub struct Args {
    /// What to print
    #[arg(long, value_enum, value_name = "TARGET")]
    to: TargetArg,
    /// Make it a program that parses standard input, and exits with 0 or 1
    #[arg(long)]
    main: bool,
    /// Leave out the tree, so that it only says whether an input matches
    #[arg(long)]
    recognize: bool,
    #[command(flatten)]
    grammar: GrammarArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TargetArg {
    /// A parser in C11
    C,
    /// A class `Parser`
    Java,
    /// A parser that is an ES module
    #[value(alias = "js")]
    Javascript,
    /// A grammar for Peggy
    #[value(alias = "peggy")]
    Pegjs,
    /// A Lua module for LPeg, without the tree
    Lpeg,
    /// C++ for PEGTL, without the tree
    Pegtl,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let target = match args.to {
        TargetArg::C => Target::C,
        TargetArg::Java => Target::Java,
        TargetArg::Javascript => Target::JavaScript,
        TargetArg::Pegjs => Target::Peggy,
        TargetArg::Lpeg => Target::Lpeg,
        TargetArg::Pegtl => Target::Pegtl,
    };
    let parser = args.grammar.builder().recognize(args.recognize).build()?;
    Ok(console.print(if args.main {
        parser.export_program(target)
    } else {
        parser.export(target)
    }?)?)
}
