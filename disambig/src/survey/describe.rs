//! Children as patterns.

use gll_core::forest::{Forest, Packed, Placed};
use gll_core::tables::SlotId;
use gll_core::tree::Role;

/// The longest list of children that a pattern spells out.
pub(super) const MAX_CHILDREN: usize = 10;
/// A pattern goes through at most this many levels of only children.
pub(super) const MAX_DEPTH: usize = 6;

/// The children of a rule that has one reading, unless they are too many for a pattern.
pub(super) fn children(forest: &Forest, node: Placed) -> Option<Vec<Placed>> {
    let steps = forest.backwards(forest.only_reading(node.packed.symbol()?)?.list, node.end);
    let visible = steps.filter(|step| step.is_none_or(|it| !it.packed.is_silent()));
    let mut children: Vec<Placed> = visible.take(MAX_CHILDREN + 1).collect::<Option<_>>()?;
    children.reverse();
    (children.len() <= MAX_CHILDREN).then_some(children)
}

/// The child of a rule, if it has just one.
pub(super) fn only_child(forest: &Forest, node: Placed) -> Option<Placed> {
    let steps = forest.backwards(forest.only_reading(node.packed.symbol()?)?.list, node.end);
    let mut visible = steps.filter(|step| step.is_none_or(|it| !it.packed.is_silent()));
    visible.next()?.filter(|_| visible.next().is_none())
}

/// Whether two children have the same kind, field and place.
pub(super) fn same(forest: &Forest, a: Placed, b: Placed) -> bool {
    (a.packed.start(), a.end) == (b.packed.start(), b.end)
        && forest.shape(a.packed) == forest.shape(b.packed)
}

/// Whether the grammar lets such a child come again, with at most `between` others before that.
pub(super) fn repeats(forest: &Forest, child: Packed, between: usize) -> bool {
    let (tables, own) = (&forest.tables, forest.edge(child));
    let mut pending: Vec<(SlotId, usize)> =
        tables.targets(own).map(|slot| (slot, between)).collect();
    for _ in 0..32 {
        let Some((slot, between)) = pending.pop() else { break };
        for (_, edge) in tables.edges_of(slot) {
            if edge.shape == own.shape
                && (edge.from == own.from || tables.targets(edge).any(|it| it <= slot))
            {
                return true;
            }
            let rest = between.checked_sub(usize::from(edge.shape.is_some()));
            pending.extend(tables.targets(edge).filter_map(|slot| Some((slot, rest?))));
        }
    }
    false
}

/// A child as a pattern, through `depth` levels of only children: `Chunk(Island)`.
pub(super) fn describe(forest: &Forest, child: Placed, depth: usize, labelled: bool) -> String {
    let mut pattern = String::new();
    push_pattern(&mut pattern, forest, child, depth, labelled);
    pattern
}

/// Adds the pattern for a child to `out`.
pub fn push_pattern(
    out: &mut String,
    forest: &Forest,
    child: Placed,
    depth: usize,
    labelled: bool,
) {
    let shape = forest.shape(child.packed);
    if shape.role == Role::Literal {
        return push_literal(out, &shape.kind);
    }
    out.push_str(&shape.kind);
    let reading = child.packed.symbol().filter(|_| labelled).and_then(|it| forest.only_reading(it));
    if let Some(label) = reading.and_then(|it| forest.label(child.packed, it.label)) {
        out.extend(["#", label]);
    }
    if depth > 0
        && let Some(only) = only_child(forest, child)
    {
        out.push('(');
        push_pattern(out, forest, only, depth - 1, labelled);
        out.push(')');
    }
}

/// Adds `text` as a literal of the notation, in characters that a terminal shows as they are.
fn push_literal(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '\'' => out.push(c),
            '\0' => out.extend(c.escape_unicode()),
            _ => out.extend(c.escape_debug()),
        }
    }
    out.push('"');
}
