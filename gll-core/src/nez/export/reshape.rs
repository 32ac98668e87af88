//! Rewrites a grammar into an equal one that has only bytes, and only productions of a modest size.
//!
//! The targets have limits: 64 KB for a Java method, 200 levels of nesting in Lua.

use gll_lexer::IdVec;
use regex_syntax::utf8::Utf8Sequences;

use crate::nez::bytes::ByteSet;
use crate::nez::check;
use crate::nez::flow::Flow;
use crate::nez::syntax::{Expr, ExprId, Op, Production, Syntax};

/// The most expressions in a production, and how deeply they may nest.
const MAX: Size = Size { weight: 200, height: 16 };
/// The most expressions that are written twice, rather than called twice.
const MAX_COPIED: usize = 4;
const MAX_LITERAL: usize = 500;

/// What becomes of `e+`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repetition {
    /// Always `e e*`.
    Unrolled,
    /// That only if `e` may match nothing. And `e*3` becomes `e e*2`, to show that it does not.
    Native,
}

#[derive(Clone, Copy)]
struct Size {
    weight: usize,
    height: usize,
}

const LEAF: Size = Size { weight: 1, height: 1 };

/// Reshapes the productions that `root` reaches.
pub(super) fn reshape(syntax: &mut Syntax, root: ExprId, repetition: Repetition) {
    let (nullable, reached) =
        (check::nullable(syntax, &Flow::new(syntax)), check::reachable(syntax, root));
    for production in 0..syntax.productions.len() {
        let body = syntax.productions[production].body;
        if reached[body] {
            Reshaper { syntax, nullable: &nullable, repetition, production, parts: 0 }.visit(body);
        }
    }
}

struct Reshaper<'a> {
    syntax: &'a mut Syntax,
    nullable: &'a IdVec<ExprId, bool>,
    repetition: Repetition,
    production: usize,
    /// How many productions have been split off it.
    parts: usize,
}

impl Reshaper<'_> {
    fn add(&mut self, expr: Expr) -> ExprId {
        self.syntax.add(expr, 0..0)
    }

    /// Rewrites an expression, which keeps its id.
    fn visit(&mut self, id: ExprId) -> Size {
        match self.syntax.exprs[id].clone() {
            Expr::Chars(ranges) => {
                self.syntax.exprs[id] = self.byte_choice(&utf8(&ranges));
                self.visit(id)
            }
            Expr::Literal(bytes) if bytes.len() > MAX_LITERAL => {
                let pieces =
                    bytes.chunks(MAX_LITERAL).map(|it| self.add(Expr::Literal(it.to_vec())));
                self.syntax.exprs[id] = Expr::Sequence(pieces.collect());
                self.visit(id)
            }
            Expr::Sequence(items) => self.list(id, items, Expr::Sequence),
            Expr::Choice(items) => self.list(id, items, Expr::Choice),
            Expr::Unary(Op::Times(0), _) => {
                self.syntax.exprs[id] = Expr::Empty;
                LEAF
            }
            Expr::Unary(op, inner) => {
                let is_native = self.repetition == Repetition::Native;
                let rest = match op {
                    Op::Plus if !is_native || self.nullable[inner] => Some(Op::Star),
                    Op::Times(count) if is_native && !self.nullable[inner] => {
                        Some(Op::Times(count - 1))
                    }
                    _ => None,
                };
                let size =
                    self.operand(inner, if rest.is_some() { MAX_COPIED } else { MAX.weight });
                let Some(rest) = rest else {
                    return Size { weight: size.weight + 1, height: size.height + 1 };
                };
                self.syntax.exprs[id] =
                    Expr::Sequence(vec![inner, self.add(Expr::Unary(rest, inner))]);
                Size { weight: 2 * size.weight + 2, height: size.height + 2 }
            }
            _ => LEAF,
        }
    }

    fn operand(&mut self, id: ExprId, max_weight: usize) -> Size {
        let size = self.visit(id);
        if size.weight > max_weight || size.height >= MAX.height {
            self.split_off(id)
        } else {
            size
        }
    }

    /// Makes a production of an expression, and a call in its place.
    fn split_off(&mut self, id: ExprId) -> Size {
        let call = Expr::Call(self.syntax.productions.len());
        let expr = std::mem::replace(&mut self.syntax.exprs[id], call);
        let body = self.add(expr);
        self.parts += 1;
        self.syntax
            .names
            .add(&format!("{} {}", self.syntax.names.list[self.production], self.parts));
        self.syntax.productions.push(Production { body, span: 0..0, defined: false });
        LEAF
    }

    fn list(&mut self, id: ExprId, items: Vec<ExprId>, make: fn(Vec<ExprId>) -> Expr) -> Size {
        let mut items: Vec<_> =
            items.into_iter().map(|it| (it, self.operand(it, MAX.weight))).collect();
        let weight = |items: &[(ExprId, Size)]| items.iter().map(|it| it.1.weight).sum::<usize>();
        while weight(&items) > MAX.weight {
            let (mut groups, mut group) = (Vec::new(), Vec::new());
            for item in items {
                if weight(&group) + item.1.weight > MAX.weight {
                    groups.push(std::mem::take(&mut group));
                }
                group.push(item);
            }
            let calls = groups.into_iter().chain([group]).map(|group| {
                let id = self.add(make(group.into_iter().map(|it| it.0).collect()));
                (id, self.split_off(id))
            });
            items = calls.collect();
        }
        self.syntax.exprs[id] = make(items.iter().map(|it| it.0).collect());
        let height = items.iter().map(|it| it.1.height).max().unwrap_or(0);
        Size { weight: weight(&items) + 1, height: height + 1 }
    }

    /// Matches any of some sorted sequences, with their common starts written once.
    fn byte_choice(&mut self, sequences: &[Vec<ByteSet>]) -> Expr {
        if sequences.iter().all(|it| it.len() == 1) {
            return Expr::Set(sequences.iter().fold(ByteSet::NONE, |all, it| all | it[0]));
        }
        let alternatives = sequences.chunk_by(|a, b| a[0] == b[0]).map(|alike| {
            let rest =
                self.byte_choice(&alike.iter().map(|it| it[1..].to_vec()).collect::<Vec<_>>());
            let items = [Expr::Set(alike[0][0]), rest].map(|it| self.add(it));
            self.add(Expr::Sequence(items.to_vec()))
        });
        Expr::Choice(alternatives.collect())
    }
}

/// The encodings of the characters in some ranges, whose ends may be surrogates.
fn utf8(ranges: &[(u32, u32)]) -> Vec<Vec<ByteSet>> {
    let characters = ranges.iter().filter_map(|&(low, high)| {
        let mut members = (low..=high).filter_map(char::from_u32);
        let first = members.next()?;
        Some(Utf8Sequences::new(first, members.next_back().unwrap_or(first)))
    });
    let sets = |it: &[regex_syntax::utf8::Utf8Range]| {
        it.iter().map(|it| ByteSet::of(it.start..=it.end)).collect()
    };
    characters.flatten().map(|sequence| sets(sequence.as_slice())).collect()
}
