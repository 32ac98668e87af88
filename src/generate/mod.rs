//! Writes a Rust module with a grammar embedded in it, and types for that grammar's trees.
//!
//! `children` works out what each rule's nodes can hold, `model` makes Rust types of that, and
//! `write` prints them. `embed` prints the grammar's files.

mod children;
mod embed;
mod model;
mod names;
mod write;

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use gll_core::grammar::{Grammar, Op};

use crate::backend::Backend;
use crate::load::{Builder, Files};
use crate::report::{Diagnostic, DiagnosticKind, Error};

impl Builder {
    /// The text of a Rust module for this grammar: a [type](crate::TypedNode) per rule, an enum per
    /// labelled choice, and an accessor per field. The grammar, its imports and its rule files are
    /// embedded, and the module's `builder()` and `parser()` load them.
    ///
    /// ```
    /// let module = gll_islands::Parser::builder().bundled("json").generate()?;
    /// assert!(module.contains("pub fn key(self) -> String<'t>"));
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`], except that `<extern>` functions need not be registered yet; or
    /// if the grammar is a Nez grammar.
    pub fn generate(&self) -> Result<String, Error> {
        Ok(self.module()?.0)
    }

    /// For a `build.rs`: writes the [generated](Builder::generate) module to `file_name` in
    /// `OUT_DIR`, and has cargo run the script again when one of the grammar's files changes.
    ///
    /// ```no_run
    /// gll_islands::Parser::builder().grammar_path("sums.gll").generate_for_cargo("sums.rs")?;
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Builder::generate`], or if `OUT_DIR` is not set or the file cannot be written.
    pub fn generate_for_cargo(&self, file_name: impl AsRef<Path>) -> Result<(), Error> {
        let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
            Diagnostic::new(DiagnosticKind::Usage, "OUT_DIR is not set")
                .with_help("cargo sets it for a build.rs; elsewhere, call `generate`")
        })?;
        let (module, paths) = self.module()?;
        let target = Path::new(&folder).join(file_name);
        std::fs::write(&target, module).map_err(|error| {
            let message = format!("cannot write `{}`: {error}", target.display());
            Diagnostic::new(DiagnosticKind::Io, message)
        })?;
        for path in paths {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        Ok(())
    }

    /// The module, and the files that were read from disk for it.
    fn module(&self) -> Result<(String, Vec<PathBuf>), Error> {
        let (loader, main, mut config) = self.open()?;
        if Backend::is_nez(&main.1) {
            let message =
                "typed trees need a .gll or .g4 grammar: a Nez grammar tags nodes as it runs";
            return Err(Diagnostic::new(DiagnosticKind::Usage, message).into());
        }
        let files = RefCell::new(Files::new(&main));
        let load = |importer: &_, wanted: crate::backend::Wanted<'_>| {
            files.borrow_mut().load(&loader, importer, wanted)
        };
        let grammar =
            Grammar::load(main.clone(), &load, &config.limits).map_err(Diagnostic::from_fault)?;
        // The program registers its functions later. Compiling only needs their names.
        let externs = externs(&grammar);
        let refusal = gll_core::external::Extern::new(|_| None);
        config.externs = externs.iter().map(|name| (name.clone(), refusal.clone())).collect();
        Backend::load(main, &load, &config).map_err(Diagnostic::from_fault)?;

        let start = grammar.start(config.start.as_deref()).map_err(Diagnostic::from_fault)?;
        let types = model::types(&grammar, start);
        let module = write::module(&types, &embed::builder(&files.into_inner(), &config), &externs);
        Ok((module, loader.into_paths()))
    }
}

/// The functions that the grammar calls, in sorted order.
fn externs(grammar: &Grammar) -> Vec<String> {
    let mut names: Vec<String> = (grammar.exprs.iter())
        .filter_map(|expr| if let Op::Extern(name) = &expr.op { Some(name.clone()) } else { None })
        .collect();
    names.sort();
    names.dedup();
    names
}
