//! The `.cases` format, and the cases of this repository's grammars.

use std::fs;
use std::path::{Path, PathBuf};

use gll_islands::{BundledGrammar, Cases, Parser, Source, Verdict};

use crate::support::{DEEP, Random, json, on_small_stack, parser, utf16le};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn assert_pass(parser: &Parser, path: &Path) {
    let bytes = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let cases = Cases::read(Source::new(path.to_string_lossy(), bytes));
    let results = cases.unwrap_or_else(|fault| panic!("{fault}")).run(parser);
    assert!(!results.is_empty(), "{} has no cases", path.display());
    let failed = results.iter().filter(|result| !result.is_passed());
    let titles: Vec<_> = failed.map(|result| result.title()).collect();
    assert!(titles.is_empty(), "run `gll test` on {}; these fail: {titles:#?}", path.display());
}

#[test]
fn bundled_grammars_pass_their_cases() {
    for grammar in BundledGrammar::all() {
        let path = Path::new(ROOT).join(format!("grammars/{}.cases", grammar.name()));
        assert_pass(&Parser::bundled(grammar.name()).unwrap(), &path);
    }
}

#[test]
#[cfg(feature = "all-grammars")]
fn example_grammars_pass_their_cases() {
    let mut pending: Vec<PathBuf> = vec![Path::new(ROOT).join("examples")];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "cases") {
            let nez = Some(path.with_extension("nez")).filter(|nez| nez.exists());
            let grammar = nez.unwrap_or_else(|| path.with_extension("gll"));
            assert_pass(&Parser::from_path(grammar).unwrap(), &path);
        }
    }
}

/// A grammar whose tree spells its input.
fn echo() -> Parser {
    parser("context-free syntax S ::= All lexical syntax All ::= .*")
}

fn passes(parser: &Parser, file: impl Into<Vec<u8>>) -> Vec<bool> {
    let results = Cases::read(Source::new("t", file)).unwrap().run(parser);
    results.iter().map(|result| result.is_passed()).collect()
}

fn updated(parser: &Parser, file: impl Into<Vec<u8>>) -> Vec<u8> {
    let cases = Cases::read(Source::new("t", file)).unwrap();
    cases.update(parser, &cases.run(parser)).unwrap().source().bytes().to_vec()
}

#[test]
fn inputs_are_exact_in_any_encoding_and_line_end() {
    let file = r#"// A comment.
=== empty
---
(S (All ""))
=== blanks, comments and a final line end count
 a
// b

---
(S
  // This one does not.
  (All " a\n// b\n"))
==== longer fences
=== é
---
----
(S (All "=== é\n---"))
=== quoted
"a\r\n" "\"\\"
"\t\u{1F600}\x80"
--- quoted
(S (All "a\r\n\"\\\t😀€"))"#;
    for end in ["\n", "\r\n", "\r"] {
        let file = file.replace('\n', end);
        for bytes in [utf16le(&file), format!("\u{FEFF}{file}").into(), file.into()] {
            assert_eq!(passes(&echo(), bytes), [true; 4]);
        }
    }
}

