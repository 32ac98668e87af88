//! `gll extract`

use std::io::{self, Write};

use gll_islands::{Capture, Node, OnAmbiguity};
use serde::{Serialize, Serializer};

use crate::batch;
use crate::console::{Console, Outcome};
use crate::inputs::InputArgs;
use crate::json::{self, Place};
use crate::options::GrammarArgs;
use crate::selection::{self, SelectionArgs};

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
    let parser = parser.on_ambiguity(OnAmbiguity::Common);
    let is_selective = args.pattern.is_some() || args.selection.has_selectors();
    let finder = is_selective.then(|| args.selection.finder(&parser, args.pattern.as_deref()));
    let finder = finder.transpose()?;
    batch::run(&args.inputs, &parser, console, |_, source, out| {
        if finder.as_ref().is_some_and(|finder| finder.rules_out(source)) {
            return Ok(());
        }
        let parse = parser.parse(source);
        let mut printer = Printer { args, scopes: Scopes::default(), line: Vec::new() };
        match (parse.recovered_tree(), &finder) {
            (Some(tree), Some(finder)) => {
                for found in finder.search(tree) {
                    match found {
                        // The root of a scan stands for the whole text, and is no find.
                        Ok(found) if args.scan.is_some() && found.node() == tree.root() => {}
                        Ok(found) => printer.print(found.node(), found.captures(), out)?,
                        Err(error) => out.report_all(error.diagnostics()),
                    }
                }
            }
            (Some(tree), None) => {
                tree.root().children().try_for_each(|node| printer.print(node, &[], out))?;
            }
            (None, _) => {}
        }
        out.report_all(parse.diagnostics());
        Ok(())
    })?;
    finder.inspect(|finder| finder.conclude(console));
    Ok(())
}

/// Prints nodes of one tree, which come in preorder.
struct Printer<'a, 't> {
    args: &'a Args,
    scopes: Scopes<'t>,
    line: Vec<u8>,
}

impl<'t> Printer<'_, 't> {
    fn print(
        &mut self,
        node: Node<'t>,
        captures: &[Capture<'t>],
        out: &mut impl Write,
    ) -> io::Result<()> {
        let Printer { args, scopes, line } = self;
        line.clear();
        let name = node.field_text("name");
        let found = Found {
            file: node.tree().source().name(),
            kind: node.kind(),
            label: node.label(),
            place: Place::new(node.span(), node.position(), node.end_position()),
            name,
            qualified: name.map(|_| scopes.qualify(node)),
            text: args.text.then(|| node.text()),
            fields: args.fields.then_some(FieldsOf(node)),
            captures: args.pattern.as_ref().map(|_| Captures(captures)),
        };
        json::push(line, &found);
        line.push(b'\n');
        out.write_all(line)
    }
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
    fields: Option<FieldsOf<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    captures: Option<Captures<'a>>,
}

/// Each name's text, as the file spells it.
struct Captures<'a>(&'a [Capture<'a>]);

impl Serialize for Captures<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|capture| (capture.name(), capture.source_text())))
    }
}

/// The text of each of a node's fields, in the order of their first children.
struct FieldsOf<'t>(Node<'t>);

impl Serialize for FieldsOf<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut names = Vec::new();
        for name in self.0.children().filter_map(Node::field_name) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let text = |name| self.0.field_text(name).unwrap_or_default();
        serializer.collect_map(names.into_iter().map(|name| (name, text(name))))
    }
}

/// The path from the root to the last node qualified. Keeping it means that each ancestor's
/// children are searched for a name once, however many selected nodes lie below it.
#[derive(Default)]
struct Scopes<'t> {
    /// Each node, with the length that `names` had before it.
    path: Vec<(Node<'t>, usize)>,
    /// Each name on the path, after a dot.
    names: String,
}

impl<'t> Scopes<'t> {
    /// `node` has a name, and follows the earlier nodes in preorder.
    fn qualify(&mut self, node: Node<'t>) -> &str {
        while let Some((_, length)) = self.path.pop_if(|(scope, _)| !scope.contains(node)) {
            self.names.truncate(length);
        }
        let known = self.path.last().map(|&(scope, _)| scope);
        let upwards = [node].into_iter().chain(node.ancestors());
        let new: Vec<Node<'t>> = upwards.take_while(|&scope| Some(scope) != known).collect();
        for scope in new.into_iter().rev() {
            self.path.push((scope, self.names.len()));
            if let Some(name) = scope.field_text("name") {
                self.names.extend([".", name]);
            }
        }
        &self.names[1..]
    }
}
