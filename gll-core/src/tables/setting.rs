//! What tells one instance from another.

use gll_lexer::{LayoutId, id};

use super::outcomes::Admitted;
use crate::grammar::{ExprId, ModuleId, RuleId};

id! {
    /// All that may come after an expression, and so stops its water.
    pub(super) struct BoundaryId;
    /// The changes of context on the way from a sea to one part of its boundary.
    pub(super) struct ExitId;
}

impl BoundaryId {
    /// Stands where no sea can ask for a boundary.
    pub(super) const UNUSED: BoundaryId = BoundaryId::at(0);
    /// That of a whole text.
    pub(super) const END_OF_INPUT: BoundaryId = BoundaryId::at(1);
    /// That of a lookahead or a `@water` rule.
    pub(super) const END_OF_PREDICATE: BoundaryId = BoundaryId::at(2);
    /// That of a follower of a follower.
    pub(super) const END_OF_FOLLOWER: BoundaryId = BoundaryId::at(3);
}

impl ExitId {
    /// Changes nothing.
    pub(super) const DIRECT: ExitId = ExitId::at(0);
}

/// What an instance parses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Body {
    /// A rule, without the left-recursive alternatives that are looser than the level; under
    /// `@strict`, without any that is.
    Rule(RuleId, u32),
    /// A [wrapper](crate::grammar::Grammar::wrapper_calls), for a [`Body::Rule`] of its `operand`.
    Wrapper { rule: RuleId, operand: RuleId, loosest: u32 },
    /// An expression; of a sequence, the items from the given one on. `before` is the layout in
    /// force before it, and `exit` leads to it from the sea whose boundary it is.
    Expr { expr: ExprId, from: usize, before: LayoutId, exit: ExitId },
    /// A whole text.
    Root(RuleId),
    /// A rule where it stands, with no layout before it.
    Find(RuleId),
    /// Any text, searched for a rule.
    Scan(RuleId),
}

/// The layout in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Spacing {
    pub(super) layout: LayoutId,
    /// The module whose own layout a `<layout>` has replaced with it.
    pub(super) replaces: Option<ModuleId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub(super) body: Body,
    pub(super) spacing: Spacing,
    pub(super) boundary: BoundaryId,
    /// Whether a guest reads its text, and an `<as>` in it changes that text.
    pub(super) for_guest: bool,
    /// Whether it has water, and is in a block that `<dedent>` closes.
    pub(super) in_block: bool,
    /// Whether it is a rule that names a sea, and its caller has taken the water before the island.
    pub(super) at_island: bool,
    /// The classes of labels that its callers take, if it is to leave the others out.
    pub(super) only: Option<Admitted>,
}

impl Setting {
    /// The setting of something that begins a parse, in a module's own layout.
    pub(super) fn outermost(body: Body, layout: LayoutId) -> Setting {
        let spacing = Spacing { layout, replaces: None };
        Setting {
            body,
            spacing,
            boundary: BoundaryId::END_OF_INPUT,
            for_guest: false,
            in_block: false,
            at_island: false,
            only: None,
        }
    }
}
