//! The ends of the tokens that can be left unclosed, such as strings and comments.

use crate::grammar::{ExprId, Grammar, Op, Section};

/// The marks that usually open a string.
pub(crate) const QUOTES: [char; 3] = ['"', '\'', '`'];

/// The first and the last literal of each token that has both, such as `/*` and `*/`; the longest
/// opener first. A quote is taken to close itself.
pub(crate) fn of(grammar: &Grammar) -> Vec<(String, String)> {
    let mark = |expr: ExprId| match grammar.op(expr) {
        Op::Literal(text, _) if text.starts_with(|c: char| c.is_ascii_punctuation()) => {
            Some(text.clone())
        }
        _ => None,
    };
    let mut all: Vec<_> = QUOTES.iter().map(|it| (it.to_string(), it.to_string())).collect();
    let rules = grammar.rules.ids().filter(|&it| grammar.rules[it].section != Section::ContextFree);
    for expr in rules.flat_map(|it| grammar.bodies(it)).flat_map(|it| grammar.walk(it, Op::parts)) {
        let Op::Seq(items) = grammar.op(expr) else { continue };
        let ends = match items[..] {
            [first, .., last] if let Op::Until(_, end) = *grammar.op(last) => (first, end),
            [first, _, .., last] => (first, last),
            _ => continue,
        };
        all.extend(mark(ends.0).zip(mark(ends.1)));
    }
    all.sort_by(|a, b| b.0.len().cmp(&a.0.len()).then_with(|| a.cmp(b)));
    all.dedup();
    all
}
