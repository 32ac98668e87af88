//! What to do at a slot, given the tokens that match: FIRST and FOLLOW, tested once and cached.

use gll_lexer::{ClassId, Id, IdVec, LayoutId, Lexicon, Scanner, TerminalId, WantId, id};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tables::{
    Edge, EdgeId, Guard, InstanceId, Outcome, PredicateId, Purpose, SlotId, Symbol, Tables,
};
use crate::tree::Label;

id! {
    /// An [`Action`].
    pub(super) struct ActionId;
}

/// Reads a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shift {
    pub edge: EdgeId,
    pub target: SlotId,
    pub want: WantId,
    pub layout: LayoutId,
    pub terminal: TerminalId,
    /// Its length, if that is fixed.
    pub length: Option<u16>,
    /// Whether the rule can only end after it, and its callers want tokens that are costly to scan for.
    pub ends: bool,
}

// A plain tag is quicker to dispatch on than one that is folded into a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub(super) enum Action {
    /// Nothing is viable.
    Fail,
    Shift(Shift),
    /// Call a rule that needs, while the parse is alone, no shared node and no place in the memo.
    Call {
        edge: EdgeId,
        start: SlotId,
        /// Whether a sub-parse may have left its results there.
        recalls: bool,
    },
    /// Take any other edge.
    Cross {
        edge: EdgeId,
    },
    /// End the rule; only its callers can go on.
    Return {
        label: Label,
        outcome: Outcome,
    },
    /// End the rule; only this edge of its own, on which it is left-recursive, can go on.
    Grow {
        label: Label,
        outcome: Outcome,
        edge: EdgeId,
        target: SlotId,
    },
    /// End the rule, with several ways to go on.
    Finish {
        label: Label,
        outcome: Outcome,
        /// The edge and the target of a [`Action::Grow`], if that is the only way but to return.
        grown: Option<(EdgeId, SlotId)>,
    },
    /// Scan, which was put off in case the rule could only end. Once such rules have ended, their
    /// real caller wants fewer tokens than all of their callers do.
    Scan {
        want: WantId,
    },
    /// All of the actions from `first` to before `end`. Only the general loop takes them, so one
    /// action on a cycle is a fork too.
    Fork {
        first: ActionId,
        end: ActionId,
    },
    /// The predicates of some arms of an ordered choice, each of which leads to the next if it
    /// fails. It is the first of them, but prediction may pass over those that must fail.
    Arms {
        first: ActionId,
        end: ActionId,
    },
}

impl Action {
    /// Whether it may be on a cycle, and so must go through the general loop. One that reads a
    /// token is not.
    pub fn needs_fork(self, tables: &Tables) -> bool {
        match self {
            _ if !tables.cyclic => false,
            Action::Shift(shift) => tables.may_be_empty(shift.edge),
            Action::Call { edge, .. } | Action::Cross { edge } => {
                tables.slots[tables.edges[edge].from].on_cycle
            }
            _ => true,
        }
    }

    /// Whether the rule cannot end at this position if it is taken.
    pub fn reads_on(self, tables: &Tables) -> bool {
        match self {
            Action::Shift(Shift { edge, .. })
            | Action::Call { edge, .. }
            | Action::Cross { edge } => {
                let mut targets = tables.targets(&tables.edges[edge]);
                !tables.may_be_empty(edge) || targets.all(|it| !tables.lookahead.may_end[it])
            }
            _ => false,
        }
    }
}

/// The tokens that match at a position, as the key to a row of actions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub class: ClassId,
    /// Whether every edge is taken, viable or not, to see which fail.
    pub is_exhaustive: bool,
    /// Whether each way of a fork is one step, and the best comes first.
    pub is_ranked: bool,
}

impl Row {
    /// Where the fast paths may be taken.
    #[inline(always)]
    pub fn plain(class: ClassId) -> Row {
        Row { class, is_exhaustive: false, is_ranked: false }
    }

