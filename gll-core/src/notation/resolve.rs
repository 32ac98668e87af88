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
