//! Nez grammars: parsing expressions over bytes, with tree operators and symbol tables.
//!
//! A Nez production has one result at most, so it needs neither a GSS nor a forest. The stages:
//! `notation` reads the file into a `syntax`; `check` finds its faults; `shaping` spells out the
//! implicit tree operators; `compile` makes a `program`; the `machine` runs it, with a `context`
//! and a `memo`; and the `log` of a successful run becomes the tree.

mod analysis;
mod brackets;
mod bytes;
mod check;
mod compile;
mod context;
mod examples;
mod flow;
mod log;
mod machine;
mod memo;
mod notation;
mod program;
mod shaping;
mod syntax;
mod terminals;
#[cfg(test)]
mod tests;
mod token;

use std::sync::Arc;

use gll_lexer::{IdVec, Source};

pub use self::examples::{Example, digest};
use self::machine::Machine;
use self::program::Program;
use self::syntax::Syntax;
use crate::fault::{Fault, Mismatch};
use crate::limits::{Budget, Limit, Limits, Phase, Stop, Stopped};
use crate::tree::{Shape, ShapeId, Tree};

/// A compiled `.nez` file and a start production. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Grammar {
    compiled: Arc<Compiled>,
    start: usize,
}

#[derive(Debug)]
struct Compiled {
    source: Source,
    syntax: Syntax,
    findings: check::Findings,
    shapes: Arc<IdVec<ShapeId, Shape>>,
    fast: Program,
    plain: Program,
}

impl Compiled {
    fn new(source: &Source, max_depth: u64) -> Result<Compiled, Fault> {
        let mut syntax = notation::read(source, max_depth)?;
        let flow = flow::Flow::new(&syntax);
        let findings = check::Findings::new(source, &syntax, &flow);
        let roots = shaping::make_explicit(&mut syntax, &flow);
        let [fast, plain] = compile::compile(source, &syntax, &roots);
        let shapes = Arc::new(log::shapes(&syntax));
        Ok(Compiled { source: source.clone(), syntax, findings, shapes, fast, plain })
    }

    /// Reading and compiling recurse on the nesting of the grammar, so beyond the default limit
    /// they get a stack of their own.
    fn on_large_stack(source: &Source, max_depth: u64) -> Result<Compiled, Fault> {
        const BYTES_PER_LEVEL: usize = 8 << 10;
        let brackets = source.text().bytes().filter(|byte| b"({<".contains(byte)).count();
        let levels = max_depth.min(brackets as u64) as usize;
        let stack = levels.saturating_add(256).saturating_mul(BYTES_PER_LEVEL);
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(stack);
            let thread = builder.spawn_scoped(scope, || Compiled::new(source, max_depth));
            let thread = thread.map_err(|error| {
                Fault::new(source, 0..0, format!("no room for {levels} levels of nesting: {error}"))
                    .help(format!("lower {}", Limit::Nesting.option()))
            })?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

impl Grammar {
    /// Reads a grammar. It starts from the production `start`, or else from the first.
    ///
    /// Left recursion is a fault only if the start production reaches it.
    pub fn load(source: &Source, start: Option<&str>, limits: &Limits) -> Result<Grammar, Fault> {
        let max_depth = limits.requested(Limit::Nesting);
        let compiled = if max_depth > Limit::Nesting.default_value() {
            Compiled::on_large_stack(source, max_depth)?
        } else {
            Compiled::new(source, max_depth)?
        };
        let grammar = Grammar { compiled: Arc::new(compiled), start: 0 };
        grammar.with_start(start.unwrap_or(grammar.start()))
    }

    /// A grammar that takes any text, and whose root holds each match of this one's start.
    pub fn scanning(&self, limits: &Limits) -> Result<Grammar, Fault> {
        let (source, start) = (self.source(), self.start());
        let mut name = String::from("Scan");
        while source.text().contains(&name) {
            name.push('_');
        }
        let text =
            format!("{}\n{name} = {{ $({start})* (. $({start})*)* #Scan }}\n", source.text());
        Grammar::load(&Source::verbatim(source.name(), text), Some(&name), limits)
    }

    /// The same grammar from another production; nothing is compiled again.
    pub fn with_start(&self, name: &str) -> Result<Grammar, Fault> {
        let Compiled { source, syntax, findings, .. } = &*self.compiled;
        let start = check::defined(syntax, name).ok_or_else(|| {
            Fault::new(source, 0..0, format!("there is no production `{name}` to start from"))
                .suggest(name, check::defined_names(syntax))
        })?;
        match findings.error(start) {
            Some(fault) => Err(fault.clone()),
            None => Ok(Grammar { compiled: self.compiled.clone(), start }),
        }
    }

    /// The name of the start production.
    pub fn start(&self) -> &str {
        &self.compiled.syntax.names.list[self.start]
    }

    /// The grammar file.
    pub fn source(&self) -> &Source {
        &self.compiled.source
    }

    /// Parses the whole of `text`: input left over is a mismatch.
    ///
    /// Spans in the tree lie on character boundaries, and within those of their parents.
    pub fn parse(
        &self,
        text: &str,
        budget: &mut Budget,
    ) -> Result<Result<Tree, Mismatch>, Stopped> {
        if text.len() as u64 > budget.limits.get(Limit::Input) {
            return Err(Stopped::during(Phase::Size, Stop::Limit(Limit::Input)));
        }
        match self.run(&self.compiled.fast, memo::WORTHWHILE, text, budget)? {
            Ok(tree) => Ok(Ok(tree)),
            Err(_) => self.run(&self.compiled.plain, memo::WORTHWHILE, text, budget),
        }
    }

    fn run(
        &self,
        program: &Program,
        worthwhile: u64,
        text: &str,
        budget: &mut Budget,
    ) -> Result<Result<Tree, Mismatch>, Stopped> {
        let Compiled { syntax, shapes, .. } = &*self.compiled;
        let mut machine = Machine::new(program, text, worthwhile);
        if !machine.run(self.start, budget)? {
            return Ok(Err(machine.mismatch(syntax)));
        }
        let events = std::mem::take(&mut machine.log);
        drop(machine);
        log::build(events, syntax, shapes, text, budget).map(Ok)
    }

    /// What is suspect, in the order of the file: undefined names, unreachable productions, loops
    /// over something empty, and left recursion that the start production does not reach.
    pub fn warnings(&self) -> Vec<Fault> {
        let Compiled { source, syntax, findings, .. } = &*self.compiled;
        findings.warnings(source, syntax, self.start)
    }

    /// Shapes among which every kind and every field occurs. Which kinds meet which fields shows
    /// only in a parse, so a node with a field has one of its tree's own shapes.
    pub fn shapes(&self) -> &[Shape] {
        &self.compiled.shapes
    }

    /// The file's `example` lines, in order.
    pub fn examples(&self) -> &[Example] {
        &self.compiled.syntax.examples
    }
}
