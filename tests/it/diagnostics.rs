//! What messages say, and how they look.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use gll_islands::{Diagnostic, DiagnosticKind, Limit, Parser, Source};

use crate::support::{diagnostic, json, parser};

const WORST: &str = r#"context-free syntax  S ::= S S S | S S | "b""#;

fn shown(text: &str, span: std::ops::Range<usize>) -> String {
    let source = Source::new("f", text);
    Diagnostic::new(DiagnosticKind::Syntax, "m").at(&source, span).to_string()
}

#[test]
fn a_syntax_error_shows_the_line_and_what_was_expected() {
    let error = diagnostic(&json(), Source::new("a.json", "{\r\n\t\"日本\" true}"));
    assert_eq!(
        error.to_string(),
        "a.json:2:7: error: expected \":\", but found `true`\n 2 |     \"日本\" true}\n   |            ^^^^\n  \
         help: --recover repairs the text, and gives it a tree"
    );
    assert_eq!((error.kind(), error.span()), (DiagnosticKind::Syntax, Some(13..17)));
    assert_eq!(error.expected().collect::<Vec<_>>(), ["\":\""]);
    assert!(diagnostic(&json(), "[1").message().ends_with("but found the end of input"));
}

#[test]
fn a_long_list_of_expected_tokens_is_cut_and_keeps_the_named_ones() {
    let literals: String = ('a'..='z').map(|letter| format!(r#""{letter}" | "#)).collect();
    let grammar =
        format!("context-free syntax S ::= {literals} Digit lexical syntax Digit ::= [0-9]");
    let error = diagnostic(&parser(&grammar), "?");
    assert!(error.message().starts_with(r#"expected Digit, "a", "b", "#), "{error}");
    assert!(error.message().ends_with(r#""n" or one of 12 others, but found `?`"#), "{error}");
    assert_eq!(error.expected().count(), 27);
}

#[test]
fn a_stored_symbol_is_named_with_its_place() {
    let parser = parser(
        r#"context-free syntax  E ::= <block "<" <symbol Tag> ">" E* "</" <is Tag> ">">
           lexical syntax  Tag ::= [a-z]+  layout syntax  Space ::= [\n]+"#,
    );
    let error = diagnostic(&parser, "\n\n<a></b>");
    assert_eq!(error.message(), "expected `a`, to close the tag opened at 3:2, but found `b`");
}

#[test]
fn a_removed_tree_names_the_rule() {
    let builder = Parser::builder().bundled("json");
    let parser = builder.rules(Source::new("no.rules", "\nremove [\"[\", \"]\"]")).build().unwrap();
    let error = diagnostic(&parser, "[1, []]");
    assert_eq!(error.kind(), DiagnosticKind::Syntax);
    assert!(error.to_string().contains("no.rules:2:1"), "{error}");
}

#[test]
fn an_ambiguous_input_has_no_tree() {
    let parse = parser(WORST).parse("bbb");
    assert!(parse.recovered_tree().is_none());
    assert_eq!(parse.tree().unwrap_err().kind(), DiagnosticKind::Ambiguity);
}

#[test]
fn a_long_line_is_cut_around_the_place() {
    let text = "é".repeat(1_000_000) + "X" + &"z".repeat(1_000_000);
    let (before, after) = ("é".repeat(80), "z".repeat(79));
    let margin = " ".repeat(81);
    assert_eq!(
        shown(&text, 2_000_000..2_000_001),
        format!("f:1:1000001: error: m\n 1 | …{before}X{after}…\n   | {margin}^")
    );
}

#[test]
fn the_caret_stays_on_its_line() {
    assert_eq!(shown("ab\ncd", 1..5), "f:1:2: error: m\n 1 | ab\n   |  ^");
    assert_eq!(shown("ab\r\n", 3..3), "f:1:4: error: m\n 1 | ab\n   |   ^");
    assert_eq!(shown("", 7..9), "f:1:1: error: m\n 1 |\n   | ^");
}

#[test]
fn control_characters_are_escaped_everywhere() {
    let nasty = "\x1b[2J\u{9b}\x07\u{202e}";
    let error = Diagnostic::new(DiagnosticKind::Syntax, nasty)
        .at(&Source::new(format!("a\n{nasty}"), nasty), 0..1)
        .with_note(nasty)
        .with_help(nasty)
        .to_string();
    assert_eq!(error.matches(r"\u{1b}[2J\u{9b}\u{7}\u{202e}").count(), 5, "{error}");
    assert_eq!(error.matches(char::is_control).collect::<String>(), "\n".repeat(4));
}

#[test]
fn each_limit_on_an_input_names_its_option() {
    for (limit, value) in [(Limit::Input, 299), (Limit::Work, 1000), (Limit::Memory, 1000)] {
        let parser = Parser::builder().grammar(WORST).limit(limit, value).build().unwrap();
        let error = diagnostic(&parser, "b".repeat(300));
        assert_eq!(error.kind(), DiagnosticKind::Limit(limit));
        assert!(error.to_string().contains(limit.option()), "{error}");
        assert!(error.message().contains(&value.to_string()), "{error}");
    }
}

#[test]
fn a_deadline_or_a_flag_stops_the_parse() {
    let soon = parser(WORST).with_deadline(Instant::now() + Duration::from_millis(20));
    assert_eq!(diagnostic(&soon, "b".repeat(5000)).kind(), DiagnosticKind::Deadline);
    let parser = json();
    let cancelled = parser.with_cancel_flag(Arc::new(AtomicBool::new(true)));
    assert_eq!(diagnostic(&cancelled, "1").kind(), DiagnosticKind::Cancelled);
    assert!(parser.parse("1").tree().is_ok());
}

#[test]
fn a_cancel_check_is_asked_while_the_parse_runs() {
    let asked = AtomicUsize::new(0);
    let parser = json().with_cancel_check(move || asked.fetch_add(1, Ordering::Relaxed) >= 10);
    assert!(parser.parse("1").tree().is_ok());
    let long = format!("[{}1]", "1,".repeat(300_000));
    assert_eq!(diagnostic(&parser, long).kind(), DiagnosticKind::Cancelled);
}

#[test]
fn the_place_of_a_stored_symbol_is_that_of_the_open_one() {
    for scope in ["block", "local N"] {
        let tags = format!(
            r#"context-free syntax E ::= <{scope} <symbol N> "(" E* ")" <is N>>
               lexical syntax N ::= [a-z]"#
        );
        let error = diagnostic(&parser(&tags), "a(a()aa(a()a)b").to_string();
        assert!(error.contains("opened at 1:7"), "{error}");
    }
}

#[test]
fn a_missing_bracket_is_named_among_many_tokens() {
    let error = diagnostic(&Parser::bundled("java").unwrap(), "class A { void f() { }");
    assert!(error.message().starts_with(r#"expected Identifier, ";", "}", "#), "{error}");
}

#[test]
fn a_character_that_cannot_be_seen_is_named() {
    for (input, says) in [
        ("[1,\u{A0}2]", "but found a no-break space (U+00A0)"),
        ("[1,\u{2064}2]", "but found an invisible character (U+2064)"),
        ("[tr\u{200B}ue]", "there is a zero-width space (U+200B) at 1:4"),
        ("[\t\"a\tb\"]", "there is a tab at 1:5"),
    ] {
        let error = diagnostic(&json(), input).to_string();
        assert!(error.contains(says), "{error}");
    }
    assert_eq!(diagnostic(&json(), "[\"❤\u{FE0F}\"\t1]").notes().count(), 0);
    let error = Parser::builder().grammar("context-free syntax S ::=\u{A0}\"a\"").build();
    assert!(error.unwrap_err().to_string().contains("no-break space"));
}

#[test]
fn a_symbol_table_is_not_spoken_of() {
    let grammar = parser(
        r#"context-free syntax  S ::= <symbol TagName>? "-" (<is TagName> | "!")
           lexical syntax  TagName ::= [a-z]+"#,
    );
    assert_eq!(diagnostic(&grammar, "-a").message(), "expected \"!\", but found `a`");
    let grammar = r#"context-free syntax  S ::= <is TagName>  lexical syntax  TagName ::= [a-z]"#;
    let error = diagnostic(&parser(grammar), "a");
    assert!(error.message().contains("a repeat of an earlier tag name (there is none)"), "{error}");
}
