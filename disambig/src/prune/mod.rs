//! Settling a forest bottom-up: children first, then `remove`, then `prefer`, then the longest
//! island. Nodes with one tree that no `remove` matches are *plain*, and are not entered.

mod costs;
mod cycle;
mod exposure;
mod lists;
mod options;
mod sharing;

use std::rc::Rc;

use gll_core::forest::{
    Forest, Marks, Node, Packed, Placed, Places, Reached, Reading, SymbolId, Visitor, Walk,
};
use gll_core::limits::{Meter, Stop};
use gll_core::offset::Offset;
use gll_lexer::{Id, IdVec};
use rustc_hash::FxHashMap;

use self::costs::Costs;
use self::exposure::Exposure;
pub use self::options::{Options, Pruned, Setback, Spared, Tally};
use self::sharing::Sharing;
use crate::graph::{Graph, Reader, Steps};
use crate::groups::Groups;
use crate::lens::{Children, Lens};
use crate::matcher::{ClassId, Matcher, PlanId, Run, StateId};
use crate::operators::{Chains, Regrouped, Sight};
use crate::repeats::Repeats;
use crate::rulings::Rulings;
use crate::settled::{Nodes, Open, Settled, Splits};
use crate::trace::Dropped;
use crate::{islands, settle};

/// A setback for which nothing has been blamed yet.
type Interrupt = Setback<Stop>;

/// What outlasts the pruning of one forest.
pub(crate) struct Memory {
    pub matcher: Matcher,
    pub rulings: Rulings,
    pub chains: Chains,
    pub exposure: Exposure,
    pub reader: Reader,
    pub tally: Tally,
}

/// A node that has been entered.
#[derive(Clone)]
struct Member {
    node: Placed,
    plan: PlanId,
    graph: Graph,
    children: Children,
    /// The steps over children that are not plain, in the order of their arcs.
    open: Vec<Open>,
    splits: Splits,
    drops: Vec<Dropped>,
    /// Whether its graph is no longer that of the node.
    changed: bool,
    is_preferred: bool,
}

struct Pruning<'a, 'm> {
    forest: &'a mut Forest,
    text: &'a str,
    memory: &'a mut Memory,
    options: Options<'a>,
    meter: &'a mut Meter<'m>,
    marks: Marks<StateId>,
    /// The number of records that the engine made.
    records: usize,
    nodes: Nodes,
    /// What stands in for a child that is a chain of operators, or has no record.
    stand_ins: FxHashMap<Packed, Packed>,
    /// The nodes that have been entered and not left; none for one that is settled by its lists.
    members: Vec<Option<Box<Member>>>,
    groups: Groups,
    repeats: Repeats,
    sharing: Sharing,
    /// The memory of the graphs of `members`.
    bytes: usize,
    /// Whether a node has been left with several trees, and whether any has lost some to a sample.
    is_ambiguous: bool,
    is_sampled: bool,
    costs: Costs,
}

pub(crate) fn prune(
    memory: &mut Memory,
    forest: &mut Forest,
    text: &str,
    options: Options<'_>,
    meter: &mut Meter<'_>,
) -> Result<Pruned, Setback> {
    let Options { thorough, judged, reversible, samples, focus, spared, trace } = options;
    let mut pruning = Pruning {
        records: forest.len(),
        sharing: Sharing::new(forest),
        // Neither a report nor its reversible tries of a rule count the trees.
        repeats: Repeats::new(&forest.tables, !samples && !reversible),
        options: Options { thorough, judged, reversible, samples, focus, spared, trace },
        marks: Marks::default(),
        nodes: Nodes::default(),
        stand_ins: FxHashMap::default(),
        members: Vec::new(),
        groups: Groups::default(),
        bytes: 0,
        is_ambiguous: false,
        is_sampled: false,
        costs: Costs::default(),
        forest,
        text,
        memory,
        meter,
    };
    pruning.run().map_err(|interrupt| match interrupt {
        Setback::Stopped(stop) => pruning.costs.blame(&pruning.memory.matcher.plans, stop).into(),
        Setback::Judged => Setback::Judged,
        Setback::Flattened => Setback::Flattened,
    })
}

impl Visitor for Pruning<'_, '_> {
    type Error = Interrupt;

