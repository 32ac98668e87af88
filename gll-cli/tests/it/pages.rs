//! Every page of the manual does what it shows.
//!
//! A page gets a folder with copies of `examples/` and `grammars/`, and its blocks act in order:
//!
//! - `console`: `sh` runs each `$ ` line, with those that a `\` or a `<<EOF` joins to it. What it
//!   prints on both streams must be the lines below it, in which a line `…` stands for any lines.
//! - `gll`: a block with a `context-free syntax` line must load, unless it is marked `fragment`.
//! - any block marked `file:NAME` is saved under that name.
//! - `rust`: the page must be among the library's doctests.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Folder;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The files at or below `path`. Paths are relative to the repository.
fn files(path: &str) -> Vec<PathBuf> {
    let walk = ignore::WalkBuilder::new(root().join(path)).sort_by_file_name(Ord::cmp).build();
    let files = walk.flatten().map(ignore::DirEntry::into_path).filter(|path| path.is_file());
    files.map(|path| path.strip_prefix(root()).unwrap().to_owned()).collect()
}

struct Block<'a> {
    /// The number of the line that opens it.
    line: usize,
    /// The language, then any marks.
    info: Vec<&'a str>,
    lines: Vec<&'a str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut lines, mut blocks) = (page.lines().zip(1..), Vec::new());
    while let Some((opener, line)) = lines.find(|(it, _)| it.trim_start().starts_with("```")) {
        let (fence, info) =
            opener.split_at(opener.len() - opener.trim_start_matches([' ', '`']).len());
        let indent = &fence[..fence.len() - fence.trim_start().len()];
        let body = lines.by_ref().map(|(it, _)| it).take_while(|it| it.trim() != fence.trim());
        let lines = body.map(|it| it.strip_prefix(indent).unwrap_or(it)).collect();
        blocks.push(Block { line, info: info.split([' ', ',']).collect(), lines });
    }
    blocks
}

fn fits(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.is_empty(),
        ["…", rest @ ..] => (0..=actual.len()).any(|skipped| fits(rest, &actual[skipped..])),
        [first, rest @ ..] => actual.first() == Some(first) && fits(rest, &actual[1..]),
    }
}

/// How many of `lines` belong to the command on the first.
fn command_length(lines: &[&str]) -> usize {
    let last = match lines[0].split_once(" <<").and_then(|(_, rest)| rest.split_whitespace().next())
    {
        Some(word) => lines.iter().position(|line| *line == word.trim_matches(['\'', '"'])),
        None => None,
    };
    last.or_else(|| lines.iter().position(|line| !line.ends_with('\\'))).unwrap_or(0) + 1
}

struct Session {
    folder: Folder,
    /// The exit status of the last command, for `echo $?`.
    status: i32,
    /// Each with its line.
    faults: Vec<(usize, String)>,
}

impl Session {
    fn run(page: &str) -> Vec<(usize, String)> {
        let folder = Folder::with(&[]);
        for path in ["examples", "grammars"].into_iter().flat_map(files) {
            folder.write(&path, fs::read(root().join(&path)).unwrap());
        }
        let mut session = Session { folder, status: 0, faults: Vec::new() };
        blocks(page).iter().for_each(|block| session.block(block));
        session.faults
    }

    fn block(&mut self, block: &Block<'_>) {
        let text = block.lines.join("\n") + "\n";
        let name = block.info.iter().find_map(|mark| mark.strip_prefix("file:"));
        name.iter().for_each(|name| self.folder.write(name, &text));
        let is_whole = block.lines.iter().any(|line| line.starts_with("context-free syntax"))
            && !block.info.contains(&"fragment");
        match block.info[0] {
            "console" => self.transcript(block),
            "gll" if is_whole => {
                let name = name.unwrap_or(".block.gll");
                self.folder.write(name, &text);
                let run = self.folder.gll(&format!("check -g {name}"));
                self.faults.extend((run.status != 0).then_some((block.line, run.err)));
            }
            _ => {}
        }
    }

    fn transcript(&mut self, block: &Block<'_>) {
        let mut rest = &block.lines[..];
        while !rest.is_empty() {
            let line = block.line + 1 + block.lines.len() - rest.len();
            let (command, after) = rest.split_at(command_length(rest));
            let next = after.iter().position(|it| it.starts_with("$ ")).unwrap_or(after.len());
            let command = command.join("\n");
            let Some(command) = command.strip_prefix("$ ") else {
                return self.faults.push((line, "expected `$ ` and a command".to_owned()));
            };
            let prelude = r#"PATH="${GLL%/*}:$PATH"; exec 2>&1"#;
            let run = self.folder.shell(&format!("{prelude}; (exit {}); {command}", self.status));
            let expected = after[..next].join("\n");
            let [expected, actual] =
                [&expected, &run.out].map(|text| text.trim_end().lines().collect::<Vec<_>>());
            if !fits(&expected, &actual) || !run.err.is_empty() {
                self.faults.push((line, format!("`{command}` prints:\n{}{}", run.out, run.err)));
            }
            (self.status, rest) = (run.status, &after[next..]);
        }
    }
}

/// Each page's path and text.
fn pages() -> Vec<(String, String)> {
    let paths = ["README.md", "docs"].into_iter().flat_map(files);
    let pages = paths.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let read = |path: PathBuf| {
        (path.display().to_string(), fs::read_to_string(root().join(path)).unwrap())
    };
    pages.map(read).collect()
}

#[test]
fn commands_print_what_is_shown_and_grammars_load() {
    let pages = pages();
    assert!(pages.iter().any(|(_, text)| text.contains("```console")));
    let mut report = String::new();
    for (name, text) in pages {
        for (line, fault) in Session::run(&text) {
            report += &format!("{name}:{line}: {fault}\n");
        }
    }
    assert!(report.is_empty(), "\n{report}");
}

#[test]
fn rust_blocks_are_doctests() {
    // The page on typed trees needs generated code, so its blocks run in a package of their own.
    let crates = [
        "src/lib.rs",
        "tom-grammar/src/lib.rs",
        "gll-viz/src/lib.rs",
        "gll-cli/tests/it/generate.rs",
    ]
    .into_iter()
    .flat_map(files);
    let sources: String =
        crates.map(|path| fs::read_to_string(root().join(path)).unwrap()).collect();
    for (name, text) in pages() {
        let has_rust = blocks(&text).iter().any(|block| block.info[0] == "rust");
        let is_included = sources.contains(&format!("../{name}\")"));
        assert!(!has_rust || is_included, "include {name} at the end of src/lib.rs");
    }
}

#[test]
fn a_page_that_misleads_is_caught() {
    let page = "\
```text file:a
1
2
```
```console
$ cat a
…
2
$ cat a
1
$ gll parse -g json \\
    --format none a
a:2:1: error: expected the end of input, but found `2`
…
$ echo $?
0
$ cat <<'END'
$ x
END
…
```
```gll
context-free syntax
S ::= Missing
```";
    let lines: Vec<usize> = Session::run(page).into_iter().map(|(line, _)| line).collect();
    assert_eq!(lines, [9, 15, 22]);
}
