//! Whether one reading takes text for water that another has in an island.
//!
//! No grammar says which is which. *Water* here is a token that is a whole item of a repetition,
//! and an *island* a node of several tokens.

use std::ops::Range;
use std::sync::Arc;

use gll_core::forest::{Child, Forest, Placed};
use gll_core::offset::Offset;

use super::describe::{only_child, repeats};

/// How many nodes of a reading are looked at.
const SAMPLE: usize = 400;

/// Text of an island that a reading turns into water.
#[derive(Clone, Debug)]
pub struct Flooding {
    /// The kind of the island.
    pub island: Arc<str>,
    /// The first such token.
    pub span: Range<usize>,
}

/// A token, and the kind of the node of several that has it; none if it is water.
type Token = (Range<Offset>, Option<Arc<str>>);

/// The first token of an island in `loser` that `winner` has as water.
pub(super) fn flooding(forest: &Forest, winner: &[Placed], loser: &[Placed]) -> Option<Flooding> {
    let kept = tokens(forest, winner);
    tokens(forest, loser).into_iter().find_map(|(span, island)| {
        let overlaps = |it: &&Token| it.0.start < span.end && span.start < it.0.end;
        kept.iter().find(overlaps).filter(|(_, island)| island.is_none())?;
        Some(Flooding { island: island?, span: span.start.index()..span.end.index() })
    })
}

fn tokens(forest: &Forest, children: &[Placed]) -> Vec<Token> {
    let mut pending: Vec<_> =
        children.iter().take(SAMPLE).rev().map(|&it| (it, None::<Arc<str>>)).collect();
    let mut tokens = Vec::new();
    for _ in 0..SAMPLE {
        let Some((item, parent)) = pending.pop() else { break };
        let chain = || std::iter::successors(Some(item), |&it| only_child(forest, it)).take(SAMPLE);
        let inner = chain().last().unwrap_or(item);
        match inner.packed.child() {
            Child::Token(start, end) if chain().any(|it| repeats(forest, it.packed, 0)) => {
                tokens.push((start..end, None))
            }
            Child::Token(start, end) => {
                tokens.extend(parent.map(|parent| (start..end, Some(parent))))
            }
            Child::Rule(symbol) => {
                let (kind, list) = (
                    &forest.shape(inner.packed).kind,
                    forest.only_reading(symbol).and_then(|it| it.list),
                );
                let steps =
                    forest.backwards(list, inner.end).flatten().filter(|it| !it.packed.is_silent());
                pending.extend(steps.take(SAMPLE).map(|it| (it, Some(kind.clone()))));
            }
            Child::Silent => {}
        }
    }
    tokens
}
