//! Parsing contexts: immutable values, each stored once and known by a number.
//!
//! A context is a row of cells: one per symbol table and flag, and four more (see [`Cell`]).
//! Context 0 has every cell at 0, which is all that a grammar without contexts ever sees.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::forest::raw::{Cell, NONE};

/// The newest name in a table, and through `trie` the rest. Entry 0 is the empty table.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// [`NONE`] in the empty table.
    text: u32,
    /// Where it was last read.
    origin: u32,
    /// The root of the trie of all visible names, if the table is ever searched.
    trie: u32,
}

/// A node of a persistent digital search tree. Node 0 is the empty one.
#[derive(Clone, Copy, Default)]
struct Branch {
    key: u32,
    children: [u32; 4],
}

#[derive(Default)]
pub(crate) struct Contexts {
    layout: Vec<Cell>,
    cells: Vec<u32>,
    ids: HashTable<u32>,
    /// By context: the bits of the cells that are not 0.
    used: Vec<u64>,
    /// By context: its last projection, and onto what.
    projections: Vec<(u64, u32)>,
    texts: String,
    text_ends: Vec<usize>,
    text_ids: HashTable<u32>,
    entries: Vec<Entry>,
    /// By the text, and by what else tells entries apart: see [`Contexts::store`].
    entry_ids: FxHashMap<(u32, u64), u32>,
    /// Whether origins must be exact, since a message may name them.
    pub(super) tells_origins: bool,
    branches: Vec<Branch>,
    /// The stacks of indentation: the stack below, and the top column.
    levels: Vec<(u32, u32)>,
    level_ids: FxHashMap<(u32, u32), u32>,
    numbers: Vec<u64>,
    number_ids: FxHashMap<u64, u32>,
}

fn text_at<'a>(texts: &'a str, ends: &[usize], id: u32) -> &'a str {
    &texts[ends[id as usize]..ends[id as usize + 1]]
}

impl Contexts {
    pub(super) fn new(layout: &[Cell]) -> Contexts {
        let mut contexts = Contexts {
            layout: layout.to_vec(),
            cells: vec![0; layout.len()],
            text_ends: vec![0],
            entries: vec![Entry { text: NONE, ..Entry::default() }],
            branches: vec![Branch::default()],
            levels: vec![(0, 1)],
            numbers: vec![0],
            number_ids: FxHashMap::from_iter([(0, 0)]),
            ..Contexts::default()
        };
        contexts.intern_last();
        contexts
    }

    pub(super) fn reset(&mut self) {
        if self.len() > 1 {
            *self = Contexts::new(&self.layout);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.cells)
            + size_of_val(&*self.branches)
            + self.texts.len()
            + 32 * self.len()
            + 32 * (self.entries.len()
                + self.levels.len()
                + self.numbers.len()
                + self.text_ends.len())
    }

    pub(crate) fn get(&self, context: u32, cell: u32) -> u32 {
        self.cells[context as usize * self.layout.len() + cell as usize]
    }

    /// The context that `change` makes of a copy of `context`, seeing the cells of `other`.
    fn derive(
        &mut self,
        context: u32,
        other: u32,
        change: impl FnOnce(&mut [u32], &[u32], &[Cell]),
    ) -> u32 {
        let (width, end) = (self.layout.len(), self.cells.len());
        self.cells.extend_from_within(context as usize * width..(context as usize + 1) * width);
        let (known, new) = self.cells.split_at_mut(end);
        change(new, &known[other as usize * width..][..width], &self.layout);
        self.intern_last()
    }

    /// Numbers the last row of `cells`, and takes it off again if it is known.
    fn intern_last(&mut self) -> u32 {
        let (width, new) = (self.layout.len(), self.ids.len() as u32);
        let row = |id: u32| &self.cells[id as usize * width..][..width];
        let hash = |&id: &u32| FxBuildHasher.hash_one(row(id));
        let id = *self.ids.entry(hash(&new), |&id| row(id) == row(new), hash).or_insert(new).get();
        if id == new {
            let set = row(id).iter().enumerate().filter(|(_, cell)| **cell != 0);
            self.used.push(set.fold(0, |used, (cell, _)| used | Cell::bit(cell)));
            self.projections.push((0, 0));
        }
        self.cells.truncate(self.ids.len() * width);
        id
    }

