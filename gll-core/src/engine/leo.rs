//! The fast path for right recursion, after Leo's treatment of it in Earley parsers.
//!
//! In `L ::= "i" "," L | "i"`, each `i` may end all of the lists that are open, which costs n² if
//! one token of lookahead cannot rule it out. But a node with one caller, which can only end in
//! turn, has a fixed chain of returns above it. A *link* remembers where that chain tops out, and
//! the nodes in between are built after the parse, for the few chains that the forest keeps.

use gll_lexer::{ClassId, Id, IdVec};
use rustc_hash::FxHashMap;

use super::actions::Action;
use super::descriptor::{ContextId, GssId, LinkId, Match};
use super::gss::{Gss, GssNode};
use super::lookahead::Lookahead;
use crate::forest::{
    DeferredId, Forest, IntermediateId, Node, Packed, Places, Reached, Reading, SymbolId, Visitor,
    Walk,
};
use crate::limits::{Meter, Stop};
use crate::offset::Offset;
use crate::tables::{EdgeId, Outcome, Tables};
use crate::tree::Label;

/// Links start once positions with more than `CASCADE` returns to a sole caller add up to `DEBT`.
const CASCADE: u32 = 24;
const DEBT: u32 = 2000;

/// One return whose caller can only end in turn, given the class of tokens and the outcome.
#[derive(Clone, Copy, Debug)]
struct Link {
    class: ClassId,
    outcome: Outcome,
    /// The same node's link for another class or outcome.
    sibling: Option<LinkId>,
    edge: EdgeId,
    list: Option<IntermediateId>,
    start: Offset,
    /// The label with which the caller ends, and the caller's own link.
    label: Label,
    up: Option<LinkId>,
    /// The first node of the chain that has no link, and the outcome with which it ends.
    top: (GssId, Outcome),
}

/// A chain of returns, taken in one step.
pub(super) struct Chain {
    pub top: GssId,
    pub outcome: Outcome,
    /// What stands for the reading of the top.
    pub reading: DeferredId,
    /// How many links were made for it.
    pub steps: usize,
}

#[derive(Default)]
pub(super) struct Leo {
    links: IdVec<LinkId, Link>,
    /// The chains that were taken: the first link of each, and the symbol node below it.
    deferred: IdVec<DeferredId, (LinkId, SymbolId)>,
    returns: u32,
    debt: u32,
}

impl Leo {
    #[inline(always)]
    pub fn close_position(&mut self) {
        let returns = std::mem::take(&mut self.returns);
        if returns > CASCADE {
            self.debt = self.debt.saturating_add(returns);
        }
    }

    pub fn bytes(&self) -> usize {
        self.links.bytes() + self.deferred.bytes()
    }

    /// Counts a return from `node`, and says whether the parse has had long chains of them.
    #[inline(always)]
    pub fn is_worthwhile(&mut self, gss: &Gss, node: GssId) -> bool {
        self.returns += u32::from(gss.nodes[node].caller.next.is_none());
        self.debt >= DEBT
    }

