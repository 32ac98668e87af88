//! Finds the longest match of many terminals at once, by running the [`Dfa`] over a text.

mod dfa;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::dfa::ClassId;
use self::dfa::{DONE, Dfa, ENDED_BITS, ENDS, EXIT, Exit, LOOPS, Sets, TAKES, UNBUILT};
use crate::id::{Id, IdVec};
use crate::lexicon::{LayoutId, Lexicon, Opening, TerminalId};
use crate::term::TermId;

crate::id! {
    /// A set of terminals to look for.
    pub struct WantId;
    /// The result of a long scan.
    struct OutcomeId;
}

impl WantId {
    /// The empty set: a scan for it finds only the ubiquitous terminals.
    pub const NOTHING: WantId = WantId::at(0);
}

/// A byte of a long scan counts as so many if the text is not all ASCII, which is that much slower.
const WIDE_WEIGHT: u64 = 16;

/// A scan that is this long, and starts within an earlier long one, is memoized at such intervals.
/// A later scan which gets there in the same state takes its result. An unclosed comment that is
/// opened n times then costs n, not n².
const STRIDE: usize = 256;

/// Scans text for the terminals of one [`Lexicon`]. It learns as it goes, so reuse it.
#[derive(Debug)]
pub struct Scanner {
    lexicon: Arc<Lexicon>,
    dfa: Dfa,
    /// By byte: whether any layout may start with it.
    opens_layout: [bool; 256],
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
}

impl Scanner {
    /// A scanner whose automaton may grow to `max_bytes`.
    pub fn new(lexicon: Arc<Lexicon>, max_bytes: usize) -> Scanner {
        Scanner {
            dfa: Dfa::new(lexicon.clone(), max_bytes),
            opens_layout: std::array::from_fn(|byte| {
                lexicon.layouts.iter().any(|it| it.openings[byte] != Opening::None)
            }),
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
            lexicon,
        }
    }

    /// Must be called before each new text.
    pub fn reset(&mut self) {
        self.memo.clear();
        self.outcomes.clear();
        self.replayed.clear();
        self.replayed.shrink_to(1 << 16);
        (self.dfa.deriver.work, self.reach) = (0, 0);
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
        self.dfa.classes.id(if terminal == Lexicon::ANYTHING { &both[..1] } else { &both })
    }

    /// Whether the automaton outgrew its limit. Results are void from then on.
    pub fn overflowed(&self) -> bool {
        self.dfa.deriver.overflowed
    }

    /// About how much memory the automaton takes.
    pub fn automaton_bytes(&self) -> usize {
        self.dfa.bytes() + self.wants.bytes
    }

    /// About how much memory the memo of the current text takes.
    pub fn memo_bytes(&self) -> usize {
        16 * self.memo.len() + 48 * self.outcomes.len() + size_of_val(&*self.replayed)
    }

    /// The steps spent on long scans and new states since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.dfa.deriver.work)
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
        &self.dfa.classes.members[class]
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
        match byte.and_then(|&it| self.dfa.table.get(self.dfa.cell(row, it))) {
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
        for &terminal in self.dfa.classes.members[class].iter().rev() {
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
            self.layout_starts[layout] = self.dfa.start(&terminals);
        }
        let class = self.scan_from(text, at, at, self.layout_starts[layout]);
        let ends = self.members(class).iter().map(|&terminal| (terminal, self.end(terminal, at)));
        ends.max_by_key(|&(_, end)| end).filter(|&(_, end)| end > at)
    }

    /// Whether an assertion, made by `Terms::not_ahead` or `Terms::not_behind`, holds at `at`.
    pub fn holds(&mut self, assertion: TermId, text: &str, at: usize) -> bool {
        self.dfa.deriver.holds(assertion, text, at)
    }

    /// Whether `term` matches exactly the text from `start` to `end`.
    pub fn matches(&mut self, term: TermId, text: &str, start: usize, end: usize) -> bool {
        self.dfa.deriver.matches(term, text, start, Some(end))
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
            let next = self.dfa.table[self.dfa.cell(row, byte)];
            if next < LOOPS {
                row = next;
            } else if next >= EXIT {
                return (at, row, next);
            } else {
                if next & LOOPS != 0 {
                    at += self.dfa.loops[(next % LOOPS) as usize].span(&bytes[at + 1..]);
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
            self.ends.as_mut_slice()[self.dfa.table[row as usize] as usize] = at as u32;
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
                    for (&terminal, &end) in self.dfa.classes.members[*class].iter().zip(ends) {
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
            let next = self.dfa.transition(row, c, text, at);
            row = match next.checked_sub(EXIT).and_then(|exit| self.dfa.exits.get(exit as usize)) {
                _ if next >= DONE => break self.finish(next, at),
                Some(&Exit::Step { row, class, ended }) => {
                    for &terminal in self.dfa.classes.members[ended].iter() {
                        self.ends[terminal] = at as u32;
                    }
                    let Some(row) = row else { break class };
                    row
                }
                _ => self.follow(row, next, at),
            };
            at += c.map_or(0, char::len_utf8);
        };
        self.dfa.deriver.work += ((at - start) / 8) as u64;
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

    #[cold]
    fn start_wanted(&mut self, want: WantId) {
        let wanted = &self.wants.members[want];
        let all = self.lexicon.terminals.pairs();
        let terminals: Vec<TerminalId> = all
            .filter(|(id, terminal)| terminal.is_ubiquitous() || wanted.binary_search(id).is_ok())
            .map(|(id, _)| id)
            .collect();
        self.starts[want] = self.dfa.start(&terminals);
    }
}
