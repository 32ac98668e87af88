//! From the elements of the rules to a grammar's expressions.

use std::cell::LazyCell;

use gll_lexer::{CharSet, Interner, id};
use rustc_hash::FxHashSet;

use super::files::File;
use super::names::{Definition, Names};
use super::syntax::{self, Element, Form, Span, is_token_name};
use super::text;
use crate::fault::Fault;
use crate::grammar::{
    Alternative, Associativity, Expr, ExprId, Grammar, Op, Rule, RuleId, Section, Times,
};

/// The rule that a grammar with no parser rule gets. ANTLR reserves the name.
const ALL_TOKENS: &str = "tokens";

/// The most tokens that all of a grammar's `.` and `~` may stand for. Each becomes a transition.
const MAX_WILDCARD_TOKENS: usize = 1 << 20;

id! {
    struct LabelId;
}

/// Where a rule names itself in an alternative. ANTLR tries the operators in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fixity {
    /// Not at the start.
    Primary,
    Infix,
    Suffix,
}

/// Gives the rules their alternatives, and the grammar its vocabulary and its start.
pub(super) fn define(grammar: &mut Grammar, names: Names<'_>) -> Result<(), Fault> {
    let (file, tokens) = (names.main, Vec::new());
    let mut lower = Lower {
        grammar,
        names: &names,
        file,
        any_case: false,
        is_in_token: false,
        tokens,
        wildcards: 0,
    };
    for (id, text) in &names.implicit {
        let Rule { module, span, .. } = lower.grammar.rules[*id].clone();
        let op = Op::Literal(text.clone(), names.main.any_case);
        let body = lower.grammar.exprs.push(Expr { op, module, span });
        lower.grammar.rules[*id].alternatives.push(plain(body));
    }
    for &definition @ Definition { file, rule, .. } in &names.definitions {
        (lower.file, lower.any_case) = (file, rule.any_case.unwrap_or(file.any_case));
        lower.is_in_token = rule.is_lexical;
        if rule.is_lexical { lower.token_rule(definition) } else { lower.parser_rule(definition) }?;
    }
    lower.file = names.main;
    let start = lower.start();
    let start = lower.add(Op::Rule(start), &names.main.syntax.name);
    grammar.modules[names.main.module].start = Some(start);
    grammar.vocabularies.push(names.vocabulary);
    Ok(())
}

fn plain(body: ExprId) -> Alternative {
    Alternative { body, level: 0, associativity: Associativity::Any }
}

struct Lower<'a> {
    grammar: &'a mut Grammar,
    names: &'a Names<'a>,
    file: &'a File,
    any_case: bool,
    is_in_token: bool,
    /// An expression for each type of token, which every `.` and `~` shares; once there is one.
    tokens: Vec<(RuleId, ExprId)>,
    wildcards: usize,
}

