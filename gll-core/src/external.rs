//! The functions that `<extern name>` calls.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A registered function.
#[derive(Clone)]
pub struct Extern(pub(crate) Arc<Function>);

type Function = dyn Fn(&Probe<'_>) -> Option<Accept> + Send + Sync;

impl Extern {
    /// Wraps a function.
    pub fn new(function: impl Fn(&Probe<'_>) -> Option<Accept> + Send + Sync + 'static) -> Extern {
        Extern(Arc::new(function))
    }
}

impl std::fmt::Debug for Extern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Extern")
    }
}

/// What an `<extern>` function sees: the input, the position and the context of one reading.
///
/// The function must be pure. It may be called any number of times, for readings that later fail.
pub struct Probe<'a> {
    pub(crate) text: &'a str,
    pub(crate) at: usize,
    pub(crate) context: &'a dyn Context,
}

/// The context of one reading, as [`Probe`] shows it.
pub(crate) trait Context: Sync + RefUnwindSafe {
    fn symbol(&self, table: &str) -> Option<&str>;
    fn has_symbol(&self, table: &str, text: &str) -> bool;
    fn flag(&self, name: &str) -> bool;
    fn number(&self) -> u64;
}

impl Probe<'_> {
    /// The text before the position, which is after any layout.
    pub fn before(&self) -> &str {
        &self.text[..self.at]
    }

    /// The text from the position on.
    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// The last text that `<symbol table>` stored, if it is still in scope.
    pub fn symbol(&self, table: &str) -> Option<&str> {
        self.context.symbol(table)
    }

    /// Whether `<isa table>` would accept `text`.
    pub fn has_symbol(&self, table: &str, text: &str) -> bool {
        self.context.has_symbol(table, text)
    }

    /// Whether a flag is set.
    pub fn flag(&self, name: &str) -> bool {
        self.context.flag(name)
    }

    /// The number that [`Accept::with_number`] last put in the context; at first, 0.
    pub fn number(&self) -> u64 {
        self.context.number()
    }
}

/// An `<extern>` function's yes: how much it reads, and how the context changes.
#[derive(Clone, Debug, Default)]
pub struct Accept {
    pub(crate) length: usize,
    pub(crate) number: Option<u64>,
    pub(crate) symbols: Vec<(String, String)>,
    pub(crate) flags: Vec<(String, bool)>,
}

impl Accept {
    /// Reads `length` bytes of [`Probe::rest`], which become a leaf named after the function; 0
    /// makes no leaf. A length past the end, or inside a character, counts as a refusal.
    pub fn new(length: usize) -> Accept {
        Accept { length, ..Accept::default() }
    }

    /// Sets the number that later calls see as [`Probe::number`].
    pub fn with_number(self, number: u64) -> Accept {
        Accept { number: Some(number), ..self }
    }

    /// Stores `text` as `<symbol table>` would. Only tables that the grammar names exist.
    pub fn with_symbol(mut self, table: &str, text: &str) -> Accept {
        self.symbols.push((table.into(), text.into()));
        self
    }

    /// Sets or clears a flag from here on. Only flags that the grammar names exist.
    pub fn with_flag(mut self, name: &str, value: bool) -> Accept {
        self.flags.push((name.into(), value));
        self
    }
}
