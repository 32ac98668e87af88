//! The text to supply for an edge.

use std::sync::Arc;

use gll_lexer::stream::Fate;
use gll_lexer::{IdVec, Scanner, TerminalId};

use super::draft::Word;
use super::pieces::Lexis;
use crate::delimiters::QUOTES;
use crate::engine::context::View;
use crate::engine::descriptor::Job;
use crate::engine::diagnosis::token_name;
use crate::engine::stream::Stream;
use crate::grammar::{ExprId, Op, RuleId, Times};
use crate::graph::Graph;
use crate::sentences::Random;
use crate::spellings::Speller;
use crate::tables::{Edge, EdgeId, Symbol, Tables};
use crate::tree::Role;

/// The words of one grammar, each made when it is first wanted.
pub(super) struct Words {
    speller: Option<Speller>,
    /// By expression: whether it has a repetition, and so matches many texts.
    repeats: IdVec<ExprId, bool>,
    /// By terminal: a text for it, if one has been looked for and found.
    samples: IdVec<TerminalId, Option<Option<String>>>,
    words: IdVec<EdgeId, Option<Arc<Word>>>,
    /// In order.
    guest_openers: Vec<EdgeId>,
}

/// What tells whether a text is read as a token.
pub(super) struct Readers<'a> {
    pub tables: &'a Tables,
    pub scanner: &'a mut Scanner,
    pub stream: &'a mut Stream,
    pub lexis: &'a Lexis,
}

impl Words {
    pub fn new(tables: &Tables) -> Words {
        let grammar = &tables.grammar;
        let repeats = grammar.least_fixpoint(|expr, known| match grammar.op(expr) {
            Op::Repeat(_, Times::Any | Times::Many) | Op::Until(..) | Op::Separated { .. } => true,
            op => op.parts().iter().any(|&it| known[it]),
        });
        let (speller, samples, words, guest_openers) = Default::default();
        let mut this = Words { speller, repeats, samples, words, guest_openers };
        this.guest_openers = this.find_guest_openers(tables);
        this
    }

    /// Whether an edge reads a token that has many texts.
    pub fn is_sampled(&self, edge: &Edge) -> bool {
        edge.expr.is_none_or(|expr| self.repeats[expr])
    }

    /// Whether an edge begins a rule that needs no other fixed token to hand text to a guest. The
    /// host takes any text for that, so a trial of its word would prove nothing.
    pub fn opens_guest(&self, edge: EdgeId) -> bool {
        self.guest_openers.binary_search(&edge).is_ok()
    }

    fn find_guest_openers(&self, tables: &Tables) -> Vec<EdgeId> {
        let guests = tables.edges.iter().filter(|it| it.symbol == Symbol::Open);
        let guests: Vec<_> = guests.map(|it| it.from).collect();
        if guests.is_empty() {
            return Vec::new();
        }
        let (mut silent, mut unproven) = (Vec::new(), Vec::new());
        for edge in tables.edges.iter().filter(|it| it.callee().is_none()) {
            for target in tables.targets(edge) {
                silent.extend(edge.shape.is_none().then_some((edge.from, target)));
                let is_fixed = edge.shape.is_some() && !self.is_sampled(edge);
                unproven.extend((!is_fixed).then_some((target, edge.from)));
            }
        }
        let starts = tables.instances.iter().map(|it| it.start);
        let leading = Graph::new(tables.slots.len(), &silent).reachable(starts);
        let before_guest = Graph::new(tables.slots.len(), &unproven).reachable(guests);
        let opens = |it: &Edge| leading[it.from] && tables.targets(it).any(|to| before_guest[to]);
        tables.edges.pairs().filter(|it| opens(it.1)).map(|it| it.0).collect()
    }

