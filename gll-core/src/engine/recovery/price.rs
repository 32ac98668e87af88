//! What a repair costs. To supply any one token is cheaper than to skip one, and both are cheaper
//! than two edits.

use std::ops::Range;

use gll_lexer::IdVec;
use rustc_hash::FxHashMap;

use super::draft::{Edit, Word};
use super::imbalance::Imbalance;
use super::lines::{around, hanging_end, has_line_break, line_end, line_start};
use super::pieces::{Bracket, PairId, Pieces, is_word};
use crate::delimiters::QUOTES;

pub(super) type Price = i32;

/// To supply a token. It is less for one that the text nearby has, with the same blanks around it.
const SUPPLY: Price = 120;
const FAMILIAR: Price = 20;
const SAMPLE: Price = 110;
/// What is taken off for a comma or a semicolon, to decide ties.
const SEPARATOR: Price = 3;
/// What is added for a token that would take in the text after it.
const SWALLOWING: Price = 400;
/// Each further token at the same place; and the most for all that a text lacks at its end.
const FURTHER: Price = 50;
const ENDING: Price = 125;

/// To skip the first token of a stretch, each of the next two, each after those, and a character
/// with which no token starts.
const SKIP: [Price; 4] = [130, 100, 30, 5];
/// To skip a quote that is not closed, rather than close it.
const LONE_QUOTE: Price = 350;

/// To close a token at the end of its line, and to cut one short that ran over several lines.
const MEND: Price = 40;
const RUNAWAY: Price = -100;
/// Each doubling of the lines that such a token takes, and that do not hang from its first.
const LINES: Price = 15;

/// An edit like the one just before it.
pub(super) const REPEAT: Price = 20;

/// A bracket that an edit leaves without a partner. It is taken off for one that gets its partner.
pub(super) const IMBALANCE: Price = 120;

/// Prices the repairs of one error.
pub(super) struct Tariff<'a> {
    /// The imbalances that an edit here could mend.
    imbalances: Vec<&'a Imbalance>,
    /// The opener that a closer further on lacks.
    pub awaited: Option<Bracket>,
    /// The edit before the repair, if it is close.
    previous: Option<Edit>,
    /// Whether to spare the look at the text nearby.
    is_hasty: bool,
    known: FxHashMap<Edit, (Price, Vec<(Bracket, usize)>)>,
}

impl<'a> Tariff<'a> {
    pub fn new(
        imbalances: Vec<&'a Imbalance>,
        previous: Option<Edit>,
        is_hasty: bool,
    ) -> Tariff<'a> {
        Tariff { imbalances, awaited: None, previous, is_hasty, known: FxHashMap::default() }
    }

    /// One that looks at nothing around the edits.
    pub fn hasty() -> Tariff<'a> {
        Tariff::new(Vec::new(), None, true)
    }

    /// The most by which more edits could lower a price.
    pub fn potential(&self) -> Price {
        IMBALANCE * self.imbalances.len().min(2) as Price
    }

    /// The closers near the error that have no opener.
    pub fn lone_closers(&self) -> Vec<Range<usize>> {
        self.imbalances.iter().filter(|it| it.lacks.opens).map(|it| it.lone.clone()).collect()
    }

    /// Whether the last of some edits is like the one before it.
    pub fn repeats(&self, edits: &[Edit], text: &str) -> bool {
        let mut earlier = self.previous.iter().chain(edits).rev();
        earlier.next().zip(earlier.next()).is_some_and(|(last, before)| last.is_like(before, text))
    }

    pub fn price(&mut self, edits: &[Edit], pieces: &mut Pieces<'_>) -> Price {
        let (mut price, mut surplus) = (0, IdVec::<PairId, Price>::default());
        let mut unmended = self.imbalances.clone();
        for (index, edit) in edits.iter().enumerate() {
            if !self.known.contains_key(edit) {
                self.known.insert(edit.clone(), self.assess(edit, pieces));
            }
            let (own, brackets) = &self.known[edit];
            price += if self.repeats(&edits[..=index], pieces.job.text) {
                REPEAT.min(*own)
            } else {
                *own
            };
            // The end of a text closes whatever is open.
            let is_ending = !edit.is_skip() && pieces.next(edit.range.end).is_none();
            for &(bracket, at) in brackets {
                let places = [at, edit.mends.unwrap_or(at)];
                let mends = |it: &&Imbalance| places.iter().any(|&at| it.is_mended_by(bracket, at));
                match unmended.iter().position(mends) {
                    Some(mended) => {
                        unmended.swap_remove(mended);
                        price -= IMBALANCE;
                    }
                    None if is_ending || self.awaited == Some(bracket) => {}
                    None => *surplus.entry(bracket.pair) += if bracket.opens { 1 } else { -1 },
                }
            }
        }
        price + IMBALANCE * surplus.iter().map(|it| it.abs()).sum::<Price>().min(3)
    }

    /// The price of one edit, and its [`brackets`].
    fn assess(&self, edit: &Edit, pieces: &mut Pieces<'_>) -> (Price, Vec<(Bracket, usize)>) {
        let (text, at) = (pieces.job.text, edit.range.start);
        let Some(first) = edit.words.first() else {
            return (skipping(edit.range.clone(), pieces), brackets(edit, pieces));
        };
        let is_last = pieces.next(at).is_none();
        let own = match edit.mends {
            Some(start)
                if pieces.next(start).is_some_and(|it| it.start == start && it.end > at) =>
            {
                RUNAWAY
            }
            Some(start) => {
                let rest = &text.as_bytes()[hanging_end(text, start).min(at)..at];
                *pieces.spent += rest.len() as u64 / 256;
                MEND + LINES * (memchr::memchr_iter(b'\n', rest).count() + 1).ilog2() as Price
            }
            None if first.is_sample => SAMPLE,
            None if self.is_hasty || is_last => SUPPLY - FAMILIAR / 2,
            None => {
                *pieces.spent += 20;
                let is_separator = matches!(&*first.text, "," | ";");
                SUPPLY - familiarity(text, at, first) - SEPARATOR * Price::from(is_separator)
            }
        };
        let further = FURTHER.saturating_mul(edit.words.len().min(1000) as Price - 1);
        let swallows = edit.words.iter().any(|it| it.swallows || opens_text(it, at, pieces));
        let more = match is_last {
            true => further.min(ENDING - SUPPLY),
            false => further + if swallows { SWALLOWING } else { 0 },
        };
        (own + more, brackets(edit, pieces))
    }
}

