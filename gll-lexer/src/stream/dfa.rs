//! The lazy DFA of a lexer. A state is a list of paths through the [`Nfa`], in order of priority.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::nfa::{ConditionId, EntryId, ModeId, Nfa, SetId, State, StateId};
use crate::byteset::ByteSet;
use crate::charset::alphabet;
use crate::id::{Id, IdVec, Interner};

/// A scan of so many bytes is long.
const LONG: usize = 256;

crate::id! {
    /// A call that is open on a [`Path`].
    struct FrameId;
    /// A state of the DFA.
    struct PathsId;
}

/// A transition below this is the row of the next state. From here up to [`DEAD`] the state stays
/// as it is, and the transition numbers one of [`Dfa::loops`].
const LOOPS: u32 = 1 << 31;
const DEAD: u32 = u32::MAX - 1;
const UNBUILT: u32 = u32::MAX;

/// The cell of a row before its transitions, which holds the rule that accepts there, plus 1.
const HEAD: usize = 1;

/// Answers a condition at the position that the paths have come to.
pub(super) type Ask<'a> = &'a mut dyn FnMut(ConditionId) -> bool;

/// Where one path of a rule is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Path {
    state: StateId,
    stack: Option<FrameId>,
    entry: EntryId,
    /// Whether it has been through a non-greedy loop.
    is_lazy: bool,
}

/// A state, as the place of its row in [`Dfa::table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Row(u32);

pub(super) struct Dfa<T> {
    pub nfa: Arc<Nfa<T>>,
    columns: [u8; 256],
    /// A character of each group that has a column.
    pub samples: Vec<char>,
    /// A row per state: its head, a column per group of ASCII characters, and one that stays unbuilt
    /// for all other bytes.
    table: Vec<u32>,
    /// Transitions on characters past ASCII, and on the end of the text.
    wide: FxHashMap<(Row, Option<char>), u32>,
    loops: Vec<ByteSet>,
    starts: IdVec<ModeId, u32>,
    states: Interner<PathsId, Arc<[Path]>>,
    frames: Interner<FrameId, (StateId, Option<FrameId>)>,
    seen: FxHashSet<Path>,
    /// About how much memory it takes, and the most that it may.
    pub bytes: usize,
    pub max_bytes: usize,
    /// The steps spent on new states and on text.
    pub work: u64,
    /// The bytes that scans of [`LONG`] or more have ever read.
    pub long_scans: u64,
    /// No state is built once that is more than this.
    pub max_work: u64,
    /// Set when a match is decided by the end of the text.
    pub met_end: bool,
}

/// The paths of a state that is being built.
struct Closure<'a> {
    paths: Vec<Path>,
    pending: Vec<Path>,
    /// The last rule that has accepted.
    accepted: Option<EntryId>,
    is_at_end: bool,
    ask: Ask<'a>,
    /// Whether a condition was asked, so that the result holds only here.
    has_asked: bool,
}

impl<'a> Closure<'a> {
    fn new(ask: Ask<'a>, is_at_end: bool) -> Closure<'a> {
        let (paths, pending) = Default::default();
        Closure { paths, pending, accepted: None, is_at_end, ask, has_asked: false }
    }

    /// Whether a better path of the same rule has ended a non-greedy one.
    fn is_beaten(&self, path: Path) -> bool {
        path.is_lazy && self.accepted == Some(path.entry)
    }
}

impl<T> Dfa<T> {
    pub fn new(nfa: Arc<Nfa<T>>, max_bytes: usize) -> Dfa<T> {
        let (samples, columns) = alphabet(nfa.ascii.iter().copied());
        Dfa {
            columns: columns.map(|column| column + HEAD as u8),
            samples,
            // Room that is not used costs nothing, but a table that has to move leaves a hole.
            table: Vec::with_capacity(1 << 18),
            wide: FxHashMap::default(),
            loops: Vec::new(),
            starts: IdVec::filled(UNBUILT, nfa.modes.len()),
            states: Interner::default(),
            frames: Interner::default(),
            seen: FxHashSet::default(),
            bytes: 0,
            max_bytes: max_bytes.min(LOOPS as usize),
            work: 0,
            long_scans: 0,
            max_work: u64::MAX,
            met_end: false,
            nfa,
        }
    }

