//! The functions of a recursive-descent parser.
//!
//! The code of an expression reaches its end if it matches, and else runs a given jump. It then leaves
//! the position, the log and the context as they happen to be: whoever catches the jump restores them.

use std::collections::{BTreeMap, BTreeSet};

use super::constants::Constants;
use super::languages::{Language, Words};
use super::plan::Plan;
use super::statements::Statement::{Block, Break, Continue, Do, If, Loop, Return};
use super::statements::{Code, Label, Statement};
use crate::nez::bytes::ByteSet;
use crate::nez::facts::Framing;
use crate::nez::log::Verb;
use crate::nez::syntax::{Expr, ExprId, Op};

pub(super) struct Function {
    pub variables: BTreeSet<String>,
    pub code: Code,
}

pub(super) struct Descent<'a> {
    plan: &'a Plan<'a>,
    language: &'a dyn Language,
    words: Words,
    pub constants: Constants<'a>,
    /// The productions that have been called since this was emptied.
    pub called: Vec<usize>,
    pub uses_context: bool,
    units: usize,
    /// These are of the function at hand.
    labels: usize,
    variables: BTreeSet<String>,
    /// For each [`Descent::saving`] under way, the variables to set at its start.
    saved: Vec<BTreeMap<String, String>>,
}

/// Whether failures in an attempt can be the place of an error.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Plain,
    Lookahead,
}

impl<'a> Descent<'a> {
    pub fn new(plan: &'a Plan<'a>, language: &'a dyn Language) -> Self {
        let (called, variables, saved) = Default::default();
        let (words, constants) = (language.words(), Constants::new(&plan.syntax));
        Descent {
            plan,
            language,
            words,
            constants,
            called,
            uses_context: false,
            units: 0,
            labels: 0,
            variables,
            saved,
        }
    }

    pub fn function(&mut self, body: ExprId) -> Function {
        self.labels = 0;
        let mut code = Code::default();
        if self.plan.facts.is_small(body) {
            self.expr(body, &Return("false".into()), &mut code);
            code.push(Return("true".into()));
        } else {
            self.saving(&mut code, |this, code| {
                let base = this.save("base", this.call("enter", &[]));
                let [known, failure, success] = [&this.field("recalled"), "false", "true"]
                    .map(|matched| Return(this.call("leave", &[&base, matched])));
                code.push(If(this.recall(body), Code::of(known)));
                this.expr(body, &failure, code);
                code.push(success);
            });
        }
        Function { variables: std::mem::take(&mut self.variables), code }
    }

    fn call(&self, function: &str, arguments: &[&str]) -> String {
        let state = self.words.is_c.then_some(&"p");
        format!(
            "{function}({})",
            state.into_iter().chain(arguments).copied().collect::<Vec<_>>().join(", ")
        )
    }

    /// A call into the section `context` of the runtime.
    fn context(&mut self, function: &str, arguments: &[&str]) -> String {
        self.uses_context = true;
        self.call(function, arguments)
    }

    fn field(&self, name: &str) -> String {
        format!("{}{name}", if self.words.is_c { "p->" } else { "" })
    }

    fn label(&mut self, name: &'static str) -> Label {
        self.labels += 1;
        Label(name, self.labels)
    }

    fn unit(&mut self) -> String {
        self.units += 1;
        self.units.to_string()
    }

    fn recall(&mut self, id: ExprId) -> String {
        let access = self.plan.facts.accesses[id];
        // Slots share a bit where there are more than 32, which only errs on the safe side.
        let wide = access.reads | access.writes;
        let mask = (wide | wide >> 32) as u32;
        let (unit, mask) = (self.unit(), if mask == 0 { "0".into() } else { format!("{mask:#x}") });
        self.call("recall", &[&unit, &mask])
    }

    /// Adds the code of `write`, after what it has asked to [save](Descent::save).
    fn saving(&mut self, code: &mut Code, write: impl FnOnce(&mut Self, &mut Code)) {
        let mut inner = Code::default();
        self.saved.push(BTreeMap::new());
        write(self, &mut inner);
        for (variable, value) in self.saved.pop().unwrap_or_default() {
            code.push(Do(format!("{variable} = {value}")));
            self.variables.insert(variable);
        }
        code.append(inner);
    }

