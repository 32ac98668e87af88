//! The rules that concern one kind of node.

use std::sync::Arc;

use gll_core::tables::{InstanceId, Symbol, Tables};
use gll_core::tree::ShapeId;

use super::ids::StateId;
use super::infix::may_match_infix;
use crate::rules::{Element, ListId, ProbeId, RuleNumber, Rules};

/// A `prefer`, with the states in which its two lists start.
#[derive(Clone, Copy)]
pub(crate) struct Preference {
    pub rule: RuleNumber,
    pub winner: StateId,
    pub loser: StateId,
    /// The fewest children that the winner matches, and the loser; none if one of them can match only
    /// a whole reading.
    shortest: Option<[usize; 2]>,
}

impl Preference {
    /// Whether it might match a stretch that is less than the whole, of a winner and a loser with at
    /// most so many children.
    pub fn may_fit_stretch(self, longest: [usize; 2]) -> bool {
        self.shortest.is_some_and(|[winner, loser]| winner < longest[0] && loser < longest[1])
    }
}

/// What the rules ask of the nodes of one kind. Rules that name a child which it cannot have are
/// left out.
pub(crate) struct Plan {
    pub kind: Arc<str>,
    pub removes: Vec<RuleNumber>,
    pub prefers: Vec<Preference>,
    /// The probes that look into this kind.
    pub probes: Vec<ProbeId>,
    /// The probes with which its rules look into its children.
    pub(super) distinguishing: Vec<ProbeId>,
    /// The kinds of children that its rules or its own probes look into.
    pub(super) looks_into: Vec<String>,
    /// The states at which the lists of its `remove`s start, those of its probes, and all of these.
    pub remove_start: StateId,
    pub probe_start: StateId,
    pub start: StateId,
    /// The same with the lists of its preferences too.
    pub whole_start: StateId,
    /// Whether its preferences take any two parts of a child to be different children.
    pub tells_parts_apart: bool,
    /// Whether a node of this kind, or a list in it, can lie on a cycle.
    pub is_cyclic: bool,
    /// Whether it holds a sea, or calls a rule that ends in one.
    pub has_seas: bool,
    /// Whether the engine has grouped its operators to the left, whatever the rules say; or those
    /// that it wraps.
    pub is_flat: bool,
}

impl Plan {
    /// The plan for the nodes that some instances make. `start` numbers the state in which lists start.
    pub(super) fn new(
        (rules, tables): (&Rules, &Tables),
        (kind, is_flat): (Arc<str>, bool),
        instances: &[InstanceId],
        mut start: impl FnMut(&mut dyn Iterator<Item = ListId>) -> StateId,
    ) -> Plan {
        let edges = || instances.iter().flat_map(|&it| tables.edges_in(it)).map(|(_, edge)| edge);
        let mut children: Vec<ShapeId> = edges().filter_map(|edge| edge.shape).collect();
        children.sort_unstable();
        children.dedup();
        let can_occur = |element: &Element| {
            *element == Element::Run
                || children.iter().any(|&it| rules.fits(element, &tables.shapes[it]) != Some(false))
        };
        let can_match = |list: ListId| rules.lists[list].elements.iter().all(can_occur);
        let applying: Vec<_> = (rules.compiled.pairs())
            .filter(|(_, rule)| {
                !instances.is_empty() && rule.applies_to(&kind) && rule.lists().all(can_match)
            })
            .collect();
        let probes_in = |list: ListId| rules.lists[list].elements.iter().filter_map(Element::probe);
        let distinguishing: Vec<ProbeId> =
            (rules.compiled.iter().filter(|it| it.applies_to(&kind)))
                .flat_map(|rule| rule.lists().flat_map(probes_in))
                .collect();
        let probes: Vec<ProbeId> =
            rules.probes.ids().filter(|&it| *rules.probes[it].kind == *kind).collect();
        let own = || probes.iter().filter_map(|&probe| rules.probes[probe].children);
        let removes = || applying.iter().filter(|(_, rule)| rule.winner.is_none());
        let looking = own()
            .flat_map(probes_in)
            .chain(distinguishing.iter().copied().filter(|_| !applying.is_empty()));
        let contested =
            applying.iter().filter(|it| it.1.winner.is_some()).flat_map(|it| it.1.lists());
        let fits_infix =
            |list| instances.iter().any(|&it| may_match_infix((rules, tables), list, it));
        Plan {
            looks_into: looking.map(|probe| rules.probes[probe].kind.clone()).collect(),
            removes: removes().map(|&(number, _)| number).collect(),
            prefers: (applying.iter())
                .filter_map(|&(rule, it)| {
                    let lists = [it.winner?, it.loser];
                    let [winner, loser] = lists.map(|list| start(&mut [list].into_iter()));
                    let shortest = (lists.into_iter().all(fits_infix))
                        .then(|| lists.map(|list| rules.lists[list].shortest()));
                    Some(Preference { rule, winner, loser, shortest })
                })
                .collect(),
            remove_start: start(&mut removes().map(|(_, rule)| rule.loser)),
            probe_start: start(&mut own()),
            start: start(&mut removes().map(|(_, rule)| rule.loser).chain(own())),
            whole_start: start(
                &mut removes().map(|(_, rule)| rule.loser).chain(own()).chain(contested),
            ),
            tells_parts_apart: rules.probes.ids().all(|it| distinguishing.contains(&it)),
            is_cyclic: edges().any(|it| tables.slots[it.from].on_cycle),
            has_seas: edges()
                .any(|it| matches!(it.symbol, Symbol::Water(_)) || tables.ends_in_sea(it)),
            is_flat,
            distinguishing,
            probes,
            kind,
        }
    }

    /// Whether the patterns decide anything about a node with one reading.
    pub fn inspects(&self) -> bool {
        !self.removes.is_empty() || !self.probes.is_empty()
    }

    /// Whether it has a `remove` that can be applied to a reading as the engine builds it.
    pub fn removes_early(&self) -> bool {
        !(self.removes.is_empty() || self.is_flat || self.is_cyclic)
    }

    /// Whether a pattern looks into any child of this kind.
    pub fn looks_into_any(&self) -> bool {
        !self.looks_into.is_empty()
    }
}
