//! Which files of a folder are read, in what order, and what happens to odd ones.

use crate::support::{Folder, Run, json_lines};

fn files(run: &Run) -> Vec<String> {
    json_lines(&run.out).iter().map(|line| line["file"].as_str().unwrap().to_owned()).collect()
}

fn list(folder: &Folder, arguments: &str) -> Run {
    folder.gll(&format!("extract -g json --select Document {arguments}"))
}

#[test]
fn globs_and_ignore_files_choose_the_files() {
    let names =
        ["b.json", "a/x.json", "a/y.txt", "a/gen/z.json", ".h.json", ".git/c.json", "out/o.json"];
    let folder = Folder::with(&[("d/.gitignore", "out/\n")]);
    names.iter().for_each(|name| folder.write(format!("d/{name}"), "1"));
    let cases: [(&str, &[&str]); 7] = [
        ("d", &["d/.h.json", "d/a/gen/z.json", "d/a/x.json", "d/b.json"]),
        ("d --exclude gen --exclude .*", &["d/a/x.json", "d/b.json"]),
        ("d --exclude a/*.json --exclude d/a/gen/", &["d/.h.json", "d/b.json"]),
        ("d --no-ignore --exclude a", &["d/.h.json", "d/b.json", "d/out/o.json"]),
        ("d --include *.txt", &["d/a/y.txt"]),
        ("d/out", &["d/out/o.json"]),
        ("d/b.json d/a/y.txt --exclude *", &["d/b.json", "d/a/y.txt"]),
    ];
    for (arguments, expected) in cases {
        assert_eq!(files(&list(&folder, arguments)), expected, "{arguments}");
    }
    list(&folder, "d --exclude [").fails(2, "glob");
}

#[test]
fn ignore_files_above_count_only_within_a_repository() {
    let folder = Folder::with(&[(".gitignore", "a.json"), ("d/a.json", "1"), ("d/b.json", "1")]);
    let outside = folder.path("").ancestors().all(|above| !above.join(".git").exists());
    if outside {
        assert_eq!(files(&list(&folder, "d")), ["d/a.json", "d/b.json"]);
    }
    folder.write(".git/HEAD", "");
    assert_eq!(files(&list(&folder, "d")), ["d/b.json"]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_odd_file_gets_one_line_and_the_run_goes_on() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::symlink;

    let folder = Folder::with(&[("d/binary.json", "\x7fELF\0\0"), ("d/z \"\x1b\n.json", "1")]);
    folder.write(OsStr::from_bytes(b"d/caf\xE9.json"), "1");
    folder.write("d/utf16.json", b"\xFF\xFE1\0");
    symlink(".", folder.path("d/loop")).unwrap();
    symlink("self.json", folder.path("d/self.json")).unwrap();
    symlink("gone", folder.path("d/dangling.json")).unwrap();
    symlink("gone", folder.path("d/dangling.txt")).unwrap();
    folder.shell("mkfifo d/pipe.json").ok();
    let run = list(&folder, "d");
    assert_eq!(files(&run), ["d/caf\u{FFFD}.json", "d/utf16.json", "d/z \"\x1b\n.json"]);
    let reported: Vec<&str> = run.err.lines().map(|line| line.split(':').next().unwrap()).collect();
    assert_eq!(
        reported,
        ["d/binary.json", "d/dangling.json", "d/loop", "d/pipe.json", "d/self.json"]
    );
    assert_eq!(run.status, 2);
    assert!(!folder.gll("parse -g json d").out.contains('\x1b'));
}

#[test]
fn any_number_of_threads_gives_the_same_output() {
    let folder = Folder::with(&[]);
    for n in 0..200 {
        // Some outputs are long enough to be printed in pieces, and some files are broken.
        let items = if n % 40 == 1 { 20_000 } else { n };
        let end = if n % 7 == 0 { "" } else { "]" };
        folder.write(format!("d/{n:03}.json"), format!("[{}{n}{end}", "0,".repeat(items)));
    }
    let alone = folder.gll("parse -g json --format json -j 1 d");
    assert_eq!((alone.status, alone.out.lines().count()), (1, 171));
    for threads in [2, 9] {
        assert!(folder.gll(&format!("parse -g json --format json -j {threads} d")) == alone);
    }
}

#[test]
fn an_empty_folder_is_no_error() {
    let run = list(&Folder::with(&[]), ".");
    assert_eq!((run.status, &*run.out), (0, ""));
    assert!(run.err.starts_with("note: no file to read"), "{run:?}");
}

#[test]
fn a_glob_that_matches_nothing_says_so() {
    let folder = Folder::with(&[("d/a/x.json", "1"), ("d/b.json", "1")]);
    let run = list(&folder, "d --include x.json --include a --exclude /b.json --exclude /x.json");
    assert_eq!(files(&run), ["d/a/x.json"]);
    run.fails(0, "warning: --include `a` matches nothing");
    run.fails(0, "warning: --exclude `/x.json` matches nothing");
    assert_eq!(run.err.matches("warning").count(), 2);
    list(&folder, "d/b.json --exclude b.json").fails(0, "a file that is named is always read");
}
