//! The one place where the library meets the engine.

mod config;
mod cost;
mod general;
mod outcome;
mod recovery;
mod worker;

use gll_core::fault::Fault;
use gll_core::grammar::Loader;
use gll_core::grammar::ModuleId;
pub(crate) use gll_core::grammar::Wanted;
use gll_core::limits::Budget;
use gll_core::tree::Shape;
use gll_core::{nez, repair};
use gll_lexer::Source;

pub(crate) use self::config::Config;
pub(crate) use self::cost::{Cost, LISTED};
pub(crate) use self::general::General;
pub use self::general::{Detail, Explored};
pub(crate) use self::outcome::{Outcome, Recovered, Removal, Unsettled};

/// A compiled grammar with its rules.
pub(crate) enum Backend {
    General(Box<General>),
    Nez(nez::Grammar),
}

impl Backend {
    /// `main` is a .gll, .g4 or .nez grammar, by its name's ending, with its key as `loader` gives it.
    pub fn load(
        main: (String, Source),
        loader: Loader<'_>,
        config: &Config,
    ) -> Result<Backend, Fault> {
        if !Backend::is_nez(&main.1) && config.recognizes {
            let fault = Fault::new(&main.1, 0..0, "only a .nez grammar can leave out its tree");
            return Err(fault.help(
                "in place of --recognize, `gll parse --format none` prints only the errors",
            ));
        } else if !Backend::is_nez(&main.1) {
            return Ok(Backend::General(Box::new(General::load(main, loader, config)?)));
        } else if let Some(rules) = config.rules.first() {
            return Err(Fault::new(
                rules,
                0..0,
                "a Nez grammar is never ambiguous, and takes no rule files",
            ));
        } else if config.recovers {
            let fault = Fault::new(&main.1, 0..0, "a Nez grammar cannot recover from errors");
            return Err(fault.help("--recover takes a .gll or a .g4 grammar"));
        }
        let grammar = nez::Grammar::load(&main.1, config.start.as_deref(), &config.limits)?;
        let grammar = if config.scan { grammar.scanning(&config.limits)? } else { grammar };
        Ok(Backend::Nez(if config.recognizes { grammar.recognizing()? } else { grammar }))
    }

    pub fn is_nez(grammar: &Source) -> bool {
        grammar.name().to_ascii_lowercase().ends_with(".nez")
    }

    /// The engine, unless the grammar is a Nez grammar.
    pub fn general(&self) -> Option<&General> {
        match self {
            Backend::General(general) => Some(general),
            Backend::Nez(_) => None,
        }
    }

    /// Whether a text that does not parse is repaired.
    pub fn recovers(&self) -> bool {
        self.general().is_some_and(|it| it.recovers)
    }

    /// The `@files` globs.
    pub fn files(&self) -> &[String] {
        match self {
            Backend::General(general) => &general.grammar.modules[ModuleId::MAIN].files,
            Backend::Nez(_) => &[],
        }
    }

    /// Every kind, label and field.
    pub fn shapes(&self) -> &[Shape] {
        match self {
            Backend::General(general) => &general.tables().shapes,
            Backend::Nez(grammar) => grammar.shapes(),
        }
    }

    /// The shapes that recovery may add to a tree, beside missing twins of the others.
    pub fn recovery_shapes(&self) -> Vec<Shape> {
        let general = self.general().filter(|it| it.recovers);
        general.map_or(Vec::new(), |it| repair::shapes(&it.grammar))
    }

    /// The text for `Role::As(site)`.
    pub fn as_text(&self, site: u32) -> &str {
        match self {
            Backend::General(general) => &general.tables().as_texts[site as usize],
            Backend::Nez(_) => "",
        }
    }

    /// `guest` is the number from `Role::Guest`, to parse a guest's text; `None` for a file.
    /// With `samples`, an ambiguous outcome may have only some of the trees.
    pub fn parse(
        &self,
        text: &str,
        guest: Option<u32>,
        samples: bool,
        budget: &mut Budget,
    ) -> Outcome {
        let outcome = match self {
            Backend::General(general) => {
                let text = (text, guest.map_or(0, |it| it as usize + 1));
                general.parse(text, samples, budget).and_then(|outcome| match general.recovers {
                    true => recovery::recover(general, text, outcome, budget),
                    false => Ok(outcome),
                })
            }
            Backend::Nez(grammar) => grammar.parse(text, budget).map(|parsed| match parsed {
                Ok(tree) => Outcome::Tree { tree, recovered: Vec::new() },
                Err(mismatch) => Outcome::Mismatch(mismatch),
            }),
        };
        outcome.unwrap_or_else(Outcome::Stopped)
    }
}
