//! `remove` and `prefer`, as a filter over all trees.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::iter::Peekable;
use std::rc::Rc;
use std::str::Chars;

use super::grammar::{Table, Tree, hashed, whole};
use crate::support::Random;

#[derive(Clone, Debug)]
pub enum Pattern {
    Any,
    Run,
    Node { kind: char, label: Option<char>, children: Option<Vec<Pattern>> },
}

#[derive(Debug)]
pub struct Rule {
    /// `None` in a `remove`.
    pub winner: Option<Vec<Pattern>>,
    pub loser: Vec<Pattern>,
    pub scope: Option<char>,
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
        let Pattern::Node { kind, label, children } = self else { return true };
        *kind == tree.kind
            && (label.is_none() || *label == tree.label)
            && children.as_ref().is_none_or(|it| matches(it, &tree.children))
    }

    /// Patterns that are likely to match something, being made after some trees.
    pub fn after(trees: &[Tree], random: &mut Random, depth: usize) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for tree in trees {
            let opens = tree.kind.is_uppercase() && depth > 0 && random.below(3) == 0;
            patterns.push(match random.below(9) {
                0 => Pattern::Any,
                1 => Pattern::Run,
                _ => Pattern::Node {
                    kind: tree.kind,
                    label: tree.label.filter(|_| random.below(2) == 0),
                    children: opens.then(|| Pattern::after(&tree.children, random, depth - 1)),
                },
            });
        }
        patterns
    }

    /// Reads patterns up to and with the bracket that closes their list.
    fn list(text: &mut Peekable<Chars<'_>>) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        loop {
            patterns.push(match text.next().unwrap() {
                ']' | ')' => return patterns,
                '[' | ',' | ' ' => continue,
                '_' => text.next_if_eq(&'*').map_or(Pattern::Any, |_| Pattern::Run),
                '"' => {
                    let (kind, _quote) = (text.next().unwrap(), text.next());
                    Pattern::Node { kind, label: None, children: None }
                }
                kind => Pattern::Node {
                    kind,
                    label: text.next_if_eq(&'#').and_then(|_| text.next()),
                    children: text.next_if_eq(&'(').map(|_| Pattern::list(text)),
                },
            });
        }
    }
}

impl Rule {
    /// Reads a rule as it is written in a rule file.
    pub fn parse(text: &str) -> Rule {
        let (verb, lists) = text.split_once(' ').unwrap();
        let mut rest = lists.chars().peekable();
        let winner = (verb == "prefer").then(|| Pattern::list(&mut rest));
        Rule { winner, loser: Pattern::list(&mut rest), scope: rest.last() }
    }

    pub fn random(table: &Table, random: &mut Random, leading: bool) -> Rule {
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

/// The trees of `input` that the rules leave.
pub fn survivors(table: &Table, input: &str, rules: &[Rule]) -> Vec<String> {
    let Some(root) = whole(table, input).next() else { return Vec::new() };
    settle('A', root.span, table, rules, &mut Settled::new()).iter().map(Tree::to_string).collect()
}

type Settled = BTreeMap<(char, (usize, usize)), Rc<BTreeSet<Tree>>>;

/// The trees that the rules leave of one node.
fn settle(
    kind: char,
    span: (usize, usize),
    table: &Table,
    rules: &[Rule],
    settled: &mut Settled,
) -> Rc<BTreeSet<Tree>> {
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
    // The parts into which patterns split an ambiguous child count as different children.
    let shared = |a: &Tree, b: &Tree| {
        (a.kind, a.field, a.span) == (b.kind, b.field, b.span)
            && patterns.iter().all(|it| it.matches(a) == it.matches(b))
    };
    let beats = |winner: &Tree, loser: &Tree| {
        let (mut left, mut right) = (&winner.children[..], &loser.children[..]);
        while let ([a, more @ ..], [b, others @ ..]) = (left, right)
            && shared(a, b)
        {
            (left, right) = (more, others);
        }
        while let ([more @ .., a], [others @ .., b]) = (left, right)
            && shared(a, b)
        {
            (left, right) = (more, others);
        }
        let differ = !left.is_empty() || !right.is_empty() || winner.label != loser.label;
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
    let kept: Rc<BTreeSet<Tree>> =
        Rc::new(if kept.is_empty() { legal } else { kept }.into_iter().cloned().collect());
    settled.insert((kind, span), kept.clone());
    kept
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pattern::Any => f.write_str("_"),
            Pattern::Run => f.write_str("_*"),
            Pattern::Node { kind, .. } if !matches!(kind, 'b' | 'A'..='Z') => {
                write!(f, "\"{kind}\"")
            }
            Pattern::Node { kind, label, children } => {
                write!(f, "{kind}{}", hashed(*label))?;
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
