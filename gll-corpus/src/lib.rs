//! What `gll extract` does, as a library: a [`Corpus`] finds the files, and an [`Extractor`] makes a
//! [`Row`] of each node that a query selects.
//!
//! ```
//! use gll_corpus::{Corpus, Extractor};
//! use gll_islands::Parser;
//!
//! let parser = Parser::bundled("sql")?;
//! let extractor = Extractor::new(&parser, Some(parser.query("Table")?));
//! let mut tables = Vec::new();
//! for input in Corpus::new(["../examples/tables"]).list(&parser)? {
//!     let source = input?.read(&parser, None)?;
//!     let faults = extractor.extract(&source, |row| {
//!         tables.push(row.node().text().to_owned());
//!         Ok::<(), gll_islands::Error>(())
//!     })?;
//!     assert!(faults.is_empty());
//! }
//! assert!(!tables.is_empty());
//! # Ok::<(), gll_islands::Error>(())
//! ```

mod corpus;
mod extract;
mod globs;
mod input;

pub use corpus::{Corpus, Inputs};
pub use extract::{Extractor, Row};
pub use input::Input;
