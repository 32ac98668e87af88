//! The tokens of a text under an ANTLR grammar, which its lexer finds before the parse.
//!
//! The parse then takes each token for one position, and the scanner only replays their classes.
//! What leaves the engine has its positions turned back into offsets.

use gll_lexer::stream::{ConditionId, Cursor, Halt, Lexer, ModeId, Token};
use gll_lexer::{ClassId, IdVec, Lexicon, Scanner};
use rustc_hash::FxHashMap;

use super::descriptor::Job;
use super::meter::{INTERVAL, Meter};
use crate::condition::Tokens;
use crate::fault::{Found, Mismatch};
use crate::forest::Forest;
use crate::grammar::{RuleId, VocabularyId};
use crate::limits::{Limit, Stop};
use crate::offset::Offset;
use crate::tables::Tables;

/// A longer list of tokens is not kept for its memory.
const MAX_KEPT: usize = 1 << 16;

/// While a text is repaired, the lexer can start again after so many matches.
const BATCH: usize = 32;

pub(super) struct Stream {
    pub tokens: Vec<Token<RuleId>>,
    /// Which of them stand for the text between the finds of a scan.
    pub gaps: Vec<usize>,
    /// What the functions for predicates have said, by position.
    pub answers: FxHashMap<(Offset, ConditionId), bool>,
    /// Why there are no more tokens, if there are not.
    pub halt: Option<Halt>,
    /// Whose tokens they are; none while a text is scanned as it is parsed.
    vocabulary: Option<VocabularyId>,
    cursor: Cursor,
    /// The places at which the lexer can start again, each with the number of tokens before it.
    resumes: Vec<(usize, Cursor)>,
    lexers: IdVec<VocabularyId, Option<Lexer<RuleId>>>,
    classes: IdVec<RuleId, Option<ClassId>>,
    max_bytes: usize,
}

impl Stream {
    pub fn new(max_bytes: usize) -> Stream {
        let (tokens, gaps, answers, lexers, classes) = Default::default();
        let cursor = Cursor::new(0);
        Stream {
            tokens,
            gaps,
            answers,
            halt: None,
            vocabulary: None,
            cursor,
            resumes: Vec::new(),
            lexers,
            classes,
            max_bytes,
        }
    }

    /// Forgets the tokens. The next are those of `vocabulary`, from an offset on.
    pub fn restart(&mut self, vocabulary: Option<VocabularyId>, at: usize) {
        (self.vocabulary, self.cursor, self.halt) = (vocabulary, Cursor::new(at), None);
        self.gaps.clear();
        self.resumes = Vec::new();
        self.answers = FxHashMap::default();
        self.tokens.clear();
        self.tokens.shrink_to(MAX_KEPT);
    }

