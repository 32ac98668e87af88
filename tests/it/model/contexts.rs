//! Symbol tables, flags and indentation, against the interpreter.

use gll_islands::Parser;

use super::grammar::{Expr, Form, Grammar, letter};
use super::interpreter::{check, readings, sentence};
use super::recovery::{self, Spelling};
use super::tally::Unknown::{Limited, PlainLimited, Refused, Undecided, Unlisted, Wrecked};
use super::{Pair, Tally, cases};
use crate::support::Random;

/// Makes a context form for a grammar with this many rules, given a maker of its operand.
type Forms = fn(&mut Random, usize, &dyn Fn(&mut Random) -> Expr) -> Expr;

fn item(random: &mut Random, rules: usize, depth: usize, forms: Forms) -> Expr {
    let inner = |random: &mut Random| match depth {
        0 => Expr::named(random.choose(&['a', 'b', 'n'])),
        _ => item(random, rules, depth - 1, forms),
    };
    let two = |random: &mut Random| vec![inner(random), inner(random)];
    match random.below(if depth == 0 { 14 } else { 21 }) {
        0..3 => Expr::named(random.choose(&['a', 'a', 'b', 'n', 'm'])),
        3..6 => Expr::Rule(random.below(rules)),
        6..14 => forms(random, rules, &|random| Expr::Seq(two(random).split_off(random.below(2)))),
        14 => Expr::Seq(two(random)),
        15 => Expr::Choice(two(random)),
        16 => inner(random).repeated('?'),
        17 => Expr::Seq(two(random)).repeated(random.choose(&['*', '+'])),
        18 => Expr::Not(inner(random).into()),
        19 => random.choose(&[Expr::And, Expr::Field])(inner(random).into()),
        _ => Expr::Ordered(inner(random).into(), inner(random).into()),
    }
}

fn tables(random: &mut Random, rules: usize, inner: &dyn Fn(&mut Random) -> Expr) -> Expr {
    let lexical = random.choose(&['n', 'n', 'n', 'm']);
    let table = if random.below(10) == 0 { letter(rules - 1) } else { lexical };
    Expr::Context(match random.below(12) {
        0..4 => Form::Symbol(table),
        4..7 => Form::Is { table, any_entry: random.below(2) == 0, any_case: random.below(4) == 0 },
        7 => Form::Match(lexical),
        8 => Form::Exists(table, random.choose(&[None, Some("x"), Some("y")])),
        9 | 10 => Form::Block(inner(random).into()),
        _ => Form::Local(table, inner(random).into()),
    })
}

fn flags(random: &mut Random, _: usize, inner: &dyn Fn(&mut Random) -> Expr) -> Expr {
    let (flag, set) = (random.choose(&['p', 'p', 'q']), random.below(3) > 0);
    Expr::Context(match random.below(5) {
        0..3 => Form::On(flag, set, inner(random).into()),
        _ => Form::If(flag, random.below(2) == 0),
    })
}

fn indentation(random: &mut Random, _: usize, inner: &dyn Fn(&mut Random) -> Expr) -> Expr {
    let [indent, align, dedent, onside] =
        [Form::Indent, Form::Align, Form::Dedent, Form::Onside].map(Expr::Context);
    let lines = |random: &mut Random| Expr::Seq(vec![align.clone(), inner(random)]).repeated('+');
    match random.below(8) {
        0 | 1 => Expr::Seq(vec![indent, lines(random), dedent]),
        2 => Expr::Seq(vec![indent, inner(random), dedent]),
        3 => lines(random),
        4 => Expr::Seq(vec![onside, inner(random)]),
        _ => random.choose(&[indent, align, dedent, onside]),
    }
}

