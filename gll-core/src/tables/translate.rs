//! From the expressions of one instance to its NFA: Thompson's construction, by recursive descent.
//!
//! Each method builds one form. It takes the state that comes after the form, and returns the
//! form's first state.

use gll_lexer::{IdVec, LayoutId, Lexicon};
use rustc_hash::FxHashMap;

use super::antlr;
use super::automata::{
    Cell, ExternId, Guard, InstanceId, PredicateId, Purpose, Sea, Search, Symbol,
};
use super::boundaries::Boundaries;
use super::facts::{Facts, SeaForm};
use super::lexical::{Lexical, Mode, RULE_NESTING, Token};
use super::meter::Meter;
use super::nfa::{ACCEPT, DEAD, Next, Nfa, Reads, State, StateId, States};
use super::outcomes::{Admitted, Outcomes, loosest_needed};
use super::registry::Registry;
use super::removals;
use super::scope::{Operator, Scope};
use super::setting::{Body, BoundaryId, ExitId, Setting, Spacing};
use super::stream::{Conditions, Streams};
use crate::fault::Fault;
use crate::grammar::{Associativity, ExprId, Grammar, ModuleId, Op, RuleId, SymbolUse, Times};
use crate::limits::{Limit, Limits};
use crate::tree::{Role, ShapeId};

type Built = Result<StateId, Fault>;

pub(super) struct Translator<'a> {
    grammar: &'a Grammar,
    facts: &'a Facts<'a>,
    externs: IdVec<ExternId, &'a str>,
    meter: &'a Meter<'a>,
    lexical: Lexical<'a>,
    boundaries: Boundaries<'a>,
    outcomes: IdVec<RuleId, Outcomes>,
    /// The first operand of a lookahead that was just the name of each rule.
    tested: FxHashMap<RuleId, ExprId>,
    registry: Registry<'a>,
    states: States,
    conditions: Conditions<'a>,
    streams: Streams,
    /// Whether the order of an ANTLR rule's alternatives ranks its readings.
    ranks: bool,
    /// How much deeper the descent may go.
    depth_left: u64,
}

impl<'a> Translator<'a> {
    pub(super) fn new(
        facts: &'a Facts<'a>,
        externs: IdVec<ExternId, &'a str>,
        (conditions, ranks): (Conditions<'a>, bool),
        limits: &'a Limits,
        meter: &'a Meter<'a>,
    ) -> Result<Translator<'a>, Fault> {
        let mut registry = Registry::new();
        Ok(Translator {
            grammar: facts.grammar,
            facts,
            externs,
            meter,
            lexical: Lexical::new(facts.grammar, limits, &facts.nullable)?,
            boundaries: Boundaries::new(facts, &mut registry),
            outcomes: Outcomes::of_rules(facts.grammar, &facts.nullable)?,
            tested: FxHashMap::default(),
            registry,
            states: States::default(),
            conditions,
            streams: Streams::new(facts.grammar, conditions, meter)?,
            ranks,
            depth_left: limits.get(Limit::Nesting).saturating_mul(RULE_NESTING),
        })
    }

    /// The first instances: one for a file, and one for each guest.
    pub(super) fn roots(&mut self, start: RuleId, scan: bool) -> Vec<InstanceId> {
        let root =
            |rule, module| Setting::outermost(Body::Root(rule), self.lexical.layouts[module]);
        let file = match scan {
            true => Setting::outermost(Body::Scan(start), Lexicon::NO_LAYOUT),
            false => root(start, ModuleId::MAIN),
        };
        let guests = self.facts.guests.iter().map(|&it| root(it, self.grammar.rules[it].module));
        std::iter::once(file).chain(guests).map(|it| self.registry.instance(it, start)).collect()
    }

