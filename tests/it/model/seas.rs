//! Seas, against the interpreter.
//!
//! Where the manual can be read in two ways, the interpreter takes these: the empty island of `~()~`
//! is always there, and a sea closes a boundary if all that follows it there can be empty.
//!
//! The manual gives no boundary to a sea inside a lookahead or at the end of a `@water` rule, and no
//! end to a repeated island that can be empty, so no grammar here has those. Nor is any
//! left-recursive: the interpreter would give the inner call the boundary of the outer.

use gll_islands::Parser;

use super::grammar::{Expr, Form, Grammar};
use super::interpreter::{Reading, check, readings, sentence};
use super::recovery::{self, Spelling};
use super::tally::Unknown::{Undecided, Unlisted, Wrecked};
use super::{Pair, Tally, cases};
use crate::support::Random;

/// A grammar, and how its inputs are made and judged.
struct Case {
    grammar: Grammar,
    /// The rules that `@water` lists.
    water: Vec<Expr>,
    /// What the water in its inputs is made of.
    drops: &'static [&'static str],
    /// Whether each node that holds a sea is the root or an island, so that the furthest end can be
    /// chosen among whole parses. If not, an input on which that matters is passed over.
    settles_ends: bool,
}

impl Case {
    fn new(rules: impl IntoIterator<Item = Vec<Expr>>) -> Case {
        let unlabelled = |bodies: Vec<Expr>| bodies.into_iter().map(|body| (body, None)).collect();
        Case {
            grammar: Grammar(rules.into_iter().map(unlabelled).collect()),
            water: Vec::new(),
            drops: &[".", ".", ".", ".", "a", "b", "c", "(", ")"],
            settles_ends: false,
        }
    }

    /// Makes the water step over some of: names, a quoted token, and nested brackets.
    fn with_water(mut self, random: &mut Random) -> Case {
        let pair = Expr::Rule(self.grammar.0.len());
        let bodies = [
            Expr::Seq(vec![Expr::Token('('), sea(pair.clone(), Some('*')), Expr::Token(')')]),
            Expr::Seq(vec![Expr::Token('.'), Expr::one_of("ab").repeated('+')]),
            Expr::Seq(vec![Expr::Token('c'), Expr::one_of("ab)").repeated('*'), Expr::Token('c')]),
        ];
        self.grammar.0.push(vec![(random.choose(&bodies), None)]);
        self.water = vec![pair, Expr::Name('n')];
        self.drops = &[".", ".", "a", "b", "c", "(", ")", "(a)", "(b)", "cac", "xy", "xx"];
        self
    }

    fn text(&self) -> String {
        let names: Vec<String> = self.water.iter().map(Expr::to_string).collect();
        let directive = if names.is_empty() { "" } else { "@water " };
        format!("{directive}{}\n{}", names.join(" "), self.grammar)
    }
}

/// Whether the first island on which they differ ends further on in `winner`.
fn ends_further(winner: &Reading, loser: &Reading) -> bool {
    let difference = winner.islands.iter().zip(&loser.islands).find(|(a, b)| a != b);
    difference.is_some_and(|(a, b)| a.0 == b.0 && a.1 > b.1)
}

/// Whether an island that starts at one place has two ends among these readings.
fn has_several_ends(readings: &[Reading]) -> bool {
    let islands = || readings.iter().flat_map(|reading| &reading.islands);
    readings.len() > 1 && islands().any(|a| islands().any(|b| a.0 == b.0 && a.1 != b.1))
}

/// Returns how many inputs had a tree.
fn compare_with_the_interpreter(count: u64, tally: &Tally, case: fn(&mut Random) -> Case) -> usize {
    let mut accepted = 0;
    for mut random in cases(count) {
        let case = case(&mut random);
        let Some(pair) = Pair::new(&case.text(), "", tally) else { continue };
        for longest in [3, 4, 6, 6, 8, 8, 10, 12] {
            let input = sentence(&case.grammar, case.drops, longest, &mut random);
            let all = tally
                .listed(readings(&case.grammar, &case.water, &input))
                .filter(|all| !tally.count(Undecided, !case.settles_ends && has_several_ends(all)));
            let Some(all) = all else {
                pair.answer(&input);
                continue;
            };
            let mut furthest = all.clone();
            furthest.retain(|reading| !all.iter().any(|rival| ends_further(rival, reading)));
            accepted += usize::from(check(&pair, &input, &furthest) > 0);
        }
    }
    println!("{accepted} inputs have a tree");
    accepted
}

fn sea(island: Expr, times: Option<char>) -> Expr {
    Expr::Sea(island.into(), times)
}

fn any_sea(island: Expr, random: &mut Random) -> Expr {
    sea(island, random.choose(&[None, None, Some('?'), Some('*'), Some('*'), Some('+')]))
}

