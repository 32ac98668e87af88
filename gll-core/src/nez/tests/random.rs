//! On random grammars, neither the fast program nor the memo may change an answer.

use super::{show, try_load};
use crate::limits::{Budget, Limit};
use crate::tree::Tree;

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.below(options.len())]
    }

    fn expr(&mut self, depth: usize) -> String {
        const TERMINALS: &[&str] = &["'a'", "'b'", "'ab'", "[ab]", "[a1é]", ".", "''", "!."];
        const CALLS: &[&str] = &["A", "B", "C", ". A", ". B", "[ab] C", "<symbol T>", "<symbol C>"];
        const OTHERS: &[&str] = &[
            "#X",
            "#Y",
            "`t`",
            "<is T>",
            "<isa T>",
            "<isa C>",
            "<match T>",
            "<exists T>",
            "<exists T 'a'>",
            "<if F>",
            "<if !F>",
            "<scan [12]>",
        ];
        const FORMS: &[&str] = &[
            "_ _",
            "_ _",
            "_ _ _",
            "_ / _",
            "_ / _",
            "_ / _ / _",
            "_?",
            "_*",
            "_*",
            "_+",
            "_*2",
            "&_ _",
            "!_ _",
            "{ _ }",
            "{ _ #Z }",
            "{$ _ }",
            "{$l _ #F }",
            "$(_)",
            "$x(_)",
            "<block _>",
            "<local T _>",
            "<on F _>",
            "<on !F _>",
            "<repeat _>",
        ];
        if depth == 0 || self.below(6) == 0 {
            let options = [TERMINALS, TERMINALS, CALLS, OTHERS][self.below(4)];
            return self.pick(options).to_owned();
        }
        let form = self.pick(FORMS).chars();
        form.map(|c| if c == '_' { format!("({})", self.expr(depth - 1)) } else { c.into() })
            .collect()
    }
}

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
        let [a, b, c] = [3, 3, 2].map(|depth| random.expr(depth));
        let start =
            random.pick(&["A .*", "A", "{ (A '!' / B A / .)* }", "{ (&A B / $x(C) / .)* }"]);
        let text = format!("S = {start}\nA = {a}\nB = {b}\nC = {c}\nT = [ab]");
        let grammar = match try_load(&text) {
            Ok(grammar) => grammar,
            Err(fault) if fault.message.contains("left-recursive") => continue,
            Err(fault) => panic!("{text}\n{fault}"),
        };
        for length in 0..12 {
            let letters = ["a", "a", "a", "b", "b", "1", "2", "é"];
            let input: String = (0..length).map(|_| random.pick(&letters)).collect();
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
            }
        }
    }
    assert!(accepted > 3_000, "only {accepted} inputs were accepted");
}
