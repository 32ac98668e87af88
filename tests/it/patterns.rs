//! Code patterns: what they find, under each kind of grammar, and at what cost.

use gll_islands::{DiagnosticKind, Limit, Parser, Query, Source};

use crate::support::{DEEP, g4, in_method, json, on_small_stack, parser, tree};

/// Each find, with its captures.
fn search(parser: &Parser, query: &Query, input: &str) -> Vec<String> {
    let tree = tree(parser, input);
    let show = |found: Result<gll_islands::Found<'_>, _>| {
        let found = found.unwrap();
        let captures =
            found.captures().iter().map(|it| format!(" {}=<{}>", it.name(), it.source_text()));
        found.node().text().to_owned() + &captures.collect::<String>()
    };
    query.search(&tree).map(show).collect()
}

#[track_caller]
fn check(parser: &Parser, pattern: &str, input: &str, expected: &[&str]) {
    assert_eq!(search(parser, &parser.pattern(pattern).unwrap(), input), expected, "{pattern}");
}

#[test]
fn a_node_matches_by_its_leaves() {
    let java = Parser::bundled("java").unwrap();
    let rows: &[(&str, &str, &[&str])] = &[
        ("g($X, $Y)", "g(a + 1, h( b ));", &["g(a + 1, h( b )) X=<a + 1> Y=<h( b )>"]),
        ("g(1, /* c */ 2) // d", "g( /* e */ 1\n,2); // g(1, 2)\n", &["g( /* e */ 1\n,2)"]),
        ("log($_)", "log(1); blog(2); s = \"log(4)\";", &["log(1)"]),
        ("intx;", "int x;", &[]),
        ("$L * $R", "x = a + b * c;", &["b * c L=<b> R=<c>"]),
        ("g($_)", "g(g(1));", &["g(g(1))", "g(1)"]),
        ("$A == $A", "x = a.b == a . b && a.b == a.c;", &["a.b == a . b A=<a.b>"]),
        ("if ($_) $S", "if (a) b(); else c(); if (d) e();", &["if (d) e(); S=<e();>"]),
        ("a $OP b", "x = a << b;", &["a << b OP=<<<>"]),
        ("--$X", "a = --x; b = - -y;", &["--x X=<x>"]),
        ("L<L<$T>>", "L<L<X> > a;", &["L<L<X> > T=<X>"]),
        ("g($$$A, 0)", "g(0); g(1, 2, 0); g(0, 1);", &["g(0) A=<>", "g(1, 2, 0) A=<1, 2>"]),
        ("g($_, $$$B, $_)", "g(1); g(1, 2); g(1, 2, 3);", &["g(1, 2) B=<>", "g(1, 2, 3) B=<2>"]),
        ("g($$$A, $$$B)", "g(); g(1, 2);", &["g() A=<> B=<>", "g(1, 2) A=<> B=<1, 2>"]),
        ("g($$$A, $$$A)", "g(1, 2, 1, 2); g(1, 2, 1);", &["g(1, 2, 1, 2) A=<1, 2>"]),
        ("{ a(); $$$ }", "{ a(); b(); } { b(); a(); }", &["{ a(); b(); }"]),
        ("g$A", "g(1); g$A = 1;", &["g$A"]),
        ("$Ab", "$Ab = 1; c b;", &["$Ab"]),
        (r"\$A + 1", "x = $A + 1; x = y + 1;", &["$A + 1"]),
        (r#"g("$A")"#, r#"g("$A"); g("b");"#, &[r#"g("$A")"#]),
        ("g(\"\"\"\n a\"\"\")", "g(\"\"\"\r\n a\"\"\");", &["g(\"\"\"\r\n a\"\"\")"]),
    ];
    for (pattern, code, expected) in rows {
        check(&java, pattern, &in_method(code), expected);
    }
}

#[test]
fn a_guest_is_matched_on_what_it_read() {
    let parser = Parser::bundled("java-sql").unwrap();
    let rows: &[(&str, &str, &[&str])] = &[
        (
            "SELECT * FROM $T",
            r#"r("select * " + "from or" + "ders");"#,
            &[r#"select * from orders T=<or" + "ders>"#],
        ),
        ("SELECT * FROM t", r#"r("SELECT * FROM " + t);"#, &[]),
        ("r($$$Q)", r#"r("SELECT a FROM t");"#, &[r#"r("SELECT a FROM t") Q=<"SELECT a FROM t">"#]),
        (
            r#"r("SELECT $C FROM t")"#,
            r#"r("SELECT a " + "FROM t");"#,
            &[r#"r("SELECT a " + "FROM t") C=<a>"#],
        ),
        (
            r#"r("SELECT a FROM " + t)"#,
            r#"r("SELECT a FROM " + t);"#,
            &[r#"r("SELECT a FROM " + t)"#],
        ),
        ("$_ = NULL", r#"x = null; r("SELECT 1 FROM t WHERE a = null");"#, &["a = null"]),
        ("$_--", r#"x--; r("SELECT a FROM t");"#, &["x--"]),
    ];
    for (pattern, code, expected) in rows {
        check(&parser, pattern, &in_method(code), expected);
    }
}

#[test]
fn any_grammar_has_patterns() {
    let islands = parser(
        r#"context-free syntax File ::= ~Set~*  Set ::= "set" Word "{" ~Set~* "}"
           lexical syntax Word ::= [a-z]+  layout syntax Space ::= " "+"#,
    );
    check(
        &islands,
        "set $N {}",
        "?? set a { 12 } set b { set c {} }",
        &["set a { 12 } N=<a>", "set c {} N=<c>"],
    );
    check(&islands, "set $N { 12 }", "set a { 12 } set b { 13 }", &["set a { 12 } N=<a>"]);

    let antlr =
        g4("grammar T; s : (GET ID | 'put' ID)* EOF; GET : G [eE] T; fragment G : 'g' | 'G';
        fragment T : 't' | 'T'; ID : [a-zA-Z]+; C : '#' ~'\\n'* -> skip; W : [ \\n] -> skip;");
    let antlr = antlr.build().unwrap();
    check(&antlr, "GET x # why\n put $A", "get x put y", &["get x put y A=<y>"]);
    check(&antlr, "get X", "get x", &[]);
    check(&antlr, "PUT x", "put x", &[]);

    let nez = "File = V\nV = { '[' ( $(V) (',' $(V))* )? ']' #List } / { [0-9] #Digit }";
    let nez = Parser::builder().grammar(Source::new("t.nez", nez)).build().unwrap();
    check(&nez, "[$A, $$$B]", "[1,[2],3]", &["[1,[2],3] A=<1> B=<[2],3>", "[2] A=<2> B=<>"]);
    check(&nez, "$A $B", "[1,2]", &[]);

    let xml = Parser::bundled("xml").unwrap();
    check(
        &xml,
        "<a k=$V>hi $X</a>",
        "<a k='1'>hi <b/></a>",
        &["<a k='1'>hi <b/></a> V=<'1'> X=<<b/>>"],
    );
}

#[test]
fn conditions_narrow_the_finds() {
    type Add = fn(Query, &str) -> Result<Query, gll_islands::Error>;
    let java = Parser::bundled("java").unwrap();
    let locked = "synchronized (l) { o.w(); l.w(); } p.w();";
    let rows: &[(&str, Add, &str, &str, &[&str])] = &[
        ("o.$M()", Query::where_capture, "M=^get", "o.getA(); o.setB();", &["o.getA() M=<getA>"]),
        ("o.$M()", Query::where_capture, "$M!=^get", "o.getA(); o.setB();", &["o.setB() M=<setB>"]),
        ("g($$$, $A, $$$)", Query::where_capture, "A=x", "g(1, x, 2);", &["g(1, x, 2) A=<x>"]),
        ("($_)", Query::select, "Expression", "g((1));", &["(1)"]),
        ("$_.w()", Query::inside, "Statement#Synchronized", locked, &["o.w()", "l.w()"]),
        ("$_.w()", Query::not_inside, "`synchronized ($_) { $$$ }`", locked, &["p.w()"]),
        ("$O.w()", Query::inside, "`synchronized ($O) { $$$ }`", locked, &["l.w() O=<l>"]),
        ("g($$$)", Query::has, "`g($$$)`", "g(g(1));", &["g(g(1))"]),
        ("g($$$)", Query::not_has, "Integer, `` x ``", "g(1); g(x); g(y);", &["g(y)"]),
        (
            "g($$$)",
            Query::has,
            r#"Arguments("(", `$_ + 1`, _*)"#,
            "g(a + 1, 2); g(a);",
            &["g(a + 1, 2)"],
        ),
        ("x", Query::inside, "Expression#Name", "int x = x;", &["x"]),
    ];
    for (pattern, add, condition, code, expected) in rows {
        let query = add(java.pattern(pattern).unwrap(), condition).unwrap();
        assert_eq!(search(&java, &query, &in_method(code)), *expected, "{condition}");
    }
    let by_code = java.query("`x`").unwrap().not_inside("Arguments").unwrap();
    assert_eq!(search(&java, &by_code, &in_method("a = x; g(x);")), ["x"]);
}

#[test]
fn a_find_has_its_nodes_and_places() {
    let (parser, source) = (json(), Source::new("a", crate::support::utf16le("[1, 2, 3]")));
    let (query, tree) = (parser.pattern("[$A, $$$B, $$$C, 3]").unwrap(), tree(&parser, source));
    for tree in [tree.with_trivia(), tree] {
        let found = query.search(&tree).next().unwrap().unwrap();
        assert_eq!(found.node().kind(), "Array");
        let spans: Vec<_> = found.captures().iter().map(|it| (it.name(), it.span())).collect();
        assert_eq!(spans, [("A", Some(4..6)), ("B", None), ("C", Some(10..12))]);
        let all = parser.pattern("[$$$A]").unwrap().search(&tree).next().unwrap().unwrap();
        let texts: Vec<_> = all.captures()[0].nodes().map(|node| node.text()).collect();
        assert_eq!(texts, ["1", ",", "2", ",", "3"]);
    }
    assert!(query.may_match(&"[3]".into()) && !query.may_match(&"[4]".into()));
}

#[test]
fn mistakes_are_named() {
    let parser = json();
    let pattern = || parser.pattern("[$A]").unwrap();
    for (error, says) in [
        (parser.pattern(" ").err(), "the pattern is empty"),
        (pattern().where_capture("B=1").err(), "no capture `B`"),
        (pattern().where_capture("A").err(), "expected NAME=REGEX"),
        (pattern().where_capture("A=(").err(), "unclosed group"),
        (pattern().has("`1").err(), "not closed"),
        (pattern().has("` `").err(), "no code"),
        (pattern().template("$B").err(), "no capture `B`"),
        (pattern().template("$$$").err(), "has no name"),
    ] {
        let error = error.expect(says);
        assert!(
            error.kind() == DiagnosticKind::Usage && error.to_string().contains(says),
            "{error}"
        );
    }
    let rules = Parser::builder().bundled("json").rules("remove [`1`]").build().unwrap_err();
    assert!(rules.to_string().contains("a rule cannot hold code"), "{rules}");
}

#[test]
fn doubts_say_why_nothing_may_be_found() {
    let java = Parser::bundled("java").unwrap();
    for (pattern, says) in [
        ("a # b", "no token of the grammar starts with `#`"),
        ("g(“a”)", "no token of the grammar starts with `“`"),
        (".equals()", "the shell may have"),
        ("g(, 1)", "the shell may have"),
        ("g(4711)", "the shell may have"),
        ("g($name)", "this `$` is plain text"),
        (r#"g("$A")"#, "inside a longer token"),
        ("// todo", "only a comment"),
    ] {
        let doubts = java.pattern(pattern).unwrap().doubts();
        assert!(
            matches!(&doubts[..], [it] if it.message().contains(says)),
            "{pattern}: {doubts:?}"
        );
    }
    for sound in ["a.g(b, c + 1);", "$A.g()", "g(\"#\" /* # */, $$$)"] {
        assert!(java.pattern(sound).unwrap().doubts().is_empty(), "{sound}");
    }
}

fn count(parser: &Parser, pattern: &str, input: &str) -> Result<usize, gll_islands::Error> {
    let (query, tree) = (parser.pattern(pattern)?, tree(parser, input));
    query.search(&tree).try_fold(0, |count, found| found.map(|_| count + 1))
}

#[test]
fn runs_on_a_long_list_take_linear_work_unless_they_repeat() {
    let parser = Parser::builder().bundled("json").limit(Limit::Work, 30_000_000).build().unwrap();
    let list = format!("[{}]", vec!["1"; 10_000].join(","));
    assert_eq!(count(&parser, "[$$$A, 1, $$$B, 1, $$$C, 1, $$$D, 1 1]", &list).unwrap(), 0);
    assert_eq!(count(&parser, "[$$$A, $$$B, $$$C, 1]", &list).unwrap(), 1);
    let error = count(&parser, "[$$$A, $$$B, $$$A, $$$B, 1 1]", &list).unwrap_err();
    assert_eq!(error.kind(), DiagnosticKind::Limit(Limit::Work));
    assert!(
        error.to_string().contains("the search takes more than")
            && error.to_string().contains("--max-work")
    );
}

#[test]
fn comments_that_the_file_has_too_are_no_choice_to_try_again() {
    let java = Parser::builder().bundled("java").limit(Limit::Work, 1_000_000).build().unwrap();
    let call = |last| format!("g({}{last})", "/* c */ 1, ".repeat(100));
    assert_eq!(count(&java, &call("2 + 3"), &in_method(&(call("3 + 2") + ";"))).unwrap(), 0);
}

#[test]
fn a_deep_input_takes_linear_work() {
    on_small_stack(|| {
        let limited =
            |it: gll_islands::Builder| it.limit(Limit::Work, 2000 * DEEP as u64).build().unwrap();
        let json = limited(Parser::builder().bundled("json"));
        assert_eq!(
            count(&json, "[$A]", &("[".repeat(DEEP) + &"]".repeat(DEEP))).unwrap(),
            DEEP - 1
        );
        let sums =
            limited(Parser::builder().grammar(r#"context-free syntax E ::= E "+" "a" | "a""#));
        let chain = vec!["a"; DEEP].join("+");
        assert_eq!(count(&sums, "$A+$A", &chain).unwrap(), 1);
        assert_eq!(count(&sums, "$A+a a", &chain).unwrap(), 0);
    });
}
