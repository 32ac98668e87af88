//! Each fault in a grammar gets a message at its place.

use gll_islands::{Builder, Limit, Parser};

use crate::support::{g4, on_small_stack};

#[track_caller]
fn error(builder: &Builder) -> String {
    builder.build().unwrap_err().to_string()
}

/// The grammar has a `§` where the fault is.
#[track_caller]
fn refuses(marked: &str, words: &str) {
    let column = marked.chars().position(|c| c == '§').unwrap() + 1;
    let lexer = "lexer grammar L; A : 'a' ;";
    let message = error(&g4(&marked.replace('§', "")).file("L.g4", lexer));
    assert!(
        message.starts_with(&format!("T.g4:1:{column}: ")) && message.contains(words),
        "{message}"
    );
}

#[test]
fn in_the_syntax() {
    refuses("§s : A ;", "opens with `grammar Name;`");
    refuses("grammar T; s : A§ t : B ;", "expected `;` before the rule `t`");
    refuses("grammar T; s : (A §;", "expected `)`");
    refuses("grammar T; s : §'a ;", "not closed");
    refuses("grammar T; s : §\"a\" ;", "single quotes");
    refuses("grammar T; s : §{ f(\"}\") ;", "never closed");
    refuses("grammar T; s : §/* A ;", "never closed");
    refuses("grammar T; s§\u{A0}: A ;", "unexpected character");
    refuses("grammar T; s : <assoc=§up> A ;", "`left` or `right`");
    refuses("grammar T; A : 'a' | 'b' §-> skip ;", "only alternative");
    refuses("grammar T; A : 'a' ; §mode M;", "only a lexer grammar");
    refuses("lexer grammar T; §s : 'a' ;", "cannot have a parser rule");
}

#[test]
fn in_literals_and_sets() {
    refuses(r"grammar T; A : 'a§\q' ;", r"`\q` is no escape");
    refuses(r"grammar T; A : [§\u12] ;", "is no escape");
    refuses(r"grammar T; A : [§\p{Nope}] ;", "no known Unicode property");
    refuses("grammar T; A : [§z-a] ;", "backwards");
    refuses("grammar T; A : §'' ;", "cannot be empty");
    refuses("grammar T; A : ~§'ab' ;", "one character");
    refuses("grammar T; s : 'a' §[a-z] ;", "cannot stand in a parser rule");
}

#[test]
fn in_names() {
    refuses("grammar T; s : §itme ; item : 'a' ;", "did you mean `item`?");
    refuses("grammar T; s : 'a' ; §s : 'b' ;", "already defined at 1:12");
    refuses("grammar T; s : A ; A : §s ;", "cannot call a parser rule");
    refuses("grammar T; A : 'a' -> §skp ;", "did you mean `skip`?");
    refuses("grammar T; A : 'a' -> pushMode(§M) ;", "there is no mode `M`");
    refuses("grammar T; A : 'a' -> channel(§HIDEN) ;", "did you mean `HIDDEN`?");
    refuses("parser grammar §T; s : A ;", "tokenVocab");
    refuses("parser grammar T; options { tokenVocab = §M; }", "`M.g4`");
    refuses(
        "parser grammar T; options { tokenVocab = L; } s : §'b' ;",
        "no token that is just 'b'",
    );
    refuses("parser grammar T; import §L;", "only import parser grammars");
}

#[test]
fn in_recursion_and_loops() {
    refuses("grammar T; s : §t 'a' | 'a' ; t : s ;", "`s` reaches itself through `t`");
    refuses("grammar T; s : 'b'? §s 'a' | 'a' ;", "must be direct");
    refuses("grammar T; s : s §t | ; t : s 'a' ;", "`s` reaches itself through `t`");
    refuses("grammar T; A : §A 'a' | 'a' ;", "write the token with");
    refuses("grammar T; §s : s 'a' ;", "every alternative");
    refuses("grammar T; s : §s 'a'? | 'a' ;", "may read nothing");
    refuses("grammar T; s : §t* ; t : 'a' | EOF ;", "can be empty");
}

#[test]
fn in_how_it_is_used() {
    let grammar = "grammar T; s : {this.isNew()}? 'a' ;";
    assert!(error(&g4(grammar).predicate("isNow", false)).contains("did you mean `isNew`?"));
    for misuse in ["S ::= T.s", r#"S ::= "a"  T.s |= "b""#] {
        let host = format!(r#"@import "T.g4" as T  context-free syntax  {misuse}"#);
        assert!(
            error(&Parser::builder().grammar(host).file("T.g4", grammar)).contains("<parse T.s")
        );
    }
}

#[test]
fn groups_nest_up_to_the_limit() {
    on_small_stack(|| {
        let nested = |depth: usize| {
            let group = format!("{}'a'{}", "x=('a' | 'b' ".repeat(depth), ")+?".repeat(depth));
            g4(&format!("grammar T; s : {group} ; A : 'c' {group} ;")).limit(Limit::Nesting, 500)
        };
        let parser = nested(500).build().unwrap();
        assert!(parser.parse("ba").tree().is_ok() && parser.warnings().is_empty());
        assert!(error(&nested(501)).contains("--max-nesting"));
    });
}
