//! Counts, trees, walks, filters and graphs of a forest.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gll_islands::petgraph::algo::is_cyclic_directed;
use gll_islands::{
    Accept, DiagnosticKind, Forest, ForestNode, Limit, Node, OnAmbiguity, Parse, Parser, Source,
    Tree,
};

use crate::support::{DEEP, Random, assert_lossless, on_small_stack};

pub fn parser(rules: &str) -> Parser {
    let tokens = r"lexical syntax Digit ::= [0-9] Name ::= [a-z]+ layout syntax Space ::= [ \n]+";
    crate::support::parser(&format!("context-free syntax {rules} {tokens}"))
}

fn count(forest: &Forest) -> String {
    forest.count().unwrap().to_string()
}

fn first_trees(forest: &Forest, number: usize) -> Vec<String> {
    forest.trees().take(number).map(|tree| tree.unwrap().to_string()).collect()
}

fn tree_by(policy: OnAmbiguity, parser: &Parser, input: &str) -> Tree {
    parser.on_ambiguity(policy).parse(input).recovered_tree().unwrap().clone()
}

#[test]
fn counts_are_exact_at_any_size() {
    let pairs = parser(r#"S ::= S S | "1""#);
    let count = |input: &str| pairs.parse(input).count().unwrap();
    assert_eq!([count("2"), count("1"), count("1111")].map(|it| it.to_string()), ["0", "1", "5"]);
    // The hundredth Catalan number.
    let large = count(&"1".repeat(101));
    assert_eq!(large.to_string(), "896519947090131496687170070074100632420837521538745909320");
    assert_eq!((large.to_u128(), large.is_infinite()), (None, false));
    assert!(parser(r#"S ::= S | "1""#).parse("1").count().unwrap().is_infinite());
}

#[test]
fn every_policy_gives_one_count_and_guests_multiply_it() {
    let parser = parser(
        r#"S ::= ("[" <parse E Text> "]")* E ::= E "+" E | Digit lexical syntax Text ::= [0-9+]+"#,
    );
    for policy in [OnAmbiguity::Report, OnAmbiguity::Common, OnAmbiguity::Keep, OnAmbiguity::Count]
    {
        let parse = parser.on_ambiguity(policy).parse("[1+2+3] [4] [1+2+3+4]");
        assert_eq!(parse.count().unwrap().to_u128(), Some(10), "{policy:?}");
    }
}

#[test]
fn a_nez_grammar_has_one_tree_or_none_and_no_forest() {
    let nez = Parser::builder().grammar(Source::new("a.nez", "File = { 'a' #A }")).build().unwrap();
    assert_eq!(["a", "b"].map(|input| nez.parse(input).count().unwrap().to_string()), ["1", "0"]);
    assert_eq!(nez.parse("a").forest().unwrap_err().kind(), DiagnosticKind::Usage);
    assert!(nez.parse("a").explain().unwrap().is_empty());
}

#[test]
fn trees_come_lazily_and_in_a_fixed_order() {
    let parse = parser(r#"S ::= S S | "1""#).parse("1".repeat(80));
    let trees = first_trees(&parse.forest().unwrap(), 50);
    assert_eq!(trees.iter().collect::<HashSet<_>>().len(), 50);
    assert_eq!(trees, first_trees(&parse.forest().unwrap(), 50));
}

#[test]
fn each_of_infinitely_many_trees_has_its_turn() {
    let forest = parser(r#"S ::= A A A ::= A | "1""#).parse("11").forest().unwrap();
    let mut sizes: Vec<usize> =
        forest.trees().take(10).map(|tree| tree.unwrap().descendants().count()).collect();
    sizes.iter_mut().for_each(|size| *size -= 5);
    assert_eq!(sizes, [0, 1, 1, 2, 2, 2, 3, 3, 3, 3]);
}

#[test]
fn a_walk_sees_the_binarized_forest() {
    let forest = parser(r#"E ::= E "+" right:E #Add | Digit"#).parse(" 1+2+3 ").forest().unwrap();
    let root = forest.root();
    assert_eq!((root.kind(), root.span(), root.text()), ("E", 1..6, "1+2+3"));
    assert_eq!(forest.ambiguities().collect::<Vec<_>>(), [root]);
    let mut rights = BTreeSet::new();
    for packed in root.packed() {
        assert_eq!((packed.label(), packed.field_name()), (Some("Add"), Some("right")));
        assert_eq!(packed.parent(), ForestNode::Symbol(root));
        let (left, right) = (packed.left().unwrap(), packed.right().unwrap());
        assert_eq!((left.rule(), left.end()), ("E", right.span().start));
        assert!(left.packed().next().unwrap().right().unwrap().is_literal());
        rights.insert(right.text());
    }
    assert_eq!(rights, BTreeSet::from(["2+3", "3"]));

    let graph = forest.to_graph().unwrap();
    let symbols = graph.node_weights().filter(|node| matches!(node, ForestNode::Symbol(_)));
    // Five tokens, and an `E` over each of the six runs of digits.
    assert_eq!(symbols.count(), 11);
    assert!(!is_cyclic_directed(&graph));
    let cyclic = parser(r#"S ::= S | "1""#).parse("1").forest().unwrap();
    assert!(is_cyclic_directed(&cyclic.to_graph().unwrap()));
}

#[test]
fn the_stack_has_a_node_for_each_call() {
    let graph = parser(r#"S ::= A A | A "1" A ::= "1""#).parse("1 1").stack_graph().unwrap();
    let calls: BTreeSet<_> =
        graph.node_weights().filter_map(|node| Some((node.rule()?, node.offset()))).collect();
    assert_eq!(calls, BTreeSet::from([("S", 0), ("A", 0), ("A", 2)]));
    for edge in graph.raw_edges().iter().filter(|edge| graph[edge.source()].rule() == Some("A")) {
        assert_eq!((graph[edge.target()].rule(), edge.weight.unwrap().line()), (Some("S"), 1));
    }
}

#[test]
fn a_closure_prunes_as_a_rule_file_does() {
    let forest = parser(r#"E ::= E "+" E | Digit"#).parse("1+2+3+4+5").forest().unwrap();
    let by_rule = forest.prune(r#"remove [E, "+", E(E, "+", E)]"#).unwrap();
    let by_closure = forest
        .retain(|it| it.left().is_none() || it.right().is_some_and(|right| right.text().len() == 1))
        .unwrap();
    assert_eq!([&forest, &by_rule, &by_closure].map(count), ["14", "1", "1"]);
    assert_eq!(first_trees(&by_rule, 2), first_trees(&by_closure, 2));

    let no_three = forest.retain(|it| it.right().is_none_or(|right| right.text() != "3"));
    assert_eq!(no_three.unwrap_err().kind(), DiagnosticKind::Syntax);
    assert!(forest.prune("remove [Digit]").unwrap_err().to_string().contains("leaves no reading"));
    assert_eq!(forest.prune("remove [Digits]").unwrap_err().kind(), DiagnosticKind::Grammar);
}

/// The way round the loop is the last to start, and leads to no token.
#[test]
fn a_node_with_a_loop_of_empty_children_starts_at_its_first_token() {
    let parse = parser(r#"S ::= A+ "+"  A ::= Digit | ()"#).parse("1+");
    assert_eq!(parse.ambiguities().next().unwrap().span(), 0..2);
}

#[test]
fn amb_nodes_hold_whole_nodes_or_stretches() {
    let kept = |rules, input| tree_by(OnAmbiguity::Keep, &parser(rules), input).to_string();
    assert_eq!(
        kept(r#"S ::= x:A A ::= "1" #X | "1" #Y"#, "1"),
        r#"(S x:(Amb (A#X "1") (A#Y "1")))"#
    );
    assert_eq!(kept(r#"S ::= S | "1""#, "1"), r#"(Amb (S "1") (S (Cycle "1")))"#);
    let list = parser(r#"S ::= (Pair | Digit | ",")* Pair ::= Digit Digit"#);
    let tree = tree_by(OnAmbiguity::Keep, &list, &"12,".repeat(500));
    assert_eq!(tree.root().children().count(), 1000);
    assert_eq!(
        expand(tree.root().children().next().unwrap()),
        BTreeSet::from([r#" (Pair "1" "2")"#, r#" "1" "2""#].map(String::from))
    );
}

#[test]
fn an_exponential_amb_tree_shares_its_nodes() {
    for rules in [r#"S ::= S S | "1""#, "S ::= A* A ::= Digit+"] {
        let keeping = parser(rules).on_ambiguity(OnAmbiguity::Keep);
        let has_shared = |length| {
            let tree = keeping.parse("1".repeat(length)).into_tree().unwrap();
            assert_eq!(tree.root().span(), 0..length);
            tree.descendants().any(|node| node.kind() == "Shared")
        };
        assert_eq!([6, 100].map(has_shared), [false, true]);
        let small = keeping.to_builder().limit(Limit::Memory, 1 << 20).build().unwrap();
        let parse = small.on_ambiguity(OnAmbiguity::Keep).parse("1".repeat(100));
        assert_eq!(parse.tree().unwrap_err().kind(), DiagnosticKind::Limit(Limit::Memory));
    }
}

#[test]
fn common_nodes_keep_only_the_labels_and_fields_that_all_trees_have() {
    let parser = parser(r#"S ::= name:Name E E ::= left:E "+" E #Add | E "*" E #Mul | Digit #One"#);
    assert_eq!(
        tree_by(OnAmbiguity::Common, &parser, "f 1+2*3").to_string(),
        r#"(S name:(Name "f") (E left:(E#One (Digit "1")) "+" (E#One (Digit "2")) "*" (E#One (Digit "3"))))"#
    );
}

#[test]
fn guests_and_recovery_work_beside_an_ambiguity() {
    let parser = parser(
        r#"S ::= E ("[" <parse E Text> "]")* <recover ";" "!"> E ::= E "+" E | Digit
        lexical syntax Text ::= [0-9+]+"#,
    );
    for policy in [OnAmbiguity::Common, OnAmbiguity::Keep] {
        let parse = parser.on_ambiguity(policy).parse("1+2+3 [4] [5+6+7] !");
        let nodes = parse.recovered_tree().unwrap().descendants();
        let digits: BTreeSet<_> = nodes.filter(|it| it.kind() == "Digit").map(Node::text).collect();
        assert_eq!(String::from_iter(digits), "1234567");
        assert_eq!(parse.diagnostics().last().unwrap().kind(), DiagnosticKind::Syntax);
    }
}

#[test]
fn nothing_recurses_on_the_depth_of_a_forest() {
    on_small_stack(|| {
        let parser = parser(r#"S ::= "(" S ")" | A | B A ::= "1" B ::= Digit"#);
        let input = format!("{}1{}", "(".repeat(DEEP), ")".repeat(DEEP));
        let parse = parser.on_ambiguity(OnAmbiguity::Common).parse(&*input);
        assert_eq!(
            parse.ambiguities().next().unwrap().suggestions().next(),
            Some("prefer [A] [B]")
        );
        assert_eq!(parse.recovered_tree().unwrap().descendants().count(), 3 * DEEP + 1);
        assert_eq!(tree_by(OnAmbiguity::Keep, &parser, &input).descendants().count(), 3 * DEEP + 7);
        assert_eq!(parse.forest().unwrap().retain(|_| true).unwrap().trees().count(), 2);
    });
}

/// Each way to read `node`, with a choice made at every `Amb`.
fn expand(node: Node<'_>) -> BTreeSet<String> {
    let run = || {
        node.children().map(expand).fold(BTreeSet::from([String::new()]), |heads, tails| {
            heads
                .iter()
                .flat_map(|head| tails.iter().map(move |tail| head.clone() + tail))
                .collect()
        })
    };
    match node.kind() {
        "Amb" => node.children().flat_map(expand).collect(),
        "Reading" => run(),
        _ if node.is_leaf() => BTreeSet::from([format!(" {:?}", node.text())]),
        kind => run().iter().map(|children| format!(" ({kind}{children})")).collect(),
    }
}

/// The nodes that have text, by kind and span.
fn nodes(tree: &Tree) -> BTreeSet<(String, usize, usize)> {
    let nodes = tree.descendants().filter(|node| !node.span().is_empty());
    nodes.map(|node| (node.kind().to_owned(), node.span().start, node.span().end)).collect()
}

/// Seeded grammars, each with the inputs that it finds ambiguous.
pub fn ambiguous_cases(seed: u64, mut check: impl FnMut(&Parser, &str, &str)) {
    let (mut random, mut cases) = (Random(seed), 0);
    let items = [r#""1""#, r#""2""#, r#""1""#, "S", "A", "B", "A*", "B?", r#""2"+"#];
    while cases < 300 {
        let mut rules = String::new();
        for name in ["S", "A", "B"] {
            let mut alternative = |_| {
                let length = random.below(4) + random.below(2);
                let parts: Vec<&str> = (0..length.min(3)).map(|_| random.pick(&items)).collect();
                if parts.is_empty() { "()".to_owned() } else { parts.join(" ") }
            };
            rules += &format!("{name} ::= {}\n", [0, 1].map(&mut alternative).join(" | "));
        }
        let parser = parser(&rules);
        let counter = parser.on_ambiguity(OnAmbiguity::Count);
        for input in ["1", "2", "11", "1 2", "21", "111", "122", "2 12", "1121"] {
            if !matches!(counter.parse(input).count().unwrap().to_u128(), Some(0 | 1)) {
                cases += 1;
                check(&parser, input, &format!("{input:?} under\n{rules}"));
            }
        }
    }
}

#[test]
fn all_views_of_a_random_forest_agree_with_its_trees() {
    const MAX: usize = 60;
    let mut complete = 0;
    ambiguous_cases(0x5EED, |parser, input, case| {
        let forest = parser.parse(input).forest().unwrap();
        let trees: Vec<Tree> = forest.trees().take(MAX).map(Result::unwrap).collect();
        trees.iter().for_each(assert_lossless);
        let spelled: BTreeSet<String> = trees.iter().flat_map(|it| expand(it.root())).collect();
        assert_eq!(spelled.len(), trees.len(), "a tree came twice: {case}");
        let number = forest.count().unwrap().to_u128().unwrap_or(u128::MAX);
        assert_eq!(number.min(MAX as u128), trees.len() as u128, "{case}");
        assert_eq!(count(&forest.retain(|_| true).unwrap()), count(&forest), "{case}");

        let shared = trees.iter().map(nodes).reduce(|a, b| &a & &b).unwrap();
        let common = nodes(&tree_by(OnAmbiguity::Common, parser, input));
        assert!(common.is_subset(&shared), "{case}");
        if trees.len() < MAX {
            complete += 1;
            assert_eq!(common, shared, "{case}");
            assert_eq!(expand(tree_by(OnAmbiguity::Keep, parser, input).root()), spelled, "{case}");
        }
    });
    assert!(complete > 50, "only {complete} forests were small enough to list");
}

#[test]
fn a_forest_gives_what_a_parse_does() {
    let shown = |parse: Parse| {
        let diagnostics: Vec<_> = parse.diagnostics().iter().map(ToString::to_string).collect();
        (parse.recovered_tree().map(Tree::to_string), diagnostics)
    };
    let sums = parser(r#"E ::= E "+" E | E "*" E | Digit"#);
    let ruled = sums.to_builder().rules(r#"remove [E, "+", E(E, "+", E)]"#).build().unwrap();
    let guest = parser(r#"S ::= <parse E (Digit | "+")*>  E ::= E "+" E | Digit"#);
    let recovering = parser(r#"S ::= <recover (Digit ";") (Name ";")>*"#);
    for (parser, inputs) in [
        (sums, ["1", "1+2+3", "1+"]),
        (ruled, ["1+2+3", "1+2+3*4", "+"]),
        (guest, ["1+2", "1+2+3", "1++"]),
        (recovering, ["1;", "1;a;2;", "1"]),
    ] {
        use OnAmbiguity::{Common, Count, Keep, Report};
        for parser in [Report, Common, Keep, Count].map(|policy| parser.on_ambiguity(policy)) {
            for input in inputs {
                let expected = shown(parser.parse(input));
                match parser.forest(input) {
                    Ok(forest) => assert_eq!(shown(forest.into_parse()), expected),
                    Err(error) => assert_eq!((None, vec![error.to_string()]), expected),
                }
            }
        }
    }
}

#[test]
fn a_forest_is_parsed_once() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let parser = Parser::builder()
        .grammar(r#"context-free syntax S ::= <extern counted> E  E ::= E E | "b""#)
        .extern_fn("counted", move |_| {
            counter.fetch_add(1, Ordering::Relaxed);
            Some(Accept::new(0))
        });
    let parser = parser.build().unwrap();
    for (input, ambiguities) in [("bb", 0), ("bbb", 1)] {
        calls.store(0, Ordering::Relaxed);
        let forest = parser.forest(input).unwrap();
        assert_ne!(calls.swap(0, Ordering::Relaxed), 0);
        assert_eq!(forest.into_parse().ambiguities().count(), ambiguities);
        assert_eq!(calls.load(Ordering::Relaxed), 0);
    }
}

#[test]
fn a_filtered_forest_reports_what_is_left() {
    let forest = parser(r#"E ::= E "+" E | Digit"#).forest("1+2+3+4").unwrap();
    let fewer = forest.retain(|it| it.right().is_none_or(|right| !right.text().starts_with("2+")));
    let parse = fewer.unwrap().into_parse();
    let places: Vec<_> = parse.ambiguities().map(|it| it.span()).collect();
    assert_eq!(places, [Range { start: 0, end: 7 }]);
}

#[test]
fn a_forest_obeys_the_limit_on_input() {
    let parser = parser("S ::= Digit*").to_builder().limit(Limit::Input, 2).build().unwrap();
    assert_eq!(parser.forest("123").unwrap_err().kind(), DiagnosticKind::Limit(Limit::Input));
}
