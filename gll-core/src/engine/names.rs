//! Symbol tables as persistent values.

use std::hash::BuildHasher;

use gll_lexer::{Id, IdVec, id};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::offset::Offset;
use crate::tables::Search;

id! {
    /// A symbol table. The first is empty.
    pub(super) struct TableId;
    struct TextId;
    struct BranchId;
}

/// The newest name in a table, and through `trie` the rest.
#[derive(Clone, Copy, Default)]
struct Table {
    last: Option<TextId>,
    /// Where that was last read.
    origin: Offset,
    /// All visible names, if the table is ever searched.
    trie: Option<BranchId>,
}

/// A node of a persistent digital search tree. An even key is a name as it was read, and an odd
/// one a name in lower case.
#[derive(Clone, Copy)]
struct Branch {
    key: u32,
    children: [Option<BranchId>; 4],
}

/// What tells tables with one last name apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum History {
    /// The trie has other keys if it is searched in any letter case.
    Older(TableId, Search),
    Origin(Offset),
    Forgotten,
}

pub(super) struct Names {
    texts: String,
    /// By text: where it ends in `texts`.
    ends: IdVec<TextId, usize>,
    text_ids: HashTable<TextId>,
    tables: IdVec<TableId, Table>,
    table_ids: FxHashMap<(TextId, History), TableId>,
    branches: IdVec<BranchId, Branch>,
}

impl Default for Names {
    fn default() -> Names {
        let (texts, ends, text_ids, table_ids, branches) = Default::default();
        Names { texts, ends, text_ids, tables: vec![Table::default()].into(), table_ids, branches }
    }
}

fn text_at<'a>(texts: &'a str, ends: &[usize], id: TextId) -> &'a str {
    &texts[id.index().checked_sub(1).map_or(0, |before| ends[before])..ends[id.index()]]
}

fn key(text: TextId, any_case: bool) -> u32 {
    2 * text.index() as u32 + u32::from(any_case)
}

impl Names {
    pub fn bytes(&self) -> usize {
        self.texts.len() + self.branches.bytes() + 32 * (self.tables.len() + self.ends.len())
    }

    /// `older` with one more name. Where only the last name is ever read `older` is forgotten, so
    /// that more readings have one context; unless the `origin` must be `exact`.
    pub fn store(
        &mut self,
        (older, search): (TableId, Search),
        text: &str,
        origin: Offset,
        exact: bool,
    ) -> TableId {
        let (last, older) = (self.text_id(text), (search != Search::Last).then_some(older));
        let forgotten = if exact { History::Origin(origin) } else { History::Forgotten };
        let history = older.map_or(forgotten, |older| History::Older(older, search));
        let known = self.table_ids.entry((last, history));
        let id = *known
            .or_insert_with(|| self.tables.push(Table { last: Some(last), origin, trie: None }));
        self.tables[id].origin = origin;
        if let (Some(older), None) = (older, self.tables[id].trie) {
            let mut trie = self.insert(self.tables[older].trie, key(last, false));
            if search == Search::AnyCase {
                let lower = self.text_id(&text.to_lowercase());
                trie = self.insert(trie, key(lower, true));
            }
            self.tables[id].trie = trie;
        }
        id
    }

    /// The last text in a table, and where it was read.
    pub fn last(&self, table: TableId) -> Option<(&str, Offset)> {
        let Table { last, origin, .. } = self.tables[table];
        Some((text_at(&self.texts, &self.ends, last?), origin))
    }

    pub fn contains(&self, table: TableId, text: &str, any_case: bool) -> bool {
        let id = if any_case { self.find_text(&text.to_lowercase()) } else { self.find_text(text) };
        id.is_some_and(|id| self.holds(self.tables[table].trie, key(id, any_case)))
    }

    fn text_id(&mut self, text: &str) -> TextId {
        self.find_text(text).unwrap_or_else(|| {
            self.texts.push_str(text);
            let id = self.ends.push(self.texts.len());
            let hash = |&id: &TextId| FxBuildHasher.hash_one(text_at(&self.texts, &self.ends, id));
            *self.text_ids.insert_unique(hash(&id), id, hash).get()
        })
    }

    fn find_text(&self, text: &str) -> Option<TextId> {
        let is_it = |&id: &TextId| text_at(&self.texts, &self.ends, id) == text;
        self.text_ids.find(FxBuildHasher.hash_one(text), is_it).copied()
    }

    fn holds(&self, mut trie: Option<BranchId>, key: u32) -> bool {
        let mut digits = key as usize;
        while let Some(branch) = trie.map(|id| &self.branches[id]).filter(|it| it.key != key) {
            (trie, digits) = (branch.children[digits % 4], digits / 4);
        }
        trie.is_some()
    }

    /// A trie with one more key. It shares all but the path to that key with the old one.
    fn insert(&mut self, mut trie: Option<BranchId>, key: u32) -> Option<BranchId> {
        if self.holds(trie, key) {
            return trie;
        }
        let (root, mut digits) = (self.branches.next_id(), key as usize);
        while let Some(mut copy) = trie.map(|id| self.branches[id]) {
            trie = copy.children[digits % 4].replace(self.branches.next_id().plus(1));
            self.branches.push(copy);
            digits /= 4;
        }
        self.branches.push(Branch { key, children: [None; 4] });
        Some(root)
    }
}
