//! Counts and trees of random grammars.

use gll_islands::{DiagnosticKind, Limit, Parser};

use super::grammar::{Grammar, whole};
use super::tally::Unknown::{Limited, PlainLimited, Refused, Undecided, Unlisted};
use super::{Pair, Tally, cases};

/// Returns how many inputs the model could list the trees of, and found some.
fn compare_with_the_model(tests: bool, tally: &Tally) -> usize {
    let mut compared = 0;
    for mut random in cases(150) {
        let grammar = Grammar::random(&mut random, tests);
        let Some(pair) = Pair::new(&grammar.to_string(), "", tally) else { continue };
        for _ in 0..6 {
            let input = grammar.sentence(&mut random, 6);
            let Some(table) = tally.listed(grammar.table(&input)) else {
                pair.answer(&input);
                continue;
            };
            let trees: Vec<String> = whole(&table, &input).map(ToString::to_string).collect();
            pair.check(&input, &trees);
            compared += usize::from(!trees.is_empty());
        }
    }
    compared
}

#[test]
fn context_free_grammars_have_the_trees_of_the_model() {
    let tally = Tally::default();
    assert!(compare_with_the_model(false, &tally) > 200);
    tally.assert_at_most(&[(Unlisted, 55)]);
}

#[test]
fn lookahead_and_ordered_choice_have_the_trees_of_the_model() {
    let tally = Tally::default();
    assert!(compare_with_the_model(true, &tally) > 100);
    tally.assert_at_most(&[(Refused, 50), (Unlisted, 55)]);
}

#[test]
fn a_scan_finds_the_longest_matches_of_the_model() {
    let (tally, mut finds) = (Tally::default(), 0);
    for mut random in cases(100) {
        let grammar = Grammar::random(&mut random, false);
        let input: String = (0..6).map(|_| random.pick(&["a", "b", "b", "c"])).collect();
        let Some(table) = tally.listed(grammar.table(&input)) else { continue };
        let (mut expected, mut at) = (Vec::new(), 0);
        while at < input.len() {
            let ends = table.get(&(0, at)).into_iter().flatten().map(|tree| tree.span.1);
            let end = ends.max().filter(|&end| end > at);
            expected.extend(end.map(|end| at..end));
            at = end.unwrap_or(at + 1);
        }
        for fast in [true, false] {
            let builder = Parser::builder().grammar(grammar.to_string()).scan("A");
            let parse = builder.fast_paths(fast).build().unwrap().parse(&*input);
            let kinds = || parse.diagnostics().iter().map(|it| it.kind());
            if !tally.count(Undecided, kinds().any(|kind| kind == DiagnosticKind::Ambiguity)) {
                let tree = parse.tree().unwrap_or_else(|error| panic!("{error}\n{grammar}"));
                let found: Vec<_> = tree.root().children().map(|find| find.span()).collect();
                assert_eq!(found, expected, "{input:?} under\n{grammar}");
                finds += found.len();
            }
        }
    }
    assert!(finds > 50, "{finds}");
    tally.assert_at_most(&[(Unlisted, 55), (Undecided, 20)]);
}

#[test]
fn the_order_of_rules_and_alternatives_changes_no_count() {
    let tally = Tally::default();
    for mut random in cases(60) {
        let grammar = Grammar::random(&mut random, false);
        let mut mirrored = grammar.clone();
        mirrored.0.iter_mut().for_each(|alternatives| alternatives.reverse());
        let mirrored = mirrored.to_string();
        let mut lines: Vec<&str> = mirrored.lines().collect();
        lines[1..].reverse();
        let pairs = [grammar.to_string(), format!("@start A {}", lines.join("\n"))]
            .map(|it| Pair::new(&it, "", &tally).unwrap());
        let input = grammar.sentence(&mut random, 14);
        let [count, mirrored] = pairs.map(|pair| pair.answer(&input).map(|it| it.count));
        assert_eq!(count, mirrored, "{input:?} under\n{grammar}");
    }
    tally.assert_at_most(&[]);
}

