//! Sets of terminals that are defined by each other, as FIRST and FOLLOW are.

use std::sync::Arc;

use gll_lexer::{Id, IdVec, Interner, TerminalId, id};

use crate::graph::Graph;

id! {
    /// One unknown of the [`Equations`].
    pub(super) struct Row;
    /// One of the distinct sets, of which a grammar has far fewer than rows.
    pub(super) struct SetId;
}

/// What each row must hold.
pub(super) struct Equations {
    rows: usize,
    terminals: usize,
    /// A row, and one that it includes. Past the last row there is one for each terminal alone.
    parts: Vec<(Row, Row)>,
}

impl Equations {
    pub(super) fn new(rows: usize, terminals: usize) -> Equations {
        Equations { rows, terminals, parts: Vec::new() }
    }

    pub(super) fn insert(&mut self, row: Row, terminal: TerminalId) {
        self.include(row, Row::new(self.rows + terminal.index()));
    }

    pub(super) fn include(&mut self, row: Row, part: Row) {
        self.parts.push((row, part));
    }

    /// The least solution. The rows on a cycle are equal, so one sweep over the components does it
    /// (DeRemer and Pennello).
    pub(super) fn solve(self) -> Sets {
        let parts = Graph::new(self.rows + self.terminals, &self.parts);
        let mut bits = vec![0_u64; self.terminals.div_ceil(64)];
        let mut sets = Interner::<SetId, Arc<[u64]>>::default();
        // A row is empty until its component has had its turn.
        let mut rows = IdVec::filled(sets.id(bits[..].into()), self.rows);
        for component in parts.components().iter().filter(|it| it[0].index() < self.rows) {
            let set = match (component, parts.successors(component[0])) {
                (_, []) => continue,
                ([_], &[only]) if only.index() < self.rows => rows[only],
                _ => {
                    bits.fill(0);
                    for part in component.iter().flat_map(|&row| parts.successors(row)) {
                        match part.index().checked_sub(self.rows) {
                            Some(terminal) => bits[terminal / 64] |= 1 << (terminal % 64),
                            None => add(&mut bits, &sets[rows[*part]]),
                        }
                    }
                    sets.find(&bits[..]).unwrap_or_else(|| sets.id(bits[..].into()))
                }
            };
            component.iter().for_each(|&row| rows[row] = set);
        }
        Sets { rows, sets: sets.into_values() }
    }
}

fn add(bits: &mut [u64], more: &[u64]) {
    bits.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
}

/// The solution of some [`Equations`].
#[derive(Clone, Debug, Default)]
pub(super) struct Sets {
    rows: IdVec<Row, SetId>,
    /// A bit for each terminal.
    sets: IdVec<SetId, Arc<[u64]>>,
}

impl Sets {
    /// The same for rows that are equal.
    pub(super) fn id(&self, row: Row) -> SetId {
        self.rows[row]
    }

    pub(super) fn has_any(&self, row: Row, terminals: &[TerminalId]) -> bool {
        let bits = &self.sets[self.rows[row]];
        terminals.iter().any(|it| bits[it.index() / 64] >> (it.index() % 64) & 1 == 1)
    }

    pub(super) fn members(&self, row: Row) -> impl Iterator<Item = TerminalId> + '_ {
        self.sets[self.rows[row]].iter().zip((0..).step_by(64)).flat_map(|(&word, base)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            let lowest = move |word: u64| TerminalId::new(base + word.trailing_zeros() as usize);
            rest.take_while(|&word| word != 0).map(lowest)
        })
    }
}
