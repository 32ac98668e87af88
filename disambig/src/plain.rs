//! Nodes that the rules leave as they are: those with one tree, in which no `remove` matches.
//!
//! They are most of a forest. Pruning does not go into them, and where a pattern looks into one it
//! is matched on that tree directly.

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest, Step, Sym};

use crate::places::{DONE, HOLDS, survey};
use crate::rules::{List, Rules, View};

/// Which nodes are plain. By default, none is.
#[derive(Default)]
pub(crate) struct Plain(Vec<u8>);

impl Plain {
    pub(crate) fn find(direct: Direct<'_>) -> Plain {
        let Direct { forest, rules, .. } = direct;
        if forest.tables.cyclic {
            return Plain::default();
        }
        let removes: Vec<_> = rules.compiled.iter().filter(|rule| rule.winner.is_none()).collect();
        let is_removed = |step: Step| {
            let mut applying =
                removes.iter().filter(|rule| rule.applies_to(&forest.shape(step).kind));
            applying.any(|rule| direct.has_children(step, &rule.loser))
        };
        Plain(survey(forest, (!removes.is_empty()).then_some(is_removed)).1)
    }

    pub(crate) fn holds(&self, sym: Sym) -> bool {
        let marks = sym.index().and_then(|index| self.0.get(index + 1));
        marks.is_some_and(|marks| marks & (DONE | HOLDS) == DONE)
    }
}

/// Matches patterns on nodes that have one tree. It recurses as deep as the patterns nest.
#[derive(Clone, Copy)]
pub(crate) struct Direct<'a> {
    pub(crate) forest: &'a Forest,
    pub(crate) text: &'a str,
    pub(crate) rules: &'a Rules,
}

impl Direct<'_> {
    /// Those of `probes` that the node under `step` matches.
    pub(crate) fn probes(&self, step: Step, probes: impl Iterator<Item = u32>) -> Vec<u32> {
        let Some(reading) =
            self.forest.child(step).sym().and_then(|sym| self.forest.only_reading(sym))
        else {
            return Vec::new();
        };
        let shape =
            &self.forest.tables.shapes[(self.forest.edge(step).shape + reading.label) as usize];
        let matches = |&probe: &u32| {
            let probe = &self.rules.probes[probe as usize];
            *probe.kind == *shape.kind
                && probe.fits_label(shape)
                && probe.children.as_ref().is_none_or(|list| self.has_children(step, list))
        };
        probes.filter(matches).collect()
    }

    fn has_children(&self, step: Step, list: &List) -> bool {
        let forest = self.forest;
        let reading = forest.child(step).sym().and_then(|sym| forest.only_reading(sym));
        let last_of = |list| (list != NONE).then(|| forest.only_step(list)).flatten();
        let backwards =
            std::iter::successors(reading.and_then(|it| last_of(it.list)), |it| last_of(it.left));
        let children: Vec<Step> =
            backwards.filter(|&it| forest.child(it) != Child::Silent).collect();
        let state = children.into_iter().try_rfold(list.start(), |state, child| {
            let probes = self.probes(child, list.probes());
            Some(list.step(state, View::of(forest, self.text, child, &probes)?))
                .filter(|&next| next != 0)
        });
        state.is_some_and(|state| list.accepts(state))
    }
}
