//! The second table: grammars and rules as people first write them, each beside a tuned twin that
//! does the same job.

use std::path::Path;

use anyhow::Result;

use crate::measure::Job;
use crate::table::{Comparison, Line, megabytes};
use crate::{Bench, generate, grammar, growth};

pub const COLUMNS: &[&str] =
    &["The plain way", "Its twin", "Input", "Time", "Twin's", "Ratio", "Memory", "Twin's", "Ratio"];

/// The number of alternatives in the wide grammars.
const WIDTH: usize = 1000;

/// A file under `grammars/plain`, or context-free rules that are too many to keep in one.
#[derive(Clone, Copy)]
enum Grammar {
    File(&'static str),
    Generated(&'static str, fn() -> String),
}

#[derive(Clone, Copy)]
struct Way {
    title: &'static str,
    grammar: Grammar,
    /// Files under `grammars/plain`.
    rules: &'static [&'static str],
    /// What comes before the grammar, the rules and the input.
    command: &'static [&'static str],
    status: i32,
}

const fn way(title: &'static str, grammar: Grammar, rules: &'static [&'static str]) -> Way {
    Way { title, grammar, rules, command: &["parse", "--format", "none"], status: 0 }
}

const fn count(title: &'static str, grammar: Grammar) -> Way {
    Way { command: &["count"], ..way(title, grammar, &[]) }
}

pub struct Row {
    pub name: &'static str,
    /// The name of its row in the growth table, if it should take linear time.
    pub growth: Option<&'static str>,
    plain: Way,
    twin: Way,
    bytes: usize,
    input: fn(usize) -> String,
}

const FLAT: Grammar = Grammar::File("flat.gll");
const RUNS: Grammar = Grammar::File("runs.gll");
const LEADING: Way = way("`prefer [Import, _*] [Water, _*]`", FLAT, &["leading.rules"]);

/// A plain way to find the imports in Java.
const fn imports(name: &'static str, growth: &'static str, plain: Way) -> Row {
    Row { name, growth: Some(growth), plain, twin: LEADING, bytes: 4_000_000, input: sources }
}

#[rustfmt::skip]
pub const ROWS: &[Row] = &[
    imports("deep-prefer", "deep-prefer-length",
        way("A `prefer` that looks into a child", Grammar::File("chunks.gll"), &["chunks.rules"])),
    imports("idle-remove", "idle-remove-length",
        way("A `remove` that never matches", FLAT, &["leading.rules", "idle.rules"])),
    imports("idle-cycle", "idle-cycle-length",
        way("A cycle that no input meets", Grammar::File("cycle.gll"), &["leading.rules"])),
    imports("report", "report-length", Way { status: 3, ..way("Reporting an ambiguity", FLAT, &[]) }),
    imports("explain", "explain-length",
        Way { title: "`--explain`", command: &["parse", "--format", "none", "--explain"], ..LEADING }),
    imports("count", "count-length", count("Counting the trees", FLAT)),
    Row {
        name: "operators",
        growth: Some("operators-length"),
        plain: way("Operators by `prefer`", Grammar::File("operators.gll"), &["operators.rules"]),
        twin: way("precedence levels", Grammar::File("levels.gll"), &[]),
        bytes: 1_000_000,
        input: |bytes| fill(bytes, |_| "p*q+r+(s+t*u)*v*w+x;".into()),
    },
    Row {
        name: "runs-of-water",
        // Its forest is quadratic.
        growth: None,
        plain: way("Rules on `Water ::= (Name | Other)+`", RUNS, &["runs.rules"]),
        twin: count("counting that forest", RUNS),
        bytes: 1_800,
        input: |bytes| fill(bytes, |_| "import p.q; r = s(t);\n".into()),
    },
    Row {
        name: "open-island",
        growth: Some("open-island-length"),
        plain: way("An island that can end in many places", Grammar::File("open.gll"), &[]),
        twin: way("one that ends in a lookahead", Grammar::File("closed.gll"), &[]),
        bytes: 200_000,
        input: |bytes| {
            format!("see use {}p and\n", "p.".repeat(bytes / 20))
                + &fill(bytes * 9 / 10, |_| "then more water\n".into())
        },
    },
    Row {
        name: "wide-ordered-choice",
        growth: Some("wide-ordered-choice-length"),
        plain: way("1,000 arms with `/`",
            Grammar::Generated("ordered", || format!("File ::= Key*\nKey ::= {}", keys(" / "))), &[]),
        twin: way("with `|`",
            Grammar::Generated("choice", || format!("File ::= Key*\nKey ::= {}", keys(" | "))), &[]),
        bytes: 2_000_000,
        input: |bytes| fill(bytes, |index| key(index * 13) + " "),
    },
    Row {
        name: "shared-prefix",
        growth: Some("shared-prefix-length"),
        plain: way("1,000 rules with one prefix", Grammar::Generated("rules", rule_per_key), &[]),
        twin: way("one rule with a choice", Grammar::Generated("rule", one_rule), &[]),
        bytes: 2_000_000,
        input: |bytes| fill(bytes, |index| format!("p = {};\n", key(index * 13))),
    },
];

/// The pieces with the indexes from 0 on, until there are `bytes` bytes.
fn fill(bytes: usize, piece: impl Fn(usize) -> String) -> String {
    let mut text = String::new();
    for index in 0.. {
        if text.len() >= bytes {
            break;
        }
        text += &piece(index);
    }
    text
}

/// Many small Java files in one, each with its imports.
fn sources(bytes: usize) -> String {
    let file = "import java.io.File;\nimport sea.chart.Reef;\n".to_owned() + &generate::java(1500);
    fill(bytes, |_| file.clone())
}

fn key(index: usize) -> String {
    format!("k{}", index % WIDTH)
}

fn keys(between: &str) -> String {
    (0..WIDTH).map(|index| format!("{:?}", key(index))).collect::<Vec<_>>().join(between)
}

fn rule_per_key() -> String {
    let names: Vec<String> = (0..WIDTH).map(|index| format!("Set{index}")).collect();
    let rule = |index| format!("Set{index} ::= Name \"=\" {:?} \";\"\n", key(index));
    format!("File ::= ({})*\n", names.join(" | ")) + &(0..WIDTH).map(rule).collect::<String>()
}

fn one_rule() -> String {
    format!("File ::= Set*\nSet ::= Name \"=\" ({}) \";\"", keys(" | "))
}

impl Way {
    /// Makes the job for an input.
    fn jobs(self, bench: &Bench) -> Result<impl Fn(&Path) -> Job> {
        let own = |name| grammar(&format!("plain/{name}"));
        let grammar = match self.grammar {
            Grammar::File(name) => own(name),
            Grammar::Generated(name, rules) => {
                let tokens =
                    "lexical syntax\nName ::= [a-z] [a-z0-9]*\nlayout syntax\nSpace ::= [ \\n]+";
                let text = format!("context-free syntax\n{}\n{tokens}\n", rules());
                bench.write(format!("plain/{name}.gll"), text)?
            }
        };
        Ok(move |input: &Path| {
            let rules = self.rules.iter().flat_map(|name| ["-r".into(), own(name)]);
            let job = Job::new(&bench.gll).args(self.command).args(["-g"]).args([&grammar]);
            job.args(rules).args([input]).exits(self.status)
        })
    }
}

impl Row {
    pub fn beside_twin(&self, bench: &Bench) -> Result<Line> {
        let text = (self.input)(bench.scaled(self.bytes));
        let input = bench.write(format!("plain/{}", self.name), &text)?;
        let Comparison { times, peaks, time_ratio, peak_ratio } =
            bench.compare([self.plain.jobs(bench)?(&input), self.twin.jobs(bench)?(&input)])?;
        let size = match text.len() {
            bytes @ ..100_000 => format!("{bytes} B"),
            bytes => megabytes(bytes as f64),
        };
        let titles = [self.plain.title.into(), self.twin.title.into(), size];
        Ok([&titles[..], &times, &[time_ratio], &peaks, &[peak_ratio]].concat())
    }

    /// Its line in the growth table, on both sides of the size that it has beside its twin.
    pub fn grown(&self, bench: &Bench) -> Result<Line> {
        let title = format!("{}, n bytes", self.plain.title);
        growth::line(bench, self.name, &title, self.bytes / 4, self.input, self.plain.jobs(bench)?)
    }
}
