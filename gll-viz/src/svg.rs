//! A diagram as an SVG document.

use unicode_width::UnicodeWidthStr;

use crate::diagram::{Diagram, Edge, Node, Shape, Tone};
use crate::layout::{LOOP_WIDTH, Layout, Route, Size, Spot, layout};
use crate::text::{visible, xml};

/// Text is monospaced, so that its width is known without the font: 0.6 of its size a column.
const COLUMN: f64 = 0.61;
const FONTS: &str = "ui-monospace, 'DejaVu Sans Mono', Menlo, Consolas, monospace";
/// The size of a node's first line, and of all other text.
const LARGE: f64 = 13.0;
const SMALL: f64 = 11.0;
const LEADING: f64 = 2.0;
const ARROW: f64 = 6.0;
/// How far the second border of a guest's node lies inside the first.
const INSET: f64 = 2.5;

pub fn write(diagram: &Diagram, title: &str) -> String {
    let nodes: Vec<_> = diagram.nodes.iter().map(node_size).collect();
    let labels: Vec<_> = diagram.edges.iter().map(|edge| text_size(&edge.lines, SMALL)).collect();
    let layout = layout(diagram, &nodes, &labels);
    let (width, height) = (layout.size.0.ceil(), layout.size.1.ceil());
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\" text-anchor=\"middle\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n",
        xml(title)
    );
    // Grey edges lie below the others, and labels above them all.
    let mut edges: Vec<_> = diagram.edges.iter().zip(&layout.routes).collect();
    edges.sort_by_key(|(edge, _)| edge.tone != Tone::Dropped);
    out.extend(edges.iter().map(|(it, route)| edge(it, route, &layout, diagram.points_up)));
    out.extend(edges.iter().filter_map(|(it, route)| label(it, route, &layout)));
    out.extend(diagram.nodes.iter().zip(&layout.nodes).map(|(it, spot)| node(it, spot)));
    out + "</svg>\n"
}

fn font_sizes(first: f64) -> impl Iterator<Item = f64> {
    std::iter::once(first).chain(std::iter::repeat(SMALL))
}

fn text_size(lines: &[String], first: f64) -> Size {
    lines.iter().zip(font_sizes(first)).fold((0.0, 0.0), |(width, height), (line, size)| {
        (f64::max(width, visible(line).width() as f64 * size * COLUMN), height + size + LEADING)
    })
}

fn node_size(node: &Node) -> Size {
    let (width, height) = text_size(&node.lines, LARGE);
    match node.shape {
        Shape::Packed => (11.0, 11.0),
        Shape::Choice => (18.0, 18.0),
        _ if node.is_guest => (width + 14.0 + 2.0 * INSET, height + 8.0 + 2.0 * INSET),
        _ => (width + 14.0, height + 8.0),
    }
}

/// Lines of text around the point `(x, y)`.
fn text(lines: &[String], first: f64, (x, y): (f64, f64), color: &str) -> String {
    let mut bottom = y - text_size(lines, first).1 / 2.0;
    let lines = lines.iter().zip(font_sizes(first)).map(|(line, size)| {
        bottom += size + LEADING;
        format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{size}\" fill=\"{color}\" \
             xml:space=\"preserve\">{}</text>",
            bottom - 0.27 * size,
            xml(line)
        )
    });
    lines.collect()
}

fn node(node: &Node, &Spot { x, y, width, height, .. }: &Spot) -> String {
    let (colors, half) = (node.colors(), width / 2.0);
    let (left, top) = (x - half, y - height / 2.0);
    let rectangle = |inset: f64| {
        let radius = if node.shape == Shape::Intermediate { 0.0 } else { 9.0 - inset };
        format!(
            "rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{}\" rx=\"{radius}\"",
            left + inset,
            top + inset,
            width - 2.0 * inset,
            height - 2.0 * inset
        )
    };
    let figure = match node.shape {
        Shape::Symbol | Shape::Leaf | Shape::Failure | Shape::Intermediate => rectangle(0.0),
        Shape::Packed => format!("circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{half}\""),
        Shape::Choice => {
            format!("path d=\"M{x:.1} {top:.1}l{half} {half} -{half} {half} -{half} -{half}z\"")
        }
    };
    let tooltip = match node.tooltip.as_str() {
        "" => String::new(),
        tooltip => format!("<title>{}</title>", xml(tooltip)),
    };
    let (fill, stroke, dashes) = (colors.fill, colors.stroke, dashes(node.cut));
    let figures = std::iter::once(figure).chain(node.is_guest.then(|| rectangle(INSET)));
    let figures: String =
        figures.map(|it| format!("<{it} fill=\"{fill}\" stroke=\"{stroke}\"{dashes}/>")).collect();
    format!("<g>{tooltip}{figures}{}</g>\n", text(&node.lines, LARGE, (x, y), colors.text))
}

