//! Grammars, the GLL engine, and the forest and tree that it builds.
//!
//! Data flows one way: [`notation`] → [`grammar`] → [`tables`] → [`engine`] → [`forest`] →
//! [`tree`]. [`antlr`] reads a `.g4` file to such a grammar too. A [`nez`] grammar has one result at
//! most, and goes straight to a tree.
//!
//! This crate is internal to `gll-islands`, and its API may change in any release.

pub mod antlr;
pub mod brackets;
pub mod condition;
mod delimiters;
pub mod engine;
pub mod external;
pub mod fault;
pub mod forest;
pub mod grammar;
pub mod graph;
pub mod limits;
pub mod list;
pub mod nez;
pub mod notation;
pub mod offset;
mod pages;
pub mod repair;
pub mod sentences;
pub mod spellings;
pub mod tables;
pub mod tree;
