//! Seas that rules name, and seas in indented blocks.

use gll_islands::Parser;

use crate::support::{assert_lossless, count, parser};

fn sexp(parser: &Parser, input: &str) -> String {
    let parse = parser.parse(input);
    assert_eq!(count(&parse), "1", "{input:?}: {:?}", parse.diagnostics());
    let tree = parse.into_tree().unwrap();
    assert_lossless(&tree);
    tree.to_string()
}

fn check(rules: &str, input: &str, expected: &str) {
    assert_eq!(sexp(&parser(&format!("context-free syntax {rules}")), input), expected, "{rules}");
}

/// Every text of up to `length` of these characters.
fn texts(alphabet: &str, length: usize) -> Vec<String> {
    let longer = |texts: &Vec<String>| {
        Some(
            texts.iter().flat_map(|it| alphabet.chars().map(move |c| format!("{it}{c}"))).collect(),
        )
    };
    std::iter::successors(Some(vec![String::new()]), longer).take(length + 1).flatten().collect()
}

#[test]
fn a_named_sea_reads_the_tokens_that_the_sea_does() {
    let tokens = |parser: &Parser, input: &str| {
        let parse = parser.parse(input);
        let leaves = |tree: &gll_islands::Tree| -> Vec<_> {
            tree.descendants()
                .filter(|it| it.kind().len() == 1 && it.kind() >= "a")
                .map(|it| it.span())
                .collect()
        };
        (count(&parse), parse.tree().ok().map(leaves))
    };
    let forms = [
        ("", "", ""),
        ("", "?", "?"),
        ("", "*", "*"),
        ("", "+", "+"),
        ("?", "?", "?"),
        ("?", "*", "*"),
        ("?", "+", "*"),
        ("*", "?", "*"),
        ("*", "*", "*"),
        ("*", "+", "*"),
        ("+", "?", "*"),
        ("+", "*", "*"),
        ("+", "+", "+"),
    ];
    let inputs = texts("ab.", 4);
    for (inner, outer, whole) in forms {
        for place in [r#"X "b""#, r#"X ~"b"~?"#, r#"~()~ "b" X"#, r#"~"b"~ X "b""#, r#"&X ~()~"#] {
            let grammar = |call: &str| {
                let start = place.replace('X', call);
                let sea = format!(r#"~"a"~{inner}"#);
                parser(&format!(
                    "context-free syntax S ::= {start}  A ::= {sea}  _A ::= {sea}  B ::= x:A #L"
                ))
            };
            let plain = grammar(&format!(r#"~"a"~{whole}"#));
            for name in ["A", "_A", "B", "(x:A)"] {
                let named = grammar(&format!("{name}{outer}"));
                for input in &inputs {
                    let about = format!("{name}{outer} for ~a~{inner} in {place} on {input}");
                    assert_eq!(tokens(&named, input), tokens(&plain, input), "{about}");
                }
            }
        }
    }
}

#[test]
fn a_named_sea_makes_a_node_for_each_island() {
    let optional = r#"S ::= "(" A? B? ")"  A ::= ~"a"~  B ::= ~"b"~"#;
    check(optional, "(.a.b.)", r#"(S "(" (A "a") (B "b") ")")"#);
    check(optional, "(..)", r#"(S "(" ")")"#);
    check(r#"S ::= x:A*  A ::= y:~"a"~ #L"#, ".a.a.", r#"(S x:(A#L y:"a") x:(A#L y:"a"))"#);
    check(r#"S ::= x:_A+  _A ::= B  B ::= ~"a"~"#, ".aa.", r#"(S x:(B "a") x:(B "a"))"#);
    check(r#"S ::= A*  A ::= ~("(" A* ")")~"#, ".(.(.).).", r#"(S (A "(" (A "(" ")") ")"))"#);
    check(r#"S ::= _A*  _A ::= ~("(" _A* ")")~"#, ".(.(.).).", r#"(S "(" "(" ")" ")")"#);
}

#[test]
fn a_named_repetition_of_a_sea_makes_one_node() {
    check(r#"S ::= A*  A ::= ~"a"~*"#, ".a.a.", r#"(S (A "a" "a"))"#);
    check(r#"S ::= A?  A ::= ~"a"~*"#, "..", "(S (A))");
    check(r#"S ::= A?  A ::= ~"a"~+"#, ".a.a.", r#"(S (A "a" "a"))"#);
    check(r#"S ::= A?  A ::= ~"a"~+"#, "..", "(S)");
    check(r#"S ::= A*  A ::= ~()~"#, "..", "(S (A))");
}

#[test]
fn an_imported_sea_keeps_its_layout_and_its_water() {
    let library = r##"@water "ba"  context-free syntax A ::= ~"a"~  layout syntax Note ::= "#" ."##;
    let main = r#"@import "a.gll" as M  context-free syntax S ::= "(" M.A* ")""#;
    let parser = Parser::builder().grammar(main).file("a.gll", library).build().unwrap();
    assert_eq!(sexp(&parser, "(.#a.ba.a.#).)"), r#"(S "(" (M.A "a") ")")"#);
    assert_eq!(sexp(&parser, "(.#a.)"), r#"(S "(" ")")"#);
}

const WORDS: &str = r#"lexical syntax Name ::= [a-z]+  layout syntax Space ::= [ \n]+"#;

fn blocks(rules: &str) -> Parser {
    let start = r#"@water Name Pair  context-free syntax  File ::= ~Def~*  Pair ::= "(" ~()~ ")""#;
    parser(&format!("{start} {rules} {WORDS}"))
}

#[test]
fn water_ends_with_its_block() {
    for rules in [
        r#"Def ::= "def" <indent> ~Def~* <dedent>"#,
        r#"Def ::= "def" <indent> _Body <dedent>  _Body ::= ~Def~*"#,
        r#"Def ::= "def" <indent> _Sea* <dedent>  _Sea ::= ~Def~"#,
        r#"Def ::= "def" _In ~Def~* _Out  _In ::= <indent>  _Out ::= <dedent>"#,
        r#"Def ::= "def" <indent> _Rest  _Rest ::= ~Def~* <dedent>"#,
    ] {
        let parser = blocks(rules);
        let (two, nested) =
            (r#"(File (Def "def") (Def "def"))"#, r#"(File (Def "def" (Def "def")))"#);
        assert_eq!(sexp(&parser, "def\n  x\ndef\n    y\n"), two, "{rules}");
        assert_eq!(sexp(&parser, "def\n  x\n\n  def\n    y\n  z"), nested, "{rules}");
        // Nothing that the grammar knows starts where the block ends.
        assert_eq!(sexp(&parser, "def\n  x;\n;; def\n    y"), two, "{rules}");
        // A line that goes on in brackets ends no block.
        assert_eq!(sexp(&parser, "def\n  x(\n1)\n  def\n    y"), nested, "{rules}");
        let long = format!("def\n{}def\n y", "  ;;; x\n".repeat(500));
        assert_eq!(sexp(&parser, &long), two, "{rules}");
    }
}

#[test]
fn an_island_that_is_required_must_be_in_the_block() {
    for rules in [
        r#"Def ::= "def" <indent> ~"1"~ ~"2"~ <dedent>"#,
        r#"Def ::= "def" <indent> _Both <dedent>  _Both ::= ~"1"~ ~"2"~"#,
    ] {
        let parser = blocks(rules);
        assert_eq!(sexp(&parser, "def\n  x\n  1 2\ny"), r#"(File (Def "def" "1" "2"))"#);
        assert_eq!(sexp(&parser, "def\n  x\ny 1 2"), "(File)");
    }
}

#[test]
fn water_in_an_island_ends_with_the_block_around_that() {
    let parser = blocks(r#"Def ::= "def" ~()~ ":" <indent> ~Def~* <dedent>"#);
    let two = r#"(File (Def "def" ":") (Def "def" ":"))"#;
    assert_eq!(sexp(&parser, "def:\n  def a\ndef b:\n    x"), two);
    // Outside of any block, and in `@water`, it goes on over a line that is further left.
    assert_eq!(sexp(&parser, " def a\nb:\n    x"), r#"(File (Def "def" ":"))"#);
    let nested = r#"(File (Def "def" ":" (Def "def" ":")))"#;
    assert_eq!(sexp(&parser, "def:\n  def a(\nb):\n    x"), nested);
}

#[test]
fn water_in_the_middle_of_a_called_rule_ends_with_the_block() {
    let grammar = |water: &str| {
        parser(&format!(
            r#"context-free syntax
            File ::= (<align> Line)+
            Line ::= "do" <indent> (<align> Line)+ <dedent> | "say" {water} ";"
            layout syntax Space ::= [ \n]+"#
        ))
    };
    let (inside, outside) = ("do\n  say a\n   b;\nsay c;", "do\n  say a\nsay c;");
    let plain = grammar("~()~");
    assert_eq!(sexp(&plain, inside), r#"(File (Line "do" (Line "say" ";")) (Line "say" ";"))"#);
    assert_eq!(count(&plain.parse(outside)), "0");
    let own_lines = grammar(r#"<layout " " ~()~ "c">"#);
    assert_eq!(sexp(&own_lines, outside), r#"(File (Line "do" (Line "say" "c" ";")))"#);
}