    fn enter(
        &mut self,
        reached: Reached,
        _: &Places,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Interrupt> {
        self.update_meter()?;
        let Node::Symbol(packed) = reached.node else { return self.enter_list(reached, visit) };
        let (node, plan) = (
            Placed { packed, end: reached.end },
            self.memory.matcher.plan(self.forest.shape_id(packed)),
        );
        if self.prefers_lists(packed, plan) {
            return self.enter_list(reached, visit);
        }
        let member = self.charging(plan, packed, |this| this.member(node, plan))?;
        member.open.iter().for_each(|open| visit(open.child.into()));
        self.bytes += member.bytes();
        self.members.push(Some(Box::new(member)));
        Ok(())
    }

    fn leave(
        &mut self,
        component: &[Reached],
        is_cycle: bool,
        _: &Places,
    ) -> Result<(), Interrupt> {
        let first = self.members.len() - component.len();
        self.bytes -= self.members[first..].iter().flatten().map(|it| it.bytes()).sum::<usize>();
        if is_cycle {
            let members: Vec<Member> =
                self.members.drain(first..).flatten().map(|it| *it).collect();
            return self.charging(members[0].plan, members[0].node.packed, |this| {
                this.settle_cycle(&members)
            });
        }
        match self.members.pop().flatten() {
            Some(member) => {
                self.charging(member.plan, member.node.packed, |this| this.settle(*member))
            }
            None => self.leave_list(component[0]),
        }
    }
}

impl Member {
    fn bytes(&self) -> usize {
        size_of::<Member>()
            + self.graph.bytes()
            + self.children.steps.bytes()
            + size_of_val(&*self.open)
    }

    fn replace(&mut self, kept: Option<Graph>) {
        self.changed |= kept.is_some();
        kept.into_iter().for_each(|kept| self.graph = kept);
    }
}

impl<'m> Pruning<'_, 'm> {
    fn run(&mut self) -> Result<Pruned, Interrupt> {
        let Memory { matcher, chains, .. } = &mut *self.memory;
        let run = &mut Run { matcher, text: self.text, flat_records: self.records };
        if let Some(records) = self.options.focus.clone() {
            self.marks.run(self.forest, records, run);
        } else if run.matcher.has_flat_kinds() && !self.options.reversible {
            chains.regroup_all(self.forest, (&mut self.marks, run), self.meter)?;
        }
        self.mark()?;
        let root = Placed { packed: self.stand_in(self.forest.root.packed)?, ..self.forest.root };
        if self.is_plain(root.packed) {
            self.forest.root = root;
            return Ok(Pruned::Tree);
        }
        Walk::new(self.forest).visit(root.into(), self)?;
        let Settled { whole, cause, .. } = self.nodes.get(root.packed).cloned().unwrap_or_default();
        if let Some(whole) = whole {
            self.forest.root.packed = root.packed.with_symbol(whole);
            return Ok(match (self.is_ambiguous, self.is_sampled) {
                (false, _) => Pruned::Tree,
                (true, false) => Pruned::Trees,
                (true, true) => Pruned::Sample,
            });
        }
        // On a cycle, a node may have been settled before the one that is to blame.
        let others = self.nodes.settled.values().filter_map(|it| it.cause.clone());
        let cause = cause.or_else(|| others.min_by_key(|it| (it.start, it.rule)));
        Ok(Pruned::Removed(Dropped::clone(&cause.expect("only a `remove` leaves a node no tree"))))
    }

    /// Brings the marks up to date with the forest.
    fn mark(&mut self) -> Result<(), Stop> {
        if !self.options.thorough {
            let mut run = Run {
                matcher: &mut self.memory.matcher,
                text: self.text,
                flat_records: self.records,
            };
            self.marks.extend(self.forest, &mut run);
        }
        self.update_meter()
    }

    fn update_meter(&mut self) -> Result<(), Stop> {
        let tables =
            96 * self.nodes.settled.len() + 48 * self.stand_ins.len() + self.groups.bytes();
        self.meter.held = self.forest.bytes()
            + self.marks.bytes()
            + self.memory.matcher.bytes()
            + self.bytes
            + tables;
        self.meter.scratch = 0;
        self.meter.spend(4, 0)
    }

    #[inline]
    fn is_plain(&mut self, packed: Packed) -> bool {
        let Some(symbol) = packed.symbol() else { return true };
        let tree = self
            .marks
            .subtree(self.forest, symbol)
            .filter(|_| !self.options.thorough || symbol.index().is_none());
        tree.and_then(|tree| self.memory.matcher.class_of(packed.edge(), tree)).is_some()
    }

