//! `remove` and `prefer`, against the filter over all trees.

use gll_islands::{DiagnosticKind, Limit, Parser};

use super::filter::{Pattern, Rule, survivors};
use super::grammar::{Expr, Grammar, Table, Tree, hashed, whole};
use super::tally::Unknown::{Refused, Unlisted};
use super::{Pair, Tally, cases};
use crate::support::Random;

/// An input, and all trees of its parts.
type Listed = (String, Table);

fn list(
    grammar: &Grammar,
    many: usize,
    inputs: impl Iterator<Item = String>,
    tally: &Tally,
) -> Vec<Listed> {
    let listed =
        |input: String| Some((input.clone(), tally.listed(grammar.table_up_to(many, &input))?));
    inputs.filter_map(listed).collect()
}

/// Returns on how many inputs the rules dropped some trees and left others.
fn check(grammar: &str, rules: &[Rule], inputs: &[Listed], tally: &Tally) -> usize {
    let written: String = rules.iter().map(Rule::to_string).collect();
    let Some(pair) = Pair::new(grammar, &written, tally) else { return 0 };
    let mut effective = 0;
    for (input, table) in inputs {
        let left = survivors(table, input, rules);
        pair.check(input, &left);
        effective += usize::from((1..whole(table, input).count()).contains(&left.len()));
    }
    effective
}

/// Checks random grammars under rules that are made after their trees. Returns as [`check`] does.
fn compare_with_the_filter(
    count: u64,
    tally: &Tally,
    grammar: impl Fn(&mut Random) -> Grammar,
    rule: impl Fn(&Table, &mut Random) -> Rule,
) -> usize {
    let mut effective = 0;
    for mut random in cases(count) {
        let grammar = grammar(&mut random);
        let tables = list(&grammar, 24, (0..8).map(|_| grammar.sentence(&mut random, 7)), tally);
        let Some((_, richest)) = tables
            .iter()
            .filter(|(input, table)| whole(table, input).count() > 1)
            .max_by_key(|(input, _)| input.len())
        else {
            continue;
        };
        for _ in 0..3 {
            let rules: Vec<Rule> =
                (0..=random.below(3)).map(|_| rule(richest, &mut random)).collect();
            effective += check(&grammar.to_string(), &rules, &tables, tally);
        }
    }
    effective
}

fn any_rule(table: &Table, random: &mut Random) -> Rule {
    Rule::random(table, random, false)
}

#[test]
fn pruning_agrees_with_a_filter_over_all_trees() {
    let grammar = |random: &mut Random| {
        let tests = random.below(4) == 0;
        Grammar::random(random, tests)
    };
    let tally = Tally::default();
    assert!(compare_with_the_filter(150, &tally, grammar, any_rule) > 30);
    tally.assert_at_most(&[(Refused, 15), (Unlisted, 60)]);
}

/// A random grammar whose start rule is a list of islands and water.
fn islands(random: &mut Random) -> Grammar {
    let mut grammar = Grammar::random(random, false);
    let chunk = Expr::Choice(vec![
        Expr::Rule(grammar.0.len() - 1),
        Expr::Choice(vec![Expr::Token('a'), Expr::Token('b')]),
    ]);
    if grammar.0.len() > 1 {
        grammar.0[0] = vec![(Expr::Repeat(chunk.into(), '+'), None)];
    }
    grammar
}

#[test]
fn leading_preferences_agree_with_the_filter() {
    let tally = Tally::default();
    let leading = |table: &Table, random: &mut Random| Rule::random(table, random, true);
    assert!(compare_with_the_filter(150, &tally, islands, leading) > 30);
    tally.assert_at_most(&[(Unlisted, 55)]);
}

#[test]
fn rules_of_any_form_on_islands_agree_with_the_filter() {
    let tally = Tally::default();
    assert!(compare_with_the_filter(150, &tally, islands, any_rule) > 30);
    tally.assert_at_most(&[(Unlisted, 55)]);
}

