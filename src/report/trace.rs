//! Gathers what the rules drop in one text.

use std::sync::PoisonError;

use gll_core::limits::{Budget, Stopped};
use gll_lexer::Id;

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
        let Ok(explored) = general.forest(self.text, root, Detail::Drops, budget)? else {
            return Ok(());
        };
        let (forest, trace) = (&explored.forest, &explored.trace);
        let found = trace.drops.iter().map(|dropped| {
            let start = dropped.start.index();
            let end = match dropped.children.last() {
                Some(last) => forest.span(last.packed).end,
                None => start + self.text[start..dropped.end.index()].trim_end().len(),
            };
            let mut children = String::new();
            self.children(&mut children, forest, &dropped.children, (1, ", "));
            Dropped {
                rule: rules[dropped.rule.index()].clone(),
                kind: forest.shape(dropped.node).kind.clone(),
                source: self.source.clone(),
                span: (self.map)(start..end.max(start)),
                children,
            }
        });
        drops.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        Ok(())
    }
}