    /// The step to settle in place of `packed`.
    fn stand_in(&mut self, packed: Packed) -> Result<Packed, Interrupt> {
        let Some(symbol) = packed.symbol().filter(|_| !self.is_plain(packed)) else {
            return Ok(packed);
        };
        let matcher = &mut self.memory.matcher;
        let plan = matcher.plan(self.forest.shape_id(packed));
        if symbol.index().is_some()
            && !(matcher.plans[plan].is_flat && is_older(self.forest, symbol, self.records))
        {
            return Ok(packed);
        } else if let Some(known) = self.stand_ins.get(&packed.after(None)) {
            return Ok(known.after(packed.left()));
        }
        let other = match self.forest.only_reading(symbol).filter(|it| it.list.is_none()) {
            // The walk only visits nodes that have a record.
            Some(childless) => self.forest.add_symbol(packed.start(), &[childless]),
            None => match self.charging(plan, packed, |this| {
                let Memory { matcher, chains, .. } = &mut *this.memory;
                // A parent that looks into the chain would be misled by a sample.
                let may_sample =
                    this.options.samples && !matcher.edge(packed.edge()).is_looked_into;
                let sight = Sight { matcher, marks: &this.marks, text: this.text };
                Ok(chains.regroup(this.forest, sight, (packed, may_sample), this.meter)?)
            })? {
                Regrouped::Unchanged => return Ok(packed),
                Regrouped::Ambiguous => return Err(Setback::Flattened),
                Regrouped::Whole(symbol) => symbol,
                Regrouped::Sample(symbol) => {
                    self.is_sampled = true;
                    symbol
                }
            },
        };
        self.mark()?;
        self.stand_ins.insert(packed.after(None), packed.with_symbol(other));
        Ok(packed.with_symbol(other))
    }

    /// Does some work on a node, and keeps what it cost for [`Costs::blame`].
    fn charging<T>(
        &mut self,
        plan: PlanId,
        node: Packed,
        work: impl FnOnce(&mut Self) -> Result<T, Interrupt>,
    ) -> Result<T, Interrupt> {
        let uncharged = |this: &Self| this.meter.work() - this.costs.total;
        let before = uncharged(self);
        let result = work(self);
        self.costs.charge(plan, node.start(), uncharged(self) - before);
        result
    }

    /// Reads the graph of a node.
    fn member(&mut self, node: Placed, plan: PlanId) -> Result<Member, Interrupt> {
        let Pruning { forest, marks, options, memory: Memory { matcher, reader, .. }, .. } = self;
        let is_inert = |packed: Packed| {
            let may_split = |symbol| marks.subtree(forest, symbol).is_none();
            let splits = packed.symbol().is_some_and(may_split)
                && matcher.edge(packed.edge()).is_looked_into;
            !options.thorough && !splits
        };
        let (graph, steps) = reader.read(forest, node, is_inert);
        self.sharing.add((node.packed.start(), plan), steps.len());
        self.meter.spend(4 + steps.len() + 2 * graph.arcs.len(), graph.bytes() + steps.bytes())?;
        let children = Children { steps, classes: IdVec::default() };
        let (open, splits, drops) = Default::default();
        let mut member = Member {
            node,
            plan,
            graph,
            children,
            open,
            splits,
            drops,
            changed: false,
            is_preferred: false,
        };
        self.check_fast_paths(&member)?;
        self.rejoin(&mut member);
        self.find_open(&mut member)?;
        if self.may_prefer_first(&member) {
            self.memory.tally.top_down += 1;
            self.remove(&mut member)?;
            self.prefer(&mut member)?;
            member.open.clear();
            self.find_open(&mut member)?;
        }
        Ok(member)
    }

    /// Asks for another parse if the engine's fast paths have lost readings that matter to a node.
    fn check_fast_paths(&mut self, member: &Member) -> Result<(), Interrupt> {
        let Memory { matcher, rulings, .. } = &mut *self.memory;
        let is_flat = matcher.plans[member.plan].is_flat
            && member
                .node
                .packed
                .symbol()
                .is_some_and(|it| is_older(self.forest, it, self.records))
            && member.children.steps.iter().any(|&it| {
                matcher.edge(it.edge()).is_flat
                    || member.graph.branches()
                        && self.forest.tables.calls_wrapper(self.forest.edge(it))
            });
        let is_judged = self.options.judged && rulings.serves(matcher, member.plan);
        if is_flat {
            Err(Setback::Flattened)
        } else if is_judged && member.graph.branches() {
            Err(Setback::Judged)
        } else {
            Ok(())
        }
    }

    fn rejoin(&mut self, member: &mut Member) {
        if !self.forest.tables.may_repeat || !member.graph.branches() {
            return;
        }
        let (steps, mut arcs, mut rivals) = (&mut member.children.steps, Vec::new(), Vec::new());
        for group in member.graph.arcs_by_target() {
            rivals.clear();
            rivals.extend(group.iter().filter_map(|&arc| Some((steps[arc.reads.step()?], arc))));
            if rivals.len() < 2 || !self.nodes.rejoin(self.forest, &mut rivals) {
                arcs.extend_from_slice(group);
                continue;
            }
            member.changed = true;
            for &(packed, arc) in &rivals {
                arc.reads.steps().for_each(|step| steps[step] = packed);
                arcs.push(arc);
            }
        }
        member.graph.arcs = arcs.into();
    }

