//! Closing tokens that the list before them can read too, as when water holds a `)`.

use gll_core::fault::Fault;
use gll_core::grammar::{ExprId, Grammar, Op, RuleId};

use super::lists::{List, Lists, Site};
use super::probe::{GAPS, Probe, Probes};
use crate::report::quote;

/// The lists that are tried before one token, and the samples that are drawn for each.
const MAX_LISTS: usize = 16;
const ROUNDS: usize = 8;

/// A token that closes a list.
pub(super) struct Closer {
    site: Site,
    token: ExprId,
    /// Whether the token is a lexical rule.
    is_named: bool,
    list: List,
    /// What comes before the list.
    before: Vec<ExprId>,
    /// Some items and then the token, and the whole sequence as far as the token ends it.
    items: Probe,
    whole: Probe,
}

pub(super) fn all(
    lists: &Lists<'_>,
    sites: &[Site],
    start: RuleId,
    probes: &mut Probes<'_>,
) -> Vec<Closer> {
    let grammar = lists.grammar;
    let is_compound = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
        Op::Literal(..) => false,
        Op::Choice(arms) | Op::Ordered(arms) => arms.iter().any(|&it| known[it]),
        Op::Symbol(..) => true,
        op => op.wrapped().is_none_or(|it| known[it]),
    });
    let mut closers = Vec::new();
    // What ends a round of a recursive list is its item.
    for &site in sites.iter().filter(|&&site| lists.at(site).is_none()) {
        let Op::Seq(items) = grammar.op(site.expr) else { continue };
        for (at, &token) in items.iter().enumerate().skip(1) {
            let is_last = lists.is_nullable(&items[at + 1..]);
            // The start rule's last token is told from the list's by the end of the input.
            let ends_input = site.rule == start && at == 1;
            let closes = (is_last && !ends_input) || is_bracket(grammar, token);
            let whole = if is_last { items } else { &items[..=at] };
            let is_named = is_lexical(lists, token);
            if !closes || (is_compound[token] && !is_named) || !lists.stand_alone(whole) {
                continue;
            }
            let tails = lists.tails(site, &items[..at]).into_iter();
            let found = tails.filter_map(|tail| Some((lists.at(tail.site)?, tail)));
            for (list, tail) in found.take(MAX_LISTS) {
                // Another file may lack the token's name, but the item can be tried by itself.
                let item = probes.spell(&list.item);
                let is_near = grammar.exprs[tail.site.expr].module == grammar.exprs[token].module;
                let then = if is_near { probes.spell(&[token]) } else { format!("{item}+") };
                closers.push(Closer {
                    items: probes.add(tail.site, format!("{item}+ {then}")),
                    whole: probes.add(site, probes.spell(whole)),
                    site,
                    token,
                    is_named,
                    list,
                    before: tail.before,
                });
            }
        }
    }
    closers
}

/// Whether `expr` names a lexical rule.
fn is_lexical(lists: &Lists<'_>, mut expr: ExprId) -> bool {
    while let Some(inner) = lists.grammar.op(expr).wrapped() {
        expr = inner;
    }
    lists.grammar.rule_of(expr).is_some() && lists.callee(expr).is_none()
}

/// Whether `expr` is a literal that closes something even if more follows it.
fn is_bracket(grammar: &Grammar, expr: ExprId) -> bool {
    matches!(grammar.op(expr), Op::Literal(text, _) if text.contains([')', ']', '}', '>']))
}

impl Closer {
    /// The warning, if the token can end the sequence, and in the same place be one more item.
    pub fn doubt(&self, grammar: &Grammar, probes: &Probes<'_>) -> Option<Fault> {
        let texts = probes.texts(self.token);
        // A name or a number after a list is content, and closes nothing.
        let is_word = |text: &String| text.contains(char::is_alphanumeric);
        if self.is_named && texts.len() > 1 && texts.iter().any(is_word) {
            return None;
        }
        let text = texts
            .into_iter()
            .find(|text| GAPS.iter().any(|gap| self.runs_on(probes, text, gap)))?;
        let rule = &grammar.rules[self.site.rule].name;
        let item: Vec<_> = self.list.item.iter().map(|&it| grammar.spelling(it)).collect();
        let (shown, item) = (quote(&text, 40), quote(&item.join(" "), 60));
        let message = format!(
            "`{rule}` can run on past its closing {shown}, which the list before it reads too"
        );
        let help = format!(
            "take it out of the token that reads it, with `\\ {text:?}`; or put `!{text:?}` before the item {item}"
        );
        Some(grammar.fault(self.token, message).help(help))
    }

    fn runs_on(&self, probes: &Probes<'_>, text: &str, gap: &str) -> bool {
        let reads = |probe, start: &[String], times| {
            probes.keeps(probe, &[start, &vec![text.to_owned(); times]].concat(), gap)
        };
        // A list that may not be empty takes the first for its item.
        let ends_twice = |start: Vec<String>| {
            let whole = |times| reads(self.whole, &start, times);
            whole(2) && (whole(1) || whole(3))
        };
        let mut starts = (0..ROUNDS).filter_map(|round| probes.sample(&self.before, round / 2));
        reads(self.items, &[], 2) && starts.any(ends_twice)
    }
}
