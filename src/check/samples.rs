//! A few texts for each token of a grammar.

use std::collections::{BTreeSet, HashMap};

use gll_core::grammar::{Grammar, Op, RuleId, Section};
use gll_lexer::CharSet;
use gll_lexer::stream::{Cursor, Lexer, Token};

use super::sentences::{Derivation, Generator, Random};
use super::tokens::lexers;
use crate::parse::Parser;

/// Characters that read well in an example, the best first.
const PLAIN: &str = "a1bxA0_";
const ROUNDS: usize = 120;
const MAX_SAMPLES: usize = 12;
const MAX_PIECES: usize = 1000;
/// Trying a token's texts takes a parser for that token, so only this many get one.
const MAX_TRIED: usize = 64;

/// A generator whose words are whole tokens.
pub(super) fn generator(parser: &Parser, grammar: &Grammar) -> Generator {
    let samples = samples(parser, grammar);
    Generator::new(grammar, |expr| match grammar.op(expr) {
        Op::Rule(rule) => samples.get(rule).cloned(),
        // With one text for a table, whatever is looked up has been stored.
        Op::Symbol(table, _) | Op::Match(table) => {
            Some(samples.get(&grammar.rule_of(*table)?)?.iter().take(1).cloned().collect())
        }
        _ => None,
    })
}

fn samples(parser: &Parser, grammar: &Grammar) -> HashMap<RuleId, Vec<String>> {
    let pieces = Generator::new(grammar, |expr| match grammar.op(expr) {
        Op::Class(set) => Some(characters(set)),
        _ => None,
    });
    let restricted = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
        Op::Except(..) | Op::NotFollowed(..) | Op::Until(..) => true,
        op => op.operands().iter().any(|&it| known[it]),
    });
    let (mut random, mut tried) = (Random::new(), 0);
    let mut samples = HashMap::new();
    let mut lexers = lexers(parser);
    for id in tokens(grammar) {
        let (rule, node) = (&grammar.rules[id], pieces.rule(id));
        let rounds = if pieces.least[node] <= MAX_PIECES { ROUNDS } else { 0 };
        let derive = |round: usize| {
            let mut sentence = Derivation::default();
            pieces.derive(node, round % 5, &mut random, &mut sentence);
            pieces.spell(&sentence.words, |_, _| false)
        };
        let mut texts: Vec<String> = (0..rounds).map(derive).collect();
        texts.sort_by_cached_key(|text| plainness(text));
        texts.dedup();
        if let Some(vocabulary) = grammar.vocabulary_of(id) {
            keep_matches(&mut texts, |text| is_read_as(&mut lexers[vocabulary], text, id));
        } else if tried < MAX_TRIED && rule.alternatives.iter().any(|it| restricted[it.body]) {
            tried += 1;
            if let Some(parser) = token_parser(parser, &rule.name) {
                keep_matches(&mut texts, |text| parser.parse(text).tree().is_ok());
            }
        }
        texts.truncate(MAX_SAMPLES);
        samples.insert(id, texts);
    }
    samples
}

/// The lexical rules that context-free rules name.
fn tokens(grammar: &Grammar) -> BTreeSet<RuleId> {
    let callers = grammar.rules.iter().filter(|rule| rule.section == Section::ContextFree);
    let bodies = callers.flat_map(|rule| &rule.alternatives);
    let named = bodies.flat_map(|it| grammar.walk(it.body, Op::operands));
    let rules = named.filter_map(|expr| grammar.rule_of(expr));
    rules.filter(|&rule| grammar.rules[rule].section != Section::ContextFree).collect()
}

/// A parser for one token of `parser`'s grammar.
pub(super) fn token_parser(parser: &Parser, token: &str) -> Option<Parser> {
    parser.to_builder().start(token).build().ok()
}

/// If no text matches alone, the token needs something around it, and all are kept.
fn keep_matches(texts: &mut Vec<String>, mut is_match: impl FnMut(&str) -> bool) {
    let matches: Vec<String> = texts.iter().filter(|text| is_match(text)).cloned().collect();
    if !matches.is_empty() {
        *texts = matches;
    }
}

/// Whether the first match of an ANTLR grammar's lexer is the whole text, as a token of this type.
fn is_read_as(lexer: &mut Lexer<RuleId>, text: &str, kind: RuleId) -> bool {
    let (cursor, mut tokens) = (&mut Cursor::new(0), Vec::new());
    lexer.read(text, cursor, (1, u64::MAX), &|_, _, _| true, &mut tokens).is_ok()
        && tokens == [Token { kind, start: 0, end: text.len() as u32 }]
}

fn plainness(text: &str) -> (usize, Vec<(usize, bool, char)>) {
    let rank = |c: char| (PLAIN.find(c).unwrap_or(PLAIN.len()), !c.is_ascii_graphic(), c);
    (text.chars().count(), text.chars().map(rank).collect())
}

fn characters(set: &CharSet) -> Vec<String> {
    let ends = set.ranges().iter().take(MAX_SAMPLES).flat_map(|&(first, last)| [first, last]);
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
