//! One tree for a text that has none: it is repaired, pruned as far as the rules allow, and the tree
//! is taken back to the text as it was.

use disambig::Spared;
use disambig::survey::Odometer;
use gll_core::forest::Built;
use gll_core::grammar::Op;
use gll_core::limits::{Budget, Meter, Phase, Stopped};
use gll_core::repair::{self, Repaired};
use gll_core::tree::Tree;

use super::general::General;
use super::outcome::{Outcome, Recovered, Removal, Unsettled};
use super::worker::Route;

/// Each node that stays in spite of a `remove` takes a parse. After so many, all others do at once.
const MAX_REMOVALS: usize = 8;

/// What becomes of the `outcome` of a text under recovery. `root` is as for [`General::parse`].
pub(super) fn recover(
    general: &General,
    (text, root): (&str, usize),
    outcome: Outcome,
    budget: &mut Budget,
) -> Result<Outcome, Stopped> {
    let (mut repaired, mut removals, first_error) = match outcome {
        Outcome::Mismatch(mismatch) => (None, Vec::new(), mismatch.at),
        Outcome::Removed(removal) => (Some(Repaired::unchanged(text)), vec![removal], 0),
        // The grammar's own `<recover>` may have got past errors.
        Outcome::Ambiguous(it) if has_errors(general, &it, budget)? => {
            (Some(Repaired::unchanged(text)), Vec::new(), 0)
        }
        sound => return Ok(sound),
    };
    let outcome = loop {
        let nodes: Vec<_> = removals.iter().map(|it: &Removal| it.node).collect();
        let spared =
            if removals.len() > MAX_REMOVALS { Spared::All } else { Spared::These(&nodes) };
        // A repair is to the grammar as written, and a node that is spared keeps what `remove` takes.
        let flat = !general.tables().lacks_readings;
        let route = Route { samples: true, diagnoses: false, spared, flat, ..general.fastest() };
        let outcome = general.attempt(route, |worker, route| {
            let mut forest = None;
            if repaired.is_none() {
                let (made, its_forest) = worker.recover((text, root), first_error, budget)?;
                (repaired, forest) = (Some(made), its_forest.filter(|_| route.fast_paths));
            }
            let Some(Repaired { text, is_sentence: true, .. }) = &repaired else { return Ok(None) };
            if forest.is_none() {
                forest = worker.parse((text, root), route, false, budget)?.ok();
            }
            forest.map(|forest| general.settle((worker, route), forest, text, budget)).transpose()
        })?;
        match outcome {
            Some(Outcome::Removed(removal)) if removals.len() <= MAX_REMOVALS => {
                removals.push(removal)
            }
            outcome => break outcome,
        }
    };
    let mut repaired = repaired.unwrap_or_else(|| Repaired::unchanged(text));
    let is_one_of_several = matches!(outcome, Some(Outcome::Ambiguous(_)));
    let (tree, mut own) = match outcome {
        Some(Outcome::Tree { tree, recovered }) => (Some(tree), recovered),
        Some(Outcome::Ambiguous(unsettled)) => match first_tree(&unsettled, budget)? {
            Some(Built { tree, errors }) => {
                (Some(tree), general.recovered(&unsettled.forest, &repaired.text, &errors, budget)?)
            }
            None => (None, Vec::new()),
        },
        _ => (None, Vec::new()),
    };
    let bare = || Tree { shapes: general.tables().shapes.clone(), ..Tree::default() };
    let tree = tree.map_or_else(|| repair::wreck(bare(), text), |tree| repaired.restore(tree));
    own.iter_mut().for_each(|mismatch| repaired.restore_mismatch(mismatch));
    removals.iter_mut().for_each(|it| it.at = repaired.original(it.at.clone()));
    removals.dedup_by_key(|it| it.node);
    let (repairs, has_more) =
        (std::mem::take(&mut repaired.repairs), removals.len() > MAX_REMOVALS);
    let recovered =
        Recovered { tree, repairs, own, removals: (removals, has_more), is_one_of_several };
    Ok(Outcome::Recovered(Box::new(recovered)))
}

fn has_errors(
    general: &General,
    unsettled: &Unsettled,
    budget: &mut Budget,
) -> Result<bool, Stopped> {
    Ok(general.grammar.exprs.iter().any(|it| matches!(it.op, Op::Recover(..)))
        && first_tree(unsettled, budget)?.is_some_and(|it| !it.errors.is_empty()))
}

fn first_tree(
    Unsettled { forest, .. }: &Unsettled,
    budget: &mut Budget,
) -> Result<Option<Built>, Stopped> {
    let meter = &mut Meter::new(budget, forest.bytes());
    let built = Odometer::new(forest, meter).and_then(|mut trees| trees.next(forest, meter));
    built.map_err(|stop| Stopped::during(Phase::Surveying, stop))
}
