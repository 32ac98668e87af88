//! Sub-parses, and the memo of what they found.
//!
//! `&`, `!`, `/`, `<recover>` and a sea's island, boundary and water rules are *predicates*, each
//! answered by a parse of its own. It is run to its end, so every call in it has all of its results
//! by then. Those of its direct calls, and of costly rules, are memoized, and the parse that asked takes
//! them instead of reading the same text again.

use gll_lexer::{Id, IdVec, id};

use super::descriptor::{ContextId, Match, MemoId};
use super::memo::{Key, Memo};
use super::trail::{Mark, Trailed};
use crate::forest::SymbolId;
use crate::offset::Offset;
use crate::tables::{EdgeId, InstanceId, PredicateId, Purpose, Tables};

/// Once sub-parses have taken this many steps for each byte reached, they are reading the same
/// text over and over, and every call in them is memoized from then on.
const STEPS_PER_BYTE: u64 = 24;

/// A sub-parse of at most so many steps is run again rather than remembered.
const CHEAP: u64 = 32;

id! {
    /// A memoized result.
    pub(super) struct ResultId;
}

/// What a parse is to read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub instance: InstanceId,
    /// None for the whole text.
    pub predicate: Option<PredicateId>,
    pub at: Offset,
    pub context: ContextId,
    pub token_end: Offset,
    /// Whether a sea at `at` opens a boundary.
    pub opening: bool,
    /// Whether its attempts count for the place of a syntax error.
    pub counts: bool,
}

impl Request {
    pub fn whole(instance: InstanceId) -> Request {
        let (at, context) = (Offset::START, ContextId::EMPTY);
        Request {
            instance,
            predicate: None,
            at,
            context,
            token_end: at,
            opening: false,
            counts: true,
        }
    }
}

/// A parse of the whole text, or a sub-parse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub request: Request,
    /// Its longest match so far.
    pub found: Option<Match>,
    /// Whether it needs no more work.
    pub is_answered: bool,
    /// `Subparses::calls`, `waters` and `pinned`, and the steps taken, when it began.
    calls: usize,
    waters: usize,
    pinned: u64,
    steps: u64,
}

/// What it takes to put [`Subparses`] back as they were.
pub(super) struct Saved {
    run: Run,
    latest: Option<(Key, Option<Match>)>,
    /// The lengths of `results`, `called`, `answered` and `dead_ends`.
    lengths: [usize; 4],
    calls: Mark,
    waters: Mark,
    pinned: u64,
    steps: u64,
    reach: Offset,
}

pub(super) struct Subparses {
    pub run: Run,
    /// Every result of the start rule that spans the text.
    pub finished: Vec<SymbolId>,
    /// Each with the one before it of the same call.
    pub results: IdVec<ResultId, (Match, Option<ResultId>)>,
    /// Whether every call is memoized.
    pub memoizes_all: bool,
    /// Whether a diagnosis is on, or the trial of a repair. That must see the attempts that count,
    /// even if a lookahead has made them before.
    pub is_diagnosing: bool,
    /// The newest result of each call and predicate, if it has any.
    called: Memo<Option<ResultId>>,
    answered: Memo<Option<ResultId>>,
    /// The answer that the last sub-parse found, for the parse that waited for it.
    latest: Option<(Key, Option<Match>)>,
    /// The calls whose sub-parses are not over, with their results so far.
    calls: Trailed<(Key, Option<ResultId>)>,
    /// Where those calls, or the sub-parses' own expressions, have entered water.
    waters: Trailed<(Key, Option<MemoId>)>,
    /// Water from which the rule is known not to reach its end. Without it, each of n unclosed
    /// brackets would go through all the islands after it.
    dead_ends: Memo<()>,
    /// Counts what has been kept that refers to the forest.
    pinned: u64,
    /// The steps of all sub-parses, and the furthest position that one has reached.
    steps: u64,
    pub reach: Offset,
}

