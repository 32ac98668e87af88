//! The HTML viewer: a page, its style and scripts, and a forest as JSON.

use gll_core::offset::Offset;
fn push_json_string(out: &mut Vec<u8>, text: &str) {
    gll_islands::write_json(out, text).expect("memory takes any string")
}
fn push_number(out: &mut Vec<u8>, number: usize) {
    gll_islands::write_json(out, &number).expect("memory takes any number")
}
use gll_islands::{Diagnostic, DiagnosticKind};
use gll_lexer::Id;

use crate::draw::Frame;
use crate::model::{Model, Node, Pack};
use crate::text::xml;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPTS: [&str; 5] = [
    include_str!("forest.js"),
    include_str!("list.js"),
    include_str!("outline.js"),
    include_str!("source.js"),
    include_str!("main.js"),
];

pub fn write(model: &Model, frame: &Frame<'_>, faults: &[Diagnostic], is_stack: bool) -> String {
    // The page alternates between its own text and the names of its placeholders.
    let pieces = PAGE.split("%%").enumerate().map(|(index, piece)| match (index % 2, piece) {
        (1, "title") => xml(frame.source.name()),
        (1, "style") => STYLE.to_owned(),
        (1, "script") => SCRIPTS.concat(),
        (1, "data") => data(model, frame, faults, is_stack),
        _ => piece.to_owned(),
    });
    pieces.collect()
}

/// The `Data` of `forest.js`.
fn data(model: &Model, frame: &Frame<'_>, faults: &[Diagnostic], is_stack: bool) -> String {
    let text = frame.source.text();
    let units = utf16_offsets(text);
    let offset = |at: Offset| units[at.index()] as usize;
    let mut json = Json(Vec::new());

    json.key("text");
    push_json_string(&mut json.0, text);
    json.strings("names", model.names.iter());
    json.strings("rulePlaces", model.rules.iter().map(|rule| &rule.place));
    json.strings("ruleTexts", model.rules.iter().map(|rule| &rule.text));
    json.numbers("ruleFired", model.rules.iter().map(|rule| rule.fired.into()));
    let mut nodes =
        |key, field: &dyn Fn(&Node) -> usize| json.numbers(key, model.nodes.iter().map(field));
    nodes("kind", &|node| node.kind as usize);
    nodes("name", &|node| node.name.index());
    nodes("detail", &|node| node.detail.index());
    nodes("from", &|node| offset(node.extent.start));
    nodes("to", &|node| offset(node.extent.end));
    nodes("start", &|node| offset(node.span.start));
    nodes("end", &|node| offset(node.span.end));
    nodes("firstPack", &|node| node.packs.start.index());
    nodes("packCount", &|node| node.pack_ids().len());
    nodes("fork", &|node| optional(node.fork));
    nodes("kept", &|node| node.kept.into());
    let mut packs =
        |key, field: &dyn Fn(&Pack) -> usize| json.numbers(key, model.packs.iter().map(field));
    packs("left", &|pack| optional(pack.left));
    packs("right", &|pack| optional(pack.right));
    packs("field", &|pack| pack.field.index());
    packs("label", &|pack| pack.label.index());
    packs("rule", &|pack| optional(pack.rule));
    packs("dropped", &|pack| pack.dropped.into());
    json.numbers("at", frame.at.map(offset).into_iter());
    json.numbers("depth", frame.depth.into_iter());
    let count = |kind| faults.iter().filter(|fault| fault.kind() == kind).count();
    json.key("syntaxErrors");
    push_number(&mut json.0, count(DiagnosticKind::Syntax));
    json.key("ambiguityReports");
    push_number(&mut json.0, count(DiagnosticKind::Ambiguity));
    json.key("isStack");
    json.0.extend(format!("{is_stack}}}").bytes());

    // `<` occurs only in strings, where `</script>` and `<!--` would act on the page.
    String::from_utf8_lossy(&json.0).replace('<', "\\u003c")
}

/// An id as the viewer has it where there may be none: counted from 1.
fn optional(id: Option<impl Id>) -> usize {
    id.map_or(0, |id| id.index() + 1)
}

/// For each offset into `text`, the same place as JavaScript counts it.
fn utf16_offsets(text: &str) -> Vec<u32> {
    let (mut offsets, mut units) = (Vec::with_capacity(text.len() + 1), 0);
    for c in text.chars() {
        offsets.extend(std::iter::repeat_n(units, c.len_utf8()));
        units += c.len_utf16() as u32;
    }
    offsets.push(units);
    offsets
}

/// An object that is being written.
struct Json(Vec<u8>);

impl Json {
    fn key(&mut self, key: &str) {
        self.0.push(if self.0.is_empty() { b'{' } else { b',' });
        self.0.extend(format!("\n\"{key}\":").bytes());
    }

    fn array<T>(&mut self, key: &str, items: impl Iterator<Item = T>, push: fn(&mut Vec<u8>, T)) {
        self.key(key);
        self.0.push(b'[');
        for (index, item) in items.enumerate() {
            self.0.extend((index > 0).then_some(b','));
            push(&mut self.0, item);
        }
        self.0.push(b']');
    }

    fn numbers(&mut self, key: &str, numbers: impl Iterator<Item = usize>) {
        self.array(key, numbers, push_number);
    }

    fn strings<'a>(&mut self, key: &str, strings: impl Iterator<Item = &'a String>) {
        self.array(key, strings.map(String::as_str), push_json_string);
    }
}
