//! The peers that are Rust libraries. Each builds its finished tree, and drops it.

use std::hint::black_box;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use clap::ValueEnum;
use logos::Logos;
use pest::Parser;

use crate::corpus;
use crate::measure::Job;

#[derive(Clone, Copy, ValueEnum)]
pub enum Peer {
    TreeSitterCss,
    TreeSitterHtml,
    TreeSitterJava,
    TreeSitterJavascript,
    TreeSitterJson,
    TreeSitterPython,
    TreeSitterXml,
    Pest,
    PestVm,
    SerdeJson,
    Logos,
}

#[derive(pest_derive::Parser)]
#[grammar = "grammars/json.pest"]
struct PestJson;

#[derive(Logos)]
#[logos(skip r"[ \t\r\n]+")]
enum JsonToken {
    #[regex(r"[\[\]{}:,]")]
    Punctuation,
    #[regex("true|false|null")]
    Keyword,
    #[regex(r#""([^"\\\x00-\x1F]|\\(["\\/bfnrt]|u[0-9a-fA-F]{4}))*""#)]
    String,
    #[regex(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number,
}

impl Peer {
    pub fn job(self, input: &Path) -> Result<Job> {
        let name = self.to_possible_value().expect("no peer is hidden");
        Ok(Job::new(std::env::current_exe()?).args(["peer", name.get_name()]).args([input]))
    }

    pub fn parse(self, path: &Path) -> Result<()> {
        let text = || std::fs::read_to_string(path);
        match self {
            // The islands of Tom programs are errors to the first, and the others refuse a few real files.
            Peer::TreeSitterJava => _ = tree_sitter(tree_sitter_java::LANGUAGE.into(), path)?,
            Peer::TreeSitterCss => _ = tree_sitter(tree_sitter_css::LANGUAGE.into(), path)?,
            Peer::TreeSitterHtml => _ = tree_sitter(tree_sitter_html::LANGUAGE.into(), path)?,
            Peer::TreeSitterJavascript => {
                _ = tree_sitter(tree_sitter_javascript::LANGUAGE.into(), path)?
            }
            Peer::TreeSitterPython => _ = tree_sitter(tree_sitter_python::LANGUAGE.into(), path)?,
            Peer::TreeSitterJson => ensure!(tree_sitter(tree_sitter_json::LANGUAGE.into(), path)?),
            Peer::TreeSitterXml => {
                ensure!(tree_sitter(tree_sitter_xml::LANGUAGE_XML.into(), path)?);
            }
            Peer::Pest => drop(black_box(PestJson::parse(Rule::document, &text()?)?)),
            Peer::PestVm => {
                let grammar = pest_meta::parse_and_optimize(include_str!("../grammars/json.pest"));
                let (_, rules) = grammar.map_err(|errors| anyhow!("{errors:?}"))?;
                let (vm, text) = (pest_vm::Vm::new(rules), text()?);
                black_box(vm.parse("document", &text).map_err(|error| anyhow!("{error}"))?);
            }
            Peer::SerdeJson => {
                black_box(serde_json::from_str::<serde_json::Value>(&text()?)?);
            }
            Peer::Logos => ensure!(JsonToken::lexer(&text()?).all(|it| black_box(it).is_ok())),
        }
        Ok(())
    }
}

/// Whether every file was free of errors.
fn tree_sitter(language: tree_sitter::Language, path: &Path) -> Result<bool> {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&language)?;
    let mut clean = true;
    for (file, _) in corpus::files(path)? {
        let tree = parser.parse(std::fs::read(file)?, None).context("tree-sitter gave up")?;
        clean &= !tree.root_node().has_error();
    }
    Ok(clean)
}
