//! Generating typed trees. The package in `tests/typed` compiles and runs what is generated.

use gll_islands::{DiagnosticKind, Parser, Source};

const LIST: &str = "@rules \"list.rules\"\ncontext-free syntax\nList ::= item:\"a\"*\n";

#[test]
fn a_fault_in_the_grammar_or_its_rules_is_an_error_at_its_place() {
    let with_rules = |rules: &str| Parser::builder().grammar(LIST).file("list.rules", rules);
    for (builder, place) in [
        (Parser::builder().grammar("context-free syntax\nS ::= T"), "2:7"),
        (Parser::builder().grammar("context-free syntax\nS ::= !S \"a\""), "2:7"),
        (with_rules("remove [Lost]"), "1:9"),
    ] {
        let (error, expected) = (builder.generate().unwrap_err(), builder.build().unwrap_err());
        assert_eq!(error.to_string(), expected.to_string());
        assert_eq!(error.diagnostics()[0].position().unwrap().to_string(), place);
    }
}

#[test]
fn a_nez_grammar_is_refused() {
    let builder = Parser::builder().grammar(Source::new("a.nez", "File = 'a'"));
    assert_eq!(builder.generate().unwrap_err().kind(), DiagnosticKind::Usage);
}

#[test]
fn the_module_does_not_depend_on_where_the_grammar_lies() {
    let modules = [(); 2].map(|()| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("list.gll"), LIST).unwrap();
        std::fs::write(folder.path().join("list.rules"), "// \u{1b}\u{202e}\r\n").unwrap();
        Parser::builder().grammar_path(folder.path().join("list.gll")).generate().unwrap()
    });
    assert_eq!(modules[0], modules[1]);
    assert!(modules[0].contains(r#""// \u{1b}\u{202e}\r\n""#), "{}", modules[0]);
}
