//! `--recover`, in each command that reads a tree.

use crate::support::{Folder, json_lines};

fn broken() -> Folder {
    Folder::with(&[("a.json", "[1 2, ?3]"), ("b.json", "[4]")])
}

#[test]
fn json_marks_what_is_missing() {
    let run = broken().gll("parse -g json --recover --format json a.json");
    run.fails(1, "a.json:1:4: error");
    run.fails(1, "a.json:1:7: error");
    let children = &json_lines(&run.out)[0]["children"][0]["children"];
    let comma = serde_json::json!({"kind": ",", "start": 2, "end": 2, "missing": true, "text": ""});
    assert_eq!((&children[2], &children[1].get("missing")), (&comma, &None));
    assert_eq!(children[5]["kind"], "Error");
}

#[test]
fn a_recovered_tree_is_counted_searched_and_drawn() {
    let folder = broken();
    assert_eq!(folder.gll("count -g json --recover a.json").out, "1\n");
    let run = folder.gll("extract -g json --recover --select Number .");
    assert_eq!((run.status, json_lines(&run.out).len()), (1, 4));
    let dot = folder.gll("forest -g json --recover a.json").out;
    assert!(dot.contains(r#"missing \",\""#) && dot.contains(r#"skipped \"?\""#), "{dot}");
}

#[test]
fn a_broken_file_is_not_rewritten() {
    let folder = broken();
    folder.gll("rewrite -g json --recover --select Number --with 0 --write .").fails(1, "a.json");
    assert_eq!([folder.read("a.json"), folder.read("b.json")], [&b"[1 2, ?3]"[..], b"[0]"]);
}

#[test]
fn a_generated_parser_recovers_if_it_was_asked_to() {
    let module = |options| broken().gll(&format!("generate -g json {options}")).ok();
    assert!(module("--recover").contains(".recover(true)") && !module("").contains(".recover("));
}
