//! Runs the guests of a settled tree, and puts their trees in.
//!
//! The engine marks each `<parse>` and `<as>` with a wrapper node. This module copies the tree
//! without them. At a `<parse>` it parses the wrapped text and goes on copying from the guest's
//! tree, which may have guests of its own; a stack of [`Frame`]s stands in for recursion.

use std::sync::Arc;

use gll_core::limits::Budget;
use gll_core::repair::SKIPPED;
use gll_core::tree::{self as raw, Role, Shape};
use gll_lexer::Source;

use super::input::{Input, span};
use crate::backend::Outcome;
use crate::parse::parser::{Parser, is_wrapper};
use crate::report::{Diagnostic, DiagnosticKind};
use crate::tree::{Guest, GuestId, GuestTexts, Tree, room};

/// A tree that is being copied: the file's, or a guest's.
struct Frame<'a> {
    tree: raw::Tree,
    input: Input<'a>,
    /// Where its text starts in [`GuestTexts::text`], unless its nodes read as the file does.
    stored_at: Option<usize>,
    guest: Option<GuestId>,
    /// The next node to copy.
    next: usize,
    open: Vec<Open>,
    /// The field that the `<parse>` has, and the root takes over.
    field: Option<Arc<str>>,
}

/// A node of a frame's tree whose children are being copied.
struct Open {
    /// The index that follows its subtree.
    after: usize,
    /// For a wrapper, the field that its children take over.
    field: Option<Arc<str>>,
    copied: bool,
}

impl Frame<'_> {
    /// The first wrapper among the nodes that are left, or else their end.
    fn next_wrapper(&self) -> usize {
        let rest = self.tree.nodes[self.next..].iter();
        self.next + rest.take_while(|node| !is_wrapper(self.tree.shape(node.shape))).count()
    }

    fn memory(&self) -> usize {
        self.input.memory() + room(&self.tree.nodes)
    }
}

struct Splicer<'a> {
    parser: &'a Parser,
    budget: &'a mut Budget,
    diagnostics: &'a mut Vec<Diagnostic>,
    out: raw::Tree,
    texts: GuestTexts,
    /// The nodes of `out` whose size is not known yet.
    unfinished: Vec<usize>,
    /// The offset in the file before which no further node may start.
    reached: u32,
    /// The bytes that the guests' frames hold.
    frames_memory: usize,
    /// The bytes of [`GuestTexts::guests`].
    maps_memory: usize,
}

