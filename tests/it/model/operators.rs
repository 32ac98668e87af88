//! Precedence, against an operator-precedence parser.

use std::iter::Peekable;
use std::str::Chars;

use super::{Pair, Tally, cases};

#[derive(Clone, Copy, PartialEq)]
enum Fix {
    Prefix,
    Infix,
    Postfix,
}

#[derive(Clone, Copy)]
struct Operator {
    sign: char,
    fix: Fix,
    /// From 1 for the tightest.
    level: usize,
    groups_right: bool,
}

fn parse(operators: &[Operator], input: &mut Peekable<Chars<'_>>, loosest: usize) -> String {
    let find = |sign: char| operators.iter().find(|it| it.sign == sign);
    let operand = |it: &Operator, input: &mut _| {
        parse(operators, input, it.level - usize::from(!it.groups_right))
    };
    let mut left = match find(input.next().unwrap()) {
        Some(prefix) => format!(r#"(E "{}" {})"#, prefix.sign, operand(prefix, input)),
        None => r#"(E "n")"#.to_owned(),
    };
    while let Some(next) =
        input.peek().and_then(|&sign| find(sign)).filter(|it| it.level <= loosest)
    {
        input.next();
        left = match next.fix {
            Fix::Postfix => format!(r#"(E {left} "{}")"#, next.sign),
            _ => format!(r#"(E {left} "{}" {})"#, next.sign, operand(next, input)),
        };
    }
    left
}

#[test]
fn levels_give_the_tree_of_an_operator_precedence_parser() {
    let tally = Tally::default();
    for mut random in cases(80) {
        let (mut operators, mut levels) = (Vec::new(), vec![r#""n""#.to_owned()]);
        let mut signs = "+-*/^!~?%&".chars();
        for level in 1..=1 + random.below(5) {
            let (groups_right, mut alternatives) = (random.below(2) == 0, Vec::new());
            for sign in signs.by_ref().take(1 + random.below(2)) {
                let fix = [Fix::Prefix, Fix::Infix, Fix::Infix, Fix::Postfix][random.below(4)];
                operators.push(Operator { sign, fix, level, groups_right });
                let side = |absent| if fix == absent { "" } else { "E" };
                alternatives.push(format!(
                    r#"{} "{sign}" {}"#,
                    side(Fix::Prefix),
                    side(Fix::Postfix)
                ));
            }
            levels.push(format!(
                "{} {}",
                if groups_right { "@right" } else { "@left" },
                alternatives.join(" | ")
            ));
        }
        let grammar = format!("context-free syntax E ::= {}", levels.join(" > "));
        let pair = Pair::new(&grammar, "", &tally).unwrap();
        for _ in 0..8 {
            let (mut input, mut wants_operand) = (String::new(), true);
            for _ in 0..24 {
                let next = operators[random.below(operators.len())];
                if wants_operand && next.fix != Fix::Prefix {
                    input.push('n');
                    wants_operand = false;
                }
                if wants_operand || next.fix != Fix::Prefix {
                    input.push(next.sign);
                    wants_operand = next.fix != Fix::Postfix;
                }
            }
            input.extend(wants_operand.then_some('n'));
            pair.check(&input, &[parse(&operators, &mut input.chars().peekable(), usize::MAX)]);
        }
    }
    tally.assert_at_most(&[]);
}