    /// The NFA of an instance, if the roots and the NFAs so far name that many.
    pub(super) fn translate(&mut self, instance: InstanceId) -> Result<Option<Nfa>, Fault> {
        let Some((setting, rule)) = self.registry.get(instance) else { return Ok(None) };
        let (scope, layout) = (Scope::new(setting, rule), setting.spacing.layout);
        let (mut own_expr, mut wraps, mut restores) = (None, None, false);
        let outcomes = match setting.body {
            Body::Rule(rule, _) | Body::Wrapper { operand: rule, .. } => {
                self.outcomes[rule].clone()
            }
            _ => Outcomes::SINGLE,
        };
        let is_antlr = self.grammar.vocabulary_of(rule).is_some();
        let start = match setting.body {
            body if is_antlr => {
                let Translator { grammar, conditions, meter, .. } = *self;
                let Translator {
                    lexical: Lexical { lexicon, .. }, streams, registry, states, ..
                } = self;
                antlr::Builder {
                    grammar,
                    conditions,
                    meter,
                    lexicon,
                    streams,
                    registry,
                    states,
                    rule,
                }
                .instance(body)?
            }
            Body::Rule(rule, loosest) => {
                let labels = &self.grammar.rules[rule].labels;
                self.alternatives((rule, loosest, setting.only), ACCEPT, Scope { labels, ..scope })?
            }
            Body::Wrapper { rule, operand, loosest } => {
                wraps = Some(operand);
                self.wrapper(rule, (operand, loosest), scope)?
            }
            Body::Expr { expr, from, before, exit } => {
                let inner = match self.grammar.op(expr) {
                    Op::Seq(_) => self.sequence(expr, from, ACCEPT, scope)?,
                    _ => self.expr(expr, ACCEPT, scope)?,
                };
                let inner = self.states.skip(before, layout, inner);
                let exit = self.boundaries.exit(exit);
                (own_expr, restores) = (Some(expr), exit.restores());
                self.states.guards(&exit.steps, exit.loops, inner)
            }
            Body::Root(rule) => {
                let inner = self.node(rule, None, ACCEPT, scope)?;
                self.states.skip(Lexicon::NO_LAYOUT, layout, inner)
            }
            Body::Find(rule) => self.node(rule, None, ACCEPT, scope)?,
            Body::Scan(rule) => self.scan(rule, ACCEPT),
        };
        let states = std::mem::take(&mut self.states);
        let ends_in_sea = setting.boundary != BoundaryId::UNUSED;
        let (expr, is_ranked) = (own_expr, is_antlr && self.ranks);
        let mut nfa = Nfa {
            states,
            start,
            rule,
            expr,
            wraps,
            outcomes,
            restores,
            ends_in_sea,
            is_ranked,
            lacks_readings: false,
        };
        if let Body::Rule(..) = setting.body {
            removals::apply(&mut nfa, self.grammar, self.registry.shapes());
        }
        Ok(Some(nfa))
    }

    /// The instance to call for `callee` where only some of its labels are taken. It leaves out the
    /// alternatives with other labels, unless one of those could be the left operand of the rest.
    pub(super) fn narrowed(&mut self, callee: InstanceId, only: Admitted) -> InstanceId {
        let Some((setting, rule)) = self.registry.get(callee) else { return callee };
        match only.is_all() || self.outcomes[rule].begins_with_itself {
            true => callee,
            false => self.registry.instance(Setting { only: Some(only), ..setting }, rule),
        }
    }

    /// What the NFAs refer to.
    pub(super) fn finish(self) -> (Lexicon, Streams, Registry<'a>) {
        (self.lexical.lexicon, self.streams, self.registry)
    }

    fn expr(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        if self.depth_left == 0 {
            return Err(self.grammar.fault(expr, "`_` rules nest too deep").limit(Limit::Nesting));
        }
        self.meter.spend(scope.rule, size_of::<State>())?;
        self.depth_left -= 1;
        let built = match self.lexical.token(expr)? {
            Some(token) => self.token(token, Some(expr), next, scope),
            None => self.structure(expr, next, scope),
        };
        self.depth_left += 1;
        built
    }

