//! Where grammars and their files come from.

use std::fs;

use gll_islands::{BundledGrammar, DiagnosticKind, Parse, Parser, Source, Tree};

use crate::support::{json, tree, utf16le};

#[test]
fn every_bundled_grammar_loads() {
    assert!(BundledGrammar::find("json").is_some());
    for grammar in BundledGrammar::all() {
        Parser::bundled(grammar.name()).unwrap();
    }
    let error = Parser::bundled("jsno").unwrap_err();
    assert_eq!(error.kind(), DiagnosticKind::Usage);
    assert!(error.to_string().contains("did you mean `json`?"), "{error}");
}

#[test]
fn imports_are_relative_to_the_importer_and_a_file_is_one_module() {
    let main = r#"@import "lib/a.gll" as A  @import "./lib/../b.gll" as B  @import json as J
        context-free syntax  S ::= A.Pair J.Number  B.Item |= "y""#;
    let a = r#"@import "../b.gll" as B  context-free syntax  Pair ::= B.Item B.Item"#;
    let b = r#"context-free syntax  Item ::= "x""#;
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    fs::write(folder.path().join("main.gll"), main).unwrap();
    fs::write(folder.path().join("lib/a.gll"), utf16le(a)).unwrap();
    fs::write(folder.path().join("b.gll"), b).unwrap();
    let on_disk = Parser::from_path(folder.path().join("main.gll")).unwrap();
    assert_eq!(on_disk.grammar_paths().filter(|path| path.ends_with("lib/a.gll")).count(), 1);
    let in_memory = Parser::builder().grammar(main).file("lib/a.gll", a).file("b.gll", b);
    for parser in [on_disk, in_memory.build().unwrap()] {
        assert_eq!(
            tree(&parser, "xy1").to_string(),
            r#"(S (A.Pair (B.Item "x") (B.Item "y")) (J.Number "1"))"#
        );
    }
}

#[test]
fn a_grammar_from_a_string_cannot_read_the_disk() {
    let grammar = r#"@import "grammars/json.gll" as J  context-free syntax  S ::= J.Number"#;
    let error = Parser::builder().grammar(Source::new("main.gll", grammar)).build().unwrap_err();
    assert_eq!(error.kind(), DiagnosticKind::Grammar);
    assert!(error.to_string().starts_with("main.gll:1:"), "{error}");
    assert!(error.to_string().contains("`Builder::file`"), "{error}");
}

#[test]
fn a_missing_grammar_is_an_error() {
    assert_eq!(Parser::builder().build().unwrap_err().kind(), DiagnosticKind::Usage);
    assert_eq!(Parser::from_path("no/such.gll").unwrap_err().kind(), DiagnosticKind::Io);
}

#[test]
fn a_parser_is_derived_with_another_start_or_a_scan() {
    let members = json().to_builder().start("Member").build().unwrap();
    assert_eq!(tree(&members, r#""a": 1"#).root().kind(), "Member");
    let scanner = json().to_builder().scan("Object").build().unwrap();
    let tree = tree(&scanner, r#"at 1 {oops} {"a": {}} and {}"#);
    let finds: Vec<&str> = tree.root().children().map(|node| node.text()).collect();
    assert_eq!(finds, [r#"{"a": {}}"#, "{}"]);
}

#[test]
fn threads_share_a_parser_and_pass_its_results() {
    let parser = json();
    let results: Vec<(Parse, Tree)> = std::thread::scope(|scope| {
        let parser = &parser;
        let parse =
            |n: usize| scope.spawn(move || (parser.parse("?"), tree(parser, n.to_string())));
        [0, 1, 2].map(parse).map(|thread| thread.join().unwrap()).into()
    });
    for (n, (parse, tree)) in results.iter().enumerate() {
        assert_eq!((parse.diagnostics().len(), tree.root().text()), (1, &*n.to_string()));
    }
}

#[test]
fn a_new_template_tag_reads_expressions_as_the_bundled_tags_do() {
    let grammar = r#"@import template as T  @start T.Template  context-free syntax
        T._Content |= Loop
        Loop ::= T._Open <layout T.Space "loop" T._Targets "in" T._Values T._Body T._Else "end"> T._Close"#;
    let parser = crate::support::parser(grammar);
    for value in [
        "60 * 5 - - 2 ** 3 ~ a",
        "a . b [ 1 : 2 ] ( k = 1 , * c ) | f ( 1 )",
        "not a is not odd and b not in [ 1 , { 2 : 3 } ] or c",
        "a if b else c , 'x' 'y'",
    ] {
        let text =
            format!("{{% loop x , y in {value} : %}} {{% else : %}} {{% end %}}{{{{ {value} }}}}");
        let tree = crate::support::tree(&parser, text.as_str());
        let last_value = |tag: usize| {
            let children = tree.root().children().nth(tag).unwrap().children();
            children.filter(|it| it.text() == value).last().unwrap().to_string()
        };
        assert_eq!(last_value(0), last_value(1).trim_start_matches("value:"));
    }
}

fn with_files(main: &str, files: &[(&str, &str)]) -> Result<Parser, gll_islands::Error> {
    files.iter().fold(Parser::builder().grammar(main), |all, it| all.file(it.0, it.1)).build()
}

#[test]
fn an_import_without_an_alias_lends_its_names() {
    let lender = ("b.gll", r#"@import "c.gll"  context-free syntax X ::= "x" | Y"#);
    let inner = ("c.gll", r#"context-free syntax Y ::= "y""#);
    let main = r#"@import "b.gll"  context-free syntax S ::= X* Y  X |= "z""#;
    let parser = with_files(main, &[lender, inner]).unwrap();
    assert_eq!(tree(&parser, "xzy").to_string(), r#"(S (X "x") (X "z") (Y "y"))"#);

    let outer = r#"@import "a.gll" as A  context-free syntax T ::= A.X"#;
    let parser = with_files(outer, &[("a.gll", main), lender, inner]).unwrap();
    assert_eq!(tree(&parser, "y").to_string(), r#"(T (A.X (A.Y "y")))"#);

    let twice = r#"@import "c.gll"  context-free syntax Y ::= "x""#;
    let error = with_files(twice, &[inner]).unwrap_err().to_string();
    assert!(error.contains("`Y` is also defined in c.gll"), "{error}");
}

#[test]
fn a_module_may_share_the_layout_in_force_in_another() {
    let host = r#"context-free syntax S ::= "<" <layout Dots Item> ">" | Item  Item ::= "a"
        lexical syntax Dots ::= "."+  layout syntax Space ::= " "+"#;
    let main =
        r#"@import "h.gll" as H  @layout H  @start H.S  context-free syntax H.Item |= "b" "c""#;
    let parser = with_files(main, &[("h.gll", host)]).unwrap();
    let parses = ["b c", "<b..c>", "b.c", "<b c>"].map(|input| parser.parse(input).tree().is_ok());
    assert_eq!(parses, [true, true, false, false]);

    for (main, says) in [
        (r#"@import "h.gll" as Host  @layout Hots"#, "did you mean `Host`?"),
        (
            r#"@import "h.gll" as H  @layout H  layout syntax L ::= " ""#,
            "takes its layout from `H`",
        ),
        (r#"@import "o.gll" as O  @layout O"#, "leads round in a circle"),
    ] {
        let files = [("h.gll", host), ("o.gll", r#"@import "o.gll" as O  @layout O"#)];
        let error = with_files(main, &files).unwrap_err().to_string();
        assert!(error.contains(says), "{error}");
    }
}
