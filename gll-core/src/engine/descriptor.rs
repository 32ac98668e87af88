//! The values that the parts of the engine pass to each other.

use gll_lexer::id;

use crate::forest::{IntermediateId, Packed, SymbolId};
use crate::offset::Offset;
use crate::tables::{EdgeId, Outcome, SlotId, Tables};

id! {
    /// A node of the GSS: one instance, called at one position in one context.
    pub struct GssId;
    /// A parsing context: the symbol tables, flags and indentation of one reading.
    pub(super) struct ContextId;
    /// A call whose results are to be memoized.
    pub(super) struct MemoId;
    /// A shortcut through a chain of returns.
    pub(super) struct LinkId;
}

impl GssId {
    /// The bottom of the stack.
    pub const BOTTOM: GssId = GssId::at(0);
}

impl ContextId {
    /// All that a grammar without contexts ever sees.
    pub(super) const EMPTY: ContextId = ContextId::at(0);
}

/// The grammar and the text of the parse at hand.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub tables: &'a Tables,
    pub text: &'a str,
}

/// A parse in progress at the current position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Descriptor {
    pub slot: SlotId,
    pub node: GssId,
    /// The children that the rule has read.
    pub list: Option<IntermediateId>,
    pub context: ContextId,
    /// Where the last token ended. From there to the position is trivia.
    pub token_end: Offset,
}

/// A descriptor that a step has led to, whose list is yet to be made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub at: Offset,
    pub slot: SlotId,
    pub node: GssId,
    pub context: ContextId,
    pub token_end: Offset,
    pub packed: Packed,
}

/// One result of a call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub at: Offset,
    pub token_end: Offset,
    pub context: ContextId,
    pub outcome: Outcome,
    pub symbol: SymbolId,
}

impl Descriptor {
    /// Takes an edge that reads nothing, at `at`.
    #[inline(always)]
    pub fn stay(self, at: Offset, edge: EdgeId, slot: SlotId) -> Arrival {
        let Descriptor { node, list, context, token_end, .. } = self;
        Arrival { at, slot, node, context, token_end, packed: Packed::silent(edge, list, at) }
    }

    /// The result of its rule, if that ends at `at`.
    #[inline(always)]
    pub fn matched(self, at: Offset, outcome: Outcome, symbol: SymbolId) -> Match {
        Match { at, token_end: self.token_end, context: self.context, outcome, symbol }
    }
}

impl Arrival {
    #[inline(always)]
    pub fn with_list(self, list: Option<IntermediateId>) -> Descriptor {
        let Arrival { slot, node, context, token_end, .. } = self;
        Descriptor { slot, node, list, context, token_end }
    }
}

#[cfg(test)]
#[test]
fn descriptors_are_small() {
    assert_eq!([size_of::<Descriptor>(), size_of::<Arrival>(), size_of::<Match>()], [20, 36, 24]);
}
