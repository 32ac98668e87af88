//! The lazy DFA that finds the longest match of many terminals at once.
//!
//! A state holds what is left of each live terminal, and also which terminals have matched so
//! far. So the last transition of a scan names the whole set of matches, its *class*, and the
//! parser can look up what to do by that number alone.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::byteset::ByteSet;
use crate::derive::{Deriver, Here, Undecided};
use crate::id::{Id, IdVec, Interner};
use crate::lexicon::{LayoutId, Lexicon, Opening, TerminalId};
use crate::term::{Nullable, TermId};

crate::id! {
    /// A set of terminals that match at some position.
    pub struct ClassId;
    /// A set of terminals to look for.
    pub struct WantId;
    /// The result of a long scan.
    struct OutcomeId;
}

impl ClassId {
    /// The empty set. No scan yields it, since [`Lexicon::ANYTHING`] always matches.
    pub const UNSCANNED: ClassId = ClassId::at(0);
}

impl WantId {
    /// The empty set: a scan for it finds only the ubiquitous terminals.
    pub const NOTHING: WantId = WantId::at(0);
}

/// A transition below this is the row of the next state, perhaps with the two flags below. From here
/// up it numbers an [`Exit`].
const EXIT: u32 = 1 << 31;
const UNBUILT: u32 = EXIT;
/// The terminal at the head of the next row ends here.
const ENDS: u32 = 1 << 30;
/// The state stays as it is. In place of its row, the transition numbers one of [`Scanner::loops`].
const LOOPS: u32 = 1 << 29;
/// From here up, a transition ends the scan. It holds the class, and in its low [`ENDED_BITS`] the
/// terminal of unknown length that ends here. An ending that does not fit is an [`Exit::Step`].
const DONE: u32 = EXIT | 1 << 30;
const ENDED_BITS: u32 = 12;
/// In such a transition: the scan ends after this byte rather than before it, whatever comes next.
const TAKES: u32 = 1 << 29;

/// The cells of a row before its transitions.
const HEAD: usize = 1;

/// Once a state has looped on so many groups of characters, its runs are passed over at once.
const MIN_LOOPS: usize = 6;

/// A byte of a long scan counts as so many if the text is not all ASCII, which is that much slower.
const WIDE_WEIGHT: u64 = 16;

/// A scan that is this long, and starts within an earlier long one, is memoized at such intervals.
/// A later scan which gets there in the same state takes its result. An unclosed comment that is
/// opened n times then costs n, not n².
const STRIDE: usize = 256;

/// A transition that does more than change the state.
#[derive(Clone, Copy, Debug)]
enum Exit {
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
struct Sets<I> {
    members: Interner<I, Arc<[TerminalId]>>,
    bytes: usize,
}

impl<I: Id> Sets<I> {
    fn new() -> Sets<I> {
        let mut sets = Sets { members: Interner::default(), bytes: 0 };
        sets.id(&[]);
        sets
    }