    /// The number of its cell for `slot`, with the low [`ID_BITS`] left free. Slots are no more
    /// than twice [`Tables::MAX_EDGES`], and classes fewer than 2²⁴, by the size of the scanner.
    #[inline(always)]
    fn key(self, slot: SlotId) -> u64 {
        let manner = 2 * u64::from(self.is_ranked) + u64::from(self.is_exhaustive);
        let row = 4 * (self.class.index() as u64 + 1) + manner;
        row << (ID_BITS + 22) | (slot.index() as u64 + 1) << ID_BITS
    }
}

/// The cache holds the actions whose ids have at most so many bits.
const ID_BITS: u32 = 16;
const CACHE_BITS: u32 = 14;

/// Fewer arms of an ordered choice than this are just tried in turn.
const MIN_ARMS: usize = 3;

pub(super) struct Actions {
    pub list: IdVec<ActionId, Action>,
    /// By [`Row::key`]. Few slots ever meet a given class.
    cells: FxHashMap<u64, ActionId>,
    /// Recent cells, by a hash of their keys: each is the key plus the index of the action.
    cache: Box<[u64; 1 << CACHE_BITS]>,
    /// The actions that are no forks, and no part of one.
    shared: FxHashMap<Action, ActionId>,
    /// By slot: what to scan for.
    pub wants: IdVec<SlotId, WantId>,
    /// By predicate: the terminals of which one must match for it to hold.
    pub openers: IdVec<PredicateId, Vec<TerminalId>>,
    /// Whether every call goes through the memo.
    pub memoizes_all: bool,
}

impl Actions {
    pub const FAIL: ActionId = ActionId::at(1);

    pub fn new(tables: &Tables, scanner: &mut Scanner) -> Actions {
        let lookahead = &tables.lookahead;
        let wants: IdVec<_, WantId> = lookahead.wants.iter().map(|it| scanner.want(it)).collect();
        Actions {
            list: IdVec::filled(Action::Fail, 2),
            cells: FxHashMap::default(),
            cache: vec![0; 1 << CACHE_BITS].try_into().expect("it has that length"),
            shared: FxHashMap::default(),
            wants: lookahead.slot_wants.iter().map(|&set| wants[set]).collect(),
            openers: tables.predicates.ids().map(|it| lookahead.openers(tables, it)).collect(),
            memoizes_all: false,
        }
    }

    /// Makes every [`ActionId`] void.
    pub fn clear(&mut self) {
        self.list.truncate(2);
        self.cells.clear();
        self.cache.fill(0);
        self.shared.clear();
    }

    pub fn is_full(&self, max_bytes: u64) -> bool {
        self.list.len() >> ID_BITS != 0 || 32 * self.cells.len() as u64 > max_bytes
    }

    #[inline(always)]
    pub fn get(&mut self, tables: &Tables, scanner: &Scanner, row: Row, slot: SlotId) -> ActionId {
        let key = row.key(slot);
        match self.cache[place(key)] ^ key {
            index if index >> ID_BITS == 0 => ActionId::new(index as usize),
            _ => self.fetch(tables, scanner, row, slot),
        }
    }

    #[cold]
    #[inline(never)]
    fn fetch(&mut self, tables: &Tables, scanner: &Scanner, row: Row, slot: SlotId) -> ActionId {
        let key = row.key(slot);
        let (home, neighbour) = (place(key), place(key) ^ 1);
        if (self.cache[neighbour] ^ key) >> ID_BITS == 0 {
            self.cache.swap(home, neighbour);
            return ActionId::new((self.cache[home] ^ key) as usize);
        }
        let id = self.cells.get(&key).copied().unwrap_or_else(|| {
            let id = self.decide(tables, scanner.members(row.class), row, slot);
            self.cells.insert(key, id);
            id
        });
        if id.index() >> ID_BITS == 0 {
            let ousted = std::mem::replace(&mut self.cache[home], key | id.index() as u64);
            self.cache[neighbour] = if ousted == 0 { self.cache[neighbour] } else { ousted };
        }
        id
    }

