//! No crate of the workspace has a circle of imports among its files.
//!
//! A file depends on the file that defines each name that it imports or uses, found through any
//! re-exports. A `mod` line or a `pub use` is no dependency in itself. Unit tests do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use gll_islands::petgraph::algo::{astar, tarjan_scc};
use gll_islands::petgraph::graph::DiGraph;

/// The segments of a path, such as `["crate", "tree", "Node"]`.
type Name = Vec<String>;

/// The words and marks of Rust code, without its comments and literals.
fn tokens(mut code: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        let word = &code[..code.find(|c| !is_word(c)).unwrap_or(code.len())];
        let length = skipped(code, word).unwrap_or_else(|| {
            let mark = if code.starts_with("::") { "::" } else { &code[..first.len_utf8()] };
            let token = if word.is_empty() { mark } else { word };
            tokens.extend((!first.is_whitespace()).then_some(token));
            token.len()
        });
        code = &code[length..];
    }
    tokens
}

/// The length of the comment or literal that opens `code`, whose first word is `word`.
fn skipped(code: &str, word: &str) -> Option<usize> {
    let through = |from: usize, end: &str| {
        Some(code[from..].find(end).map_or(code.len(), |at| from + at + end.len()))
    };
    let after_hashes = code[word.len()..].trim_start_matches('#');
    let mut chars = code.chars();
    match (chars.next()?, chars.next(), chars.next()) {
        ('/', Some('/'), _) => through(2, "\n"),
        ('/', Some('*'), _) => through(2, "*/"),
        ('\'', Some('\\'), _) => through(3, "'"),
        ('\'', Some(c), Some('\'')) => Some(c.len_utf8() + 2),
        ('"', ..) => {
            let mut escaped = false;
            let closes = |c| {
                let closes = c == '"' && !escaped;
                escaped = c == '\\' && !escaped;
                closes
            };
            code[1..].find(closes).map(|at| at + 2)
        }
        _ if matches!(word, "r" | "br") && after_hashes.starts_with('"') => {
            let quote = code.len() - after_hashes.len();
            through(quote + 1, &format!("\"{}", &code[word.len()..quote]))
        }
        _ => None,
    }
}

/// What one file says about names. Each path is as the file spells it.
#[derive(Default)]
struct File {
    path: PathBuf,
    /// The modules that it declares in other files.
    children: Vec<String>,
    /// What each `use` binds.
    bindings: BTreeMap<String, Name>,
    /// The modules of each `use …::*`.
    globs: Vec<Name>,
    /// What it imports for itself, and each path in its code.
    uses: BTreeSet<Name>,
}

impl File {
    fn read(path: PathBuf, code: &str) -> File {
        let mut file = File { path, ..File::default() };
        let tokens = tokens(code);
        let mut rest = tokens.as_slice();
        loop {
            rest = match rest {
                [] => return file,
                ["#", "[", "cfg", "(", "test", ")", "]", item @ ..] => after_item(item),
                ["mod", name, ";", after @ ..] => {
                    file.children.push(name.to_string());
                    after
                }
                ["pub", "use", tree @ ..] | ["pub", "(", _, ")", "use", tree @ ..] => {
                    file.use_tree(tree, Name::new(), true)
                }
                ["use", tree @ ..] if tree.first() != Some(&"<") => {
                    file.use_tree(tree, Name::new(), false)
                }
                // The end of a range may be a path; a field or a method is none.
                [".", ".", after @ ..] | [".", _, after @ ..] => after,
                _ => {
                    let mut name = Name::new();
                    let after = read_path(rest, &mut name);
                    file.uses.insert(name);
                    after
                }
            };
        }
    }

    /// Reads `a::b`, `a::b as c`, `a::*` or `a::{…}` below `name`, and returns what follows.
    fn use_tree<'a>(
        &mut self,
        tree: &'a [&'a str],
        mut name: Name,
        is_public: bool,
    ) -> &'a [&'a str] {
        let mut rest = read_path(tree, &mut name);
        match name.pop_if(|last| matches!(last.as_str(), "{" | "*" | "self")).as_deref() {
            Some("{") => {
                while rest[0] != "}" {
                    rest = self.use_tree(rest, name.clone(), is_public);
                    rest = rest.strip_prefix(&[","]).unwrap_or(rest);
                }
                return &rest[1..];
            }
            Some("*") => self.globs.push(name.clone()),
            _ => {
                let bound = if rest[0] == "as" { rest[1] } else { &name[name.len() - 1] };
                self.bindings.insert(bound.to_owned(), name.clone());
            }
        }
        self.uses.extend((!is_public).then_some(name));
        if rest[0] == "as" { &rest[2..] } else { rest }
    }
}

