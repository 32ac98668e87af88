//! Finds the files of one grammar: those that it imports, and the lexer that `tokenVocab` names.

use gll_lexer::Source;
use rustc_hash::FxHashSet;

use super::reader;
use super::syntax::{Kind, Span, Syntax};
use crate::fault::Fault;
use crate::grammar::{Grammar, Loader, Module, ModuleId, Wanted};

pub(super) struct File {
    pub module: ModuleId,
    pub source: Source,
    pub syntax: Syntax,
    /// The `caseInsensitive` of the grammar that imports it, or else its own.
    pub any_case: bool,
    /// Whether it only lends its tokens.
    pub is_vocabulary: bool,
}

impl File {
    pub fn text(&self, span: &Span) -> &str {
        &self.source.text()[span.clone()]
    }

    pub fn fault(&self, span: &Span, message: impl Into<String>) -> Fault {
        Fault::new(&self.source, span.clone(), message)
    }
}

/// The main file is first, and of two rules with one name, that of the earlier file counts.
pub(super) fn gather(
    grammar: &mut Grammar,
    main: ModuleId,
    loader: Loader<'_>,
    max_nesting: u64,
) -> Result<Vec<File>, Fault> {
    grammar.modules[main].vocabulary = Some(grammar.vocabularies.next_id());
    let source = grammar.modules[main].source.clone();
    let (files, seen) = (Vec::new(), FxHashSet::default());
    let mut finder = Finder { grammar, main, loader, max_nesting, files, seen };
    finder.add_with_imports(main, source, false)?;
    let has_tokens = finder.files.iter().flat_map(|it| &it.syntax.rules).any(|it| it.is_lexical);
    let first = &finder.files[0];
    match (&first.syntax.options.vocabulary, first.syntax.kind) {
        // Beside token rules, the option only numbers the tokens.
        (Some(name), Kind::Parser | Kind::Combined) if !has_tokens => {
            let (_, source) = finder.find(first, name, "take the tokens of")?;
            let module = finder.add_module(&source);
            finder.add_with_imports(module, source, true)?;
        }
        (None, Kind::Parser) => {
            let fault = first.fault(&first.syntax.name, "this parser grammar names no lexer");
            return Err(fault.help("add `options { tokenVocab = NameOfTheLexer; }`"));
        }
        _ => {}
    }
    Ok(finder.files)
}

struct Finder<'a> {
    grammar: &'a mut Grammar,
    main: ModuleId,
    loader: Loader<'a>,
    max_nesting: u64,
    files: Vec<File>,
    /// The keys of the files that have been imported.
    seen: FxHashSet<String>,
}

impl Finder<'_> {
    /// Depth first, as ANTLR merges them.
    fn add_with_imports(
        &mut self,
        module: ModuleId,
        source: Source,
        is_vocabulary: bool,
    ) -> Result<(), Fault> {
        let syntax = reader::read(&source, self.max_nesting)?;
        let any_case = syntax.options.any_case.unwrap_or(false);
        let mut next = Some(File { module, source, syntax, any_case, is_vocabulary });
        let mut pending = Vec::new();
        loop {
            if let Some(file) = next.take() {
                let imports = file.syntax.imports.iter().rev();
                pending.extend(imports.map(|name| (self.files.len(), name.clone())));
                self.files.push(file);
            }
            let Some((importer, name)) = pending.pop() else { return Ok(()) };
            let (key, source) = self.find(&self.files[importer], &name, "import")?;
            if self.seen.insert(key) {
                let syntax = reader::read(&source, self.max_nesting)?;
                check_kinds(&self.files[importer], &name, &syntax)?;
                let module = self.add_module(&source);
                next = Some(File { module, source, syntax, any_case, is_vocabulary });
            }
        }
    }

    /// The file of the grammar that `name` names, to do something with.
    fn find(&self, from: &File, name: &Span, purpose: &str) -> Result<(String, Source), Fault> {
        let path = format!("{}.g4", from.text(name).trim_matches('\''));
        (self.loader)(&from.source, Wanted::Path(&path)).map_err(|reason| {
            let fault = from.fault(name, format!("cannot {purpose} `{path}`: {reason}"));
            fault.help("it must lie beside this grammar")
        })
    }

    fn add_module(&mut self, source: &Source) -> ModuleId {
        let Module { prefix, vocabulary, .. } = &self.grammar.modules[self.main];
        let module =
            Module { vocabulary: *vocabulary, ..Module::new(source.clone(), prefix.clone()) };
        self.grammar.modules.push(module)
    }
}

fn check_kinds(importer: &File, name: &Span, imported: &Syntax) -> Result<(), Fault> {
    let message = match (importer.syntax.kind, imported.kind) {
        (Kind::Lexer, Kind::Parser | Kind::Combined) => {
            "a lexer grammar can only import lexer grammars"
        }
        (Kind::Parser, Kind::Lexer | Kind::Combined) => {
            "a parser grammar can only import parser grammars"
        }
        _ => return Ok(()),
    };
    Err(importer.fault(name, message))
}
