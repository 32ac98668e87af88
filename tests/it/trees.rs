//! Nodes, walks, trivia and the printed forms.

use std::io;

use gll_islands::{Encoding, Event, Format, Node, OwnedNode, Source, Visit, Visitor};

use crate::support::{DEEP, assert_lossless, json, on_small_stack, parser, tree, utf16le};

const SETTINGS: &str = r#"
context-free syntax
Set   ::= name:Id op:"=" values:{Id ","}+ Flags #Plain
Flags ::= "!"*
lexical syntax
Id ::= [a-zé]+
layout syntax
Space ::= [ \r\n]+
"#;

fn printed(node: Node<'_>, format: Format) -> String {
    let mut out = Vec::new();
    node.write(format, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn the_three_formats() {
    let tree = tree(&parser(SETTINGS), "é =\n b");
    assert_eq!(
        printed(tree.root(), Format::Sexp),
        "(Set#Plain name:(Id \"é\") op:\"=\" values:(Id \"b\") (Flags))\n"
    );
    assert_eq!(
        printed(tree.root(), Format::Tree),
        "Set#Plain  1:1\n  name: Id \"é\"  1:1\n  op: \"=\"  1:3\n  values: Id \"b\"  2:2\n  Flags  2:3\n"
    );
    let json: serde_json::Value =
        serde_json::from_str(&printed(tree.root(), Format::Json)).unwrap();
    let expected = serde_json::json!({
        "kind": "Set", "label": "Plain", "start": 0, "end": 7, "children": [
            {"kind": "Id", "field": "name", "start": 0, "end": 2, "text": "é"},
            {"kind": "=", "field": "op", "start": 3, "end": 4, "text": "="},
            {"kind": "Id", "field": "values", "start": 6, "end": 7, "text": "b"},
            {"kind": "Flags", "start": 7, "end": 7, "children": []},
        ]
    });
    assert_eq!(json, expected);
}

#[test]
fn any_text_is_printed_as_a_json_string_without_controls() {
    let text: String = ('\0'..='\u{2FF}').chain(['😀']).collect();
    let tree = tree(&parser("context-free syntax S ::= All lexical syntax All ::= .+"), &text);
    let line = printed(tree.root(), Format::Json);
    assert!(!line.trim_end().contains(char::is_control));
    let json: serde_json::Value = serde_json::from_str(&line).unwrap();
    assert_eq!(json["children"][0]["text"], text);
}

#[test]
fn a_field_on_a_list_runs_from_its_first_child_to_its_last() {
    let tree = tree(&parser(SETTINGS), "a = b , c !");
    assert_eq!(tree.root().field("values").unwrap().text(), "b");
    assert_eq!(tree.root().field_text("values"), Some("b , c"));
    assert_eq!(tree.root().field_span("values"), Some(4..9));
    assert_eq!(tree.root().field_text("other"), None);
}

#[test]
fn spans_count_stored_bytes_and_columns_count_characters() {
    let shift_jis = Encoding::for_label("shift_jis").unwrap();
    let cases = [
        (Source::new("", "[\r\n\"é\",7]"), 8..9),
        (Source::new("", "\u{FEFF}[\r\"é\",7]"), 10..11),
        (Source::new("", b"[\n\"\xE9\",7]".to_vec()), 6..7),
        (Source::new("", utf16le("[\n\"😀\",7]")), 16..18),
        (Source::with_encoding("", b"[\n\"\x93\xFA\",7]".to_vec(), shift_jis), 7..8),
    ];
    for (source, span) in cases {
        let tree = tree(&json(), source);
        let number = tree.descendants().find(|node| node.kind() == "Number").unwrap();
        assert_eq!((number.span(), number.text()), (span, "7"));
        assert_eq!(format!("{}-{}", number.position(), number.end_position()), "2:5-2:6");
        assert_lossless(&tree);
    }
}

#[test]
fn a_cursor_moves_every_way_and_stays_below_its_start() {
    let tree = tree(&json(), r#"[{"a": [1]}, 2]"#);
    let mut cursor = tree.root().children().next().unwrap().cursor();
    assert!(!cursor.goto_parent() && !cursor.goto_next_sibling());
    assert!(cursor.goto_child_at(13) && cursor.node().text() == "2");
    assert!(cursor.goto_previous_sibling() && cursor.goto_previous_sibling());
    assert_eq!(cursor.node().kind(), "Object");
    assert!(cursor.goto_previous_sibling() && !cursor.goto_previous_sibling());
    assert!(cursor.goto_next_sibling() && cursor.goto_child_at(2) && cursor.goto_field("value"));
    assert_eq!((cursor.node().text(), cursor.depth()), ("[1]", 3));
    let kinds: Vec<&str> = cursor.node().ancestors().map(Node::kind).collect();
    assert_eq!(kinds, ["Member", "Object", "Array", "Document"]);
}

#[test]
fn a_visitor_skips_and_stops() {
    struct Log(Vec<String>);
    impl Visitor<'_> for Log {
        fn enter(&mut self, node: Node<'_>) -> Visit {
            self.0.push(node.kind().to_owned());
            match node.kind() {
                "Object" => Visit::Skip,
                "Number" => Visit::Stop,
                _ => Visit::Children,
            }
        }
        fn leave(&mut self, _: Node<'_>) {
            self.0.push("/".to_owned());
        }
    }
    let mut log = Log(Vec::new());
    tree(&json(), r#"[{"a": 1}, 2, 3]"#).root().visit(&mut log);
    assert_eq!(log.0.join(" "), "Document Array [ / Object / , / Number");
}

#[test]
fn trivia_tells_water_from_layout() {
    let parser = parser(
        r#"context-free syntax  S ::= ~Pair~*  Pair ::= "<" ">"
           layout syntax  Space ::= " "+"#,
    );
    let tree = tree(&parser, "ab< >c");
    assert_eq!(
        tree.with_trivia().to_string(),
        r#"(S (@water "ab") (Pair "<" (@layout " ") ">") (@water "c"))"#
    );
    assert_eq!(tree.with_trivia().descendants().filter(|node| node.is_trivia()).count(), 3);
    assert_eq!(tree.with_trivia().with_trivia().to_string(), tree.with_trivia().to_string());
}

#[test]
fn deep_input_needs_no_stack() {
    on_small_stack(|| {
        let tree = tree(&json(), "[".repeat(DEEP) + &"]".repeat(DEEP));
        for format in [Format::Sexp, Format::Json] {
            assert_eq!(printed(tree.root(), format).matches("Array").count(), DEEP);
        }
        let lines = printed(tree.root(), Format::Tree);
        assert!(lines.contains(&format!("\n[{DEEP}] Array  1:{DEEP}\n")));
        assert_eq!(lines.lines().filter(|line| line.contains("  Array")).count(), 100);
        let left = tree.root().walk().filter(|event| matches!(event, Event::Leave(_)));
        assert_eq!(left.count(), 3 * DEEP + 1);
        assert_eq!(tree.descendants().nth(2 * DEEP).unwrap().ancestors().count(), DEEP + 1);
        tree.with_trivia().root().write(Format::Json, io::sink()).unwrap();
    });
}

#[cfg(feature = "serde")]
#[test]
fn serde_gives_the_json_format_at_any_depth() {
    on_small_stack(|| {
        let deep = tree(&json(), "[".repeat(DEEP) + &"]".repeat(DEEP));
        for tree in [tree(&parser(SETTINGS), "é = b, c"), deep] {
            let serialized = serde_json::to_string(&tree).unwrap() + "\n";
            assert!(serialized == printed(tree.root(), Format::Json));
        }
    });
}

#[test]
fn an_owned_node_outlives_its_parser_and_its_tree() {
    fn sendable<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let tree = tree(&json(), "[1, [2]]");
    let two = tree.descendants().find(|node| node.text() == "2").unwrap();
    let (owned, root) = (sendable(OwnedNode::from(two)), OwnedNode::from(tree.root()));
    assert_eq!(owned.node(), two);
    assert!(tree.root().contains(owned.node()));
    assert_ne!(root.node(), tree.with_trivia().root());
    drop(tree);
    assert_eq!(owned.node().ancestors().last().map(OwnedNode::from), Some(root));
    assert_eq!(format!("{owned} {:?}", owned.clone()), r#"(Number "2") Number@5..6"#);
}
