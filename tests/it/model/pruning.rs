//! `remove` and `prefer`, against a filter over all trees.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::grammar::{Expr, Grammar, Table, Tree, whole};
use super::{Pair, cases};
use crate::support::Random;

#[derive(Clone, Debug)]
enum Pattern {
    Any,
    Run,
    Node { kind: char, labelled: bool, children: Option<Vec<Pattern>> },
}

#[derive(Debug)]
struct Rule {
    winner: Option<Vec<Pattern>>,
    loser: Vec<Pattern>,
    scope: Option<char>,
}

fn matches(patterns: &[Pattern], trees: &[Tree]) -> bool {
    match patterns.split_first() {
        None => trees.is_empty(),
        Some((Pattern::Run, rest)) => (0..=trees.len()).any(|skip| matches(rest, &trees[skip..])),
        Some((first, rest)) => {
            trees.first().is_some_and(|tree| first.matches(tree)) && matches(rest, &trees[1..])
        }
    }
}

impl Pattern {
    fn matches(&self, tree: &Tree) -> bool {
        let Pattern::Node { kind, labelled, children } = self else { return true };
        *kind == tree.kind
            && (tree.labelled || !labelled)
            && children.as_ref().is_none_or(|it| matches(it, &tree.children))
    }

    /// Patterns that are likely to match something, being made after some trees.
    fn after(trees: &[Tree], random: &mut Random, depth: usize) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for tree in trees {
            let opens = tree.kind.is_uppercase() && depth > 0 && random.below(3) == 0;
            patterns.push(match random.below(9) {
                0 => Pattern::Any,
                1 => Pattern::Run,
                _ => Pattern::Node {
                    kind: tree.kind,
                    labelled: tree.labelled && random.below(2) == 0,
                    children: opens.then(|| Pattern::after(&tree.children, random, depth - 1)),
                },
            });
        }
        patterns
    }
}

impl Rule {
    fn random(table: &Table, random: &mut Random, leading: bool) -> Rule {
        let all: Vec<&Tree> = table.values().flatten().collect();
        let rivals = |tree: &Tree| -> Vec<&Tree> {
            all.iter().copied().filter(|it| (it.kind, it.span) == (tree.kind, tree.span)).collect()
        };
        let loser = (0..4)
            .map(|_| all[random.below(all.len())])
            .max_by_key(|tree| rivals(tree).len().min(2))
            .unwrap();
        let winner = rivals(loser)[random.below(rivals(loser).len())];
        let shared =
            winner.children.iter().zip(&*loser.children).take_while(|(a, b)| a == b).count();
        let (from, cut, open) = if leading {
            (shared, 1, true)
        } else {
            (random.below(shared + 1), 1 + random.below(4), random.below(3) == 0)
        };
        let scope = (random.below(4) == 0).then_some(loser.kind);
        let removes = !leading && random.below(4) == 0;
        let mut list = |tree: &Tree| {
            let mut patterns =
                Pattern::after(&tree.children[from..], random, if leading { 0 } else { 2 });
            patterns.truncate(cut);
            patterns.extend(open.then_some(Pattern::Run));
            patterns
        };
        Rule { winner: (!removes).then(|| list(winner)), loser: list(loser), scope }
    }
}

type Settled = BTreeMap<(char, (usize, usize)), BTreeSet<Tree>>;

