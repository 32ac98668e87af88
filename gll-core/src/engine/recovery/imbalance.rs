//! The brackets of a text that have no partner, and where the indentation says that it belongs.
//!
//! A parser pairs each closer with the nearest opener, so one that is missing shows late, often at
//! the end of the text. Here a closer that opens its line is paired with an opener whose line is
//! indented as far. What comes of that is only a guess, which the parse has to bear out.

use std::ops::Range;

use super::lines::has_line_break;
use super::pieces::{Bracket, PairId, Pieces};

/// How many open brackets a closer looks past for its partner.
const MAX_DEPTH: usize = 32;

/// A way to mend an [`Imbalance`].
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Remedy {
    /// Supply the bracket that is lacking, at this offset.
    Supply(usize),
    Skip(Range<usize>),
}

#[derive(Clone, Debug)]
pub(super) struct Imbalance {
    /// What is lacking.
    pub lacks: Bracket,
    /// The bracket that has no partner.
    pub lone: Range<usize>,
    /// Where an edit would have to be to count as its repair.
    pub region: Range<usize>,
    /// The likeliest last.
    pub remedies: Vec<Remedy>,
    pub is_mended: bool,
    /// Where it came to light.
    noticed: usize,
}

impl Imbalance {
    /// Whether it is mended if the text gains a bracket at a place.
    pub fn is_mended_by(&self, gained: Bracket, at: usize) -> bool {
        let is_there = (self.region.start..=self.region.end).contains(&at) || at == self.lone.start;
        self.lacks == gained && is_there
    }
}

struct Open {
    pair: PairId,
    piece: Range<usize>,
    /// Where its line starts, and the indentation of the construct that it is in.
    line: usize,
    indent: usize,
    /// Whether it ends its line, and whether a line that is indented further has followed.
    ends_line: bool,
    has_body: bool,
    /// The last line before the indentation came back, if it has.
    last_line: Option<Range<usize>>,
}

/// A line that those after it are indented from.
struct Head {
    indent: usize,
    start: usize,
    /// The least indentation of those, and where the text before the first of that kind ends.
    body: Option<(usize, usize)>,
    /// A closer on one of those that has taken an opener of this line.
    thief: Option<(PairId, Range<usize>)>,
}

#[derive(Default)]
struct Survey {
    open: Vec<Open>,
    heads: Vec<Head>,
    /// From the first piece of the current line to its last so far; and the same for the line before.
    line: Range<usize>,
    previous: Range<usize>,
    /// Where the line before that one ends.
    before: usize,
    indent: usize,
    found: Vec<Imbalance>,
}

/// The imbalances of a text, in the order of their regions.
pub(super) fn find(pieces: &mut Pieces<'_>) -> Vec<Imbalance> {
    let (text, lexis) = (pieces.job.text, pieces.lexis);
    let (mut survey, mut after_closer) = (Survey::default(), false);
    for piece in pieces.from(0).filter(|it| !text[it.clone()].starts_with(char::is_whitespace)) {
        let gap = &text[survey.line.end..piece.start];
        let is_first = survey.line.is_empty() || !matches!(gap, "" | " ") && has_line_break(gap);
        let bracket = lexis.bracket(&text[piece.clone()]);
        let is_word = bracket.is_some() && piece.len() > 1;
        let head = is_first.then(|| survey.start_line(piece.start, indentation(gap)));
        match (bracket, head) {
            // As in `end if`.
            (Some(Bracket { opens: true, .. }), None) if is_word && after_closer => {}
            (Some(Bracket { pair, opens: true }), _) => survey.open(pair, piece.clone()),
            (Some(Bracket { pair, .. }), Some(head)) => {
                survey.close_block(pair, piece.clone(), head)
            }
            (Some(Bracket { pair, .. }), None) => survey.close(pair, piece.clone()),
            (None, _) => {}
        }
        (survey.line.end, after_closer) =
            (piece.end, bracket.is_some_and(|it| is_word && !it.opens));
    }
    survey.previous = survey.line.clone();
    survey.give_up(0, text.len());
    survey.found.sort_by_key(|it| it.region.start);
    survey.found
}

