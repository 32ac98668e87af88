//! The options that choose a grammar, its rules and the limits.

use std::path::{Path, PathBuf};

use gll_islands::{Builder, BundledGrammar, Diagnostic, DiagnosticKind, Error, Limit, Parser};

/// Flatten it last into a command's arguments: its help heading holds for whatever follows.
#[derive(clap::Args)]
#[command(next_help_heading = "Grammar")]
pub struct GrammarArgs {
    /// A .gll, .g4 or .nez file, or a bundled grammar (see `gll grammars`)
    #[arg(short, long)]
    grammar: PathBuf,
    /// Add a file of `remove` and `prefer` rules
    #[arg(short, long, value_name = "FILE")]
    rules: Vec<PathBuf>,
    /// Drop the rule files that the grammar names, and ANTLR's choice among readings
    #[arg(long)]
    no_rules: bool,
    /// The rule that an input must match
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// Give an input with syntax errors a tree too, by supplying and skipping tokens
    #[arg(long)]
    recover: bool,
    /// Set a predicate of an ANTLR grammar, by its code or its function's name
    #[arg(long, value_name = "NAME=true|false", value_parser = predicate)]
    predicate: Vec<(String, bool)>,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits (N may end in K, M or G)")]
struct LimitArgs {
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Bytes in one input", Limit::Input))]
    max_input: Option<u64>,
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Steps of parsing and pruning for one input", Limit::Work))]
    max_work: Option<u64>,
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Bytes of forest, stack and tables for one input", Limit::Memory))]
    max_memory: Option<u64>,
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Parsing contexts at one position", Limit::Contexts))]
    max_contexts: Option<u64>,
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Bytes of a grammar's automata", Limit::Automaton))]
    max_automaton: Option<u64>,
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Depth of nesting in a grammar or rule file", Limit::Nesting))]
    max_nesting: Option<u64>,
    #[arg(long, value_name = "N", value_parser = amount)]
    #[arg(help = help("Nodes in one picture", Limit::Picture))]
    max_picture: Option<u64>,
}

const UNITS: [(char, u32); 3] = [('G', 30), ('M', 20), ('K', 10)];

fn help(what: &str, limit: Limit) -> String {
    let value = limit.default_value();
    match UNITS.into_iter().find(|&(_, shift)| shift > 10 && value.trailing_zeros() >= shift) {
        Some((unit, shift)) => format!("{what} [default: {}{unit}]", value >> shift),
        None => format!("{what} [default: {value}]"),
    }
}

fn amount(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let with_unit = UNITS.iter().find_map(|&(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (digits, shift) = with_unit.unwrap_or((&text, 0));
    let number: u64 = digits.parse().or(Err("expected a whole number, such as 5000 or 64M"))?;
    number.checked_mul(1 << shift).ok_or("the number is too large")
}

fn predicate(text: &str) -> Result<(String, bool), &'static str> {
    let parts =
        text.rsplit_once('=').and_then(|(name, it)| Some((name.into(), it.trim().parse().ok()?)));
    parts.ok_or("expected a name and a value, such as isVersion12=false")
}

impl GrammarArgs {
    /// The name that `-g` gives, if it is to be looked up in the bundle rather than on disk.
    pub fn bundled_name(&self) -> Option<&str> {
        let bare = self.grammar.to_str().filter(|name| !name.contains(['.', '/', '\\']));
        bare.filter(|name| BundledGrammar::find(name).is_some() || !self.grammar.is_file())
    }

    /// A reminder for what reports on ambiguity, if ANTLR's choice is in force.
    pub fn choice_note(&self) -> Option<Diagnostic> {
        let is_antlr = self.grammar.extension().is_some_and(|it| it.eq_ignore_ascii_case("g4"));
        let message = "ANTLR's choice leaves one tree; --no-rules shows the readings that it drops";
        (is_antlr && !self.no_rules).then(|| Diagnostic::new(DiagnosticKind::Note, message))
    }

    /// The grammar and rule files that the command line names.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let grammar = self.bundled_name().is_none().then_some(&self.grammar);
        grammar.into_iter().chain(&self.rules).map(PathBuf::as_path)
    }

    pub fn builder(&self) -> Builder {
        let mut builder = match self.bundled_name() {
            Some(name) => Parser::builder().bundled(name),
            None => Parser::builder().grammar_path(&self.grammar),
        };
        builder = self.rules.iter().fold(builder, Builder::rules_path).own_rules(!self.no_rules);
        builder = builder.recover(self.recover);
        if let Some(start) = &self.start {
            builder = builder.start(start);
        }
        for (name, value) in &self.predicate {
            builder = builder.predicate(name, *value);
        }
        let limits = [
            (Limit::Input, self.limits.max_input),
            (Limit::Work, self.limits.max_work),
            (Limit::Memory, self.limits.max_memory),
            (Limit::Contexts, self.limits.max_contexts),
            (Limit::Automaton, self.limits.max_automaton),
            (Limit::Nesting, self.limits.max_nesting),
            (Limit::Picture, self.limits.max_picture),
        ];
        for (limit, value) in limits {
            if let Some(value) = value {
                builder = builder.limit(limit, value);
            }
        }
        builder
    }

    pub fn parser(&self) -> Result<Parser, Error> {
        self.builder().build()
    }
}
