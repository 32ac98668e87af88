//! Recovery: from a text that is no sentence of the grammar to one that is, by small edits.
//!
//! The engine has no rule of its own for errors. It parses a *draft*, which is the text with some
//! stretches left out and some tokens written in, and is the only judge of what fits. So whatever a
//! grammar can say holds for the repaired text too. [`crate::repair`] then takes its tree back.
//!
//! | File | Job |
//! |---|---|
//! | `repairer` | the loop: parse on, and repair where that fails |
//! | `search`, `price` | the cheapest few edits after which the parse goes on |
//! | `remedies` | edits far before an error, for brackets that have no partner |
//! | `resync` | what to skip if there are none |
//! | `trials`, `draft` | the parse of a draft, from the last snapshot before its latest change |
//! | `words`, `completion` | what can be supplied, and what would end the rules that are open |
//! | `pieces`, `lines`, `imbalance` | the tokens, lines and unmatched brackets of a text that does not parse |
//! | `account` | how many steps may be spent |
//! | `summary` | one error for each cluster of edits |

mod account;
mod completion;
mod draft;
mod imbalance;
mod lines;
mod pieces;
mod price;
mod remedies;
mod repairer;
mod resync;
mod search;
mod summary;
mod trials;
mod words;

pub(super) use repairer::repair;
pub(super) use trials::Knowledge;
