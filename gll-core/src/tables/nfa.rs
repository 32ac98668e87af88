//! From the expressions of one instance to an NFA, built from its end towards its start.

use gll_lexer::{LayoutId, Lexicon, Terminal};

use super::compile::{Body, Compiler, Setting, Spacing};
use super::lexical::{Mode, RULE_NESTING};
use super::seas::BoundaryId;
use super::{Cell, Guard, NONE, Purpose, Symbol, TestId};
use crate::fault::Fault;
use crate::grammar::{
    Alternative, Associativity, ExprId, ModuleId, Op, RuleId, Section, SymbolUse, Times,
};
use crate::limits::Limit;
use crate::tree::Role;

pub(super) type StateId = u32;
pub(super) type Nfa = Vec<State>;
pub(super) type Built = Result<StateId, Fault>;

/// What an NFA edge reads. Equal ones become one edge of the DFA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reads {
    pub(super) symbol: Symbol,
    pub(super) shape: u32,
    pub(super) record: Option<(u32, SymbolUse)>,
    pub(super) failed: Option<TestId>,
}

impl Reads {
    pub(super) fn new(symbol: Symbol, shape: u32) -> Reads {
        Reads { symbol, shape, record: None, failed: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Next {
    Always(StateId),
    /// By the outcome, 0 or 1.
    Either([StateId; 2]),
    /// After a left operand, whose outcome must not be over the given level.
    UpTo(u32, StateId),
    /// After a right operand of the given level, which decides the rule's outcome with it.
    Open(u32, StateId),
}

#[derive(Clone, Debug)]
pub(super) enum State {
    Accept,
    Split(Vec<StateId>),
    Label(u32, StateId),
    Edge(Reads, Next, Option<ExprId>),
}

/// Leads nowhere.
pub(super) const DEAD: StateId = 0;
const ACCEPT: StateId = 1;

/// An alternative within precedence levels, and whether the expression at hand begins or ends it.
#[derive(Clone, Copy)]
struct Operator {
    rule: RuleId,
    alternative: Alternative,
    /// The loosest level at which the instance may begin with itself.
    loosest: u32,
    begins: bool,
    ends: bool,
}

/// What an expression inherits from those around it.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) spacing: Spacing,
    pub(super) boundary: BoundaryId,
    /// Whether a guest reads its text: it is in a `<parse>`, and in no `<as>` inside that.
    pub(super) for_guest: bool,
    pub(super) field: Option<&'a str>,
    /// The labels that name the instance's node; none inside a `_` rule.
    labels: &'a [String],
    operator: Option<Operator>,
    record: Option<(u32, SymbolUse)>,
}

impl<'a> Scope<'a> {
    /// The scope for a part that may not be the first, or not the last.
    pub(super) fn part(self, first: bool, last: bool) -> Scope<'a> {
        let narrow =
            |it: Operator| Operator { begins: it.begins && first, ends: it.ends && last, ..it };
        Scope { operator: self.operator.map(narrow), ..self }
    }

    /// The rule that is a left operand if the expression begins with it, and a right one if it ends so.
    pub(super) fn operands(self) -> [Option<RuleId>; 2] {
        let sides = |it: Operator| [it.begins, it.ends].map(|side| side.then_some(it.rule));
        self.operator.map_or([None; 2], sides)
    }

    pub(super) fn within(self, boundary: BoundaryId) -> Scope<'a> {
        Scope { boundary, ..self }
    }
}

struct Token<'a> {
    terminal: Terminal,
    kind: &'a str,
    role: Role,
    field: Option<&'a str>,
}

impl<'a> Compiler<'a> {
    /// Replaces the NFA with that of `setting`, and returns its first state.
    pub(super) fn build_nfa(&mut self, setting: Setting) -> Built {
        self.nfa = vec![State::Split(Vec::new()), State::Accept];
        let Setting { body, spacing, boundary, for_guest } = setting;
        let scope = Scope {
            spacing,
            boundary,
            for_guest,
            field: None,
            labels: &[],
            operator: None,
            record: None,
        };
        match body {
            Body::Rule(rule, loosest) => {
                let labels = &self.grammar.rules[rule].labels;
                self.alternatives(rule, loosest, ACCEPT, Scope { labels, ..scope })
            }
            Body::Expr { expr, from, before, exit } => {
                let inner = match self.grammar.op(expr) {
                    Op::Seq(_) => self.sequence(expr, from, ACCEPT, scope)?,
                    _ => self.expr(expr, ACCEPT, scope)?,
                };
                let inner = self.skip(before, spacing.layout, inner);
                Ok(self.exit(exit, inner))
            }
            Body::Root(rule) => {
                let inner = self.node(rule, None, ACCEPT, scope, Role::Rule)?;
                Ok(self.skip(Lexicon::NO_LAYOUT, spacing.layout, inner))
            }
            Body::Find(rule) => self.node(rule, None, ACCEPT, scope, Role::Rule),
            Body::Scan(rule) => Ok(self.scan(rule, ACCEPT, boundary)),
        }
    }

