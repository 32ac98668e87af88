//! Finds the bracket that is still open where a parse fails.
//!
//! It is among the children that the failing rule has read, or else those of its callers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Contexts;
use super::descriptor::{ContextId, Descriptor};
use super::gss::Gss;
use crate::brackets::{self, OpenBracket};
use crate::forest::{Forest, IntermediateId};
use crate::grammar::{ExprId, Grammar, Op, SymbolUse};
use crate::tables::{CellId, Edge, EdgeId, SlotId, Tables};

/// The steps that the searches at one position may take: so many, and so many for each byte before
/// it. The first search always ends.
const ALLOWANCE: [usize; 2] = [100_000, 4];

/// How many open brackets of one rule are named. Two may overlap, as in `{% if a %}…{% endif %}`, and
/// only the text after the error tells which lacks its closer.
const CANDIDATES: usize = 2;

#[derive(Default)]
pub(super) struct Unclosed {
    /// The brackets that are open in every reading so far, if there has been one.
    found: Option<Vec<OpenBracket>>,
    steps: usize,
    closers: FxHashMap<Opener, Vec<EdgeId>>,
}

/// What may open a bracket.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Opener {
    /// `is_first` if it is its rule's first child.
    Literal { edge: EdgeId, is_first: bool },
    /// Whether it needs a repeat may depend on what follows it, as in `<a/>`. So that is asked
    /// after the rule's `latest` edge.
    Stored { table: CellId, latest: EdgeId },
}

/// The state of a parse that the search reads.
#[derive(Clone, Copy)]
pub(super) struct Stack<'a> {
    pub tables: &'a Tables,
    pub gss: &'a Gss,
    pub forest: &'a Forest,
    pub contexts: &'a Contexts,
}

impl Unclosed {
    /// The brackets that were open in all readings, which are then forgotten.
    pub fn take(&mut self) -> Vec<OpenBracket> {
        self.steps = 0;
        self.found.take().unwrap_or_default()
    }

    /// Adds a reading that has failed: its descriptor, and then those that wait for its sub-parse.
    pub fn add(
        &mut self,
        stack: Stack<'_>,
        mut parses: impl Iterator<Item = Descriptor>,
        length: usize,
    ) {
        if self.found.as_ref().is_some_and(Vec::is_empty)
            || self.steps > ALLOWANCE[0] + ALLOWANCE[1] * length
        {
            return;
        }
        let mut has_content = false;
        let innermost =
            parses.find_map(|Descriptor { mut list, mut node, mut context, .. }| {
                loop {
                    let open = self.open_in(stack, (list, context), &mut has_content);
                    if !open.is_empty() {
                        return Some(open);
                    }
                    let caller = stack.gss.nodes[node].caller;
                    caller.edge?;
                    (list, node, context) = (caller.list, caller.node, caller.context);
                }
            });
        // What only one reading takes for a bracket, such as `<`, lies inside what all do.
        let readings = self.found.take().into_iter().chain([innermost.unwrap_or_default()]);
        self.found = readings.min_by_key(|open| open.last().map(|outermost| outermost.at));
    }

    /// The last of some children that open a bracket which no later one closes, innermost first.
    /// `has_content` says whether more than literals have been read since.
    fn open_in(
        &mut self,
        Stack { tables, forest, contexts, .. }: Stack<'_>,
        (list, context): (Option<IntermediateId>, ContextId),
        has_content: &mut bool,
    ) -> Vec<OpenBracket> {
        let last = |list: Option<IntermediateId>| forest.packed(list?).next();
        let children = std::iter::successors(last(list), |packed| last(packed.left()));
        let mut children = children.filter(|packed| !packed.is_silent()).peekable();
        let mut later: FxHashMap<EdgeId, usize> = FxHashMap::default();
        self.steps += 1;
        let mut open = Vec::new();
        let Some(latest) = children.peek().map(|packed| packed.edge()) else { return open };
        while let Some(packed) = children.next().filter(|_| open.len() < CANDIDATES) {
            self.steps += 1;
            let (edge, at) = (packed.edge(), packed.start());
            let (key, opener) = if let Some((table, SymbolUse::Store)) = tables.edges[edge].record
                && let Some((text, origin)) = contexts.last(context, table)
                && origin == at
                && !text.is_empty()
            {
                (Opener::Stored { table, latest }, text)
            } else if let Some(text) = literal(tables, &tables.edges[edge]) {
                (
                    Opener::Literal { edge, is_first: *has_content && children.peek().is_none() },
                    text,
                )
            } else {
                *has_content = true;
                continue;
            };
            *has_content |= matches!(key, Opener::Stored { .. });
            let closers = self.closers.entry(key).or_insert_with(|| closers(tables, opener, key));
            let read = closers.iter().find(|closer| later.get(closer).is_some_and(|&it| it > 0));
            let texts = closers.iter().map(|&it| literal(tables, &tables.edges[it]));
            match (read, texts.map(|it| it.unwrap_or(opener)).min_by_key(|it| it.len())) {
                (Some(&closer), _) => *later.entry(closer).or_default() -= 1,
                (None, Some(closer)) => {
                    let (opener, closer) = (opener.into(), closer.into());
                    open.push(OpenBracket { at: at.index(), opener, closer });
                }
                (None, None) => *later.entry(edge).or_default() += 1,
            }
        }
        open
    }
}

