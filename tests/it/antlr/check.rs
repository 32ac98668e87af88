//! What `check` finds in an ANTLR grammar.

use gll_islands::Builder;

use crate::support::g4;

/// Each warning as the text that it points at, and its message.
fn warnings(builder: &Builder, text: &str) -> Vec<String> {
    let show =
        |it: &gll_islands::Diagnostic| format!("{}: {}", &text[it.span().unwrap()], it.message());
    builder.build().unwrap().warnings().iter().map(show).collect()
}

fn of(rules: &str) -> Vec<String> {
    let text = format!("grammar T; {rules}");
    warnings(&g4(&text), &text)
}

/// The alternatives that can never win.
fn losers(rules: &str) -> Vec<String> {
    let all = of(&format!("{rules} A : 'a' ; B : 'b' ;"));
    all.iter()
        .filter_map(|it| Some(it.split_once(": this alternative can never win")?.0.to_owned()))
        .collect()
}

#[test]
fn code_that_is_not_run() {
    let text = "grammar T; @header {} s @init {a();} : {b()}? 'a' {c();} ;";
    let action = |code| format!("{code}: this action is not run");
    let predicate = "{b()}?: this predicate is not run, and counts as true".to_owned();
    assert_eq!(warnings(&g4(text), text), [action("{a();}"), predicate, action("{c();}")]);
    assert_eq!(warnings(&g4(text).predicate("b", true), text).len(), 2);
}

#[test]
fn what_antlr_passes_over_in_silence() {
    assert_eq!(of("s : 'a' ; /* t : 'b' ;"), ["/*: this comment is never closed"]);
    assert!(of("s : s '^'<assoc=right> s | 'a' ;")[0].starts_with("assoc=right: this is ignored"));
}

#[test]
fn tokens_that_never_win() {
    let never = |name| {
        format!("{name}: the token `{name}` can never win: earlier ones match all that it does")
    };
    assert_eq!(of("s : . ; ID : [a-z]+ ; IF : 'if' ; UP : [a-zA]+ ;"), [never("IF")]);
    assert_eq!(
        of("s : 'x' ; A : [a-m] ; B : [n-zé] ; C : [a-zé] ; D : [é-ê] ; E : 'a' EOF ;"),
        [never("C")]
    );
    assert_eq!(of("s : . ; P : '(' P? ')' ; Q : '(' Q* ')' ; LONG : 'a' 'b'*? 'c' ;"), [""; 0]);
}

#[test]
fn a_token_behind_a_predicate_may_win() {
    let found = of("s : . ; A : 'a' F ; fragment F : {p}? ; B : 'a' ;");
    assert_eq!(found, ["{p}?: this predicate is not run, and counts as true"]);
}

#[test]
fn tokens_that_never_reach_the_parser() {
    let found = of("tokens { MADE } s : A | B | C | MADE | NOPE | D ; A : 'a' -> skip ;
        B : 'b' -> channel(HIDDEN) ; fragment C : 'c' ; D : 'd' ;");
    let expected = [
        "A: this never matches: `A` is skipped",
        "B: this never matches: `B` is on another channel",
        "C: this never matches: `C` is a fragment",
        "MADE: this never matches: `MADE` has no rule, and only code could make it",
        "NOPE: there is no token `NOPE`, so this never matches",
    ];
    assert_eq!(found, expected);
    let lexer = "lexer grammar T; A : 'a' ; mode M; B : 'b' ;";
    assert_eq!(warnings(&g4(lexer), lexer), ["M: no command enters the mode `M`"]);
}

#[test]
fn alternatives_that_never_win() {
    assert_eq!(losers("s : A B? | 'a' B | B ;"), ["'a' B"]);
    assert_eq!(losers("s : x (A | y | B) ; x : A | B ; y : x ;"), ["B"]);
    assert_eq!(losers("s : A | B | x ; x : B | A ;"), ["x"]);
    assert_eq!(losers("s : (A | B)* | (A B)+ ;"), ["(A B)+"]);
    assert_eq!(losers("s : e | A ; e : e (A | B) e | e B e | A ;"), ["A", "e B e"]);
}

#[test]
fn alternatives_that_may_win() {
    for rules in ["s : A | A B ;", "s : (A B)+ | (A | B)* ;", "s : {p}? A | A ;", "s : A EOF | A ;"]
    {
        assert_eq!(losers(rules), [""; 0], "{rules}");
    }
    assert_eq!(losers("e : e A B | e '*' e | e A e | B ;"), [""; 0]);
}

#[test]
fn a_search_finds_what_antlr_settles_in_silence() {
    let grammar =
        g4("grammar T; s : IF s ('else' s)? | ID ; IF : 'a' ; ID : [a-z] ; S : ' ' -> skip ;");
    let search = |builder: &Builder| builder.build().unwrap().search_ambiguity(500).unwrap();
    assert!(search(&grammar).found().is_none());
    let found = search(&grammar.own_rules(false));
    assert_eq!(found.found().unwrap().source().text(), "a a b else b");
}