    fn id(&mut self, terminals: &[TerminalId]) -> I {
        debug_assert!(terminals.is_sorted());
        self.members.find(terminals).unwrap_or_else(|| {
            self.bytes += 64 + size_of_val(terminals);
            self.members.id(terminals.into())
        })
    }
}

/// Scans text for the terminals of one [`Lexicon`]. It learns as it goes, so reuse it.
#[derive(Debug)]
pub struct Scanner {
    lexicon: Arc<Lexicon>,
    deriver: Deriver,
    columns: [u8; 256],
    samples: Vec<char>,
    /// By byte: whether any layout may start with it.
    opens_layout: [bool; 256],
    /// A row per state: the terminal that ended before the last character, then a
    /// column per group of ASCII characters, one that stays unbuilt for all other bytes, and one for the end.
    table: Vec<u32>,
    /// Transitions on characters past ASCII.
    wide: FxHashMap<(u32, char), u32>,
    exits: Vec<Exit>,
    /// For each state that loops: the characters on which it does.
    loops: Vec<ByteSet>,
    states: Vec<State>,
    rows: FxHashMap<State, u32>,
    classes: Sets<ClassId>,
    wants: Sets<WantId>,
    /// The row at which a scan starts, or [`UNBUILT`].
    starts: IdVec<WantId, u32>,
    unions: FxHashMap<(WantId, WantId), WantId>,
    layout_starts: IdVec<LayoutId, u32>,
    /// Where each terminal's last match ended, if its length is not fixed.
    ends: IdVec<TerminalId, u32>,
    /// See [`Scanner::swap_ends`].
    spare_ends: IdVec<TerminalId, u32>,
    /// By row and position: how the long scan that passed there ended.
    memo: FxHashMap<(u32, u32), OutcomeId>,
    /// Each as its class, and the ends of the terminals in that.
    outcomes: IdVec<OutcomeId, (ClassId, Box<[u32]>)>,
    /// How far the long scans have come.
    reach: usize,
    /// See [`Scanner::long_scans`].
    long_scans: u64,
    /// See [`Scanner::replayed`].
    replayed: Vec<ClassId>,
    bytes: usize,
}

impl Scanner {
    /// A scanner whose automaton may grow to `max_bytes`.
    pub fn new(lexicon: Arc<Lexicon>, max_bytes: usize) -> Scanner {
        let (samples, columns) = lexicon.alphabet();
        Scanner {
            deriver: Deriver::new(lexicon.terms.clone(), max_bytes.min(2 * LOOPS as usize)),
            columns: columns.map(|column| column + HEAD as u8),
            samples,
            opens_layout: std::array::from_fn(|byte| {
                lexicon.layouts.iter().any(|it| it.openings[byte] != Opening::None)
            }),
            // Room that is not used costs nothing, but a table that has to move leaves a hole.
            table: Vec::with_capacity(1 << 18),
            wide: FxHashMap::default(),
            exits: vec![Exit::Unbuilt],
            loops: Vec::new(),
            states: Vec::new(),
            rows: FxHashMap::default(),
            classes: Sets::new(),
            wants: Sets::new(),
            starts: vec![UNBUILT].into(),
            unions: FxHashMap::default(),
            layout_starts: IdVec::filled(UNBUILT, lexicon.layouts.len()),
            ends: IdVec::filled(0, lexicon.terminals.len()),
            spare_ends: IdVec::filled(0, lexicon.terminals.len()),
            memo: FxHashMap::default(),
            outcomes: IdVec::default(),
            reach: 0,
            long_scans: 0,
            replayed: Vec::new(),
            bytes: 0,
            lexicon,
        }
    }

    /// Must be called before each new text.
    pub fn reset(&mut self) {
        self.memo.clear();
        self.outcomes.clear();
        self.replayed.clear();
        self.replayed.shrink_to(1 << 16);
        (self.deriver.work, self.reach) = (0, 0);
    }

    /// Must be called when the text has changed from some offset on.
    pub fn forget_text(&mut self) {
        if self.reach > 0 {
            (self.memo, self.reach) = (FxHashMap::default(), 0);
            self.outcomes.clear();
        }
    }

    /// An offset that no scan has read past, if none has started after `last`.
    pub fn reach(&self, last: usize) -> usize {
        self.reach.max(last + STRIDE)
    }

    /// Until the next reset, a scan at position n yields the nth of these classes, and reads no text.
    pub fn replayed(&mut self) -> &mut Vec<ClassId> {
        &mut self.replayed
    }

    /// The class in which just this terminal matches, beside [`Lexicon::ANYTHING`].
    pub fn class_of(&mut self, terminal: TerminalId) -> ClassId {
        let both = [Lexicon::ANYTHING, terminal];
        self.classes.id(if terminal == Lexicon::ANYTHING { &both[..1] } else { &both })
    }

    /// Whether the automaton outgrew its limit. Results are void from then on.
    pub fn overflowed(&self) -> bool {
        self.deriver.overflowed
    }

