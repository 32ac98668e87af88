//! The host's nodes for a `<parse>`, read from a forest. Two silent steps mark their ends.

use gll_core::forest::{Descent, Forest, IntermediateId, Packed, Placed};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_core::tables::Symbol;
use gll_core::tree::{Role, Tree};

/// The one reading of a `<parse>`.
pub(super) struct Enclosed {
    /// The host's nodes, under their wrapper.
    pub tree: Tree,
    /// The list that ends with the opening mark, and where that is.
    pub opening: IntermediateId,
    pub start: Offset,
}

/// The number of the guest whose `<parse>` this step closes.
pub(super) fn guest_number(forest: &Forest, step: Packed) -> Option<u32> {
    let Symbol::Close(shape) = forest.edge(step).symbol else { return None };
    if let Role::Guest(number) = forest.tables.shapes[shape].role { Some(number) } else { None }
}

/// What lies between the closing mark `close` and its opening mark, unless there is a choice.
pub(super) fn enclosed(
    forest: &Forest,
    close: Packed,
    meter: &mut Meter<'_>,
) -> Result<Option<Enclosed>, Stop> {
    let mut descent = Descent::new(forest);
    let (mut step, mut opening, mut depth) =
        (Placed { packed: close, end: close.start() }, None, 0);
    let is_opening = |step: &Packed| forest.edge(*step).symbol == Symbol::Open;
    loop {
        meter.spend(1, 0)?;
        if !descent.write(forest, step, &mut (), meter)? {
            return Ok(None);
        }
        depth += usize::from(matches!(forest.edge(step.packed).symbol, Symbol::Close(_)));
        depth -= usize::from(is_opening(&step.packed));
        let Some(list) = step.packed.left().filter(|_| depth > 0) else { break };
        // Rivals that meet at the opening mark differ only in what comes before it.
        let meets = depth == 1 && forest.packed(list).all(|it| is_opening(&it));
        let first = || forest.packed(list).next().filter(|_| meets);
        let Some(packed) = forest.only_packed(list).or_else(first) else { return Ok(None) };
        (step, opening) = (Placed { packed, end: step.packed.start() }, Some(list));
    }
    let Some(opening) = opening.filter(|_| depth == 0) else { return Ok(None) };
    let (mut tree, start) = (descent.out.finish().tree, step.packed.start());
    meter.spend(tree.nodes.len(), 0)?;
    // The writer puts an empty node that follows no token at the start of the whole text.
    for node in &mut tree.nodes {
        (node.start, node.end) = (node.start.max(start.0), node.end.max(start.0));
    }
    Ok(Some(Enclosed { tree, opening, start }))
}
