//! The first table: speed and memory beside the peers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::export::Exported;
use crate::measure::{self, Clock, Cost, Job};
use crate::peer::Peer;
use crate::table::{Line, Missing, duration, megabytes, number};
use crate::{Bench, antlr, corpus, generate, grammar, iguana, repository, require};

pub const COLUMNS: &[&str] = &["Work", "gll", "Beside", "Its figures", "Ratio"];

type Row = fn(&Bench) -> Result<Vec<Line>>;

pub const ROWS: &[(&str, Row)] = &[
    ("tom", tom),
    ("json", json),
    ("nez", nez),
    ("export", export),
    ("xml", xml),
    ("java", java),
    ("python", |bench| language(bench, &PYTHON, &bench.options.python)),
    ("javascript", |bench| language(bench, &JAVASCRIPT, &bench.options.javascript)),
    ("css", |bench| language(bench, &CSS, &bench.options.css)),
    ("html", |bench| language(bench, &HTML, &bench.options.html)),
    ("antlr", antlr_java),
    ("antlr-sql", antlr_sql),
    ("antlr-generated", antlr_generated),
    ("outline", outline),
    ("search", search),
    ("cubic", cubic),
    ("start", start),
    ("threads", threads),
    ("files", files),
];

const TEN_MB: usize = 10_000_000;

/// One piece of work, and what it cost gll.
struct Work {
    title: String,
    /// The size of the input, where a rate says more than a time.
    bytes: Option<f64>,
    ours: Cost,
}

impl Work {
    fn on(title: &str, input: &Path, ours: Cost) -> Result<Work> {
        let bytes = corpus::bytes(input)?;
        Ok(Work { title: format!("{title}, {}", megabytes(bytes)), bytes: Some(bytes), ours })
    }

    fn figures(&self, Cost { seconds, peak }: Cost) -> String {
        let speed = self.bytes.map_or(duration(seconds), |bytes| megabytes(bytes / seconds) + "/s");
        format!("{speed}, peak {}", megabytes(peak))
    }

    /// Compares the speed with a peer's.
    fn beside(&self, peer: &str, theirs: Cost) -> Line {
        let ratio = theirs.seconds / self.ours.seconds;
        vec![
            self.title.clone(),
            self.figures(self.ours),
            peer.into(),
            self.figures(theirs),
            number(ratio),
        ]
    }
}

/// A figure of gll's alone.
fn alone(title: &str, value: f64, unit: &str) -> Line {
    let none = String::new;
    vec![title.into(), format!("{} {unit}", number(value)), none(), none(), none()]
}

/// gll's peak memory as a multiple of another.
fn memory(title: &str, ours: Cost, peer: &str, theirs: Cost) -> Line {
    let ratio = ours.peak / theirs.peak;
    vec![title.into(), megabytes(ours.peak), peer.into(), megabytes(theirs.peak), number(ratio)]
}

fn tom(bench: &Bench) -> Result<Vec<Line>> {
    let examples = bench.tom_examples()?;
    let contents = corpus::files(&examples)?.into_iter().map(|(file, _)| std::fs::read(file));
    let input = bench.copies("tom", 10, &contents.collect::<Result<Vec<_>, _>>()?, "t")?;
    let [ours, idle, theirs] = bench.measure([
        // One of the examples, xquery.g.t, is broken.
        bench.parse("tom", &input).exits(1),
        bench.parse("tom", &bench.write("empty.t", "")?),
        Peer::TreeSitterJava.job(&input)?,
    ])?;
    let work = Work::on("Tom examples ten times, with rules", &input, ours)?;
    let per_byte = (ours.peak - idle.peak) / corpus::bytes(&corpus::largest(&examples, 1)?[0])?;
    Ok(vec![
        work.beside("tree-sitter-java", theirs),
        alone("Memory beyond start-up, per byte of the largest file", per_byte, "B"),
    ])
}

