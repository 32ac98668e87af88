//! Derivatives: what is left of a term after one character.
//!
//! They give `\`, `!>>`, `!<<`, `*?` and recursion the same treatment as plain regular
//! expressions, which no regex library does.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::id::IdVec;
use crate::term::{Nullable, Term, TermId, Terms};

/// How deep `\` and lookahead may nest, also through recursive rules, before the scanner gives up.
const MAX_DEPTH: u32 = 400;

/// The most terms whose steps are kept. A recursive token has no end of them.
const MAX_ROWS: usize = 1024;

/// An assertion that the next character alone cannot decide. The caller checks it on the text, and
/// asks again with the answer.
pub(crate) struct Undecided(pub(crate) TermId);

/// What is known at one position.
#[derive(Clone, Copy)]
pub(crate) struct Here<'a> {
    /// `None` at the end of the text.
    pub(crate) next: Option<char>,
    pub(crate) answers: &'a [(TermId, bool)],
}

/// Whether a term matches the empty text before some character, and its derivative by that.
type Step = (bool, TermId);

#[derive(Clone, Debug)]
pub(crate) struct Deriver {
    pub(crate) terms: Terms,
    /// Derivatives that needed no answers.
    memo: FxHashMap<(TermId, char), TermId>,
    /// For the terms that [`Deriver::matches`] has met: what each ASCII character makes of them.
    steps: IdVec<TermId, Option<Box<[Option<Step>; 128]>>>,
    rows: usize,
    depth: u32,
    /// Set once a result was cut short, for nesting too deep or for too much memory.
    pub(crate) overflowed: bool,
    pub(crate) max_bytes: usize,
    pub(crate) work: u64,
}

