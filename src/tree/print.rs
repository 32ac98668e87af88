//! Trees as text.

use std::{fmt, io};

use serde::Serialize;

use super::Tree;
use super::node::Node;
use super::walk::Event;
use crate::report::{printable, write_json};

/// Output is handed on in pieces of about this many bytes.
const CHUNK: usize = 32 * 1024;
/// Past this depth, the tree format shows a number rather than more indentation.
const MAX_INDENT: usize = 100;

/// A way to print a tree, for [`Node::write`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people: one node per line, indented.
    Tree,
    /// One line, such as `(E#Add left:(Digit "1") "+" (Digit "2"))`.
    Sexp,
    /// One line of JSON. A node has `kind`, `start`, `end`, perhaps `label`, `field` and `missing`,
    /// and `children` or `text`.
    Json,
}

impl Tree {
    /// Prints the [root](Node::write). In JSON it also has `file`, the name of the source.
    ///
    /// # Errors
    ///
    /// Only those of `out`.
    pub fn write(&self, format: Format, out: impl io::Write) -> io::Result<()> {
        self.root().write_from(Some(self.source().name()), format, out)
    }
}

impl Node<'_> {
    /// Prints this node and those below it, and a final newline. `out` needs no buffer.
    ///
    /// # Errors
    ///
    /// Only those of `out`.
    pub fn write(self, format: Format, out: impl io::Write) -> io::Result<()> {
        self.write_from(None, format, out)
    }

    fn write_from(
        self,
        mut file: Option<&str>,
        format: Format,
        mut out: impl io::Write,
    ) -> io::Result<()> {
        let mut buffer = Vec::new();
        let mut depth = 0;
        // Whether the last event was the leaving of a sibling.
        let mut follows = false;
        for event in self.walk() {
            match event {
                Event::Enter(node) => {
                    match format {
                        Format::Tree => open_line(&mut buffer, node, depth),
                        Format::Sexp => open_sexp(&mut buffer, node, depth),
                        Format::Json => open_json(&mut buffer, node, follows, file.take()),
                    }
                    (depth, follows) = (depth + 1, false);
                }
                Event::Leave(node) => {
                    match format {
                        Format::Sexp if is_bracketed(node) => buffer.push(b')'),
                        Format::Json if node.is_leaf() => buffer.push(b'}'),
                        Format::Json => buffer.extend_from_slice(b"]}"),
                        Format::Tree | Format::Sexp => {}
                    }
                    (depth, follows) = (depth - 1, true);
                }
            }
            if buffer.len() >= CHUNK {
                out.write_all(&buffer)?;
                buffer.clear();
            }
        }
        buffer.push(b'\n');
        out.write_all(&buffer)
    }
}

/// Appends a string or a number. Serde cannot write a whole tree: it nests a call for each level.
fn push_json(out: &mut Vec<u8>, value: &(impl Serialize + ?Sized)) {
    write_json(out, value).expect("a string or a number can be written to memory");
}

fn push_name(out: &mut Vec<u8>, name: &str) {
    if name.bytes().all(|byte| byte.is_ascii_graphic()) {
        out.extend_from_slice(name.as_bytes());
    } else {
        out.extend_from_slice(printable(name).as_bytes());
    }
}

/// Appends `Kind#Label "text"`, or as much of it as the node has.
fn push_head(out: &mut Vec<u8>, node: Node<'_>) {
    if node.is_missing() {
        out.extend_from_slice(b"@missing ");
        return if node.is_literal() {
            push_json(out, node.kind())
        } else {
            push_name(out, node.kind())
        };
    } else if !node.is_literal() {
        push_name(out, node.kind());
        if let Some(label) = node.label() {
            out.push(b'#');
            push_name(out, label);
        }
        if !node.is_leaf() {
            return;
        }
        out.push(b' ');
    }
    push_json(out, node.text());
}

fn open_line(out: &mut Vec<u8>, node: Node<'_>, depth: usize) {
    if depth > 0 {
        out.push(b'\n');
    }
    if depth <= MAX_INDENT {
        out.resize(out.len() + 2 * depth, b' ');
    } else {
        out.push(b'[');
        push_json(out, &depth);
        out.extend_from_slice(b"] ");
    }
    if let Some(field) = node.field_name() {
        push_name(out, field);
        out.extend_from_slice(b": ");
    }
    push_head(out, node);
    let position = node.position();
    out.extend_from_slice(b"  ");
    push_json(out, &position.line());
    out.push(b':');
    push_json(out, &position.column());
}

fn is_bracketed(node: Node<'_>) -> bool {
    !node.is_literal() || node.is_missing()
}

fn open_sexp(out: &mut Vec<u8>, node: Node<'_>, depth: usize) {
    if depth > 0 {
        out.push(b' ');
        if let Some(field) = node.field_name() {
            push_name(out, field);
            out.push(b':');
        }
    }
    if is_bracketed(node) {
        out.push(b'(');
    }
    push_head(out, node);
}

fn open_json(out: &mut Vec<u8>, node: Node<'_>, follows: bool, file: Option<&str>) {
    if follows {
        out.push(b',');
    }
    out.push(b'{');
    if let Some(file) = file {
        out.extend_from_slice(b"\"file\":");
        push_json(out, file);
        out.push(b',');
    }
    out.extend_from_slice(b"\"kind\":");
    push_json(out, node.kind());
    if let Some(label) = node.label() {
        out.extend_from_slice(b",\"label\":");
        push_json(out, label);
    }
    if let Some(field) = node.field_name() {
        out.extend_from_slice(b",\"field\":");
        push_json(out, field);
    }
    let span = node.span();
    out.extend_from_slice(b",\"start\":");
    push_json(out, &span.start);
    out.extend_from_slice(b",\"end\":");
    push_json(out, &span.end);
    if node.is_missing() {
        out.extend_from_slice(b",\"missing\":true");
    }
    if node.is_leaf() {
        out.extend_from_slice(b",\"text\":");
        push_json(out, node.text());
    } else {
        out.extend_from_slice(b",\"children\":[");
    }
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = Vec::new();
        self.write(Format::Sexp, &mut line).map_err(|_| fmt::Error)?;
        line.pop();
        f.write_str(&String::from_utf8_lossy(&line))
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.root(), f)
    }
}
