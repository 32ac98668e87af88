//! The DFA of some terminals, which is built a transition at a time from their derivatives.
//!
//! A state holds what is left of each live terminal, and also which terminals have matched so
//! far. So the last transition of a scan names the whole set of matches, its *class*, and the
//! parser can look up what to do by that number alone.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::byteset::ByteSet;
use crate::derive::{Deriver, Here, Undecided};
use crate::id::{Id, Interner};
use crate::lexicon::{Lexicon, TerminalId};
use crate::term::{Nullable, TermId};

crate::id! {
    /// A set of terminals that match at some position.
    pub struct ClassId;
}

impl ClassId {
    /// The empty set. No scan yields it, since [`Lexicon::ANYTHING`] always matches.
    pub const UNSCANNED: ClassId = ClassId::at(0);
}

/// A transition below this is the row of the next state, perhaps with the two flags below. From here
/// up it numbers an [`Exit`].
pub(super) const EXIT: u32 = 1 << 31;
pub(super) const UNBUILT: u32 = EXIT;
/// The terminal at the head of the next row ends here.
pub(super) const ENDS: u32 = 1 << 30;
/// The state stays as it is. In place of its row, the transition numbers one of [`Dfa::loops`].
pub(super) const LOOPS: u32 = 1 << 29;
/// From here up, a transition ends the scan. It holds the class, and in its low [`ENDED_BITS`] the
/// terminal of unknown length that ends here. An ending that does not fit is an [`Exit::Step`].
pub(super) const DONE: u32 = EXIT | 1 << 30;
pub(super) const ENDED_BITS: u32 = 12;
/// In such a transition: the scan ends after this byte rather than before it, whatever comes next.
pub(super) const TAKES: u32 = 1 << 29;

/// The cells of a row before its transitions.
const HEAD: usize = 1;

/// Once a state has looped on so many groups of characters, its runs are passed over at once.
const MIN_LOOPS: usize = 6;

/// A transition that does more than change the state.
#[derive(Clone, Copy, Debug)]
pub(super) enum Exit {
    Unbuilt,
    /// The terminals of the class `ended` end here. The scan goes on at `row`, if there is one.
    Step {
        row: Option<u32>,
        class: ClassId,
        ended: ClassId,
    },
    /// Goes on by `arms[holds]`.
    Branch {
        assertion: TermId,
        arms: [u32; 2],
    },
}

/// A terminal that may yet match, or match more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Thread {
    terminal: TerminalId,
    body: TermId,
    except: TermId,
    longer_word: TermId,
}

/// The threads, the terminals that have matched, and one that ended before the last character.
type State = (Arc<[Thread]>, ClassId, TerminalId);

/// Sorted sets of terminals, each stored once. The first is empty.
#[derive(Debug)]
pub(super) struct Sets<I> {
    pub members: Interner<I, Arc<[TerminalId]>>,
    pub bytes: usize,
}

impl<I: Id> Sets<I> {
    pub fn new() -> Sets<I> {
        let mut sets = Sets { members: Interner::default(), bytes: 0 };
        sets.id(&[]);
        sets
    }

    pub fn id(&mut self, terminals: &[TerminalId]) -> I {
        debug_assert!(terminals.is_sorted());
        self.members.find(terminals).unwrap_or_else(|| {
            self.bytes += 64 + size_of_val(terminals);
            self.members.id(terminals.into())
        })
    }
}

#[derive(Debug)]
pub(super) struct Dfa {
    lexicon: Arc<Lexicon>,
    pub deriver: Deriver,
    columns: [u8; 256],
    samples: Vec<char>,
    /// A row per state: the terminal that ended before the last character, then a
    /// column per group of ASCII characters, one that stays unbuilt for all other bytes, and one for the end.
    pub table: Vec<u32>,
    /// Transitions on characters past ASCII.
    wide: FxHashMap<(u32, char), u32>,
    pub exits: Vec<Exit>,
    /// For each state that loops: the characters on which it does.
    pub loops: Vec<ByteSet>,
    states: Vec<State>,
    rows: FxHashMap<State, u32>,
    pub classes: Sets<ClassId>,
    bytes: usize,
}

