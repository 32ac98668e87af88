//! A grammar as plain parsing expressions, for another PEG tool.
//!
//! Such a tool has predicates, but does not undo what they did when it goes back. So each context
//! operator becomes a *scope* with *steps* in it, and so does whatever may change the context before
//! a failure that is caught.

use super::plan::Plan;
use crate::nez::bytes::ByteSet;
use crate::nez::facts::Framing;
use crate::nez::log::Verb;
use crate::nez::syntax::{Expr, ExprId, Op, Slot};

pub(super) enum Peg<'a> {
    Literal(&'a [u8]),
    Set(ByteSet),
    Rule(&'a str),
    Sequence(Vec<Peg<'a>>),
    Choice(Vec<Peg<'a>>),
    Unary(Unary, Box<Peg<'a>>),
    /// A sequence whose changes to the context are undone if it fails.
    Scope(Vec<Peg<'a>>),
    /// A predicate of the runtime, about the innermost scope.
    Step(&'static str, Vec<Argument<'a>>),
    /// The last symbol of a table.
    Match(Slot),
    Event(Verb, u32),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unary {
    Optional,
    /// These two have an operand that always consumes.
    Star,
    Plus,
    /// A loop whose operand may consume nothing, but then fails, in that round or the next.
    Rounds,
    And,
    Not,
    /// Lookahead whose events count.
    Keep,
    /// Something whose events, if it has any, do not.
    Drop,
}

#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    Slot(Slot),
    Count(u32),
    Mask(u64),
    Text(&'a [u8]),
}

pub(super) struct Translation<'a> {
    pub root: Peg<'a>,
    pub rules: Vec<Rule<'a>>,
}

pub(super) struct Rule<'a> {
    pub name: &'a str,
    /// What `peg` is the translation of.
    pub body: ExprId,
    pub peg: Peg<'a>,
}

impl<'a> Translation<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        let rule = |production: usize| {
            let body = plan.syntax.productions[production].body;
            Rule { name: &plan.names[production], body, peg: translate(plan, body) }
        };
        Translation {
            root: translate(plan, plan.root),
            rules: plan.productions().into_iter().map(rule).collect(),
        }
    }

    pub fn uses_context(&self) -> bool {
        self.rules.iter().any(|it| it.peg.uses_context())
    }
}

impl<'a> Peg<'a> {
    pub fn operands(&self) -> &[Peg<'a>] {
        match self {
            Peg::Sequence(items) | Peg::Choice(items) | Peg::Scope(items) => items,
            Peg::Unary(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    /// Those of a choice, or else itself.
    pub fn alternatives(&self) -> &[Peg<'a>] {
        if let Peg::Choice(items) = self { items } else { std::slice::from_ref(self) }
    }

    fn uses_context(&self) -> bool {
        matches!(self, Peg::Scope(_) | Peg::Step(..) | Peg::Match(_))
            || self.operands().iter().any(Peg::uses_context)
    }

    fn under(self, unary: Unary) -> Peg<'a> {
        Peg::Unary(unary, Box::new(self))
    }
}

fn flat<'a>(items: impl IntoIterator<Item = Peg<'a>>) -> Vec<Peg<'a>> {
    let spread = |item| if let Peg::Sequence(items) = item { items } else { vec![item] };
    items.into_iter().flat_map(spread).collect()
}

fn sequence<'a>(items: impl IntoIterator<Item = Peg<'a>>) -> Peg<'a> {
    <[_; 1]>::try_from(flat(items)).map_or_else(Peg::Sequence, |[only]| only)
}

fn scope<'a, const N: usize>(items: [Peg<'a>; N]) -> Peg<'a> {
    Peg::Scope(flat(items))
}

