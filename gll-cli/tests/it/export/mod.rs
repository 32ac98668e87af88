//! `gll export` and `--recognize`. The tests that need the targets' tools are ignored by default.

mod agreement;
#[path = "../../../../gll-core/src/nez/tests/generator.rs"]
mod generator;
mod interfaces;
mod scale;
mod tools;

use self::tools::TARGETS;
use crate::support::{Folder, SUMS};

const WORDS: &str = "Words = { $(Word) (',' $(Word))* #Words }\nWord = { [a-z]+ #Word }";

#[test]
fn another_notation_is_refused() {
    let folder = Folder::with(&[("s.gll", SUMS), ("S.g4", "grammar S; s : 'a';")]);
    for grammar in ["s.gll", "S.g4", "json"] {
        let run = folder.gll(&format!("export -g {grammar} --to c"));
        run.fails(2, "only a .nez grammar can be exported");
        assert_eq!(run.out, "");
        folder.gll(&format!("parse -g {grammar} --recognize -")).fails(2, "only a .nez grammar");
    }
}

#[test]
fn the_output_is_ascii_and_the_same_on_every_run_and_for_every_way_of_saving() {
    let grammar = agreement::AWKWARD;
    let saved = format!("\u{FEFF}{}", grammar.replace('\n', "\r\n"));
    let folder = Folder::with(&[("g.nez", grammar), ("windows/g.nez", &saved)]);
    for target in &TARGETS {
        let export =
            |path| folder.gll(&format!("export -g {path} --to {} --main", target.name)).ok();
        let source = export("g.nez");
        assert!(source.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{}", target.name);
        assert_eq!(source, export("windows/g.nez"));
    }
}

#[test]
fn the_output_has_only_what_is_used() {
    let folder = Folder::with(&[("g.nez", WORDS)]);
    let export = |options| folder.gll(&format!("export -g g.nez --to c {options}")).ok();
    for (part, with, without) in [
        ("int main(", "--main", ""),
        ("TAG_Word", "", "--recognize"),
        ("parse_Words", "", "--start Word"),
    ] {
        assert!(export(with).contains(part) && !export(without).contains(part), "{part}");
    }
    assert!(!export("").contains("SYMBOL_"));
}

#[test]
fn recognizing_prints_only_the_same_errors() {
    let folder = Folder::with(&[("g.nez", WORDS), ("good", "a,b"), ("bad", "a,,b")]);
    assert_eq!(folder.gll("parse -g g.nez --recognize good").ok(), "");
    let run = folder.gll("parse -g g.nez --recognize bad");
    run.fails(1, "bad:1:3");
    assert_eq!(run, folder.gll("parse -g g.nez bad"));
    folder.gll("parse -g g.nez --recognize --format json good").fails(2, "cannot be used with");
}

#[test]
fn a_grammar_of_any_permitted_depth_is_exported() {
    let depth = 5_000;
    let folder = Folder::with(&[(
        "g.nez",
        &format!("A = {}'a'{}", "{ 'b' (".repeat(depth), ")? }".repeat(depth)),
    )]);
    for target in &TARGETS {
        let source =
            folder.gll(&format!("export -g g.nez --to {} --max-nesting 20000", target.name)).ok();
        assert!(source.lines().all(|line| line.len() < 1000));
    }
}

#[test]
fn more_recursive_productions_than_lpeg_allows_are_refused() {
    let grammar: String = (0..250).map(|n| format!("A{n} = 'a' A{n} / 'b' A{}\n", n + 1)).collect();
    let folder = Folder::with(&[("g.nez", &grammar)]);
    folder.gll("export -g g.nez --to lpeg").fails(2, "LPeg allows 250 rules");
    assert!(
        folder.gll("export -g g.nez --to lpeg --start A1").ok().contains(r#"inlined["A250"] ="#)
    );
}
