//! The tokens of a text, as well as they can be told without parsing it.
//!
//! A *piece* is a quoted token, a word, a run of blanks that are no layout, or any other character.
//! Progress is counted in pieces, and brackets are looked for among them.

use std::ops::Range;

use gll_lexer::{Id, IdVec, LayoutId, Lexicon, Scanner, TerminalId, WantId};
use rustc_hash::FxHashMap;

use super::draft::Spacing;
use super::lines::has_line_break;
use crate::delimiters::{self, QUOTES};
use crate::engine::descriptor::Job;
use crate::engine::stream::Stream;
use crate::engine::unclosed;
use crate::tables::{EdgeId, Guard, InstanceId, Symbol, Tables};

const MARKS: [[&str; 2]; 3] = [["(", ")"], ["[", "]"], ["{", "}"]];

/// An operator after an operand. Elsewhere it may enclose a regular expression.
const SLASH: char = '/';

/// A token that matches this is running text.
const PROSE: &str = "a b";

/// A token is looked for in so many bytes, unless it is quoted or is layout.
const WINDOW: usize = 66;

gll_lexer::id! {
    /// A kind of bracket, by its closer.
    pub(super) struct PairId;
}

/// One end of a pair of brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bracket {
    pub pair: PairId,
    pub opens: bool,
}

/// What the texts of one start rule are made of.
pub(super) struct Lexis {
    pub spacing: Spacing,
    /// The layout of most tokens, and all of those.
    layout: LayoutId,
    want: WantId,
    /// The tokens that are running text inside code, as in a string with interpolations. There are
    /// none in a document, which may begin with such text.
    pub embedded_prose: Vec<TerminalId>,
    /// The tokens that a quote may open: all but running text.
    quoted: WantId,
    /// The quotes that open no such token, but a string that the grammar reads in parts.
    pub bare_quotes: Vec<char>,
    /// Whether a [`SLASH`] encloses a token of this grammar.
    has_slashed: bool,
    /// The marks of [`MARKS`], by their byte; and words such as `begin` and `end`, in lower case.
    marks: [Option<Bracket>; 128],
    words: FxHashMap<String, Bracket>,
    /// An edge that reads the opener of each pair, if it has just one, and an edge for its closer.
    pub pairs: IdVec<PairId, (Option<EdgeId>, EdgeId)>,
    /// See [`delimiters::of`].
    pub delimiters: Vec<(String, String)>,
}

impl Lexis {
    pub fn new(
        tables: &Tables,
        root: InstanceId,
        scanner: &mut Scanner,
        stream: &mut Stream,
    ) -> Lexis {
        let (mut layouts, mut terminals) = (IdVec::<LayoutId, usize>::default(), Vec::new());
        let (mut literals, mut has_columns) = (Vec::new(), false);
        for id in reachable(tables, root) {
            let edge = &tables.edges[id];
            has_columns |= matches!(edge.symbol, Symbol::Guard(Guard::Column(_)));
            if let Symbol::Token(terminal, layout) = edge.symbol {
                *layouts.entry(layout) += 1;
                terminals.push(terminal);
                literals.extend(unclosed::literal(tables, edge).map(|text| (text, id)));
            }
        }
        terminals.sort_unstable();
        terminals.dedup();
        let layout = layouts.ids().max_by_key(|&it| layouts[it]).unwrap_or(Lexicon::NO_LAYOUT);
        let pads = match stream.is_on() {
            true => stream.first_match(Job { tables, text: " " }, 0) == Some((1, None)),
            false => tables.lexicon.may_skip(layout, b' '),
        };
        let is_prose = |it: &TerminalId| {
            let body = tables.lexicon.terminals()[*it].body;
            !stream.is_on() && scanner.matches(body, PROSE, 0, PROSE.len())
        };
        let (prose, others): (Vec<_>, Vec<_>) = terminals.iter().copied().partition(is_prose);
        let is_document = tables.lookahead.starts(tables.instances[root].start, &prose);
        let mut encloses = |&mark: &char| {
            let text = format!("{mark}a{mark}");
            let mut bodies = others.iter().map(|&it| tables.lexicon.terminals()[it].body);
            bodies.any(|body| scanner.matches(body, &text, 0, text.len()))
        };
        let is_literal = |mark: &char| literals.iter().any(|it| it.0.chars().eq([*mark]));
        let has_strings = !prose.is_empty() && !is_document;
        let bare_quotes = QUOTES
            .into_iter()
            .filter(|it| has_strings && is_literal(it) && !encloses(it))
            .collect();
        let has_slashed = !stream.is_on() && encloses(&SLASH);
        let mut lexis = Lexis {
            bare_quotes,
            has_slashed,
            embedded_prose: if is_document { Vec::new() } else { prose },
            quoted: if stream.is_on() { WantId::NOTHING } else { scanner.want(&others) },
            spacing: Spacing { pads, has_columns },
            layout,
            want: if stream.is_on() { WantId::NOTHING } else { scanner.want(&terminals) },
            marks: [None; 128],
            words: FxHashMap::default(),
            pairs: IdVec::default(),
            delimiters: delimiters::of(&tables.grammar),
        };
        lexis.find_pairs(tables, &literals);
        // A bracket inside a token, such as a group in a regular expression, opens no token.
        let is_bracket = |opener: &str| {
            literals.iter().any(|it| it.0 == opener) && MARKS.iter().any(|it| it[0] == opener)
        };
        lexis.delimiters.retain(|it| !is_bracket(&it.0));
        lexis
    }

