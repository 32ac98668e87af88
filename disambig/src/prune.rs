//! Settling a forest bottom-up: children first, then `remove`, then `prefer`.
//!
//! Each settled node is also split into *parts*, by the probes that its trees match. A parent whose
//! patterns look into it has one arc for each part, and joins those that survive together.

use gll_core::forest::raw::NONE;
use gll_core::forest::{Forest, Sym};
use gll_core::limits::{Budget, Stop};
use rustc_hash::FxHashMap;

use crate::graph::{Arc, Automaton, End, Graph, union};
use crate::plain::{Direct, Plain};
use crate::plan::{Plan, number};
use crate::prefer::apply_preferences;
use crate::rules::{List, Rules, View};
use crate::trace::{Dropped, Trace};
use crate::walk::{Member, Meter, Walk, is_cycle};

/// Applies `rules` to the forest of `text`, and moves its root to what is left. If `remove` leaves
/// no tree, the root stays, and the result is the drop to blame.
pub fn prune(
    forest: &mut Forest,
    text: &str,
    rules: &Rules,
    trace: Option<&mut Trace>,
    budget: &mut Budget,
) -> Result<Option<Dropped>, Stop> {
    // A trace tells of every node.
    let plain = if trace.is_none() {
        Plain::find(Direct { forest, text, rules })
    } else {
        Plain::default()
    };
    let mut walk = Walk::new(forest, plain);
    let sets = vec![Vec::new()];
    let mut pruner =
        Pruner { text, rules, trace, sets, plans: FxHashMap::default(), settled: Vec::new() };
    let mut meter = Meter::new(budget);
    while let Some(mut component) = walk.next(forest, &mut meter)? {
        let count = pruner.settled.len().max(component[component.len() - 1].node as usize + 1);
        pruner.settled.resize_with(count, Settled::default);
        component.iter_mut().for_each(|member| pruner.prepare(forest, member));
        if is_cycle(&component) {
            pruner.settle_cycle(forest, &component, &mut meter)?;
        } else {
            pruner.settle(forest, &component[0], &mut meter)?;
        }
    }
    let Some(root) = pruner.settled.first() else { return Ok(None) };
    // On a cycle, a node may have been settled before the one that is to blame.
    let Some(sym) = root.whole else {
        return Ok(root.cause.or_else(|| pruner.settled.iter().find_map(|it| it.cause)));
    };
    forest.root = forest.root.with_sym(sym);
    Ok(None)
}

/// What is left of a node.
#[derive(Clone, Debug, Default)]
struct Settled {
    whole: Option<Sym>,
    /// Each with the set of probes that it matches. None if nothing looks into the node.
    parts: Vec<(u32, Sym)>,
    /// Why nothing is left.
    cause: Option<Dropped>,
}

struct Pruner<'a> {
    text: &'a str,
    rules: &'a Rules,
    trace: Option<&'a mut Trace>,
    /// Sets of probes; the first is empty.
    sets: Vec<Vec<u32>>,
    /// By shape.
    plans: FxHashMap<u32, Plan>,
    /// By node.
    settled: Vec<Settled>,
}

/// What patterns need in order to look at the children of one node.
#[derive(Clone, Copy)]
pub(crate) struct Lens<'a> {
    pub(crate) forest: &'a Forest,
    pub(crate) rules: &'a Rules,
    pub(crate) plan: &'a Plan,
    pub(crate) member: &'a Member,
    text: &'a str,
    sets: &'a [Vec<u32>],
}

impl<'a> Lens<'a> {
    /// `None` for a silent step.
    pub(crate) fn view(&self, arc: &Arc) -> Option<View<'a>> {
        let probes = self.sets.get(arc.part as usize).map_or(&[][..], Vec::as_slice);
        View::of(self.forest, self.text, arc.step, probes)
    }
}

/// Runs lists of patterns side by side, and lets `judge` rule on each reading by their states.
struct Matcher<'a, 'b, F> {
    lens: Lens<'a>,
    lists: Vec<&'a List>,
    meter: &'a mut Meter<'b>,
    judge: F,
}

impl<F: FnMut(&[u128], End) -> Option<End>> Automaton for Matcher<'_, '_, F> {
    type State = Vec<u128>;

    fn start(&mut self) -> Vec<u128> {
        self.lists.iter().map(|list| list.start()).collect()
    }