fn water() -> Expr {
    sea(Expr::spelled(""), None)
}

fn token(random: &mut Random) -> Expr {
    Expr::named(random.choose(&['a', 'a', 'b', 'b', 'c', 'c', 'm']))
}

/// The rules are `A`, then `B`, which can be anything, then `C` and `D`, which read a token first
/// and so can be called from anywhere.
fn item(may_call_b: bool, depth: usize, random: &mut Random) -> Expr {
    let inner = |random: &mut Random| item(may_call_b, depth - 1, random);
    let solid = |random: &mut Random| match random.below(if depth == 0 { 6 } else { 8 }) {
        0..3 => token(random),
        3 => Expr::Seq(vec![token(random), token(random)]),
        4 => Expr::named('C'),
        5 => Expr::named('D'),
        6 => Expr::Seq(vec![token(random), inner(random)]),
        _ => Expr::Seq(vec![inner(random), token(random)]),
    };
    match random.below(if depth == 0 { 12 } else { 13 }) {
        0..5 => any_sea(solid(random), random),
        5 => water(),
        6 | 7 if may_call_b => Expr::named('B'),
        6..10 => solid(random),
        10 | 11 => solid(random).repeated(random.choose(&['?', '?', '*', '+'])),
        _ => Expr::Choice(vec![inner(random), inner(random)]),
    }
}

fn nested(random: &mut Random) -> Case {
    let items = |may_call_b, depth, most, random: &mut Random| -> Vec<Expr> {
        (0..=random.below(most)).map(|_| item(may_call_b, depth, random)).collect()
    };
    let start = (0..=random.below(2)).map(|_| Expr::Seq(items(true, 1, 3, random))).collect();
    let free = Expr::Seq(items(false, 0, 2, random));
    let closed = [vec![Expr::Token('(')], items(true, 0, 2, random), vec![Expr::Token(')')]];
    let open = [vec![token(random)], items(true, 0, 1, random)];
    Case::new([start, vec![free], vec![Expr::Seq(closed.concat())], vec![Expr::Seq(open.concat())]])
}

#[test]
fn seas_have_the_trees_of_the_interpreter() {
    let tally = Tally::default();
    assert!(compare_with_the_interpreter(200, &tally, nested) > 1000);
    tally.assert_at_most(&[(Unlisted, 1), (Undecided, 7)]);
}

#[test]
fn seas_with_water_rules_have_the_trees_of_the_interpreter() {
    let tally = Tally::default();
    let case = |random: &mut Random| nested(random).with_water(random);
    assert!(compare_with_the_interpreter(150, &tally, case) > 700);
    tally.assert_at_most(&[(Unlisted, 1), (Undecided, 7)]);
}

/// `B` and `C` are seas, and `D` is an island that calls them.
fn named(random: &mut Random) -> Case {
    let items = |random: &mut Random| -> Vec<Expr> {
        let item = |random: &mut Random| match (random.below(6), random.choose(&['B', 'C'])) {
            (0, _) => token(random),
            (1, name) => Expr::named(name),
            (_, name) => Expr::named(name).repeated(random.choose(&['?', '*', '+'])),
        };
        (0..=random.below(3)).map(|_| item(random)).collect()
    };
    let first = sea(Expr::spelled(random.pick(&["a", "ab", "c"])), None);
    let second = sea(Expr::one_of(random.pick(&["b", "D", "bD"])), None);
    let closed = [vec![Expr::Token('(')], items(random), vec![Expr::Token(')')]].concat();
    let case =
        Case::new([Expr::Seq(items(random)), first, second, Expr::Seq(closed)].map(|it| vec![it]));
    if random.below(3) == 0 { case.with_water(random) } else { case }
}

#[test]
fn a_named_sea_reads_as_the_sea() {
    let tally = Tally::default();
    assert!(compare_with_the_interpreter(120, &tally, named) > 300);
    tally.assert_at_most(&[(Unlisted, 2), (Undecided, 2)]);
}

/// `B` and `C` can end in several places. The seas are in `A`, and between the brackets of `D`.
fn open_ended(random: &mut Random) -> Case {
    let open = |first: char, random: &mut Random| {
        let tail = match random.below(3) {
            0 => Expr::spelled(random.pick(&["cb", "ca", "bb"])),
            _ => Expr::one_of(random.pick(&["a", "b", "c", "bc"])),
        };
        Expr::Seq(vec![Expr::Token(first), tail.repeated(random.choose(&['?', '*', '+']))])
    };
    let items = |islands: &[&str], random: &mut Random| -> Vec<Expr> {
        let item = |random: &mut Random| match random.below(6) {
            0 => token(random),
            1 => any_sea(open('a', random), random),
            _ => any_sea(Expr::one_of(random.pick(islands)), random),
        };
        (0..=random.below(2)).map(|_| item(random)).collect()
    };
    let start = Expr::Seq(items(&["B", "C", "BC", "BD", "D"], random));
    let closed = [vec![Expr::Token('(')], items(&["B", "BC"], random), vec![Expr::Token(')')]];
    let rules = [
        start,
        open('a', random),
        open(random.choose(&['a', 'b']), random),
        Expr::Seq(closed.concat()),
    ];
    Case { settles_ends: true, ..Case::new(rules.map(|it| vec![it])) }
}

