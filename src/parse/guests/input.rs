//! The text of a file or of a guest, and what a guest may spend on it.

use std::borrow::Cow;
use std::ops::Range;

use gll_core::limits::{Budget, Limit, Phase, Stop, Stopped};
use gll_core::tree::{self as raw, Role};
use gll_lexer::Source;

use crate::parse::parser::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Reporter};
use crate::tree::Map;

/// What one parse reads: the file, or the text of a `<parse>`.
pub(super) struct Input<'a> {
    parser: &'a Parser,
    source: &'a Source,
    pub text: Cow<'a, str>,
    pub map: Map,
    /// How many guests, from the file down to this one, read no less than their host.
    stalls: u64,
    /// How many of the host's nodes the text was gathered from.
    nodes: u32,
}

pub(super) fn span(node: raw::Node) -> Range<usize> {
    node.start as usize..node.end as usize
}

impl<'a> Input<'a> {
    pub fn file(parser: &'a Parser, source: &'a Source) -> Input<'a> {
        let (text, map) = (Cow::Borrowed(source.text()), Map::identity(source.text().len()));
        Input { parser, source, text, map, stalls: 0, nodes: 0 }
    }

    /// The tokens of the `<parse>` at `first` in a tree of this input, with each `<as>` replaced.
    pub fn guest(&self, tree: &raw::Tree, first: usize) -> Input<'a> {
        let wrapper = tree.nodes[first];
        let (mut text, mut map) = (String::new(), Map::new(self.map.span(span(wrapper)).start));
        let (mut index, mut reached) = (first + 1, 0);
        let max = self.parser.limit(Limit::Input);
        while index < first + wrapper.size as usize && text.len() as u64 <= max {
            let node = tree.nodes[index];
            index += match tree.shape(node.shape).role {
                // The later readings of an `Amb` go over the same text again.
                _ if node.start < reached && node.end <= reached && node.start < node.end => {
                    node.size
                }
                Role::As(site) => {
                    let replacement = self.parser.backend().as_text(site);
                    text.push_str(replacement);
                    map.push(replacement.len(), self.map.span(span(node)), false);
                    reached = node.end;
                    node.size
                }
                Role::Token | Role::Literal => {
                    text.push_str(&self.text[span(node)]);
                    map.push_from(&self.map, span(node));
                    reached = node.end;
                    node.size
                }
                _ => 1,
            } as usize;
        }
        let stalls = self.stalls + u64::from(text.len() >= self.text.len());
        Input { text: Cow::Owned(text), map, stalls, nodes: wrapper.size, ..*self }
    }

    pub fn memory(&self) -> usize {
        self.text.len() + self.map.memory()
    }

    /// Words findings about this text, with their places in the file.
    pub fn report<T>(&self, words: impl FnOnce(&Reporter<'_>) -> T) -> T {
        let map = &|span| self.map.span(span);
        words(&Reporter { text: &self.text, map, ..self.parser.reporter(self.source) })
    }

    /// Pays for this guest's text, and lets `parse` have the memory that its hosts do not hold.
    /// An error is a limit.
    pub fn run<T>(
        &self,
        budget: &mut Budget,
        held: usize,
        parse: impl FnOnce(&mut Budget) -> Result<T, Stopped>,
    ) -> Result<T, Diagnostic> {
        // Text that shrinks at each level runs out; any other could be handed on for ever.
        let deepest = self.parser.limit(Limit::Nesting);
        if self.stalls > deepest {
            let message =
                format!("guests nest more than {deepest} deep, and their text gets no shorter");
            let kind = DiagnosticKind::Limit(Limit::Nesting);
            return Err(self.report(|it| it.at(kind, message, 0..self.text.len())));
        }
        let (bytes, held) = (self.text.len() as u64, held + self.memory());
        let paid = match bytes > self.parser.limit(Limit::Input) {
            true => Err(Stop::Limit(Limit::Input)),
            false => budget.spend(u64::from(self.nodes) + bytes, held),
        };
        let parsed = paid.map_err(|stop| Stopped::during(Phase::Parsing, stop)).and_then(|()| {
            let max = budget.limits.get(Limit::Memory);
            budget.limits.set(Limit::Memory, max - held as u64);
            let parsed = parse(budget);
            budget.limits.set(Limit::Memory, max);
            parsed
        });
        parsed.map_err(|stopped| self.report(|it| it.stopped(&stopped)))
    }
}
