//! Where the inputs are.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::table::Missing;
use crate::{Bench, prepare, repository};

const JDK_SOURCES: &str = "/usr/lib/jvm/openjdk-17/lib/src.zip";

const SOURCES: [&str; 6] = ["css", "html", "java", "js", "py", "t"];

/// The file `path`, or the source files below it, each with its size.
pub fn files(path: &Path) -> Result<Vec<(PathBuf, u64)>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
        let entry = entry?;
        let source =
            entry.path().extension().is_some_and(|it| SOURCES.iter().any(|known| it == *known));
        if entry.file_type().is_file() && (source || entry.depth() == 0) {
            let size = entry.metadata()?.len();
            files.push((entry.into_path(), size));
        }
    }
    ensure!(!files.is_empty(), "{} holds no input", path.display());
    Ok(files)
}

pub fn bytes(path: &Path) -> Result<f64> {
    Ok(files(path)?.iter().map(|(_, size)| size).sum::<u64>() as f64)
}

/// The `count` largest files.
pub fn largest(path: &Path, count: usize) -> Result<Vec<PathBuf>> {
    let mut files = files(path)?;
    files.sort_by_key(|(_, size)| std::cmp::Reverse(*size));
    Ok(files.into_iter().take(count).map(|(file, _)| file).collect())
}

fn given_or_shared(given: &Option<PathBuf>, shared: &str, option: &'static str) -> Result<PathBuf> {
    let default = repository().join("../shared").join(shared);
    Ok(given.clone().or(default.exists().then_some(default)).ok_or(Missing(option))?)
}

impl Bench {
    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.scratch.join(name);
        fs::create_dir_all(path.parent().expect("it lies in the scratch folder"))?;
        fs::write(&path, content)?;
        Ok(path)
    }

    /// A fresh folder of `copies` copies of the files in `contents`.
    pub fn copies(
        &self,
        name: &str,
        copies: usize,
        contents: &[Vec<u8>],
        extension: &str,
    ) -> Result<PathBuf> {
        let folder = self.scratch.join(format!("{name}-x{copies}"));
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        for copy in 0..copies {
            for (index, content) in contents.iter().enumerate() {
                self.write(folder.join(format!("{copy}/{index}.{extension}")), content)?;
            }
        }
        Ok(folder)
    }

    /// A fresh folder of those files below `folder` that have this extension.
    pub fn gathered(&self, folder: &Path, extension: &str) -> Result<PathBuf> {
        let all = files(folder)?.into_iter().map(|(file, _)| file);
        let wanted = all.filter(|file| file.extension().is_some_and(|it| it == extension));
        self.copies(extension, 1, &wanted.map(fs::read).collect::<Result<Vec<_>, _>>()?, extension)
    }

    pub fn tom_examples(&self) -> Result<PathBuf> {
        given_or_shared(&self.options.tom, "tom/examples", "`--tom FOLDER`")
    }

    pub fn nez_grammar(&self, name: &str) -> Result<PathBuf> {
        let given = &self.options.nez_grammars;
        Ok(given_or_shared(given, "nez/grammars", "`--nez-grammars FOLDER`")?.join(name))
    }

    /// A grammar of antlr/grammars-v4, by its path there.
    pub fn antlr_grammar(&self, path: &str) -> Result<PathBuf> {
        let given = &self.options.antlr_grammars;
        Ok(given_or_shared(given, "antlr/grammars", "`--antlr-grammars FOLDER`")?.join(path))
    }

    pub fn java_base(&self) -> Result<PathBuf> {
        if let Some(folder) = &self.options.java_base {
            return Ok(folder.clone());
        }
        let folder = self.scratch.join("java.base");
        if !folder.exists() {
            let at_hand = Path::new(JDK_SOURCES).exists() && Command::new("unzip").output().is_ok();
            ensure!(at_hand, Missing("`--java-base FOLDER`, or openjdk-17-source and unzip"));
            // Unpacked elsewhere first, so that an interrupted run leaves no half corpus.
            let partial = self.scratch.join("unpacking");
            let arguments = ["-qo", JDK_SOURCES, "java.base/*", "-d"];
            prepare(Command::new("unzip").args(arguments).arg(&partial))?;
            fs::rename(partial.join("java.base"), &folder)?;
        }
        Ok(folder)
    }
}
