//! What is true of a grammar's rules and expressions, in any setting.

use gll_lexer::IdVec;

use crate::grammar::{Column, ExprId, Grammar, Op, Operands, Rule, RuleId, SymbolUse, Times};
use crate::graph::Graph;

type ByExpr = IdVec<ExprId, bool>;

pub(super) struct Facts<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) nullable: ByExpr,
    /// Whether the last thing that it reads may be a sea's water.
    pub(super) ends_in_sea: ByExpr,
    /// The sea that it reads as, through fields, labels and rules with one alternative.
    pub(super) seas: IdVec<ExprId, Option<SeaForm>>,
    /// Whether it may read an `<as>`, other than inside a `<parse>` of its own.
    pub(super) holds_as: ByExpr,
    pub(super) holds_sea: ByExpr,
    /// Whether it is a `_` rule that reaches itself through such rules alone.
    pub(super) stays_node: IdVec<RuleId, bool>,
    /// Whether another module adds alternatives to it.
    pub(super) extended: IdVec<RuleId, bool>,
    /// The guests that the start rule can reach, and the texts of all `<as>`. Both are sorted, so
    /// their numbers do not depend on the order in which instances are compiled.
    pub(super) guests: Vec<RuleId>,
    pub(super) as_texts: Vec<&'a str>,
    pub(super) contexts: ContextFacts,
}

/// `~island~`, perhaps optional or repeated.
#[derive(Clone, Copy)]
pub(super) struct SeaForm {
    /// The sea, without its `?`, `*` or `+`.
    pub(super) expr: ExprId,
    pub(super) island: ExprId,
    pub(super) times: Option<Times>,
}

/// What a boundary must know of the context. Empty in a grammar without seas.
#[derive(Default)]
pub(super) struct ContextFacts {
    /// Whether it matches at any place, if need be on the empty text.
    pub(super) infallible: ByExpr,
    /// The same if water may come first: a `<dedent>` then holds too, at the latest at the end.
    pub(super) infallible_after_water: ByExpr,
    pub(super) reads_names: ByExpr,
    pub(super) reads_levels: ByExpr,
    /// Whether it may change the context without reading, and for longer than it lasts.
    pub(super) leaves_change: ByExpr,
    /// How many more `<indent>`s than `<dedent>`s it passes.
    opened: IdVec<ExprId, i32>,
    /// Whether it may pass the `<dedent>` of a block that was open before it.
    closes_block: ByExpr,
}

impl<'a> Facts<'a> {
    pub(super) fn new(grammar: &'a Grammar, start: RuleId) -> Facts<'a> {
        // Only the translation of `.gll` rules asks for it.
        let is_antlr = grammar.modules.iter().all(|module| module.vocabulary.is_some());
        let nullable = if is_antlr { nowhere(grammar) } else { grammar.nullable() };
        let mut as_texts: Vec<&str> = (grammar.exprs.iter())
            .filter_map(|expr| if let Op::As(_, text) = &expr.op { Some(&**text) } else { None })
            .collect();
        as_texts.sort_unstable();
        as_texts.dedup();
        let has_seas = occurs(grammar, |op| matches!(op, Op::Sea(_)));
        let is_extended = |rule: &Rule| {
            rule.alternatives.iter().any(|it| grammar.exprs[it.body].module != rule.module)
        };
        let in_host =
            |op: &Op| if matches!(op, Op::Parse(..)) { Operands::new() } else { op.parts() };
        Facts {
            grammar,
            ends_in_sea: if has_seas { grammar.ends_in_sea(&nullable) } else { nowhere(grammar) },
            seas: if has_seas { seas(grammar) } else { IdVec::filled(None, grammar.exprs.len()) },
            holds_as: holding(grammar, |op| matches!(op, Op::As(..)), in_host),
            holds_sea: holding(grammar, |op| matches!(op, Op::Sea(_)), Op::parts),
            stays_node: grammar.recursive(|rule| grammar.rules[rule].hidden, Op::parts),
            extended: grammar.rules.iter().map(is_extended).collect(),
            guests: guests(grammar, start),
            as_texts,
            contexts: if has_seas { ContextFacts::new(grammar) } else { ContextFacts::default() },
            nullable,
        }
    }
}

impl ContextFacts {
    fn new(grammar: &Grammar) -> ContextFacts {
        let reads_names = |op: &Op| match op {
            Op::Symbol(_, usage) => *usage != SymbolUse::Store,
            _ => matches!(op, Op::Match(_) | Op::Exists(..) | Op::If(..) | Op::Extern(_)),
        };
        let reads_levels = |op: &Op| matches!(op, Op::Column(_) | Op::Extern(_));
        let moves_levels = |op: &Op| matches!(op, Op::Column(Column::Indent | Column::Dedent));
        let leaves_change =
            |op: &Op| matches!(op, Op::Column(Column::Indent | Column::Dedent) | Op::Set(..));
        let moves_levels = holding(grammar, moves_levels, Op::parts);
        let opened = opened(grammar, &moves_levels);
        let closes_block = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
            Op::Column(column) => *column == Column::Dedent,
            Op::Seq(items) => closes_block(items, &opened, known),
            op => op.parts().iter().any(|&it| known[it]),
        });
        ContextFacts {
            infallible: infallible(grammar, false),
            infallible_after_water: infallible(grammar, true),
            reads_names: holding(grammar, reads_names, Op::operands),
            reads_levels: holding(grammar, reads_levels, Op::operands),
            leaves_change: holding(grammar, leaves_change, Op::parts),
            opened,
            closes_block,
        }
    }

    /// Whether these items may pass the `<dedent>` of a block that was open before them.
    pub(super) fn closes_block(&self, items: &[ExprId]) -> bool {
        closes_block(items, &self.opened, &self.closes_block)
    }
}

