//! What parsing cost, and where, for `gll --stats`.

use std::fmt;
use std::time::{Duration, Instant};

use gll_lexer::Source;

use super::parser::Parser;
use crate::backend::{Cost, LISTED};
use crate::report::printable;

/// The cost of some inputs.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    engine: Cost,
    loading: Duration,
    whole: Duration,
    files: usize,
    bytes: usize,
    nodes: usize,
}

impl Stats {
    /// Parses `source` to time it, and again to see where the work goes.
    pub fn measure(parser: &Parser, source: &Source) -> Stats {
        let started = Instant::now();
        let parse = parser.parse(source);
        let whole = started.elapsed();
        let general = parser.backend().general();
        let engine =
            general.map(|general| general.measure(source, parser.budget())).unwrap_or_default();
        Stats {
            loading: parser.load_time(),
            whole,
            files: 1,
            bytes: source.bytes().len(),
            nodes: parse.recovered_tree().map_or(0, |tree| tree.descendants().count()),
            engine,
        }
    }

    /// Adds the cost of other inputs.
    pub fn add(&mut self, other: Stats) {
        self.loading = other.loading;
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
