//! Finding out where a parse failed, and what it wanted there.
//!
//! A parse only notes how far it came. If it fails it is run again, and from that position on it
//! takes every edge, viable or not, and notes those that fail.

use rustc_hash::FxHashMap;

use super::subparse::Request;
use super::{Descriptor, Engine, Job};
use crate::fault::{Expected, Mismatch};
use crate::forest::raw::{Cell, Edge, Guard, NONE, Purpose, SlotId, Symbol, Tables, TestId};
use crate::grammar::{Column, SymbolUse};
use crate::limits::{Budget, Stop, Stopped};
use crate::notation::quote;
use crate::tree::Role;

const UNPLACED: &str =
    "a whole construct from here on (there are too many errors to place each one)";

pub(super) struct Diagnosis {
    /// Where to start taking every edge; [`NONE`] in an ordinary parse.
    start: u32,
    /// The furthest position that a run which counts has come to.
    furthest: u32,
    mismatch: Option<Mismatch>,
    /// What lookaheads, guards and the skipping of damage wanted there. It is named only if nothing
    /// else is.
    hints: Vec<Expected>,
    /// The context and the gap in which a `<recover>` failed, by its test and position.
    recoveries: FxHashMap<(TestId, u32), (u32, u32)>,
}

impl Default for Diagnosis {
    fn default() -> Diagnosis {
        Diagnosis {
            start: NONE,
            furthest: 0,
            mismatch: None,
            hints: Vec::new(),
            recoveries: FxHashMap::default(),
        }
    }
}

impl Diagnosis {
    pub(super) fn is_on(&self) -> bool {
        self.start != NONE
    }
}

impl Engine {
    #[inline]
    pub(super) fn diagnosis_start(&self) -> u32 {
        if self.run.request.counts { self.diagnosis.start } else { NONE }
    }

    #[inline]
    pub(super) fn is_diagnosing(&self) -> bool {
        self.run.at >= self.diagnosis_start()
    }

    #[inline]
    pub(super) fn note_progress(&mut self) {
        if self.run.request.counts {
            self.diagnosis.furthest = self.diagnosis.furthest.max(self.run.at);
        }
    }

    pub(super) fn note_recovery(&mut self, job: Job<'_>, test: TestId, from: Descriptor) {
        if job.tables.tests[test as usize].purpose == Purpose::Recover {
            self.diagnosis.recoveries.insert((test, self.run.at), (from.context, from.gap));
        }
    }

    /// Notes that the start rule has ended before the text has.
    pub(super) fn note_leftover(&mut self) {
        self.note(self.run.at, false, |_| vec![Expected::Named("the end of input".into())]);
    }

    pub(super) fn note_failure(&mut self, job: Job<'_>, edge: &Edge, at: u32, context: u32) {
        if self.diagnosis_start() == NONE {
            return;
        }
        let is_hint = matches!(edge.symbol, Symbol::Test(_) | Symbol::Guard(Guard::Flag(..)))
            || job.tables.only_recovers(edge);
        let is_reserved = self.is_reserved(job, edge, at);
        self.note(at, is_hint, |this| match is_reserved {
            true => vec![Expected::Named(format!(
                "{} (not a reserved one)",
                token_name(job.tables, edge)
            ))],
            false => this.wanted(job.tables, edge, context),
        });
    }

    /// Whether `edge` reads a named token, whose `\` refuses the word at `at`.
    fn is_reserved(&mut self, job: Job<'_>, edge: &Edge, at: u32) -> bool {
        let Symbol::Token(terminal, _) = edge.symbol else { return false };
        let (terminal, start) = (job.tables.lexicon.terminals()[terminal], at as usize);
        let word =
            job.text[start..].chars().take(100).take_while(|&c| c.is_alphanumeric() || c == '_');
        let end = start + word.map(char::len_utf8).sum::<usize>();
        end > start
            && [terminal.except, terminal.body]
                .iter()
                .all(|&term| self.scanner.matches(term, job.text, start, end))
    }

    fn note(&mut self, at: u32, is_hint: bool, wanted: impl FnOnce(&Engine) -> Vec<Expected>) {
        let at = at as usize;
        if self.diagnosis_start() == NONE
            || self.diagnosis.mismatch.as_ref().is_some_and(|it| it.at > at)
        {
            return;
        }
        let wanted = wanted(self);
        let Diagnosis { mismatch, hints, .. } = &mut self.diagnosis;
        if mismatch.as_ref().is_none_or(|it| it.at < at) {
            *mismatch = None;
            hints.clear();
        }
        let mismatch = mismatch.get_or_insert(Mismatch { at, expected: Vec::new() });
        if is_hint { hints } else { &mut mismatch.expected }.extend(wanted);
    }

