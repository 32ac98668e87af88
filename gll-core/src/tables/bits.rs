//! Sets of terminals, a row of bits each.

/// Rows of bits, all of one width.
#[derive(Clone, Debug, Default)]
pub(crate) struct BitRows {
    words: usize,
    bits: Vec<u64>,
}

impl BitRows {
    pub(crate) fn new(rows: usize, width: usize) -> BitRows {
        let words = width.div_ceil(64).max(1);
        BitRows { words, bits: vec![0; rows * words] }
    }

    pub(crate) fn insert(&mut self, row: u32, bit: u32) {
        self.bits[row as usize * self.words + bit as usize / 64] |= 1 << (bit % 64);
    }

    pub(crate) fn row(&self, row: u32) -> &[u64] {
        &self.bits[row as usize * self.words..][..self.words]
    }

    pub(crate) fn has_any(&self, row: u32, bits: &[u32]) -> bool {
        let row = self.row(row);
        bits.iter().any(|&bit| row[bit as usize / 64] >> (bit % 64) & 1 == 1)
    }

    pub(crate) fn members(&self, row: u32) -> impl Iterator<Item = u32> + '_ {
        self.row(row).iter().zip((0..).step_by(64)).flat_map(|(&word, base)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0).map(move |word| base + word.trailing_zeros())
        })
    }

    /// Grows the rows until, for each `(from, to)`, row `to` holds all of row `from`.
    pub(crate) fn spread(&mut self, flows: &[(u32, u32)]) {
        let rows = self.bits.len() / self.words;
        let (mut heads, mut links) = (vec![usize::MAX; rows], Vec::with_capacity(flows.len()));
        for (index, &(from, _)) in flows.iter().enumerate() {
            links.push(std::mem::replace(&mut heads[from as usize], index));
        }
        let mut queue: std::collections::VecDeque<usize> = (0..rows).rev().collect();
        let mut queued = vec![true; rows];
        while let Some(from) = queue.pop_front() {
            queued[from] = false;
            let mut flow = heads[from];
            while let Some(&(_, to)) = flows.get(flow) {
                let (to, mut grew) = (to as usize, false);
                for word in 0..self.words {
                    let new =
                        self.bits[from * self.words + word] & !self.bits[to * self.words + word];
                    self.bits[to * self.words + word] |= new;
                    grew |= new != 0;
                }
                if grew && !std::mem::replace(&mut queued[to], true) {
                    queue.push_back(to);
                }
                flow = links[flow];
            }
        }
    }
}
