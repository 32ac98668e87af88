//! Which nodes have one tree. Every pass over a forest leaves those alone, and so pays for each
//! ambiguity rather than for each node.

use std::ops::Range;

use gll_lexer::{Id, IdVec};
use rustc_hash::FxHashMap;

use super::records::{Child, Forest, IntermediateId, Node, Packed, SymbolId};
use crate::offset::Offset;
use crate::tree::Label;

/// How often a stretch of records that lead to later ones is gone over again.
const ROUNDS: usize = 4;

/// The one tree of a symbol node.
#[derive(Clone, Copy, Debug)]
pub struct Subtree<S> {
    /// Its label.
    pub label: Label,
    /// The state after its children, if it has any.
    pub state: Option<S>,
}

/// A bottom-up automaton over the trees of a forest. It reads each list of children from the left.
pub trait TreeAutomaton {
    /// What it knows of a list.
    type State: Copy;

    /// The state after `packed`, which is `list`'s, given that of its left child, and its right
    /// one if that is a rule. `None` marks the list as if it were a choice.
    fn step(
        &mut self,
        list: IntermediateId,
        packed: Packed,
        left: Option<Self::State>,
        right: Option<Subtree<Self::State>>,
    ) -> Option<Self::State>;
}

impl TreeAutomaton for () {
    type State = ();

    #[inline(always)]
    fn step(
        &mut self,
        _: IntermediateId,
        _: Packed,
        _: Option<()>,
        _: Option<Subtree<()>>,
    ) -> Option<()> {
        Some(())
    }
}

/// The state of a [`TreeAutomaton`] for each list that has no choice in it, at any depth. The
/// others are *marked*. A mark errs on the safe side.
pub struct Marks<S> {
    states: IdVec<IntermediateId, Option<S>>,
    /// The first record that leads to a later one, and the last such later one.
    waiting: Option<(usize, usize)>,
}

impl<S> Default for Marks<S> {
    fn default() -> Self {
        Marks { states: IdVec::default(), waiting: None }
    }
}

impl<S: Copy> Marks<S> {
    /// Runs the automaton over the records that are new.
    pub fn extend(&mut self, forest: &Forest, automaton: &mut impl TreeAutomaton<State = S>) {
        self.run(forest, self.states.len()..forest.len(), automaton);
    }

    /// Runs the automaton over some records, in one pass from first to last.
    pub fn run(
        &mut self,
        forest: &Forest,
        records: Range<usize>,
        automaton: &mut impl TreeAutomaton<State = S>,
    ) {
        self.states.resize(forest.len(), None);
        let mut waiting = self.waiting;
        for index in records {
            if let Some(latest) = self.update(forest, IntermediateId::new(index), automaton) {
                waiting =
                    Some(waiting.map_or((index, latest), |it| (it.0.min(index), it.1.max(latest))));
            }
            if let Some((start, _)) = waiting.take_if(|it| it.1 == index) {
                self.revise(forest, start..index + 1, automaton);
            }
        }
        self.waiting = waiting;
    }

    #[cold]
    fn revise(
        &mut self,
        forest: &Forest,
        records: Range<usize>,
        automaton: &mut impl TreeAutomaton<State = S>,
    ) {
        for _ in 0..ROUNDS {
            let mut changed = false;
            for list in records.clone().map(IntermediateId::new) {
                if self.states[list].is_none() {
                    self.update(forest, list, automaton);
                    changed |= self.states[list].is_some();
                }
            }
            if !changed {
                return;
            }
        }
    }

    /// Works out the state of a list. If that needs a later record, it returns its index.
    #[inline(always)]
    fn update(
        &mut self,
        forest: &Forest,
        list: IntermediateId,
        automaton: &mut impl TreeAutomaton<State = S>,
    ) -> Option<usize> {
        let packed = forest.only_packed(list)?;
        let reading = match packed.child() {
            Child::Rule(symbol) => Some(forest.only_reading(symbol)?),
            _ => None,
        };
        let inner = reading.and_then(|reading| reading.list);
        let (Some(left), Some(state)) = (self.state(packed.left()), self.state(inner)) else {
            let later = [packed.left(), inner]
                .into_iter()
                .flatten()
                .filter(|&it| it > list && self.is_marked(it));
            return later.max().map(Id::index);
        };
        let right = reading.map(|reading| Subtree { label: reading.label, state });
        self.states[list] = automaton.step(list, packed, left, right);
        None
    }

    /// `None` if the list is marked; and inside that, `None` if it is empty.
    #[inline(always)]
    pub fn state(&self, list: Option<IntermediateId>) -> Option<Option<S>> {
        list.map_or(Some(None), |list| self.states.get(list).copied().flatten().map(Some))
    }

    /// Whether a list is marked.
    #[inline(always)]
    pub fn is_marked(&self, list: IntermediateId) -> bool {
        self.state(Some(list)).is_none()
    }

    /// The one tree of a symbol node, unless it is marked.
    #[inline(always)]
    pub fn subtree(&self, forest: &Forest, symbol: SymbolId) -> Option<Subtree<S>> {
        let reading = forest.only_reading(symbol)?;
        Some(Subtree { label: reading.label, state: self.state(reading.list)? })
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.states.bytes()
    }
}

/// The nodes that may have more than one tree.
pub struct Choices {
    marks: Marks<()>,
    /// What [`Choices::skip`] found from a sample of the lists that it passed.
    skips: FxHashMap<IntermediateId, (IntermediateId, Offset)>,
}

impl Choices {
    /// Marks a forest.
    pub fn of(forest: &Forest) -> Choices {
        let mut marks = Marks::default();
        marks.extend(forest, &mut ());
        Choices { marks, skips: FxHashMap::default() }
    }

    /// False only if the node has one tree, or is a token.
    #[inline(always)]
    pub fn holds(&self, forest: &Forest, node: Node) -> bool {
        match node {
            Node::Intermediate(list) => self.marks.is_marked(list),
            Node::Symbol(packed) => {
                packed.symbol().is_some_and(|symbol| self.marks.subtree(forest, symbol).is_none())
            }
        }
    }

    /// A list that ends at `end`, without the last children that have one tree.
    #[inline(always)]
    pub fn skip(
        &mut self,
        forest: &Forest,
        list: IntermediateId,
        end: Offset,
    ) -> (IntermediateId, Offset) {
        // One such child is not worth passing over, for each of the many that may have the list.
        match self.shorter(forest, list).and_then(|it| self.shorter(forest, it.0)) {
            Some(shorter) => self.skip_on(forest, shorter),
            None => (list, end),
        }
    }

    #[inline(always)]
    fn shorter(&self, forest: &Forest, list: IntermediateId) -> Option<(IntermediateId, Offset)> {
        let packed =
            forest.only_packed(list).filter(|&it| !self.holds(forest, Node::Symbol(it)))?;
        Some((packed.left()?, packed.start()))
    }

    fn skip_on(
        &mut self,
        forest: &Forest,
        mut found: (IntermediateId, Offset),
    ) -> (IntermediateId, Offset) {
        let mut passed = Vec::new();
        while let Some(shorter) = self.shorter(forest, found.0) {
            // One list in 64, by a Fibonacci hash.
            if (found.0.index() as u32).wrapping_mul(0x9E37_79B9) >> 26 == 0 {
                if let Some(&known) = self.skips.get(&found.0) {
                    found = known;
                    break;
                }
                passed.push(found.0);
            }
            found = shorter;
        }
        self.skips.extend(passed.into_iter().map(|list| (list, found)));
        found
    }
}
