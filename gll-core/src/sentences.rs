//! A grammar as a generator of sentences.
//!
//! Lookahead, restrictions, contexts and precedence are left out, so it makes more than the grammar
//! accepts. The parser has the last word on each sentence.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use gll_lexer::{Id, IdVec, id, ids};

use crate::grammar::{Column, ExprId, Grammar, Op, RuleId, Times};

/// The length of what matches nothing.
pub const NEVER: usize = usize::MAX;

/// No sentence is longer, but for what chance adds.
pub const MAX_WORDS: usize = 200;

id! {
    /// One of [`Generator::nodes`]. The grammar's expressions come first, then its rules.
    pub struct NodeId;
}

/// The node of an expression.
pub fn node_of(expr: ExprId) -> NodeId {
    NodeId::new(expr.index())
}

/// Each word is the number of its [`Node::Word`].
pub type Sentence = Vec<NodeId>;

/// A sentence, and the words in it that each choice with several arms made.
#[derive(Default)]
pub struct Derivation {
    /// The sentence.
    pub words: Sentence,
    /// Each such choice, with its words.
    pub spans: Vec<(NodeId, Range<usize>)>,
    /// An arm to take often, since a form nested in itself is the usual cause of an ambiguity.
    pub favourite: Option<NodeId>,
}

/// What a sentence is made of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Word {
    /// A token, or a part of one.
    Text(String),
    /// A line break that suits `<indent>`, `<align>` or `<dedent>`.
    Break(Column),
}

/// An expression, as far as it makes words.
pub enum Node {
    /// No word.
    Empty,
    /// One word.
    Word(Word),
    /// One after the other.
    Pair(NodeId, NodeId),
    /// Any one of these.
    Choice(Vec<NodeId>),
    /// One of these words, which all mean the same to the grammar. The first is the plainest.
    Token(Vec<NodeId>),
}

impl Node {
    /// What it is made of.
    pub fn children(&self) -> Vec<NodeId> {
        match self {
            Node::Empty | Node::Word(_) => Vec::new(),
            Node::Pair(first, second) => vec![*first, *second],
            Node::Choice(all) | Node::Token(all) => all.clone(),
        }
    }
}

/// Makes the sentences of a grammar.
pub struct Generator {
    /// What it is made of.
    pub nodes: IdVec<NodeId, Node>,
    /// By node: those that have it as a child.
    pub parents: IdVec<NodeId, Vec<NodeId>>,
    /// By node: the number of words in its shortest sentence.
    pub least: IdVec<NodeId, usize>,
    /// By choice or token: the child that gives that sentence. Following them always ends.
    cheapest: IdVec<NodeId, NodeId>,
    words: HashMap<Word, NodeId>,
    rules: Range<NodeId>,
}

impl Generator {
    /// `texts` says which expressions are tokens, and gives texts for them.
    pub fn new(grammar: &Grammar, texts: impl Fn(ExprId) -> Option<Vec<String>>) -> Generator {
        let first_rule = node_of(grammar.exprs.next_id());
        let mut this = Generator {
            nodes: grammar.exprs.ids().map(|_| Node::Empty).collect(),
            parents: IdVec::default(),
            least: IdVec::default(),
            cheapest: IdVec::default(),
            words: HashMap::new(),
            rules: first_rule..first_rule.plus(grammar.rules.len()),
        };
        for rule in &grammar.rules {
            this.add(Node::Choice(rule.alternatives.iter().map(|it| node_of(it.body)).collect()));
        }
        for expr in grammar.exprs.ids() {
            this.nodes[node_of(expr)] = match texts(expr) {
                Some(texts) => {
                    Node::Token(texts.into_iter().map(|it| this.word(Word::Text(it))).collect())
                }
                None => this.translate(grammar.op(expr)),
            };
        }
        this.measure();
        this
    }

