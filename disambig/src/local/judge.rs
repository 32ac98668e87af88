//! Which readings of one node the rules leave.
//!
//! A node with few readings is judged as a whole. One with many, such as a file of islands, is
//! judged region by region: a path that loses in its region loses in every reading, so if each
//! region has one survivor, only the reading that they make up can be left. It remains to show
//! that no *threat* drops that one too.

use gll_core::forest::raw::NONE;
use gll_core::forest::{Child, Forest};

use super::paths::{Arc, Lattice, Paths};
use crate::plan::Plan;
use crate::rules::{List, Rules, View};

/// The longest node, in arcs, whose readings are listed whole.
const MAX_WHOLE: usize = 512;

/// The readings that are left of a node, and room for finding them.
#[derive(Default)]
pub(super) struct Verdict {
    pub(super) kept: Paths,
    /// Roughly how many children have been looked at.
    pub(super) work: usize,
    paths: Paths,
    /// The same paths, with only the arcs that are children.
    children: Paths,
    cuts: Vec<usize>,
    threats: Vec<Threat>,
}

/// A rule that may yet apply in a way that no single region shows: to whole readings, or to a
/// stretch that began in an earlier region.
#[derive(Clone, Copy)]
struct Threat {
    rule: usize,
    is_whole: bool,
    /// The state of the rule's first list, on all paths together.
    any: u128,
    /// The state of a preference's second list, on the survivors.
    own: u128,
}

/// The rules for one kind of node, and what they need in order to look at its children.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) forest: &'a Forest,
    pub(super) text: &'a str,
    pub(super) rules: &'a Rules,
    pub(super) plan: &'a Plan,
    pub(super) sets: &'a [Vec<u32>],
}

fn along<'a>(arcs: &'a [Arc], path: &'a [u32]) -> impl Iterator<Item = &'a Arc> + Clone {
    path.iter().map(|&index| &arcs[index as usize])
}

impl<'a> Judge<'a> {
    /// Sets `verdict.kept`, or gives up.
    pub(super) fn decide(self, lattice: &Lattice, verdict: &mut Verdict) -> Option<()> {
        let arcs = &lattice.arcs[..];
        verdict.kept.clear();
        verdict.work += arcs.len();
        verdict.cuts.clear();
        verdict.cuts.extend(lattice.cuts());
        if verdict.cuts.len() < arcs.len() {
            return self.by_regions(arcs, verdict).or_else(|| self.as_a_whole(arcs, verdict));
        }
        if !arcs.is_empty() && !self.removes(arcs.iter()) {
            verdict.kept.extend(0..arcs.len() as u32);
            verdict.kept.close();
        }
        Some(())
    }

