//! The walk over a forest: each node once, after its children, with each cycle kept together.

use std::ops::Range;

use gll_lexer::{Id, IdVec, id};

use super::records::{Forest, IntermediateId, Node, Packed, Placed, SymbolId};
use crate::limits::{Meter, Stop};
use crate::offset::Offset;
use crate::tables::EdgeId;

id! {
    /// The place of a node in the order in which a [`Walk`] leaves them.
    pub struct PlaceId;
}

/// A node, and the position at which it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reached {
    /// The node.
    pub node: Node,
    /// The position after it and its layout.
    pub end: Offset,
}

impl From<Placed> for Reached {
    fn from(placed: Placed) -> Reached {
        Reached { node: Node::Symbol(placed.packed), end: placed.end }
    }
}

impl Reached {
    /// Visits each way to read it: the packed node, if it is a list, and its two children.
    #[inline(always)]
    pub fn ways(self, forest: &Forest, visit: impl FnMut(Option<Packed>, [Option<Reached>; 2])) {
        self.ways_unless(forest, |_, _| false, visit);
    }

    /// [`Reached::ways`], perhaps without some whose children `is_known` accepts.
    #[inline(always)]
    fn ways_unless(
        self,
        forest: &Forest,
        is_known: impl Fn(Option<IntermediateId>, SymbolId) -> bool + Clone,
        mut visit: impl FnMut(Option<Packed>, [Option<Reached>; 2]),
    ) {
        let list = |list: Option<_>, end| Some(Reached { node: Node::Intermediate(list?), end });
        match self.node {
            Node::Intermediate(own) => forest.packed_unless(own, is_known).for_each(|packed| {
                let right = packed.symbol().map(|_| Reached { node: Node::Symbol(packed), ..self });
                visit(Some(packed), [list(packed.left(), packed.start()), right])
            }),
            Node::Symbol(packed) => {
                for reading in packed.symbol().into_iter().flat_map(|it| forest.readings(it)) {
                    visit(None, [list(reading.list, self.end), None])
                }
            }
        }
    }
}

/// What a [`Walk`] does at the nodes.
pub trait Visitor {
    /// What ends the walk early.
    type Error;

    /// Whether nodes are to be left, which takes memory for the whole path down to each.
    const LEAVES: bool = true;