/// The user's tree for `host`. A guest that fails adds to `diagnostics` and leaves the host's
/// nodes; only a limit leaves no tree.
pub(crate) fn splice(
    parser: &Parser,
    source: &Source,
    host: raw::Tree,
    budget: &mut Budget,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Tree, Diagnostic> {
    if !host.nodes.iter().any(|node| is_wrapper(host.shape(node.shape))) {
        return Ok(parser.tree(source, host, GuestTexts::default()));
    }
    let out = raw::Tree {
        nodes: Vec::with_capacity(host.nodes.len()),
        shapes: host.shapes.clone(),
        water: host.water.clone(),
        ..raw::Tree::default()
    };
    let mut splicer = Splicer {
        parser,
        budget,
        diagnostics,
        out,
        texts: GuestTexts::default(),
        unfinished: Vec::new(),
        reached: 0,
        frames_memory: 0,
        maps_memory: 0,
    };
    splicer.copy_all(Frame {
        tree: host,
        input: Input::file(parser, source),
        stored_at: None,
        guest: None,
        next: 0,
        open: Vec::new(),
        field: None,
    })?;
    splicer.out.water.sort_unstable();
    Ok(parser.tree(source, splicer.out, splicer.texts))
}

/// Whether recovery has skipped text under a wrapper, or supplied all that it has. A guest would
/// only report that error again.
fn is_damaged(tree: &raw::Tree, wrapper: usize) -> bool {
    let nodes = &tree.nodes[wrapper..][..tree.nodes[wrapper].size as usize];
    let is_empty = nodes[0].start == nodes[0].end;
    let mut shapes = nodes.iter().map(|node| tree.shape(node.shape));
    !tree.own_shapes.is_empty()
        && shapes
            .any(|it| &*it.kind == SKIPPED && it.role == Role::Token || is_empty && it.is_missing)
}

impl<'a> Splicer<'a> {
    fn copy_all(&mut self, file: Frame<'a>) -> Result<(), Diagnostic> {
        let is_plain = file.tree.own_shapes.is_empty();
        let (mut next_wrapper, mut frames) = (file.next_wrapper(), vec![file]);
        while let (depth, Some(frame)) = (frames.len(), frames.last_mut()) {
            let is_file = is_plain && depth == 1;
            if is_file && next_wrapper < frame.next {
                next_wrapper = frame.next_wrapper();
            }
            while let Some(open) = frame.open.pop_if(|open| open.after == frame.next) {
                if open.copied {
                    self.finish_node();
                }
            }
            let Some(&node) = frame.tree.nodes.get(frame.next) else {
                self.frames_memory = self.frames_memory.saturating_sub(frame.memory());
                frames.pop();
                continue;
            };
            let shape = frame.tree.shape(node.shape);
            let after = frame.next + node.size as usize;
            let handed_down = frame.open.last().map_or(&frame.field, |open| &open.field);
            if is_wrapper(shape) {
                let field = shape.field.as_ref().or(handed_down.as_ref()).cloned();
                if let Role::Guest(number) = shape.role
                    && !is_damaged(&frame.tree, frame.next)
                    && let Some(guest) = self.run_guest(frame, number, &field)?
                {
                    frame.next = after;
                    self.frames_memory += guest.memory();
                    frames.push(guest);
                    continue;
                }
                frame.open.push(Open { after, field, copied: false });
            } else if is_file && handed_down.is_none() && after <= next_wrapper {
                // Most of a host has no guest in it, and stays as it is.
                self.out.nodes.extend_from_slice(&frame.tree.nodes[frame.next..after]);
                (frame.next, self.reached) = (after, node.end);
                continue;
            } else {
                self.start_node(frame, node, handed_down.as_ref());
                frame.open.push(Open { after, field: None, copied: true });
            }
            frame.next += 1;
        }
        Ok(())
    }

    fn start_node(&mut self, frame: &Frame<'_>, node: raw::Node, field: Option<&Arc<str>>) {
        let shape = frame.tree.shape(node.shape);
        let foreseen = Arc::ptr_eq(&frame.tree.shapes, &self.out.shapes)
            && node.shape < self.out.shapes.next_id();
        let shape = match field.filter(|_| shape.field.is_none()) {
            None if foreseen => node.shape,
            None => self.out.add_shape(shape.clone()),
            field => self.out.add_shape(Shape { field: field.cloned(), ..shape.clone() }),
        };
        // Several nodes may lie in the text of one `<as>`, and an empty one between two segments.
        // Clamping keeps each inside its parent and after its siblings.
        let mut limit = u32::MAX;
        if let Some(&parent) = self.unfinished.last() {
            let parent = self.out.nodes[parent];
            limit = parent.end;
            if self.out.shape(parent.shape).role == Role::Amb {
                self.reached = parent.start;
            }
        }
        let place = frame.input.map.span(span(node));
        let start = (place.start as u32).max(self.reached).min(limit);
        let end = (place.end as u32).clamp(start, limit);
        self.reached = start;
        let index = self.out.nodes.len();
        if let Some(base) = frame.stored_at {
            let text = base + node.start as usize..base + node.end as usize;
            self.texts.spans.push((index as u32, text));
        }
        self.unfinished.push(index);
        self.out.nodes.push(raw::Node { shape, start, end, size: 1 });
    }

    fn finish_node(&mut self) {
        if let Some(index) = self.unfinished.pop() {
            self.out.nodes[index].size = (self.out.nodes.len() - index) as u32;
            self.reached = self.out.nodes[index].end;
        }
    }

    /// Parses the text of the `<parse>` that is next in `host`. `None` if the guest fails.
    fn run_guest(
        &mut self,
        host: &Frame<'a>,
        number: u32,
        field: &Option<Arc<str>>,
    ) -> Result<Option<Frame<'a>>, Diagnostic> {
        let (input, parser) = (host.input.guest(&host.tree, host.next), self.parser);
        let held = self.frames_memory
            + self.maps_memory
            + room(&self.out.nodes)
            + room(&self.texts.spans)
            + self.texts.text.capacity();
        let outcome = input.run(self.budget, held, |budget| {
            input.report(|it| it.trace(number as usize + 1, budget))?;
            let samples = parser.handling().samples();
            match parser.backend().parse(&input.text, Some(number), samples, budget) {
                Outcome::Stopped(stopped) => Err(stopped),
                outcome => Ok(outcome),
            }
        })?;
        let Some(tree) = input.report(|it| it.outcome(outcome, self.diagnostics)) else {
            // Going through the trees of an ambiguous guest may reach a limit too.
            let is_limit = |it: &mut Diagnostic| matches!(it.kind(), DiagnosticKind::Limit(_));
            return self.diagnostics.pop_if(is_limit).map_or(Ok(None), Err);
        };
        for &(start, end) in &tree.water {
            let water = input.map.span(start as usize..end as usize);
            self.out.water.push((water.start as u32, water.end as u32));
        }
        let stored_at = (!input.map.is_verbatim()).then_some(self.texts.text.len());
        if stored_at.is_some() {
            self.texts.text.push_str(&input.text);
        }
        let guest = Some(self.texts.guests.push(Guest {
            root: self.out.nodes.len() as u32,
            host: host.guest,
            depth: host.guest.map_or(0, |host| self.texts.guests[host].depth + 1),
            map: input.map.clone(),
            stored_at,
        }));
        self.maps_memory += size_of::<Guest>() + input.map.memory();
        Ok(Some(Frame {
            tree,
            input,
            stored_at,
            guest,
            next: 0,
            open: Vec::new(),
            field: field.clone(),
        }))
    }
}
