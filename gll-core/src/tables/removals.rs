//! Takes the steps out of a rule's automaton that only its [removals](Grammar::removals) have, so that
//! the engine never starts on those readings.
//!
//! No state is added. So the forest has the same shape, and a removal that needs one is not complete.

use gll_lexer::{Id, IdVec, Interner, id, ids};

use super::automata::{Automata, InstanceId};
use super::nfa::{DEAD, Nfa, State, StateId};
use crate::grammar::{Grammar, Sought};
use crate::graph::Graph;
use crate::list::{List, Progress};
use crate::tree::{Role, Shape, ShapeId};

/// The search gives up after so many pairs for each state.
const MAX_PAIRS: usize = 64;

id! {
    /// A state of the NFA, and how far each removal has come there.
    struct PairId;
}

type Shapes = IdVec<ShapeId, Shape>;

/// Applies the removals of its rule to the NFA of a node.
pub(super) fn apply(nfa: &mut Nfa, grammar: &Grammar, shapes: &Shapes) {
    let Some(lists) = grammar.removals.get(&nfa.rule) else { return };
    let Some((all, kept)) = on_paths(nfa, &[], shapes).zip(on_paths(nfa, lists, shapes)) else {
        return;
    };
    for state in ids(DEAD..all.next_id()).filter(|&it| all[it] && !kept[it]) {
        nfa.states.kill(state);
        nfa.lacks_readings = true;
    }
}

/// By state: whether it lies on a path that none of `lists` matches.
fn on_paths(nfa: &Nfa, lists: &[List<Sought>], shapes: &Shapes) -> Option<IdVec<StateId, bool>> {
    let mut pairs = Interner::<PairId, (StateId, Vec<Progress>)>::default();
    let mut from = pairs.id((nfa.start, lists.iter().map(List::start).collect()));
    let (mut backwards, mut ends) = (Vec::new(), Vec::new());
    while let Some((state, mut progress)) = pairs.get(from).cloned() {
        let (mut state, mut each) =
            (nfa.states.get(state).clone(), lists.iter().zip(&mut progress));
        match state {
            _ if pairs.len() > MAX_PAIRS * nfa.states.len() => return None,
            State::Accept if !each.any(|(list, it)| list.accepts(*it)) => ends.push(from),
            State::Edge(reads, ..) if let Some(shape) = reads.shape => {
                each.for_each(|(list, it)| *it = list.step(*it, |it| fits(it, &shapes[shape])));
            }
            _ => {}
        }
        backwards
            .extend(state.targets().iter().map(|&to| (pairs.id((to, progress.clone())), from)));
        from = from.plus(1);
    }
    let mut found = IdVec::filled(false, nfa.states.len());
    for (pair, &reaches) in Graph::new(pairs.len(), &backwards).reachable(ends).pairs() {
        found[pairs[pair].0] |= reaches;
    }
    Some(found)
}

fn fits(sought: &Sought, shape: &Shape) -> bool {
    match sought {
        Sought::Any | Sought::Run => true,
        Sought::Kind(kind) => shape.role != Role::Literal && *shape.kind == **kind,
        Sought::Literal(text) => shape.role == Role::Literal && *shape.kind == **text,
    }
}

/// The first instance that lacks readings, and that a predicate may run. Those must see them all.
pub(super) fn seen_by_predicates(automata: &Automata) -> Option<InstanceId> {
    automata.instances.iter().find(|it| it.lacks_readings)?;
    let edges = automata.edges.iter();
    let calls = edges.flat_map(|edge| automata.callees(edge).map(|it| (automata.owner(edge), it)));
    let graph = Graph::new(automata.instances.len(), &calls.collect::<Vec<_>>());
    let is_run = graph.reachable(automata.predicates.iter().map(|it| it.instance));
    automata.instances.ids().find(|&it| is_run[it] && automata.instances[it].lacks_readings)
}
