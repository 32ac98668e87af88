//! Seeded comparisons of the engine, with its fast paths on and off, with models that list every
//! tree by brute force. `GLL_ROUNDS=50` makes each of them try fifty times as many cases.

mod grammar;
mod operators;
mod pruning;
mod tokens;
mod trees;

use gll_islands::{Error, Limit, Parser};

use crate::support::{Random, assert_lossless};

/// A generator for each of `count` cases.
fn cases(count: u64) -> impl Iterator<Item = Random> {
    let rounds = std::env::var("GLL_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (1..=count * rounds).map(|seed| Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)))
}

/// One grammar and its rules, with the fast paths on and off.
struct Pair {
    parsers: [Parser; 2],
    text: String,
}

/// What an input comes to.
#[derive(Debug, PartialEq)]
struct Answer {
    count: String,
    tree: Option<String>,
    /// Where each diagnostic is, and what it expected.
    errors: Vec<String>,
}

impl Pair {
    fn new(grammar: &str, rules: &str) -> Result<Pair, Error> {
        let builder = Parser::builder().grammar(grammar).rules(rules).limit(Limit::Contexts, 200);
        let parsers = [builder.build()?, builder.fast_paths(false).build()?];
        Ok(Pair { parsers, text: format!("{grammar}\n{rules}") })
    }

    /// The answer, on which the two must agree.
    fn answer(&self, input: &str) -> Answer {
        let [fast, plain] = self.parsers.each_ref().map(|parser| {
            let parse = parser.parse(input);
            parse.recovered_tree().inspect(|tree| assert_lossless(tree));
            let errors = parse.diagnostics().iter().map(|error| {
                format!(
                    "{:?} {:?} {:?}",
                    error.kind(),
                    error.position(),
                    error.expected().collect::<Vec<_>>()
                )
            });
            Answer {
                count: crate::support::count(&parse),
                tree: parse.recovered_tree().map(ToString::to_string),
                errors: errors.collect(),
            }
        });
        // A rule that stores an empty name over and over has endless contexts.
        if plain.count == "unknown" {
            return plain;
        }
        assert_eq!(fast, plain, "fast and plain differ on {input:?} under\n{}", self.text);
        fast
    }

    /// Checks that `input` has exactly these trees.
    fn check(&self, input: &str, trees: &[String]) {
        let answer = self.answer(input);
        let context = || format!("on {input:?} under\n{}\nthe model has {trees:#?}", self.text);
        assert_eq!(answer.count, trees.len().to_string(), "{}", context());
        assert_eq!(
            answer.tree.as_ref(),
            trees.first().filter(|_| trees.len() == 1),
            "{}",
            context()
        );
    }
}
