//! `<only>`, `<not>` and `@strict`, against a list of all trees of a chain of operators.

use super::{Pair, Tally, cases};
use crate::support::Random;

const SIGNS: [char; 6] = ['+', '-', '*', '!', '~', '?'];
const LABELS: [&str; 3] = ["A", "B", "C"];

/// An `<only>` or a `<not>`; or neither, if it has no label.
#[derive(Clone, Copy)]
struct Test(Option<(bool, &'static str)>);

impl Test {
    fn random(random: &mut Random, labels: &[&'static str]) -> Test {
        Test((random.below(3) == 0).then(|| (random.below(3) == 0, random.choose(labels))))
    }

    fn spelling(self) -> String {
        let form =
            |(wanted, label)| format!("<{} E #{label}>", if wanted { "only" } else { "not" });
        self.0.map_or("E".into(), form)
    }

    fn passes(self, tree: &Tree) -> bool {
        self.0.is_none_or(|(wanted, label)| (tree.label == label) == wanted)
    }
}

struct Operator {
    sign: char,
    label: &'static str,
    /// From 2, since the atom is on the first level.
    level: usize,
    groups_right: bool,
    left: Option<Test>,
    right: Option<Test>,
}

#[derive(Clone)]
struct Tree {
    text: String,
    label: &'static str,
    level: usize,
    /// The loosest operators at its left and at its right edge that have an operand there.
    open: [usize; 2],
}

fn trees(operators: &[Operator], is_strict: bool, input: &str) -> Vec<Tree> {
    if input == "n" {
        return vec![Tree { text: r#"(E#N "n")"#.into(), label: "N", level: 0, open: [0; 2] }];
    }
    let mut all = Vec::new();
    for (at, sign) in input.char_indices() {
        let Some(it) = operators.iter().find(|it| it.sign == sign) else { continue };
        // What an operand shows to its operator is the edge that faces it.
        let operands = |test: Option<Test>, text: &str, side: usize| -> Vec<Option<Tree>> {
            let Some(test) = test else { return Vec::from_iter(text.is_empty().then_some(None)) };
            let loosest = it.level - usize::from(it.groups_right != (side == 1));
            let fits = |tree: &Tree| {
                test.passes(tree)
                    && if is_strict { tree.level } else { tree.open[1 - side] } <= loosest
            };
            trees(operators, is_strict, text).into_iter().filter(fits).map(Some).collect()
        };
        for left in operands(it.left, &input[..at], 0) {
            for right in operands(it.right, &input[at + 1..], 1) {
                let text = |tree: &Option<Tree>| tree.as_ref().map(|it| format!(" {}", it.text));
                let open = |tree: &Option<Tree>, side: usize| {
                    tree.as_ref().map_or(0, |tree| tree.open[side].max(it.level))
                };
                let [before, after] = [&left, &right].map(|it| text(it).unwrap_or_default());
                all.push(Tree {
                    text: format!(r#"(E#{}{before} "{sign}"{after})"#, it.label),
                    label: it.label,
                    level: it.level,
                    open: [open(&left, 0), open(&right, 1)],
                });
            }
        }
    }
    all
}

fn operators(random: &mut Random) -> Vec<Operator> {
    let labels: Vec<_> = SIGNS.iter().map(|_| random.choose(&LABELS)).collect();
    let (mut level, mut groups_right) = (1, false);
    let operator = |(&sign, &label)| {
        if level == 1 || random.below(3) > 0 {
            (level, groups_right) = (level + 1, random.below(2) == 0);
        }
        let lacks = random.below(4);
        let [left, right] =
            [0, 1].map(|side| (side != lacks).then(|| Test::random(random, &labels)));
        Operator { sign, label, level, groups_right, left, right }
    };
    SIGNS.iter().zip(&labels).map(operator).collect()
}

fn rule(operators: &[Operator], is_strict: bool) -> String {
    let level = |all: &[Operator]| {
        let side = |test: Option<Test>| test.map(Test::spelling).unwrap_or_default();
        let spell = |it: &Operator| {
            format!(r#"{} "{}" {} #{}"#, side(it.left), it.sign, side(it.right), it.label)
        };
        let alternatives: Vec<_> = all.iter().map(spell).collect();
        format!(
            "> {} {} ",
            if all[0].groups_right { "@right" } else { "@left" },
            alternatives.join(" | ")
        )
    };
    let levels: String = operators.chunk_by(|a, b| a.level == b.level).map(level).collect();
    format!(r#"E ::= {} "n" #N {levels}"#, if is_strict { "@strict" } else { "" })
}

#[test]
fn tests_of_labels_and_strict_levels_leave_the_trees_that_pass_them() {
    let (tally, mut parsed) = (Tally::default(), 0);
    for mut random in cases(150) {
        let (operators, is_strict) = (operators(&mut random), random.below(2) == 0);
        let labels: Vec<_> = operators.iter().map(|it| it.label).collect();
        let outer = Test::random(&mut random, &labels);
        let grammar = format!(
            "context-free syntax S ::= {} {}",
            outer.spelling(),
            rule(&operators, is_strict)
        );
        let pair = Pair::new(&grammar, "", &tally).unwrap();
        for _ in 0..20 {
            let (mut input, mut wants_operand) = (String::new(), true);
            for _ in 0..random.below(5) {
                let next = &operators[random.below(operators.len())];
                if wants_operand || next.left.is_some() {
                    input.extend((wants_operand && next.left.is_some()).then_some('n'));
                    input.push(next.sign);
                    wants_operand = next.right.is_some();
                }
            }
            input.extend(wants_operand.then_some('n'));
            let passed =
                trees(&operators, is_strict, &input).into_iter().filter(|it| outer.passes(it));
            let expected: Vec<_> = passed.map(|it| format!("(S {})", it.text)).collect();
            parsed += usize::from(!expected.is_empty() && input.len() > 3);
            pair.check(&input, &expected);
        }
    }
    assert!(parsed > 300, "{parsed}");
    tally.assert_at_most(&[]);
}