    pub(super) fn state(&mut self, state: State) -> StateId {
        self.nfa.push(state);
        self.nfa.len() as StateId - 1
    }

    /// An edge that makes no node.
    pub(super) fn silent(&mut self, symbol: Symbol, next: Next, expr: Option<ExprId>) -> StateId {
        self.state(State::Edge(Reads::new(symbol, NONE), next, expr))
    }

    fn guard(&mut self, guard: Guard, expr: ExprId, next: StateId) -> StateId {
        self.silent(Symbol::Guard(guard), Next::Always(next), Some(expr))
    }

    fn skip(&mut self, old: LayoutId, new: LayoutId, next: StateId) -> StateId {
        if new == old || new == Lexicon::NO_LAYOUT {
            return next;
        }
        self.silent(Symbol::Skip(new), Next::Always(next), None)
    }

    /// Builds `inner` with another layout in force.
    fn spaced(
        &mut self,
        spacing: Spacing,
        next: StateId,
        scope: Scope<'a>,
        inner: impl FnOnce(&mut Self, StateId, Scope<'a>) -> Built,
    ) -> Built {
        let leave = self.skip(spacing.layout, scope.spacing.layout, next);
        let body = inner(self, leave, Scope { spacing, ..scope })?;
        Ok(self.skip(scope.spacing.layout, spacing.layout, body))
    }

    /// The layout for an alternative that is written in `module`.
    fn spacing_of(&self, module: ModuleId, outer: Spacing) -> Spacing {
        if outer.replaces == Some(module) {
            return outer;
        }
        Spacing { layout: self.lexical.layouts[module], replaces: None }
    }

    fn alternatives(
        &mut self,
        rule: RuleId,
        loosest: u32,
        next: StateId,
        scope: Scope<'a>,
    ) -> Built {
        let mut arms = Vec::new();
        for &alternative in &self.grammar.rules[rule].alternatives {
            let operator = Operator { rule, alternative, loosest, begins: true, ends: true };
            let scope = Scope { operator: (alternative.level > 0).then_some(operator), ..scope };
            let spacing =
                self.spacing_of(self.grammar.exprs[alternative.body].module, scope.spacing);
            arms.push(self.spaced(spacing, next, scope, |this, next, scope| {
                this.expr(alternative.body, next, scope)
            })?);
        }
        Ok(self.state(State::Split(arms)))
    }

    /// The setting in which `expr` is parsed on its own.
    pub(super) fn apart(&self, expr: ExprId, scope: Scope<'a>) -> Setting {
        let boundary = if self.ends_in_sea[expr] { scope.boundary } else { 0 };
        Setting {
            body: Body::Expr { expr, from: 0, before: scope.spacing.layout, exit: 0 },
            spacing: scope.spacing,
            boundary,
            for_guest: scope.for_guest && self.holds_as[expr],
        }
    }

    pub(super) fn expr(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        self.depth += 1;
        if self.depth > self.options.limits.get(Limit::Nesting).saturating_mul(RULE_NESTING) {
            return Err(self.grammar.fault(expr, "`_` rules nest too deep").limit(Limit::Nesting));
        }
        self.spend(size_of::<State>())?;
        let built = match self.token(expr, scope.field)? {
            Some(token) => Ok(self.token_edge(token, Some(expr), next, scope)),
            None => self.structure(expr, next, scope),
        };
        self.depth -= 1;
        built
    }

    /// The forms of plain EBNF.
    fn structure(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        match self.grammar.op(expr) {
            Op::Rule(rule)
                if self.grammar.rules[*rule].hidden
                    && !self.stays_node[*rule]
                    && scope.record.is_none() =>
            {
                self.alternatives(*rule, u32::MAX, next, Scope { labels: &[], ..scope })
            }
            Op::Rule(rule) => {
                let role = if self.grammar.rules[*rule].hidden { Role::Hidden } else { Role::Rule };
                self.node(*rule, Some(expr), next, scope, role)
            }
            Op::Seq(_) => self.sequence(expr, 0, next, scope),
            Op::Choice(arms) => {
                let arms = arms
                    .iter()
                    .map(|&arm| self.expr(arm, next, scope))
                    .collect::<Result<_, _>>()?;
                Ok(self.state(State::Split(arms)))
            }
            Op::Repeat(body, times) => match *self.grammar.op(*body) {
                Op::Sea(island) => self.sea(*body, island, Some(*times), next, scope),
                _ => self.repeat(*body, *times, next, scope),
            },
            &Op::Separated { item, separator, again } => {
                let turn = self.state(State::Split(Vec::new()));
                let boundary = self.repetition_boundary(item, again, scope);
                let first = self.expr(item, turn, scope.part(false, true).within(boundary))?;
                let boundary = self.rest_boundary(again, 0, scope.within(boundary));
                let between = Scope { field: None, ..scope.part(false, false).within(boundary) };
                self.nfa[turn as usize] =
                    State::Split(vec![next, self.expr(separator, first, between)?]);
                Ok(first)
            }
            Op::Label(body, label) => match scope.labels.iter().position(|known| known == label) {
                Some(index) => {
                    let labelled = self.state(State::Label(index as u32 + 1, next));
                    self.expr(*body, labelled, scope)
                }
                None => self.expr(*body, next, scope),
            },
            Op::Field(body, field) => self.expr(*body, next, Scope { field: Some(field), ..scope }),
            Op::Sea(island) => self.sea(expr, *island, None, next, scope),
            &Op::Parse(body, guest) => self.guest(expr, body, guest, next, scope),
            Op::As(body, text) => self.replaced(expr, *body, text, next, scope),
            Op::Class(_) | Op::Until(..) => {
                let message = format!(
                    "`{}` cannot stand in a context-free rule",
                    self.grammar.spelling(expr)
                );
                Err(self.grammar.fault(expr, message).help("give it a name under `lexical syntax`"))
            }
            _ => self.conditional(expr, next, scope),
        }
    }

    fn repeat(&mut self, body: ExprId, times: Times, next: StateId, scope: Scope<'a>) -> Built {
        if times == Times::Optional {
            let present = self.expr(body, next, scope)?;
            return Ok(self.state(State::Split(vec![present, next])));
        }
        let turn = self.state(State::Split(Vec::new()));
        let boundary = self.repetition_boundary(body, body, scope);
        let first = self.expr(body, turn, scope.part(false, true).within(boundary))?;
        self.nfa[turn as usize] = State::Split(vec![first, next]);
        Ok(if times == Times::Many { first } else { turn })
    }

    /// The forms that run a test.
    fn conditional(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        match self.grammar.op(expr) {
            Op::Ordered(arms) => {
                let mut otherwise = self.expr(arms[arms.len() - 1], next, scope)?;
                for &arm in arms.iter().rev().skip(1) {
                    let test = self.test(self.apart(arm, scope), Purpose::Arm);
                    let taken = self.expr(arm, next, scope)?;
                    otherwise = self.silent(
                        Symbol::Test(test),
                        Next::Either([otherwise, taken]),
                        Some(arm),
                    );
                }
                Ok(otherwise)
            }
            Op::Lookahead(body, positive) => {
                let boundary = self.lookahead_boundary();
                let test = self.test(self.apart(*body, scope.within(boundary)), Purpose::Lookahead);
                let arms = if *positive { [DEAD, next] } else { [next, DEAD] };
                Ok(self.silent(Symbol::Test(test), Next::Either(arms), Some(expr)))
            }
            &Op::Recover(wanted, skipped) => {
                let test = self.test(self.apart(wanted, scope), Purpose::Recover);
                let symbol = Symbol::Call(self.instance(self.apart(skipped, scope)));
                let shape = self.shape("Error", scope.field, Role::Error, &[]);
                let reads = Reads { failed: Some(test), ..Reads::new(symbol, shape) };
                let error = self.state(State::Edge(reads, Next::Always(next), Some(skipped)));
                let taken = self.expr(wanted, next, scope)?;
                Ok(self.silent(Symbol::Test(test), Next::Either([error, taken]), Some(wanted)))
            }
            _ => self.bracketed(expr, next, scope),
        }
    }

    /// The forms that do something before their operand, or after it.
    fn bracketed(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let (before, body, after) = match self.grammar.op(expr) {
            &Op::Layout(body, layout) => {
                let (layout, module) =
                    (self.lexical.layout(layout)?, self.grammar.exprs[expr].module);
                let replaces = (layout != self.lexical.layouts[module]).then_some(module);
                let inner = |this: &mut Self, next, scope| this.expr(body, next, scope);
                return self.spaced(Spacing { layout, replaces }, next, scope, inner);
            }
            &Op::Symbol(name, usage) => {
                let table =
                    self.table(name, matches!(usage, SymbolUse::Any | SymbolUse::AnyInAnyCase));
                return self.expr(name, next, Scope { record: Some((table, usage)), ..scope });
            }
            &Op::Except(body, excluded) => {
                let excluded = self.lexical.term(excluded, Mode::Forwards)?;
                (Some(Guard::Mark), body, Some(Guard::Except(excluded)))
            }
            &Op::NotFollowed(body, follower) => {
                (None, body, Some(Guard::After(self.lexical.not_ahead(follower)?)))
            }
            &Op::NotPreceded(body, leader) => {
                (Some(Guard::Before(self.lexical.not_behind(leader)?)), body, None)
            }
            &Op::Scope(body, hidden) => {
                let hidden = hidden.map(|table| self.table(table, false));
                (Some(Guard::EnterScope(hidden)), body, Some(Guard::LeaveScope))
            }
            Op::On(body, flag, value) => {
                let flag = self.flag(flag);
                (Some(Guard::SetFlag(flag, *value)), *body, Some(Guard::RestoreFlag(flag)))
            }
            _ => return self.contextual(expr, next, scope),
        };
        let next = after.map_or(next, |guard| self.guard(guard, expr, next));
        let undoing = match after {
            Some(Guard::Except(_)) => Some(Guard::RestoreFlag(Cell::MARK as u32)),
            Some(Guard::LeaveScope | Guard::RestoreFlag(_)) => after,
            _ => None,
        };
        let boundary = match undoing.filter(|_| self.ends_in_sea[body]) {
            Some(guard) => self.boundary_after(scope.boundary, (expr, guard)),
            None => scope.boundary,
        };
        let inner = self.expr(body, next, scope.within(boundary))?;
        Ok(before.map_or(inner, |guard| self.guard(guard, expr, inner)))
    }

    /// The forms that are one step, decided by the context.
    fn contextual(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let (symbol, kind) = match self.grammar.op(expr) {
            Op::Exists(table, name) => {
                let table = self.table(*table, name.is_some());
                let name = name.clone().map(|name| self.names.id(name));
                return Ok(self.guard(Guard::Exists(table, name), expr, next));
            }
            Op::If(flag, value) => {
                let flag = self.flag(flag);
                return Ok(self.guard(Guard::Flag(flag, *value), expr, next));
            }
            Op::Column(column) => return Ok(self.guard(Guard::Column(*column), expr, next)),
            Op::Match(table) => {
                let kind =
                    &self.grammar.rules[self.grammar.rule_of(*table).unwrap_or_default()].name;
                (Symbol::Match(self.table(*table, false), scope.spacing.layout), kind)
            }
            Op::Extern(name) => {
                let known = self.options.externs.iter().map(|(name, _)| name.as_str());
                let Some(index) = known.clone().position(|known| known == name) else {
                    let fault =
                        self.grammar.fault(expr, format!("no function `{name}` is registered"));
                    let fault = fault.help("a Rust program registers it on the parser's builder");
                    return Err(fault.suggest(name, known));
                };
                (Symbol::Extern(index as u32, scope.spacing.layout), name)
            }
            _ => return Ok(DEAD),
        };
        let reads = Reads::new(symbol, self.shape(kind, scope.field, Role::Token, &[]));
        Ok(self.state(State::Edge(reads, Next::Always(next), Some(expr))))
    }

    /// The terminal for `expr`, if it is one token with any restrictions on it.
    pub(super) fn terminal(&mut self, expr: ExprId) -> Result<Option<Terminal>, Fault> {
        Ok(self.token(expr, None)?.map(|token| token.terminal))
    }

    fn token(&mut self, expr: ExprId, field: Option<&'a str>) -> Result<Option<Token<'a>>, Fault> {
        Ok(match self.grammar.op(expr) {
            Op::Literal(kind, any_case) => {
                let terminal =
                    self.lexical.literal(kind, *any_case, Some(self.grammar.exprs[expr].module));
                Some(Token { terminal, kind, role: Role::Literal, field })
            }
            Op::Rule(rule) => self.rule_token(*rule, field)?,
            Op::Field(inner, field) => self.token(*inner, Some(field))?,
            Op::Except(inner, _) | Op::NotFollowed(inner, _) | Op::NotPreceded(inner, _) => {
                match self.token(*inner, field)? {
                    Some(token) => Some(Token {
                        terminal: self.lexical.restrict(token.terminal, expr)?,
                        ..token
                    }),
                    None => None,
                }
            }
            _ => None,
        })
    }

    fn rule_token(
        &mut self,
        id: RuleId,
        field: Option<&'a str>,
    ) -> Result<Option<Token<'a>>, Fault> {
        let rule = &self.grammar.rules[id];
        if rule.section == Section::ContextFree {
            return Ok(None);
        }
        Ok(Some(Token {
            terminal: self.lexical.rule_terminal(id)?,
            kind: &rule.name,
            role: Role::Token,
            field,
        }))
    }

    fn token_edge(
        &mut self,
        token: Token<'a>,
        expr: Option<ExprId>,
        next: StateId,
        scope: Scope<'a>,
    ) -> StateId {
        let symbol = Symbol::Token(self.lexical.lexicon.add(token.terminal), scope.spacing.layout);
        let shape = self.shape(token.kind, token.field, token.role, &[]);
        self.state(State::Edge(
            Reads { record: scope.record, ..Reads::new(symbol, shape) },
            Next::Always(next),
            expr,
        ))
    }

    /// Reads `expr`; if it is a literal, without the keyword rule.
    pub(super) fn exempt(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let Op::Literal(kind, any_case) = self.grammar.op(expr) else {
            return self.expr(expr, next, scope);
        };
        let terminal = self.lexical.literal(kind, *any_case, None);
        let token = Token { terminal, kind, role: Role::Literal, field: scope.field };
        Ok(self.token_edge(token, Some(expr), next, scope))
    }

    /// An edge that makes the node of rule `id`.
    fn node(
        &mut self,
        id: RuleId,
        expr: Option<ExprId>,
        next: StateId,
        scope: Scope<'a>,
        role: Role,
    ) -> Built {
        if let Some(token) = self.rule_token(id, scope.field)? {
            return Ok(self.token_edge(token, expr, next, scope));
        }
        let rule = &self.grammar.rules[id];
        let extended =
            rule.alternatives.iter().any(|it| self.grammar.exprs[it.body].module != rule.module);
        let spacing =
            if extended { scope.spacing } else { self.spacing_of(rule.module, scope.spacing) };
        self.spaced(spacing, next, scope, |this, next, scope| {
            let (loosest, next) = match scope.operator.filter(|operator| operator.rule == id) {
                Some(Operator { alternative, loosest, begins: true, .. })
                    if alternative.level > loosest =>
                {
                    return Ok(DEAD);
                }
                Some(Operator { alternative, loosest, begins: true, .. }) => {
                    (loosest, Next::UpTo(operand_level(alternative, Associativity::Left), next))
                }
                Some(Operator { alternative, ends: true, .. }) => (
                    operand_level(alternative, Associativity::Right),
                    Next::Open(alternative.level, next),
                ),
                _ => (rule.levels, Next::Always(next)),
            };
            let ends_in_sea = rule.alternatives.iter().any(|it| this.ends_in_sea[it.body]);
            let boundary = if ends_in_sea { scope.boundary } else { 0 };
            let for_guest = scope.for_guest && expr.is_some_and(|it| this.holds_as[it]);
            let body = Body::Rule(id, loosest);
            let instance = this.instance(Setting { body, spacing, boundary, for_guest });
            let shape = this.shape(&rule.name, scope.field, role, &rule.labels);
            let reads = Reads { record: scope.record, ..Reads::new(Symbol::Call(instance), shape) };
            Ok(this.state(State::Edge(reads, next, expr)))
        })
    }
}

/// The loosest level that the operand on one `side` of an operator may have.
fn operand_level(alternative: Alternative, side: Associativity) -> u32 {
    let groups_here = [side, Associativity::Any].contains(&alternative.associativity);
    alternative.level - u32::from(!groups_here)
}
