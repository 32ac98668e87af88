//! The fast path for rules of any form, where ambiguity is *local*: readings soon meet again, and
//! the rules leave each node a few trees at most.
//!
//! Rival readings are then few enough to list and to compare in pairs, just as the rules are
//! defined. Anywhere else the path gives up, and the forest is pruned in full.

mod judge;
mod paths;

use gll_core::forest::raw::NONE;
use gll_core::forest::{Forest, Reading, Step, Sym};
use gll_core::limits::{Budget, Stop};

use self::judge::{Judge, Verdict};
use self::paths::{Arc, Lattice};
use crate::plan::{Plan, number};
use crate::rules::Rules;
use crate::walk::Meter;

/// How many trees the rules may leave of a node below the root.
const MAX_TREES: usize = 8;

/// One tree that the rules leave of a node.
#[derive(Clone, Copy)]
struct Tree {
    sym: Sym,
    /// The set of probes that it matches.
    probes: u32,
}

/// Where the trees of a node are in [`Pruner::trees`], from and to. Both are 0 until it is settled.
type Settled = (u32, u32);

struct Pruner<'a> {
    text: &'a str,
    rules: &'a Rules,
    /// By shape.
    plans: Vec<Option<Plan>>,
    /// Sets of probes; the first is empty.
    sets: Vec<Vec<u32>>,
    /// By symbol node.
    settled: Vec<Settled>,
    trees: Vec<Tree>,
    /// The nodes to settle, last first: the step over each, and where it ends.
    pending: Vec<(Step, u32)>,
    lattice: Lattice,
    verdict: Verdict,
    matched: Vec<u32>,
}

/// Does what [`prune`](crate::prune) does, and returns `true`, if the rules leave exactly one tree
/// and the ambiguity is local. Otherwise it may return `false`, and the root stays.
pub fn prune_locally(
    forest: &mut Forest,
    text: &str,
    rules: &Rules,
    budget: &mut Budget,
) -> Result<bool, Stop> {
    if forest.tables.cyclic {
        return Ok(false);
    }
    let Some(root) = forest.child(forest.root).sym().filter(|sym| sym.index().is_some()) else {
        return Ok(false);
    };
    let records = forest.len();
    let mut pruner = Pruner {
        text,
        rules,
        plans: std::iter::repeat_with(|| None).take(forest.tables.shapes.len()).collect(),
        sets: vec![Vec::new()],
        settled: vec![(0, 0); records],
        trees: vec![Tree { sym: root, probes: 0 }],
        pending: vec![(forest.root, forest.end)],
        lattice: Lattice::new(forest),
        verdict: Verdict::default(),
        matched: Vec::new(),
    };
    if pruner.settle_all(forest, &mut Meter::new(budget))?
        && let Some([only]) = pruner.trees_of(root)
    {
        forest.root = forest.root.with_sym(only.sym);
        return Ok(true);
    }
    forest.truncate(records);
    Ok(false)
}