    /// The rule with the longest match at `start`, and where that ends. `ask` is given the position.
    #[inline(always)]
    pub fn longest(
        &mut self,
        text: &str,
        start: usize,
        mode: ModeId,
        mut ask: impl FnMut(ConditionId, usize) -> bool,
    ) -> Option<(EntryId, usize)> {
        let mut row = match self.starts[mode] {
            UNBUILT => self.start(mode, &mut |it| ask(it, start))?.0,
            DEAD => return None,
            row => row,
        };
        let (bytes, mut at) = (text.as_bytes(), start);
        let (mut winner, mut end) = (0, start);
        loop {
            let head = self.table[row as usize];
            (winner, end) = if head == 0 { (winner, end) } else { (head, at) };
            let cell = |&byte: &u8| row as usize + usize::from(self.columns[usize::from(byte)]);
            match bytes.get(at).map_or(UNBUILT, |byte| self.table[cell(byte)]) {
                next @ ..LOOPS => (row, at) = (next, at + 1),
                DEAD => break,
                UNBUILT => {
                    let c = text[at..].chars().next();
                    at += c.map_or(0, char::len_utf8);
                    self.met_end |= c.is_none();
                    let Some(next) = self.step(Row(row), c, &mut |it| ask(it, at)) else { break };
                    row = next.0;
                    if c.is_none() {
                        return self.winner(next).map(|it| (it, at)).or(accepted(winner, end));
                    }
                }
                next => at += 1 + self.loops[(next - LOOPS) as usize].span(&bytes[at + 1..]),
            }
        }
        self.work += 1 + ((at - start) / 8) as u64;
        if at - start >= LONG {
            self.long_scans += (at - start) as u64;
        }
        accepted(winner, end)
    }

    /// Whether it has passed a limit. Its results are void from then on.
    #[inline]
    pub fn is_spent(&self) -> bool {
        self.bytes > self.max_bytes || self.work > self.max_work
    }

    /// The rule that accepts in a state, if any does.
    pub fn winner(&self, row: Row) -> Option<EntryId> {
        accepted(self.table[row.0 as usize], 0).map(|it| it.0)
    }

    /// What the paths of a state can read next, each with its rule. None stands for a match.
    pub fn reads(&self, row: Row) -> impl Iterator<Item = (EntryId, Option<SetId>)> {
        self.paths(row).iter().filter_map(|path| match self.nfa.states[path.state] {
            State::Read(set, _) => Some((path.entry, Some(set))),
            State::Stop | State::End(_) => Some((path.entry, None)),
            _ => None,
        })
    }

    /// The first state of a mode, unless no rule can match.
    #[cold]
    pub fn start(&mut self, mode: ModeId, ask: Ask<'_>) -> Option<Row> {
        if self.starts[mode] != UNBUILT {
            return live(self.starts[mode]);
        }
        let (nfa, mut closure) = (self.nfa.clone(), Closure::new(ask, false));
        for &entry in &nfa.modes[mode] {
            let state = nfa.entries[entry].start;
            self.close(&mut closure, Path { state, stack: None, entry, is_lazy: false });
        }
        let row = self.row(&closure.paths);
        if !closure.has_asked {
            self.starts[mode] = row;
        }
        live(row)
    }

    /// The state after a character, or after the end of the text; unless no path goes on, or the
    /// automaton is spent.
    #[inline(never)]
    pub fn step(&mut self, row: Row, c: Option<char>, ask: Ask<'_>) -> Option<Row> {
        let column = c.filter(char::is_ascii).map(|c| usize::from(self.columns[c as usize]));
        let known = match column {
            Some(column) => self.table[row.0 as usize + column],
            None => self.wide.get(&(row, c)).copied().unwrap_or(UNBUILT),
        };
        match known {
            UNBUILT if self.is_spent() => return None,
            UNBUILT => {}
            DEAD | ..LOOPS => return live(known),
            _ => return Some(row),
        }
        let (next, is_lasting) = self.build(row, c, ask);
        match column {
            _ if !is_lasting => {}
            Some(_) if next == row.0 => self.mark_loops(row),
            Some(column) => self.table[row.0 as usize + column] = next,
            None => {
                self.bytes += 16;
                self.wide.insert((row, c), next);
            }
        }
        live(next)
    }

    /// Builds all transitions of a state that loops, so that its runs can be passed over at once.
    fn mark_loops(&mut self, row: Row) {
        let flag = LOOPS + self.loops.len() as u32;
        // One state tells far fewer characters apart than the whole automaton does.
        let sets: FxHashSet<SetId> = self.reads(row).filter_map(|it| it.1).collect();
        let (samples, groups) = alphabet(sets.into_iter().map(|it| self.nfa.ascii[it]));
        let mut build = |c| match self.build(row, Some(c), &mut |_| false) {
            (_, false) => UNBUILT,
            (next, true) if next == row.0 => flag,
            (next, true) => next,
        };
        let transitions: Vec<u32> = samples.into_iter().map(&mut build).collect();
        for (cell, &c) in (row.0 as usize + HEAD..).zip(&self.samples) {
            self.table[cell] = transitions[usize::from(groups[c as usize])];
        }
        let cell = |byte: u8| row.0 as usize + usize::from(self.columns[usize::from(byte)]);
        self.loops.push(ByteSet::new(|byte| self.table[cell(byte)] == flag));
        self.bytes += size_of::<ByteSet>();
    }