/// The text that an edge must read, if it reads a literal or a rule of such.
pub(super) fn literal<'a>(tables: &'a Tables, edge: &Edge) -> Option<&'a str> {
    let (grammar, expr) = (&tables.grammar, edge.expr?);
    edge.shape?;
    let Some(rule) = grammar.rule_of(expr) else { return plain_literal(grammar, expr) };
    // Variants such as `%}` and `-%}` go by the part that they share.
    let alternatives = grammar.rules[rule].alternatives.iter();
    let mut variants = alternatives.map(|it| plain_literal(grammar, it.body));
    let first = variants.next()??;
    variants.try_fold(first, |shared, variant| match variant? {
        variant if variant.contains(shared) => Some(shared),
        variant => shared.contains(variant).then_some(variant),
    })
}

fn plain_literal(grammar: &Grammar, mut expr: ExprId) -> Option<&str> {
    loop {
        match grammar.op(expr) {
            Op::Literal(text, _) => return Some(text),
            Op::NotFollowed(inner, _) => expr = *inner,
            _ => return None,
        }
    }
}

/// The texts that close the first token of a rule, which `edge` reads.
pub(super) fn closers_of_first(tables: &Tables, edge: EdgeId) -> impl Iterator<Item = &str> {
    let opener = Opener::Literal { edge, is_first: true };
    let closers = literal(tables, &tables.edges[edge]).map(|text| closers(tables, text, opener));
    closers.into_iter().flatten().filter_map(|it| literal(tables, &tables.edges[it]))
}

/// The edges that close `opener`, which reads `text`; none if its rule can end without one.
fn closers(tables: &Tables, text: &str, opener: Opener) -> Vec<EdgeId> {
    let closes = |edge: &Edge| match opener {
        Opener::Stored { table, .. } => edge.repeats() == Some(table),
        Opener::Literal { is_first, .. } => literal(tables, edge).is_some_and(|closer| {
            brackets::mirror(text, closer)
                || is_first && brackets::enclose(text, closer) && ends_construct(tables, edge)
        }),
    };
    let (Opener::Literal { edge, .. } | Opener::Stored { latest: edge, .. }) = opener;
    let mut pending: Vec<SlotId> = tables.targets(&tables.edges[edge]).collect();
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(slot) = pending.pop() {
        if !tables.slots[slot].accepts.is_empty() {
            return Vec::new();
        } else if !seen.insert(slot) {
            continue;
        }
        for (id, edge) in tables.edges_of(slot) {
            let is_last = tables.targets(edge).all(|it| tables.edges_of(it).next().is_none());
            match edge.callee() {
                _ if closes(edge) => found.push(id),
                // A rule may leave the rest of its construct to another.
                Some(callee) if is_last => pending.push(tables.instances[callee].start),
                _ => pending.extend(tables.targets(edge)),
            }
        }
    }
    found
}

/// Whether the rule can end after `edge` with no more than two further literals, as in `end if ;`.
fn ends_construct(tables: &Tables, edge: &Edge) -> bool {
    let mut slots: Vec<SlotId> = tables.targets(edge).collect();
    for _ in 0..=2 {
        if slots.iter().any(|&slot| !tables.slots[slot].accepts.is_empty()) {
            return true;
        }
        let edges = slots.iter().flat_map(|&slot| tables.edges_of(slot));
        let edges = edges.filter(|(_, it)| it.shape.is_none() || literal(tables, it).is_some());
        slots = edges.flat_map(|(_, it)| tables.targets(it)).collect();
    }
    false
}