    /// Whether a `remove` matches a reading.
    pub(super) fn removes<'b>(self, reading: impl Iterator<Item = &'b Arc> + Clone) -> bool {
        let mut lists = self.plan.removes.iter().map(|&rule| self.lists(rule).0);
        lists.any(|list| self.matches(list, reading.clone()))
    }

    /// The probes that a reading matches, given its shape with the label.
    pub(super) fn probes<'b>(
        self,
        shape: u32,
        reading: impl Iterator<Item = &'b Arc> + Clone,
    ) -> impl Iterator<Item = u32> {
        let shape = &self.forest.tables.shapes[shape as usize];
        self.plan.probes.iter().copied().filter(move |&probe| {
            let probe = &self.rules.probes[probe as usize];
            probe.fits_label(shape)
                && probe.children.as_ref().is_none_or(|list| self.matches(list, reading.clone()))
        })
    }

    fn as_a_whole(self, arcs: &[Arc], verdict: &mut Verdict) -> Option<()> {
        if arcs.len() > MAX_WHOLE {
            return None;
        }
        self.list(arcs, 0..arcs.len(), verdict)?;
        let Verdict { kept, paths, children, .. } = verdict;
        let legal: Vec<usize> =
            (0..paths.len()).filter(|&it| !self.removes(along(arcs, children.get(it)))).collect();
        let beats = |rival: usize, reading: usize| {
            let lists = [children.get(rival), children.get(reading)];
            let stretches = self.stretches(arcs, lists);
            let differ = stretches.iter().any(|stretch| !stretch.is_empty())
                || label(arcs, paths.get(rival)) != label(arcs, paths.get(reading));
            differ && (self.prefers(arcs, stretches) || self.prefers(arcs, lists))
        };
        let mut left = legal.clone();
        left.retain(|&reading| !legal.iter().any(|&it| it != reading && beats(it, reading)));
        kept.clear();
        for reading in if left.is_empty() { legal } else { left } {
            kept.extend(paths.get(reading).iter().copied());
            kept.close();
        }
        Some(())
    }

    fn by_regions(self, arcs: &[Arc], verdict: &mut Verdict) -> Option<()> {
        let whole = |&rule: &usize| {
            let (any, own) = self.lists(rule);
            Threat { rule, is_whole: true, any: any.start(), own: own.map_or(1, List::start) }
        };
        verdict.threats.clear();
        verdict.threats.extend(self.plan.removes.iter().chain(&self.plan.prefers).map(whole));
        while let Some(start) = verdict.cuts.pop() {
            let end = verdict.cuts.last().copied().unwrap_or(arcs.len());
            if end == start + 1 {
                verdict.kept.extend([start as u32]);
                let only = [start as u32];
                self.carry(arcs, &mut verdict.threats, std::iter::once(&only[..]), &only);
                continue;
            }
            // Cutting off what two readings share could run past an empty child, into the next region.
            let is_empty = |arc: &Arc| self.span(arc).is_some_and(|(start, end)| start == end);
            if arcs[start..end].iter().any(is_empty) {
                return None;
            }
            self.list(arcs, start..end, verdict)?;
            let survivor = self.survivor(arcs, &verdict.children)?;
            verdict.kept.extend(verdict.paths.get(survivor).iter().copied());
            self.pass_region(arcs, &mut verdict.threats, &verdict.children, survivor)?;
        }
        verdict.kept.close();
        let applies = |it: &Threat| it.is_whole && self.comes_true(it.rule, it.any, it.own);
        (!verdict.threats.iter().any(applies)).then_some(())
    }

    /// The one path through a region that no other beats there.
    fn survivor(self, arcs: &[Arc], paths: &Paths) -> Option<usize> {
        let beats = |rival: &[u32], path: &[u32]| {
            let stretches = self.stretches(arcs, [rival, path]);
            stretches.iter().any(|stretch| !stretch.is_empty()) && self.prefers(arcs, stretches)
        };
        let is_beaten = |index: usize| {
            (0..paths.len()).any(|it| it != index && beats(paths.get(it), paths.get(index)))
        };
        let mut unbeaten = (0..paths.len()).filter(|&index| !is_beaten(index));
        unbeaten.next().filter(|_| unbeaten.next().is_none())
    }

    /// Takes the threats through a region, and adds those that begin in it. `None` if one may drop
    /// the survivor with a stretch that ends here.
    fn pass_region(
        self,
        arcs: &[Arc],
        threats: &mut Vec<Threat>,
        paths: &Paths,
        survivor: usize,
    ) -> Option<()> {
        let own = paths.get(survivor);
        let rivals = (0..paths.len()).filter(|&it| it != survivor).map(|it| paths.get(it));
        for threat in threats.iter().filter(|threat| !threat.is_whole) {
            for rival in rivals.clone() {
                let shared = self.shared(arcs, rival.iter().rev().zip(own.iter().rev()));
                let ends = [&rival[..rival.len() - shared], &own[..own.len() - shared]];
                let after = self.advance(arcs, *threat, std::iter::once(ends[0]), ends[1]);
                if self.comes_true(threat.rule, after.any, after.own) {
                    return None;
                }
            }
        }
        self.carry(arcs, threats, paths.iter(), own);
        for rival in rivals {
            let shared = self.shared(arcs, rival.iter().zip(own));
            for &rule in &self.plan.prefers {
                let (winner, loser) = self.lists(rule);
                let new =
                    Threat { rule, is_whole: false, any: winner.start(), own: loser?.start() };
                let new =
                    self.advance(arcs, new, std::iter::once(&rival[shared..]), &own[shared..]);
                if new.any == 0 {
                    continue;
                }
                match threats.iter_mut().find(|it| !it.is_whole && it.rule == rule) {
                    Some(known) => {
                        (known.any, known.own) = (known.any | new.any, known.own | new.own)
                    }
                    None => threats.push(new),
                }
            }
        }
        Some(())
    }

    #[inline]
    fn carry<'b>(
        self,
        arcs: &[Arc],
        threats: &mut Vec<Threat>,
        paths: impl Iterator<Item = &'b [u32]> + Clone,
        own: &[u32],
    ) {
        threats.retain_mut(|threat| {
            *threat = self.advance(arcs, *threat, paths.clone(), own);
            threat.any != 0
        });
    }

    /// A threat after some paths, and the survivor's. It is over once `any` is 0.
    #[inline]
    fn advance<'b>(
        self,
        arcs: &[Arc],
        threat: Threat,
        paths: impl Iterator<Item = &'b [u32]>,
        own: &[u32],
    ) -> Threat {
        let (first, second) = self.lists(threat.rule);
        let own = second.map_or(1, |list| self.run(list, threat.own, along(arcs, own)));
        let after = |any, path| any | self.run(first, threat.any, along(arcs, path));
        Threat { any: if own == 0 { 0 } else { paths.fold(0, after) }, own, ..threat }
    }

    fn comes_true(self, rule: usize, any: u128, own: u128) -> bool {
        let (first, second) = self.lists(rule);
        first.accepts(any) && second.is_none_or(|list| list.accepts(own))
    }

    /// Sets `verdict.paths` and `verdict.children`.
    fn list(
        self,
        arcs: &[Arc],
        within: std::ops::Range<usize>,
        verdict: &mut Verdict,
    ) -> Option<()> {
        verdict.paths.list(arcs, within)?;
        verdict.children.clear();
        for path in verdict.paths.iter() {
            let is_child = |&index: &u32| self.span(&arcs[index as usize]).is_some();
            verdict.children.extend(path.iter().copied().filter(is_child));
            verdict.children.close();
        }
        verdict.work += verdict.paths.len() * verdict.paths.size();
        Some(())
    }

    /// The lists of a rule, as they are written.
    #[inline]
    fn lists(self, rule: usize) -> (&'a List, Option<&'a List>) {
        let rule = &self.rules.compiled[rule];
        rule.winner.as_ref().map_or((&rule.loser, None), |winner| (winner, Some(&rule.loser)))
    }

    fn prefers(self, arcs: &[Arc], [rival, reading]: [&[u32]; 2]) -> bool {
        self.plan.prefers.iter().map(|&rule| self.lists(rule)).any(|(winner, loser)| {
            self.matches(winner, along(arcs, rival))
                && loser.is_some_and(|loser| self.matches(loser, along(arcs, reading)))
        })
    }

    /// Where two lists of children differ.
    fn stretches<'b>(self, arcs: &[Arc], [a, b]: [&'b [u32]; 2]) -> [&'b [u32]; 2] {
        let front = self.shared(arcs, a.iter().zip(b));
        let (a, b) = (&a[front..], &b[front..]);
        let back = self.shared(arcs, a.iter().rev().zip(b.iter().rev()));
        [&a[..a.len() - back], &b[..b.len() - back]]
    }

    /// How many of these pairs in a row are one child: the same kind, field, span and part.
    fn shared<'b>(self, arcs: &[Arc], pairs: impl Iterator<Item = (&'b u32, &'b u32)>) -> usize {
        let is_one = |a: &Arc, b: &Arc| {
            let [left, right] = [a, b].map(|arc| &self.sets[arc.probes as usize]);
            self.forest.edge(a.step).shape == self.forest.edge(b.step).shape
                && self.span(a) == self.span(b)
                && self.plan.distinguishing.iter().all(|it| left.contains(it) == right.contains(it))
        };
        pairs.take_while(|&(&a, &b)| a == b || is_one(&arcs[a as usize], &arcs[b as usize])).count()
    }

    /// `None` if it is no child.
    #[inline]
    fn span(self, arc: &Arc) -> Option<(u32, u32)> {
        match self.forest.child(arc.step) {
            _ if arc.label != NONE => None,
            Child::Silent => None,
            Child::Token(start, end) => Some((start, end)),
            Child::Rule(_) => Some((self.forest.start(arc.step), arc.end)),
        }
    }

    #[inline]
    fn matches<'b>(self, list: &List, arcs: impl Iterator<Item = &'b Arc>) -> bool {
        list.accepts(self.run(list, list.start(), arcs))
    }

    #[inline]
    fn run<'b>(self, list: &List, mut state: u128, arcs: impl Iterator<Item = &'b Arc>) -> u128 {
        for arc in arcs.filter(|arc| arc.label == NONE) {
            let probes = &self.sets[arc.probes as usize];
            let Some(child) = View::of(self.forest, self.text, arc.step, probes) else { continue };
            state = list.step(state, child);
            if state == 0 {
                break;
            }
        }
        state
    }
}

fn label(arcs: &[Arc], reading: &[u32]) -> Option<u32> {
    reading.last().map(|&end| arcs[end as usize].label)
}
