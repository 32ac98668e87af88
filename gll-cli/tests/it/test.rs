//! `gll test`

use crate::support::{Folder, SUMS};

const CASES: &str = "=== one\n1\n---\nok\n\n=== two\n2\n---\n(E (Digit \"3\"))\n";

#[test]
fn a_failure_shows_a_diff_and_an_update_mends_it() {
    let folder = Folder::with(&[("sums.gll", SUMS), ("sums.cases", CASES)]);
    let run = folder.gll("test -g sums.gll");
    let diff = "  - (E (Digit \"3\"))\n  + (E (Digit \"2\"))\n";
    assert_eq!(run.out, format!("sums.cases:6: failed: two\n{diff}1 passed, 1 failed\n"));
    assert_eq!(run.status, 1);
    assert_eq!(folder.read("sums.cases"), CASES.as_bytes());

    let out = folder.gll("test -g sums.gll --update").ok();
    assert!(out.ends_with("1 passed, 0 failed, 1 updated\n"), "{out}");
    assert_eq!(folder.read("sums.cases"), CASES.replace('3', "2").as_bytes());
    assert_eq!(folder.gll("test -g sums.gll .").ok(), "2 passed, 0 failed\n");
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let folder = Folder::with(&[("t/a.cases", "oops"), ("t/b.cases", "=== b\n1\n---\nok")]);
    let run = folder.gll("test -g json missing.cases t");
    run.fails(2, "a.cases:1:1");
    run.fails(2, "missing.cases");
    assert_eq!(run.out, "1 passed, 0 failed\n");
}

#[test]
fn no_cases_are_no_success() {
    let folder = Folder::with(&[("sums.gll", SUMS), ("empty.cases", "// Later.")]);
    for arguments in ["-g sums.gll", "-g json", "-g json empty.cases"] {
        folder.gll(&format!("test {arguments}")).fails(2, "there are no cases");
    }
}

#[test]
fn a_limit_is_never_recorded_as_a_result() {
    let cases = format!("=== long\n1{}\n---\n", "+1".repeat(200));
    let folder = Folder::with(&[("sums.gll", SUMS), ("sums.cases", &cases)]);
    folder.gll("test -g sums.gll --update --max-work 100").fails(4, "--max-work");
    assert_eq!(folder.read("sums.cases"), cases.as_bytes());
}

#[test]
fn a_nez_grammar_runs_its_own_examples() {
    let grammar = "A = 'a' B\nB = 'b'+\nexample A abb\nexample B ~0000 b\nexample B bbc\n";
    let run = Folder::with(&[("g.nez", grammar)]).gll("test -g g.nez");
    assert_eq!(run.status, 1);
    assert!(run.out.starts_with("g.nez:5: failed: example B\n  g.nez:5:13: error:"), "{run:?}");
    assert!(run.out.ends_with("2 passed, 1 failed; 1 passed with another digest than recorded\n"));
}
