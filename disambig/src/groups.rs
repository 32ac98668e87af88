//! The product of the forest itself with the patterns' automaton.
//!
//! The paths of a list fall into *groups*, by the state in which they end. That is worked out once
//! for all the nodes that share the list, and is enough for `remove`, for the parts of a node, and
//! for a `prefer` on whole readings. Only the stretch in which two readings differ needs a `graph`.

use std::ops::Range;
use std::rc::Rc;

use gll_core::forest::{Forest, IntermediateId, Marks, Packed, Placed, Reading, SymbolId};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use rustc_hash::FxHashMap;

use crate::matcher::{ClassId, Matcher, PlanId, StateId};
use crate::settled::{Nodes, Settled};
use crate::trace::Dropped;

/// Some groups of a list, or some parts of a node: a bit for each.
type Subset = u64;

/// The paths of one list that end in one state.
#[derive(Clone, Copy)]
struct Group {
    state: StateId,
    has_several: bool,
    /// The most children on one of them. Only a `prefer` needs it.
    longest: u8,
}

/// What is known of a list that has been settled.
#[derive(Clone)]
struct Summary {
    /// A list with the packed nodes that stand for its own.
    rivals: IntermediateId,
    /// Its part of [`Groups::all`]; none if it has too many, or two paths may spell one tree.
    groups: Option<Range<usize>>,
    /// Whether all of its children are as they were.
    is_intact: bool,
    /// Why the first of its children that has no tree has none.
    cause: Option<Rc<Dropped>>,
}

/// One group of one reading, which no `remove` matches.
#[derive(Clone, Copy)]
struct Ending {
    reading: usize,
    bit: Subset,
    group: Group,
    class: ClassId,
}

/// What the rules leave of a node.
pub(crate) struct Survivors {
    pub settled: Settled,
    /// Whether its own rules have dropped any reading.
    pub has_drops: bool,
    pub is_ambiguous: bool,
}

/// A forest whose pruning is under way.
pub(crate) struct Scene<'a, 'm> {
    pub forest: &'a mut Forest,
    pub text: &'a str,
    pub marks: &'a Marks<StateId>,
    pub matcher: &'a mut Matcher,
    pub nodes: &'a mut Nodes,
    pub meter: &'a mut Meter<'m>,
}

#[derive(Default)]
pub(crate) struct Groups {
    summaries: FxHashMap<IntermediateId, Summary>,
    all: Vec<Group>,
    /// The lists with just some groups of a list, and the nodes with just some parts of a node.
    lists: FxHashMap<(IntermediateId, Subset), IntermediateId>,
    unions: FxHashMap<(SymbolId, Subset), SymbolId>,
    /// The groups of the left child at hand, and the classes of the right one; none for a silent step.
    lefts: Vec<Group>,
    classes: Vec<Option<ClassId>>,
}

impl Groups {
    pub fn bytes(&self) -> usize {
        let tables = 64 * self.summaries.len() + 32 * (self.lists.len() + self.unions.len());
        tables + size_of_val(&*self.all)
    }

    /// Starts on a list. `rivals` stands for it, and its paths spell different trees if it `is_regular`.
    pub fn open(&mut self, list: IntermediateId, rivals: IntermediateId, is_regular: bool) {
        let (groups, is_intact) = (is_regular.then_some(0..0), rivals == list);
        self.summaries.insert(list, Summary { rivals, groups, is_intact, cause: None });
    }

