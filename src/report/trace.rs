//! Gathers what the rules drop in one text.

use std::sync::PoisonError;

use disambig::{span, survey};
use gll_core::limits::{Budget, Stopped};

use super::dropped::{Dropped, Rule};
use super::messages::Reporter;
use crate::backend::Detail;

impl Reporter<'_> {
    /// Gathers what the rules drop in this text, if the parser is set to. `root` is 0 for a file,
    /// and for a guest its number plus 1.
    pub fn trace(&self, root: usize, budget: &mut Budget) -> Result<(), Stopped> {
        let (Some(drops), Some(general)) = (&self.handling.drops, self.backend.general()) else {
            return Ok(());
        };
        let rules: Vec<Rule> = Rule::all(self.backend).collect();
        if rules.is_empty() {
            return Ok(());
        }
        let Ok(explored) = general.forest(self.text, root, Detail::Trace, budget)? else {
            return Ok(());
        };
        let (forest, trace) = (&explored.forest, &explored.trace);
        let readings = survey::dropped_readings(forest, trace);
        let found = trace.drops.iter().zip(readings).map(|(dropped, children)| {
            let start = dropped.start as usize;
            let end = match children.last() {
                Some(last) => span(forest, last.step).end,
                None => start + self.text[start..dropped.end as usize].trim_end().len(),
            };
            Dropped {
                rule: rules[dropped.rule].clone(),
                kind: forest.shape(dropped.node).kind.clone(),
                source: self.source.clone(),
                span: (self.map)(start..end.max(start)),
                children: self.children(forest, &children, 1),
            }
        });
        drops.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        Ok(())
    }
}
