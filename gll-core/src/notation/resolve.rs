//! Resolving names, and checking that each form stands where it has a meaning.

use std::ops::Range;

use crate::fault::Fault;
use crate::grammar::{Alternative, ExprId, Grammar, ModuleId, Op, Rule, Section};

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
    check_label_tests(grammar)
}

/// Gives the first module of each pair the names of the second, which it imports without an alias.
pub(super) fn include_names(
    grammar: &mut Grammar,
    pairs: &[(ModuleId, ModuleId)],
) -> Result<(), Fault> {
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for &(importer, imported) in pairs.iter().rev() {
            let mut names = Vec::from_iter(grammar.modules[imported].names.clone());
            names.sort_by_key(|it| it.1);
            for (name, rule) in names {
                match grammar.modules[importer].names.insert(name.clone(), rule) {
                    Some(other) if other != rule => {
                        let file = grammar.modules[grammar.rules[rule].module].source.name();
                        let fault = grammar
                            .rule_fault(other, format!("`{name}` is also defined in {file}"));
                        return Err(
                            fault.help("add to it with `|=`, or import that file with `as`")
                        );
                    }
                    earlier => has_grown |= earlier.is_none(),
                }
            }
        }
    }
    Ok(())
}

/// `directives` has the module, the alias and the place of each `@layout`.
pub(super) fn share_layouts(
    grammar: &mut Grammar,
    directives: &[(ModuleId, String, Range<usize>)],
) -> Result<(), Fault> {
    let fault = |grammar: &Grammar, module: ModuleId, span: &Range<usize>, message: String| {
        Fault::new(&grammar.modules[module].source, span.clone(), message)
    };
    for &(module, ref alias, ref span) in directives {
        let imports = &grammar.modules[module].imports;
        let Some(&owner) = imports.get(alias) else {
            let fault = fault(grammar, module, span, format!("there is no import `{alias}`"));
            return Err(fault.suggest(alias, imports.keys().map(String::as_str)));
        };
        let mut rules = grammar.rules.pairs();
        if let Some((own, _)) =
            rules.find(|(_, it)| it.module == module && it.section == Section::Layout)
        {
            let message = format!("this file takes its layout from `{alias}`");
            let help = "drop its `@layout`, or move this rule under `lexical syntax`";
            return Err(grammar.rule_fault(own, message).help(help));
        }
        grammar.modules[module].shares_layout = Some(owner);
    }
    for &(module, ref alias, ref span) in directives {
        let chain = std::iter::successors(Some(module), |&it| grammar.modules[it].shares_layout);
        let owner = chain.take(grammar.modules.len()).last().unwrap_or(module);
        if grammar.modules[owner].shares_layout.is_some() {
            let message = format!("the `@layout` of `{alias}` leads round in a circle");
            return Err(fault(grammar, module, span, message));
        }
        grammar.modules[module].shares_layout = Some(owner);
    }
    Ok(())
}

fn check_label_tests(grammar: &Grammar) -> Result<(), Fault> {
    for (expr, rule, test) in grammar.label_tests() {
        let Rule { name, labels, hidden, section, .. } = &grammar.rules[rule];
        if *hidden || *section != Section::ContextFree {
            let what = if *hidden { "makes no node" } else { "is a token" };
            return Err(grammar.fault(expr, format!("`{name}` {what}, so it has no labels")));
        }
        if let Some((label, span)) = test.labels.iter().find(|it| !labels.contains(&it.0)) {
            let source = &grammar.modules[grammar.exprs[expr].module].source;
            let fault =
                Fault::new(source, span.clone(), format!("`{name}` has no label `{label}`"));
            return Err(fault.suggest(label, labels.iter().map(String::as_str)));
        }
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
