//! Rewrites by example keep their meaning, or are refused.

use gll_islands::{DiagnosticKind, Parser, Source};

use crate::support::{DEEP, in_method, json, on_small_stack, parser, rewrite, utf16le};

/// A pattern, a template, an input, and the result or a part of the refusal.
type Row<'a> = (&'a str, &'a str, &'a str, Result<&'a str, &'a str>);

#[track_caller]
fn check(parser: &Parser, wrap: fn(&str) -> String, rows: &[Row<'_>]) {
    for &(pattern, template, input, expected) in rows {
        match (rewrite(parser, pattern, template, wrap(input)), expected) {
            (Ok(new), Ok(expected)) => {
                assert_eq!(new.source().text(), wrap(expected), "{template}")
            }
            (Err(error), Err(says)) => {
                assert!(
                    error.kind() == DiagnosticKind::Rewrite && error.to_string().contains(says),
                    "{error}"
                );
            }
            (got, _) => panic!("{template} on {input}: {:?}", got.map(|it| it.diff())),
        }
    }
}

fn java(rows: &[Row<'_>]) {
    check(&Parser::bundled("java").unwrap(), in_method, rows);
}

const TORN: &str = "would not be one node in its new place";

#[test]
fn just_what_would_be_torn_gets_parentheses() {
    java(&[
        ("t($A)", "$A * 2", "x = t(a + b) + t(c);", Ok("x = (a + b) * 2 + c * 2;")),
        (
            "t($A)",
            "$A * 2",
            "x = y * t(a + b) + t(t(a + 1) + 1);",
            Ok("x = y * ((a + b) * 2) + ((a + 1) * 2 + 1) * 2;"),
        ),
        ("t($A, $B)", "$A + $B", "x = 2 * t(a * b, c);", Ok("x = 2 * (a * b + c);")),
        (
            "$S.e()",
            "$S.n() == 0",
            "x = !s.e(); y = s.e();",
            Ok("x = !(s.n() == 0); y = s.n() == 0;"),
        ),
        ("n($A)", "-$A", "x = n(-a); y = (T) n(c);", Ok("x = -(-a); y = (T) (-c);")),
        (
            "s($A)",
            "$A.s()",
            "x = s(1) + s(a++) + s(new B());",
            Ok("x = (1).s() + (a++).s() + new B().s();"),
        ),
        ("t($$$A)", "$$$A * 2", "x = t(a + b);", Ok("x = (a + b) * 2;")),
        ("id($A)", "$A", "x = id(id(a + b)) * id(c);", Ok("x = (a + b) * c;")),
        ("id($A)", "$A", "x = (T) id(id(id(a << 1) >> 2) & 3);", Ok("x = (T) (a << 1 >> 2 & 3);")),
        ("g($A)", "x.$A", "y = g(a + b);", Err(TORN)),
        ("g($A)", "h $A", "y = g(a);", Err("but found `a`")),
        ("g($A)", "get$A(\"$A\")", "y = g(Name);", Ok("y = getName(\"Name\");")),
        ("$A", "$A", "g(1);", Ok("g(1);")),
    ]);
    let again = rewrite(
        &Parser::bundled("java").unwrap(),
        "($A)",
        "$A",
        "class A { int x = (a + b) * (c); }",
    );
    assert_eq!(again.unwrap().changed_places(), 1);
    let many = |item: &str| in_method(&item.repeat(50));
    let new = rewrite(&Parser::bundled("java").unwrap(), "s($A)", "$A.s()", many("s(1); s(a);"));
    assert_eq!(new.unwrap().source().text(), many("(1).s(); a.s();"));
}

#[test]
fn new_text_may_be_several_items_or_none_where_the_rest_stays() {
    java(&[
        ("g($A);", "a($A); b($A);", "g(1); g(2);", Ok("a(1); b(1); a(2); b(2);")),
        ("g($A);", "a($A); b($A);", "if (x) g(1);", Err(TORN)),
        ("g($A)", "$A, 0", "h(g(1));", Ok("h(1, 0);")),
        ("g($A);", "", "g(1); h();", Ok(" h();")),
        ("g($A);", "", "if (x) g(1); h();", Err("read in another way")),
        ("g($A);", "if (d) g($A);", "if (x) g(1); else h();", Err(TORN)),
        ("g($A);", "// g($A);", "g(1);\nh();", Ok("// g(1);\nh();")),
        ("g($A);", "// g($A);", "g(1); h();", Err("ends in a comment")),
    ]);
}

#[test]
fn parentheses_are_whatever_the_grammar_makes_of_them() {
    let grammar = |group: &str| {
        parser(&format!(
            r#"context-free syntax Stmts ::= Stmts Stmt | Stmt  Stmt ::= Sum ";"
               Sum ::= {{Term ("+" | "-")}}+  Term ::= {{_Atom "*"}}+  _Atom ::= Name | Call {group}
               Call ::= Name "[" Args? "]"  Args ::= Args "," Sum | Sum
               lexical syntax Name ::= [a-z0-9]+  layout syntax Space ::= " "+"#
        ))
    };
    let lists = [
        ("f[$$$A]", "g[c, $$$A]", "f[a, b + 1]; f[];", Ok("g[c, a, b + 1]; g[c];")),
        ("f[$A];", "g[$A]; h[$A];", "x; f[a]; y;", Ok("x; g[a]; h[a]; y;")),
    ];
    let (with, without) = (grammar(r#"| "(" Sum ")""#), grammar(""));
    check(
        &with,
        str::to_owned,
        &[("f[$A]", "$A + 1", "x - f[a]; f[b];", Ok("x - (a + 1); b + 1;"))],
    );
    check(&without, str::to_owned, &[("f[$A]", "$A + 1", "x - f[a];", Err(TORN))]);
    [with, without].iter().for_each(|parser| check(parser, str::to_owned, &lists));
    let ambiguous = parser(r#"context-free syntax E ::= E "+" E | "(" E ")" | "a" | "[" E "]""#);
    check(&ambiguous, str::to_owned, &[("[$A]", "$A+a", "[a+a]", Ok("(a+a)+a"))]);
}

#[test]
fn an_empty_run_takes_its_comma_or_its_line() {
    java(&[
        ("g($$$A)", "g(c, $$$A)", "g(); g(1, 2);", Ok("g(c); g(c, 1, 2);")),
        ("g($$$A)", "g($$$A, $$$A, c, $$$A, d)", "g();", Ok("g(c, d);")),
        ("g($$$A)", "g(\n  $$$A,\n  c)", "g();", Ok("g(\n      c);")),
        ("if (a) { $$$B }", "{\n  $$$B\n}", "if (a) {}", Ok("{\n    }")),
        ("if (a) { $$$B }", "{ $$$B }", "if (a) {}", Ok("{ }")),
    ]);
    let xml = [(
        "<b $$$A>$$$C</b>",
        "<i $$$A>$$$C</i>",
        "<b>x<b k='1'></b></b>",
        Ok("<i>x<i k='1'></i></i>"),
    )];
    check(&Parser::bundled("xml").unwrap(), str::to_owned, &xml);
}

#[test]
fn a_capture_is_indented_to_its_new_place() {
    let (pattern, template) =
        ("if ($C) { $$$B }", "try {\n  if ($C) {\n    $$$B\n  }\n} finally {}");
    let input = "if (a) { // why\n      b(1,\n        2);\n\n      if (c) {\n        s = \"\"\"\n  t\"\"\"; // so\n      }\n    }";
    let expected = r#"try {
      if (a) {
        // why
        b(1,
          2);

        try {
          if (c) {
            s = """
  t"""; // so
          }
        } finally {}
      }
    } finally {}"#;
    let java = Parser::bundled("java").unwrap();
    let saved: [fn(&str) -> Vec<u8>; 3] =
        [|it| it.into(), |it| it.replace('\n', "\r\n").into(), utf16le];
    for save in saved {
        let new =
            rewrite(&java, pattern, template, Source::new("A", save(&in_method(input)))).unwrap();
        assert_eq!(new.source().bytes(), save(&in_method(expected)), "{}", new.diff());
        assert!(new.warnings().is_empty());
    }
    self::java(&[
        (pattern, "$$$B", "if (a) {\n      b();\n      c();\n    }", Ok("b();\n    c();")),
        ("g()", "g(\"\"\"\nx\"\"\",\n  1)", "g();", Ok("g(\"\"\"\nx\"\"\",\n      1);")),
    ]);
}

#[test]
fn what_is_dropped_gets_a_warning() {
    let warned = |parser: &Parser, pattern, template, input: &str| {
        let new = rewrite(parser, pattern, template, input).unwrap();
        let texts = new.warnings().iter().map(|it| input[it.span().unwrap()].to_owned());
        texts.collect::<Vec<_>>().join("|")
    };
    let java = Parser::bundled("java-sql").unwrap();
    let call = in_method("g(a /*1*/ + g(b /*2*/, c), /*3*/ d /*4*/ + e);");
    assert_eq!(warned(&java, "g($A, $B)", "g($B)", &call), "/*1*/|/*2*/|/*3*/");
    assert_eq!(warned(&java, "g($$$A)", "h($$$A)", &call), "");
    assert_eq!(warned(&java, "g($A)", "h(/*1*/ $A)", &in_method("g(/*1*/ a);")), "");
    let query = in_method(r#"r("SELECT * " /*1*/ + "FROM " + "t");"#);
    assert_eq!(warned(&java, "SELECT * FROM t", "SELECT a FROM t", &query), "/*1*/");

    let calls = parser(
        r#"context-free syntax File ::= ~Call~*  Call ::= Name "(" ~Call~* ")"
           lexical syntax Name ::= [a-z]+  layout syntax Space ::= " "+"#,
    );
    assert_eq!(warned(&calls, "old()", "new()", "old(1, 2)"), "1, 2");
    check(
        &calls,
        str::to_owned,
        &[("old($$$A)", "new($$$A)", "old(1 + old(2) + 3)", Ok("new(1 + new(2) + 3)"))],
    );
}

#[test]
fn a_guest_is_rewritten_in_the_quoting_of_its_host() {
    let (all, one) = ("SELECT * FROM $T", r#"r("SELECT * FROM t");"#);
    check(
        &Parser::bundled("java-sql").unwrap(),
        in_method,
        &[
            (
                all,
                "SELECT id FROM $T",
                r#"r("select * " + "from t");"#,
                Ok(r#"r("SELECT id FROM t");"#),
            ),
            (
                all,
                "SELECT id FROM $T",
                r#"r("SELECT * FROM " + t);"#,
                Ok(r#"r("SELECT id FROM " + t);"#),
            ),
            (
                all,
                "SELECT \"id\"\nFROM $T WHERE a = '\\'",
                one,
                Ok(r#"r("SELECT \"id\"\nFROM t WHERE a = '\\'");"#),
            ),
            (
                all,
                "SELECT * FROM $T WHERE 1",
                r#"r("SELECT * FROM " + t);"#,
                Err("would not parse"),
            ),
            (all, "COMMIT $T", one, Err("would not hand `COMMIT ` to the guest")),
            (
                "a = $B",
                "$B = a",
                r#"r("SELECT * FROM t WHERE a = " + x + " OR 1");"#,
                Ok(r#"r("SELECT * FROM t WHERE " + x + " = a OR 1");"#),
            ),
            (
                "t($A)",
                "$A * 2",
                r#"r("SELECT t(a + " + "b) FROM u");"#,
                Ok(r#"r("SELECT (a + " + "b) * 2 FROM u");"#),
            ),
        ],
    );
    check(
        &Parser::bundled("markdown-code").unwrap(),
        |code| format!("```java\n{code}\n```\n"),
        &[
            ("g($A)", "h($A)", "g(1);", Ok("h(1);")),
            ("g($A);", "h($A);\n```\n", "g(1);", Err("to the guest")),
        ],
    );
}

#[test]
fn a_template_has_fields_and_plain_dollars_too() {
    let rows = [
        (
            r#""a": $V"#,
            r#""\$V $Ab $${x}": [${value}, $V]"#,
            r#"{"a": 1}"#,
            Ok(r#"{"$V $Ab ${x}": [1, 1]}"#),
        ),
        (r#"["US$A"]"#, r#"["US$A", 1]"#, r#"["US$A"]"#, Ok(r#"["US$A", 1]"#)),
    ];
    check(&json(), str::to_owned, &rows);
}

#[test]
fn finds_nest_to_any_depth() {
    on_small_stack(|| {
        let nested = |open: &str, close: &str| open.repeat(DEEP) + "1" + &close.repeat(DEEP);
        let new = rewrite(&json(), "[$A]", "{\"a\":$A}", nested("[", "]")).unwrap();
        assert!(new.source().text() == nested("{\"a\":", "}") && new.changed_places() == DEEP);
    });
}
