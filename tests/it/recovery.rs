//! What recovery makes of broken texts. `model/recovery.rs` has what holds of all of them.

use gll_islands::{Builder, DiagnosticKind, Limit, Node, Parse, Parser, Source};

use crate::support::{DEEP, Random, assert_lossless, diagnostic, g4, json, on_small_stack};

fn bundled(name: &str) -> Builder {
    Parser::builder().bundled(name).recover(true)
}

fn own(grammar: &str) -> Builder {
    Parser::builder().grammar(grammar).recover(true)
}

/// The leaves, with `‹supplied›` and `«skipped»` marked; and the place of each message.
fn sketch(parse: &Parse) -> (String, String) {
    let tree = parse.recovered_tree().unwrap_or_else(|| panic!("{:?}", parse.diagnostics()));
    assert_lossless(tree);
    let word = |leaf: Node<'_>| match leaf.parent().is_some_and(Node::is_error) {
        _ if leaf.is_missing() => format!("‹{}›", leaf.kind()),
        true => format!("«{}»", leaf.text()),
        false => leaf.text().to_owned(),
    };
    let words: Vec<_> = tree.descendants().filter(|it| it.is_leaf()).map(word).collect();
    let places: Vec<_> =
        parse.diagnostics().iter().map(|it| it.position().unwrap().to_string()).collect();
    (words.join(" "), places.join(" "))
}

/// Checks each input, with each kind of line end.
#[track_caller]
fn check(builder: Builder, cases: &[(&str, &str, &str)]) {
    let parser = builder.build().unwrap();
    for (input, leaves, places) in cases {
        for end in ["\n", "\r\n", "\r"] {
            let found = sketch(&parser.parse(input.replace('\n', end)));
            let wanted = (leaves.replace('\n', end), places.to_string());
            assert_eq!(found, wanted, "{input:?} with {end:?}");
        }
    }
}

