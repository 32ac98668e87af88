//! `gll parse`, and the options and statuses that all commands share.

use std::io::{BufRead, BufReader};
use std::sync::mpsc;
use std::time::Duration;

use crate::support::{Folder, SUMS, json_lines};

const LEFT: &str = r#"remove [E, "+", E(E, "+", E)]"#;

#[test]
fn formats() {
    let folder = Folder::with(&[("a", " 1"), ("b", "true")]);
    assert_eq!(folder.gll("parse -g json a").ok(), "Document  1:2\n  Number \"1\"  1:2\n");
    assert!(folder.gll("parse -g json a b").ok().contains("1:2\n==> b <==\nDocument  1:1\n"));
    assert_eq!(
        folder.gll("parse -g json --format sexp --trivia a b").ok(),
        "(Document (@layout \" \") (Number \"1\"))\n(Document \"true\")\n"
    );
    assert_eq!(json_lines(&folder.gll("parse -g json --format json a b").ok())[1]["end"], 4);
    assert_eq!(folder.gll("parse -g json --format none a").ok(), "");
}

#[test]
fn standard_input_in_any_encoding() {
    let folder = Folder::with(&[]);
    let sexp = |options: &str, input: &[u8]| {
        folder.gll_with_input(&format!("parse -g json --format sexp {options} -"), input)
    };
    assert_eq!(sexp("", b"\"\xE9\"").ok(), "(Document (String \"\\\"é\\\"\"))\n");
    assert!(sexp("--encoding latin1", b"\"\xC3\xA9\"").ok().contains("Ã©"));
    assert!(sexp("--encoding utf-16be", b"\x007").ok().contains("\"7\""));
    sexp("--encoding klingon", b"").fails(2, "klingon");
    sexp("", b"[").fails(1, "<stdin>:1:2: error: expected");
}

#[test]
fn rules_and_the_start_rule() {
    let own = format!("@rules \"left.rules\"{SUMS}");
    let folder = Folder::with(&[
        ("g/e.gll", SUMS),
        ("g/own.gll", &own),
        ("g/left.rules", LEFT),
        ("a", "1+2+3"),
    ]);
    folder.gll("parse -g g/e.gll a").fails(3, "a:1:1");
    let settled = folder.gll("parse -g g/e.gll -r g/left.rules a").ok();
    assert_eq!(folder.gll("parse -g g/own.gll a").ok(), settled);
    folder.gll("parse -g g/own.gll --no-rules a").fails(3, "a:1:1");
    assert_eq!(folder.gll("parse -g g/own.gll --no-rules -r g/left.rules a").ok(), settled);
    let member = folder.gll_with_input("parse -g json --start Member -", "\"a\":1");
    assert!(member.ok().starts_with("Member"));
    folder.gll("parse -g json --start Membre a").fails(2, "`Member`");
}

#[test]
fn the_status_is_the_first_of_2_4_1_3_and_no_file_stops_the_others() {
    let files = [("ok", "1"), ("3", "1+2+3"), ("1", "1+"), ("4", "1         "), ("e.gll", SUMS)];
    let folder = Folder::with(&files);
    for (paths, status) in [("3", 3), ("3 1", 1), ("1 3", 1), ("1 4 3", 4), ("4 2 1", 2)] {
        let run = folder.gll(&format!("parse -g e.gll --max-input 9 --format sexp {paths} ok"));
        assert_eq!((run.status, &*run.out), (status, "(E (Digit \"1\"))\n"), "{paths}");
    }
}

#[test]
fn bad_grammars_are_status_2() {
    let folder = Folder::with(&[("g.gll", "context-free syntax\nList ::= Lsit"), ("a", "")]);
    folder.gll("parse -g g.gll a").fails(2, "g.gll:2:10: error:");
    folder.gll("parse -g jsno a").fails(2, "did you mean `json`?");
    folder.gll("parse -g none.gll a").fails(2, "cannot read `none.gll`");
    folder.gll("parse -g json -r none.rules a").fails(2, "cannot read `none.rules`");
    folder.gll("parse -g json -j 0 a").fails(2, "--jobs");
}