    /// A variable that has `value` as it was at the start of the innermost [`Descent::saving`].
    fn save(&mut self, name: &str, value: String) -> String {
        let variable = format!("{name}{}", self.saved.len());
        self.saved.last_mut().expect("this is called in `saving`").insert(variable.clone(), value);
        variable
    }

    /// The field as it was then.
    fn earlier(&mut self, field: &str) -> String {
        self.save(field.trim_end_matches(".length"), self.field(field))
    }

    fn sees(&mut self, set: ByteSet) -> String {
        if let Some(byte) = set.only() {
            return self.call("comes", &[&self.language.byte(byte)]);
        }
        let set = self.constants.set(set, None);
        self.call("sees", &[&set])
    }

    /// The condition for an expression that changes nothing if it fails.
    fn atom(&mut self, id: ExprId) -> Option<String> {
        let (plan, language) = (self.plan, self.language);
        let expr = &plan.syntax.exprs[id];
        if let Some(set) = plan.facts.as_set(id) {
            if let Some(byte) = set.only() {
                return Some(self.call("eat", &[&language.byte(byte)]));
            }
            let name = if let Expr::Call(it) = *expr { Some(&*plan.names[it]) } else { None };
            let set = self.constants.set(set, name);
            return Some(self.call("take", &[&set]));
        }
        let (function, slot, text) = match expr {
            Expr::Literal(bytes) => return Some(self.call("literal", &[&language.bytes(bytes)])),
            Expr::Unary(Op::Not, inner) => {
                return Some(format!("!{}", self.sees(plan.facts.as_set(*inner)?)));
            }
            Expr::Match(table) => ("match", table, None),
            Expr::Exists(slot, None) | Expr::If(slot, true) => ("when", slot, None),
            Expr::If(flag, false) => ("!when", flag, None),
            Expr::Exists(table, Some(text)) => ("holds", table, Some(language.bytes(text))),
            _ => return None,
        };
        self.constants.is_searched |= text.is_some();
        let slot = self.constants.slot(*slot);
        Some(
            self.context(
                function,
                &[&*slot].into_iter().chain(text.as_deref()).collect::<Vec<_>>(),
            ),
        )
    }

    fn production(&mut self, id: ExprId) -> Option<String> {
        let Expr::Call(production) = self.plan.syntax.exprs[id] else { return None };
        self.called.push(production);
        Some(self.call(&format!("parse_{}", self.plan.names[production]), &[]))
    }

    fn expr(&mut self, id: ExprId, fail: &Statement, code: &mut Code) {
        let plan = self.plan;
        if !code.is_live() {
            return;
        } else if let Some(condition) = self.atom(id).or_else(|| self.production(id)) {
            return code.push(unless(&condition, fail));
        } else if let Some(Framing { before, items, after }) =
            plan.facts.framing(&plan.syntax, id, true)
        {
            self.record(before, code);
            items.into_iter().for_each(|item| self.expr(item, fail, code));
            return self.record(after, code);
        }
        match plan.syntax.exprs[id] {
            Expr::Sequence(ref items) => items.iter().for_each(|&item| self.expr(item, fail, code)),
            Expr::Choice(ref items) => self.choice(items, fail, code),
            Expr::Unary(op, inner) => match plan.effective(op, inner) {
                Some(op) => self.unary((id, op, inner), fail, code),
                None => self.expr(inner, fail, code),
            },
            Expr::Empty => {}
            _ => unreachable!("every other expression is an atom, or has been reshaped"),
        }
    }

    fn record(&mut self, events: impl IntoIterator<Item = (Verb, u32)>, code: &mut Code) {
        for event in events {
            let (verb, string) = self.constants.event(event);
            code.push(Do(self.call("record", &[verb, string.as_deref().unwrap_or("0")])));
        }
    }

    /// Tries `inner`, and if it matches, runs what `then` writes. Whatever reaches the end of that code
    /// finds all as it was before.
    fn attempt(
        &mut self,
        inner: ExprId,
        mode: Mode,
        code: &mut Code,
        then: impl FnOnce(&mut Self, &mut Code),
    ) {
        self.saving(code, |this, code| {
            let (atom, mut matched) = (this.atom(inner), Code::default());
            let is_atom = atom.is_some();
            if let Some(condition) = atom.or_else(|| this.production(inner)) {
                then(this, &mut matched);
                let is_clean = is_atom && !matched.is_live();
                code.push(If(condition, matched));
                if is_clean {
                    return;
                }
            } else {
                let failed = this.label("failed");
                this.expr(inner, &Break(failed), &mut matched);
                if matched.is_live() {
                    then(this, &mut matched);
                }
                code.push(Block(failed, matched));
            }
            if code.is_live() {
                this.go_back(mode, code);
                this.undo(inner, code);
            }
        });
    }

