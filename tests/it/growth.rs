//! Inputs on which a naive parser is quadratic or worse. Each must fit a limit on work that is
//! linear in its length, so no clock is involved.

use gll_islands::{DiagnosticKind, Limit, Parser};

const N: usize = 20_000;
const STEPS_PER_BYTE: u64 = 400;
const SPACE: &str = r"layout syntax Space ::= [ \n]+";

/// The kind of the first diagnostic, if there is one.
fn outcome(grammar: &str, rules: &str, input: &str) -> Option<DiagnosticKind> {
    let builder = Parser::builder().grammar(format!("context-free syntax {grammar}")).rules(rules);
    let parser = builder.limit(Limit::Work, STEPS_PER_BYTE * input.len() as u64).build().unwrap();
    parser.parse(input).diagnostics().first().map(|diagnostic| diagnostic.kind())
}

#[track_caller]
fn is_linear(grammar: &str, input: &str) {
    assert_eq!(outcome(grammar, "", input), None);
}

#[test]
fn the_limit_tells_quadratic_from_linear() {
    let palindromes = r#"S ::= "a" S "a" | "a""#;
    assert!(matches!(
        outcome(palindromes, "", &"a".repeat(N + 1)),
        Some(DiagnosticKind::Limit(Limit::Work))
    ));
}

#[test]
fn recursion_on_either_side() {
    is_linear(r#"S ::= S "a" | "a""#, &"a".repeat(N));
    is_linear(r#"S ::= "a" S | "a""#, &"a".repeat(N));
    is_linear(r#"S ::= L "," "e"  L ::= "i" "," L | "i""#, &("i,".repeat(N) + "e"));
    is_linear(r#"S ::= L "," "e"  L ::= "i" M  M ::= "," L | ()"#, &("i,".repeat(N) + "e"));
}

#[test]
fn chains_of_operators() {
    let levels = r#"E ::= "n" | "[" E "^" "]" > @right E "^" E > "-" E > @left E "+" E"#;
    for link in ["n+", "n^", "-n+n^"] {
        is_linear(levels, &(link.repeat(N) + "n"));
    }
    let sum = "n+".repeat(N) + "n";
    for rule in [r#"remove [E, "+", E(E, "+", E)]"#, r#"remove [E(E, _, E), "+", E]"#] {
        assert_eq!(outcome(r#"E ::= E "+" E | "n""#, rule, &sum), None);
    }
}

#[test]
fn islands_under_rules_of_any_form() {
    let grammar =
        r#"S ::= Chunk*  Chunk ::= Water | Island  Water ::= "%" | "a"  Island ::= "%" "a""#;
    let rules = "prefer [Chunk(Island)] [Chunk(Water), _*]";
    assert_eq!(outcome(grammar, rules, &"a%aa".repeat(N)), None);
}

#[test]
fn tokens_that_never_close() {
    let grammar = r#"S ::= (Comment | "/" | "*" | "x")*  lexical syntax Comment ::= "/*" .*? "*/""#;
    is_linear(grammar, &"/*x".repeat(5 * N));
}

#[test]
fn ordered_choice_that_backtracks() {
    let nested = "(".repeat(N) + "n" + &")y".repeat(N);
    is_linear(r#"A ::= C / D / "n"  C ::= B "x"  D ::= B "y"  B ::= "(" A ")""#, &nested);
    let brackets = "(".repeat(N) + "n" + &")".repeat(N);
    is_linear(r#"S ::= &X "(" S ")" | "n"  X ::= Y  Y ::= "(" Y ")" | "n""#, &brackets);
}

#[test]
fn a_table_of_many_names() {
    let grammar =
        r#"S ::= (<symbol Name> ";" | "?" <isa Name>)*  lexical syntax Name ::= [a-z0-9]+"#;
    let input: String = (0..N).map(|index| format!("n{index};?n{} ", index / 2)).collect();
    is_linear(&format!("{grammar} {SPACE}"), &input);
}

#[test]
fn seas_that_nest_or_stay_open() {
    let blocks = r#"S ::= ~B~*  B ::= "{" ~B~* "}""#;
    is_linear(blocks, &("{.".repeat(N) + &"}".repeat(N)));
    is_linear(blocks, &"{.".repeat(N));
    is_linear(blocks, &("{".repeat(N) + &"{}.".repeat(N)));
    is_linear(blocks, &("{".repeat(N) + &".".repeat(N)));
    let classes = r#"S ::= ~C~*  C ::= "c" ~"@"~* "{" ~C~* ("}" / ())"#;
    is_linear(classes, &("c.{".repeat(N) + &"}".repeat(N)));
}

#[test]
fn water_with_nothing_in_it_is_crossed_once() {
    is_linear(r#"S ::= ~F~*  F ::= "f" ~()~ "{" ~()~ "}""#, &"f.{.".repeat(5 * N));
}

#[test]
fn unclosed_tags_are_tried_once() {
    let tags = r#"S ::= ~B~*  B ::= <block "<" <symbol N> ">" ~B~* "</" <is N> ">">
        lexical syntax N ::= [a-z0-9]+"#;
    is_linear(tags, &"<p>.<br>.</p>".repeat(N / 4));
    is_linear(tags, &(0..N / 4).map(|index| format!("<a{index}>.")).collect::<String>());
}

#[test]
fn seas_that_end_at_a_dedent() {
    let outline = r#"S ::= ~(<align> D)~*  D ::= ":" <indent> ~(<align> D)~* <dedent>"#;
    is_linear(&format!("{outline} {SPACE}"), &":\n x\n :\n  :\n   y\n:\n z\n".repeat(N / 10));
}

#[test]
fn local_scopes_share_their_context_at_any_depth() {
    let quoted =
        r#"S ::= ~Q~*  Q ::= <local D <symbol D> "{" ~Q~* "}">  lexical syntax D ::= [a-z]"#;
    is_linear(quoted, &"a{.".repeat(N));
}

#[test]
fn a_list_of_operands_that_leave_out_the_operator_between_them() {
    let grammar = r#"S ::= {<not E #Comma> ","}+  E ::= "n" #Name > @left E "," E #Comma"#;
    is_linear(grammar, &("n,".repeat(N) + "n"));
}

#[test]
fn scopes_that_all_end_at_one_place_are_no_rival_contexts() {
    let grammar = r#"S ::= <block "<" <symbol Tag> ">" S? ("</" <isa Tag> ">" | !"<" | &"!")>
        lexical syntax Tag ::= [a-z0-9]+"#;
    is_linear(grammar, &(0..N).map(|it| format!("<t{it}>")).collect::<String>());
}
