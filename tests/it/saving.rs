//! A parser that is saved and restored needs no file, and parses as it did.

use std::path::Path;

use gll_islands::{Builder, DiagnosticKind, Limit, Parser};

use crate::support::{diagnostic, tree};

fn restored(saved: &str) -> Parser {
    Builder::restore(saved).unwrap().build().unwrap()
}

/// Loads the first of `files` from a folder, and restores it once the folder is gone.
fn assert_survives(files: &[(&str, &str)], set: fn(Builder, &Path) -> Builder, input: &str) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let builder = Parser::builder().grammar_path(folder.path().join(files[0].0));
    let parser = set(builder, folder.path()).build().unwrap();
    drop(folder);
    let copy = restored(&parser.save());
    assert_eq!(tree(&copy, input).root().to_string(), tree(&parser, input).root().to_string());
    assert_eq!(copy.save(), parser.save());
}

#[test]
fn imports_of_one_name_and_in_a_circle_stay_apart() {
    let files = [
        (
            "main.gll",
            "@import \"a/x.gll\" as A\n@import \"b/x.gll\" as B\n\
             context-free syntax  S ::= A.X B.X | \"s\"",
        ),
        ("a/x.gll", "@import \"y.gll\" as Y\ncontext-free syntax  X ::= \"a\" Y.Y"),
        ("a/y.gll", "@import \"../main.gll\" as M\ncontext-free syntax  Y ::= \"(\" M.S \")\""),
        ("b/x.gll", "@import \"y.gll\" as Y\ncontext-free syntax  X ::= \"b\" Y.Y"),
        ("b/y.gll", "@import json as J\ncontext-free syntax  Y ::= J.Array"),
    ];
    assert_survives(&files, |builder, _| builder, "a(s)b[1]");
}

#[test]
fn own_and_added_rule_files_are_inside() {
    let files = [
        (
            "e.gll",
            "@rules \"own.rules\"\ncontext-free syntax  E ::= E \"-\" E | \"1\" | F  F ::= \"1\"",
        ),
        ("own.rules", r#"remove [E, "-", E(E, "-", E)]"#),
        ("more.rules", "remove [F]"),
    ];
    assert_survives(&files, |it, folder| it.rules_path(folder.join("more.rules")), "1-1-1");
}

#[test]
fn antlr_and_nez_grammars_survive() {
    let antlr = [
        (
            "P.g4",
            "parser grammar P; options { tokenVocab = L; } s : {old()}? A | {new()}? t; t : A;",
        ),
        ("L.g4", "lexer grammar L; A : 'a';"),
    ];
    assert_survives(&antlr, |it, _| it.predicate("old()", false).predicate("new()", true), "a");
    let nez = [("g.nez", "File = { $(Word) #File }\nWord = { [a-z]+ #Word }")];
    assert_survives(&nez, |builder, _| builder.start("Word"), "abc");
    assert_survives(&nez, |builder, _| builder.recognize(true), "abc");
}

#[test]
fn settings_are_inside() {
    let json = || Parser::builder().bundled("json");
    let copy = |builder: Builder| restored(&builder.build().unwrap().save());
    let small = copy(json().limit(Limit::Input, 2));
    assert_eq!(diagnostic(&small, "[1]").kind(), DiagnosticKind::Limit(Limit::Input));
    assert!(copy(json().recover(true)).parse("[1 2]").recovered_tree().is_some());
    let scan = copy(json().scan("Array"));
    assert!(scan.is_scan());
    assert_eq!(tree(&scan, "a [1] b [2]").root().children().count(), 2);
}

const FORMAT_1: &str = r#"{
    "format": 1,
    "files": [
        ["g/e.gll", "@import \"d.gll\" as D\ncontext-free syntax  S ::= \"s\"  E ::= E \"-\" E | D.D"],
        ["g/d.gll", "context-free syntax  D ::= \"1\""]
    ],
    "links": [["g/e.gll", "d.gll", "g/d.gll"]],
    "rules": [["e.rules", "remove [E, \"-\", E(E, \"-\", E)]"]],
    "own_rules": true, "start": "E", "scan": false, "recover": false,
    "predicates": [], "limits": [["--max-input", 5]]
}"#;

#[test]
fn format_1_is_read() {
    let parser = restored(FORMAT_1);
    assert_eq!(tree(&parser, "1-1-1").root().children().next().unwrap().text(), "1-1");
    assert_eq!(parser.limit(Limit::Input), 5);
}

#[test]
fn another_text_is_refused_with_its_cause() {
    for (text, cause) in [
        (String::from("context-free syntax"), "line 1 column 1"),
        (String::from("[]"), "`format`"),
        (FORMAT_1.replace(r#""format": 1"#, r#""format": 2"#), "has the format 2"),
        (FORMAT_1.replace("--max-input", "--max-x"), "no limit `--max-x`"),
        (FORMAT_1.replace(r#""scan": false"#, r#""scan": 0"#), "`scan`"),
    ] {
        let message = Builder::restore(&text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
