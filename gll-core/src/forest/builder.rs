//! The forest while the engine builds it.
//!
//! A node gets all of its rivals at the position where it ends. They are gathered until the engine
//! leaves that position, and are then stored side by side, or settled at once by a [`Judge`].

use std::sync::Arc;

use gll_lexer::{Id, IdVec, id};

use super::records::{DeferredId, Forest, IntermediateId, Packed, Pair, Reading, Record, SymbolId};
use crate::limits::Stop;
use crate::offset::Offset;
use crate::pages;
use crate::tables::Tables;

/// A choice is left as it is once a judge has had no verdict on so many of its rivals.
const MAX_UNDECIDED: usize = 8;

/// A larger forest is not kept for its memory.
const MAX_RECYCLED: usize = 1 << 26;

/// Fewer records are not worth a call to the system.
const MIN_MAPPED: usize = 1 << 12;

/// Settles a choice where its rivals meet, so that the forest never has it.
pub trait Judge {
    /// Whether each reading that ends in the first of `rivals` beats the second's, and the other
    /// way round. Both end at `end`, an offset into a text, and the order must be transitive. It adds
    /// the steps that it takes to `work`.
    fn compare(
        &mut self,
        forest: &Forest,
        rivals: [Packed; 2],
        end: (&str, Offset),
        work: &mut u64,
    ) -> [bool; 2];

    /// Whether it is worth asking what it [`removes`](Judge::removes).
    fn has_removes(&self) -> bool;

    /// Whether every reading that has `last` is illegal, whatever its rivals are.
    fn removes(&mut self, forest: &Forest, last: Packed, text: &str, work: &mut u64) -> bool;
}

id! {
    /// A list that has got a second packed node at the current position.
    pub(crate) struct ChoiceId;
}

#[derive(Clone)]
struct Choice {
    list: IntermediateId,
    first: Packed,
    /// The number of its other packed nodes; while they are stored, where the next one goes.
    count: usize,
}

/// How much had been built and gathered when a parse within the parse began.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Checkpoint {
    forest: [usize; 2],
    choices: usize,
    pairs: usize,
    symbols: usize,
}

/// What it takes to put a [`Builder`] back as it was. Its records stay where they are.
pub(crate) struct Saved {
    frozen: [usize; 2],
    /// The records that could still get rivals.
    open: Vec<(IntermediateId, Record)>,
    choices: IdVec<ChoiceId, Choice>,
    pairs: Vec<(ChoiceId, Pair)>,
    symbols: Vec<SymbolId>,
    base: Checkpoint,
    has_choices: bool,
}

pub(crate) struct Builder {
    pub(crate) forest: Forest,
    choices: IdVec<ChoiceId, Choice>,
    pairs: Vec<(ChoiceId, Pair)>,
    /// The symbol nodes that have got a second reading at the current position.
    symbols: Vec<SymbolId>,
    /// What lies below belongs to the parses that wait.
    base: Checkpoint,
    /// So much of the forest is never taken back, since the parse may return to it.
    frozen: [usize; 2],
    /// The pages of so many records have been mapped.
    mapped: usize,
    /// How many choices a judge has settled, and readings it has removed.
    pub(crate) judged: u64,
}

impl Builder {
    pub(crate) fn new(tables: Arc<Tables>) -> Builder {
        Builder {
            forest: Forest::new(tables),
            choices: IdVec::default(),
            pairs: Vec::new(),
            symbols: Vec::new(),
            base: Checkpoint::default(),
            frozen: [0; 2],
            mapped: 0,
            judged: 0,
        }
    }

    pub(crate) fn clear(&mut self) {
        (self.base, self.frozen, self.judged) = (Checkpoint::default(), [0; 2], 0);
        self.leave(Checkpoint::default(), false);
        (self.forest.slack, self.forest.has_choices, self.mapped) = (Some(0), false, 0);
    }

    /// `lists` and `symbols` are those that may yet get rivals.
    pub(crate) fn save(
        &mut self,
        lists: impl Iterator<Item = IntermediateId>,
        symbols: impl Iterator<Item = SymbolId>,
    ) -> Saved {
        let open = lists.chain(symbols.filter_map(SymbolId::index).map(IntermediateId::new));
        self.frozen = self.forest.checkpoint();
        Saved {
            frozen: self.frozen,
            open: open.map(|id| (id, self.forest.records[id])).collect(),
            choices: self.choices.clone(),
            pairs: self.pairs.clone(),
            symbols: self.symbols.clone(),
            base: self.base,
            has_choices: self.forest.has_choices,
        }
    }