    /// Finds the groups of a list that is open, and whose children are settled.
    pub fn close(
        &mut self,
        scene: &mut Scene<'_, '_>,
        list: IntermediateId,
        plan: PlanId,
    ) -> Result<(), Stop> {
        let (mut own, first, mut steps) = (self.summaries[&list].clone(), self.all.len(), 0);
        let Scene { forest, text, marks, matcher, nodes, meter } = scene;
        for packed in forest.packed(own.rivals) {
            self.read_left(packed.left(), (marks, matcher.plans[plan].whole_start), Some(&mut own));
            let child = nodes.get(packed);
            self.read_classes(packed, child, matcher, (forest, text, marks));
            if let Some(child) = child {
                own.is_intact &= child.whole == packed.symbol();
                blame(&mut own.cause, &child.cause);
            }
            let most = self.classes.len().max(self.all.len() - first);
            if own.groups.is_none() || most > Subset::BITS as usize {
                own.groups = None;
                break;
            }
            steps += 1 + self.lefts.len() * self.classes.len() / 2;
            for (&left, &class) in
                self.lefts.iter().flat_map(|it| self.classes.iter().map(move |c| (it, c)))
            {
                let state = class.map_or(left.state, |class| matcher.step(left.state, class));
                let longest = left.longest.saturating_add(class.is_some().into());
                match self.all[first..].iter_mut().find(|it| it.state == state) {
                    Some(it) => (it.has_several, it.longest) = (true, it.longest.max(longest)),
                    None => self.all.push(Group { state, longest, ..left }),
                }
            }
        }
        let groups = first..self.all.len();
        own.groups = own.groups.and(Some(groups).filter(|it| it.len() <= Subset::BITS as usize));
        self.summaries.insert(list, own);
        meter.spend(steps, 0)
    }

    /// Puts the groups of a list into [`Groups::lefts`], and what else is known of it into `user`. A list
    /// without a summary has one path, whose state is in the marks.
    #[inline]
    fn read_left(
        &mut self,
        list: Option<IntermediateId>,
        (marks, start): (&Marks<StateId>, StateId),
        user: Option<&mut Summary>,
    ) {
        self.lefts.clear();
        let Some(summary) = list.and_then(|list| self.summaries.get(&list)) else {
            let state = marks.state(list).flatten().unwrap_or(start);
            return self.lefts.push(Group { state, has_several: false, longest: 0 });
        };
        for index in summary.groups.clone().unwrap_or_default() {
            self.lefts.push(self.all[index]);
        }
        if let Some(user) = user {
            user.groups.take_if(|_| summary.groups.is_none());
            user.is_intact &= summary.is_intact;
            blame(&mut user.cause, &summary.cause);
        }
    }

    /// Puts the classes of what is left of a child into [`Groups::classes`].
    #[inline]
    fn read_classes(
        &mut self,
        packed: Packed,
        child: Option<&Settled>,
        matcher: &mut Matcher,
        view: (&Forest, &str, &Marks<StateId>),
    ) {
        self.classes.clear();
        match child {
            Some(Settled { whole: None, .. }) => {}
            Some(child) if matcher.edge(packed.edge()).is_looked_into => {
                self.classes.extend(child.parts.iter().map(|it| Some(it.0)));
            }
            _ => self.classes.push((!packed.is_silent()).then(|| matcher.class(packed, view))),
        }
    }

