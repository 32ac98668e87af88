//! FIRST and FOLLOW: which terminals can come next at each slot.

use gll_lexer::{Lexicon, TerminalId};
use rustc_hash::FxHashMap;

use super::{BitRows, Edge, EdgeId, InstanceId, NONE, Purpose, SlotId, Symbol, Tables, TestId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Lookahead {
    /// By edge: whether it may read nothing.
    pub(crate) empty_edges: Vec<bool>,
    /// By slot: whether its rule may end without reading more.
    pub(crate) may_end: Vec<bool>,
    /// The rows of FIRST by slot, then of FIRST with FOLLOW by slot, then of FOLLOW by instance
    /// and outcome.
    rows: BitRows,
    slots: u32,
    follow_rows: Vec<u32>,
    /// FIRST by slot where a sea takes no water before its island.
    opening: BitRows,
    /// The distinct sets of terminals to scan for, without those that are always looked for.
    pub(crate) wants: Vec<Vec<TerminalId>>,
    /// By slot: an index into `wants`.
    pub(crate) slot_wants: Vec<u32>,
}

/// Which sets to work out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// What the parse can read next.
    Readable,
    /// That, and what its tests can read.
    Wanted,
    /// What a boundary can start with.
    Opening,
}

impl Lookahead {
    pub(super) fn new(tables: &Tables) -> Lookahead {
        let slots = tables.slots.len() as u32;
        let mut this = Lookahead { slots, follow_rows: vec![2 * slots], ..Lookahead::default() };
        for (index, instance) in tables.instances.iter().enumerate() {
            this.follow_rows.push(this.follow_rows[index] + instance.outcomes);
        }
        this.find_empty(tables);
        this.rows = this.solve(tables, Goal::Readable);
        if !tables.seas.is_empty() {
            this.opening = this.solve(tables, Goal::Opening);
        }
        let wanted = (!tables.tests.is_empty()).then(|| this.solve(tables, Goal::Wanted));
        let wanted = wanted.as_ref().unwrap_or(&this.rows);
        let terminals = tables.lexicon.terminals();
        let mut ids = FxHashMap::default();
        for row in slots..2 * slots {
            this.slot_wants.push(*ids.entry(wanted.row(row)).or_insert_with(|| {
                let costly =
                    wanted.members(row).filter(|&it| !terminals[it as usize].is_ubiquitous());
                this.wants.push(costly.collect());
                this.wants.len() as u32 - 1
            }));
        }
        this
    }

    /// Whether one of `matched` can be the next thing that the parse reads from `slot`.
    pub(crate) fn viable(&self, slot: SlotId, matched: &[TerminalId]) -> bool {
        slot != NONE && self.rows.has_any(self.slots + slot, matched)
    }

    /// Whether one of `matched` can be the next thing that the rule of `slot` itself reads.
    pub(crate) fn starts(&self, slot: SlotId, matched: &[TerminalId]) -> bool {
        self.rows.has_any(slot, matched)
    }

    /// Whether some caller can go on with one of `matched`.
    pub(crate) fn follows(
        &self,
        instance: InstanceId,
        outcome: u32,
        matched: &[TerminalId],
    ) -> bool {
        self.rows.has_any(self.follow_rows[instance as usize] + outcome, matched)
    }

    /// The terminals of which one must match for `test` to hold.
    pub(crate) fn openers(&self, tables: &Tables, test: TestId) -> Vec<TerminalId> {
        let (start, purpose) = (tables.start_of_test(test), tables.tests[test as usize].purpose);
        let rows = if purpose == Purpose::Boundary { &self.opening } else { &self.rows };
        let always = self.may_end[start as usize] && !purpose.needs_text();
        always.then_some(Lexicon::ANYTHING).into_iter().chain(rows.members(start)).collect()
    }

