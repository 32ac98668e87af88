//! `gll count`

use std::path::PathBuf;

use gll_islands::{DiagnosticKind, OnAmbiguity};

use crate::console::{Console, Outcome};
use crate::inputs::EncodingArgs;
use crate::options::GrammarArgs;

/// Print the exact number of trees that the rules leave, or `infinite`
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  echo '1+2+3+4' | gll count -g sums.gll -
  gll count -g tom --no-rules Peano.t        how ambiguous the grammar alone is")]
pub struct Args {
    /// A file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    encoding: EncodingArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let parser = args.grammar.parser()?.on_ambiguity(OnAmbiguity::Count);
    let parse = parser.parse(args.encoding.read(&args.file, &parser)?);
    let count = parse.count()?;
    let faults = parse.diagnostics().iter().filter(|it| it.kind() != DiagnosticKind::Ambiguity);
    faults.for_each(|diagnostic| console.report(diagnostic));
    Ok(console.print(format!("{count}\n"))?)
}
