//! Parsing contexts: immutable values, each stored once and known by an id.
//!
//! A context is a row of cells: one per symbol table and flag, and four more (see [`Cell`]). A cell
//! holds a flag, a position, or the index of a value that is interned here; at first, 0.

use std::hash::BuildHasher;

use gll_lexer::{Id, IdVec, Interner};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::descriptor::ContextId;
use super::names::Names;
use crate::external::{self, Accept};
use crate::grammar::Column;
use crate::offset::Offset;
use crate::tables::{Cell, CellId};

const TAB_STOP: u32 = 8;

gll_lexer::id! {
    /// A stack of indentation. The first has only column 1.
    struct LevelId;
    struct NumberId;
}

/// The value in a cell that stands for `id`.
fn value(id: impl Id) -> u32 {
    id.index() as u32
}

/// What is known of a context beside its cells.
#[derive(Clone, Copy)]
struct Summary {
    /// The bits of the cells that are not 0.
    used: u64,
    /// Its last projection, and onto what.
    projection: (u64, ContextId),
}

/// A change that a guard makes to a context.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    Set(CellId, u32),
    SaveAndSet(CellId, u32),
    Restore(CellId),
    LeaveScope,
}

/// How many of the latest changes are remembered, with their results.
const RECENT: usize = 256;

#[derive(Default)]
pub(super) struct Contexts {
    layout: IdVec<CellId, Cell>,
    cells: Vec<u32>,
    ids: HashTable<ContextId>,
    summaries: IdVec<ContextId, Summary>,
    /// By a hash of the first two: a context, a change, and the context after it.
    recent: Vec<Option<(ContextId, Change, ContextId)>>,
    names: Names,
    /// Whether the origins of names must be exact, since a message may name them.
    pub tells_origins: bool,
    /// The stack below, and the top column.
    levels: Interner<LevelId, (LevelId, u32)>,
    numbers: Interner<NumberId, u64>,
}

/// One context.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub contexts: &'a Contexts,
    pub id: ContextId,
}

impl Contexts {
    pub fn new(layout: &IdVec<CellId, Cell>) -> Contexts {
        let mut contexts = Contexts {
            layout: layout.clone(),
            cells: vec![0; layout.len()],
            recent: vec![None; RECENT],
            ..Contexts::default()
        };
        contexts.levels.id((LevelId::at(0), 1));
        contexts.numbers.id(0);
        contexts.intern_last();
        contexts
    }

    pub fn reset(&mut self) {
        if self.len() > 1 {
            *self = Contexts::new(&self.layout);
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.summaries.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.cells)
            + self.names.bytes()
            + 32 * (self.len() + self.levels.len() + self.numbers.len())
    }