    /// The node of a rule.
    pub fn rule(&self, rule: RuleId) -> NodeId {
        self.rules.start.plus(rule.index())
    }

    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node)
    }

    fn word(&mut self, word: Word) -> NodeId {
        let nodes = &mut self.nodes;
        *self.words.entry(word).or_insert_with_key(|word| nodes.push(Node::Word(word.clone())))
    }

    fn star(&mut self, body: NodeId) -> NodeId {
        let (empty, more) = (self.add(Node::Empty), self.add(Node::Empty));
        let star = self.add(Node::Choice(vec![empty, more]));
        self.nodes[more] = Node::Pair(body, star);
        star
    }

    fn translate(&mut self, op: &Op) -> Node {
        let just = |node| Node::Choice(vec![node]);
        match *op {
            Op::Rule(rule) => just(self.rule(rule)),
            Op::Literal(ref text, _) if text.is_empty() => Node::Empty,
            Op::Literal(ref text, _) => just(self.word(Word::Text(text.clone()))),
            Op::Error(_) => Node::Choice(Vec::new()),
            Op::Column(Column::Onside) => Node::Empty,
            Op::Column(column) => just(self.word(Word::Break(column))),
            Op::Seq(ref items) => items
                .iter()
                .rev()
                .fold(Node::Empty, |rest, &item| Node::Pair(node_of(item), self.add(rest))),
            Op::Choice(ref arms) | Op::Ordered(ref arms) => {
                Node::Choice(arms.iter().copied().map(node_of).collect())
            }
            Op::Repeat(body, Times::Optional) => {
                Node::Choice(vec![self.add(Node::Empty), node_of(body)])
            }
            Op::Repeat(body, Times::Any) => just(self.star(node_of(body))),
            Op::Repeat(body, Times::Many) => Node::Pair(node_of(body), self.star(node_of(body))),
            Op::Separated { item, separator, .. } => {
                let again = self.add(Node::Pair(node_of(separator), node_of(item)));
                Node::Pair(node_of(item), self.star(again))
            }
            Op::Until(body, end) => Node::Pair(self.star(node_of(body)), node_of(end)),
            Op::Sea(island) => {
                let water = self.word(Word::Text("?".to_owned()));
                let water = self.star(water);
                Node::Pair(water, self.add(Node::Pair(node_of(island), water)))
            }
            Op::Recover(inner, _) | Op::Match(inner) => just(node_of(inner)),
            _ => op.wrapped().map(node_of).map_or(Node::Empty, just),
        }
    }

    /// Knuth's extension of Dijkstra's algorithm to grammars.
    fn measure(&mut self) {
        let count = self.nodes.len();
        (self.parents, self.least) =
            (IdVec::filled(Vec::new(), count), IdVec::filled(NEVER, count));
        self.cheapest = self.nodes.ids().collect();
        let mut queue = BinaryHeap::new();
        for (id, node) in self.nodes.pairs() {
            node.children().into_iter().for_each(|child| self.parents[child].push(id));
            match node {
                Node::Empty => queue.push(Reverse((0, id, id))),
                Node::Word(_) => queue.push(Reverse((1, id, id))),
                _ => {}
            }
        }
        while let Some(Reverse((length, id, child))) = queue.pop() {
            if self.least[id] != NEVER || length == NEVER {
                continue;
            }
            self.least[id] = length;
            self.cheapest[id] =
                if let Node::Token(words) = &self.nodes[id] { words[0] } else { child };
            for &parent in &self.parents[id] {
                let length = match self.nodes[parent] {
                    Node::Pair(first, second) => {
                        self.least[first].saturating_add(self.least[second])
                    }
                    _ => length,
                };
                queue.push(Reverse((length, parent, id)));
            }
        }
    }

    /// Appends a sentence of `node`, whose shortest must be of a bearable length. It is the shortest
    /// but for random choices that add up to `spare` words.
    pub fn derive(
        &self,
        node: NodeId,
        mut spare: usize,
        random: &mut Random,
        out: &mut Derivation,
    ) {
        // Choices that add no word are counted too, or a cycle could go on for ever.
        let mut whims = 8 * spare;
        // In eighths. A bold sentence spends its words early, and a timid one spreads them.
        let boldness = 1 + random.below(6);
        // A choice comes back with its start once its arm is done.
        let mut pending = vec![(node, None)];
        while let Some((node, start)) = pending.pop() {
            if let Some(start) = start {
                out.spans.push((node, start..out.words.len()));
                continue;
            }
            match &self.nodes[node] {
                _ if whims == 0 && self.least[node] == 0 => {}
                Node::Empty => {}
                Node::Word(_) => out.words.push(node),
                Node::Pair(first, second) => {
                    whims -= usize::from(whims > 0 && self.least[node] == 0);
                    pending.extend([(*second, None), (*first, None)]);
                }
                Node::Choice(arms) | Node::Token(arms) => {
                    let favourite =
                        out.favourite.filter(|it| random.below(2) == 0 && arms.contains(it));
                    let arm = favourite.unwrap_or_else(|| arms[random.below(arms.len())]);
                    let cost = self.least[arm] - self.least[node];
                    let is_token = matches!(self.nodes[node], Node::Token(_));
                    let odds = if is_token { 1 } else { boldness };
                    if arms.len() > 1 && !is_token {
                        pending.push((node, Some(out.words.len())));
                    }
                    if whims > 0 && arms.len() > 1 && cost <= spare && random.below(8) < odds {
                        (whims, spare) = (whims - 1, spare - cost);
                        pending.push((arm, None));
                    } else {
                        pending.push((self.cheapest[node], None));
                    }
                }
            }
        }
    }

    /// The words that are a rule's shortest sentence by themselves.
    pub fn lone_words(&self) -> Sentence {
        let mut words = Derivation::default();
        for rule in ids(self.rules.clone()).filter(|&rule| self.least[rule] == 1) {
            self.derive(rule, 0, &mut Random::default(), &mut words);
        }
        words.words
    }

    /// By node: the fewest words around it in a sentence of `start`, and its parent there.
    pub fn contexts(&self, start: NodeId) -> IdVec<NodeId, (usize, NodeId)> {
        let mut contexts = IdVec::filled((NEVER, start), self.nodes.len());
        let mut queue = BinaryHeap::from([Reverse((0, start, start))]);
        while let Some(Reverse((around, node, parent))) = queue.pop() {
            if contexts[node].0 != NEVER || around == NEVER || self.least[node] == NEVER {
                continue;
            }
            contexts[node] = (around, parent);
            match self.nodes[node] {
                Node::Pair(first, second) => {
                    let beside = |other: NodeId| around.saturating_add(self.least[other]);
                    queue.push(Reverse((beside(second), first, node)));
                    queue.push(Reverse((beside(first), second, node)));
                }
                ref other => {
                    queue
                        .extend(other.children().into_iter().map(|it| Reverse((around, it, node))));
                }
            }
        }
        contexts
    }

    /// The text of a sentence, with a space wherever `apart` wants one between two characters.
    pub fn spell(&self, sentence: &[NodeId], apart: fn(char, char) -> bool) -> String {
        let (mut text, mut level, mut breaks) = (String::new(), 0_usize, false);
        for &word in sentence {
            match &self.nodes[word] {
                Node::Word(Word::Text(word)) => {
                    let meeting = text.chars().next_back().zip(word.chars().next());
                    if std::mem::take(&mut breaks) && meeting.is_some() {
                        text.extend(text.chars().next_back().filter(|&c| c != '\n').map(|_| '\n'));
                        text.push_str(&" ".repeat(level));
                    } else if meeting.is_some_and(|(last, first)| apart(last, first)) {
                        text.push(' ');
                    }
                    text.push_str(word);
                }
                Node::Word(Word::Break(Column::Indent)) => (level, breaks) = (level + 1, true),
                Node::Word(Word::Break(Column::Dedent)) => {
                    (level, breaks) = (level.saturating_sub(1), true);
                }
                _ => breaks = true,
            }
        }
        text
    }
}

/// Xorshift with a fixed seed: a search gives the same answer each time.
pub struct Random(u64);

impl Default for Random {
    fn default() -> Random {
        Random(0x9E37_79B9_7F4A_7C15)
    }
}

impl Random {
    /// A number that is less than `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        ((self.0 >> 11) % bound as u64) as usize
    }
}