    /// The forms of plain EBNF. The others have methods of their own, to keep stack frames small.
    fn structure(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        match self.grammar.op(expr) {
            &Op::Rule(rule) if self.is_inlined(rule) && scope.record.is_none() => {
                self.alternatives((rule, u32::MAX, None), next, Scope { labels: &[], ..scope })
            }
            Op::Rule(rule) => self.node(*rule, Some(expr), next, scope),
            Op::Seq(_) => self.sequence(expr, 0, next, scope),
            Op::Choice(arms) => {
                let arms = arms.iter().map(|&arm| self.expr(arm, next, scope));
                let arms = arms.collect::<Result<Vec<_>, _>>()?;
                Ok(self.states.split(&arms))
            }
            &Op::Repeat(body, times) => match self.facts.seas[body] {
                Some(sea) => self.repeated_sea(body, sea, times, next, scope),
                None => self.repeat(body, times, next, scope),
            },
            &Op::Separated { item, separator, again } => {
                let head = self.states.open_loop();
                let boundary =
                    self.boundaries.of_repeated(item, again, scope.boundary, scope.spacing);
                let first = self.expr(item, head, scope.part(false, true).within(boundary))?;
                let boundary = self.boundaries.of_item(again, 0, boundary, scope.spacing);
                let between = Scope { field: None, ..scope.part(false, false).within(boundary) };
                let again = self.expr(separator, first, between)?;
                self.states.close_loop(head, &[next, again]);
                Ok(first)
            }
            Op::Label(body, label) => {
                let next = self.states.label(scope.labels, label, next);
                self.expr(*body, next, scope)
            }
            Op::Only(name, test) => {
                self.expr(*name, next, Scope { label_test: Some(test), ..scope })
            }
            Op::Field(body, field) => self.expr(*body, next, Scope { field: Some(field), ..scope }),
            &Op::Sea(island) if scope.at_island => {
                self.expr(island, next, Scope { at_island: false, ..scope.part(false, false) })
            }
            &Op::Sea(island) => self.sea(SeaForm { expr, island, times: None }, expr, next, scope),
            Op::Parse(..) | Op::As(..) => self.guest(expr, next, scope),
            Op::Ordered(_) | Op::Lookahead(..) | Op::Recover(..) => {
                self.conditional(expr, next, scope)
            }
            _ => self.bracketed(expr, next, scope),
        }
    }

    fn is_inlined(&self, rule: RuleId) -> bool {
        self.grammar.rules[rule].hidden && !self.facts.stays_node[rule]
    }

    fn shape(
        &mut self,
        kind: &'a str,
        role: Role,
        labels: &[String],
        scope: Scope<'a>,
    ) -> Result<ShapeId, Fault> {
        let before = self.registry.shapes().bytes();
        let shape = self.registry.shape(kind, scope.field, role, labels);
        self.meter.spend(scope.rule, self.registry.shapes().bytes() - before).map(|()| shape)
    }

    fn token(
        &mut self,
        token: Token<'a>,
        expr: Option<ExprId>,
        next: StateId,
        scope: Scope<'a>,
    ) -> Built {
        let symbol = Symbol::Token(self.lexical.lexicon.add(token.terminal), scope.spacing.layout);
        let scope = Scope { field: token.field.or(scope.field), ..scope };
        let reads = Reads::node(symbol, self.shape(token.kind, token.role, &[], scope)?);
        Ok(self.states.edge(Reads { record: scope.record, ..reads }, expr, next))
    }

    /// An edge that makes the node of rule `id`. Only a root has no `expr` to name it.
    fn node(&mut self, id: RuleId, expr: Option<ExprId>, next: StateId, scope: Scope<'a>) -> Built {
        if let Some(token) = self.lexical.rule_token(id)? {
            return self.token(token, expr, next, scope);
        }
        let (facts, rule) = (self.facts, &self.grammar.rules[id]);
        let spacing =
            if facts.extended[id] { scope.spacing } else { self.spacing_of(rule.module, scope) };
        self.spaced(spacing, next, scope, |this, next, scope| {
            let test = scope.label_test;
            let admitted = this.outcomes[id].admitted(facts.grammar, id, test);
            let (loosest, next) = match scope.operator.filter(|operator| operator.rule == id) {
                Some(it) if it.begins && it.alternative.level > it.loosest => return Ok(DEAD),
                Some(it) if it.begins => {
                    (it.loosest, Next::UpTo(it.operand_level(Associativity::Left), admitted, next))
                }
                Some(it) if it.ends => (
                    it.operand_level(Associativity::Right),
                    Next::Open(it.alternative.level, admitted, next),
                ),
                _ => match test {
                    Some(test) => (
                        loosest_needed(facts.grammar, &facts.nullable, id, test),
                        Next::Only(admitted, next),
                    ),
                    None => (rule.levels, Next::Always(next)),
                },
            };
            let ends_in_sea = expr.map_or_else(
                || facts.grammar.bodies(id).any(|body| facts.ends_in_sea[body]),
                |name| facts.ends_in_sea[name],
            );
            let is_wrapper =
                |_: &_| expr.is_some_and(|it| facts.grammar.wrapper_calls.contains(&it));
            let setting = Setting {
                body: match scope.operator.filter(is_wrapper) {
                    Some(it) => Body::Wrapper { rule: id, operand: it.rule, loosest: it.loosest },
                    None => Body::Rule(id, loosest),
                },
                spacing,
                boundary: if ends_in_sea { scope.boundary } else { BoundaryId::UNUSED },
                for_guest: scope.for_guest && expr.is_some_and(|name| facts.holds_as[name]),
                in_block: scope.in_block && expr.is_some_and(|name| facts.holds_sea[name]),
                at_island: scope.at_island,
                only: None,
            };
            let symbol = Symbol::Call(this.registry.instance(setting, scope.rule));
            let role = if rule.hidden && expr.is_some() { Role::Hidden } else { Role::Rule };
            let reads = Reads::node(symbol, this.shape(&rule.name, role, &rule.labels, scope)?);
            let reads =
                Reads { record: scope.record, outcomes: this.outcomes[id].count(), ..reads };
            Ok(this.states.add(State::Edge(reads, next, expr)))
        })
    }

