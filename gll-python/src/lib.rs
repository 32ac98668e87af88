//! The native part of the Python package `gll_islands`, over the public API of the Rust crates.
//!
//! The doc comments of classes and methods are their docstrings. `_native.pyi` has their types.

mod characters;
mod errors;
mod extract;
mod forest;
mod keywords;
mod node;
mod parser;
mod query;
mod rewrite;
mod signals;
mod text;
mod tree;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        extract::{Batches, Rows},
        forest::Forest,
        node::{Descendants, Found, Node},
        parser::{Parser, grammars, restore},
        rewrite::Rewritten,
        tree::Tree,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