impl Pruner<'_> {
    /// `None` if the node is not settled, or has no children and so no record.
    fn trees_of(&self, sym: Sym) -> Option<&[Tree]> {
        let (start, end) = self.settled[sym.index()?];
        (start != 0).then(|| &self.trees[start as usize..end as usize])
    }

    /// Whether it got through.
    fn settle_all(&mut self, forest: &mut Forest, meter: &mut Meter<'_>) -> Result<bool, Stop> {
        while let Some(&(step, end)) = self.pending.last() {
            let height = self.pending.len();
            if let Some(sym) = forest.child(step).sym()
                && let Some(index) = sym.index().filter(|&index| self.settled[index].0 == 0)
            {
                let is_new = |sym: Sym| sym.index().is_some_and(|it| self.settled[it].0 == 0);
                if self.lattice.read(forest, sym, end).is_none() {
                    return Ok(false);
                }
                let children =
                    self.lattice.arcs.iter().filter(|arc| arc.sym(forest).is_some_and(is_new));
                self.pending.extend(children.map(|arc| (arc.step, arc.end)));
                if self.pending.len() > height {
                    continue;
                }
                let start = self.trees.len() as u32;
                if self.settle(forest, step, sym).is_none() {
                    return Ok(false);
                }
                self.settled[index] = (start, self.trees.len() as u32);
                meter.bytes = forest.bytes() + self.bytes();
                meter.spend(1 + std::mem::take(&mut self.verdict.work) / 16, 0)?;
            }
            self.pending.pop();
        }
        Ok(true)
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.settled) + size_of_val(&*self.trees) + self.lattice.bytes()
    }

    /// Adds the trees of the node in `self.lattice`, whose children are settled.
    fn settle(&mut self, forest: &mut Forest, step: Step, sym: Sym) -> Option<()> {
        let untouched = self.put_in_children(forest)?;
        let shape = forest.edge(step).shape;
        let plan = self.plans[shape as usize]
            .get_or_insert_with(|| Plan::new(self.rules, &forest.shape(step).kind));
        if untouched && plan.removes.is_empty() && plan.probes.is_empty() {
            self.verdict.work += self.lattice.arcs.len();
            self.trees.push(Tree { sym, probes: 0 });
            return Some(());
        }
        let judge = Judge { forest, text: self.text, rules: self.rules, plan, sets: &self.sets };
        judge.decide(&self.lattice, &mut self.verdict)?;
        if self.verdict.kept.len() > MAX_TREES {
            return None;
        }
        for reading in self.verdict.kept.iter() {
            let arcs = reading.iter().map(|&arc| &self.lattice.arcs[arc as usize]);
            let label = arcs.clone().next_back().map_or(0, |end| end.label);
            let judge =
                Judge { forest, text: self.text, rules: self.rules, plan, sets: &self.sets };
            self.matched.clear();
            self.matched.extend(judge.probes(shape + label, arcs.clone()));
            let sym = if untouched {
                sym
            } else {
                let steps = arcs.filter(|arc| arc.label == NONE).map(|arc| arc.step);
                let list = steps.fold(NONE, |left, step| forest.add_list(step.after(left)));
                forest.add_sym(forest.start(step), &[Reading { label, list }])
            };
            self.trees.push(Tree { sym, probes: number(&mut self.sets, &self.matched) });
        }
        Some(())
    }

    /// Puts an arc for each tree of a child in that child's place. Returns whether the node has one
    /// reading, in which that changed nothing.
    fn put_in_children(&mut self, forest: &Forest) -> Option<bool> {
        let mut untouched = !self.lattice.branches;
        let (read, mut uneven) = (self.lattice.arcs.len(), false);
        for index in 0..read {
            let arc = self.lattice.arcs[index];
            let Some(sym) = arc.sym(forest) else { continue };
            let childless;
            let trees = match sym.index() {
                Some(_) => {
                    let (start, end) = self.settled[sym.index()?];
                    &self.trees[start as usize..end as usize]
                }
                None => {
                    childless = self.childless(forest, arc.step, sym);
                    childless.as_slice()
                }
            };
            let with =
                |tree: &Tree| Arc { step: arc.step.with_sym(tree.sym), probes: tree.probes, ..arc };
            untouched &= matches!(trees, [only] if only.sym == sym);
            uneven |= trees.len() != 1;
            self.lattice.arcs[index] = trees.first().map_or(Arc { to: NONE, ..arc }, with);
            self.lattice.arcs.extend(trees.iter().skip(1).map(with));
        }
        if uneven {
            self.lattice.trim();
        }
        Some(untouched)
    }

    /// The tree of a node that has no children, unless a rule removes it.
    fn childless(&mut self, forest: &Forest, step: Step, sym: Sym) -> Option<Tree> {
        let shape = forest.edge(step).shape;
        let plan = self.plans[shape as usize]
            .get_or_insert_with(|| Plan::new(self.rules, &forest.shape(step).kind));
        let judge = Judge { forest, text: self.text, rules: self.rules, plan, sets: &self.sets };
        if judge.removes([].iter()) {
            return None;
        }
        self.matched.clear();
        self.matched.extend(judge.probes(shape + forest.only_reading(sym)?.label, [].iter()));
        Some(Tree { sym, probes: number(&mut self.sets, &self.matched) })
    }
}
