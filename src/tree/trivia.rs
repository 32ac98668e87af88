//! Layout and water as leaves. A tree does not store them: they are the gaps between its leaves.

use std::ops::Range;

use gll_core::tree::{self as raw, Role, Shape};

use super::Tree;
use super::kind::{LAYOUT, WATER};
use super::node::Node;
use super::walk::Event;

impl Node<'_> {
    /// Whether it is one of the leaves that [`Tree::with_trivia`] adds.
    pub fn is_trivia(self) -> bool {
        self.shape().role == Role::Token && matches!(self.kind(), LAYOUT | WATER)
    }
}

impl Tree {
    /// Whether the water of a sea has a part in a span of the text.
    pub(crate) fn has_water_in(&self, span: &Range<usize>) -> bool {
        let water = &self.0.raw.water;
        let next = water.get(water.partition_point(|it| it.1 as usize <= span.start));
        next.is_some_and(|it| (it.0 as usize) < span.end)
    }

    /// A copy whose leaves' [source texts](Node::source_text) spell the input.
    ///
    /// The water of a sea becomes a leaf of the kind `@water`, and any other text between two
    /// leaves one of the kind `@layout`. Each is a child of the lowest node that surrounds it, and
    /// the root spans the whole input. A root that is itself a leaf stays as it is.
    ///
    /// ```
    /// let tree = gll_islands::Parser::bundled("json")?.parse("[ ]\n").into_tree()?;
    /// assert_eq!(
    ///     tree.with_trivia().to_string(),
    ///     r#"(Document (Array "[" (@layout " ") "]") (@layout "\n"))"#
    /// );
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    #[must_use]
    pub fn with_trivia(&self) -> Tree {
        let mut tree = raw::Tree {
            nodes: Vec::new(),
            shapes: self.0.raw.shapes.clone(),
            own_shapes: self.0.raw.own_shapes.clone(),
            texts: self.0.raw.texts.clone(),
            water: self.0.raw.water.clone(),
        };
        let mut guest_texts = self.0.guest_texts.clone();
        let [layout, water] = [LAYOUT, WATER].map(|kind| {
            let shape = Shape::new(kind.into(), Role::Token);
            tree.add_shape(shape)
        });
        let mut filler =
            Filler { nodes: Vec::new(), layout, water, seas: &self.0.raw.water, at: 0 };
        let mut new_index = Vec::with_capacity(self.0.raw.nodes.len());
        let mut open: Vec<Node<'_>> = Vec::new();
        for event in self.root().walk() {
            match event {
                Event::Enter(node) => {
                    let mut copy = node.raw();
                    match open.last() {
                        None if node.is_leaf() => {}
                        None => (copy.start, copy.end) = (0, self.source().text().len() as u32),
                        Some(parent) if parent.shape().role == Role::Amb => filler.at = copy.start,
                        Some(_) => filler.fill_to(copy.start),
                    }
                    new_index.push(filler.nodes.len() as u32);
                    filler.nodes.push(copy);
                    open.push(node);
                }
                Event::Leave(node) => {
                    let index = new_index[node.index as usize] as usize;
                    let end = filler.nodes[index].end;
                    if node.is_leaf() {
                        filler.at = filler.at.max(end);
                    }
                    filler.fill_to(end);
                    filler.nodes[index].size = (filler.nodes.len() - index) as u32;
                    open.pop();
                }
            }
        }
        tree.nodes = filler.nodes;
        let own = tree.texts.iter_mut().map(|entry| &mut entry.0);
        let roots = guest_texts.guests.iter_mut().map(|guest| &mut guest.root);
        for index in own.chain(guest_texts.spans.iter_mut().map(|entry| &mut entry.0)).chain(roots)
        {
            *index = new_index[*index as usize];
        }
        Tree::new(tree, guest_texts, self.source().clone(), self.0.kinds.clone())
    }
}

struct Filler<'a> {
    nodes: Vec<raw::Node>,
    layout: raw::ShapeId,
    water: raw::ShapeId,
    seas: &'a [(u32, u32)],
    /// The leaves so far spell the text up to here.
    at: u32,
}

impl Filler<'_> {
    fn fill_to(&mut self, goal: u32) {
        while self.at < goal {
            let next = self.seas.partition_point(|&(_, end)| end <= self.at);
            let (shape, end) = match self.seas.get(next) {
                Some(&(start, end)) if start <= self.at => (self.water, end.min(goal)),
                Some(&(start, _)) => (self.layout, start.min(goal)),
                None => (self.layout, goal),
            };
            self.nodes.push(raw::Node { shape, start: self.at, end, size: 1 });
            self.at = end;
        }
    }
}