    fn go_back(&mut self, mode: Mode, code: &mut Code) {
        let at = self.earlier("at");
        code.push(Do(if mode == Mode::Plain {
            self.call("retreat", &[&at])
        } else {
            let furthest = self.earlier("furthest");
            self.call("unread", &[&at, &furthest])
        }));
    }

    /// Puts a field back to what it was.
    fn reset(&mut self, field: &str) -> Statement {
        Do(format!("{} = {}", self.field(field), self.earlier(field)))
    }

    fn undo(&mut self, inner: ExprId, code: &mut Code) {
        if self.plan.logs[inner] {
            code.push(self.reset("log.length"));
        }
        if self.plan.touches[inner] {
            let mark = self.earlier("trail.length");
            code.push(Do(self.context("undo", &[&mark])));
        }
    }

    /// Adds the code of `write`, to be run only where `id` can start.
    fn guarded(&mut self, id: ExprId, code: &mut Code, write: impl FnOnce(&mut Self, &mut Code)) {
        let viable = self.plan.facts.outlooks[id].viable();
        if viable == ByteSet::ALL {
            return write(self, code);
        }
        let (guard, mut inner) = (self.sees(viable), Code::default());
        write(self, &mut inner);
        code.push(If(guard, inner));
    }

    /// Tries `inner`, and leaves `done` if it matches.
    fn alternative(&mut self, inner: ExprId, done: Label, code: &mut Code) {
        match self.atom(inner) {
            Some(condition) => code.push(If(condition, Code::of(Break(done)))),
            None => self.guarded(inner, code, |this, code| {
                this.attempt(inner, Mode::Plain, code, |_, code| code.push(Break(done)));
            }),
        }
    }

    fn choice(&mut self, items: &[ExprId], fail: &Statement, code: &mut Code) {
        let (done, mut block) = (self.label("done"), Code::default());
        for (index, (&item, is_contested)) in
            items.iter().zip(self.plan.facts.contested(items)).enumerate()
        {
            if !block.is_live() {
                break;
            } else if index + 1 == items.len() {
                self.expr(item, fail, &mut block);
            } else if is_contested || self.atom(item).is_some() {
                self.alternative(item, done, &mut block);
            } else {
                self.guarded(item, &mut block, |this, code| {
                    this.expr(item, fail, code);
                    code.push(Break(done));
                });
            }
        }
        code.push(Block(done, block));
    }

    fn has_moved(&mut self) -> String {
        let earlier = self.earlier("at");
        format!("{} !={} {earlier}", self.field("at"), self.words.strictly)
    }

    fn star(&mut self, id: ExprId, inner: ExprId, code: &mut Code) {
        let (outlook, mut round) = (self.plan.facts.outlooks[inner], Code::default());
        if !outlook.steps.is_empty() {
            let (set, unit) = (self.constants.set(outlook.steps, None), self.unit());
            round.push(Do(self.call("span", &[&set, &unit])));
        }
        if self.plan.facts.as_set(inner).is_some() {
            return code.append(round);
        }
        self.saving(code, |this, code| {
            let (base, done) = (this.save("base", this.call("enter", &[])), this.label("done"));
            if outlook.viable() != ByteSet::ALL {
                round.push(unless(&this.sees(outlook.viable()), &Break(done)));
            }
            this.attempt(inner, Mode::Plain, &mut round, |this, code| {
                let mut again = Code::of(If(this.recall(id), Code::of(Break(done))));
                again.push(Continue);
                if outlook.may_stay() {
                    code.push(If(this.has_moved(), again))
                } else {
                    code.append(again)
                }
            });
            round.push(Break(done));
            code.push(Loop(done, round));
            code.push(Do(this.call("leave", &[&base, "true"])));
        });
    }

    /// Runs `inner` so many times. A round that consumes nothing is the last.
    fn counted(&mut self, count: String, inner: ExprId, fail: &Statement, code: &mut Code) {
        let (left, done, mut round) =
            (self.save("count", count), self.label("done"), Code::default());
        round.push(If(format!("{left}-- =={} 0", self.words.strictly), Code::of(Break(done))));
        self.saving(&mut round, |this, round| {
            this.expr(inner, fail, round);
            if round.is_live() && this.plan.facts.outlooks[inner].may_stay() {
                round.push(If(format!("!({})", this.has_moved()), Code::of(Break(done))));
            }
        });
        code.push(Loop(done, round));
    }

