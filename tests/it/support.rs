//! What the tests share.

use gll_islands::{Builder, Diagnostic, Error, Parser, Rewritten, Source, Tree};

pub const DEEP: usize = 200_000;

pub fn parser(grammar: &str) -> Parser {
    Parser::builder().grammar(grammar).build().unwrap()
}

/// A builder for the ANTLR grammar `T.g4`.
pub fn g4(grammar: &str) -> Builder {
    Parser::builder().grammar(Source::new("T.g4", grammar))
}

pub fn json() -> Parser {
    Parser::bundled("json").unwrap()
}

pub fn tree(parser: &Parser, input: impl Into<Source>) -> Tree {
    parser.parse(input).into_tree().unwrap()
}

/// The only diagnostic of an input.
pub fn diagnostic(parser: &Parser, input: impl Into<Source>) -> Diagnostic {
    let parse = parser.parse(input);
    assert_eq!(parse.diagnostics().len(), 1, "{:?}", parse.diagnostics());
    parse.diagnostics()[0].clone()
}

/// A Java file with these statements, indented by four.
pub fn in_method(code: &str) -> String {
    format!("class A {{\n  void f() {{\n    {code}\n  }}\n}}\n")
}

/// Replaces each find of a pattern.
pub fn rewrite(
    parser: &Parser,
    pattern: &str,
    template: &str,
    input: impl Into<Source>,
) -> Result<Rewritten, Error> {
    let (query, parse) = (parser.pattern(pattern)?, parser.parse(input));
    let (template, mut rewrite) = (query.template(template)?, parse.rewrite()?);
    for found in query.search(parse.tree()?) {
        rewrite.substitute_found(&found?, &template);
    }
    rewrite.finish()
}

pub fn utf16le(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// Runs `test` on a thread with a stack of 2 MB.
pub fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

/// Checks that children lie in order inside their parents, and that the tree spells the input.
pub fn assert_lossless(tree: &Tree) {
    let with_trivia = tree.with_trivia();
    for node in tree.descendants().chain(with_trivia.descendants()) {
        let mut reached = node.span().start;
        for child in node.children() {
            assert!(reached <= child.span().start, "{child:?} starts too early in {node:?}");
            reached = child.span().end;
        }
        assert!(reached <= node.span().end, "the children of {node:?} end after it");
    }
    let leaves = with_trivia.descendants().filter(|node| node.is_leaf());
    assert_eq!(leaves.map(|leaf| leaf.source_text()).collect::<String>(), tree.source().text());
}

/// A seeded generator (xorshift), so that a failure can be repeated.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % bound
    }

    pub fn pick<'a, T: ?Sized>(&mut self, choices: &[&'a T]) -> &'a T {
        self.choose(choices)
    }

    pub fn choose<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The number of trees, as `gll count` prints it.
pub fn count(parse: &gll_islands::Parse) -> String {
    parse.count().map_or("unknown".into(), |count| count.to_string())
}
