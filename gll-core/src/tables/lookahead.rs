//! FIRST and FOLLOW: which terminals can come next at each slot.

use gll_lexer::{Id, IdVec, Lexicon, TerminalId, id};
use smallvec::SmallVec;

use super::automata::{
    Automata, Edge, EdgeId, Guard, InstanceId, Outcome, PredicateId, Purpose, SlotId, Symbol,
};
use super::sets::{Equations, Row, Sets};

id! {
    /// One of [`Lookahead::wants`].
    pub(crate) struct WantedId;
}

#[derive(Clone, Debug)]
pub(crate) struct Lookahead {
    /// Whether an edge may read nothing.
    pub(crate) empty_edges: IdVec<EdgeId, bool>,
    /// Whether a slot's rule may end without reading more.
    pub(crate) may_end: IdVec<SlotId, bool>,
    /// The distinct sets of terminals to scan for, without those that are always looked for.
    pub(crate) wants: IdVec<WantedId, Vec<TerminalId>>,
    pub(crate) slot_wants: IdVec<SlotId, WantedId>,
    rows: Rows,
    readable: Sets,
    /// The sets where a sea takes no water before its island. Empty in a grammar without seas.
    opening: Sets,
}

impl Lookahead {
    pub(super) fn new(automata: &Automata, lexicon: &Lexicon) -> Lookahead {
        let (empty_edges, may_end) = find_empty(automata, lexicon);
        let rows = Rows::new(automata);
        let outcomes = outcomes_reached(automata);
        let solve =
            |goal| equations(automata, lexicon, (&empty_edges, &outcomes), &rows, goal).solve();
        let readable = solve(Goal::Readable);
        let opening = if automata.seas.is_empty() { Sets::default() } else { solve(Goal::Opening) };
        let wanted = (!automata.predicates.is_empty()).then(|| solve(Goal::Wanted));
        let wanted = wanted.as_ref().unwrap_or(&readable);
        let (mut wants, mut ids) = (IdVec::default(), IdVec::<_, Option<_>>::default());
        let is_costly = |it: &TerminalId| !lexicon.terminals()[*it].is_ubiquitous();
        let want = |row| {
            let new = || wants.push(wanted.members(row).filter(is_costly).collect());
            *ids.entry(wanted.id(row)).get_or_insert_with(new)
        };
        let slot_wants = automata.slots.ids().map(|slot| rows.viable(slot)).map(want).collect();
        Lookahead { empty_edges, may_end, wants, slot_wants, rows, readable, opening }
    }

    /// Whether one of `matched` can be the next thing that the parse reads from `slot`.
    pub(crate) fn viable(&self, slot: SlotId, matched: &[TerminalId]) -> bool {
        self.readable.has_any(self.rows.viable(slot), matched)
    }

    /// Whether one of `matched` can be the next thing that the rule of `slot` itself reads.
    pub(crate) fn starts(&self, slot: SlotId, matched: &[TerminalId]) -> bool {
        self.readable.has_any(self.rows.first(slot), matched)
    }

    /// Whether some caller can go on with one of `matched`.
    pub(crate) fn follows(
        &self,
        instance: InstanceId,
        outcome: Outcome,
        matched: &[TerminalId],
    ) -> bool {
        self.readable.has_any(self.rows.follow(instance, outcome), matched)
    }

    /// The terminals of which one must match for `predicate` to hold.
    pub(crate) fn openers(&self, automata: &Automata, predicate: PredicateId) -> Vec<TerminalId> {
        let (start, purpose) =
            (automata.start_of_predicate(predicate), automata.predicates[predicate].purpose);
        let sets = if purpose == Purpose::Boundary { &self.opening } else { &self.readable };
        let always = self.may_end[start] && !purpose.needs_text();
        let first = sets.members(self.rows.first(start));
        always.then_some(Lexicon::ANYTHING).into_iter().chain(first).collect()
    }
}

/// Where each set is kept: FIRST by slot, then FIRST with FOLLOW by slot, then FOLLOW by instance
/// and outcome.
#[derive(Clone, Debug)]
struct Rows {
    slots: usize,
    follows: IdVec<InstanceId, Row>,
    count: usize,
}

impl Rows {
    fn new(automata: &Automata) -> Rows {
        let slots = automata.slots.len();
        let mut rows = Rows { slots, follows: IdVec::default(), count: 2 * slots };
        for instance in &automata.instances {
            rows.follows.push(Row::new(rows.count));
            rows.count += instance.outcomes as usize;
        }
        rows
    }

    fn first(&self, slot: SlotId) -> Row {
        Row::new(slot.index())
    }

    fn viable(&self, slot: SlotId) -> Row {
        Row::new(self.slots + slot.index())
    }

    fn follow(&self, instance: InstanceId, outcome: Outcome) -> Row {
        self.follows[instance].plus(usize::from(outcome.0))
    }
}

/// Which sets to work out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// What the parse can read next.
    Readable,
    /// That, and what its predicates can read.
    Wanted,
    /// What a boundary can start with.
    Opening,
}

