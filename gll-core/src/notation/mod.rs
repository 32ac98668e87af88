//! The `.gll` notation: from files to a [`Grammar`](crate::grammar::Grammar).

mod load;
mod reader;
mod resolve;
mod text;
mod token;

pub use text::{quote, unquote};
pub use token::{block_comment, qualified, stray};