/// Islands of a few tokens, so that the readings of a long input meet again and again.
fn short_islands(random: &mut Random) -> Grammar {
    let mut island = |items: &[Expr]| -> Vec<(Expr, Option<char>)> {
        let mut alternative = || {
            let items = (0..=random.below(3)).map(|_| items[random.below(items.len())].clone());
            (Expr::Seq(items.collect()), (random.below(4) == 0).then_some('X'))
        };
        vec![alternative(), alternative()]
    };
    let [a, b, c] = ['a', 'b', 'c'].map(Expr::Token);
    let outer = island(&[a.clone(), b.clone(), c.clone(), Expr::Rule(2)]);
    let inner = island(&[a.clone(), b.clone(), c.clone()]);
    let choice = |left, right| Expr::Choice(vec![left, right]);
    let chunk = choice(choice(Expr::Rule(1), c), choice(a, b));
    Grammar(vec![vec![(Expr::Repeat(chunk.into(), '+'), None)], outer, inner])
}

/// These inputs have too many trees for the filter.
#[test]
fn pruning_region_by_region_agrees_with_pruning_in_full() {
    let (tally, mut settled) = (Tally::default(), 0);
    for mut random in cases(150) {
        let grammar = short_islands(&mut random);
        let pieces: Vec<String> = (0..4).map(|_| grammar.sentence(&mut random, 4)).collect();
        let ambiguous = |piece: &String| {
            tally.listed(grammar.table(piece)).filter(|table| whole(table, piece).count() > 1)
        };
        let tables: Vec<Table> = pieces.iter().filter_map(ambiguous).collect();
        for table in &tables {
            let mut rules = String::from("prefer [B] [_, _*]\n");
            for _ in 0..=random.below(2) {
                rules += &Rule::random(table, &mut random, false).to_string();
            }
            let pair = Pair::new(&grammar.to_string(), &rules, &tally).unwrap();
            for length in [2, 3, 6] {
                let input: String = (0..length).map(|_| &*pieces[random.below(4)]).collect();
                settled += usize::from(pair.answer(&input).is_some_and(|it| it.tree.is_some()));
            }
        }
    }
    assert!(settled > 100, "{settled}");
    tally.assert_at_most(&[(Unlisted, 2)]);
}

#[test]
fn operator_rules_applied_while_parsing_agree_with_the_filter() {
    let operators = |random: &mut Random| {
        let (operand, token) = (Expr::Rule(0), Expr::Token);
        let forms = [
            vec![operand.clone(), token('b'), operand.clone()],
            vec![
                operand.clone(),
                Expr::Choice(vec![token('b'), token('c')]),
                Expr::Field(operand.clone().into()),
            ],
            vec![token('c'), operand.clone()],
            vec![operand.clone(), token('c')],
            vec![operand.clone(), Expr::Repeat(token('b').into(), '+'), operand.clone()],
            vec![operand.clone(), operand],
        ];
        let chosen = (0..2).map(|_| {
            (
                Expr::Seq(forms[random.below(forms.len())].clone()),
                (random.below(3) == 0).then_some('X'),
            )
        });
        Grammar(vec![chosen.chain([(token('a'), None)]).collect()])
    };
    let remove = |table: &Table, random: &mut Random| {
        let all: Vec<&Tree> = table.values().flatten().collect();
        let tree = (0..3)
            .map(|_| all[random.below(all.len())])
            .max_by_key(|tree| tree.span.1 - tree.span.0)
            .unwrap();
        match random.below(6) {
            0 => Rule::random(table, random, false),
            _ => {
                Rule { winner: None, loser: Pattern::after(&tree.children, random, 1), scope: None }
            }
        }
    };
    let tally = Tally::default();
    assert!(compare_with_the_filter(200, &tally, operators, remove) > 30);
    tally.assert_at_most(&[(Unlisted, 8)]);
}