    /// Lookahead, or a check of a symbol: what `verdict` writes leaves the label, or all fails.
    fn probe(
        &mut self,
        inner: ExprId,
        fail: &Statement,
        code: &mut Code,
        verdict: impl FnOnce(&mut Self, Label, &mut Code),
    ) {
        let (done, mut block) = (self.label("done"), Code::default());
        self.attempt(inner, Mode::Lookahead, &mut block, |this, code| verdict(this, done, code));
        block.push(fail.clone());
        code.push(Block(done, block));
    }

    fn unary(&mut self, (id, op, inner): (ExprId, Op, ExprId), fail: &Statement, code: &mut Code) {
        match op {
            Op::Optional if let Some(condition) = self.atom(inner) => {
                code.push(Do(condition.trim_start_matches('!').to_owned()));
            }
            Op::Optional => {
                let (done, mut block) = (self.label("done"), Code::default());
                self.alternative(inner, done, &mut block);
                code.push(Block(done, block));
            }
            Op::Star => self.star(id, inner, code),
            Op::Times(count) => self.saving(code, |this, code| {
                this.counted(count.min(i32::MAX as u32).to_string(), inner, fail, code);
            }),
            Op::Repeat => self.saving(code, |this, code| {
                code.push(Do(this.context("assign", &["COUNTER", "0"])));
                this.counted(this.field("slots[COUNTER]"), inner, fail, code);
            }),
            Op::Not => self.guarded(inner, code, |this, code| {
                this.attempt(inner, Mode::Lookahead, code, |this, code| {
                    this.go_back(Mode::Lookahead, code);
                    this.undo(inner, code);
                    code.push(fail.clone());
                });
            }),
            Op::And => self.probe(inner, fail, code, |this, done, code| {
                this.go_back(Mode::Lookahead, code);
                code.push(Break(done));
            }),
            Op::Is(table) | Op::Isa(table) => self.probe(inner, fail, code, |this, done, code| {
                let (is_any, table) = (op == Op::Isa(table), this.constants.slot(table));
                this.constants.is_searched |= is_any;
                let (start, mut fits) = (this.earlier("at"), Code::of(this.reset("furthest")));
                fits.push(Break(done));
                code.push(If(
                    this.context(if is_any { "isa" } else { "is" }, &[&table, &start]),
                    fits,
                ));
            }),
            _ => self.saving(code, |this, code| this.around(op, inner, fail, code)),
        }
    }

    /// The operators that do something before their operand, or after it.
    fn around(&mut self, op: Op, inner: ExprId, fail: &Statement, code: &mut Code) {
        let slot = match op {
            Op::Symbol(slot) | Op::On(slot, _) | Op::Block(Some(slot)) => self.constants.slot(slot),
            _ => String::new(),
        };
        if let Op::On(..) | Op::Block(Some(_)) = op {
            let value = if let Op::On(_, true) = op { "1" } else { "0" };
            code.push(Do(self.context("assign", &[&slot, value])));
        }
        self.expr(inner, fail, code);
        if !code.is_live() {
            return;
        }
        let before = match op {
            Op::Mute => return code.push(self.reset("log.length")),
            Op::On(..) => self.save("flag", self.field(&format!("slots[{slot}]"))),
            Op::Block(_) => self.earlier("trail.length"),
            _ => self.earlier("at"),
        };
        code.push(match op {
            Op::Symbol(_) => Do(self.context("store", &[&slot, &before])),
            Op::On(..) => Do(self.context("assign", &[&slot, &before])),
            Op::Block(_) => Do(self.context("forget", &[&before])),
            Op::Scan(mask) => unless(
                &self.context("scan", &[&before, &format!("{mask:#x}{}", self.words.long)]),
                fail,
            ),
            _ => unreachable!("{op:?} has been framed or reshaped"),
        });
    }
}

/// `condition` is a call, perhaps negated.
fn unless(condition: &str, jump: &Statement) -> Statement {
    let negation =
        condition.strip_prefix('!').map_or_else(|| format!("!{condition}"), str::to_owned);
    If(negation, Code::of(jump.clone()))
}