#[test]
fn each_limit_is_status_4_and_names_its_option() {
    let folder = Folder::with(&[
        ("s.gll", r#"context-free syntax  S ::= S S S | S S | ((((("b")?)?)?)?)? "b""#),
        (
            "names.gll",
            r#"context-free syntax  S ::= (<symbol A> | A)* <isa A>  lexical syntax  A ::= [a-z]"#,
        ),
        ("b", &"b".repeat(2000)),
        ("letters", "abcdefghijkla"),
    ]);
    let limits = [
        "--max-input 1K",
        "--max-work 5K",
        "--max-memory 1M",
        "--max-automaton 1",
        "--max-nesting 3",
    ];
    for limit in limits {
        let option = limit.split(' ').next().unwrap();
        folder.gll(&format!("parse -g s.gll {limit} b")).fails(4, option);
    }
    folder.gll("parse -g names.gll --max-contexts 5 letters").fails(4, "--max-contexts");
    folder.gll_with_input("parse -g json --max-input 2 -", "123").fails(4, "more than 2 bytes");
    folder.gll("parse -g json --max-work lots b").fails(2, "whole number");
}

#[test]
fn messages_as_json() {
    let folder = Folder::with(&[("a", "{\"k\"\n 12}")]);
    let run = folder.gll("parse -g json --messages json a missing");
    let messages = json_lines(&run.err);
    let expected = serde_json::json!({
        "severity": "error", "kind": "syntax", "message": "expected \":\", but found `12`",
        "file": "a", "start": 6, "end": 8, "line": 2, "column": 2, "end_line": 2, "end_column": 4,
        "expected": ["\":\""], "help": "--recover repairs the text, and gives it a tree",
    });
    assert_eq!(messages[0], expected);
    assert_eq!((&messages[1]["kind"], &messages[1]["file"]), (&"io".into(), &"missing".into()));
}

#[test]
fn watch_runs_again_after_each_edit_and_outlives_a_broken_grammar() {
    let main = "@import \"word.gll\" as W  context-free syntax  S ::= W.Word";
    let word = |class: &str| format!("lexical syntax  Word ::= {class}");
    let folder = Folder::with(&[("g.gll", main), ("word.gll", &word("[a-z]+")), ("in/a", "one")]);
    let mut child = folder.command("parse -g g.gll --format sexp --watch in").spawn().unwrap();
    let (sender, lines) = mpsc::channel();
    let out: Box<dyn std::io::Read + Send> = Box::new(child.stdout.take().unwrap());
    for stream in [out, Box::new(child.stderr.take().unwrap())] {
        let (sender, lines) = (sender.clone(), BufReader::new(stream).lines());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
    }
    let comes = |text: &str| {
        let mut lines = std::iter::from_fn(|| lines.recv_timeout(Duration::from_secs(60)).ok());
        lines.any(|line| line.contains(text))
    };
    let edits = [
        ("in/a", "three".to_owned(), "\"three\""),
        ("in/b", "X".to_owned(), "in/b:1:1"),
        ("word.gll", word("Nothing"), "word.gll:1:"),
        ("word.gll", word("[a-zA-Z]+"), "\"X\""),
    ];
    let all_seen = comes("\"one\"")
        && edits.iter().all(|(name, text, expected)| {
            folder.write(name, text);
            comes(expected)
        });
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(all_seen);
    folder.gll("parse -g json --watch -").fails(2, "standard input");
}

#[cfg(target_os = "linux")]
#[test]
fn a_system_that_runs_out_of_memory_gives_a_limit_and_no_abort() {
    let worst = r#"context-free syntax S ::= S S S | S S | "b""#;
    let folder = Folder::with(&[("s.gll", worst), ("b", &"b".repeat(20_000))]);
    let run = folder.shell(r#"ulimit -v 200000; "$GLL" parse -g s.gll b"#);
    run.fails(4, "the system has no more memory");
}
