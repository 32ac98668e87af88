//! The files that were asked for while a grammar was loaded.

use std::collections::BTreeMap;

use gll_lexer::Source;

use super::loader::{Loaded, Loader, operand};
use crate::backend::Wanted;

/// A grammar's files, and which of them each import has meant, whatever path led to it.
pub(crate) struct Files {
    /// The main file is first.
    pub loaded: Vec<Loaded>,
    /// For an importer and what it wrote, the file that it got.
    pub links: BTreeMap<(usize, String), usize>,
}

impl Files {
    pub fn new(main: &Loaded) -> Files {
        Files { loaded: vec![main.clone()], links: BTreeMap::new() }
    }

    /// Reads each file once, so that what is kept is what was compiled.
    pub fn load(
        &mut self,
        loader: &Loader<'_>,
        importer: &Source,
        wanted: Wanted<'_>,
    ) -> Result<Loaded, String> {
        let from = self.loaded.iter().position(|(_, file)| file.name() == importer.name());
        let link = (from.unwrap_or(0), operand(wanted));
        if !self.links.contains_key(&link) {
            let file = loader.load(importer, wanted)?;
            let index = self.loaded.iter().position(|(key, _)| *key == file.0);
            self.links.insert(link.clone(), index.unwrap_or(self.loaded.len()));
            if index.is_none() {
                self.loaded.push(file);
            }
        }
        Ok(self.loaded[self.links[&link]].clone())
    }
}
