//! A few texts for each token of a grammar.

use std::collections::{BTreeSet, HashMap};

use gll_core::grammar::{Grammar, Op, RuleId, Section};
use gll_core::sentences::{Generator, Random};
use gll_core::spellings::Speller;
use gll_lexer::stream::{Cursor, Lexer, Token};

use crate::parse::Parser;

const MAX_SAMPLES: usize = 12;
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
    let speller = Speller::new(grammar);
    let restricted = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
        Op::Except(..) | Op::NotFollowed(..) | Op::Until(..) => true,
        op => op.operands().iter().any(|&it| known[it]),
    });
    let (mut random, mut tried) = (Random::default(), 0);
    let mut samples = HashMap::new();
    let mut lexers = parser.lexers();
    for id in tokens(grammar) {
        let (rule, mut texts) = (&grammar.rules[id], speller.texts(id, &mut random));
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
    parser.to_builder().recover(false).start(token).build().ok()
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
