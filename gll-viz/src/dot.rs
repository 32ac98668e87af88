//! A diagram in Graphviz's language.

use dot_writer::{Attributes, DotWriter, Scope};

use crate::diagram::{Diagram, Edge, Node, Shape, Tone};
use crate::text::visible;

const FONT: &str = "Helvetica";

pub fn write(diagram: &Diagram) -> String {
    let mut bytes = Vec::new();
    {
        let mut writer = DotWriter::from(&mut bytes);
        let mut graph = writer.digraph();
        graph.graph_attributes().set("ordering", "out", false).set("ranksep", "0.3", false);
        graph.node_attributes().set_font(FONT).set_font_size(11.0).set("height", "0.3", false);
        graph.edge_attributes().set_font(FONT).set_font_size(10.0).set_arrow_size(0.6);
        if diagram.points_up {
            graph.graph_attributes().set("rankdir", "BT", false);
        }
        diagram.nodes.iter().enumerate().for_each(|(id, it)| node(&mut graph, id, it));
        diagram.edges.iter().for_each(|it| edge(&mut graph, it, diagram.points_up));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn node(graph: &mut Scope<'_, '_>, id: usize, node: &Node) {
    let (shape, style, size) = match node.shape {
        Shape::Symbol | Shape::Leaf | Shape::Failure => ("box", "rounded,filled", None),
        Shape::Intermediate => ("box", "filled", None),
        Shape::Packed => ("circle", "filled", Some("0.14")),
        Shape::Choice => ("diamond", "filled", Some("0.25")),
    };
    let style = if node.cut { format!("{style},dashed") } else { style.to_owned() };
    let colors = node.colors();
    let mut out = graph.node_named(format!("n{id}"));
    out.set_label(&label(&node.lines)).set("shape", shape, false).set("style", &style, true);
    if let Some(size) = size {
        out.set("width", size, false).set("height", size, false);
    }
    out.set("color", colors.stroke, true).set("fillcolor", colors.fill, true);
    if node.tone == Tone::Dropped || node.shape == Shape::Failure {
        out.set("fontcolor", colors.text, true);
    }
    if node.is_guest {
        out.set("peripheries", "2", false);
    }
}

fn edge(graph: &mut Scope<'_, '_>, edge: &Edge, points_up: bool) {
    let (from, to) = if points_up { (edge.to, edge.from) } else { (edge.from, edge.to) };
    let colors = edge.colors();
    let mut out = graph.edge(format!("n{from}"), format!("n{to}")).attributes();
    if !edge.lines.is_empty() {
        out.set_label(&label(&edge.lines)).set("fontcolor", colors.text, true);
    }
    if edge.tone != Tone::Plain {
        out.set("color", colors.stroke, true);
    }
    if edge.tone == Tone::Dropped {
        out.set("style", "dashed", false);
    }
}

/// dot-writer escapes nothing, and Graphviz reads both backslashes and entities in a label.
fn label(lines: &[String]) -> String {
    let escape = |line: &String| {
        visible(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    lines.iter().map(escape).collect::<Vec<_>>().join("\\n")
}
