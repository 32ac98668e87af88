//! Searches any text for a rule of an ANTLR grammar.
//!
//! The text around a find is not in the grammar's language, and one stray quote in it would turn the
//! finds after it into a string. So the lexer starts afresh wherever the rule is tried.

use gll_lexer::Lexicon;
use gll_lexer::stream::{Halt, Token};
use rustc_hash::FxHashMap;

use super::descriptor::Job;
use super::gll::Gll;
use super::state::State;
use super::subparse::Request;
use crate::grammar::{RuleId, VocabularyId};
use crate::limits::Stop;
use crate::offset::Offset;
use crate::tables::{PredicateId, Symbol};

/// A try starts with so many matches of the lexer, and takes this many times more if it needs them.
/// A function for a predicate sees at least as many tokens ahead.
const WINDOW: usize = 8;

/// Leaves the stream with the tokens of all finds, and a gap before each and after the last.
pub(super) fn find_all(
    job: Job<'_>,
    state: &mut State,
    vocabulary: VocabularyId,
    finder: PredicateId,
) -> Result<(), Stop> {
    let (mut tokens, mut gaps) = (Vec::<Token<RuleId>>::new(), Vec::new());
    // The parse of the finds must hear the same from predicates, though it has other tokens around.
    let mut answers = FxHashMap::default();
    let reads_end =
        job.tables.edges.iter().any(|it| matches!(it.symbol, Symbol::Token(Lexicon::END, _)));
    // Prediction could look past a window, and nobody would know.
    let fast_paths = std::mem::replace(&mut state.fast_paths, false);
    let (mut at, mut end, mut ends_text) = (0, 0, false);
    while at < job.text.len() && !ends_text {
        state.stream.restart(Some(vocabulary), at);
        let (length, stream) = (longest(job, state, finder, at)?, &state.stream);
        let found = &stream.tokens[..length];
        let (Some(first), Some(last)) = (found.first(), found.last()) else {
            at = next_start(
                job.text,
                at,
                if stream.tokens.is_empty() { stream.reach() } else { at },
            );
            continue;
        };
        gaps.push(tokens.len());
        tokens.push(Token { start: end, end: first.start, ..*first });
        for (&(place, condition), &value) in
            stream.answers.iter().filter(|it| it.0.0.index() <= length)
        {
            answers.insert((Offset::new(tokens.len() + place.index()), condition), value);
        }
        tokens.extend_from_slice(found);
        (end, at) = (last.end, job.text.ceil_char_boundary((last.end as usize).max(at + 1)));
        // A gap would stand between the rule and its `EOF`.
        ends_text = reads_end && stream.end(job.text).index() == length;
    }
    state.fast_paths = fast_paths;
    let kind = job.tables.instances[job.tables.roots[0]].rule;
    if let Some(kind) = kind.filter(|_| !ends_text) {
        gaps.push(tokens.len());
        tokens.push(Token { kind, start: end, end: job.text.len() as u32 });
    }
    let stream = &mut state.stream;
    stream.restart(Some(vocabulary), job.text.len());
    (stream.tokens, stream.gaps, stream.answers, stream.halt) =
        (tokens, gaps, answers, Some(Halt::End));
    Ok(())
}

/// The number of tokens in the longest match whose first token starts at `at`; or else 0.
fn longest(job: Job<'_>, state: &mut State, finder: PredicateId, at: usize) -> Result<usize, Stop> {
    while state.stream.is_in_first_token(at) {
        state.stream.read(job, 1, &mut state.meter)?;
    }
    let openers = &state.lookahead.actions.openers[finder];
    let opens = |first: &Token<RuleId>| {
        let terminal = job.tables.streams.terminals[first.kind];
        first.start as usize == at && terminal.is_some_and(|it| openers.binary_search(&it).is_ok())
    };
    if !state.stream.tokens.first().is_some_and(opens) {
        return Ok(0);
    }
    let instance = job.tables.predicates[finder].instance;
    let (mut window, margin) =
        (WINDOW, if job.tables.streams.functions.is_empty() { 0 } else { WINDOW });
    loop {
        state.stream.read(job, window, &mut state.meter)?;
        state.stream.answers.clear();
        state.stream.replay(job.tables, &mut state.lookahead.scanner);
        Gll::new(job, state, None)
            .run(Request { predicate: Some(finder), ..Request::whole(instance) })?;
        if state.stream.halt.is_some() || state.at().index() + margin < state.stream.tokens.len() {
            return Ok(state.subparses.run.found.map_or(0, |found| found.at.index()));
        }
        window = window.saturating_mul(WINDOW);
    }
}

/// Where to try after `at`: past its word, past the blanks that the lexer has skipped up to `skipped`
/// at most, or else past its character.
fn next_start(text: &str, at: usize, skipped: usize) -> usize {
    let word =
        text.len() - text[at..].trim_start_matches(|c: char| c.is_alphanumeric() || c == '_').len();
    let blanks = skipped - text[at..skipped].trim_start().len();
    text.ceil_char_boundary(word.max(blanks).max(at + 1))
}
