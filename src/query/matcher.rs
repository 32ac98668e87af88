//! Lays a code pattern against the leaves of a node.
//!
//! It is a backtracking search on an explicit stack, whose order gives the captures. A *step* stands
//! at a place of the pattern and before a node. It can take that node for a hole, spell it if it is a
//! leaf, or go down into it.
//!
//! Two bounds keep it polynomial. Each step with a choice is taken once for each value of the captures
//! that the rest of the pattern repeats. And it goes down past no more siblings than the rest of the
//! pattern could cover, so a node costs nothing for being deep.

use std::ops::Range;

use gll_core::limits::{Budget, Meter, Stop};
use rustc_hash::FxHashMap;

use super::code::{Code, HoleId, NameId};
use super::found::{Capture, Run};
use super::repeats::{Spine, end_of_repeat};
use super::spelling::{spell_gap, spell_leaf, spell_text};
use super::trail::{BYTES_PER_STEP, Taken, Trail};
use crate::tree::Node;

/// A step takes about as long as so many of the parser's, and a look into the memo as so many.
const STEP: usize = 8;
const LOOKUP: usize = 48;
/// Clearing a larger memo for each node would cost more than a new one.
const SMALL_MEMO: usize = 64;

/// Matches patterns in one tree, within one budget.
pub(super) struct Matcher<'t> {
    budget: Budget,
    scratch: Scratch<'t>,
    /// Why it gave up, and at which node. Nothing matches after that.
    pub stopped: Option<(Stop, Node<'t>)>,
}

#[derive(Default)]
struct Scratch<'t> {
    pending: Vec<Step<'t>>,
    trail: Trail<'t>,
    /// The steps taken, each with the [version](Trail::version) of the captures at the time.
    memo: FxHashMap<Key, u64>,
    spine: Spine,
}

#[derive(Clone, Copy)]
struct Step<'t> {
    at: usize,
    /// The index from which to look for the next node.
    next: u32,
    /// Where the text ends that has been matched.
    reached: usize,
    phase: Phase<'t>,
    /// The length of the trail, and what to add to it.
    bound: usize,
    taken: Option<Taken<'t>>,
}

#[derive(Clone, Copy)]
enum Phase<'t> {
    /// Something has just been matched.
    Fresh,
    /// It has gone down into so many nodes that have further children.
    Below(usize),
    /// The comma before a run has been left out, so the run must be empty.
    WithoutComma(HoleId),
    InRun(Growth<'t>),
}

/// A run that has taken `first` to `last`, and may take more.
#[derive(Clone, Copy)]
struct Growth<'t> {
    hole: HoleId,
    first: Node<'t>,
    last: Node<'t>,
    /// Whether `first` opens a node that the run could start with, which stands for all its children.
    opens: bool,
    /// The leaf at which it must end, if it repeats an earlier capture.
    until: Option<Node<'t>>,
}

/// A step's `at`, `next` and `reached`, and the choice that it has.
type Key = (usize, u32, usize, Visit);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Visit {
    Start,
    WithoutComma,
    InRun,
    /// The pattern spells what it could also pass over, or match leaf by leaf.
    Spelled,
}

impl<'t> Matcher<'t> {
    pub fn new(budget: Budget) -> Matcher<'t> {
        Matcher { budget, scratch: Scratch::default(), stopped: None }
    }

    /// Whether `code` matches `top`, with the same tokens for each name that `given` has.
    pub fn matches(&mut self, code: &Code, top: Node<'t>, given: &[Capture<'t>]) -> bool {
        if self.stopped.is_some() || !top.is_visible() {
            return false;
        }
        let meter = Meter::new(&mut self.budget, 0);
        let is_guest = top.guest_span().is_some();
        let text = if is_guest { &top.tree().guests().text } else { top.tree().source().text() };
        let scratch = &mut self.scratch;
        let mut attempt = Attempt { code, top, given, text, is_guest, scratch, meter };
        let outcome = attempt.run().and_then(|matches| attempt.meter.check().map(|()| matches));
        self.stopped = outcome.err().map(|stop| (stop, top));
        outcome == Ok(true)
    }

    /// Those of the last match, which was of `code` and `top`.
    pub fn captures(&self, code: &Code, top: Node<'t>) -> Vec<Capture<'t>> {
        self.scratch.trail.captures(code, top)
    }
}

/// One pattern against one node.
struct Attempt<'a, 't> {
    code: &'a Code,
    top: Node<'t>,
    given: &'a [Capture<'t>],
    /// What the parser of `top` read: the file, or a guest's text.
    text: &'t str,
    is_guest: bool,
    scratch: &'a mut Scratch<'t>,
    meter: Meter<'a>,
}