    /// Settles a node whose lists are closed, unless that takes its graph.
    pub fn settle(
        &mut self,
        scene: &mut Scene<'_, '_>,
        (node, symbol): (Placed, SymbolId),
        plan: PlanId,
    ) -> Result<Option<Survivors>, Stop> {
        let readings: Vec<Reading> = scene.forest.readings(symbol).collect();
        let (shape, start) = (scene.forest.shape_id(node.packed), node.packed.start());
        let (mut endings, mut removed) = (Vec::new(), None);
        let mut own = Summary::EMPTY;
        for (reading, &Reading { label, list }) in readings.iter().enumerate() {
            let start = scene.matcher.plans[plan].whole_start;
            self.read_left(list, (scene.marks, start), Some(&mut own));
            for (index, &group) in self.lefts.iter().enumerate() {
                match scene.matcher.verdict(shape, label, group.state) {
                    Some(class) => endings.push(Ending { reading, bit: 1 << index, group, class }),
                    None => removed = removed.or(Some(group.state)),
                }
            }
        }
        let legal = endings.len();
        scene.meter.spend(readings.len() + legal * legal / 4, 0)?;
        if own.groups.is_none() || !prefer(scene.matcher, plan, &mut endings) {
            return Ok(None);
        }
        let mut survivors = Survivors {
            settled: Settled::default(),
            has_drops: removed.is_some() || endings.len() < legal,
            is_ambiguous: has_rivals(&endings),
        };
        let settled = &mut survivors.settled;
        if endings.is_empty() {
            let rule = removed.map(|state| scene.matcher.removing(plan, state)[0]);
            let (end, node) = (node.end, node.packed);
            let dropped = |rule| Rc::new(Dropped { rule, start, end, node, children: Vec::new() });
            settled.cause = rule.map(dropped).or(own.cause);
            return Ok(Some(survivors));
        }
        let whole = match own.is_intact && !survivors.has_drops {
            true => symbol,
            false => self.symbol(scene, (start, plan), &readings, &endings)?,
        };
        settled.whole = Some(whole);
        while !scene.matcher.plans[plan].probes.is_empty()
            && let Some(&Ending { class, .. }) = endings.first()
        {
            let part: Vec<Ending> = endings.extract_if(.., |it| it.class == class).collect();
            let part = match endings.is_empty() && settled.parts.is_empty() {
                true => whole,
                false => self.symbol(scene, (start, plan), &readings, &part)?,
            };
            settled.parts.push((class, part));
        }
        Ok(Some(survivors))
    }

    /// The node with some `endings` of some `readings`.
    fn symbol(
        &mut self,
        scene: &mut Scene<'_, '_>,
        (start, plan): (Offset, PlanId),
        readings: &[Reading],
        endings: &[Ending],
    ) -> Result<SymbolId, Stop> {
        let mut kept = Vec::new();
        for same in endings.chunk_by(|a, b| a.reading == b.reading) {
            let (reading, groups) = (readings[same[0].reading], same.iter().map(|it| it.bit).sum());
            kept.push(Reading { list: self.list(scene, plan, reading.list, groups)?, ..reading });
        }
        Ok(scene.forest.add_symbol(start, &kept))
    }

    /// The list with just some groups of `list`, if that has been made or needs no making.
    #[inline]
    fn known(
        &self,
        list: Option<IntermediateId>,
        groups: Subset,
    ) -> Option<Option<IntermediateId>> {
        let is_whole = |it: &Summary| {
            it.is_intact && it.groups.as_ref().is_some_and(|it| groups == every(it.len()))
        };
        match list.filter(|list| !self.summaries.get(list).is_none_or(is_whole)) {
            Some(list) => self.lists.get(&(list, groups)).copied().map(Some),
            None => Some(list),
        }
    }

