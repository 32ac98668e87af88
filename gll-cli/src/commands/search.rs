//! `gll search`

use std::io::{self, IsTerminal, Write};

use gll_islands::{Found, OnAmbiguity};

use crate::batch;
use crate::console::{Console, Outcome};
use crate::inputs::InputArgs;
use crate::listing::Listing;
use crate::options::GrammarArgs;
use crate::selection::{self, SelectionArgs};

/// Find code by example, and print its lines
#[derive(clap::Args)]
#[command(group = selection::target())]
#[command(after_help = r#"Examples:
  gll search -g java '$LIST.get($LIST.size() - 1)' src/
  gll search -g java '$O.$M()' --where 'M=^get' --not-inside '`synchronized ($_) { $$$ }`' src/
  gll search -g java-sql 'SELECT * FROM $T' -C 2 src/

In a pattern, $A is one node or token, and $$$A a run of siblings. A name that comes twice stands for
the same tokens. $_ and $$$ have no name, and \$ is a plain $. Put the pattern in single quotes."#)]
pub struct Args {
    /// The code to find
    #[arg(value_name = "CODE")]
    pattern: String,
    /// Print so many lines after each find
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,
    /// Print so many lines before each find
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,
    /// Print so many lines before and after each find
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,
    /// Print only the number of finds in each file that has any
    #[arg(short, long, conflicts_with = "files_with_matches")]
    count: bool,
    /// Print only the names of the files that have a find
    #[arg(short = 'l', long)]
    files_with_matches: bool,
    /// Group the lines under each file's name, as at a terminal
    #[arg(long, overrides_with = "no_heading")]
    heading: bool,
    /// Print the file's name on each line, as in a pipe
    #[arg(long)]
    no_heading: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let parser = args.grammar.parser()?.on_ambiguity(OnAmbiguity::Common);
    let finder = args.selection.finder(&parser, Some(&args.pattern))?;
    let context = [args.before_context, args.after_context].map(|it| it.or(args.context));
    let listing = Listing {
        is_grouped: args.heading || !args.no_heading && io::stdout().is_terminal(),
        is_colored: console.colors_results(),
        context: context.iter().any(Option::is_some).then(|| context.map(|it| it.unwrap_or(0))),
    };
    batch::run(&args.inputs, &parser, console, |_, source, out| {
        if finder.rules_out(source) {
            return Ok(());
        }
        let parse = parser.parse(source);
        let finds = parse.recovered_tree().into_iter().flat_map(|tree| finder.search(tree));
        let finds = finds.take(if args.files_with_matches { 1 } else { usize::MAX });
        let finds =
            finds.map_while(|it| it.map_err(|error| out.report_all(error.diagnostics())).ok());
        let nodes: Vec<_> = finds.map(|found: Found<'_>| found.node()).collect();
        match nodes.len() {
            0 => {}
            _ if args.files_with_matches => writeln!(out, "{}", listing.name(source))?,
            count if args.count => writeln!(out, "{}:{count}", listing.name(source))?,
            _ => {
                out.separate(listing.separator());
                listing.print(source, &nodes, out)?;
            }
        }
        out.report_all(parse.diagnostics());
        Ok(())
    })?;
    finder.conclude(console);
    Ok(())
}
