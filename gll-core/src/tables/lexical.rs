//! From lexical expressions to terminals.

use std::cell::LazyCell;

use gll_lexer::{CharSet, IdVec, LayoutId, Lexicon, TermId, Terminal};
use rustc_hash::FxHashMap;

use crate::fault::Fault;
use crate::grammar::{ExprId, Grammar, ModuleId, Op, RuleId, Section, Times};
use crate::limits::{Limit, Limits};
use crate::tree::Role;

/// Rules that call rules may nest this many times deeper than one expression.
pub(super) const RULE_NESTING: u64 = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Forwards,
    /// For the left operand of `!<<`.
    Backwards,
    /// For the keyword rule: without `\`, `!>>` and `!<<`.
    Unrestricted,
}

/// An expression of a context-free rule that is one token, and the leaf that it makes.
pub(super) struct Token<'a> {
    pub(super) terminal: Terminal,
    pub(super) kind: &'a str,
    pub(super) role: Role,
    pub(super) field: Option<&'a str>,
}

/// Builds the [`Lexicon`], as the context-free rules ask for terminals.
pub(super) struct Lexical<'a> {
    pub(super) lexicon: Lexicon,
    pub(super) layouts: IdVec<ModuleId, LayoutId>,
    grammar: &'a Grammar,
    limits: &'a Limits,
    nullable: &'a IdVec<ExprId, bool>,
    recursive: IdVec<RuleId, bool>,
    /// Any of a module's word rules.
    words: IdVec<ModuleId, TermId>,
    rules: FxHashMap<(RuleId, Mode), TermId>,
    terminals: FxHashMap<ExprId, Terminal>,
    literals: FxHashMap<(&'a str, bool, Option<ModuleId>), Terminal>,
    depth: u64,
}

