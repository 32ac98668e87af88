//! From the parser rules of an ANTLR grammar to NFAs, in which each split lists its arms in the order
//! of their ranks.
//!
//! These rules have no layout, seas or contexts, and only a bare name at the very start or end of an
//! alternative is an operand. So nothing of a `Scope` is handed down but the field.

use gll_lexer::{Lexicon, TerminalId};

use super::automata::{Guard, Purpose, Symbol};
use super::meter::Meter;
use super::nfa::{ACCEPT, DEAD, Next, Reads, State, StateId, States};
use super::outcomes::Admitted;
use super::registry::Registry;
use super::scope::Operator;
use super::setting::{Body, BoundaryId, Setting};
use super::stream::{Conditions, Streams, Verdict};
use crate::fault::Fault;
use crate::grammar::{Alternative, Associativity, ExprId, Grammar, Op, RuleId, Section, Times};
use crate::tree::Role;

/// Builds the NFA of one instance. As in `translate`, each method takes the state that comes after
/// its form, and returns the form's first state.
pub(super) struct Builder<'a, 't> {
    pub grammar: &'a Grammar,
    pub conditions: Conditions<'a>,
    pub meter: &'a Meter<'a>,
    pub lexicon: &'t mut Lexicon,
    pub streams: &'t mut Streams,
    pub registry: &'t mut Registry<'a>,
    pub states: &'t mut States,
    /// The rule that is being compiled.
    pub rule: RuleId,
}

