//! `remove` rules with the shape of an operator rule, built into the grammar.
//!
//! `remove [E, "+", E(E, "+", E)]` says that a sum's right operand is no sum. So that operand can
//! call a copy of `E` without that alternative, and the engine never builds what the rule would
//! drop. The copies keep the name `E`. The rules are still applied afterwards, so this only has to
//! leave out nothing that they keep.

use gll_core::forest::raw::raw;
use gll_core::grammar::{Alternative, Expr, ExprId, Grammar, Op, RuleId, Section, Times};

use crate::rules::{Compiled, Element, List, Rules};

/// The most plain lists into which one alternative is unfolded, and the most copies of one rule.
const MAX_FORMS: usize = 256;
const MAX_DEPTH: usize = 16;

/// An alternative that is a plain list of children.
#[derive(Clone, Default)]
struct Form {
    /// Each a literal or a rule, with its field.
    children: Vec<(ExprId, Option<String>)>,
    label: Option<String>,
}

/// The grammar with the operator rules among `rules` built in, if there are any.
pub fn with_operator_rules(grammar: &Grammar, rules: &Rules) -> Option<Grammar> {
    // Guests are numbered as the grammar is compiled, and both grammars must agree on that.
    if !rules.removes()
        || grammar.exprs.iter().any(|expr| matches!(expr.op, Op::Parse(..) | Op::As(..)))
    {
        return None;
    }
    let (mut rewritten, tested) = (None, tested_rules(grammar));
    for (id, rule) in grammar.rules.pairs().filter(|&(id, _)| !tested[raw(id) as usize]) {
        let own = rule.alternatives.iter().all(|it| grammar.exprs[it.body].module == rule.module);
        let probed = rules.probes.iter().any(|probe| probe.kind == rule.name);
        if probed && own && rule.levels == 0 && !rule.hidden && !has_preferences(grammar, id, rules)
        {
            rewrite(grammar, id, rules, &mut rewritten);
        }
    }
    rewritten
}

/// By rule: whether a test may parse it. A test must not see what `remove` takes away.
fn tested_rules(grammar: &Grammar) -> Vec<bool> {
    let mut pending = Vec::new();
    for expr in &grammar.exprs {
        match &expr.op {
            Op::Lookahead(body, _) | Op::Recover(body, _) => pending.push(*body),
            Op::Ordered(arms) => pending.extend(&arms[..arms.len() - 1]),
            // Whatever follows a sea is its boundary.
            Op::Sea(_) => return vec![true; grammar.rules.len()],
            _ => {}
        }
    }
    let mut tested = vec![false; grammar.rules.len()];
    while let Some(expr) = pending.pop() {
        for rule in grammar.walk(expr, Op::operands).filter_map(|it| grammar.rule_of(it)) {
            if !std::mem::replace(&mut tested[raw(rule) as usize], true) {
                pending.extend(grammar.rules[rule].alternatives.iter().map(|it| it.body));
            }
        }
    }
    tested
}

/// Whether a `prefer` might choose among the readings of `rule`. It must see them all, since a
/// child is settled before its parent's `remove` looks at it.
fn has_preferences(grammar: &Grammar, rule: RuleId, rules: &Rules) -> bool {
    let (mut pending, mut seen, mut children) = (vec![rule], vec![rule], Vec::new());
    while let Some(next) = pending.pop() {
        for expr in grammar.rules[next]
            .alternatives
            .iter()
            .flat_map(|it| grammar.walk(it.body, Op::operands))
        {
            match grammar.op(expr) {
                Op::Literal(text, _) | Op::Extern(text) => children.push(text.to_lowercase()),
                Op::Recover(..) => children.push("error".into()),
                &Op::Rule(child) => {
                    children.push(grammar.rules[child].name.to_lowercase());
                    if grammar.rules[child].hidden && !seen.contains(&child) {
                        seen.push(child);
                        pending.push(child);
                    }
                }
                _ => {}
            }
        }
    }
    let occurs = |element: &Element| match element {
        Element::Any | Element::Run => true,
        Element::Literal(name) | Element::Kind(name) | Element::Text(name, _) => {
            children.contains(&name.to_lowercase())
        }
        Element::Probe(probe) => {
            children.contains(&rules.probes[*probe as usize].kind.to_lowercase())
        }
    };
    let applying = rules.compiled.iter().filter(|it| it.applies_to(&grammar.rules[rule].name));
    applying.into_iter().any(|it| {
        it.winner
            .as_ref()
            .is_some_and(|winner| winner.elements.iter().chain(&it.loser.elements).all(occurs))
    })
}

