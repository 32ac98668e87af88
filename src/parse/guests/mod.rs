//! Runs the guests of a settled tree, and puts their trees in.
//!
//! The engine marks each `<parse>` and `<as>` with a wrapper node. This module copies the tree
//! without them. At a `<parse>` it parses the wrapped text and goes on copying from the guest's
//! tree, which may have guests of its own; a stack of [`Frame`]s stands in for recursion.

mod text;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use gll_core::limits::{Budget, Limit, Phase, Stop, Stopped};
use gll_core::tree::{self as raw, Role, Shape};
use gll_lexer::Source;

use self::text::{Map, room};
use super::parser::{Parser, is_wrapper};
use crate::backend::Outcome;
use crate::report::{Diagnostic, DiagnosticKind, Reporter};
use crate::tree::{GuestTexts, Tree};

/// A tree that is being copied: the file's, or a guest's.
struct Frame<'a> {
    tree: raw::Tree,
    text: Cow<'a, str>,
    map: Map,
    /// Where `text` starts in [`GuestTexts::text`], unless its nodes read as the file does.
    stored_at: Option<usize>,
    /// The next node to copy.
    next: usize,
    open: Vec<Open>,
    /// The field that the `<parse>` has, and the root takes over.
    field: Option<Arc<str>>,
    /// How many guests, from the file down to this one, read no less than their host.
    stalls: u64,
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
    fn memory(&self) -> usize {
        self.text.len() + self.map.memory() + room(&self.tree.nodes)
    }
}

struct Splicer<'a> {
    parser: &'a Parser,
    source: &'a Source,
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
        source,
        budget,
        diagnostics,
        out,
        texts: GuestTexts::default(),
        unfinished: Vec::new(),
        reached: 0,
        frames_memory: 0,
    };
    splicer.copy_all(Frame {
        tree: host,
        text: Cow::Borrowed(source.text()),
        map: Map::identity(source.text().len()),
        stored_at: None,
        next: 0,
        open: Vec::new(),
        field: None,
        stalls: 0,
    })?;
    splicer.out.water.sort_unstable();
    Ok(parser.tree(source, splicer.out, splicer.texts))
}

fn span(node: raw::Node) -> Range<usize> {
    node.start as usize..node.end as usize
}

impl<'a> Splicer<'a> {
    fn copy_all(&mut self, file: Frame<'a>) -> Result<(), Diagnostic> {
        let mut frames = vec![file];
        while let Some(frame) = frames.last_mut() {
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
                    && let Some(guest) = self.run_guest(frame, number, &field)?
                {
                    frame.next = after;
                    self.frames_memory += guest.memory();
                    frames.push(guest);
                    continue;
                }
                frame.open.push(Open { after, field, copied: false });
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
        let place = frame.map.span(span(node));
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
        host: &Frame<'_>,
        number: u32,
        field: &Option<Arc<str>>,
    ) -> Result<Option<Frame<'a>>, Diagnostic> {
        let (text, map) = self.read(host);
        let (parser, source) = (self.parser, self.source);
        let reporter =
            Reporter { text: &text, map: &|span| map.span(span), ..parser.reporter(source) };
        // Text that shrinks at each level runs out; any other could be handed on for ever.
        let stalls = host.stalls + u64::from(text.len() >= host.text.len());
        let max = parser.limit(Limit::Nesting);
        if stalls > max {
            let message =
                format!("guests nest more than {max} deep, and their text gets no shorter");
            return Err(reporter.at(DiagnosticKind::Limit(Limit::Nesting), message, 0..text.len()));
        }
        reporter.trace(number as usize + 1, self.budget).map_err(|it| reporter.stopped(&it))?;
        let outcome = match self.charge(host.tree.nodes[host.next].size, text.len(), &map) {
            Ok(held) => {
                let max = self.budget.limits.get(Limit::Memory);
                self.budget.limits.set(Limit::Memory, max - held as u64);
                let outcome = parser.backend().parse(
                    &text,
                    Some(number),
                    parser.handling().samples(),
                    self.budget,
                );
                self.budget.limits.set(Limit::Memory, max);
                outcome
            }
            Err(stop) => Outcome::Stopped(Stopped::during(Phase::Parsing, stop)),
        };
        if let Outcome::Stopped(stopped) = &outcome {
            return Err(reporter.stopped(stopped));
        }
        let Some(tree) = reporter.outcome(outcome, self.diagnostics) else { return Ok(None) };
        for &(start, end) in &tree.water {
            let water = map.span(start as usize..end as usize);
            self.out.water.push((water.start as u32, water.end as u32));
        }
        let stored_at = (!map.is_verbatim()).then_some(self.texts.text.len());
        if stored_at.is_some() {
            self.texts.text.push_str(&text);
        }
        let (text, field) = (Cow::Owned(text), field.clone());
        Ok(Some(Frame { tree, text, map, stored_at, next: 0, open: Vec::new(), field, stalls }))
    }

    /// Pays for gathering so many bytes from so many nodes, and returns the memory that is held.
    fn charge(&mut self, nodes: u32, bytes: usize, map: &Map) -> Result<usize, Stop> {
        if bytes as u64 > self.parser.limit(Limit::Input) {
            return Err(Stop::Limit(Limit::Input));
        }
        let memory = self.frames_memory
            + room(&self.out.nodes)
            + room(&self.texts.spans)
            + self.texts.text.capacity()
            + map.memory()
            + bytes;
        self.budget.spend(u64::from(nodes) + bytes as u64, memory).map(|()| memory)
    }

    /// The tokens of the `<parse>` that is next in `host`, with each `<as>` replaced.
    fn read(&self, host: &Frame<'_>) -> (String, Map) {
        let wrapper = host.tree.nodes[host.next];
        let (mut text, mut map) = (String::new(), Map::new(host.map.span(span(wrapper)).start));
        let (mut index, mut reached) = (host.next + 1, 0);
        let max = self.parser.limit(Limit::Input);
        while index < host.next + wrapper.size as usize && text.len() as u64 <= max {
            let node = host.tree.nodes[index];
            index += match host.tree.shape(node.shape).role {
                // The later readings of an `Amb` go over the same text again.
                _ if node.start < reached && node.end <= reached && node.start < node.end => {
                    node.size
                }
                Role::As(site) => {
                    let replacement = self.parser.backend().as_text(site);
                    text.push_str(replacement);
                    map.push(replacement.len(), host.map.span(span(node)), false);
                    reached = node.end;
                    node.size
                }
                Role::Token | Role::Literal => {
                    text.push_str(&host.text[span(node)]);
                    map.push_from(&host.map, span(node));
                    reached = node.end;
                    node.size
                }
                _ => 1,
            } as usize;
        }
        (text, map)
    }
}