fn occurs(grammar: &Grammar, is_it: fn(&Op) -> bool) -> bool {
    grammar.exprs.iter().any(|expr| is_it(&expr.op))
}

fn nowhere(grammar: &Grammar) -> ByExpr {
    IdVec::filled(false, grammar.exprs.len())
}

/// Whether `step`, and the names of rules, lead from an expression to a form that `is_it` accepts.
fn holding(grammar: &Grammar, is_it: fn(&Op) -> bool, step: fn(&Op) -> Operands) -> ByExpr {
    if !occurs(grammar, is_it) {
        return nowhere(grammar);
    }
    grammar.least_fixpoint(|expr, known| {
        is_it(grammar.op(expr)) || step(grammar.op(expr)).iter().any(|&it| known[it])
    })
}

/// The expressions that `keep` accepts, each after its parts unless recursion joins them.
fn parts_first(grammar: &Grammar, keep: impl Fn(&ExprId) -> bool) -> Vec<ExprId> {
    let kept = grammar.exprs.ids().filter(&keep);
    let uses = |expr| grammar.parts(expr).into_iter().filter(&keep).map(move |part| (expr, part));
    let uses: Vec<_> = kept.clone().flat_map(uses).collect();
    Graph::new(grammar.exprs.len(), &uses).postorder(kept)
}

fn seas(grammar: &Grammar) -> IdVec<ExprId, Option<SeaForm>> {
    let plain = |expr| match *grammar.op(expr) {
        Op::Sea(island) => Some(SeaForm { expr, island, times: None }),
        _ => None,
    };
    let wraps = |&expr: &ExprId| match *grammar.op(expr) {
        Op::Rule(rule) => grammar.rules[rule].alternatives.len() == 1,
        Op::Field(..) | Op::Label(..) | Op::Repeat(..) => true,
        _ => false,
    };
    let mut seas: IdVec<ExprId, _> = grammar.exprs.ids().map(plain).collect();
    for expr in parts_first(grammar, wraps) {
        seas[expr] = seas[grammar.parts(expr)[0]];
        if let (Some(sea), &Op::Repeat(_, outer)) = (&mut seas[expr], grammar.op(expr)) {
            sea.times =
                Some(if sea.times.is_none_or(|it| it == outer) { outer } else { Times::Any });
        }
    }
    seas
}

/// The count along a way through each expression that is not recursive. Where `<indent>` and
/// `<dedent>` are paired, all ways agree.
fn opened(grammar: &Grammar, moves_levels: &ByExpr) -> IdVec<ExprId, i32> {
    let mut opened: IdVec<ExprId, Option<i32>> =
        moves_levels.iter().map(|moves| (!moves).then_some(0)).collect();
    let mut unknown = parts_first(grammar, |&expr| moves_levels[expr]);
    let mut before = usize::MAX;
    while unknown.len() < std::mem::replace(&mut before, unknown.len()) {
        unknown.retain(|&expr| {
            let mut parts = grammar.parts(expr).into_iter().map(|part| opened[part]);
            opened[expr] = match grammar.op(expr) {
                Op::Column(column) => Some(if *column == Column::Indent { 1 } else { -1 }),
                Op::Repeat(_, Times::Optional | Times::Any) => Some(0),
                Op::Seq(_) => parts.try_fold(0, |sum: i32, part| Some(sum.saturating_add(part?))),
                _ => parts.flatten().max(),
            };
            opened[expr].is_none()
        });
    }
    opened.iter().map(|count| count.unwrap_or(0)).collect()
}

fn closes_block(items: &[ExprId], opened: &IdVec<ExprId, i32>, closes: &ByExpr) -> bool {
    let mut depth: i32 = 0;
    items.iter().any(|&item| {
        let is_outermost = depth <= 0;
        depth = depth.saturating_add(opened[item]);
        closes[item] && (is_outermost || depth < 0)
    })
}

fn infallible(grammar: &Grammar, after_water: bool) -> ByExpr {
    grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
        Op::Literal(text, _) => text.is_empty(),
        Op::Seq(all) => all.iter().all(|&it| known[it]),
        Op::Repeat(_, Times::Optional | Times::Any) => true,
        Op::Separated { item: needed, .. } | Op::Until(_, needed) => known[*needed],
        Op::Set(..) => true,
        Op::Column(Column::Dedent) => after_water,
        Op::Except(..) | Op::NotFollowed(..) | Op::NotPreceded(..) => false,
        Op::Symbol(_, usage) if *usage != SymbolUse::Store => false,
        op => op.parts().iter().any(|&it| known[it]),
    })
}

fn guests(grammar: &Grammar, start: RuleId) -> Vec<RuleId> {
    if !occurs(grammar, |op| matches!(op, Op::Parse(..))) {
        return Vec::new();
    }
    let (mut guests, mut seen) = (Vec::new(), nowhere(grammar));
    let mut pending: Vec<ExprId> = grammar.bodies(start).collect();
    while let Some(expr) = pending.pop() {
        if std::mem::replace(&mut seen[expr], true) {
            continue;
        }
        pending.extend(grammar.parts(expr));
        match *grammar.op(expr) {
            Op::Lookahead(body, _) => pending.push(body),
            Op::Sea(_) => pending.extend(&grammar.modules[grammar.exprs[expr].module].water),
            Op::Parse(_, guest) => {
                guests.extend(grammar.rule_of(guest));
                pending.push(guest);
            }
            _ => {}
        }
    }
    guests.sort_unstable();
    guests.dedup();
    guests
}