    pub(crate) fn restore(&mut self, saved: &Saved) {
        (self.frozen, self.base) = (saved.frozen, saved.base);
        self.forest.restore(saved.frozen);
        self.forest.has_choices = saved.has_choices;
        saved.open.iter().for_each(|&(id, record)| self.forest.records[id] = record);
        self.choices.clone_from(&saved.choices);
        self.pairs.clone_from(&saved.pairs);
        self.symbols.clone_from(&saved.symbols);
    }

    pub(crate) fn take(&mut self) -> Forest {
        let empty = Forest::new(self.forest.tables.clone());
        std::mem::replace(&mut self.forest, empty)
    }

    pub(crate) fn recycle(&mut self, forest: Forest) {
        if forest.bytes() < MAX_RECYCLED {
            (self.forest.records, self.forest.pairs) = (forest.records, forest.pairs);
        }
    }

    /// Gets ready for about so many more records.
    pub(crate) fn expect(&mut self, more: usize) -> Result<(), Stop> {
        self.forest.reserve(more)?;
        if self.forest.len() + more / 2 > self.mapped && more >= MIN_MAPPED {
            pages::map_ahead(&mut self.forest.records, more);
            self.mapped = self.forest.len() + more;
        }
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.forest.bytes() + self.choices.bytes() + size_of_val(&*self.pairs)
    }

    /// Starts on a parse within the parse, and returns what [`Builder::leave`] needs.
    #[inline]
    pub(crate) fn enter(&mut self) -> Checkpoint {
        let base = Checkpoint {
            forest: self.forest.checkpoint(),
            choices: self.choices.len(),
            pairs: self.pairs.len(),
            symbols: self.symbols.len(),
        };
        std::mem::replace(&mut self.base, base)
    }

    /// Goes back to the parse that waited, with or without the nodes that were built meanwhile.
    #[inline]
    pub(crate) fn leave(&mut self, outer: Checkpoint, keeps_nodes: bool) {
        let base = std::mem::replace(&mut self.base, outer);
        if !keeps_nodes {
            self.forest.restore([0, 1].map(|it| base.forest[it].max(self.frozen[it])));
        }
        self.choices.truncate(base.choices);
        self.pairs.truncate(base.pairs);
        self.symbols.truncate(base.symbols);
    }

    /// Notes that a list which ends at the current position is about to get more packed nodes.
    #[inline]
    pub(crate) fn open_choice(&mut self, list: IntermediateId) -> ChoiceId {
        let first = self.forest.only_packed(list).expect("a choice is stored after its position");
        self.choices.push(Choice { list, first, count: 0 })
    }

    #[inline(always)]
    pub(crate) fn add_rival(&mut self, choice: ChoiceId, packed: Packed) {
        let pair = self.forest.pair(self.choices[choice].first, packed);
        self.add_pair(choice, pair);
    }

    /// [`Builder::add_rival`], if both it and the list's first packed node take one edge over a
    /// symbol node that has records of its own.
    #[inline(always)]
    pub(crate) fn add_like_rival(
        &mut self,
        choice: ChoiceId,
        left: Option<IntermediateId>,
        symbol: SymbolId,
    ) {
        self.add_pair(choice, Pair::new(left, symbol));
    }

    #[inline(always)]
    fn add_pair(&mut self, choice: ChoiceId, pair: Pair) {
        self.choices[choice].count += 1;
        self.pairs.push((choice, pair));
    }

    /// Adds a reading to a symbol node that ends at the current position, or else to a new one.
    #[inline(always)]
    pub(crate) fn add_reading(
        &mut self,
        symbol: Option<SymbolId>,
        start: Offset,
        reading: Result<Reading, DeferredId>,
    ) -> SymbolId {
        self.symbols.extend(symbol.filter(|symbol| self.symbols.last() != Some(symbol)));
        self.forest.add_reading(symbol, start, reading)
    }

    /// Whether [`Builder::close_position`] has anything to do.
    #[inline(always)]
    pub(crate) fn has_rivals(&self) -> bool {
        self.choices.len() > self.base.choices || self.symbols.len() > self.base.symbols
    }

