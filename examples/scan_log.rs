//! Pulls the JSON objects out of a log, with no grammar for the log itself.
//!
//! Run it with `cargo run --example scan_log [FILE]`.

use gll_islands::{Error, Parser, Source};

const SAMPLE: &str = r#"09:00:01 started {pid=7}
09:00:02 request {"user": "ada", "path": "/"} took 3 ms
09:00:05 request {"user": "grace",
                  "tags": {"slow": true}} took 950 ms
"#;

/// The place and the keys of each object.
fn describe(log: Source) -> Result<Vec<String>, Error> {
    let parser = Parser::builder().bundled("json").scan("Object").build()?;
    let tree = parser.parse(log).into_tree()?;
    let lines = tree.root().children().map(|object| {
        let keys: Vec<&str> = object.children().filter_map(|one| one.field_text("key")).collect();
        format!("{}: {}", object.position(), keys.join(" "))
    });
    Ok(lines.collect())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let log = match std::env::args().nth(1) {
        Some(path) => Source::new(&path, std::fs::read(&path)?),
        None => Source::from(SAMPLE),
    };
    println!("{}", describe(log)?.join("\n"));
    Ok(())
}

#[test]
fn the_sample_has_two_objects() {
    assert_eq!(
        describe(SAMPLE.into()).unwrap(),
        [r#"2:18: "user" "path""#, r#"3:18: "user" "tags""#]
    );
}
