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
//! | parse a string or a file's bytes | [`Parser::parse`] and [`Parser::source`], for a [`Parse`] |
//! | read the tree | [`Tree`] and [`Node`]; a [`Query`], [`Walk`], [`Visitor`] or [`Cursor`] |
//! | find code by example | [`Parser::pattern`] and [`Query::search`], for each [`Found`] and its [`Capture`]s |
//! | keep a node, or compare kinds fast | [`OwnedNode`], [`KindId`] |
//! | read it through a type per rule | [`Builder::generate`] and [`TypedNode`] |
//! | report faults | [`Diagnostic`] and [`Error`] |
//! | deal with several trees | [`Parse::ambiguities`], [`Parse::count`], [`OnAmbiguity`], or the [`Forest`] of [`Parser::forest`] |
//! | change a file | [`Rewrite`] |
//! | test a grammar | [`Cases`], [`Parser::warnings`], [`Parser::measure`] |
//! | write a Nez grammar as C, Java or JavaScript | [`Parser::export`] and [`Target`] |
//! | send a parser to another process | [`Parser::save`] and [`Builder::restore`] |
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
mod cases;
mod check;
mod export;
mod forest;
mod generate;
mod load;
mod parse;
mod query;
mod report;
mod rewrite;
mod tree;

pub use cases::{CaseResult, Cases, Verdict};
pub use check::AmbiguitySearch;
pub use forest::{Forest, ForestNode, IntermediateNode, PackedNode, StackNode, SymbolNode};
pub use gll_core::condition::{Token, Tokens};
pub use gll_core::external::{Accept, Probe};
pub use gll_core::limits::Limit;
pub use gll_core::nez::Target;
pub use gll_lexer::{Encoding, Position, Source};
pub use load::{Builder, BundledGrammar};
pub use parse::{Parse, Parser, Stats};
/// The graph library of [`Forest::to_graph`] and [`Parse::stack_graph`].
pub use petgraph;
pub use query::{Capture, Found, Query};
pub use report::{
    Ambiguity, Count, Diagnostic, DiagnosticKind, Dropped, Error, OnAmbiguity, Rule, printable,
    write_json,
};
pub use rewrite::{Rewrite, Rewritten, Template};
pub use tree::{
    Children, Cursor, Descendants, Event, Format, KindId, Node, OwnedNode, Tree, TypedNode, Visit,
    Visitor, Walk,
};

/// What `gll-viz` shares with this crate. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::backend::{Detail, Explored};
    pub use crate::forest::{explore, rule_places};
    pub use crate::parse::guests::{Layer, LayerId, Layers, Site, SiteId};
    pub use crate::report::exceeded;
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
#[doc = include_str!("../docs/antlr.md")]
struct AntlrPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/recovery.md")]
struct RecoveryPage;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