    fn wanted(&self, tables: &Tables, edge: &Edge, context: u32) -> Vec<Expected> {
        let table = |cell: u32| match &tables.cells[cell as usize] {
            Cell::Table { name, .. } | Cell::Flag(name) => name.as_str(),
            Cell::Fixed => "",
        };
        let level = self.contexts.level(context);
        let phrase = match (edge.symbol, edge.record) {
            (Symbol::Match(cell, _), _)
            | (_, Some((cell, SymbolUse::Last | SymbolUse::LastInAnyCase))) => {
                let Some((text, origin)) = self.contexts.last(context, cell) else {
                    return vec![Expected::Named(format!(
                        "a stored {} (none is stored)",
                        table(cell)
                    ))];
                };
                return vec![Expected::Stored {
                    text: text.into(),
                    table: table(cell).into(),
                    origin: origin as usize,
                }];
            }
            (_, Some((cell, SymbolUse::Any | SymbolUse::AnyInAnyCase))) => {
                format!("a declared {}", table(cell))
            }
            (Symbol::Token(..) | Symbol::Extern(..), _) => token_name(tables, edge),
            (Symbol::Test(test), _)
                if tables.target(edge, 0) == NONE && self.fails_at_once(tables, test) =>
            {
                return first_tokens(tables, [tables.start_of_test(test)], "");
            }
            (Symbol::Water(_), _) => {
                return first_tokens(tables, tables.targets(edge), " further on");
            }
            (Symbol::Guard(Guard::Column(column)), _) => match column {
                Column::Indent => format!("a line indented past column {level}"),
                Column::Align => format!("a line that starts at column {level}"),
                Column::Dedent if level == 1 => "the end of input".into(),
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

    /// Whether no token with which `test` can start is here.
    fn fails_at_once(&self, tables: &Tables, test: TestId) -> bool {
        self.foregone(tables, test, self.scanner.members(self.run.class)) == Some(false)
    }

    /// Explains why `request`, which has just been run, failed.
    pub(super) fn diagnose(&mut self, job: Job<'_>, request: Request) -> Result<Mismatch, Stop> {
        let mut start = self.diagnosis.furthest;
        self.contexts.tells_origins = true;
        let outcome = loop {
            (self.diagnosis.start, self.diagnosis.mismatch) = (start, None);
            if let Err(stop) = self.run_to_end(job, request) {
                break Err(stop);
            }
            match self.diagnosis.mismatch.take() {
                // A context test fails at the start of what it has read, which is further back.
                Some(mismatch) if (mismatch.at as u32) < start => start = mismatch.at as u32,
                mismatch => {
                    break Ok(
                        mismatch.unwrap_or(Mismatch { at: start as usize, expected: Vec::new() })
                    );
                }
            }
        };
        (self.diagnosis.start, self.contexts.tells_origins) = (NONE, false);
        let mut mismatch = outcome?;
        let hints = std::mem::take(&mut self.diagnosis.hints);
        if mismatch.expected.is_empty() {
            mismatch.expected = hints;
        }
        mismatch.expected.sort_unstable();
        mismatch.expected.dedup();
        Ok(mismatch)
    }

    /// Explains the `Error` nodes of a tree from the last parse, given as in `Built::errors`.
    ///
    /// Each takes a parse of what failed. Once those have cost many times the length of the text,
    /// the rest are placed at the start of their nodes.
    pub fn explain(
        &mut self,
        text: &str,
        errors: &[(TestId, u32)],
        budget: &mut Budget,
    ) -> Result<Vec<Mismatch>, Stopped> {
        let tables = self.tables.clone();
        let job = Job { tables: &tables, text };
        let allowance = budget.work + 10_000_000 + 50 * text.len() as u64;
        self.spending(budget, |this| {
            let explain = |&(test, at): &(TestId, u32)| {
                let instance = tables.tests[test as usize].instance;
                if this.budget.work > allowance {
                    let expected = vec![Expected::Named(UNPLACED.into())];
                    return Ok(Mismatch { at: at as usize, expected });
                }
                let (context, gap) =
                    this.diagnosis.recoveries.get(&(test, at)).copied().unwrap_or((0, at));
                let context =
                    this.contexts.project(context, tables.instances[instance as usize].cells);
                let request =
                    Request { instance, test, at, context, gap, opening: false, counts: true };
                this.diagnosis.furthest = at;
                this.run_to_end(job, request)?;
                this.diagnose(job, request)
            };
            let mut mismatches = errors.iter().map(explain).collect::<Result<Vec<_>, _>>()?;
            // Constructs inside each other often break at one and the same place.
            mismatches.sort_by(|a, b| (a.at, &a.expected).cmp(&(b.at, &b.expected)));
            mismatches.dedup();
            Ok(mismatches)
        })
    }
}

fn token_name(tables: &Tables, edge: &Edge) -> String {
    let shape = &tables.shapes[edge.shape as usize];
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
                    tokens.push(format!("the stored {}", token_name(tables, edge)));
                    continue;
                }
                Symbol::Call(callee) => pending.push(tables.instances[callee as usize].start),
                _ => {}
            }
            pending.extend(tables.targets(edge).filter(|_| tables.may_be_empty(id)));
        }
        seen.insert(slot);
    }
    tokens.into_iter().map(|name| Expected::Named(name + suffix)).collect()
}
