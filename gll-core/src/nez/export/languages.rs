//! Where C, Java and JavaScript differ.

use std::sync::Arc;

use super::constants::{Constants, Value};
use super::spelling::{self, Escape};
use crate::nez::bytes::{ByteSet, END};

/// The small differences.
pub(super) struct Words {
    pub runtime: &'static str,
    /// One level of indentation, and the levels before a function.
    pub indent: (&'static str, usize),
    /// What comes before the name of a function, and before that of a variable.
    pub declarations: [&'static str; 2],
    /// Whether the state is passed as `p`, and a block is left by `goto`.
    pub is_c: bool,
    /// What follows `==` and `!=`.
    pub strictly: &'static str,
    /// What follows a number of 64 bits.
    pub long: &'static str,
}

pub(super) trait Language {
    fn words(&self) -> Words;

    fn byte(&self, byte: u8) -> String {
        spelling::byte(byte)
    }

    /// The arguments that stand for some bytes.
    fn bytes(&self, bytes: &[u8]) -> String;

    fn number(&self, name: &str, number: usize) -> String;

    fn set(&self, name: &str, set: ByteSet) -> String;

    /// The table `STRINGS`, whose first is null.
    fn strings(&self, strings: &[Arc<str>]) -> Vec<String>;

    /// The lines that define all constants.
    fn constants(&self, constants: &Constants<'_>, has_tree: bool) -> Vec<String> {
        let lines = constants.all().map(|(name, value)| match value {
            Value::Number(number) => self.number(&name, number),
            Value::Set(set) => {
                let end = if set.contains(END) { " or the end" } else { "" };
                format!(
                    "{} // {}",
                    self.set(&name, set),
                    spelling::comment(&(spelling::class(set) + end))
                )
            }
        });
        lines.chain(if has_tree { self.strings(&constants.strings) } else { Vec::new() }).collect()
    }
}

/// A list with an item on each line.
fn table(
    [open, indent, close]: [&str; 3],
    null: &str,
    items: impl Iterator<Item = String>,
) -> Vec<String> {
    let items = [null.to_owned()].into_iter().chain(items).map(|item| format!("{indent}{item},"));
    [open.to_owned()].into_iter().chain(items).chain([close.to_owned()]).collect()
}

pub(super) struct C;

impl Language for C {
    fn words(&self) -> Words {
        Words {
            runtime: include_str!("runtimes/parser.c"),
            indent: ("    ", 0),
            declarations: ["static bool", "size_t"],
            is_c: true,
            strictly: "",
            long: "u",
        }
    }

    fn bytes(&self, bytes: &[u8]) -> String {
        format!("{}, {}", Escape::Octal.bytes(bytes), bytes.len())
    }

    fn number(&self, name: &str, number: usize) -> String {
        format!("enum {{ {name} = {number} }};")
    }

    fn set(&self, name: &str, set: ByteSet) -> String {
        format!(
            "static const Set {name} = {{{}}};",
            set.words().map(|it| format!("{it:#x}")).join(", ")
        )
    }

    fn strings(&self, strings: &[Arc<str>]) -> Vec<String> {
        let items = strings.iter().map(|it| format!("{{{}}}", self.bytes(it.as_bytes())));
        table(["static const String STRINGS[] = {", "    ", "};"], "{NULL, 0}", items)
    }
}

pub(super) struct Java;

impl Language for Java {
    fn words(&self) -> Words {
        Words {
            runtime: include_str!("runtimes/Parser.java"),
            indent: ("    ", 1),
            declarations: ["private boolean", "int"],
            is_c: false,
            strictly: "",
            long: "L",
        }
    }

    fn bytes(&self, bytes: &[u8]) -> String {
        Escape::Octal.bytes(bytes)
    }

    fn number(&self, name: &str, number: usize) -> String {
        format!("private static final int {name} = {number};")
    }

    fn set(&self, name: &str, set: ByteSet) -> String {
        let ranges = Escape::Octal.quoted('"', spelling::ranges(set).concat());
        format!("private static final boolean[] {name} = set({ranges});")
    }

    fn strings(&self, strings: &[Arc<str>]) -> Vec<String> {
        let items = strings.iter().map(|it| Escape::Octal.quoted('"', it.encode_utf16()));
        table(["private static final String[] STRINGS = {", "    ", "};"], "null", items)
    }
}

pub(super) struct JavaScript;

impl Language for JavaScript {
    fn words(&self) -> Words {
        Words {
            runtime: include_str!("runtimes/parser.mjs"),
            indent: ("  ", 0),
            declarations: ["function", "let"],
            is_c: false,
            strictly: "=",
            long: "n",
        }
    }

    fn byte(&self, byte: u8) -> String {
        format!("{byte:#04x} /* {} */", Escape::Hex.quoted('\'', [byte]))
    }

    fn bytes(&self, bytes: &[u8]) -> String {
        Escape::Hex.bytes(bytes)
    }

    fn number(&self, name: &str, number: usize) -> String {
        format!("const {name} = {number};")
    }

    fn set(&self, name: &str, set: ByteSet) -> String {
        format!("const {name} = set({});", Escape::Hex.quoted('"', spelling::ranges(set).concat()))
    }

    fn strings(&self, strings: &[Arc<str>]) -> Vec<String> {
        let items = strings.iter().map(|it| Escape::HexAndBraces.quoted('"', it.encode_utf16()));
        table(["const STRINGS = [", "  ", "];"], "null", items)
    }
}
