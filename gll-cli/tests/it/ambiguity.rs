//! `count`, and what the other commands do with an ambiguous input.

use crate::support::{Folder, SUMS, json_lines};

const LEFT: &str =
    "// Group to the left.\nremove [E, \"+\", E(E, \"+\", E)]\nremove [Digit(\"0\")]\n";

fn folder() -> Folder {
    Folder::with(&[
        ("sums.gll", SUMS),
        ("left.rules", LEFT),
        ("in/a", "1+2+3"),
        ("in/b", "4"),
        ("in/c", "\n1+2+3+4"),
    ])
}

#[test]
fn count_is_content_with_an_ambiguous_input() {
    let folder = folder();
    assert_eq!(folder.gll("count -g sums.gll in/c").ok(), "5\n");
    assert_eq!(folder.gll("count -g sums.gll -r left.rules in/c").ok(), "1\n");
    for (input, says) in [("1+", "<stdin>:1:3"), ("1+0", "left.rules:3:1")] {
        let run = folder.gll_with_input("count -g sums.gll -r left.rules -", input);
        run.fails(1, says);
        assert_eq!(run.out, "0\n");
    }
    folder.gll("count -g sums.gll missing").fails(2, "missing");
    let run = folder.gll_with_input("count -g sums.gll --max-work 1000 -", "1+".repeat(200) + "1");
    run.fails(4, "--max-work");
    assert_eq!(run.out, "");
}

#[test]
fn the_first_line_offered_can_be_pasted() {
    let folder = folder();
    let run = folder.gll("parse -g sums.gll in/a");
    run.fails(3, "in/a:1:1");
    folder.write("new.rules", run.err.lines().find(|line| line.contains("remove [")).unwrap());
    assert_eq!(folder.gll("count -g sums.gll -r new.rules in/c").ok(), "1\n");
}

#[test]
fn a_cause_is_reported_once_in_a_folder() {
    let folder = folder();
    let run = folder.gll("parse -g sums.gll --format none -j 1 in");
    run.fails(3, "in/c:2:1: error: this `E` is ambiguous, like the one at in/a:1:1\n");
    run.fails(3, "3 places in 2 files, first at in/a:1:1\n    remove [");
    assert_eq!(run.err.matches("help:").count(), 1);
    assert_eq!(folder.gll("parse -g sums.gll --format none -j 3 in"), run);
    let messages = json_lines(&folder.gll("parse -g sums.gll --messages json in").err);
    assert_eq!(messages.iter().filter(|message| message["help"].is_string()).count(), 2);
}

#[test]
fn allow_ambiguous_prints_amb_nodes() {
    let out = folder().gll("parse -g sums.gll --allow-ambiguous --format json in/a").ok();
    let root = &json_lines(&out)[0];
    assert_eq!((root["kind"].as_str(), root["end"].as_u64()), (Some("Amb"), Some(5)));
    assert_eq!(root["children"].as_array().unwrap().len(), 2);
}

#[test]
fn extract_prints_what_all_trees_share() {
    let run = folder().gll("extract -g sums.gll --select E --text in/a");
    run.fails(3, "ambiguous");
    let texts: Vec<_> = json_lines(&run.out).iter().map(|node| node["text"].clone()).collect();
    assert_eq!(texts, ["1+2+3", "1", "2", "3"]);
}

#[test]
fn explain_lists_drops_and_the_rules_that_fired_in_no_file() {
    let folder = folder();
    let run = folder.gll("parse -g sums.gll -r left.rules --explain --format none in");
    run.fails(0, "in/a:1:1: note: the rule at left.rules:2 dropped a reading of `E`");
    run.fails(0, "reading: E(Digit) `1`, \"+\", E `2+3`");
    run.fails(0, "left.rules:3:1: note: this rule never fired");
    assert_eq!(run.err.matches("never fired").count(), 1);
    let run = folder.gll_with_input("parse -g sums.gll -r left.rules --explain -", "1+0");
    run.fails(1, "<stdin>:1:3: error: the `remove` rule at left.rules:3:1");
    run.fails(1, "the rule at left.rules:3 dropped");
}

#[test]
fn a_keyword_that_is_also_a_name_is_one_cause_whatever_follows() {
    let grammar = r#"context-free syntax
        S ::= St*  St ::= "return" E? ";" | E ";"  E ::= Id | E "(" E ")" | "(" E ")"
        lexical syntax Id ::= [a-z]+"#;
    let folder = Folder::with(&[("g.gll", grammar), ("a", "return;return(x);")]);
    folder.gll("parse -g g.gll a").fails(3, "2 places have this cause");
}
