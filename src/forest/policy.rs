//! What becomes of an input that has several trees.

use std::sync::{Arc, Mutex};

use disambig::survey;
use gll_core::forest::{Built, Forest, Step};
use gll_core::limits::{Budget, Stop, Stopped};
use gll_core::tree::Tree;

use super::{Ambiguity, Count, Dropped};
use crate::Diagnostic;
use crate::backend::Outcome;
use crate::messages::Reporter;

/// What a parser does with an input that has several trees; see
/// [`Parser::on_ambiguity`](crate::Parser::on_ambiguity).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OnAmbiguity {
    /// There is no tree. Each cause gets a diagnostic, with the rivals and a rule that settles it.
    #[default]
    Report,
    /// As `Report`, and [`Parse::recovered_tree`](crate::Parse::recovered_tree) has the nodes that
    /// all trees share. Each is a child of the nearest such node above it, and keeps its label and
    /// its field if those too are the same in all.
    Common,
    /// It is no error: in the tree, an `Amb` node holds each set of rivals.
    ///
    /// Its children are whole nodes, or `Reading` nodes that each hold one stretch of a long list
    /// of children. A `Cycle` leaf stands for a node inside itself.
    Keep,
    /// There is no tree, and one plain diagnostic. [`Parse::count`](crate::Parse::count) then has
    /// its answer at once.
    Count,
}

/// The settings of a parser that concern forests.
#[derive(Clone, Default)]
pub(crate) struct Handling {
    pub policy: OnAmbiguity,
    /// Where to gather what the rules drop in guests, if that is wanted.
    pub drops: Option<Arc<Mutex<Vec<Dropped>>>>,
}

/// A forest that the rules left with several trees.
pub(crate) struct Unsettled {
    pub forest: Forest,
    /// The root before the rules.
    pub unpruned: Step,
    /// What the input may still spend.
    pub budget: Budget,
}

/// What a diagnostic about ambiguity holds beside its words.
#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Places(Vec<Ambiguity>),
    Count(Count),
}

impl Reporter<'_> {
    /// Adds what is to be said of an ambiguous text to `out`, and returns the tree that stands in.
    pub fn unsettled(&self, unsettled: Unsettled, out: &mut Vec<Diagnostic>) -> Option<Tree> {
        let Unsettled { mut forest, unpruned, mut budget } = unsettled;
        let built = match self.parser.handling().policy {
            OnAmbiguity::Report => {
                self.report(&mut forest, unpruned, budget, out);
                return None;
            }
            OnAmbiguity::Common => {
                let built = survey::common_tree(&forest, &mut budget);
                self.report(&mut forest, unpruned, budget.clone(), out);
                built
            }
            OnAmbiguity::Keep => survey::amb_tree(&forest, &mut budget),
            OnAmbiguity::Count => {
                out.push(match forest.count(&mut budget) {
                    Ok(count) => self.counted(Count::new(count)),
                    Err(stop) => self.stopped(&stopped(stop)),
                });
                return None;
            }
        };
        self.outcome(self.built(&forest, built, &mut budget), out)
    }

    /// The outcome for a tree that was made from `forest`.
    pub(super) fn built(
        &self,
        forest: &Forest,
        built: Result<Built, Stop>,
        budget: &mut Budget,
    ) -> Outcome {
        let outcome = built.map_err(stopped).and_then(|Built { tree, errors }| {
            let recovered = match self.parser.backend().general() {
                Some(general) => general.recovered(forest, self.text, &errors, budget)?,
                None => Vec::new(),
            };
            Ok(Outcome::Tree { tree, recovered })
        });
        outcome.unwrap_or_else(Outcome::Stopped)
    }

    fn counted(&self, count: Count) -> Diagnostic {
        let message = "this text is ambiguous: it has more than one tree".to_owned();
        self.at(crate::DiagnosticKind::Ambiguity, message, 0..0).with_finding(Finding::Count(count))
    }
}

pub(super) fn stopped(stop: Stop) -> Stopped {
    Stopped { stop, at: 0, rule: None }
}
