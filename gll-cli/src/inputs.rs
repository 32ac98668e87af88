//! The options that say which files to read, and how.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use gll_corpus::{Corpus, Input, Inputs};
use gll_islands::{Diagnostic, Encoding, Parser, Source};

/// The inputs of a command that takes any number.
#[derive(clap::Args)]
#[command(next_help_heading = "Inputs")]
pub struct InputArgs {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "PATH", help_heading = None::<&str>)]
    paths: Vec<PathBuf>,
    /// The number of threads [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// In folders, read the files that match, in place of the grammar's @files
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// In folders, skip the files and folders that match
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// In folders, read what .gitignore lists too
    #[arg(long)]
    no_ignore: bool,
    /// Afterwards, show what parsing cost, and the rules and places that cost most
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub encoding: EncodingArgs,
}

/// How inputs are read; enough for a command that takes one file.
#[derive(clap::Args)]
pub struct EncodingArgs {
    /// The encoding of inputs without a byte order mark, such as latin1, utf-16le or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<Encoding>,
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::for_label(label)
        .ok_or("expected a WHATWG label, such as utf-8, utf-16le, latin1 or shift_jis")
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl EncodingArgs {
    /// Reads a file, or standard input for `-`, up to the parser's limit.
    pub fn read(&self, path: &Path, parser: &Parser) -> Result<Source, Diagnostic> {
        let input =
            if is_standard_input(path) { Input::standard_input() } else { Input::new(path) };
        input.read(parser, self.encoding)
    }
}

impl InputArgs {
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub fn has_standard_input(&self) -> bool {
        self.paths.iter().any(|path| is_standard_input(path))
    }

    pub fn may_be_several(&self) -> bool {
        self.paths.len() > 1 || self.corpus().has_folder()
    }

    pub fn threads(&self) -> usize {
        if !self.may_be_several() {
            return 1;
        }
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }

    fn corpus(&self) -> Corpus {
        let corpus = Corpus::new(&self.paths).with_standard_input().gitignore(!self.no_ignore);
        let corpus = self.include.iter().fold(corpus, Corpus::include);
        self.exclude.iter().fold(corpus, Corpus::exclude)
    }

    pub fn list(&self, parser: &Parser) -> Result<Inputs, Diagnostic> {
        self.corpus().list(parser)
    }

    /// The paths of the inputs that can be listed.
    pub fn files(&self, parser: &Parser) -> Vec<PathBuf> {
        let inputs = self.list(parser).into_iter().flatten();
        inputs.flatten().map(|input| input.path().to_owned()).collect()
    }

    pub fn read(&self, input: &Input, parser: &Parser) -> Result<Source, Diagnostic> {
        input.read(parser, self.encoding.encoding)
    }
}