    /// About how much memory the automaton takes.
    pub fn automaton_bytes(&self) -> usize {
        let sets = self.classes.bytes + self.wants.bytes + size_of_val(&*self.loops);
        self.bytes + sets + self.deriver.bytes()
    }

    /// About how much memory the memo of the current text takes.
    pub fn memo_bytes(&self) -> usize {
        16 * self.memo.len() + 48 * self.outcomes.len() + size_of_val(&*self.replayed)
    }

    /// The steps spent on long scans and new states since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.deriver.work)
    }

    /// The bytes that long scans have ever read, weighted. Unlike the work, that does not depend on
    /// what the scanner has learnt.
    pub fn long_scans(&self) -> u64 {
        self.long_scans
    }

    /// Numbers a sorted set of terminals to look for.
    pub fn want(&mut self, terminals: &[TerminalId]) -> WantId {
        let want = self.wants.id(terminals);
        self.starts.resize(self.wants.members.len(), UNBUILT);
        want
    }

    /// The terminals of a class, in order.
    #[inline]
    pub fn members(&self, class: ClassId) -> &[TerminalId] {
        &self.classes.members[class]
    }

    /// The set that wants what either wants.
    #[inline]
    pub fn union(&mut self, one: WantId, other: WantId) -> WantId {
        if one == other || one == WantId::NOTHING || other == WantId::NOTHING {
            return one.max(other);
        } else if let Some(&known) = self.unions.get(&(one, other)) {
            return known;
        }
        let mut both = [&*self.wants.members[one], &self.wants.members[other]].concat();
        both.sort_unstable();
        both.dedup();
        let union = self.want(&both);
        self.unions.insert((one, other), union);
        union
    }

    /// Finds which of the wanted terminals, and of the ubiquitous ones, match at `at`.
    #[inline(always)]
    pub fn scan(&mut self, text: &str, at: usize, want: WantId) -> ClassId {
        if let Some(&class) = self.replayed.get(at) {
            return class;
        }
        // Most tokens are punctuation, for which the loop is not worth setting up. No table is so long
        // that it has the row `UNBUILT`.
        let (row, byte) = (self.starts[want], text.as_bytes().get(at));
        match byte.and_then(|&it| self.table.get(self.cell(row, it))) {
            Some(&first) if first >= DONE => self.finish(first, at),
            Some(&next) if next < LOOPS => self.scan_from(text, at, at + 1, next),
            _ => self.scan_anew(text, at, want),
        }
    }

    #[inline(never)]
    fn scan_anew(&mut self, text: &str, at: usize, want: WantId) -> ClassId {
        if self.starts[want] == UNBUILT {
            self.start_wanted(want);
        }
        self.scan_from(text, at, at, self.starts[want])
    }

    /// Where the table has the transition from `row` on a byte.
    #[inline(always)]
    fn cell(&self, row: u32, byte: u8) -> usize {
        row as usize + usize::from(self.columns[usize::from(byte)])
    }

    /// Where a terminal of the last class ends, the scan having started at `at`.
    #[inline]
    pub fn end(&self, terminal: TerminalId, at: usize) -> usize {
        match self.lexicon.terminals[terminal].length {
            Some(length) => at + length as usize,
            None => self.variable_end(terminal),
        }
    }

    /// [`Scanner::end`] for a terminal whose length is known not to be fixed.
    #[inline(always)]
    pub fn variable_end(&self, terminal: TerminalId) -> usize {
        self.ends[terminal] as usize
    }

    /// Puts the ends of the last scan aside, to look further ahead; a second call brings them back.
    #[inline]
    pub fn swap_ends(&mut self) {
        std::mem::swap(&mut self.ends, &mut self.spare_ends);
    }

    /// Copies the ends of a class onto `saved`, for [`Scanner::restore_ends`].
    #[inline]
    pub fn save_ends(&self, class: ClassId, saved: &mut Vec<u32>) {
        saved.extend(self.members(class).iter().map(|&terminal| self.ends[terminal]));
    }

