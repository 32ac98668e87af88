//! `gll check`

use gll_islands::Parser;

use crate::console::{Console, Outcome, Status};
use crate::options::GrammarArgs;
use crate::{json, watch};

/// Report what is wrong or suspect in a grammar and its rules
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll check -g mine.gll
  gll check -g mine.gll -r more.rules --strict    fail on a warning, as in CI
  gll check -g mine.gll --ambiguity               look for a sentence with two trees")]
pub struct Args {
    /// Search short sentences of the grammar for one with two trees
    #[arg(long)]
    ambiguity: bool,
    /// How many texts the search may try
    #[arg(long, value_name = "N", default_value_t = 200_000, requires = "ambiguity")]
    tries: u64,
    /// Exit with status 2 if there is a warning
    #[arg(long)]
    strict: bool,
    /// Run again whenever the grammar or its rules change
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    if args.watch {
        let check = |parser: &Parser| check(args, parser, console);
        return watch::repeat(
            console,
            (&args.grammar, &args.grammar.builder()),
            |_| Vec::new(),
            check,
        );
    }
    check(args, &args.grammar.parser()?, console)
}

fn check(args: &Args, parser: &Parser, console: &Console) -> Outcome {
    let warnings = parser.warnings();
    warnings.iter().for_each(|warning| console.report(warning));
    if args.strict && !warnings.is_empty() {
        console.raise(Status::Usage);
    }
    console.print(match warnings.len() {
        0 => "no warnings\n".to_owned(),
        1 => "1 warning\n".to_owned(),
        count => format!("{count} warnings\n"),
    })?;
    if !args.ambiguity {
        return Ok(());
    }
    let search = parser.search_ambiguity(args.tries)?;
    let Some(parse) = search.found() else {
        args.grammar.choice_note().inspect(|note| console.report(note));
        let (tried, parsed) = (search.tried(), search.parsed());
        return Ok(console.print(format!("no ambiguity found ({tried} tried, {parsed} parsed)\n"))?);
    };
    let mut line = b"the shortest ambiguous text found is ".to_vec();
    json::push(&mut line, parse.source().text());
    line.push(b'\n');
    console.raise(Status::Ambiguous);
    console.print(line)?;
    parse.diagnostics().iter().for_each(|diagnostic| console.report(diagnostic));
    Ok(())
}
