//! Whether a list of patterns can match less than a whole reading, going by the grammar alone.

use gll_core::tables::{InstanceId, Symbol, Tables};
use rustc_hash::FxHashSet;

use crate::rules::{Element, ListId, Rules};

/// False only if no reading of `instance` has some children in a row that match `list`, and another
/// before or after them.
pub(super) fn may_match_infix(
    (rules, tables): (&Rules, &Tables),
    list: ListId,
    instance: InstanceId,
) -> bool {
    let (elements, start) = (&rules.lists[list].elements, tables.instances[instance].start);
    // Each is a slot, the number of patterns that are matched, and whether a child came before those.
    let later = tables.edges_in(instance).flat_map(|(_, edge)| tables.targets(edge));
    let mut pending: Vec<_> =
        later.map(|slot| (slot, 0, true)).chain([(start, 0, false)]).collect();
    let mut seen = FxHashSet::default();
    while let Some(own @ (slot, matched, is_late)) = pending.pop() {
        let Some(element) = elements.get(matched) else {
            if is_late || !tables.slots[slot].edges.is_empty() {
                return true;
            }
            continue;
        };
        if !seen.insert(own) {
            continue;
        }
        let is_run = *element == Element::Run;
        pending.extend(is_run.then_some((slot, matched + 1, is_late)));
        for (_, edge) in tables.edges_of(slot) {
            let may_be_silent = edge.shape.is_none() || matches!(edge.symbol, Symbol::Extern(..));
            let fits = |shape| rules.fits(element, &tables.shapes[shape]) != Some(false);
            let counts = [
                (is_run || may_be_silent).then_some(matched),
                (!is_run && edge.shape.is_some_and(fits)).then_some(matched + 1),
            ];
            for count in counts.into_iter().flatten() {
                pending.extend(tables.targets(edge).map(|target| (target, count, is_late)));
            }
        }
    }
    false
}
