//! The graph-structured stack.

use std::collections::VecDeque;

use gll_core::offset::Offset;
use gll_islands::internal::LayerId;
use rustc_hash::FxHashMap;

use super::Frame;
use crate::diagram::{Diagram, Edge, Node, Shape, Tone, TooLarge};
use crate::stack::{CallId, Stack};
use crate::text::{head, quoted};

/// All calls from the bottom on; or, at a place, the last calls up to there and their callers.
pub fn stack(stack: &Stack<'_>, frame: &Frame<'_>) -> Result<Diagram, TooLarge> {
    let calls = &stack.calls;
    let next =
        |id: CallId| if frame.at.is_some() { &calls[id].callers } else { &calls[id].callees };
    let first: Vec<CallId> = frame.at.map_or(vec![CallId::BOTTOM], |place| {
        let starts = || calls.iter().skip(1).map(|call| call.place.start);
        let at =
            starts().filter(|&at| at <= place).max().or(starts().min()).unwrap_or(Offset::START);
        calls.ids().filter(|&id| calls[id].place.start == at).collect()
    });
    let mut levels: FxHashMap<CallId, usize> = first.iter().map(|&id| (id, 0)).collect();
    let mut pending = VecDeque::from(first);
    while let Some(id) = pending.pop_front().filter(|id| frame.goes_below(levels[id])) {
        let level = levels[&id] + 1;
        for &(other, _) in next(id) {
            levels.entry(other).or_insert_with(|| {
                pending.push_back(other);
                level
            });
        }
    }
    let mut shown: Vec<CallId> = levels.into_keys().collect();
    shown.sort_unstable();
    let drawn = |id: CallId| shown.binary_search(&id).ok();

    let mut diagram = Diagram::new(frame.limit);
    diagram.points_up = true;
    for &id in &shown {
        let cut = next(id).iter().any(|it| drawn(it.0).is_none());
        diagram.add(Node { cut, ..node(stack, id, frame) })?;
    }
    for (from, &id) in shown.iter().enumerate() {
        let callees = calls[id].callees.iter();
        let mut callees: Vec<_> =
            callees.filter_map(|&(it, slot)| Some((drawn(it)?, slot))).collect();
        callees.sort_unstable();
        // Edges between the same two calls are drawn as one, with a line for each slot.
        for group in callees.chunk_by(|a, b| a.0 == b.0) {
            let slots = group.iter().map(|it| stack.returns[it.1].clone());
            let mut lines: Vec<_> = slots.filter(|slot| !slot.is_empty()).collect();
            lines.dedup();
            diagram.link(Edge { lines, ..Edge::new(from, group[0].0, Tone::Plain) })?;
        }
    }
    Ok(diagram)
}

fn node(stack: &Stack<'_>, id: CallId, frame: &Frame<'_>) -> Node {
    let (source, call) = (frame.source, &stack.calls[id]);
    let mut node = Node::new(Shape::Symbol, Tone::Plain, call.place.start.0.into());
    node.is_guest = call.layer != LayerId::FILE;
    node.lines.push(head(&call.name, 200));
    if id != CallId::BOTTOM {
        let at = call.place.start.index();
        node.lines.push(format!(
            "at {} {}",
            source.stored_offset(at),
            quoted(stack.word(call), 12)
        ));
        node.tooltip = source.text_position(at).to_string();
    }
    node
}
