//! What an expression inherits from those around it, as `translate` descends into a rule.

use super::automata::CellId;
use super::setting::{BoundaryId, Setting, Spacing};
use crate::grammar::{Alternative, Associativity, LabelTest, RuleId, SymbolUse};

/// An alternative within precedence levels, and whether the expression at hand begins or ends it.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub rule: RuleId,
    pub alternative: Alternative,
    /// The loosest level at which the instance may begin with itself.
    pub loosest: u32,
    pub begins: bool,
    pub ends: bool,
}

impl Operator {
    /// The loosest level that the operand on one `side` may have.
    pub(super) fn operand_level(self, side: Associativity) -> u32 {
        let groups_here = [side, Associativity::Any].contains(&self.alternative.associativity);
        self.alternative.level - u32::from(!groups_here)
    }
}

/// What an expression inherits from those around it.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// The rule that is being compiled.
    pub rule: RuleId,
    pub spacing: Spacing,
    pub boundary: BoundaryId,
    /// Whether a guest reads its text: it is in a `<parse>`, and in no `<as>` inside that.
    pub for_guest: bool,
    /// Whether it is in a block that `<dedent>` closes, and in no `@water` inside that.
    pub in_block: bool,
    pub field: Option<&'a str>,
    /// The labels that name the instance's node; none inside a `_` rule.
    pub labels: &'a [String],
    pub operator: Option<Operator>,
    pub record: Option<(CellId, SymbolUse)>,
    /// The `<only>` or `<not>` whose operand it is.
    pub label_test: Option<&'a LabelTest>,
    /// How many islands of this instance it is in.
    pub islands: u32,
    /// Whether it names a sea whose water before the island has been taken, in that sea's layout.
    pub at_island: bool,
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        Setting { spacing, boundary, for_guest, in_block, at_island, .. }: Setting,
        rule: RuleId,
    ) -> Scope<'a> {
        let (field, operator, record) = (None, None, None);
        Scope {
            rule,
            spacing,
            boundary,
            for_guest,
            in_block,
            field,
            labels: &[],
            operator,
            record,
            label_test: None,
            islands: 0,
            at_island,
        }
    }

    /// The scope for a part that may not be the first, or not the last.
    pub(super) fn part(self, first: bool, last: bool) -> Scope<'a> {
        let narrow =
            |it: Operator| Operator { begins: it.begins && first, ends: it.ends && last, ..it };
        Scope { operator: self.operator.map(narrow), ..self }
    }

    pub(super) fn within(self, boundary: BoundaryId) -> Scope<'a> {
        Scope { boundary, ..self }
    }
}
