//! The lexer: which rule wins, and what its commands do.

use gll_islands::{Builder, DiagnosticKind, Limit};

use super::sexp;
use crate::support::{diagnostic, g4};

fn lexer(rules: &str) -> Builder {
    g4(&format!("lexer grammar T; {rules}"))
}

/// The tokens of an input, each as `KIND:text`.
#[track_caller]
fn tokens(builder: &Builder, input: &str) -> String {
    let tree = builder.build().unwrap().parse(input).into_tree().unwrap();
    let tokens = tree.root().children().map(|it| format!("{}:{}", it.kind(), it.text()));
    tokens.collect::<Vec<_>>().join(" ")
}

#[test]
fn the_longest_match_wins_and_then_the_first_rule() {
    let rules = lexer("IF : 'if' ; ID : [a-z]+ ; EQ : '=' ; ARROW : '==>' ; S : ' ' -> skip ;");
    assert_eq!(tokens(&rules, "if iffy ==x==>"), "IF:if ID:iffy EQ:= EQ:= ID:x ARROW:==>");
}

#[test]
fn a_literal_of_a_parser_rule_comes_before_all_rules() {
    let grammar =
        g4("grammar T; s : (ID | 'if' | '+')* ; ID : [a-z]+ ; PLUS : '+' ; S : ' ' -> skip ;");
    assert_eq!(sexp(&grammar, "if ifs +"), r#"(s "if" (ID "ifs") "+")"#);
}

#[test]
fn a_literal_means_a_token_only_if_that_is_plain_and_spelled_alike() {
    let is_alias =
        |rule| sexp(&g4(&format!("grammar T; s : 'x' ; X {rule} ;")), "x") != r#"(s "x")"#;
    assert!(is_alias(": 'x' -> skip") && is_alias(": 'x' -> skip, mode(DEFAULT_MODE)"));
    for rule in [
        ": 'x' {f();} -> skip",
        ": 'x' -> channel(HIDDEN), mode(DEFAULT_MODE)",
        "options { caseInsensitive = true; } : 'x' -> skip",
        r": '\u0078' -> skip",
    ] {
        assert!(!is_alias(rule), "{rule}");
    }
}

#[test]
fn a_non_greedy_loop_ends_by_the_priority_of_paths() {
    let string = |body| lexer(&format!(r#"STR : '"' ({body})*? '"' ; X : . ;"#));
    assert_eq!(tokens(&string(r#"'\\"' | ."#), r#""a\"b""#), r#"STR:"a\"b""#);
    assert_eq!(tokens(&string(r#". | '\\"'"#), r#""a\"b""#), r#"STR:"a\" X:b X:""#);
    assert_eq!(tokens(&lexer("A : 'a' 'b'?? ; B : 'b' 'b'+? ; X : . ;"), "abbbb"), "A:a B:bb B:bb");
}

#[test]
fn tokens_may_be_recursive() {
    let rules =
        lexer("C : '/*' (C | .)*? '*/' ; P : '(' INNER* ')' ; fragment INNER : P | [a-z] ;");
    assert_eq!(tokens(&rules, "/*a/*b*/c*/(a(b))/**/"), "C:/*a/*b*/c*/ P:(a(b)) C:/**/");
}

#[test]
fn a_token_may_end_with_the_text() {
    let rules = lexer(r"LINE : '#' ~[\n]* ('\n' | EOF) ; LAST : 'x' EOF ; X : 'x' ;");
    assert_eq!(tokens(&rules, "x#a\n#b"), "X:x LINE:#a\n LINE:#b");
    assert_eq!(tokens(&rules, "xx"), "X:x LAST:x");
}

#[test]
fn every_command_is_obeyed() {
    let rules = lexer(
        r#"channels { NOTES } tokens { WORD }
        A : 'a' -> type(WORD) ; H : 'h' -> channel(HIDDEN) ; N : 'n' -> channel(NOTES) ;
        D : 'd' -> channel(DEFAULT_TOKEN_CHANNEL) ; Q : '"' -> more, mode(STRING) ;
        OPEN : '{' -> pushMode(DEFAULT_MODE) ; CLOSE : '}' -> popMode ;
        mode STRING;
        TEXT : '"' -> mode(DEFAULT_MODE) ; HOLE : '{' -> pushMode(DEFAULT_MODE) ; CHAR : . -> more ;"#,
    );
    assert_eq!(
        tokens(&rules, r#"ahnd"an{a{}}h""#),
        r#"WORD:a D:d HOLE:"an{ WORD:a OPEN:{ CLOSE:} CLOSE:} TEXT:h""#
    );
    let error = diagnostic(&rules.build().unwrap(), "a}").to_string();
    assert!(error.contains(":1:2:") && error.contains("no mode was pushed"), "{error}");
}

#[test]
fn an_empty_match_may_change_the_mode_but_never_loops() {
    let rules = lexer("A : 'a' -> pushMode(M) ; B : 'b' ; mode M; C : 'c' ; OUT : -> popMode ;");
    assert_eq!(tokens(&rules, "accb"), "A:a C:c C:c OUT: B:b");
    for commands in ["", "-> pushMode(0)", "-> pushMode(0), popMode, skip"] {
        let error = diagnostic(&lexer(&format!("A : 'a'? {commands} ;")).build().unwrap(), "ab");
        assert_eq!(error.position().unwrap().column(), 2);
    }
}

#[test]
fn letter_case_is_ignored_on_request() {
    let rules = lexer(
        "options { caseInsensitive = true; }
        N options { caseInsensitive = false; } : 'n' ; IF : 'if' ; W : [a-cé]+ ; X : ~[a-cé] ;",
    );
    assert_eq!(tokens(&rules, "iFnNaBÉ"), "IF:iF N:n X:N W:aBÉ");
}

#[test]
fn sets_have_ranges_escapes_and_properties() {
    let rules = lexer(
        r"SIGN : [-+] | [\]\\] | [0-1-] ; GREEK : [\p{Script=Greek}]+ ; BOX : [\p{InBox_Drawing}] ;
        FACE : '\uD83D\uDE00' | '\u{1F601}'..'\u{1F602}' ; WIDE : [\uD800-\uFFFF] ; OTHER : [\P{L}] ;",
    );
    assert_eq!(
        tokens(&rules, "-]\\αβ─😀😂\u{E000}2"),
        "SIGN:- SIGN:] SIGN:\\ GREEK:αβ BOX:─ FACE:😀 FACE:😂 WIDE:\u{E000} OTHER:2"
    );
}

#[test]
fn properties_have_antlrs_names() {
    let rules = lexer(
        r"B : [\p{Blank}] ; X : [\p{XDigit}] ; A : [\p{Alnum}] ; K : [\p{EmojiRK}] ;
        E : [\p{EmojiNRK}] ; G : [\p{Graph}] ; C : [\p{Control}] ;",
    );
    assert_eq!(tokens(&rules, "\tfg#😀!\n"), "B:\t X:f A:g K:# E:😀 G:! C:\n");
}

#[test]
fn a_predicate_in_a_token_sees_the_tokens_before_it() {
    let rules = lexer("N : [0-9] ; REGEX : '/' {this.isRegex()}? ~'/'* '/' ; DIV : '/' ;");
    assert_eq!(tokens(&rules, "1/2/3"), "N:1 REGEX:/2/ N:3");
    assert_eq!(tokens(&rules.clone().predicate("isRegex", false), "/1/"), "DIV:/ N:1 DIV:/");
    let asked = rules.predicate_fn("isRegex", |tokens| {
        assert!(tokens.matched() == "/" && tokens.ahead(0).is_none());
        tokens.behind(0).is_none_or(|it| it.kind() != "N")
    });
    assert_eq!(tokens(&asked, "/1/2/3//4/"), "REGEX:/1/ N:2 DIV:/ N:3 DIV:/ REGEX:/4/");
}

#[test]
fn a_lexer_that_reads_the_text_over_and_over_reaches_a_limit() {
    let rules = lexer("C : '/*' .*? '*/' ; X : . ;").limit(Limit::Work, 1_000_000);
    let error = diagnostic(&rules.build().unwrap(), "/* ".repeat(100_000));
    assert_eq!(error.kind(), DiagnosticKind::Limit(Limit::Work));
    let deep = lexer("C : '(' (C | .)*? ')' ;").limit(Limit::Work, 100_000).build().unwrap();
    assert_eq!(diagnostic(&deep, "(".repeat(100_000)).kind(), DiagnosticKind::Limit(Limit::Work));
    let nested = lexer("C : '(' (C | .)*? ')' ;").limit(Limit::Automaton, 1 << 20).build().unwrap();
    assert_eq!(
        diagnostic(&nested, "(".repeat(100_000)).kind(),
        DiagnosticKind::Limit(Limit::Automaton)
    );
    assert!(nested.parse("(())").tree().is_ok());
}