    pub(super) fn with(&mut self, context: u32, cell: u32, value: u32) -> u32 {
        self.derive(context, 0, |cells, _, _| cells[cell as usize] = value)
    }

    /// The part of `context` that a callee can read. Callers that agree on it share one call.
    #[inline]
    pub(super) fn project(&mut self, context: u32, visible: u64) -> u32 {
        let used = self.used[context as usize];
        if used & visible == 0 {
            return 0;
        } else if used & !visible == 0 {
            return context;
        }
        if self.projections[context as usize].0 != visible {
            self.projections[context as usize] = (visible, self.overlay(0, context, visible));
        }
        self.projections[context as usize].1
    }

    /// `caller`, with the visible cells as a callee left them.
    #[inline]
    pub(super) fn merge(&mut self, caller: u32, callee: u32, visible: u64) -> u32 {
        if self.project(caller, visible) == callee {
            caller
        } else {
            self.overlay(caller, callee, visible)
        }
    }

    fn overlay(&mut self, caller: u32, callee: u32, visible: u64) -> u32 {
        self.derive(caller, callee, |cells, callee, _| {
            for cell in (0..cells.len()).filter(|&cell| visible & Cell::bit(cell) != 0) {
                cells[cell] = callee[cell];
            }
        })
    }

    pub(super) fn save_and_set(&mut self, context: u32, cell: u32, value: u32) -> u32 {
        self.derive(context, 0, |cells, _, _| {
            cells[cell as usize] = value;
            cells[Cell::SAVED] = context + 1;
        })
    }

    pub(super) fn restore(&mut self, context: u32, cell: u32) -> u32 {
        self.restore_where(context, |index, _| index == cell as usize)
    }

    fn restore_where(&mut self, context: u32, restored: impl Fn(usize, &Cell) -> bool) -> u32 {
        // The exit of a sea in a recursive rule may try to leave more scopes than are open.
        let Some(saved) = self.get(context, Cell::SAVED as u32).checked_sub(1) else {
            return context;
        };
        self.derive(context, saved, |cells, saved, layout| {
            for cell in (0..cells.len())
                .filter(|&cell| cell == Cell::SAVED || restored(cell, &layout[cell]))
            {
                cells[cell] = saved[cell];
            }
        })
    }

    pub(super) fn enter_scope(&mut self, context: u32, hidden: Option<u32>) -> u32 {
        self.save_and_set(context, hidden.unwrap_or(Cell::SAVED as u32), 0)
    }

    pub(super) fn leave_scope(&mut self, context: u32) -> u32 {
        self.restore_where(context, |_, cell| matches!(cell, Cell::Table { .. }))
    }

    pub(crate) fn table_named(&self, wanted: &str) -> Option<u32> {
        let found = self
            .layout
            .iter()
            .position(|cell| matches!(cell, Cell::Table { name, .. } if name == wanted));
        found.map(|cell| cell as u32)
    }

    pub(crate) fn flag_named(&self, wanted: &str) -> Option<u32> {
        let found =
            self.layout.iter().position(|cell| matches!(cell, Cell::Flag(name) if name == wanted));
        found.map(|cell| cell as u32)
    }

    fn text_id(&mut self, text: &str) -> u32 {
        self.find_text(text).unwrap_or_else(|| {
            let id = self.text_ids.len() as u32;
            self.texts.push_str(text);
            self.text_ends.push(self.texts.len());
            let hash =
                |&id: &u32| FxBuildHasher.hash_one(text_at(&self.texts, &self.text_ends, id));
            self.text_ids.insert_unique(hash(&id), id, hash);
            id
        })
    }

    fn find_text(&self, text: &str) -> Option<u32> {
        let is_it = |&id: &u32| text_at(&self.texts, &self.text_ends, id) == text;
        self.text_ids.find(FxBuildHasher.hash_one(text), is_it).copied()
    }