    /// One action for all of these.
    pub fn add(&mut self, actions: &[Action], must_fork: bool) -> ActionId {
        match *actions {
            [] => Actions::FAIL,
            [only] if !must_fork => {
                *self.shared.entry(only).or_insert_with(|| self.list.push(only))
            }
            _ => {
                let first = self.list.next_id();
                self.list.extend_from_slice(actions);
                let end = self.list.next_id();
                self.list.push(Action::Fork { first, end })
            }
        }
    }

    /// The actions that are no forks, and together are `id`.
    #[inline(always)]
    pub fn parts(&self, id: ActionId) -> std::ops::Range<ActionId> {
        match self.list[id] {
            Action::Fork { first, end } => first..end,
            Action::Arms { first, .. } => first..first.plus(1),
            _ => id..id.plus(1),
        }
    }

    /// The actions among which prediction may choose.
    #[inline(always)]
    pub fn ways(&self, id: ActionId) -> Option<std::ops::Range<ActionId>> {
        match self.list[id] {
            Action::Fork { first, end } | Action::Arms { first, end } => Some(first..end),
            _ => None,
        }
    }

    fn decide(
        &mut self,
        tables: &Tables,
        matched: &[TerminalId],
        row: Row,
        slot: SlotId,
    ) -> ActionId {
        let (viable, on_cycle) = if row.class == ClassId::UNSCANNED {
            (vec![only_end(tables, slot).unwrap_or(Action::Scan { want: self.wants[slot] })], false)
        } else if row.is_exhaustive {
            let edges = tables.edges_of(slot).filter(|(_, edge)| !edge.grows);
            let ends = tables.slots[slot].accepts.iter();
            let ends = ends.map(|&(label, outcome)| Action::Finish { label, outcome, grown: None });
            (edges.map(|(edge, _)| Action::Cross { edge }).chain(ends).collect(), true)
        } else if row.is_ranked {
            (self.ranked(tables, slot, matched), false)
        } else {
            self.viable(tables, slot, matched)
        };
        let arms = if on_cycle { Vec::new() } else { self.arms(tables, &viable, matched) };
        let id = self.add(if arms.len() < MIN_ARMS { &viable } else { &arms }, on_cycle);
        if let Action::Fork { first, end } = self.list[id]
            && arms.len() >= MIN_ARMS
        {
            self.list[id] = Action::Arms { first, end };
        }
        id
    }

    /// If all that is `viable` is to try an arm of an ordered choice: that, and the same for the
    /// arms after it.
    fn arms(&self, tables: &Tables, viable: &[Action], matched: &[TerminalId]) -> Vec<Action> {
        let (mut arms, mut viable) = (Vec::new(), viable.to_vec());
        while let [arm @ Action::Cross { edge }] = viable[..]
            && is_arm(tables, &tables.edges[edge])
            && !arms.contains(&arm)
        {
            arms.push(arm);
            let next = tables.target(&tables.edges[edge], Outcome::NO);
            let next = next.map(|slot| self.viable(tables, slot, matched));
            viable = next.filter(|(_, on_cycle)| !on_cycle).unwrap_or_default().0;
        }
        arms
    }

    /// What can be done at `slot`, and past the predicates there that the tokens decide; and
    /// whether any of that is on a cycle.
    fn viable(&self, tables: &Tables, slot: SlotId, matched: &[TerminalId]) -> (Vec<Action>, bool) {
        let (mut actions, mut on_cycle) = (Vec::new(), false);
        let (mut pending, mut seen) = (vec![slot], FxHashSet::default());
        while let Some(from) = pending.pop() {
            for (id, edge) in tables.edges_of(from).filter(|(_, edge)| !edge.grows) {
                match self.passes(tables, edge, matched) {
                    Some(to) => pending.extend(to.filter(|&to| to != slot && seen.insert(to))),
                    None => actions.extend(self.edge_action(tables, id, edge, matched)),
                }
            }
            let from = &tables.slots[from];
            on_cycle |= from.on_cycle;
            for end in from.accepts.iter().filter_map(|&it| end(tables, from.instance, it, matched))
            {
                if !actions.contains(&end) {
                    actions.push(end);
                }
            }
        }
        (actions, on_cycle)
    }

