//! Grammars and inputs, with their trees or faults as text.

mod cost;
mod generator;
mod notation;
mod random;
mod semantics;

use gll_lexer::Source;

use super::Grammar;
use crate::fault::{Expected, Fault};
use crate::limits::{Budget, Limits};
use crate::tree::Tree;

fn try_load(grammar: &str) -> Result<Grammar, Fault> {
    Grammar::load(&Source::new("test.nez", grammar), None, &Limits::default())
}

fn load(grammar: &str) -> Grammar {
    try_load(grammar).unwrap_or_else(|fault| panic!("{grammar}: {fault}"))
}

/// A node as `label:#Tag[children or 'text']`.
fn show(tree: &Tree, index: usize, text: &str) -> String {
    let node = tree.nodes[index];
    let content = match tree.texts.iter().find(|(owner, _)| *owner as usize == index) {
        Some((_, own)) => format!("'{own}'"),
        None if node.size == 1 => format!("'{}'", &text[node.start as usize..node.end as usize]),
        None => tree.children(index).map(|c| show(tree, c, text)).collect::<Vec<_>>().join(" "),
    };
    let shape = tree.shape(node.shape);
    let label = shape.field.as_ref().map(|label| format!("{label}:")).unwrap_or_default();
    format!("{label}#{}[{content}]", shape.kind)
}

/// The tree, or `offset: what was expected`.
fn outcome(grammar: &str, input: &str) -> String {
    match load(grammar).parse(input, &mut Budget::default()).unwrap() {
        Ok(tree) => show(&tree, 0, input),
        Err(mismatch) => {
            let names = mismatch.expected.into_iter().map(|expected| match expected {
                Expected::Named(text) | Expected::Cause(text) | Expected::Repeated(text) => text,
                Expected::Stored { text, table, origin } => format!("{table} {text} from {origin}"),
                Expected::Unstored(table) => format!("no {table}"),
            });
            format!("{}: {}", mismatch.at, names.collect::<Vec<_>>().join(", "))
        }
    }
}

#[track_caller]
fn check(grammar: &str, input: &str, expected: &str) {
    assert_eq!(outcome(grammar, input), expected, "{grammar} on {input:?}");
}

#[track_caller]
fn language(grammar: &str, accepted: &[&str], rejected: &[&str]) {
    for (inputs, expected) in [(accepted, true), (rejected, false)] {
        for input in inputs {
            let outcome = outcome(grammar, input);
            assert_eq!(outcome.starts_with('#'), expected, "{grammar} on {input:?}: {outcome}");
        }
    }
}
