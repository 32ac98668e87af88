//! Source text, and terminals that compile at run time.
//!
//! A [`Lexicon`] holds a grammar's terminals as [`Terms`]. A [`Scanner`] turns them into a DFA, a
//! state at a time, and reports the longest match of every wanted terminal in one pass. For a
//! grammar whose tokens do not depend on the parser, [`stream`] cuts the text into tokens first.
//!
//! This crate is internal to `gll-islands`, and its API may change in any release.

mod byteset;
mod charset;
mod derive;
mod encoding;
mod id;
mod lexicon;
mod scanner;
mod source;
pub mod stream;
mod term;

pub use byteset::ByteSet;
pub use charset::CharSet;
pub use encoding::Encoding;
pub use id::{Id, IdVec, Interner, ids};
pub use lexicon::{LayoutId, Lexicon, Passage, Terminal, TerminalId};
pub use scanner::{ClassId, Scanner, WantId};
pub use source::{Position, Source};
pub use term::{TermId, Terms};
