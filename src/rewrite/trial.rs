//! The edits of a file, and the drafts that they give in one style or another.

use std::cell::RefCell;

use gll_core::limits::{Budget, Limit, Phase, Stopped};
use gll_lexer::{IdVec, Source};

use super::assembly::{Assembled, Style, assemble, refusal};
use super::claim::Claim;
use super::dropped;
use super::edit::{ClaimId, Nest};
use super::rewritten::Rewritten;
use super::shift::Margins;
use crate::parse::{Parse, Parser};
use crate::report::{Diagnostic, DiagnosticKind, OnAmbiguity};
use crate::tree::Tree;

/// A trial costs about so many steps for each byte.
const STEPS_PER_BYTE: u64 = 8;

pub(super) struct Plan {
    pub parser: Parser,
    pub source: Source,
    /// That of the original, if there are claims.
    pub tree: Option<Tree>,
    pub nest: Nest,
    pub claims: IdVec<ClaimId, Claim>,
    margins: Option<Margins>,
    /// What all trials may spend, beside what each parse does.
    budget: RefCell<Budget>,
}

/// The new file.
pub(super) struct Draft {
    pub source: Source,
    /// Its bytes have gone to `source`.
    pub out: Assembled,
}

impl Plan {
    pub fn new(
        parser: Parser,
        (source, tree): (Source, Option<Tree>),
        nest: Nest,
        claims: IdVec<ClaimId, Claim>,
    ) -> Plan {
        // Where parentheses are missing, the text may well be ambiguous.
        let wants_common = tree.is_some() && parser.handling().policy != OnAmbiguity::Keep;
        let parser = if wants_common { parser.on_ambiguity(OnAmbiguity::Common) } else { parser };
        let (margins, budget) =
            (tree.clone().map(Margins::new), parser.budget(source.text()).into());
        Plan { parser, source, tree, nest, claims, margins, budget }
    }

    pub fn draft(&self, style: &Style) -> Result<Draft, Diagnostic> {
        let Plan { parser, source, nest, margins, .. } = self;
        let mut out =
            assemble((source, margins.as_ref()), nest, style, parser.limit(Limit::Input))?;
        let bytes = std::mem::take(&mut out.bytes);
        // An edit may change the encoding that the file declares.
        let new = match parser.source("", source.bytes()).encoding() == source.encoding() {
            true => parser.source(source.name(), bytes),
            false => Source::with_encoding(source.name(), bytes, source.encoding()),
        };
        // Bytes that meet at the edge of an edit may join to form another character.
        if new.text() != std::mem::take(&mut out.text) {
            let message = "in the file's encoding, the result would read back as other text";
            return Err(refusal(message).in_file(source.name()));
        }
        Ok(Draft { source: new, out })
    }

    pub fn is_changed_in(&self, draft: &Draft) -> bool {
        draft.source.bytes() != self.source.bytes()
    }

    /// An error is a limit.
    pub fn parse(&self, draft: &Draft) -> Result<Parse, Diagnostic> {
        let parse = self.parser.parse(&draft.source);
        let is_limit = |it: &&Diagnostic| !is_fault(it);
        parse.diagnostics().iter().find(is_limit).map_or(Ok(()), |it| Err(would_not_parse(it)))?;
        Ok(parse)
    }

    /// Pays for a further trial, after that of `draft`.
    pub fn pay(&self, draft: &Draft) -> Result<(), Diagnostic> {
        let size = draft.source.text().len() + size_of_val(&*draft.out.claims);
        self.budget.borrow_mut().spend(STEPS_PER_BYTE * size as u64, 0).map_err(|stop| {
            let limit =
                self.parser.reporter(&self.source).stopped(&Stopped::during(Phase::Parsing, stop));
            limit.with_clause("it went to trials of parentheses").in_file(self.source.name())
        })
    }

    pub fn rewritten(self, draft: Draft) -> Rewritten {
        let edits = draft.out.changes.iter().map(|&edit| &self.nest.edits[edit]);
        let warnings =
            self.tree.map_or(Vec::new(), |it| dropped::warnings(&self.parser, &it, edits));
        Rewritten { old: self.source, new: draft.source, places: draft.out.changes.len(), warnings }
    }
}

/// Whether it is about the text, and no limit.
fn is_fault(diagnostic: &Diagnostic) -> bool {
    matches!(diagnostic.kind(), DiagnosticKind::Syntax | DiagnosticKind::Ambiguity)
}

pub(super) fn would_not_parse(cause: &Diagnostic) -> Diagnostic {
    let kind = if is_fault(cause) { DiagnosticKind::Rewrite } else { cause.kind() };
    cause.clone().within(kind, "the rewritten text would not parse")
}