impl Subparses {
    pub fn new(request: Request) -> Subparses {
        Subparses {
            run: Run {
                request,
                found: None,
                is_answered: false,
                calls: 0,
                waters: 0,
                pinned: 0,
                steps: 0,
            },
            finished: Vec::new(),
            results: IdVec::default(),
            memoizes_all: false,
            is_diagnosing: false,
            called: Memo::default(),
            answered: Memo::default(),
            latest: None,
            calls: Trailed::default(),
            waters: Trailed::default(),
            dead_ends: Memo::default(),
            pinned: 0,
            steps: 0,
            reach: Offset::START,
        }
    }

    pub fn clear(&mut self) {
        self.finished.clear();
        self.results.clear();
        self.called.clear();
        self.answered.clear();
        self.calls.clear(usize::MAX);
        self.waters.clear(usize::MAX);
        self.dead_ends.clear();
        (self.latest, self.memoizes_all, self.steps, self.reach) = (None, false, 0, Offset::START);
    }

    pub fn bytes(&self) -> usize {
        let memos = self.called.bytes() + self.answered.bytes() + self.dead_ends.bytes();
        self.results.bytes() + self.calls.bytes() + self.waters.bytes() + memos
    }

    pub fn save(&mut self) -> Saved {
        let Subparses { run, latest, pinned, steps, reach, .. } = *self;
        let lengths =
            [self.results.len(), self.called.len(), self.answered.len(), self.dead_ends.len()];
        let (calls, waters) = (self.calls.mark(), self.waters.mark());
        Saved { run, latest, lengths, calls, waters, pinned, steps, reach }
    }

    pub fn restore(&mut self, saved: &Saved) {
        let Saved { run, latest, lengths, calls, waters, pinned, steps, reach } = *saved;
        (self.run, self.latest) = (run, latest);
        (self.pinned, self.steps, self.reach) = (pinned, steps, reach);
        self.finished.clear();
        self.results.truncate(lengths[0]);
        self.called.truncate(lengths[1]);
        self.answered.truncate(lengths[2]);
        self.dead_ends.truncate(lengths[3]);
        self.calls.undo(calls);
        self.waters.undo(waters);
    }

    /// Whether a sea at `at` would open the boundary that is being tried.
    #[inline]
    pub fn is_opening(&self, at: Offset) -> bool {
        self.run.request.opening && self.run.request.at == at
    }

    #[inline]
    fn key(
        &self,
        what: impl Id,
        [opening, counts]: [bool; 2],
        at: Offset,
        context: ContextId,
    ) -> Key {
        let flags = u32::from(opening) << 1 | u32::from(counts && self.is_diagnosing);
        Key { what: (what.index() as u32) << 2 | flags, at, context }
    }

    /// None if such calls are not memoized.
    #[inline]
    fn call_key(
        &self,
        tables: &Tables,
        id: InstanceId,
        at: Offset,
        context: ContextId,
    ) -> Option<Key> {
        let instance = &tables.instances[id];
        let flags = [instance.opens_with_sea && self.is_opening(at), self.run.request.counts];
        (instance.memoized || self.memoizes_all).then(|| self.key(id, flags, at, context))
    }

    #[inline]
    fn request_key(&self, request: Request) -> Option<Key> {
        let Request { predicate, opening, counts, at, context, .. } = request;
        Some(self.key(predicate?, [opening, counts], at, context))
    }

    /// No call from this position on has been memoized.
    #[inline(always)]
    pub fn horizon(&self) -> Offset {
        self.called.horizon
    }

    /// If a sub-parse has made this call before: its newest result, if it has any.
    #[inline(always)]
    pub fn recall(
        &self,
        tables: &Tables,
        instance: InstanceId,
        at: Offset,
        context: ContextId,
    ) -> Option<Option<ResultId>> {
        // Most calls lie past the memo, and are spared the making of a key.
        if at >= self.horizon() {
            return None;
        }
        self.called.get(self.call_key(tables, instance, at, context)?)
    }

    /// Starts to gather the results of a new call in a sub-parse, if they are to be memoized.
    #[inline]
    pub fn open_call(
        &mut self,
        tables: &Tables,
        instance: InstanceId,
        at: Offset,
        context: ContextId,
    ) -> Option<MemoId> {
        self.run.request.predicate?;
        self.calls.push((self.call_key(tables, instance, at, context)?, None));
        Some(MemoId::new(self.calls.len() - 1))
    }

