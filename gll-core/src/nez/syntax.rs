//! A grammar as a flat array of expressions, with its names resolved.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use gll_lexer::{IdVec, id};

use super::bytes::ByteSet;
use super::examples::Example;

id! {
    /// One of [`Syntax::exprs`].
    pub(super) struct ExprId;
    /// A variable of the parsing context: a symbol table, a flag, or one of the four below.
    pub(super) struct Slot;
}

/// The count that `<scan>` sets and `<repeat>` uses up.
pub(super) const COUNTER: Slot = Slot::at(0);
/// Set inside lookahead, where failures are not worth reporting.
pub(super) const QUIET: Slot = Slot::at(1);
/// Where the innermost open bracket starts.
pub(super) const OPENED: Slot = Slot::at(2);
/// Its number in `Program::brackets`, from 1.
pub(super) const BRACKET: Slot = Slot::at(3);

#[derive(Clone, Debug)]
pub(super) enum Expr {
    Empty,
    Literal(Vec<u8>),
    Set(ByteSet),
    /// One character beyond ASCII, from ranges that are sorted and disjoint.
    Chars(Vec<(u32, u32)>),
    Call(usize),
    Sequence(Vec<ExprId>),
    Choice(Vec<ExprId>),
    Unary(Op, ExprId),
    Tag(u32),
    Replace(u32),
    Match(Slot),
    Exists(Slot, Option<Vec<u8>>),
    If(Slot, bool),
}

/// An operator with one operand. Label 0 is no label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    Optional,
    Star,
    Plus,
    Times(u32),
    Repeat,
    And,
    Not,
    Node,
    Fold(u32),
    Link(u32),
    /// Keeps the first node that the operand builds. It has no notation.
    First,
    /// Drops whatever the operand builds. It has no notation.
    Mute,
    Symbol(Slot),
    Is(Slot),
    Isa(Slot),
    /// `<block>`, or `<local>` with the table that it hides.
    Block(Option<Slot>),
    On(Slot, bool),
    /// A mask of 0 reads a decimal number.
    Scan(u64),
}

impl Expr {
    pub fn is_tree_operator(&self) -> bool {
        use Op::{First, Fold, Link, Mute, Node};
        matches!(
            self,
            Expr::Tag(_)
                | Expr::Replace(_)
                | Expr::Unary(Node | Fold(_) | Link(_) | First | Mute, _)
        )
    }

    pub fn operands(&self) -> &[ExprId] {
        match self {
            Expr::Sequence(items) | Expr::Choice(items) => items,
            Expr::Unary(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Production {
    pub body: ExprId,
    /// The name in its definition or, if it has none, in its first use.
    pub span: Range<usize>,
    pub defined: bool,
}

/// Strings, numbered in the order of their first mention.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub list: Vec<Arc<str>>,
    numbers: HashMap<Arc<str>, u32>,
}

impl Names {
    pub fn add(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let (name, number) = (Arc::<str>::from(name), self.list.len() as u32);
            self.list.push(name.clone());
            self.numbers.insert(name, number);
            number
        })
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Syntax {
    pub exprs: IdVec<ExprId, Expr>,
    /// Where each expression is written.
    pub spans: IdVec<ExprId, Range<usize>>,
    /// The first is the start.
    pub productions: Vec<Production>,
    /// The name of each production.
    pub names: Names,
    /// Number 0 is the empty string, here and in `labels`.
    pub tags: Names,
    pub labels: Names,
    pub replacements: Names,
    /// A table goes by its name, and a flag by its name after a `?`.
    pub slots: Names,
    pub examples: Vec<Example>,
}

impl Syntax {
    pub fn new() -> Syntax {
        let mut syntax = Syntax::default();
        syntax.tags.add("");
        syntax.labels.add("");
        let slots = ["<counter>", "<quiet>", "<opened>", "<bracket>"].map(|name| syntax.slot(name));
        assert_eq!(slots, [COUNTER, QUIET, OPENED, BRACKET]);
        syntax
    }

    pub fn add(&mut self, expr: Expr, span: Range<usize>) -> ExprId {
        self.spans.push(span);
        self.exprs.push(expr)
    }

    pub fn slot(&mut self, name: &str) -> Slot {
        Slot::at(self.slots.add(name))
    }

    /// The expressions that `id` runs: its operands, or the body that it calls.
    pub fn parts(&self, id: ExprId) -> &[ExprId] {
        match &self.exprs[id] {
            Expr::Call(production) => std::slice::from_ref(&self.productions[*production].body),
            expr => expr.operands(),
        }
    }
}
