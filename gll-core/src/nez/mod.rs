//! Nez grammars: parsing expressions over bytes, with tree operators and symbol tables.
//!
//! A Nez production has one result at most, so it needs neither a GSS nor a forest. The stages:
//! `notation` reads the file into a `syntax`; `check` finds its faults; `shaping` spells out the
//! implicit tree operators; `compile` makes a `program`; the `machine` runs it, with a `context`
//! and a `memo`; and the `log` of a successful run becomes the tree. In place of the last three,
//! `export` writes source code from the same `facts`.

mod analysis;
mod brackets;
mod bytes;
mod check;
mod compile;
mod context;
mod examples;
mod export;
mod facts;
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
pub use self::export::Target;
use self::machine::Machine;
use self::program::Program;
use self::syntax::{Expr, ExprId, Op, Syntax};
use crate::fault::{Fault, Mismatch};
use crate::limits::{Budget, Limit, Limits, Phase, Stop, Stopped};
use crate::tree::{Shape, ShapeId, Tree};

/// A compiled `.nez` file and a start production. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Grammar {
    compiled: Arc<Compiled>,
    start: usize,
    /// Takes the place of the fast program, if no tree is wanted.
    recognizer: Option<Arc<Program>>,
}

#[derive(Debug)]
struct Compiled {
    source: Source,
    max_depth: u64,
    syntax: Syntax,
    /// For each production, the expression that builds a whole tree from it.
    roots: Vec<ExprId>,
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
        let [fast, plain] = compile::compile(source, &syntax, &roots, [true, false]);
        let shapes = Arc::new(log::shapes(&syntax));
        Ok(Compiled {
            source: source.clone(),
            max_depth,
            syntax,
            roots,
            findings,
            shapes,
            fast,
            plain,
        })
    }
}

/// Reading, compiling and exporting recurse on the nesting of the grammar, so beyond the default
/// limit they get a stack of their own.
fn with_stack<T: Send>(
    source: &Source,
    max_depth: u64,
    work: impl FnOnce() -> T + Send,
) -> Result<T, Fault> {
    const BYTES_PER_LEVEL: usize = 8 << 10;
    if max_depth <= Limit::Nesting.default_value() {
        return Ok(work());
    }
    let brackets = source.text().bytes().filter(|byte| b"({<".contains(byte)).count();
    let levels = max_depth.min(brackets as u64) as usize;
    let stack = levels.saturating_add(256).saturating_mul(BYTES_PER_LEVEL);
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| {
            Fault::new(source, 0..0, format!("no room for {levels} levels of nesting: {error}"))
                .help(format!("lower {}", Limit::Nesting.option()))
        })?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

impl Grammar {
    /// Reads a grammar. It starts from the production `start`, or else from the first.
    ///
    /// Left recursion is a fault only if the start production reaches it.
    pub fn load(source: &Source, start: Option<&str>, limits: &Limits) -> Result<Grammar, Fault> {
        let max_depth = limits.requested(Limit::Nesting);
        let compiled = with_stack(source, max_depth, || Compiled::new(source, max_depth))??;
        let grammar = Grammar { compiled: Arc::new(compiled), start: 0, recognizer: None };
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

    /// The same language, where each tree is one untagged leaf.
    pub fn recognizing(&self) -> Result<Grammar, Fault> {
        let Compiled { source, max_depth, syntax, roots, .. } = &*self.compiled;
        let mut syntax = shaping::without_trees(syntax);
        let roots: Vec<_> =
            roots.iter().map(|&it| syntax.add(Expr::Unary(Op::Node, it), 0..0)).collect();
        let [program] =
            with_stack(source, *max_depth, || compile::compile(source, &syntax, &roots, [true]))?;
        Ok(Grammar { recognizer: Some(Arc::new(program)), ..self.clone() })
    }

    /// The source of a parser for the start production; with `has_main`, of a program.
    pub fn export(&self, target: Target, has_main: bool) -> Result<String, Fault> {
        let Compiled { source, max_depth, syntax, roots, .. } = &*self.compiled;
        let has_tree = self.recognizer.is_none() && target.has_trees();
        let syntax = if has_tree { syntax.clone() } else { shaping::without_trees(syntax) };
        let start = (self.start(), roots[self.start]);
        let write = || export::write((source, syntax), start, target, has_main);
        with_stack(source, *max_depth, write)?.map_err(|message| Fault::new(source, 0..0, message))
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
            None => Ok(Grammar { start, ..self.clone() }),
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
        let fast = self.recognizer.as_deref().unwrap_or(&self.compiled.fast);
        match self.run(fast, memo::WORTHWHILE, text, budget)? {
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
