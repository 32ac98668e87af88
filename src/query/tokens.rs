//! The tokens and comments that a grammar can read in a text, with no parser to say which it wants.

use std::ops::Range;

use gll_core::grammar::{Grammar, Op, RuleId, Section, VocabularyId};
use gll_core::tables::Symbol;
use gll_lexer::stream::Lexer;
use gll_lexer::{IdVec, LayoutId, Scanner, TerminalId, WantId};
use rustc_hash::FxHashSet;

use super::hole::is_mark;
use crate::parse::Parser;

pub(crate) struct Tokens<'a> {
    text: &'a str,
    scanner: Scanner,
    /// The terminals that can be leaves of a sound tree, in order.
    terminals: Vec<TerminalId>,
    wanted: WantId,
    layouts: Vec<LayoutId>,
    lexers: IdVec<VocabularyId, Lexer<RuleId>>,
    /// Those of their types of token that can be such leaves.
    types: FxHashSet<RuleId>,
}

impl<'a> Tokens<'a> {
    /// `None` for a Nez grammar, which has no tokens.
    pub fn new(parser: &Parser, text: &'a str) -> Option<Tokens<'a>> {
        let general = parser.backend().general()?;
        let (grammar, tables) = (&general.grammar, general.tables());
        let (kinds, types) = leaves(grammar, grammar.start(parser.config().start.as_deref()).ok()?);
        let (mut terminals, mut layouts) = (Vec::new(), Vec::new());
        for edge in tables.edges.iter().filter(|it| tables.vocabulary(tables.owner(it)).is_none()) {
            if let Symbol::Token(_, layout) | Symbol::Skip(layout) = edge.symbol {
                layouts.push(layout);
            }
            if let (Symbol::Token(terminal, _), Some(shape)) = (edge.symbol, edge.shape)
                && kinds.contains(&*tables.shapes[shape].kind)
            {
                terminals.push(terminal);
            }
        }
        terminals.sort_unstable();
        terminals.dedup();
        layouts.sort_unstable();
        layouts.dedup();
        let mut scanner = Scanner::new(tables.lexicon.clone(), parser.max_automaton());
        let wanted = scanner.want(&terminals);
        Some(Tokens { text, scanner, terminals, wanted, layouts, lexers: parser.lexers(), types })
    }

    /// Where each token that starts at `at` ends.
    pub fn ends(&mut self, at: usize) -> Vec<usize> {
        let class = self.scanner.scan(self.text, at, self.wanted);
        let found = self.scanner.members(class).iter();
        let found = found.filter(|terminal| self.terminals.binary_search(terminal).is_ok());
        let matches = self.lexers.iter_mut().filter_map(|lexer| lexer.first_match(self.text, at));
        let matches = matches.filter(|(_, kind)| kind.is_some_and(|it| self.types.contains(&it)));
        found.map(|&it| self.scanner.end(it, at)).chain(matches.map(|it| it.0)).collect()
    }

    /// The first comment that starts in a span of the text.
    pub fn first_comment(&mut self, span: Range<usize>) -> Option<Range<usize>> {
        let text = self.text;
        let mut starts = text[span.clone()].match_indices(is_mark).map(|it| span.start + it.0);
        starts.find_map(|at| Some(at..self.trivia_end(at)?))
    }

    /// The end of the longest piece of any layout, or of a hidden token, that starts at `at`.
    pub fn trivia_end(&mut self, at: usize) -> Option<usize> {
        let pieces = self.layouts.iter();
        let pieces = pieces.filter_map(|&it| self.scanner.layout_piece(self.text, at, it));
        let matches = self.lexers.iter_mut().filter_map(|lexer| lexer.first_match(self.text, at));
        pieces.map(|it| it.1).chain(matches.filter(|it| it.1.is_none()).map(|it| it.0)).max()
    }
}

/// The kinds and the types of the tokens that `start` leads to, but for those that only recovery
/// reads, or only the host of a guest. These take nearly any text.
fn leaves(grammar: &Grammar, start: RuleId) -> (FxHashSet<&str>, FxHashSet<RuleId>) {
    let step = |op: &Op| match *op {
        Op::Recover(sound, _) | Op::Parse(_, sound) | Op::Match(sound) => [sound][..].into(),
        _ => op.parts(),
    };
    let (mut kinds, mut rules) = (FxHashSet::default(), FxHashSet::from_iter([start]));
    let mut pending = vec![start];
    while let Some(rule) = pending.pop() {
        if grammar.rules[rule].section != Section::ContextFree {
            kinds.insert(&*grammar.rules[rule].name);
            continue;
        }
        for expr in grammar.bodies(rule).flat_map(|body| grammar.walk(body, step)) {
            if let Op::Literal(text, _) = grammar.op(expr) {
                kinds.insert(&**text);
            }
            let called = grammar.rule_of(expr).or(grammar.token_types.get(&expr).copied());
            pending.extend(called.filter(|&it| rules.insert(it)));
        }
    }
    (kinds, rules)
}
