//! The lists of a grammar, however they are written, and the lists in which an expression can end.

use std::collections::{HashSet, VecDeque};

use gll_core::grammar::{ExprId, Grammar, Op, RuleId, Section, Times};
use gll_lexer::IdVec;

/// The search for the lists at the end of one expression looks at this many expressions at most.
const MAX_VISITED: usize = 4000;

/// An expression that a parse can reach in a context-free rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub expr: ExprId,
    pub rule: RuleId,
    /// The operand of the `<layout>` that is in force there.
    pub layout: Option<ExprId>,
}

/// A repetition, a separated list, or an alternative that starts or ends with its own rule.
pub(super) struct List {
    pub item: Vec<ExprId>,
    pub separator: Vec<ExprId>,
    pub is_recursion: bool,
}

/// A way for some expressions to end in `site`: they read `before`, then it, then `after`, which
/// may be empty.
#[derive(Clone)]
pub(super) struct Tail {
    pub site: Site,
    pub before: Vec<ExprId>,
    pub after: Vec<ExprId>,
    /// The first name on the way that makes a node.
    pub node: Option<Entry>,
}

/// A name on the way to a [`Tail`], and how much of its `before` and `after` lies outside that rule.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub name: ExprId,
    pub before: usize,
    pub after: usize,
}

pub(super) struct Lists<'a> {
    pub grammar: &'a Grammar,
    nullable: IdVec<ExprId, bool>,
    /// By expression: whether it may open or close with a sea or the test of a flag.
    depends_on_caller: IdVec<ExprId, bool>,
    recursive: IdVec<RuleId, bool>,
    /// By rule: whether it is a `_` rule that counts as a node all the same.
    reaches_itself_hidden: IdVec<RuleId, bool>,
}

