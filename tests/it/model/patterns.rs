//! Code patterns beside a matcher that tries every way, and rewrites beside a printer that knows
//! the precedence.

use std::ops::Range;

use gll_islands::{BundledGrammar, Node, Parser, Tree};

use super::cases;
use crate::support::{Random, parser, rewrite, tree};

const OPERATORS: [&str; 3] = ["^", "*", "+"];

/// `list` stands between the brackets of a call.
fn grammar(list: &str) -> String {
    format!(
        r#"context-free syntax
           E ::= Name | "(" E ")" | Name "[" {list} "]"
               > @right E "^" E > @left E "*" E > "-" E > @left E "+" E
           Left ::= Left "," E | E  Right ::= E ("," Right)?
           lexical syntax Name ::= [a-z]+
           layout syntax Space ::= [ \n]+  Comment ::= "/*" .*? "*/""#
    )
}

const LISTS: [&str; 3] = [r#"{E ","}*"#, "Left?", "Right?"];

#[derive(Clone)]
enum Term {
    Name(&'static str),
    Call(&'static str, Vec<Term>),
    Binary(usize, Box<[Term; 2]>),
}

impl Term {
    fn random(random: &mut Random, depth: usize) -> Term {
        let mut operand = || Term::random(random, depth.saturating_sub(1));
        if depth == 0 {
            return Term::Name(random.pick(&["a", "b"]));
        }
        let operands = [operand(), operand(), operand()];
        let [left, right, _] = operands.clone();
        match random.below(6) {
            0 => Term::random(random, 0),
            1 => Term::Call("g", operands[..random.below(4)].to_vec()),
            2 => Term::Call("f", vec![left, right]),
            _ => Term::Binary(random.below(3), Box::new([left, right])),
        }
    }

    /// With the fewest parentheses. Each `f[x, y]` is `template` over `x` and `y`, if there is one.
    fn print(&self, loosest: usize, template: Option<&Term>) -> String {
        match (self, template) {
            (Term::Name(name), _) => (*name).to_owned(),
            (Term::Call("f", operands), Some(template)) => {
                template.filled(operands).print(loosest, Some(template))
            }
            (Term::Call(name, operands), _) => {
                let operands: Vec<_> = operands.iter().map(|it| it.print(3, template)).collect();
                format!("{name}[{}]", operands.join(" , "))
            }
            (Term::Binary(level, operands), _) => {
                let sides = if *level == 0 { [0, 1] } else { [level + 1, *level] };
                let [left, right] = [0, 1].map(|side| operands[side].print(sides[side], template));
                let text = format!("{left} {} {right}", OPERATORS[*level]);
                if *level < loosest { text } else { format!("({text})") }
            }
        }
    }

    fn filled(&self, values: &[Term]) -> Term {
        match self {
            Term::Name(name) => values[usize::from(*name == "b")].clone(),
            Term::Call(_, operands) => {
                Term::Call("g", operands.iter().map(|it| it.filled(values)).collect())
            }
            Term::Binary(level, operands) => {
                Term::Binary(*level, Box::new(operands.clone().map(|it| it.filled(values))))
            }
        }
    }
}

/// The leaves of a tree, and which stretches of them are nodes or runs of siblings.
struct Model<'t> {
    leaves: Vec<Node<'t>>,
    nodes: Vec<Range<usize>>,
    runs: Vec<Range<usize>>,
}

type Captures = Vec<(char, Range<usize>)>;

impl<'t> Model<'t> {
    fn new(tree: &'t Tree) -> Model<'t> {
        let leaves: Vec<_> = tree.descendants().filter(|node| node.is_leaf()).collect();
        let before = |at| leaves.iter().filter(|leaf| leaf.span().start < at).count();
        let stretch =
            |first: Node<'_>, last: Node<'_>| before(first.span().start)..before(last.span().end);
        let mut nodes: Vec<_> = tree.descendants().map(|node| stretch(node, node)).collect();
        nodes.dedup();
        let mut runs = nodes.clone();
        for children in tree.descendants().map(|node| node.children().collect::<Vec<_>>()) {
            for (index, &first) in children.iter().enumerate() {
                runs.extend(children[index..].iter().map(|&last| stretch(first, last)));
            }
        }
        Model { leaves, nodes, runs }
    }

    fn tokens(&self, stretch: &Range<usize>) -> Vec<&'t str> {
        self.leaves[stretch.clone()].iter().map(|leaf| leaf.text()).collect()
    }

    /// The first way to lay `items` on `rest`.
    fn lay(&self, items: &[&str], rest: Range<usize>, captures: &Captures) -> Option<Captures> {
        let Some((&item, later)) = items.split_first() else {
            return rest.is_empty().then(|| captures.clone());
        };
        let take = |hole: &str, end: usize, later: &[&str]| {
            let (name, own) = (hole.chars().last().unwrap(), rest.start..end);
            let mut captures = captures.clone();
            match captures.iter().find(|it| it.0 == name) {
                Some((_, known)) if self.tokens(known) != self.tokens(&own) => return None,
                None if name.is_alphabetic() => captures.push((name, own)),
                _ => {}
            }
            self.lay(later, end..rest.end, &captures)
        };
        let ends = |all: &[Range<usize>]| {
            let is_end = |&end: &usize| all.contains(&(rest.start..end));
            (rest.start + 1..=rest.end).filter(is_end).collect::<Vec<_>>()
        };
        if item.starts_with("$$$") {
            take(item, rest.start, later)
                .or_else(|| take(item, rest.start, later.strip_prefix(&[","])?))
                .or_else(|| ends(&self.runs).into_iter().find_map(|end| take(item, end, later)))
        } else if item.starts_with('$') {
            ends(&self.nodes).into_iter().rev().find_map(|end| take(item, end, later))
        } else {
            let run = later.first().filter(|it| item == "," && it.starts_with("$$$"));
            run.and_then(|run| take(run, rest.start, &later[1..])).or_else(|| {
                self.tokens(&rest).first().filter(|&&token| token == item)?;
                self.lay(later, rest.start + 1..rest.end, captures)
            })
        }
    }

    fn span(&self, stretch: &Range<usize>) -> Option<Range<usize>> {
        let leaves = &self.leaves[stretch.clone()];
        Some(leaves.first()?.span().start..leaves.last()?.span().end)
    }
}

#[test]
fn finds_and_captures_are_those_of_brute_force() {
    let build =
        |list, fast| Parser::builder().grammar(grammar(list)).fast_paths(fast).build().unwrap();
    let (parsers, mut finds) = (LISTS.map(|list| [true, false].map(|fast| build(list, fast))), 0);
    for mut random in cases(600) {
        let [fast, plain] = &parsers[random.below(3)];
        let input = Term::random(&mut random, 3).print(3, None);
        let tree = tree(fast, &input);
        let model = Model::new(&tree);
        let mut items = model.tokens(&random.choose(&model.nodes));
        for _ in 0..=random.below(4) {
            let start = random.below(items.len());
            let end = (start + random.below(4)).min(items.len());
            items.splice(
                start..end,
                [random.pick(&["$A", "$B", "$_", "$$$", "$$$A", "$$$C", "$$$D"])],
            );
        }
        let expected = model.nodes.iter().filter_map(|node| {
            let captures = model.lay(&items, node.clone(), &Vec::new())?;
            Some((
                model.span(node),
                captures.iter().map(|it| model.span(&it.1)).collect::<Vec<_>>(),
            ))
        });
        let expected: Vec<_> = expected.collect();
        for parser in [fast, plain] {
            let query = parser.pattern(&items.join(" ")).unwrap();
            let found = query.search(&tree).map(Result::unwrap).map(|found| {
                (
                    Some(found.node().span()),
                    found.captures().iter().map(|it| it.span()).collect::<Vec<_>>(),
                )
            });
            assert_eq!(found.collect::<Vec<_>>(), expected, "{items:?} in {input}");
            assert!(expected.is_empty() || query.may_match(tree.source()));
        }
        finds += usize::from(!expected.is_empty());
    }
    assert!(finds > 200, "only {finds} cases had a find");
}

#[test]
fn a_rewrite_has_just_the_parentheses_that_precedence_asks_for() {
    let (parser, mut needed) = (parser(&grammar(LISTS[0])), 0);
    for mut random in cases(400) {
        let template = Term::random(&mut random, 2).filled(&[Term::Name("a"), Term::Name("b")]);
        let term = Term::random(&mut random, 3);
        let (input, expected) = (term.print(3, None), term.print(3, Some(&template)));
        let written = template.print(3, None).replace('a', "$A").replace('b', "$B");
        let new = rewrite(&parser, "f[$A, $B]", &written, &input).unwrap();
        assert_eq!(new.source().text(), expected, "{written} in {input}");
        needed += usize::from(input.contains("f[") && expected.contains('('));
    }
    assert!(needed > 50, "only {needed} cases had parentheses");
}

#[test]
fn a_repeated_capture_loses_the_pair_that_those_inside_it_make_needless() {
    let parser = parser(&grammar(LISTS[0]));
    let new = rewrite(&parser, "f[$A, $B]", "($B + $A) * $A", "f[f[b , b] ^ f[a , a] , a]");
    let power = "((b + b) * b) ^ ((a + a) * a)";
    assert_eq!(new.unwrap().source().text(), format!("(a + {power}) * {power}"));
}

/// Each bundled grammar, with the trees of the inputs of its cases.
fn samples() -> impl Iterator<Item = (Parser, Vec<Tree>)> {
    BundledGrammar::all().iter().map(|grammar| {
        let parser = Parser::bundled(grammar.name()).unwrap();
        let cases = std::fs::read_to_string(format!("grammars/{}.cases", grammar.name())).unwrap();
        let inputs = cases
            .split("=== ")
            .filter_map(|case| Some(case.split_once('\n')?.1.split_once("\n---")?.0));
        let trees = inputs.filter_map(|input| parser.parse(input).into_tree().ok());
        let trees: Vec<_> = trees.filter(|it| !it.root().text().trim().is_empty()).collect();
        assert!(!trees.is_empty(), "{grammar:?}");
        (parser, trees)
    })
}

#[test]
fn the_text_of_a_node_finds_it_and_rewrites_to_the_same_tree() {
    // Letter case may differ between finds, and a template's later lines are indented.
    let outline = |tree: &Tree| {
        let text = |node: Node<'_>| {
            if node.is_leaf() { node.text() } else { "" }.split_whitespace().collect::<String>()
        };
        let nodes =
            tree.descendants().map(|node| (node.kind().to_owned(), text(node).to_lowercase()));
        nodes.collect::<Vec<_>>()
    };
    for (parser, trees) in samples() {
        for mut random in cases(12) {
            let tree = &trees[random.below(trees.len())];
            let nodes: Vec<_> =
                tree.descendants().filter(|it| !it.text().trim().is_empty()).collect();
            let node = random.choose(&nodes);
            let pattern = node.text().replace('$', r"\$");
            let query = parser.pattern(&pattern).unwrap();
            assert!(query.find(tree).any(|it| it.span() == node.span()), "{node:?}: {pattern}");
            // A guest may read what no template can write, and blanks may be a grammar's tokens.
            if query.find(tree).all(|it| it.text() == it.source_text()) && !pattern.contains('\n') {
                let new = rewrite(&parser, &pattern, &pattern, tree.source()).unwrap();
                assert_eq!(outline(&self::tree(&parser, new.source())), outline(tree), "{pattern}");
            }
        }
    }
}

#[test]
fn a_pattern_with_captures_rewrites_to_the_same_tree() {
    let (parsers, mut changed) = (LISTS.map(|list| parser(&grammar(list))), 0);
    let patterns = [
        "$A + $B",
        "$A\n* $B",
        "$F[$$$A]",
        "$F[$A,$$$B]",
        "$F[$$$A, $B]",
        "( $A )",
        "$A $O $B",
        "$A",
    ];
    for mut random in cases(300) {
        let (parser, pattern) = (&parsers[random.below(3)], random.pick(&patterns));
        let words = Term::random(&mut random, 3).print(3, None);
        let input: String = words
            .split(' ')
            .flat_map(|it| [it, random.pick(&["", " ", "\n ", " /* c */ "])])
            .collect();
        let new = rewrite(parser, pattern, pattern, &input).unwrap();
        assert_eq!(
            tree(parser, new.source()).to_string(),
            tree(parser, &input).to_string(),
            "{pattern}"
        );
        let comments = |text: &str| text.matches("/*").count();
        assert!(comments(new.source().text()) == comments(&input) || !new.warnings().is_empty());
        changed += usize::from(new.is_changed());
    }
    assert!(changed > 60, "only {changed} cases changed the text");
}