    fn find_empty(&mut self, tables: &Tables) {
        let lexicon = &tables.lexicon;
        let empty_terminals: Vec<bool> =
            lexicon.terminals().iter().map(|it| lexicon.terms.may_be_empty(it.body)).collect();
        let empty = |edge: &Edge| match edge.symbol {
            Symbol::Token(terminal, _) => empty_terminals[terminal as usize],
            Symbol::Call(_) | Symbol::Longest(_) => false,
            _ => true,
        };
        self.empty_edges = tables.edges.iter().map(empty).collect();
        self.may_end = vec![false; tables.slots.len()];
        // By slot: the edges to look at again once it is known that the slot may end.
        let mut watchers: Vec<Vec<EdgeId>> = vec![Vec::new(); tables.slots.len()];
        for (edge, id) in tables.edges.iter().zip(0..) {
            for slot in tables.targets(edge).chain(callee_start(tables, edge)) {
                if watchers[slot as usize].last() != Some(&id) {
                    watchers[slot as usize].push(id);
                }
            }
        }
        let mut pending: Vec<SlotId> =
            (0..self.slots).filter(|&it| !tables.slots[it as usize].accepts.is_empty()).collect();
        while let Some(slot) = pending.pop() {
            if std::mem::replace(&mut self.may_end[slot as usize], true) {
                continue;
            }
            for &id in &watchers[slot as usize] {
                let edge = &tables.edges[id as usize];
                self.empty_edges[id as usize] |= callee_start(tables, edge) == Some(slot);
                if self.empty_edges[id as usize]
                    && tables.targets(edge).any(|it| self.may_end[it as usize])
                {
                    pending.push(edge.from);
                }
            }
        }
    }

    fn solve(&self, tables: &Tables, goal: Goal) -> BitRows {
        let count = self.follow_rows[tables.instances.len()];
        let mut rows = BitRows::new(count as usize, tables.lexicon.terminals().len());
        let (viable, follow) = (|slot| self.slots + slot, |it: u32| self.follow_rows[it as usize]);
        let mut flows = Vec::new();
        for (edge, id) in
            tables.edges.iter().zip(0..).filter(|&(_, id)| tables.scan_edge != Some(id))
        {
            match edge.symbol {
                Symbol::Token(terminal, _) => rows.insert(edge.from, terminal),
                Symbol::Skip(layout) => {
                    rows.insert(edge.from, tables.lexicon.layout_opener(layout))
                }
                Symbol::Call(callee) => {
                    let start = tables.instances[callee as usize].start;
                    flows.push((start, edge.from));
                    // A test keeps the empty result of a call for any caller, so it needs all that they could read next.
                    flows
                        .extend((goal == Goal::Wanted).then(|| (viable(start), viable(edge.from))));
                    for outcome in
                        (0..tables.instances[callee as usize].outcomes).filter(|_| !edge.grows)
                    {
                        let target = tables.target(edge, outcome);
                        flows.extend(
                            (target != NONE).then(|| (viable(target), follow(callee) + outcome)),
                        );
                    }
                }
                Symbol::Test(test) | Symbol::Longest(test) if goal == Goal::Wanted => {
                    let start = tables.start_of_test(test);
                    flows.extend([(start, edge.from), (viable(start), viable(edge.from))]);
                }
                Symbol::Water(sea)
                    if goal == Goal::Opening && tables.seas[sea as usize].island.is_some() => {}
                Symbol::Water(_) | Symbol::Longest(_) | Symbol::Match(..) | Symbol::Extern(..) => {
                    rows.insert(edge.from, Lexicon::ANYTHING);
                }
                Symbol::Test(_) | Symbol::Open | Symbol::Close(_) | Symbol::Guard(_) => {}
            }
            for target in tables.targets(edge).filter(|_| self.empty_edges[id as usize]) {
                flows.extend([(target, edge.from), (viable(target), viable(edge.from))]);
            }
        }
        for (slot, id) in tables.slots.iter().zip(0..) {
            flows.push((id, viable(id)));
            for &(_, outcome) in &slot.accepts {
                flows.push((follow(slot.instance) + outcome, viable(id)));
                let growth = tables.instances[slot.instance as usize].growth.iter();
                let grown =
                    growth.map(|&edge| tables.target(&tables.edges[edge as usize], outcome));
                flows.extend(grown.filter(|&it| it != NONE).map(|it| (viable(it), viable(id))));
            }
        }
        tables.roots.iter().for_each(|&root| rows.insert(follow(root), Lexicon::END));
        tables.tests.iter().for_each(|test| rows.insert(follow(test.instance), Lexicon::ANYTHING));
        rows.spread(&flows);
        rows
    }
}

fn callee_start(tables: &Tables, edge: &Edge) -> Option<SlotId> {
    let Symbol::Call(callee) = edge.symbol else { return None };
    Some(tables.instances[callee as usize].start)
}