    fn find_open(&mut self, member: &mut Member) -> Result<(), Interrupt> {
        for (id, arc) in member.graph.arcs.pairs() {
            let mut end = member.graph.positions[arc.to];
            for step in arc.reads.steps().rev() {
                let packed = member.children.steps[step];
                let end = std::mem::replace(&mut end, packed.start());
                if !self.is_plain(packed) {
                    let other = self.stand_in(packed)?;
                    member.changed |=
                        std::mem::replace(&mut member.children.steps[step], other) != other;
                    let open = Open { child: Placed { packed: other, end }, step, arc: id };
                    member.open.extend((other == packed || !self.is_plain(other)).then_some(open));
                }
            }
        }
        Ok(())
    }

    /// Whether nothing that is yet to be found out about the children can change what the rules drop.
    /// Then the children of the readings that lose are never entered.
    fn may_prefer_first(&mut self, member: &Member) -> bool {
        let Memory { matcher, exposure, .. } = &mut *self.memory;
        let may_matter = |&Open { child: Placed { packed, end }, .. }: &Open| {
            let spans_all = (packed.start(), end) == (member.node.packed.start(), member.node.end);
            matcher.edge(packed.edge()).is_looked_into
                || self.forest.tables.cyclic && spans_all
                || exposure.may_lose_all(matcher, packed.edge())
        };
        let is_needless = member.open.is_empty() || !member.graph.branches();
        let must_enter_all = self.options.thorough || self.options.trace.is_some();
        !(is_needless || must_enter_all || member.open.iter().any(may_matter))
    }

