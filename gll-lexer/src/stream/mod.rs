//! A lexer that runs on its own, as ANTLR's does: the longest match wins, and then the first rule.
//!
//! [`Nfa`] holds the rules. `dfa` follows all of their paths at once, in order of priority, and
//! builds its states as the text asks for them. [`Lexer`] obeys the commands of the winner.
//!
//! The [`Scanner`](crate::Scanner) would not do: a derivative forgets the order of the paths, which
//! is what ends a non-greedy loop.

mod dfa;
mod lexer;
mod nfa;
mod trials;

pub use lexer::{Cursor, Halt, Lexer, Oracle, Token};
pub use nfa::{Commands, ConditionId, Fate, ModeChange, ModeId, Nfa, SetId, State, StateId};
pub use trials::Rivalry;
