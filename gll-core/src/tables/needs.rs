//! The cells of the context that each instance needs. Calls that agree on those are one call.

use gll_lexer::{Id, IdVec};
use rustc_hash::FxHashSet;

use super::automata::{Automata, Cell, CellId, Edge, Guard, InstanceId, Search, Symbol};
use crate::grammar::SymbolUse;
use crate::graph::Graph;

/// A set of cells for each instance; see [`Cell::bit`].
type Cells = IdVec<InstanceId, u64>;

/// Whether anything reads or changes a context.
pub(super) fn has_contexts(automata: &Automata) -> bool {
    automata.edges.iter().any(|edge| {
        edge.record.is_some() || matches!(edge.symbol, Symbol::Guard(_) | Symbol::Extern(..))
    })
}

/// `automata` with the cells of their instances complete.
pub(super) fn find_cells(mut automata: Automata) -> Automata {
    let mut own: Cells = automata.instances.iter().map(|instance| instance.cells).collect();
    let (mut users, mut scoped) = (Vec::new(), FxHashSet::default());
    for edge in &automata.edges {
        let owner = automata.owner(edge);
        own[owner] |= own_cells(&automata, edge);
        users.extend(automata.callees(edge).map(|callee| (callee, owner)));
        if matches!(edge.symbol, Symbol::Guard(Guard::EnterScope(_))) {
            scoped.insert(owner);
        }
    }
    let users = Graph::new(own.len(), &users);
    let mut private = Cells::filled(0, own.len());
    let touched = spread(&own, &users, &private);
    // A boundary's exit would find the caller's tables gone from the saved context.
    scoped.retain(|&id| touched[id] & Cell::bit(Cell::SAVED) == 0);
    for id in scoped {
        for table in automata.cells.ids().take(63) {
            if touched[id] & Cell::bit(table) != 0 && is_private(&automata, id, table, &touched) {
                private[id] |= Cell::bit(table);
            }
        }
    }
    for (instance, &cells) in automata.instances.iter_mut().zip(&spread(&own, &users, &private)) {
        instance.cells = cells;
    }
    automata
}

/// Whether an instance uses a table only in scopes in which the caller's names are out of sight, as
/// an element does with its tag. An unclosed one is then tried once, and not once for each element
/// around it.
fn is_private(automata: &Automata, id: InstanceId, table: CellId, touched: &Cells) -> bool {
    let Cell::Table { search, .. } = automata.cells[table] else { return false };
    let bit = Cell::bit(table);
    // A slot, the number of open scopes, and that at which the names were hidden, or 0.
    let mut pending = vec![(automata.instances[id].start, 0, 0)];
    let mut seen = FxHashSet::default();
    while let Some((slot, depth, hidden)) = pending.pop() {
        for (_, edge) in automata.edges_of(slot) {
            let stores = edge.record == Some((table, SymbolUse::Store));
            let (depth, hidden) = match edge.symbol {
                Symbol::Guard(Guard::EnterScope(local)) => {
                    let hides = hidden == 0 && local == Some(table);
                    (depth + 1, if hides { depth + 1 } else { hidden })
                }
                Symbol::Guard(Guard::LeaveScope) => {
                    (depth - 1, if hidden == depth { 0 } else { hidden })
                }
                _ if hidden != 0 => (depth, hidden),
                _ if automata.callees(edge).any(|it| touched[it] & bit != 0) => return false,
                _ if own_cells(automata, edge) & bit == 0 => (depth, hidden),
                _ if depth > 0 && search == Search::Last && stores => (depth, depth),
                _ => return false,
            };
            let next = automata.targets(edge).map(|slot| (slot, depth, hidden));
            pending.extend(next.filter(|&state| seen.insert(state)));
        }
    }
    true
}

fn own_cells(automata: &Automata, edge: &Edge) -> u64 {
    let read = match edge.symbol {
        Symbol::Match(cell, _) | Symbol::Guard(Guard::Exists(cell, _) | Guard::Flag(cell, _)) => {
            Cell::bit(cell)
        }
        Symbol::Guard(Guard::AssignFlag(cell, _)) => Cell::bit(cell),
        Symbol::Guard(Guard::Column(_)) => Cell::bit(Cell::INDENT),
        Symbol::Water(sea) if automata.seas[sea].ends_with_block => Cell::bit(Cell::INDENT),
        Symbol::Extern(..) => u64::MAX << Cell::INDENT.index(),
        _ => 0,
    };
    read | edge.record.map_or(0, |(table, _)| Cell::bit(table))
}

/// Each instance's own cells and those of all that it uses, without its private ones.
fn spread(own: &Cells, users: &Graph<InstanceId>, private: &Cells) -> Cells {
    let mut cells: Cells = own.iter().zip(private).map(|(own, private)| own & !private).collect();
    let mut pending: Vec<InstanceId> = cells.ids().filter(|&id| cells[id] != 0).collect();
    while let Some(id) = pending.pop() {
        for &user in users.successors(id) {
            let new = cells[id] & !private[user] & !cells[user];
            cells[user] |= new;
            pending.extend((new != 0).then_some(user));
        }
    }
    cells
}
