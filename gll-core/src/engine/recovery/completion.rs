//! The fewest tokens that would end the rules which are open.
//!
//! It takes every predicate and guard to hold, so the parse has the last word on each completion.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gll_lexer::IdVec;

use crate::engine::descriptor::{ContextId, Descriptor, GssId};
use crate::engine::gss::{Caller, Gss};
use crate::tables::{Edge, EdgeId, Guard, Outcome, SlotId, Symbol, Tables};

/// The length of a token. A test costs one, so that of two ways the surer is taken.
const TOKEN: u32 = 8;

/// A rule that takes more than this to end is taken to have no end.
const MAX_LENGTH: u32 = 2000 * TOKEN;

/// The shortest way from a slot to the end of its rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    length: u32,
    /// Its first edge, and where that leads; none if the rule ends here.
    first: Option<(EdgeId, SlotId)>,
    outcome: Outcome,
}

pub(super) struct Completions(IdVec<SlotId, Option<Way>>);

impl Completions {
    /// Knuth's extension of Dijkstra's algorithm to grammars.
    pub fn new(tables: &Tables) -> Completions {
        let mut this = Completions(IdVec::filled(None, tables.slots.len()));
        let mut watchers = Vec::new();
        for (id, edge) in
            tables.edges.pairs().filter(|&(id, it)| !it.grows && tables.scan_edge != Some(id))
        {
            let start = edge.callee().map(|callee| tables.instances[callee].start);
            watchers.extend(tables.targets(edge).chain(start).map(|slot| (slot, id)));
        }
        watchers.sort_unstable();
        watchers.dedup();
        let ends = tables.slots.pairs().filter_map(|(id, slot)| {
            Some(Reverse((Way { length: 0, first: None, outcome: slot.accepts.first()?.1 }, id)))
        });
        let mut queue: BinaryHeap<_> = ends.collect();
        while let Some(Reverse((way, slot))) = queue.pop() {
            if this.0[slot].is_none() && way.length <= MAX_LENGTH {
                this.0[slot] = Some(way);
                let own = watchers[watchers.partition_point(|it| it.0 < slot)..].iter();
                for &(_, id) in own.take_while(|it| it.0 == slot) {
                    let from = tables.edges[id].from;
                    let way = this.0[from].is_none().then(|| this.way_by(tables, id));
                    queue.extend(way.flatten().map(|way| Reverse((way, from))));
                }
            }
        }
        this
    }

    /// The shortest way that starts with an edge, as far as that is known.
    fn way_by(&self, tables: &Tables, id: EdgeId) -> Option<Way> {
        let edge = &tables.edges[id];
        let (own, outcome) = match edge.symbol {
            Symbol::Call(callee) => {
                let inner = self.0[tables.instances[callee].start]?;
                (
                    inner.length + if edge.failed.is_some() { 4 * TOKEN } else { 0 },
                    Some(inner.outcome),
                )
            }
            Symbol::Token(..) if tables.may_be_empty(id) => (1, None),
            // An ANTLR token that only an action makes.
            Symbol::Token(..) if has_no_text(tables, edge) => (50 * TOKEN, None),
            Symbol::Token(..) | Symbol::Match(..) => {
                (TOKEN + u32::from(edge.record.is_some()), None)
            }
            Symbol::Extern(..) | Symbol::Longest(_) => (50 * TOKEN, None),
            Symbol::Predicate(it)
                if !tables.slots[tables.start_of_predicate(it)].accepts.is_empty() =>
            {
                tables.target(edge, Outcome::YES)?;
                (0, Some(Outcome::YES))
            }
            Symbol::Guard(Guard::Error(_)) => return None,
            Symbol::Predicate(_) | Symbol::Guard(_) => (1, None),
            _ => (0, None),
        };
        let target = self.after(tables, edge, outcome)?;
        let rest = self.0[target]?;
        Some(Way { length: own + rest.length, first: Some((id, target)), ..rest })
    }

    /// Where an edge leads on an outcome; or else where it leads best.
    fn after(&self, tables: &Tables, edge: &Edge, outcome: Option<Outcome>) -> Option<SlotId> {
        let best = || tables.targets(edge).filter_map(|it| Some((self.0[it]?.length, it))).min();
        outcome.and_then(|it| tables.target(edge, it)).or_else(|| Some(best()?.1))
    }

    /// The slots that `from` is at once it has taken `edge`, and then after each return, each with
    /// its GSS node and its context.
    fn frames<'a>(
        &'a self,
        (tables, gss): (&'a Tables, &'a Gss),
        from: Descriptor,
        edge: EdgeId,
    ) -> impl Iterator<Item = (SlotId, GssId, ContextId)> + 'a {
        let first = self.after(tables, &tables.edges[edge], None);
        std::iter::successors(
            first.map(|slot| (slot, from.node, from.context)),
            move |&(slot, node, _)| {
                let outcome = Some(self.0[slot]?.outcome);
                let callers = std::iter::successors(Some(gss.nodes[node].caller), |it| {
                    Some(gss.callers[it.next?])
                });
                let back = |Caller { edge, node: up, context, .. }: Caller| {
                    let slot =
                        self.after(tables, &tables.edges[edge.filter(|_| up < node)?], outcome)?;
                    Some((self.0[slot]?.length, slot, up, context))
                };
                let best = callers.take(16).filter_map(back).min_by_key(|it| (it.0, it.1));
                best.map(|(_, slot, node, context)| (slot, node, context))
            },
        )
    }

    /// The length of what must follow `edge` until the rule of the node `base` has ended.
    pub fn length(
        &self,
        stack: (&Tables, &Gss),
        (from, edge): (Descriptor, EdgeId),
        base: GssId,
    ) -> u32 {
        let mut frames =
            self.frames(stack, from, edge).take(64).take_while(|it| it.1 >= base).peekable();
        let unknown = if frames.peek().is_none() { MAX_LENGTH } else { 0 };
        unknown + frames.map(|it| self.0[it.0].map_or(MAX_LENGTH, |way| way.length)).sum::<u32>()
    }

    /// The edges, other than calls, that end all rules once `from` has taken `edge`; each with the
    /// context of the open rule that it lies in. A `None` is the end of such a rule.
    pub fn edges<'a>(
        &'a self,
        stack @ (tables, _): (&'a Tables, &'a Gss),
        from: Descriptor,
        edge: EdgeId,
    ) -> impl Iterator<Item = Option<(EdgeId, ContextId)>> + 'a {
        self.frames(stack, from, edge).flat_map(move |(slot, _, context)| {
            let mut pending = vec![slot];
            let edges = std::iter::from_fn(move || {
                loop {
                    let Some((edge, target)) = self.0[pending.pop()?]?.first else { continue };
                    pending.push(target);
                    match tables.edges[edge].callee() {
                        // It may take very many calls to read nothing.
                        Some(callee) => {
                            let start = tables.instances[callee].start;
                            pending.extend(self.0[start].filter(|it| it.length > 0).map(|_| start));
                        }
                        None => return Some((edge, context)),
                    }
                }
            });
            edges.map(Some).chain([None])
        })
    }
}

fn has_no_text(tables: &Tables, edge: &Edge) -> bool {
    let rule = edge.expr.and_then(|expr| tables.grammar.rule_of(expr));
    rule.is_some_and(|rule| tables.grammar.rules[rule].alternatives.is_empty())
}
