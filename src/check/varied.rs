//! Random sentences that vary each part of a grammar in turn, so that the parts far from the start
//! get as many tries as those near it.
//!
//! A part needs words around it. The fewest that the generator knows of may be ones that a lookahead
//! or a context refuses, so those from sentences that did parse are used as well.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use gll_core::sentences::{Derivation, Generator, MAX_WORDS, Node, NodeId, Random};
use gll_lexer::IdVec;

/// Chance adds fewer words than this to a sentence.
const SPARE_WORDS: usize = 24;

/// A sentence that parsed, and the words in it that one choice made.
#[derive(Clone)]
struct Frame(Rc<[NodeId]>, Range<usize>);

impl Frame {
    fn words_around(&self) -> usize {
        self.0.len() - self.1.len()
    }
}

pub(super) struct Varied<'a> {
    generator: &'a Generator,
    contexts: IdVec<NodeId, (usize, NodeId)>,
    /// Each arm of each choice, with that choice.
    parts: Vec<(NodeId, NodeId)>,
    turn: usize,
    /// By choice: its smallest frame, and its latest that is not much larger.
    frames: HashMap<NodeId, [Frame; 2]>,
    random: Random,
}

impl<'a> Varied<'a> {
    pub fn new(generator: &'a Generator, start: NodeId) -> Varied<'a> {
        let contexts = generator.contexts(start);
        let mut parts = Vec::new();
        for (id, node) in generator.nodes.pairs() {
            if let Node::Choice(arms) = node
                && (arms.len() > 1 || id == start)
            {
                parts.extend(arms.iter().map(|&arm| (id, arm)));
            }
        }
        parts.retain(|&(id, arm)| contexts[id].0.saturating_add(generator.least[arm]) <= MAX_WORDS);
        Varied {
            generator,
            contexts,
            parts,
            turn: 0,
            frames: HashMap::new(),
            random: Random::default(),
        }
    }

    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// `None` if the grammar has no sentence of a bearable length.
    pub fn next_sentence(&mut self) -> Option<Derivation> {
        let (choice, arm) = self.parts[self.turn.checked_rem(self.parts.len())?];
        self.turn += 1;
        let frames = self.frames.get(&choice);
        let frame = frames.and_then(|frames| frames.get(self.random.below(3)).cloned());
        let Frame(words, hole) = frame.unwrap_or_else(|| self.shortest_frame(choice));
        let mut sentence = Derivation {
            words: words[..hole.start].to_vec(),
            spans: Vec::new(),
            favourite: Some(arm),
        };
        let spare = self.random.below(SPARE_WORDS);
        self.generator.derive(arm, spare, &mut self.random, &mut sentence);
        sentence.spans.push((choice, hole.start..sentence.words.len()));
        sentence.words.extend(&words[hole.end..]);
        Some(sentence)
    }

    /// Notes that `sentence` parsed.
    pub fn learn(&mut self, sentence: Derivation) {
        let words: Rc<[NodeId]> = sentence.words.into();
        for (choice, span) in sentence.spans {
            let frame = Frame(words.clone(), span);
            let known = self.frames.entry(choice);
            let [smallest, latest] = known.or_insert_with(|| [frame.clone(), frame.clone()]);
            if frame.words_around() < smallest.words_around() {
                *smallest = frame;
            } else if frame.words_around() <= smallest.words_around() + SPARE_WORDS {
                *latest = frame;
            }
        }
    }

    fn shortest_frame(&mut self, mut node: NodeId) -> Frame {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        // The start is its own parent.
        while self.contexts[node].1 != node {
            let parent = self.contexts[node].1;
            match self.generator.nodes[parent] {
                Node::Pair(first, second) if first == node => after.push(second),
                Node::Pair(first, _) => before.push(first),
                _ => {}
            }
            node = parent;
        }
        let mut frame = Derivation::default();
        for &node in before.iter().rev() {
            self.generator.derive(node, 0, &mut self.random, &mut frame);
        }
        let hole = frame.words.len();
        for &node in &after {
            self.generator.derive(node, 0, &mut self.random, &mut frame);
        }
        Frame(frame.words.into(), hole..hole)
    }
}
