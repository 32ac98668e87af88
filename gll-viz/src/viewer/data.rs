//! What the viewer's script is given: the `Data` of `forest.js`.

use gll_core::offset::Offset;
use gll_islands::Diagnostic;
use gll_lexer::{Id, IdVec};
use serde::Serialize;

use crate::draw::Frame;
use crate::model::{Model, Node, Pack, Read};
use crate::text::text_span;

/// Nodes and packs are stored by column, which keeps the page small and quick to open.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Data<'a> {
    text: &'a str,
    guest_texts: &'a [String],
    names: &'a [String],
    rules: Vec<Rule<'a>>,
    messages: Vec<Message<'a>>,
    at: Option<u32>,
    depth: Option<usize>,
    is_stack: bool,

    kind: Vec<u32>,
    name: Vec<u32>,
    detail: Vec<u32>,
    from: Vec<u32>,
    to: Vec<u32>,
    start: Vec<u32>,
    end: Vec<u32>,
    first_pack: Vec<u32>,
    pack_count: Vec<u32>,
    fork: Vec<u32>,
    kept: Vec<u32>,
    /// These are empty if there is no guest.
    guest: Vec<u32>,
    read_start: Vec<u32>,
    read_end: Vec<u32>,
    /// These list nodes.
    guest_roots: Vec<u32>,
    water: Vec<u32>,

    left: Vec<u32>,
    right: Vec<u32>,
    field: Vec<u32>,
    label: Vec<u32>,
    rule: Vec<u32>,
    dropped: Vec<u32>,
}

#[derive(Serialize)]
struct Rule<'a> {
    place: &'a str,
    text: &'a str,
    fired: bool,
}

#[derive(Serialize)]
struct Message<'a> {
    start: u32,
    end: u32,
    text: &'a str,
    notes: Vec<&'a str>,
}

impl<'a> Data<'a> {
    pub fn new(
        model: &'a Model,
        frame: &Frame<'a>,
        messages: &'a [Diagnostic],
        is_stack: bool,
    ) -> Data<'a> {
        let text = frame.source.text();
        let units = utf16_offsets(text);
        let offset = |at: Offset| units[at.index()];
        let guest_units: IdVec<_, _> =
            model.guest_texts.iter().map(|it| utf16_offsets(it)).collect();
        let guest_offset = |read: &Read, at: Offset| guest_units[read.layer][at.index()];

        let nodes = |field: &dyn Fn(&Node) -> u32| model.nodes.iter().map(field).collect();
        let packs = |field: &dyn Fn(&Pack) -> u32| model.packs.iter().map(field).collect();
        let reads = |field: &dyn Fn(&Read) -> u32| match model.guest_texts.is_empty() {
            true => Vec::new(),
            false => nodes(&|node| node.guest.as_ref().map_or(0, field)),
        };
        let those = |test: &dyn Fn(&Node) -> bool| {
            model.nodes.pairs().filter(|it| test(it.1)).map(|it| number(it.0)).collect()
        };
        let rules = model.rules.iter();
        let messages = messages.iter().map(|message| {
            let span = text_span(frame.source, message);
            let notes = message.notes().chain(message.help()).collect();
            Message {
                start: offset(span.start),
                end: offset(span.end),
                text: message.message(),
                notes,
            }
        });
        Data {
            text,
            guest_texts: model.guest_texts.as_slice(),
            names: model.names.as_slice(),
            rules: rules
                .map(|it| Rule { place: &it.place, text: &it.text, fired: it.fired })
                .collect(),
            messages: messages.collect(),
            at: frame.at.map(offset),
            depth: frame.depth,
            is_stack,
            kind: nodes(&|node| node.kind as u32),
            name: nodes(&|node| number(node.name)),
            detail: nodes(&|node| number(node.detail)),
            from: nodes(&|node| offset(node.extent.start)),
            to: nodes(&|node| offset(node.extent.end)),
            start: nodes(&|node| offset(node.span.start)),
            end: nodes(&|node| offset(node.span.end)),
            first_pack: nodes(&|node| number(node.packs.start)),
            pack_count: nodes(&|node| number(node.packs.end) - number(node.packs.start)),
            fork: nodes(&|node| optional(node.fork)),
            kept: nodes(&|node| node.kept.into()),
            guest: reads(&|read| number(read.layer)),
            read_start: reads(&|read| guest_offset(read, read.span.start)),
            read_end: reads(&|read| guest_offset(read, read.span.end)),
            guest_roots: those(&Node::is_guest_root),
            water: those(&|node| !is_stack && model.is_water(node)),
            left: packs(&|pack| optional(pack.left)),
            right: packs(&|pack| optional(pack.right)),
            field: packs(&|pack| number(pack.field)),
            label: packs(&|pack| number(pack.label)),
            rule: packs(&|pack| optional(pack.rule)),
            dropped: packs(&|pack| pack.dropped.into()),
        }
    }
}

fn number(id: impl Id) -> u32 {
    id.index() as u32
}

/// An id as the viewer has it where there may be none: counted from 1.
fn optional(id: Option<impl Id>) -> u32 {
    id.map_or(0, |id| number(id) + 1)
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