/// Returns how many inputs had a tree, and how many had several.
fn compare_with_the_interpreter(forms: Forms, tally: &Tally) -> (usize, usize) {
    let (mut accepted, mut ambiguous) = (0, 0);
    for mut random in cases(200) {
        let grammar = Grammar::of(&mut random, |random, rules| item(random, rules, 1, forms));
        let Some(pair) = Pair::new(&grammar.to_string(), "", tally) else { continue };
        let mut inputs: Vec<_> = (0..10).map(|_| sentence(&grammar, &[], 7, &mut random)).collect();
        inputs.sort();
        inputs.dedup();
        for input in inputs {
            let Some(readings) = tally.listed(readings(&grammar, &[], &input)) else {
                pair.answer(&input);
                continue;
            };
            let trees = check(&pair, &input, &readings);
            accepted += usize::from(trees > 0);
            ambiguous += usize::from(trees > 1);
        }
    }
    println!("{accepted} inputs have a tree, and {ambiguous} have several");
    (accepted, ambiguous)
}

#[test]
fn symbol_tables_have_the_trees_of_the_interpreter() {
    let tally = Tally::default();
    let (accepted, ambiguous) = compare_with_the_interpreter(tables, &tally);
    assert!(accepted > 200 && ambiguous > 20);
    tally.assert_at_most(&[(Refused, 10), (Unlisted, 20), (Limited, 1), (PlainLimited, 1)]);
}

#[test]
fn flags_have_the_trees_of_the_interpreter() {
    let tally = Tally::default();
    let (accepted, ambiguous) = compare_with_the_interpreter(flags, &tally);
    assert!(accepted > 200 && ambiguous > 20);
    tally.assert_at_most(&[(Refused, 10), (Unlisted, 20)]);
}

#[test]
fn indentation_has_the_trees_of_the_interpreter() {
    let tally = Tally::default();
    let (accepted, ambiguous) = compare_with_the_interpreter(indentation, &tally);
    assert!(accepted > 200 && ambiguous > 10);
    tally.assert_at_most(&[(Refused, 10), (Unlisted, 15)]);
}

#[test]
fn all_contexts_at_once_have_the_trees_of_the_interpreter() {
    let forms: Forms = |random, rules, inner| {
        random.choose::<Forms>(&[tables, tables, flags, indentation])(random, rules, inner)
    };
    let tally = Tally::default();
    let (accepted, ambiguous) = compare_with_the_interpreter(forms, &tally);
    assert!(accepted > 200 && ambiguous > 20);
    tally.assert_at_most(&[(Refused, 10), (Unlisted, 20), (Limited, 1), (PlainLimited, 1)]);
}

#[test]
fn repairs_obey_contexts() {
    let joined = Spelling::Joined(" ");
    let all: [(Forms, _, _); 3] =
        [(tables, joined, 50), (flags, joined, 50), (indentation, Spelling::Unknown, 100)];
    for (forms, spelling, undecided) in all {
        let (tally, mut repaired) = (Tally::default(), 0);
        for mut random in cases(80) {
            let grammar = Grammar::of(&mut random, |random, rules| item(random, rules, 1, forms));
            let texts = (0..4).map(|_| sentence(&grammar, &[], 9, &mut random)).collect();
            let builder = (Parser::builder().grammar(grammar.to_string()), grammar.to_string());
            repaired += recovery::check(builder, (texts, spelling), &mut random, &tally);
        }
        assert!(repaired > 100, "{repaired}");
        tally.assert_at_most(&[(Refused, 10), (Limited, 2), (Wrecked, 5), (Undecided, undecided)]);
    }
}

#[test]
fn a_table_in_any_case_shares_nothing_with_an_exact_one_of_the_same_names() {
    let grammar = r#"context-free syntax S ::= <symbol V> <symbol T> <isa V> <isa T i>
        lexical syntax V ::= [a-zA-Z]+  T ::= [a-zA-Z]+  layout syntax Space ::= [ ]+"#;
    let tally = Tally::default();
    let pair = Pair::new(grammar, "", &tally).unwrap();
    pair.check("Ab Ab Ab aB", &[r#"(S (V "Ab") (T "Ab") (V "Ab") (T "aB"))"#.to_owned()]);
    pair.check("Ab Ab aB aB", &[]);
    tally.assert_at_most(&[]);
}
