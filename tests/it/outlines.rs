//! The outline grammars read any text in exactly one way, with work in proportion to its length.

use gll_islands::{Limit, Parser};

use crate::support::{DEEP, Random, assert_lossless, on_small_stack, tree};

/// Parses random runs of `pieces`, which `¦` separates.
fn reads_any_text(grammar: &str, pieces: &str) {
    let parser = Parser::bundled(grammar).unwrap();
    let pieces: Vec<&str> = pieces.split('¦').collect();
    let (mut random, mut methods) = (Random(0x5EA5), 0);
    for _ in 0..1500 {
        let text: String = (0..random.below(30)).map(|_| random.pick(&pieces)).collect();
        let parse = parser.parse(text.as_str());
        assert!(parse.diagnostics().is_empty(), "{text:?}: {:?}", parse.diagnostics());
        let tree = parse.tree().unwrap();
        assert_lossless(tree);
        methods += tree.descendants().filter(|node| node.kind() == "Method").count();
    }
    assert!(methods > 100, "the texts hold only {methods} methods");
}

#[test]
fn java_reads_any_text() {
    reads_any_text(
        "java-outline",
        "class A {¦enum E {¦record R(¦@interface ¦class ¦f() ¦f() {}¦g();¦static ¦class$a ¦x ¦@A¦.¦,¦;¦=¦\
         {¦}¦(¦)¦\"¦\"\"\"¦'¦\\¦/*¦*/¦//¦\n¦ ¦é",
    );
}

#[test]
fn python_reads_any_text() {
    reads_any_text(
        "python-outline",
        "class A:¦def f():¦async ¦def ¦\n¦\n¦\n  ¦\n    ¦\n\t¦\r¦\x0C¦ ¦x¦(¦)¦[¦]¦{¦}¦\
         \"¦'¦\"\"\"¦f\"¦\\¦\\\n¦#¦é",
    );
}

#[test]
fn ruby_reads_any_text() {
    reads_any_text(
        "ruby-outline",
        "class A ¦module ¦class << ¦def f ¦def ¦def A::¦ end ¦ end ¦ if ¦ while ¦ do ¦x¦A¦\n¦\nA\n¦\
         ;¦ ¦=¦.¦:¦?¦$¦(¦)¦{¦}¦\"¦'¦/¦%¦%w¦#{¦#¦<<A¦<<~'¦\\¦\r¦=begin¦é",
    );
}

#[test]
fn nesting_and_length_cost_linear_work() {
    const TIMES: usize = 5000;
    let shapes = [
        ("java-outline", "", "class A {", "}"),
        ("java-outline", "", "enum E {;", "}"),
        ("java-outline", "class A { void f() ", "{", "}"),
        ("java-outline", "class A {", "f(", ")"),
        ("java-outline", "class A {", "void f() { g(); }", ""),
        ("python-outline", "", "([{\n", "}])"),
        ("python-outline", "", "def f():\n pass\n", ""),
        ("ruby-outline", "", "class A\n", "end\n"),
        ("ruby-outline", "", "def f\n", "end\n"),
        ("ruby-outline", "", "\"#{", "}\""),
        ("ruby-outline", "", "x <<A\nA\n", ""),
    ];
    for (grammar, start, open, close) in shapes {
        // Far below the TIMES² / 2 steps of reading the rest again at each level.
        let builder = Parser::builder().bundled(grammar).limit(Limit::Work, 600 * TIMES as u64);
        let parser = builder.build().unwrap();
        for closed in [TIMES, 0] {
            let parse = parser.parse([start, &open.repeat(TIMES), &close.repeat(closed)].concat());
            assert!(parse.diagnostics().is_empty(), "{open}: {:?}", parse.diagnostics());
        }
    }
}

#[test]
fn a_deep_method_body_needs_no_stack() {
    on_small_stack(|| {
        let text = format!("class A {{ f() {}{} g(); }}", "{".repeat(DEEP), "}".repeat(DEEP));
        let tree = tree(&Parser::bundled("java-outline").unwrap(), text);
        let names: Vec<_> = tree.descendants().filter_map(|node| node.field_text("name")).collect();
        assert_eq!(names, ["A", "f", "g"]);
    });
}
