//! Facts about expressions that depend on each other through calls.

use std::collections::VecDeque;

use gll_lexer::{Id, IdVec};
use petgraph::graph::DiGraph;

use super::syntax::{ExprId, Syntax};

/// Which expression runs which.
pub(super) struct Flow {
    /// Parts come before the expressions that run them, but for cycles.
    pub order: Vec<ExprId>,
    /// Whether each expression can come to run itself.
    pub recursive: IdVec<ExprId, bool>,
    users: IdVec<ExprId, Vec<ExprId>>,
}

impl Flow {
    pub fn new(syntax: &Syntax) -> Flow {
        let count = syntax.exprs.len();
        let mut flow = Flow {
            order: vec![],
            recursive: IdVec::filled(false, count),
            users: IdVec::filled(vec![], count),
        };
        for mut component in components(count, |id| syntax.parts(id)) {
            component.sort_unstable();
            for &id in &component {
                flow.recursive[id] = component.len() > 1 || syntax.parts(id).contains(&id);
                syntax.parts(id).iter().for_each(|&part| flow.users[part].push(id));
            }
            flow.order.extend(component);
        }
        flow
    }

    /// One fact per expression: all start as `initial`, and `rule`, which must be monotone, is
    /// applied until none changes.
    pub fn solve<T: Clone + PartialEq>(
        &self,
        initial: T,
        rule: impl Fn(&IdVec<ExprId, T>, ExprId) -> T,
    ) -> IdVec<ExprId, T> {
        let mut facts = IdVec::filled(initial, self.order.len());
        let mut queue = VecDeque::from(self.order.clone());
        let mut queued = IdVec::filled(true, facts.len());
        while let Some(id) = queue.pop_front() {
            queued[id] = false;
            let fact = rule(&facts, id);
            if fact != facts[id] {
                facts[id] = fact;
                let users = self.users[id].iter();
                queue.extend(users.filter(|&&user| !std::mem::replace(&mut queued[user], true)));
            }
        }
        facts
    }
}

/// The strongly connected components of a graph, each after those that it leads to.
pub(super) fn components<'a>(
    count: usize,
    edges: impl Fn(ExprId) -> &'a [ExprId],
) -> Vec<Vec<ExprId>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: IdVec<ExprId, _> = (0..count).map(|_| graph.add_node(())).collect();
    for from in nodes.ids() {
        graph.extend_with_edges(edges(from).iter().map(|&to| (nodes[from], nodes[to])));
    }
    // Unlike petgraph's Tarjan, this one does not recurse.
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    components
        .map(|nodes| nodes.into_iter().map(|node| ExprId::new(node.index())).collect())
        .collect()
}