    /// The list with just some groups of `list`.
    fn list(
        &mut self,
        scene: &mut Scene<'_, '_>,
        plan: PlanId,
        list: Option<IntermediateId>,
        groups: Subset,
    ) -> Result<Option<IntermediateId>, Stop> {
        let mut pending = Vec::from_iter(list.map(|list| (list, groups)));
        let (mut wanted, mut rivals, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        // Some parts of a right child, with the groups on its left after which those are wanted.
        let mut pairs: Vec<(Subset, Subset)> = Vec::new();
        while let Some(&(list, groups)) = pending.last() {
            if self.known(Some(list), groups).is_some() {
                pending.pop();
                continue;
            }
            let (start, waiting) = (scene.matcher.plans[plan].whole_start, pending.len());
            self.read_left(Some(list), (scene.marks, start), None);
            wanted.extend(members(groups).map(|index| self.lefts[index].state));
            rivals.extend(scene.forest.packed(self.summaries[&list].rivals));
            scene.meter.spend(2 * rivals.len(), 0)?;
            scene.forest.reserve(rivals.len() + 2)?;
            for packed in rivals.drain(..) {
                let Scene { forest, text, marks, matcher, nodes, .. } = scene;
                self.read_left(packed.left(), (marks, start), None);
                self.read_classes(packed, nodes.get(packed), matcher, (forest, text, marks));
                for (index, left) in self.lefts.iter().enumerate() {
                    let parts = self.classes.iter().rfold(0, |parts, class| {
                        let state = class.map_or(left.state, |it| matcher.step(left.state, it));
                        parts << 1 | Subset::from(wanted.contains(&state))
                    });
                    match pairs.iter_mut().find(|it| it.0 == parts) {
                        Some(pair) => pair.1 |= 1 << index,
                        None => pairs.extend((parts != 0).then_some((parts, 1 << index))),
                    }
                }
                for (parts, groups) in pairs.drain(..) {
                    match self.known(packed.left(), groups) {
                        Some(left) => kept.push(self.child(scene, packed, parts).after(left)),
                        None => pending.extend(packed.left().map(|left| (left, groups))),
                    }
                }
            }
            if pending.len() == waiting {
                self.lists.insert((list, groups), scene.forest.add_choice(&kept));
            }
            wanted.clear();
            kept.clear();
        }
        Ok(self.known(list, groups).flatten())
    }

    /// The step over some parts of the child whose [classes](Groups::classes) are at hand.
    #[inline]
    fn child(&mut self, scene: &mut Scene<'_, '_>, packed: Packed, parts: Subset) -> Packed {
        let Some(Settled { whole: Some(whole), parts: all, .. }) = scene.nodes.get(packed) else {
            return packed;
        };
        let (whole, part) = (*whole, |index: usize| packed.with_symbol(all[index].1));
        if parts == every(self.classes.len()) {
            return packed.with_symbol(whole);
        } else if parts.is_power_of_two() {
            return part(parts.trailing_zeros() as usize);
        } else if let Some(&known) = self.unions.get(&(whole, parts)) {
            return packed.with_symbol(known);
        }
        let some: Vec<Packed> = members(parts).map(part).collect();
        let union = scene.nodes.union(scene.forest, &some);
        self.unions.extend(union.symbol().map(|it| ((whole, parts), it)));
        union
    }
}

impl Summary {
    /// To gather what is known of some lists.
    const EMPTY: Summary =
        Summary { rivals: IntermediateId::at(0), groups: Some(0..0), is_intact: true, cause: None };
}

/// Takes out the endings that a preference drops. False if that depends on more than whole readings.
fn prefer(matcher: &mut Matcher, plan: PlanId, endings: &mut Vec<Ending>) -> bool {
    let own = &matcher.plans[plan];
    if !has_rivals(endings) || own.prefers.is_empty() && !own.has_seas {
        return true;
    } else if own.has_seas || !own.tells_parts_apart {
        return false;
    }
    let mut beats = |winner: &Ending, loser: &Ending| {
        (!std::ptr::eq(winner, loser) || loser.group.has_several)
            && matcher.beats(plan, winner.group.state, loser.group.state)
    };
    let stays = |own: &&Ending| !endings.iter().any(|other| beats(other, own));
    let kept: Vec<Ending> = endings.iter().filter(stays).copied().collect();
    if kept.is_empty() {
        return true;
    }
    let longest =
        |all: &[Ending]| all.iter().map(|it| it.group.longest).max().map_or(0, usize::from);
    let lengths = [longest(endings), longest(&kept)];
    *endings = kept;
    !matcher.plans[plan].prefers.iter().any(|it| it.may_fit_stretch(lengths))
}

fn has_rivals(endings: &[Ending]) -> bool {
    endings.len() > 1 || endings.iter().any(|it| it.group.has_several)
}

fn blame(known: &mut Option<Rc<Dropped>>, cause: &Option<Rc<Dropped>>) {
    if let Some(new) = cause
        && known.as_ref().is_none_or(|known| new.start < known.start)
    {
        *known = Some(new.clone());
    }
}

/// The subset of all of so many, which are more than none.
fn every(count: usize) -> Subset {
    Subset::MAX.unbounded_shr(Subset::BITS - count as u32)
}

fn members(subset: Subset) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(subset), |it| Some(it & it.wrapping_sub(1)));
    rests.take_while(|&it| it != 0).map(|it| it.trailing_zeros() as usize)
}
