//! The rules of a lexer, as one automaton whose choices are in order of priority.

use crate::charset::CharSet;
use crate::id::{IdVec, Interner};

crate::id! {
    /// A state of an [`Nfa`].
    pub struct StateId;
    /// A set of rules that compete with each other.
    pub struct ModeId;
    /// A question for an [`Oracle`](super::Oracle).
    pub struct ConditionId;
    /// A set of characters in an [`Nfa`].
    pub struct SetId;
    /// A rule that makes tokens.
    pub(super) struct EntryId;
}

impl ModeId {
    /// The mode in which every text starts.
    pub const DEFAULT: ModeId = ModeId::at(0);
}

impl StateId {
    /// Leads nowhere.
    pub const DEAD: StateId = StateId::at(0);
    /// Ends a rule: it returns to the caller, or else accepts the token.
    pub const STOP: StateId = StateId::at(1);
}

/// What a state does, and where it leads.
#[derive(Clone, Debug)]
pub enum State {
    /// Reads a character of a set.
    Read(SetId, StateId),
    /// Holds at the end of the text.
    End(StateId),
    /// Goes all of these ways, the first with the highest priority.
    Split(Vec<StateId>),
    /// Opens a non-greedy loop. A path through it ends once a better path of its rule has accepted.
    Lazy(StateId),
    /// Runs the rule that starts at the first state, and goes on at the second.
    Call(StateId, StateId),
    /// Holds if the condition has this value.
    If(ConditionId, bool, StateId),
    /// See [`StateId::STOP`].
    Stop,
}

/// What becomes of the text that a rule has matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate<T> {
    /// It is a token of this type.
    Token(T),
    /// It is dropped.
    Skip,
    /// It is the start of the next token.
    More,
    /// The tokens end here.
    End,
}

/// A command on the stack of modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModeChange {
    /// Replaces the current mode.
    Set(ModeId),
    /// Saves the current mode, and replaces it.
    Push(ModeId),
    /// Goes back to the mode that was saved last.
    Pop,
}

/// What the lexer does when a rule wins.
#[derive(Clone, Debug)]
pub struct Commands<T> {
    /// What becomes of the text.
    pub fate: Fate<T>,
    /// Whether the token is on another channel than the parser's, if the rule says.
    pub is_hidden: Option<bool>,
    /// In order.
    pub changes: Vec<ModeChange>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry<T> {
    pub rule: T,
    pub start: StateId,
    pub commands: Commands<T>,
}

/// The rules of a lexer. A `T` names a rule, and the type of its tokens.
#[derive(Clone, Debug)]
pub struct Nfa<T> {
    /// The states of all rules.
    pub states: IdVec<StateId, State>,
    pub(super) entries: IdVec<EntryId, Entry<T>>,
    pub(super) modes: IdVec<ModeId, Vec<EntryId>>,
    pub(super) sets: Interner<SetId, CharSet>,
    /// By set: its ASCII members, a bit each.
    pub(super) ascii: IdVec<SetId, u128>,
}

impl<T> Nfa<T> {
    /// An automaton with so many modes, and no rule.
    pub fn new(modes: usize) -> Nfa<T> {
        Nfa {
            states: vec![State::Split(Vec::new()), State::Stop].into(),
            entries: IdVec::default(),
            modes: IdVec::filled(Vec::new(), modes),
            sets: Interner::default(),
            ascii: IdVec::default(),
        }
    }

    /// Numbers a set of characters.
    pub fn set(&mut self, set: &CharSet) -> SetId {
        let id = self.sets.id_of(set);
        if id == self.ascii.next_id() {
            self.ascii.push(set.ascii());
        }
        id
    }

    /// Adds a rule to a mode, behind those that it has.
    pub fn add_rule(&mut self, mode: ModeId, rule: T, start: StateId, commands: Commands<T>) {
        let entry = self.entries.push(Entry { rule, start, commands });
        self.modes[mode].push(entry);
    }

    #[inline]
    pub(super) fn contains(&self, set: SetId, c: char) -> bool {
        if c.is_ascii() { self.ascii[set] >> c as u32 & 1 == 1 } else { self.sets[set].contains(c) }
    }
}