impl<'a> Lists<'a> {
    pub fn new(grammar: &'a Grammar) -> Lists<'a> {
        let nullable = grammar.nullable();
        let depends_on_caller = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
            Op::Sea(_) | Op::If(..) => true,
            Op::Seq(all) => {
                let first = all.iter().position(|&it| !nullable[it]).unwrap_or(all.len());
                let last = all.iter().rposition(|&it| !nullable[it]).unwrap_or(0);
                all.iter().enumerate().any(|(at, &it)| known[it] && (at <= first || at >= last))
            }
            op => op.operands().iter().any(|&it| known[it]),
        });
        Lists {
            grammar,
            nullable,
            depends_on_caller,
            recursive: grammar.recursive(|_| true, Op::parts),
            reaches_itself_hidden: grammar.recursive(|it| grammar.rules[it].hidden, Op::parts),
        }
    }

    pub fn is_nullable(&self, exprs: &[ExprId]) -> bool {
        exprs.iter().all(|&it| self.nullable[it])
    }

    /// Whether `exprs` read the same by themselves as in their place.
    pub fn stand_alone(&self, exprs: &[ExprId]) -> bool {
        exprs.iter().all(|&it| !self.depends_on_caller[it])
    }

    /// The context-free rule that `expr` names.
    pub fn callee(&self, expr: ExprId) -> Option<RuleId> {
        let rule = self.grammar.rule_of(expr);
        rule.filter(|&it| self.grammar.rules[it].section == Section::ContextFree)
    }

    fn bodies(&self, rule: RuleId, caller: Option<Site>) -> impl Iterator<Item = Site> {
        let module = |expr: ExprId| self.grammar.exprs[expr].module;
        self.grammar.rules[rule].alternatives.iter().map(move |it| {
            let layout = caller.filter(|site| module(site.expr) == module(it.body));
            Site { expr: it.body, rule, layout: layout.and_then(|site| site.layout) }
        })
    }

    /// The parts of `site`, or the alternatives of the rule that it names.
    fn below(&self, site: Site) -> Vec<Site> {
        match (self.callee(site.expr), self.grammar.op(site.expr)) {
            (Some(rule), _) => self.bodies(rule, Some(site)).collect(),
            (_, &Op::Layout(expr, layout)) => vec![Site { expr, layout: Some(layout), ..site }],
            (_, op) => op.parts().into_iter().map(|expr| Site { expr, ..site }).collect(),
        }
    }

    /// Every site, guests included, once for each layout that it is read in.
    pub fn sites(&self, start: RuleId) -> Vec<Site> {
        let is_context_free = self.grammar.rules[start].section == Section::ContextFree;
        let mut pending: Vec<_> = self.bodies(start, None).filter(|_| is_context_free).collect();
        let (mut sites, mut seen) = (Vec::new(), HashSet::new());
        while let Some(site) = pending.pop() {
            if seen.insert(site) {
                sites.push(site);
                pending.extend(self.below(site));
                if let Op::Parse(_, guest) = *self.grammar.op(site.expr) {
                    pending.push(Site { expr: guest, layout: None, ..site });
                }
            }
        }
        sites
    }

    fn without_names(&self, mut expr: ExprId) -> ExprId {
        while let Op::Label(inner, _) | Op::Field(inner, _) = *self.grammar.op(expr) {
            expr = inner;
        }
        expr
    }

    /// The island, if `expr` is a sea or names one.
    pub fn island(&self, expr: ExprId) -> Option<ExprId> {
        let body = |&expr: &ExprId| match &self.grammar.rules[self.callee(expr)?].alternatives[..] {
            [only] => Some(self.without_names(only.body)),
            _ => None,
        };
        let names = std::iter::successors(Some(self.without_names(expr)), body);
        let sea = names.take(self.grammar.rules.len() + 1).last()?;
        if let Op::Sea(island) = *self.grammar.op(sea) { Some(island) } else { None }
    }

    /// The items of a sequence, with those of an option at either end of it.
    fn flatten(&self, expr: ExprId) -> Vec<ExprId> {
        let items = |expr| match self.grammar.op(self.without_names(expr)) {
            Op::Seq(items) => items.clone(),
            _ => vec![expr],
        };
        let all = items(expr);
        let spread = |(at, &item)| match *self.grammar.op(self.without_names(item)) {
            Op::Repeat(inner, Times::Optional) if at == 0 || at == all.len() - 1 => items(inner),
            _ => vec![item],
        };
        all.iter().enumerate().flat_map(spread).collect()
    }

    /// The list that `site` is, if any. A binary operator is none.
    pub fn at(&self, site: Site) -> Option<List> {
        let list = |item: &[ExprId], separator: &[ExprId], is_recursion| {
            Some(List { item: item.to_vec(), separator: separator.to_vec(), is_recursion })
        };
        let rule = &self.grammar.rules[site.rule];
        match *self.grammar.op(site.expr) {
            Op::Repeat(item, Times::Any | Times::Many) => return list(&[item], &[], false),
            Op::Separated { item, separator, .. } => return list(&[item], &[separator], false),
            _ if rule.levels > 0 => return None,
            _ if rule.alternatives.iter().all(|it| it.body != site.expr) => return None,
            _ => {}
        }
        let is_own = |it: &ExprId| self.callee(self.without_names(*it)) == Some(site.rule);
        let are_marks =
            |all: &[ExprId]| all.iter().all(|&it| matches!(self.grammar.op(it), Op::Literal(..)));
        let all = self.flatten(site.expr);
        if all.iter().filter(|it| is_own(it)).count() != 1 {
            return None;
        }
        match all.as_slice() {
            [item, marks @ .., own] | [own, marks @ .., item]
                if is_own(own) && are_marks(marks) =>
            {
                list(&[*item], marks, true)
            }
            [item @ .., own] | [own, item @ ..] if is_own(own) && !item.is_empty() => {
                list(item, &[], true)
            }
            _ => None,
        }
    }

    /// Whether `expr` names a rule that can nest in itself, which may make it a list.
    pub fn names_recursion(&self, expr: ExprId) -> bool {
        self.callee(expr).is_some_and(|rule| self.recursive[rule])
    }

    /// Everything in which the sequence `exprs`, at `site`, can end, the nearest first.
    pub fn tails(&self, site: Site, exprs: &[ExprId]) -> Vec<Tail> {
        let top = Tail { site, before: Vec::new(), after: Vec::new(), node: None };
        let mut pending: VecDeque<_> = self.last_items(&top, exprs).into();
        let (mut tails, mut seen) = (Vec::new(), HashSet::new());
        while let Some(mut tail) = pending.pop_front().filter(|_| tails.len() < MAX_VISITED) {
            let expr = tail.site.expr;
            let makes_node =
                |rule: RuleId| !self.grammar.rules[rule].hidden || self.reaches_itself_hidden[rule];
            if tail.node.is_none() && self.callee(expr).is_some_and(makes_node) {
                let (before, after) = (tail.before.len(), tail.after.len());
                tail.node = Some(Entry { name: expr, before, after });
            }
            if !seen.insert((expr, tail.node.is_some())) {
                continue;
            }
            let go = |site| Tail { site, ..tail.clone() };
            match self.grammar.op(expr) {
                Op::Seq(items) => pending.extend(self.last_items(&tail, items)),
                Op::Separated { item, .. } => {
                    pending.push_back(go(Site { expr: *item, ..tail.site }))
                }
                // A test of the label may rule out just the list that would come next.
                Op::Sea(_) | Op::Only(..) => {}
                _ => pending.extend(self.below(tail.site).into_iter().map(go)),
            }
            tails.push(tail);
        }
        tails
    }

    fn last_items(&self, outer: &Tail, items: &[ExprId]) -> Vec<Tail> {
        let first = items.iter().rposition(|&it| !self.nullable[it]).unwrap_or(0);
        let tail = |at: usize| Tail {
            site: Site { expr: items[at], ..outer.site },
            before: [&outer.before, &items[..at]].concat(),
            after: [&items[at + 1..], &outer.after].concat(),
            node: outer.node,
        };
        (first..items.len()).rev().map(tail).collect()
    }
}
