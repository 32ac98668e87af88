//! What fuzzing found.

use gll_islands::{DiagnosticKind, Limit, OnAmbiguity, Parser};

use crate::support::parser;

#[test]
fn a_loop_of_several_empty_children_has_rivals_to_report() {
    let grammar = r#"context-free syntax S ::= "(" (X Y)+ ")"  X ::= "x" | ()  Y ::= "y" | ()"#;
    let parse = parser(grammar).parse("()");
    let report = parse.diagnostics()[0].to_string();
    assert!(report.contains("reading 1") && report.contains("reading 2"), "{report}");
}

#[test]
fn a_limit_among_the_trees_of_a_guest_ends_the_parse() {
    let grammar = r#"context-free syntax  A ::= B | <dedent>
        B ::= {A* (A <symbol B>)}+ _H > @left B "c" B  _H ::= <parse B E>  lexical syntax  E ::= "c"?"#;
    let parser = Parser::builder().grammar(grammar).limit(Limit::Work, 200_000).build().unwrap();
    let parse = parser.on_ambiguity(OnAmbiguity::Keep).parse("");
    let kinds: Vec<_> = parse.diagnostics().iter().map(|it| it.kind()).collect();
    assert_eq!(kinds, [DiagnosticKind::Limit(Limit::Work)]);
}
