//! `gll forest`

use std::path::PathBuf;

use gll_islands::{Diagnostic, DiagnosticKind, OnAmbiguity, Source};
use gll_viz::{Picture, View};

use crate::console::{Console, Outcome};
use crate::inputs::EncodingArgs;
use crate::options::GrammarArgs;

/// Draw a file's forest, or the parser's stack
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll forest -g sums.gll --format svg sum.txt > sum.svg
  gll forest -g sums.gll -r left.rules --view pruned sum.txt | dot -Tpdf > sum.pdf
  gll forest -g java --at 120:9 --depth 4 --format svg Main.java > part.svg
  gll forest -g tom --format html Main.t > main.html")]
pub struct Args {
    /// The input, or - for standard input
    file: PathBuf,
    /// What to draw
    #[arg(long, value_enum, default_value_t = ViewArg::Reduced)]
    view: ViewArg,
    /// How to write the picture
    #[arg(long, value_enum, default_value_t = FormatArg::Dot)]
    format: FormatArg,
    /// Draw only the ambiguity, node or calls at this place
    #[arg(long, value_name = "LINE:COLUMN", value_parser = place)]
    at: Option<(usize, usize)>,
    /// Draw only so many levels of rules
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    #[command(flatten)]
    encoding: EncodingArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ViewArg {
    /// The binarized forest: symbol, intermediate and packed nodes
    Full,
    /// Symbol nodes, and packed nodes where there is a choice
    Reduced,
    /// As reduced, with what the rules dropped in grey
    Pruned,
    /// The graph-structured stack
    Gss,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatArg {
    /// For Graphviz
    Dot,
    /// A finished picture
    Svg,
    /// A page on which to browse the input beside its forest
    Html,
}

fn place(text: &str) -> Result<(usize, usize), &'static str> {
    let number = |digits: &str| digits.parse().ok().filter(|&number| number > 0);
    let place = text.split_once(':').and_then(|(line, column)| number(line).zip(number(column)));
    place.ok_or("expected a line and a column, both from 1, such as 12:5")
}

fn offset(source: &Source, (line, column): (usize, usize)) -> Result<usize, Diagnostic> {
    source.offset(line, column).ok_or_else(|| {
        let message = match source.offset(line, 1) {
            Some(_) => format!("--at {line}:{column} is past the end of its line"),
            None => {
                let end = source.position(source.bytes().len());
                format!("--at {line}:{column} is past the end of the input, at {end}")
            }
        };
        Diagnostic::new(DiagnosticKind::Usage, message).in_file(source.name())
    })
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let parser = args.grammar.parser()?;
    let source = args.encoding.read(&args.file, &parser)?;
    let at = args.at.map(|place| offset(&source, place)).transpose()?;
    // An error in the nodes that all trees share is one, however many trees there are.
    let parse = parser.on_ambiguity(OnAmbiguity::Common).parse(source);
    let mut picture = Picture::new(&parse).view(match args.view {
        ViewArg::Full => View::Full,
        ViewArg::Reduced => View::Reduced,
        ViewArg::Pruned => View::Pruned,
        ViewArg::Gss => View::Gss,
    });
    if let Some(at) = at {
        picture = picture.at(at);
    }
    if let Some(depth) = args.depth {
        picture = picture.depth(depth);
    }
    let text = match args.format {
        FormatArg::Dot => picture.to_dot(),
        FormatArg::Svg => picture.to_svg(),
        FormatArg::Html => picture.to_html(),
    }?;
    let faults = parse.diagnostics().iter().filter(|it| it.kind() != DiagnosticKind::Ambiguity);
    faults.for_each(|fault| console.report(fault));
    Ok(console.print(text)?)
}
