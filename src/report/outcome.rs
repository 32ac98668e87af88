//! From what the backend made of a text to its tree and its diagnostics.

use disambig::survey;
use gll_core::forest::{Built, Forest};
use gll_core::limits::{Budget, Meter, Phase, Stop, Stopped};
use gll_core::tree::Tree;

use super::count::Count;
use super::diagnostic::{Diagnostic, DiagnosticKind, Finding};
use super::messages::Reporter;
use super::policy::OnAmbiguity;
use super::repairs;
use crate::backend::{Outcome, Unsettled};

/// A stop while the trees of a forest were gone through.
pub(crate) fn surveying(stop: Stop) -> Stopped {
    Stopped::during(Phase::Surveying, stop)
}

impl Reporter<'_> {
    /// Adds the outcome's faults to `out`, and returns its tree.
    pub fn outcome(&self, outcome: Outcome, out: &mut Vec<Diagnostic>) -> Option<Tree> {
        out.push(match outcome {
            Outcome::Tree { tree, recovered } => {
                repairs::own(self, &recovered, out);
                return Some(tree);
            }
            Outcome::Recovered(recovered) => return Some(repairs::all(self, *recovered, out)),
            Outcome::Mismatch(mismatch) => repairs::offer(self, self.mismatch(&mismatch)),
            Outcome::Removed(removal) => repairs::offer(self, self.removal(&removal)),
            Outcome::Ambiguous(unsettled) => return self.unsettled(*unsettled, out),
            Outcome::Stopped(stopped) => self.stopped(&stopped),
        });
        None
    }

    /// Adds what is to be said of an ambiguous text to `out`, and returns the tree that stands in.
    fn unsettled(&self, unsettled: Unsettled, out: &mut Vec<Diagnostic>) -> Option<Tree> {
        let Unsettled { mut forest, unpruned, is_sample, mut budget } = unsettled;
        let held = forest.bytes();
        let built = match self.handling.policy {
            OnAmbiguity::Report => {
                self.report(&mut forest, (unpruned, is_sample), budget, out);
                return None;
            }
            OnAmbiguity::Common => {
                let built = survey::common_tree(&forest, &mut Meter::new(&mut budget, held));
                self.report(&mut forest, (unpruned, is_sample), budget.clone(), out);
                built
            }
            OnAmbiguity::Keep => survey::amb_tree(&forest, &mut Meter::new(&mut budget, held)),
            OnAmbiguity::Count => {
                out.push(match survey::count(&forest, &mut Meter::new(&mut budget, held)) {
                    Ok(count) => self.counted(Count::new(count)),
                    Err(stop) => self.stopped(&surveying(stop)),
                });
                return None;
            }
        };
        self.outcome(self.built(&forest, built, &mut budget), out)
    }

    /// The outcome for a tree that was made from `forest`.
    pub fn built(
        &self,
        forest: &Forest,
        built: Result<Built, Stop>,
        budget: &mut Budget,
    ) -> Outcome {
        let outcome = built.map_err(surveying).and_then(|Built { tree, errors }| {
            let recovered = match self.backend.general() {
                Some(general) => general.recovered(forest, self.text, &errors, budget)?,
                None => Vec::new(),
            };
            Ok(Outcome::Tree { tree, recovered })
        });
        outcome.unwrap_or_else(Outcome::Stopped)
    }

    fn counted(&self, count: Count) -> Diagnostic {
        let message = "this text is ambiguous: it has more than one tree".to_owned();
        self.at(DiagnosticKind::Ambiguity, message, 0..0).with_finding(Finding::Count(count))
    }
}