fn json(bench: &Bench) -> Result<Vec<Line>> {
    let input = bench.write("10mb.json", generate::json(TEN_MB))?;
    let [ours, tree_sitter, pest, pest_vm, serde, logos] = bench.measure([
        bench.parse("json", &input),
        Peer::TreeSitterJson.job(&input)?,
        Peer::Pest.job(&input)?,
        Peer::PestVm.job(&input)?,
        Peer::SerdeJson.job(&input)?,
        Peer::Logos.job(&input)?,
    ])?;
    let work = Work::on("JSON", &input, ours)?;
    Ok(vec![
        work.beside("tree-sitter-json", tree_sitter),
        work.beside("pest, generated", pest),
        work.beside("pest_vm", pest_vm),
        work.beside("serde_json", serde),
        work.beside("logos, tokens only", logos),
        alone("Memory per input byte", ours.peak / corpus::bytes(&input)?, "B"),
    ])
}

fn nez(bench: &Bench) -> Result<Vec<Line>> {
    let grammar = bench.nez_grammar("json.nez")?;
    let input = bench.write("10mb.json", generate::json(TEN_MB))?;
    let [ours, theirs] =
        bench.measure([bench.parse(grammar, &input), Peer::PestVm.job(&input)?])?;
    Ok(vec![Work::on("JSON with `json.nez`", &input, ours)?.beside("pest_vm", theirs)])
}

fn export(bench: &Bench) -> Result<Vec<Line>> {
    let java = bench.gathered(&bench.java_base()?.join("java/util"), "java")?;
    remove_broken(bench, &bench.nez_grammar("java8.nez")?, &java)?;
    let mut lines = Vec::new();
    for (name, input) in [
        ("json.nez", bench.write("10mb.json", generate::json(TEN_MB))?),
        ("xml-classic.nez", bench.write("10mb.xml", generate::xml(TEN_MB))?),
        ("java8.nez", java),
    ] {
        let files = corpus::files(&input)?.into_iter().map(|(file, _)| file).collect();
        let exported = Exported { bench, grammar: bench.nez_grammar(name)?, files };
        let [machine, recognizer, c, c_recognizer, javascript, peggy] = bench.measure([
            exported.machine(&["--format", "none"]),
            exported.machine(&["--recognize"]),
            exported.c(&[])?,
            exported.c(&["--recognize"])?,
            exported.javascript()?,
            exported.peggy()?,
        ])?;
        for (ours, cost, peer, theirs) in [
            ("exported to C", c, "`gll parse`", machine),
            ("exported to JavaScript", javascript, "exported to Peggy", peggy),
            ("`gll parse --recognize`", recognizer, "with the tree", machine),
            ("exported to C with `--recognize`", c_recognizer, "with the tree", c),
        ] {
            lines.push(Work::on(&format!("`{name}`, {ours}"), &input, cost)?.beside(peer, theirs));
        }
    }
    Ok(lines)
}

fn xml(bench: &Bench) -> Result<Vec<Line>> {
    let input = bench.write("10mb.xml", generate::xml(TEN_MB))?;
    let [ours, theirs] =
        bench.measure([bench.parse("xml", &input), Peer::TreeSitterXml.job(&input)?])?;
    Ok(vec![Work::on("XML", &input, ours)?.beside("tree-sitter-xml", theirs)])
}

fn java(bench: &Bench) -> Result<Vec<Line>> {
    java_base(bench, "`java.base`", |input| Ok(bench.parse("java", input)))
}

/// A bundled grammar that is measured on a folder of real files.
struct Language {
    name: &'static str,
    extension: &'static str,
    peer: Peer,
    /// What to say if there is no such folder.
    missing: &'static str,
}

const PYTHON: Language = Language {
    name: "python",
    extension: "py",
    peer: Peer::TreeSitterPython,
    missing: "`--python FOLDER`, or Debian's python3",
};
const JAVASCRIPT: Language = Language {
    name: "javascript",
    extension: "js",
    peer: Peer::TreeSitterJavascript,
    missing: "`--javascript FOLDER`, or npm",
};
const CSS: Language = Language {
    name: "css",
    extension: "css",
    peer: Peer::TreeSitterCss,
    missing: "`--css FOLDER`, or Debian's libjs-bootstrap5",
};
const HTML: Language = Language {
    name: "html",
    extension: "html",
    peer: Peer::TreeSitterHtml,
    missing: "`--html FOLDER`, or Debian's python3.11-doc",
};

