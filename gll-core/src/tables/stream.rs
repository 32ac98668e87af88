//! From the token rules of an ANTLR grammar to the automaton of its lexer: Thompson's construction.

use std::sync::Arc;

use gll_lexer::stream::{ConditionId, Nfa, SetId, State, StateId};
use gll_lexer::{CharSet, Id, IdVec, TerminalId};
use rustc_hash::FxHashMap;

use super::automata::PredicateId;
use super::meter::Meter;
use crate::antlr;
use crate::condition::{self, Condition, Function};
use crate::fault::Fault;
use crate::grammar::{ExprId, Grammar, ModuleId, Op, RuleId, Times, Vocabulary, VocabularyId};

/// What ANTLR grammars need to be given their tokens.
pub struct Streams {
    /// The lexer of each of the grammar's vocabularies.
    pub lexers: IdVec<VocabularyId, Arc<Nfa<RuleId>>>,
    /// By type of token: its terminal, if a parser rule reads it.
    pub(crate) terminals: IdVec<RuleId, Option<TerminalId>>,
    /// The terminal for the text between the finds of a scan.
    pub(crate) gap: Option<TerminalId>,
    /// The predicate that matches one such find.
    pub(crate) finder: Option<PredicateId>,
    pub(crate) functions: IdVec<ConditionId, Option<Arc<Function>>>,
}

impl Streams {
    /// Builds the lexers. The parser rules ask for their terminals later.
    pub(super) fn new(
        grammar: &Grammar,
        conditions: Conditions<'_>,
        meter: &Meter<'_>,
    ) -> Result<Streams, Fault> {
        conditions.check(grammar)?;
        let lexers = grammar.vocabularies.iter().map(|it| lexer(grammar, it, conditions, meter));
        Ok(Streams {
            lexers: lexers.map(|it| it.map(Arc::new)).collect::<Result<_, _>>()?,
            terminals: IdVec::filled(None, grammar.rules.len()),
            gap: None,
            finder: None,
            functions: conditions.functions(),
        })
    }
}

/// When a semantic predicate holds.
pub(super) enum Verdict {
    Fixed(bool),
    /// If the function gives this value.
    Asked(ConditionId, bool),
}

/// The values that predicates are given, by name. A later one overrules an earlier.
#[derive(Clone, Copy)]
pub(super) struct Conditions<'a>(pub &'a [(String, Condition)]);

impl Conditions<'_> {
    pub fn verdict(self, code: &str) -> Verdict {
        let mut given = self.0.iter().enumerate().rev();
        let named =
            given.find_map(|(id, (name, it))| Some((id, it, condition::holds_for(code, name)?)));
        match named {
            Some((_, &Condition::Fixed(value), wanted)) => Verdict::Fixed(value == wanted),
            Some((id, Condition::Asked(_), wanted)) => Verdict::Asked(ConditionId::new(id), wanted),
            None => Verdict::Fixed(true),
        }
    }

    fn functions(self) -> IdVec<ConditionId, Option<Arc<Function>>> {
        let function =
            |it: &Condition| if let Condition::Asked(it) = it { Some(it.clone()) } else { None };
        self.0.iter().map(|it| function(&it.1)).collect()
    }

    /// Refuses a name that no predicate has, which would silently do nothing.
    fn check(self, grammar: &Grammar) -> Result<(), Fault> {
        let codes = || grammar.conditions().map(|it| it.1);
        let is_unknown =
            |name: &&String| codes().all(|code| condition::holds_for(code, name).is_none());
        let Some(name) = self.0.iter().map(|it| &it.0).find(is_unknown) else { return Ok(()) };
        let message = format!("the grammar has no predicate `{name}`");
        let fault = Fault::new(&grammar.modules[ModuleId::MAIN].source, 0..0, message);
        Err(fault.suggest(name, codes().map(condition::short_name)))
    }
}

