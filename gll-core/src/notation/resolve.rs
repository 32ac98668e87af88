//! Resolving names, and checking that each form stands where it has a meaning.

use crate::fault::Fault;
use crate::grammar::{Alternative, ExprId, Grammar, Op, Section};

/// `extensions` pairs the name before each `|=` with the alternatives after it.
pub(super) fn resolve(
    grammar: &mut Grammar,
    extensions: Vec<(ExprId, Vec<Alternative>)>,
) -> Result<(), Fault> {
    for expr in grammar.exprs.ids() {
        if let Op::Name(name) = grammar.op(expr) {
            let module = grammar.exprs[expr].module;
            let fault = || grammar.fault(expr, format!("there is no rule `{name}`"));
            let rule =
                grammar.find(module, name).ok_or_else(|| grammar.unknown(module, name, fault()))?;
            grammar.exprs[expr].op = Op::Rule(rule);
        }
    }
    check_antlr_names(grammar)?;
    for (name, alternatives) in extensions {
        let Some(rule) = grammar.rule_of(name) else { continue };
        if grammar.rules[rule].section != Section::ContextFree {
            let message = format!(
                "`|=` adds to context-free rules, and `{}` is a token",
                grammar.spelling(name)
            );
            return Err(grammar.fault(name, message));
        }
        grammar.rules[rule].alternatives.extend(alternatives);
        grammar.modules[grammar.exprs[name].module].extends.push(grammar.rules[rule].module);
    }
    for rule in grammar.rules.ids() {
        if grammar.vocabulary_of(rule).is_some() {
            continue;
        }
        let mut labels = Vec::new();
        for alternative in &grammar.rules[rule].alternatives {
            for expr in grammar.walk(alternative.body, Op::parts) {
                if let Op::Label(_, label) = grammar.op(expr)
                    && !labels.contains(label)
                {
                    labels.push(label.clone());
                }
            }
            if grammar.rules[rule].section != Section::ContextFree {
                check_lexical(grammar, alternative.body)?;
            }
        }
        grammar.rules[rule].labels = labels;
    }
    Ok(())
}

/// The rules of an ANTLR grammar read its own lexer's tokens, so they can only be given a whole text.
fn check_antlr_names(grammar: &Grammar) -> Result<(), Fault> {
    let guests = grammar.exprs.iter().filter_map(|expr| match expr.op {
        Op::Parse(_, guest) => Some(guest),
        _ => None,
    });
    let roots: Vec<ExprId> =
        grammar.modules.iter().filter_map(|it| it.start).chain(guests).collect();
    let is_misused = |&expr: &ExprId| {
        grammar.modules[grammar.exprs[expr].module].vocabulary.is_none()
            && grammar.rule_of(expr).is_some_and(|rule| grammar.vocabulary_of(rule).is_some())
            && !roots.contains(&expr)
    };
    let Some(expr) = grammar.exprs.ids().find(is_misused) else { return Ok(()) };
    let name = grammar.spelling(expr);
    let message = format!("`{name}` belongs to an ANTLR grammar, which has a lexer of its own");
    Err(grammar.fault(expr, message).help(format!("make it a guest, as in `<parse {name} Text>`")))
}

fn check_lexical(grammar: &Grammar, body: ExprId) -> Result<(), Fault> {
    for expr in grammar.walk(body, Op::operands) {
        let help = match *grammar.op(expr) {
            Op::Rule(rule) if grammar.rules[rule].section == Section::ContextFree => {
                "a token is made of literals, classes and other lexical rules"
            }
            Op::Rule(_) | Op::Literal(..) | Op::Class(_) | Op::Seq(_) | Op::Choice(_) => {
                continue;
            }
            Op::Repeat(..) | Op::Separated { .. } | Op::Until(..) | Op::Except(..) => continue,
            Op::NotFollowed(..) | Op::NotPreceded(..) => continue,
            Op::Lookahead(..) => "in a token, look ahead with `a !>> b`",
            Op::Ordered(_) => "a token takes its longest match: write `|`",
            _ => "it has a meaning only under `context-free syntax`",
        };
        let message = format!("`{}` cannot stand in a lexical rule", grammar.spelling(expr));
        return Err(grammar.fault(expr, message).help(help));
    }
    Ok(())
}
