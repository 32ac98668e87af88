//! Finds a grammar's files: among those that the program supplied, in the bundle, or on disk.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use gll_core::fault::nearest;
use gll_lexer::Source;

use super::bundle::BundledGrammar;
use crate::backend::Wanted;

/// A key that is equal for one and the same file, and the file.
pub(crate) type Loaded = (String, Source);

/// Where a file came from, which is where its own imports are looked for.
#[derive(Clone)]
enum Origin {
    Bundle,
    Disk(PathBuf),
}

/// Says which supplied file one `@import` or `@rules` of an embedded grammar means.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub importer: String,
    pub operand: String,
    pub target: String,
}

/// How a [`Link`] spells what is wanted: a path in single quotes, a bundled name bare.
pub(crate) fn operand(wanted: Wanted<'_>) -> String {
    match wanted {
        Wanted::Path(path) => format!("'{path}'"),
        Wanted::Bundled(name) => name.to_owned(),
    }
}

pub(crate) struct Loader<'a> {
    supplied: &'a [Source],
    links: &'a [Link],
    max_bytes: u64,
    /// By source name. A file that is not listed was supplied in memory.
    origins: RefCell<HashMap<String, Origin>>,
}

impl<'a> Loader<'a> {
    pub fn new(supplied: &'a [Source], links: &'a [Link], max_bytes: u64) -> Loader<'a> {
        Loader { supplied, links, max_bytes, origins: RefCell::default() }
    }

    pub fn load(&self, importer: &Source, wanted: Wanted<'_>) -> Result<Loaded, String> {
        if let Some(file) = self.linked(importer, wanted) {
            return Ok(Loader::in_memory(file));
        }
        let name = match wanted {
            Wanted::Bundled(name) => return self.bundled(name),
            Wanted::Path(name) => name,
        };
        let origin = self.origins.borrow().get(importer.name()).cloned();
        let importer = match &origin {
            Some(Origin::Bundle) => return self.bundled_file(name),
            Some(Origin::Disk(path)) => path,
            None => Path::new(importer.name()),
        };
        let path = importer.parent().unwrap_or(Path::new("")).join(name);
        let supplied = [&path, Path::new(name)].into_iter().find_map(|path| {
            self.supplied.iter().find(|file| tidy(Path::new(file.name())) == tidy(path))
        });
        match (supplied, origin) {
            (Some(file), _) => Ok(Loader::in_memory(file)),
            (None, Some(_)) => self.on_disk(&path),
            // A grammar that came as a string has no folder, and gets no access to the disk.
            (None, None) => Err(format!("no file `{name}` was supplied with `Builder::file`")),
        }
    }

    fn linked(&self, importer: &Source, wanted: Wanted<'_>) -> Option<&'a Source> {
        let mut links = self.links.iter();
        let link =
            links.find(|it| it.importer == importer.name() && it.operand == operand(wanted))?;
        self.supplied.iter().find(|file| file.name() == link.target)
    }

    pub fn in_memory(source: &Source) -> Loaded {
        (format!("memory:{}", tidy(Path::new(source.name())).display()), source.clone())
    }

    pub fn on_disk(&self, path: &Path) -> Result<Loaded, String> {
        let name = path.to_string_lossy().into_owned();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(self.max_bytes + 1).read_to_end(&mut bytes))
            .map_err(|error| format!("cannot read `{name}`: {error}"))?;
        if bytes.len() as u64 > self.max_bytes {
            return Err(format!("`{name}` has more than {} bytes", self.max_bytes));
        }
        // A pipe has no canonical path.
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        self.origins.borrow_mut().insert(name.clone(), Origin::Disk(path.to_owned()));
        Ok((format!("disk:{key:?}"), Source::new(name, bytes)))
    }

    pub fn bundled(&self, name: &str) -> Result<Loaded, String> {
        if BundledGrammar::find(name).is_some() {
            return self.bundled_file(&format!("{name}.gll"));
        }
        Err(match nearest(name, BundledGrammar::all().iter().map(BundledGrammar::name)) {
            Some(near) => format!("no bundled grammar is called `{name}`; did you mean `{near}`?"),
            None => format!("no bundled grammar is called `{name}`: this build has none"),
        })
    }

    fn bundled_file(&self, name: &str) -> Result<Loaded, String> {
        let mut files = BundledGrammar::all().iter().flat_map(BundledGrammar::files);
        let (_, text) = files
            .find(|(file, _)| *file == name)
            .ok_or_else(|| format!("the bundle of this build has no `{name}`"))?;
        let name = format!("<bundled>/{name}");
        self.origins.borrow_mut().insert(name.clone(), Origin::Bundle);
        Ok((name.clone(), Source::new(name, text)))
    }

    /// The files that were read from disk, in sorted order.
    pub fn into_paths(self) -> Vec<PathBuf> {
        let origins = self.origins.into_inner().into_values();
        let mut paths: Vec<PathBuf> = origins
            .filter_map(|origin| match origin {
                Origin::Disk(path) => Some(path),
                Origin::Bundle => None,
            })
            .collect();
        paths.sort();
        paths
    }
}

/// `path` without `.` and `a/..`.
fn tidy(path: &Path) -> PathBuf {
    let mut parts = Vec::new();
    for part in path.components() {
        match (part, parts.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.into_iter().collect()
}