impl Lower<'_> {
    fn add(&mut self, op: Op, span: &Span) -> ExprId {
        self.grammar.exprs.push(Expr { op, module: self.file.module, span: span.clone() })
    }

    /// The first rule that ends in `EOF`, or else the first rule. A helper such as `end : ';' | EOF`,
    /// which others call, does not count.
    fn start(&mut self) -> RuleId {
        let rules = || self.names.definitions.iter().filter(|it| !it.rule.is_lexical);
        let called = LazyCell::new(|| self.called());
        let ends_text = |it: &&Definition<'_>| {
            let mut ends = it.rule.alternatives.iter().map(|each| ends_in_eof(it.file, each));
            ends.clone().all(|it| it) || ends.any(|it| it) && !called.contains(&it.id)
        };
        let start = rules().find(ends_text).or(rules().next()).map(|it| it.id);
        drop(called);
        start.unwrap_or_else(|| self.all_tokens())
    }

    /// The rules that other parser rules call.
    fn called(&self) -> FxHashSet<RuleId> {
        let grammar = &*self.grammar;
        let callees = |(id, _)| {
            let exprs = grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::operands));
            exprs.filter_map(|expr| grammar.rule_of(expr)).filter(move |&callee| callee != id)
        };
        grammar.antlr_parser_rules().flat_map(callees).collect()
    }

    /// `tokens : .* ;`
    fn all_tokens(&mut self) -> RuleId {
        let (module, span) = (self.file.module, &self.file.syntax.name);
        let any = self.any_token_but(&FxHashSet::default(), span);
        let any = self.add(any, span);
        let alternatives = vec![plain(self.add(Op::Repeat(any, Times::Any), span))];
        let main = &mut self.grammar.modules[module];
        main.names.insert(ALL_TOKENS.into(), self.grammar.rules.next_id());
        self.grammar.rules.push(Rule {
            name: [&main.prefix, ALL_TOKENS].concat(),
            module,
            span: span.clone(),
            section: Section::ContextFree,
            hidden: false,
            alternatives,
            levels: 0,
            is_strict: false,
            labels: Vec::new(),
        })
    }

    fn token_rule(&mut self, Definition { id, rule, .. }: Definition<'_>) -> Result<(), Fault> {
        for alternative in &rule.alternatives {
            let body = self.sequence(alternative)?;
            self.grammar.rules[id].alternatives.push(plain(body));
        }
        Ok(())
    }

    /// Each operator of a left-recursive rule is a precedence level. The alternatives are put in the
    /// order in which ANTLR tries them.
    fn parser_rule(&mut self, Definition { id, file, rule }: Definition<'_>) -> Result<(), Fault> {
        let is_self = |item: Option<&Element>| {
            let named =
                item.map(|it| if let Form::Field(_, inner) = &it.form { inner } else { it });
            named.is_some_and(|it| file.text(&it.span) == file.text(&rule.name))
        };
        let is_recursive = rule.alternatives.iter().any(|it| is_self(it.items.first()));
        let (mut alternatives, mut levels, mut labels) =
            (Vec::new(), 0, Interner::<LabelId, _>::default());
        for alternative in &rule.alternatives {
            let mut body = self.sequence(alternative)?;
            if let Some(label) = alternative.label.as_ref().map(|it| file.text(it)) {
                body = self.add(Op::Label(body, label.into()), &alternative.span);
                labels.id(label.to_owned());
            }
            let last = alternative.items.iter().skip(1).rfind(|it| !it.is_code());
            let fixity = match (is_self(alternative.items.first()), is_self(last)) {
                (false, false) => None,
                (false, true) => is_recursive.then_some(Fixity::Primary),
                (true, true) => Some(Fixity::Infix),
                (true, false) => Some(Fixity::Suffix),
            };
            levels += u32::from(fixity.is_some());
            let associativity =
                if alternative.is_right { Associativity::Right } else { Associativity::Left };
            let lowered = fixity.map(|_| Alternative { body, level: levels, associativity });
            alternatives.push((fixity.unwrap_or(Fixity::Primary), lowered.unwrap_or(plain(body))));
        }
        alternatives.sort_by_key(|it| it.0);
        let rule = &mut self.grammar.rules[id];
        rule.alternatives = alternatives.into_iter().map(|it| it.1).collect();
        (rule.levels, rule.labels) = (levels, labels.into_values().into_vec());
        Ok(())
    }

    fn sequence(&mut self, written: &syntax::Alternative) -> Result<ExprId, Fault> {
        let mut items = Vec::new();
        for item in written.items.iter().filter(|it| !matches!(it.form, Form::Action)) {
            items.push(self.element(item)?);
        }
        Ok(if let [only] = items[..] { only } else { self.add(Op::Seq(items), &written.span) })
    }

    /// The forms that tokens and parser rules share.
    fn element(&mut self, element: &Element) -> Result<ExprId, Fault> {
        let written = self.file.text(&element.span);
        let op = match &element.form {
            Form::Block(alternatives) => {
                let arms = alternatives.iter().map(|it| self.sequence(it));
                match arms.collect::<Result<Vec<_>, _>>()? {
                    // A sequence of one stays, so that `(e)` is no operand.
                    arms if arms.len() == 1 => Op::Seq(arms),
                    arms => Op::Choice(arms),
                }
            }
            Form::Repeat(body, times, is_greedy) => {
                let repeat = Op::Repeat(self.element(body)?, *times);
                if *is_greedy { repeat } else { Op::Lazy(self.add(repeat, &element.span)) }
            }
            Form::Field(name, inner) => {
                Op::Field(self.element(inner)?, self.file.text(name).into())
            }
            Form::Action => Op::Seq(Vec::new()),
            Form::Condition => Op::Condition(written[1..written.len() - 2].trim().into()),
            Form::Name if written == "EOF" => Op::End,
            _ if self.is_in_token => self.in_token(element)?,
            _ => self.in_parser_rule(element)?,
        };
        let literal = self.names.literals.get(written).filter(|_| !self.is_in_token);
        let expr = self.add(op, &element.span);
        self.grammar.token_types.extend(literal.map(|&it| (expr, it)));
        Ok(expr)
    }

    fn named(&self, span: &Span) -> Result<RuleId, Fault> {
        let (name, known) =
            (self.file.text(span), &self.grammar.modules[self.names.main.module].names);
        known.get(name).copied().ok_or_else(|| {
            let fault = self.file.fault(span, format!("there is no rule `{name}`"));
            fault.suggest(name, known.keys().map(String::as_str))
        })
    }

    fn in_token(&mut self, element @ Element { form, span }: &Element) -> Result<Op, Fault> {
        Ok(match form {
            Form::Name if !is_token_name(self.file.text(span)) => {
                let fault = self.file.fault(span, "a token cannot call a parser rule");
                return Err(fault.help("the name of a token starts with a capital letter"));
            }
            Form::Name => Op::Rule(self.named(span)?),
            Form::Literal => match text::literal(self.file, span)? {
                Some(text) => Op::Literal(text, self.any_case),
                None => Op::Class(CharSet::new([])),
            },
            Form::Any => Op::Class(CharSet::any()),
            Form::Not(members) => {
                let sets =
                    members.iter().map(|it| self.characters(it)).collect::<Result<Vec<_>, _>>()?;
                Op::Class(CharSet::new(sets.iter().flat_map(|it| it.ranges()).copied()).negated())
            }
            _ => Op::Class(self.characters(element)?),
        })
    }

    fn characters(&self, Element { form, span }: &Element) -> Result<CharSet, Fault> {
        match form {
            Form::Set => text::set(self.file, span, self.any_case),
            Form::Range(low, high) => text::range(self.file, [low, high], self.any_case),
            Form::Literal => text::range(self.file, [span, span], self.any_case),
            _ => {
                let fault = self.file.fault(span, "in a token, `~` cannot take a name");
                Err(fault.help("write out its characters"))
            }
        }
    }

    fn in_parser_rule(&mut self, Element { form, span }: &Element) -> Result<Op, Fault> {
        self.wildcards += usize::from(matches!(form, Form::Any | Form::Not(_)));
        if self.wildcards * self.tokens.len() > MAX_WILDCARD_TOKENS {
            let message =
                format!("the grammar's `.` and `~` stand for over {MAX_WILDCARD_TOKENS} tokens");
            return Err(self.file.fault(span, message).help("put each in a rule, and call that"));
        }
        Ok(match form {
            Form::Name => Op::Rule(self.named(span)?),
            Form::Literal => {
                Op::Literal(text::literal(self.file, span)?.unwrap_or_default(), self.any_case)
            }
            Form::Any => self.any_token_but(&FxHashSet::default(), span),
            Form::Not(members) => {
                let members = members.iter().filter(|it| self.file.text(&it.span) != "EOF");
                let excluded = members.map(|it| self.token_type(it)).collect::<Result<_, _>>()?;
                self.any_token_but(&excluded, span)
            }
            _ => {
                let fault = self.file.fault(span, "characters cannot stand in a parser rule");
                return Err(
                    fault.help("make a token of them, whose name starts with a capital letter")
                );
            }
        })
    }

    fn token_type(&mut self, element: &Element) -> Result<RuleId, Fault> {
        match self.in_parser_rule(element)? {
            Op::Literal(..) => Ok(self.names.literals[self.file.text(&element.span)]),
            Op::Rule(id) if self.grammar.rules[id].section == Section::Lexical => Ok(id),
            _ => Err(self.file.fault(&element.span, "`~` takes tokens, and this is a parser rule")),
        }
    }

    fn any_token_but(&mut self, excluded: &FxHashSet<RuleId>, span: &Span) -> Op {
        if self.tokens.is_empty() {
            let Names { implicit, types, .. } = self.names;
            let literals =
                implicit.iter().map(|(id, it)| (*id, Op::Literal(it.clone(), self.any_case)));
            let all: Vec<_> = literals.chain(types.iter().map(|&id| (id, Op::Rule(id)))).collect();
            self.tokens = all.into_iter().map(|(id, op)| (id, self.add(op, span))).collect();
            self.grammar
                .token_types
                .extend(self.tokens[..implicit.len()].iter().map(|&(id, it)| (it, id)));
        }
        Op::Choice(
            self.tokens.iter().filter(|it| !excluded.contains(&it.0)).map(|it| it.1).collect(),
        )
    }
}

/// Whether `EOF` is always the last thing that an alternative reads.
fn ends_in_eof(file: &File, alternative: &syntax::Alternative) -> bool {
    let last = alternative.items.iter().rfind(|it| !it.is_code());
    last.is_some_and(|last| match &last.form {
        Form::Block(arms) => arms.iter().all(|arm| ends_in_eof(file, arm)),
        Form::Field(_, inner) => file.text(&inner.span) == "EOF",
        _ => file.text(&last.span) == "EOF",
    })
}
