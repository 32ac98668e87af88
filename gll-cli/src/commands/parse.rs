//! `gll parse`

use std::io::Write;

use gll_islands::{Format, OnAmbiguity, Parser, printable};

use crate::console::{Console, Outcome};
use crate::explain::Explainer;
use crate::inputs::InputArgs;
use crate::options::GrammarArgs;
use crate::{batch, watch};

/// Print each file's tree
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll parse -g json package.json
  echo '1+2' | gll parse -g sums.gll --format sexp -
  gll parse -g java --format none src/          only report the errors
  gll parse -g mine.gll --watch sample.txt      again after every edit")]
pub struct Args {
    /// How to print a tree
    #[arg(long, value_enum, default_value_t = FormatArg::Tree)]
    format: FormatArg,
    /// Print layout and water too, as @layout and @water leaves
    #[arg(long)]
    trivia: bool,
    /// Print an ambiguous input's tree, with an Amb node around each set of rivals
    #[arg(long)]
    allow_ambiguous: bool,
    /// List which rule dropped which reading, and the rules that never fired
    #[arg(long)]
    explain: bool,
    /// Build no tree, and only report the errors, which is faster. It takes a .nez grammar
    #[arg(long, conflicts_with_all = ["format", "trivia", "allow_ambiguous", "explain"])]
    recognize: bool,
    /// Run again whenever an input, the grammar or its rules change
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatArg {
    /// One node per line, indented
    Tree,
    /// One S-expression per file
    Sexp,
    /// One line of JSON per file
    Json,
    /// Build the tree and print nothing
    None,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let builder = args.grammar.builder().recognize(args.recognize);
    if !args.watch {
        return parse_all(args, &builder.build()?, console);
    }
    watch::refuse_standard_input(args.inputs.paths())?;
    let inputs = |parser: &Parser| args.inputs.files(parser);
    watch::repeat(console, (&args.grammar, &builder), inputs, |parser| {
        parse_all(args, parser, console)
    })
}

fn parse_all(args: &Args, parser: &Parser, console: &Console) -> Outcome {
    let format = match args.format {
        _ if args.recognize => None,
        FormatArg::Tree => Some(Format::Tree),
        FormatArg::Sexp => Some(Format::Sexp),
        FormatArg::Json => Some(Format::Json),
        FormatArg::None => None,
    };
    let policy = if args.allow_ambiguous { OnAmbiguity::Keep } else { OnAmbiguity::Report };
    let parser = &parser.on_ambiguity(policy);
    let explainer = args.explain.then(Explainer::default);
    let headed = format == Some(Format::Tree) && args.inputs.may_be_several();
    batch::run(&args.inputs, parser, console, |_, source, out| {
        let parse = parser.parse(source);
        if let (Some(format), Some(tree)) = (format, parse.recovered_tree()) {
            if headed {
                writeln!(out, "==> {} <==", printable(source.name()))?;
            }
            let with_trivia = args.trivia.then(|| tree.with_trivia());
            with_trivia.as_ref().unwrap_or(tree).write(format, &mut *out)?;
        }
        out.report_all(parse.diagnostics());
        if let Some(explainer) = &explainer {
            explainer.explain(parse, out);
        }
        Ok(())
    })?;
    if let Some(explainer) = explainer {
        explainer.finish(parser, console);
        args.grammar.choice_note().inspect(|note| console.report(note));
    }
    Ok(())
}
