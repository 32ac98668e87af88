//! Lists of lists. Where an item can end after any of its own items and the next begin there, n
//! tokens hold n² items, and no rule file makes that forest smaller.

use gll_core::fault::Fault;
use gll_core::grammar::{ExprId, Grammar, Op};

use super::lists::{Entry, List, Lists, Site, Tail};
use super::probe::{GAPS, Probe, Probes};
use crate::report::quote;

/// The inner lists that are tried for one outer list, and the samples that are drawn for each.
const MAX_LISTS: usize = 32;
const ROUNDS: usize = 6;
/// A text that is one item when it is repeated this often is taken to be so at any length.
const REPEATS: usize = 4;

/// A list whose item may end in another list.
pub(super) struct Nesting {
    outer: Site,
    separator: Vec<ExprId>,
    tail: Tail,
    /// None if the inner list is some other kind of recursion.
    inner: Option<List>,
    entry: Entry,
    /// The node that holds the inner list, and at least [`REPEATS`] items of the outer one.
    one: Probe,
    many: Probe,
}

pub(super) fn all(lists: &Lists<'_>, sites: &[Site], probes: &mut Probes<'_>) -> Vec<Nesting> {
    let mut nestings = Vec::new();
    for (outer, mut list) in sites.iter().filter_map(|&site| Some((site, lists.at(site)?))) {
        // Islands may follow each other with no water between them.
        list.item.iter_mut().for_each(|it| *it = lists.island(*it).unwrap_or(*it));
        let round = [list.separator.as_slice(), &list.item].concat();
        if lists.is_nullable(&round) || !lists.stand_alone(&round) {
            continue;
        }
        let (item, again) = (probes.spell(&list.item), probes.spell(&round));
        let tails = lists.tails(outer, &list.item);
        // An item that can be just this list makes a cycle, which has a warning of its own.
        if tails.iter().any(|it| it.site.expr == outer.expr && lists.is_nullable(&it.before)) {
            continue;
        }
        let tails = tails.into_iter();
        let (plain, others): (Vec<_>, Vec<_>) =
            tails.map(|tail| (lists.at(tail.site), tail)).partition(|(inner, _)| inner.is_some());
        let others = others.into_iter().filter(|(_, tail)| lists.names_recursion(tail.site.expr));
        // Repetitions in one node merge into one loop, so the inner list needs a node of its own.
        // Each round of a recursion is such a node.
        let has_node = |(_, tail): &(_, Tail)| tail.node.is_some() || list.is_recursion;
        for (inner, tail) in plain.into_iter().chain(others).filter(has_node).take(MAX_LISTS) {
            let own =
                Entry { name: tail.site.expr, before: tail.before.len(), after: tail.after.len() };
            let entry = tail.node.unwrap_or(own);
            let is_near = |expr: ExprId| {
                lists.grammar.exprs[expr].module == lists.grammar.exprs[outer.expr].module
            };
            let layout = outer.layout.filter(|_| is_near(entry.name));
            nestings.push(Nesting {
                one: probes
                    .add(Site { expr: entry.name, layout, ..outer }, probes.spell(&[entry.name])),
                many: probes.add(outer, format!("{item}{}+", again.repeat(REPEATS - 1))),
                outer,
                separator: list.separator.clone(),
                tail,
                inner,
                entry,
            });
        }
    }
    nestings
}

impl Nesting {
    /// Whether the item ends in a plain list, rather than in a rule that nests in itself.
    pub fn has_inner_list(&self) -> bool {
        self.inner.is_some()
    }

    /// The warning, if some text, repeated, is one item as well as many.
    pub fn doubt(&self, grammar: &Grammar, probes: &Probes<'_>) -> Option<Fault> {
        let text = (0..ROUNDS).find_map(|round| self.witness(probes, round))?;
        let Tail { site, .. } = self.tail;
        let [outer, inner] = [self.outer.rule, grammar.rule_of(site.expr).unwrap_or(site.rule)]
            .map(|rule| &grammar.rules[rule].name);
        let message = format!(
            "this list of lists in `{outer}` takes quadratic time: `{inner}` can end anywhere in {}, and the next item begin there",
            quote(&text, 60)
        );
        let help = match &self.inner {
            Some(list) => {
                let next = list.separator.first().unwrap_or(&list.item[0]);
                let next = match (grammar.op(*next), grammar.spelling(*next)) {
                    (Op::Rule(_) | Op::Literal(..), next) => format!("`!{next}`"),
                    (_, next) => quote(&format!("!({next})"), 60),
                };
                format!(
                    "let `{inner}` read one item at a time, or make it a lexical rule;\n\
                     or end it with a terminator that it cannot read, or with {next} if it can read no other item of `{outer}`"
                )
            }
            None => format!("put a terminator that `{inner}` cannot read after each item"),
        };
        Some(grammar.fault(self.outer.expr, message).help(help))
    }

    fn witness(&self, probes: &Probes<'_>, round: usize) -> Option<String> {
        let Tail { site, before, after, .. } = &self.tail;
        let (opening, leading) = before.split_at(self.entry.before);
        let (trailing, closing) = after.split_at(after.len() - self.entry.after);
        let list = self.inner.as_ref().map_or(std::slice::from_ref(&site.expr), |it| &it.item);
        // The first round is the shortest text. Later ones also take some of the options.
        let around = |exprs| probes.sample(exprs, round % 2);
        let node = [around(leading)?, probes.sample(list, round / 2)?, around(trailing)?].concat();
        let (opening, closing) = (around(opening)?, around(closing)?);
        // The outer list may read the inner one's separator as an item.
        let separator = match &self.inner {
            Some(inner) if self.separator.is_empty() && round % 3 == 2 => &inner.separator,
            _ => &self.separator,
        };
        let joint = [&closing[..], &probes.sample(separator, 0)?, &opening].concat();
        let one = vec![node; REPEATS].join(joint.as_slice());
        let many = [&opening[..], &one, &closing].concat();
        let is_both =
            |gap: &&str| probes.reads(self.one, &one, gap) && probes.reads(self.many, &many, gap);
        GAPS.into_iter().filter(|_| !one.is_empty()).find(is_both).map(|gap| many.join(gap))
    }
}