/// A file with a syntax error is left out, for gll and its peers alike.
fn remove_broken(bench: &Bench, grammar: &Path, folder: &Path) -> Result<()> {
    let arguments = ["parse", "--no-ignore", "--format", "none", "-g"];
    let messages =
        Command::new(&bench.gll).args(arguments).args([grammar, folder]).output()?.stderr;
    let messages = String::from_utf8_lossy(&messages);
    for (file, _) in corpus::files(folder)? {
        if messages.contains(&format!("{}:", file.display())) {
            std::fs::remove_file(file)?;
        }
    }
    Ok(())
}

fn language(bench: &Bench, language: &Language, folder: &Path) -> Result<Vec<Line>> {
    let Language { name, extension, peer, missing } = *language;
    ensure!(folder.exists(), Missing(missing));
    let input = bench.gathered(folder, extension)?;
    remove_broken(bench, name.as_ref(), &input)?;
    let files = corpus::files(&input)?;
    let (small, _) =
        files.iter().min_by_key(|(_, size)| size.abs_diff(1000)).expect("it has files");
    let [ours, theirs, start] =
        bench.measure([bench.parse(name, &input), peer.job(&input)?, bench.parse(name, small)])?;
    Ok(vec![
        Work::on(&format!("{} files", files.len()), &input, ours)?
            .beside(&format!("tree-sitter-{name}"), theirs),
        alone("Start to first tree, the file nearest to 1 KB", start.seconds * 1e3, "ms"),
    ])
}

fn antlr_java(bench: &Bench) -> Result<Vec<Line>> {
    java_base(bench, "`java.base` with `JavaParser.g4`", |input| antlr::JAVA.loaded(bench, input))
}

fn java_base(bench: &Bench, title: &str, job: impl Fn(&Path) -> Result<Job>) -> Result<Vec<Line>> {
    let input = bench.java_base()?;
    let [ours, idle, theirs] = bench.measure([
        job(&input)?,
        job(&bench.write("Empty.java", "")?)?,
        Peer::TreeSitterJava.job(&input)?,
    ])?;
    let mut worst: f64 = 0.0;
    for file in corpus::largest(&input, 5)? {
        let [cost] = bench.measure([job(&file)?])?;
        worst = worst.max((cost.peak - idle.peak) / corpus::bytes(&file)?);
    }
    let per_byte = "Memory beyond start-up per input byte, worst of the five largest files";
    Ok(vec![
        Work::on(title, &input, ours)?.beside("tree-sitter-java", theirs),
        alone(per_byte, worst, "B"),
    ])
}

fn antlr_sql(bench: &Bench) -> Result<Vec<Line>> {
    let (script, one) =
        (bench.write("script.sql", antlr::sql(100_000))?, bench.write("one.sql", antlr::sql(1))?);
    let [tsql, plsql, idle] = bench.measure([
        antlr::TSQL.loaded(bench, &script)?,
        antlr::PLSQL.loaded(bench, &script)?,
        antlr::PLSQL.loaded(bench, &one)?,
    ])?;
    let bytes = corpus::bytes(&script)?;
    Ok(vec![
        alone("Start to first tree, `PlSqlParser.g4`, one statement", idle.seconds * 1e3, "ms"),
        alone(
            "Memory per input byte, 100,000 statements, `PlSqlParser.g4`",
            plsql.peak / bytes,
            "B",
        ),
        alone("Memory per input byte, 100,000 statements, `TSqlParser.g4`", tsql.peak / bytes, "B"),
    ])
}

fn antlr_generated(bench: &Bench) -> Result<Vec<Line>> {
    let works = [
        (
            antlr::JAVA,
            "`java.util.concurrent` with `JavaParser.g4`",
            bench.java_base()?.join("java/util/concurrent"),
        ),
        (
            antlr::TSQL,
            "1,000 statements with `TSqlParser.g4`",
            bench.write("short.sql", antlr::sql(1000))?,
        ),
    ];
    let line = |(grammar, title, input): &(antlr::Public, &str, PathBuf)| {
        let [ours, theirs] =
            bench.measure([grammar.loaded(bench, input)?, grammar.generated(bench, input)?])?;
        Ok(Work::on(title, input, ours)?.beside("ANTLR 4.13, generated Java", theirs))
    };
    works.iter().map(line).collect()
}