/// Whether a word at `at` would make running text of the code after it. A quote does so unless it is
/// the partner of one in its line.
fn opens_text(word: &Word, at: usize, pieces: &mut Pieces<'_>) -> bool {
    let text = pieces.job.text;
    if !word.borders_prose || !word.text.ends_with(QUOTES) {
        return word.borders_prose && pieces.lexis.bracket(&word.text).is_none();
    }
    let near = around(text, at);
    let (start, end) = (line_start(text, at).max(near.start), line_end(text, at));
    let mut line = pieces.from(start).take_while(|it| it.start < end.min(near.end));
    !line.any(|piece| text[piece] == word.text)
}

/// The brackets that the text gains by an edit, and where. To skip one is to gain its partner.
pub(super) fn brackets(edit: &Edit, pieces: &mut Pieces<'_>) -> Vec<(Bracket, usize)> {
    let (text, lexis) = (pieces.job.text, pieces.lexis);
    let supplied =
        edit.words.iter().filter_map(|it| Some((lexis.bracket(&it.text)?, edit.range.start)));
    let skipped = pieces.from(edit.range.start).take_while(|it| it.start < edit.range.end);
    let skipped = skipped.filter_map(|piece| {
        let bracket = lexis.bracket(&text[piece.clone()])?;
        Some((Bracket { opens: !bracket.opens, ..bracket }, piece.start))
    });
    let mut gained: Vec<(Bracket, usize)> = Vec::new();
    for (bracket, at) in supplied.chain(skipped) {
        // A pair that is whole changes nothing.
        let is_first = |it: &mut (Bracket, usize)| {
            it.0.pair == bracket.pair && it.0.opens != bracket.opens && it.0.opens != edit.is_skip()
        };
        if gained.pop_if(is_first).is_none() {
            gained.push((bracket, at));
        }
    }
    gained
}

fn skipping(range: Range<usize>, pieces: &mut Pieces<'_>) -> Price {
    let (mut price, mut tokens, mut at) = (SKIP[0], 0, range.start);
    while let Some(piece) = pieces.next(at).filter(|it| it.start < range.end && tokens < 1000) {
        let end = pieces.token_end(&piece);
        let is_quote = end.is_none() && pieces.job.text[piece.clone()].starts_with(QUOTES);
        price += match (end, tokens) {
            _ if is_quote && at == range.start => LONE_QUOTE,
            (_, 0) => 0,
            (None, _) => SKIP[3],
            (_, 1..=2) => SKIP[1],
            _ => SKIP[2],
        };
        // Part of a token is seldom what is wrong.
        price += if end.is_some_and(|end| end > range.end) { SKIP[2] } else { 0 };
        (at, tokens) = (end.unwrap_or(piece.end), tokens + 1);
    }
    price
}

/// What is taken off the price of a word, by how often it stands nearby as it would at `at`.
fn familiarity(text: &str, at: usize, word: &Word) -> Price {
    // None for a line break.
    let blanks = |after: &str| {
        let run = &after[..after.len() - after.trim_start().len()];
        (!has_line_break(run)).then_some(run.len().min(2))
    };
    let Range { start, end } = around(text, at);
    let nearby = &text[start..end];
    let (wanted, is_a_word) = (blanks(&nearby[at - start..]), word.text.starts_with(is_word));
    let fits = |&place: &usize| {
        let (before, after) = (&nearby[..place], &nearby[place + word.text.len()..]);
        let left = usize::from(before.ends_with(char::is_whitespace));
        !(is_a_word && (before.ends_with(is_word) || after.starts_with(is_word)))
            && blanks(after).map(|right| (left + right).min(2)) == wanted
    };
    let count =
        memchr::memmem::find_iter(nearby.as_bytes(), &word.text).filter(fits).take(31).count();
    FAMILIAR * (count + 1).ilog2() as Price / 5
}
