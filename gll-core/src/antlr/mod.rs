//! The notation of ANTLR 4: from `.g4` files to the rules and the vocabulary of a [`Grammar`].
//!
//! | Pass | Yields |
//! |---|---|
//! | `token`, `reader` | the `syntax` of one file |
//! | `files` | that of every file which `import` and `tokenVocab` lead to |
//! | `names` | a rule for each name and each implicit token; `commands` says what tokens do |
//! | `lower` | the rules' expressions, with precedence levels. `text` decodes literals and sets |
//! | `wellformed` | the loops and the left recursion that ANTLR refuses |

mod commands;
mod files;
mod lower;
mod names;
mod reader;
mod syntax;
mod text;
mod token;
mod wellformed;

use gll_lexer::Source;

pub(crate) use self::text::in_any_case;
use crate::fault::Fault;
use crate::grammar::{Grammar, Loader, ModuleId};
use crate::limits::{Limit, Limits};

/// Whether a file is an ANTLR grammar, by its name.
pub fn is_antlr(file: &Source) -> bool {
    file.name().to_ascii_lowercase().ends_with(".g4")
}

/// Adds the rules of the grammar in `module`, and a module for each further file that it has. One
/// of those has been read with its grammar, and is left alone.
pub(crate) fn read(
    grammar: &mut Grammar,
    module: ModuleId,
    loader: Loader<'_>,
    limits: &Limits,
) -> Result<(), Fault> {
    if grammar.modules[module].vocabulary.is_some() {
        return Ok(());
    }
    let files = files::gather(grammar, module, loader, limits.get(Limit::Nesting))?;
    let (first_rule, names) = (grammar.rules.next_id(), names::declare(grammar, &files)?);
    lower::define(grammar, names)?;
    wellformed::check(grammar, first_rule..grammar.rules.next_id())
}
