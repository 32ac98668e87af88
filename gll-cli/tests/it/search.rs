//! `gll search`, and `--pattern` on the other commands.

use crate::support::{Folder, Run, json_lines};

fn folder() -> Folder {
    Folder::with(&[
        ("a.json", "[\n\t[1], [2],\n\t3,\n\t4,\n\t5,\n\t[\n\t\t6\n\t]\n]\n"),
        ("b.json", "{\"k\": [7]}"),
        ("c.json", "{ broken }"),
    ])
}

fn search(options: &str) -> String {
    folder().gll(&format!("search -g json [$A] {options} .")).ok().replace("./", "")
}

#[test]
fn a_pipe_gets_a_line_for_each_find() {
    assert_eq!(
        search(""),
        "a.json:2:2:\t[1], [2],\na.json:2:7:\t[1], [2],\na.json:6:2:\t[\nb.json:1:7:{\"k\": [7]}\n"
    );
    assert_eq!(search("-c"), "a.json:3\nb.json:1\n");
    assert_eq!(search("-l --not-inside Member"), "a.json\n");
}

#[test]
fn context_lines_are_printed_once() {
    let lines = [
        "a.json-1-[",
        "a.json:2:2:\t[1], [2],",
        "a.json:2:7:\t[1], [2],",
        "a.json-3-\t3,",
        "--",
        "a.json-5-\t5,",
        "a.json:6:2:\t[",
        "a.json-7-\t\t6",
        "a.json-8-\t]",
        "a.json-9-]",
        "--",
        "b.json:1:7:{\"k\": [7]}",
        "",
    ];
    assert_eq!(search("-C 1"), lines.join("\n"));
    assert_eq!(search("-B 9 --where A=2"), "a.json-1-[\na.json:2:7:\t[1], [2],\n");
}

#[test]
fn headings_group_the_lines_and_colour_marks_the_finds() {
    assert_eq!(
        search("--heading"),
        "a.json\n2:\t[1], [2],\n6:\t[\n7:\t\t6\n8:\t]\n\nb.json\n1:{\"k\": [7]}\n"
    );
    let colored = "\x1b[35mb.json\x1b[0m:\x1b[32m1\x1b[0m:7:{\"k\": \x1b[1m\x1b[31m[7]\x1b[0m}\n";
    assert_eq!(search("--color always --inside Member"), colored);
}

#[test]
fn a_long_line_is_cut_and_controls_are_escaped() {
    let folder =
        Folder::with(&[("a.json", &format!("[{0}\"é\u{9b}\", [1], {0}0]", "100, ".repeat(300)))]);
    let out = folder.gll("search -g json [1] a.json").ok();
    assert!(out.starts_with("a.json:1:1508:…") && out.ends_with("…\n") && out.len() < 300, "{out}");
    assert!(out.contains("\"é\\u{9b}\", [1], "), "{out}");
}

#[test]
fn a_file_that_may_hold_a_find_has_its_errors_reported() {
    let run = folder().gll("search -g json {$$$} .");
    run.fails(1, "c.json:1:3: error");
    assert_eq!(run.out, "./b.json:1:1:{\"k\": [7]}\n");
}

#[test]
fn doubts_come_only_when_nothing_is_found() {
    for command in ["search", "extract --pattern", "rewrite --with 1 --pattern"] {
        let Run { status, out, err } = folder().gll(&format!("{command} ['a'] -g json ."));
        assert!(
            status == 0
                && out.is_empty()
                && err.contains("no token of the grammar starts with `'`"),
            "{err}"
        );
    }
    let folder = Folder::with(&[("a.json", "[]")]);
    assert_eq!(folder.gll("search -g json [] a.json").ok(), "a.json:1:1:[]\n");
    folder.shell("$GLL search -g json \"[$A, 1]\" a.json").fails(0, "single quotes");
}

#[test]
fn extract_and_rewrite_take_the_same_conditions() {
    let (folder, find) =
        (folder(), "-g json --pattern [$$$A] --has Number --not-has Array --where A!=1");
    let lines = json_lines(&folder.gll(&format!("extract {find} a.json")).ok());
    assert_eq!(
        lines.iter().map(|it| it["captures"]["A"].as_str().unwrap()).collect::<Vec<_>>(),
        ["2", "6"]
    );
    folder
        .gll(&format!("rewrite {find} --with $A --write a.json"))
        .fails(0, "changed 2 places in 1 file");
    assert_eq!(folder.read("a.json"), b"[\n\t[1], 2,\n\t3,\n\t4,\n\t5,\n\t6\n]\n");
    assert_eq!(
        json_lines(&folder.gll("extract -g json --select Array --not-inside `[$$$]` a.json").ok())
            .len(),
        1
    );
    folder.gll("extract -g json --select Array --where A=1 a.json").fails(2, "--pattern");
    folder.gll("rewrite -g json --with 1 a.json").fails(2, "--pattern");
    folder.gll("rewrite -g json --pattern [$A] --with $B a.json").fails(2, "no capture `B`");
}