    fn alternatives(
        &mut self,
        (rule, loosest, only): (RuleId, u32, Option<Admitted>),
        next: StateId,
        scope: Scope<'a>,
    ) -> Built {
        let mut arms = Vec::new();
        for &alternative in &self.grammar.rules[rule].alternatives {
            // What is on the first level can be any operand, so it needs no level of its own.
            let is_held = self.grammar.rules[rule].is_strict && alternative.level > 1;
            let is_left_out =
                |only| !self.outcomes[rule].may_admit(only, self.grammar, rule, alternative);
            if is_held && alternative.level > loosest || only.is_some_and(is_left_out) {
                continue;
            }
            let next = match is_held && !self.is_inlined(rule) {
                true => self.states.add(State::Level(alternative.level, next)),
                false => next,
            };
            let operator = Operator { rule, alternative, loosest, begins: true, ends: true };
            let scope = Scope { operator: (alternative.level > 0).then_some(operator), ..scope };
            let spacing = self.spacing_of(self.grammar.exprs[alternative.body].module, scope);
            arms.push(self.spaced(spacing, next, scope, |this, next, scope| {
                this.expr(alternative.body, next, scope)
            })?);
        }
        Ok(self.states.split(&arms))
    }

    /// The alternatives of `rule`, each as if it were the first of `operand`.
    fn wrapper(
        &mut self,
        rule: RuleId,
        (operand, loosest): (RuleId, u32),
        scope: Scope<'a>,
    ) -> Built {
        let (grammar, mut arms) = (self.grammar, Vec::new());
        let alternative = grammar.rules[operand].alternatives[0];
        let operator = Operator { rule: operand, alternative, loosest, begins: true, ends: true };
        let scope =
            Scope { labels: &grammar.rules[rule].labels, operator: Some(operator), ..scope };
        for body in grammar.bodies(rule) {
            arms.push(self.expr(body, ACCEPT, scope)?);
        }
        Ok(self.states.split(&arms))
    }

    /// The layout for an alternative that is written in `module`.
    fn spacing_of(&self, module: ModuleId, scope: Scope<'a>) -> Spacing {
        if scope.at_island || scope.spacing.replaces == Some(self.grammar.layout_owner(module)) {
            return scope.spacing;
        }
        Spacing { layout: self.lexical.layouts[module], replaces: None }
    }

