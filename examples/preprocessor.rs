//! A preprocessor: translates the islands of a small language into the C around them.
//!
//! Run it with `cargo run --example preprocessor [FILE]`.

use std::collections::HashSet;

use gll_islands::{Diagnostic, DiagnosticKind, Error, Node, Parser, Source};

/// C is water. Its strings and comments are stepped over whole, so an island in one is not found.
/// Whatever opens with `%enum` must be an island: the sea finds the opening, and if the rest is
/// broken, `<recover>` reports where.
const GRAMMAR: &str = r#"
@water String

context-free syntax
File ::= ~(&"%enum" <recover Enum "%enum">)~*
Enum ::= "%enum" name:Id "{" {item:Id ","}+ "}"

lexical syntax
Id     ::= [a-zA-Z_] [a-zA-Z0-9_]*
String ::= "\"" ([^"\\\r\n] | "\\" .)* "\"" | "'" ([^'\\\r\n] | "\\" .)* "'"

layout syntax
Space   ::= [ \t\r\n]+
Comment ::= "//" [^\r\n]* | "/*" .*? "*/"
"#;

const SAMPLE: &str = r#"#include <stdio.h>

%enum Color { red, green,
              blue }

int main(void) {
    /* Neither %enum A { b } nor the string below is an island. */
    printf("%enum Color has %s\n", Color_names[green]);
}
"#;

/// An `enum`, and a table of its items' names.
fn translate(island: Node<'_>) -> Result<String, Diagnostic> {
    let mut seen = HashSet::new();
    if let Some(again) = island.fields("item").find(|item| !seen.insert(item.text())) {
        let message = format!("`{}` is listed twice", again.text());
        let source = island.tree().source();
        return Err(Diagnostic::new(DiagnosticKind::Syntax, message).at(source, again.span()));
    }
    let name = island.field_text("name").unwrap_or_default();
    let items: Vec<&str> = island.fields("item").map(Node::text).collect();
    // With as many lines as the island, the compiler's line numbers are those of the input.
    let padding = "\n".repeat(island.end_position().line() - island.position().line());
    Ok(format!(
        "enum {name} {{ {} }}; static const char *{name}_names[] = {{ \"{}\" }};{padding}",
        items.join(", "),
        items.join("\", \""),
    ))
}

fn preprocess(source: Source) -> Result<Source, Error> {
    let parser = Parser::builder().grammar(GRAMMAR).build()?;
    let parse = parser.parse(source);
    let mut rewrite = parse.rewrite()?;
    for island in parser.query("Enum")?.find(parse.tree()?) {
        rewrite.replace(island.span(), translate(island)?);
    }
    // The result is plain C, which this grammar has nothing to say about.
    Ok(rewrite.finish_unparsed()?.source().clone())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let source = match std::env::args().nth(1) {
        Some(path) => Source::new(&path, std::fs::read(&path)?),
        None => Source::new("sample.c", SAMPLE),
    };
    Ok(std::io::Write::write_all(&mut std::io::stdout(), preprocess(source)?.bytes())?)
}

#[test]
fn only_the_island_changes() {
    let code = r#"enum Color { red, green, blue }; static const char *Color_names[] = { "red", "green", "blue" };"#;
    let island = "%enum Color { red, green,\n              blue }";
    let expected = SAMPLE.replace(island, &format!("{code}\n"));
    assert_eq!(preprocess(SAMPLE.into()).unwrap().text(), expected);
}

#[test]
fn faults_are_reported_at_their_place() {
    for (text, place) in [("int a;\n%enum E { a, a }", "2:14"), ("%enum E { a b }", "1:13")] {
        let error = preprocess(text.into()).unwrap_err();
        assert_eq!(error.diagnostics()[0].position().unwrap().to_string(), place);
    }
}
