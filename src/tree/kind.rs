//! Numbers for the kinds of nodes.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use gll_core::tree::{self as raw, Role, Shape, ShapeId};
use gll_lexer::IdVec;

type Shapes = IdVec<ShapeId, Shape>;

/// No rule can have these names.
pub(super) const LAYOUT: &str = "@layout";
pub(super) const WATER: &str = "@water";
/// The kinds that a tree may have under any grammar.
const BUILT_IN: [&str; 6] = [LAYOUT, WATER, "Amb", "Reading", "Cycle", "Shared"];

/// A [kind](crate::Node::kind) of node, as a number. It comes from
/// [`Node::kind_id`](crate::Node::kind_id) or [`Parser::kind_id`](crate::Parser::kind_id).
///
/// In all trees of one parser and its clones, two nodes have equal ids exactly if they have equal
/// kinds; labels and fields do not count. An id means nothing to another parser.
///
/// ```
/// let parser = gll_islands::Parser::bundled("json")?;
/// let number = parser.kind_id("Number").unwrap();
/// let tree = parser.parse(r#"[1, {"a": 2}, null]"#).into_tree()?;
/// assert_eq!(tree.descendants().filter(|node| node.kind_id() == number).count(), 2);
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KindId(u32);

/// Every kind that the trees of one parser may have.
pub(crate) struct Kinds {
    ids: HashMap<Arc<str>, KindId>,
    /// The grammar's shapes as the first tree to ask had them, which later trees nearly always
    /// share, and the kind of each.
    usual: OnceLock<(Arc<Shapes>, IdVec<ShapeId, KindId>)>,
}

impl Kinds {
    /// Stands for the shapes that only a forest has. No node has it.
    const NONE: KindId = KindId(u32::MAX);

    /// `more` are those that only recovery makes.
    pub fn new(shapes: &[Shape], more: impl Iterator<Item = Arc<str>>) -> Kinds {
        let in_trees = shapes
            .iter()
            .filter(|it| !matches!(it.role, Role::Hidden | Role::Guest(_) | Role::As(_)));
        let mut ids = HashMap::new();
        for kind in BUILT_IN
            .map(Arc::from)
            .into_iter()
            .chain(in_trees.map(|it| it.kind.clone()))
            .chain(more)
        {
            let next = KindId(ids.len() as u32);
            ids.entry(kind).or_insert(next);
        }
        Kinds { ids, usual: OnceLock::new() }
    }

    pub fn id(&self, kind: &str) -> Option<KindId> {
        self.ids.get(kind).copied()
    }

    /// The kind of each shape of `tree`.
    pub(super) fn of_shapes(&self, tree: &raw::Tree) -> IdVec<ShapeId, KindId> {
        let foreseen = || self.look_up(&tree.shapes).collect();
        let (shapes, usual) = self.usual.get_or_init(|| (tree.shapes.clone(), foreseen()));
        let mut ids = if Arc::ptr_eq(shapes, &tree.shapes) { usual.clone() } else { foreseen() };
        for id in self.look_up(&tree.own_shapes) {
            ids.push(id);
        }
        ids
    }

    fn look_up(&self, shapes: &[Shape]) -> impl Iterator<Item = KindId> {
        shapes.iter().map(|shape| self.id(&shape.kind).unwrap_or(Kinds::NONE))
    }
}
