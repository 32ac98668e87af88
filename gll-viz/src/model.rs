//! A binarized forest as the pictures need it: with names and spans, and without the steps that
//! read nothing.

use std::ops::Range;

use disambig::RuleNumber;
use gll_core::offset::Offset;
use gll_islands::internal::LayerId;
use gll_lexer::{Id, IdVec, id, ids};
use rustc_hash::FxHashMap;

id! {
    /// One of [`Model::nodes`].
    pub struct NodeId;
    /// One of [`Model::packs`].
    pub struct PackId;
    /// One of [`Model::names`].
    pub struct Name;
}

impl NodeId {
    pub const ROOT: NodeId = NodeId::at(0);
}

impl Name {
    /// The empty string.
    pub const EMPTY: Name = Name::at(0);
}

impl Default for Name {
    fn default() -> Name {
        Name::EMPTY
    }
}

/// A part of the text.
pub type Span = Range<Offset>;

/// The bytes in a span.
pub fn length(span: &Span) -> usize {
    span.end.index().saturating_sub(span.start.index())
}

/// The viewer knows these by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Symbol,
    Intermediate,
    Token,
    Literal,
    /// The water of a sea.
    Water,
    /// Says why a guest, or the whole input, has no tree. Its span is that of the message.
    Failure,
    /// Keeps the place of a guest, until the model is assembled.
    Site,
    /// A token that recovery supplied, or text that it skipped.
    Repair,
}

/// The name by which a grammar calls water that it spells out itself, as a token or a rule.
const WATER: &str = "Water";

/// What a guest read for one of its nodes.
#[derive(Clone)]
pub struct Read {
    pub layer: LayerId,
    /// In that guest's text.
    pub span: Span,
    pub is_root: bool,
}

pub struct Node {
    pub kind: Kind,
    /// For an intermediate node, its rule.
    pub name: Name,
    /// The slot of an intermediate node, a failure's message, or the text of a Nez leaf if that is
    /// not its span's.
    pub detail: Name,
    /// Its text with the trivia that it reads. The extents of siblings follow one another.
    pub extent: Span,
    /// Its text without the trivia around it.
    pub span: Span,
    pub packs: Range<PackId>,
    /// The longest list of children with which all its readings start. It is where they *fork*,
    /// and the node's immediate dominator along [`Pack::left`].
    pub fork: Option<NodeId>,
    /// Whether a tree that the rules leave has it.
    pub kept: bool,
    /// `extent` and `span` are places in the file, even if the node is a guest's.
    pub guest: Option<Read>,
}

/// A packed node: one way to read a symbol or an intermediate node.
#[derive(Clone, Copy, Default)]
pub struct Pack {
    /// The intermediate node for all children but the last.
    pub left: Option<NodeId>,
    /// The last child, and its field.
    pub right: Option<NodeId>,
    pub field: Name,
    /// The label of a symbol node's alternative.
    pub label: Name,
    /// Whether the rules dropped it.
    pub dropped: bool,
    /// The rule that did. Of the packs along one dropped reading, only the deciding one names it.
    pub rule: Option<RuleNumber>,
}

/// A `remove` or `prefer` rule.
pub struct Rule {
    /// Its file, without the folder, and its line.
    pub place: String,
    pub text: String,
    pub fired: bool,
}

/// One of a node's children, once intermediate nodes are left out.
#[derive(Clone, Copy)]
pub enum Part {
    Child(NodeId, Name),
    /// The children between this node's fork and its end, which each of its packs reads otherwise.
    Choice(NodeId),
}

impl Part {
    /// A node that is in no field.
    pub fn bare(id: NodeId) -> Part {
        Part::Child(id, Name::EMPTY)
    }
}

pub struct Model {
    pub nodes: IdVec<NodeId, Node>,
    pub packs: IdVec<PackId, Pack>,
    pub names: IdVec<Name, String>,
    pub rules: IdVec<RuleNumber, Rule>,
    /// What each guest read.
    pub guest_texts: IdVec<LayerId, String>,
    /// Whether it is a mere tree, whose intermediate nodes stand for no slots.
    pub is_tree: bool,
    name_ids: FxHashMap<String, Name>,
}

impl Node {
    pub fn pack_ids(&self) -> impl ExactSizeIterator<Item = PackId> + use<> {
        ids(self.packs.clone())
    }

    pub fn is_leaf(&self) -> bool {
        !matches!(self.kind, Kind::Symbol | Kind::Intermediate)
    }

    pub fn is_guest_root(&self) -> bool {
        self.guest.as_ref().is_some_and(|read| read.is_root)
    }
}

