//! `gll rewrite`

use std::collections::HashSet;
use std::io::Write;

use gll_islands::{Diagnostic, DiagnosticKind, Error, Parse, Query, Rewritten, Template};

use crate::batch;
use crate::console::{Console, Outcome};
use crate::inputs::{InputArgs, is_standard_input};
use crate::options::GrammarArgs;

/// Replace selected nodes, and show the diff or write the files
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  gll rewrite -g tom --select IncludeConstruct --field path --with 'lib/${path}' src/
  gll rewrite -g json --select Number --inside Array --with '"${0}"' --write data/

A file is left alone if it has errors, if two edits overlap, or if the result would not parse."#)]
pub struct Args {
    /// Kinds, or patterns as in a rule file, separated by commas
    #[arg(long, value_name = "KINDS", required = true)]
    select: Vec<String>,
    /// Only below a node of these kinds; if repeated, each must hold
    #[arg(long, value_name = "KINDS")]
    inside: Vec<String>,
    /// Replace this field of each node that has it, rather than the node
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The new text: ${name} is a field's text, ${0} the node's, and $${ a plain ${
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    with: String,
    /// Replace the files rather than print a diff
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    if args.write && args.inputs.paths().iter().any(|path| is_standard_input(path)) {
        let message = "--write cannot replace standard input";
        return Err(Diagnostic::new(DiagnosticKind::Usage, message).into());
    }
    let parser = args.grammar.parser()?;
    let query = parser.query(&args.select.join(","))?;
    let query = args.inside.iter().try_fold(query, |query, kinds| query.inside(kinds))?;
    let template = parser.template(&args.with)?;
    template
        .fields()
        .chain(args.field.as_deref())
        .try_for_each(|field| query.check_field(field))?;
    // A file that is named twice, or reached through a link too, must not be edited twice.
    let mut seen = HashSet::new();
    let inputs = args.inputs.list(parser.file_globs())?.filter(move |input| {
        let real = input.as_ref().ok().and_then(|input| input.path.canonicalize().ok());
        real.is_none_or(|real| seen.insert(real))
    });
    batch::run_on(Box::new(inputs), &args.inputs, &parser, console, &|input, source, out| {
        let rewritten = rewrite(args, &parser.parse(source), &query, &template);
        let done = match rewritten {
            Ok(rewritten) if args.write => rewritten.replace_file(&input.path),
            Ok(rewritten) => return out.write_all(rewritten.diff().as_bytes()),
            Err(error) => Err(error),
        };
        if let Err(error) = done {
            out.report_all(error.diagnostics());
        }
        Ok(())
    })
}

fn rewrite(
    args: &Args,
    parse: &Parse,
    query: &Query,
    template: &Template,
) -> Result<Rewritten, Error> {
    let mut rewrite = parse.rewrite()?;
    for node in query.find(parse.tree()?) {
        let span = args.field.as_ref().map_or(Some(node.span()), |field| node.field_span(field));
        if let Some(span) = span {
            rewrite.substitute(span, template, node);
        }
    }
    rewrite.finish()
}
