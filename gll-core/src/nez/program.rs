//! The instructions of the parsing machine.

use gll_lexer::IdVec;

use super::analysis::Access;
use super::bytes::END;
use super::log::Action;
use super::syntax::Slot;

/// An index into [`Program::code`]. It is no `id!`, since the machine counts with it at every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address(pub u32);

impl Address {
    /// Stands in an instruction until its target is known.
    pub const PENDING: Address = Address(0);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The machine has a stack of choices to fall back on, and one of values: return addresses and
/// what the `Push` instructions save. Other numbers index the tables of the [`Program`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Byte(u8),
    Literal(u32),
    Set(u32),
    Chars(u32),
    /// Consumes bytes for as long as they are in the set.
    Span(u32),
    /// Goes to the address unless what comes next is in the set.
    Guard(u32, Address),
    /// Goes where the table says for what comes next.
    Dispatch(u32),
    Jump(Address),
    Fail,

    /// Pushes a choice: a failure comes back to this state, at that address.
    Choice(Address),
    /// Drops the choice and jumps.
    Commit(Address),
    /// Drops the choice, goes back to its position and jumps: `&e` has succeeded.
    Rewind(Address),
    /// Goes back to the choice, and fails from there: the `e` of `!e` has succeeded.
    Reject,
    /// Drops the choice, and starts the next round of the loop with this unit, if this round
    /// consumed anything.
    Again(u32, Address),
    /// Follows the `Again` of the same unit.
    LoopEnd(u32),
    Call(u32, Address),
    Return,
    Accept,

    Log(Action),
    PushLog,
    /// Cuts the log to the saved length.
    PopLog,

    PushPosition,
    /// Stores the text since the saved position as a symbol.
    Store(Slot),
    /// Sets the counter from the text since the saved position, with this mask.
    Scan(u32),
    /// Like `Commit`, if the text since the choice is the table's last symbol.
    Is(Slot, Address),
    /// Like `Commit`, if the text since the choice is in the table.
    Isa(Slot, Address),
    Match(Slot),
    /// Fails unless the table holds this literal.
    Holds(Slot, u32),
    /// Fails unless the flag is set (the table has a symbol), or the opposite.
    If(Slot, bool),
    Assign(Slot, bool),
    PushSlot(Slot),
    PopSlot(Slot),
    PushScope,
    /// Forgets the symbols stored since `PushScope`.
    PopScope,

    PushCount(u32),
    /// Takes one from the saved count and saves the position; at zero, drops it and jumps.
    CountDown(Address),
    /// Drops the position and jumps back; a round that consumed nothing was the last.
    CountAgain(Address),
}

/// How a message names what an instruction failed to find.
#[derive(Clone, Debug)]
pub(super) enum Wanted {
    Named(String),
    /// White space, or the absence of something: worth naming only if nothing else is wanted.
    Minor(String),
    /// The last symbol of the table.
    Stored(Slot),
}

#[derive(Debug, Default)]
pub(super) struct Program {
    pub code: Vec<Instruction>,
    /// Where to begin, for each start production.
    pub entries: Vec<Address>,
    pub literals: Vec<Vec<u8>>,
    pub sets: Vec<[bool; END + 1]>,
    pub chars: Vec<Vec<(u32, u32)>>,
    pub tables: Vec<[Address; END + 1]>,
    pub masks: Vec<u64>,
    /// A unit is a subroutine or a loop: something whose results can be remembered.
    pub units: Vec<Access>,
    /// For each slot, whether it is a table that is searched beyond its last symbol.
    pub searched: IdVec<Slot, bool>,
    /// By ascending address; empty unless the program was compiled to explain failures.
    pub wanted: Vec<(Address, Wanted)>,
    /// Each opener with its closer; likewise.
    pub brackets: Vec<[String; 2]>,
}
