//! The alternatives of an ANTLR rule that can never win, since earlier ones match all that they do.
//!
//! That cannot be decided in general, so this looks for a proof within a budget. It reads the later
//! alternative a symbol at a time, and keeps all that the earlier ones can be at by then. A rule
//! counts as one symbol, and is opened only if that fails.

use std::collections::{HashMap, HashSet};

use gll_core::fault::Fault;
use gll_core::grammar::{ExprId, Grammar, Op, RuleId, Section, Times};
use gll_lexer::{Interner, id};

/// The steps that one alternative may take, and the symbols that a proof may be deep.
const BUDGET: usize = 20_000;
const MAX_DEPTH: usize = 60;

id! {
    struct RestId;
}

/// What is yet to be read: a list of [`Item`]s.
type Rest = Option<RestId>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    expr: ExprId,
    /// Whether it is a `+` that has had its first round.
    is_optional: bool,
    rest: Rest,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Symbol {
    /// The alternative ends.
    Done,
    EndOfInput,
    /// A token, or a parser rule.
    Named(RuleId),
}

/// By what can come next: all that can be left after it.
type Heads = HashMap<Symbol, Vec<Rest>>;

pub(super) fn all(grammar: &Grammar) -> Vec<Fault> {
    let mut faults = Vec::new();
    for (id, rule) in grammar.antlr_parser_rules() {
        let (items, assumed) = Default::default();
        let mut prover = Prover { grammar, items, assumed, steps: 0 };
        let (mut primaries, mut operators) = (Vec::new(), Vec::new());
        for alternative in &rule.alternatives {
            match grammar.operands(id, alternative) {
                (items, [Some(_), _]) => {
                    operators.push((alternative, prover.before(&items[1..], None)))
                }
                _ => primaries.push((alternative.body, prover.before(&[alternative.body], None))),
            }
        }
        faults.extend(prover.losers(&primaries));
        // An operator is tried wherever a looser one is, and comes first unless only that one is infix.
        let is_in_order = operators.is_sorted_by_key(|it| it.0.level);
        let is_infix = |it: &_| grammar.operands(id, it).1[1].is_some();
        for group in operators.chunk_by(|a, b| is_in_order || is_infix(a.0) == is_infix(b.0)) {
            faults.extend(prover.losers(&Vec::from_iter(group.iter().map(|it| (it.0.body, it.1)))));
        }
        for expr in grammar.bodies(id).flat_map(|body| grammar.walk(body, Op::operands)) {
            if let Op::Choice(arms) = grammar.op(expr) {
                let arms: Vec<_> =
                    arms.iter().map(|&it| (it, prover.before(&[it], None))).collect();
                faults.extend(prover.losers(&arms));
            }
        }
    }
    faults
}

struct Prover<'a> {
    grammar: &'a Grammar,
    items: Interner<RestId, Item>,
    /// The claims that are being proved. One that needs itself, as in a loop, holds.
    assumed: Vec<(Rest, Vec<Rest>)>,
    steps: usize,
}