impl<'a> Builder<'a, '_> {
    pub fn instance(mut self, body: Body) -> Result<StateId, Fault> {
        let shapes = self.registry.shapes().bytes();
        let start = match body {
            Body::Rule(rule, loosest) => {
                let alternatives = self.grammar.rules[rule].alternatives.iter();
                let arms = alternatives.map(|it| self.alternative(it, loosest));
                let arms = arms.collect::<Result<Vec<_>, _>>()?;
                self.states.split(&arms)
            }
            Body::Root(rule) | Body::Find(rule) => self.node(rule, None, None, ACCEPT),
            Body::Scan(rule) => self.scan(rule),
            Body::Expr { .. } | Body::Wrapper { .. } => unreachable!("no ANTLR rule asks for it"),
        };
        self.meter.spend(self.rule, self.registry.shapes().bytes() - shapes).map(|()| start)
    }

    fn alternative(&mut self, alternative: &Alternative, loosest: u32) -> Result<StateId, Fault> {
        let (grammar, rule) = (self.grammar, self.rule);
        let (items, [left, right]) = grammar.operands(rule, alternative);
        if left.is_some() && alternative.level > loosest {
            return Ok(DEAD);
        }
        let mut next = ACCEPT;
        if let Op::Label(_, label) = grammar.op(alternative.body) {
            next = self.states.label(&grammar.rules[rule].labels, label, next);
        }
        let operator =
            Operator { rule, alternative: *alternative, loosest, begins: true, ends: true };
        for (index, &item) in items.iter().enumerate().rev() {
            let (name, field) = match grammar.op(item) {
                Op::Field(name, field) => (*name, Some(field.as_str())),
                _ => (item, None),
            };
            next = if left == Some(index) {
                let next =
                    Next::UpTo(operator.operand_level(Associativity::Left), Admitted::ANY, next);
                self.call((rule, loosest), Some(name), field, next)
            } else if right == Some(index) {
                let loosest = operator.operand_level(Associativity::Right);
                self.call(
                    (rule, loosest),
                    Some(name),
                    field,
                    Next::Open(alternative.level, Admitted::ANY, next),
                )
            } else {
                self.expr(item, None, next)?
            };
        }
        Ok(next)
    }

    fn expr(
        &mut self,
        expr: ExprId,
        field: Option<&'a str>,
        next: StateId,
    ) -> Result<StateId, Fault> {
        self.meter.spend(self.rule, size_of::<State>())?;
        Ok(match *self.grammar.op(expr) {
            Op::Rule(rule) => self.node(rule, Some(expr), field, next),
            Op::Literal(ref text, _) => {
                let kind = self.grammar.token_types[&expr];
                self.token(kind, (text, Role::Literal), Some(expr), field, next)
            }
            Op::Seq(ref items) => {
                items.iter().try_rfold(next, |next, &item| self.expr(item, field, next))?
            }
            Op::Choice(ref arms) => {
                let arms = arms.iter().map(|&arm| self.expr(arm, field, next));
                let arms = arms.collect::<Result<Vec<_>, _>>()?;
                self.states.split(&arms)
            }
            Op::Repeat(..) => self.repeat(expr, true, field, next)?,
            Op::Lazy(repeat) => self.repeat(repeat, false, field, next)?,
            Op::Field(inner, ref name) => self.expr(inner, Some(name), next)?,
            Op::End => self.unseen(Lexicon::END, Some(expr), next),
            Op::Condition(ref code) => match self.conditions.verdict(code) {
                Verdict::Fixed(true) => next,
                Verdict::Fixed(false) => DEAD,
                Verdict::Asked(it, value) => {
                    self.states.guard(Guard::Condition(it, value), expr, next)
                }
            },
            _ => unreachable!("an ANTLR parser rule has no other form"),
        })
    }

    fn repeat(
        &mut self,
        expr: ExprId,
        is_greedy: bool,
        field: Option<&'a str>,
        next: StateId,
    ) -> Result<StateId, Fault> {
        let Op::Repeat(body, times) = *self.grammar.op(expr) else {
            return self.expr(expr, field, next);
        };
        let head = self.states.open_loop();
        let first = self.expr(body, field, if times == Times::Optional { next } else { head })?;
        self.states.close_loop(head, &if is_greedy { [first, next] } else { [next, first] });
        Ok(if times == Times::Many { first } else { head })
    }

    /// An edge that makes the node of a rule or a token. Only a root has no `expr` to name it.
    fn node(
        &mut self,
        id: RuleId,
        expr: Option<ExprId>,
        field: Option<&'a str>,
        next: StateId,
    ) -> StateId {
        let rule = &self.grammar.rules[id];
        match rule.section {
            Section::ContextFree => self.call((id, rule.levels), expr, field, Next::Always(next)),
            _ => self.token(id, (&rule.name, Role::Token), expr, field, next),
        }
    }

    fn call(
        &mut self,
        (id, loosest): (RuleId, u32),
        expr: Option<ExprId>,
        field: Option<&'a str>,
        next: Next,
    ) -> StateId {
        let rule = &self.grammar.rules[id];
        let setting = Setting::outermost(Body::Rule(id, loosest), Lexicon::NO_LAYOUT);
        let callee =
            self.registry.instance(Setting { boundary: BoundaryId::UNUSED, ..setting }, id);
        let shape = self.registry.shape(&rule.name, field, Role::Rule, &rule.labels);
        let reads = Reads { outcomes: rule.levels + 1, ..Reads::node(Symbol::Call(callee), shape) };
        self.states.add(State::Edge(reads, next, expr))
    }

    fn token(
        &mut self,
        kind: RuleId,
        (name, role): (&'a str, Role),
        expr: Option<ExprId>,
        field: Option<&'a str>,
        next: StateId,
    ) -> StateId {
        let terminal =
            *self.streams.terminals[kind].get_or_insert_with(|| self.lexicon.add_replayed());
        let shape = self.registry.shape(name, field, role, &[]);
        self.states.edge(
            Reads::node(Symbol::Token(terminal, Lexicon::NO_LAYOUT), shape),
            expr,
            next,
        )
    }

    /// An edge over a token that makes no node.
    fn unseen(&mut self, terminal: TerminalId, expr: Option<ExprId>, next: StateId) -> StateId {
        self.states.edge(Reads::silent(Symbol::Token(terminal, Lexicon::NO_LAYOUT)), expr, next)
    }

    /// `(gap rule)* gap?`. The engine has found the stretches of text that the rule matches, and
    /// put a token of its own between theirs.
    fn scan(&mut self, rule: RuleId) -> StateId {
        let gap = *self.streams.gap.insert(self.lexicon.add_replayed());
        let find = Setting::outermost(Body::Find(rule), Lexicon::NO_LAYOUT);
        self.streams.finder = Some(self.registry.predicate(find, Purpose::Longest, rule));
        let head = self.states.open_loop();
        let found = self.node(rule, None, None, head);
        let after_gap = self.states.split(&[found, ACCEPT]);
        let first = self.unseen(gap, None, after_gap);
        self.states.close_loop(head, &[first, ACCEPT]);
        head
    }
}