impl Dfa {
    pub fn new(lexicon: Arc<Lexicon>, max_bytes: usize) -> Dfa {
        let (samples, columns) = lexicon.alphabet();
        Dfa {
            deriver: Deriver::new(lexicon.terms.clone(), max_bytes.min(2 * LOOPS as usize)),
            columns: columns.map(|column| column + HEAD as u8),
            samples,
            // Room that is not used costs nothing, but a table that has to move leaves a hole.
            table: Vec::with_capacity(1 << 18),
            wide: FxHashMap::default(),
            exits: vec![Exit::Unbuilt],
            loops: Vec::new(),
            states: Vec::new(),
            rows: FxHashMap::default(),
            classes: Sets::new(),
            bytes: 0,
            lexicon,
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.bytes + self.classes.bytes + size_of_val(&*self.loops) + self.deriver.bytes()
    }

    /// Where the table has the transition from `row` on a byte.
    #[inline(always)]
    pub fn cell(&self, row: u32, byte: u8) -> usize {
        row as usize + usize::from(self.columns[usize::from(byte)])
    }

    /// Marks the transitions on which a state loops, if it has been seen to on several.
    #[cold]
    fn mark_loops(&mut self, row: u32) {
        let cells = row as usize + HEAD..row as usize + HEAD + self.samples.len();
        let loops = |next: u32| next & !ENDS == row;
        let known = self.table[cells.clone()].iter().filter(|&&it| loops(it)).count();
        if known < MIN_LOOPS.min(cells.len() / 8) {
            return;
        }
        for (cell, next) in cells.clone().zip(self.samples.clone()) {
            if self.table[cell] == UNBUILT {
                self.table[cell] = self.build(row, Here { next: Some(next), answers: &[] });
            }
        }
        let (flags, table) = (LOOPS | self.loops.len() as u32, &mut self.table);
        let cell = |byte: u8| row as usize + usize::from(self.columns[usize::from(byte)]);
        self.loops.push(ByteSet::new(|byte| loops(table[cell(byte)])));
        table[cells].iter_mut().filter(|it| loops(**it)).for_each(|it| *it = *it & ENDS | flags);
    }

    /// The transition from `row` at `at`, built if need be, with its branches decided.
    pub fn transition(&mut self, row: u32, c: Option<char>, text: &str, at: usize) -> u32 {
        let (cell, next) = match c {
            None => (Some(self.width() - 1), None),
            Some(c) if c.is_ascii() => {
                let column = usize::from(self.columns[c as usize]);
                (Some(column), Some(self.samples[column - HEAD]))
            }
            Some(c) => (None, Some(c)),
        };
        let key = (row, next.unwrap_or_default());
        let mut transition = match cell {
            Some(column) => self.table[row as usize + column],
            None => self.wide.get(&key).copied().unwrap_or(UNBUILT),
        };
        if transition == UNBUILT {
            transition = self.build(row, Here { next, answers: &[] });
            match cell {
                Some(column) => {
                    self.table[row as usize + column] = transition;
                    if transition & !ENDS == row {
                        self.mark_loops(row);
                    }
                }
                None => {
                    self.bytes += 16;
                    self.wide.insert(key, transition);
                }
            }
        }
        let mut answers = Vec::new();
        while let Some(exit) = transition.checked_sub(EXIT)
            && let Some(&Exit::Branch { assertion, mut arms }) = self.exits.get(exit as usize)
        {
            let holds = self.deriver.holds(assertion, text, at);
            let arm = usize::from(holds);
            if arms[arm] == UNBUILT || arms[arm] >= EXIT {
                answers.push((assertion, holds));
            }
            if arms[arm] == UNBUILT {
                arms[arm] = self.build(row, Here { next, answers: &answers });
                self.exits[exit as usize] = Exit::Branch { assertion, arms };
            }
            transition = arms[arm];
        }
        transition
    }

    #[cold]
    fn build(&mut self, row: u32, here: Here<'_>) -> u32 {
        let (threads, class, _) = self.states[row as usize / self.width()].clone();
        let exit = match self.advance(&threads, class, here) {
            Err(Undecided(assertion)) => Exit::Branch { assertion, arms: [UNBUILT; 2] },
            Ok((threads, class, ended)) => {
                self.deriver.overflowed |= self.bytes() > self.deriver.max_bytes;
                let done = threads.is_empty() || self.deriver.overflowed;
                // The end of `ANYTHING` is never read, so writing it does no harm.
                let only = ended.first().copied().unwrap_or(Lexicon::ANYTHING);
                match (done, ended.len()) {
                    (false, 0) if let Some(done) = self.last_byte(&threads, class, here) => {
                        return done;
                    }
                    (false, 0) => return self.row((threads.into(), class, only)),
                    (false, 1) => return self.row((threads.into(), class, only)) | ENDS,
                    (true, 0 | 1) if let Some(done) = ending(class, only) => return done,
                    _ => {
                        let row =
                            (!done).then(|| self.row((threads.into(), class, Lexicon::ANYTHING)));
                        Exit::Step { row, class, ended: self.classes.id(&ended) }
                    }
                }
            }
        };
        self.bytes += size_of::<Exit>();
        self.exits.push(exit);
        EXIT + self.exits.len() as u32 - 1
    }

    /// The transition that ends a scan after the next byte, if that leaves `threads` nothing to read
    /// or to look at.
    fn last_byte(&mut self, threads: &[Thread], class: ClassId, here: Here<'_>) -> Option<u32> {
        let is_over = |it: &Thread| {
            [it.body, self.lexicon.terminals[it.terminal].after] == [TermId::EMPTY; 2]
                && [it.except, it.longer_word] == [TermId::FAIL; 2]
        };
        here.next.filter(|it| it.is_ascii() && threads.iter().all(is_over))?;
        let (_, class, ended) = self.advance(threads, class, Here { next: None, ..here }).ok()?;
        match ended[..] {
            [] => ending(class, Lexicon::ANYTHING),
            [only] => ending(class, only),
            _ => None,
        }
        .map(|done| done | TAKES)
    }

    /// The threads that outlive the next character, the class so far, and the terminals whose
    /// end must be recorded here.
    fn advance(
        &mut self,
        threads: &[Thread],
        class: ClassId,
        here: Here<'_>,
    ) -> Result<(Vec<Thread>, ClassId, Vec<TerminalId>), Undecided> {
        let mut matched = self.classes.members[class].to_vec();
        let (mut alive, mut ended) = (Vec::new(), Vec::new());
        let deriver = &mut self.deriver;
        deriver.work += threads.len() as u64;
        for thread in threads {
            let terminal = self.lexicon.terminals[thread.terminal];
            let body = deriver.derive(thread.body, here)?;
            let accepted = deriver.terms.nullable(body) != Nullable::Always
                && deriver.accepts(thread.body, here)?;
            if !accepted && body == TermId::FAIL {
                continue;
            }
            let longer_word = deriver.derive(thread.longer_word, here)?;
            if accepted {
                let in_word = here.next.is_some_and(|c| c.is_alphanumeric() || c == '_')
                    && deriver.terms.may_be_empty(longer_word);
                matched.retain(|&other| other != thread.terminal);
                if !in_word
                    && !deriver.accepts(thread.except, here)?
                    && deriver.accepts(terminal.after, here)?
                {
                    matched.push(thread.terminal);
                    ended.extend(terminal.length.is_none().then_some(thread.terminal));
                }
            }
            if body != TermId::FAIL {
                let except = deriver.derive(thread.except, here)?;
                alive.push(Thread { terminal: thread.terminal, body, except, longer_word });
            }
        }
        matched.sort_unstable();
        Ok((alive, self.classes.id(&matched), ended))
    }

    pub fn start(&mut self, terminals: &[TerminalId]) -> u32 {
        let threads = terminals.iter().map(|&terminal| {
            let it = self.lexicon.terminals[terminal];
            Thread { terminal, body: it.body, except: it.except, longer_word: it.longer_word }
        });
        self.row((threads.collect(), ClassId::UNSCANNED, Lexicon::ANYTHING))
    }

    fn width(&self) -> usize {
        HEAD + self.samples.len() + 2
    }

    fn row(&mut self, state: State) -> u32 {
        let width = self.width();
        *self.rows.entry(state).or_insert_with_key(|state| {
            self.bytes += 80 + 4 * width + size_of_val(&*state.0);
            self.states.push(state.clone());
            self.table.push(state.2.index() as u32);
            self.table.resize(self.table.len() + width - HEAD, UNBUILT);
            (self.table.len() - width) as u32
        })
    }
}

/// The transition that ends a scan, if it has room for both numbers; see [`DONE`].
fn ending(class: ClassId, ended: TerminalId) -> Option<u32> {
    let fits = class.index() < (TAKES >> ENDED_BITS) as usize && ended.index() >> ENDED_BITS == 0;
    fits.then(|| DONE | (class.index() << ENDED_BITS | ended.index()) as u32)
}
