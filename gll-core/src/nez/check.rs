//! What is wrong or suspect in a grammar.

use gll_lexer::{IdVec, Source};

use super::flow::{Flow, components};
use super::syntax::{Expr, ExprId, Op, Syntax};
use crate::fault::Fault;

/// How many undefined names get a suggestion; each one costs a look at every name.
const SUGGESTIONS: usize = 50;

/// Whether each expression may succeed without consuming input.
pub(super) fn nullable(syntax: &Syntax, flow: &Flow) -> IdVec<ExprId, bool> {
    flow.solve(false, |nullable, id| match &syntax.exprs[id] {
        Expr::Literal(_) | Expr::Set(_) | Expr::Chars(_) => false,
        Expr::Choice(items) => items.iter().any(|&item| nullable[item]),
        Expr::Unary(Op::Optional | Op::Star | Op::Times(0) | Op::Repeat | Op::And | Op::Not, _) => {
            true
        }
        _ => syntax.parts(id).iter().all(|&part| nullable[part]),
    })
}

/// The findings that do not depend on the start production.
#[derive(Debug)]
pub(super) struct Findings {
    left_recursions: Vec<Fault>,
    /// For each production, one of `left_recursions` that it reaches.
    reached: Vec<Option<usize>>,
    empty_loops: Vec<ExprId>,
}

impl Findings {
    pub fn new(source: &Source, syntax: &Syntax, flow: &Flow) -> Findings {
        let nullable = nullable(syntax, flow);
        let leftmost = |id: ExprId| match &syntax.exprs[id] {
            Expr::Sequence(items) => {
                items.split_inclusive(|&item| !nullable[item]).next().unwrap_or_default()
            }
            _ => syntax.parts(id),
        };
        let mut left_recursions = Vec::new();
        let mut cycle_at = IdVec::filled(None, syntax.exprs.len());
        for mut cycle in components(syntax.exprs.len(), leftmost) {
            if cycle.len() > 1 || leftmost(cycle[0]).contains(&cycle[0]) {
                cycle.sort_unstable();
                cycle_at[cycle[0]] = Some(left_recursions.len());
                left_recursions.push(left_recursion(source, syntax, &cycle));
            }
        }
        let reached = flow.solve(None, |reached, id| {
            reached[id]
                .or(cycle_at[id])
                .or_else(|| syntax.parts(id).iter().find_map(|&p| reached[p]))
        });
        let loops_on_nothing = |&id: &ExprId| matches!(syntax.exprs[id], Expr::Unary(Op::Star | Op::Plus, body) if nullable[body]);
        Findings {
            left_recursions,
            reached: syntax.productions.iter().map(|production| reached[production.body]).collect(),
            empty_loops: syntax.exprs.ids().filter(loops_on_nothing).collect(),
        }
    }

    /// Why parsing cannot start from this production.
    pub fn error(&self, start: usize) -> Option<&Fault> {
        self.reached[start].map(|cycle| &self.left_recursions[cycle])
    }

    pub fn warnings(&self, source: &Source, syntax: &Syntax, start: usize) -> Vec<Fault> {
        let mut warnings = self.left_recursions.clone();
        warnings.extend(self.empty_loops.iter().map(|&id| {
            let message = "the body of this loop can match nothing, which ends the loop";
            Fault::new(source, syntax.spans[id].clone(), message)
        }));

        let reachable = reachable(syntax, syntax.productions[start].body);
        let mut undefined = Vec::new();
        for (production, name) in syntax.productions.iter().zip(&syntax.names.list) {
            let span = production.span.clone();
            if production.defined && !reachable[production.body] {
                let message =
                    format!("`{name}` is not reachable from `{}`", syntax.names.list[start]);
                warnings.push(Fault::new(source, span, message));
            } else if !production.defined && name.starts_with('"') {
                let message = format!("`{name}` is not defined, so it is read as a literal");
                warnings.push(Fault::new(source, span, message));
            } else if !production.defined {
                undefined.push((&**name, span, "so it matches the empty text"));
            }
        }
        for example in &syntax.examples {
            if defined(syntax, &example.start).is_none() {
                let span = example.header.clone();
                undefined.push((&example.start, span, "so this example cannot run"));
            }
        }
        for (index, (name, span, effect)) in undefined.into_iter().enumerate() {
            let fault = Fault::new(source, span, format!("`{name}` is not defined, {effect}"));
            let suggest = index < SUGGESTIONS;
            warnings.push(if suggest { fault.suggest(name, defined_names(syntax)) } else { fault });
        }
        warnings.sort_by_key(|warning| warning.span.start);
        warnings
    }
}

/// The number of the production `name`, if the grammar defines it.
pub(super) fn defined(syntax: &Syntax, name: &str) -> Option<usize> {
    let number = syntax.names.find(name)? as usize;
    syntax.productions[number].defined.then_some(number)
}

pub(super) fn defined_names(syntax: &Syntax) -> impl Iterator<Item = &str> {
    let named = syntax.productions.iter().zip(&syntax.names.list);
    named.filter(|(production, _)| production.defined).map(|(_, name)| &**name)
}

pub(super) fn reachable(syntax: &Syntax, from: ExprId) -> IdVec<ExprId, bool> {
    let mut seen = IdVec::filled(false, syntax.exprs.len());
    let mut stack = vec![from];
    while let Some(id) = stack.pop() {
        if !std::mem::replace(&mut seen[id], true) {
            stack.extend(syntax.parts(id));
        }
    }
    seen
}

fn left_recursion(source: &Source, syntax: &Syntax, cycle: &[ExprId]) -> Fault {
    let mut calls = cycle.iter().filter_map(|&id| match syntax.exprs[id] {
        Expr::Call(production) => Some((id, &syntax.names.list[production])),
        _ => None,
    });
    let (call, name) = calls.next().expect("only a call can close a cycle");
    let through = calls.map(|(_, other)| other).find(|&other| other != name);
    let through = through.map(|other| format!(", through `{other}`")).unwrap_or_default();
    let message = format!("`{name}` is left-recursive{through}, which Nez does not allow");
    Fault::new(source, syntax.spans[call].clone(), message)
        .help("use a loop of folds, as in `Sum = Term {$left '+' $right(Term) #Add}*`")
}
