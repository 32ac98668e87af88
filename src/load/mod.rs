//! Choosing a grammar, and finding its files.

mod builder;
mod bundle;
mod files;
mod loader;
pub(crate) mod saved;

pub use self::builder::Builder;
pub use self::bundle::BundledGrammar;
pub(crate) use self::files::Files;
pub(crate) use self::loader::Loaded;
