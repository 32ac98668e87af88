//! Sets of terminals, a row of bits each.

use gll_lexer::{Id, TerminalId, id};

use super::graph::Graph;

id! {
    /// One set in [`BitRows`].
    pub(super) struct Row;
}

/// Rows of bits, all of one width.
#[derive(Clone, Debug, Default)]
pub(super) struct BitRows {
    words: usize,
    bits: Vec<u64>,
}

impl BitRows {
    pub(super) fn new(rows: usize, terminals: usize) -> BitRows {
        let words = terminals.div_ceil(64);
        BitRows { words, bits: vec![0; rows * words] }
    }

    pub(super) fn insert(&mut self, row: Row, terminal: TerminalId) {
        self.bits[row.index() * self.words + terminal.index() / 64] |= 1 << (terminal.index() % 64);
    }

    pub(super) fn row(&self, row: Row) -> &[u64] {
        &self.bits[row.index() * self.words..][..self.words]
    }

    pub(super) fn has_any(&self, row: Row, terminals: &[TerminalId]) -> bool {
        let row = self.row(row);
        terminals.iter().any(|it| row[it.index() / 64] >> (it.index() % 64) & 1 == 1)
    }

    pub(super) fn members(&self, row: Row) -> impl Iterator<Item = TerminalId> + '_ {
        self.row(row).iter().zip((0..).step_by(64)).flat_map(|(&word, base)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            let lowest = move |word: u64| TerminalId::new(base + word.trailing_zeros() as usize);
            rest.take_while(|&word| word != 0).map(lowest)
        })
    }

    /// Grows the rows until, for each `(from, to)`, row `to` holds all of row `from`. The rows on
    /// a cycle are equal, so one sweep over the components does it (DeRemer and Pennello).
    pub(super) fn spread(&mut self, flows: &[(Row, Row)]) {
        let flows = Graph::new(self.bits.len() / self.words, flows);
        for component in flows.components().iter() {
            let leader = component[0];
            component[1..].iter().for_each(|&row| self.add(leader, row));
            for &row in component {
                flows.successors(row).iter().for_each(|&to| self.add(to, leader));
            }
        }
    }

    fn add(&mut self, to: Row, from: Row) {
        let span = |row: Row| row.index() * self.words..(row.index() + 1) * self.words;
        // A row needs nothing from itself.
        if let Ok([to, from]) = self.bits.get_disjoint_mut([span(to), span(from)]) {
            to.iter_mut().zip(from).for_each(|(to, from)| *to |= *from);
        }
    }
}