    /// Passes the children that are to be visited to `visit`.
    fn enter(
        &mut self,
        node: Reached,
        places: &Places,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Self::Error>;

    /// Takes the nodes of a strongly connected component, whose other children have been left.
    /// They are the ones that were entered last, of those not yet left.
    fn leave(
        &mut self,
        _component: &[Reached],
        _is_cycle: bool,
        _places: &Places,
    ) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// In a mark: the node has not been left, and the rest is its number in preorder.
const OPEN: u32 = 1 << 31;

/// The [`PlaceId`] of each node that has been left.
#[derive(Default)]
pub struct Places {
    /// 0 for a node that has not been entered, and a place plus 1 for one that has been left.
    marks: Vec<u32>,
}

/// Where a node's mark is. A symbol node without children has none, and is never visited.
#[inline(always)]
fn key(node: Node) -> Option<usize> {
    match node {
        Node::Intermediate(list) => Some(2 * list.index()),
        Node::Symbol(packed) => Some(2 * packed.symbol()?.index()? + 1),
    }
}

impl Places {
    /// The place of a node, if it has been left.
    #[inline(always)]
    pub fn get(&self, node: Node) -> Option<PlaceId> {
        let mark = self.mark(key(node)?);
        (mark != 0 && mark & OPEN == 0).then(|| PlaceId::new(mark as usize - 1))
    }

    /// Whether the two children of a packed node have been left.
    #[inline(always)]
    fn has_both(&self, left: Option<IntermediateId>, right: SymbolId) -> bool {
        let right = Packed::rule(EdgeId::at(0), None, right, Offset::START);
        left.is_none_or(|it| self.get(Node::Intermediate(it)).is_some())
            && self.get(Node::Symbol(right)).is_some()
    }

    #[inline(always)]
    fn mark(&self, key: usize) -> u32 {
        self.marks.get(key).copied().unwrap_or(0)
    }

    #[inline]
    fn set(&mut self, key: usize, mark: u32) {
        if key >= self.marks.len() {
            self.marks.resize(key + key / 16 + 1, 0);
        }
        self.marks[key] = mark;
    }
}

/// The first node of a component that is not complete.
struct Head {
    mark: u32,
    /// How many nodes were waiting for their components before it.
    waiting: usize,
    is_cycle: bool,
}

/// Gabow's path-based algorithm for strongly connected components, on explicit stacks.
#[derive(Default)]
pub struct Walk {
    places: Places,
    /// Each with whether it is to be left, rather than entered.
    stack: Vec<(Reached, bool)>,
    heads: Vec<Head>,
    waiting: Vec<Reached>,
    entered: u32,
    left: u32,
}

impl Walk {
    /// A walk over `forest`, which may grow meanwhile.
    pub fn new(forest: &Forest) -> Walk {
        // Zeroed pages cost nothing until they are touched.
        Walk { places: Places { marks: vec![0; 2 * forest.len()] }, ..Walk::default() }
    }

    /// Where the nodes are that it has left.
    pub fn places(&self) -> &Places {
        &self.places
    }

    /// Visits what `root` leads to, but for the nodes that an earlier call has visited.
    pub fn visit<V: Visitor>(&mut self, root: Reached, visitor: &mut V) -> Result<(), V::Error> {
        self.stack.push((root, false));
        while let Some((reached, is_leaving)) = self.stack.pop() {
            let Some(own) = key(reached.node) else { continue };
            let mark = self.places.mark(own);
            if is_leaving {
                self.waiting.push(reached);
                if let Some(head) = self.heads.pop_if(|head| head.mark == mark) {
                    self.complete(head, visitor)?;
                }
            } else if mark & OPEN != 0 {
                while self.heads.pop_if(|head| head.mark > mark).is_some() {}
                self.heads.last_mut().into_iter().for_each(|head| head.is_cycle = true);
            } else if mark == 0 {
                self.entered += 1;
                let (mark, waiting) = (OPEN | self.entered, self.waiting.len());
                self.places.set(own, mark);
                if V::LEAVES {
                    self.heads.push(Head { mark, waiting, is_cycle: false });
                    self.stack.push((reached, true));
                }
                visitor.enter(reached, &self.places, &mut |child: Reached| {
                    if self.places.get(child.node).is_none() {
                        self.stack.push((child, false));
                    }
                })?;
            }
        }
        Ok(())
    }

    fn complete<V: Visitor>(&mut self, head: Head, visitor: &mut V) -> Result<(), V::Error> {
        let component = &self.waiting[head.waiting..];
        for own in component.iter().filter_map(|member| key(member.node)) {
            self.left += 1;
            self.places.set(own, self.left);
        }
        visitor.leave(component, head.is_cycle, &self.places)?;
        self.waiting.truncate(head.waiting);
        Ok(())
    }
}

/// The result of a [`Walk`].
pub struct Order {
    /// The nodes. Only on a cycle does a child come later than its parent.
    pub nodes: IdVec<PlaceId, Reached>,
    /// The stretches of `nodes` that are cycles, in order.
    pub cycles: Vec<Range<PlaceId>>,
    /// Where each node is in `nodes`.
    pub places: Places,
}

struct Lister<'a, 'b, F> {
    forest: &'a Forest,
    follow: F,
    meter: &'a mut Meter<'b>,
    order: Order,
}

impl<F: FnMut(Reached) -> Option<Reached>> Visitor for Lister<'_, '_, F> {
    type Error = Stop;

    #[inline]
    fn enter(
        &mut self,
        node: Reached,
        places: &Places,
        visit: &mut impl FnMut(Reached),
    ) -> Result<(), Stop> {
        let mut steps = 0;
        node.ways_unless(
            self.forest,
            |left, right| places.has_both(left, right),
            |_, [left, right]| {
                steps += 1;
                left.and_then(&mut self.follow).into_iter().for_each(&mut *visit);
                right.and_then(&mut self.follow).into_iter().for_each(&mut *visit);
            },
        );
        self.meter.spend(steps, 3 * size_of::<Reached>())
    }

    fn leave(&mut self, component: &[Reached], is_cycle: bool, _: &Places) -> Result<(), Stop> {
        let Order { nodes, cycles, .. } = &mut self.order;
        let first = nodes.next_id();
        nodes.extend_from_slice(component);
        cycles.extend(is_cycle.then(|| first..nodes.next_id()));
        Ok(())
    }
}

impl Order {
    /// The nodes under `roots`. `follow` may pass over a node, or put another in its place.
    pub fn of(
        forest: &Forest,
        roots: impl IntoIterator<Item = Reached>,
        follow: impl FnMut(Reached) -> Option<Reached>,
        meter: &mut Meter<'_>,
    ) -> Result<Order, Stop> {
        let order =
            Order { nodes: IdVec::default(), cycles: Vec::new(), places: Places::default() };
        let (mut walk, mut lister) = (Walk::new(forest), Lister { forest, follow, meter, order });
        for root in roots {
            if let Some(root) = (lister.follow)(root) {
                walk.visit(root, &mut lister)?;
            }
        }
        Ok(Order { places: walk.places, ..lister.order })
    }

    /// The cycle that the node at `place` lies on.
    pub fn cycle(&self, place: PlaceId) -> Option<Range<PlaceId>> {
        let next = self.cycles.partition_point(|cycle| cycle.end <= place);
        self.cycles.get(next).filter(|cycle| cycle.contains(&place)).cloned()
    }
}