fn lexer(
    grammar: &Grammar,
    vocabulary: &Vocabulary<RuleId>,
    conditions: Conditions<'_>,
    meter: &Meter<'_>,
) -> Result<Nfa<RuleId>, Fault> {
    let (nfa, starts) =
        (Nfa::new(vocabulary.modes.len()), IdVec::filled(None, grammar.rules.len()));
    let (pending, letters) = Default::default();
    let mut builder = Builder { grammar, conditions, nfa, starts, pending, letters };
    for (id, mode) in vocabulary.modes.pairs() {
        for (rule, commands) in &mode.rules {
            let start = builder.start(*rule);
            builder.nfa.add_rule(id, *rule, start, commands.clone());
        }
    }
    while let Some((rule, start)) = builder.pending.pop() {
        let known = builder.nfa.states.bytes();
        let arms = grammar.bodies(rule).map(|body| builder.expr(body, StateId::STOP)).collect();
        builder.nfa.states[start] = State::Split(arms);
        meter.spend(rule, builder.nfa.states.bytes() - known)?;
    }
    Ok(builder.nfa)
}

struct Builder<'a> {
    grammar: &'a Grammar,
    conditions: Conditions<'a>,
    nfa: Nfa<RuleId>,
    starts: IdVec<RuleId, Option<StateId>>,
    /// The rules that have a first state, and no more yet.
    pending: Vec<(RuleId, StateId)>,
    /// By a character, and whether it matches in any case.
    letters: FxHashMap<(char, bool), SetId>,
}

impl Builder<'_> {
    fn start(&mut self, rule: RuleId) -> StateId {
        *self.starts[rule].get_or_insert_with(|| {
            let start = self.nfa.states.push(State::Split(Vec::new()));
            self.pending.push((rule, start));
            start
        })
    }

    /// The first state of `expr`, given the one after it.
    fn expr(&mut self, expr: ExprId, next: StateId) -> StateId {
        let state = match *self.grammar.op(expr) {
            Op::Literal(ref text, any_case) => {
                return text.chars().rfold(next, |next, c| self.letter(c, any_case, next));
            }
            Op::Seq(ref items) => return items.iter().rfold(next, |next, &it| self.expr(it, next)),
            Op::Repeat(..) => return self.repeat(expr, true, next),
            Op::Lazy(repeat) => return self.repeat(repeat, false, next),
            Op::Field(inner, _) => return self.expr(inner, next),
            Op::Class(ref set) => State::Read(self.nfa.set(set), next),
            Op::Rule(rule) => State::Call(self.start(rule), next),
            Op::Choice(ref arms) => {
                State::Split(arms.iter().map(|&it| self.expr(it, next)).collect())
            }
            Op::End => State::End(next),
            Op::Condition(ref code) => match self.conditions.verdict(code) {
                Verdict::Fixed(holds) => return if holds { next } else { StateId::DEAD },
                Verdict::Asked(condition, value) => State::If(condition, value, next),
            },
            _ => unreachable!("an ANTLR token has no other form"),
        };
        self.nfa.states.push(state)
    }

    fn letter(&mut self, c: char, any_case: bool, next: StateId) -> StateId {
        let set = *self.letters.entry((c, any_case)).or_insert_with(|| {
            self.nfa.set(&if any_case { antlr::in_any_case(c) } else { CharSet::single(c) })
        });
        self.nfa.states.push(State::Read(set, next))
    }

    fn repeat(&mut self, expr: ExprId, is_greedy: bool, next: StateId) -> StateId {
        let Op::Repeat(body, times) = *self.grammar.op(expr) else { return self.expr(expr, next) };
        let fork = self.nfa.states.push(State::Split(Vec::new()));
        let head = if is_greedy { fork } else { self.nfa.states.push(State::Lazy(fork)) };
        let first = self.expr(body, if times == Times::Optional { next } else { head });
        self.nfa.states[fork] =
            State::Split(if is_greedy { vec![first, next] } else { vec![next, first] });
        if times == Times::Many { first } else { head }
    }
}
