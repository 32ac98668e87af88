//! The last table: what ten times the input costs, on inputs that make other parsers quadratic.

use std::path::Path;

use anyhow::Result;

use crate::measure::Job;
use crate::table::{Comparison, Line};
use crate::{Bench, antlr, generate, grammar};

pub const COLUMNS: &[&str] =
    &["Input", "n", "Time at n", "at 10n", "Ratio", "Memory at n", "at 10n", "Ratio"];

pub struct Case {
    pub name: &'static str,
    title: &'static str,
    grammar: &'static str,
    n: usize,
    input: fn(usize) -> String,
    status: i32,
}

const fn case(
    name: &'static str,
    title: &'static str,
    grammar: &'static str,
    n: usize,
    input: fn(usize) -> String,
) -> Case {
    Case { name, title, grammar, n, input, status: 0 }
}

fn chain(item: &str, n: usize, last: &str) -> String {
    item.repeat(n) + last
}

fn within(open: &str, item: &str, n: usize, close: &str) -> String {
    open.to_owned() + &item.repeat(n) + close
}

fn nest(open: &str, middle: &str, close: &str, n: usize) -> String {
    open.repeat(n) + middle + &close.repeat(n)
}

fn names(n: usize) -> String {
    let declarations = (0..n).map(|index| format!("let n{index};\n"));
    declarations.chain((0..n).map(|index| format!("use n{};\n", index * 7919 % n))).collect()
}

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    case("left", "Left recursion, n items", "left.gll", 200_000, |n| chain("i,", n, "i")),
    case("right", "Right recursion, n items", "right.gll", 200_000, |n| chain("i,", n, "i")),
    case("list-end", r#"`S ::= L "," "e"` over a right-recursive list of n"#, "list-end.gll",
        100_000, |n| chain("i,", n, "e")),
    case("chain-left", "n left-associative operators", "operators.gll",
        100_000, |n| chain("1+", n, "1")),
    case("chain-right", "n right-associative operators", "operators.gll",
        100_000, |n| chain("1^", n, "1")),
    case("chain-mixed", "n operators of four levels", "operators.gll",
        100_000, |n| chain("1+1*-1^", n / 4, "1")),
    case("chain-remove", "A sum of n operands under `remove`", "sum.gll",
        10_000, |n| chain("1+", n, "1")),
    case("chain-wrapped", "n operators in rules of their own, under `prefer` and `remove`",
        "wrapped.gll", 50_000, |n| chain("1+1*", n / 2, "1")),
    case("chain-hidden", "n operators on a hidden `_E`, under `remove`",
        "hidden.gll", 50_000, |n| chain("1+1*", n / 2, "1")),
    case("blocks-remove", "n blocks, whose brackets `remove` takes out of the water", "blocks.gll",
        50_000, |n| "a{b{c}}".repeat(n / 2)),

    case("islands", "A Tom file with n islands", "tom",
        20_000, |n| within("class A { void f() {\n", "x = `f(a, g(b));\n", n, "} }\n")),
    case("match", "A `%match` with n rules", "tom",
        20_000, |n| within("%match(x) {\n", "f(a, _) -> { return `a; }\n", n, "}\n")),
    case("line-tom", "One line of n bytes, `tom`", "tom",
        5_000_000, |n| "if (a < b) { call(a, \"text\", 1); } else x = `y(); ".repeat(n / 50)),
    case("line-json", "One line of n bytes, `json`", "json",
        5_000_000, |n| generate::json(n).replace('\n', " ")),
    case("open-comment", "A comment opened n times, `tom`", "tom", 10_000, |n| "/* a ".repeat(n)),
    case("open-string", "A string opened n times, `tom`", "tom", 10_000, |n| "\\\" a ".repeat(n)),
    Case {
        status: 1,
        ..case("open-comment-java", "A comment opened n times, `java`", "java",
            10_000, |n| within("class A { void f() {", " /* a", n, "} }"))
    },

    case("xml-length", "n bytes of XML", "xml", 2_000_000, generate::xml),
    case("xml-depth", "XML, n deep", "xml", 20_000, |n| nest("<a>", "x", "</a>", n)),
    case("nez-length", "n bytes of JSON, `json.nez`", "json.nez", 2_000_000, generate::json),
    case("backtrack", "Exponential without a memo, n deep, `.gll`", "backtrack.gll",
        20_000, |n| nest("(", "1", ")", n)),
    case("backtrack-nez", "Exponential without a memo, n deep, `.nez`", "backtrack.nez",
        20_000, |n| nest("(", "1", ")", n)),
    case("names", "A table of n names, each looked up", "names.gll", 10_000, names),

    case("antlr-script", "A script of n statements, `TSqlParser.g4`", "sql/tsql/TSqlParser.g4",
        10_000, antlr::sql),
    Case {
        status: 1,
        ..case("antlr-broken", "The same, with an error at its end", "sql/tsql/TSqlParser.g4",
            10_000, |n| antlr::sql(n) + ")")
    },

    case("sea-length", "n bytes of Java, `java-outline`", "java-outline",
        2_000_000, generate::java),
    case("sea-depth", "Classes n deep, `java-outline`", "java-outline",
        10_000, |n| nest("class A { void f() { g(); } ", "", "}", n)),
    case("sea-blocks", "Blocks n deep, `java-outline`", "java-outline",
        20_000, |n| format!("class A {{ void f() {} }}", nest("{ a; ", "", "}", n))),
    case("sea-unclosed", "n unclosed brackets, `java-outline`", "java-outline",
        20_000, |n| within("class A { void f() {} ", "void g() { h( ", n / 2, "")),
    case("sea-open", "n unclosed brackets, `Block ::= \"{\" ~Block~* \"}\"`", "seas.gll",
        200_000, |n| "{.".repeat(n)),
];

impl Case {
    pub fn run(&self, bench: &Bench) -> Result<Line> {
        let grammar = match self.grammar {
            "json.nez" => bench.nez_grammar("json.nez")?,
            name if name.ends_with(".g4") => bench.antlr_grammar(name)?,
            name => grammar(name),
        };
        let job = |input: &Path| bench.parse(&grammar, input).exits(self.status);
        line(bench, self.name, self.title, self.n, self.input, job)
    }
}

/// Measures `job` on the inputs for `n` and for ten times `n`.
pub fn line(
    bench: &Bench,
    name: &str,
    title: &str,
    n: usize,
    input: fn(usize) -> String,
    job: impl Fn(&Path) -> Job,
) -> Result<Line> {
    let n = bench.scaled(n);
    let job = |n| bench.write(format!("growth/{name}-{n}"), input(n)).map(|input| job(&input));
    let Comparison { times: [long, short], peaks: [large, small], time_ratio, peak_ratio } =
        bench.compare([job(10 * n)?, job(n)?])?;
    Ok(vec![title.into(), n.to_string(), short, long, time_ratio, small, large, peak_ratio])
}
