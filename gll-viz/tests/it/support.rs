//! Small parsers, and pictures as text.

use std::collections::BTreeMap;

use gll_islands::{Builder, Parse, Parser, Source};
use gll_viz::{Picture, View};

pub const VIEWS: [View; 4] = [View::Full, View::Reduced, View::Pruned, View::Gss];

pub fn builder(grammar: &str, rules: &str) -> Builder {
    let tokens = "lexical syntax Digit ::= [0-9]  Any ::= [^;]+  layout syntax Space ::= [ \\n]+";
    let grammar = format!("context-free syntax {grammar} {tokens}");
    Parser::builder().grammar(grammar.as_str()).rules(Source::new("some/my.rules", rules))
}

pub fn parse(grammar: &str, rules: &str, input: &str) -> Parse {
    builder(grammar, rules).build().unwrap().parse(input)
}

/// A picture as text. A node is `{label}` if it is grey, and ends in `!` if it is ambiguous and in
/// `…` if it is cut and in `»` if it is a guest's; `o` is a packed node and `<>` a choice. Its children follow its first mention.
pub fn sketch(picture: Picture<'_>) -> String {
    let dot = picture.to_dot().unwrap();
    let label = |line: &str| {
        let label = line.split_once("label=\"").map_or("", |it| it.1);
        let label = label.split("\", shape").next().unwrap().split("\", fontcolor").next().unwrap();
        label.replace("\\n", " ").replace("\\\"", "'")
    };
    let (mut nodes, mut edges) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
    for line in dot.lines() {
        match line.trim_end_matches(';').split_whitespace().collect::<Vec<_>>()[..] {
            [from, "->", to, ..] => edges.entry(from).or_default().push((to, label(line))),
            [id, ..] if line.contains("shape=") => {
                let mark = |sign, what| if line.contains(what) { sign } else { "" };
                let text = label(line) + mark("o", "shape=circle") + mark("<>", "shape=diamond");
                let text = if line.contains("#f4f4f4") { format!("{{{text}}}") } else { text };
                nodes.insert(
                    id,
                    text + mark("!", "#ffe7c2") + mark("…", "dashed") + mark("»", "peripheries=2"),
                );
            }
            _ => {}
        }
    }
    let (mut out, mut pending) = (String::from("\n"), vec![("n0", String::new(), 0)]);
    while let Some((id, edge, depth)) = pending.pop() {
        let edge = if edge.is_empty() { edge } else { format!("({edge}) ") };
        out += &format!("{}{edge}{}\n", "  ".repeat(depth), nodes[id]);
        let children = edges.remove(id).unwrap_or_default().into_iter().rev();
        pending.extend(children.map(|(child, edge)| (child, edge, depth + 1)));
    }
    out
}

pub fn top(picture: Picture<'_>) -> String {
    sketch(picture).lines().nth(1).unwrap().to_owned()
}

/// The trees that a picture without cycles shows: packed nodes add up, other children multiply.
pub fn trees_in(dot: &str, node: &str) -> u64 {
    let arrow = format!("  {node} -> ");
    let targets =
        dot.lines().filter_map(|line| line.strip_prefix(&arrow)?.split([' ', ';']).next());
    let children: Vec<_> = targets.collect();
    let counts = children.iter().map(|child| trees_in(dot, child));
    let is_packed = |child| dot.contains(&format!("  {child} [label=\"\", shape=circle"));
    if children.first().is_some_and(is_packed) { counts.sum() } else { counts.product() }
}

/// Seeded numbers, each below the bound that it is asked for.
pub fn random() -> impl FnMut(usize) -> usize {
    let mut seed = 1u64;
    move |bound| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % bound
    }
}