fn dashes(dashed: bool) -> &'static str {
    if dashed { " stroke-dasharray=\"4 3\"" } else { "" }
}

fn edge(edge: &Edge, route: &Route, layout: &Layout, points_up: bool) -> String {
    let (from, to) = (layout.nodes[edge.from], layout.nodes[edge.to]);
    let (path, tip, direction) = if edge.from == edge.to {
        let (x, reach) = (from.x + from.width / 2.0, LOOP_WIDTH);
        let path = format!("M{x:.1} {:.1}c{reach} -12 {reach} 24 {ARROW} 14", from.y - 7.0);
        (path, (x, from.y + 6.0), (-0.97, -0.24))
    } else {
        // An edge that closes a cycle keeps to one side of those that come down.
        let aside = |spot: Spot| Spot { x: spot.x + spot.width / 3.0, ..spot };
        let (upper, lower) = if route.reversed { (aside(to), aside(from)) } else { (from, to) };
        // Each row is passed straight down, so that no edge runs through a node.
        let mut points = vec![(upper.x, upper.y + upper.height / 2.0)];
        points.push((upper.x, upper.y + upper.row_height / 2.0));
        for bend in &route.bends {
            points.extend([-0.5, 0.5].map(|side| (bend.x, bend.y + side * bend.row_height)));
        }
        points.push((lower.x, lower.y - lower.row_height / 2.0));
        points.push((lower.x, lower.y - lower.height / 2.0));
        if route.reversed != points_up {
            points.reverse();
        }
        curve(&points)
    };
    let (color, (dx, dy)) = (edge.colors().stroke, (direction.0 * ARROW, direction.1 * ARROW));
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{color}\"{}/>\
         <path d=\"M{:.1} {:.1}l{:.1} {:.1} {:.1} {:.1}z\" fill=\"{color}\"/>\n",
        dashes(edge.tone == Tone::Dropped),
        tip.0,
        tip.1,
        -dx - 0.45 * dy,
        -dy + 0.45 * dx,
        0.9 * dy,
        -0.9 * dx,
    )
}

/// A path through `points`, which are in pairs one above the other, and the tip and direction of
/// its arrow.
fn curve(points: &[(f64, f64)]) -> (String, (f64, f64), (f64, f64)) {
    let tip = points[points.len() - 1];
    let down = (tip.1 - points[0].1).signum();
    let mut path = format!("M{:.1} {:.1}", points[0].0, points[0].1);
    for (index, gap) in points[1..].chunks_exact(2).enumerate() {
        let ((x0, y0), (x1, mut y1)) = (gap[0], gap[1]);
        if 2 * index + 4 == points.len() && (tip.1 - y1).abs() < ARROW {
            y1 = tip.1 - down * ARROW;
        }
        let middle = f64::midpoint(y0, y1);
        path += &format!("V{y0:.1}C{x0:.1} {middle:.1} {x1:.1} {middle:.1} {x1:.1} {y1:.1}");
    }
    (path + &format!("V{:.1}", tip.1 - down * ARROW), tip, (0.0, down))
}

fn label(edge: &Edge, route: &Route, layout: &Layout) -> Option<String> {
    edge.lines.first()?;
    let ((width, height), colors) = (text_size(&edge.lines, SMALL), edge.colors());
    let node = layout.nodes[edge.from];
    let beside_loop = (node.x + node.width / 2.0 + LOOP_WIDTH + width / 2.0, node.y);
    let (x, y) = route.bends.first().map_or(beside_loop, |bend| (bend.x, bend.y));
    Some(format!(
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{width:.1}\" height=\"{height}\" fill=\"{}\"/>{}\n",
        x - width / 2.0,
        y - height / 2.0,
        colors.fill,
        text(&edge.lines, SMALL, (x, y), colors.text)
    ))
}