/// The width of the blanks that open the last line of `gap`.
fn indentation(gap: &str) -> usize {
    let line = &gap[gap.rfind(['\n', '\r']).map_or(0, |end| end + 1)..];
    let blanks = line.bytes().take_while(|it| matches!(it, b' ' | b'\t'));
    blanks.fold(0, |column, it| if it == b'\t' { column | 7 } else { column } + 1)
}

impl Survey {
    /// Returns the head that is indented as the new line is, if there is one.
    fn start_line(&mut self, at: usize, indent: usize) -> Option<Head> {
        self.previous = std::mem::replace(&mut self.line, at..at);
        let (previous, mut twin) = (self.previous.clone(), None);
        while let Some(head) = self.heads.pop_if(|it| it.indent >= indent) {
            twin = Some(head).filter(|it| it.indent == indent);
        }
        let outer = self.heads.last_mut().map(|outer| {
            if outer.body.is_none_or(|it| indent < it.0) {
                outer.body = Some((indent, previous.end));
            }
            outer.indent
        });
        self.heads.push(Head { indent, start: at, body: None, thief: None });
        self.indent = indent;
        // A word that opens no block may have been no bracket at all.
        let is_idle = |it: &mut Open| it.piece.len() > 1 && !it.has_body && indent < it.indent;
        while self.open.pop_if(is_idle).is_some() {}
        let has_opened = self.open.last().is_some_and(|it| it.line == previous.start);
        for open in self.open.iter_mut().rev().take(MAX_DEPTH) {
            if open.line == previous.start {
                open.ends_line = open.piece.end == previous.end;
                // Its line only continued that of its construct.
                if open.ends_line && indent < open.indent && twin.is_none() {
                    open.indent = outer.unwrap_or(indent);
                }
            }
            if indent <= open.indent {
                open.last_line.get_or_insert(previous.clone());
                continue;
            }
            open.has_body |= open.line == previous.start;
            // The line before was one like `else`, or a label.
            open.last_line
                .take_if(|it| !has_opened && it.end <= previous.start && it.end >= self.before);
            break;
        }
        self.before = previous.end;
        twin
    }

    fn open(&mut self, pair: PairId, piece: Range<usize>) {
        let (line, indent) = (self.line.start, self.indent);
        // As in `while … do`.
        let is_second = piece.len() > 1
            && self.open.last().is_some_and(|it| it.pair == pair && it.line == line);
        if !is_second {
            self.open.push(Open {
                pair,
                piece,
                line,
                indent,
                ends_line: false,
                has_body: false,
                last_line: None,
            });
        }
    }

    /// Takes a closer in the middle of a line.
    fn close(&mut self, pair: PairId, piece: Range<usize>) {
        let line = self.line.start;
        for (depth, open) in self.open.iter().enumerate().rev().take(MAX_DEPTH) {
            if open.pair == pair && (piece.len() == 1 || open.line == line) {
                return self.pair_with(depth, piece);
            } else if open.has_body {
                break;
            }
        }
        let start = self
            .heads
            .iter()
            .rev()
            .nth(1)
            .map_or(line, |outer| outer.start.max(self.previous.start));
        self.lack_opener(pair, piece.clone(), start..piece.end, Vec::new());
    }