/// [`Lookahead::empty_edges`] and [`Lookahead::may_end`].
fn find_empty(
    automata: &Automata,
    lexicon: &Lexicon,
) -> (IdVec<EdgeId, bool>, IdVec<SlotId, bool>) {
    let empty_terminals: IdVec<TerminalId, bool> =
        lexicon.terminals().iter().map(|it| lexicon.terms.may_be_empty(it.body)).collect();
    let is_empty = |edge: &Edge| match edge.symbol {
        Symbol::Token(terminal, _) => empty_terminals[terminal],
        Symbol::Call(_) | Symbol::Longest(_) | Symbol::Guard(Guard::Error(_)) => false,
        _ => true,
    };
    let mut empty: IdVec<EdgeId, bool> = automata.edges.iter().map(is_empty).collect();
    let mut may_end = IdVec::filled(false, automata.slots.len());
    let callee_start = |edge: &Edge| edge.callee().map(|callee| automata.instances[callee].start);
    // The edges to look at again once it is known that a slot may end.
    let mut watchers = IdVec::filled(SmallVec::<[EdgeId; 4]>::new(), automata.slots.len());
    for (id, edge) in automata.edges.pairs().filter(|&(id, it)| empty[id] || it.callee().is_some())
    {
        for slot in automata.targets(edge).chain(callee_start(edge)) {
            if watchers[slot].last() != Some(&id) {
                watchers[slot].push(id);
            }
        }
    }
    let accepts = |slot: &SlotId| !automata.slots[*slot].accepts.is_empty();
    let mut pending: Vec<SlotId> = automata.slots.ids().filter(accepts).collect();
    while let Some(slot) = pending.pop() {
        if std::mem::replace(&mut may_end[slot], true) {
            continue;
        }
        for &id in &watchers[slot] {
            let edge = &automata.edges[id];
            empty[id] |= callee_start(edge) == Some(slot);
            if empty[id] && automata.targets(edge).any(|target| may_end[target]) {
                pending.push(edge.from);
            }
        }
    }
    (empty, may_end)
}

/// By instance: the outcomes with which it can end. Most pairs of a level and a label never occur.
fn outcomes_reached(automata: &Automata) -> IdVec<InstanceId, Vec<Outcome>> {
    let mut reached = IdVec::filled(Vec::new(), automata.instances.len());
    for slot in automata.slots.iter() {
        reached[slot.instance].extend(slot.accepts.iter().map(|it| it.1));
    }
    for outcomes in reached.iter_mut() {
        outcomes.sort_unstable();
        outcomes.dedup();
    }
    reached
}

/// Each set holds what its edges read, and the sets of what can come in their place.
fn equations(
    automata: &Automata,
    lexicon: &Lexicon,
    (empty, outcomes): (&IdVec<EdgeId, bool>, &IdVec<InstanceId, Vec<Outcome>>),
    rows: &Rows,
    goal: Goal,
) -> Equations {
    let mut sets = Equations::new(rows.count, lexicon.terminals().len());
    for (id, edge) in automata.edges.pairs().filter(|&(id, _)| automata.scan_edge != Some(id)) {
        let (first, viable) = (rows.first(edge.from), rows.viable(edge.from));
        let include_all = |sets: &mut Equations, slot| {
            sets.include(first, rows.first(slot));
            sets.include(viable, rows.viable(slot));
        };
        match edge.symbol {
            Symbol::Token(terminal, _) => sets.insert(first, terminal),
            Symbol::Skip(layout) => sets.insert(first, lexicon.layout_opener(layout)),
            Symbol::Call(callee) => {
                let start = automata.instances[callee].start;
                sets.include(first, rows.first(start));
                // A predicate keeps the empty result of a call for any caller, so it needs all that they
                // could read next.
                if goal == Goal::Wanted {
                    sets.include(viable, rows.viable(start));
                }
                for &outcome in outcomes[callee].iter().filter(|_| !edge.grows) {
                    if let Some(target) = automata.target(edge, outcome) {
                        sets.include(rows.follow(callee, outcome), rows.viable(target));
                    }
                }
            }
            Symbol::Predicate(predicate) | Symbol::Longest(predicate) if goal == Goal::Wanted => {
                include_all(&mut sets, automata.start_of_predicate(predicate));
            }
            Symbol::Water(sea) if goal == Goal::Opening && automata.seas[sea].island.is_some() => {}
            Symbol::Water(_) | Symbol::Longest(_) | Symbol::Match(..) | Symbol::Extern(..) => {
                sets.insert(first, Lexicon::ANYTHING);
            }
            // What comes after it can never come instead. It is looked for once the text has ended.
            Symbol::Guard(Guard::End) => {
                sets.insert(first, Lexicon::END);
                continue;
            }
            Symbol::Predicate(_) | Symbol::Open | Symbol::Close(_) | Symbol::Guard(_) => {}
        }
        if empty[id] {
            automata.targets(edge).for_each(|target| include_all(&mut sets, target));
        }
    }
    for (id, slot) in automata.slots.pairs() {
        sets.include(rows.viable(id), rows.first(id));
        for &(_, outcome) in &slot.accepts {
            sets.include(rows.viable(id), rows.follow(slot.instance, outcome));
            let growth = automata.instances[slot.instance].growth.iter();
            let grown = growth.filter_map(|&edge| automata.target(&automata.edges[edge], outcome));
            grown.for_each(|target| sets.include(rows.viable(id), rows.viable(target)));
        }
    }
    for &root in &automata.roots {
        sets.insert(rows.follow(root, Outcome::NO), Lexicon::END);
    }
    for predicate in &automata.predicates {
        sets.insert(rows.follow(predicate.instance, Outcome::NO), Lexicon::ANYTHING);
    }
    sets
}
