//! Loading a grammar file and all that it imports.

use gll_lexer::{Id, Source};
use rustc_hash::FxHashMap;

use super::reader;
use super::resolve::{include_names, resolve, share_layouts};
use crate::antlr;
use crate::fault::Fault;
use crate::grammar::{Grammar, Loader, Module, ModuleId, Wanted};
use crate::limits::{Limit, Limits};

impl Grammar {
    /// Reads the `.gll` or `.g4` file `main`, whose key is as `loader` would give it.
    pub fn load(
        main: (String, Source),
        loader: Loader<'_>,
        limits: &Limits,
    ) -> Result<Grammar, Fault> {
        let mut grammar = Grammar::default();
        let first = grammar.modules.push(Module::new(main.1, String::new()));
        let mut keys = FxHashMap::from_iter([(main.0, first)]);
        let (mut extensions, mut layouts, mut included) = (Vec::new(), Vec::new(), Vec::new());
        // By module: what to say in place of its first fault.
        let mut misnamed: FxHashMap<ModuleId, Fault> = FxHashMap::default();
        // Breadth first, so that a module prints under the alias that is nearest to the main file.
        let mut module = ModuleId::MAIN;
        while let Some(source) = grammar.modules.get(module).map(|it| it.source.clone()) {
            if antlr::is_antlr(&source) {
                antlr::read(&mut grammar, module, loader, limits)?;
                module = module.plus(1);
                continue;
            }
            let file = reader::read(&mut grammar, module, limits.get(Limit::Nesting))
                .map_err(|fault| misnamed.remove(&module).unwrap_or(fault))?;
            extensions.extend(file.extensions);
            layouts.extend(file.layout.map(|(alias, span)| (module, alias, span)));
            for import in file.imports {
                let fault = |message| Fault::new(&source, import.span.clone(), message);
                let name = &import.name;
                let wanted =
                    if import.bundled { Wanted::Bundled(name) } else { Wanted::Path(name) };
                let (key, text) = loader(&source, wanted)
                    .map_err(|reason| fault(format!("cannot import `{name}`: {reason}")))?;
                let imported = *keys.entry(key).or_insert_with(|| {
                    let own = || grammar.modules[module].prefix.clone();
                    let mut prefix = import.alias.as_ref().map_or_else(own, |it| format!("{it}."));
                    while import.alias.is_some()
                        && grammar.modules.iter().any(|other| other.prefix == prefix)
                    {
                        let importer = &grammar.modules[module].prefix;
                        prefix.insert_str(0, if importer.is_empty() { "_" } else { importer });
                    }
                    grammar.modules.push(Module::new(text, prefix))
                });
                if let Some((what, help)) = other_notation(name) {
                    let message =
                        format!("cannot import `{name}`: it is {what}, not a .gll grammar");
                    misnamed.insert(imported, fault(message).help(help));
                }
                let Some(alias) = &import.alias else {
                    included.push((module, imported));
                    continue;
                };
                let earlier = grammar.modules[module].imports.insert(alias.clone(), imported);
                if earlier.is_some_and(|earlier| earlier != imported) {
                    return Err(fault(format!("`{alias}` already names another import")));
                }
            }
            module = module.plus(1);
        }
        include_names(&mut grammar, &included)?;
        share_layouts(&mut grammar, &layouts)?;
        resolve(&mut grammar, extensions)?;
        Ok(grammar)
    }

    /// Reads a grammar that imports nothing.
    pub fn from_text(text: &str) -> Result<Grammar, Fault> {
        let main = (String::new(), Source::new("grammar.gll", text));
        Grammar::load(main, &|_, _| Err("this grammar stands alone".into()), &Limits::default())
    }
}

/// What a file is and how it is used, if its name is that of another notation.
fn other_notation(name: &str) -> Option<(&'static str, &'static str)> {
    match name.rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
        "nez" => Some(("a Nez grammar", "a Nez grammar stands alone: give it to -g")),
        "rules" => Some(("a rule file", "name it with `@rules`")),
        "cases" => Some(("a file of cases", "run it with `gll test`")),
        _ => None,
    }
}