impl Pack {
    pub fn children(&self) -> impl Iterator<Item = NodeId> + use<> {
        self.left.into_iter().chain(self.right)
    }

    pub fn last(&self) -> Option<Part> {
        self.right.map(|child| Part::Child(child, self.field))
    }
}

impl Model {
    pub fn new() -> Model {
        Model {
            nodes: IdVec::default(),
            packs: IdVec::default(),
            names: vec![String::new()].into(),
            rules: IdVec::default(),
            guest_texts: IdVec::default(),
            is_tree: false,
            name_ids: FxHashMap::from_iter([(String::new(), Name::EMPTY)]),
        }
    }

    /// An empty model that numbers the names as this one does.
    pub fn with_same_names(&self) -> Model {
        Model { names: self.names.clone(), name_ids: self.name_ids.clone(), ..Model::new() }
    }

    /// About the bytes that it takes to read.
    pub fn memory(&self) -> u64 {
        // The tables that find a node again take about as much as the node.
        (2 * self.nodes.bytes() + self.packs.bytes()) as u64
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    pub fn packs_of(&self, id: NodeId) -> &[Pack] {
        let packs = &self.node(id).packs;
        &self.packs.as_slice()[packs.start.index()..packs.end.index()]
    }

    pub fn text(&self, name: Name) -> &str {
        &self.names[name]
    }

    pub fn name(&mut self, text: &str) -> Name {
        self.name_ids.get(text).copied().unwrap_or_else(|| {
            let name = self.names.push(text.to_owned());
            self.name_ids.insert(text.to_owned(), name);
            name
        })
    }

    /// Adds a node that has no packs yet.
    pub fn add(&mut self, kind: Kind, name: Name, extent: Span) -> NodeId {
        let (detail, span, packs) = (Name::EMPTY, extent.clone(), PackId::at(0)..PackId::at(0));
        let (fork, kept, guest) = (None, true, None);
        self.nodes.push(Node { kind, name, detail, extent, span, packs, fork, kept, guest })
    }

    pub fn set_packs(&mut self, id: NodeId, packs: impl IntoIterator<Item = Pack>) {
        let start = self.packs.next_id();
        self.packs.extend(packs);
        self.nodes[id].packs = start..self.packs.next_id();
    }

    /// Gives a symbol node one reading: these children, each with its field.
    pub fn set_children(&mut self, id: NodeId, children: &[(NodeId, Name)]) {
        let mut pack = Pack::default();
        for &(child, field) in children {
            let left = pack.right.map(|_| {
                let list = self.add(Kind::Intermediate, Name::EMPTY, Offset::START..Offset::START);
                self.set_packs(list, [pack]);
                self.nodes[list].fork = pack.left;
                list
            });
            pack = Pack { left, right: Some(child), field, ..Pack::default() };
        }
        self.set_packs(id, [pack]);
        self.nodes[id].fork = pack.left;
    }

    /// The children of a symbol node.
    pub fn row(&self, symbol: NodeId) -> Vec<Part> {
        self.row_before(None, Some(symbol), None)
    }

    /// The children by which `pack` reads the choice of its node.
    pub fn reading(&self, choice: NodeId, pack: &Pack) -> Vec<Part> {
        self.row_before(pack.last(), pack.left, self.node(choice).fork)
    }

    /// The children of `list` that `stop` does not have, and then `last`.
    fn row_before(
        &self,
        last: Option<Part>,
        mut list: Option<NodeId>,
        stop: Option<NodeId>,
    ) -> Vec<Part> {
        let mut row = Vec::from_iter(last);
        while let Some(id) = list.filter(|_| list != stop) {
            row.extend(match self.packs_of(id) {
                [only] => only.last(),
                _ => Some(Part::Choice(id)),
            });
            // With one pack, that is its left child.
            list = self.node(id).fork;
        }
        row.reverse();
        row
    }

    /// The text over which the packs of a node differ.
    pub fn choice_span(&self, id: NodeId) -> Span {
        let Node { fork, span, .. } = self.node(id);
        let start = fork.map_or(span.start, |fork| self.node(fork).extent.end.max(span.start));
        start..span.end.max(start)
    }

    /// Whether a node is the water of a sea, or is called [`WATER`] in its module.
    pub fn is_water(&self, node: &Node) -> bool {
        match node.kind {
            Kind::Symbol | Kind::Token => self.text(node.name).rsplit('.').next() == Some(WATER),
            kind => kind == Kind::Water,
        }
    }

    /// Whether the rules leave more than one of a node's packs.
    pub fn is_ambiguous(&self, id: NodeId) -> bool {
        self.node(id).kept && self.packs_of(id).iter().filter(|it| !it.dropped).nth(1).is_some()
    }
}
