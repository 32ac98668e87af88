//! `gll extract`

use std::io::Write;

use gll_corpus::{Extractor, Row};
use serde::{Serialize, Serializer};

use crate::batch;
use crate::console::{Console, Outcome};
use crate::inputs::InputArgs;
use crate::json::{self, Place};
use crate::options::GrammarArgs;
use crate::selection::{self, Finder, SelectionArgs};

/// Print one line of JSON for each selected node
#[derive(clap::Args)]
#[command(group = selection::target())]
#[command(group = clap::ArgGroup::new("what").args(["pattern", "select", "scan"]).multiple(true).required(true))]
#[command(after_help = r#"Examples:
  gll extract -g tom --select MatchConstruct,IncludeConstruct src/
  gll extract -g json --select 'Member(String("\"id\""), _*)' --fields data/
  gll extract -g json --select Number --inside Array --text data.json
  gll extract -g java --pattern 'log.$LEVEL($$$ARGUMENTS)' src/
  gll extract -g json --scan Object --text app.log"#)]
pub struct Args {
    /// Code to find, as for `gll search`; adds the text of its captures
    #[arg(long, value_name = "CODE", allow_hyphen_values = true)]
    pattern: Option<String>,
    /// Search arbitrary text for this rule; --select and --pattern then look in what was found
    #[arg(long, value_name = "RULE", conflicts_with = "start")]
    scan: Option<String>,
    /// Add each node's text
    #[arg(long)]
    text: bool,
    /// Add the text of each of a node's fields
    #[arg(long)]
    fields: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let parser = match &args.scan {
        Some(rule) => args.grammar.builder().scan(rule).build()?,
        None => args.grammar.parser()?,
    };
    let is_selective = args.pattern.is_some() || args.selection.has_selectors();
    let finder = is_selective.then(|| args.selection.finder(&parser, args.pattern.as_deref()));
    let finder = finder.transpose()?;
    let extractor = Extractor::new(&parser, finder.as_ref().map(|it| it.query.clone()));
    batch::run(&args.inputs, &parser, console, |_, source, out| {
        let mut line = Vec::new();
        let faults = extractor.extract(source, |row| {
            finder.iter().for_each(Finder::note_find);
            line.clear();
            json::push(&mut line, &Found::new(args, row));
            line.push(b'\n');
            out.write_all(&line)
        })?;
        out.report_all(&faults);
        Ok(())
    })?;
    finder.inspect(|finder| finder.conclude(console));
    Ok(())
}

/// One line of the output.
#[derive(Serialize)]
struct Found<'a> {
    file: &'a str,
    kind: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
    #[serde(flatten)]
    place: Place,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    qualified: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fields: Option<Pairs<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    captures: Option<Pairs<'a>>,
}

impl<'a> Found<'a> {
    fn new(args: &Args, row: Row<'a>) -> Found<'a> {
        let node = row.node();
        Found {
            file: node.tree().source().name(),
            kind: node.kind(),
            label: node.label(),
            place: Place::new(node.span(), node.position(), node.end_position()),
            name: row.name(),
            qualified: row.qualified(),
            text: args.text.then(|| node.text()),
            fields: args.fields.then(|| Pairs(row.fields().collect())),
            captures: args.pattern.as_ref().map(|_| Pairs(row.captures().collect())),
        }
    }
}

/// An object whose keys keep their order.
struct Pairs<'a>(Vec<(&'a str, &'a str)>);

impl Serialize for Pairs<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().copied())
    }
}