    /// Runs `work` with the patterns' view of a node.
    fn with_lens<T>(
        &mut self,
        member: &mut Member,
        work: impl FnOnce(&mut Lens<'_>, &Graph, &mut Vec<Dropped>, &mut Meter<'m>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut lens = Lens {
            forest: self.forest,
            text: self.text,
            marks: &self.marks,
            matcher: &mut self.memory.matcher,
            children: &member.children,
            node: member.node,
            plan: member.plan,
            explains: self.options.trace.is_some() || self.options.thorough,
            costs: &mut self.costs.by_rule,
        };
        work(&mut lens, &member.graph, &mut member.drops, self.meter)
    }

    /// Leaves the readings over the settled children that no `remove` matches.
    fn legalize(&mut self, member: &mut Member) -> Result<(), Stop> {
        let Member { graph, children, open, splits, .. } = member;
        member.changed |=
            self.nodes.substitute(&mut self.memory.matcher, (graph, children), open, splits);
        self.remove(member)
    }

    fn remove(&mut self, member: &mut Member) -> Result<(), Stop> {
        let kept = self.with_lens(member, settle::legal)?;
        let is_spared = match self.options.spared {
            Spared::These(spans) => spans.contains(&(member.node.packed.start(), member.node.end)),
            Spared::All => true,
        };
        member.replace(kept.filter(|it| !(is_spared && it.is_empty())));
        Ok(())
    }

    fn prefer(&mut self, member: &mut Member) -> Result<(), Stop> {
        if std::mem::replace(&mut member.is_preferred, true) {
            return Ok(());
        }
        let kept = self.with_lens(member, settle::preferred)?;
        member.replace(kept);
        if self.memory.matcher.plans[member.plan].has_seas && member.graph.branches() {
            let kept =
                islands::longest(self.forest, &member.graph, &member.children.steps, self.meter)?;
            member.replace(kept);
        }
        Ok(())
    }

    fn parts(&mut self, member: &mut Member) -> Result<Vec<(ClassId, Option<Graph>)>, Stop> {
        self.with_lens(member, |lens, graph, _, meter| settle::parts(lens, graph, meter))
    }

    fn settle(&mut self, mut member: Member) -> Result<(), Interrupt> {
        let before = self.options.thorough.then(|| member.clone());
        let (symbol, inherited) = (member.node.packed.symbol(), self.inherited_cause(&member));
        self.legalize(&mut member)?;
        self.prefer(&mut member)?;
        if self.memory.matcher.plans[member.plan].has_seas && member.graph.branches() {
            let Member { graph, children, .. } = &member;
            let kept = islands::longest_last(self.forest, graph, &children.steps, self.meter)?;
            member.replace(kept);
        }
        let mut settled = Settled {
            cause: self.conclude(before.as_ref(), &mut member, inherited)?,
            ..Settled::default()
        };
        let is_root = self.members.is_empty();
        if is_root && self.options.trace.is_some() && !self.options.thorough {
            settled.whole = symbol.filter(|_| !member.graph.is_empty());
        } else if !member.graph.is_empty() {
            let parts = self.parts(&mut member)?;
            let (mut graph, start) =
                (std::mem::take(&mut member.graph), member.node.packed.start());
            let readings = self.store(&mut graph, &mut member, true, false)?;
            let whole = readings.map(|it| self.add_symbol(start, &it)).or(symbol);
            for (class, part) in parts {
                let readings =
                    part.map(|mut it| self.store(&mut it, &mut member, true, true)).transpose()?;
                settled.parts.extend(
                    readings
                        .flatten()
                        .map(|it| self.add_symbol(start, &it))
                        .or(whole)
                        .map(|it| (class, it)),
                );
            }
            (settled.whole, member.graph) = (whole, graph);
        }
        self.nodes.settled.extend(symbol.map(|symbol| (symbol, settled)));
        self.memory.reader.recycle(member.graph, member.children.steps);
        Ok(())
    }

    fn add_symbol(&mut self, start: Offset, readings: &[Reading]) -> SymbolId {
        match *readings {
            [only] => SymbolId::of(only),
            _ => self.forest.add_symbol(start, readings),
        }
    }

    /// Writes a graph of `member` into the forest, unless it is that of the node and not `forced`.
    /// On a cycle, the readings of its children are not `known`.
    fn store(
        &mut self,
        graph: &mut Graph,
        member: &mut Member,
        known: bool,
        forced: bool,
    ) -> Result<Option<Vec<Reading>>, Stop> {
        let steps: &mut Steps = &mut member.children.steps;
        self.nodes.join(self.forest, (graph, steps), &member.splits, known);
        // Ranks will leave one path, and must know which edges each takes.
        let merged = match self.forest.is_ranked() {
            true => None,
            false => self.repeats.merge(self.forest, graph, steps, known, self.meter)?,
        };
        let graph = merged.as_ref().unwrap_or(graph);
        self.is_ambiguous |= graph.branches();
        if !(forced || member.changed || merged.is_some()) {
            return Ok(None);
        }
        self.forest.reserve(steps.len() + 2 * graph.arcs.len())?;
        Ok(Some(graph.store(self.forest, steps)))
    }

    /// Why the first child of a node that has no tree has none.
    fn inherited_cause(&self, member: &Member) -> Option<Rc<Dropped>> {
        let children = member.open.iter().filter(|_| self.memory.matcher.has_removes);
        let causes = children.filter_map(|open| self.nodes.get(open.child.packed)?.cause.as_ref());
        causes.min_by_key(|it| it.start).cloned()
    }

    /// Traces what a node has lost. If that is everything, it returns the drop to blame.
    fn conclude(
        &mut self,
        before: Option<&Member>,
        member: &mut Member,
        inherited: Option<Rc<Dropped>>,
    ) -> Result<Option<Rc<Dropped>>, Interrupt> {
        let (is_dead, Memory { matcher, rulings, .. }) =
            (member.graph.is_empty(), &mut *self.memory);
        if self.options.judged
            && (is_dead || !member.drops.is_empty())
            && rulings.serves(matcher, member.plan)
        {
            return Err(Setback::Judged);
        }
        let cause = member
            .drops
            .first()
            .filter(|_| is_dead)
            .cloned()
            .map(Rc::new)
            .or(inherited.filter(|_| is_dead));
        if let Some(trace) = &mut self.options.trace {
            member.drops.sort_by_key(|it| (it.start, it.end, it.rule));
            if let Some(before) = before {
                let graphs = [before, &*member].map(|it| (&it.graph, &it.children.steps));
                let killer = |packed| Some(self.nodes.get(packed)?.cause.as_ref()?.rule);
                trace.record(self.forest, member.node.packed, graphs, &member.drops, killer);
            }
            self.bytes += member
                .drops
                .iter()
                .map(|it| 2 * size_of::<Dropped>() + size_of_val(&*it.children))
                .sum::<usize>();
            trace.drops.append(&mut member.drops);
        }
        Ok(cause)
    }
}

/// Whether a node has a reading from the first so many records.
fn is_older(forest: &Forest, symbol: SymbolId, records: usize) -> bool {
    forest.readings(symbol).any(|it| it.list.is_some_and(|list| list.index() < records))
}
