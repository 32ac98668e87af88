//! A general (GLL) parser for files that mix languages, with grammars loaded at run time.
//!
//! ```
//! use gll_islands::{Parser, Source};
//!
//! let parser = Parser::bundled("json")?;
//! let parse = parser.parse(Source::new("size.json", r#"{"width": 80, "height": 24}"#));
//! for node in parse.tree()?.descendants().filter(|node| node.kind() == "Number") {
//!     println!("{}: {}", node.position(), node.text());
//! }
//! # Ok::<(), gll_islands::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | load a grammar | [`Parser::bundled`], [`Parser::from_path`], or a [`Builder`] |
//! | parse a string or a file's bytes | [`Parser::parse`] and [`Source`], for a [`Parse`] |
//! | read the tree | [`Tree`] and [`Node`]; a [`Query`], [`Walk`], [`Visitor`] or [`Cursor`] |
//! | read it through a type per rule | [`Builder::generate`] and [`TypedNode`] |
//! | report faults | [`Diagnostic`] and [`Error`] |
//! | deal with several trees | [`Parse::ambiguities`], [`Parse::count`], [`OnAmbiguity`], or the [`Forest`] |
//! | change a file | [`Rewrite`] |
//! | bound the cost of an input | [`Limit`], [`Parser::with_deadline`], [`Parser::with_cancel_flag`] |
//!
//! Offsets count the bytes of a file as stored, whatever its encoding. Lines and columns count
//! from 1. Nothing recurses on the depth of an input.
//!
//! # Cargo features
//!
//! - Each [`BundledGrammar`] has a feature of its name. `all-grammars`, the default, turns them
//!   all on.
//! - `serde` lets [`Tree`] and [`Node`] be serialized.

mod backend;
mod builder;
mod bundle;
mod cases;
mod check;
mod diagnostic;
mod error;
mod escape;
mod explore;
mod forest;
mod generate;
mod guests;
mod loader;
mod messages;
mod node;
mod parse;
mod parser;
mod print;
mod query;
mod rewrite;
#[cfg(feature = "serde")]
mod serialize;
mod stats;
mod tree;
mod trivia;
mod typed;
mod walk;

pub use builder::Builder;
pub use bundle::BundledGrammar;
pub use check::AmbiguitySearch;
pub use diagnostic::{Diagnostic, DiagnosticKind};
pub use error::Error;
pub use forest::{
    Ambiguity, Count, Dropped, Forest, ForestNode, IntermediateNode, OnAmbiguity, PackedNode, Rule,
    StackNode, SymbolNode,
};
pub use gll_core::external::{Accept, Probe};
pub use gll_core::limits::Limit;
pub use gll_lexer::{Encoding, Position, Source};
pub use node::Node;
pub use parse::Parse;
pub use parser::Parser;
/// The graph library of [`Forest::to_graph`] and [`Parse::stack_graph`].
pub use petgraph;
pub use print::Format;
pub use query::Query;
pub use rewrite::{Rewrite, Rewritten, Template};
pub use tree::Tree;
pub use typed::TypedNode;
pub use walk::{Children, Cursor, Descendants, Event, Visit, Visitor, Walk};

/// What this workspace's other crates share with this one. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::backend::{Detail, Explored};
    pub use crate::cases::{Cases, Finding, Verdict, run_examples};
    pub use crate::escape::{printable, push_json_string, push_number};
    pub use crate::explore::{explore, rule_places};
    pub use crate::messages::exceeded;
    pub use crate::stats::Stats;
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/limits.md")]
struct LimitsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/ambiguity.md")]
struct AmbiguityPage;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
