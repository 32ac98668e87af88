//! Selecting nodes by kind and pattern.

use gll_islands::{DiagnosticKind, Parser, Query, Source};

use crate::support::{DEEP, json, on_small_stack, parser, tree};

const SUMS: &str = r#"
context-free syntax
E ::= Name #Var | "(" {E ","}* ")" #Tuple > @left E "*" E #Mul > @left E "+" E #Add
lexical syntax
Name ::= [a-z]+
"#;

fn found(query: &Query, grammar: &str, input: &str) -> Vec<String> {
    query.find(&tree(&parser(grammar), input)).map(|node| node.text().to_owned()).collect()
}

#[test]
fn kinds_labels_and_patterns() {
    let cases: [(&str, &[&str]); 9] = [
        ("Name", &["x", "y", "x", "z"]),
        ("E#Add", &["x+y*(x,z)"]),
        ("E#Mul, E#Tuple", &["y*(x,z)", "(x,z)"]),
        (r#"Name("x")"#, &["x", "x"]),
        (r#""*", Name("z")"#, &["*", "z"]),
        (r#"E(_, "*", _)"#, &["y*(x,z)"]),
        (r#"E(_*, E(Name("z")), _*)"#, &["(x,z)"]),
        (r#"E#Add(_*, E#Mul)"#, &["x+y*(x,z)"]),
        (r#"E(_, _)"#, &[]),
    ];
    let parser = parser(SUMS);
    for (select, expected) in cases {
        assert_eq!(found(&parser.query(select).unwrap(), SUMS, "x+y*(x,z)"), expected, "{select}");
    }
}

#[test]
fn inside_needs_a_proper_ancestor_for_each_condition() {
    let names = || parser(SUMS).query("Name").unwrap();
    let input = "a+(b,(c))*d+(e)";
    assert_eq!(found(&names().inside("E#Tuple").unwrap(), SUMS, input), ["b", "c", "e"]);
    let both = names().inside("E#Tuple").unwrap().inside("E#Mul").unwrap();
    assert_eq!(found(&both, SUMS, input), ["b", "c"]);
    let nested = parser(SUMS).query("E#Tuple").unwrap().inside("E#Tuple").unwrap();
    assert_eq!(found(&nested, SUMS, input), ["(c)"]);
}

#[test]
fn a_nez_tree_is_queried_by_its_tags() {
    let grammar = "File = { ($item(Word) ' '?)* #List }\nWord = { [a-z]+ #Word }";
    let parser = Parser::builder().grammar(Source::new("words.nez", grammar)).build().unwrap();
    let query = parser.query(r#"List(_*, Word("b")), Word("a")"#).unwrap();
    let tree = tree(&parser, "a b");
    assert_eq!(query.find(&tree).map(|node| node.text()).collect::<Vec<_>>(), ["a b", "a"]);
    assert!(parser.template("${item}").is_ok());
}

#[test]
fn trivia_is_invisible_to_patterns() {
    let tree = tree(&json(), "[ 1 ]").with_trivia();
    assert_eq!(json().query(r#"Array("[", Number, "]")"#).unwrap().find(&tree).count(), 1);
}

#[test]
fn an_unknown_name_gets_the_nearest() {
    for (select, advice) in [("Nmae", "`Name`"), ("E#Ad", "`Add`"), ("E(_, Nam)", "`Name`")] {
        let error = parser(SUMS).query(select).unwrap_err();
        assert_eq!(error.kind(), DiagnosticKind::Usage);
        assert!(error.diagnostics()[0].help().unwrap().contains(advice), "{error}");
    }
    for malformed in ["", "E(", "E,", "E Name", "Name(E)", r#"E("x")"#] {
        assert_eq!(parser(SUMS).query(malformed).unwrap_err().kind(), DiagnosticKind::Usage);
    }
}

#[test]
fn deep_and_wide_trees_are_searched() {
    on_small_stack(|| {
        let query = json().query("Array(_*, Number, _*, Number, _*, String, _*)").unwrap();
        let wide = tree(&json(), format!("[{}1]", "1,".repeat(DEEP)));
        assert_eq!(query.find(&wide).count(), 0);
        let deep = tree(&json(), "[".repeat(DEEP) + &"]".repeat(DEEP));
        let nested = json().query("Array").unwrap().inside("Array").unwrap();
        assert_eq!(nested.find(&deep).count(), DEEP - 1);
    });
}

#[test]
fn a_text_with_an_i_matches_in_any_case_in_selectors_and_rules() {
    let words = r#"context-free syntax S ::= Key*  Key ::= Name
                   lexical syntax Name ::= [a-zA-Z]"#;
    let rules = r#"remove [Name("k"i)]"#;
    let builder = Parser::builder().grammar(words);
    let (plain, pruned) = (builder.clone().build().unwrap(), builder.rules(rules).build().unwrap());
    let count = |select| plain.query(select).unwrap().find(&tree(&plain, "kKx")).count();
    assert_eq!([r#"Name("k"i)"#, r#"Name("k")"#].map(count), [2, 1]);
    assert_eq!(["k", "K", "x"].map(|it| pruned.parse(it).tree().is_ok()), [false, false, true]);
}

#[test]
fn a_label_in_place_of_a_kind_is_shown_with_its_kind() {
    let error = Parser::bundled("java").unwrap().query("Lambda").unwrap_err().to_string();
    assert!(error.contains("it is a label, as in `Expression#Lambda`"), "{error}");
}
