//! The readings that the rules dropped, as lists of children.

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest};
use rustc_hash::FxHashMap;

use super::lattice::{Lattice, Link, Path, Piece};
use crate::{Dropped, Trace};

/// For each of `trace.drops`, the children that the rule matched in one reading that it dropped.
/// There are none if it took only some trees of a child, and left the reading.
pub fn dropped_readings(forest: &Forest, trace: &Trace) -> Vec<Vec<Piece>> {
    let mut readings = Vec::new();
    for drops in trace.drops.chunk_by(|a, b| a.node == b.node) {
        // A drop does not say where its node ends; any position past the others will do.
        let node = Piece { step: drops[0].node, end: NONE };
        let lattice = Lattice::of(forest, node);
        let mut points: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        for point in (1..=lattice.last()).rev() {
            points.entry(lattice.position(point)).or_default().push(point);
        }
        let search = Search { forest, trace, lattice: &lattice };
        readings.extend(drops.iter().map(|dropped| {
            let ends = [dropped.end, NONE].into_iter().filter_map(|end| points.get(&end)).flatten();
            let mut ends = ends.filter_map(|&point| search.blamed(dropped, point));
            ends.next().map(|last| search.reading(dropped, last)).unwrap_or_default()
        }));
    }
    readings
}

struct Search<'a> {
    forest: &'a Forest,
    trace: &'a Trace,
    lattice: &'a Lattice,
}

impl<'a> Search<'a> {
    /// A link into `point` that was lost to the rule of `dropped`, within its stretch.
    fn blamed(&self, dropped: &Dropped, point: usize) -> Option<&'a Link> {
        let Child::Rule(sym) = self.forest.child(dropped.node) else { return None };
        let mut links = self.lattice.links_into(point).iter().zip(0..);
        let lost = links.find(|&(link, index)| {
            let rule = match link.piece {
                Some(_) => self.trace.steps.get(&(self.lattice.list(point), index)),
                None => self.trace.readings.get(&(sym, index)),
            };
            rule == Some(&dropped.rule) && self.leads_back(dropped, link, point)
        });
        lost.map(|(link, _)| link)
    }

    fn leads_back(&self, dropped: &Dropped, link: &Link, point: usize) -> bool {
        link.from < point && self.lattice.position(link.from) >= dropped.start
    }

    /// The children from the start of `dropped` to `last`, along lost links where there are any.
    fn reading(&self, dropped: &Dropped, last: &'a Link) -> Vec<Piece> {
        let before = |link: &&'a Link| {
            let point = Some(link.from).filter(|&it| self.lattice.position(it) > dropped.start)?;
            let any = || {
                self.lattice.links_into(point).iter().find(|it| self.leads_back(dropped, it, point))
            };
            self.blamed(dropped, point).or_else(any)
        };
        let mut pieces = Path::along(std::iter::successors(Some(last), before)).pieces;
        pieces.retain(|piece| self.forest.child(piece.step) != Child::Silent);
        pieces
    }
}
