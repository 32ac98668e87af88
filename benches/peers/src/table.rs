//! Markdown tables, printed row by row as the figures arrive.

use std::fmt;

use anyhow::Result;

use crate::measure::Outcome;

/// The cells of a line, after the row's name.
pub type Line = Vec<String>;

/// An input or a peer is not on this machine, which skips a row without failing the run.
#[derive(Debug)]
pub struct Missing(pub &'static str);

impl fmt::Display for Missing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "needs {}", self.0)
    }
}

impl std::error::Error for Missing {}

pub struct Table {
    columns: &'static [&'static str],
    started: bool,
    failures: usize,
}

impl Table {
    pub fn new(columns: &'static [&'static str]) -> Table {
        Table { columns, started: false, failures: 0 }
    }

    pub fn add(&mut self, name: &str, lines: Result<Vec<Line>>) {
        if !std::mem::replace(&mut self.started, true) {
            println!("\n| Row | {} |", self.columns.join(" | "));
            println!("|---{}|", "|---".repeat(self.columns.len()));
        }
        let lines = lines.unwrap_or_else(|error| {
            let skipped = error.is::<Missing>();
            self.failures += usize::from(!skipped);
            let mut line = vec![String::new(); self.columns.len()];
            line[0] = format!("{}: {error:#}", if skipped { "skipped" } else { "**failed**" });
            vec![line]
        });
        for line in lines {
            let cells: Line = line.iter().map(|cell| cell.replace('|', "\\|")).collect();
            println!("| `{name}` | {} |", cells.join(" | "));
        }
    }

    pub fn failures(&self) -> usize {
        self.failures
    }
}

/// The time and the memory of two jobs, and the ratios of the first to the second.
pub struct Comparison {
    pub times: [String; 2],
    pub peaks: [String; 2],
    pub time_ratio: String,
    pub peak_ratio: String,
}

impl Comparison {
    /// Where a job did not finish, the reason stands in place of its time.
    pub fn of(outcomes: [Outcome; 2]) -> Comparison {
        let (time_ratio, peak_ratio) = match &outcomes {
            [Ok(a), Ok(b)] => (number(a.seconds / b.seconds), number(a.peak / b.peak)),
            _ => Default::default(),
        };
        let peaks = outcomes
            .each_ref()
            .map(|it| it.as_ref().map_or(String::new(), |it| megabytes(it.peak)));
        let times = outcomes
            .map(|it| it.map_or_else(|stop| format!("**{stop}**"), |it| duration(it.seconds)));
        Comparison { times, peaks, time_ratio, peak_ratio }
    }
}

/// About three significant digits.
pub fn number(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

pub fn megabytes(bytes: f64) -> String {
    format!("{} MB", number(bytes / 1e6))
}

pub fn duration(seconds: f64) -> String {
    match seconds < 1.0 {
        true => format!("{} ms", number(seconds * 1e3)),
        false => format!("{} s", number(seconds)),
    }
}
