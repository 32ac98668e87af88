//! A typed view of the [islands](Island) of a Tom program, and of their parts.
//!
//! ```
//! use tom_grammar::{Island, Pattern, TypedNode};
//!
//! let program = "int f(Nat n) { %match(n) { Suc(m) -> { return 1 + f(`m); } } return 0; }";
//! let tree = tom_grammar::parser().parse(program).into_tree()?;
//!
//! let islands: Vec<Island> = tom_grammar::islands(&tree).collect();
//! let [Island::MatchConstruct(matching), Island::BackQuoteTerm(term)] = islands[..] else {
//!     panic!("{islands:?}");
//! };
//! let rule = matching.rule().next().unwrap();
//! assert!(matches!(rule.pattern().next(), Some(Pattern::Application(_))));
//! assert_eq!(term.text(), "`m");
//! # Ok::<(), tom_grammar::Error>(())
//! ```
//!
//! The types are generated from the grammar that `gll-islands` bundles as `tom`: there is one for
//! each kind of node, with a method for each field. [`TypedNode::node`] leads to a node's place.
//!
//! A damaged island is a [diagnostic](Parse::diagnostics), and the other islands are then in
//! [`Parse::recovered_tree`].

pub use gll_islands::{Error, Node, Parse, Source, Tree, TypedNode};

include!(concat!(env!("OUT_DIR"), "/tom.rs"));

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Every island of a tree, in the order of the text, each before those that are nested in it.
pub fn islands(tree: &Tree) -> impl Iterator<Item = Island<'_>> {
    Island::within(tree.root())
}
