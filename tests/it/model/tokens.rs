//! Random lexical rules, against the sets of positions at which they can end.

use std::collections::BTreeSet;
use std::fmt;

use super::cases;
use crate::support::{Random, parser};

enum Term {
    Text(&'static str),
    Class(&'static str),
    /// The recursive rule `R ::= "a" R? "b"`.
    Nested,
    Star(Box<Term>),
    /// Two terms with `|`, `*?`, `\`, `!>>`, `!<<` or nothing between them.
    Two(Box<Term>, &'static str, Box<Term>),
}

impl Term {
    fn random(random: &mut Random, depth: usize, plain: bool) -> Term {
        match random.below(if depth == 0 { 3 } else { 9 }) {
            0 | 1 => Term::Text(random.pick(&["a", "b", "é", "ab", "aa", "bé"])),
            2 if !plain && random.below(3) == 0 => Term::Nested,
            2 => Term::Class(random.pick(&["ab", "abé", "bé"])),
            3 | 4 => Term::Star(Term::random(random, depth - 1, plain).into()),
            _ => {
                let signs = ["", "", "|", r"\", "*?", "!>>", "!<<"];
                let sign = random.pick(&signs[..if plain { 4 } else { 7 }]);
                let first = Term::random(random, depth - 1, plain || sign == "!<<");
                Term::Two(first.into(), sign, Term::random(random, depth - 1, plain).into())
            }
        }
    }

    fn ends(&self, text: &str, at: usize) -> BTreeSet<usize> {
        let repeat = |body: &Term, stop: Option<&Term>| {
            let mut reached = BTreeSet::from([at]);
            for start in at..=text.len() {
                if reached.contains(&start)
                    && stop.is_none_or(|stop| stop.ends(text, start).is_empty())
                {
                    reached.extend(body.ends(text, start));
                }
            }
            reached
        };
        match self {
            Term::Text(wanted) => {
                text[at..].starts_with(wanted).then(|| at + wanted.len()).into_iter().collect()
            }
            Term::Class(set) => text[at..]
                .chars()
                .next()
                .filter(|&c| set.contains(c))
                .map(|c| at + c.len_utf8())
                .into_iter()
                .collect(),
            Term::Nested => (1..=text.len())
                .filter(|&n| text[at..].starts_with(&("a".repeat(n) + &"b".repeat(n))))
                .map(|n| at + 2 * n)
                .collect(),
            Term::Star(body) => repeat(body, None),
            Term::Two(a, "|", b) => &a.ends(text, at) | &b.ends(text, at),
            Term::Two(a, r"\", b) => &a.ends(text, at) - &b.ends(text, at),
            Term::Two(a, "*?", b) => {
                repeat(a, Some(b)).into_iter().flat_map(|end| b.ends(text, end)).collect()
            }
            Term::Two(a, "!>>", b) => {
                a.ends(text, at).into_iter().filter(|&end| b.ends(text, end).is_empty()).collect()
            }
            Term::Two(a, "!<<", b) => {
                let touches = (0..=at)
                    .any(|start| text.is_char_boundary(start) && a.ends(text, start).contains(&at));
                if touches { BTreeSet::new() } else { b.ends(text, at) }
            }
            Term::Two(a, _, b) => {
                a.ends(text, at).into_iter().flat_map(|end| b.ends(text, end)).collect()
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Text(text) => write!(f, "\"{text}\""),
            Term::Class(set) => write!(f, "[{set}]"),
            Term::Nested => f.write_str("R"),
            Term::Star(body) => write!(f, "({body}*)"),
            Term::Two(a, sign, b) => write!(f, "({a} {sign} {b})"),
        }
    }
}

#[test]
fn a_token_takes_the_longest_match_of_the_model() {
    for mut random in cases(300) {
        let term = Term::random(&mut random, 3, false);
        // Being a rule of its own keeps the term's restrictions from the outermost level.
        let grammar = format!(
            r#"context-free syntax S ::= First token:T Rest
               lexical syntax First ::= .  T ::= U  U ::= {term}  R ::= "a" R? "b"  Rest ::= .*"#
        );
        let parser = parser(&grammar);
        for _ in 0..12 {
            let input: String =
                (0..=random.below(7)).map(|_| random.pick(&["a", "a", "b", "b", "é"])).collect();
            let parse = parser.parse(&input);
            assert!(parse.count().is_ok(), "{term} reaches a limit on {input:?}");
            let end = parse.tree().ok().map(|tree| tree.root().field("token").unwrap().span().end);
            assert_eq!(
                end,
                term.ends(&input, input.ceil_char_boundary(1)).pop_last(),
                "{term} on {input:?}"
            );
        }
    }
}

/// Long scans share their results, by notes that they leave on the way.
#[test]
fn long_tokens_end_where_they_should_when_they_overlap() {
    let parser = parser(
        r#"context-free syntax S ::= (Comment / Other)*
           lexical syntax Comment ::= "/*" [^!]*? "*/"  Other ::= ."#,
    );
    for mut random in cases(10) {
        let piece = |random: &mut Random| match random.below(400) {
            0 => "*/",
            1 => "!",
            2..20 => "/* ",
            _ => random.pick(&["x", "é"]),
        };
        let input: String = (0..4000).map(|_| piece(&mut random)).collect();
        let (mut expected, mut at) = (Vec::new(), 0);
        while let Some(start) = input[at..].find("/*").map(|found| at + found) {
            let end = input[start + 2..]
                .find("*/")
                .map(|found| start + found + 4)
                .filter(|&end| !input[start..end].contains('!'));
            expected.extend(end.map(|end| start..end));
            at = end.unwrap_or(start + 1);
        }
        let tree = parser.parse(&input).into_tree().unwrap();
        let comments = tree.root().children().filter(|node| node.kind() == "Comment");
        assert_eq!(comments.map(|node| node.span()).collect::<Vec<_>>(), expected);
    }
}
