//! Searches a lexer's automaton for a text on which a rule wins.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::dfa::Row;
use super::lexer::Lexer;
use super::nfa::{EntryId, SetId};

/// A search that has met so many states gives up.
const MAX_STATES: usize = 2000;

/// How a rule fares against the others of its mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rivalry<T> {
    /// It wins on some text.
    Wins,
    /// It wins on no text, but these other rules do. The first takes this one, which is of the shortest.
    Loses(Vec<T>, String),
    /// It matches nothing, or the search gave up.
    Unknown,
}

impl<T: Copy> Lexer<T> {
    /// Every rule that makes tokens, with how it fares. Every condition is taken to be true.
    pub fn rivalries(&mut self) -> Vec<(T, Rivalry<T>)> {
        let nfa = self.dfa.nfa.clone();
        let mut all = Vec::new();
        for (mode, entries) in nfa.modes.pairs() {
            let start = self.dfa.start(mode, &mut |_| true);
            for &entry in entries {
                let rivalry = start.map_or(Rivalry::Unknown, |start| self.rivalry(start, entry));
                all.push((nfa.entries[entry].rule, rivalry));
            }
        }
        all
    }

    /// Breadth first, through the states in which the rule is alive.
    fn rivalry(&mut self, start: Row, entry: EntryId) -> Rivalry<T> {
        let (mut seen, mut rivalry) = (FxHashSet::from_iter([start]), Rivalry::Unknown);
        let mut pending = VecDeque::from([(start, String::new())]);
        while let Some((row, text)) = pending.pop_front() {
            let own: Vec<_> = self.dfa.reads(row).filter(|it| it.0 == entry).collect();
            if own.iter().any(|it| it.1.is_none()) {
                let at_end = self.dfa.step(row, None, &mut |_| true);
                let winners = [Some(row), at_end].map(|it| self.dfa.winner(it?));
                if winners.contains(&Some(entry)) {
                    return Rivalry::Wins;
                }
                for winner in winners.into_iter().flatten().map(|it| self.dfa.nfa.entries[it].rule)
                {
                    match &mut rivalry {
                        Rivalry::Loses(all, _) => all.push(winner),
                        _ => rivalry = Rivalry::Loses(vec![winner], text.clone()),
                    }
                }
            }
            let sets: Vec<SetId> = own.iter().filter_map(|it| it.1).collect();
            for c in self.characters(row, &sets) {
                let next = self.dfa.step(row, Some(c), &mut |_| true);
                pending.extend(
                    next.filter(|&it| seen.insert(it)).map(|it| (it, format!("{text}{c}"))),
                );
            }
            if seen.len() > MAX_STATES || self.dfa.is_spent() {
                return Rivalry::Unknown;
            }
        }
        rivalry
    }

    /// A member of `sets` from each group of characters that the state tells apart, the readable first.
    fn characters(&self, row: Row, sets: &[SetId]) -> Vec<char> {
        let nfa = &self.dfa.nfa;
        let mut all = self.dfa.samples.clone();
        if sets.iter().any(|&set| !nfa.sets[set].is_ascii()) {
            let rivals: FxHashSet<SetId> = self.dfa.reads(row).filter_map(|it| it.1).collect();
            let ranges = rivals.into_iter().flat_map(|set| nfa.sets[set].ranges());
            let edges = ranges.flat_map(|&(low, high)| [Some(low), (high..=char::MAX).nth(1)]);
            all.extend(edges.flatten().chain(['\u{80}']).filter(|c| !c.is_ascii()));
        }
        all.retain(|&c| sets.iter().any(|&set| nfa.contains(set, c)));
        all.sort_unstable_by_key(|&c| (!c.is_ascii_lowercase(), !c.is_ascii_graphic(), c));
        all.dedup();
        all
    }
}
