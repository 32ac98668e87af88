//! The parsing context: symbol tables, flags and the counter.
//!
//! Each is one number in a slot. For a table that is its last symbol, which never changes and
//! stands for all the symbols before it, so backtracking and the memo only ever copy numbers.

use std::collections::HashMap;
use std::ops::Range;

use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use super::analysis::bit;
use super::syntax::Slot;

#[derive(Clone, Copy, Default)]
struct Symbol {
    start: u32,
    end: u32,
    /// The texts of this symbol and of those before it; kept only for tables that are searched.
    texts: NumberSet,
}

pub(super) struct Context<'a> {
    input: &'a [u8],
    searched: &'a IdVec<Slot, bool>,
    slots: IdVec<Slot, u32>,
    /// The earlier values of slots, for backtracking.
    trail: Vec<(Slot, u32)>,
    /// Number 0 is the empty table.
    symbols: Vec<Symbol>,
    /// A symbol stored again after backtracking gets the same number, so that the memo hits.
    numbers: FxHashMap<(Slot, u32, u32, u32), u32>,
    texts: HashMap<&'a [u8], u32>,
    sets: Trie,
    /// Numbers for pairs, to make one key of several slots.
    pairs: FxHashMap<(u32, u32), u32>,
}

impl<'a> Context<'a> {
    pub fn new(input: &'a [u8], searched: &'a IdVec<Slot, bool>) -> Context<'a> {
        Context {
            input,
            searched,
            slots: IdVec::filled(0, searched.len()),
            trail: Vec::new(),
            symbols: vec![Symbol::default()],
            numbers: FxHashMap::default(),
            texts: HashMap::new(),
            sets: Trie(vec![[0; 8]]),
            pairs: FxHashMap::default(),
        }
    }

    pub fn get(&self, slot: Slot) -> u32 {
        self.slots[slot]
    }

    pub fn set(&mut self, slot: Slot, value: u32) {
        let old = std::mem::replace(&mut self.slots[slot], value);
        if old != value {
            self.trail.push((slot, old));
        }
    }

    /// A state to come back to with [`Context::undo`].
    #[inline]
    pub fn mark(&self) -> u32 {
        self.trail.len() as u32
    }

    #[inline]
    pub fn undo(&mut self, mark: u32) {
        while self.mark() > mark
            && let Some((slot, old)) = self.trail.pop()
        {
            self.slots[slot] = old;
        }
    }

    pub fn store(&mut self, table: Slot, span: Range<usize>) {
        let (before, start, end) = (self.get(table), span.start as u32, span.end as u32);
        let symbol = *self.numbers.entry((table, before, start, end)).or_insert_with(|| {
            let mut texts = self.symbols[before as usize].texts;
            if self.searched[table] {
                let next = self.texts.len() as u32;
                texts = self.sets.with(texts, *self.texts.entry(&self.input[span]).or_insert(next));
            }
            self.symbols.push(Symbol { start, end, texts });
            self.symbols.len() as u32 - 1
        });
        self.set(table, symbol);
    }

    /// Where the last symbol of the table was read.
    pub fn last(&self, table: Slot) -> Option<Range<usize>> {
        let Symbol { start, end, .. } = self.symbols[self.get(table) as usize];
        (self.get(table) != 0).then_some(start as usize..end as usize)
    }

    pub fn holds(&self, table: Slot, text: &[u8]) -> bool {
        let texts = self.symbols[self.get(table) as usize].texts;
        self.texts.get(text).is_some_and(|&number| self.sets.contains(texts, number))
    }

    /// The slots that have their bit in `mask`.
    pub fn slots_in(&self, mask: u64) -> impl Iterator<Item = Slot> + use<> {
        let count = if mask == 0 { 0 } else { self.slots.len() };
        self.slots.ids().take(count).filter(move |&slot| mask & bit(slot) != 0)
    }

    /// A number that, for one mask, is the same just when those slots are.
    pub fn key(&mut self, mask: u64) -> u32 {
        let values = self.slots_in(mask).map(|slot| self.slots[slot]);
        let key = values.reduce(|key, value| {
            let next = self.pairs.len() as u32;
            *self.pairs.entry((key, value)).or_insert(next)
        });
        key.unwrap_or(0)
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.trail[..])
            + size_of_val(&self.symbols[..])
            + size_of_val(&self.sets.0[..])
            + 24 * (self.numbers.capacity() + self.texts.capacity())
            + 16 * self.pairs.capacity()
    }
}

/// A set in a [`Trie`], of numbers below `256 * 8^height`.
#[derive(Clone, Copy, Default)]
struct NumberSet {
    root: u32,
    height: u32,
}

impl NumberSet {
    fn has_room_for(self, number: u32) -> bool {
        u64::from(number) >> (8 + 3 * self.height) == 0
    }
}

/// Immutable sets that share their nodes. A node is eight children or, at the bottom, 256 bits.
/// Node 0 is empty at any height.
struct Trie(Vec<[u32; 8]>);

impl Trie {
    fn branch(number: u32, height: u32) -> usize {
        (number >> (5 + 3 * height) & 7) as usize
    }

    fn contains(&self, set: NumberSet, number: u32) -> bool {
        let down = |node: u32, height| self.0[node as usize][Trie::branch(number, height)];
        set.has_room_for(number)
            && (0..=set.height).rev().fold(set.root, down) >> (number & 31) & 1 == 1
    }

    fn with(&mut self, mut set: NumberSet, number: u32) -> NumberSet {
        if self.contains(set, number) {
            return set;
        }
        while !set.has_room_for(number) {
            self.0.push([set.root, 0, 0, 0, 0, 0, 0, 0]);
            set = NumberSet { root: self.0.len() as u32 - 1, height: set.height + 1 };
        }
        // The path is copied from the top, so each copy's child is the next node pushed.
        let mut node = std::mem::replace(&mut set.root, self.0.len() as u32);
        for height in (0..=set.height).rev() {
            let mut copy = self.0[node as usize];
            let entry = &mut copy[Trie::branch(number, height)];
            node = *entry;
            *entry = if height == 0 { node | 1 << (number & 31) } else { self.0.len() as u32 + 1 };
            self.0.push(copy);
        }
        set
    }
}
