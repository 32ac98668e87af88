//! The full and the reduced forest.

use std::collections::VecDeque;

use disambig::RuleNumber;
use gll_core::offset::Offset;
use rustc_hash::FxHashMap;

use super::Frame;
use super::focus::focus;
use crate::diagram::{Diagram, Edge, Node, Shape, Tone, TooLarge};
use crate::model::{Kind, Model, Name, NodeId, Pack, Part, Span};
use crate::text::{head, quoted, slice, tail};

/// The most characters of a token, and of a rule, in a label; and of any text in a tooltip.
const MAX_TOKEN: usize = 20;
const MAX_RULE: usize = 48;
const MAX_TOOLTIP: usize = 200;

type Drawn<T = ()> = Result<T, TooLarge>;

/// Symbol, intermediate and packed nodes.
pub fn full(model: &Model, frame: &Frame<'_>) -> Drawn<Diagram> {
    if model.is_tree { reduced(model, frame) } else { draw(model, frame, Pen::fill_full) }
}

/// Symbol nodes, and packed nodes where there is a choice.
pub fn reduced(model: &Model, frame: &Frame<'_>) -> Drawn<Diagram> {
    draw(model, frame, Pen::fill_reduced)
}

/// A node of the diagram whose children are yet to be drawn.
#[derive(Clone, Copy)]
struct Open {
    drawn: usize,
    part: Part,
    level: usize,
}

struct Pen<'a> {
    model: &'a Model,
    frame: &'a Frame<'a>,
    diagram: Diagram,
    /// By node of the model, and whether it is drawn as its choice.
    drawn: FxHashMap<(NodeId, bool), usize>,
    /// In order of level, so that each node is drawn at its least.
    pending: VecDeque<Open>,
    /// By edge: the field of the node that it leads to.
    fields: Vec<Name>,
    /// The list before the choice at the top, which the picture leaves out.
    stop: Option<NodeId>,
}

fn draw<'a>(
    model: &'a Model,
    frame: &'a Frame<'a>,
    fill: fn(&mut Pen<'a>, Open) -> Drawn,
) -> Drawn<Diagram> {
    let mut pen = Pen {
        model,
        frame,
        diagram: Diagram::new(frame.limit),
        drawn: FxHashMap::default(),
        pending: VecDeque::new(),
        fields: Vec::new(),
        stop: None,
    };
    let top = frame.at.map_or(Part::bare(NodeId::ROOT), |at| focus(model, frame.source, at));
    pen.part(top, 0)?;
    if let Part::Choice(id) = top {
        pen.stop = model.node(id).fork;
        let name = format!("part of {}", model.text(model.node(id).name));
        pen.diagram.nodes[0].lines = vec![name, pen.offsets(&model.choice_span(id))];
        pen.diagram.nodes[0].shape = Shape::Symbol;
        pen.diagram.nodes[0].is_guest = model.node(id).guest.is_some();
    }
    while let Some(open) = pen.pending.pop_front() {
        fill(&mut pen, open)?;
    }
    pen.name_fields();
    Ok(pen.diagram)
}

