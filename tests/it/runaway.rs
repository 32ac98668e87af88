//! Warnings about lists that read their own closing token, and about lists of lists.

use gll_islands::{Diagnostic, Limit, Parser};

use crate::support::parser;

const TOKENS: &str = r#"
lexical syntax
Word  ::= [a-z]+
Name  ::= [a-z]+ \ ("end" | "let")
Other ::= [^a-z \n]
Mark  ::= [^a-z \n] \ ")"
Close ::= [)\]]
layout syntax
Space ::= [ \n]+"#;

fn grammar(rules: &str) -> Parser {
    parser(&format!("context-free syntax {rules} {TOKENS}"))
}

fn warnings(parser: &Parser, about: &str) -> Vec<Diagnostic> {
    parser.warnings().into_iter().filter(|it| it.message().contains(about)).collect()
}

/// Checks that each grammar has one such warning, which holds the words beside it.
fn assert_warned(about: &str, table: &[(&str, &str)]) {
    for (rules, words) in table {
        let found = warnings(&grammar(rules), about);
        assert!(
            matches!(&found[..], [only] if only.message().contains(words)),
            "{rules}: {found:#?}"
        );
    }
}

fn assert_quiet(about: &str, table: &[&str]) {
    for rules in table {
        if let Some(warning) = warnings(&grammar(rules), about).first() {
            panic!("{rules}: {warning}");
        }
    }
}

