//! Prints the builder that loads a grammar's files from memory.

use std::collections::HashSet;
use std::path::Path;

use gll_core::condition::Condition;
use gll_core::limits::Limit;
use gll_lexer::Source;

use crate::backend::Config;
use crate::load::Files;

/// An expression for the builder, line by line.
///
/// The files are embedded under their bare names, so the module is the same wherever it is generated.
pub(super) fn builder(Files { loaded, links }: &Files, config: &Config) -> Vec<String> {
    let mut taken = HashSet::new();
    let files = loaded.iter().map(|(_, file)| file).chain(&config.rules);
    let names: Vec<_> = files.clone().map(|file| quote(&bare_name(file, &mut taken))).collect();

    let mut calls = Vec::new();
    let mut embed = |open: &str, file: &Source, name: &str, close: &str| {
        calls.push(format!("{open}{name}, concat!("));
        let mut lines: Vec<_> = file.text().split_inclusive('\n').collect();
        // Clippy takes a `concat!` of one literal for a mistake.
        lines.resize(lines.len().max(2), "");
        calls.extend(lines.iter().map(|line| format!("    {},", quote(line))));
        calls.push(format!("){close}"));
    };
    embed(".grammar(gll::Source::new(", &loaded[0].1, &names[0], "))");
    for (index, (file, name)) in files.zip(&names).enumerate() {
        if index >= loaded.len() {
            embed(".rules(gll::Source::new(", file, name, "))");
        } else if links.values().any(|&target| target == index) {
            // The main file is among these only if a cycle of imports leads back to it.
            embed(".file(", file, name, ")");
        }
    }
    for ((from, written), &to) in links {
        calls.push(format!(".link({}, {}, {})", names[*from], quote(written), names[to]));
    }
    if let Some(start) = &config.start {
        calls.push(format!(".{}({})", if config.scan { "scan" } else { "start" }, quote(start)));
    }
    if !config.own_rules {
        calls.push(".own_rules(false)".into());
    }
    if config.recovers {
        calls.push(".recover(true)".into());
    }
    for (name, condition) in &config.conditions {
        if let Condition::Fixed(value) = condition {
            calls.push(format!(".predicate({}, {value})", quote(name)));
        }
    }
    for limit in Limit::all() {
        let value = config.limits.get(limit);
        if value != limit.default_value() {
            calls.push(format!(".limit(gll::Limit::{limit:?}, {value})"));
        }
    }
    let calls = calls.into_iter().map(|line| format!("    {line}"));
    std::iter::once("gll::Parser::builder()".to_owned()).chain(calls).collect()
}

/// The last part of a file's name, with a number before it if that is taken.
fn bare_name(file: &Source, taken: &mut HashSet<String>) -> String {
    let bare = Path::new(file.name()).file_name().and_then(|it| it.to_str()).unwrap_or("grammar");
    let (mut name, mut number) = (bare.to_owned(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{number}/{bare}");
    }
    name
}

/// `text` as a Rust string literal, in which every character is visible.
pub(super) fn quote(text: &str) -> String {
    let mut literal = String::from('"');
    for c in text.chars() {
        match c {
            '\'' => literal.push(c),
            // `\0` before a digit would look like an octal escape.
            '\0' => literal.extend(c.escape_unicode()),
            _ => literal.extend(c.escape_debug()),
        }
    }
    literal + "\""
}
