//! `gll rewrite`

use crate::support::Folder;

const WRAP: &str = "rewrite -g json --select Member --field value --with [${value}]";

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
    folder.write("d/z.json", b"{\"\xE9\"\r\n: \"\xFC\"}");
    let run = folder.gll(&format!("{WRAP} --write d"));
    run.fails(1, "d/broken.json:1:8");
    run.fails(1, "overlaps");
    assert_eq!(folder.read("d/broken.json"), broken.as_bytes());
    assert_eq!(folder.read("d/nested.json"), nested.as_bytes());
    assert_eq!(folder.read("d/z.json"), b"{\"\xE9\"\r\n: [\"\xFC\"]}");
    folder
        .gll("rewrite -g json --select String --with ? --write d/z.json")
        .fails(1, "would not parse");
    folder
        .gll("rewrite -g json --select Number --inside Member --with -1 --write d/nested.json")
        .ok();
    assert_eq!(folder.read("d/nested.json"), b"{\"k\": {\"l\": -1}}");
}

#[test]
fn bad_usage_is_found_before_any_file_is_read() {
    let folder = Folder::with(&[]);
    folder.gll("rewrite -g json --select Member --field vlaue --with x .").fails(2, "`value`");
    folder.gll("rewrite -g json --select Member --with ${vlaue} .").fails(2, "`value`");
    folder.gll(&format!("{WRAP} --write -")).fails(2, "standard input");
}

#[cfg(unix)]
#[test]
fn permissions_and_links_stay_and_a_file_is_edited_once() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[("d/real.json", "{\"k\": 1}")]);
    fs::set_permissions(folder.path("d/real.json"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("real.json", folder.path("d/link.json")).unwrap();
    folder.gll(&format!("{WRAP} --write d d/real.json")).ok();
    assert_eq!(folder.read("d/real.json"), b"{\"k\": [1]}");
    assert!(folder.path("d/link.json").is_symlink());
    assert_eq!(folder.path("d/real.json").metadata().unwrap().permissions().mode() & 0o7777, 0o750);
}

/// A limit on the size of files makes a write fail half-way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_original_whole() {
    let original = format!("[{}1]", "1,".repeat(5000));
    let folder = Folder::with(&[("d/a.json", &original)]);
    let script =
        r#"trap '' XFSZ; ulimit -f 2; "$GLL" rewrite -g json --select Number --with 2 --write d"#;
    folder.shell(script).fails(2, "d/a.json: error: cannot replace it");
    assert_eq!(folder.read("d/a.json"), original.as_bytes());
    assert_eq!(folder.path("d").read_dir().unwrap().count(), 1);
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