#[test]
fn rules_on_cycles_do_the_same_with_fast_paths_and_leave_a_finite_tree() {
    let tally = Tally::default();
    let cycle = |rules| {
        Pair::new(r#"context-free syntax A ::= B | "a"  B ::= A | "a""#, rules, &tally)
            .unwrap()
            .answer("a")
            .unwrap()
            .count
    };
    assert_eq!(cycle("remove [B(A)]"), "2");
    assert_eq!(cycle("remove [A(B(A))]"), "4");
    assert_eq!(cycle(r#"prefer ["a"] [B]"#), "1");
    assert_eq!(cycle(r#"prefer [B] ["a"]  prefer [A] ["a"]"#), "infinite");
    assert_eq!(cycle(r#"remove ["a"]"#), "0");
    tally.assert_at_most(&[]);
}

/// An alternative of the rule `A`, which is spelled with a character for each item.
struct Operator {
    form: &'static str,
    label: Option<char>,
    /// From 0 for the tightest.
    level: usize,
    /// The rules between `A` and this alternative, outermost first.
    wrappers: &'static str,
}

impl Operator {
    /// Two to four of `forms`, on at most three levels.
    fn some(forms: &[&'static str], random: &mut Random) -> Vec<Operator> {
        let (mut forms, labelled) = (forms.to_vec(), random.below(2) == 0);
        let operator = |label| Operator {
            form: forms.swap_remove(random.below(forms.len())),
            label: labelled.then_some(label),
            level: random.below(3),
            wrappers: "",
        };
        let mut operators: Vec<Operator> = "PQRS".chars().map(operator).collect();
        operators.truncate(2 + random.below(3));
        operators
    }

    /// The same, with most of them in rules of their own, or in shared ones.
    fn some_wrapped(forms: &[&'static str], random: &mut Random) -> Vec<Operator> {
        let mut operators = Operator::some(forms, random);
        operators
            .iter_mut()
            .for_each(|it| it.wrappers = random.pick(&["", "B", "B", "C", "CD", "CE", "F"]));
        operators
    }

    /// A pattern for the `A` that it is the root of.
    fn node(&self) -> String {
        let own = self.wrappers.chars().last().unwrap_or('A');
        let inner = match self.label {
            Some(_) => format!("{own}{}", hashed(self.label)),
            None => format!("{own}({})", self.children(None)),
        };
        let around = format!("A{}", self.wrappers);
        around.chars().rev().skip(1).fold(inner, |inner, outer| format!("{outer}({inner})"))
    }

    /// The patterns for a reading of the node in so many of its wrappers, given those for its `children`.
    fn reading(&self, children: &str, depth: usize) -> String {
        let wrappers = self.wrappers[depth..].chars();
        wrappers.rfold(children.to_owned(), |inner, outer| format!("{outer}({inner})"))
    }

    /// The patterns for its children, with `operand` in place of the child at the index.
    fn children(&self, operand: Option<(usize, &Operator)>) -> String {
        let child = |(index, item)| match operand {
            Some((at, inner)) if at == index => inner.node(),
            _ if item == 'A' => "A".to_owned(),
            _ => format!("\"{item}\""),
        };
        self.form.chars().enumerate().map(child).collect::<Vec<_>>().join(", ")
    }
}

/// The operators, the operand `a`, and brackets.
fn operator_grammar(operators: &[Operator]) -> Grammar {
    let mut rules =
        vec![Vec::new(); if operators.iter().all(|it| it.wrappers.is_empty()) { 1 } else { 6 }];
    let mut called = String::new();
    for operator in operators {
        let mut rule = 0;
        for wrapper in operator.wrappers.chars() {
            if !called.contains(wrapper) {
                called.push(wrapper);
                rules[rule].push((Expr::named(wrapper), None));
            }
            rule = wrapper as usize - 'A' as usize;
        }
        rules[rule].push((Expr::spelled(operator.form), operator.label));
    }
    // Brackets share a wrapper with operators.
    rules[if called.contains('C') { 2 } else { 0 }].push((Expr::spelled("(A)"), None));
    let unused = rules.iter_mut().enumerate().filter(|(index, it)| *index == 0 || it.is_empty());
    unused.for_each(|(_, it)| it.push((Expr::spelled("a"), None)));
    Grammar(rules)
}

/// An expression with two to five operators.
fn expression(operators: &[Operator], random: &mut Random) -> String {
    expression_of(2 + random.below(4), operators, random)
}

fn expression_of(count: usize, operators: &[Operator], random: &mut Random) -> String {
    let mut text = "A".to_owned();
    for _ in 0..count {
        let operands: Vec<usize> = text.match_indices('A').map(|(at, _)| at).collect();
        let (at, form) = (random.choose(&operands), operators[random.below(operators.len())].form);
        let bracketed = format!("({form})");
        text.replace_range(at..=at, if random.below(10) == 0 { &bracketed } else { form });
    }
    text.replace('A', "a")
}

/// Rules that say which operator takes an operand that stands between two, by their levels and a
/// random associativity. `verb` picks the kind of each rule. Some sets are incomplete, and some
/// contradict themselves.
fn precedence_rules(
    operators: &[Operator],
    verb: fn(&mut Random) -> &'static str,
    random: &mut Random,
) -> Vec<Rule> {
    let groups_left = [(); 3].map(|()| random.below(2) == 0);
    let (omits, contradicts) = (random.below(3) == 0, random.below(4) == 0);
    let (shallow, mut rules) = (random.below(2) == 0, Vec::new());
    for left in operators.iter().filter(|it| it.form.ends_with('A')) {
        for right in operators.iter().filter(|it| it.form.starts_with('A')) {
            let mut shapes = [
                right.children(Some((0, left))),
                left.children(Some((left.form.len() - 1, right))),
            ];
            let mut tops = [right.children(None), left.children(None)];
            let mut roots = [right, left];
            if left.level > right.level || left.level == right.level && !groups_left[left.level] {
                shapes.reverse();
                tops.reverse();
                roots.reverse();
            }
            let shared =
                left.wrappers.chars().zip(right.wrappers.chars()).take_while(|(a, b)| a == b);
            let shared = shared.count();
            let mut add = |[good, bad]: [usize; 2], random: &mut Random| {
                let verb = verb(random);
                let deepest = if verb == "remove" { roots[bad].wrappers.len() } else { shared };
                let depth = if deepest == 0 { 0 } else { random.below(deepest + 1) };
                let is_shallow = shallow && left.level != right.level && good == 0;
                let lists = if is_shallow && verb != "remove" { &tops } else { &shapes };
                let list = |it: usize| roots[it].reading(&lists[it], depth);
                rules.push(Rule::parse(&match verb {
                    "remove" => format!("remove [{}]", list(bad)),
                    _ => format!("prefer [{}] [{}]", list(good), list(bad)),
                }));
            };
            if !omits || random.below(3) > 0 {
                add([0, 1], random);
            }
            if contradicts && random.below(3) == 0 {
                add([1, 0], random);
            }
        }
    }
    rules
}

/// [`Operator::some`] or [`Operator::some_wrapped`].
type Operators = fn(&[&'static str], &mut Random) -> Vec<Operator>;

fn compare_operator_rules(some: Operators, verb: fn(&mut Random) -> &'static str) -> Tally {
    let forms = ["A+A", "A*A", "A^A", "A-A", "-A", "~A", "A%", "AA", "A?A:A"];
    let (tally, mut effective) = (Tally::default(), 0);
    for mut random in cases(40) {
        let operators = some(&forms, &mut random);
        let grammar = operator_grammar(&operators);
        let inputs =
            list(&grammar, 150, (0..5).map(|_| expression(&operators, &mut random)), &tally);
        for _ in 0..3 {
            let rules = precedence_rules(&operators, verb, &mut random);
            effective += check(&grammar.to_string(), &rules, &inputs, &tally);
        }
    }
    assert!(effective > 200, "{effective}");
    tally
}

#[test]
fn precedence_by_prefer_agrees_with_the_filter() {
    compare_operator_rules(Operator::some, |_| "prefer").assert_at_most(&[(Unlisted, 4)]);
}

#[test]
fn precedence_by_remove_agrees_with_the_filter() {
    compare_operator_rules(Operator::some, |_| "remove").assert_at_most(&[(Unlisted, 4)]);
}

#[test]
fn precedence_by_prefer_and_remove_agrees_with_the_filter() {
    compare_operator_rules(Operator::some, |random| random.pick(&["prefer", "remove"]))
        .assert_at_most(&[(Unlisted, 4)]);
}

#[test]
fn precedence_among_rules_of_their_own_agrees_with_the_filter() {
    // Wrappers make more trees too large for the model.
    compare_operator_rules(Operator::some_wrapped, |random| random.pick(&["prefer", "remove"]))
        .assert_at_most(&[(Unlisted, 12)]);
}

/// Operators, and rules that say nothing about some pairs of them.
fn partly_ordered(forms: &[&'static str], random: &mut Random) -> (Vec<Operator>, String) {
    let operators =
        random.choose::<Operators>(&[Operator::some, Operator::some_wrapped])(forms, random);
    let verbs: [fn(&mut Random) -> &'static str; 3] =
        [|_| "prefer", |_| "remove", |random| random.pick(&["prefer", "remove"])];
    let rules = precedence_rules(&operators, random.choose(&verbs), random);
    let mut rules: Vec<String> = rules.iter().map(Rule::to_string).collect();
    // Those that go name one operator, and perhaps no other outside two.
    let signs = [(); 2].map(|()| operators[random.below(operators.len())].form.replace('A', ""));
    let is_wholly_uncovered = random.below(4) == 0;
    rules.retain(|rule| {
        let names = |sign: char| rule.contains(&format!("\"{sign}\""));
        let mut others = "+*^-~%?".chars().filter(|&it| !signs.concat().contains(it));
        !signs[0].chars().any(names) || !is_wholly_uncovered && others.any(names)
    });
    (operators, rules.concat())
}

/// These inputs have too many trees for the filter.
#[test]
fn chains_that_rules_order_in_part_are_regrouped_as_they_are_pruned() {
    let forms = ["A+A", "A*A", "A^A", "A-A", "~A", "A%", "A?A:A"];
    let (tally, mut settled) = (Tally::default(), 0);
    for mut random in cases(120) {
        let (operators, rules) = partly_ordered(&forms, &mut random);
        let (atom, spellings) = random.choose(&[
            ("", ["a", "a"]),
            ("() |", ["a", ""]),
            (r#""[" ~A~* "]" |"#, ["a", "[.a.]"]),
            (r#""[" ~"c"~* "]" | "a" #Z |"#, ["(a)", "[c.]"]),
        ]);
        let grammar = operator_grammar(&operators).to_string();
        let grammar = grammar.replacen("A ::=", &format!("A ::= {atom}"), 1);
        let Some(pair) = Pair::new(&grammar, &rules, &tally) else { continue };
        for _ in 0..6 {
            let input = expression_of(2 + random.below(7), &operators, &mut random);
            let spell =
                |it: char| if it == 'a' { random.pick(&spellings).to_owned() } else { it.into() };
            let input: String = input.chars().map(spell).collect();
            settled += usize::from(pair.answer(&input).is_some_and(|it| it.tree.is_some()));
        }
    }
    assert!(settled > 50, "{settled}");
    tally.assert_at_most(&[]);
}

#[test]
fn a_chain_that_is_reported_from_some_of_its_trees_is_ambiguous_there() {
    let mut sampled = 0;
    for mut random in cases(60) {
        let (operators, rules) = partly_ordered(&["A+A", "A*A", "A^A", "A-A", "~A"], &mut random);
        let builder =
            Parser::builder().grammar(operator_grammar(&operators).to_string()).rules(&*rules);
        let limited = builder.clone().limit(Limit::Work, 20_000).build().unwrap();
        let plain = builder.fast_paths(false).build().unwrap();
        let input = expression_of(18, &operators, &mut random).replace(['(', ')'], "");
        let parse = limited.parse(input.as_str());
        let Some(report) = parse.diagnostics().first() else { continue };
        if report.kind() != DiagnosticKind::Ambiguity || !report.to_string().contains("too many") {
            continue;
        }
        sampled += 1;
        assert_ne!(plain.parse(input.as_str()).count().unwrap().to_u128(), Some(1));
        for place in parse.ambiguities() {
            let trees = plain.parse(&input[place.span()]).count().unwrap().to_u128();
            assert!(trees.is_none_or(|it| it > 1), "{report}\non {input} under\n{rules}");
        }
    }
    assert!(sampled > 10, "{sampled}");
}

/// Whether infix operators nest in `tree` as their levels allow. `sides` has what opens each level.
fn obeys_levels(tree: &Tree, operators: &[Operator], sides: &[&str]) -> bool {
    let level = |tree: &Tree| {
        let form: String = tree.children.iter().map(|child| child.kind).collect();
        operators.iter().find(|it| it.form == form).map(|it| it.level)
    };
    let fits = |outer: usize, operand: usize, side: &str| {
        level(&tree.children[operand]).is_none_or(|inner| {
            inner < outer || inner == outer && ["", side].contains(&sides[outer])
        })
    };
    level(tree).is_none_or(|outer| fits(outer, 0, "@left") && fits(outer, 2, "@right"))
        && tree.children.iter().all(|child| obeys_levels(child, operators, sides))
}

/// The operators are all infix. With others, the readings that levels leave to a node depend on its
/// parent, which the filter cannot express.
#[test]
fn rules_on_top_of_levels_agree_with_the_filter() {
    let (tally, mut effective) = (Tally::default(), 0);
    for mut random in cases(40) {
        let mut operators = Operator::some(&["A+A", "A*A", "A^A", "A-A"], &mut random);
        let sides =
            [(); 3].map(|()| random.pick(&["", "", "", "", "@left", "@right", "@nonassoc"]));
        let mut text = r#"context-free syntax A ::= "a" | "(" A ")""#.to_owned();
        for (level, side) in sides.iter().enumerate() {
            let written =
                |it: &Operator| it.children(None).replace(',', "") + " " + &hashed(it.label);
            let arms: Vec<String> =
                operators.iter().filter(|it| it.level == level).map(written).collect();
            if !arms.is_empty() {
                text += &format!(" > {side} {}", arms.join(" | "));
            }
        }
        let inputs = (0..5).map(|_| expression(&operators, &mut random));
        let mut inputs = list(&operator_grammar(&operators), 150, inputs, &tally);
        for trees in inputs.iter_mut().flat_map(|(_, table)| table.values_mut()) {
            trees.retain(|tree| obeys_levels(tree, &operators, &sides));
        }
        for _ in 0..3 {
            // The rules have an order of their own, which may go against the levels.
            operators.iter_mut().for_each(|it| it.level = random.below(3));
            let verb = |random: &mut Random| random.pick(&["prefer", "prefer", "remove"]);
            let rules = precedence_rules(&operators, verb, &mut random);
            effective += check(&text, &rules, &inputs, &tally);
        }
    }
    assert!(effective > 50, "{effective}");
    tally.assert_at_most(&[]);
}

/// One to three rules out of `texts`.
fn some_rules(texts: &[&str], random: &mut Random) -> Vec<Rule> {
    (0..=random.below(3)).map(|_| Rule::parse(random.pick(texts))).collect()
}

#[test]
fn rules_on_lists_of_lists_agree_with_the_filter() {
    let texts = [
        "prefer [C] [C, C]",
        "prefer [C, C] [C]",
        "prefer [C] [C, _*]",
        "prefer [B] [C]",
        "prefer [_*, B, _*] [C]",
        "prefer [B, _*] [C, _*]",
        "prefer [C, _*] [B, _*]",
        "prefer [_*, B] [_*, C]",
        "prefer [_*, B, _*] [_*]",
        "prefer [C, B, _*] [C]",
        "prefer [C(_), _*] [C(_, _, _*), _*]",
        "prefer [C] [C, C, _*]",
        "prefer [C, C] [C, C, C]",
        "prefer [C, B, C] [C, C]",
        "prefer [_*, C, _*] [_*, C, C, _*]",
        "prefer [C(_, _), C] [_, _*, B]",
        "remove [_*, C, C, _*]",
        "remove [_*, C, C, _*]",
        "remove [_*, B, B, _*] in A",
        r#"remove [_*, "a", b, _*] in C"#,
    ];
    let (tally, mut effective) = (Tally::default(), 0);
    for mut random in cases(30) {
        let island = match random.below(4) {
            0 => Expr::Seq(vec![Expr::Token('a'), Expr::Token('b').repeated('+')]),
            _ => Expr::spelled(random.pick(&["ab", "ab", "a", "aba", "bb", "aC"])),
        };
        let list_of = |items, times| Expr::one_of(items).repeated(times);
        let bodies = [list_of("BC", random.choose(&['*', '+'])), island, list_of("ab", '+')];
        let grammar = Grammar(bodies.map(|body| vec![(body, None)]).into());
        let inputs = [3, 4, 5, random.choose(&[4, 5, 5, 6])].into_iter().map(|length| {
            let text: String = (0..length).map(|_| random.pick(&["a", "b", "ab"])).collect();
            text[..length].to_owned()
        });
        let inputs = list(&grammar, 300, inputs, &tally);
        for _ in 0..5 {
            let rules = some_rules(&texts, &mut random);
            // Only an input with too many trees for the filter has a dense graph.
            let long: String =
                (0..9 + random.below(5)).map(|_| random.pick(&["a", "b", "ab"])).collect();
            let written: String = rules.iter().map(Rule::to_string).collect();
            Pair::new(&grammar.to_string(), &written, &tally).unwrap().answer(&long);
            effective += check(&grammar.to_string(), &rules, &inputs, &tally);
        }
    }
    assert!(effective > 300, "{effective}");
    tally.assert_at_most(&[(Unlisted, 2)]);
}

/// Three rules without recursion, of which the lower two can be empty.
fn nullable_children(random: &mut Random) -> Grammar {
    let mut rule = |items: &str, longest: usize, is_nullable: bool| {
        let item = |random: &mut Random| {
            let item = Expr::named(random.choose(&items.chars().collect::<Vec<_>>()));
            match (random.below(5), &item) {
                (0, _) => item.repeated('?'),
                (1, Expr::Token(_)) => item.repeated('*'),
                _ => item,
            }
        };
        let mut sequence =
            || Expr::Seq((0..=random.below(longest)).map(|_| item(random)).collect());
        let bodies =
            [sequence(), sequence()].into_iter().chain(is_nullable.then(|| Expr::spelled("")));
        bodies.map(|body| (body, None)).collect()
    };
    Grammar(vec![rule("BBCCab", 4, false), rule("Cab", 2, true), rule("aab", 2, true)])
}

/// A rule about a few children of two rivals, perhaps none, with `_*` anywhere among them.
fn rule_with_runs(table: &Table, random: &mut Random) -> Rule {
    let mut rule = Rule::random(table, random, false);
    for list in rule.winner.iter_mut().chain([&mut rule.loser]) {
        match random.below(6) {
            0 => list.clear(),
            1 | 2 => {
                list.splice(..random.below(list.len() + 1), [Pattern::Run]);
            }
            3 => list.insert(random.below(list.len() + 1), Pattern::Run),
            4 if !list.is_empty() => {
                *list = vec![Pattern::Run, random.choose(list), Pattern::Run];
            }
            _ => {}
        }
    }
    rule
}

#[test]
fn runs_and_empty_lists_on_nullable_children_agree_with_the_filter() {
    let tally = Tally::default();
    assert!(compare_with_the_filter(60, &tally, nullable_children, rule_with_runs) > 100);
    tally.assert_at_most(&[(Unlisted, 35)]);
}

#[test]
fn runs_and_empty_lists_on_islands_agree_with_the_filter() {
    let tally = Tally::default();
    assert!(compare_with_the_filter(80, &tally, short_islands, rule_with_runs) > 50);
    tally.assert_at_most(&[(Unlisted, 2)]);
}

/// Five rules without recursion, whose readings are short and mostly rivals.
fn short_readings(random: &mut Random) -> Grammar {
    let rule = |items: &str| {
        let items: Vec<char> = items.chars().collect();
        let mut body = |_| {
            let letters: String =
                (0..=random.below(3) / 2).map(|_| random.choose(&items)).collect();
            (Expr::spelled(&letters), None)
        };
        (0..items.len().min(3)).map(&mut body).collect()
    };
    Grammar(["BBCCa", "CCDE", "DEa", "Ea", "a"].map(rule).into())
}

/// Such rules are judged while parsing, in which each must allow for what the others will do.
#[test]
fn many_rules_on_whole_readings_agree_with_the_filter() {
    let (tally, mut effective) = (Tally::default(), 0);
    for mut random in cases(60) {
        let grammar = short_readings(&mut random);
        let inputs = list(&grammar, 100, (1..=3).map(|length| "a".repeat(length)), &tally);
        let Some((_, table)) = inputs.last() else { continue };
        let trees: Vec<&Tree> = table.values().flatten().collect();
        for _ in 0..6 {
            let rule = |_| {
                let loser = random.choose(&trees);
                let is_rival = |it: &&Tree| (it.kind, it.span) == (loser.kind, loser.span);
                let winner = random.choose(&Vec::from_iter(trees.iter().copied().filter(is_rival)));
                let prefers = winner != loser && random.below(3) > 0;
                Rule {
                    winner: prefers.then(|| Pattern::after(&winner.children, &mut random, 2)),
                    loser: Pattern::after(&loser.children, &mut random, 2),
                    scope: Some(loser.kind),
                }
            };
            let rules: Vec<Rule> = (0..4).map(rule).collect();
            effective += check(&grammar.to_string(), &rules, &inputs, &tally);
        }
    }
    assert!(effective > 60, "{effective}");
    tally.assert_at_most(&[(Unlisted, 5)]);
}
