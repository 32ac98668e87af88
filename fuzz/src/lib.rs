//! What the fuzz targets share: small limits, and the properties that every parse must have.

pub mod random;

use std::io;

use gll_islands::{Builder, DiagnosticKind, Format, Limit, OnAmbiguity, Parse, Parser, Tree};

/// A builder whose limits keep each run short.
pub fn builder() -> Builder {
    Parser::builder()
        .limit(Limit::Work, 200_000)
        .limit(Limit::Memory, 8 << 20)
        .limit(Limit::Automaton, 2 << 20)
        .limit(Limit::Contexts, 100)
}

/// The parts of `data` between its first `N - 1` zero bytes.
pub fn parts<const N: usize>(data: &[u8]) -> [&[u8]; N] {
    let mut parts = data.splitn(N, |&byte| byte == 0);
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

/// Loads a grammar and parses `input` with the fast paths on and off, which must agree; and then
/// with recovery.
pub fn exercise(builder: Builder, input: &[u8]) {
    let parsers = match (builder.build(), builder.clone().fast_paths(false).build()) {
        (Ok(fast), Ok(plain)) => [fast, plain],
        (Err(error), _) | (_, Err(error)) => return assert!(!error.to_string().is_empty()),
    };
    assert!(parsers[0].warnings().iter().all(|warning| !warning.to_string().is_empty()));
    let source = gll_islands::Source::new("input", input);
    let [fast, plain] = parsers.each_ref().map(|parser| answer(&parser.parse(&source)));
    assert!(fast.is_none() || plain.is_none() || fast == plain, "{fast:?} differs from {plain:?}");
    answer(&parsers[0].on_ambiguity(OnAmbiguity::Keep).parse(&source));
    if let Ok(parser) = builder.recover(true).build() {
        assert_recovers(&parsers[0].parse(&source), &parser.parse(&source));
    }
}

/// Checks that recovery gives a broken input a tree, and leaves that of a sound one as it is.
fn assert_recovers(plain: &Parse, recovered: &Parse) {
    let has = |parse: &Parse, kind| parse.diagnostics().iter().any(|it| it.kind() == kind);
    if answer(plain).is_none() || answer(recovered).is_none() {
        return;
    }
    if let Ok(tree) = plain.tree() {
        assert_eq!(recovered.tree().ok().map(Tree::to_string), Some(tree.to_string()));
    } else if has(plain, DiagnosticKind::Syntax) && !has(recovered, DiagnosticKind::Ambiguity) {
        assert!(recovered.tree().is_err());
        assert_lossless(recovered.recovered_tree().expect("every input has a tree"));
    }
}

/// The count and the tree, unless a limit was reached.
fn answer(parse: &Parse) -> Option<(String, Option<String>)> {
    assert!(parse.diagnostics().iter().all(|diagnostic| !diagnostic.to_string().is_empty()));
    if parse.diagnostics().iter().any(|it| matches!(it.kind(), DiagnosticKind::Limit(_))) {
        return None;
    }
    if let Some(tree) = parse.recovered_tree() {
        for format in [Format::Tree, Format::Sexp, Format::Json] {
            tree.with_trivia().root().write(format, io::sink()).expect("a sink takes everything");
        }
    }
    Some((parse.count().ok()?.to_string(), parse.recovered_tree().map(Tree::to_string)))
}

/// Checks that children lie in order inside their parents, and that the tree spells the input.
pub fn assert_lossless(tree: &Tree) {
    let tree = tree.with_trivia();
    for node in tree.descendants() {
        let end = node.children().fold(node.span().start, |reached, child| {
            assert!(reached <= child.span().start, "{child:?} starts too early in {node:?}");
            child.span().end
        });
        assert!(end <= node.span().end, "the children of {node:?} end after it");
    }
    let leaves = tree.descendants().filter(|node| node.is_leaf());
    assert_eq!(leaves.map(|leaf| leaf.source_text()).collect::<String>(), tree.source().text());
}