    /// A call that a ranked parse has handed over is none of these, since that has no sub-parses.
    #[inline]
    pub fn memoize(&mut self, call: Option<MemoId>, found: Match) {
        if let Some((_, newest)) = call.and_then(|call| self.calls.get_mut(call.index())) {
            *newest = Some(self.results.push((found, *newest)));
        }
    }

    /// Keeps the nodes of the current sub-parse in the forest.
    pub fn pin_forest(&mut self) {
        self.pinned += 1;
    }

    /// Lets `call` enter water. False if that is known to lead nowhere.
    #[inline]
    pub fn enter_water(
        &mut self,
        edge: EdgeId,
        at: Offset,
        context: ContextId,
        call: Option<MemoId>,
    ) -> bool {
        if self.run.request.predicate.is_none() {
            return true;
        }
        let key = self.key(edge, [self.is_opening(at), self.run.request.counts], at, context);
        let is_open = self.dead_ends.get(key).is_none();
        if is_open {
            self.waters.push((key, call));
        }
        is_open
    }

    /// The match that answers a request, if a sub-parse has found that out.
    #[inline]
    pub fn answer(&mut self, request: Request) -> Option<Option<Match>> {
        let key = self.request_key(request)?;
        match self.latest.take() {
            Some((asked, answer)) if asked == key => Some(answer),
            _ => Some(self.answered.get(key)?.map(|result| self.results[result].0)),
        }
    }

    /// Starts a parse after so many steps, and returns the one that was running.
    #[inline]
    pub fn enter(&mut self, request: Request, steps: u64) -> Run {
        let (calls, waters, pinned) = (self.calls.len(), self.waters.len(), self.pinned);
        let run = Run { request, found: None, is_answered: false, calls, waters, pinned, steps };
        std::mem::replace(&mut self.run, run)
    }

    /// Takes a result of the sub-parse's own expression.
    #[inline]
    pub fn succeed(&mut self, purpose: Purpose, found: Match) {
        if !purpose.needs_text() || found.token_end > self.run.request.at {
            self.run.found = Some(found);
            // With nothing to memoize and no length to find, the first match is enough.
            self.run.is_answered |=
                purpose != Purpose::Longest && self.calls.len() == self.run.calls;
        }
    }

    /// Memoizes what the sub-parse has found, which got to `at`, and goes back to `outer`. Returns
    /// whether anything refers to the nodes that it built.
    #[inline]
    pub fn leave(&mut self, tables: &Tables, outer: Run, at: Offset, steps: u64) -> bool {
        let run = std::mem::replace(&mut self.run, outer);
        if !run.is_answered {
            for &(key, call) in self.waters.iter().skip(run.waters) {
                if call.map_or(run.found.is_none(), |call| self.calls[call.index()].1.is_none()) {
                    self.dead_ends.insert(key, ());
                }
            }
            for &(key, newest) in self.calls.iter().skip(run.calls) {
                self.called.insert(key, newest);
                self.pinned += u64::from(newest.is_some());
            }
        }
        self.waters.truncate(run.waters);
        self.calls.truncate(run.calls);
        self.latest = self.request_key(run.request).map(|key| (key, run.found));
        if let Some((key, found)) = self.latest.filter(|_| steps.wrapping_sub(run.steps) > CHEAP) {
            self.answered.insert(key, found.map(|found| self.results.push((found, None))));
        }
        self.reach = self.reach.max(at);
        let purpose = run.request.predicate.map(|it| tables.predicates[it].purpose);
        self.pinned += u64::from(purpose == Some(Purpose::Longest) && run.found.is_some());
        self.pinned != run.pinned
    }

    /// Counts the steps of a sub-parse that is at `at`, in a parse that began at `start`, and
    /// memoizes every call once sub-parses cost more than a linear parse would.
    pub fn watch(&mut self, steps: u64, start: Offset, at: Offset) {
        self.steps += steps;
        let bytes = u64::from(self.reach.max(at).0 - start.0);
        self.memoizes_all |= self.steps > STEPS_PER_BYTE * (bytes + 1000);
    }
}
