//! Tests of the library's public API. They share one binary, which keeps the build short.

mod ambiguities;
mod antlr;
mod cases;
mod check;
mod diagnostics;
mod engine;
mod fast_paths;
mod forests;
mod fuzzed;
mod generate;
mod growth;
mod guests;
mod imports;
mod json;
mod kinds;
mod loading;
mod model;
mod outlines;
mod plain;
mod queries;
mod rewriting;
mod runaway;
mod seas;
mod support;
mod trees;
mod unclosed;
