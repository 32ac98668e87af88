//! Which nodes are ambiguous.

use gll_core::forest::{Choices, Forest, Node, Order, PlaceId, Placed, Reached};
use gll_core::limits::{Meter, Stop};
use gll_lexer::{Id, IdVec, ids};

/// The nearest node from `reached` on that may have several trees of its own making.
#[inline(always)]
pub(super) fn follow(choices: &mut Choices, forest: &Forest, reached: Reached) -> Option<Reached> {
    match reached.node {
        node if !choices.holds(forest, node) => None,
        Node::Symbol(_) => Some(reached),
        Node::Intermediate(list) => {
            let (list, end) = choices.skip(forest, list, reached.end);
            Some(Reached { node: Node::Intermediate(list), end })
        }
    }
}

/// How a node comes to have several trees.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    #[default]
    None,
    /// It has several readings.
    Itself,
    /// It holds an ambiguous node.
    Child,
}

/// The ambiguous nodes under `root` that have no ambiguous node under them, in the order of the text.
/// The nodes of a cycle are all under each other, and one of them stands for all.
pub fn innermost(
    forest: &Forest,
    root: Placed,
    meter: &mut Meter<'_>,
) -> Result<Vec<Placed>, Stop> {
    let mut choices = Choices::of(forest);
    let order = Order::of(forest, [root.into()], |it| follow(&mut choices, forest, it), meter)?;
    let (mut sources, mut found) = (IdVec::<PlaceId, Source>::default(), Vec::new());
    while sources.len() < order.nodes.len() {
        let first = sources.next_id();
        let places = order.cycle(first).unwrap_or(first..first.plus(1));
        let mut of = |reached| {
            sources.get(order.places.get(follow(&mut choices, forest, reached)?.node)?).copied()
        };
        let members = || ids(places.clone()).map(|place| order.nodes[place]);
        let source = members().map(|it| source_of(forest, it, &mut of)).max().unwrap_or_default();
        let symbols = members().filter_map(|Reached { node, end }| match node {
            Node::Symbol(packed) if source == Source::Itself => {
                Some(Placed { packed: packed.after(None), end })
            }
            _ => None,
        });
        let is_cycle = members().nth(1).is_some();
        let own = symbols
            .filter(|&it| !is_cycle || has_rivals(forest, it))
            .min_by_key(|&it| key(forest, it));
        found.extend(own);
        let source = if is_cycle && own.is_some() { Source::Child } else { source };
        sources.extend(members().map(|_| source));
    }
    found.sort_by_key(|&node| key(forest, node));
    Ok(found)
}

fn key(forest: &Forest, node: Placed) -> impl Ord + use<'_> {
    (node.packed.start(), node.end, &forest.shape(node.packed).kind)
}

/// The source of a node, given those `of` its children.
fn source_of(
    forest: &Forest,
    reached: Reached,
    of: &mut impl FnMut(Reached) -> Option<Source>,
) -> Source {
    let mut source = if forest.is_choice(reached.node) { Source::Itself } else { Source::None };
    reached.ways(forest, |_, [left, right]| {
        if source != Source::Child {
            let right =
                right.and_then(&mut *of).filter(|&it| it != Source::None).map(|_| Source::Child);
            source = source.max(right.or_else(|| of(left?)).unwrap_or_default());
        }
    });
    source
}

/// Whether a symbol node, or one of its lists, is a choice.
fn has_rivals(forest: &Forest, node: Placed) -> bool {
    let reading = node.packed.symbol().and_then(|symbol| forest.only_reading(symbol));
    reading.is_none_or(|it| forest.backwards(it.list, node.end).any(|step| step.is_none()))
}