    /// Takes the ends of a class off `saved`, as if it had been scanned last.
    #[inline]
    pub fn restore_ends(&mut self, class: ClassId, saved: &mut Vec<u32>) {
        for &terminal in self.classes.members[class].iter().rev() {
            self.ends[terminal] = saved.pop().unwrap_or_default();
        }
    }

    /// The first position from `at` at which no layout starts. It leaves the ends of the last
    /// scan as they are.
    #[inline(always)]
    pub fn skip(&mut self, text: &str, mut at: usize, layout: LayoutId) -> usize {
        // Most tokens are followed by nothing, or by one blank.
        let may_open =
            |at| text.as_bytes().get(at).filter(|&&it| self.opens_layout[usize::from(it)]);
        let Some(&byte) = may_open(at) else { return at };
        if self.lexicon.layouts[layout].openings[usize::from(byte)] == Opening::Blank {
            at += 1;
            if may_open(at).is_none() {
                return at;
            }
        }
        self.skip_more(text, at, layout)
    }

    #[inline(never)]
    fn skip_more(&mut self, text: &str, mut at: usize, layout: LayoutId) -> usize {
        while let [byte, rest @ ..] = &text.as_bytes()[at..] {
            let known = &self.lexicon.layouts[layout];
            match known.openings[usize::from(*byte)] {
                Opening::None => break,
                Opening::Blank => at += 1 + known.blanks.span(rest),
                Opening::Maybe => match self.layout_piece(text, at, layout) {
                    Some((_, end)) => at = end,
                    None => break,
                },
            }
        }
        at
    }

    /// The terminal of `layout` with the longest match at `at`, and its end, unless it is empty.
    pub fn layout_piece(
        &mut self,
        text: &str,
        at: usize,
        layout: LayoutId,
    ) -> Option<(TerminalId, usize)> {
        if self.layout_starts[layout] == UNBUILT {
            let terminals = self.lexicon.layouts[layout].terminals.clone();
            self.layout_starts[layout] = self.start(&terminals);
        }
        let class = self.scan_from(text, at, at, self.layout_starts[layout]);
        let ends = self.members(class).iter().map(|&terminal| (terminal, self.end(terminal, at)));
        ends.max_by_key(|&(_, end)| end).filter(|&(_, end)| end > at)
    }

    /// Whether an assertion, made by `Terms::not_ahead` or `Terms::not_behind`, holds at `at`.
    pub fn holds(&mut self, assertion: TermId, text: &str, at: usize) -> bool {
        self.deriver.holds(assertion, text, at)
    }

    /// Whether `term` matches exactly the text from `start` to `end`.
    pub fn matches(&mut self, term: TermId, text: &str, start: usize, end: usize) -> bool {
        self.deriver.matches(term, text, start, Some(end))
    }

    #[inline(always)]
    fn scan_from(&mut self, text: &str, start: usize, at: usize, row: u32) -> ClassId {
        let bytes = &text.as_bytes()[..text.len().min(start + STRIDE)];
        let (at, row, exit) = self.run(bytes, at, row);
        if exit >= DONE { self.finish(exit, at) } else { self.scan_on(text, start, at, row) }
    }

    /// The class of a scan that a transition from [`DONE`] up ends.
    #[inline(always)]
    fn finish(&mut self, transition: u32, at: usize) -> ClassId {
        if let ended @ 1.. = transition % (1 << ENDED_BITS) {
            self.ends.as_mut_slice()[ended as usize] = at as u32 + transition / TAKES % 2;
        }
        ClassId::new(((transition % TAKES) >> ENDED_BITS) as usize)
    }