/// The trees that the rules leave of one node.
fn settle(
    kind: char,
    span: (usize, usize),
    table: &Table,
    rules: &[Rule],
    settled: &mut Settled,
) -> BTreeSet<Tree> {
    if let Some(known) = settled.get(&(kind, span)) {
        return known.clone();
    }
    let applying: Vec<&Rule> =
        rules.iter().filter(|rule| rule.scope.is_none_or(|scope| scope == kind)).collect();
    let mut legal: Vec<&Tree> =
        table.values().flatten().filter(|tree| (tree.kind, tree.span) == (kind, span)).collect();
    legal.retain(|tree| {
        let mut inner = tree.children.iter().filter(|child| child.kind.is_uppercase());
        inner.all(|child| {
            settle(child.kind, child.span, table, rules, settled)
                .contains(&Tree { field: false, ..child.clone() })
        }) && !applying
            .iter()
            .any(|rule| rule.winner.is_none() && matches(&rule.loser, &tree.children))
    });
    let patterns: Vec<&Pattern> =
        applying.iter().flat_map(|rule| rule.winner.iter().flatten().chain(&rule.loser)).collect();
    let part = |child: &Tree| {
        (
            child.kind,
            child.field,
            child.span,
            patterns.iter().map(|it| it.matches(child)).collect::<Vec<_>>(),
        )
    };
    let beats = |winner: &Tree, loser: &Tree| {
        let (mut left, mut right) = (&winner.children[..], &loser.children[..]);
        while let ([a, more @ ..], [b, others @ ..]) = (left, right)
            && part(a) == part(b)
        {
            (left, right) = (more, others);
        }
        while let ([more @ .., a], [others @ .., b]) = (left, right)
            && part(a) == part(b)
        {
            (left, right) = (more, others);
        }
        let differ = !left.is_empty() || !right.is_empty() || winner.labelled != loser.labelled;
        let mut preferences =
            applying.iter().filter_map(|rule| Some((rule.winner.as_ref()?, &rule.loser)));
        differ
            && preferences.any(|(p, q)| {
                matches(p, left) && matches(q, right)
                    || matches(p, &winner.children) && matches(q, &loser.children)
            })
    };
    let kept: Vec<&Tree> = legal
        .iter()
        .copied()
        .filter(|tree| !legal.iter().any(|rival| beats(rival, tree)))
        .collect();
    let kept: BTreeSet<Tree> =
        if kept.is_empty() { legal } else { kept }.into_iter().cloned().collect();
    settled.insert((kind, span), kept.clone());
    kept
}

/// Returns on how many inputs the rules dropped some trees and left others.
fn compare_with_the_filter(
    count: u64,
    grammar: impl Fn(&mut Random) -> Grammar,
    rule: impl Fn(&Table, &mut Random) -> Rule,
) -> usize {
    let mut effective = 0;
    for mut random in cases(count) {
        let grammar = grammar(&mut random);
        let inputs: Vec<String> = (0..8).map(|_| grammar.sentence(&mut random, 7)).collect();
        let tables: Vec<_> =
            inputs.iter().filter_map(|input| Some((input, grammar.table(input)?))).collect();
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
            let Ok(pair) = Pair::new(
                &grammar.to_string(),
                &rules.iter().map(Rule::to_string).collect::<String>(),
            ) else {
                continue;
            };
            for (input, table) in &tables {
                let Some(root) = whole(table, input).next() else { continue };
                let left = settle('A', root.span, table, &rules, &mut Settled::new());
                pair.check(input, &left.iter().map(Tree::to_string).collect::<Vec<_>>());
                effective += usize::from((1..whole(table, input).count()).contains(&left.len()));
            }
        }
    }
    effective
}

#[test]
fn pruning_agrees_with_a_filter_over_all_trees() {
    let grammar = |random: &mut Random| {
        let tests = random.below(4) == 0;
        Grammar::random(random, tests)
    };
    assert!(
        compare_with_the_filter(150, grammar, |table, random| Rule::random(table, random, false))
            > 30
    );
}

/// A random grammar whose start rule is a list of islands and water.
fn islands(random: &mut Random) -> Grammar {
    let mut grammar = Grammar::random(random, false);
    let chunk = Expr::Choice(vec![
        Expr::Rule(grammar.0.len() - 1),
        Expr::Choice(vec![Expr::Token('a'), Expr::Token('b')]),
    ]);
    if grammar.0.len() > 1 {
        grammar.0[0] = vec![(Expr::Repeat(chunk.into(), '+'), false)];
    }
    grammar
}

#[test]
fn leading_preferences_agree_with_the_filter() {
    assert!(
        compare_with_the_filter(150, islands, |table, random| Rule::random(table, random, true))
            > 30
    );
}