    /// What can be done at a ranked slot, the best first. After an alternative, the operators come
    /// before the return.
    fn ranked(&self, tables: &Tables, id: SlotId, matched: &[TerminalId]) -> Vec<Action> {
        let (slot, mut actions) = (&tables.slots[id], Vec::new());
        let mut edges = tables.edges_of(id).filter(|(_, edge)| !edge.grows).peekable();
        let step = |(id, edge)| self.edge_action(tables, id, edge, matched);
        for (&(label, outcome), &rank) in slot.accepts.iter().zip(&slot.ranks) {
            actions.extend(std::iter::from_fn(|| edges.next_if(|it| it.0 < rank)).filter_map(step));
            let growth = growth(tables, slot.instance, outcome, matched);
            actions.extend(growth.map(|(edge, target)| Action::Grow {
                label,
                outcome,
                edge,
                target,
            }));
            let returns = tables.lookahead.follows(slot.instance, outcome, matched);
            actions.extend(returns.then_some(Action::Return { label, outcome }));
        }
        actions.extend(edges.filter_map(step));
        actions
    }

    /// If the tokens show that `edge` does nothing here: where it leads.
    fn passes(
        &self,
        tables: &Tables,
        edge: &Edge,
        matched: &[TerminalId],
    ) -> Option<Option<SlotId>> {
        match edge.symbol {
            Symbol::Predicate(predicate) => {
                // An arm need not be tried first if none after it could be taken instead.
                let is_last = || {
                    let others = tables.target(edge, Outcome::NO);
                    is_arm(tables, edge)
                        && others.is_some_and(|it| !tables.lookahead.viable(it, matched))
                };
                let holds = self
                    .answer(tables, predicate, matched)
                    .or_else(|| is_last().then_some(true))?;
                // The place of a failure that `<recover>` reports is kept when its predicate runs.
                (holds || tables.predicates[predicate].purpose != Purpose::Recover)
                    .then(|| tables.target(edge, if holds { Outcome::YES } else { Outcome::NO }))
            }
            Symbol::Skip(layout) => {
                (!matched.contains(&tables.lexicon.layout_opener(layout))).then_some(edge.target)
            }
            _ => None,
        }
    }

    fn edge_action(
        &self,
        tables: &Tables,
        id: EdgeId,
        edge: &Edge,
        matched: &[TerminalId],
    ) -> Option<Action> {
        let goes_on =
            || tables.targets(edge).any(|target| tables.lookahead.viable(target, matched));
        let cross = Action::Cross { edge: id };
        match edge.symbol {
            Symbol::Token(terminal, _) if !matched.contains(&terminal) => None,
            Symbol::Token(terminal, layout) if edge.record.is_none() => {
                let length = tables.lexicon.terminals()[terminal].length;
                let Ok(length) = length.map(u16::try_from).transpose() else { return Some(cross) };
                let (target, want) = (edge.target?, self.wants[edge.target?]);
                let ends = want != WantId::NOTHING && only_end(tables, target).is_some();
                Some(Action::Shift(Shift {
                    edge: id,
                    target,
                    want,
                    layout,
                    terminal,
                    length,
                    ends,
                }))
            }
            Symbol::Call(callee) => {
                let callee = &tables.instances[callee];
                let viable = tables.lookahead.starts(callee.start, matched)
                    || tables.may_be_empty(id) && goes_on();
                let is_kept = callee.memoized
                    && (callee.is_costly || tables.instances[tables.owner(edge)].is_asked);
                let plain = !(is_kept || self.memoizes_all || callee.left_recursive);
                viable.then_some(if plain {
                    Action::Call { edge: id, start: callee.start, recalls: callee.memoized }
                } else {
                    cross
                })
            }
            Symbol::Guard(Guard::Error(_)) => None,
            Symbol::Guard(Guard::End) if !matched.contains(&Lexicon::END) => None,
            Symbol::Predicate(_) | Symbol::Open | Symbol::Close(_) | Symbol::Guard(_) => {
                goes_on().then_some(cross)
            }
            _ => Some(cross),
        }
    }

