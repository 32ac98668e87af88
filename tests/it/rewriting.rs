//! Edits keep every other byte, or are refused.

use std::fs;

use gll_islands::{DiagnosticKind, Encoding, Error, Limit, Parser, Rewrite, Rewritten, Source};

use crate::support::{Random, json, on_small_stack, parser, utf16le};

fn edits(parser: &Parser, source: Source, select: &str, with: &str) -> Result<Rewrite, Error> {
    let (query, template) = (parser.query(select)?, parser.template(with)?);
    let parse = parser.parse(source);
    let mut rewrite = parse.rewrite()?;
    for node in query.find(parse.tree()?) {
        rewrite.substitute(node.span(), &template, node);
    }
    Ok(rewrite)
}

fn rewrite(source: impl Into<Source>, select: &str, with: &str) -> Result<Rewritten, Error> {
    edits(&json(), source.into(), select, with)?.finish()
}

/// Checks a rewrite of `old`, and the same with each other kind of line end.
#[track_caller]
fn check(parser: &Parser, old: &str, select: &str, with: &str, new: &str) {
    for end in ["\n", "\r\n", "\r"] {
        let edits = edits(parser, old.replace('\n', end).into(), select, with).unwrap();
        assert_eq!(edits.finish_unparsed().unwrap().source().text(), new.replace('\n', end));
    }
}

fn bytes(stored: &[u8], select: &str, with: &str) -> Vec<u8> {
    rewrite(Source::new("f", stored), select, with).unwrap().source().bytes().to_vec()
}

