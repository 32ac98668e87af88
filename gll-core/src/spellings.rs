//! Texts for the tokens of a grammar, the plainest first.

use gll_lexer::CharSet;

use crate::grammar::{Grammar, Op, RuleId};
use crate::sentences::{Derivation, Generator, Random};

/// Characters that read well in an example, the best first.
const PLAIN: &str = "a1bxA0_";
const ROUNDS: usize = 120;
/// Of a class of characters, so many ranges take part.
const MAX_RANGES: usize = 12;
const MAX_PIECES: usize = 1000;

/// Makes texts from the lexical rules of one grammar.
pub struct Speller(Generator);

impl Speller {
    /// The speller for a grammar.
    pub fn new(grammar: &Grammar) -> Speller {
        Speller(Generator::new(grammar, |expr| match grammar.op(expr) {
            Op::Class(set) => Some(characters(set)),
            _ => None,
        }))
    }

    /// Some texts that a lexical rule matches, unless its restrictions or another token forbid it.
    pub fn texts(&self, rule: RuleId, random: &mut Random) -> Vec<String> {
        let (pieces, node) = (&self.0, self.0.rule(rule));
        let rounds = if pieces.least[node] <= MAX_PIECES { ROUNDS } else { 0 };
        let derive = |round: usize| {
            let mut sentence = Derivation::default();
            pieces.derive(node, round % 5, random, &mut sentence);
            pieces.spell(&sentence.words, |_, _| false)
        };
        let mut texts: Vec<String> = (0..rounds).map(derive).collect();
        texts.sort_by_cached_key(|text| plainness(text));
        texts.dedup();
        texts
    }
}

fn plainness(text: &str) -> (usize, Vec<(usize, bool, char)>) {
    let rank = |c: char| (PLAIN.find(c).unwrap_or(PLAIN.len()), !c.is_ascii_graphic(), c);
    (text.chars().count(), text.chars().map(rank).collect())
}

fn characters(set: &CharSet) -> Vec<String> {
    let ends = set.ranges().iter().take(MAX_RANGES).flat_map(|&(first, last)| [first, last]);
    let candidates = PLAIN.chars().chain(ends).filter(|&c| set.contains(c));
    let mut texts: Vec<String> = candidates.map(String::from).collect();
    texts.sort_by_cached_key(|text| plainness(text));
    texts.dedup();
    let readable = texts.iter().take_while(|it| it.bytes().all(|byte| byte.is_ascii_graphic()));
    match readable.count() {
        0 => texts,
        count => texts[..count].to_vec(),
    }
}
