//! Directed graphs over ids, in two flat arrays. Start-up builds several with a node for each slot.

use gll_lexer::{Id, IdVec, ids};

pub(super) struct Graph<I> {
    /// Where each node's successors start in `successors`; then where the last one's end.
    starts: IdVec<I, usize>,
    successors: Vec<I>,
}

/// The strongly connected components of a graph.
pub(super) struct Components<I> {
    /// The nodes, by component. No edge leads to an earlier component.
    order: Vec<I>,
    /// The first node of each node's component.
    leaders: IdVec<I, Option<I>>,
}

impl<I: Id> Graph<I> {
    pub(super) fn new(nodes: usize, edges: &[(I, I)]) -> Graph<I> {
        Graph::from_edges(nodes, edges.iter().copied())
    }

    fn from_edges(nodes: usize, edges: impl Iterator<Item = (I, I)> + Clone) -> Graph<I> {
        let (mut starts, mut total) = (IdVec::filled(0, nodes + 1), 0);
        edges.clone().for_each(|(from, _)| starts[from] += 1);
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        let mut successors = vec![I::new(0); total];
        edges.for_each(|(from, to)| {
            starts[from] -= 1;
            successors[starts[from]] = to;
        });
        Graph { starts, successors }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn nodes(&self) -> impl Iterator<Item = I> + Clone {
        ids(I::new(0)..I::new(self.len()))
    }

    pub(super) fn successors(&self, node: I) -> &[I] {
        &self.successors[self.starts[node]..self.starts[node.plus(1)]]
    }

    /// Whether each node can be reached from one of `roots`.
    pub(super) fn reachable(&self, roots: impl IntoIterator<Item = I>) -> IdVec<I, bool> {
        let mut reached = IdVec::filled(false, self.len());
        self.postorder(roots).into_iter().for_each(|node| reached[node] = true);
        reached
    }

    /// What can be reached from `roots`, each node after its successors unless a cycle joins them.
    pub(super) fn postorder(&self, roots: impl IntoIterator<Item = I>) -> Vec<I> {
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

    /// Kosaraju's algorithm.
    pub(super) fn components(&self) -> Components<I> {
        let backwards = |from: I| self.successors(from).iter().map(move |&to| (to, from));
        let reversed = Graph::from_edges(self.len(), self.nodes().flat_map(backwards));
        let (mut order, mut leaders) = (Vec::new(), IdVec::filled(None, self.len()));
        let mut pending = Vec::new();
        for leader in self.postorder(self.nodes()).into_iter().rev() {
            pending.push(leader);
            while let Some(node) = pending.pop() {
                if leaders[node].is_none() {
                    leaders[node] = Some(leader);
                    order.push(node);
                    pending.extend(reversed.successors(node));
                }
            }
        }
        Components { order, leaders }
    }

    /// Whether each node lies on a cycle.
    pub(super) fn on_cycle(&self) -> IdVec<I, bool> {
        let components = self.components();
        let returns = |node| self.successors(node).iter().any(|&it| components.joins(node, it));
        self.nodes().map(returns).collect()
    }
}

impl<I: Id> Components<I> {
    /// Whether two nodes are in one component.
    pub(super) fn joins(&self, one: I, other: I) -> bool {
        self.leaders[one] == self.leaders[other]
    }

    /// The nodes of each component, in topological order.
    pub(super) fn iter(&self) -> impl Iterator<Item = &[I]> {
        self.order.chunk_by(|&one, &other| self.joins(one, other))
    }
}