    fn find_pairs(&mut self, tables: &Tables, literals: &[(&str, EdgeId)]) {
        let edge = |text: &str| literals.iter().find(|it| it.0 == text).map(|it| it.1);
        for [opener, closer] in MARKS {
            if let (first @ Some(_), Some(last)) = (edge(opener), edge(closer)) {
                let pair = self.pairs.push((first, last));
                self.marks[usize::from(opener.as_bytes()[0])] = Some(Bracket { pair, opens: true });
                self.marks[usize::from(closer.as_bytes()[0])] =
                    Some(Bracket { pair, opens: false });
            }
        }
        for &(opener, id) in literals.iter().filter(|it| it.0.chars().all(char::is_alphabetic)) {
            let from = tables.edges[id].from;
            if tables.instances[tables.slots[from].instance].start != from {
                continue;
            }
            let ends = |closer: &&str| {
                closer.get(..3).is_some_and(|it| it.eq_ignore_ascii_case("end"))
                    || closer.len() > 1
                        && closer.chars().rev().eq(opener.chars())
                        && *closer != opener
            };
            for closer in unclosed::closers_of_first(tables, id).filter(ends) {
                let Some(last) = edge(closer) else { continue };
                let new = || Bracket { pair: self.pairs.push((None, last)), opens: false };
                let pair = self.words.entry(closer.to_lowercase()).or_insert_with(new).pair;
                self.words.entry(opener.to_lowercase()).or_insert(Bracket { pair, opens: true });
            }
        }
    }

    /// The bracket that a piece or a word is.
    pub fn bracket(&self, text: &str) -> Option<Bracket> {
        match text.as_bytes() {
            &[mark] => *self.marks.get(usize::from(mark))?,
            _ if self.words.is_empty() || text.len() > 16 => None,
            _ => self.words.get(&text.to_lowercase()).copied(),
        }
    }

    /// False if each opening mark is as frequent in `text` as its closer, and no words form pairs.
    pub fn may_be_unbalanced(&self, text: &str) -> bool {
        let count = |mark: &str| memchr::memchr_iter(mark.as_bytes()[0], text.as_bytes()).count();
        !self.words.is_empty()
            || MARKS.iter().any(|[opener, closer]| count(opener) != count(closer))
    }
}

/// The edges of `root` and of all that it calls.
fn reachable(tables: &Tables, root: InstanceId) -> Vec<EdgeId> {
    let (mut edges, mut pending) = (Vec::new(), vec![root]);
    let mut seen = IdVec::filled(false, tables.instances.len());
    while let Some(instance) = pending.pop() {
        if !std::mem::replace(&mut seen[instance], true) {
            for (id, edge) in tables.edges_in(instance) {
                edges.push(id);
                pending.extend(tables.child_instance(edge));
            }
        }
    }
    edges
}

/// Reads the pieces of one text.
pub(super) struct Pieces<'a> {
    pub job: Job<'a>,
    pub lexis: &'a Lexis,
    pub scanner: &'a mut Scanner,
    pub stream: &'a mut Stream,
    /// The steps of recovery.
    pub spent: &'a mut u64,
    /// The last long stretch that an ANTLR lexer has read, to no end. It has no memo, so it is kept
    /// from reading that again from each piece.
    pub prose: &'a mut Range<usize>,
}

impl<'a> Pieces<'a> {
    /// The first piece from `at` on.
    pub fn next(&mut self, at: usize) -> Option<Range<usize>> {
        let start = self.skip_layout(at);
        *self.spent += 2 + (start - at) as u64 / 64;
        let rest = &self.job.text[start..];
        let first = rest.chars().next()?;
        let length = if self.lexis.bare_quotes.contains(&first) {
            let length = quoted_length(rest);
            // A quote that is the last of its kind has had the whole rest read.
            *self.spent += length.map_or(rest.len() as u64 / 16, |_| 0);
            length.unwrap_or(1)
        } else if QUOTES.contains(&first) {
            let is_closed = |token: &str| token.len() > 1 && token.ends_with(first);
            let closed = self.longest(start..self.job.text.len(), self.lexis.quoted, is_closed);
            closed.map_or(1, |end| end - start)
        } else if first == SLASH
            && self.lexis.has_slashed
            && !ends_in_operand(&self.job.text[..start])
        {
            let is_closed = |token: &str| token[1..].contains(first) && !has_line_break(token);
            self.longest(start..start + 8 * WINDOW, self.lexis.quoted, is_closed)
                .map_or(1, |end| end - start)
        } else {
            plain_length(rest)
        };
        *self.spent += length as u64 / 16;
        Some(start..start + length)
    }

