//! Every sentence of a generator, by rising length.

use std::collections::BTreeSet;

use gll_core::sentences::{Generator, Node, NodeId, Sentence};
use gll_lexer::IdVec;

/// Of a token's texts, this many take part. Two cover a token that may be empty or not.
const TEXTS: usize = 2;

pub(super) struct Shortest<'a> {
    generator: &'a Generator,
    start: NodeId,
    /// By node: the fewest words around it.
    around: IdVec<NodeId, usize>,
    /// By node and length.
    sentences: IdVec<NodeId, Vec<BTreeSet<Sentence>>>,
    /// How many more words may be handled.
    allowance: usize,
}

impl<'a> Shortest<'a> {
    pub fn new(generator: &'a Generator, start: NodeId, allowance: usize) -> Shortest<'a> {
        let around = generator.contexts(start).iter().map(|&(around, _)| around).collect();
        let sentences = IdVec::filled(Vec::new(), generator.nodes.len());
        Shortest { generator, start, around, sentences, allowance }
    }

    /// The sentences that are one word longer than those of the last call, at first of none; or
    /// `None` if they are too many.
    pub fn next_length(&mut self) -> Option<&BTreeSet<Sentence>> {
        let length = self.sentences[self.start].len();
        self.allowance = self.allowance.checked_sub(self.around.len())?;
        // Each node goes one word further, if there is room for it at all.
        let has_room = |around: &IdVec<NodeId, usize>, node: NodeId| around[node] <= length;
        let mut pending: BTreeSet<NodeId> =
            self.around.ids().filter(|&node| has_room(&self.around, node)).collect();
        pending.iter().for_each(|&node| self.sentences[node].push(BTreeSet::new()));
        while let Some(node) = pending.pop_first() {
            let own = length - self.around[node];
            let found = self.combine(node, own)?;
            if found.len() > self.sentences[node][own].len() {
                self.sentences[node][own] = found;
                let parents = self.generator.parents[node].iter();
                pending.extend(parents.filter(|&&parent| has_room(&self.around, parent)));
            }
        }
        self.sentences[self.start].get(length)
    }

    /// The sentences of one length that the children's known sentences make.
    fn combine(&mut self, node: NodeId, length: usize) -> Option<BTreeSet<Sentence>> {
        let known =
            |node: NodeId, length: usize| self.sentences[node].get(length).into_iter().flatten();
        let any_of =
            |arms: &'a [NodeId]| arms.iter().flat_map(move |&arm| known(arm, length)).cloned();
        let made: Box<dyn Iterator<Item = Sentence>> = match &self.generator.nodes[node] {
            Node::Empty => Box::new((length == 0).then(Vec::new).into_iter()),
            Node::Word(_) => Box::new((length == 1).then(|| vec![node]).into_iter()),
            Node::Choice(arms) => Box::new(any_of(arms)),
            Node::Token(words) => Box::new(any_of(&words[..words.len().min(TEXTS)])),
            &Node::Pair(first, second) => Box::new((0..=length).flat_map(move |cut| {
                known(first, cut).flat_map(move |left| {
                    known(second, length - cut).map(move |right| [&left[..], right].concat())
                })
            })),
        };
        let (mut found, cost) = (BTreeSet::new(), length + 1);
        self.allowance = self.allowance.checked_sub(cost)?;
        for sentence in made {
            self.allowance = self.allowance.checked_sub(cost)?;
            found.insert(sentence);
        }
        Some(found)
    }
}
