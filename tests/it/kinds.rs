//! Ids for the kinds of nodes.

use std::collections::{BTreeSet, HashMap};

use gll_islands::{OnAmbiguity, Parser, Source, Tree};

use crate::forests::parser;
use crate::support::tree;

/// Checks the id of every node, trivia included, and that the trees have the kinds in `among`.
fn check(parser: &Parser, trees: impl IntoIterator<Item = Tree>, among: &[&str]) {
    let mut kinds = HashMap::new();
    for tree in trees.into_iter().flat_map(|tree| [tree.with_trivia(), tree]) {
        for node in tree.descendants() {
            assert_eq!(Some(node.kind_id()), parser.kind_id(node.kind()), "{node:?}");
            assert_eq!(kinds.entry(node.kind_id()).or_insert(node.kind().to_owned()), node.kind());
        }
    }
    let found: BTreeSet<_> = kinds.values().map(String::as_str).collect();
    assert!(among.iter().all(|kind| found.contains(kind)), "{found:?}");
}

#[test]
fn labels_and_fields_do_not_count() {
    let parser = parser(r#"S ::= a:E b:_Pair  _Pair ::= E E  E ::= Digit #One | n:Name "!" #Two"#);
    check(&parser, ["1 a! 2", "b!12"].map(|input| tree(&parser, input)), &["E", "!", "@layout"]);
    assert_eq!(["_Pair", "One", "Space", "e"].map(|name| parser.kind_id(name)), [None; 4]);
}

#[test]
fn guests_seas_errors_and_scans_have_ids() {
    let java = Parser::bundled("java-sql").unwrap();
    let parse = java.parse(r#"class A { String q = "SELECT a FROM t"; void f() { int = ; } }"#);
    check(&java, parse.recovered_tree().cloned(), &["Sql.Table", "Error"]);
    let sea = parser("S ::= ~Digit~*");
    check(&sea, [tree(&sea, "a 1 b")], &["@water"]);
    let scan = sea.to_builder().scan("Digit").build().unwrap();
    check(&scan, [tree(&scan, "a 1 b")], &["Digit"]);
}

#[test]
fn the_nodes_of_an_ambiguous_tree_have_ids() {
    let lists = parser("S ::= (A | B | Name)*  A ::= Digit  B ::= Digit | B");
    let hidden = parser(r#"S ::= _E  _E ::= _E "+" _E | Digit"#);
    for (parser, input, kinds) in [
        (lists, "a b c d e f g h 1 i j k l m n o p", &["Amb", "Reading", "Cycle"][..]),
        (hidden, "1+2+3", &["Amb"]),
    ] {
        let by =
            |policy| parser.on_ambiguity(policy).parse(input).recovered_tree().unwrap().clone();
        check(&parser, [OnAmbiguity::Keep, OnAmbiguity::Common].map(by), kinds);
        check(&parser, parser.forest(input).unwrap().trees().take(3).map(Result::unwrap), &["S"]);
    }
}

#[test]
fn the_tags_of_nez_have_ids() {
    let grammar = "File = { $left(Word) ' ' $(Word) $({ '!' }) #Pair }\nWord = { [a-z]+ #Word }";
    let parser = Parser::builder().grammar(Source::new("g.nez", grammar)).build().unwrap();
    check(&parser, [tree(&parser, "a b!")], &["Pair", "Word"]);
}