    /// What an edge would read in a context; none if that is nothing, or cannot be told.
    pub fn of(
        &mut self,
        readers: &mut Readers<'_>,
        id: EdgeId,
        context: View<'_>,
    ) -> Option<Arc<Word>> {
        let (tables, edge) = (readers.tables, &readers.tables.edges[id]);
        let (Symbol::Token(_, layout) | Symbol::Match(_, layout)) = edge.symbol else {
            return None;
        };
        let pads = if readers.stream.is_on() {
            readers.lexis.spacing.pads
        } else {
            tables.lexicon.may_skip(layout, b' ')
        };
        let looked_up = edge.record.filter(|it| !it.1.stores()).map(|it| it.0);
        if let Some(table) = edge.repeats().or(looked_up) {
            let (text, _) =
                context.contexts.last(context.id, table).filter(|it| !it.0.is_empty())?;
            return Some(Arc::new(Word { pads, ..Word::plain(text) }));
        } else if let Some(known) = self.words.entry(id) {
            return Some(known.clone());
        }
        let (shape, is_sample) = (&tables.shapes[edge.shape?], self.is_sampled(edge));
        let text = match (shape.role, edge.symbol) {
            (Role::Literal, _) => Some(shape.kind.to_string()).filter(|it| !it.is_empty())?,
            (_, Symbol::Token(terminal, _)) => self.sample(readers, terminal, &shape.kind)?,
            _ => return None,
        };
        let swallows = match edge.symbol {
            Symbol::Token(terminal, _) if pads => readers.swallows(&text, terminal),
            _ => false,
        };
        let has_prose = |slot| tables.lookahead.starts(slot, &readers.lexis.embedded_prose);
        let closes = text.ends_with(QUOTES) && has_prose(edge.from);
        let borders_prose = !is_sample && (closes || edge.target.is_some_and(has_prose));
        let word = Word {
            borders_prose,
            text,
            name: token_name(tables, edge),
            is_sample,
            swallows,
            indentation: None,
            pads,
        };
        Some(self.words[id].insert(Arc::new(word)).clone())
    }

    /// The plainest text that is read as the token `name`. If none is on its own, the token needs
    /// something around it, and any will do.
    fn sample(
        &mut self,
        readers: &mut Readers<'_>,
        terminal: TerminalId,
        name: &str,
    ) -> Option<String> {
        if let Some(known) = self.samples.entry(terminal) {
            return known.clone();
        }
        let grammar = &readers.tables.grammar;
        let kind = grammar.rules.ids().find(|&it| grammar.rules[it].name == name)?;
        let typed =
            grammar.vocabulary_of(kind).into_iter().flat_map(|it| grammar.vocabularies[it].rules());
        let others =
            typed.filter(|it| it.0 != kind && it.1.fate == Fate::Token(kind)).map(|it| it.0);
        let speller = self.speller.get_or_insert_with(|| Speller::new(grammar));
        let texts = [kind]
            .into_iter()
            .chain(others)
            .flat_map(|it| speller.texts(it, &mut Random::default()));
        let texts: Vec<String> = texts.filter(|it| !it.is_empty()).collect();
        let read = texts.iter().find(|text| readers.reads(text, terminal, kind));
        self.samples[terminal].insert(read.or(texts.first()).cloned()).clone()
    }
}

impl Readers<'_> {
    fn reads(&mut self, text: &str, terminal: TerminalId, kind: RuleId) -> bool {
        if self.stream.is_on() {
            return self.stream.first_match(Job { tables: self.tables, text }, 0)
                == Some((text.len(), Some(kind)));
        }
        self.length(text, terminal) == Some(text.len())
    }

    /// Whether the token that `text` starts would go on after a blank.
    fn swallows(&mut self, text: &str, terminal: TerminalId) -> bool {
        let longer = format!("{text} a\n");
        let length = match self.stream.is_on() {
            true => self
                .stream
                .first_match(Job { tables: self.tables, text: &longer }, 0)
                .map(|it| it.0),
            false => self.length(&longer, terminal),
        };
        length.is_some_and(|it| it > text.len() + 1)
    }

    /// The length of a token at the start of `text`.
    fn length(&mut self, text: &str, terminal: TerminalId) -> Option<usize> {
        self.scanner.forget_text();
        let want = self.scanner.want(&[terminal]);
        let class = self.scanner.scan(text, 0, want);
        self.scanner.forget_text();
        self.scanner.members(class).contains(&terminal).then(|| self.scanner.end(terminal, 0))
    }
}

/// The line break that puts the next token at a column.
pub(super) fn line_break(column: u32) -> Arc<Word> {
    let (name, blanks) = (format!("a line break to column {column}"), column as usize - 1);
    Arc::new(Word {
        name,
        indentation: Some(blanks),
        ..Word::plain(&("\n".to_owned() + &" ".repeat(blanks)))
    })
}