    pub fn is_on(&self) -> bool {
        self.vocabulary.is_some()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.tokens)
            + size_of_val(&*self.gaps)
            + 16 * self.answers.len()
            + self.cursor.bytes()
    }

    pub fn automaton_bytes(&self) -> usize {
        self.lexers.iter().flatten().map(Lexer::bytes).sum()
    }

    pub fn long_scans(&self) -> u64 {
        self.lexers.iter().flatten().map(Lexer::long_scans).sum()
    }

    /// Has the lexer make up to so many more matches, which need not all be tokens.
    pub fn read(&mut self, job: Job<'_>, matches: usize, meter: &mut Meter) -> Result<(), Stop> {
        let Some(id) = self.vocabulary.filter(|_| self.halt.is_none()) else { return Ok(()) };
        let new = || Lexer::new(job.tables.streams.lexers[id].clone(), self.max_bytes);
        let lexer = self.lexers.entry(id).get_or_insert_with(new);
        let oracle = |condition, tokens: &[Token<RuleId>], matched| {
            let (grammar, index) = (&job.tables.grammar, tokens.len());
            ask(job.tables, condition, &Tokens { grammar, text: job.text, tokens, index, matched })
        };
        let allowance =
            (matches, meter.budget.limits.get(Limit::Work).saturating_sub(meter.budget.work));
        self.halt =
            lexer.read(job.text, &mut self.cursor, allowance, &oracle, &mut self.tokens).err();
        let steps = lexer.take_work();
        meter.profile.steps += steps;
        meter.spend(steps, self.bytes())?;
        if self.halt == Some(Halt::Spent) { Err(Stop::Limit(Limit::Automaton)) } else { Ok(()) }
    }

    /// How far the lexer has read.
    pub fn reach(&self) -> usize {
        self.cursor.at
    }

    /// Whether a token that starts at this offset may yet be read, as the first.
    pub fn is_in_first_token(&self, at: usize) -> bool {
        self.halt.is_none() && self.tokens.is_empty() && self.cursor.token_start() == at
    }

    /// Reads the rest of the text.
    pub fn read_all(&mut self, job: Job<'_>, meter: &mut Meter) -> Result<(), Stop> {
        while self.is_on() && self.halt.is_none() {
            self.read(job, INTERVAL as usize, meter)?;
        }
        Ok(())
    }

    /// Reads the text again where it has `changed`, and gives the scanner the new tokens. It may be
    /// just the first part of a text. Returns the first position whose token may differ.
    pub fn reread(
        &mut self,
        job: Job<'_>,
        (changed, is_partial): (usize, bool),
        scanner: &mut Scanner,
        meter: &mut Meter,
    ) -> Result<Offset, Stop> {
        self.resumes.truncate(self.resumes.partition_point(|it| it.1.at < changed));
        let (kept, cursor) = self.resumes.last().cloned().unwrap_or((0, Cursor::new(0)));
        let before = self.tokens[kept..].iter().take_while(|it| (it.start as usize) < changed);
        let before: Vec<_> = before.copied().collect();
        self.tokens.truncate(kept);
        (self.cursor, self.halt, self.answers) = (cursor, None, FxHashMap::default());
        self.cursor.is_partial = is_partial;
        while self.halt.is_none() {
            // A cursor has a stack of modes, which may be deep.
            let last = self.resumes.last().map_or(0, |it| it.1.at);
            if self.cursor.at > last + self.cursor.bytes() {
                self.resumes.push((self.tokens.len(), self.cursor.clone()));
            }
            self.read(job, BATCH, meter)?;
        }
        meter.overdue += (self.tokens.len() - kept) as i64;
        self.replay_from(kept, job.tables, scanner);
        let same = before.iter().zip(&self.tokens[kept..]).take_while(|(old, new)| old == new);
        Ok(Offset::new(kept + same.count()))
    }

    /// [`Lexer::first_match`] in the job's text.
    pub fn first_match(&mut self, job: Job<'_>, at: usize) -> Option<(usize, Option<RuleId>)> {
        let id = self.vocabulary?;
        let new = || Lexer::new(job.tables.streams.lexers[id].clone(), self.max_bytes);
        self.lexers.entry(id).get_or_insert_with(new).first_match(job.text, at)
    }

    /// Gives the scanner the tokens so far. Nothing matches after them, unless the text ends there.
    pub fn replay(&mut self, tables: &Tables, scanner: &mut Scanner) {
        self.replay_from(0, tables, scanner);
    }

    /// The same, if it has the first so many.
    fn replay_from(&mut self, kept: usize, tables: &Tables, scanner: &mut Scanner) {
        let is_whole = self.halt == Some(Halt::End);
        let last = scanner.class_of(if is_whole { Lexicon::END } else { Lexicon::ANYTHING });
        let mut classes = std::mem::take(scanner.replayed());
        classes.truncate(kept);
        classes.extend(self.tokens[kept..].iter().map(|token| {
            *self.classes.entry(token.kind).get_or_insert_with(|| {
                scanner.class_of(tables.streams.terminals[token.kind].unwrap_or(Lexicon::ANYTHING))
            })
        }));
        if let Some(gap) = tables.streams.gap.map(|it| scanner.class_of(it)) {
            self.gaps.iter().for_each(|&index| classes[index] = gap);
        }
        classes.push(last);
        *scanner.replayed() = classes;
    }

    /// The first position that is not before an offset.
    pub fn position(&self, offset: usize) -> Offset {
        match self.is_on() {
            true => Offset::new(self.tokens.partition_point(|it| (it.start as usize) < offset)),
            false => Offset::new(offset),
        }
    }

    /// The offset that a descriptor's `token_end` stands for.
    pub fn token_end(&self, at: Offset) -> usize {
        match self.is_on() {
            true => at.index().checked_sub(1).map_or(0, |last| self.tokens[last].end as usize),
            false => at.index(),
        }
    }

    /// The position at which a parse of the whole text ends.
    #[inline]
    pub fn end(&self, text: &str) -> Offset {
        match (self.vocabulary, self.halt) {
            (None, _) => Offset::new(text.len()),
            (_, Some(Halt::End)) => Offset::new(self.tokens.len()),
            _ => Offset::BEYOND,
        }
    }

    /// Where a position is in the text.
    #[inline]
    pub fn offset(&self, at: Offset) -> Offset {
        match self.tokens.get(at.index()) {
            Some(token) => Offset(token.start),
            None if self.halt == Some(Halt::End) => Offset::new(self.cursor.at),
            None if self.is_on() => Offset::new(self.cursor.token_start()),
            None => at,
        }
    }

    /// The value of a parser rule's predicate at a position.
    pub fn ask(&mut self, job: Job<'_>, condition: ConditionId, at: Offset) -> bool {
        let (Job { tables, text }, offset) = (job, self.offset(at).index());
        let (grammar, tokens, matched) = (&tables.grammar, &self.tokens, offset..offset);
        let tokens = Tokens { grammar, text, tokens, index: at.index(), matched };
        *self.answers.entry((at, condition)).or_insert_with(|| ask(tables, condition, &tokens))
    }

    /// Gives a forest the offsets of its tokens, which are then forgotten.
    pub fn place_forest(&mut self, forest: &mut Forest) {
        if self.is_on() {
            forest.relocate(|at| self.offset(Offset(at)).0, |at| self.tokens[at as usize].end);
            self.restart(None, 0);
        }
    }

    /// Gives a mismatch its offsets, and says what the lexer found there.
    pub fn place_mismatch(&self, tables: &Tables, mismatch: &mut Mismatch) {
        let Some(vocabulary) = self.vocabulary.map(|it| &tables.grammar.vocabularies[it]) else {
            return;
        };
        mismatch.found = match (self.tokens.get(mismatch.at), self.halt) {
            (Some(it), _) => {
                Some(Found::Token(tables.grammar.rules[it.kind].name.clone(), it.end as usize))
            }
            (None, Some(Halt::Unmatched(mode))) => Some(Found::Unmatched(
                (mode != ModeId::DEFAULT).then(|| vocabulary.modes[mode].name.clone()),
            )),
            (None, Some(Halt::Unbalanced)) => Some(Found::Unbalanced),
            (None, _) => None,
        };
        for at in mismatch.open.iter_mut().map(|it| &mut it.at).chain([&mut mismatch.at]) {
            *at = self.offset(Offset::new(*at)).index();
        }
    }
}

fn ask(tables: &Tables, condition: ConditionId, tokens: &Tokens<'_>) -> bool {
    tables.streams.functions[condition].as_ref().is_some_and(|function| function(tokens))
}
