//! What must hold of recovery under any grammar, with the plain parser as the judge of a sentence.

use gll_islands::{Builder, DiagnosticKind, Node, Parse, Parser, Tree};

use super::filter::Rule;
use super::grammar::Grammar;
use super::tally::Unknown::{Limited, Refused, Undecided, Unlisted, Wrecked};
use super::{Pair, Tally, cases};
use crate::support::{Random, assert_lossless};

/// How to write the repaired text, from the leaves of its tree.
#[derive(Clone, Copy)]
pub enum Spelling {
    /// With this between the tokens.
    Joined(&'static str),
    /// It cannot be told: columns matter, or the text of water does.
    Unknown,
}

/// Checks some `texts` that are likely to be sentences, and damaged ones. Returns how many were repaired.
pub fn check(
    (builder, grammar): (Builder, String),
    (texts, spelling): (Vec<String>, Spelling),
    random: &mut Random,
    tally: &Tally,
) -> usize {
    let Some(plain) = Pair::of(builder.clone(), grammar.clone(), tally) else { return 0 };
    let [fast, slow] = Pair::of(builder.recover(true), grammar.clone(), tally).unwrap().parsers;
    let plain = &plain.parsers[0];
    let has_sentence = texts.iter().any(|text| is_sentence(&plain.parse(&**text)));
    let damaged: Vec<String> = texts.iter().map(|text| damage(text, random)).collect();
    let mut repaired = 0;
    // A search for a sentence that does not exist takes all its steps, so those are kept few.
    let most = if has_sentence { usize::MAX } else { usize::from(random.below(4) == 0) };
    for input in damaged.iter().chain([&damaged.concat()]).chain(&texts).take(most) {
        let context = || format!("on {input:?} under\n{grammar}");
        let parses = [plain, &fast, &slow].map(|parser| parser.parse(&**input));
        if tally.count(Limited, parses.iter().any(is_limited)) {
            continue;
        }
        let [before, after, slowly] = &parses;
        if is_sentence(before) {
            assert_eq!(show(before), show(after), "{}", context());
            continue;
        }
        let Some(tree) = after.recovered_tree() else { panic!("no tree {}", context()) };
        assert!(after.tree().is_err(), "no error {}", context());
        assert_lossless(tree);
        assert_eq!(show(after), show(slowly), "fast and plain differ {}", context());
        let is_wreck = tree.root().is_error();
        if has_sentence && !tally.count(Wrecked, is_wreck) {
            repaired += 1;
            let text = spell(tree, spelling);
            if let (false, Some(text)) = (tally.count(Undecided, text.is_none()), text) {
                let again = plain.parse(&*text);
                let is_removed =
                    again.diagnostics().iter().any(|it| it.message().contains("remove"));
                assert!(
                    is_sentence(&again) || is_removed,
                    "{text:?} is no sentence, {}",
                    context()
                );
            }
        }
    }
    repaired
}

fn is_sentence(parse: &Parse) -> bool {
    parse.diagnostics().iter().all(|it| it.kind() == DiagnosticKind::Ambiguity)
}

fn is_limited(parse: &Parse) -> bool {
    parse.diagnostics().iter().any(|it| matches!(it.kind(), DiagnosticKind::Limit(_)))
}

/// Which tree an ambiguous repair gets is as open as the order of a forest's trees, so only its
/// leaves are shown.
fn show(parse: &Parse) -> (Option<String>, Vec<String>) {
    let all = parse.diagnostics();
    let is_open = all.iter().flat_map(|it| it.notes()).any(|it| it.contains("one of its trees"));
    let leaves =
        |tree: &Tree| tree.descendants().filter(|it| it.is_leaf()).map(Node::text).collect();
    let places = all.iter().map(|it| format!("{:?} {:?}", it.kind(), it.position()));
    (parse.recovered_tree().map(if is_open { leaves } else { Tree::to_string }), places.collect())
}

/// A few edits of single characters, or a cut.
fn damage(text: &str, random: &mut Random) -> String {
    let mut text = text.to_owned();
    for _ in 0..=random.below(3) {
        let at = random.below(text.len() + 1);
        match random.below(7) {
            0..3 if at < text.len() => drop(text.remove(at)),
            3 => text.truncate(at),
            _ => text
                .insert_str(at, random.pick(&["a", "b", "c", "x", "(", ")", "?", "\"", "\n", " "])),
        }
    }
    text
}

/// None if that takes the text of a supplied name.
fn spell(tree: &Tree, spelling: Spelling) -> Option<String> {
    let Spelling::Joined(gap) = spelling else { return None };
    let is_kept = |it: &Node<'_>| it.is_leaf() && !it.parent().is_some_and(Node::is_error);
    let words = tree.descendants().filter(is_kept).map(|leaf| match leaf.is_missing() {
        true => Some(leaf.kind()).filter(|it| leaf.is_literal() || *it == "b"),
        false => Some(leaf.text()),
    });
    Some(words.collect::<Option<Vec<_>>>()?.join(gap))
}

/// Returns as [`check`] does. `rules` makes a rule file for a grammar and one of its texts.
fn check_plain_grammars(
    (count, tests): (u64, bool),
    tally: &Tally,
    rules: impl Fn(&Grammar, &str, &mut Random) -> String,
) -> usize {
    let check_one = |mut random: Random| {
        let grammar = Grammar::random(&mut random, tests);
        let texts = Vec::from([3, 5, 8, 20].map(|it| grammar.sentence(&mut random, it)));
        let rules = rules(&grammar, &texts[1], &mut random);
        let builder = Parser::builder().grammar(grammar.to_string()).rules(&*rules);
        let texts = (texts, Spelling::Joined(" "));
        check((builder, format!("{grammar}\n{rules}")), texts, &mut random, tally)
    };
    cases(count).map(check_one).sum()
}

#[test]
fn any_text_is_repaired_to_a_sentence() {
    let tally = Tally::default();
    assert!(check_plain_grammars((150, false), &tally, |_, _, _| String::new()) > 400);
    tally.assert_at_most(&[(Refused, 10)]);
}

#[test]
fn repairs_obey_lookahead_and_ordered_choice() {
    let tally = Tally::default();
    assert!(check_plain_grammars((200, true), &tally, |_, _, _| String::new()) > 200);
    tally.assert_at_most(&[(Refused, 60), (Wrecked, 3)]);
}

#[test]
fn rules_leave_a_tree_of_any_text() {
    let tally = Tally::default();
    let rules = |grammar: &Grammar, text: &str, random: &mut Random| {
        let table =
            tally.listed(grammar.table(text)).filter(|it| it.values().any(|it| !it.is_empty()));
        table.map_or(String::new(), |it| Rule::random(&it, random, false).to_string())
    };
    assert!(check_plain_grammars((100, false), &tally, rules) > 200);
    tally.assert_at_most(&[(Refused, 10), (Unlisted, 60)]);
}