/// Appends tokens that are joined by `::` to `name`, and returns what follows.
fn read_path<'a>(mut tokens: &'a [&'a str], name: &mut Name) -> &'a [&'a str] {
    while let [segment, "::", rest @ ..] = tokens {
        name.push(segment.to_string());
        tokens = rest;
    }
    name.push(tokens[0].to_owned());
    &tokens[1..]
}

fn after_item<'a>(tokens: &'a [&'a str]) -> &'a [&'a str] {
    let mut depth = 0;
    let end = tokens.iter().position(|&token| {
        depth += i32::from(token == "{") - i32::from(token == "}");
        depth == 0 && matches!(token, ";" | "}")
    });
    &tokens[end.map_or(tokens.len(), |end| end + 1)..]
}

/// The files of a crate, each under the path of its module. The root's is empty.
struct Crate(BTreeMap<Name, File>);

impl Crate {
    fn read(root: &Path, text: impl Fn(&Path) -> Option<String>) -> Crate {
        let mut files = BTreeMap::new();
        let mut pending = vec![(Name::new(), vec![root.to_owned()])];
        while let Some((module, places)) = pending.pop() {
            let found = places.iter().find_map(|path| Some(File::read(path.clone(), &text(path)?)));
            let file = found.unwrap_or_else(|| panic!("none of {places:?} can be read"));
            for child in &file.children {
                let child = [module.as_slice(), std::slice::from_ref(child)].concat();
                let stem = root.with_file_name(child.join("/"));
                pending.push((child, vec![stem.with_extension("rs"), stem.join("mod.rs")]));
            }
            files.insert(module, file);
        }
        Crate(files)
    }

    /// The module that defines what `module` calls `name`; none for a module, or another crate's.
    fn definer(&self, module: &[String], name: &[String]) -> Option<Name> {
        let (file, (first, rest)) = (self.0.get(module)?, name.split_first()?);
        let child = [module, std::slice::from_ref(first)].concat();
        let is_child = self.0.contains_key(&child);
        match (first.as_str(), file.bindings.get(first)) {
            ("crate", _) => self.definer(&[], rest),
            ("self", _) => self.definer(module, rest),
            ("super", _) => self.definer(module.split_last()?.1, rest),
            // A function may share its name with a module.
            (_, binding) if is_child && (binding.is_none() || !rest.is_empty()) => {
                self.definer(&child, rest)
            }
            (_, Some(target)) if target[0] == *first && !is_child => None,
            (_, Some(target)) if !self.is_own(module, &target[0]) => None,
            (_, Some(target)) => self.definer(module, &[target.as_slice(), rest].concat()),
            (_, None) => Some(module.to_vec()),
        }
    }

    /// Whether a path that starts with `first` may stay in this crate.
    fn is_own(&self, module: &[String], first: &String) -> bool {
        let file = &self.0[module];
        matches!(first.as_str(), "crate" | "self" | "super")
            || file.children.contains(first)
            || file.bindings.contains_key(first)
    }

    /// One circle of files for each knot of them.
    fn circles(&self) -> Vec<String> {
        let mut graph = DiGraph::new();
        let nodes: BTreeMap<_, _> =
            self.0.iter().map(|(module, file)| (module, graph.add_node(&file.path))).collect();
        for (module, file) in &self.0 {
            // Any name of a glob's module may be in use, and so counts as one defined there.
            let globs: Vec<Name> =
                file.globs.iter().map(|glob| [glob.as_slice(), &["*".into()]].concat()).collect();
            for name in file.uses.iter().chain(&globs) {
                if let Some(definer) = self.definer(module, name).filter(|it| it != module) {
                    graph.update_edge(nodes[module], nodes[&definer], name.join("::"));
                }
            }
        }
        let shortest = |knot: &Vec<_>| {
            let ways_back = knot.iter().flat_map(|&from| {
                let graph = &graph;
                let back = move |next| astar(graph, next, |at| at == from, |_| 1, |_| 0);
                graph.neighbors(from).filter_map(back).map(move |way| [vec![from], way.1].concat())
            });
            let circle = ways_back.min_by_key(Vec::len)?;
            let line = |pair: &[_]| {
                let name = &graph[graph.find_edge(pair[0], pair[1]).unwrap()];
                let (from, to) = (graph[pair[0]].display(), graph[pair[1]].display());
                format!("{from} uses `{name}` of {to}\n")
            };
            Some(circle.windows(2).map(line).collect())
        };
        tarjan_scc(&graph).iter().filter_map(shortest).collect()
    }
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = std::fs::read_dir(top).unwrap().map(|entry| entry.unwrap().file_name());
    let roots: Vec<PathBuf> = (folders.chain(["".into(), "tests/typed".into()]))
        .flat_map(|folder| ["src/lib.rs", "src/main.rs"].map(|file| Path::new(&folder).join(file)))
        .filter(|root| top.join(root).exists())
        .collect();
    assert!(roots.len() >= 5, "crates are missing from {roots:?}");
    let text = |path: &Path| std::fs::read_to_string(top.join(path)).ok();
    let circles: Vec<_> = roots.iter().flat_map(|root| Crate::read(root, text).circles()).collect();
    assert!(circles.is_empty(), "these files import each other:\n\n{}", circles.join("\n"));
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let has_circle = |b: &str| {
        let text = |path: &Path| {
            Some(String::from(match path.to_str()? {
                "lib.rs" => "mod a; mod b; pub use a::{A, A as Other}; pub use std::fmt;",
                "a/mod.rs" => "mod inner; pub(crate) use self::inner::A;",
                "a/inner.rs" => "use crate::b::B; pub struct A(B);",
                "b.rs" => b,
                _ => return None,
            }))
        };
        !Crate::read(Path::new("lib.rs"), text).circles().is_empty()
    };
    for b in [
        "use crate::A;",
        "use super::{fmt, a::{self, A as X}};",
        "use crate::a; fn f(_: a::A) {}",
        "use crate::a::inner::*;",
        "fn f(_: char) { f('\"'); crate::Other::new(); }",
        "pub use crate::A; fn f(_: A) {}",
    ] {
        assert!(has_circle(b), "{b}");
    }
    for b in [
        "use crate::fmt;",
        "pub use crate::A;",
        "/// [`crate::A`]\nconst X: [&str; 2] = [\"\\\" crate::A\", r#\"\" crate::A\"#];",
        "#[cfg(test)] mod tests { use crate::A; }",
    ] {
        assert!(!has_circle(b), "{b}");
    }
}