fn unfold(
    grammar: &Grammar,
    expr: ExprId,
    field: Option<&String>,
    depth: usize,
) -> Option<Vec<Form>> {
    let inner = |expr| unfold(grammar, expr, field, depth.checked_sub(1)?);
    let leaf = || vec![Form { children: vec![(expr, field.cloned())], label: None }];
    let forms = match grammar.op(expr) {
        Op::Literal(..) => leaf(),
        &Op::Rule(rule) if !grammar.rules[rule].hidden => leaf(),
        &Op::Rule(rule) => {
            // Only a `_` rule of tokens, such as a list of operators.
            let bodies = grammar.rules[rule].alternatives.iter().map(|it| it.body);
            let is_token = |it: ExprId| match grammar.op(it) {
                Op::Rule(rule) => grammar.rules[*rule].section != Section::ContextFree,
                op => matches!(op, Op::Literal(..)),
            };
            let local =
                |it: ExprId| is_token(it) && grammar.exprs[it].module == grammar.exprs[expr].module;
            bodies
                .map(|body| inner(body).filter(|_| local(body)))
                .collect::<Option<Vec<_>>>()?
                .concat()
        }
        Op::Field(body, name) => unfold(grammar, *body, Some(name), depth.checked_sub(1)?)?,
        Op::Label(body, label) => inner(*body)?
            .into_iter()
            .map(|form| Form { label: Some(label.clone()), ..form })
            .collect(),
        Op::Choice(arms) => {
            arms.iter().map(|&arm| inner(arm)).collect::<Option<Vec<_>>>()?.concat()
        }
        Op::Repeat(body, Times::Optional) => [inner(*body)?, vec![Form::default()]].concat(),
        Op::Seq(items) => items.iter().try_fold(vec![Form::default()], |heads, &item| {
            let tails = inner(item).filter(|tails| tails.len() * heads.len() <= MAX_FORMS)?;
            let join = |head: &Form, tail: &Form| Form {
                children: [&head.children[..], &tail.children].concat(),
                label: tail.label.clone().or_else(|| head.label.clone()),
            };
            Some(
                heads
                    .iter()
                    .flat_map(|head| tails.iter().map(move |tail| join(head, tail)))
                    .collect(),
            )
        })?,
        _ => return None,
    };
    (forms.len() <= MAX_FORMS).then_some(forms)
}

/// Whether `list` surely matches `form`, not counting the child at `except`.
fn fits(grammar: &Grammar, list: &List, form: &Form, except: Option<usize>) -> bool {
    let sure = |(index, (element, (child, _))): (usize, (&Element, &(ExprId, _)))| match (
        element,
        grammar.op(*child),
    ) {
        (Element::Any, _) => true,
        (Element::Literal(wanted), Op::Literal(text, _)) => wanted == text,
        (Element::Kind(kind), Op::Rule(rule)) => *kind == grammar.rules[*rule].name,
        _ => Some(index) == except,
    };
    list.elements.len() == form.children.len()
        && list.elements.iter().zip(&form.children).enumerate().all(sure)
}

/// The forms of `rule` that the rules forbid as child `index` of `parent`.
fn forbidden(
    grammar: &Grammar,
    rule: RuleId,
    rules: &Rules,
    forms: &[Form],
    parent: &Form,
    index: usize,
) -> Vec<usize> {
    let name = &grammar.rules[rule].name;
    let forbids = |remove: &Compiled, form: &Form| match remove.loser.elements.get(index) {
        Some(&Element::Probe(probe)) if remove.winner.is_none() && remove.applies_to(name) => {
            let probe = &rules.probes[probe as usize];
            probe.kind == *name
                && fits(grammar, &remove.loser, parent, Some(index))
                && (probe.label.is_none() || probe.label == form.label)
                && probe
                    .children
                    .as_ref()
                    .is_none_or(|children| fits(grammar, children, form, None))
        }
        _ => false,
    };
    (0..forms.len())
        .filter(|&form| rules.compiled.iter().any(|remove| forbids(remove, &forms[form])))
        .collect()
}

fn rewrite(grammar: &Grammar, id: RuleId, rules: &Rules, rewritten: &mut Option<Grammar>) {
    let rule = &grammar.rules[id];
    let (mut forms, mut others) = (Vec::new(), Vec::new());
    for &alternative in &rule.alternatives {
        match unfold(grammar, alternative.body, None, MAX_DEPTH)
            .filter(|more| forms.len() + more.len() <= MAX_FORMS)
        {
            Some(more) => forms.extend(more),
            None => others.push(alternative),
        }
    }
    // The forms that each copy lacks, and the copy that each child of each form calls.
    let mut copies = vec![Vec::new()];
    let mut copy_for = |form: &Form, index: usize| {
        let is_operand = grammar.rule_of(form.children[index].0) == Some(id);
        let lacks = if is_operand {
            forbidden(grammar, id, rules, &forms, form, index)
        } else {
            Vec::new()
        };
        copies.iter().position(|known| *known == lacks).unwrap_or_else(|| {
            copies.push(lacks);
            copies.len() - 1
        })
    };
    let calls: Vec<Vec<usize>> = forms
        .iter()
        .map(|form| (0..form.children.len()).map(|index| copy_for(form, index)).collect())
        .collect();
    if copies.len() == 1 || copies.len() > MAX_FORMS {
        return;
    }
    let out = rewritten.get_or_insert_with(|| grammar.clone());
    let first_copy = out.rules.len();
    let mut add = |op| out.exprs.push(Expr { op, module: rule.module, span: rule.span.clone() });
    let mut bodies = Vec::new();
    for (form, calls) in forms.iter().zip(calls) {
        let child = |((expr, field), copy): (&(ExprId, Option<String>), usize)| {
            let expr = if copy == 0 {
                *expr
            } else {
                add(Op::Rule(RuleId::at((first_copy + copy - 1) as u32)))
            };
            field.clone().map_or(expr, |field| add(Op::Field(expr, field)))
        };
        let children = form.children.iter().zip(calls).map(child).collect();
        let body = add(Op::Seq(children));
        bodies.push(form.label.clone().map_or(body, |label| add(Op::Label(body, label))));
    }
    for (copy, lacks) in copies.iter().enumerate() {
        let kept = (0..bodies.len()).filter(|form| !lacks.contains(form));
        let kept = kept.map(|form| Alternative { body: bodies[form], ..rule.alternatives[0] });
        let alternatives = kept.chain(others.iter().copied()).collect();
        match copy {
            0 => out.rules[id].alternatives = alternatives,
            _ => _ = out.rules.push(gll_core::grammar::Rule { alternatives, ..rule.clone() }),
        }
    }
}
