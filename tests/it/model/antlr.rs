//! ANTLR's choice, beside a model that tries every way in ANTLR's order, with no memo.
//!
//! The model rewrites a left-recursive rule as ANTLR does: a primary, and then a greedy loop of the
//! operators that the caller's precedence allows.

use std::cell::Cell;

use super::recovery::{self, Spelling};
use super::tally::{Tally, Unknown};
use super::{Pair, cases};
use crate::support::{Random, g4};

const LETTERS: &[u8] = b"abc";
const NAMES: [&str; 3] = ["p", "q", "r"];

#[derive(Clone, PartialEq)]
enum Element {
    Token(u8),
    /// Any token but this one, which may be none of the letters.
    Other(u8),
    Rule(usize),
    Block(Vec<Vec<Element>>),
    /// With its suffix.
    Repeat(Box<Element>, &'static str),
}

#[derive(Clone)]
struct Alternative {
    items: Vec<Element>,
    is_right: bool,
}

struct Grammar {
    start: Element,
    rules: Vec<Vec<Alternative>>,
}

fn token(random: &mut Random) -> Element {
    Element::Token(random.choose(LETTERS))
}

fn element(random: &mut Random, rules: usize, depth: usize) -> Element {
    let plain = match random.below(20) {
        0..7 => Element::Rule(random.below(rules)),
        7 => Element::Other(random.choose(b"abz")),
        8..12 if depth > 0 => Element::Block(
            (0..=random.below(3)).map(|_| sequence(random, rules, depth - 1)).collect(),
        ),
        _ => token(random),
    };
    match random.below(24) {
        index @ 0..7 => {
            Element::Repeat(Box::new(plain), ["?", "?", "*", "+", "??", "*?", "+?"][index])
        }
        _ => plain,
    }
}

fn sequence(random: &mut Random, rules: usize, depth: usize) -> Vec<Element> {
    (0..random.choose(&[0, 1, 1, 1, 1, 2, 2, 2, 2, 3]))
        .map(|_| element(random, rules, depth))
        .collect()
}

/// Whether an element names one of the rules up to `last`.
fn calls(element: &Element, last: usize) -> bool {
    match element {
        Element::Rule(rule) => *rule <= last,
        Element::Block(arms) => arms.iter().flatten().any(|it| calls(it, last)),
        Element::Repeat(body, _) => calls(body, last),
        _ => false,
    }
}

impl Grammar {
    fn random(random: &mut Random) -> Grammar {
        let count = 1 + random.below(3);
        let mut rule = |index| {
            let mut all = vec![Alternative { items: vec![token(random)], is_right: false }];
            for _ in 0..=random.below(4) {
                let (me, mut items) = (Element::Rule(index), sequence(random, count, 1));
                let is_operator = random.below(3) == 0;
                if is_operator || items.iter().any(|it| calls(it, index)) && random.below(8) > 0 {
                    items.truncate(if is_operator { random.below(2) } else { 2 });
                    items.insert(0, token(random));
                }
                if is_operator {
                    let (left, right) = random.choose(&[(1, 1), (1, 1), (1, 0), (0, 1)]);
                    items = [vec![me.clone(); left], items, vec![me; right]].concat();
                }
                let alternative = Alternative { items, is_right: random.below(4) == 0 };
                all.insert(random.below(all.len() + 1), alternative);
            }
            all
        };
        let rules = (0..count).map(&mut rule).collect();
        let list = Element::Repeat(Box::new(Element::Rule(0)), "+");
        Grammar { start: random.choose(&[Element::Rule(0), Element::Rule(0), list]), rules }
    }

    fn text(&self) -> String {
        let mut text =
            format!("grammar T;\ns : {} EOF ;\n", spell(std::slice::from_ref(&self.start)));
        for (name, alternatives) in NAMES.iter().zip(&self.rules) {
            let spelled = alternatives.iter().enumerate().map(|(index, it)| {
                let option = if it.is_right { "<assoc=right> " } else { "" };
                format!("{option}{} # L{index}", spell(&it.items))
            });
            text += &format!("{name} : {} ;\n", spelled.collect::<Vec<_>>().join(" | "));
        }
        text + "letters : 'a' 'b' 'c' 'z' ;\n"
    }

