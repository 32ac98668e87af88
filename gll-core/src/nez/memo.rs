//! Remembered results, which keep parsing linear.
//!
//! A unit can only run twice at one position if the parser has gone back over that position, so
//! nothing is remembered on fresh input: a grammar that never backtracks pays for no table, and
//! any other runs each unit at most twice per position and context. Results that are cheap to
//! work out again are not remembered either.

use rustc_hash::FxHashMap;

use super::analysis::Access;
use super::context::Context;
use super::log::{KeptId, Log};

/// The fewest steps for which a result is remembered.
pub(super) const WORTHWHILE: u64 = 64;
/// A long span of bytes is remembered at each multiple of this.
const STRIDE: usize = 128;

/// A run of a unit that is under way, and whose result may be remembered.
pub(super) struct Attempt {
    pub unit: u32,
    /// The heights of the machine's stacks, by which it knows when the run is over.
    pub values: usize,
    pub choices: usize,
    at: u32,
    key: u32,
    log: u32,
    cost: u64,
}

#[derive(Clone, Copy)]
struct Success {
    end: u32,
    events: Option<KeptId>,
    /// Where the values of the slots that the unit writes begin in [`Memo::written`].
    written: u32,
}

pub(super) struct Memo<'a> {
    units: &'a [Access],
    worthwhile: u64,
    /// The parser has never gone back from this position, or from a later one.
    pub fresh: usize,
    pub attempts: Vec<Attempt>,
    /// By unit, position and context.
    results: FxHashMap<(u32, u32, u32), Option<Success>>,
    /// One bit for each position that has a result.
    occupied: Vec<u64>,
    written: Vec<u32>,
    /// The steps that went into remembered results, which a caller would not take again.
    saved: u64,
    /// Where a span ends, by its set and a position in it.
    spans: FxHashMap<(u32, u32), u32>,
}

impl<'a> Memo<'a> {
    pub fn new(units: &'a [Access], worthwhile: u64) -> Memo<'a> {
        Memo {
            units,
            worthwhile,
            fresh: 0,
            attempts: Vec::new(),
            results: FxHashMap::default(),
            occupied: Vec::new(),
            written: Vec::new(),
            saved: 0,
            spans: FxHashMap::default(),
        }
    }

    /// Records that the parser goes back from `at`.
    #[inline]
    pub fn retreat(&mut self, at: usize) {
        self.fresh = self.fresh.max(at + 1);
    }

    /// What a unit leaves alone keeps its old value, so what it may write is part of the key too.
    fn key(&self, unit: u32, context: &mut Context) -> u32 {
        let Access { reads, writes } = self.units[unit as usize];
        context.key(reads | writes)
    }

    /// Repeats the effects of a remembered run, and gives its end, or `Some(None)` if it failed.
    #[inline]
    pub fn replay(
        &self,
        unit: u32,
        at: usize,
        context: &mut Context,
        log: &mut Log,
    ) -> Option<Option<usize>> {
        if self.occupied.get(at / 64)? >> (at % 64) & 1 == 0 {
            return None;
        }
        let result = self.results.get(&(unit, at as u32, self.key(unit, context)))?;
        Some(result.map(|success| {
            log.replay(success.events);
            let slots = context.slots_in(self.units[unit as usize].writes);
            for (slot, &value) in slots.zip(&self.written[success.written as usize..]) {
                context.set(slot, value);
            }
            success.end as usize
        }))
    }

    #[inline]
    pub fn begin(
        &mut self,
        unit: u32,
        at: usize,
        (values, choices): (usize, usize),
        steps: u64,
        context: &mut Context,
        log: &Log,
    ) {
        let (key, cost) = (self.key(unit, context), steps - self.saved);
        let (at, log) = (at as u32, log.mark());
        self.attempts.push(Attempt { unit, values, choices, at, key, log, cost });
    }

    /// Whether the last attempt is already worth remembering.
    #[inline]
    pub fn is_ripe(&self, steps: u64) -> bool {
        self.attempts.last().is_some_and(|last| steps - self.saved - last.cost >= self.worthwhile)
    }

    /// Ends the last attempt at `end`, or in failure.
    #[inline]
    pub fn end(&mut self, end: Option<usize>, steps: u64, context: &Context, log: &mut Log) {
        let ripe = self.is_ripe(steps);
        let Some(attempt) = self.attempts.pop().filter(|_| ripe) else { return };
        self.saved = steps - attempt.cost;
        let success = end.map(|end| {
            let written = self.written.len() as u32;
            let slots = context.slots_in(self.units[attempt.unit as usize].writes);
            self.written.extend(slots.map(|slot| context.get(slot)));
            Success { end: end as u32, events: log.keep(attempt.log), written }
        });
        self.results.insert((attempt.unit, attempt.at, attempt.key), success);
        let word = attempt.at as usize / 64;
        self.occupied.resize(self.occupied.len().max(word + 1), 0);
        self.occupied[word] |= 1 << (attempt.at % 64);
    }

    /// The end of the span of `members` from `from`, on input that was read before, and the
    /// number of bytes looked at.
    pub fn span(
        &mut self,
        set: u32,
        members: &[bool],
        input: &[u8],
        from: usize,
    ) -> (usize, usize) {
        let first_stop = (from + 1).next_multiple_of(STRIDE) + STRIDE;
        let (mut at, mut stop) = (from, first_stop);
        let end = loop {
            let stretch = &input[at..stop.min(input.len())];
            at += stretch.iter().take_while(|&&byte| members[usize::from(byte)]).count();
            if at < stop {
                break at;
            } else if let Some(&end) = self.spans.get(&(set, at as u32)) {
                break end as usize;
            }
            stop += STRIDE;
        };
        let passed = (first_stop..stop).step_by(STRIDE);
        self.spans.extend(passed.map(|stop| ((set, stop as u32), end as u32)));
        (end, at - from)
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.attempts[..])
            + size_of_val(&self.occupied[..])
            + size_of_val(&self.written[..])
            + 32 * self.results.capacity()
            + 16 * self.spans.capacity()
    }
}
