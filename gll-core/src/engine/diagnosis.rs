//! Where a parse failed, and what it wanted there.
//!
//! A parse only keeps how far it came. If it fails it is run again, and from that position on it
//! takes every edge, viable or not, and gathers those that fail. So a sound text pays nothing.

use gll_lexer::{Scanner, TermId};
use rustc_hash::FxHashMap;

use super::context::View;
use super::descriptor::{ContextId, Descriptor, Job};
use super::lookahead::Lookahead;
use super::unclosed::Unclosed;
use crate::fault::{Expected, Mismatch};
use crate::grammar::{Column, Op, SymbolUse};
use crate::notation::quote;
use crate::offset::Offset;
use crate::tables::{
    Cell, CellId, Edge, EdgeId, Guard, Outcome, PredicateId, SlotId, Symbol, Tables,
};
use crate::tree::Role;

const END: &str = "the end of input";

/// An edge that reads text or tests a column, and the descriptor that has tried it.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub at: Offset,
    pub edge: EdgeId,
    pub from: Descriptor,
}

/// What a parse has tried from where it takes every edge. Recovery looks for its repairs there.
#[derive(Default)]
pub(super) struct Frontier {
    pub attempts: Vec<Attempt>,
    /// Whether the attempts of lookaheads count too.
    pub heeds_lookahead: bool,
    /// Whether a message is to be made of them.
    pub is_worded: bool,
}

#[derive(Default)]
pub(super) struct Diagnosis {
    pub frontier: Option<Frontier>,
    /// The furthest position that a parse which counts has come to.
    pub furthest: Offset,
    /// The context and the end of the last token with which each `<recover>` failed.
    pub recoveries: FxHashMap<(PredicateId, Offset), (ContextId, Offset)>,
    pub unclosed: Unclosed,
    /// Where to start taking every edge; none in an ordinary parse.
    start: Option<Offset>,
    /// Whether the attempts of the current parse count. Those of lookahead and water do not.
    counts: bool,
    mismatch: Option<Mismatch>,
    /// What lookaheads, guards and the skipping of damage wanted there. It is named only if nothing
    /// else is.
    hints: Vec<Expected>,
}

impl Diagnosis {
    pub fn is_on(&self) -> bool {
        self.start.is_some()
    }

    pub fn begin(&mut self, start: Offset) {
        self.start = Some(start);
    }

    #[inline]
    pub fn heeds_lookahead(&self) -> bool {
        self.frontier.as_ref().is_some_and(|it| it.heeds_lookahead)
    }

    /// What was wanted at the furthest place; the start of the text, if no edge has failed.
    pub fn finish(&mut self) -> Mismatch {
        self.start = None;
        let mut mismatch = self.mismatch.take().unwrap_or_default();
        mismatch.open = self.unclosed.take();
        let hints = std::mem::take(&mut self.hints);
        if mismatch.expected.is_empty() {
            mismatch.expected = hints;
        }
        mismatch.expected.sort_unstable();
        mismatch.expected.dedup();
        mismatch
    }

    /// Goes over to another parse, and returns where that one starts to take every edge.
    #[inline]
    pub fn follow(&mut self, counts: bool) -> Offset {
        self.counts = counts;
        self.start.filter(|_| counts).unwrap_or(Offset::BEYOND)
    }

    #[inline(always)]
    pub fn reach(&mut self, at: Offset) {
        if self.counts {
            self.furthest = self.furthest.max(at);
        }
    }

    /// The start rule has ended before the text has.
    pub fn expect_end(&mut self, at: Offset) {
        self.add(at, false, || vec![Expected::Named(END.into())]);
    }

    /// An edge has failed. Returns whether the message needs to know which bracket is open there.
    #[cold]
    pub fn expect(
        &mut self,
        job: Job<'_>,
        lookahead: &mut Lookahead,
        context: View<'_>,
        edge: &Edge,
        at: Offset,
    ) -> bool {
        let is_hint = matches!(
            edge.symbol,
            Symbol::Predicate(_)
                | Symbol::Guard(
                    Guard::Flag(..) | Guard::Condition(..) | Guard::Before(_) | Guard::After(_)
                )
        ) || job.tables.only_recovers(edge);
        if self.frontier.as_ref().is_some_and(|it| !it.is_worded) {
            return false;
        }
        // A search for the open bracket at each of many errors would not be linear.
        let has_notes = self.frontier.is_none();
        has_notes
            & self.add(at, is_hint, || {
                if !is_reserved(job, &mut lookahead.scanner, edge, at.index()) {
                    return wanted(job.tables, lookahead, context, edge);
                }
                vec![Expected::Named(format!(
                    "{} (not a reserved one)",
                    token_name(job.tables, edge)
                ))]
            })
    }

