//! A code pattern. It is never parsed, nor even cut into tokens: the leaves of a node do that.

use std::ops::Range;
use std::sync::Arc;

use gll_lexer::{Id, IdVec, id};
use regex::Regex;

use super::hole::{ESCAPED, hole_at, is_in_word, is_mark};
use super::literals::Literals;
use super::tokens::Tokens;
use crate::parse::Parser;

id! {
    /// One of [`Code::names`].
    pub(crate) struct NameId;
    /// One of [`Code::holes`].
    pub(crate) struct HoleId;
}

/// A `$A`, `$$$A`, `$_` or `$$$`. It is plain text where a longer leaf covers it.
#[derive(Clone, Debug)]
pub(crate) struct Hole {
    pub span: Range<usize>,
    pub name: Option<NameId>,
    pub is_run: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: Arc<str>,
    /// The first and the last hole that has it, unless it only stands in longer words.
    pub holes: Option<(HoleId, HoleId)>,
    /// What its text must match, or with `false` must not.
    pub tests: Vec<(Regex, bool)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Code {
    /// Without escapes, and with LF for each line end.
    pub text: String,
    pub holes: IdVec<HoleId, Hole>,
    pub names: IdVec<NameId, Name>,
    /// Each stretch that is a comment if it starts between two tokens, in order of their starts.
    pub comments: Vec<Range<usize>>,
    pub literals: Arc<Literals>,
    /// Whether the text between a node's leaves counts. A Nez tree has no leaves for punctuation.
    pub needs_gaps: bool,
}

impl Code {
    /// `None` if there is nothing in it but trivia.
    pub fn new(parser: &Parser, typed: &str) -> Option<Code> {
        let general = parser.backend().general();
        let literals = general.map(|it| Literals::new(&it.grammar)).unwrap_or_default();
        let mut code = Code {
            text: String::new(),
            holes: IdVec::default(),
            names: IdVec::default(),
            comments: Vec::new(),
            literals: Arc::new(literals),
            needs_gaps: general.is_none(),
        };
        let mut holes = code.read(&typed.replace("\r\n", "\n").replace('\r', "\n"));
        let mut tokens = Tokens::new(parser, &code.text);
        let mut reached = 0;
        holes.retain(|hole| {
            let before = std::mem::replace(&mut reached, hole.span.end);
            !is_in_longer_word(&code.text, before, &hole.span, tokens.as_mut())
        });
        code.comments = tokens.map_or(Vec::new(), |mut tokens| code.find_comments(&mut tokens));
        for hole in holes {
            let id = code.holes.next_id();
            if let Some(name) = hole.name {
                code.names[name].holes.get_or_insert((id, id)).1 = id;
            }
            code.holes.push(hole);
        }
        (!code.text.trim().is_empty()).then_some(code)
    }

    fn read(&mut self, mut rest: &str) -> Vec<Hole> {
        let mut holes = Vec::new();
        while let Some(first) = rest.chars().next() {
            let (start, hole) = (self.text.len(), hole_at(rest));
            let (taken, length) = match hole {
                Some(hole) => (0, hole.length),
                None if rest.starts_with(ESCAPED) => (1, ESCAPED.len()),
                None => (0, first.len_utf8()),
            };
            self.text.push_str(&rest[taken..length]);
            if let Some(hole) = hole {
                let name = hole.name.map(|text| {
                    let new = || Name { text: text.into(), holes: None, tests: Vec::new() };
                    self.name(text).unwrap_or_else(|| self.names.push(new()))
                });
                holes.push(Hole { span: start..self.text.len(), name, is_run: hole.is_run });
            }
            rest = &rest[length..];
        }
        holes
    }

    /// What opens a comment in one module may be an operator in another, as `--` in SQL and in
    /// Java. It is then the operator, or `$A--` would match every node.
    fn find_comments(&self, tokens: &mut Tokens<'_>) -> Vec<Range<usize>> {
        let comment = |(at, _)| {
            let end = tokens.trivia_end(at)?;
            let marks = self.text[at..end].split(|c| !is_mark(c)).next()?;
            let opener = &marks[..marks.ceil_char_boundary(2)];
            (!self.literals.contains(opener)).then_some(at..end)
        };
        self.text.match_indices(is_mark).filter_map(comment).collect()
    }

    pub fn name(&self, text: &str) -> Option<NameId> {
        self.names.ids().find(|&it| *self.names[it].text == *text)
    }

    #[inline]
    pub fn hole_at(&self, at: usize) -> Option<HoleId> {
        self.text.as_bytes().get(at).filter(|&&byte| byte == b'$')?;
        self.holes.binary_search_by_key(&at, |hole| hole.span.start).ok().map(HoleId::new)
    }

    /// Whether `at` lies between two characters of a hole.
    pub fn splits_hole(&self, at: usize) -> bool {
        let next = self.holes.partition_point(|hole| hole.span.end <= at);
        self.holes.get(HoleId::new(next)).is_some_and(|hole| hole.span.start < at)
    }

    /// The end of the blank or the comment at `at`.
    #[inline]
    pub fn after_trivia(&self, at: usize) -> Option<usize> {
        let first = self.text[at..].chars().next()?;
        if first.is_whitespace() {
            return Some(at + first.len_utf8());
        }
        self.comments.binary_search_by_key(&at, |it| it.start).ok().map(|it| self.comments[it].end)
    }

    /// `at`, and each later place that only trivia parts from it.
    #[inline]
    pub fn starts(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(at), |&at| self.after_trivia(at))
    }

    /// The first place from `at` at which no trivia starts.
    #[inline]
    pub fn skip(&self, at: usize) -> usize {
        self.starts(at).last().unwrap_or(at)
    }

    /// The place after the comma that comes next, if one does.
    pub fn after_comma(&self, at: usize) -> Option<usize> {
        let at = self.skip(at);
        self.text[at..].starts_with(',').then_some(at + 1)
    }

    /// Whether `at` lies inside a word, other than at the end of a hole.
    pub fn splits_word(&self, at: usize) -> bool {
        self.text[at..].starts_with(is_in_word)
            && self.text[..at].ends_with(is_in_word)
            && !self.ends_hole(at)
    }

    pub fn ends_hole(&self, at: usize) -> bool {
        self.holes.binary_search_by_key(&at, |hole| hole.span.end).is_ok()
    }
}

/// Whether a hole touches a word, and a token takes in both: `a$B` and `$Ab` are names in Java.
/// The hole before it ends at `reached`.
fn is_in_longer_word(
    text: &str,
    reached: usize,
    hole: &Range<usize>,
    tokens: Option<&mut Tokens<'_>>,
) -> bool {
    let before = text[reached..hole.start].trim_end_matches(|c| is_in_word(c) || c == '$');
    let start = reached + before.len();
    let least = match start < hole.start {
        true => hole.start + 1,
        false if text[hole.end..].starts_with(is_in_word) => hole.end + 1,
        false => return false,
    };
    tokens.is_none_or(|tokens| tokens.ends(start).iter().any(|&end| end >= least))
}
