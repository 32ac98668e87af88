//! On random grammars, neither the fast program, the memo nor the lack of a tree may change an answer.

use super::generator::Random;
use super::{show, try_load};
use crate::limits::{Budget, Limit};
use crate::tree::Tree;

fn assert_nested(tree: &Tree) {
    assert_eq!(tree.nodes[0].size as usize, tree.nodes.len());
    for (index, parent) in tree.nodes.iter().enumerate() {
        for child in tree.children(index).map(|child| tree.nodes[child]) {
            assert!(parent.start <= child.start && child.end <= parent.end);
        }
    }
}

#[test]
fn every_way_of_running_agrees() {
    let mut random = Random(1);
    let mut accepted = 0;
    for _ in 0..1_500 {
        let text = random.grammar();
        let grammar = match try_load(&text) {
            Ok(grammar) => grammar,
            Err(fault) if fault.message.contains("left-recursive") => continue,
            Err(fault) => panic!("{text}\n{fault}"),
        };
        let recognizer = grammar.recognizing().unwrap().recognizer.unwrap();
        for length in 0..12 {
            let input = random.input(length);
            let run = |program, worthwhile| {
                let mut budget = Budget::default();
                budget.limits.set(Limit::Work, 200_000);
                let result = grammar.run(program, worthwhile, &input, &mut budget).ok()?;
                Some(result.inspect(assert_nested).map(|tree| {
                    let spans: Vec<_> =
                        tree.nodes.iter().map(|node| node.start..node.end).collect();
                    (show(&tree, 0, &input), spans)
                }))
            };
            let (fast, plain) = (&grammar.compiled.fast, &grammar.compiled.plain);
            let Some(expected) = run(plain, u64::MAX) else { continue };
            accepted += usize::from(expected.is_ok());
            for worthwhile in [0, 8] {
                assert_eq!(run(plain, worthwhile).unwrap(), expected, "{text}\non {input}");
                let found = run(fast, worthwhile).unwrap();
                assert_eq!(found.as_ref().ok(), expected.as_ref().ok(), "{text}\non {input}");
                let verdict = run(&recognizer, worthwhile).unwrap();
                assert_eq!(verdict.is_ok(), expected.is_ok(), "{text}\non {input}");
            }
        }
    }
    assert!(accepted > 3_000, "only {accepted} inputs were accepted");
}
