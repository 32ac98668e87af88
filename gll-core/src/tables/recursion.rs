//! What follows from how instances call each other: left recursion, cycles, and what to memoize.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::{BitRows, Edge, EdgeId, InstanceId, NONE, Symbol, Tables, TestId};
use crate::fault::Fault;

/// By node: the number of its strongly connected component.
fn components(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<usize> {
    let mut numbers: Vec<usize> = (nodes..2 * nodes).collect();
    for (number, component) in
        kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).iter().enumerate()
    {
        component.iter().for_each(|node| numbers[node.index()] = number);
    }
    numbers
}

fn has_cycle(nodes: usize, edges: &[(u32, u32)]) -> bool {
    let component = components(nodes, edges.iter().copied());
    edges.iter().any(|&(from, to)| component[from as usize] == component[to as usize])
}

impl Tables {
    pub(super) fn analyse_calls(&mut self) -> Result<(), Fault> {
        let leading = self.leading_edges();
        self.find_left_recursion(&leading)?;
        self.cyclic = self.find_cycles(&leading);
        self.may_repeat = self.find_repeats();
        self.has_contexts = self.edges.iter().any(|edge| {
            edge.record.is_some() || matches!(edge.symbol, Symbol::Guard(_) | Symbol::Extern(..))
        });
        self.find_cells();
        self.find_memoized();
        self.find_recovering();
        self.find_opening_seas(&leading);
        Ok(())
    }

    pub(super) fn owner(&self, edge: &Edge) -> InstanceId {
        self.slots[edge.from as usize].instance
    }

    /// The edges that an instance can come to before it has read anything.
    fn leading_edges(&self) -> Vec<EdgeId> {
        let mut seen = vec![false; self.slots.len()];
        let mut pending: Vec<_> = self.instances.iter().map(|instance| instance.start).collect();
        let mut leading = Vec::new();
        while let Some(slot) = pending.pop() {
            if !std::mem::replace(&mut seen[slot as usize], true) {
                for (id, edge) in self.edges_of(slot) {
                    leading.push(id);
                    pending.extend(
                        self.targets(edge).filter(|_| self.lookahead.empty_edges[id as usize]),
                    );
                }
            }
        }
        leading
    }

    /// The tests that an edge runs. With `in_place`, only those that could come back to it at the
    /// same position: a boundary cannot, as its seas take no water before their islands.
    pub(super) fn tests_of(&self, edge: &Edge, in_place: bool) -> Vec<InstanceId> {
        let tests: Vec<TestId> = match edge.symbol {
            Symbol::Test(test) | Symbol::Longest(test) => vec![test],
            Symbol::Water(sea) => {
                let sea = &self.seas[sea as usize];
                let spared = |test: &TestId| {
                    in_place && sea.island.is_some() && sea.boundaries.contains(test)
                };
                sea.tests().filter(|test| !spared(test)).collect()
            }
            _ => Vec::new(),
        };
        tests.into_iter().map(|test| self.tests[test as usize].instance).collect()
    }

    fn find_left_recursion(&mut self, leading: &[EdgeId]) -> Result<(), Fault> {
        let mut calls = Vec::new();
        for edge in leading.iter().map(|&id| &self.edges[id as usize]).filter(|edge| !edge.grows) {
            if let Symbol::Call(callee) = edge.symbol {
                calls.push((self.owner(edge), callee, None));
            }
            calls.extend(
                self.tests_of(edge, true)
                    .into_iter()
                    .map(|test| (self.owner(edge), test, Some(edge.expr))),
            );
        }
        let component = components(self.instances.len(), calls.iter().map(|call| (call.0, call.1)));
        for (caller, callee, test) in calls {
            if component[caller as usize] != component[callee as usize] {
                continue;
            } else if let Some(expr) = test {
                let message = format!(
                    "`{}` reaches itself through lookahead, `/` or a sea before it reads any input",
                    self.name(caller)
                );
                let rule = self.instances[caller as usize].rule.unwrap_or_default();
                let fault = match expr {
                    Some(expr) => self.grammar.fault(expr, message),
                    None => self.grammar.rule_fault(rule, message),
                };
                return Err(fault.help("left recursion works through `|` and the last arm of `/`"));
            }
            self.instances[callee as usize].left_recursive = true;
        }
        Ok(())
    }

    /// Whether a rule can be its own only child, or a repetition can go round on no input.
    fn find_cycles(&self, leading: &[EdgeId]) -> bool {
        let edges = leading.iter().map(|&id| &self.edges[id as usize]);
        let only_children = edges.filter_map(|edge| match edge.symbol {
            Symbol::Call(callee)
                if self.targets(edge).any(|it| self.lookahead.may_end[it as usize]) =>
            {
                Some((self.owner(edge), callee))
            }
            _ => None,
        });
        let empty = self.edges.iter().zip(&self.lookahead.empty_edges).filter(|(_, empty)| **empty);
        let turns =
            empty.flat_map(|(edge, _)| self.targets(edge).map(|target| (edge.from, target)));
        has_cycle(self.instances.len(), &only_children.collect::<Vec<_>>())
            || has_cycle(self.slots.len(), &turns.collect::<Vec<_>>())
    }

    fn find_repeats(&self) -> bool {
        let mut shapes = FxHashSet::default();
        self.instances.iter().any(|instance| instance.outcomes > 1)
            || self.edges.iter().any(|edge| {
                let in_root = self.roots.contains(&self.owner(edge));
                let silent = edge.shape == NONE
                    || edge.record.is_some()
                    || matches!(edge.symbol, Symbol::Extern(..));
                !in_root && (silent || !shapes.insert((edge.from, edge.shape)))
            })
    }

    fn find_memoized(&mut self) {
        let tested: FxHashSet<InstanceId> = self.tests.iter().map(|test| test.instance).collect();
        for edge in &self.edges {
            let owner = self.owner(edge);
            let memoized = match edge.symbol {
                Symbol::Call(callee) if tested.contains(&owner) => callee,
                Symbol::Water(_) => owner,
                _ => continue,
            };
            self.instances[memoized as usize].memoized = true;
        }
    }

    fn find_recovering(&mut self) {
        let mut proper = BitRows::new(self.instances.len(), 1);
        self.roots.iter().for_each(|&root| proper.insert(root, 0));
        let edges = self.edges.iter().filter(|edge| edge.failed.is_none());
        let calls = edges.flat_map(|edge| self.callees(edge).map(|it| (self.owner(edge), it)));
        proper.spread(&calls.collect::<Vec<_>>());
        for (instance, id) in self.instances.iter_mut().zip(0..) {
            instance.only_recovers = !proper.has_any(id, &[0]);
        }
    }

    fn find_opening_seas(&mut self, leading: &[EdgeId]) {
        let mut opens_with_sea = BitRows::new(self.instances.len(), 1);
        let mut uses = Vec::new();
        for edge in leading.iter().map(|&id| &self.edges[id as usize]) {
            match edge.symbol {
                Symbol::Water(_) => opens_with_sea.insert(self.owner(edge), 0),
                Symbol::Call(callee) => uses.push((callee, self.owner(edge))),
                _ => uses.extend(
                    self.tests_of(edge, false).into_iter().map(|test| (test, self.owner(edge))),
                ),
            }
        }
        opens_with_sea.spread(&uses);
        for (instance, id) in self.instances.iter_mut().zip(0..) {
            instance.opens_with_sea = opens_with_sea.has_any(id, &[0]);
        }
    }
}