#[test]
fn rules_of_any_form_on_islands_agree_with_the_filter() {
    assert!(
        compare_with_the_filter(150, islands, |table, random| Rule::random(table, random, false))
            > 30
    );
}

/// Islands of a few tokens, so that the readings of a long input meet again and again.
fn short_islands(random: &mut Random) -> Grammar {
    let mut island = |items: &[Expr]| -> Vec<(Expr, bool)> {
        let mut alternative = || {
            let items = (0..=random.below(3)).map(|_| items[random.below(items.len())].clone());
            (Expr::Seq(items.collect()), random.below(4) == 0)
        };
        vec![alternative(), alternative()]
    };
    let [a, b, c] = ['a', 'b', 'c'].map(Expr::Token);
    let outer = island(&[a.clone(), b.clone(), c.clone(), Expr::Rule(2)]);
    let inner = island(&[a.clone(), b.clone(), c.clone()]);
    let choice = |left, right| Expr::Choice(vec![left, right]);
    let chunk = choice(choice(Expr::Rule(1), c), choice(a, b));
    Grammar(vec![vec![(Expr::Repeat(chunk.into(), '+'), false)], outer, inner])
}

/// These inputs have too many trees for the filter.
#[test]
fn pruning_region_by_region_agrees_with_pruning_in_full() {
    let mut settled = 0;
    for mut random in cases(150) {
        let grammar = short_islands(&mut random);
        let pieces: Vec<String> = (0..4).map(|_| grammar.sentence(&mut random, 4)).collect();
        let ambiguous =
            |piece: &String| grammar.table(piece).filter(|table| whole(table, piece).count() > 1);
        let tables: Vec<Table> = pieces.iter().filter_map(ambiguous).collect();
        for table in &tables {
            let mut rules = String::from("prefer [B] [_, _*]\n");
            for _ in 0..=random.below(2) {
                rules += &Rule::random(table, &mut random, false).to_string();
            }
            let Ok(pair) = Pair::new(&grammar.to_string(), &rules) else { continue };
            for length in [2, 3, 6] {
                let input: String = (0..length).map(|_| &*pieces[random.below(4)]).collect();
                settled += usize::from(pair.answer(&input).tree.is_some());
            }
        }
    }
    assert!(settled > 100, "{settled}");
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
        let chosen = (0..2)
            .map(|_| (Expr::Seq(forms[random.below(forms.len())].clone()), random.below(3) == 0));
        Grammar(vec![chosen.chain([(token('a'), false)]).collect()])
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
    assert!(compare_with_the_filter(200, operators, remove) > 30);
}

#[test]
fn rules_on_cycles_do_the_same_with_fast_paths_and_leave_a_finite_tree() {
    let cycle = |rules| {
        Pair::new(r#"context-free syntax A ::= B | "a"  B ::= A | "a""#, rules)
            .unwrap()
            .answer("a")
            .count
    };
    assert_eq!(cycle("remove [B(A)]"), "2");
    assert_eq!(cycle("remove [A(B(A))]"), "4");
    assert_eq!(cycle(r#"prefer ["a"] [B]"#), "1");
    assert_eq!(cycle(r#"prefer [B] ["a"]  prefer [A] ["a"]"#), "infinite");
    assert_eq!(cycle(r#"remove ["a"]"#), "0");
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pattern::Any => f.write_str("_"),
            Pattern::Run => f.write_str("_*"),
            Pattern::Node { kind, .. } if matches!(kind, 'a' | 'c') => write!(f, "\"{kind}\""),
            Pattern::Node { kind, labelled, children } => {
                write!(f, "{kind}{}", if *labelled { "#X" } else { "" })?;
                children.iter().try_for_each(|children| write!(f, "({})", joined(children)))
            }
        }
    }
}

fn joined(patterns: &[Pattern]) -> String {
    patterns.iter().map(Pattern::to_string).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.winner {
            Some(winner) => write!(f, "prefer [{}] [{}]", joined(winner), joined(&self.loser))?,
            None => write!(f, "remove [{}]", joined(&self.loser))?,
        }
        writeln!(f, "{}", self.scope.map_or(String::new(), |scope| format!(" in {scope}")))
    }
}
