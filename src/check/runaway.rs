//! Lists that do not stop where they seem to.

use std::collections::HashSet;

use gll_core::fault::Fault;
use gll_core::grammar::{Grammar, RuleId};

use super::lists::Lists;
use super::probe::Probes;
use super::{closers, quadratic};
use crate::parse::Parser;

/// One warning at most for each closing token and each outer list.
pub(super) fn all(parser: &Parser, grammar: &Grammar, start: RuleId) -> Vec<Fault> {
    let (lists, mut probes) = (Lists::new(grammar), Probes::new(parser, grammar));
    let sites = lists.sites(start);
    let closers = closers::all(&lists, &sites, start, &mut probes);
    let nestings = quadratic::all(&lists, &sites, &mut probes);
    let mut faults: Vec<_> = closers.iter().filter_map(|it| it.doubt(grammar, &probes)).collect();
    // A rule that runs on past its end swallows its neighbours too, and one cure mends both.
    let runs_on = !faults.is_empty();
    let nestings = nestings.iter().filter(|it| it.has_inner_list() || !runs_on);
    faults.extend(nestings.filter_map(|it| it.doubt(grammar, &probes)));
    let mut seen = HashSet::new();
    faults
        .into_iter()
        .filter(|it| seen.insert((it.file.name().to_owned(), it.span.clone())))
        .collect()
}
