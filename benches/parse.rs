//! Text to tree inside one process, for judging a change to the engine: `cargo bench`.
//! `benches/peers` compares whole commands with other parsers.

#[path = "peers/src/generate.rs"]
mod generate;

use criterion::{BenchmarkId, Criterion, Throughput};
use gll_islands::{Parser, Source};

const BYTES: usize = 500_000;
const TOM: &str = include_str!("../examples/shapes.t");

fn bundled(name: &str) -> Parser {
    Parser::bundled(name).unwrap()
}

fn own(grammar: &str) -> Parser {
    Parser::from_path(format!("{}/benches/peers/grammars/{grammar}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// A warm parser on a large input.
fn throughput(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("throughput");
    let cases = [
        ("json", bundled("json"), generate::json(BYTES)),
        ("xml", bundled("xml"), generate::xml(BYTES)),
        ("tom", bundled("tom"), TOM.repeat(BYTES / TOM.len())),
        ("java", bundled("java"), generate::java(BYTES)),
        ("java-outline", bundled("java-outline"), generate::java(BYTES)),
        ("precedence", own("operators.gll"), "1+1*-1^".repeat(10_000) + "1"),
        ("remove", own("sum.gll"), "1+".repeat(10_000) + "1"),
        ("seas", own("seas.gll"), "a { b { c } d } ".repeat(10_000)),
    ];
    for (name, parser, text) in cases {
        group.throughput(Throughput::Bytes(text.len() as u64));
        let source = Source::new(name, text);
        group.bench_function(name, |run| {
            run.iter(|| parser.parse(source.clone()).into_tree().unwrap())
        });
    }
}

/// From a grammar's text to the first tree.
fn start(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("start");
    let cases =
        [("json", generate::json(1000)), ("tom", TOM.into()), ("java", generate::java(1000))];
    for (name, text) in cases {
        group.bench_function(name, |run| {
            run.iter(|| bundled(name).parse(text.as_str()).into_tree().unwrap())
        });
    }
}

/// The forest of the most ambiguous grammar, and the report on it.
fn cubic(criterion: &mut Criterion) {
    let (mut group, parser) = (criterion.benchmark_group("cubic"), own("cubic.gll"));
    for length in [50, 100, 200] {
        let text = "b".repeat(length);
        group.bench_function(BenchmarkId::from_parameter(length), |run| {
            run.iter(|| parser.parse(text.as_str()).into_tree().unwrap_err())
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    throughput(&mut criterion);
    start(&mut criterion);
    cubic(&mut criterion);
    criterion.final_summary();
}
