//! What parsing cost, and where.

use std::fmt;
use std::ops::AddAssign;
use std::time::{Duration, Instant};

use gll_lexer::Source;

use super::parser::Parser;
use crate::backend::{Cost, LISTED};
use crate::report::printable;

/// What some inputs cost. It comes from [`Parser::measure`], and `+=` adds that of other inputs.
///
/// It prints what `gll --stats` does, with the costliest rules and places. That text is for
/// people, and may change.
///
/// ```
/// let parser = gll_islands::Parser::bundled("json")?;
/// let mut stats = parser.measure("[1, 2]");
/// stats += parser.measure("null");
/// assert_eq!((stats.inputs(), stats.bytes()), (2, 10));
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Stats {
    engine: Cost,
    loading: Duration,
    whole: Duration,
    files: usize,
    bytes: usize,
    nodes: usize,
}

impl Parser {
    /// Parses an input to time it, and again to see where the work goes. An input that fails or
    /// reaches a limit is measured as far as it gets.
    pub fn measure(&self, source: impl Into<Source>) -> Stats {
        let (source, started) = (source.into(), Instant::now());
        let parse = self.parse(&source);
        let whole = started.elapsed();
        let admitted = self.backend().general().zip(self.admit(&source).ok());
        Stats {
            engine: admitted.map(|(it, budget)| Cost::of(it, &source, &budget)).unwrap_or_default(),
            loading: self.load_time(),
            whole,
            files: 1,
            bytes: source.bytes().len(),
            nodes: parse.recovered_tree().map_or(0, |tree| tree.descendants().count()),
        }
    }
}

impl Stats {
    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.files
    }

    /// Their size as stored.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The number of nodes in their trees.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The time that [`Parser::parse`] took for them.
    pub fn time(&self) -> Duration {
        self.whole
    }
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Stats) {
        self.loading = self.loading.max(other.loading);
        self.whole += other.whole;
        self.files += other.files;
        self.bytes += other.bytes;
        self.nodes += other.nodes;
        self.engine.add(other.engine);
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ms = |time: Duration| format!("{:.2} ms", time.as_secs_f64() * 1e3);
        let speed = self.bytes as f64 / 1e6 / self.whole.as_secs_f64().max(1e-9);
        writeln!(f, "input           {} bytes in {} file(s)", self.bytes, self.files)?;
        writeln!(f, "load grammar    {}", ms(self.loading))?;
        writeln!(f, "text to tree    {} ({speed:.1} MB/s), {} nodes", ms(self.whole), self.nodes)?;
        let engine = &self.engine;
        if engine.steps == 0 {
            return Ok(());
        }
        let share = |part: u64, whole: u64| 100.0 * part as f64 / whole.max(1) as f64;
        writeln!(f, "  parse         {}", ms(engine.parsing))?;
        writeln!(f, "  rules, tree   {}", ms(engine.settling))?;
        writeln!(
            f,
            "steps           {}, {:.0}% with no rival",
            engine.steps,
            share(engine.alone, engine.steps)
        )?;
        writeln!(f, "descriptors     {} with rivals", engine.descriptors)?;
        writeln!(
            f,
            "GSS             at most {} nodes and {} edges",
            engine.stack_nodes, engine.stack_edges
        )?;
        writeln!(
            f,
            "forest          {} records, at most {} bytes",
            engine.records, engine.forest_bytes
        )?;
        let taken = engine.fast_paths.iter().filter(|(_, times)| **times > 0);
        let taken: Vec<_> = taken.map(|(path, times)| format!("{times} {path}")).collect();
        if !taken.is_empty() {
            writeln!(f, "fast paths      {}", taken.join(", "))?;
        }
        let mut rules: Vec<_> =
            engine.rules.iter().map(|(rule, &steps)| (rule.clone(), steps)).collect();
        rules.sort_by_key(|&(_, steps)| std::cmp::Reverse(steps));
        let sampled = engine.rules.values().sum();
        for (title, costs) in [("rules", &rules), ("places", &engine.places)] {
            writeln!(f, "costliest {title}")?;
            for (name, steps) in costs.iter().take(LISTED) {
                writeln!(f, "  {:5.1}%  {}", share(*steps, sampled), printable(name))?;
            }
        }
        Ok(())
    }
}
