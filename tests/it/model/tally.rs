//! A count of the cases that prove nothing, so that a test cannot pass by skipping its work.

use std::cell::RefCell;
use std::collections::BTreeMap;

/// Why a case has no answer to compare. Each is a share of its own kind of attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unknown {
    /// Of the grammars: its notation bars its left recursion or an empty loop, or its automata are
    /// too large.
    Refused,
    /// Of the inputs given to a model: it has too many trees to list.
    Unlisted,
    /// Of the inputs that a model listed: the test cannot tell which answer is right.
    Undecided,
    /// Of the inputs parsed: both parsers reached a limit.
    Limited,
    /// Of the inputs parsed: only the parser without fast paths reached a limit.
    PlainLimited,
    /// Of the broken inputs of a grammar that has sentences: recovery found none.
    Wrecked,
}

/// For each reason, how often it held and how often it was looked for.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<Unknown, (usize, usize)>>);

impl Tally {
    /// Counts one attempt, and returns `is_unknown`.
    pub fn count(&self, reason: Unknown, is_unknown: bool) -> bool {
        let mut counts = self.0.borrow_mut();
        let (unknown, attempts) = counts.entry(reason).or_default();
        *unknown += usize::from(is_unknown);
        *attempts += 1;
        is_unknown
    }

    /// Counts what a model returned.
    pub fn listed<T>(&self, answer: Option<T>) -> Option<T> {
        self.count(Unknown::Unlisted, answer.is_none());
        answer
    }

    /// Checks that each reason is within its percentage, and that no other occurred at all.
    #[track_caller]
    pub fn assert_at_most(&self, percentages: &[(Unknown, usize)]) {
        let counts = self.0.borrow();
        println!("unknown, of attempts: {counts:?}");
        for (reason, &(unknown, attempts)) in counts.iter() {
            let most = percentages.iter().find(|it| it.0 == *reason).map_or(0, |it| it.1);
            assert!(
                100 * unknown <= most * attempts,
                "{unknown} of {attempts} cases are {reason:?}, which is over {most}%"
            );
        }
    }
}
