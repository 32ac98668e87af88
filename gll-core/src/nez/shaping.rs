//! Spells out what Nez leaves implicit about trees: which nodes get a wrapper, and which are
//! dropped.

use gll_lexer::IdVec;

use super::flow::Flow;
use super::syntax::{Expr, ExprId, Op, Syntax};

/// What an expression does to the tree, going by the first tree operator in it.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// It builds a node of its own.
    Node,
    /// It adds to the node around it, or folds the one before it.
    Edit,
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// Outside braces, before the node that will be the result.
    Before,
    /// Outside braces, after that node: only a fold still counts.
    After,
    Inside,
}

/// What a successful run of an expression leaves in the log.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Yield {
    /// No way to succeed is known.
    Never,
    Nothing,
    /// Exactly one node, perhaps folded.
    One,
    /// Any number of folds.
    Folds,
    Other,
}

/// Rewrites `syntax`, and returns for each production an expression that builds a whole tree.
pub(super) fn make_explicit(syntax: &mut Syntax, flow: &Flow) -> Vec<ExprId> {
    let kinds = kinds(syntax, flow);
    let mut shaper = Shaper { syntax, kinds };
    let mut roots = Vec::new();
    let mut builders = Vec::new();
    for number in 0..shaper.syntax.productions.len() {
        let body = shaper.syntax.productions[number].body;
        let builds = shaper.kinds[body] == Some(Kind::Node);
        shaper.visit(body, if builds { Place::Before } else { Place::Inside });
        let mut root = shaper.syntax.add(Expr::Call(number), 0..0);
        if builds {
            builders.push(body);
        } else {
            wrap(shaper.syntax, Op::Node, root);
        }
        root = shaper.syntax.add(Expr::Unary(Op::Link(0), root), 0..0);
        roots.push(root);
    }
    let yields = yields(syntax, &Flow::new(syntax));
    for body in builders.into_iter().filter(|&body| yields[body] == Yield::Other) {
        wrap(syntax, Op::First, body);
    }
    roots
}

/// The same language, with no tree operator. Each expression keeps its id.
pub(super) fn without_trees(syntax: &Syntax) -> Syntax {
    let mut syntax = syntax.clone();
    for expr in syntax.exprs.iter_mut().filter(|expr| expr.is_tree_operator()) {
        *expr = if let Expr::Unary(_, inner) = *expr {
            Expr::Sequence(vec![inner])
        } else {
            Expr::Empty
        };
    }
    syntax
}

/// Puts `op` around an expression, which keeps its id.
fn wrap(syntax: &mut Syntax, op: Op, id: ExprId) {
    let inner = std::mem::replace(&mut syntax.exprs[id], Expr::Empty);
    let inner = syntax.add(inner, syntax.spans[id].clone());
    syntax.exprs[id] = Expr::Unary(op, inner);
}

fn kinds(syntax: &Syntax, flow: &Flow) -> IdVec<ExprId, Option<Kind>> {
    let own = |id: ExprId| match syntax.exprs[id] {
        Expr::Unary(Op::Node, _) => Some(Kind::Node),
        Expr::Unary(Op::Fold(_) | Op::Link(_), _) | Expr::Tag(_) | Expr::Replace(_) => {
            Some(Kind::Edit)
        }
        _ => None,
    };
    let active = flow.solve(false, |active, id| match syntax.exprs[id] {
        Expr::Unary(Op::Not, _) => false,
        _ => own(id).is_some() || syntax.parts(id).iter().any(|&part| active[part]),
    });
    let by_first = |kinds: &IdVec<ExprId, Option<Kind>>, id: ExprId| match syntax.exprs[id] {
        _ if !active[id] => None,
        Expr::Unary(Op::Optional | Op::Star | Op::Plus | Op::Times(_) | Op::Repeat, _) => {
            Some(Kind::Edit)
        }
        _ => own(id).or_else(|| kinds[*syntax.parts(id).iter().find(|&&part| active[part])?]),
    };
    let plain = flow.solve(None, by_first);
    // In `A = '(' A ')' / B` the first alternative never tells, so a later one does.
    flow.solve(None, |kinds, id| {
        kinds[id].or(plain[id]).or_else(|| match &syntax.exprs[id] {
            Expr::Choice(items) => items.iter().find_map(|&item| kinds[item]),
            _ => by_first(kinds, id),
        })
    })
}