    /// A text that is likely to fit, unless it is cut short.
    fn sentence(&self, random: &mut Random, length: usize) -> String {
        let (mut text, mut pending) = (String::new(), vec![&self.start]);
        for _ in 0..20 * length {
            let Some(next) = pending.pop() else { break };
            let is_long = text.len() + pending.len() >= length;
            match next {
                Element::Token(letter) => text.push(char::from(*letter)),
                Element::Other(_) => text.push('c'),
                Element::Rule(rule) => {
                    let all = &self.rules[*rule];
                    let plain = all
                        .iter()
                        .find(|it| is_long && matches!(it.items[..], [Element::Token(_)]));
                    pending
                        .extend(plain.unwrap_or(&all[random.below(all.len())]).items.iter().rev());
                }
                Element::Block(arms) => pending.extend(arms[random.below(arms.len())].iter().rev()),
                Element::Repeat(body, suffix) => {
                    let most = if suffix.starts_with('?') { 1 } else { 1 + length / 4 };
                    let least = usize::from(suffix.starts_with('+'));
                    let rounds = if is_long { 0 } else { random.below(most + 1) };
                    pending.extend(std::iter::repeat_n(&**body, rounds.max(least)));
                }
            }
        }
        if random.below(4) == 0 && !text.is_empty() {
            text.remove(random.below(text.len()));
        }
        text
    }
}

fn spell(items: &[Element]) -> String {
    let one = |element: &Element| match element {
        Element::Token(letter) => format!("'{}'", char::from(*letter)),
        Element::Other(b'z') => ".".to_owned(),
        Element::Other(letter) => format!("~'{}'", char::from(*letter)),
        Element::Rule(rule) => NAMES[*rule].to_owned(),
        Element::Block(arms) => {
            format!("({})", arms.iter().map(|it| spell(it)).collect::<Vec<_>>().join(" | "))
        }
        Element::Repeat(body, suffix) => spell(std::slice::from_ref(body)) + suffix,
    };
    items.iter().map(one).collect::<Vec<_>>().join(" ")
}

/// Takes the position and the children so far, and yields the whole tree if the parse can finish.
type Rest<'a> = &'a dyn Fn(usize, &str) -> Option<String>;

struct Model<'a> {
    grammar: &'a Grammar,
    input: &'a [u8],
    steps_left: Cell<usize>,
}

