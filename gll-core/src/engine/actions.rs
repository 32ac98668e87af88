//! What to do at a slot, given the tokens that match: FIRST and FOLLOW, tested once and cached.

use gll_lexer::{ClassId, Id, LayoutId, Lexicon, TerminalId, WantId};

use super::{Engine, Job};
use crate::forest::raw::{Edge, EdgeId, NONE, Purpose, SlotId, Symbol, Tables, TestId, id};

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// Nothing is viable.
    Fail,
    /// Read a token: `length` bytes, or if that is [`NONE`], as far as `terminal` matched.
    Shift {
        edge: EdgeId,
        target: SlotId,
        want: WantId,
        layout: LayoutId,
        terminal: TerminalId,
        length: u32,
        /// Whether the rule can only end after it, and its callers want tokens that are costly to scan for.
        ends: bool,
    },
    /// Call a rule that needs neither a memo nor, while the parse is alone, a shared node.
    Call { edge: EdgeId, start: SlotId },
    /// Pass a test whose answer the tokens give away.
    Pass { edge: EdgeId, target: SlotId },
    /// Take any other edge.
    Cross { edge: EdgeId },
    /// End the rule; only its callers can go on.
    Return { label: u32, outcome: u32 },
    /// End the rule; only this edge of its own, on which it is left-recursive, can go on.
    Grow { label: u32, outcome: u32, edge: EdgeId, target: SlotId },
    /// End the rule, with several ways to go on.
    Finish { label: u32, outcome: u32 },
    /// Scan, which was put off in case the rule could only end; see [`UNSCANNED`].
    Scan { want: WantId },
    /// All of the actions from `first` to before `end`.
    Fork { first: u32, end: u32 },
}

pub(super) const UNKNOWN: u32 = 0;
pub(super) const FAIL: u32 = 1;

const BLOCK: u32 = 16;

/// The class of a position that is yet to be scanned; a scan always matches `ANYTHING`. Once the
/// rules that can only end have done so, their real caller wants fewer tokens than all callers do.
pub(super) const UNSCANNED: ClassId = ClassId::UNSCANNED;

/// The label and the outcome with which a rule ends at `slot`, if it can do nothing else.
fn only_end(tables: &Tables, slot: SlotId) -> Option<(u32, u32)> {
    let slot = &tables.slots[slot as usize];
    let grows = !tables.instances[slot.instance as usize].growth.is_empty();
    match slot.accepts[..] {
        [only] if slot.edges.is_empty() && !grows => Some(only),
        _ => None,
    }
}

pub(super) struct Actions {
    /// A row for each class that has occurred, with an offset into `cells` for every [`BLOCK`] of
    /// slots. Few slots ever meet a given class, so most share the first block, which stays unknown.
    table: Vec<u32>,
    /// Indices into `list`. Actions past their reach are decided anew each time.
    cells: Vec<u16>,
    pub(super) list: Vec<Action>,
    /// Two for each class: where its row starts, and its row for diagnosis.
    rows: Vec<u32>,
    width: usize,
    /// By test: the terminals of which one must match for it to hold.
    pub(super) openers: Vec<Vec<TerminalId>>,
}

