//! A table of what has been tried where in the text.

use gll_lexer::{Id, IdVec, id};

use super::descriptor::ContextId;
use crate::offset::Offset;

/// The fewest buckets. Their number is a power of two.
const MIN_BUCKETS: usize = 256;

id! {
    struct EntryId;
}

/// Something that is tried at a position, with all that its result depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    /// The index of a sea; or that of a predicate, an instance or an edge, and two flags.
    pub what: u32,
    pub at: Offset,
    pub context: ContextId,
}

/// A hash table with chains. Keys that differ a little in their position alone get buckets side by
/// side. Lookups move through the text, so this spares a large table most of its cache misses.
pub(super) struct Memo<V> {
    /// Each with the one before it in its bucket.
    entries: IdVec<EntryId, (Key, V, Option<EntryId>)>,
    buckets: Vec<Option<EntryId>>,
    /// No key has this position or a later one, which is where most lookups are.
    pub horizon: Offset,
}

impl<V> Default for Memo<V> {
    fn default() -> Memo<V> {
        Memo { entries: IdVec::default(), buckets: Vec::new(), horizon: Offset::START }
    }
}

impl<V: Copy> Memo<V> {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.buckets.clear();
        self.horizon = Offset::START;
    }

    pub fn bytes(&self) -> usize {
        self.entries.bytes() + size_of_val(&*self.buckets)
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<V> {
        let mut next = if key.at < self.horizon { self.buckets[self.bucket(key)] } else { None };
        loop {
            let (known, value, older) = self.entries[next?];
            if known == key {
                return Some(value);
            }
            next = older;
        }
    }

    /// Adds a value, which hides any that the key had.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V) {
        if self.entries.len() >= self.buckets.len() {
            self.grow();
        }
        self.horizon = self.horizon.max(Offset(key.at.0 + 1));
        let bucket = self.bucket(key);
        self.buckets[bucket] = Some(self.entries.push((key, value, self.buckets[bucket])));
    }

    /// The number of values that have been added.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Takes back all but the first so many.
    pub fn truncate(&mut self, length: usize) {
        while self.entries.len() > length
            && let Some((key, _, older)) = self.entries.pop()
        {
            let bucket = self.bucket(key);
            self.buckets[bucket] = older;
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.buckets.clear();
        self.buckets.resize((4 * self.entries.len()).max(MIN_BUCKETS), None);
        for id in self.entries.ids() {
            let bucket = self.bucket(self.entries[id].0);
            self.entries[id].2 = self.buckets[bucket].replace(id);
        }
    }

    #[inline(always)]
    fn bucket(&self, Key { what, at, context }: Key) -> usize {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let kind = (u64::from(what) << 32 | context.index() as u64).wrapping_mul(ODD);
        let stretch = (kind ^ kind >> 32 ^ u64::from(at.0 / 32)).wrapping_mul(ODD) >> 32;
        (stretch as usize + at.index() % 32) & (self.buckets.len() - 1)
    }
}

#[cfg(test)]
#[test]
fn a_memo_gives_the_last_value_of_each_key() {
    let key = |it: u32| Key { what: it % 7, at: Offset(it / 21), context: ContextId::at(it % 3) };
    let mut memo = Memo::default();
    assert_eq!(memo.get(key(0)), None);
    (0..5000).chain(0..100).zip(0..).for_each(|(it, value)| memo.insert(key(it), value));
    assert!((0..100).all(|it| memo.get(key(it)) == Some(it + 5000)));
    assert!((100..5000).all(|it| memo.get(key(it)) == Some(it)));
    assert!((5000..6000).all(|it| memo.get(key(it)).is_none()));
    memo.truncate(4000);
    assert!((0..5000).all(|it| memo.get(key(it)) == (it < 4000).then_some(it)));
    memo.clear();
    assert_eq!(memo.get(key(1)), None);
}