    /// Follows plain transitions. Returns the position, the row and the exit that stopped it.
    #[inline(always)]
    fn run(&mut self, bytes: &[u8], mut at: usize, mut row: u32) -> (usize, u32, u32) {
        while let Some(&byte) = bytes.get(at) {
            let next = self.table[self.cell(row, byte)];
            if next < LOOPS {
                row = next;
            } else if next >= EXIT {
                return (at, row, next);
            } else {
                if next & LOOPS != 0 {
                    at += self.loops[(next % LOOPS) as usize].span(&bytes[at + 1..]);
                }
                row = self.follow(row, next, at);
            }
            at += 1;
        }
        (at, row, UNBUILT)
    }

    /// Takes a transition that is no exit.
    #[inline(always)]
    fn follow(&mut self, row: u32, transition: u32, at: usize) -> u32 {
        let row = if transition & LOOPS != 0 { row } else { transition % LOOPS };
        if transition & ENDS != 0 {
            self.ends.as_mut_slice()[self.table[row as usize] as usize] = at as u32;
        }
        row
    }

    /// The rest of a scan that is long, or that meets anything but plain ASCII transitions.
    #[inline(never)]
    fn scan_on(&mut self, text: &str, start: usize, mut at: usize, mut row: u32) -> ClassId {
        let mut checkpoint =
            if start < self.reach { (start + STRIDE).next_multiple_of(STRIDE) } else { usize::MAX };
        let mut passed = Vec::new();
        let class = loop {
            let exit;
            (at, row, exit) = self.run(&text.as_bytes()[..text.len().min(checkpoint)], at, row);
            if exit >= DONE {
                break self.finish(exit, at);
            } else if at >= checkpoint {
                if let Some(&outcome) = self.memo.get(&(row, at as u32)) {
                    let (class, ends) = &self.outcomes[outcome];
                    for (&terminal, &end) in self.classes.members[*class].iter().zip(ends) {
                        if end as usize >= at {
                            self.ends[terminal] = end;
                        }
                    }
                    break *class;
                }
                passed.push((row, at as u32));
                checkpoint += STRIDE;
            }
            let c = text[at..].chars().next();
            let next = self.transition(row, c, text, at);
            row = match next.checked_sub(EXIT).and_then(|exit| self.exits.get(exit as usize)) {
                _ if next >= DONE => break self.finish(next, at),
                Some(&Exit::Step { row, class, ended }) => {
                    for &terminal in self.classes.members[ended].iter() {
                        self.ends[terminal] = at as u32;
                    }
                    let Some(row) = row else { break class };
                    row
                }
                _ => self.follow(row, next, at),
            };
            at += c.map_or(0, char::len_utf8);
        };
        self.deriver.work += ((at - start) / 8) as u64;
        if at - start >= STRIDE {
            self.reach = self.reach.max(at);
            let weight = if text.as_bytes()[start..at].is_ascii() { 1 } else { WIDE_WEIGHT };
            self.long_scans += weight * (at - start) as u64;
        }
        if !passed.is_empty() {
            let outcome = self.outcomes.next_id();
            self.memo.extend(passed.into_iter().map(|key| (key, outcome)));
            let ends = self.members(class).iter().map(|&terminal| self.ends[terminal]);
            self.outcomes.push((class, ends.collect()));
        }
        class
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
    fn transition(&mut self, row: u32, c: Option<char>, text: &str, at: usize) -> u32 {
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
                self.deriver.overflowed |= self.automaton_bytes() > self.deriver.max_bytes;
                let done = threads.is_empty() || self.overflowed();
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
        let mut matched = self.members(class).to_vec();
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

    #[cold]
    fn start_wanted(&mut self, want: WantId) {
        let wanted = &self.wants.members[want];
        let all = self.lexicon.terminals.pairs();
        let terminals: Vec<TerminalId> = all
            .filter(|(id, terminal)| terminal.is_ubiquitous() || wanted.binary_search(id).is_ok())
            .map(|(id, _)| id)
            .collect();
        self.starts[want] = self.start(&terminals);
    }

    fn start(&mut self, terminals: &[TerminalId]) -> u32 {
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
