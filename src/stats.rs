//! What parsing cost, and where, for `gll --stats`.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

use crate::escape::printable;
use crate::{Parser, Source};

/// How many rules and places are listed.
pub(crate) const LISTED: usize = 8;

/// The cost of some inputs.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub(crate) parsing: Duration,
    pub(crate) settling: Duration,
    pub(crate) steps: u64,
    pub(crate) alone: u64,
    pub(crate) descriptors: u64,
    pub(crate) stack_nodes: usize,
    pub(crate) stack_edges: usize,
    pub(crate) records: usize,
    pub(crate) forest_bytes: usize,
    pub(crate) rules: BTreeMap<String, u64>,
    /// Each as `file:line:column`, the costliest first.
    pub(crate) places: Vec<(String, u64)>,
    pub(crate) loading: Duration,
    pub(crate) whole: Duration,
    pub(crate) files: usize,
    pub(crate) bytes: usize,
    pub(crate) nodes: usize,
}

impl Stats {
    /// Parses `source` to time it, and again to see where the work goes.
    pub fn measure(parser: &Parser, source: &Source) -> Stats {
        let started = Instant::now();
        let parse = parser.parse(source);
        let whole = started.elapsed();
        let general = parser.backend().general();
        let stats =
            general.map(|general| general.measure(source, parser.budget())).unwrap_or_default();
        Stats {
            loading: parser.load_time(),
            whole,
            files: 1,
            bytes: source.bytes().len(),
            nodes: parse.recovered_tree().map_or(0, |tree| tree.descendants().count()),
            ..stats
        }
    }

    /// Adds the cost of other inputs.
    pub fn add(&mut self, other: Stats) {
        self.loading = other.loading;
        self.whole += other.whole;
        self.parsing += other.parsing;
        self.settling += other.settling;
        self.steps += other.steps;
        self.alone += other.alone;
        self.descriptors += other.descriptors;
        self.stack_nodes = self.stack_nodes.max(other.stack_nodes);
        self.stack_edges = self.stack_edges.max(other.stack_edges);
        self.records += other.records;
        self.forest_bytes = self.forest_bytes.max(other.forest_bytes);
        self.files += other.files;
        self.bytes += other.bytes;
        self.nodes += other.nodes;
        for (rule, steps) in other.rules {
            *self.rules.entry(rule).or_default() += steps;
        }
        self.places.extend(other.places);
        self.places.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        self.places.truncate(LISTED);
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ms = |time: Duration| format!("{:.2} ms", time.as_secs_f64() * 1e3);
        let speed = self.bytes as f64 / 1e6 / self.whole.as_secs_f64().max(1e-9);
        writeln!(f, "input           {} bytes in {} file(s)", self.bytes, self.files)?;
        writeln!(f, "load grammar    {}", ms(self.loading))?;
        writeln!(f, "text to tree    {} ({speed:.1} MB/s), {} nodes", ms(self.whole), self.nodes)?;
        if self.steps == 0 {
            return Ok(());
        }
        let share = |part: u64, whole: u64| 100.0 * part as f64 / whole.max(1) as f64;
        writeln!(f, "  parse         {}", ms(self.parsing))?;
        writeln!(f, "  rules, tree   {}", ms(self.settling))?;
        writeln!(
            f,
            "steps           {}, {:.0}% with no rival",
            self.steps,
            share(self.alone, self.steps)
        )?;
        writeln!(f, "descriptors     {} with rivals", self.descriptors)?;
        writeln!(
            f,
            "GSS             at most {} nodes and {} edges",
            self.stack_nodes, self.stack_edges
        )?;
        writeln!(
            f,
            "forest          {} records, at most {} bytes",
            self.records, self.forest_bytes
        )?;
        let mut rules: Vec<_> =
            self.rules.iter().map(|(rule, &steps)| (rule.clone(), steps)).collect();
        rules.sort_by_key(|&(_, steps)| std::cmp::Reverse(steps));
        let sampled = self.rules.values().sum();
        for (title, costs) in [("rules", &rules), ("places", &self.places)] {
            writeln!(f, "costliest {title}")?;
            for (name, steps) in costs.iter().take(LISTED) {
                writeln!(f, "  {:5.1}%  {}", share(*steps, sampled), printable(name))?;
            }
        }
        Ok(())
    }
}
