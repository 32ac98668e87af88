//! Which rules of the grammar a `remove` can leave without a tree.

use gll_core::graph::Graph;
use gll_core::tables::{EdgeId, InstanceId};
use gll_lexer::IdVec;

use crate::matcher::Matcher;

/// By instance, once it has been asked for: whether a `remove` applies to its nodes, or at any depth
/// inside them.
#[derive(Default)]
pub(crate) struct Exposure(Option<IdVec<InstanceId, bool>>);

impl Exposure {
    /// False only if the child of `edge` keeps some tree, whatever the text.
    pub fn may_lose_all(&mut self, matcher: &mut Matcher, edge: EdgeId) -> bool {
        let child = matcher.tables.child_instance(&matcher.tables.edges[edge]);
        let child = child.filter(|_| matcher.has_removes);
        child.is_some_and(|child| self.0.get_or_insert_with(|| exposed(matcher))[child])
    }
}

fn exposed(matcher: &mut Matcher) -> IdVec<InstanceId, bool> {
    let (tables, mut parents, mut own) = (matcher.tables.clone(), Vec::new(), Vec::new());
    for edge in &tables.edges {
        if let (Some(child), Some(shape)) = (tables.child_instance(edge), edge.shape) {
            let plan = matcher.plan(shape);
            own.extend((!matcher.plans[plan].removes.is_empty()).then_some(child));
            parents.push((child, tables.owner(edge)));
        }
    }
    Graph::new(tables.instances.len(), &parents).reachable(own)
}
