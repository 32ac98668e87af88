//! The forest and the stack as petgraph graphs.

use std::collections::HashMap;

use gll_core::engine::{GssId, StackEdge};
use gll_lexer::Position;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Forest;
use super::explore::explore_general;
use super::nodes::ForestNode;
use crate::backend::Detail;
use crate::parse::Parse;
use crate::report::Error;

/// The memory that one node takes while a graph is made.
const NODE_BYTES: usize = 3 * size_of::<ForestNode<'_>>();

/// A node of the graph-structured stack (GSS): all calls of one rule at one offset.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct StackNode {
    rule: Option<String>,
    offset: usize,
}

impl StackNode {
    /// The rule that was called; none at the bottom of a stack.
    pub fn rule(&self) -> Option<&str> {
        self.rule.as_deref()
    }

    /// Where it was called, in bytes of the file as stored.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

impl Forest {
    /// The forest as a graph, with an edge from each node to each of its
    /// [children](ForestNode::children). The root has the index 0.
    ///
    /// # Errors
    ///
    /// If a limit is reached.
    pub fn to_graph(&self) -> Result<DiGraph<ForestNode<'_>, ()>, Error> {
        let (mut graph, mut budget) = (DiGraph::new(), self.budget());
        let root = ForestNode::Symbol(self.root());
        #[expect(clippy::mutable_key_type, reason = "a handle hashes its forest by address")]
        let mut indices = HashMap::from([(root, graph.add_node(root))]);
        let mut parent = NodeIndex::new(0);
        while let Some(&node) = graph.node_weight(parent) {
            for child in node.children() {
                // A packed node has one parent, so it is never met again.
                let child = match child {
                    ForestNode::Packed(_) => graph.add_node(child),
                    _ => *indices.entry(child).or_insert_with(|| graph.add_node(child)),
                };
                graph.add_edge(parent, child, ());
            }
            parent = NodeIndex::new(parent.index() + 1);
            if parent.index().is_multiple_of(1024) {
                let bytes = NODE_BYTES * graph.node_count();
                budget.spend(1024, bytes).map_err(|stop| self.stopped(stop))?;
            }
        }
        Ok(graph)
    }
}

impl Parse {
    /// The graph-structured stack, from a new parse without fast paths. An edge leads from a call
    /// to its caller, and holds the place of the call in the caller's grammar file. The bottom has
    /// the index 0.
    ///
    /// # Errors
    ///
    /// After a syntax error, if a limit is reached, or if the grammar is a Nez grammar.
    pub fn stack_graph(&self) -> Result<DiGraph<StackNode, Option<Position>>, Error> {
        let explored = explore_general(self.parser(), self.source(), Detail::Stack)?;
        let tables = &explored.forest.tables;
        let mut graph = DiGraph::new();
        let mut indices = HashMap::from([(GssId::BOTTOM, graph.add_node(StackNode::default()))]);
        for &StackEdge { node, at, caller, edge } in &explored.stack {
            let [node, caller] = [node, caller].map(|id| {
                *indices.entry(id).or_insert_with(|| graph.add_node(StackNode::default()))
            });
            let edge = &tables.edges[edge];
            let rule = edge.callee().map(|instance| tables.name(instance).to_owned());
            graph[node] = StackNode { rule, offset: self.source().stored_offset(at.index()) };
            let site = edge.expr.map(|expr| &tables.grammar.exprs[expr]);
            let site = site
                .map(|it| tables.grammar.modules[it.module].source.text_position(it.span.start));
            graph.add_edge(node, caller, site);
        }
        Ok(graph)
    }
}