#[test]
fn a_closer_that_a_rule_removes_from_the_water_is_not_found() {
    let plain = grammar(r#"S ::= (C | W)*  C ::= Word "(" (C | W)* ")"  W ::= Word | Other"#);
    for (rules, count) in [(r#"remove [Other(")")]"#, 0), (r#"remove [Other("(")]"#, 1)] {
        let parser = plain.to_builder().rules(rules).build().unwrap();
        assert_eq!(warnings(&parser, "can run on").len(), count, "{rules}");
    }
}

#[test]
fn a_closer_that_its_list_reads_is_found() {
    let table = [
        (
            r#"S ::= (C | W)*  C ::= Word "(" (C | W)* ")"  W ::= Word | Other"#,
            "`C` can run on past its closing `)`",
        ),
        (r#"S ::= C*  C ::= "(" Other+ ")""#, "`)`"),
        (r#"S ::= C*  C ::= "(" body:B ")" #Group  B ::= _W*  _W ::= Word | Other"#, "`C`"),
        (r#"S ::= C*  C ::= "(" B ")"  B ::= Other B | ()"#, "`C`"),
        (r#"S ::= C*  C ::= "(" B? ")"  B ::= B Other | Other"#, "`C`"),
        (r#"S ::= C*  C ::= "(" {Other ","}* ")""#, "`C`"),
        (r#"S ::= C*  C ::= "(" Other* ","? ")" Word"#, "`C`"),
        (r#"S ::= C*  C ::= "(" Mark* Close"#, "`]`"),
        (r#"S ::= C*  C ::= "(" Other* E  E ::= ")""#, "`)`"),
        (r#"S ::= C*  C ::= "do" Word* "end""#, "`end`"),
        (r#"S ::= C*  C ::= "{%" Other* "%}""#, "`%}`"),
        (r#"S ::= C*  C ::= Word (Word | Other)* ";""#, "`;`"),
        (r#"S ::= C*  C ::= <layout () "'" Other* "'">"#, "`'`"),
        (r#"S ::= <parse C Other*>  C ::= "(" Other* ")""#, "`C`"),
    ];
    assert_warned("can run on", &table);
}

#[test]
fn a_closer_that_is_kept_out_is_not() {
    let table = [
        r#"S ::= C*  C ::= "(" (C | Mark)* ")""#,
        r#"S ::= C*  C ::= "(" (Other \ ")")* ")""#,
        r#"S ::= C*  C ::= "(" (!")" (Word | Other))* ")""#,
        r#"S ::= C*  C ::= "(" W* ")"  W ::= !Close Other"#,
        r#"S ::= L ";"  L ::= L "+" | "+""#,
        r#"S ::= C*  C ::= "(" {Other ","}+ ")""#,
        r#"S ::= C*  C ::= "do" Name* "end""#,
        r#"S ::= C*  C ::= "(" ~Word~* ")""#,
        r#"S ::= C*  C ::= "(" <on inner W*> ")"  W ::= Word | <if !inner> Other"#,
        r#"S ::= {C ";"}*  C ::= "copy" Word+ Word"#,
        r#"S ::= Other* ";""#,
    ];
    assert_quiet("can run on", &table);
}

#[test]
fn a_list_of_lists_is_found() {
    let table = [
        (
            r#"S ::= (I | W)*  I ::= "use" Word ";"  W ::= Word+"#,
            "in `S` takes quadratic time: `W`",
        ),
        (r#"S ::= B*  B ::= T+ "GO"?  T ::= "let" Word ";""#, "`B`"),
        (r#"S ::= _C*  _C ::= Other | W  W ::= _R  _R ::= Word Word*"#, "`_R`"),
        (r#"S ::= C*  C ::= Other | W  W ::= Word+"#, "`W`"),
        (r#"S ::= D+  D ::= "let" Word*"#, "`D`"),
        (r#"S ::= {L ","}+  L ::= {Word ","}+"#, "`L`"),
        (r#"S ::= (L | ",")*  L ::= {Word ","}+"#, "`L`"),
        (r#"S ::= L*  L ::= {Word ","}+ ","?"#, "`L`"),
        (r#"S ::= W*  W ::= Word W | Word"#, "`W`"),
        (r#"S ::= W*  W ::= Word More  More ::= W?"#, "`W`"),
        (r#"S ::= _W*  _W ::= Word _W?"#, "`_W`"),
        (r#"S ::= W S | ()  W ::= Word+"#, "`W`"),
        (r#"S ::= S W | ()  W ::= Word+"#, "`W`"),
        (r#"S ::= Word+ S?"#, "`S`"),
        (r#"S ::= L ("," S)?  L ::= {Word ","}+"#, "`L`"),
        (r#"T ::= Word ";" | "if" T*"#, "`T`"),
        (r#"S ::= E*  E ::= Word > "-" E > @left E "-" E"#, "`E`"),
        (r#"S ::= W*  W ::= <layout () Other+>"#, "`W`"),
        (r#"S ::= ~P~*  P ::= "use" Word+"#, "`P`"),
        (r#"S ::= I*  I ::= ~P~  P ::= "use" Word+"#, "`P`"),
        (r#"S ::= J*  J ::= I  I ::= ~P~  P ::= "use" Word+"#, "`P`"),
    ];
    assert_warned("list of lists", &table);
}

#[test]
fn a_closed_list_in_a_list_is_not() {
    let table = [
        r#"S ::= W*  W ::= Word+ !Word"#,
        r#"S ::= (W !Word)*  W ::= Word+"#,
        r#"S ::= W*  W ::= <layout () Other+ !>> Other>"#,
        r#"S ::= W*  W ::= Word+ ";""#,
        r#"S ::= {W ","}*  W ::= Word+"#,
        r#"S ::= L*  L ::= {Word ","}+"#,
        r#"S ::= D*  D ::= "let" Name*"#,
        r#"S ::= (D | Name)*  D ::= "let" Name*"#,
        r#"S ::= (Word+ | E)*  E ::= Word | "(" E ")""#,
        r#"S ::= _W*  _W ::= Word+"#,
        r#"S ::= <layout () W*>  W ::= Word+"#,
        r#"S ::= W*  W ::= ~Word~"#,
        r#"S ::= C*  C ::= "(" (C | Other)* ")""#,
        r#"S ::= S "+" T | T  T ::= T "*" F | F  F ::= Word | "(" S ")""#,
    ];
    assert_quiet("list of lists", &table);
}

#[test]
fn imported_rules_are_tried_in_their_own_file() {
    let parser = Parser::builder()
        .grammar(r#"@import "m.gll" as M  context-free syntax  Probe ::= (M.W | "(" M.Marks ")")*"#)
        .file("m.gll", format!("context-free syntax W ::= Word+  Marks ::= Other* {TOKENS} // end"))
        .build()
        .unwrap();
    assert_eq!(["list of lists", "can run on"].map(|it| warnings(&parser, it).len()), [1, 1]);
}

#[test]
fn each_cure_makes_a_list_of_lists_linear() {
    let line = "some plain words in a row ";
    let fits = |water: &str, input: String| {
        let parser = grammar(&format!(r#"S ::= (I | W)*  I ::= "@" Word ";"  {water}"#));
        let is_warned = !warnings(&parser, "list of lists").is_empty();
        let frugal = parser.to_builder().limit(Limit::Work, 20 * input.len() as u64);
        (is_warned, frugal.build().unwrap().forest(input).is_ok())
    };
    let run = line.repeat(1000);
    assert_eq!(fits("W ::= Word+", run.clone()), (true, false));
    for (cure, end) in [
        ("W ::= Word", ""),
        ("lexical syntax W ::= [a-z] [a-z ]*", ""),
        (r#"W ::= Word+ ".""#, "."),
        ("W ::= Word+ !Word", ""),
    ] {
        assert_eq!(fits(cure, format!("{run}{end} @a; {run}{end}")), (false, true), "{cure}");
    }
}