#[test]
fn a_case_passes_only_on_what_it_says() {
    let table = [
        ("1", "\nok", true),
        ("1", "", false),
        ("1", "\nerror", false),
        ("1", "\n(Document(Number\"1\") )", true),
        ("1", "\n(Document (Number \"1 \"))", false),
        ("1", "\n(Document (Number \"1\")", false),
        ("[", "\nok", false),
        ("[", "\nerror", true),
        ("[", "\nambiguous", false),
        ("[", "\nerror 1:2", true),
        ("[", "\nerror 1:1", false),
        ("[", "\nerror 1:2\nerror 1:2", false),
        ("[", "\nerror: the end of input", true),
        ("[", "\nerror 1:2: something else", false),
        ("[1, [2]]", " select=Number\n(Number \"1\") (Number \"2\")", true),
        ("[[]]", " select=Array\n(Array \"[\" (Array \"[\" \"]\") \"]\")", true),
        ("[]", " select=Number\nnone", true),
        ("[1]", " select=Number\nnone", false),
        ("[1]", " select=Numbr\nnone", false),
        ("\"a\": 1", " start=Member\nok", true),
        ("1", " start=Nothing\nerror", false),
    ];
    for (input, rest, expected) in table {
        let file = format!("=== t\n{input}\n---{rest}");
        assert_eq!(passes(&json(), &*file), [expected], "{file}");
    }
    let twice = parser(r#"context-free syntax S ::= "a" #One | "a" #Two"#);
    assert_eq!(passes(&twice, "===\na\n---\nambiguous 1:1\n===\na\n---\nerror"), [true, false]);
}

#[test]
fn a_malformed_file_is_refused_at_its_fault() {
    let table = [
        ("hello", "1:1"),
        ("=== a\n1\n=== b\n2\n---\nok", "1:1"),
        ("=== a\n1\n---\n2\n---\nok", "5:1"),
        ("=== a\n1\n--- fast\nok", "3:4"),
        ("=== a\n1\n--- start=A start=B\nok", "3:4"),
        ("=== a\n1\n---\nerror 1", "4:1"),
        ("=== a\n1\n---\nok\nerror", "4:1"),
        ("=== a\n1\n---\n(A \"x)", "4:4"),
        ("=== a\n\"\\q\"\n--- quoted", "2:2"),
        ("=== a\n\"\\u{D800}\"\n--- quoted", "2:2"),
        ("=== a\n\"a\" b\n--- quoted", "2:5"),
        ("=== a\n\"a\n--- quoted", "2:3"),
    ];
    for (file, place) in table {
        let fault = Cases::read(file).unwrap_err().diagnostics()[0].clone();
        assert_eq!(fault.position().unwrap().to_string(), place, "{file}");
    }
}

#[test]
fn an_update_changes_only_the_results_that_differ() {
    let file = |first: &str, last: &str| {
        let kept = "\n\n// Next.\n=== b\n2\n---\n( Document (Number \"2\") )\n=== c\n[\n---";
        utf16le(&format!("=== a\n1\n---\n// Why.\n{first}{kept}{last}").replace('\n', "\r\n"))
    };
    let expected = file("(Document (Number \"1\"))", "\nerror 1:2");
    assert_eq!(updated(&json(), file("error", "")), expected);
}

#[test]
fn any_file_is_refused_or_passes_once_updated() {
    let lines = [
        "=== t",
        "==== t",
        "---",
        "----",
        "--- quoted",
        "",
        "// c",
        "ok",
        "error",
        "error 1:1: é",
        "(S",
        ")",
        "\"\\x00\\u{2028}é\"",
        "\"",
        "none",
        "é:",
        "\\",
    ];
    let (parser, mut random, mut read) = (echo(), Random(7), 0);
    for _ in 0..5000 {
        let mut file = String::from("=== first");
        for _ in 0..random.below(8) {
            file.extend([random.pick(&["\n", "\r\n", "\r"]), random.pick(&lines)]);
        }
        if Cases::read(file.as_str()).is_ok() {
            read += 1;
            assert!(!passes(&parser, updated(&parser, &*file)).contains(&false), "{file:?}");
        }
    }
    assert!(read > 300, "{read}");
}

#[test]
fn a_deep_tree_is_written_and_read_back() {
    on_small_stack(|| {
        let file = format!("=== deep\n{}{}\n---\n", "[".repeat(DEEP / 10), "]".repeat(DEEP / 10));
        assert_eq!(passes(&json(), updated(&json(), file)), [true]);
    });
}

#[test]
fn results_say_what_happened_and_update_only_their_own_cases() {
    let file =
        "=== a\n1\n---\nok\n=== b\n[\n---\nok\n=== c\n]\n---\nok\n=== d\n1\n--- start=No\nok\n";
    let (cases, parser) = (Cases::read(file).unwrap(), json());
    let results = cases.run(&parser);
    let brief =
        results.iter().map(|it| (it.title(), it.line(), it.verdict(), it.diagnostics().len()));
    use Verdict::{Broken, Failed, Passed};
    assert_eq!(
        brief.collect::<Vec<_>>(),
        [("a", 1, Passed, 0), ("b", 5, Failed, 1), ("c", 9, Failed, 1), ("d", 13, Broken, 1)]
    );
    assert_eq!((results[2].expected(), results[2].actual()), (Some("ok\n"), Some("error 1:1\n")));
    let updated = cases.update(&parser, &results[2..]).unwrap();
    assert_eq!(updated.source().text(), file.replace("]\n---\nok", "]\n---\nerror 1:1"));
}