    pub fn view(&self, id: ContextId) -> View<'_> {
        View { contexts: self, id }
    }

    pub fn get(&self, context: ContextId, cell: CellId) -> u32 {
        self.cells[context.index() * self.layout.len() + cell.index()]
    }

    fn id_in<I: Id>(&self, context: ContextId, cell: CellId) -> I {
        I::new(self.get(context, cell) as usize)
    }

    /// The context that `change` makes of a copy of `context`.
    fn derive(&mut self, context: ContextId, change: impl FnOnce(&mut [u32])) -> ContextId {
        let (width, end) = (self.layout.len(), self.cells.len());
        self.cells.extend_from_within(context.index() * width..(context.index() + 1) * width);
        change(&mut self.cells[end..]);
        self.intern_last()
    }

    /// `context`, with the cells of `other` that `is_taken` accepts.
    fn overlay(
        &mut self,
        context: ContextId,
        other: ContextId,
        is_taken: impl Fn(CellId, &Cell) -> bool,
    ) -> ContextId {
        for (id, cell) in self.layout.pairs() {
            self.cells.push(self.get(if is_taken(id, cell) { other } else { context }, id));
        }
        self.intern_last()
    }

    /// Numbers the last row of `cells`, and takes it off again if it is known.
    fn intern_last(&mut self) -> ContextId {
        let (width, new) = (self.layout.len(), self.summaries.next_id());
        let row = |id: ContextId| &self.cells[id.index() * width..][..width];
        let hash = |&id: &ContextId| FxBuildHasher.hash_one(row(id));
        let id = *self.ids.entry(hash(&new), |&id| row(id) == row(new), hash).or_insert(new).get();
        if id == new {
            let set = self.layout.ids().zip(row(id)).filter(|(_, cell)| **cell != 0);
            let used = set.fold(0, |used, (cell, _)| used | Cell::bit(cell));
            self.summaries.push(Summary { used, projection: (0, ContextId::EMPTY) });
        }
        self.cells.truncate(self.len() * width);
        id
    }

    /// `context` after a change. A parse makes the same few over and over.
    #[inline]
    fn change(&mut self, context: ContextId, change: Change) -> ContextId {
        let place = FxBuildHasher.hash_one((context, change)) as usize % RECENT;
        match self.recent[place] {
            Some((before, known, after)) if (before, known) == (context, change) => after,
            _ => {
                let after = self.apply(context, change);
                self.recent[place] = Some((context, change, after));
                after
            }
        }
    }

    #[inline(never)]
    fn apply(&mut self, context: ContextId, change: Change) -> ContextId {
        match change {
            Change::Set(cell, new) => self.derive(context, |cells| cells[cell.index()] = new),
            Change::SaveAndSet(cell, new) => self.derive(context, |cells| {
                cells[cell.index()] = new;
                cells[Cell::SAVED.index()] = value(context) + 1;
            }),
            Change::Restore(cell) => self.restore_where(context, |id, _| id == cell),
            Change::LeaveScope => {
                self.restore_where(context, |_, cell| matches!(cell, Cell::Table { .. }))
            }
        }
    }

    pub fn with(&mut self, context: ContextId, cell: CellId, value: u32) -> ContextId {
        self.change(context, Change::Set(cell, value))
    }

    /// The part of `context` that a callee can read. Callers that agree on it share one call.
    #[inline(always)]
    pub fn project(&mut self, context: ContextId, visible: u64) -> ContextId {
        let Summary { used, projection } = self.summaries[context];
        if used & visible == 0 {
            return ContextId::EMPTY;
        } else if used & !visible == 0 {
            return context;
        } else if projection.0 == visible {
            return projection.1;
        }
        self.add_projection(context, visible)
    }

    #[inline(never)]
    fn add_projection(&mut self, context: ContextId, visible: u64) -> ContextId {
        let projected =
            self.overlay(ContextId::EMPTY, context, |it, _| visible & Cell::bit(it) != 0);
        self.summaries[context].projection = (visible, projected);
        projected
    }

    /// `caller`, with the visible cells as a callee left them.
    #[inline]
    pub fn merge(&mut self, caller: ContextId, callee: ContextId, visible: u64) -> ContextId {
        if self.project(caller, visible) == callee {
            return caller;
        }
        self.overlay(caller, callee, |cell, _| visible & Cell::bit(cell) != 0)
    }

    pub fn save_and_set(&mut self, context: ContextId, cell: CellId, new: u32) -> ContextId {
        self.change(context, Change::SaveAndSet(cell, new))
    }

    pub fn restore(&mut self, context: ContextId, cell: CellId) -> ContextId {
        self.change(context, Change::Restore(cell))
    }

    fn restore_where(
        &mut self,
        context: ContextId,
        restored: impl Fn(CellId, &Cell) -> bool,
    ) -> ContextId {
        // The exit of a sea in a recursive rule may try to leave more scopes than are open.
        let Some(saved) = self.get(context, Cell::SAVED).checked_sub(1) else { return context };
        self.overlay(context, ContextId::new(saved as usize), |id, cell| {
            id == Cell::SAVED || restored(id, cell)
        })
    }

    pub fn enter_scope(&mut self, context: ContextId, hidden: Option<CellId>) -> ContextId {
        self.save_and_set(context, hidden.unwrap_or(Cell::SAVED), 0)
    }

    pub fn leave_scope(&mut self, context: ContextId) -> ContextId {
        self.change(context, Change::LeaveScope)
    }

    fn table_named(&self, wanted: &str) -> Option<CellId> {
        self.layout
            .ids()
            .find(|&id| matches!(&self.layout[id], Cell::Table { name, .. } if name == wanted))
    }

    fn flag_named(&self, wanted: &str) -> Option<CellId> {
        self.layout.ids().find(|&id| matches!(&self.layout[id], Cell::Flag(name) if name == wanted))
    }

    /// Stores a text that was read at `origin`.
    pub fn store(
        &mut self,
        context: ContextId,
        table: CellId,
        text: &str,
        origin: Offset,
    ) -> ContextId {
        let Cell::Table { search, .. } = self.layout[table] else { return context };
        let older = (self.id_in(context, table), search);
        let stored = self.names.store(older, text, origin, self.tells_origins);
        self.with(context, table, value(stored))
    }

    /// The last visible text in a table, and where it was read.
    pub fn last(&self, context: ContextId, table: CellId) -> Option<(&str, Offset)> {
        self.names.last(self.id_in(context, table))
    }

    pub fn contains(&self, context: ContextId, table: CellId, text: &str, any_case: bool) -> bool {
        self.names.contains(self.id_in(context, table), text, any_case)
    }

    /// The context after an `<extern>` function at `at`.
    pub fn accept(&mut self, mut context: ContextId, accept: &Accept, at: Offset) -> ContextId {
        if let Some(number) = accept.number {
            let number = self.numbers.id(number);
            context = self.with(context, Cell::NUMBER, value(number));
        }
        for (table, text) in &accept.symbols {
            context =
                self.table_named(table).map_or(context, |it| self.store(context, it, text, at));
        }
        for &(ref flag, is_set) in &accept.flags {
            context =
                self.flag_named(flag).map_or(context, |it| self.with(context, it, is_set.into()));
        }
        context
    }

    /// The current level of indentation, as a column.
    pub fn level(&self, context: ContextId) -> u32 {
        self.levels[self.id_in(context, Cell::INDENT)].1
    }

    /// The context after a test of the token at `at`, if it holds.
    pub fn test_column(
        &mut self,
        context: ContextId,
        test: Column,
        text: &str,
        token_end: Offset,
        at: Offset,
    ) -> Option<ContextId> {
        let top: LevelId = self.id_in(context, Cell::INDENT);
        let (below, level) = self.levels[top];
        if at.index() == text.len() {
            return (test == Column::Dedent)
                .then(|| self.with(context, Cell::INDENT, value(below)));
        } else if test == Column::Onside {
            // A character takes at most 4 bytes and at least 1 column, so this need not look far.
            let reach = at.index().saturating_sub(4 * level as usize + 4);
            let line = line_start(text, reach, at).or((reach == 0).then_some(0));
            return line.is_none_or(|line| column(text, line, at) > level).then_some(context);
        }
        let column = first_on_line(text, token_end, at)?;
        let next = match test {
            Column::Indent if column > level => self.levels.id((top, column)),
            Column::Dedent if column < level => below,
            _ => return (test == Column::Align && column == level).then_some(context),
        };
        Some(self.with(context, Cell::INDENT, value(next)))
    }
}