#[test]
fn templates() {
    let rewritten = rewrite(r#"{"a" : "b"}"#, "Member", r#"${value}:${key},"$${x}$":{${0}}"#);
    assert_eq!(rewritten.unwrap().source().text(), r#"{"b":"a","${x}$":{"a" : "b"}}"#);
    let error = json().template("x${kye}").unwrap_err();
    assert_eq!(error.diagnostics()[0].help(), Some("did you mean `key`?"));
    assert_eq!(error.diagnostics()[0].span(), Some(1..7));
    assert_eq!(json().template("${key").unwrap_err().kind(), DiagnosticKind::Usage);
}

#[test]
fn new_text_takes_the_files_encoding_and_line_ends() {
    let with = "\"é\",\n${0}";
    assert_eq!(bytes(b"[\"\xFC\",\r\n1]", "Number", with), b"[\"\xFC\",\r\n\"\xE9\",\r\n1]");
    assert_eq!(bytes(&utf16le("[\r1]"), "Number", with), utf16le("[\r\"é\",\r1]"));
    assert_eq!(bytes("\u{FEFF}[1]".as_bytes(), "Number", with), "\u{FEFF}[\"é\",\n1]".as_bytes());
}

#[test]
fn a_node_that_ends_its_line_leaves_the_next_line_its_own() {
    let lines = parser(
        r#"context-free syntax File ::= Line*  Line ::= name:Word End
           lexical syntax Word ::= [a-z]+  End ::= "\r\n" | [\r\n]"#,
    );
    check(&lines, "a\nb\n", "Line", "x${name}", "xa\nxb\n");
    check(&lines, "a\nb\n", "Line", "x${name}\n", "xa\nxb\n");
    check(&lines, "a\nb\n", "Line", "${0}\nx", "a\nx\nb\nx\n");
    check(&lines, "a\nb\nc\n", r#"Line(Word("b"), _)"#, "", "a\nc\n");
    check(&lines, "a\nb\n", "End", ";", "a;b;");
}

#[test]
fn later_lines_of_a_template_are_indented_to_the_place() {
    check(&json(), "[\n  1,\n\t[2]]", "Number", "0,\n${0}", "[\n  0,\n  1,\n\t[0,\n\t2]]");
    check(&json(), "[\n  1]", "Number", "[\n\n ${0}\n]", "[\n  [\n\n   1\n  ]]");
    // The lines of a field stay as they are: they may be those of a string.
    check(&json(), " {\"a\": [\n1]}", "Member", "${key}:\n${value}", " {\"a\":\n [\n1]}");
}

#[test]
fn new_lines_end_as_the_line_that_they_go_into() {
    let new = bytes(b"[1,\r\n2,\n3,\r4]", "Number", "0,\n${0}");
    assert_eq!(new, b"[0,\r\n1,\r\n0,\n2,\n0,\r3,\r0,\r4]");
}

#[test]
fn a_find_in_carried_text_is_rewritten_and_one_in_dropped_text_lapses() {
    let nested = r#"{"a":{"b":{"c":1}}}"#;
    for (with, new, places) in [
        ("${key}:[${value}]", r#"{"a":[{"b":[{"c":[1]}]}]}"#, 3),
        ("${key}:0", r#"{"a":0}"#, 1),
        ("${0}", nested, 0),
    ] {
        let rewritten = rewrite(nested, "Member", with).unwrap();
        assert_eq!((rewritten.source().text(), rewritten.changed_places()), (new, places));
    }
    assert_eq!(bytes(b"[1]", "Array,Number", "[${0},${0}]"), b"[[[1,1]],[[1,1]]]");
    // Two nodes with one span: the outer goes around the inner.
    assert_eq!(bytes(b"1", "Document,Number", "[${0}]"), b"[[1]]");
}

#[test]
fn deep_edits_need_no_stack_and_doubling_ones_meet_a_limit() {
    let nest = |depth| "[".repeat(depth) + &"]".repeat(depth);
    on_small_stack(move || {
        assert_eq!(bytes(nest(20_000).as_bytes(), "Array", "[${0}]"), nest(40_000).as_bytes());
    });
    let small = Parser::builder().bundled("json").limit(Limit::Input, 10_000).build().unwrap();
    let error = edits(&small, nest(80).into(), "Array", "[${0},${0}]").unwrap().finish();
    assert_eq!(error.unwrap_err().kind(), DiagnosticKind::Limit(Limit::Input));
}

#[test]
fn a_grammar_may_ask_for_the_encoding_that_xml_declares() {
    let xml = Parser::bundled("xml").unwrap();
    let file = |label: &str, text: &[u8]| {
        let head = format!("<?xml version='1.0' encoding='{label}'?><a>");
        [head.as_bytes(), text, b"</a>"].concat()
    };
    for (label, stored, text) in [
        ("koi8-r", &b"\xC4\xC1"[..], "да"),
        ("Shift_JIS", b"\x95\x5C", "表"),
        ("ISO-8859-15", b"\xA4", "€"),
        ("UTF-8", "é".as_bytes(), "é"),
    ] {
        let source = xml.source("f", file(label, stored));
        assert!(source.text().contains(&format!(">{text}<")), "{label}");
        let rewritten = edits(&xml, source, "Text", &format!("${{0}}{text}")).unwrap().finish();
        assert_eq!(rewritten.unwrap().source().bytes(), file(label, &stored.repeat(2)));
    }
    assert!(json().source("f", file("koi8-r", b"\xC4")).text().contains('Ä'));
}

#[test]
fn a_field_is_copied_as_stored() {
    let mixed = b"{\"\xE9\xC3\xA9\":\"\"}";
    assert_eq!(bytes(mixed, "Member", "${value}:${key}"), b"{\"\":\"\xE9\xC3\xA9\"}");
}

#[test]
fn what_would_damage_a_file_is_refused() {
    let latin1 = Source::with_encoding("f", "1", Encoding::for_label("latin1").unwrap());
    let mut crossing = json().parse("[123]").rewrite().unwrap();
    [1..3, 2..4].into_iter().for_each(|span| crossing.replace(span, "0"));
    let lone_surrogate = [utf16le("[1,\""), b"\x00\xD8\"\0]\0".to_vec()].concat();
    let cases = [
        (crossing.finish(), "1:3: error: this edit overlaps the one at 1:2"),
        (rewrite(Source::new("f", lone_surrogate), "Number", "2"), "do not survive"),
        (rewrite("[1]", "Number", "1 2"), "1:4: error: the rewritten text would not parse: "),
        (rewrite(latin1, "Number", "\"日\""), "encoding cannot hold `\"日\"`"),
        (rewrite(Source::new("f", b"[\"\xE9\",1]"), "Number", "\"Ã©\""), "read back as other text"),
    ];
    for (result, says) in cases {
        let error = result.unwrap_err();
        assert_eq!(error.kind(), DiagnosticKind::Rewrite);
        assert!(error.to_string().contains(says), "{error}");
    }
    assert_eq!(rewrite("[1,", "Number", "2").unwrap_err().kind(), DiagnosticKind::Syntax);
    for span in [2..3, 0..9] {
        let mut rewrite = json().parse("\"é\"").rewrite().unwrap();
        rewrite.replace(span, "");
        assert_eq!(rewrite.finish_unparsed().unwrap_err().kind(), DiagnosticKind::Rewrite);
    }
}

#[test]
fn a_rewrite_that_changes_nothing_keeps_every_byte() {
    let characters: [&[u8]; 6] = [b"a", b"\xE9", b"\xC3\xA9", b"\x81", b"\xF0\x9F", b"\xC3"];
    let spaces: [&[u8]; 4] = [b"\n", b"\r\n", b"\r", b""];
    let mut random = Random(3);
    for _ in 0..300 {
        let mut stored = [random.pick(&[&b""[..], b"\xEF\xBB\xBF"]), b"[0"].concat();
        for _ in 0..random.below(5) {
            let mut pick = |choices| random.pick(choices);
            let item = [b",[", pick(&spaces), b"\"", pick(&characters), pick(&characters), b"\"]"];
            stored.extend(item.concat());
        }
        stored.push(b']');
        assert_eq!(bytes(&stored, "String", "${0}"), stored);
        let parse = json().parse(Source::new("f", stored.clone()));
        let (root, mut rewrite) = (parse.tree().unwrap().root(), parse.rewrite().unwrap());
        rewrite.replace(root.span(), root.text());
        let rewritten = rewrite.finish().unwrap();
        assert_eq!((rewritten.source().bytes(), &*rewritten.diff()), (&*stored, ""));
    }
}

#[test]
fn the_diff_has_three_lines_of_context() {
    let lines = ["[1,", "null,", "null,", "null,", "null,", "null,", "null,", "\ttrue,", "2]"];
    let diff = rewrite(Source::new("f", lines.join("\n")), "Number", "0").unwrap().diff();
    let expected = "--- f\n+++ f\n@@ -1,4 +1,4 @@\n-[1,\n+[0,\n null,\n null,\n null,\n\
        @@ -6,4 +6,4 @@\n null,\n null,\n \ttrue,\n\
        -2]\n\\ No newline at end of file\n+0]\n\\ No newline at end of file\n";
    assert_eq!(diff, expected);
}

/// What `patch` does, checking the context and both line numbers.
fn apply(old: &str, diff: &str) -> String {
    let (old, mut used, mut new) = (old.split_inclusive('\n').collect::<Vec<_>>(), 0, Vec::new());
    let diff = diff.replace("\n\\ No newline at end of file\n", "\0");
    for line in diff.split_inclusive(['\n', '\0']).skip(2) {
        let text = line[1..].trim_end_matches('\0');
        if let Some(header) = line.strip_prefix("@@ -") {
            let numbers = header.split([',', ' ', '+']).filter_map(|part| part.parse().ok());
            let [from, old_count, to, new_count] = numbers.collect::<Vec<usize>>()[..] else {
                panic!("bad header {line}")
            };
            let from = from - usize::from(old_count > 0);
            new.extend(&old[used..from]);
            used = from;
            assert_eq!(new.len(), to - usize::from(new_count > 0));
            continue;
        }
        if !line.starts_with('+') {
            assert_eq!(old[used], text);
            used += 1;
        }
        if !line.starts_with('-') {
            new.push(text);
        }
    }
    new.concat() + &old[used..].concat()
}

#[test]
fn the_diff_turns_the_old_text_into_the_new() {
    let parser = parser("context-free syntax S ::= A? lexical syntax A ::= .+");
    let mut random = Random(5);
    for _ in 0..3000 {
        let pieces = ["a", "b", "\n", "\n"];
        let text = |random: &mut Random, max| -> String {
            (0..random.below(max)).map(|_| random.pick(&pieces)).collect()
        };
        let old = text(&mut random, 50);
        let mut rewrite = parser.parse(&old).rewrite().unwrap();
        let mut start = random.below(20);
        while start <= old.len() {
            let end = old.len().min(start + random.below(4));
            rewrite.replace(start..end, text(&mut random, 4));
            start = end + random.below(25);
        }
        let rewritten = rewrite.finish().unwrap();
        assert_eq!(apply(&old, &rewritten.diff()), rewritten.source().text(), "{old:?}");
    }
}

#[test]
fn a_file_that_changed_meanwhile_is_not_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.json");
    let rewritten = rewrite("[1]", "Number", "2").unwrap();
    fs::write(&path, "[3]").unwrap();
    assert_eq!(rewritten.replace_file(&path).unwrap_err().kind(), DiagnosticKind::Io);
    assert_eq!(fs::read_to_string(&path).unwrap(), "[3]");
    fs::write(&path, "[1]").unwrap();
    rewritten.replace_file(&path).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "[2]");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_node_that_only_an_as_spells_cannot_be_replaced() {
    let grammar = r#"context-free syntax S ::= <parse G <as "1+1" "two">>  G ::= "1" "+" "1""#;
    let parser = parser(grammar);
    let parse = parser.parse("two");
    let plus = parse.tree().unwrap().descendants().find(|node| node.kind() == "+").unwrap();
    let mut rewrite = parse.rewrite().unwrap();
    rewrite.substitute(plus.span(), &parser.template("-").unwrap(), plus);
    assert!(rewrite.finish_unparsed().unwrap_err().to_string().contains("not in the file"));
}
