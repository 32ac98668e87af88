//! Operators on a hidden rule, whose `remove` rules are compiled into the grammar. The plain pruner
//! is the model.

use gll_islands::Parser;

use super::recovery::{Spelling, check};
use super::{Pair, Tally, cases};
use crate::support::Random;

const FORMS: [&str; 9] = ["_+_", "_*_", "_^_", "_-_", "-_", "~_", "_%", "_?_:_", "(_)"];
const KINDS: [&str; 4] = ["P", "Q", "R", "T"];

/// Start rules. A predicate must see the readings that a `remove` takes.
const STARTS: [&str; 7] = [
    "_E",
    "_E",
    r#"{_E ","}+"#,
    r#"_E | Other  Other ::= b "+" b _E?"#,
    r#"&(P !Any) _E | !(P !Any) Other  Other ::= _E"#,
    r#"(Q !Any) / Other  Other ::= _E"#,
    "~P~*",
];

/// A grammar, its rules, and the forms of its operators.
fn operators(random: &mut Random) -> (String, String, Vec<&'static str>) {
    let forms = Vec::from(KINDS.map(|_| random.pick(&FORMS)));
    let item = |sign: char| if sign == '_' { "_E".to_owned() } else { format!("\"{sign}\"") };
    let mut grammar = format!("context-free syntax S ::= {}\n", random.pick(&STARTS));
    grammar +=
        random.pick(&["_E ::= P | Q | R | T | b\n", "_E ::= P | _F  _F ::= Q | R | T | b\n"]);
    for (kind, form) in KINDS.iter().zip(&forms) {
        grammar +=
            &format!("{kind} ::= {}\n", form.chars().map(item).collect::<Vec<_>>().join(" "));
    }
    grammar += "lexical syntax b ::= [b]  Any ::= .  layout syntax Space ::= [ ]+";
    let mut rules = String::new();
    for _ in 0..=random.below(12) {
        let [form, rival] = [(); 2].map(|()| random.choose(&forms));
        let mut list = |form: &str| {
            let operands: Vec<usize> = form.match_indices('_').map(|it| it.0).collect();
            let named = random.choose(&operands);
            let pattern = |(at, sign)| match sign {
                _ if at == named => random.pick(&["P", "Q", "R", "T", "P", "Q", "P(b, _*)"]).into(),
                '_' => random.pick(&["_", "_", "_", "_*", "b"]).into(),
                _ => item(sign),
            };
            form.char_indices().map(pattern).collect::<Vec<_>>().join(", ")
        };
        let (own, other) = (list(form), list(rival));
        rules += &match random.below(10) {
            0 => format!("prefer [{own}] [{other}]\n"),
            1 => format!("prefer [{}] [{}]\n", random.pick(&KINDS), random.pick(&KINDS)),
            2 => format!("remove [{own}] in {}\n", random.pick(&KINDS)),
            _ => format!("remove [{own}]\n"),
        };
    }
    (grammar, rules, forms)
}

fn expression(forms: &[&str], random: &mut Random) -> String {
    let mut text = "_".to_owned();
    for _ in 0..=random.below(4) {
        let at = random.choose(&text.match_indices('_').map(|it| it.0).collect::<Vec<_>>());
        text.replace_range(at..=at, random.choose(forms));
    }
    text.replace('_', "b")
}

#[test]
fn removals_in_the_grammar_leave_what_the_pruner_does() {
    let (tally, mut outcomes) = (Tally::default(), [0; 3]);
    for mut random in cases(150) {
        let (grammar, rules, forms) = operators(&mut random);
        let Some(pair) = Pair::new(&grammar, &rules, &tally) else { continue };
        for _ in 0..8 {
            let Some(answer) = pair.answer(&expression(&forms, &mut random)) else { continue };
            outcomes[answer.count.parse::<usize>().unwrap().min(2)] += 1;
        }
    }
    assert!(outcomes.iter().all(|&it| it > 50), "none, one and several trees: {outcomes:?}");
    tally.assert_at_most(&[]);
}

#[test]
fn a_repair_is_to_the_grammar_as_written() {
    let (tally, mut repaired) = (Tally::default(), 0);
    for mut random in cases(15) {
        let (grammar, rules, forms) = operators(&mut random);
        let texts = (0..3).map(|_| expression(&forms, &mut random)).collect();
        let builder = Parser::builder().grammar(&*grammar).rules(&*rules);
        let shown = format!("{grammar}\n{rules}");
        repaired += check((builder, shown), (texts, Spelling::Joined(" ")), &mut random, &tally);
    }
    assert!(repaired > 20, "{repaired}");
    tally.assert_at_most(&[]);
}

#[test]
fn further_rules_may_leave_such_a_forest_no_tree() {
    let grammar = r#"context-free syntax S ::= _E  _E ::= Add | "a"  Add ::= _E "+" _E"#;
    let parser =
        Parser::builder().grammar(grammar).rules(r#"remove [_, "+", Add]"#).build().unwrap();
    let error = parser.forest("a+a+a").unwrap().prune(r#"remove [Add, "+", _]"#).err().unwrap();
    assert!(error.to_string().contains("remove"), "{error}");
}
