//! Tests that run the built command. They share one binary, which keeps the build short.

mod ambiguity;
mod check;
mod docs;
mod export;
mod extract;
mod folders;
mod forest;
mod generate;
mod pages;
mod parse;
mod patches;
mod recovery;
mod rewrite;
mod search;
mod support;
mod terminal;
mod test;
mod tom;
mod writing;