struct Shaper<'a> {
    syntax: &'a mut Syntax,
    kinds: IdVec<ExprId, Option<Kind>>,
}

impl Shaper<'_> {
    /// Rewrites an expression that stands at `place`, and returns the place after it.
    fn visit(&mut self, id: ExprId, place: Place) -> Place {
        let builds = self.kinds[id] == Some(Kind::Node);
        let after_node = if place == Place::Before { Place::After } else { place };
        match self.syntax.exprs[id].clone() {
            Expr::Sequence(items) => items.iter().fold(place, |at, &item| self.visit(item, at)),
            Expr::Choice(items) => {
                let ends: Vec<Place> = items.iter().map(|&item| self.visit(item, place)).collect();
                if ends.contains(&place) { place } else { after_node }
            }
            Expr::Tag(_) | Expr::Replace(_) if place == Place::After => {
                self.syntax.exprs[id] = Expr::Empty;
                place
            }
            Expr::Unary(Op::Fold(_), inner) => {
                self.visit(inner, Place::Inside);
                place
            }
            Expr::Unary(op @ (Op::Node | Op::Link(_)), inner) => {
                if op == Op::Node {
                    self.visit(inner, Place::Inside);
                } else if self.kinds[inner] == Some(Kind::Node) {
                    self.visit(inner, Place::Before);
                } else {
                    self.visit(inner, Place::Inside);
                    wrap(self.syntax, Op::Node, inner);
                }
                if place == Place::After {
                    wrap(self.syntax, Op::Mute, id);
                }
                after_node
            }
            // A check of a symbol adds a node only where one is asked for.
            Expr::Unary(Op::Is(_) | Op::Isa(_), _) if builds && place == Place::Inside => {
                wrap(self.syntax, Op::Mute, id);
                place
            }
            Expr::Unary(Op::Not | Op::Optional | Op::Star | Op::Repeat, inner) => {
                self.visit(inner, place);
                place
            }
            Expr::Unary(_, inner) => self.visit(inner, place),
            Expr::Call(_) if builds => {
                if place == Place::After {
                    wrap(self.syntax, Op::Mute, id);
                }
                after_node
            }
            _ => place,
        }
    }
}

pub(super) fn yields(syntax: &Syntax, flow: &Flow) -> IdVec<ExprId, Yield> {
    use Yield::{Folds, Never, Nothing, One, Other};
    let then = |first, second| match (first, second) {
        (Never, _) | (_, Never) => Never,
        (Nothing, only) | (only, Nothing) => only,
        (One | Folds, Folds) => first,
        _ => Other,
    };
    let either = |first, second| match (first, second) {
        (Never, only) | (only, Never) => only,
        (Nothing, Folds) | (Folds, Nothing) => Folds,
        _ if first == second => first,
        _ => Other,
    };
    flow.solve(Never, |yields, id| {
        let parts = syntax.parts(id).iter().map(|&part| yields[part]);
        let found = match syntax.exprs[id] {
            Expr::Unary(Op::Node, _) => One,
            Expr::Unary(Op::Fold(_), _) => Folds,
            Expr::Unary(Op::Link(_), _) | Expr::Tag(_) | Expr::Replace(_) => Other,
            Expr::Unary(Op::Not | Op::Mute, _) => Nothing,
            Expr::Unary(Op::Optional | Op::Star | Op::Plus | Op::Times(_) | Op::Repeat, _) => {
                parts.fold(Nothing, either)
            }
            Expr::Choice(_) => parts.fold(Never, either),
            _ => parts.fold(Nothing, then),
        };
        either(yields[id], found)
    })
}
