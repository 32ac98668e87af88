//! A grammar as source code that needs nothing of gll.
//!
//! `reshape` cuts the grammar into pieces that every target can hold, and a `plan` has the facts
//! about those. From there, `descent` makes the `statements` of a parser in one of the `languages`;
//! or `peg` makes plain parsing expressions, for `peggy`, `lpeg` or `pegtl`. Either is put into a
//! `runtime`, which is a source file in `runtimes/`. All of a grammar's text goes through `spelling`.

mod constants;
mod descent;
mod inlining;
mod languages;
mod lpeg;
mod peg;
mod peggy;
mod pegtl;
mod plan;
mod reshape;
mod runtime;
mod spelling;
mod standalone;
mod statements;

use gll_lexer::Source;

use self::plan::Plan;
use self::reshape::Repetition;
use self::runtime::Sections;
use super::syntax::{ExprId, Syntax};

/// What a Nez grammar can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// A parser in C11.
    C,
    /// A Java class `Parser`.
    Java,
    /// A parser that is an ES module.
    JavaScript,
    /// A grammar for Peggy.
    Peggy,
    /// A Lua module for LPeg. It builds no tree.
    Lpeg,
    /// C++ for PEGTL. It builds no tree.
    Pegtl,
}

impl Target {
    pub(super) fn has_trees(self) -> bool {
        !matches!(self, Target::Lpeg | Target::Pegtl)
    }
}

/// The source of a parser for `root`, which calls the production `start`; or why there is none.
pub(super) fn write(
    (source, syntax): (&Source, Syntax),
    (start, root): (&str, ExprId),
    target: Target,
    has_main: bool,
) -> Result<String, String> {
    let is_standalone = matches!(target, Target::C | Target::Java | Target::JavaScript);
    let repetition = if is_standalone { Repetition::Unrolled } else { Repetition::Native };
    let plan = Plan::new(source, syntax, root, repetition);
    let sections = Sections { tree: plan.logs[root], context: false, main: has_main };
    let code = match target {
        Target::C => standalone::write(&plan, &languages::C, sections),
        Target::Java => standalone::write(&plan, &languages::Java, sections),
        Target::JavaScript => standalone::write(&plan, &languages::JavaScript, sections),
        Target::Peggy => peggy::write(&plan, sections),
        Target::Lpeg => lpeg::write(&plan, sections)?,
        Target::Pegtl => pegtl::write(&plan, sections),
    };
    let file = source.name().rsplit(['/', '\\']).next().unwrap_or_default();
    let what = if sections.tree { "parser" } else { "recognizer" };
    let title = format!("A {what} for {start} of {file}, written by `gll export`.");
    let comment = if target == Target::Lpeg { "--" } else { "//" };
    Ok(format!("{comment} {}\n{code}", spelling::comment(&title)))
}
