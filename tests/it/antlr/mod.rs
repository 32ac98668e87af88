//! ANTLR grammars. The trees and tokens that these tests expect are those of ANTLR 4.13.

mod check;
mod faults;
mod growth;
mod lexer;
mod trees;

use gll_islands::Builder;

use crate::support::assert_lossless;

/// The tree of an input as an S-expression, or else its first message; the same with the fast paths
/// on and off.
#[track_caller]
fn sexp(builder: &Builder, input: &str) -> String {
    let [fast, plain] = [true, false].map(|on| {
        let parse = builder.clone().fast_paths(on).build().unwrap().parse(input);
        let tree = parse.tree().inspect(|tree| assert_lossless(tree));
        tree.map_or_else(|error| error.to_string(), ToString::to_string)
    });
    assert_eq!(fast, plain);
    fast
}
