//! Which part of a forest a place stands for.

use std::cmp::Reverse;

use gll_core::offset::Offset;
use gll_islands::Source;

use crate::model::{Kind, Model, NodeId, Part, length};

/// A choice among more children than this is drawn without them.
const MAX_CONTEXT: usize = 12;

/// The top of the picture for the offset `at`. In order of preference:
///
/// 1. the shortest choice around it that starts on its line, or in a node that starts at it;
/// 2. the largest symbol node that starts with the token there;
/// 3. the smallest symbol node around it.
pub fn focus(model: &Model, source: &Source, at: Offset) -> Part {
    let nodes = || model.nodes.pairs();
    // Between two tokens, the place is the second.
    let leaves = nodes().map(|it| it.1).filter(|it| it.is_leaf() && it.kind != Kind::Failure);
    let leaves = leaves.filter(|it| it.span.end > at);
    let leaf =
        leaves.min_by_key(|it| (it.span.start.max(at), it.kind == Kind::Water, length(&it.span)));
    let Some(start) = leaf.map(|leaf| leaf.span.start) else { return Part::bare(NodeId::ROOT) };
    let at = at.max(start);
    let line = source.line_range(source.text_position(at.index()).line()).unwrap_or_default();

    let choices = nodes().filter(|it| it.1.pack_ids().len() > 1).filter_map(|(id, node)| {
        let span = model.choice_span(id);
        let around = span.contains(&at) && span.start.index() >= line.start;
        let order = (!around, if around { length(&span) } else { length(&node.span) });
        (around || node.span.start == start).then_some((order, id))
    });
    if let Some((_, choice)) = choices.min() {
        return with_context(model, choice);
    }
    let symbols = || nodes().filter(|it| it.1.kind == Kind::Symbol && it.1.extent.contains(&at));
    let starting = symbols().filter(|it| it.1.span.start == start);
    let largest = starting.min_by_key(|(id, node)| (Reverse(length(&node.span)), *id));
    let smallest = || symbols().min_by_key(|(id, node)| (length(&node.extent), Reverse(*id)));
    Part::bare(largest.or_else(smallest).map_or(NodeId::ROOT, |it| it.0))
}

/// The symbol node that has `choice` among a few children, or else the choice alone.
fn with_context(model: &Model, choice: NodeId) -> Part {
    let ends_in_choice = |&symbol: &NodeId| {
        let before = |&list: &NodeId| match model.packs_of(list) {
            [only] => only.left,
            _ => model.node(list).fork,
        };
        let lists: Vec<_> =
            std::iter::successors(Some(symbol), before).take(MAX_CONTEXT + 1).collect();
        lists.len() <= MAX_CONTEXT && lists.contains(&choice)
    };
    let start = model.node(choice).extent.start;
    let symbols = model.nodes.pairs().filter(|it| it.1.kind == Kind::Symbol);
    // The root of a guest starts with the host's quote.
    let mut owners =
        symbols.filter(|it| it.1.extent.start == start || it.1.is_guest_root()).map(|it| it.0);
    owners.find(ends_in_choice).map_or(Part::Choice(choice), Part::bare)
}