    /// The answer to a predicate, if the tokens that match are enough to know it.
    pub fn answer(&self, tables: &Tables, id: PredicateId, matched: &[TerminalId]) -> Option<bool> {
        let openers = &self.openers[id];
        if !matched.iter().any(|terminal| openers.binary_search(terminal).is_ok())
            && openers.first() != Some(&Lexicon::ANYTHING)
        {
            return Some(false);
        }
        let (start, purpose) = (tables.start_of_predicate(id), tables.predicates[id].purpose);
        let finds = |edge: &Edge| match edge.symbol {
            Symbol::Token(terminal, _) => Some(matched.contains(&terminal)),
            Symbol::Guard(Guard::End) => Some(matched.contains(&Lexicon::END)),
            _ => None,
        };
        // A token that may be empty can still fail to match.
        if tables.slots[start].accepts.is_empty()
            && tables.edges_of(start).all(|(_, edge)| finds(edge) == Some(false))
        {
            return Some(false);
        }
        let is_whole_match = |(id, edge): (EdgeId, &Edge)| {
            finds(edge) == Some(true)
                && edge.record.is_none()
                && !(purpose.needs_text() && tables.may_be_empty(id))
                && edge.target.is_some_and(|target| !tables.slots[target].accepts.is_empty())
        };
        (purpose != Purpose::Longest && tables.edges_of(start).any(is_whole_match)).then_some(true)
    }
}

/// Where a key is in [`Actions::cache`], by Fibonacci hashing; or else it is next to that.
#[inline(always)]
fn place(key: u64) -> usize {
    (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize
}

fn is_arm(tables: &Tables, edge: &Edge) -> bool {
    matches!(edge.symbol, Symbol::Predicate(it) if tables.predicates[it].purpose == Purpose::Arm)
}

/// How a rule ends at `slot`, if it can do nothing else.
fn only_end(tables: &Tables, slot: SlotId) -> Option<Action> {
    let slot = &tables.slots[slot];
    let goes_on = !slot.edges.is_empty() || !tables.instances[slot.instance].growth.is_empty();
    match slot.accepts[..] {
        [(label, outcome)] if !goes_on && !slot.on_cycle => Some(Action::Return { label, outcome }),
        _ => None,
    }
}

/// The left-recursive edges that can go on from a result, each with where it leads.
fn growth(
    tables: &Tables,
    instance: InstanceId,
    outcome: Outcome,
    matched: &[TerminalId],
) -> impl Iterator<Item = (EdgeId, SlotId)> {
    let edges = tables.instances[instance].growth.iter();
    edges
        .filter_map(move |&edge| Some((edge, tables.target(&tables.edges[edge], outcome)?)))
        .filter(|&(_, target)| tables.lookahead.viable(target, matched))
}

fn end(
    tables: &Tables,
    instance: InstanceId,
    (label, outcome): (Label, Outcome),
    matched: &[TerminalId],
) -> Option<Action> {
    let mut growth = growth(tables, instance, outcome, matched);
    match (tables.lookahead.follows(instance, outcome, matched), growth.next(), growth.next()) {
        (false, None, _) => None,
        (true, None, _) => Some(Action::Return { label, outcome }),
        (false, Some((edge, target)), None) => Some(Action::Grow { label, outcome, edge, target }),
        (_, first, second) => {
            Some(Action::Finish { label, outcome, grown: first.filter(|_| second.is_none()) })
        }
    }
}

#[cfg(test)]
#[test]
fn an_action_is_small() {
    assert!(size_of::<Action>() <= 32);
}
