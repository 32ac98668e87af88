//! Parser rules and their trees, and the rest of gll on top of them.

use gll_islands::{Builder, Parser, Source};

use super::sexp;
use crate::support::{count, g4, utf16le};

const CALC: &str = "grammar T;
    file : e EOF ;
    e : <assoc=right> left=e '^' right=e # Power | '-' e # Negate | e op=('+' | '-') e # Sum
      | e '!' # Factorial | '[' items+=e (',' items+=e)* ']' # List | N # Number ;
    N : [0-9]+ ; S : [ \\r\\n]+ -> skip ; NOTE : '#' ~[\\r\\n]* -> channel(HIDDEN) ;";

const IF: &str = "grammar T; file : s EOF ; s : 'if' s ('else' s)? | 'x' ; S : ' ' -> skip ;";

fn rules(rules: &str) -> Builder {
    g4(&format!("grammar T; {rules} A : 'a' ; B : 'b' ; S : ' ' -> skip ;"))
}

#[test]
fn labels_and_fields() {
    assert_eq!(
        sexp(&g4(CALC), "[1, 2] # two"),
        r#"(file (e#List "[" items:(e#Number (N "1")) "," items:(e#Number (N "2")) "]"))"#
    );
}

#[test]
fn each_operator_is_a_level_of_its_own() {
    let parser = g4(CALC).own_rules(false).build().unwrap();
    let grouped = |input: &str| {
        let tree = parser.parse(input).into_tree().unwrap();
        let operators =
            tree.descendants().filter(|it| it.kind() == "e" && it.children().count() > 1);
        operators.map(|it| it.text()).skip(1).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(grouped("1-2+3"), "1-2");
    assert_eq!(grouped("1^2^3"), "2^3");
    assert_eq!(grouped("-1^2+3!"), "-1^2+3 -1^2 1^2");
}

#[test]
fn only_a_bare_name_at_the_end_is_an_operand() {
    let grammar = rules("e : e 'a' (e) | e 'b' e | 'x' ;");
    assert_eq!(sexp(&grammar, "xaxbx"), r#"(e (e "x") "a" (e (e "x") "b" (e "x")))"#);
}

#[test]
fn the_first_alternative_that_can_finish_wins() {
    let grammar = rules("s : x 'b' | y | x 'a' ; x : A | A A ; y : A A A? ;");
    assert_eq!(sexp(&grammar, "aab"), r#"(s (x (A "a") (A "a")) "b")"#);
    assert_eq!(sexp(&grammar, "aa"), r#"(s (y (A "a") (A "a")))"#);
}

#[test]
fn a_loop_takes_all_that_it_can_or_as_little() {
    let split = |suffix| sexp(&rules(&format!("s : x{suffix} A+ ; x : A ;")), "aaa");
    assert_eq!(split("*"), r#"(s (x (A "a")) (x (A "a")) (A "a"))"#);
    assert_eq!(split("+?"), r#"(s (x (A "a")) (A "a") (A "a"))"#);
    assert_eq!(split("??"), r#"(s (A "a") (A "a") (A "a"))"#);
}

#[test]
fn wildcards_range_over_tokens() {
    let grammar = rules("s : ~(A | '+') .*? '+' EOF ;");
    assert_eq!(sexp(&grammar, "ba++"), r#"(s (B "b") (A "a") "+" "+")"#);
    assert!(sexp(&grammar, "a+").contains(r#"expected B or S, but found `a`"#));
}

#[test]
fn the_start_is_the_first_rule_that_ends_the_text() {
    assert_eq!(
        sexp(&rules("x : A (B | EOF) ; s : x x? EOF {done();} ;"), "a"),
        r#"(s (x (A "a")))"#
    );
    assert_eq!(sexp(&rules("s : A end ; end : B | EOF ;"), "a"), r#"(s (A "a") (end))"#);
    assert_eq!(sexp(&rules("x : A ; s : B | x EOF ;"), "b"), r#"(s (B "b"))"#);
    assert_eq!(sexp(&rules("x : A? ; s : B ;"), " "), "(x)");
    assert_eq!(sexp(&rules("x : A ;").start("B"), "b"), r#"(B "b")"#);
    assert!(sexp(&rules("x : A ;"), "aa").contains("expected the end of input"));
}

#[test]
fn code_is_passed_over() {
    let grammar = g4(r#"/** Doc. */ grammar T;
        options { superClass = a.b.Base; language = 'Java'; }
        @header { import x.*; } @parser::members { char c = '}'; /* } */ String s = "}\""; // }
        }
        s [int[] depth] returns [Map<String, int[]> v] throws A, b.C locals [int n = 0]
          options { k = 1; } @init { if (a) { b(); } } @after { s = """a
            }"""; }
          : x[$n, "]"] {$v = 1;} (options { greedy = true; } : A<id=1>)* {ok()}?<fail={"no"}> ;
          catch [RecognitionException e] { throw e; } finally { done(); }
        public x [int a, String b] : B ;
        A : 'a' {count++;} ; B : c='b' ;"#);
    assert_eq!(sexp(&grammar, "ba"), r#"(s (x (B "b")) (A "a"))"#);
}

#[test]
fn imports_merge_and_the_importer_overrides() {
    let grammar = g4("parser grammar T; options { tokenVocab = L; } import P, Old = Q; x : 'a' ;")
        .file("P.g4", "parser grammar P; import Q; s : x y z EOF ; x : nowhere ;")
        .file("Q.g4", "parser grammar Q; import P; y : ID ; z : N ; s : ;")
        .file(
            "L.g4",
            "lexer grammar L; options { caseInsensitive = true; } import M; A : 'a' ; N : '1' ;",
        )
        .file("M.g4", "lexer grammar M; ID : [a-z] ; N : '2' ;");
    assert_eq!(sexp(&grammar, "AB1"), r#"(s (x "A") (y (ID "B")) (z (N "1")))"#);
}

#[test]
fn files_may_be_saved_in_any_way() {
    let expected = sexp(&g4(CALC), "1 +\n2");
    for saved in [utf16le(CALC), format!("\u{FEFF}{}", CALC.replace('\n', "\r\n")).into_bytes()] {
        let parser = Parser::builder().grammar(Source::new("T.G4", saved)).build().unwrap();
        let tree = parser.parse(Source::new("in", utf16le("1 +\r\n2"))).into_tree().unwrap();
        assert_eq!(tree.to_string(), expected);
    }
}

#[test]
fn a_predicate_can_be_set_or_asked() {
    let grammar = rules(
        "s : {this.isNew()}? x | { ! this.isNew() }? y | {a > 1}? z ; x : A ; y : A ; z : A ;",
    );
    let chosen = |builder: Builder| sexp(&builder, "a")[4..5].to_owned();
    assert_eq!(chosen(grammar.clone()), "x");
    assert_eq!(chosen(grammar.clone().predicate("isNew", false)), "y");
    assert_eq!(
        chosen(grammar.clone().predicate("this.isNew()", false).predicate("a>1", false)),
        "y"
    );
    assert_eq!(chosen(grammar.predicate_fn("isNew", |_| false)), "y");

    let lines = rules("s : (A end)+ ; end : B | {gap}? ;").predicate_fn("gap", |tokens| {
        assert_eq!(tokens.behind(0).unwrap().kind(), "A");
        tokens.ahead(0).is_none_or(|it| !it.trivia_before().is_empty())
    });
    assert_eq!(sexp(&lines, "a aba"), r#"(s (A "a") (end) (A "a") (end (B "b")) (A "a") (end))"#);
    assert!(sexp(&lines, "aa").contains(":1:2: error: expected B"));
}

#[test]
fn without_ranks_every_reading_stays() {
    let input = "if if x else x";
    assert_eq!(count(&g4(IF).build().unwrap().parse(input)), "1");
    assert_eq!(count(&g4(IF).own_rules(false).build().unwrap().parse(input)), "2");
    let twice = rules("s : A | A EOF | (A | B) ;").own_rules(false).build().unwrap();
    assert_eq!(count(&twice.parse("a")), "1");
}

#[test]
fn rules_act_before_ranks() {
    let outer = r#"(file (s "if" (s "if" (s "x")) "else" (s "x")))"#;
    for rule in [r#"prefer [_, s, "else", s] [_, s]"#, r#"remove ["if", s(_, _, "else", _)]"#] {
        assert_eq!(sexp(&g4(IF).rules(rule), "if if x else x"), outer);
    }
}

#[test]
fn an_error_says_what_the_lexer_found() {
    let grammar = g4("grammar T; s : '(' ID ')' ; IF : 'if' ; ID : [a-z]+ ; S : ' ' -> skip ;");
    let keyword = sexp(&grammar, "( if)");
    assert!(keyword.contains(":1:3: error: expected ID, but found `if`"), "{keyword}");
    assert!(keyword.contains("the lexer reads this as `IF`"), "{keyword}");
    let stray = sexp(&grammar, "(a ?");
    assert!(stray.contains(":1:4:") && stray.contains("no token matches here"), "{stray}");
    assert!(stray.contains("the `(` at 1:1 is still open"), "{stray}");
}

#[test]
fn a_scan_starts_the_lexer_afresh() {
    let grammar =
        g4(r"grammar T; call : 'run' STR+ EOF? ; STR : '\'' ~'\''* '\'' ; S : ' ' -> skip ;");
    let many = " 'x'".repeat(100);
    let input = format!("don't rerun 'a', run{many}? run run 'é' ");
    let tree = grammar.scan("call").build().unwrap().parse(input).into_tree().unwrap();
    let finds: Vec<_> = tree.root().children().map(|it| it.text()).collect();
    assert_eq!(finds, [&format!("run{many}"), "run 'é'"]);
    assert_eq!(tree.with_trivia().root().children().next().unwrap().kind(), "@water");
}

#[test]
fn a_grammar_can_be_a_guest_or_be_given_rule_files() {
    let host = |text: &str| Parser::builder().grammar(text).file("Calc.g4", CALC).file("If.g4", IF);
    let guests = host(
        r#"@import "Calc.g4" as Calc  @import "If.g4" as If
        context-free syntax  File ::= ("{" <parse Calc.file Text> "}" | "<" <parse If.s Text> ">")*
        lexical syntax  Text ::= [^}>]+"#,
    );
    assert_eq!(
        sexp(&guests, "{ 1 }<if x>"),
        r#"(File "{" (Calc.file (Calc.e#Number (Calc.N "1"))) "}" "<" (If.s "if" (If.s "x")) ">")"#
    );
    assert!(sexp(&guests, "<x>{1 2}").contains(":1:7: error"));
    let wrapper = host(r#"@import "If.g4" as If  @start If.s  @rules "no.rules""#)
        .file("no.rules", r#"remove ["if", If.s(_, _, "else", _)]"#);
    assert!(sexp(&wrapper, "if if x else x").ends_with(r#"(If.s "x")) "else" (If.s "x"))"#));
}

#[test]
fn a_report_has_a_rule_for_each_reading_of_an_operator() {
    let grammar = rules("s : e EOF ; e : e 'b' e 'a' e | e 'a' e | 'x' ;").own_rules(false);
    let report = sexp(&grammar, "xbxaxax");
    assert!(report.contains("for reading 1") && report.contains("for reading 2"), "{report}");
    assert!(!report.contains("@left"), "{report}");
}

#[test]
fn rules_see_the_readings_that_a_memoized_call_has_dropped() {
    let grammar = rules("e : '(' e ')' 'x' | '(' e ')' 'y' | p | q ; p : A ; q : A ;");
    let input = format!("{}a{}", "(".repeat(40), ")y".repeat(40));
    for rule in ["prefer [q] [p]", "remove [p]"] {
        assert!(sexp(&grammar.clone().rules(rule), &input).contains("(q "));
    }
}

#[test]
fn a_scan_agrees_with_itself_on_the_end_and_on_predicates() {
    let finds = |builder: Builder, input: &str| {
        let tree = builder.scan("s").build().unwrap().parse(input).into_tree().unwrap();
        tree.root().children().map(|it| it.span().start).collect::<Vec<_>>()
    };
    assert_eq!(finds(rules("s : A EOF ; C : '#' .*? EOF -> skip ;"), "a a # a"), [2]);
    assert_eq!(finds(rules("s : A ; C : '#' .*? EOF -> skip ;"), "a # a"), [0, 4]);
    let before_b = rules("s : A {p}? ;")
        .predicate_fn("p", |it| it.ahead(0).is_some_and(|it| it.kind() == "B"));
    assert_eq!(finds(before_b, "a b a a b"), [0, 6]);
}

#[test]
fn a_guest_that_has_failed_leaves_no_tokens_behind() {
    let host = r#"@import "If.g4" as If  context-free syntax
        S ::= (A | B) <recover "!" "?"> <parse If.s Text>  A ::= "a"  B ::= "a"  lexical syntax  Text ::= [a-z ]+"#;
    let parser = Parser::builder().grammar(host).file("If.g4", IF).build().unwrap();
    let forest = parser.parse("a?if if if").forest().unwrap();
    let trees: Vec<_> =
        forest.trees().map(|it| format!("{:?}", it.map(|it| it.to_string()))).collect();
    assert_eq!(trees[0].replace("(A", "(B"), trees[1].replace("(A", "(B"));
}
