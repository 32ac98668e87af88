//! Work is counted in steps, so none of these depends on a clock.

use std::sync::Arc;
use std::time::Instant;

use super::{language, load};
use crate::limits::{Budget, Limit, Stop};

#[track_caller]
fn linear(grammar: &str, accepted: bool, input: impl Fn(usize) -> String) {
    let [small, large] = [2_000, 20_000].map(|size| {
        let mut budget = Budget::default();
        budget.limits.set(Limit::Work, 100_000_000);
        assert_eq!(load(grammar).parse(&input(size), &mut budget).unwrap().is_ok(), accepted);
        budget.work
    });
    assert!(large < 12 * small, "{grammar}: {small} steps, then {large}");
}

#[test]
fn exponential_backtracking_is_linear() {
    let nested = |n| "a".repeat(n) + &"c".repeat(n);
    for grammar in [
        "A = 'a' A 'b' / 'a' A 'c' / ''",
        "A = { 'a' $(A) 'b' #B } / { 'a' $(A) 'c' #C } / { '' }",
        "A = &('a' A) 'a' A 'c' / ''",
        "A = <on F 'a' A 'b'> / <on !F 'a' A 'c'> / <if F> / ''",
        "A = <symbol T> A 'b' / <symbol T> A 'c' / <exists T 'a'>  T = 'a'",
    ] {
        linear(grammar, true, nested);
        linear(grammar, false, |n| nested(n) + "?");
    }
}

#[test]
fn a_loop_started_from_every_byte_is_linear() {
    linear("A = ('a'* 'b' / .)*", true, |n| "a".repeat(n));
    linear("A = ('/*' (!'*/' .)* '*/' / .)*", true, |n| "/* ".repeat(n));
    linear("A = ({ $('ab')+ '!' } / .)*", true, |n| "ab".repeat(n));
    linear("A = 'a' A 'x' / 'a'* 'b'", false, |n| "a".repeat(n));
}

#[test]
fn a_large_table_is_searched_in_few_steps() {
    let grammar = "A = (<symbol N> ' ')* ':' (<isa N> ' ')*  N = [0-9]+";
    let names = |n: usize| (0..n).map(|name| format!("{name:06} ")).collect::<String>();
    linear(grammar, true, |n| format!("{0}:{0}", names(n)));
    let (many, more) = (names(3_000), names(3_001));
    language(grammar, &[], &[&format!("{many}:{more}")]);
    // Names that a failed alternative stored are known to the parser, but not to the table.
    let grammar = "A = (<symbol N> ' ')* '!' / <symbol N> ' ' (!<isa N> N ' ')*  N = [0-9]+";
    language(grammar, &[&many], &[&format!("{many}000000 ")]);
}

#[test]
fn depth_needs_no_stack() {
    let depth = 200_000;
    let grammar = load("A = { '(' $(A)? ')' } {$ '+' }*");
    for input in ["(".repeat(depth) + &")".repeat(depth), "()".to_owned() + &"+".repeat(depth - 1)]
    {
        let tree = grammar.parse(&input, &mut Budget::default()).unwrap().unwrap();
        assert!(tree.nodes.iter().map(|node| node.size as usize).eq((1..=depth).rev()));
    }
    let mismatch = grammar.parse(&"(".repeat(depth), &mut Budget::default()).unwrap().unwrap_err();
    assert_eq!(mismatch.at, depth);
}

#[test]
fn the_budget_stops_a_parse() {
    let (grammar, input) = (load("A = { $('a')* }"), "a".repeat(100_000));
    let stop = |mut budget| grammar.parse(&input, &mut budget).unwrap_err().stop;
    for limit in [Limit::Input, Limit::Work, Limit::Memory] {
        let mut budget = Budget::default();
        budget.limits.set(limit, 50_000);
        assert_eq!(stop(budget), Stop::Limit(limit));
    }
    assert_eq!(
        stop(Budget { deadline: Some(Instant::now()), ..Budget::default() }),
        Stop::Deadline
    );
    let cancel = Some(crate::limits::Cancel(Arc::new(|| true)));
    assert_eq!(stop(Budget { cancel, ..Budget::default() }), Stop::Cancelled);
}

#[test]
fn the_budget_stops_a_tree_that_doubles_with_each_byte() {
    let mut budget = Budget::default();
    budget.limits.set(Limit::Memory, 1 << 20);
    let stopped = load("A = { 'a' &$(A) $(A) / '' }").parse(&"a".repeat(100), &mut budget);
    assert_eq!(stopped.unwrap_err().stop, Stop::Limit(Limit::Memory));
}

#[test]
fn a_recognizer_takes_fewer_steps_and_gives_one_leaf() {
    let (grammar, input) = (load("A = { $x({ [a-z] #B })* #A }"), "a".repeat(1000));
    let [(nodes, steps), (leaves, fewer)] =
        [grammar.clone(), grammar.recognizing().unwrap()].map(|it| {
            let mut budget = Budget::default();
            (it.parse(&input, &mut budget).unwrap().unwrap().nodes.len(), budget.work)
        });
    assert!((nodes, leaves) == (1001, 1) && fewer < steps / 5, "{steps} steps, and {fewer}");
}
