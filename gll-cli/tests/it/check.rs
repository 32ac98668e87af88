//! `gll check`

use crate::support::{Folder, SUMS};

#[test]
fn warnings_fail_only_a_strict_check() {
    let folder = Folder::with(&[("g.gll", "context-free syntax\nS ::= \"a\"\nT ::= \"b\"")]);
    folder.gll("check -g g.gll").fails(0, "g.gll:3:1: warning: `T` is unreachable");
    folder.gll("check -g g.gll --strict").fails(2, "unreachable");
    folder.gll("check -g g.gll --start T").fails(0, "`S` is unreachable");
    assert_eq!(folder.gll("check -g json --strict").ok(), "no warnings\n");
}

#[test]
fn an_ambiguity_is_printed_until_a_rule_settles_it() {
    let rule = r#"remove [E, "+", E(E, "+", E)]"#;
    let folder = Folder::with(&[("sums.gll", SUMS), ("left.rules", rule)]);
    let run = folder.gll("check -g sums.gll --ambiguity");
    run.fails(3, "ambiguous");
    assert!(run.out.contains("\"1+1+1\""), "{run:?}");
    let out = folder.gll("check -g sums.gll -r left.rules --ambiguity --tries 500").ok();
    assert!(out.ends_with("no ambiguity found (500 tried, 500 parsed)\n"), "{out}");
}

#[test]
fn a_nez_grammar_is_checked_too() {
    let folder = Folder::with(&[("g.nez", "A = 'a' Missing\n")]);
    folder.gll("check -g g.nez --ambiguity").fails(0, "g.nez:1:9: warning:");
}

#[test]
fn an_import_of_another_notation_is_reported_at_the_import() {
    let main = "@import \"other.nez\" as Other\ncontext-free syntax S ::= Other.File";
    let folder = Folder::with(&[("g.gll", main), ("other.nez", "File = 'a'\n")]);
    let run = folder.gll("check -g g.gll");
    run.fails(2, "g.gll:1:9: error: cannot import `other.nez`: it is a Nez grammar");
}

#[test]
fn a_predicate_is_named_until_it_has_a_value() {
    let folder = Folder::with(&[("T.g4", "grammar T;\ns : {!p.isOld()}? 'a' | {x == 1}? 'b' ;")]);
    folder.gll("check -g T.g4 --strict").fails(2, "`--predicate isOld=true` makes it fail");
    folder.gll("check -g T.g4 --strict --predicate isOld=true --predicate x==1=true").ok();
    folder.gll("check -g T.g4").fails(0, "`--predicate 'x==1'=false`");
    folder.gll("check -g T.g4 --ambiguity").fails(0, "--no-rules shows");
    folder.gll("check -g T.g4 --predicate isOld").fails(2, "a name and a value");
    folder.gll("check -g T.g4 --predicate isNew=true").fails(2, "did you mean `isOld`?");
}