    /// Builds `inner` with another layout in force.
    fn spaced(
        &mut self,
        spacing: Spacing,
        next: StateId,
        scope: Scope<'a>,
        inner: impl FnOnce(&mut Self, StateId, Scope<'a>) -> Built,
    ) -> Built {
        let leave = self.states.skip(spacing.layout, scope.spacing.layout, next);
        let body = inner(self, leave, Scope { spacing, ..scope })?;
        Ok(self.states.skip(scope.spacing.layout, spacing.layout, body))
    }

    /// The items of the sequence `expr` from the given one on.
    ///
    /// An item is an operator's operand if nothing is read before it, or after it. Beside an
    /// optional item that depends on the input, so it is built twice, as if the option were
    /// written out.
    fn sequence(&mut self, expr: ExprId, from: usize, end: StateId, scope: Scope<'a>) -> Built {
        let (grammar, facts) = (self.grammar, self.facts);
        let items = grammar.items(&expr);
        let reads = |item: &ExprId| !grammar.op(*item).is_guard();
        let (first, last) = (items.iter().position(reads), items.iter().rposition(reads));
        let is_needed = |item: &ExprId| !facts.nullable[*item];
        let first_needed = items.iter().position(is_needed).unwrap_or(items.len());
        let last_needed = items.iter().rposition(is_needed).unwrap_or(0);
        // Where the rest starts; and where it does if nothing was read, should that differ.
        let (mut next, mut fresh) = (end, None);
        for (index, &item) in items.iter().enumerate().skip(from).rev() {
            let boundary = self.boundaries.of_item(expr, index, scope.boundary, scope.spacing);
            let in_block = scope.in_block
                || facts.holds_sea[item] && facts.contexts.closes_block(&items[index + 1..]);
            let scope = Scope { in_block, ..scope.within(boundary) };
            if next != end && self.boundaries.get(boundary).waives {
                next = self.states.split(&[next, end]);
            }
            let operator = scope.operator.filter(|it| {
                let is_operand = |part| grammar.rule_of(part) == Some(it.rule);
                reads(&item) && grammar.walk(item, Op::parts).any(is_operand)
            });
            let may_end =
                operator.is_some_and(|it| it.ends && index >= last_needed && last != Some(index));
            let may_begin = operator.is_some_and(|it| it.begins && index <= first_needed);
            let build = |this: &mut Self, next, begins| {
                if !may_end {
                    return this.expr(item, next, scope.part(begins, last == Some(index)));
                }
                let [more, nothing] = [true, false].map(|it| this.states.paths(next, end, it));
                let inner = this.expr(item, more, scope.part(begins, false))?;
                let operand = this.expr(item, nothing, scope.part(begins, true))?;
                Ok(this.states.split(&[inner, operand]))
            };
            let is_first = first.is_some_and(|first| index <= first);
            let start = match fresh.take() {
                Some(fresh) => {
                    let [reading, skipping] = [build(self, next, true)?, build(self, fresh, true)?];
                    let reading = self.states.paths(reading, next, true);
                    let skipping = self.states.paths(skipping, fresh, false);
                    Some(self.states.split(&[reading, skipping]))
                }
                None if may_begin || is_first => Some(build(self, next, true)?),
                None => None,
            };
            match start {
                Some(start) if is_first => next = start,
                _ => (next, fresh) = (build(self, next, false)?, start),
            }
        }
        Ok(next)
    }

    fn repeat(&mut self, body: ExprId, times: Times, next: StateId, scope: Scope<'a>) -> Built {
        if times == Times::Optional {
            let present = self.expr(body, next, scope)?;
            return Ok(self.states.split(&[present, next]));
        }
        let head = self.states.open_loop();
        let boundary = self.boundaries.of_repeated(body, body, scope.boundary, scope.spacing);
        let first = self.expr(body, head, scope.part(false, true).within(boundary))?;
        self.states.close_loop(head, &[first, next]);
        Ok(if times == Times::Many { first } else { head })
    }

    /// The setting in which `expr` is parsed on its own, without what it cannot notice.
    fn apart(&self, expr: ExprId, scope: Scope<'a>) -> Setting {
        Setting {
            body: Body::Expr { expr, from: 0, before: scope.spacing.layout, exit: ExitId::DIRECT },
            spacing: scope.spacing,
            boundary: if self.facts.ends_in_sea[expr] {
                scope.boundary
            } else {
                BoundaryId::UNUSED
            },
            for_guest: scope.for_guest && self.facts.holds_as[expr],
            in_block: scope.in_block && self.facts.holds_sea[expr],
            at_island: false,
            only: None,
        }
    }

    fn predicate(&mut self, expr: ExprId, purpose: Purpose, scope: Scope<'a>) -> PredicateId {
        self.registry.predicate(self.apart(expr, scope), purpose, scope.rule)
    }

    /// The forms that run a predicate.
    fn conditional(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        match *self.grammar.op(expr) {
            Op::Ordered(ref arms) => {
                let mut otherwise = self.expr(arms[arms.len() - 1], next, scope)?;
                for &arm in arms.iter().rev().skip(1) {
                    let predicate = Symbol::Predicate(self.predicate(arm, Purpose::Arm, scope));
                    let taken = self.expr(arm, next, scope)?;
                    otherwise = self.states.branch(predicate, Some(arm), [otherwise, taken]);
                }
                Ok(otherwise)
            }
            Op::Lookahead(body, positive) => {
                // Tests of one rule are one predicate, so `&a` beside `!a` is no fork.
                let rule = self.grammar.rule_of(body);
                let body = rule.map_or(body, |rule| *self.tested.entry(rule).or_insert(body));
                let predicate = self.predicate(
                    body,
                    Purpose::Lookahead,
                    scope.within(BoundaryId::END_OF_PREDICATE),
                );
                let arms = if positive { [DEAD, next] } else { [next, DEAD] };
                Ok(self.states.branch(Symbol::Predicate(predicate), Some(expr), arms))
            }
            Op::Recover(wanted, skipped) => {
                let predicate = self.predicate(wanted, Purpose::Recover, scope);
                let call = self.registry.instance(self.apart(skipped, scope), scope.rule);
                let reads =
                    Reads::node(Symbol::Call(call), self.shape("Error", Role::Error, &[], scope)?);
                let error = self.states.edge(
                    Reads { failed: Some(predicate), ..reads },
                    Some(skipped),
                    next,
                );
                let taken = self.expr(wanted, next, scope)?;
                Ok(self.states.branch(Symbol::Predicate(predicate), Some(wanted), [error, taken]))
            }
            _ => unreachable!("`structure` sends no other form here"),
        }
    }

    /// The forms that do something before their operand, or after it.
    fn bracketed(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let (before, body, after) = match *self.grammar.op(expr) {
            Op::Layout(body, layout) => {
                let (layout, module) = (
                    self.lexical.layout(layout)?,
                    self.grammar.layout_owner(self.grammar.exprs[expr].module),
                );
                let replaces = (layout != self.lexical.layouts[module]).then_some(module);
                let inner = |this: &mut Self, next, scope| this.expr(body, next, scope);
                // Where line breaks are no layout, the grammar says itself which lines go on.
                let in_block = scope.in_block && self.lexical.lexicon.may_skip(layout, b'\n');
                let scope = Scope { in_block, ..scope };
                return self.spaced(Spacing { layout, replaces }, next, scope, inner);
            }
            Op::Symbol(name, usage) => {
                let search = match usage {
                    SymbolUse::Any | SymbolUse::New => Search::Exact,
                    SymbolUse::AnyInAnyCase => Search::AnyCase,
                    _ => Search::Last,
                };
                let table = self.registry.table(self.name_of(name), search);
                return self.expr(name, next, Scope { record: Some((table, usage)), ..scope });
            }
            Op::Except(body, excluded) => {
                let excluded = self.lexical.term(excluded, Mode::Forwards)?;
                (Some(Guard::Mark), body, Some(Guard::Except(excluded)))
            }
            Op::NotFollowed(body, follower) => {
                (None, body, Some(Guard::After(self.lexical.not_ahead(follower)?)))
            }
            Op::NotPreceded(body, leader) => {
                (Some(Guard::Before(self.lexical.not_behind(leader)?)), body, None)
            }
            Op::Scope(body, hidden) => {
                let hidden =
                    hidden.map(|table| self.registry.table(self.name_of(table), Search::Last));
                (Some(Guard::EnterScope(hidden)), body, Some(Guard::LeaveScope))
            }
            Op::On(body, ref flag, value) => {
                let flag = self.registry.flag(flag);
                (Some(Guard::SetFlag(flag, value)), body, Some(Guard::RestoreFlag(flag)))
            }
            _ => return self.contextual(expr, next, scope),
        };
        let next = after.map_or(next, |guard| self.states.guard(guard, expr, next));
        let undoing = match after {
            Some(Guard::Except(_)) => Some(Guard::RestoreFlag(Cell::MARK)),
            Some(Guard::LeaveScope | Guard::RestoreFlag(_)) => after,
            _ => None,
        };
        let boundary = match undoing.filter(|_| self.facts.ends_in_sea[body]) {
            Some(guard) => self.boundaries.before_change(scope.boundary, (expr, guard)),
            None => scope.boundary,
        };
        let inner = self.expr(body, next, scope.within(boundary))?;
        Ok(before.map_or(inner, |guard| self.states.guard(guard, expr, inner)))
    }

    /// The name of the rule that an operand names.
    fn name_of(&self, operand: ExprId) -> &'a str {
        self.grammar.rule_of(operand).map_or("", |rule| &self.grammar.rules[rule].name)
    }

