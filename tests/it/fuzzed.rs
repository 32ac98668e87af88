//! What fuzzing found.

use crate::support::parser;

#[test]
fn a_loop_of_several_empty_children_has_rivals_to_report() {
    let grammar = r#"context-free syntax S ::= "(" (X Y)+ ")"  X ::= "x" | ()  Y ::= "y" | ()"#;
    let parse = parser(grammar).parse("()");
    let report = parse.diagnostics()[0].to_string();
    assert!(report.contains("reading 1") && report.contains("reading 2"), "{report}");
}
