//! A fast path: a file or a node that lacks a word of the pattern holds no find.

use std::cmp::Reverse;
use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::code::Code;
use super::hole::is_in_word;
use crate::parse::Parser;
use crate::tree::Node;

/// More would seldom rule out more.
const MAX_NEEDLES: usize = 5;
const MAX_LENGTH: usize = 32;

/// Texts that every find has in it, the longest first.
#[derive(Clone, Debug, Default)]
pub(super) struct Sieve(Vec<Regex>);

impl Sieve {
    pub fn new(parser: &Parser, code: &Code) -> Sieve {
        // A guest, and a Nez grammar, may read other text than the file has.
        if parser.has_guests() || code.needs_gaps || !parser.config().fast_paths {
            return Sieve::default();
        }
        let mut needles = needles(code);
        needles.sort_by_key(|&needle| (Reverse(needle.len()), needle));
        needles.dedup();
        let compile = |needle: &str| {
            let needle = regex::escape(&needle[..needle.floor_char_boundary(MAX_LENGTH)]);
            RegexBuilder::new(&needle).case_insensitive(code.literals.may_vary()).build().ok()
        };
        Sieve(needles.into_iter().take(MAX_NEEDLES).filter_map(compile).collect())
    }

    pub fn passes(&self, text: &str) -> bool {
        self.0.iter().all(|needle| needle.is_match(text))
    }

    /// Tests the nodes of one tree, which must come in preorder.
    pub fn for_nodes(&self) -> impl FnMut(Node<'_>) -> bool {
        let mut next = vec![None::<Range<usize>>; self.0.len()];
        move |node| {
            let (text, span) = (node.tree().source().text(), node.text_span());
            self.0.iter().zip(&mut next).all(|(needle, next)| {
                next.take_if(|found| found.start < span.start);
                let find = || needle.find_at(text, span.start).map(|found| found.range());
                next.get_or_insert_with(|| find().unwrap_or(usize::MAX..usize::MAX)).end <= span.end
            })
        }
    }
}

/// The words and the marks outside holes and comments. An empty run may take a comma along.
fn needles(code: &Code) -> Vec<&str> {
    let (mut needles, mut at) = (Vec::new(), 0);
    let (mut comments, mut covered) = (code.comments.iter().peekable(), 0);
    while let Some(first) = code.text[at..].chars().next() {
        while let Some(comment) = comments.next_if(|comment| comment.start <= at) {
            covered = covered.max(comment.end);
        }
        let rest = &code.text[at..];
        let word = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
        let end = at + word.max(first.len_utf8());
        let hole = code.hole_at(at).map(|hole| code.holes[hole].span.end);
        if hole.is_none() && at >= covered && first != ',' && !first.is_whitespace() {
            needles.push(&code.text[at..end]);
        }
        at = hole.unwrap_or(end);
    }
    needles
}
