//! The parsers that `gll export` writes. Each is built in the scratch folder, with a program from
//! `drivers/` that parses the files which it is given.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::measure::Job;
use crate::{Bench, prepare, require};

/// A Nez grammar, and the files that it is to parse.
pub struct Exported<'a> {
    pub bench: &'a Bench,
    pub grammar: PathBuf,
    pub files: Vec<PathBuf>,
}

fn driver(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("drivers").join(name)
}

impl Exported<'_> {
    /// Exports to a file in a folder of its own.
    fn source(&self, target: &str, options: &[&str], file: &str) -> Result<PathBuf> {
        let folder = self.bench.scratch.join(format!("export-{target}{}", options.concat()));
        let mut export = Command::new(&self.bench.gll);
        let output = export
            .args(["export", "--to", target, "-g"])
            .arg(&self.grammar)
            .args(options)
            .output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(file), output.stdout)?;
        Ok(folder.join(file))
    }

    /// gll's own machine.
    pub fn machine(&self, options: &[&str]) -> Job {
        let job = Job::new(&self.bench.gll).args(["parse", "-j", "1"]).args(options);
        job.args(["-g"]).args([&self.grammar]).args(&self.files)
    }

    pub fn c(&self, options: &[&str]) -> Result<Job> {
        require("gcc", "gcc")?;
        let source = self.source("c", options, "parser.c")?;
        let program = source.with_extension("");
        let mut gcc = Command::new("gcc");
        gcc.args(["-O2", "-I"]).arg(source.with_file_name("")).arg(driver("parse.c"));
        prepare(gcc.arg(&source).arg("-o").arg(&program))?;
        Ok(Job::new(program).args(&self.files))
    }

    pub fn javascript(&self) -> Result<Job> {
        self.node(self.source("javascript", &[], "parser.mjs")?)
    }

    pub fn peggy(&self) -> Result<Job> {
        require("peggy", "`peggy`, from npm")?;
        let grammar = self.source("pegjs", &[], "parser.pegjs")?;
        let module = grammar.with_extension("mjs");
        prepare(Command::new("peggy").args(["--format", "es", "-o"]).args([&module, &grammar]))?;
        self.node(module)
    }

    fn node(&self, module: PathBuf) -> Result<Job> {
        require("node", "Node")?;
        Ok(Job::new("node").args([driver("parse.mjs"), module]).args(&self.files))
    }
}
