//! `gll rewrite`

use crate::support::{Folder, Run};

pub const WRAP: &str = "rewrite -g json --select Member --field value --with [${value}]";

#[test]
fn the_default_is_a_diff() {
    let folder = Folder::with(&[("a.json", "{\"k\": 1}\n"), ("b.json", "2\n")]);
    assert_eq!(
        folder.gll(&format!("{WRAP} a.json b.json")).ok(),
        "--- a.json\n+++ a.json\n@@ -1,1 +1,1 @@\n-{\"k\": 1}\n+{\"k\": [1]}\n"
    );
    assert_eq!(folder.read("a.json"), b"{\"k\": 1}\n");
}

#[test]
fn a_file_that_cannot_be_rewritten_is_left_alone_and_the_others_are_written() {
    let (broken, nested) = ("{\"k\": 1", "{\"k\": {\"l\": 1}}");
    let folder = Folder::with(&[("d/broken.json", broken), ("d/nested.json", nested)]);
    folder.write("d/same.json", "1");
    folder.write("d/z.json", b"{\"\xE9\"\r\n: \"\xFC\"}");
    let run = folder.gll(&format!("{WRAP} --write d"));
    run.fails(1, "d/broken.json:1:8");
    run.fails(1, "d/broken.json: note: this file is not rewritten");
    assert!(run.err.ends_with("changed 3 places in 2 files; 1 file could not be rewritten\n"));
    assert_eq!(folder.read("d/broken.json"), broken.as_bytes());
    assert_eq!(folder.read("d/nested.json"), b"{\"k\": [{\"l\": [1]}]}");
    assert_eq!(folder.read("d/z.json"), b"{\"\xE9\"\r\n: [\"\xFC\"]}");
    folder
        .gll("rewrite -g json --select String --with ? --write d/z.json")
        .fails(1, "would not parse");
    let run = folder.gll("rewrite -g json --select Number --with -1 --write d/nested.json");
    assert_eq!((run.status, &*run.out, &*run.err), (0, "", "note: changed 1 place in 1 file\n"));
}

#[test]
fn gits_diff_names_files_from_the_top_of_the_work_tree() {
    let folder = Folder::with(&[(".git/HEAD", ""), ("d/é.json", "{\"k\": 1}\n")]);
    let run =
        folder.command(&format!("{WRAP} --diff git .")).current_dir(folder.path("d")).output();
    let [a, b] = ["a", "b"].map(|side| format!(r#""{side}/d/\303\251.json""#));
    let head = format!("diff --git {a} {b}\n--- {a}\n+++ {b}\n@@ -1,1 +1,1 @@\n");
    assert_eq!(Run::from(run.unwrap()).ok(), head + "-{\"k\": 1}\n+{\"k\": [1]}\n");
    folder.gll(&format!("{WRAP} --diff git -")).fails(2, "standard input has none");
}

#[test]
fn bad_usage_is_found_before_any_file_is_read() {
    let folder = Folder::with(&[]);
    folder.gll("rewrite -g json --select Member --field vlaue --with x .").fails(2, "`value`");
    folder.gll("rewrite -g json --select Member --with ${vlaue} .").fails(2, "`value`");
    folder.gll(&format!("{WRAP} --write -")).fails(2, "standard input");
}

#[test]
fn a_field_that_the_selected_kinds_never_have_is_refused() {
    let folder = Folder::with(&[("a.json", "[1]")]);
    for options in ["--with ${key}", "--field key --with 1"] {
        let run = folder.gll(&format!("rewrite -g json --select Array {options} --write a.json"));
        run.fails(2, "no selected kind of node has a field `key`");
    }
    assert_eq!(folder.read("a.json"), b"[1]");
}