    /// Where only the last name is ever read, the older ones are forgotten, so that more readings
    /// have one context.
    pub(super) fn store(&mut self, context: u32, table: u32, text: &str, origin: u32) -> u32 {
        let (older, id) = (self.get(context, table), self.text_id(text));
        let searched = matches!(self.layout[table as usize], Cell::Table { searched: true, .. });
        let history = match searched {
            true => u64::from(older),
            false if self.tells_origins => 1 << 32 | u64::from(origin),
            false => u64::MAX,
        };
        let entry = *self.entry_ids.entry((id, history)).or_insert_with(|| {
            self.entries.push(Entry { text: id, ..Entry::default() });
            self.entries.len() as u32 - 1
        }) as usize;
        self.entries[entry].origin = origin;
        if searched && self.entries[entry].trie == 0 {
            // An even key is a name as it was read, and an odd one a name in lower case.
            let lower = self.text_id(&text.to_lowercase());
            let exact = self.insert(self.entries[older as usize].trie, 2 * id);
            self.entries[entry].trie = self.insert(exact, 2 * lower + 1);
        }
        self.with(context, table, entry as u32)
    }

    /// The last visible text in a table, and where it was read.
    pub(crate) fn last(&self, context: u32, table: u32) -> Option<(&str, u32)> {
        let Entry { text, origin, .. } = self.entries[self.get(context, table) as usize];
        (text != NONE).then(|| (text_at(&self.texts, &self.text_ends, text), origin))
    }

    pub(crate) fn contains(&self, context: u32, table: u32, text: &str, any_case: bool) -> bool {
        let id = if any_case { self.find_text(&text.to_lowercase()) } else { self.find_text(text) };
        let trie = self.entries[self.get(context, table) as usize].trie;
        id.is_some_and(|id| self.holds(trie, 2 * id + u32::from(any_case)))
    }

    fn holds(&self, mut branch: u32, key: u32) -> bool {
        let mut digits = key;
        while branch != 0 && self.branches[branch as usize].key != key {
            branch = self.branches[branch as usize].children[digits as usize % 4];
            digits /= 4;
        }
        branch != 0
    }

    /// A trie with one more key. It shares all but the path to that key with the old one.
    fn insert(&mut self, mut branch: u32, key: u32) -> u32 {
        if self.holds(branch, key) {
            return branch;
        }
        let (root, mut digits) = (self.branches.len() as u32, key);
        while branch != 0 {
            let mut copy = self.branches[branch as usize];
            branch = std::mem::replace(
                &mut copy.children[digits as usize % 4],
                self.branches.len() as u32 + 1,
            );
            self.branches.push(copy);
            digits /= 4;
        }
        self.branches.push(Branch { key, children: [0; 4] });
        root
    }

    /// The current level of indentation, as a column.
    pub(super) fn level(&self, context: u32) -> u32 {
        self.levels[self.get(context, Cell::INDENT as u32) as usize].1
    }

    pub(super) fn push_level(&mut self, context: u32, column: u32) -> u32 {
        let level = (self.get(context, Cell::INDENT as u32), column);
        let id = *self.level_ids.entry(level).or_insert_with(|| {
            self.levels.push(level);
            self.levels.len() as u32 - 1
        });
        self.with(context, Cell::INDENT as u32, id)
    }

    pub(super) fn pop_level(&mut self, context: u32) -> u32 {
        let (below, _) = self.levels[self.get(context, Cell::INDENT as u32) as usize];
        self.with(context, Cell::INDENT as u32, below)
    }

    pub(crate) fn number(&self, context: u32) -> u64 {
        self.numbers[self.get(context, Cell::NUMBER as u32) as usize]
    }

    pub(super) fn with_number(&mut self, context: u32, number: u64) -> u32 {
        let id = *self.number_ids.entry(number).or_insert_with(|| {
            self.numbers.push(number);
            self.numbers.len() as u32 - 1
        });
        self.with(context, Cell::NUMBER as u32, id)
    }
}
