//! `gll generate`

use gll_islands::Parser;

use crate::support::Folder;

#[test]
fn it_prints_what_a_build_script_writes() {
    let expected = Parser::builder().bundled("json").start("Object").generate().unwrap();
    assert_eq!(Folder::with(&[]).gll("generate -g json --start Object").ok(), expected);
}

#[test]
fn a_bad_grammar_prints_no_module() {
    let run = Folder::with(&[("a.gll", "context-free syntax\nS ::= T")]).gll("generate -g a.gll");
    run.fails(2, "a.gll:2:7");
    assert_eq!(run.out, "");
}

#[test]
fn the_manual_is_right() {
    let page = include_str!("../../../docs/typed-trees.md");
    // The package in `tests/typed` compiles and runs these.
    let tested = concat!(
        include_str!("../../../tests/typed/src/tests.rs"),
        include_str!("../../../tom-grammar/build.rs"),
        include_str!("../../../tom-grammar/src/lib.rs"),
    );
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for block in page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()) {
        assert!(words(tested).contains(&words(block)), "no test runs this:\n{block}");
    }
}
