//! Seeded comparisons of the engine, with its fast paths on and off, with models that list every
//! tree by brute force. The models follow the manual, and use nothing of the engine.
//!
//! `GLL_ROUNDS=50` makes each test try fifty times as many cases. `--show-output` shows how many of
//! them had no answer to compare.

mod antlr;
mod contexts;
mod filter;
mod grammar;
mod interpreter;
mod labels;
mod operators;
mod patterns;
mod pruning;
mod recovery;
mod removals;
mod seas;
mod tally;
mod tokens;
mod trees;

use gll_islands::{Builder, Limit, Parse, Parser, Tree};

use self::tally::{Tally, Unknown};
use crate::support::{Random, assert_lossless};

/// A generator for each of `count` cases.
fn cases(count: u64) -> impl Iterator<Item = Random> {
    let rounds = std::env::var("GLL_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (1..=count * rounds).map(|seed| Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)))
}

/// One grammar and its rules, with the fast paths on and off.
struct Pair<'a> {
    parsers: [Parser; 2],
    text: String,
    tally: &'a Tally,
}

/// What an input comes to.
#[derive(Debug, PartialEq)]
struct Answer {
    count: String,
    tree: Option<String>,
    /// Where each diagnostic is, and what it expected.
    errors: Vec<String>,
}

impl Answer {
    /// `None` if a limit was reached.
    fn of(parse: &Parse) -> Option<Answer> {
        parse.recovered_tree().inspect(|tree| assert_lossless(tree));
        let errors = parse.diagnostics().iter().map(|error| {
            let expected: Vec<_> = error.expected().collect();
            format!("{:?} {:?} {expected:?}", error.kind(), error.position())
        });
        Some(Answer {
            count: parse.count().ok()?.to_string(),
            tree: parse.recovered_tree().map(ToString::to_string),
            errors: errors.collect(),
        })
    }
}

impl<'a> Pair<'a> {
    /// `None` if the grammar is refused for its left recursion or its size.
    fn new(grammar: &str, rules: &str, tally: &'a Tally) -> Option<Pair<'a>> {
        Pair::of(
            Parser::builder().grammar(grammar).rules(rules),
            format!("{grammar}\n{rules}"),
            tally,
        )
    }

    /// The same for any builder. `text` shows its files.
    fn of(builder: Builder, text: String, tally: &'a Tally) -> Option<Pair<'a>> {
        // A rule that stores an empty name over and over has endless contexts.
        let builder = builder.limit(Limit::Contexts, 200);
        let fast = builder.build().inspect_err(|error| {
            let says = |words| error.to_string().contains(words);
            assert!(
                ["reaches itself", "automat", "can be empty", "may read nothing"]
                    .map(says)
                    .contains(&true),
                "{error}\n{text}"
            );
        });
        tally.count(Unknown::Refused, fast.is_err());
        let parsers = [fast.ok()?, builder.fast_paths(false).build().unwrap()];
        Some(Pair { parsers, text, tally })
    }

    /// The answer, on which the two must agree, and the parses that gave it. A fast path may
    /// avoid a limit, but not cause one.
    fn parse(&self, input: &str) -> Option<(Answer, Vec<Parse>)> {
        let mut parses = Vec::from(self.parsers.each_ref().map(|parser| parser.parse(input)));
        let (fast, plain) = (Answer::of(&parses[0]), Answer::of(&parses[1]));
        self.tally.count(Unknown::Limited, fast.is_none());
        if self.tally.count(Unknown::PlainLimited, fast.is_some() && plain.is_none()) {
            parses.pop();
        } else {
            assert_eq!(fast, plain, "fast and plain differ on {input:?} under\n{}", self.text);
        }
        Some((fast?, parses))
    }

    /// `None` if a limit was reached.
    fn answer(&self, input: &str) -> Option<Answer> {
        self.parse(input).map(|(answer, _)| answer)
    }

    /// Checks that `input` has exactly these trees, as S-expressions.
    fn check(&self, input: &str, trees: &[String]) {
        self.check_as(input, trees, Tree::to_string);
    }

    /// Checks that `input` has exactly these trees, as `show` writes them.
    fn check_as(&self, input: &str, trees: &[String], show: fn(&Tree) -> String) {
        let Some((answer, parses)) = self.parse(input) else { return };
        let mut expected = trees.to_vec();
        expected.sort();
        let context = || format!("on {input:?} under\n{}\nthe model has {expected:#?}", self.text);
        assert_eq!(answer.count, trees.len().to_string(), "{}\n{answer:?}", context());
        assert_eq!(answer.tree.is_some(), trees.len() == 1, "{}", context());
        for parse in parses {
            let mut found: Vec<String> = parse.recovered_tree().map(show).into_iter().collect();
            if trees.len() > 1 {
                let forest = parse.forest().unwrap();
                found.extend(forest.trees().take(trees.len() + 1).map(|it| show(&it.unwrap())));
                found.sort();
            }
            assert_eq!(found, expected, "{}", context());
        }
    }
}
