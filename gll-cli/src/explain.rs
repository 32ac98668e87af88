//! `--explain`: what each rule dropped, and which rules never did.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use gll_islands::{Diagnostic, DiagnosticKind, Parse, Parser};

use crate::batch::Output;
use crate::console::{Console, lock};

/// Keeps track of the rules that fired in a run.
#[derive(Default)]
pub struct Explainer {
    fired: Mutex<BTreeSet<usize>>,
    /// A limit kept some input from being explained, so any rule might have fired there.
    incomplete: AtomicBool,
}

impl Explainer {
    pub fn explain(&self, parse: Parse, out: &mut Output<'_>) {
        let (parser, source) = (parse.parser().clone(), parse.source().clone());
        let known: Vec<DiagnosticKind> = parse.diagnostics().iter().map(Diagnostic::kind).collect();
        // The tree takes as much memory as the forest that is about to be built.
        drop(parse);
        match parser.explain(source) {
            Ok(drops) => {
                lock(&self.fired).extend(drops.iter().map(|dropped| dropped.rule().index()));
                drops.iter().for_each(|dropped| out.report(&dropped.to_diagnostic()));
            }
            Err(error) => {
                self.incomplete.store(true, Ordering::Relaxed);
                // The parse itself may have met the same limit, and said so.
                if !known.contains(&error.kind()) {
                    out.report_all(error.diagnostics());
                }
            }
        }
    }

    pub fn finish(&self, parser: &Parser, console: &Console) {
        if self.incomplete.load(Ordering::Relaxed) {
            return;
        }
        let note = |message| Diagnostic::new(DiagnosticKind::Note, message);
        if parser.rules().next().is_none() {
            console.report(&note("no `remove` or `prefer` rule is in force"));
        }
        let fired = lock(&self.fired);
        for rule in parser.rules().filter(|rule| !fired.contains(&rule.index())) {
            console.report(&note("this rule never fired").at(rule.source(), rule.span()));
        }
    }
}
