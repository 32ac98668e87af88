//! Example cases: the `.cases` format that `docs/testing.md` defines, and running what it holds.

mod expectation;
mod file;
mod nez;
mod notation;
mod piece;
mod sexp;
mod verdict;

pub use self::file::Cases;
pub use self::verdict::{CaseResult, Verdict};
