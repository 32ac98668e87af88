//! Doubts about an ANTLR grammar's lexer, and about the code that is not run.

use std::collections::HashSet;

use gll_core::condition::{self, Condition};
use gll_core::fault::Fault;
use gll_core::grammar::{Grammar, Op, RuleId, Section, Vocabulary};
use gll_lexer::stream::{Fate, ModeChange, Rivalry};

use crate::parse::Parser;
use crate::report::quote;

/// An example has at most so many characters.
const MAX_QUOTED: usize = 40;

pub(super) fn all(parser: &Parser, grammar: &Grammar) -> Vec<Fault> {
    let mut faults = unset_predicates(grammar, &parser.to_builder().config.conditions);
    let is_conditional = grammar.least_fixpoint(|expr, known| {
        matches!(grammar.op(expr), Op::Condition(_))
            || grammar.op(expr).operands().iter().any(|&it| known[it])
    });
    // With another value for a predicate, another rule might win.
    let is_sure = |&rule: &RuleId| grammar.bodies(rule).all(|body| !is_conditional[body]);
    for (vocabulary, lexer) in grammar.vocabularies.iter().zip(parser.lexers().iter_mut()) {
        for (rule, rivalry) in lexer.rivalries() {
            if let Rivalry::Loses(winners, text) = rivalry
                && winners.iter().chain([&rule]).all(is_sure)
            {
                faults.push(loser(grammar, rule, winners[0], &text));
            }
        }
        faults.extend(idle_modes(vocabulary));
    }
    faults.extend(undelivered(grammar));
    faults
}

fn unset_predicates(grammar: &Grammar, given: &[(String, Condition)]) -> Vec<Fault> {
    let is_given = |code| given.iter().any(|(name, _)| condition::holds_for(code, name).is_some());
    let doubt = |(expr, code)| {
        let name = condition::short_name(code);
        let fails = condition::holds_for(code, name) == Some(false);
        let name = match name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            true => name.to_owned(),
            false => {
                format!("'{}'", name.split_whitespace().collect::<String>().replace('\'', r"'\''"))
            }
        };
        (grammar.fault(expr, "this predicate is not run, and counts as true"))
            .help(format!("`--predicate {name}={fails}` makes it fail"))
    };
    grammar.conditions().filter(|it| !is_given(it.1)).map(doubt).collect()
}

fn loser(grammar: &Grammar, rule: RuleId, winner: RuleId, text: &str) -> Fault {
    let (name, other) = (&grammar.rules[rule].name, &grammar.rules[winner]);
    let source = &grammar.modules[other.module].source;
    let place = format!("{}:{}", source.name(), source.text_position(other.span.start));
    let message = format!("the token `{name}` can never win: earlier ones match all that it does");
    let example = format!("{} is read as `{}` ({place})", quote(text, MAX_QUOTED), other.name);
    let cure = match other.name.ends_with('\'') {
        true => "a literal in a parser rule comes before all token rules",
        false => "move this rule above that one, or make it a `fragment`",
    };
    grammar.rule_fault(rule, message).help(format!("{example}; {cure}"))
}

fn idle_modes(vocabulary: &Vocabulary<RuleId>) -> impl Iterator<Item = Fault> {
    let changes = vocabulary.rules().flat_map(|it| &it.1.changes);
    let entered: HashSet<_> = (changes.copied())
        .filter_map(|it| {
            if let ModeChange::Set(it) | ModeChange::Push(it) = it { Some(it) } else { None }
        })
        .collect();
    vocabulary.modes.pairs().filter(move |it| !entered.contains(&it.0)).filter_map(|(_, mode)| {
        let (source, span) = mode.place.as_ref()?;
        Some(Fault::new(
            source,
            span.clone(),
            format!("no command enters the mode `{}`", mode.name),
        ))
    })
}

/// The first use of each token that the lexer never gives to the parser.
fn undelivered(grammar: &Grammar) -> Vec<Fault> {
    let rules = || grammar.vocabularies.iter().flat_map(Vocabulary::rules);
    let visible = rules().filter(|it| it.1.is_hidden != Some(true));
    let mut settled: HashSet<RuleId> = visible
        .filter_map(|it| if let Fate::Token(it) = it.1.fate { Some(it) } else { None })
        .collect();
    let mut faults = Vec::new();
    for (id, _) in grammar.antlr_parser_rules() {
        for expr in grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::operands)) {
            let token = match grammar.op(expr) {
                // What `.` and `~` stand for is no slip.
                _ if grammar.is_in_wildcard(expr) => continue,
                Op::Rule(it) if grammar.rules[*it].section == Section::Lexical => *it,
                Op::Literal(..) => grammar.token_types[&expr],
                _ => continue,
            };
            let rule = &grammar.rules[token];
            // Loading has reported a name that nothing declares.
            if !settled.insert(token) || rule.span == grammar.exprs[expr].span {
                continue;
            }
            let cause = match rules().find(|it| it.0 == token).map(|it| it.1.fate) {
                Some(Fate::Token(it)) if it == token => "is on another channel",
                Some(Fate::Skip) => "is skipped",
                Some(_) => "gives its text to another token",
                None if rule.alternatives.is_empty() => "has no rule, and only code could make it",
                None => "is a fragment",
            };
            faults
                .push(grammar.fault(expr, format!("this never matches: `{}` {cause}", rule.name)));
        }
    }
    faults
}