    fn add(&mut self, at: Offset, is_hint: bool, wanted: impl FnOnce() -> Vec<Expected>) -> bool {
        let (Diagnosis { mismatch, hints, start, counts, unclosed, .. }, at) = (self, at.index());
        if start.is_none() || !*counts || mismatch.as_ref().is_some_and(|it| it.at > at) {
            return false;
        } else if mismatch.take_if(|it| it.at < at).is_some() {
            hints.clear();
            unclosed.take();
        }
        let mismatch = mismatch.get_or_insert(Mismatch { at, ..Mismatch::default() });
        if is_hint { hints } else { &mut mismatch.expected }.extend(wanted());
        !is_hint
    }
}

/// Whether `edge` reads a named token, whose `\` refuses the word at `start`.
fn is_reserved(job: Job<'_>, scanner: &mut Scanner, edge: &Edge, start: usize) -> bool {
    let Symbol::Token(terminal, _) = edge.symbol else { return false };
    let terminal = job.tables.lexicon.terminals()[terminal];
    if terminal.except == TermId::FAIL {
        return false;
    }
    let word = job.text[start..].chars().take(100).take_while(|&c| c.is_alphanumeric() || c == '_');
    let end = start + word.map(char::len_utf8).sum::<usize>();
    end > start
        && [terminal.except, terminal.body]
            .iter()
            .all(|&it| scanner.matches(it, job.text, start, end))
}

fn wanted(tables: &Tables, lookahead: &Lookahead, context: View<'_>, edge: &Edge) -> Vec<Expected> {
    let table = |cell: CellId| match &tables.cells[cell] {
        Cell::Table { name, .. } | Cell::Flag(name) => name.as_str(),
        Cell::Fixed => "",
    };
    if let Some(cell) = edge.repeats() {
        let table = table(cell).to_owned();
        return vec![match context.contexts.last(context.id, cell) {
            Some((text, at)) => Expected::Stored { text: text.into(), table, origin: at.index() },
            None => Expected::Unstored(table),
        }];
    }
    if let Symbol::Guard(Guard::Error(expr)) = edge.symbol
        && let Op::Error(message) = tables.grammar.op(expr)
    {
        return vec![Expected::Cause(message.clone())];
    }
    if let Some((cell, SymbolUse::New)) = edge.record
        && !matches!(edge.symbol, Symbol::Token(it, _) if !lookahead.matched().contains(&it))
    {
        return vec![Expected::Repeated(table(cell).into())];
    }
    let level = context.contexts.level(context.id);
    let phrase = match (edge.symbol, edge.record) {
        (_, Some((cell, SymbolUse::Any | SymbolUse::AnyInAnyCase))) => {
            format!("a declared {}", table(cell))
        }
        (Symbol::Token(..) | Symbol::Extern(..), _) => token_name(tables, edge),
        (Symbol::Predicate(predicate), _)
            if tables.target(edge, Outcome::NO).is_none()
                && lookahead.actions.answer(tables, predicate, lookahead.matched())
                    == Some(false) =>
        {
            return first_tokens(tables, [tables.start_of_predicate(predicate)], "");
        }
        (Symbol::Water(_), _) => {
            return first_tokens(tables, tables.targets(edge), " further on");
        }
        (Symbol::Guard(Guard::End), _) => END.into(),
        (Symbol::Guard(Guard::Column(column)), _) => match column {
            Column::Indent => format!("a line indented past column {level}"),
            Column::Align => format!("a line that starts at column {level}"),
            Column::Dedent if level == 1 => END.into(),
            Column::Dedent => format!("a line that starts before column {level}"),
            Column::Onside => format!("text past column {level}"),
        },
        _ => match edge.expr {
            Some(expr) => {
                let words: Vec<_> =
                    tables.grammar.spelling(expr).split_whitespace().take(12).collect();
                format!("`{}` to hold", words.join(" "))
            }
            None => return Vec::new(),
        },
    };
    vec![Expected::Named(phrase)]
}

pub(super) fn token_name(tables: &Tables, edge: &Edge) -> String {
    let Some(shape) = edge.shape.map(|shape| &tables.shapes[shape]) else { return END.into() };
    if shape.role == Role::Literal { quote(&shape.kind) } else { shape.kind.to_string() }
}

/// The tokens with which the rules at some slots can go on, each with a `suffix`.
fn first_tokens(
    tables: &Tables,
    slots: impl IntoIterator<Item = SlotId>,
    suffix: &str,
) -> Vec<Expected> {
    let mut pending: Vec<SlotId> = slots.into_iter().collect();
    let (mut seen, mut tokens) = (rustc_hash::FxHashSet::default(), Vec::new());
    while let Some(slot) = pending.pop() {
        for (id, edge) in tables.edges_of(slot).filter(|_| !seen.contains(&slot)) {
            match edge.symbol {
                Symbol::Token(..) => tokens.push(token_name(tables, edge)),
                Symbol::Match(..) => {
                    tokens.push(format!("the same {}", token_name(tables, edge)));
                    continue;
                }
                Symbol::Call(callee) => pending.push(tables.instances[callee].start),
                _ => {}
            }
            pending.extend(tables.targets(edge).filter(|_| tables.may_be_empty(id)));
        }
        seen.insert(slot);
    }
    tokens.into_iter().map(|name| Expected::Named(name + suffix)).collect()
}