fn step<'a, const N: usize>(name: &'static str, arguments: [Argument<'a>; N]) -> Peg<'a> {
    Peg::Step(name, arguments.to_vec())
}

fn translate<'a>(plan: &'a Plan<'a>, id: ExprId) -> Peg<'a> {
    if let Some(Framing { before, items, after }) = plan.facts.framing(&plan.syntax, id, true) {
        let event = |(verb, number)| Peg::Event(verb, number);
        let items = items.into_iter().map(|item| translate(plan, item));
        return sequence(
            before.map(event).into_iter().chain(items).chain(after.into_iter().map(event)),
        );
    }
    match plan.syntax.exprs[id] {
        Expr::Empty => Peg::Sequence(Vec::new()),
        Expr::Literal(ref bytes) => Peg::Literal(bytes),
        Expr::Set(set) => Peg::Set(set),
        Expr::Call(production) => Peg::Rule(&plan.names[production]),
        Expr::Sequence(ref items) => sequence(items.iter().map(|&item| translate(plan, item))),
        Expr::Choice(ref items) => {
            let (&last, others) = items.split_last().expect("a choice has alternatives");
            let (others, last) = (others.iter().map(|&it| caught(plan, it)), translate(plan, last));
            if items.len() == 1 { last } else { Peg::Choice(others.chain([last]).collect()) }
        }
        Expr::Unary(op, inner) => match plan.effective(op, inner) {
            Some(op) => unary(plan, op, inner),
            None => translate(plan, inner),
        },
        Expr::Match(table) => Peg::Match(table),
        Expr::Exists(table, Some(ref text)) => {
            step("holds", [Argument::Slot(table), Argument::Text(text)])
        }
        Expr::Exists(slot, None) | Expr::If(slot, true) => step("when", [Argument::Slot(slot)]),
        Expr::If(flag, false) => step("when", [Argument::Slot(flag)]).under(Unary::Not),
        Expr::Chars(_) | Expr::Tag(_) | Expr::Replace(_) => {
            unreachable!("it has been reshaped or framed")
        }
    }
}

/// An expression after whose failure the parse goes on.
fn caught<'a>(plan: &'a Plan<'a>, id: ExprId) -> Peg<'a> {
    match translate(plan, id) {
        peg @ Peg::Scope(_) => peg,
        peg if plan.facts.accesses[id].writes != 0 => scope([peg]),
        peg => peg,
    }
}

fn unary<'a>(plan: &'a Plan<'a>, op: Op, inner: ExprId) -> Peg<'a> {
    use Argument::{Count, Mask, Slot};
    let plain = || translate(plan, inner);
    let counted = |start| {
        let round = sequence([step("more", []), plain(), step("round", [])]);
        let repeat = if plan.nullable[inner] { Unary::Rounds } else { Unary::Star };
        scope([start, round.under(repeat), step("done", [])])
    };
    match op {
        Op::Optional => caught(plan, inner).under(Unary::Optional),
        Op::Star if plan.nullable[inner] => {
            scope([plain(), step("advanced", [])]).under(Unary::Rounds)
        }
        Op::Star | Op::Plus => {
            let peg =
                caught(plan, inner).under(if op == Op::Star { Unary::Star } else { Unary::Plus });
            if plan.logs[plan.root] && !plan.logs[inner] { peg.under(Unary::Drop) } else { peg }
        }
        Op::Times(count) => counted(step("times", [Count(count)])),
        Op::Repeat => counted(step("counted", [])),
        Op::And => plain().under(if plan.logs[inner] { Unary::Keep } else { Unary::And }),
        Op::Not if plan.facts.accesses[inner].writes != 0 => {
            scope([caught(plan, inner).under(Unary::Not)])
        }
        Op::Not => plain().under(Unary::Not),
        Op::Mute => plain().under(Unary::Drop),
        Op::Symbol(table) => scope([plain(), step("store", [Slot(table)])]),
        Op::Is(table) => scope([plain(), step("is", [Slot(table)])]),
        Op::Isa(table) => scope([plain(), step("isa", [Slot(table)])]),
        Op::Block(None) => scope([plain(), step("forget", [])]),
        Op::Block(Some(table)) => scope([step("hide", [Slot(table)]), plain(), step("forget", [])]),
        Op::On(flag, value) => scope([
            step("on", [Slot(flag), Count(value.into())]),
            plain(),
            step("off", [Slot(flag)]),
        ]),
        Op::Scan(mask) => scope([plain(), step("scan", [Mask(mask)])]),
        Op::Node | Op::Fold(_) | Op::Link(_) | Op::First => unreachable!("it has been framed"),
    }
}

/// How tightly printed text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Binding {
    Choice,
    Sequence,
    Prefix,
    Suffix,
    Atom,
}

/// Text in parentheses, if it binds less tightly than its place needs.
pub(super) fn at_least(needed: Binding, (binding, text): (Binding, String)) -> String {
    if binding < needed { format!("({text})") } else { text }
}