    /// The chain of returns above `node`, if it has one for this result.
    #[inline(never)]
    pub fn chain(
        &mut self,
        tables: &Tables,
        gss: &mut Gss,
        lookahead: &mut Lookahead,
        mut node: GssId,
        found: Match,
    ) -> Option<Chain> {
        let (class, first_new) = (lookahead.position.row.class, self.links.next_id());
        let (mut outcome, mut known) = (found.outcome, None);
        while let GssNode { caller, at: start, memo: None, link: sibling } = gss.nodes[node]
            && caller.next.is_none()
            && [caller.context, found.context] == [ContextId::EMPTY; 2]
            && start < lookahead.at()
            && let Some(edge) = caller.edge.filter(|&edge| tables.edges[edge].record.is_none())
        {
            let mut siblings = std::iter::successors(sibling, |&it| self.links[it].sibling);
            known = siblings
                .find(|&it| (self.links[it].class, self.links[it].outcome) == (class, outcome));
            let target = tables.target(&tables.edges[edge], outcome).filter(|_| known.is_none());
            let action = target.map(|target| lookahead.action(tables, target));
            let Some(Action::Return { label, outcome: next }) =
                action.map(|it| lookahead.actions.list[it])
            else {
                break;
            };
            let (list, up, top) =
                (caller.list, Some(self.links.next_id().plus(1)), (node, outcome));
            let link = Link { class, outcome, sibling, edge, list, start, label, up, top };
            gss.nodes[node].link = Some(self.links.push(link));
            (node, outcome) = (caller.node, next);
        }
        let (top, outcome) = known.map_or((node, outcome), |known| self.links[known].top);
        let new = &mut self.links.as_mut_slice()[first_new.index()..];
        new.iter_mut().for_each(|link| link.top = (top, outcome));
        new.last_mut().into_iter().for_each(|last| last.up = known);
        let (steps, first) = (new.len(), if new.is_empty() { known? } else { first_new });
        Some(Chain { top, outcome, reading: self.deferred.push((first, found.symbol)), steps })
    }

    /// Builds the chains that `roots` reach.
    pub fn expand(
        self,
        forest: &mut Forest,
        roots: &[SymbolId],
        meter: &mut Meter<'_>,
    ) -> Result<(), Stop> {
        if self.deferred.is_empty() {
            return Ok(());
        }
        let mut walk = Walk::new(forest);
        for &root in roots {
            let node = Node::Symbol(Packed::rule(EdgeId::at(0), None, root, Offset::START));
            walk.visit(Reached { node, end: Offset::BEYOND }, &mut Expander(&self, forest, meter))?;
        }
        Ok(())
    }

    /// Chains that meet share the node at which they do.
    fn expand_symbol(&self, forest: &mut Forest, top: SymbolId) {
        let bottoms: Vec<_> = forest.deferred(top).map(|it| self.deferred[it]).collect();
        let mut readings: Vec<Reading> = forest.readings(top).collect();
        let mut symbols: FxHashMap<LinkId, SymbolId> = bottoms.iter().copied().collect();
        let may_meet = bottoms.len() > 1;
        for (mut id, mut child) in bottoms {
            loop {
                let link = self.links[id];
                let list =
                    Some(forest.add_list(Packed::rule(link.edge, link.list, child, link.start)));
                let reading = Reading { label: link.label, list };
                let Some(up) = link.up else { break readings.push(reading) };
                if let Some(&met) = symbols.get(&up) {
                    let all: Vec<_> = forest.readings(met).chain([reading]).collect();
                    break forest.set_symbol(met, &all);
                }
                (id, child) = (up, forest.add_symbol(self.links[up].start, &[reading]));
                symbols.extend(may_meet.then_some((id, child)));
            }
        }
        forest.set_symbol(top, &readings);
    }
}

struct Expander<'a, 'm>(&'a Leo, &'a mut Forest, &'a mut Meter<'m>);

impl Visitor for Expander<'_, '_> {
    type Error = Stop;
    const LEAVES: bool = false;

    fn enter(
        &mut self,
        reached: Reached,
        _: &Places,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Stop> {
        let Expander(leo, forest, meter) = self;
        if let Node::Symbol(packed) = reached.node
            && let Some(symbol) = packed.symbol().filter(|&it| forest.deferred(it).next().is_some())
        {
            let known = forest.len();
            forest.reserve(2 * leo.links.len())?;
            leo.expand_symbol(forest, symbol);
            // The walk takes half as much as the forest.
            meter.scratch = forest.bytes() / 2 * 3;
            meter.spend(forest.len() - known, 0)?;
        }
        // The child that is passed last is entered first, so right recursion leaves none waiting.
        reached.ways(forest, |_, both| both.into_iter().rev().flatten().for_each(&mut *visit));
        Ok(())
    }
}
