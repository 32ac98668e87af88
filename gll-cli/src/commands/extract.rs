//! `gll extract`

use std::io::{self, Write};

use gll_islands::{Node, OnAmbiguity, Query, Tree};
use serde::{Serialize, Serializer};

use crate::batch;
use crate::console::{Console, Outcome};
use crate::inputs::InputArgs;
use crate::json::{self, Place};
use crate::options::GrammarArgs;

/// Print one line of JSON for each selected node
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  gll extract -g tom --select MatchConstruct,IncludeConstruct src/
  gll extract -g json --select 'Member(String("\"id\""), _*)' --fields data/
  gll extract -g json --select Number --inside Array --text data.json
  gll extract -g json --scan Object --text app.log"#)]
pub struct Args {
    /// Kinds, or patterns as in a rule file, separated by commas
    #[arg(long, value_name = "KINDS", required_unless_present = "scan")]
    select: Vec<String>,
    /// Only below a node of these kinds; if repeated, each must hold
    #[arg(long, value_name = "KINDS", requires = "select")]
    inside: Vec<String>,
    /// Search arbitrary text for this rule; --select then looks in what was found
    #[arg(long, value_name = "RULE", conflicts_with = "start")]
    scan: Option<String>,
    /// Add each node's text
    #[arg(long)]
    text: bool,
    /// Add the text of each of a node's fields
    #[arg(long)]
    fields: bool,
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
    let query = match args.select.as_slice() {
        [] => None,
        select => {
            let query = parser.query(&select.join(","))?;
            Some(args.inside.iter().try_fold(query, |query, kinds| query.inside(kinds))?)
        }
    };
    batch::run(&args.inputs, &parser, console, |_, source, out| {
        let parse = parser.parse(source);
        if let Some(tree) = parse.recovered_tree() {
            print_all(args, selected(args, query.as_ref(), tree), out)?;
        }
        out.report_all(parse.diagnostics());
        Ok(())
    })
}

fn selected<'a>(
    args: &Args,
    query: Option<&'a Query>,
    tree: &'a Tree,
) -> Box<dyn Iterator<Item = Node<'a>> + 'a> {
    // The root of a scan stands for the whole text, and is no find.
    let root = args.scan.is_some().then(|| tree.root());
    match query {
        Some(query) => Box::new(query.find(tree).filter(move |&node| Some(node) != root)),
        None => Box::new(tree.root().children()),
    }
}

/// `nodes` are of one tree, in preorder.
fn print_all<'t>(
    args: &Args,
    nodes: impl Iterator<Item = Node<'t>>,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut scopes = Scopes::default();
    let mut line = Vec::new();
    for node in nodes {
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
        };
        json::push(&mut line, &found);
        line.push(b'\n');
        out.write_all(&line)?;
    }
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
    fields: Option<FieldsOf<'a>>,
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
