//! What follows from the packs of a [`Model`]: spans, forks, and which nodes are kept.

use gll_lexer::IdVec;

use crate::model::{Kind, Model, Node, NodeId, Pack, PackId};

impl Model {
    /// Works out [`Node::span`], [`Node::fork`] and [`Node::kept`].
    pub fn analyse(&mut self) {
        let order = self.children_first();
        self.mark_kept();
        self.find_spans();
        self.find_forks(&order);
    }

    /// Every node, each after the children of one of its packs. Even on a cycle there is such an
    /// order, since every node has a finite tree.
    fn children_first(&self) -> Vec<NodeId> {
        // A pack waits for one child at a time, in a linked list that the child holds.
        type Waiting = Option<(NodeId, PackId)>;
        let mut first_waiting = IdVec::<NodeId, Waiting>::filled(None, self.nodes.len());
        let mut next_waiting = IdVec::<PackId, Waiting>::filled(None, self.packs.len());
        let mut done: IdVec<NodeId, bool> = self.nodes.iter().map(Node::is_leaf).collect();
        let mut order: Vec<_> = done.ids().filter(|&id| done[id]).collect();
        let mut ready = Vec::new();
        for (id, node) in self.nodes.pairs().rev() {
            ready.extend(node.pack_ids().map(|pack| (id, pack)));
            while let Some((owner, pack)) = ready.pop() {
                if done[owner] {
                    continue;
                } else if let Some(child) = self.packs[pack].children().find(|&it| !done[it]) {
                    next_waiting[pack] = first_waiting[child].replace((owner, pack));
                    continue;
                }
                done[owner] = true;
                order.push(owner);
                ready.extend(std::iter::successors(first_waiting[owner], |it| next_waiting[it.1]));
            }
        }
        order
    }

    /// Every node, after those of its children that are not on a cycle with it.
    pub fn postorder(&self) -> Vec<NodeId> {
        let (mut order, mut seen) = (Vec::new(), IdVec::filled(false, self.nodes.len()));
        let mut pending = vec![(NodeId::ROOT, false)];
        while let Some((id, entered)) = pending.pop() {
            if entered {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id], true) {
                pending.push((id, true));
                let children = self.packs_of(id).iter().flat_map(Pack::children);
                pending.extend(children.filter(|&it| !seen[it]).map(|it| (it, false)));
            }
        }
        order
    }

    pub fn mark_kept(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.kept = false);
        let mut pending = vec![NodeId::ROOT];
        while let Some(id) = pending.pop() {
            let packs = self.packs_of(id);
            if !self.node(id).kept && (packs.is_empty() || packs.iter().any(|it| !it.dropped)) {
                pending.extend(packs.iter().filter(|it| !it.dropped).flat_map(Pack::children));
                self.nodes[id].kept = true;
            }
        }
    }

    /// Readings may differ in what is water; a span covers the tokens of them all.
    fn find_spans(&mut self) {
        for node in self.nodes.iter_mut().filter(|node| !node.is_leaf()) {
            node.span.end = node.span.start;
        }
        // Spans only grow, and without a cycle the first round finds them all.
        let (order, mut grew) = (self.postorder(), true);
        while std::mem::take(&mut grew) {
            for &id in &order {
                let kept = self.node(id).kept;
                let packs = self.packs_of(id).iter().filter(|pack| !(kept && pack.dropped));
                let children = packs.flat_map(Pack::children).map(|child| self.node(child));
                let spans = children.filter(|it| it.kind != Kind::Water && !it.span.is_empty());
                let spans = spans.map(|child| child.span.clone());
                if let Some(span) = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
                    grew |= std::mem::replace(&mut self.nodes[id].span, span.clone()) != span;
                }
            }
        }
    }

    /// Cooper, Harvey and Kennedy's iteration for dominators.
    fn find_forks(&mut self, order: &[NodeId]) {
        let mut ranks = IdVec::filled(0, self.nodes.len());
        order.iter().enumerate().for_each(|(rank, &id)| ranks[id] = rank);
        let rank = |list: Option<NodeId>| list.map(|id| ranks[id]);
        for round in 0.. {
            let mut changed = round == 0;
            for &id in order {
                let lefts = self.packs_of(id).iter().map(|pack| pack.left);
                let known = lefts.filter(|&left| round > 0 || rank(left) < rank(Some(id)));
                let common = known.reduce(|mut a, mut b| {
                    while a != b {
                        let later = if rank(a) > rank(b) { &mut a } else { &mut b };
                        *later = later.and_then(|list| self.node(list).fork);
                    }
                    a
                });
                let fork = common.flatten();
                changed |= std::mem::replace(&mut self.nodes[id].fork, fork) != fork;
            }
            if !changed {
                break;
            }
        }
    }
}