fn outline(bench: &Bench) -> Result<Vec<Line>> {
    let version = Command::new("ctags").arg("--version").output();
    let installed = version.is_ok_and(|it| it.stdout.starts_with(b"Universal Ctags"));
    ensure!(installed, Missing("Universal Ctags, as `ctags`"));
    let input = bench.java_base()?;
    let options = ["--options=NONE", "--languages=Java", "--sort=no", "-f", "-", "-R"];
    let [ours, theirs] = bench.measure([
        bench.gll("extract", 1, "java-outline", &input).args(["--select", "Method"]),
        Job::new("ctags").args(options).args([&input]),
    ])?;
    let work = Work::on("Listing `java.base` with `java-outline`", &input, ours)?;
    Ok(vec![work.beside("Universal Ctags", theirs)])
}

/// The first has a rare word, by which most files are passed over. The second has none.
const PATTERNS: [&str; 2] = ["System.arraycopy($A, 0, $B, 0, $N)", "$X.$M($$$)"];

fn search(bench: &Bench) -> Result<Vec<Line>> {
    require("ast-grep", "ast-grep")?;
    let input = bench.java_base()?;
    let line = |pattern: &&str| {
        let options = ["run", "-j", "1", "-l", "java", "--json=stream", "--no-ignore", "vcs"];
        let [ours, theirs] = bench.measure([
            bench.gll("extract", 1, "java", &input).args(["--text", "--pattern", pattern]),
            Job::new("ast-grep")
                .args(options)
                .args(["--no-ignore", "parent", "-p", pattern])
                .args([&input]),
        ])?;
        Ok(Work::on(&format!("`{pattern}` in `java.base`"), &input, ours)?
            .beside("ast-grep", theirs))
    };
    PATTERNS.iter().map(line).collect()
}

fn cubic(bench: &Bench) -> Result<Vec<Line>> {
    let input = bench.write("400.b", "b".repeat(400))?;
    let [ours, theirs] = bench.measure([
        // Besides building the forest, gll reports the ambiguity.
        bench.parse(grammar("cubic.gll"), &input).exits(3),
        Job::new(iguana::cubic_parser(&bench.scratch)?).args([&input]),
    ])?;
    let title = r#"The forest of 400 `b`s under `S ::= S S S | S S | "b"`"#.into();
    Ok(vec![
        Work { title, bytes: None, ours }.beside("iguana", theirs),
        memory("Memory", ours, "iguana", theirs),
    ])
}

fn start(bench: &Bench) -> Result<Vec<Line>> {
    let jobs = [
        bench.parse("tom", &repository().join("examples/shapes.t")),
        bench.parse("java", &bench.write("Small.java", generate::java(1000))?),
    ];
    let [tom, java] = bench.measure(jobs)?;
    Ok(vec![
        alone("Start to first tree, `tom`, 1 KB", tom.seconds * 1e3, "ms"),
        alone("Start to first tree, `java`, 1 KB", java.seconds * 1e3, "ms"),
    ])
}

fn threads(bench: &Bench) -> Result<Vec<Line>> {
    let input = bench.java_base()?;
    let jobs = [2, 1].map(|threads| bench.parse_on(threads, "java", &input));
    let [two, one] = measure::best(jobs, bench.options.runs, Clock::Wall)?;
    let work = Work::on("`java.base` on two threads, elapsed time", &input, two)?;
    Ok(vec![work.beside("one thread", one)])
}

fn files(bench: &Bench) -> Result<Vec<Line>> {
    let contents = vec![std::fs::read(repository().join("examples/shapes.t"))?; 500];
    let [many, few] = bench.measure([
        bench.parse_on(2, "tom", &bench.copies("shapes", 40, &contents, "t")?),
        bench.parse_on(2, "tom", &bench.copies("shapes", 4, &contents, "t")?),
    ])?;
    Ok(vec![memory("Memory for 20,000 files on two threads", many, "2,000 files", few)])
}
