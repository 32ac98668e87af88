//! `<parse>` and `<as>`: the marks around their nodes, by which a guest's text is put together.

use super::Symbol;
use super::compile::Compiler;
use super::nfa::{Built, Next, Scope, StateId};
use crate::grammar::ExprId;
use crate::tree::Role;

impl<'a> Compiler<'a> {
    /// `expr`, which is `<parse guest body>`.
    pub(super) fn guest(
        &mut self,
        expr: ExprId,
        body: ExprId,
        guest: ExprId,
        next: StateId,
        mut scope: Scope<'a>,
    ) -> Built {
        let rule = self.grammar.rule_of(guest).unwrap_or_default();
        let role = Role::Guest(self.guests.id(rule));
        let shape = self.shape(&self.grammar.rules[rule].name, scope.field, role, &[]);
        scope.for_guest = true;
        self.marked(expr, shape, next, |this, next| this.expr(body, next, scope))
    }

    /// `expr`, which is `<as "text" body>`. Where no guest reads it, it has no marks, since they
    /// would set it apart from a plain `body`.
    pub(super) fn replaced(
        &mut self,
        expr: ExprId,
        body: ExprId,
        text: &str,
        next: StateId,
        mut scope: Scope<'a>,
    ) -> Built {
        if !std::mem::take(&mut scope.for_guest) {
            return self.exempt(body, next, scope);
        }
        let role = Role::As(self.as_texts.id(text.to_owned()));
        let shape = self.shape("", None, role, &[]);
        self.marked(expr, shape, next, |this, next| this.exempt(body, next, scope))
    }

    /// Builds `inner` between the marks of a node of this shape.
    fn marked(
        &mut self,
        expr: ExprId,
        shape: u32,
        next: StateId,
        inner: impl FnOnce(&mut Self, StateId) -> Built,
    ) -> Built {
        let close = self.silent(Symbol::Close(shape), Next::Always(next), Some(expr));
        let first = inner(self, close)?;
        Ok(self.silent(Symbol::Open, Next::Always(first), Some(expr)))
    }
}
