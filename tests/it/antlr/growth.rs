//! Grammars on which trying the alternatives in order is quadratic or worse. Each input must fit a
//! limit on work that is linear in its length, whether it is sound or not.

use gll_islands::{Builder, DiagnosticKind, Limit};

use super::sexp;
use crate::support::{DEEP, g4, on_small_stack};

const SCRIPT: &str = "s : batch* EOF ; batch : statement+ 'g'? ; statement : 'a' ';'? | ';' ;";

fn grammar(rules: &str) -> Builder {
    g4(&format!("grammar T; {rules}"))
}

#[track_caller]
fn is_linear(builder: &Builder, sound: &str) {
    let parser = builder.clone().limit(Limit::Work, 600 * sound.len() as u64).build().unwrap();
    assert_eq!(parser.parse(sound).diagnostics().first().map(ToString::to_string), None);
    let broken = parser.parse(format!("{sound}?"));
    assert_eq!(broken.diagnostics()[0].kind(), DiagnosticKind::Syntax);
    assert_eq!(broken.diagnostics()[0].span().unwrap().start, sound.len());
}

#[test]
fn a_list_of_lists() {
    is_linear(&grammar(SCRIPT), &"a;".repeat(10_000));
}

#[test]
fn rules_that_the_best_tree_does_not_meet() {
    let rules = r#"remove [";", ";"]  prefer ["x"] [other]"#;
    let builder =
        grammar(&SCRIPT.replace("| ';' ;", "| ';' | rare ; rare : other | 'x' ; other : 'x' ;"));
    is_linear(&builder.rules(rules), &"a;".repeat(10_000));
}

#[test]
fn alternatives_that_start_alike() {
    let builder = grammar("e : t '+' e | t '-' e | t ; t : '(' e ')' '!' | '(' e ')' | 'n' ;");
    is_linear(&builder, &format!("{}n-n{}", "(".repeat(2000), ")".repeat(2000)));
}

#[test]
fn a_choice_at_every_token() {
    is_linear(&grammar("s : (x | y | x y)* EOF ; x : 'a' ; y : 'a' ;"), &"a".repeat(10_000));
}

#[test]
fn a_choice_that_only_the_end_decides() {
    let builder = grammar("s : x* 'b' | y* 'c' ; x : p | q ; y : p ; p : r ; q : 'a' ; r : 'a' ;");
    let input = "a".repeat(40_000) + "c";
    is_linear(&builder, &input);
    assert!(sexp(&builder, &input).starts_with("(s (y (p"));
}

#[test]
fn brackets_that_may_stay_open_are_quadratic() {
    let builder = grammar("s : content EOF ; content : element* ; element : '<' (content '>')? ;");
    let (input, n) = ("<<<>".repeat(100), 400);
    let parser = builder.limit(Limit::Work, 20 * n * n).build().unwrap();
    assert_eq!(parser.parse(input).diagnostics().first().map(ToString::to_string), None);
}

#[test]
fn depth_costs_no_stack() {
    on_small_stack(|| {
        let builder = grammar("s : x | y ; x : '(' x ')' | 'n' ; y : x ;");
        let input = format!("{}n{}", "(".repeat(DEEP / 4), ")".repeat(DEEP / 4));
        assert!(sexp(&builder, &input).starts_with(r#"(s (x "(" (x"#));
    });
}

#[test]
fn the_ways_that_lose_are_never_tried() {
    let stats = |on| grammar(SCRIPT).fast_paths(on).build().unwrap().measure("a;a;ga").to_string();
    assert!(stats(true).contains(" ranked") && !stats(false).contains(" ranked"));
}

#[test]
fn a_scan_passes_blanks_once() {
    let builder = grammar("s : 'a' ; S : ' '+ -> skip ;").scan("s").limit(Limit::Work, 100_000);
    let tree = builder.build().unwrap().parse(" ".repeat(100_000) + "a").into_tree().unwrap();
    assert_eq!(tree.root().children().count(), 1);
}