    /// The pieces from `at` on.
    pub fn from(&mut self, mut at: usize) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || self.next(at).inspect(|piece| at = piece.end))
    }

    /// Where the token ends that starts with `piece`; none if no token does. Prose is left aside.
    pub fn token_end(&mut self, piece: &Range<usize>) -> Option<usize> {
        if piece.len() > 1 && self.job.text[piece.clone()].starts_with(QUOTES) {
            return Some(piece.end);
        }
        let is_short =
            |token: &str| token.len() < WINDOW && !token.trim_start().contains(char::is_whitespace);
        self.longest(piece.start..piece.start + WINDOW, self.lexis.want, is_short)
            .map(|end| end.max(piece.end))
    }

    /// A number that two pieces share if the same tokens match at both.
    pub fn class(&mut self, piece: &Range<usize>) -> usize {
        let job = self.up_to(piece.end + WINDOW);
        match self.stream.is_on() {
            true => {
                let kind = self.stream.first_match(job, piece.start).and_then(|it| it.1);
                kind.map_or(0, |it| it.index() + 1)
            }
            false => self.scanner.scan(job.text, piece.start, self.lexis.want).index(),
        }
    }

    fn up_to(&self, end: usize) -> Job<'a> {
        Job { text: &self.job.text[..self.job.text.ceil_char_boundary(end)], ..self.job }
    }

    /// The end of the longest token in a window that has some text, and that `accepts` allows.
    fn longest(
        &mut self,
        window: Range<usize>,
        want: WantId,
        accepts: impl Fn(&str) -> bool,
    ) -> Option<usize> {
        let (at, text) = (window.start, self.up_to(window.end).text);
        let fits = |end: usize| end > at && text.get(at..end).is_some_and(&accepts);
        *self.spent += 4;
        if self.stream.is_on() {
            return self.first_match(window, |end, _| fits(end));
        }
        let (class, lexicon) = (self.scanner.scan(text, at, want), &self.job.tables.lexicon);
        let is_token = |&&it: &&TerminalId| it != lexicon.layout_opener(self.lexis.layout);
        let matched = self.scanner.members(class).iter().filter(is_token);
        matched.map(|&terminal| self.scanner.end(terminal, at)).filter(|&it| fits(it)).max()
    }

    /// The end of an ANTLR lexer's first match in a window, if it is wanted. `is_wanted` is also
    /// told whether the parser sees it.
    fn first_match(
        &mut self,
        Range { start, end }: Range<usize>,
        is_wanted: impl Fn(usize, bool) -> bool,
    ) -> Option<usize> {
        let job = self.up_to(if self.prose.contains(&start) { start + 2 * WINDOW } else { end });
        let before = self.stream.long_scans();
        let found =
            self.stream.first_match(job, start).filter(|it| is_wanted(it.0, it.1.is_some()));
        let read = (self.stream.long_scans() - before) as usize;
        if found.is_none() && read > 0 {
            *self.prose = start + 1..start + read;
        }
        found.map(|it| it.0)
    }

    fn skip_layout(&mut self, mut at: usize) -> usize {
        if !self.stream.is_on() {
            return self.scanner.skip(self.job.text, at, self.lexis.layout);
        }
        while self.job.text[at..].starts_with(|c: char| !is_word(c))
            && let Some(end) = self.first_match(at..self.job.text.len(), |_, is_seen| !is_seen)
        {
            at = end;
        }
        at
    }
}

/// Whether the last character before any blank can end an operand, or opens a tag.
fn ends_in_operand(text: &str) -> bool {
    let text = text.strip_suffix(' ').unwrap_or(text);
    text.ends_with(|c| is_word(c) || QUOTES.contains(&c) || ")]}<".contains(c))
}

/// The length from the quote that opens `text` to the next of its kind that has no backslash.
fn quoted_length(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        at += memchr::memchr2(bytes[0], b'\\', bytes.get(at..)?)? + 1;
        if bytes[at - 1] == bytes[0] {
            return Some(at);
        }
        at += 1;
    }
}

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length of the word, the line break, the run of blanks or the character that opens `text`.
fn plain_length(text: &str) -> usize {
    let run = |member: fn(char) -> bool| text.len() - text.trim_start_matches(member).len();
    match text.chars().next() {
        Some(first) if is_word(first) => run(is_word),
        Some(' ' | '\t') => run(|c| c == ' ' || c == '\t'),
        _ if text.starts_with("\r\n") => 2,
        first => first.map_or(0, char::len_utf8),
    }
}