    /// Stores the rivals that were found at `at`. Returns the steps that the judge took.
    pub(crate) fn close_position(
        &mut self,
        at: (&str, Offset),
        judge: Option<&mut (dyn Judge + '_)>,
    ) -> Result<u64, Stop> {
        let (stored, mut work) = (self.forest.pairs.len(), 0);
        self.store_pairs()?;
        if let Some(judge) = judge {
            // A choice may lie on the way to another.
            while self.ask(judge, at, &mut work) {}
            let is_settled = |choice: &Choice| self.forest.only_packed(choice.list).is_some();
            if self.choices.iter().skip(self.base.choices).all(is_settled) {
                self.forest.pairs.truncate(stored);
            }
        }
        self.choices.truncate(self.base.choices);
        self.symbols.truncate(self.base.symbols);
        Ok(work)
    }

    /// The packed node that beats its rivals for a list that is yet to be made.
    #[inline(never)]
    pub(crate) fn judge(
        &mut self,
        judge: &mut dyn Judge,
        rivals: impl Iterator<Item = Packed>,
        at: (&str, Offset),
        work: &mut u64,
    ) -> Option<Packed> {
        let kept = winner(judge, &self.forest, rivals.map(|it| Some((it, it))), at, work);
        self.judged += u64::from(kept.is_some());
        kept
    }

    /// Whether the judge removes the reading that would end in `last`.
    #[inline(never)]
    pub(crate) fn is_removed(
        &mut self,
        judge: &mut dyn Judge,
        last: Packed,
        text: &str,
        work: &mut u64,
    ) -> bool {
        let is_removed = judge.removes(&self.forest, last, text, work);
        self.judged += u64::from(is_removed);
        is_removed
    }

    fn store_pairs(&mut self) -> Result<(), Stop> {
        let forest = &mut self.forest;
        pages::reserve(&mut forest.pairs, self.pairs.len() - self.base.pairs)?;
        let mut end = forest.pairs.len();
        for choice in self.choices.iter_mut().skip(self.base.choices) {
            forest.records[choice.list] = forest.choice_record(choice.first, end, choice.count);
            end += std::mem::replace(&mut choice.count, end);
        }
        forest.pairs.resize(end, Pair::UNSET);
        for (choice, pair) in self.pairs.drain(self.base.pairs..) {
            let next = &mut self.choices[choice].count;
            forest.pairs[*next] = pair;
            *next += 1;
        }
        Ok(())
    }

    /// Returns whether the judge settled some choices and left others.
    fn ask(&mut self, judge: &mut dyn Judge, at: (&str, Offset), work: &mut u64) -> bool {
        let (before, mut is_open, forest) = (self.judged, false, &mut self.forest);
        for &Choice { list, .. } in self.choices.iter().skip(self.base.choices) {
            if forest.only_packed(list).is_none() {
                let rivals = forest.packed(list).map(|packed| Some((packed, packed)));
                let kept = winner(judge, forest, rivals, at, work);
                is_open |= kept.is_none();
                self.judged += u64::from(kept.is_some());
                kept.into_iter().for_each(|kept| forest.settle_list(list, kept));
            }
        }
        for &symbol in &self.symbols[self.base.symbols..] {
            if forest.deferred(symbol).next().is_none() && forest.only_reading(symbol).is_none() {
                let with_last = |it: Reading| Some((it, forest.only_packed(it.list?)?));
                let kept = winner(judge, forest, forest.readings(symbol).map(with_last), at, work);
                self.judged += u64::from(kept.is_some());
                kept.into_iter().for_each(|kept| forest.settle_symbol(symbol, kept));
            }
        }
        is_open && self.judged > before
    }
}

/// The one of `rivals`, each with its last packed node, that beats the others.
fn winner<T: Copy>(
    judge: &mut dyn Judge,
    forest: &Forest,
    mut rivals: impl Iterator<Item = Option<(T, Packed)>>,
    end: (&str, Offset),
    work: &mut u64,
) -> Option<T> {
    let (mut best, mut undecided, mut count) = (rivals.next()??, [None; MAX_UNDECIDED], 0);
    for rival in rivals {
        match judge.compare(forest, [best.1, rival?.1], end, work) {
            [true, false] => {}
            [false, true] => best = rival?,
            _ => (*undecided.get_mut(count)?, count) = (Some(rival?.1), count + 1),
        }
    }
    let is_beaten =
        |&other: &Packed| judge.compare(forest, [best.1, other], end, work) == [true, false];
    undecided.iter().flatten().all(is_beaten).then_some(best.0)
}