    /// The forms that are one step, decided by the context.
    fn contextual(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let (symbol, kind) = match self.grammar.op(expr) {
            Op::Exists(table, name) => {
                let search = if name.is_some() { Search::Exact } else { Search::Last };
                let table = self.registry.table(self.name_of(*table), search);
                let name = name.as_ref().map(|name| self.registry.names.id_of(name));
                return Ok(self.states.guard(Guard::Exists(table, name), expr, next));
            }
            Op::If(flag, value) => {
                let guard = Guard::Flag(self.registry.flag(flag), *value);
                return Ok(self.states.guard(guard, expr, next));
            }
            Op::Set(flag, value) => {
                let guard = Guard::AssignFlag(self.registry.flag(flag), *value);
                return Ok(self.states.guard(guard, expr, next));
            }
            Op::End => return Ok(self.states.guard(Guard::End, expr, next)),
            Op::Error(_) => return Ok(self.states.guard(Guard::Error(expr), expr, next)),
            Op::Column(column) => return Ok(self.states.guard(Guard::Column(*column), expr, next)),
            Op::Match(table) => {
                let kind = self.name_of(*table);
                (Symbol::Match(self.registry.table(kind, Search::Last), scope.spacing.layout), kind)
            }
            Op::Extern(name) => {
                let Some(function) = self.externs.ids().find(|&it| self.externs[it] == name) else {
                    let fault =
                        self.grammar.fault(expr, format!("no function `{name}` is registered"));
                    let fault = fault.help("a Rust program registers it on the parser's builder");
                    return Err(fault.suggest(name, self.externs.iter().copied()));
                };
                (Symbol::Extern(function, scope.spacing.layout), name.as_str())
            }
            op => {
                debug_assert!(matches!(op, Op::Class(_) | Op::Until(..)));
                let spelling = self.grammar.spelling(expr);
                let message = format!("`{spelling}` cannot stand in a context-free rule");
                let fault = self.grammar.fault(expr, message);
                return Err(fault.help("give it a name under `lexical syntax`"));
            }
        };
        let reads = Reads::node(symbol, self.shape(kind, Role::Token, &[], scope)?);
        Ok(self.states.edge(reads, Some(expr), next))
    }