    /// Takes a closer that opens its line, which is indented as `head` is.
    fn close_block(&mut self, pair: PairId, piece: Range<usize>, head: Option<Head>) {
        let same =
            self.open.iter().enumerate().rev().take(MAX_DEPTH).filter(|it| it.1.pair == pair);
        let (mut deeper, mut outer) = (None, None);
        for (depth, open) in same {
            if open.indent <= self.indent {
                outer = Some((depth, open));
                break;
            }
            deeper = Some(depth);
        }
        let exact = outer.filter(|it| it.1.indent == self.indent).map(|it| it.0);
        let head = head.filter(|head| outer.is_none_or(|it| it.1.piece.start < head.start));
        match (exact.or(deeper), head, outer.map(|it| it.0)) {
            (Some(depth), ..) | (None, None, Some(depth)) => self.pair_with(depth, piece),
            (None, head, _) => {
                let mut remedies = vec![Remedy::Skip(piece.clone())];
                let start = head.as_ref().map_or(piece.start, |it| it.start);
                if let Some(Head { body, thief, .. }) = head {
                    remedies.push(Remedy::Supply(body.map_or(self.previous.end, |it| it.1)));
                    remedies.extend(thief.filter(|it| it.0 == pair).map(|it| Remedy::Skip(it.1)));
                }
                // It was this one's partner that a closer with too little indentation passed over.
                let is_undone = |it: &mut Imbalance| {
                    it.lacks == Bracket { pair, opens: false } && it.noticed >= start
                };
                if self.found.pop_if(is_undone).is_none() {
                    self.lack_opener(pair, piece.clone(), start..piece.end, remedies);
                }
            }
        }
    }

    fn pair_with(&mut self, depth: usize, piece: Range<usize>) {
        self.give_up(depth + 1, piece.start);
        let Some(open) = self.open.pop() else { return };
        if open.line == self.line.start {
            return;
        } else if open.has_body && open.ends_line && self.indent > open.indent {
            let head =
                self.heads.iter_mut().rev().take(MAX_DEPTH).find(|it| it.indent == open.indent);
            head.into_iter().for_each(|head| head.thief = Some((open.pair, piece.clone())));
        }
        // The rest of this line belongs to the construct that the opener is in.
        self.indent = self.indent.min(open.indent);
    }

    fn lack_opener(
        &mut self,
        pair: PairId,
        lone: Range<usize>,
        region: Range<usize>,
        remedies: Vec<Remedy>,
    ) {
        if lone.len() == 1 {
            let (lacks, noticed) = (Bracket { pair, opens: true }, lone.start);
            self.found.push(Imbalance { lacks, lone, region, remedies, is_mended: false, noticed });
        }
    }

    /// Finds at `noticed` that the open brackets from `depth` up have no closer.
    fn give_up(&mut self, depth: usize, noticed: usize) {
        for open in self.open.drain(depth..).rev() {
            let Open { pair, piece: lone, ends_line, has_body, last_line, .. } = open;
            // Its closer was indented too far.
            let is_undone = |it: &mut Imbalance| {
                it.lacks == Bracket { pair, opens: true }
                    && it.lone.start > lone.start
                    && !it.remedies.is_empty()
            };
            if lone.len() > 1 && !has_body || self.found.pop_if(is_undone).is_some() {
                continue;
            }
            let late = (noticed == self.line.start).then_some(Remedy::Supply(self.previous.end));
            let (region, mut remedies) = match last_line {
                Some(last) if has_body && ends_line => (
                    last.start..last.end,
                    Vec::from_iter(late.into_iter().chain([Remedy::Supply(last.end)])),
                ),
                Some(last) if ends_line => (
                    lone.start..last.end,
                    [Remedy::Supply(last.end)].into_iter().chain(late).collect(),
                ),
                Some(last) => (
                    lone.start..last.end,
                    late.into_iter()
                        .chain([Remedy::Skip(lone.clone()), Remedy::Supply(last.end)])
                        .collect(),
                ),
                None => {
                    (if ends_line { self.previous.start } else { lone.start }..noticed, Vec::new())
                }
            };
            remedies.dedup();
            self.found.push(Imbalance {
                lacks: Bracket { pair, opens: false },
                lone,
                region,
                remedies,
                is_mended: false,
                noticed,
            });
        }
    }
}