impl<'t> Attempt<'_, 't> {
    fn run(&mut self) -> Result<bool, Stop> {
        let Scratch { pending, memo, .. } = &mut *self.scratch;
        if memo.capacity() > SMALL_MEMO {
            *memo = FxHashMap::default();
        }
        memo.clear();
        pending.clear();
        let (next, reached) = (self.top.index, self.place(self.top).start);
        self.push(Step { at: 0, next, reached, phase: Phase::Fresh, bound: 0, taken: None });
        while let Some(step) = self.scratch.pending.pop() {
            self.meter.spend(STEP, 0)?;
            let bound = self.scratch.trail.resume(self.code, step.bound, step.taken);
            let step = Step { bound, taken: None, ..step };
            match step.phase {
                Phase::InRun(growth) => self.extend_run(step, growth)?,
                Phase::WithoutComma(hole) => {
                    if self.arrive(step, self.code.holes[hole].span.start, Visit::WithoutComma)? {
                        self.take(step, hole, Run(None), self.code.holes[hole].span.end);
                    }
                }
                Phase::Fresh | Phase::Below(_) if self.advance(step)? => return Ok(true),
                Phase::Fresh | Phase::Below(_) => {}
            }
        }
        Ok(false)
    }

    /// Whether the match is complete. If not, adds the ways to go on, the best last.
    fn advance(&mut self, step: Step<'t>) -> Result<bool, Stop> {
        let (code, is_fresh) = (self.code, matches!(step.phase, Phase::Fresh));
        let (node, ahead) = (self.top.visible_from(step.next), code.skip(step.at));
        let hole = code.hole_at(ahead);
        if is_fresh && hole.is_some() && !self.arrive(step, ahead, Visit::Start)? {
            return Ok(false);
        }
        let until = node.map_or(self.place(self.top).end, |node| self.place(node).start);
        let gap = self.text.get(step.reached..until).unwrap_or_default();
        let has_gap = !gap.trim_start().is_empty();
        let after_gap = has_gap.then(|| spell_gap(code, step.at, gap)).flatten();
        let after_guest = node.and_then(|node| Some((node, self.spell_guest(step, node)?)));
        if (after_gap.is_some() || after_guest.is_some())
            && !self.arrive(step, step.at, Visit::Spelled)?
        {
            return Ok(false);
        }
        if let Some(at) = after_gap {
            self.push(Step { at, reached: until, phase: Phase::Fresh, ..step });
        }
        if let Some((node, at)) = after_guest.filter(|_| !(has_gap && code.needs_gaps)) {
            self.push(Step { at, ..self.after(step, node) });
        }
        if !(has_gap && code.needs_gaps) {
            match node {
                Some(node) => self.at_node(step, node, hole)?,
                // A pattern of comments alone is no match for a node without leaves.
                None if ahead == code.text.len() && step.at > 0 => return self.test_last(),
                None => {}
            }
        }
        if is_fresh {
            self.leave_run_empty(step, ahead);
        }
        Ok(false)
    }

    /// In the host, a guest may be spelled as the file has it.
    fn spell_guest(&self, step: Step<'t>, node: Node<'t>) -> Option<usize> {
        let is_root =
            node.has_own_text() && !self.top.has_own_text() && !node.parent()?.has_own_text();
        is_root.then(|| spell_text(self.code, step.at, node.source_text()))?
    }

    fn at_node(
        &mut self,
        step: Step<'t>,
        node: Node<'t>,
        hole: Option<HoleId>,
    ) -> Result<(), Stop> {
        let code = self.code;
        if let Some(hole) = hole.filter(|&it| code.holes[it].is_run) {
            self.start_run(step, hole, node)?;
        }
        if node.is_leaf() {
            self.meter.spend(node.text().len().min(code.text.len()) / BYTES_PER_STEP, 0)?;
            let gap = self.text.get(step.reached..self.place(node).start);
            if let Some(at) = spell_leaf(code, step.at, node, gap.is_some_and(|it| !it.is_empty()))
            {
                self.push(Step { at, ..self.after(step, node) });
            }
        } else {
            let passed = if let Phase::Below(passed) = step.phase { passed } else { 0 };
            let passed = passed + usize::from(node.only_child().is_none());
            if passed <= code.text.len() - step.at {
                let reached = if code.needs_gaps { self.place(node).start } else { step.reached };
                self.push(Step {
                    next: node.index + 1,
                    reached,
                    phase: Phase::Below(passed),
                    ..step
                });
            }
        }
        if let Some(hole) = hole.filter(|&it| !code.holes[it].is_run) {
            self.take(step, hole, Run(Some((node, node))), code.holes[hole].span.end);
        }
        Ok(())
    }

    /// An empty run takes along the comma after it or the one before it, or neither.
    fn leave_run_empty(&mut self, step: Step<'t>, ahead: usize) {
        let code = self.code;
        let run_at = |at| code.hole_at(at).filter(|&it| code.holes[it].is_run);
        if let Some(hole) = run_at(ahead) {
            let end = code.holes[hole].span.end;
            for at in code.after_comma(end).into_iter().chain([end]) {
                self.take(step, hole, Run(None), at);
            }
        } else if let Some(hole) = code.after_comma(ahead).and_then(|it| run_at(code.skip(it))) {
            self.push(Step { phase: Phase::WithoutComma(hole), ..step });
        }
    }

    fn start_run(&mut self, step: Step<'t>, hole: HoleId, node: Node<'t>) -> Result<(), Stop> {
        let mut until = None;
        let Scratch { trail, spine, .. } = &mut *self.scratch;
        if let Some(known) =
            self.code.holes[hole].name.and_then(|it| trail.known(self.code, self.given, it))
        {
            let mut cost = 0;
            let known = known.0.map(|(first, last)| (spine.first_leaf(first, &mut cost), last));
            until = end_of_repeat(self.code, known, (node, self.top), &mut cost);
            self.meter.spend(cost, 0)?;
            if until.is_none() {
                return Ok(());
            }
        }
        let opens = matches!(step.phase, Phase::Below(_));
        let growth = Growth { hole, first: node, last: node, opens, until };
        self.push(Step { phase: Phase::InRun(growth), ..step });
        Ok(())
    }

    fn extend_run(&mut self, step: Step<'t>, growth: Growth<'t>) -> Result<(), Stop> {
        let Growth { hole, first, last, opens, until } = growth;
        // What follows does not depend on where such a run began.
        let is_free = self.code.holes[hole].name.is_none_or(|it| !self.is_constrained(it));
        if is_free
            && !self.is_new((self.code.holes[hole].span.start, last.index, 0, Visit::InRun))?
        {
            return Ok(());
        }
        let parent = last.parent().filter(|_| last != self.top);
        let sibling = parent.and_then(|parent| parent.visible_from(last.after()));
        let is_complete = until.map(|leaf| leaf.index < last.after());
        if let Some(last) = sibling.filter(|_| is_complete != Some(true)) {
            self.push(Step { phase: Phase::InRun(Growth { last, ..growth }), ..step });
        }
        if (sibling.is_some() || !opens) && is_complete != Some(false) {
            self.take(step, hole, Run(Some((first, last))), self.code.holes[hole].span.end);
        }
        Ok(())
    }

    /// Lets a hole take `run`, and goes on at `at`.
    fn take(&mut self, step: Step<'t>, hole: HoleId, run: Run<'t>, at: usize) {
        let next = run.0.map_or(step, |(_, last)| self.after(step, last));
        let taken = Some(Taken { hole, run, from: step.reached, next: next.next });
        self.push(Step { at, phase: Phase::Fresh, taken, ..next });
    }

    fn after(&self, step: Step<'t>, node: Node<'t>) -> Step<'t> {
        Step { next: node.after(), reached: self.place(node).end, phase: Phase::Fresh, ..step }
    }

    fn push(&mut self, step: Step<'t>) {
        self.scratch.pending.push(step);
    }

    /// A node's span in `text`.
    fn place(&self, node: Node<'_>) -> Range<usize> {
        if self.is_guest { node.guest_span().unwrap_or_default() } else { node.text_span() }
    }

    /// Whether it is worth going on from a choice at `at`.
    fn arrive(&mut self, step: Step<'t>, at: usize, visit: Visit) -> Result<bool, Stop> {
        Ok(self.test_last()? && self.is_new((at, step.next, step.reached, visit))?)
    }

    /// Notes a step. One that was taken before has failed.
    fn is_new(&mut self, key: Key) -> Result<bool, Stop> {
        // There is one way to the start, and most nodes fail right after it.
        if key.0 == 0 && key.3 != Visit::Spelled {
            return Ok(true);
        }
        let version = self.scratch.trail.version(self.code, key.0);
        let known = self.scratch.memo.insert(key, version);
        let bytes = if known.is_none() { 2 * size_of_val(&(key, version)) } else { 0 };
        self.meter.spend(LOOKUP, bytes).map(|()| known != Some(version))
    }

    /// Whether not every text will do for a name.
    fn is_constrained(&self, name: NameId) -> bool {
        let name = &self.code.names[name];
        !name.tests.is_empty()
            || name.holes.is_some_and(|(first, last)| first != last)
            || self.given.iter().any(|capture| capture.name == name.text)
    }

    fn test_last(&mut self) -> Result<bool, Stop> {
        let mut cost = 0;
        let passes = self.scratch.trail.test_last(self.code, self.given, &mut cost);
        self.meter.spend(cost, 0).map(|()| passes)
    }
}