    /// `<parse>` and `<as>`: marks around their nodes, by which a guest's text is put together.
    fn guest(&mut self, expr: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let (body, shape, for_guest) = match self.grammar.op(expr) {
            &Op::Parse(body, guest) => {
                let rule = self.grammar.rule_of(guest);
                let number = self.facts.guests.partition_point(|&it| Some(it) < rule);
                debug_assert_eq!(self.facts.guests.get(number), rule.as_ref());
                let role = Role::Guest(number as u32);
                (body, Some(self.shape(self.name_of(guest), role, &[], scope)?), true)
            }
            // Where no guest reads it, marks would only set it apart from a plain `body`.
            Op::As(body, _) if !scope.for_guest => (*body, None, false),
            Op::As(body, text) => {
                let role = Role::As(self.facts.as_texts.partition_point(|&it| it < text) as u32);
                (*body, Some(self.shape("", role, &[], Scope { field: None, ..scope })?), false)
            }
            _ => unreachable!("`structure` sends no other form here"),
        };
        let close = shape.map_or(next, |it| self.states.silent(Symbol::Close(it), expr, next));
        let scope = Scope { for_guest, ..scope };
        let first = match self.grammar.op(body) {
            // A literal directly inside `<as>` is exempt from the keyword rule.
            Op::Literal(text, any_case) if !for_guest => {
                let token = self.lexical.literal(text, *any_case, None);
                self.token(token, Some(body), close, scope)?
            }
            _ => self.expr(body, close, scope)?,
        };
        Ok(shape.map_or(first, |_| self.states.silent(Symbol::Open, expr, first)))
    }

    /// `body` under `?`, `*` or `+`, where `body` reads as `sea`.
    fn repeated_sea(
        &mut self,
        body: ExprId,
        sea: SeaForm,
        times: Times,
        next: StateId,
        scope: Scope<'a>,
    ) -> Built {
        let is_bare = self.grammar.items(&sea.island).is_empty();
        let once_takes_all = is_bare || sea.times.is_some_and(|it| it == Times::Any || it == times);
        if once_takes_all || scope.at_island && times == Times::Optional {
            return self.expr(body, next, scope);
        }
        let sea = SeaForm { times: Some(sea.times.map_or(times, |_| Times::Any)), ..sea };
        let (mut inner, mut spacing) = (body, scope.spacing);
        while inner != sea.expr {
            let is_call = self.grammar.rule_of(inner).is_some();
            inner = self.grammar.parts(inner)[0];
            if is_call {
                spacing =
                    self.spacing_of(self.grammar.exprs[inner].module, Scope { spacing, ..scope });
            }
        }
        self.spaced(spacing, next, scope, |this, next, scope| this.sea(sea, body, next, scope))
    }

