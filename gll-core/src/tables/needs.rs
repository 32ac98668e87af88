//! The cells of the context that each instance needs. Calls that agree on those are one call.

use rustc_hash::FxHashSet;

use super::{Cell, Edge, Guard, InstanceId, Symbol, Tables};
use crate::grammar::SymbolUse;

impl Tables {
    /// Adds to [`Instance::cells`](super::Instance::cells).
    pub(super) fn find_cells(&mut self) {
        let mut own: Vec<u64> = self.instances.iter().map(|instance| instance.cells).collect();
        let mut users = vec![Vec::new(); own.len()];
        let mut scoped = FxHashSet::default();
        for edge in &self.edges {
            let owner = self.owner(edge);
            own[owner as usize] |= own_cells(edge);
            self.callees(edge).for_each(|callee| users[callee as usize].push(owner));
            if matches!(edge.symbol, Symbol::Guard(Guard::EnterScope(_))) {
                scoped.insert(owner);
            }
        }
        let mut private = vec![0; own.len()];
        let touched = spread(&own, &users, &private);
        // A boundary's exit would find the caller's tables gone from the saved context.
        scoped.retain(|&id| touched[id as usize] & Cell::bit(Cell::SAVED) == 0);
        for id in scoped {
            for (index, cell) in self.cells.iter().enumerate().take(63) {
                if let Cell::Table { searched, .. } = *cell
                    && touched[id as usize] & Cell::bit(index) != 0
                    && self.keeps_to_itself(id, index as u32, searched, &touched)
                {
                    private[id as usize] |= Cell::bit(index);
                }
            }
        }
        for (instance, cells) in self.instances.iter_mut().zip(spread(&own, &users, &private)) {
            instance.cells = cells;
        }
    }

    pub(super) fn callees(&self, edge: &Edge) -> impl Iterator<Item = InstanceId> {
        let called = if let Symbol::Call(callee) = edge.symbol { Some(callee) } else { None };
        self.tests_of(edge, false).into_iter().chain(called)
    }

    /// Whether an instance uses a table only in scopes in which the caller's names are out of
    /// sight, as an element does with its tag. An unclosed one is then tried once, and not once
    /// for each element around it.
    fn keeps_to_itself(&self, id: InstanceId, table: u32, searched: bool, touched: &[u64]) -> bool {
        let bit = Cell::bit(table as usize);
        // A slot, the number of open scopes, and that at which the names were hidden, or 0.
        let mut pending = vec![(self.instances[id as usize].start, 0, 0)];
        let mut seen = FxHashSet::default();
        while let Some((slot, depth, hidden)) = pending.pop() {
            for (_, edge) in self.edges_of(slot) {
                let (depth, hidden) = match edge.symbol {
                    Symbol::Guard(Guard::EnterScope(local)) => {
                        let hides = hidden == 0 && local == Some(table);
                        (depth + 1, if hides { depth + 1 } else { hidden })
                    }
                    Symbol::Guard(Guard::LeaveScope) => {
                        (depth - 1, if hidden == depth { 0 } else { hidden })
                    }
                    _ if hidden != 0 => (depth, hidden),
                    _ if self.callees(edge).any(|it| touched[it as usize] & bit != 0) => {
                        return false;
                    }
                    _ if own_cells(edge) & bit == 0 => (depth, hidden),
                    _ if depth > 0
                        && !searched
                        && edge.record == Some((table, SymbolUse::Store)) =>
                    {
                        (depth, depth)
                    }
                    _ => return false,
                };
                let next = self.targets(edge).map(|slot| (slot, depth, hidden));
                pending.extend(next.filter(|&state| seen.insert(state)));
            }
        }
        true
    }
}

fn own_cells(edge: &Edge) -> u64 {
    let read = match edge.symbol {
        Symbol::Match(cell, _) | Symbol::Guard(Guard::Exists(cell, _) | Guard::Flag(cell, _)) => {
            Cell::bit(cell as usize)
        }
        Symbol::Guard(Guard::Column(_)) => Cell::bit(Cell::INDENT),
        Symbol::Extern(..) => u64::MAX << Cell::INDENT,
        _ => 0,
    };
    read | edge.record.map_or(0, |(table, _)| Cell::bit(table as usize))
}

/// By instance: its own cells and those of all that it uses, without its private ones.
fn spread(own: &[u64], users: &[Vec<InstanceId>], private: &[u64]) -> Vec<u64> {
    let mut cells: Vec<u64> =
        own.iter().zip(private).map(|(own, private)| own & !private).collect();
    let mut pending: Vec<usize> = (0..cells.len()).filter(|&id| cells[id] != 0).collect();
    while let Some(id) = pending.pop() {
        for user in users[id].iter().map(|&user| user as usize) {
            let new = cells[id] & !private[user] & !cells[user];
            cells[user] |= new;
            pending.extend((new != 0).then_some(user));
        }
    }
    cells
}
