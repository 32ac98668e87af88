//! A syntax error names the bracket that lacks its closer.

use gll_islands::{Parser, Source};

use crate::support::{diagnostic, json, parser};

/// Checks the notes of the one error in `input`, with each kind of line end.
#[track_caller]
fn check(parser: &Parser, input: &str, notes: &[&str]) {
    for end in ["\n", "\r\n", "\r"] {
        let error = diagnostic(parser, input.replace('\n', end));
        assert_eq!(error.notes().collect::<Vec<_>>(), notes, "{error}");
    }
}

fn open(opener: &str, place: &str, closer: &str) -> String {
    format!("the `{opener}` at {place} is still open, and needs its `{closer}`")
}

fn bundled(name: &str) -> Parser {
    Parser::bundled(name).unwrap()
}

#[test]
fn the_innermost_open_bracket_is_named() {
    check(&json(), "{\"a\": [1, [2],\n3}", &[&open("[", "1:7", "]")]);
    check(&json(), "[{}, [\"]\"]\n", &[&open("[", "1:1", "]")]);
    check(&bundled("java"), "class A { int a = f(g(1), 2;\n}", &[&open("(", "1:20", ")")]);
    check(&bundled("sql"), "select (1 + (2)\nfrom t", &[&open("(", "1:8", ")")]);
}

#[test]
fn the_note_shows_the_line_of_the_bracket() {
    let error = diagnostic(&json(), format!("[\"first\",{}1", "\n".repeat(50))).to_string();
    assert!(error.contains("| [\"first\","), "{error}");
}

#[test]
fn a_bracket_that_is_closed_further_on_is_not_blamed() {
    check(&json(), "[1 2]", &[]);
    check(&bundled("java"), "class A { boolean a = b < ; }", &[]);
}

#[test]
fn the_indentation_tells_which_of_several_lacks_its_closer() {
    let java = "class A {\n  void f() {\n    if (a) { // why\n      g();\n    h();\n  }\n}\n";
    let suspect = "by the indentation, it is the `{` at 3:12 that lacks its `}`";
    check(&bundled("java"), java, &[&open("{", "1:9", "}"), suspect]);
}

#[test]
fn words_and_marks_of_any_grammar_are_brackets() {
    let grammar = parser(
        r#"context-free syntax
           S ::= "begin" S* "end" ";" | "|" Name "|" | Name Rest | Open Name Close
           Rest ::= "«" Name Tail  Tail ::= "," Name Tail | "»"
           Open ::= "{%-" | "{%"  Close ::= "-%}" | "%}"
           lexical syntax  Name ::= [A-Z]  layout syntax  Space ::= [ \r\n]+"#,
    );
    check(&grammar, "begin\nbegin end;", &[&open("begin", "1:1", "end")]);
    check(&grammar, "A «B, C", &[&open("«", "1:3", "»")]);
    check(&grammar, "{%- A", &[&open("{%", "1:1", "%}")]);
    check(&grammar, "|A", &["the `|` at 1:1 is still open, and needs its closing `|`"]);
    check(&bundled("template"), "a {{ b\nc", &[&open("{{", "1:3", "}}")]);
}

#[test]
fn a_word_and_its_end_word_are_brackets_among_others() {
    let template = bundled("template");
    let (head, tail) = ("{% for a in b %}\n", "\n{% endfor %}");
    check(&template, &format!("{head}{{% if a %}}{{% endif %}}"), &[&open("for", "1:4", "endfor")]);
    check(&template, &format!("{head}{{% if a %}}{tail}"), &[&open("if", "2:4", "endif")]);
    check(&template, "{% if a\n<p>b</p>{% endif %}", &[&open("{%", "1:1", "%}")]);
    check(&template, &format!("{head}{{% what %}}{tail}"), &[]);
}

#[test]
fn a_stored_symbol_that_is_never_repeated_is_a_bracket() {
    let note = "the `x:b` at 2:2 is still open, and needs its closing `x:b`";
    check(&bundled("xml"), "<a>\n<x:b><c/><d></d>\n", &[note]);
}

#[test]
fn a_nez_grammar_has_brackets_too() {
    let text = "List = OPEN (List / Name)* ')' S\nOPEN = '(' S\nName = [a-z] S\nS = [ \\r\\n]*\n";
    let nez = Parser::builder().grammar(Source::new("g.nez", text)).build().unwrap();
    check(&nez, "(a (b)\n(c (d) e", &[&open("(", "2:1", ")")]);
}