    /// A sea whose islands are read through `body`: the sea itself, or what names it. The water
    /// lies outside of the nodes that `body` makes, so it is taken even if there is no island.
    fn sea(&mut self, sea: SeaForm, body: ExprId, next: StateId, scope: Scope<'a>) -> Built {
        let SeaForm { expr, island, times } = sea;
        let closing = self.boundaries.get(scope.boundary).closing;
        let water = self.water(expr, scope)?;
        let repeats = matches!(times, Some(Times::Any | Times::Many));
        // A `body` that is `~a~+` needs only the water before its first island.
        let takes_rest = self.facts.seas[body].is_some_and(|it| it.times == Some(Times::Many));
        let after = match closing || takes_rest {
            true => next,
            false if repeats => self.states.open_loop(),
            false => self.water_edge(water.clone(), Some(expr), [next, DEAD]),
        };
        if self.grammar.items(&island).is_empty() {
            return Ok(after);
        }
        let boundary = match repeats {
            true => self.boundaries.of_repeated(island, expr, scope.boundary, scope.spacing),
            false => scope.boundary,
        };
        let scope = Scope { at_island: true, ..scope.part(false, false) };
        let inside = Scope {
            islands: scope.islands + 1,
            boundary,
            in_block: water.ends_with_block,
            ..scope
        };
        let purpose = if repeats { Purpose::RepeatedIsland } else { Purpose::Island };
        let water = Sea { island: Some(self.predicate(island, purpose, inside)), ..water };
        let found = match body == expr {
            true => self.expr(island, after, Scope { at_island: false, ..inside })?,
            false => self.expr(body, after, if takes_rest { scope } else { inside })?,
        };
        let required = self.water_edge(water.clone(), Some(expr), [DEAD, found]);
        let optional = self.water_edge(Sea { idle: closing, ..water }, Some(expr), [next, found]);
        if repeats && after != next {
            self.states.close_loop(after, &[optional]);
        }
        Ok(if matches!(times, None | Some(Times::Many)) { required } else { optional })
    }

    /// The water of the sea `expr`, without its island.
    fn water(&mut self, expr: ExprId, scope: Scope<'a>) -> Result<Sea, Fault> {
        let (boundary, layout) = (self.boundaries.get(scope.boundary), scope.spacing.layout);
        let follow = |setting| self.registry.predicate(setting, Purpose::Boundary, scope.rule);
        let mut water = Sea {
            boundaries: boundary.settings(layout).map(follow).collect(),
            at_end: boundary.at_end,
            ends_with_block: boundary.ends_with_block || scope.in_block,
            depth: scope.islands,
            ..plain_water(layout)
        };
        let module = &self.grammar.modules[self.grammar.exprs[expr].module];
        for &step in &module.water {
            match self.lexical.token(step)? {
                Some(token) => water.water_tokens.push(self.lexical.lexicon.add(token.terminal)),
                None => {
                    let scope =
                        Scope { in_block: false, ..scope.within(BoundaryId::END_OF_PREDICATE) };
                    let rules = match module.kept_water.contains(&step) {
                        true => &mut water.kept_rules,
                        false => &mut water.water_rules,
                    };
                    rules.push(self.predicate(step, Purpose::Longest, scope));
                }
            }
        }
        Ok(water)
    }

    fn water_edge(&mut self, water: Sea, expr: Option<ExprId>, arms: [StateId; 2]) -> StateId {
        self.states.branch(Symbol::Water(self.registry.seas.id(water)), expr, arms)
    }

    /// Any text, with the longest match of `rule` wherever one starts.
    fn scan(&mut self, rule: RuleId, next: StateId) -> StateId {
        let layout = self.lexical.layouts[self.grammar.rules[rule].module];
        let find = Setting::outermost(Body::Find(rule), layout);
        let predicate = self.registry.predicate(find, Purpose::Longest, rule);
        let head = self.states.open_loop();
        let shape = self.registry.shape("", None, Role::Hidden, &[]);
        let found = self.states.edge(Reads::node(Symbol::Longest(predicate), shape), None, head);
        // Left to the island, a run of blanks could be skipped once for each of its characters.
        let water =
            Sea { island: Some(predicate), ..plain_water(self.lexical.lexicon.blanks(layout)) };
        let water = self.water_edge(water, None, [next, found]);
        self.states.close_loop(head, &[water]);
        head
    }
}

/// Water that goes a character at a time, up to the end of the input.
fn plain_water(layout: LayoutId) -> Sea {
    Sea {
        island: None,
        boundaries: Vec::new(),
        at_end: true,
        ends_with_block: false,
        idle: false,
        water_rules: Vec::new(),
        kept_rules: Vec::new(),
        water_tokens: Vec::new(),
        layout,
        depth: 0,
    }
}
