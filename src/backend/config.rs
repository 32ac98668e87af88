//! The settings with which a grammar is loaded.

use gll_core::condition::Condition;
use gll_core::external::Extern;
use gll_core::limits::Limits;
use gll_lexer::Source;

/// How a grammar is loaded.
#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub limits: Limits,
    pub start: Option<String>,
    /// The start rule is searched for in arbitrary text; the root's children are the finds.
    pub scan: bool,
    /// Whether the rule files that the grammar names apply, and the ranks of an ANTLR grammar.
    pub own_rules: bool,
    pub rules: Vec<Source>,
    /// Whether a text that does not parse is repaired.
    pub recovers: bool,
    /// Whether a Nez grammar leaves out its tree.
    pub recognizes: bool,
    pub fast_paths: bool,
    pub externs: Vec<(String, Extern)>,
    /// The values of an ANTLR grammar's predicates, by name.
    pub conditions: Vec<(String, Condition)>,
}
