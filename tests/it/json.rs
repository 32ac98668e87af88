//! The bundled JSON grammar accepts what RFC 8259 does, and no more.

use serde::de::IgnoredAny;

use crate::support::{Random, assert_lossless, json};

#[test]
fn the_edges_of_the_standard() {
    let parser = json();
    for good in ["0", "-0.0e+0", "1E9", r#""\u00e9\/\b""#, "\"\u{7f}é\"", " [ ] ", "{\"\":null}"] {
        assert!(parser.parse(good).tree().is_ok(), "{good}");
    }
    let bad = [
        "",
        "01",
        "1.",
        ".5",
        "+1",
        "- 1",
        "1e",
        "[1,]",
        "[,]",
        "{a:1}",
        "{\"a\"}",
        "'a'",
        "\"\t\"",
        r#""\x41""#,
        r#""\u12""#,
        "True",
        "nullx",
        "NaN",
        "1 2",
        "[1]//",
        "\u{c}1",
        "\u{a0}1",
    ];
    for bad in bad {
        assert!(parser.parse(bad).tree().is_err(), "{bad}");
    }
}

#[test]
fn it_agrees_with_serde_json_on_random_texts() {
    let pieces = [
        "[", "]", "[", "]", "{", "}", "{\"k\":", ",", ":", "\"", "\"a\"", "\\", "\\n", "0", "12",
        "-", ".", "e", "true", "null", " ", "\n", "é",
    ];
    let (parser, mut random, mut accepted) = (json(), Random(1), 0);
    for _ in 0..20_000 {
        let text: String = (0..=random.below(6)).map(|_| random.pick(&pieces)).collect();
        let tree = parser.parse(&text).into_tree();
        assert_eq!(tree.is_ok(), serde_json::from_str::<IgnoredAny>(&text).is_ok(), "{text:?}");
        if let Ok(tree) = tree {
            assert_lossless(&tree);
            accepted += 1;
        }
    }
    assert!(accepted > 500, "only {accepted} texts were JSON");
}
