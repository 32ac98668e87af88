//! All that is known of a grammar's expressions, for the compiler and for export.

use gll_lexer::IdVec;

use super::analysis::{self, Access, Outlook};
use super::bytes::ByteSet;
use super::flow::Flow;
use super::log::Verb;
use super::shaping::{self, Yield};
use super::syntax::{Expr, ExprId, Op, Slot, Syntax};

/// The most expressions that are cheaper to run again than to remember.
const SMALL: usize = 48;

pub(super) struct Facts {
    pub outlooks: IdVec<ExprId, Outlook>,
    pub accesses: IdVec<ExprId, Access>,
    pub is_read: IdVec<Slot, bool>,
    yields: IdVec<ExprId, Yield>,
    /// The size of each expression with its calls written out.
    sizes: IdVec<ExprId, usize>,
}

/// A tree operator as events around a sequence. Each has the number of its tag or label, or 0.
pub(super) struct Framing {
    pub before: Option<(Verb, u32)>,
    pub items: Vec<ExprId>,
    pub after: Vec<(Verb, u32)>,
}

impl Facts {
    pub fn new(syntax: &Syntax, flow: &Flow) -> Facts {
        let is_read = analysis::read_slots(syntax);
        let mut sizes = IdVec::filled(usize::MAX, syntax.exprs.len());
        for &id in flow.order.iter().filter(|&&id| !flow.recursive[id]) {
            let parts = syntax.parts(id).iter().map(|&part| sizes[part]);
            let size = parts.fold(1, usize::saturating_add);
            let twice = matches!(syntax.exprs[id], Expr::Unary(Op::Plus, _));
            sizes[id] = if twice { size.saturating_mul(2) } else { size };
        }
        Facts {
            outlooks: analysis::outlooks(syntax, flow),
            accesses: analysis::accesses(syntax, flow, &is_read),
            yields: shaping::yields(syntax, flow),
            is_read,
            sizes,
        }
    }

    /// The bytes that an expression matches, if it does no more than a class would.
    pub fn as_set(&self, id: ExprId) -> Option<ByteSet> {
        let outlook = self.outlooks[id];
        (outlook.viable() == outlook.steps).then_some(outlook.steps)
    }

    /// Whether a call of this expression needs no memo. It then does not recurse.
    pub fn is_small(&self, id: ExprId) -> bool {
        self.sizes[id] <= SMALL || self.as_set(id).is_some()
    }

    /// For each alternative of a choice, whether a later one may start where it can.
    pub fn contested(&self, items: &[ExprId]) -> Vec<bool> {
        let mut later = ByteSet::NONE;
        let backwards = items.iter().rev().map(|&item| {
            let viable = self.outlooks[item].viable();
            let is_contested = !(viable & later).is_empty();
            later = later | viable;
            is_contested
        });
        backwards.collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// The events of an expression that is a tree operator, but for [`Op::Mute`]. With `fast`, a link
    /// to what is sure to be one node needs no frame.
    pub fn framing(&self, syntax: &Syntax, id: ExprId, fast: bool) -> Option<Framing> {
        let alone = |event| Framing { before: Some(event), items: Vec::new(), after: Vec::new() };
        let (op, inner) = match syntax.exprs[id] {
            Expr::Tag(tag) => return Some(alone((Verb::Tag, tag))),
            Expr::Replace(text) => return Some(alone((Verb::Replace, text))),
            Expr::Unary(op, inner) => (op, inner),
            _ => return None,
        };
        let framed = |before, after| Framing {
            items: vec![inner],
            after: vec![(after, 0)],
            ..alone(before)
        };
        let mut framing = match op {
            Op::Node => framed((Verb::Open, 0), Verb::Close),
            Op::Fold(label) => framed((Verb::Fold, label), Verb::Close),
            Op::First => framed((Verb::Open, 0), Verb::First),
            Op::Link(_) if fast && self.yields[inner] == Yield::One => {
                Framing { before: None, items: vec![inner], after: Vec::new() }
            }
            Op::Link(_) => framed((Verb::Open, 0), Verb::FirstOrLeaf),
            _ => return None,
        };
        match op {
            Op::Link(label @ 1..) => framing.after.push((Verb::Label, label)),
            Op::Node | Op::Fold(_) => {
                if let Expr::Sequence(items) = &syntax.exprs[inner] {
                    framing.items.clone_from(items);
                }
                // A tag at the end travels with the closing brace.
                if let Some(&Expr::Tag(tag)) = framing.items.last().map(|&last| &syntax.exprs[last])
                {
                    framing.items.pop();
                    framing.after = vec![(Verb::Close, tag)];
                }
            }
            _ => {}
        }
        Some(framing)
    }
}