    /// A transition, and whether it holds everywhere.
    fn build(&mut self, row: Row, c: Option<char>, ask: Ask<'_>) -> (u32, bool) {
        let (paths, mut closure) = (self.paths(row).clone(), Closure::new(ask, c.is_none()));
        self.work += paths.len() as u64 / 8;
        for &path in paths.iter() {
            let state = match (&self.nfa.states[path.state], c) {
                (&State::Read(set, next), Some(c)) if self.nfa.contains(set, c) => next,
                (&State::End(next), None) => next,
                _ => continue,
            };
            if !closure.is_beaten(path) {
                self.close(&mut closure, Path { state, ..path });
            }
        }
        (self.row(&closure.paths), !closure.has_asked)
    }

    /// Adds where a path can be without reading more, depth first, which keeps the priorities.
    fn close(&mut self, closure: &mut Closure<'_>, path: Path) {
        closure.pending.push(path);
        while let Some(path) = closure.pending.pop() {
            if !self.seen.insert(path) {
                continue;
            }
            self.work += 1;
            let to = |state| Path { state, ..path };
            match self.nfa.states[path.state] {
                State::Split(ref arms) => {
                    closure.pending.extend(arms.iter().rev().map(|&arm| to(arm)));
                }
                State::Lazy(next) => closure.pending.push(Path { is_lazy: true, ..to(next) }),
                // Calls can multiply the paths at every level.
                State::Call(..) if self.bytes > self.max_bytes => {}
                State::Call(callee, next) => {
                    let known = self.frames.len();
                    let stack = Some(self.frames.id((next, path.stack)));
                    self.bytes += 128 * (self.frames.len() - known);
                    closure.pending.push(Path { stack, ..to(callee) });
                }
                State::If(condition, value, next) => {
                    closure.has_asked = true;
                    closure.pending.extend(((closure.ask)(condition) == value).then(|| to(next)));
                }
                State::Stop if let Some(top) = path.stack => {
                    let (state, stack) = self.frames[top];
                    closure.pending.push(Path { stack, ..to(state) });
                }
                State::Stop => {
                    closure.accepted = Some(path.entry);
                    closure.paths.push(path);
                }
                State::End(next) if closure.is_at_end => closure.pending.push(to(next)),
                State::Read(..) | State::End(_) if closure.is_beaten(path) => {}
                State::Read(..) | State::End(_) => closure.paths.push(path),
            }
        }
    }

    fn width(&self) -> usize {
        HEAD + self.samples.len() + 1
    }

    fn paths(&self, row: Row) -> &Arc<[Path]> {
        &self.states[PathsId::new(row.0 as usize / self.width())]
    }

    /// The row of the state that has just been built.
    fn row(&mut self, paths: &[Path]) -> u32 {
        // Clearing takes as long as the set has ever been large.
        if self.seen.capacity() > 256 {
            self.seen = FxHashSet::default();
        }
        self.seen.clear();
        if paths.is_empty() {
            return DEAD;
        }
        let (width, known) = (self.width(), self.states.find(paths));
        let id = known.unwrap_or_else(|| {
            let winner = paths.iter().find(|path| path.state == StateId::STOP);
            // Most tokens end where nothing can go on, and that is known without a look.
            let goes_on = paths.iter().any(|path| path.state != StateId::STOP);
            self.table.push(winner.map_or(0, |path| path.entry.index() as u32 + 1));
            self.table
                .resize(self.table.len() + width - HEAD, if goes_on { UNBUILT } else { DEAD });
            self.bytes += 64 + 4 * width + size_of_val(paths);
            self.states.id(paths.into())
        });
        (id.index() * width) as u32
    }
}

fn live(row: u32) -> Option<Row> {
    (row != DEAD).then_some(Row(row))
}

/// The rule in the head of a row, with the end of its match.
#[inline(always)]
fn accepted(head: u32, end: usize) -> Option<(EntryId, usize)> {
    Some((EntryId::new(head.checked_sub(1)? as usize), end))
}