impl Actions {
    pub(super) fn new(tables: &Tables) -> Actions {
        Actions {
            table: Vec::new(),
            cells: vec![UNKNOWN as u16; BLOCK as usize],
            list: vec![Action::Fail; 2],
            rows: Vec::new(),
            width: tables.slots.len().div_ceil(BLOCK as usize),
            openers: (0..tables.tests.len() as u32)
                .map(|test| tables.lookahead.openers(tables, id(test)))
                .collect(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.table.clear();
        self.cells.truncate(BLOCK as usize);
        self.list.truncate(2);
        self.rows.clear();
    }

    pub(super) fn is_full(&self, max_bytes: u64) -> bool {
        self.list.len() > usize::from(u16::MAX)
            || (size_of_val(&*self.table) + size_of_val(&*self.cells)) as u64 > max_bytes
    }

    #[inline(always)]
    pub(super) fn row(&mut self, class: ClassId, diagnosing: bool) -> u32 {
        let index = 2 * class.index() + usize::from(diagnosing);
        match self.rows.get(index) {
            Some(&row) if row != NONE => row,
            _ => self.add_row(index),
        }
    }

    /// The index of the action for a slot, or [`UNKNOWN`].
    #[inline(always)]
    pub(super) fn get(&self, row: u32, slot: SlotId) -> u32 {
        self.cells[(self.table[(row + slot / BLOCK) as usize] + slot % BLOCK) as usize].into()
    }

    fn set(&mut self, row: u32, slot: SlotId, index: u32) {
        let block = &mut self.table[(row + slot / BLOCK) as usize];
        if *block == 0 {
            *block = self.cells.len() as u32;
            self.cells.extend([UNKNOWN as u16; BLOCK as usize]);
        }
        self.cells[(*block + slot % BLOCK) as usize] =
            u16::try_from(index).unwrap_or(UNKNOWN as u16);
    }

    #[cold]
    fn add_row(&mut self, index: usize) -> u32 {
        self.rows.resize(self.rows.len().max(index + 1), NONE);
        self.rows[index] = self.table.len() as u32;
        self.table.resize(self.table.len() + self.width, 0);
        self.rows[index]
    }
}

impl Engine {
    /// The index of the action for `slot` at the current position.
    #[inline(always)]
    pub(super) fn action_index(&mut self, job: Job<'_>, slot: SlotId) -> u32 {
        match self.actions.get(self.run.row, slot) {
            UNKNOWN => self.decide(job.tables, slot),
            known => known,
        }
    }

    #[inline(always)]
    pub(super) fn action(&mut self, job: Job<'_>, slot: SlotId) -> Action {
        let index = self.action_index(job, slot);
        self.actions.list[index as usize]
    }

    #[cold]
    #[inline(never)]
    pub(super) fn decide(&mut self, tables: &Tables, slot: SlotId) -> u32 {
        let matched = self.scanner.members(self.run.class);
        let edges = tables.edges_of(slot).filter(|(_, edge)| !edge.grows);
        let accepts = tables.slots[slot as usize].accepts.iter().copied();
        let viable: Vec<Action> = if self.run.class == UNSCANNED {
            let scan = Action::Scan { want: self.wants[slot as usize] };
            vec![
                only_end(tables, slot)
                    .map_or(scan, |(label, outcome)| Action::Return { label, outcome }),
            ]
        } else if self.is_diagnosing() {
            let finishes = accepts.map(|(label, outcome)| Action::Finish { label, outcome });
            edges.map(|(edge, _)| Action::Cross { edge }).chain(finishes).collect()
        } else {
            let steps = edges.filter_map(|(id, edge)| self.edge_action(tables, id, edge, matched));
            steps
                .chain(accepts.filter_map(|accept| end_action(tables, slot, accept, matched)))
                .collect()
        };
        let list = &mut self.actions.list;
        let first = list.len() as u32;
        list.extend_from_slice(&viable);
        list.extend(
            (viable.len() > 1).then_some(Action::Fork { first, end: first + viable.len() as u32 }),
        );
        let index = if viable.is_empty() { FAIL } else { list.len() as u32 - 1 };
        self.actions.set(self.run.row, slot, index);
        index
    }

    fn edge_action(
        &self,
        tables: &Tables,
        id: EdgeId,
        edge: &Edge,
        matched: &[TerminalId],
    ) -> Option<Action> {
        let goes_on = || tables.targets(edge).any(|target| tables.viable(target, matched));
        let cross = Action::Cross { edge: id };
        match edge.symbol {
            Symbol::Token(terminal, _) if !matched.contains(&terminal) => None,
            Symbol::Token(terminal, layout) if edge.record.is_none() => {
                let (target, length) = (edge.target, tables.lexicon.terminals()[terminal].length);
                let want = self.wants[target as usize];
                Some(Action::Shift {
                    edge: id,
                    target,
                    want,
                    layout,
                    terminal,
                    length: length.unwrap_or(NONE),
                    ends: want != WantId::NOTHING && only_end(tables, target).is_some(),
                })
            }
            Symbol::Call(callee) => {
                let callee = &tables.instances[callee as usize];
                let viable = tables.lookahead.starts(crate::forest::raw::id(callee.start), matched)
                    || tables.may_be_empty(id) && goes_on();
                let plain = !(callee.memoized || self.memo.everything || callee.left_recursive);
                viable.then_some(if plain {
                    Action::Call { edge: id, start: callee.start }
                } else {
                    cross
                })
            }
            Symbol::Test(test) => match self.foregone(tables, test, matched) {
                // The place of a failure that `<recover>` reports is noted when its test runs.
                Some(holds) if holds || tables.tests[test as usize].purpose != Purpose::Recover => {
                    let target = tables.target(edge, u32::from(holds));
                    tables.viable(target, matched).then_some(Action::Pass { edge: id, target })
                }
                _ => goes_on().then_some(cross),
            },
            Symbol::Skip(layout) if matched.contains(&tables.lexicon.layout_opener(layout)) => {
                Some(cross)
            }
            Symbol::Skip(_) => goes_on().then_some(Action::Pass { edge: id, target: edge.target }),
            Symbol::Open | Symbol::Close(_) | Symbol::Guard(_) => goes_on().then_some(cross),
            _ => Some(cross),
        }
    }

    /// The answer to `test`, if the tokens that match are enough to know it.
    pub(super) fn foregone(
        &self,
        tables: &Tables,
        test: TestId,
        matched: &[TerminalId],
    ) -> Option<bool> {
        let openers = &self.actions.openers[test as usize];
        if !matched.iter().any(|terminal| openers.binary_search(terminal).is_ok())
            && openers.first() != Some(&Lexicon::ANYTHING)
        {
            return Some(false);
        }
        let is_whole_match = |(id, edge): (EdgeId, &Edge)| {
            matches!(edge.symbol, Symbol::Token(terminal, _) if matched.contains(&terminal))
                && edge.record.is_none()
                && !tables.may_be_empty(id)
                && !tables.slots[edge.target as usize].accepts.is_empty()
        };
        let needs_match = tables.tests[test as usize].purpose == Purpose::Longest;
        (!needs_match && tables.edges_of(tables.start_of_test(test)).any(is_whole_match))
            .then_some(true)
    }
}

fn end_action(
    tables: &Tables,
    slot: SlotId,
    (label, outcome): (u32, u32),
    matched: &[TerminalId],
) -> Option<Action> {
    let instance = tables.slots[slot as usize].instance;
    let growth = tables.instances[instance as usize].growth.iter();
    let mut growth = growth
        .map(|&edge| (edge, tables.target(&tables.edges[edge as usize], outcome)))
        .filter(|&(_, target)| tables.viable(target, matched));
    match (
        tables.lookahead.follows(id(instance), crate::tables::Outcome(outcome as u16), matched),
        growth.next(),
        growth.next(),
    ) {
        (false, None, _) => None,
        (true, None, _) => Some(Action::Return { label, outcome }),
        (false, Some((edge, target)), None) => Some(Action::Grow { label, outcome, edge, target }),
        _ => Some(Action::Finish { label, outcome }),
    }
}