impl Model<'_> {
    /// The tree, or that there is none; unless finding out takes too long.
    fn parse(grammar: &Grammar, input: &str) -> Option<Option<String>> {
        let model = Model { grammar, input: input.as_bytes(), steps_left: Cell::new(20_000) };
        let end = |at, children: &str| (at == input.len()).then(|| format!("(s{children})"));
        let tree = model.element(&grammar.start, 0, "", &end);
        (model.steps_left.get() > 0).then_some(tree)
    }

    fn sequence(
        &self,
        items: &[Element],
        at: usize,
        children: &str,
        rest: Rest<'_>,
    ) -> Option<String> {
        let [first, others @ ..] = items else { return rest(at, children) };
        self.element(first, at, children, &|at, children| self.sequence(others, at, children, rest))
    }

    fn element(
        &self,
        element: &Element,
        at: usize,
        children: &str,
        rest: Rest<'_>,
    ) -> Option<String> {
        self.steps_left.set(self.steps_left.get().checked_sub(1)?);
        match element {
            Element::Token(letter) | Element::Other(letter) => {
                let fits = |it: &&u8| (*it == letter) == matches!(element, Element::Token(_));
                let found = char::from(*self.input.get(at).filter(fits)?);
                rest(at + 1, &format!("{children} \"{found}\""))
            }
            Element::Rule(rule) => self.call((*rule, 0), at, children, rest),
            Element::Block(arms) => {
                arms.iter().find_map(|arm| self.sequence(arm, at, children, rest))
            }
            Element::Repeat(body, suffix) => {
                let star =
                    Element::Repeat(body.clone(), if suffix.len() == 1 { "*" } else { "*?" });
                let again = |at, children: &str| self.element(&star, at, children, rest);
                let enter = || {
                    self.element(
                        body,
                        at,
                        children,
                        if suffix.starts_with('?') { rest } else { &again },
                    )
                };
                match *suffix {
                    "+" | "+?" => enter(),
                    "?" | "*" => enter().or_else(|| rest(at, children)),
                    _ => rest(at, children).or_else(enter),
                }
            }
        }
    }

    /// Calls a rule, which may take the operators of at least some precedence.
    fn call(
        &self,
        call @ (rule, _): (usize, usize),
        at: usize,
        children: &str,
        rest: Rest<'_>,
    ) -> Option<String> {
        let done = |at, node: &str| rest(at, &format!("{children} {node}"));
        let primaries =
            (0..self.grammar.rules[rule].len()).filter(|&it| !self.operands(rule, it)[0]);
        primaries.into_iter().find_map(|index| self.alternative(call, index, at, "", &done))
    }

    /// Whether an alternative has a left operand, and a right one.
    fn operands(&self, rule: usize, index: usize) -> [bool; 2] {
        let (all, me) = (&self.grammar.rules[rule], Some(&Element::Rule(rule)));
        let (items, is_recursive) =
            (&all[index].items, all.iter().any(|it| it.items.first() == me));
        [items.first() == me, is_recursive && items.len() > 1 && items.last() == me]
    }

    /// Reads an alternative after its `left` operand, and then the operators that follow.
    fn alternative(
        &self,
        call: (usize, usize),
        index: usize,
        at: usize,
        left: &str,
        done: Rest<'_>,
    ) -> Option<String> {
        let (rule, all) = (call.0, &self.grammar.rules[call.0]);
        let (Alternative { items, is_right }, [has_left, has_right]) =
            (&all[index], self.operands(rule, index));
        let grow = |at, children: &str| {
            let node = format!("({}#L{index}{children})", NAMES[rule]);
            let allowed = |&it: &usize| self.operands(rule, it)[0] && all.len() - it >= call.1;
            let mut operators: Vec<usize> = (0..all.len()).filter(allowed).collect();
            operators.sort_by_key(|&it| !self.operands(rule, it)[1]);
            let take = |it| self.alternative(call, it, at, &format!(" {node}"), done);
            operators.into_iter().find_map(take).or_else(|| done(at, &node))
        };
        let precedence = all.len() - index + usize::from(has_left && !is_right);
        let operand = |at, children: &str| self.call((rule, precedence), at, children, &grow);
        let middle = &items[usize::from(has_left)..items.len() - usize::from(has_right)];
        self.sequence(middle, at, left, if has_right { &operand } else { &grow })
    }
}

#[test]
fn the_tree_is_the_first_in_antlrs_order() {
    let (tally, mut ambiguous) = (Tally::default(), 0);
    for mut random in cases(400) {
        let grammar = Grammar::random(&mut random);
        let Some(pair) = Pair::of(g4(&grammar.text()), grammar.text(), &tally) else { continue };
        let unranked = g4(&grammar.text()).own_rules(false).build().unwrap();
        for length in [1, 2, 3, 4, 5, 6, 7, 8] {
            let input = grammar.sentence(&mut random, length);
            let Some(tree) = tally.listed(Model::parse(&grammar, &input)) else { continue };
            pair.check(&input, tree.as_slice());
            let all = unranked.parse(&*input);
            assert_eq!(all.forest().is_ok(), tree.is_some(), "{input:?} under\n{}", pair.text);
            ambiguous += usize::from(tree.is_some() && all.tree().is_err());
        }
    }
    tally.assert_at_most(&[(Unknown::Refused, 45), (Unknown::Unlisted, 5)]);
    assert!(ambiguous > 200, "only {ambiguous} inputs had a choice to make");
}

