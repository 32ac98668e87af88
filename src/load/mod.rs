//! Choosing a grammar, and finding its files.

mod builder;
mod bundle;
mod loader;

pub use self::builder::Builder;
pub use self::bundle::BundledGrammar;
pub(crate) use self::loader::{Loaded, Loader, operand};