impl<'a> Lexical<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        limits: &'a Limits,
        nullable: &'a IdVec<ExprId, bool>,
    ) -> Result<Self, Fault> {
        let mut this = Lexical {
            lexicon: Lexicon::default(),
            layouts: IdVec::default(),
            grammar,
            limits,
            nullable,
            recursive: grammar.recursive(|it| grammar.vocabulary_of(it).is_none(), Op::operands),
            words: IdVec::default(),
            rules: FxHashMap::default(),
            terminals: FxHashMap::default(),
            literals: FxHashMap::default(),
            depth: 0,
        };
        let spaced = LazyCell::new(|| grammar.spaced());
        for (id, module) in grammar.modules.pairs() {
            let (mut pieces, mut words) = (Vec::new(), Vec::new());
            for (index, rule) in grammar.rules.pairs().filter(|_| module.vocabulary.is_none()) {
                if rule.section == Section::Layout && rule.module == grammar.layout_owner(id) {
                    pieces.push(this.rule_terminal(index)?);
                } else if rule.section == Section::Lexical
                    && (rule.module == id || module.extends.contains(&rule.module))
                    && !rule.alternatives.iter().any(|it| spaced[it.body])
                {
                    words.push(this.rule(index, Mode::Unrestricted)?);
                }
            }
            this.layouts.push(this.lexicon.layout(pieces));
            this.words.push(this.lexicon.terms.alt(&words));
        }
        Ok(this)
    }

    /// The layout that `<layout expr …>` brings into force.
    pub(super) fn layout(&mut self, expr: ExprId) -> Result<LayoutId, Fault> {
        let arms = match self.grammar.op(expr) {
            Op::Choice(arms) => arms.clone(),
            _ => vec![expr],
        };
        let pieces = arms.into_iter().map(|arm| match self.grammar.rule_of(arm) {
            Some(rule) => self.rule_terminal(rule),
            None => self.outermost(arm),
        });
        let pieces = pieces.collect::<Result<_, _>>()?;
        Ok(self.lexicon.layout(pieces))
    }

    /// The token that `expr` is, if it is one with any restrictions on it.
    pub(super) fn token(&mut self, expr: ExprId) -> Result<Option<Token<'a>>, Fault> {
        let op = self.grammar.op(expr);
        let inner = match op {
            Op::Literal(text, any_case) => {
                return Ok(Some(self.literal(
                    text,
                    *any_case,
                    Some(self.grammar.exprs[expr].module),
                )));
            }
            Op::Rule(rule) => return self.rule_token(*rule),
            Op::Field(inner, _)
            | Op::Except(inner, _)
            | Op::NotFollowed(inner, _)
            | Op::NotPreceded(inner, _) => *inner,
            _ => return Ok(None),
        };
        let Some(token) = self.token(inner)? else { return Ok(None) };
        Ok(Some(match op {
            Op::Field(_, field) => Token { field: token.field.or(Some(field)), ..token },
            _ => Token { terminal: self.restrict(token.terminal, expr)?, ..token },
        }))
    }

    /// The token that a rule is, unless it is context-free.
    pub(super) fn rule_token(&mut self, id: RuleId) -> Result<Option<Token<'a>>, Fault> {
        let rule = &self.grammar.rules[id];
        if rule.section == Section::ContextFree {
            return Ok(None);
        }
        let terminal = self.rule_terminal(id)?;
        Ok(Some(Token { terminal, kind: &rule.name, role: Role::Token, field: None }))
    }

    /// A literal in a context-free rule. `module` gives it the keyword rule.
    pub(super) fn literal(
        &mut self,
        text: &'a str,
        any_case: bool,
        module: Option<ModuleId>,
    ) -> Token<'a> {
        let key = (text, any_case, module);
        let terminal = self.literals.get(&key).copied().unwrap_or_else(|| {
            let terminal = self.literal_terminal(text, any_case, module);
            self.literals.insert(key, terminal);
            terminal
        });
        Token { terminal, kind: text, role: Role::Literal, field: None }
    }

    fn literal_terminal(
        &mut self,
        text: &str,
        any_case: bool,
        module: Option<ModuleId>,
    ) -> Terminal {
        let terms = &mut self.lexicon.terms;
        let mut terminal = Terminal::new(terms.text(text.chars(), any_case));
        terminal.length = (text.is_ascii() || !any_case).then_some(text.len() as u32);
        let before_word = text.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        if let Some(module) = module.filter(|_| before_word.len() < text.len()) {
            let any = terms.set(&CharSet::any());
            terminal.longer_word =
                before_word.chars().fold(self.words[module], |rest, _| terms.seq(any, rest));
        }
        terminal
    }

    fn rule_terminal(&mut self, rule: RuleId) -> Result<Terminal, Fault> {
        let whole = self.rule(rule, Mode::Forwards)?;
        match self.grammar.rules[rule].alternatives[..] {
            [only] if !self.starts_with(only.body, rule) => self.outermost(only.body),
            _ => Ok(Terminal::new(whole)),
        }
    }

    /// Puts the restriction `expr` on the terminal for its operand.
    fn restrict(&mut self, mut terminal: Terminal, expr: ExprId) -> Result<Terminal, Fault> {
        match *self.grammar.op(expr) {
            Op::Except(_, excluded) => {
                let excluded = self.term(excluded, Mode::Forwards)?;
                terminal.except = self.lexicon.terms.alt(&[terminal.except, excluded]);
            }
            Op::NotFollowed(_, follower) => {
                let assertion = self.not_ahead(follower)?;
                terminal.after = self.lexicon.terms.seq(terminal.after, assertion);
            }
            Op::NotPreceded(_, leader) => {
                let assertion = self.not_behind(leader)?;
                terminal.body = self.lexicon.terms.seq(assertion, terminal.body);
            }
            _ => {}
        }
        Ok(terminal)
    }

    /// A terminal whose outermost restrictions predicate the longest match, and do not shorten it.
    fn outermost(&mut self, expr: ExprId) -> Result<Terminal, Fault> {
        if let Some(&known) = self.terminals.get(&expr) {
            return Ok(known);
        }
        let terminal = match self.grammar.op(expr) {
            Op::Except(inner, _) | Op::NotFollowed(inner, _) | Op::NotPreceded(inner, _) => {
                let inner = self.outermost(*inner)?;
                self.restrict(inner, expr)?
            }
            Op::Seq(items) if !items.is_empty() => {
                let mut items = items.clone();
                let (last, mut terminal) = (items.len() - 1, Terminal::new(TermId::FAIL));
                while let Op::NotFollowed(inner, _) = *self.grammar.op(items[last]) {
                    terminal = self.restrict(terminal, items[last])?;
                    items[last] = inner;
                }
                Terminal { body: self.sequence(&items, Mode::Forwards)?, ..terminal }
            }
            _ => Terminal::new(self.term(expr, Mode::Forwards)?),
        };
        self.terminals.insert(expr, terminal);
        Ok(terminal)
    }

    pub(super) fn not_ahead(&mut self, expr: ExprId) -> Result<TermId, Fault> {
        self.term(expr, Mode::Forwards).map(|term| self.lexicon.terms.not_ahead(term))
    }

    pub(super) fn not_behind(&mut self, expr: ExprId) -> Result<TermId, Fault> {
        self.term(expr, Mode::Backwards).map(|term| self.lexicon.terms.not_behind(term))
    }

    pub(super) fn term(&mut self, expr: ExprId, mode: Mode) -> Result<TermId, Fault> {
        self.depth += 1;
        if self.depth > self.limits.get(Limit::Nesting).saturating_mul(RULE_NESTING) {
            return Err(self
                .grammar
                .fault(expr, "lexical rules nest too deep")
                .limit(Limit::Nesting));
        }
        let term = self.translate(expr, mode)?;
        self.depth -= 1;
        self.check_size(expr).map(|()| term)
    }

    fn check_size(&self, expr: ExprId) -> Result<(), Fault> {
        if self.lexicon.terms.bytes() as u64 > self.limits.get(Limit::Automaton) / 2 {
            return Err(self
                .grammar
                .fault(expr, "this token is too large")
                .limit(Limit::Automaton));
        }
        Ok(())
    }

    fn translate(&mut self, expr: ExprId, mode: Mode) -> Result<TermId, Fault> {
        let op = self.grammar.op(expr);
        let (first, second) = match (op, mode) {
            (Op::Rule(rule), _) if self.may_hold_layout(*rule) => {
                let message = format!(
                    "`{}` may hold layout, and a lexical expression is needed here",
                    self.grammar.spelling(expr)
                );
                return Err(self
                    .grammar
                    .fault(expr, message)
                    .help("move it under `lexical syntax`, or look ahead with `!`"));
            }
            (Op::Rule(rule), _) => return self.rule(*rule, mode),
            (Op::Literal(text, any_case), Mode::Backwards) => {
                return Ok(self.lexicon.terms.text(text.chars().rev(), *any_case));
            }
            (Op::Literal(text, any_case), _) => {
                return Ok(self.lexicon.terms.text(text.chars(), *any_case));
            }
            (Op::Class(set), _) => return Ok(self.lexicon.terms.set(set)),
            (Op::Seq(items), _) => return self.sequence(items, mode),
            (Op::Choice(arms), _) => return self.choice(arms.iter().copied(), mode),
            (Op::Label(inner, _) | Op::Field(inner, _), _)
            | (
                Op::Except(inner, _) | Op::NotFollowed(inner, _) | Op::NotPreceded(inner, _),
                Mode::Unrestricted,
            ) => {
                return self.term(*inner, mode);
            }
            (Op::Repeat(body, times), _) => {
                let body = self.term(*body, mode)?;
                let terms = &mut self.lexicon.terms;
                match times {
                    Times::Optional => return Ok(terms.alt(&[body, TermId::EMPTY])),
                    Times::Any => return Ok(terms.star(body)),
                    Times::Many => (body, terms.star(body)),
                }
            }
            (Op::Separated { item, separator, .. }, _) => {
                let (item, separator) = (self.term(*item, mode)?, self.term(*separator, mode)?);
                let again = self.lexicon.terms.seq(separator, item);
                (item, self.lexicon.terms.star(again))
            }
            (Op::Except(body, excluded), _) => {
                let (body, excluded) = (self.term(*body, mode)?, self.term(*excluded, mode)?);
                return Ok(self.lexicon.terms.except(body, excluded));
            }
            (Op::Until(body, end), Mode::Forwards | Mode::Unrestricted) => {
                let (body, end) = (self.term(*body, mode)?, self.term(*end, mode)?);
                let terms = &mut self.lexicon.terms;
                let not_yet = terms.not_ahead(end);
                let step = terms.seq(not_yet, body);
                (terms.star(step), end)
            }
            (Op::NotFollowed(body, follower), Mode::Forwards) => {
                (self.term(*body, mode)?, self.not_ahead(*follower)?)
            }
            (Op::NotPreceded(body, leader), Mode::Forwards) => {
                (self.not_behind(*leader)?, self.term(*body, mode)?)
            }
            _ => {
                let place = match mode {
                    Mode::Backwards => "before `!<<`",
                    _ => "where a lexical expression is needed",
                };
                let message = format!("`{}` cannot stand {place}", self.grammar.spelling(expr));
                return Err(self.grammar.fault(expr, message));
            }
        };
        Ok(self.lexicon.terms.seq(first, second))
    }

    /// Whether `rule` is context-free, and has layout between two items of its own.
    fn may_hold_layout(&self, rule: RuleId) -> bool {
        let rule = &self.grammar.rules[rule];
        let joins = |expr| match self.grammar.op(expr) {
            Op::Seq(items) => items.len() > 1,
            op => matches!(op, Op::Repeat(_, Times::Any | Times::Many) | Op::Separated { .. }),
        };
        rule.section == Section::ContextFree
            && self.layouts[rule.module] != Lexicon::NO_LAYOUT
            && rule.alternatives.iter().any(|it| self.grammar.walk(it.body, Op::parts).any(joins))
    }

    fn sequence(&mut self, items: &[ExprId], mode: Mode) -> Result<TermId, Fault> {
        let mut items = items.to_vec();
        if mode != Mode::Backwards {
            items.reverse();
        }
        items.into_iter().try_fold(TermId::EMPTY, |rest, item| {
            let term = self.term(item, mode)?;
            Ok(self.lexicon.terms.seq(term, rest))
        })
    }

    fn choice(&mut self, arms: impl Iterator<Item = ExprId>, mode: Mode) -> Result<TermId, Fault> {
        let arms = arms.map(|arm| self.term(arm, mode)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.lexicon.terms.alt(&arms))
    }

    fn rule(&mut self, rule: RuleId, mode: Mode) -> Result<TermId, Fault> {
        if let Some(&known) = self.rules.get(&(rule, mode)) {
            return Ok(known);
        }
        let bodies = self.grammar.rules[rule].alternatives.iter().map(|it| it.body);
        let term = if self.recursive[rule] {
            self.recursive_rule(rule, mode)?
        } else {
            self.choice(bodies, mode)?
        };
        self.rules.insert((rule, mode), term);
        Ok(term)
    }

    /// Turns `A ::= A x | y` into `y x*`, since a derivative cannot unfold left recursion.
    fn recursive_rule(&mut self, rule: RuleId, mode: Mode) -> Result<TermId, Fault> {
        let name = &self.grammar.rules[rule].name;
        if mode == Mode::Backwards {
            return Err(self.grammar.rule_fault(
                rule,
                format!("`{name}` is recursive, so it cannot stand before `!<<`"),
            ));
        } else if self.hides_left_recursion(rule) {
            let fault = self.grammar.rule_fault(
                rule,
                format!("the token `{name}` reaches itself before it reads a character"),
            );
            return Err(fault.help("write it with `*`, or as `A ::= A x | y`"));
        }
        let declared = self.lexicon.terms.declare();
        self.rules.insert((rule, mode), declared);
        let (mut seeds, mut tails) = (Vec::new(), Vec::new());
        for body in self.grammar.rules[rule].alternatives.iter().map(|it| it.body) {
            match self.grammar.op(body) {
                Op::Seq(items) if self.starts_with(body, rule) => {
                    tails.push(self.sequence(&items[1..], mode)?)
                }
                _ => seeds.push(self.term(body, mode)?),
            }
        }
        let terms = &mut self.lexicon.terms;
        let (seeds, tails) = (terms.alt(&seeds), terms.alt(&tails));
        let tails = terms.star(tails);
        let body = terms.seq(seeds, tails);
        terms.define(declared, body);
        Ok(body)
    }

    fn starts_with(&self, body: ExprId, rule: RuleId) -> bool {
        matches!(self.grammar.op(body), Op::Seq(items)
            if items.first().is_some_and(|&first| self.grammar.rule_of(first) == Some(rule)))
    }

    fn hides_left_recursion(&self, rule: RuleId) -> bool {
        let bodies = |rule: RuleId| self.grammar.rules[rule].alternatives.iter().map(|it| it.body);
        let mut pending: Vec<(ExprId, RuleId)> = bodies(rule).map(|body| (body, rule)).collect();
        let mut seen = IdVec::filled(false, self.grammar.rules.len());
        while let Some((expr, owner)) = pending.pop() {
            let operands = match self.grammar.op(expr) {
                Op::Rule(called) if *called == rule => return true,
                Op::Rule(called) => {
                    if !std::mem::replace(&mut seen[*called], true) {
                        pending.extend(bodies(*called).map(|body| (body, *called)));
                    }
                    continue;
                }
                Op::Until(body, end) | Op::Except(body, end) => {
                    pending.extend([(*body, owner), (*end, owner)]);
                    continue;
                }
                Op::Seq(items)
                    if self.starts_with(expr, owner) && bodies(owner).any(|it| it == expr) =>
                {
                    if self.nullable[items[0]] {
                        items[1..].into()
                    } else {
                        continue;
                    }
                }
                Op::Choice(arms) => {
                    pending.extend(arms.iter().map(|&arm| (arm, owner)));
                    continue;
                }
                op => op.operands(),
            };
            let reach = operands
                .iter()
                .position(|&it| !self.nullable[it])
                .map_or(operands.len(), |at| at + 1);
            pending.extend(operands[..reach].iter().map(|&it| (it, owner)));
        }
        false
    }
}
