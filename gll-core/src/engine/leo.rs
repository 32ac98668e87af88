//! The fast path for right recursion, after Leo's treatment of it in Earley parsers.
//!
//! In `L ::= "i" "," L | "i"`, each `i` may end all of the lists that are open, which costs n² if
//! one token of lookahead cannot rule it out. But a node with one caller, which can only end in
//! turn, has a fixed chain of returns above it. A *link* remembers where that chain tops out, and
//! the nodes in between are built after the parse, for the few chains that the forest keeps.

use rustc_hash::FxHashMap;

use super::actions::Action;
use super::subparse::Found;
use super::{Descriptor, Engine, Job, Node, NodeId};
use crate::forest::raw::{EdgeId, NONE};
use crate::forest::{CHOICE, Child, Forest, ItemId, LISTED, Reading, Step, Sym};

/// In [`Node::note`]: the rest is a link. [`NONE`] has this bit too, and is no link.
pub(super) const LINKED: u32 = 1 << 31;

/// Links start once positions with more than `CASCADE` returns to a sole caller add up to `DEBT`.
const CASCADE: u32 = 24;
const DEBT: u32 = 2000;

/// One return whose caller can only end in turn, given the class of tokens and the outcome.
#[derive(Clone, Copy, Debug)]
struct Link {
    class: gll_lexer::ClassId,
    outcome: u32,
    /// The same node's link for another class or outcome.
    sibling: u32,
    edge: EdgeId,
    list: ItemId,
    start: u32,
    /// The label with which the caller ends, and the caller's own link.
    label: u32,
    up: u32,
    /// The first node of the chain that has no link, and the outcome with which it ends.
    top: (NodeId, u32),
}

#[derive(Default)]
pub(super) struct Leo {
    links: Vec<Link>,
    returns: u32,
    debt: u32,
}

impl Leo {
    #[inline]
    pub(super) fn close_position(&mut self) {
        let returns = std::mem::take(&mut self.returns);
        if returns > CASCADE {
            self.debt = self.debt.saturating_add(returns);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.links)
    }

    /// Builds the chains that `roots` reach. A reading that stands for one has a link in its tag,
    /// and the symbol node at the chain's bottom in place of a list.
    pub(super) fn expand(&self, forest: &mut Forest, roots: &[Sym]) {
        if self.links.is_empty() {
            return;
        }
        let (mut seen, mut syms, mut lists) = (Vec::new(), roots.to_vec(), Vec::new());
        let mut first_visit = |index: u32| {
            seen.resize(seen.len().max(index as usize + 1), false);
            !std::mem::replace(&mut seen[index as usize], true)
        };
        loop {
            if let Some(sym) = syms.pop() {
                if sym.label != LISTED || first_visit(sym.id) {
                    if forest.readings(sym).any(|reading| reading.label & CHOICE != 0) {
                        self.expand_chains(forest, sym);
                    }
                    lists.extend(forest.readings(sym).map(|reading| reading.list));
                }
                continue;
            }
            let Some(list) = lists.pop() else { return };
            if list == NONE || !first_visit(list) {
                continue;
            }
            for step in forest.steps(list) {
                lists.push(step.left);
                if let Child::Rule(sym) = forest.child(step) {
                    syms.push(sym);
                }
            }
        }
    }

    /// Chains that meet share the node at which they do.
    fn expand_chains(&self, forest: &mut Forest, top: Sym) {
        let (chains, mut readings): (Vec<_>, Vec<_>) =
            forest.readings(top).partition(|it| it.label & CHOICE != 0);
        let bottoms =
            chains.iter().map(|chain| (chain.label & !CHOICE, Forest::sym_at(chain.list)));
        let mut syms: FxHashMap<u32, Sym> = bottoms.clone().collect();
        for (mut index, mut child) in bottoms {
            loop {
                let link = self.links[index as usize];
                let list = forest.push(Step::over_rule(link.edge, link.list, child, link.start));
                let reading = Reading { label: link.label, list };
                let Some(up) = self.links.get(link.up as usize) else {
                    readings.push(reading);
                    break;
                };
                if let Some(&met) = syms.get(&link.up) {
                    let all: Vec<_> = forest.readings(met).chain([reading]).collect();
                    forest.set_sym(met, up.start, &all);
                    break;
                }
                (index, child) = (link.up, forest.add_sym(up.start, &[reading]));
                syms.insert(index, child);
            }
        }
        forest.ordered = false;
        forest.set_sym(top, forest.items[top.id as usize].b, &readings);
    }
}

impl Engine {
    /// If `node` has a chain of returns above it, ends the top of that chain. Yields the top node,
    /// and its result if that is new.
    #[inline]
    pub(super) fn shortcut(
        &mut self,
        job: Job<'_>,
        node: NodeId,
        found: Found,
    ) -> Option<(NodeId, Option<Found>)> {
        self.leo.returns += u32::from(self.nodes[node as usize].caller.next == NONE);
        if self.leo.debt < DEBT || found.context != 0 || !self.may_run_alone() {
            return None;
        }
        let link = self.link(job, node, found.outcome)?;
        let (top, outcome) = self.leo.links[link as usize].top;
        let ending = Descriptor { slot: NONE, node: top, list: NONE, context: 0, gap: found.gap };
        let sym = self.add_reading(ending, outcome, CHOICE | link, found.sym.id);
        Some((top, sym.map(|sym| Found { outcome, sym, ..found })))
    }

    #[inline(never)]
    fn link(&mut self, job: Job<'_>, mut node: NodeId, mut outcome: u32) -> Option<u32> {
        let (class, first_new) = (self.run.class, self.leo.links.len());
        let mut known = NONE;
        loop {
            let Node { caller, at: start, note, .. } = self.nodes[node as usize];
            let alone = caller.next == NONE
                && caller.context == 0
                && start < self.run.at
                && note & LINKED != 0;
            let Some(edge) = job
                .tables
                .edges
                .get(caller.edge as usize)
                .filter(|it| alone && it.record.is_none())
            else {
                break;
            };
            let sibling = if note == NONE { NONE } else { note & !LINKED };
            let links = &self.leo.links;
            let mut siblings =
                std::iter::successors(Some(sibling), |&it| Some(links.get(it as usize)?.sibling));
            let fits = |&it: &u32| {
                links.get(it as usize).is_some_and(|it| (it.class, it.outcome) == (class, outcome))
            };
            if let Some(found) = siblings.find(fits) {
                known = found;
                break;
            }
            let target = job.tables.target(edge, outcome);
            let action = if target == NONE { Action::Fail } else { self.action(job, target) };
            let Action::Return { label, outcome: next } = action else { break };
            let (index, edge, list) = (self.leo.links.len() as u32, caller.edge, caller.list);
            self.nodes[node as usize].note = LINKED | index;
            self.leo.links.push(Link {
                class,
                outcome,
                sibling,
                edge,
                list,
                start,
                label,
                up: index + 1,
                top: (0, 0),
            });
            (node, outcome) = (caller.node, next);
            self.fuel -= 1;
        }
        let top = self.leo.links.get(known as usize).map_or((node, outcome), |link| link.top);
        let Some((last, others)) = self.leo.links[first_new..].split_last_mut() else {
            return (known != NONE).then_some(known);
        };
        (last.up, last.top) = (known, top);
        others.iter_mut().for_each(|link| link.top = top);
        // The links refer to the forest, so a test must not take its part of that away.
        self.memo.kept += 1;
        Some(first_new as u32)
    }
}
