//! Where a node of a forest lies.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::records::{Child, Forest, IntermediateId, Node, Packed, Reading};
use crate::offset::Offset;

/// Only a search that passes more nodes than this looks out for those that it has seen.
const UNWATCHED: usize = 64;

impl Forest {
    /// The span of the child of `packed`, without the trivia around it.
    pub fn span(&self, packed: Packed) -> Range<usize> {
        let [first, last] = [true, false].map(|first| self.outer_token(packed, first));
        let at = packed.start();
        first.map_or(at, |token| token.0).index()..last.map_or(at, |token| token.1).index()
    }

    /// The first or the last token with text, in some tree of a node.
    fn outer_token(&self, packed: Packed, first: bool) -> Option<(Offset, Offset)> {
        // Each with whether the children before it are yet to be looked at.
        let (mut pending, mut next) = (Vec::new(), Some((packed, false)));
        let (mut seen, mut passed) = (FxHashSet::default(), 0);
        let last_of = |list| {
            self.only_packed(list)
                .or_else(|| self.packed(list).max_by_key(|it| (it.start(), it.edge())))
        };
        // The packed node that is taken may only lead round a cycle, and then the others have their turn.
        let others = |list: Option<IntermediateId>| {
            let choice = list.filter(|&it| self.tables.cyclic && self.only_packed(it).is_none());
            choice.into_iter().flat_map(|it| self.packed(it)).map(|it| (it, true))
        };
        while let Some((packed, has_left)) = next.take().or_else(|| pending.pop()) {
            passed += 1;
            let may_return =
                self.tables.cyclic || !has_left && self.is_choice(Node::Symbol(packed));
            if may_return && passed > UNWATCHED && !seen.insert((packed, has_left)) {
                continue;
            }
            if let Some(before) = packed.left().filter(|_| has_left).and_then(last_of) {
                let (now, later) = ((before, true), (packed, false));
                if !first {
                    pending.extend(others(packed.left()).chain([now]));
                } else if pending.len() > UNWATCHED && self.ends_in_text(before) {
                    // The search will end there at the latest, so a long list need not be kept.
                    pending.clear();
                } else {
                    pending.extend([later].into_iter().chain(others(packed.left())));
                }
                next = Some(if first { now } else { later });
                continue;
            }
            match packed.child() {
                Child::Token(start, end) if start < end => return Some((start, end)),
                Child::Rule(symbol) => {
                    next = match self.only_reading(symbol) {
                        Some(only) => {
                            pending.extend(others(only.list));
                            only.list.and_then(last_of).map(|last| (last, true))
                        }
                        // The first reading may lead to no token.
                        None => {
                            for Reading { list, .. } in
                                self.sorted_readings(symbol).into_iter().rev()
                            {
                                let last = list.and_then(last_of).map(|last| (last, true));
                                pending.extend(others(list).chain(last));
                            }
                            None
                        }
                    };
                }
                _ => {}
            }
        }
        None
    }

    /// True only if the last token under a step has text.
    fn ends_in_text(&self, packed: Packed) -> bool {
        let last = |it: &Packed| self.only_packed(self.only_reading(it.symbol()?)?.list?);
        let mut descent = std::iter::successors(Some(packed), last).take(UNWATCHED);
        descent.any(|it| matches!(it.child(), Child::Token(start, end) if start < end))
    }
}