/// Long enough for the engine to start taking shortcuts through chains of returns.
#[test]
fn right_recursion_has_the_same_trees_with_shortcuts() {
    let tails = [
        r#""i" "," L | "i""#,
        r#""i" "," L #More | "i" | "i" "," "i" "," "i""#,
        r#""i" M  M ::= "," f:L | ()"#,
        r#""i" "," L | "i" "," M | "i"  M ::= "i" | "j" "," L"#,
        r#"@right L "," L > "i" | "j""#,
        r#""i" ("," L)? | &"j" "j" "," L"#,
    ];
    let tally = Tally::default();
    for (tail, mut random) in tails.iter().cycle().zip(cases(12)) {
        let pair = Pair::new(
            &format!(r#"context-free syntax S ::= L "," "e" | "(" &(L ",") S ")"  L ::= {tail}"#),
            "",
            &tally,
        )
        .unwrap();
        let odd = if tail.contains('j') { 30 } else { 1 };
        let items: String = (0..170)
            .map(|at| if odd > 1 && at % 2 == 1 && random.below(odd) == 0 { "j," } else { "i," })
            .collect();
        let input =
            if random.below(2) == 0 { format!("{items}i,e") } else { format!("({items}i,e)") };
        assert_ne!(pair.answer(&input).unwrap().count, "0", "{input} under {tail}");
    }
    tally.assert_at_most(&[]);
}

#[test]
fn seas_and_contexts_have_the_same_trees_with_fast_paths() {
    let items = [
        "~A~",
        "~B~*",
        "~\"a\"~?",
        "~()~",
        "~(\"b\" A)~+",
        "A",
        "B",
        "\"a\"",
        "\"b\"",
        "\"c\"",
        "\"c\"?",
        "N",
        "<symbol N>",
        "<is N>",
        "<isa N>",
        "!<isa N>",
        "<match N>",
        "<block <symbol N> B?>",
        "<local N A?>",
        "<on x B>",
        "<if x>",
        "<if !x>",
        "<layout () N N>",
        "<recover (\"a\" \"b\") N>",
        "(N N \\ \"ab\")",
        "B !>> \"c\"",
        "_H",
        "f:_H",
        "<on x ~()~>",
        "<block <symbol N> ~B~?>",
    ];
    let (tally, mut accepted) = (Tally::default(), 0);
    for mut random in cases(200) {
        let mut body = || {
            let mut sequence =
                || (0..=random.below(3)).map(|_| random.pick(&items)).collect::<Vec<_>>().join(" ");
            format!("{} | {}", sequence(), sequence())
        };
        let grammar = format!(
            "context-free syntax\nA ::= {}\nB ::= \"b\" ({})\n_H ::= \"c\" _H? | N\nlexical syntax N ::= [ab]  layout syntax Space ::= [ ]+",
            body(),
            body()
        );
        let Some(pair) = Pair::new(&grammar, "", &tally) else { continue };
        for _ in 0..12 {
            let input: String =
                (0..random.below(7)).map(|_| random.pick(&["a", "b", "b", "c", " "])).collect();
            accepted += usize::from(pair.answer(&input).is_some_and(|it| it.count != "0"));
        }
    }
    assert!(accepted > 200, "{accepted}");
    tally.assert_at_most(&[(Refused, 15), (Limited, 2), (PlainLimited, 1)]);
}

/// The random tests of seas and contexts meet such cases only with ten times their usual rounds.
#[test]
fn a_tree_that_two_contexts_or_boundaries_share_counts_once() {
    let tally = Tally::default();
    let pair = |rules| Pair::new(&format!("context-free syntax {rules}"), "", &tally).unwrap();
    pair(r#"A ::= <on p B> | B  B ::= "a" | <if p> C  C ::= "a""#)
        .check("a", &[r#"(A (B "a"))"#, r#"(A (B (C "a")))"#].map(String::from));
    pair(r#"A ::= B "a"? | B  B ::= "b" "a" | ~"b"~"#).check(
        "ba",
        &[r#"(A (B "b" "a"))"#, r#"(A (B "b") "a")"#, r#"(A (B "b"))"#].map(String::from),
    );
    // Each `x` is an `N` or an `M`. The nodes of `A` overlap, and so do their children, and theirs.
    let nested = "A ::= () | A (<symbol N> | M) | <indent> A <is N>
        lexical syntax N ::= [x]+  M ::= [x]  layout syntax Space ::= [ ]+";
    for length in [4, 20] {
        let answer = pair(nested).answer(&" x".repeat(length)).unwrap();
        assert_eq!(answer.count, (1_u64 << length).to_string());
    }
    // A report does not pay for that.
    let limited =
        pair(nested).parsers[0].to_builder().limit(Limit::Work, 1_000_000).build().unwrap();
    assert!(limited.parse(" x".repeat(1000)).ambiguities().next().is_some());
    tally.assert_at_most(&[]);
}
