//! Goes through a tree for the finds of a query.

use gll_core::limits::{Budget, Phase, Stopped};

use super::code::Code;
use super::condition::{Chain, Condition, Watch};
use super::found::{Capture, Found};
use super::matcher::Matcher;
use super::selector::Selector;
use super::sieve::Sieve;
use crate::tree::{Node, Tree};

/// What a query asks for.
#[derive(Clone, Debug, Default)]
pub(super) struct Criteria {
    pub pattern: Option<Code>,
    pub sieve: Sieve,
    /// A node must match a selector of each list.
    pub select: Vec<Vec<Selector>>,
    pub conditions: Vec<Condition>,
}

impl Criteria {
    /// The finds in preorder. An error ends them.
    pub fn search<'t>(
        &self,
        tree: &'t Tree,
        budget: Budget,
    ) -> impl Iterator<Item = Result<Found<'t>, Stopped>> {
        let mut search = Search {
            criteria: self,
            is_by_chain: self.pattern.is_some()
                || self.select.iter().flatten().any(Selector::is_code),
            matcher: Matcher::new(budget),
            watches: self.conditions.iter().map(Watch::new).collect(),
        };
        let mut passes = self.sieve.for_nodes();
        let (mut next, end) = (0, tree.root().after());
        std::iter::from_fn(move || {
            while next < end {
                let outer = Node::new(tree, next);
                if !passes(outer) {
                    next = outer.after();
                    continue;
                }
                let chain = search.chain(outer);
                next = chain.inner.index + 1;
                let found = search.find(chain);
                if let Some((stop, node)) = search.matcher.stopped {
                    next = end;
                    let at = node.text_span().start;
                    return Some(Err(Stopped { at, ..Stopped::during(Phase::Searching, stop) }));
                } else if let Some(found) = found {
                    return Some(Ok(found));
                }
            }
            None
        })
    }
}

struct Search<'q, 't> {
    criteria: &'q Criteria,
    /// Whether the nodes of a chain are one find, as they are for code.
    is_by_chain: bool,
    matcher: Matcher<'t>,
    watches: Vec<Watch<'q, 't>>,
}

impl<'t> Search<'_, 't> {
    fn chain(&self, outer: Node<'t>) -> Chain<'t> {
        let inner = if self.is_by_chain { outer.chain().last() } else { None };
        Chain { outer, inner: inner.unwrap_or(outer) }
    }

    fn find(&mut self, chain: Chain<'t>) -> Option<Found<'t>> {
        let found = self.candidate(chain)?;
        // A host's node that only adds quotes to a guest has the same leaves. The guest is the find.
        if self.criteria.pattern.as_ref().is_some_and(|code| !code.needs_gaps)
            && let Some(guest) = chain.inner.only_child()
            && self.candidate(self.chain(guest)).is_some()
        {
            return None;
        }
        let mut watches = self.watches.iter_mut();
        watches.all(|it| it.holds(chain, &found.captures, &mut self.matcher)).then_some(found)
    }

    fn candidate(&mut self, chain: Chain<'t>) -> Option<Found<'t>> {
        let Some(code) = &self.criteria.pattern else {
            return Some(Found { node: self.selected(chain, &[])?, captures: Vec::new() });
        };
        // The root stands for the whole input, and is no capture for a part of it.
        let top = chain.outer.chain().find(|it| it.index > 0).unwrap_or(chain.outer);
        let captures =
            self.matcher.matches(code, top, &[]).then(|| self.matcher.captures(code, top))?;
        Some(Found { node: self.selected(chain, &captures)?, captures })
    }

    /// The outermost node of a chain that is selected; the root only if no other is.
    fn selected(&mut self, chain: Chain<'t>, given: &[Capture<'t>]) -> Option<Node<'t>> {
        let mut is_selected = |&node: &Node<'t>| {
            let mut lists = self.criteria.select.iter();
            lists.all(|list| list.iter().any(|it| it.matches(node, given, &mut self.matcher)))
        };
        if chain.outer == chain.inner {
            return Some(chain.outer).filter(is_selected);
        }
        let root = Some(chain.outer).filter(|it| it.index == 0);
        chain.outer.chain().filter(|it| it.index > 0).chain(root).find(&mut is_selected)
    }
}
