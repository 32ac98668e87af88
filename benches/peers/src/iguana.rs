//! iguana, a GLL parser generator. Its parser is generated and built in the scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::{cargo_build, prepare, require};

const GRAMMAR: &str = r#"grammar Cubic

S = S S S | S S | "b"
"#;

const MANIFEST: &str = r#"[package]
name = "cubic"
edition = "2024"

[dependencies]
iguana-runtime = "=0.1.0-alpha.4"
rustc-hash = "2"

[features]
debug-trace = []
instrument = []

[profile.release]
lto = "fat"
codegen-units = 1

[workspace]
"#;

/// Stops at the forest: iguana's own command would go on to build a tree of all the readings.
const MAIN: &str = r#"use iguana_runtime::parser::{GLLResult, Parser};
use iguana_runtime::{arena::Arena, input::Input};

fn main() {
    let text = std::fs::read_to_string(std::env::args().nth(1).unwrap()).unwrap();
    let (input, arena) = (Input::from(text.as_str()), Arena::new());
    let result = cubic::CubicParser::new(&input, &arena).run(cubic::grammar::START_S);
    assert!(matches!(result, GLLResult::Success(_)));
}
"#;

/// A program that builds the forest of a file under `grammars/cubic.gll`.
pub fn cubic_parser(scratch: &Path) -> Result<PathBuf> {
    let folder = scratch.join("iguana");
    let program = folder.join("target/release/cubic");
    if program.exists() {
        return Ok(program);
    }
    require("iguana", "`cargo install iguana --version 0.1.0-alpha.4`")?;
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("cubic.iggy"), GRAMMAR)?;
    prepare(Command::new("iguana").args(["generate", "--cli", "false"]).current_dir(&folder))?;
    fs::write(folder.join("Cargo.toml"), MANIFEST)?;
    fs::write(folder.join("src/main.rs"), MAIN)?;
    cargo_build(&folder, "cubic")?;
    Ok(program)
}
