//! What follows from how instances call each other: left recursion, cycles, and what to memoize.

use gll_lexer::IdVec;
use rustc_hash::FxHashSet;

use super::automata::{Automata, Edge, InstanceId, PredicateId, Purpose, SlotId, Symbol};
use super::lookahead::Lookahead;
use crate::fault::Fault;
use crate::grammar::Grammar;
use crate::graph::Graph;

type ByInstance = IdVec<InstanceId, bool>;

/// `automata` with the flags of their instances and slots set.
pub(super) fn analyse(
    mut automata: Automata,
    lookahead: &Lookahead,
    grammar: &Grammar,
) -> Result<Automata, Fault> {
    let empty_steps = empty_steps(&automata, lookahead);
    let unread = empty_steps.reachable(automata.instances.iter().map(|instance| instance.start));
    // The edges that an instance can come to before it has read anything.
    let leading: Vec<&Edge> = (automata.slots.ids().filter(|&slot| unread[slot]))
        .flat_map(|slot| automata.edges_of(slot).map(|(_, edge)| edge))
        .collect();
    let left_recursive = left_recursive(&automata, &leading, grammar)?;
    let own_only_child = own_only_child(&automata, &leading, lookahead);
    let opens_with_sea = opens_with_sea(&automata, &leading);
    choose_memoized(&mut automata);
    let proper = called_outside_recovery(&automata);
    for id in automata.instances.ids() {
        let instance = &mut automata.instances[id];
        instance.left_recursive = left_recursive[id];
        instance.opens_with_sea = opens_with_sea[id];
        instance.only_recovers = !proper[id];
    }
    for (slot, &on_empty_loop) in automata.slots.iter_mut().zip(&empty_steps.on_cycle()) {
        slot.on_cycle = on_empty_loop || own_only_child[slot.instance];
    }
    Ok(automata)
}

/// Whether two paths through a forest might spell the same tree.
pub(super) fn may_repeat(automata: &Automata) -> bool {
    let mut shapes = FxHashSet::default();
    let mut edges =
        automata.edges.iter().filter(|it| !automata.roots.contains(&automata.owner(it)));
    automata.instances.iter().any(|instance| instance.outcomes > 1)
        || edges.any(|edge| {
            edge.shape.is_none()
                || edge.record.is_some()
                || matches!(edge.symbol, Symbol::Extern(..))
                || !shapes.insert((edge.from, edge.shape))
        })
}

/// The slots, joined by the edges that may read nothing.
fn empty_steps(automata: &Automata, lookahead: &Lookahead) -> Graph<SlotId> {
    let empty = automata.edges.pairs().filter(|&(id, _)| lookahead.empty_edges[id]);
    let steps = empty.flat_map(|(_, edge)| automata.targets(edge).map(|to| (edge.from, to)));
    Graph::new(automata.slots.len(), &steps.collect::<Vec<_>>())
}

/// Whether an instance calls itself before it reads anything. To do so through a predicate is a fault.
fn left_recursive(
    automata: &Automata,
    leading: &[&Edge],
    grammar: &Grammar,
) -> Result<ByInstance, Fault> {
    let (mut calls, mut predicates) = (Vec::new(), Vec::new());
    for edge in leading.iter().filter(|edge| !edge.grows) {
        // A boundary cannot come back to the water before an island at the same position, as its
        // own seas take no water before theirs.
        let is_spared = |predicate: &PredicateId| {
            matches!(edge.symbol, Symbol::Water(sea)
                if automata.seas[sea].island.is_some() && automata.seas[sea].boundaries.contains(predicate))
        };
        let asked = automata.predicates_of(edge).filter(|predicate| !is_spared(predicate));
        predicates.extend(asked.map(|predicate| (edge, automata.predicates[predicate].instance)));
        calls.extend(edge.callee().map(|callee| (automata.owner(edge), callee)));
    }
    calls.extend(predicates.iter().map(|&(edge, asked)| (automata.owner(edge), asked)));
    let graph = Graph::new(automata.instances.len(), &calls);
    let components = graph.components();
    let circular = predicates.iter().rev().find(|it| components.joins(automata.owner(it.0), it.1));
    if let Some((edge, _)) = circular
        && let Some(rule) = automata.instances[automata.owner(edge)].rule
    {
        let message = format!(
            "`{}` reaches itself through lookahead, `/` or a sea before it reads any input",
            grammar.rules[rule].name
        );
        let fault = match edge.expr {
            Some(expr) => grammar.fault(expr, message),
            None => grammar.rule_fault(rule, message),
        };
        return Err(fault.help("left recursion works through `|` and the last arm of `/`"));
    }
    Ok(graph.on_cycle())
}

/// Whether an instance lies on a cycle of calls, each of which may read all that its caller does.
fn own_only_child(automata: &Automata, leading: &[&Edge], lookahead: &Lookahead) -> ByInstance {
    let last = leading.iter().filter(|edge| automata.targets(edge).any(|it| lookahead.may_end[it]));
    let calls = last.filter_map(|edge| Some((automata.owner(edge), edge.callee()?)));
    Graph::new(automata.instances.len(), &calls.collect::<Vec<_>>()).on_cycle()
}

fn opens_with_sea(automata: &Automata, leading: &[&Edge]) -> ByInstance {
    let (mut seas, mut users) = (Vec::new(), Vec::new());
    for edge in leading {
        match edge.symbol {
            Symbol::Water(_) => seas.push(automata.owner(edge)),
            _ => users.extend(automata.callees(edge).map(|callee| (callee, automata.owner(edge)))),
        }
    }
    Graph::new(automata.instances.len(), &users).reachable(seas)
}

/// An instance is memoized if a predicate calls it directly, or if it holds water.
fn choose_memoized(automata: &mut Automata) {
    let Automata { instances, slots, edges, predicates, .. } = automata;
    predicates.iter().for_each(|predicate| instances[predicate.instance].is_asked = true);
    for edge in edges.iter() {
        let owner = &mut instances[slots[edge.from].instance];
        match edge.symbol {
            Symbol::Call(callee) if owner.is_asked => instances[callee].memoized = true,
            Symbol::Water(_) => (owner.memoized, owner.is_costly) = (true, true),
            Symbol::Predicate(it) => {
                owner.is_costly |=
                    matches!(predicates[it].purpose, Purpose::Arm | Purpose::Recover);
            }
            _ => {}
        }
    }
}

fn called_outside_recovery(automata: &Automata) -> ByInstance {
    let edges = automata.edges.iter().filter(|edge| edge.failed.is_none());
    let calls = edges.flat_map(|edge| automata.callees(edge).map(|it| (automata.owner(edge), it)));
    let graph = Graph::new(automata.instances.len(), &calls.collect::<Vec<_>>());
    graph.reachable(automata.roots.iter().copied())
}