    fn step(&mut self, state: &Vec<u128>, arc: &Arc) -> Result<Option<Vec<u128>>, Stop> {
        self.meter.spend(1 + state.len() / 4, 200 + 32 * state.len())?;
        Ok(Some(match self.lens.view(arc) {
            Some(child) => {
                self.lists.iter().zip(state).map(|(list, &state)| list.step(state, child)).collect()
            }
            None => state.clone(),
        }))
    }

    fn end(&mut self, state: &Vec<u128>, end: End) -> Result<Option<End>, Stop> {
        Ok((self.judge)(state, end))
    }
}

impl Pruner<'_> {
    /// Makes the plan for a node's kind, and gives each plain child the one part that it has.
    fn prepare(&mut self, forest: &Forest, member: &mut Member) {
        let rules = self.rules;
        let plan = self.plans.entry(forest.edge(member.step).shape);
        let plan = plan.or_insert_with(|| Plan::new(rules, &forest.shape(member.step).kind));
        let direct = Direct { forest, text: self.text, rules };
        let arcs = member.graph.vertices.iter_mut().flat_map(|vertex| &mut vertex.arcs);
        for arc in arcs.filter(|arc| arc.node == NONE && forest.child(arc.step).sym().is_some()) {
            if plan.looks_into(&forest.shape(arc.step).kind) {
                arc.part =
                    number(&mut self.sets, &direct.probes(arc.step, 0..rules.probes.len() as u32));
            }
        }
    }

    fn lens<'a>(&'a self, forest: &'a Forest, member: &'a Member) -> Lens<'a> {
        let plan = &self.plans[&forest.edge(member.step).shape];
        Lens { forest, rules: self.rules, plan, member, text: self.text, sets: &self.sets }
    }

    fn settle(
        &mut self,
        forest: &mut Forest,
        member: &Member,
        meter: &mut Meter<'_>,
    ) -> Result<(), Stop> {
        let mut drops = Vec::new();
        let legal = self.legal(forest, member, &mut drops, meter)?;
        let kept = self.preferred(forest, member, legal, &mut drops, meter)?;
        self.conclude(member, &kept, &drops);
        if kept.vertices.is_empty() {
            return Ok(());
        }
        let is_same = |arc: &Arc| {
            self.settled
                .get(arc.node as usize)
                .is_none_or(|it| it.whole == forest.child(arc.step).sym())
        };
        let rejoined = forest.tables.may_repeat && member.graph.branches();
        let untouched = drops.is_empty() && !rejoined && member.graph.arcs().all(is_same);
        let whole = if untouched { member.sym } else { self.store_new(forest, member, &kept) };
        let parts = self.split(forest, member, &kept, meter)?;
        let single = parts.len() == 1;
        let store = |(set, part): (u32, Graph)| {
            (set, if single { whole } else { self.store_new(forest, member, &part) })
        };
        let parts = parts.into_iter().map(store).collect();
        self.settled[member.node as usize] = Settled { whole: Some(whole), parts, cause: None };
        Ok(())
    }

    /// Finds the least set of parts that have a finite tree, first under `remove` alone.
    fn settle_cycle(
        &mut self,
        forest: &mut Forest,
        members: &[Member],
        meter: &mut Meter<'_>,
    ) -> Result<(), Stop> {
        let mut reserved = FxHashMap::default();
        let mut drops = vec![Vec::new(); members.len()];
        let legal =
            self.fixpoint(forest, members, &mut reserved, meter, |this, forest, index, meter| {
                drops[index].clear();
                this.legal(forest, &members[index], &mut drops[index], meter)
            })?;
        let removed: Vec<usize> = drops.iter().map(Vec::len).collect();
        let prefer = |((member, graph), drops): ((_, &Graph), _)| {
            self.preferred(forest, member, graph.clone(), drops, meter)
        };
        let mut chosen = members
            .iter()
            .zip(&legal)
            .zip(&mut drops)
            .map(prefer)
            .collect::<Result<Vec<_>, _>>()?;
        let kept = loop {
            let kept =
                self.fixpoint(forest, members, &mut reserved, meter, |this, _, index, _| {
                    Ok(this.living(chosen[index].clone()))
                })?;
            // Preferences that would leave a node nothing but the way round the cycle do not apply.
            let starved = |&index: &usize| {
                kept[index].vertices.is_empty() && drops[index].len() > removed[index]
            };
            let starved: Vec<usize> = (0..members.len()).filter(starved).collect();
            if starved.is_empty() {
                break kept;
            }
            for index in starved {
                chosen[index] = legal[index].clone();
                drops[index].truncate(removed[index]);
            }
        };
        for ((member, kept), drops) in members.iter().zip(&kept).zip(&drops) {
            self.conclude(member, kept, drops);
            let Some(whole) = self.settled[member.node as usize].whole else { continue };
            self.joined(forest, kept, false).store(forest, whole, member.start);
            for (set, part) in self.split(forest, member, kept, meter)? {
                self.joined(forest, &part, false).store(
                    forest,
                    reserved[&(member.node, set)],
                    member.start,
                );
            }
        }
        Ok(())
    }

    fn fixpoint(
        &mut self,
        forest: &mut Forest,
        members: &[Member],
        reserved: &mut FxHashMap<(u32, u32), Sym>,
        meter: &mut Meter<'_>,
        mut readings: impl FnMut(&Self, &Forest, usize, &mut Meter<'_>) -> Result<Graph, Stop>,
    ) -> Result<Vec<Graph>, Stop> {
        members.iter().for_each(|member| self.settled[member.node as usize] = Settled::default());
        let mut graphs = vec![Graph::default(); members.len()];
        loop {
            let mut grew = false;
            for (index, member) in members.iter().enumerate().rev() {
                meter.scratch = 0;
                meter.spend(member.graph.vertices.len(), 0)?;
                graphs[index] = readings(self, forest, index, meter)?;
                let parts = self.split(forest, member, &graphs[index], meter)?;
                let mut sym = |set| {
                    *reserved
                        .entry((member.node, set))
                        .or_insert_with(|| Forest::sym_at(forest.reserve()))
                };
                let whole = (!graphs[index].vertices.is_empty()).then(|| sym(NONE));
                let parts: Vec<_> = parts.iter().map(|&(set, _)| (set, sym(set))).collect();
                let settled = &mut self.settled[member.node as usize];
                grew |= whole != settled.whole || parts.len() != settled.parts.len();
                *settled = Settled { whole, parts, cause: None };
            }
            if !grew {
                return Ok(graphs);
            }
        }
    }

    fn living(&self, mut graph: Graph) -> Graph {
        let lives = |arc: &Arc| {
            self.settled.get(arc.node as usize).is_none_or(|child| match arc.part {
                NONE => child.whole.is_some(),
                part => child.parts.iter().any(|&(set, _)| set == part),
            })
        };
        graph.vertices.iter_mut().for_each(|vertex| vertex.arcs.retain(lives));
        graph.trimmed()
    }

    /// The readings over the settled children that no `remove` matches.
    fn legal(
        &self,
        forest: &Forest,
        member: &Member,
        drops: &mut Vec<Dropped>,
        meter: &mut Meter<'_>,
    ) -> Result<Graph, Stop> {
        let lens = self.lens(forest, member);
        let (mut graph, mut lost) = (member.graph.clone(), false);
        for vertex in &mut graph.vertices {
            for arc in std::mem::take(&mut vertex.arcs) {
                let Some(child) = self.settled.get(arc.node as usize) else {
                    vertex.arcs.push(arc);
                    continue;
                };
                lost |= child.whole.is_none();
                let with = |(part, sym)| Arc { step: arc.step.with_sym(sym), part, ..arc };
                if lens.plan.looks_into(&forest.shape(arc.step).kind) {
                    vertex.arcs.extend(child.parts.iter().copied().map(with));
                } else {
                    vertex.arcs.extend(child.whole.map(|sym| with((NONE, sym))));
                }
            }
        }
        let graph = if lost { graph.trimmed() } else { graph };
        if lens.plan.removes.is_empty() {
            return Ok(graph);
        }
        let lists: Vec<&List> =
            lens.plan.removes.iter().map(|&rule| &self.rules.compiled[rule].loser).collect();
        let before = drops.len();
        let judge = |states: &[u128], end| {
            let matching = (0..states.len()).filter(|&index| lists[index].accepts(states[index]));
            let dropped = |index: usize| Dropped {
                rule: lens.plan.removes[index],
                start: member.start,
                end: member.end,
                node: member.step,
            };
            let known = drops.len();
            drops.extend(matching.map(dropped));
            (drops.len() == known).then_some(end)
        };
        let (legal, _) =
            graph.product(&mut Matcher { lens, lists: lists.clone(), meter, judge })?;
        Ok(if drops.len() > before { legal } else { graph })
    }

    fn preferred(
        &self,
        forest: &Forest,
        member: &Member,
        graph: Graph,
        drops: &mut Vec<Dropped>,
        meter: &mut Meter<'_>,
    ) -> Result<Graph, Stop> {
        let lens = self.lens(forest, member);
        if lens.plan.prefers.is_empty() || !graph.branches() {
            return Ok(graph);
        }
        let (kept, dropped) = apply_preferences(lens, &graph, meter)?;
        if dropped.is_empty() || kept.vertices.is_empty() {
            return Ok(graph);
        }
        drops.extend(dropped);
        Ok(kept)
    }

    /// The readings in `graph`, by the set of probes that they match.
    fn split(
        &mut self,
        forest: &Forest,
        member: &Member,
        graph: &Graph,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<(u32, Graph)>, Stop> {
        let lens = self.lens(forest, member);
        if lens.plan.probes.is_empty() {
            return Ok(Vec::new());
        }
        let anything = List::new(vec![crate::rules::Element::Run]);
        let probes: Vec<_> =
            lens.plan.probes.iter().map(|&probe| &self.rules.probes[probe as usize]).collect();
        let lists: Vec<&List> =
            probes.iter().map(|probe| probe.children.as_ref().unwrap_or(&anything)).collect();
        let mut sets: Vec<Vec<u32>> = Vec::new();
        let judge = |states: &[u128], end: End| {
            let shape =
                &forest.tables.shapes[(forest.edge(member.step).shape + end.label) as usize];
            let fits = |&index: &usize| {
                lists[index].accepts(states[index]) && probes[index].fits_label(shape)
            };
            let set: Vec<u32> =
                (0..states.len()).filter(fits).map(|index| lens.plan.probes[index]).collect();
            // The end's origin is of no more use, and carries its set instead.
            Some(End { origin: number(&mut sets, &set), ..end })
        };
        let (sorted, _) =
            graph.product(&mut Matcher { lens, lists: lists.clone(), meter, judge })?;
        let single = sets.len() == 1;
        let part = |(set, index): (Vec<u32>, u32)| {
            let mut part = if single { graph.clone() } else { sorted.clone() };
            if !single {
                part.vertices
                    .iter_mut()
                    .for_each(|vertex| vertex.ends.retain(|end| end.origin == index));
                part = part.trimmed();
            }
            (number(&mut self.sets, &set), part)
        };
        Ok(sets.into_iter().zip(0..).map(part).collect())
    }

    /// Joins the parts of a child that lead to the same place, so that an ambiguity which the
    /// rules leave stays in the child. Joining only some takes their readings, hence `partly`.
    fn joined(&self, forest: &mut Forest, graph: &Graph, partly: bool) -> Graph {
        let mut graph = graph.clone();
        for vertex in graph.vertices.iter_mut().filter(|vertex| vertex.arcs.len() > 1) {
            let mut arcs = std::mem::take(&mut vertex.arcs);
            arcs.sort_by_key(|arc| (arc.origin, arc.to));
            for parts in arcs.chunk_by(|a, b| (a.origin, a.to) == (b.origin, b.to)) {
                let sym = match self.settled.get(parts[0].node as usize).filter(|_| parts.len() > 1)
                {
                    Some(child) if child.parts.len() == parts.len() => child.whole,
                    Some(_) if partly => Some(union(forest, parts)),
                    _ => None,
                };
                match sym {
                    Some(sym) => {
                        vertex.arcs.push(Arc { step: parts[0].step.with_sym(sym), ..parts[0] })
                    }
                    None => vertex.arcs.extend_from_slice(parts),
                }
            }
        }
        graph
    }

    fn store_new(&self, forest: &mut Forest, member: &Member, graph: &Graph) -> Sym {
        let sym = Forest::sym_at(forest.reserve());
        self.joined(forest, graph, true).store(forest, sym, member.start);
        sym
    }

    fn conclude(&mut self, member: &Member, kept: &Graph, drops: &[Dropped]) {
        let cause = |node: u32| self.settled.get(node as usize).and_then(|child| child.cause);
        if let Some(trace) = &mut self.trace {
            trace.note(member, kept, drops, |node| cause(node).map(|dropped| dropped.rule));
        }
        if kept.vertices.is_empty() {
            let inherited =
                || member.graph.arcs().filter_map(|arc| cause(arc.node)).min_by_key(|it| it.start);
            self.settled[member.node as usize].cause = drops.first().copied().or_else(inherited);
        }
    }
}