impl Pen<'_> {
    fn fill_full(&mut self, open: Open) -> Drawn {
        let (Part::Child(id, _) | Part::Choice(id)) = open.part;
        let model = self.model;
        for pack in model.packs_of(id) {
            let packed = self.packed(open.drawn, id, pack)?;
            // As in the literature, a first child stands for the list that holds it alone.
            let left = pack.left.map(|list| match model.packs_of(list) {
                &[Pack { left: None, right: Some(only), field, .. }] => Part::Child(only, field),
                _ => Part::bare(list),
            });
            for part in left.into_iter().chain(pack.last()) {
                self.child(packed, part, open.level)?;
            }
        }
        Ok(())
    }

    fn fill_reduced(&mut self, open: Open) -> Drawn {
        let id = match open.part {
            Part::Child(id, _) => id,
            Part::Choice(id) => return self.readings(open, id),
        };
        let parts = self.model.row(id);
        if let &[Pack { rule: Some(rule), .. }] = self.model.packs_of(id) {
            let lines = self.rule_lines(rule);
            self.diagram.nodes[open.drawn].lines.extend(lines);
        }
        if let [Part::Choice(only)] = parts[..] {
            return self.readings(open, only);
        }
        // Each choice has a node of its own, which takes the colour.
        let tone = &mut self.diagram.nodes[open.drawn].tone;
        if *tone == Tone::Ambiguous {
            *tone = Tone::Plain;
        }
        parts.iter().try_for_each(|&part| self.child(open.drawn, part, open.level))
    }

    fn readings(&mut self, open: Open, choice: NodeId) -> Drawn {
        let model = self.model;
        if model.is_ambiguous(choice) {
            self.diagram.nodes[open.drawn].tone = Tone::Ambiguous;
        }
        for pack in model.packs_of(choice) {
            let packed = self.packed(open.drawn, choice, pack)?;
            for part in model.reading(choice, pack) {
                self.child(packed, part, open.level)?;
            }
        }
        Ok(())
    }

    /// Draws a pack of the node `id` below `parent`.
    fn packed(&mut self, parent: usize, id: NodeId, pack: &Pack) -> Drawn<usize> {
        let tone = if pack.dropped { Tone::Dropped } else { self.tone(id) };
        let drawn = self.diagram.add(Node::new(
            Shape::Packed,
            tone,
            self.diagram.nodes[parent].position,
        ))?;
        let mut edge = Edge::new(parent, drawn, tone);
        if pack.label != Name::EMPTY && self.common_label(id).is_none() {
            edge.lines.push(format!("#{}", self.model.text(pack.label)));
        }
        edge.lines.extend(pack.rule.into_iter().flat_map(|rule| self.rule_lines(rule)));
        edge.names_rule = pack.rule.is_some();
        self.link(edge, Name::EMPTY)?;
        Ok(drawn)
    }

    /// Draws `part` below `parent`, which belongs to a symbol node at `level`.
    fn child(&mut self, parent: usize, part: Part, level: usize) -> Drawn {
        let (level, field) = match part {
            Part::Child(id, field) if self.model.node(id).kind != Kind::Intermediate => {
                (level + 1, field)
            }
            _ => (level, Name::EMPTY),
        };
        let child = self.part(part, level)?;
        let dropped =
            [parent, child].iter().any(|&it| self.diagram.nodes[it].tone == Tone::Dropped);
        self.link(
            Edge::new(parent, child, if dropped { Tone::Dropped } else { Tone::Plain }),
            field,
        )
    }

    fn link(&mut self, edge: Edge, field: Name) -> Drawn {
        self.fields.push(field);
        self.diagram.link(edge)
    }

    /// The diagram's node for `part`, which is added if it is new.
    fn part(&mut self, part: Part, level: usize) -> Drawn<usize> {
        let (Part::Child(id, _) | Part::Choice(id)) = part;
        let is_choice = matches!(part, Part::Choice(_));
        if let Some(&known) = self.drawn.get(&(id, is_choice)) {
            return Ok(known);
        }
        let mut node = if is_choice { self.choice(id) } else { self.node(id) };
        let has_children = self.model.packs_of(id).iter().flat_map(Pack::children).next().is_some();
        node.cut = has_children && (!self.frame.goes_below(level) || self.stop == Some(id));
        let (is_open, is_symbol) =
            (!node.cut && !self.model.node(id).is_leaf(), node.shape == Shape::Symbol);
        let drawn = self.diagram.add(node)?;
        self.drawn.insert((id, is_choice), drawn);
        match (is_open, is_symbol) {
            (true, true) => self.pending.push_back(Open { drawn, part, level }),
            (true, false) => self.pending.push_front(Open { drawn, part, level }),
            (false, _) => {}
        }
        Ok(drawn)
    }

    fn choice(&self, id: NodeId) -> Node {
        let span = self.model.choice_span(id);
        let node = Node::new(Shape::Choice, self.tone(id), middle(&span));
        Node { tooltip: self.tooltip(&span, slice(self.frame.source.text(), &span)), ..node }
    }

    fn node(&self, id: NodeId) -> Node {
        let (model, node) = (self.model, self.model.node(id));
        let (name, offsets) = (head(model.text(node.name), MAX_TOOLTIP), self.offsets(&node.span));
        let read = match &node.guest {
            Some(read) => slice(&model.guest_texts[read.layer], &read.span),
            None => slice(self.frame.source.text(), &node.span),
        };
        let text = if node.detail == Name::EMPTY { read } else { model.text(node.detail) };
        let (shape, title) = match node.kind {
            Kind::Symbol => match self.common_label(id) {
                Some(label) if label != Name::EMPTY => {
                    (Shape::Symbol, format!("{name}#{}", model.text(label)))
                }
                _ => (Shape::Symbol, name),
            },
            Kind::Intermediate => (Shape::Intermediate, text.to_owned()),
            Kind::Token | Kind::Water => {
                (Shape::Leaf, format!("{name} {}", quoted(text, MAX_TOKEN)))
            }
            Kind::Literal => (Shape::Leaf, quoted(text, MAX_TOKEN)),
            Kind::Repair if text.is_empty() => (Shape::Failure, name),
            Kind::Repair => (Shape::Failure, format!("{name} {}", quoted(text, MAX_TOKEN))),
            Kind::Failure | Kind::Site => (Shape::Failure, format!("{name} failed")),
        };
        let mut lines = vec![title, offsets];
        if shape == Shape::Failure && node.kind != Kind::Repair {
            lines.push(head(text, MAX_RULE));
        } else if node.is_guest_root() {
            lines.push("guest".to_owned());
        }
        // A Nez tree may have its children in any order.
        let position = if model.is_tree { 0 } else { middle(&node.extent) };
        let drawn = Node::new(shape, self.tone(id), position);
        Node {
            lines,
            tooltip: self.tooltip(&node.span, if shape == Shape::Failure { text } else { read }),
            is_water: model.is_water(node),
            is_guest: node.guest.is_some(),
            ..drawn
        }
    }

    fn tone(&self, id: NodeId) -> Tone {
        match self.model.node(id).kept {
            true if self.model.is_ambiguous(id) => Tone::Ambiguous,
            true => Tone::Plain,
            false => Tone::Dropped,
        }
    }

    /// The label that all readings of a node have.
    fn common_label(&self, id: NodeId) -> Option<Name> {
        let (first, others) = self.model.packs_of(id).split_first()?;
        others.iter().all(|pack| pack.label == first.label).then_some(first.label)
    }

    fn rule_lines(&self, rule: RuleNumber) -> [String; 2] {
        let rule = &self.model.rules[rule];
        [format!("dropped by {}", tail(&rule.place, MAX_RULE)), head(&rule.text, MAX_RULE)]
    }

    fn offsets(&self, span: &Span) -> String {
        let stored = |at: Offset| self.frame.source.stored_offset(at.index());
        format!("{}..{}", stored(span.start), stored(span.end))
    }

    fn tooltip(&self, span: &Span, text: &str) -> String {
        let place = self.frame.source.text_position(span.start.index());
        format!("{place}  {}", head(text, MAX_TOOLTIP))
    }

    /// Writes a field in its node if every parent gives it that one, and else on the edge.
    fn name_fields(&mut self) {
        let Diagram { nodes, edges, .. } = &mut self.diagram;
        let mut common = vec![None; nodes.len()];
        for (edge, &field) in edges.iter().zip(&self.fields) {
            let agrees = common[edge.to].is_none_or(|known| known == field);
            common[edge.to] = Some(if agrees { field } else { Name::EMPTY });
        }
        for (edge, &field) in edges.iter_mut().zip(&self.fields) {
            if field != Name::EMPTY && common[edge.to] != Some(field) {
                edge.lines.push(format!("{}:", self.model.text(field)));
            }
        }
        for (node, field) in nodes.iter_mut().zip(common) {
            if let Some(field) = field.filter(|&it| it != Name::EMPTY) {
                node.lines[0].insert_str(0, &format!("{}: ", self.model.text(field)));
            }
        }
    }
}

/// Twice the middle of a span.
fn middle(span: &Span) -> u64 {
    u64::from(span.start.0) + u64::from(span.end.0)
}
