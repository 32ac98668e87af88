//! Tests of the library's public API. They share one binary, which keeps the build short.

mod ambiguities;
mod cases;
mod check;
mod diagnostics;
mod engine;
mod forests;
mod fuzzed;
mod generate;
mod growth;
mod guests;
mod json;
mod loading;
mod model;
mod outlines;
mod queries;
mod rewriting;
mod seas;
mod support;
mod trees;
