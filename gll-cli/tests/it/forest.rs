//! `gll forest`. What the pictures show is tested in `gll-viz`.

use crate::support::{Folder, SUMS};

fn sums() -> Folder {
    Folder::with(&[("g.gll", SUMS), ("sum", "1+2+3\n"), ("no.rules", r#"remove [Digit("2")]"#)])
}

#[test]
fn every_view_comes_in_every_format() {
    let folder = sums();
    for view in ["full", "reduced", "pruned", "gss"] {
        for (format, start) in [("dot", "digraph"), ("svg", "<svg "), ("html", "<!DOCTYPE html>")] {
            let out =
                folder.gll(&format!("forest -g g.gll --view {view} --format {format} sum")).ok();
            assert!(out.starts_with(start), "{view} as {format}: {out}");
        }
    }
}

#[test]
fn a_place_and_a_depth_cut_the_picture() {
    let out = sums().gll_with_input("forest -g g.gll --at 2:3 --depth 0 -", "1+\n2+3+4").ok();
    assert!(out.contains(r#"label="E\n3..8""#) && !out.contains("->"), "{out}");
}

#[test]
fn a_place_outside_the_input_is_bad_usage() {
    let folder = sums();
    folder.gll("forest -g g.gll --at 9:1 sum").fails(2, "past the end of the input, at 2:1");
    folder.gll("forest -g g.gll --at 1:40 sum").fails(2, "past the end of its line");
    folder.gll("forest -g g.gll --at 0:1 sum").fails(2, "such as 12:5");
}

#[test]
fn a_large_picture_names_the_option() {
    let run = sums().gll("forest -g g.gll --max-picture 5 sum");
    run.fails(4, "more than 5 nodes");
    run.fails(4, "--max-picture");
    assert_eq!(run.out, "");
}

#[test]
fn an_input_without_a_tree_fails_but_shows_what_was_removed() {
    let folder = sums();
    folder.gll_with_input("forest -g g.gll -", "1+").fails(1, "1:3");
    let run = folder.gll("forest -g g.gll -r no.rules --view pruned sum");
    run.fails(1, "no.rules:1");
    assert!(run.out.contains("dropped by no.rules:1"), "{run:?}");
}

#[test]
fn a_drop_around_another_keeps_its_own_rule() {
    let folder = Folder::with(&[("a.t", "%strategy S() extends `I() { visit T { a() -> {} } }")]);
    let picture = folder.gll("forest -g tom --view pruned a.t").ok();
    assert!(picture.contains("prefer [StrategyConstruct"), "{picture}");
    assert!(picture.contains("prefer [BackQuoteTerm"), "{picture}");
}

#[test]
fn a_syntax_error_still_gives_a_page() {
    for view in ["reduced", "gss"] {
        let command = format!("forest -g g.gll --view {view} --format html -");
        let run = sums().gll_with_input(&command, "1+");
        run.fails(1, "1:3");
        assert!(run.out.contains(r#""messages":[{"start":2,"end":2,"#), "{run:?}");
    }
}

#[test]
fn every_view_has_the_guests_in_every_format() {
    let folder = Folder::with(&[("A.java", r#"class A { String q = "select a from t"; }"#)]);
    for view in ["full", "reduced", "pruned", "gss"] {
        for format in ["dot", "svg", "html"] {
            let command = format!("forest -g java-sql --view {view} --format {format} A.java");
            assert!(folder.gll(&command).ok().contains("Sql.Table"), "{view} as {format}");
        }
    }
}

#[test]
fn a_failed_guest_is_an_error_even_if_its_host_is_ambiguous() {
    let grammar = r#"context-free syntax S ::= (A | B) <parse A "b">  A ::= "a"  B ::= "a""#;
    let run = Folder::with(&[("g.gll", grammar)]).gll_with_input("forest -g g.gll -", "ab");
    run.fails(1, "1:2");
    assert!(run.out.contains("A failed"), "{run:?}");
}