impl Prover<'_> {
    /// Each alternative is given with what it reads.
    fn losers(&mut self, alternatives: &[(ExprId, Rest)]) -> Vec<Fault> {
        let (mut earlier, mut faults) = (Heads::new(), Vec::new());
        for (index, &(expr, rest)) in alternatives.iter().enumerate() {
            self.steps = BUDGET;
            if index > 0 && self.covers(&earlier, rest) {
                faults.push(self.fault(&alternatives[..index], (expr, rest)));
            } else if index + 1 < alternatives.len() {
                self.steps = BUDGET;
                self.add_heads(vec![rest], true, &mut earlier);
            }
        }
        faults
    }

    fn fault(&mut self, earlier: &[(ExprId, Rest)], (expr, rest): (ExprId, Rest)) -> Fault {
        self.steps = 10 * BUDGET;
        let winner = earlier.iter().find(|it| self.includes(vec![it.1], rest));
        let others = match winner.map(|it| &self.grammar.exprs[it.0]) {
            Some(it) => {
                let place = self.grammar.modules[it.module].source.text_position(it.span.start);
                format!("the one at {place} matches")
            }
            None => "the earlier ones match".to_owned(),
        };
        let message = format!("this alternative can never win: {others} all that it does");
        self.grammar
            .fault(expr, message)
            .help("ANTLR takes the first that fits; move it up, or drop it")
    }

    fn before(&mut self, exprs: &[ExprId], rest: Rest) -> Rest {
        exprs
            .iter()
            .rfold(rest, |rest, &expr| Some(self.items.id(Item { expr, is_optional: false, rest })))
    }

    /// Whether it is proved that `earlier` can read all that `later` can.
    fn includes(&mut self, mut earlier: Vec<Rest>, later: Rest) -> bool {
        earlier.sort_unstable();
        earlier.dedup();
        let claim = (later, earlier);
        if claim.1.contains(&later) || self.assumed.contains(&claim) {
            return true;
        }
        let mut heads = Heads::new();
        self.add_heads(claim.1.clone(), true, &mut heads);
        self.assumed.push(claim);
        let holds = self.assumed.len() <= MAX_DEPTH && self.covers(&heads, later);
        self.assumed.pop();
        holds
    }

    /// The same, given what `earlier` can start with.
    fn covers(&mut self, earlier: &Heads, later: Rest) -> bool {
        let (mut pending, mut opened) = (vec![later], HashSet::new());
        while let Some(later) = pending.pop() {
            let mut heads = Heads::new();
            if !self.add_heads(vec![later], false, &mut heads) {
                return false;
            }
            let mut heads: Vec<_> = heads
                .into_iter()
                .flat_map(|(it, rests)| rests.into_iter().map(move |rest| (it, rest)))
                .collect();
            heads.sort_unstable();
            for (symbol, rest) in heads {
                let others = earlier.get(&symbol);
                if others
                    .is_some_and(|it| symbol == Symbol::Done || self.includes(it.clone(), rest))
                {
                    continue;
                }
                match symbol {
                    Symbol::Named(id) if self.can_open(id) && opened.insert((id, rest)) => {
                        pending.extend(self.grammar.bodies(id).map(|it| self.before(&[it], rest)));
                    }
                    Symbol::Named(id) if opened.contains(&(id, rest)) => {}
                    _ => return false,
                }
            }
        }
        true
    }

    fn can_open(&self, id: RuleId) -> bool {
        self.grammar.rules[id].section == Section::ContextFree && self.grammar.rules[id].levels == 0
    }

    /// Adds what `pending` can start with. For earlier alternatives, that is also what their rules can,
    /// and nothing behind a predicate. False if the budget is spent first.
    fn add_heads(&mut self, mut pending: Vec<Rest>, is_earlier: bool, heads: &mut Heads) -> bool {
        let (grammar, mut seen) = (self.grammar, HashSet::new());
        while let Some(next) = pending.pop() {
            let Some(steps) = self.steps.checked_sub(1) else { return false };
            self.steps = steps;
            let Some(item @ Item { expr, rest, .. }) = next.map(|it| self.items[it]) else {
                heads.entry(Symbol::Done).or_default().push(None);
                continue;
            };
            let mut add = |symbol| heads.entry(symbol).or_default().push(rest);
            match *grammar.op(expr) {
                _ if !seen.insert(next) => {}
                Op::End => add(Symbol::EndOfInput),
                Op::Literal(..) => add(Symbol::Named(grammar.token_types[&expr])),
                Op::Rule(id) => {
                    add(Symbol::Named(id));
                    let rule = &grammar.rules[id];
                    let is_opened = is_earlier && rule.section == Section::ContextFree;
                    let primaries = (rule.alternatives.iter())
                        .filter(|it| is_opened && grammar.operands(id, it).1[0].is_none());
                    pending.extend(primaries.map(|it| self.before(&[it.body], rest)));
                }
                Op::Condition(_) => pending.extend((!is_earlier).then_some(rest)),
                Op::Choice(ref arms) => {
                    pending.extend(arms.iter().map(|&it| self.before(&[it], rest)))
                }
                Op::Repeat(body, times) => {
                    let again = Some(self.items.id(Item { is_optional: true, ..item }));
                    pending.push(
                        self.before(&[body], if times == Times::Optional { rest } else { again }),
                    );
                    pending.extend((times != Times::Many || item.is_optional).then_some(rest));
                }
                ref op => pending.push(self.before(&op.operands(), rest)),
            }
        }
        true
    }
}
