//! From a text to its tokens, by the commands of the rules that win.

use std::ops::Range;
use std::sync::Arc;

use super::dfa::Dfa;
use super::nfa::{ConditionId, Fate, ModeChange, ModeId, Nfa};

/// So many matches in a row may be empty, beside those that leave a mode.
const MAX_EMPTY: u32 = 64;

const MUCH_WORK: u64 = 1 << 18;

/// A token on the parser's channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<T> {
    /// Its type.
    pub kind: T,
    /// Where it starts.
    pub start: u32,
    /// Where it ends.
    pub end: u32,
}

/// Answers a condition, given the tokens so far and the text that the rule has matched.
pub type Oracle<'a, T> = &'a dyn Fn(ConditionId, &[Token<T>], Range<usize>) -> bool;

/// Why the tokens of a text end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The text has.
    End,
    /// The next token depends on text that the lexer has not been given.
    Short,
    /// No rule of the mode matches.
    Unmatched(ModeId),
    /// The rule that matches leaves a mode, and none was saved.
    Unbalanced,
    /// The automaton has outgrown its limit, or the work has.
    Spent,
}

/// How far a text has been read, and in which modes.
#[derive(Clone, Debug)]
pub struct Cursor {
    /// Where the next match starts.
    pub at: usize,
    /// Whether the text goes on past what the lexer is given.
    pub is_partial: bool,
    /// Where the next token starts, if a match has begun it.
    begun: Option<usize>,
    is_hidden: bool,
    mode: ModeId,
    saved: Vec<ModeId>,
    empty_matches: u32,
}

impl Cursor {
    /// Starts in the default mode.
    pub fn new(at: usize) -> Cursor {
        let (mode, saved) = (ModeId::DEFAULT, Vec::new());
        Cursor {
            at,
            is_partial: false,
            begun: None,
            is_hidden: false,
            mode,
            saved,
            empty_matches: 0,
        }
    }

    /// Where the token starts that is being read.
    pub fn token_start(&self) -> usize {
        self.begun.unwrap_or(self.at)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.saved)
    }

    fn change_mode(&mut self, changes: &[ModeChange]) -> Result<(), Halt> {
        for &change in changes {
            self.mode = match change {
                ModeChange::Set(mode) => mode,
                ModeChange::Push(mode) => {
                    self.saved.push(self.mode);
                    mode
                }
                ModeChange::Pop => self.saved.pop().ok_or(Halt::Unbalanced)?,
            };
        }
        Ok(())
    }
}

/// Reads tokens by the rules of one [`Nfa`]. It learns as it goes, so reuse it.
pub struct Lexer<T> {
    pub(super) dfa: Dfa<T>,
}

impl<T: Copy> Lexer<T> {
    /// A lexer whose automaton may grow to `max_bytes`.
    pub fn new(nfa: Arc<Nfa<T>>, max_bytes: usize) -> Lexer<T> {
        Lexer { dfa: Dfa::new(nfa, max_bytes) }
    }

    /// About how much memory the automaton takes.
    pub fn bytes(&self) -> usize {
        self.dfa.bytes
    }

    /// The steps spent since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.dfa.work)
    }

    /// As [`Scanner::long_scans`](crate::Scanner::long_scans).
    pub fn long_scans(&self) -> u64 {
        self.dfa.long_scans
    }

    /// The first match at an offset of any text, in the default mode and with every condition true:
    /// where it ends, and its type unless the parser never sees it.
    pub fn first_match(&mut self, text: &str, at: usize) -> Option<(usize, Option<T>)> {
        let (cursor, mut tokens) = (&mut Cursor::new(at), Vec::new());
        self.read(text, cursor, (1, u64::MAX), &|_, _, _| true, &mut tokens).ok()?;
        let is_whole = cursor.at > at && cursor.token_start() == cursor.at;
        is_whole.then(|| (cursor.at, tokens.first().map(|it| it.kind)))
    }

    /// Makes up to so many matches, and adds the tokens among them. It returns early once that has
    /// been much work, and gives up once it has been more than `max_work`.
    ///
    /// # Errors
    ///
    /// If there will be no more tokens. The cursor is then where the reason lies.
    pub fn read(
        &mut self,
        text: &str,
        cursor: &mut Cursor,
        (matches, max_work): (usize, u64),
        oracle: Oracle<'_, T>,
        tokens: &mut Vec<Token<T>>,
    ) -> Result<(), Halt> {
        let nfa = self.dfa.nfa.clone();
        (self.dfa.max_work, self.dfa.met_end) = (max_work, false);
        for _ in 0..matches {
            let (at, start) = (cursor.at, cursor.token_start());
            // Only an empty text, or a token that has begun, lets a rule start at the end.
            let is_over = at == text.len();
            if is_over && cursor.begun.is_none() && (at > 0 || cursor.empty_matches > 0) {
                return Err(if cursor.is_partial { Halt::Short } else { Halt::End });
            }
            let ask = |condition, end| oracle(condition, tokens, start..end);
            let longest = self.dfa.longest(text, at, cursor.mode, ask);
            if self.dfa.is_spent() {
                return Err(Halt::Spent);
            } else if cursor.is_partial && self.dfa.met_end {
                return Err(Halt::Short);
            }
            let failure = if is_over { Halt::End } else { Halt::Unmatched(cursor.mode) };
            let (entry, end) = longest.ok_or(failure)?;
            let commands = &nfa.entries[entry].commands;
            let depth = cursor.saved.len();
            cursor.change_mode(&commands.changes)?;
            if end > at {
                cursor.empty_matches = 0;
            } else if cursor.saved.len() >= depth {
                cursor.empty_matches += 1;
                if commands.changes.is_empty() && !is_over || cursor.empty_matches > MAX_EMPTY {
                    return Err(failure);
                }
            }
            let is_hidden = commands.is_hidden.unwrap_or(cursor.is_hidden);
            (cursor.at, cursor.begun, cursor.is_hidden) = (end, None, false);
            match commands.fate {
                Fate::Token(kind) if !is_hidden => {
                    tokens.push(Token { kind, start: start as u32, end: end as u32 });
                }
                Fate::Token(_) | Fate::Skip => {}
                Fate::More => (cursor.begun, cursor.is_hidden) = (Some(start), is_hidden),
                Fate::End => cursor.at = text.len(),
            }
            if self.dfa.work > MUCH_WORK {
                break;
            }
        }
        Ok(())
    }
}