/// `B` ends in a sea, or in `C`, which does. What follows could be the tail of that sea's island.
fn ending_a_rule(random: &mut Random) -> Case {
    let tail = Expr::spelled(random.pick(&["b", "bc", "cb"]));
    let island =
        Expr::Seq(vec![Expr::Token('a'), tail.clone().repeated(random.choose(&['*', '+']))]);
    let mut behind_a_token = |last| match random.below(2) {
        0 => last,
        _ => Expr::Seq(vec![Expr::Token('('), last]),
    };
    let (outer, inner) = (behind_a_token(Expr::named('C')), behind_a_token(sea(island, None)));
    let call = Expr::named(random.choose(&['B', 'C']));
    let start = Expr::Seq(vec![call, tail.repeated(random.choose(&['?', '*', '+']))]);
    Case { settles_ends: true, ..Case::new([start, outer, inner].map(|it| vec![it])) }
}

#[test]
fn the_furthest_end_wins_also_where_the_sea_ends_a_rule() {
    let tally = Tally::default();
    assert!(compare_with_the_interpreter(60, &tally, ending_a_rule) > 150);
    tally.assert_at_most(&[(Unlisted, 2)]);
}

#[test]
fn the_furthest_end_of_an_island_wins() {
    let tally = Tally::default();
    assert!(compare_with_the_interpreter(120, &tally, open_ended) > 300);
    tally.assert_at_most(&[(Unlisted, 2)]);
}

/// `B` is an `a` and a block, which holds `body`. `C` is a sea, and `D` has one between brackets.
fn indented(body: Vec<Expr>, random: &mut Random) -> Case {
    let start = match random.below(3) {
        0 => Expr::Seq(vec![Expr::Context(Form::Align), Expr::named('B')]).repeated('+'),
        _ => sea(Expr::one_of(random.pick(&["B", "Bb"])), Some('*')),
    };
    let block = [
        vec![Expr::Token('a'), Expr::Context(Form::Indent)],
        body,
        vec![Expr::Context(Form::Dedent)],
    ];
    let closed = vec![Expr::Token('('), sea(Expr::Token('b'), Some('*')), Expr::Token(')')];
    let rules =
        [start, Expr::Seq(block.concat()), sea(Expr::one_of("Bb"), Some('*')), Expr::Seq(closed)];
    Case { drops: &[".", ".", "\n", "\n", "a", "b"], ..Case::new(rules.map(|it| vec![it])) }
}

#[test]
fn water_ends_with_its_indented_block() {
    let case = |random: &mut Random| {
        // Only the first item is ever `~()~`. The manual does not say whether one closes a boundary
        // when `<dedent>` comes behind it.
        let mut body = Vec::from_iter((random.below(6) == 0).then(water));
        for _ in body.len()..=random.below(2) {
            body.push(any_sea(Expr::one_of(random.pick(&["B", "b", "Bb", "Bb", "c"])), random));
        }
        indented(body, random)
    };
    let tally = Tally::default();
    assert!(compare_with_the_interpreter(120, &tally, case) > 300);
    tally.assert_at_most(&[(Unlisted, 2), (Undecided, 2)]);
}

#[test]
fn water_in_a_called_rule_ends_with_the_indented_block() {
    let case = |random: &mut Random| {
        let lines = Expr::one_of("BD").repeated('+');
        let bodies = [Expr::named('C'), sea(Expr::one_of("BD"), Some('*')), lines];
        indented(vec![random.choose(&bodies)], random)
    };
    let tally = Tally::default();
    assert!(compare_with_the_interpreter(90, &tally, case) > 200);
    tally.assert_at_most(&[(Unlisted, 2), (Undecided, 2)]);
}

#[test]
fn repairs_obey_seas() {
    let (tally, mut repaired) = (Tally::default(), 0);
    for mut random in cases(120) {
        let case = nested(&mut random);
        let case = if random.below(2) == 0 { case.with_water(&mut random) } else { case };
        let texts =
            Vec::from([4, 8, 12].map(|it| sentence(&case.grammar, case.drops, it, &mut random)));
        let builder = (Parser::builder().grammar(case.text()), case.text());
        repaired += recovery::check(builder, (texts, Spelling::Unknown), &mut random, &tally);
    }
    assert!(repaired > 150, "{repaired}");
    tally.assert_at_most(&[(Wrecked, 5), (Undecided, 100)]);
}
