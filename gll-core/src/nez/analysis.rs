//! What the compiler can know about an expression without running it.

use gll_lexer::{Id, IdVec};

use super::bytes::ByteSet;
use super::flow::Flow;
use super::syntax::{COUNTER, Expr, ExprId, Op, Slot, Syntax};

/// What an expression does, by the next byte of input.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Outlook {
    /// Where it may succeed and consume.
    consumes: ByteSet,
    /// Where it may succeed without consuming.
    stays: ByteSet,
    /// Where it is sure to consume just that byte, with no other effect.
    pub steps: ByteSet,
    /// Where it is sure to succeed with no effect at all.
    pub passes: ByteSet,
}

impl Outlook {
    const UNKNOWN: Outlook = Outlook::maybe(ByteSet::BYTES, ByteSet::ALL);
    const FAIL: Outlook = Outlook::maybe(ByteSet::NONE, ByteSet::NONE);
    const EMPTY: Outlook = Outlook { stays: ByteSet::ALL, passes: ByteSet::ALL, ..Outlook::FAIL };

    const fn maybe(consumes: ByteSet, stays: ByteSet) -> Outlook {
        Outlook { consumes, stays, steps: ByteSet::NONE, passes: ByteSet::NONE }
    }

    /// Where it may succeed.
    pub fn viable(self) -> ByteSet {
        self.consumes | self.stays
    }

    /// Whether it may succeed without consuming.
    pub fn may_stay(self) -> bool {
        !self.stays.is_empty()
    }

    fn then(self, next: Outlook) -> Outlook {
        let still_steps = if next.passes == ByteSet::ALL { self.steps } else { ByteSet::NONE };
        Outlook {
            consumes: self.consumes | self.stays & next.consumes,
            stays: self.stays & next.stays,
            steps: still_steps | self.passes & next.steps,
            passes: self.passes & next.passes,
        }
    }

    fn or(self, next: Outlook) -> Outlook {
        let (may_fail, fails) = (!(self.steps | self.passes), !self.viable());
        Outlook {
            consumes: self.consumes | may_fail & next.consumes,
            stays: self.stays | may_fail & next.stays,
            steps: self.steps | fails & next.steps,
            passes: self.passes | fails & next.passes,
        }
    }
}

/// Starts from knowing nothing, so that every step on the way is true.
pub(super) fn outlooks(syntax: &Syntax, flow: &Flow) -> IdVec<ExprId, Outlook> {
    let step = |set| Outlook { consumes: set, steps: set, ..Outlook::FAIL };
    let starting = |set| Outlook::maybe(set, ByteSet::NONE);
    flow.solve(Outlook::UNKNOWN, |known, id| {
        let parts = syntax.parts(id).iter().map(|&part| known[part]);
        match &syntax.exprs[id] {
            Expr::Empty => Outlook::EMPTY,
            Expr::Set(set) => step(*set),
            Expr::Literal(bytes) if bytes.len() == 1 => step(ByteSet::of([bytes[0]])),
            Expr::Literal(bytes) => starting(ByteSet::of([bytes[0]])),
            Expr::Chars(_) => starting(ByteSet::of(0xC2..=0xF4)),
            Expr::Call(_) | Expr::Sequence(_) => parts.fold(Outlook::EMPTY, Outlook::then),
            Expr::Choice(_) => parts.fold(Outlook::FAIL, Outlook::or),
            Expr::Match(_) => Outlook::UNKNOWN,
            Expr::Tag(_) | Expr::Replace(_) | Expr::Exists(..) | Expr::If(..) => {
                Outlook::maybe(ByteSet::NONE, ByteSet::ALL)
            }
            Expr::Unary(op, inner) => {
                let inner = known[*inner];
                let (viable, sure) = (inner.viable(), inner.steps | inner.passes);
                match op {
                    Op::Optional => inner.or(Outlook::EMPTY),
                    Op::Star => {
                        Outlook { passes: !viable, ..Outlook::maybe(inner.consumes, !inner.steps) }
                    }
                    Op::Times(0) | Op::Repeat => Outlook::maybe(inner.consumes, ByteSet::ALL),
                    Op::And => Outlook { stays: viable, passes: sure, ..Outlook::FAIL },
                    Op::Not => Outlook { stays: !sure, passes: !viable, ..Outlook::FAIL },
                    _ => Outlook::maybe(inner.consumes, inner.stays),
                }
            }
        }
    })
}

/// The parts of the context that an expression depends on, and those that it may leave changed.
/// Slots share a bit where there are more than 64, which only errs on the safe side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Access {
    pub reads: u64,
    pub writes: u64,
}

pub(super) fn bit(slot: Slot) -> u64 {
    1 << (slot.index() % 64)
}

/// The slots that the grammar reads anywhere. To store a symbol in any other is to do nothing.
pub(super) fn read_slots(syntax: &Syntax) -> IdVec<Slot, bool> {
    let mut is_read = IdVec::filled(false, syntax.slots.list.len());
    for slot in syntax.exprs.iter().filter_map(slot_read_by) {
        is_read[slot] = true;
    }
    is_read
}

fn slot_read_by(expr: &Expr) -> Option<Slot> {
    match *expr {
        Expr::Match(slot) | Expr::Exists(slot, _) | Expr::If(slot, _) => Some(slot),
        Expr::Unary(Op::Is(slot) | Op::Isa(slot), _) => Some(slot),
        Expr::Unary(Op::Repeat, _) => Some(COUNTER),
        _ => None,
    }
}

pub(super) fn accesses(
    syntax: &Syntax,
    flow: &Flow,
    is_read: &IdVec<Slot, bool>,
) -> IdVec<ExprId, Access> {
    let without = |slot| if is_read.len() <= 64 { !bit(slot) } else { !0 };
    flow.solve(Access::default(), |known, id| {
        let mut reads = slot_read_by(&syntax.exprs[id]).map_or(0, bit);
        let mut writes = 0;
        for &part in syntax.parts(id) {
            reads |= known[part].reads;
            writes |= known[part].writes;
        }
        match syntax.exprs[id] {
            Expr::Unary(Op::Symbol(table), _) if is_read[table] => writes |= bit(table),
            Expr::Unary(Op::Scan(_) | Op::Repeat, _) => writes |= bit(COUNTER),
            Expr::Unary(Op::On(flag, _), _) => reads &= without(flag),
            Expr::Unary(Op::Not, _) => writes = 0,
            Expr::Unary(Op::Block(hidden), _) => {
                reads &= hidden.map_or(!0, without);
                writes &= bit(COUNTER);
            }
            _ => {}
        }
        Access { reads, writes }
    })
}
