//! The named constants of an exported parser, in the order of their first use.

use std::collections::HashMap;
use std::sync::Arc;

use gll_lexer::Id;

use super::spelling::Identifiers;
use crate::nez::bytes::ByteSet;
use crate::nez::log::Verb;
use crate::nez::syntax::{Slot, Syntax};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Number(usize),
    Set(ByteSet),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// A prefix, and a number among the tags, labels or texts of the grammar.
    String(&'static str, u32),
    Slot(Slot),
    Set(ByteSet),
}

pub(super) struct Constants<'a> {
    syntax: &'a Syntax,
    identifiers: Identifiers,
    names: HashMap<Key, String>,
    pub list: Vec<(String, Value)>,
    /// The tags, labels and texts, which are numbered from 1.
    pub strings: Vec<Arc<str>>,
    /// Whether a table is searched beyond its last symbol.
    pub is_searched: bool,
}

impl<'a> Constants<'a> {
    pub fn new(syntax: &'a Syntax) -> Self {
        let (identifiers, names, list, strings) = Default::default();
        Constants { syntax, identifiers, names, list, strings, is_searched: false }
    }

    fn name(&mut self, key: Key, (prefix, hint): (&str, &str), value: Value) -> String {
        let Constants { identifiers, names, list, .. } = self;
        let name = names.entry(key).or_insert_with(|| {
            let name = identifiers.unique(prefix, hint);
            list.push((name.clone(), value));
            name
        });
        name.clone()
    }

    /// A set is called after the production that first stands for it, or else by a number.
    pub fn set(&mut self, set: ByteSet, production: Option<&str>) -> String {
        let hint = production.map_or_else(|| self.list.len().to_string(), str::to_owned);
        self.name(Key::Set(set), ("SET_", &hint), Value::Set(set))
    }

    pub fn slot(&mut self, slot: Slot) -> String {
        let name = &self.syntax.slots.list[slot.index()];
        let name = name.strip_prefix('?').map_or(("TABLE_", &**name), |flag| ("FLAG_", flag));
        self.name(Key::Slot(slot), name, Value::Number(slot.index()))
    }

    /// The runtimes' name for the verb of an event, and the constant for its string, if it has one.
    pub fn event(&mut self, (verb, number): (Verb, u32)) -> (&'static str, Option<String>) {
        let syntax = self.syntax;
        let (tags, labels) = (("TAG_", &syntax.tags), ("LABEL_", &syntax.labels));
        let (name, (prefix, strings)) = match verb {
            Verb::Open => ("OPEN", tags),
            Verb::Fold => ("FOLD", labels),
            Verb::Close => ("CLOSE", tags),
            Verb::First => ("FIRST", tags),
            Verb::FirstOrLeaf => ("FIRST_OR_LEAF", tags),
            Verb::Tag => ("TAG", tags),
            Verb::Replace => ("REPLACE", ("TEXT_", &syntax.replacements)),
            Verb::Label => ("LABEL", labels),
            Verb::Kept | Verb::Return => unreachable!("only a memo makes these"),
        };
        if number == 0 && verb != Verb::Replace {
            return (name, None);
        }
        let (key, string) = (Key::String(prefix, number), &strings.list[number as usize]);
        if !self.names.contains_key(&key) {
            self.strings.push(string.clone());
        }
        (name, Some(self.name(key, (prefix, string), Value::Number(self.strings.len()))))
    }

    /// Those that a runtime needs, and then the grammar's.
    pub fn all(&self) -> impl Iterator<Item = (String, Value)> {
        let own = [("SLOTS", self.syntax.slots.list.len()), ("SEARCHED", self.is_searched.into())];
        let own = own.map(|(name, number)| (name.to_owned(), Value::Number(number)));
        let (numbers, sets): (Vec<_>, Vec<_>) =
            self.list.iter().cloned().partition(|it| matches!(it.1, Value::Number(_)));
        own.into_iter().chain(numbers).chain(sets)
    }
}
