//! A reshaped grammar, with what all targets need to know of it.

use gll_lexer::{IdVec, Source};

use super::reshape::{Repetition, reshape};
use super::spelling::{self, Identifiers};
use crate::nez::check;
use crate::nez::facts::Facts;
use crate::nez::flow::Flow;
use crate::nez::syntax::{Expr, ExprId, Op, Syntax};

pub(super) struct Plan<'a> {
    source: &'a Source,
    pub syntax: Syntax,
    pub root: ExprId,
    pub facts: Facts,
    /// Whether each expression may match nothing, as a tool judges that does not look at the bytes.
    pub nullable: IdVec<ExprId, bool>,
    /// Whether it may leave events in the log, even if it fails.
    pub logs: IdVec<ExprId, bool>,
    /// Whether it may leave the context changed, even if it fails.
    pub touches: IdVec<ExprId, bool>,
    /// An identifier for each production.
    pub names: Vec<String>,
}

impl<'a> Plan<'a> {
    pub fn new(
        source: &'a Source,
        mut syntax: Syntax,
        root: ExprId,
        repetition: Repetition,
    ) -> Self {
        reshape(&mut syntax, root, repetition);
        let flow = Flow::new(&syntax);
        let (facts, nullable) = (Facts::new(&syntax, &flow), check::nullable(&syntax, &flow));
        // `!e` cleans up after itself.
        let anywhere = |own: &dyn Fn(&Expr) -> bool| {
            flow.solve(false, |known, id| match &syntax.exprs[id] {
                Expr::Unary(Op::Not, _) => false,
                expr => own(expr) || syntax.parts(id).iter().any(|&part| known[part]),
            })
        };
        let logs = anywhere(&Expr::is_tree_operator);
        let touches = anywhere(&|expr| match *expr {
            Expr::Unary(Op::Symbol(slot) | Op::On(slot, _) | Op::Block(Some(slot)), _) => {
                facts.is_read[slot]
            }
            Expr::Unary(Op::Scan(_) | Op::Repeat, _) => true,
            _ => false,
        });
        let mut identifiers = Identifiers::default();
        let names = syntax.names.list.iter().map(|name| identifiers.unique("", name)).collect();
        Plan { source, syntax, root, facts, nullable, logs, touches, names }
    }

    /// The operator of an expression, unless it changes what nothing reads.
    pub fn effective(&self, op: Op, inner: ExprId) -> Option<Op> {
        match op {
            Op::Symbol(slot) | Op::On(slot, _) if !self.facts.is_read[slot] => None,
            Op::Block(Some(table)) if !self.facts.is_read[table] => {
                self.effective(Op::Block(None), inner)
            }
            Op::Block(None) if !self.touches[inner] => None,
            Op::Mute if !self.logs[inner] => None,
            _ => Some(op),
        }
    }

    /// The productions that the root reaches, in the order of the file.
    pub fn productions(&self) -> Vec<usize> {
        let (all, reached) = (&self.syntax.productions, check::reachable(&self.syntax, self.root));
        let mut productions: Vec<_> = (0..all.len()).filter(|&it| reached[all[it].body]).collect();
        productions.sort_by_key(|&it| (!all[it].defined, all[it].span.start));
        productions
    }

    /// How a production is written, as lines for a comment.
    pub fn definition(&self, production: usize) -> Vec<String> {
        const MAX_LINES: usize = 12;
        let (name, it) =
            (&self.syntax.names.list[production], &self.syntax.productions[production]);
        if !it.defined {
            return Vec::new();
        }
        let text = format!("{name} = {}", &self.source.text()[self.syntax.spans[it.body].clone()]);
        let mut lines: Vec<_> = text.lines().map(|it| spelling::comment(it.trim())).collect();
        lines.retain(|it| !it.is_empty());
        if lines.len() > MAX_LINES {
            lines.splice(MAX_LINES - 1.., ["...".to_owned()]);
        }
        lines.iter_mut().skip(1).for_each(|line| line.insert_str(0, "    "));
        lines
    }
}
