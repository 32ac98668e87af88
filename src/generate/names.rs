//! Rust names for a grammar's names.

use std::collections::HashSet;

/// The keywords of every edition, and the methods that each generated type already has.
const RESERVED: &str = "\
    abstract as async await become box break const continue crate do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return \
    self Self static struct super trait true try type typeof unsafe unsized use virtual where \
    while yield cast children_of clone node text within";

/// One Rust namespace.
#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    /// `wanted`, with `_` after it if it is reserved, or a number if it is taken.
    pub fn claim(&mut self, wanted: &str) -> String {
        let is_reserved = RESERVED.split(' ').any(|word| word == wanted);
        let mut name = if is_reserved { format!("{wanted}_") } else { wanted.to_owned() };
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}{number}");
        }
        name
    }
}

/// `Sql.table_name` as `SqlTableName`.
pub(super) fn camel_case(name: &str) -> String {
    let mut camel = String::new();
    for word in name.split(['.', '_']) {
        let mut letters = word.chars();
        camel.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    identifier(&camel, "Rule")
}

/// `returnType` as `return_type`.
pub(super) fn snake_case(name: &str) -> String {
    let (mut snake, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        if c.is_uppercase() && after_lower {
            snake.push('_');
        }
        after_lower = c.is_lowercase() || c.is_numeric();
        snake.extend(c.to_lowercase());
    }
    let words: Vec<_> = snake.split(['.', '_']).filter(|word| !word.is_empty()).collect();
    identifier(&words.join("_"), "field")
}

/// `name` without what Rust refuses in an identifier, and after `prefix` if it cannot begin one.
fn identifier(name: &str, prefix: &str) -> String {
    let name: String = name.chars().filter(|&c| unicode_ident::is_xid_continue(c)).collect();
    if name.starts_with(unicode_ident::is_xid_start) { name } else { format!("{prefix}{name}") }
}