impl Deriver {
    pub(crate) fn new(terms: Terms, max_bytes: usize) -> Deriver {
        Deriver {
            terms,
            memo: FxHashMap::default(),
            steps: IdVec::default(),
            rows: 0,
            depth: 0,
            overflowed: false,
            max_bytes,
            work: 0,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.terms.bytes()
            + 16 * self.memo.len()
            + self.steps.bytes()
            + 128 * size_of::<Step>() * self.rows
    }

    fn nested<T>(&mut self, cut_short: T, body: impl FnOnce(&mut Deriver) -> T) -> T {
        self.overflowed |= self.depth >= MAX_DEPTH || self.bytes() > self.max_bytes;
        if self.overflowed {
            return cut_short;
        }
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        result
    }

    /// Whether `term` matches the empty text here.
    pub(crate) fn accepts(&mut self, term: TermId, here: Here<'_>) -> Result<bool, Undecided> {
        match self.terms.nullable(term) {
            Nullable::Never => Ok(false),
            Nullable::Always => Ok(true),
            Nullable::Depends => self.nested(Ok(false), |this| this.decide(term, here)),
        }
    }

    fn decide(&mut self, term: TermId, here: Here<'_>) -> Result<bool, Undecided> {
        let answer = || {
            let known = here.answers.iter().find(|(assertion, _)| *assertion == term);
            known.map(|&(_, holds)| holds).ok_or(Undecided(term))
        };
        match self.terms.get(term).clone() {
            Term::Seq(..) => {
                let mut rest = term;
                while rest != TermId::EMPTY {
                    let (head, tail) = self.terms.split(rest);
                    if !self.accepts(head, here)? {
                        return Ok(false);
                    }
                    rest = tail;
                }
                Ok(true)
            }
            Term::Alt(choices) => {
                for &choice in choices.iter() {
                    if self.accepts(choice, here)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Term::Except(body, excluded) => {
                Ok(self.accepts(body, here)? && !self.accepts(excluded, here)?)
            }
            Term::Rule(rule) => self.accepts(self.terms.rules[rule as usize], here),
            Term::NotAhead(body) if self.accepts(body, here)? => Ok(false),
            Term::NotAhead(body) => match self.derive(body, here)? {
                TermId::FAIL => Ok(true),
                rest if self.terms.nullable(rest) == Nullable::Always => Ok(false),
                _ => answer(),
            },
            Term::NotBehind(_) => answer(),
            Term::Fail | Term::Set(_) => Ok(false),
            Term::Empty | Term::Star(_) => Ok(true),
        }
    }

    /// What `term` still has to match after the next character.
    pub(crate) fn derive(&mut self, term: TermId, here: Here<'_>) -> Result<TermId, Undecided> {
        let Some(c) = here.next else { return Ok(TermId::FAIL) };
        let (head, tail) = self.terms.split(term);
        match *self.terms.get(head) {
            Term::Set(set) if self.terms.sets[set as usize].contains(c) => return Ok(tail),
            Term::Set(_) | Term::Fail | Term::Empty => return Ok(TermId::FAIL),
            _ => {}
        }
        if let Some(&known) = self.memo.get(&(term, c)) {
            return Ok(known);
        }
        let derived = self.nested(Ok(TermId::FAIL), |this| this.derive_threads(term, c, here))?;
        if here.answers.is_empty() {
            self.memo.insert((term, c), derived);
        }
        Ok(derived)
    }

    /// Follows each way through `term` to its first character. A thread carries the lookahead
    /// that it has passed and that the character leaves open, which keeps `*?` a plain DFA.
    fn derive_threads(
        &mut self,
        term: TermId,
        c: char,
        here: Here<'_>,
    ) -> Result<TermId, Undecided> {
        let mut threads = vec![(term, TermId::FAIL)];
        let mut seen = FxHashSet::default();
        let mut results = Vec::new();
        while let Some((thread, forbidden)) = threads.pop() {
            self.work += 4;
            self.overflowed |= self.bytes() > self.max_bytes;
            if self.overflowed || !seen.insert((thread, forbidden)) {
                continue;
            }
            let (head, tail) = self.terms.split(thread);
            let mut rest = TermId::FAIL;
            match self.terms.get(head).clone() {
                Term::Fail | Term::Empty | Term::Seq(..) => {}
                Term::Set(set) if self.terms.sets[set as usize].contains(c) => rest = tail,
                Term::Set(_) => {}
                Term::Alt(choices) => {
                    threads.extend(choices.iter().map(|&it| (self.terms.seq(it, tail), forbidden)));
                }
                Term::Star(body) => {
                    threads.extend([(self.terms.seq(body, thread), forbidden), (tail, forbidden)]);
                }
                Term::Rule(rule) => {
                    let body = self.terms.rules[rule as usize];
                    threads.push((self.terms.seq(body, tail), forbidden));
                }
                Term::Except(body, excluded) => {
                    let (body, excluded) = (self.derive(body, here)?, self.derive(excluded, here)?);
                    let except = self.terms.except(body, excluded);
                    rest = self.terms.seq(except, tail);
                    if self.accepts(head, here)? {
                        threads.push((tail, forbidden));
                    }
                }
                Term::NotAhead(body) => {
                    if !self.accepts(body, here)? {
                        let open = self.derive(body, here)?;
                        threads.push((tail, self.terms.alt(&[forbidden, open])));
                    }
                }
                Term::NotBehind(_) => {
                    // Looking behind is slow, so it waits until the character fits.
                    let (openers, open) = self.terms.openers(tail);
                    let fits = open || openers.iter().any(|set| set.contains(c));
                    if fits && self.accepts(head, here)? {
                        threads.push((tail, forbidden));
                    }
                }
            }
            let guard = self.terms.not_ahead(forbidden);
            results.push(self.terms.seq(guard, rest));
        }
        Ok(self.terms.alt(&results))
    }

    /// Whether an assertion holds at `at`.
    pub(crate) fn holds(&mut self, assertion: TermId, text: &str, at: usize) -> bool {
        self.nested(false, |this| match *this.terms.get(assertion) {
            Term::NotAhead(body) => !this.matches(body, text, at, None),
            Term::NotBehind(reversed) => !this.matches_backwards(reversed, &text[..at]),
            _ => assertion == TermId::EMPTY,
        })
    }

    /// Whether `term` matches from `at` up to `end`, or to anywhere if there is no `end`.
    pub(crate) fn matches(
        &mut self,
        mut term: TermId,
        text: &str,
        mut at: usize,
        end: Option<usize>,
    ) -> bool {
        while term != TermId::FAIL && end.is_none_or(|end| at <= end) {
            self.work += 1;
            let byte = text.as_bytes().get(at).map_or(usize::MAX, |&it| it.into());
            let known = self.steps.get(term).and_then(|row| *row.as_ref()?.get(byte)?);
            let (accepts, rest) = known.unwrap_or_else(|| self.step(term, text, at));
            if accepts && end.is_none_or(|end| at == end) {
                return true;
            }
            (term, at) =
                (rest, if known.is_some() { at + 1 } else { text.ceil_char_boundary(at + 1) });
        }
        false
    }

    /// Works out a step, and keeps it if the next character is all that it depends on.
    #[inline(never)]
    fn step(&mut self, term: TermId, text: &str, at: usize) -> Step {
        let (next, mut answers) = (text[at..].chars().next(), Vec::new());
        let step = loop {
            let here = Here { next, answers: &answers };
            match self.accepts(term, here).and_then(|it| Ok((it, self.derive(term, here)?))) {
                Ok(step) => break step,
                Err(Undecided(assertion)) => {
                    answers.push((assertion, self.holds(assertion, text, at)));
                }
            }
        };
        if let Some(next) = next.filter(|it| it.is_ascii() && answers.is_empty())
            && self.rows < MAX_ROWS
        {
            let row = self.steps.entry(term);
            self.rows += usize::from(row.is_none());
            row.get_or_insert_with(|| Box::new([None; 128]))[next as usize] = Some(step);
        }
        step
    }

    /// `reversed` holds no assertions.
    fn matches_backwards(&mut self, mut reversed: TermId, before: &str) -> bool {
        for c in before.chars().rev() {
            if reversed == TermId::FAIL || self.terms.nullable(reversed) == Nullable::Always {
                break;
            }
            self.work += 1;
            let here = Here { next: Some(c), answers: &[] };
            reversed = self.derive(reversed, here).unwrap_or(TermId::FAIL);
        }
        self.terms.nullable(reversed) == Nullable::Always
    }
}