/// These are too long for the model, and long enough for the memo of a ranked parse.
#[test]
fn going_by_rank_changes_no_answer() {
    let tally = Tally::default();
    for mut random in cases(150) {
        let grammar = Grammar::random(&mut random);
        let Some(pair) = Pair::of(g4(&grammar.text()), grammar.text(), &tally) else { continue };
        for length in [12, 20, 30] {
            let input = grammar.sentence(&mut random, length) + random.pick(&["", "", "a", "z"]);
            pair.answer(&input);
        }
    }
    tally.assert_at_most(&[(Unknown::Refused, 45)]);
}

#[test]
fn ranks_choose_among_what_the_rules_leave() {
    const RULES: [&str; 6] = [
        "prefer [_, _, _*] [_]",
        "prefer [_] [_, _, _*]",
        r#"remove [_*, "a", "b", _*]"#,
        "remove [_*, p#L0, _]",
        "prefer [p#L1, _*] [p#L0, _*]",
        r#"prefer ["a", _*] [p, _*]"#,
    ];
    let (tally, mut overruled) = (Tally::default(), 0);
    for mut random in cases(200) {
        let (grammar, rules) = (Grammar::random(&mut random), random.pick(&RULES));
        let (plain, text) = (g4(&grammar.text()), grammar.text() + rules);
        let Some(pair) = Pair::of(plain.clone().rules(rules), text, &tally) else { continue };
        let unranked = plain.clone().rules(rules).own_rules(false).build().unwrap();
        let unruled = plain.build().unwrap();
        for length in [2, 3, 4, 5, 6] {
            let input = grammar.sentence(&mut random, length);
            let tree = pair.answer(&input).unwrap().tree;
            let left = unranked.parse(&*input).forest().ok();
            let left = left.iter().flat_map(|it| it.trees()).take(500);
            let left: Vec<String> = left.map(|it| it.unwrap().to_string()).collect();
            if tally.count(Unknown::Unlisted, left.len() == 500) {
                continue;
            }
            let context = || format!("{tree:?} on {input:?} under\n{}\nof {left:#?}", pair.text);
            assert!(tree.as_ref().map_or(left.is_empty(), |it| left.contains(it)), "{}", context());
            let first = unruled.parse(&*input).tree().ok().map(ToString::to_string);
            // Without ranks, two readings of an operand that differ in precedence may never meet.
            let has_operators = (0..).zip(&grammar.rules).any(|(rule, all)| {
                all.iter().any(|it| it.items.first() == Some(&Element::Rule(rule)))
            });
            match first.as_ref().is_some_and(|it| left.contains(it)) {
                true if has_operators && rules.starts_with("prefer") => {}
                true => assert_eq!(tree, first, "{}", context()),
                false => overruled += usize::from(tree.is_some()),
            }
        }
    }
    tally.assert_at_most(&[(Unknown::Refused, 45), (Unknown::Unlisted, 5)]);
    assert!(overruled > 10, "only {overruled} choices were overruled");
}

#[test]
fn any_text_is_repaired_to_a_sentence() {
    let (tally, mut repaired) = (Tally::default(), 0);
    for mut random in cases(150) {
        let grammar = Grammar::random(&mut random);
        let texts = Vec::from([3, 8, 30].map(|it| grammar.sentence(&mut random, it)));
        let (builder, texts) =
            ((g4(&grammar.text()), grammar.text()), (texts, Spelling::Joined("")));
        repaired += recovery::check(builder, texts, &mut random, &tally);
    }
    assert!(repaired > 200, "{repaired}");
    tally.assert_at_most(&[(Unknown::Refused, 45), (Unknown::Undecided, 10)]);
}
