//! Directed graphs over ids, in two flat arrays. Start-up builds several with a node for each slot.

use gll_lexer::{Id, IdVec, ids};

/// Its nodes are the first so many ids.
pub struct Graph<I> {
    /// Where each node's successors start in `successors`; then where the last one's end.
    starts: IdVec<I, usize>,
    successors: Vec<I>,
}

/// The strongly connected components of a graph.
pub(crate) struct Components<I> {
    /// The nodes, by component. No edge leads to a later component.
    order: Vec<I>,
    /// The first node of each node's component.
    leaders: IdVec<I, Option<I>>,
}

impl<I: Id> Graph<I> {
    /// Each edge is from a node, and to one.
    pub fn new(nodes: usize, edges: &[(I, I)]) -> Graph<I> {
        let (mut starts, mut total) = (IdVec::filled(0, nodes + 1), 0);
        edges.iter().for_each(|&(from, _)| starts[from] += 1);
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        let mut successors = vec![I::new(0); total];
        edges.iter().for_each(|&(from, to)| {
            starts[from] -= 1;
            successors[starts[from]] = to;
        });
        Graph { starts, successors }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn nodes(&self) -> impl Iterator<Item = I> {
        ids(I::new(0)..I::new(self.len()))
    }

    pub(crate) fn successors(&self, node: I) -> &[I] {
        &self.successors[self.starts[node]..self.starts[node.plus(1)]]
    }

    /// Whether each node can be reached from one of `roots`.
    pub fn reachable(&self, roots: impl IntoIterator<Item = I>) -> IdVec<I, bool> {
        let mut reached = IdVec::filled(false, self.len());
        self.postorder(roots).into_iter().for_each(|node| reached[node] = true);
        reached
    }

    /// What can be reached from `roots`, each node after its successors unless a cycle joins them.
    pub(crate) fn postorder(&self, roots: impl IntoIterator<Item = I>) -> Vec<I> {
        let mut seen = IdVec::filled(false, self.len());
        let (mut order, mut path) = (Vec::new(), Vec::new());
        for root in roots {
            if !std::mem::replace(&mut seen[root], true) {
                path.push((root, self.successors(root).iter()));
            }
            while let Some((node, rest)) = path.last_mut() {
                if let Some(&next) = rest.find(|&&next| !seen[next]) {
                    seen[next] = true;
                    path.push((next, self.successors(next).iter()));
                } else {
                    order.push(*node);
                    path.pop();
                }
            }
        }
        order
    }

    /// Tarjan's algorithm, with a stack of its own.
    pub(crate) fn components(&self) -> Components<I> {
        let (mut order, mut leaders) = (Vec::new(), IdVec::filled(None, self.len()));
        // The nodes that have been entered and are in no component yet. Each knows the lowest place
        // among those that it has been seen to reach.
        let (mut open, mut lowest) = (Vec::new(), IdVec::<I, Option<I>>::filled(None, self.len()));
        let mut path: Vec<(I, I, &[I])> = Vec::new();
        for root in self.nodes() {
            let mut entered = lowest[root].is_none().then_some(root);
            loop {
                if let Some(node) = entered.take() {
                    let place = *lowest[node].insert(I::new(open.len()));
                    open.push(node);
                    path.push((node, place, self.successors(node)));
                }
                let Some(&mut (node, place, ref mut rest)) = path.last_mut() else { break };
                match rest.split_first() {
                    Some((&next, _)) if lowest[next].is_none() => entered = Some(next),
                    Some((&next, later)) => {
                        *rest = later;
                        if leaders[next].is_none() {
                            lowest[node] = lowest[node].min(lowest[next]);
                        }
                    }
                    None => {
                        path.pop();
                        if lowest[node] == Some(place) {
                            for member in open.drain(place.index()..) {
                                leaders[member] = Some(node);
                                order.push(member);
                            }
                        }
                    }
                }
            }
        }
        Components { order, leaders }
    }

    /// Whether each node lies on a cycle.
    pub(crate) fn on_cycle(&self) -> IdVec<I, bool> {
        let components = self.components();
        let returns = |node| self.successors(node).iter().any(|&it| components.joins(node, it));
        self.nodes().map(returns).collect()
    }
}

impl<I: Id> Components<I> {
    /// Whether two nodes are in one component.
    pub(crate) fn joins(&self, one: I, other: I) -> bool {
        self.leaders[one] == self.leaders[other]
    }

    /// The nodes of each component, after those of the components that it reaches.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[I]> {
        self.order.chunk_by(|&one, &other| self.joins(one, other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::RuleId;
    use crate::sentences::Random;

    #[test]
    fn components_are_the_nodes_that_reach_each_other() {
        let mut random = Random::default();
        for _ in 0..500 {
            let (nodes, edges) = (1 + random.below(12), random.below(24));
            let mut node = || RuleId::new(random.below(nodes));
            let edges: Vec<_> = (0..edges).map(|_| (node(), node())).collect();
            let graph = Graph::new(nodes, &edges);
            let components = graph.components();
            let reaches = |from, to| graph.reachable([from])[to];
            for (a, b) in graph.nodes().flat_map(|a| graph.nodes().map(move |b| (a, b))) {
                assert_eq!(components.joins(a, b), reaches(a, b) && reaches(b, a), "{edges:?}");
            }
            let place = |node| components.iter().position(|it| it.contains(&node)).unwrap();
            assert!(edges.iter().all(|&(from, to)| place(to) <= place(from)), "{edges:?}");
        }
    }
}