#[test]
fn small_errors_get_small_repairs() {
    let cases = [
        ("[1 2]", "[ 1 ‹,› 2 ]", "1:4"),
        (r#"{"a" 1, "b": }"#, r#"{ "a" ‹:› 1 , "b" : ‹String› }"#, "1:6 1:14"),
        ("[1, @@ 2]", "[ 1 , «@@» 2 ]", "1:5"),
        ("[1]]", "[ ‹[› 1 ] ]", "1:2"),
        ("[1] 2", "[ 1 ] «2»", "1:5"),
        ("[1 2, ?3]", "[ 1 ‹,› 2 , «?» 3 ]", "1:4 1:7"),
        ("[\"a,\n 2]", "[ \"a, ‹\"› ‹,› 2 ]", "1:2"),
        (r#"{"a": [1, {"b": 2"#, r#"{ "a" : [ 1 , { "b" : 2 ‹}› ‹]› ‹}›"#, "1:18"),
        ("", "‹String›", "1:1"),
    ];
    check(bundled("json"), &cases);
    let cases = [
        ("{ g(1 2); }", "{ g ( 1 ‹,› 2 ) ; }", "1:7"),
        ("{ s = \"a;\n t = 1 }", "{ s = \"a; ‹\"› ‹;› t = 1 ‹;› }", "1:7 2:8"),
        ("{ g(1 2);\n s = \"a;\n}", "{ g ( 1 ‹,› 2 ) ; s = \"a; ‹\"› ‹;› }", "1:7 2:6"),
    ];
    check(bundled("java").start("Block"), &cases);
}

#[test]
fn a_missing_brace_is_supplied_where_the_indentation_wants_it() {
    let input = "class A {\n  void f() {\n    if (x) {\n      g();\n  }\n  void h() {}\n}\n";
    let leaves = "class A { void f ( ) { if ( x ) { g ( ) ; ‹}› } void h ( ) { } }";
    check(bundled("java"), &[(input, leaves, "5:3")]);
    let error = diagnostic(&bundled("java").build().unwrap(), input).to_string();
    assert!(error.contains(r#"one more "}""#) && error.contains("the `{` at 3:12"), "{error}");
}

#[test]
fn a_text_that_is_cut_off_keeps_all_and_has_one_error() {
    let whole = "class A {\n  /**\n   * Does (it.\n   */\n  int f(int[] a) {\n    try {\n      \
                 g(\"x y\", \"\"\"\n        z\n        \"\"\", a[0]);\n    } finally {\n    }\n  }\n}";
    let parser = bundled("java").build().unwrap();
    for end in (10..whole.len()).step_by(3) {
        let parse = parser.parse(&whole[..end]);
        let (leaves, places) = sketch(&parse);
        let skipped = leaves.split_once('«').and_then(|it| it.1.split_once('»'));
        assert!(
            leaves.starts_with("class A {") && skipped.is_none_or(|it| it.0.len() < 8),
            "{leaves}"
        );
        assert!(!places.contains(' '), "{:?} in {}", parse.diagnostics(), &whole[..end]);
    }
}

#[test]
fn a_message_says_what_was_done() {
    let parser = bundled("json").build().unwrap();
    let message = |input: &str| diagnostic(&parser, input).message().to_owned();
    assert_eq!(message("[1 2]"), r#"expected "," or "]", but found `2`; supplied ",""#);
    assert!(message("[1, @@ 2]").ends_with("; skipped `@@`"));
    assert!(!diagnostic(&parser, "[1, @\u{1b}@ 2]").to_string().contains('\u{1b}'));
    assert_eq!(diagnostic(&parser, "[1 2]").help(), None);
    assert!(diagnostic(&json(), "[1 2]").help().unwrap().contains("--recover"));
}

#[test]
fn a_node_tells_what_is_wrong_in_it() {
    let parse = bundled("json").build().unwrap().parse("[[1], [2 3], [? 4], [5   ");
    let root = parse.recovered_tree().unwrap().root();
    let arrays: Vec<_> = root.descendants().filter(|it| it.kind() == "Array").skip(1).collect();
    assert_eq!(
        arrays.iter().map(|it| it.has_error()).collect::<Vec<_>>(),
        [false, true, true, true]
    );
    assert_eq!((arrays[3].text(), root.has_error(), root.is_error()), ("[5", true, false));
    let comma = arrays[1].children().find(|it| it.is_missing()).unwrap();
    assert_eq!((comma.kind(), comma.span(), comma.has_error()), (",", 8..8, true));
    assert_eq!(arrays[2].children().find(|it| it.is_error()).map(Node::text), Some("?"));
    assert_eq!(parse.tree().unwrap_err().kind(), DiagnosticKind::Syntax);
}

#[test]
fn repairs_obey_contexts() {
    check(bundled("xml"), &[("<a><b>x", "< a > < b > x ‹</› ‹Tag› ‹>› ‹</› ‹Tag› ‹>›", "1:8")]);
    let cases = [
        ("if a\n  b = 1\nc = 2\n", "if a ‹:› b = 1 c = 2", "2:3"),
        ("if a:\n  b = \nc = 2\n", "if a : b = ‹Name› c = 2", "3:1"),
        ("a = 1\n  b = 2\n  c = 3\n  d = 4\n", "a = 1 b = 2 c = 3 d = 4", "2:3"),
    ];
    check(own(include_str!("../../examples/grammars/indentation.gll")), &cases);
}

#[test]
fn a_guest_is_repaired_inside_its_host() {
    let input = "```json\n[1 2]\n```\n";
    let parse = bundled("markdown-code").build().unwrap().parse(input);
    let (leaves, places) = sketch(&parse);
    assert!(leaves.contains("[ 1 ‹,› 2 ]") && places == "2:4", "{leaves} at {places}");
}

#[test]
fn no_supplied_word_hands_the_text_to_a_guest() {
    const QUOTING: &str = r#"context-free syntax  File ::= (Pair | Quote)*  Pair ::= Name "=" Name ";"
        Quote ::= "quote" Name <parse File Rest>
        lexical syntax  Name ::= [a-z]+ \ "quote"  Rest ::= .+  layout syntax  Space ::= " "+"#;
    let prose = "each line is of the form that the next one shows\n".repeat(20);
    for (builder, host) in [(own(QUOTING), "Quote"), (bundled("sql"), "Delimited")] {
        let parse = builder.build().unwrap().parse(&prose);
        assert!(parse.recovered_tree().unwrap().descendants().all(|it| it.kind() != host));
    }
}

const SETTINGS: &str = r#"context-free syntax  File ::= "{" <recover (Name "=" Name ";") Bad ";">* "}"
    lexical syntax  Name ::= [a-z]+  Bad ::= [^;{}]+  layout syntax  Space ::= " "+"#;

#[test]
fn a_grammars_own_recovery_comes_first_unless_it_gives_way() {
    check(own(SETTINGS), &[("{a b; c = d;", "{ «a b» «;» c = d ; ‹}›", "1:4 1:13")]);
    let auto = format!("@recover auto {SETTINGS}");
    check(own(&auto), &[("{a b;}", "{ a ‹=› b ; }", "1:4")]);
    check(own(&auto).recover(false), &[("{a b;}", "{ «a b» «;» }", "1:4")]);
}

#[test]
fn what_the_rules_remove_or_leave_open_still_has_a_tree() {
    const SUMS: &str = r#"context-free syntax  E ::= E "+" E | "1" | <recover "2" "?">"#;
    check(own(SUMS).rules(r#"remove [E, "+", E]"#), &[("1+1", "1 + 1", "1:1")]);
    check(own(SUMS), &[("1+1+1+#1", "1 + 1 + 1 + «#» 1", "1:7"), ("1+1+?", "1 + 1 + «?»", "1:5")]);
    let sound = own(SUMS).build().unwrap();
    assert_eq!(diagnostic(&sound, "1+1+1").kind(), DiagnosticKind::Ambiguity);
}

#[test]
fn an_antlr_grammar_recovers_too() {
    let grammar = r#"grammar T; s : (ID '=' (ID | STRING) ';')* EOF ;
        ID : [a-z]+ ; STRING : '"' ~["\r\n]* '"' ; COMMENT : '/*' .*? '*/' -> skip ; WS : [ \r\n] -> skip ;"#;
    let cases = [
        ("a = b\nc = d;", "a = b ‹;› c = d ;", "2:1"),
        ("a = # b;", "a = «#» b ;", "1:5"),
        ("a = \"b\nc = d;", "a = \"b ‹\"› ‹;› c = d ;", "1:5"),
        ("a = b; /* c\n d", "a = b ;", "1:8"),
    ];
    check(g4(grammar).recover(true), &cases);
}

/// Such a grammar makes a ranked parse memoize its calls, which a snapshot must undo.
#[test]
fn a_ranked_parse_goes_back_past_its_memo() {
    let grammar = "grammar T; s : (e ';')* EOF ; WS : ' ' -> skip ;
        e : p '!' | p '?' | p '.' | p ; p : '(' e ')' | '(' e ',' e ')' | 'a' | 'a' 'a' | 'a' p ;";
    let (parser, mut random) = (g4(grammar).recover(true).build().unwrap(), Random(7));
    for _ in 0..30 {
        let mut input = "(((((a a a,a)))),((a a (a)))); ".repeat(2);
        input.remove(random.below(input.len()));
        assert!(sketch(&parser.parse(input)).0.matches('a').count() >= 12);
    }
}

#[test]
fn a_grammar_without_sentences_makes_all_an_error() {
    check(own(r#"context-free syntax  S ::= &"a" "b""#), &[("ab", "«ab»", "1:1")]);
}

#[test]
fn a_nez_grammar_is_refused() {
    let error = Parser::builder().grammar(Source::new("a.nez", "A = 'a'")).recover(true).build();
    assert!(error.unwrap_err().to_string().contains("cannot recover"));
}

#[test]
fn each_of_many_errors_is_repaired_in_linear_work() {
    for count in [500, 5000] {
        let parser = bundled("json").limit(Limit::Work, 20_000 * count as u64).build().unwrap();
        let parse = parser.parse(format!("[{}]", vec![r#"{"a": 1 "b": [2]}"#; count].join(",\n")));
        assert_eq!(parse.diagnostics().len(), count);
        assert_eq!(sketch(&parse).0.matches("‹,›").count(), count);
    }
}

#[test]
fn noise_gets_a_tree_in_linear_work() {
    let mut random = Random(1);
    let noise: Vec<u8> = (0..30_000).map(|_| 1 + random.below(255) as u8).collect();
    for name in ["json", "java", "xml", "template"] {
        let parser = bundled(name).limit(Limit::Work, 12_000_000).build().unwrap();
        for input in [&noise[..], include_bytes!("recovery.rs")] {
            let parse = parser.parse(Source::new("noise", input));
            assert_lossless(parse.recovered_tree().expect(name));
        }
    }
}

#[test]
fn what_a_parser_has_read_before_changes_no_repair() {
    let (whole, mut random) = (include_str!("../../examples/java/Shapes.java"), Random(3));
    let warm = bundled("java").build().unwrap();
    for _ in 0..6 {
        let start = random.below(whole.len() - 9);
        let input = [&whole[..start], &whole[start + 9..]].concat();
        let cold = bundled("java").build().unwrap();
        assert_eq!(sketch(&warm.parse(&*input)), sketch(&cold.parse(&*input)));
    }
}

#[test]
fn depth_needs_no_stack() {
    on_small_stack(|| {
        let parse = bundled("json").build().unwrap().parse("[".repeat(DEEP));
        let tree = parse.recovered_tree().unwrap();
        assert_eq!(tree.descendants().filter(|it| it.is_missing()).count(), DEEP);
    });
}

/// The places of the errors in a text.
fn places(name: &str, text: &str) -> String {
    sketch(&bundled(name).build().unwrap().parse(text)).1
}

#[test]
fn a_repair_opens_no_text_that_would_take_in_the_code_after_it() {
    let rest = "const a = `x${b}`;\nif (a > 1) { c(`it's`); }\n".repeat(8);
    assert_eq!(places("javascript", &format!("f(a, `(${{b}}`;\n{rest}")), "1:13");
    assert_eq!(places("javascript", &format!("f(`abc\n{rest}")).split(' ').count(), 1);
    // One that breaks off in an interpolation takes several repairs, but the code after it is kept.
    let broken = format!("f(`a ${{g(\n);\n{rest}");
    let (leaves, _) = sketch(&bundled("javascript").build().unwrap().parse(broken));
    assert_eq!(leaves.matches("const a = ` x ${ b } ` ; if ( a > 1 ) {").count(), 8, "{leaves}");
    assert_eq!(places("javascript", &format!("s = /[(]/.test(a;\nt = /'\\)/;\n{rest}")), "1:17");
}

#[test]
fn a_word_that_touches_the_token_before_it_leaves_no_trace_in_later_trials() {
    let methods = "class A:\n    def f(self):\n        pass\n\n    def g(self):\n        pass\n";
    let text = format!("{methods}\n\n# B.\n\n\nclass \n\n    'Its doc.'\n\n    x = 1\n    y = 2\n");
    let (leaves, places) = sketch(&bundled("python").build().unwrap().parse(text));
    assert!(
        leaves.starts_with("class A : def f ( self ) : pass def g ( self ) : pass "),
        "{leaves}"
    );
    assert!(leaves.ends_with(" 'Its doc.' x = 1 y = 2") && !places.contains(' '), "{leaves}");
}

#[test]
fn a_lost_first_token_of_a_line_gets_its_column_back() {
    let text = format!("def f():\n     = [{}]\n    g(x)\n    return x\n", "1, ".repeat(40));
    assert_eq!(places("python", &text), "2:6");
}
