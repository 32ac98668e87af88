//! The ids of what the automaton builds.

use gll_lexer::id;

id! {
    /// All that patterns can see of a child.
    pub(crate) struct ClassId;
    /// How far some lists of patterns have matched the children of a node.
    pub(crate) struct StateId;
    /// What the rules ask of one kind of node.
    pub(crate) struct PlanId;
}

impl StateId {
    /// No list can match any more.
    pub(crate) const DEAD: StateId = StateId::at(0);
}