/// The column of `at`, if no token stands before it on its line.
fn first_on_line(text: &str, token_end: Offset, at: Offset) -> Option<u32> {
    let reach = token_end.index().saturating_sub(1).min(at.index());
    // Most lines are indented by spaces alone.
    let before = &text.as_bytes()[reach..at.index()];
    if let Some(last) = before.iter().rposition(|&byte| byte != b' ')
        && before[last] == b'\n'
    {
        return Some((before.len() - last) as u32);
    }
    let line = line_start(text, reach, at).or((token_end == Offset::START).then_some(0))?;
    Some(column(text, line, at))
}

/// Where the line of `at` starts, if another ends between `reach` and there.
fn line_start(text: &str, reach: usize, at: Offset) -> Option<usize> {
    memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[reach..at.index()]).map(|end| reach + end + 1)
}

fn column(text: &str, line: usize, at: Offset) -> u32 {
    let advance = |width: u32, c| match c {
        '\t' => (width / TAB_STOP + 1).saturating_mul(TAB_STOP),
        _ => width.saturating_add(1),
    };
    text[line..at.index()].chars().fold(0, advance).saturating_add(1)
}

impl external::Context for View<'_> {
    fn symbol(&self, table: &str) -> Option<&str> {
        Some(self.contexts.last(self.id, self.contexts.table_named(table)?)?.0)
    }

    fn has_symbol(&self, table: &str, text: &str) -> bool {
        let table = self.contexts.table_named(table);
        table.is_some_and(|table| self.contexts.contains(self.id, table, text, false))
    }

    fn flag(&self, name: &str) -> bool {
        self.contexts.flag_named(name).is_some_and(|flag| self.contexts.get(self.id, flag) == 1)
    }

    fn number(&self) -> u64 {
        self.contexts.numbers[self.contexts.id_in(self.id, Cell::NUMBER)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sentences::Random;

    #[test]
    fn a_line_indented_by_spaces_has_the_column_that_any_line_has() {
        let mut random = Random::default();
        for _ in 0..2000 {
            let pieces = [" ", " ", "\t", "\n", "\r\n", "é"];
            let trivia: String = (0..random.below(6)).map(|_| pieces[random.below(6)]).collect();
            let text = format!("a{trivia}b");
            let at = Offset::new(text.len() - 1);
            let plain = line_start(&text, 0, at).map(|line| column(&text, line, at));
            assert_eq!(first_on_line(&text, Offset::new(1), at), plain, "{text:?}");
        }
    }
}
