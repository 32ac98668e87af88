//! Lexical expressions, stored once each.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::charset::CharSet;
use crate::id::IdVec;

crate::id! {
    /// A lexical expression in a [`Terms`]. Equal expressions have equal ids.
    pub struct TermId;
}

impl TermId {
    /// Matches nothing.
    pub const FAIL: TermId = TermId::at(0);
    /// Matches the empty text.
    pub const EMPTY: TermId = TermId::at(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Fail,
    Empty,
    Set(u32),
    /// The head is never a sequence, so the tail of a recursive rule works as a stack.
    Seq(TermId, TermId),
    Alt(Arc<[TermId]>),
    Star(TermId),
    Except(TermId, TermId),
    NotAhead(TermId),
    /// Holds its operand reversed.
    NotBehind(TermId),
    /// A recursive rule.
    Rule(u32),
}

/// Whether a term matches the empty text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Nullable {
    Never,
    /// On the text around it, or on the body of a rule.
    Depends,
    Always,
}

/// A store of lexical expressions.
#[derive(Clone, Debug)]
pub struct Terms {
    terms: IdVec<TermId, (Term, Nullable)>,
    ids: FxHashMap<Term, TermId>,
    pub(crate) sets: Vec<CharSet>,
    set_ids: FxHashMap<CharSet, TermId>,
    /// The term for a character of a literal, by whether it is in any letter case.
    characters: FxHashMap<(char, bool), TermId>,
    pub(crate) rules: Vec<TermId>,
    bytes: usize,
}

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            terms: vec![(Term::Fail, Nullable::Never), (Term::Empty, Nullable::Always)].into(),
            ids: FxHashMap::default(),
            sets: Vec::new(),
            set_ids: FxHashMap::default(),
            characters: FxHashMap::default(),
            rules: Vec::new(),
            bytes: 0,
        }
    }
}

impl Terms {
    /// One character of `set`.
    pub fn set(&mut self, set: &CharSet) -> TermId {
        if let Some(&id) = self.set_ids.get(set) {
            return id;
        }
        let id = self.intern(Term::Set(self.sets.len() as u32), Nullable::Never);
        self.sets.push(set.clone());
        self.set_ids.insert(set.clone(), id);
        id
    }

    /// These characters, in order.
    pub fn text(&mut self, text: impl DoubleEndedIterator<Item = char>, any_case: bool) -> TermId {
        text.rfold(TermId::EMPTY, |tail, c| {
            let head = self.characters.get(&(c, any_case)).copied().unwrap_or_else(|| {
                let set =
                    self.set(&if any_case { CharSet::any_case(c) } else { CharSet::single(c) });
                self.characters.insert((c, any_case), set);
                set
            });
            self.seq(head, tail)
        })
    }

    /// `first`, then `second`.
    pub fn seq(&mut self, first: TermId, second: TermId) -> TermId {
        if first == TermId::FAIL || second == TermId::FAIL {
            return TermId::FAIL;
        } else if second == TermId::EMPTY {
            return first;
        }
        let (mut heads, mut rest) = (Vec::new(), first);
        while let Term::Seq(head, tail) = *self.get(rest) {
            heads.push(head);
            rest = tail;
        }
        let last = if rest == TermId::EMPTY { second } else { self.cons(rest, second) };
        heads.into_iter().rfold(last, |tail, head| self.cons(head, tail))
    }

    fn cons(&mut self, head: TermId, tail: TermId) -> TermId {
        self.intern(Term::Seq(head, tail), self.nullable(head).min(self.nullable(tail)))
    }

    /// Any of `choices`.
    pub fn alt(&mut self, choices: &[TermId]) -> TermId {
        let mut flat = Vec::with_capacity(choices.len());
        for &choice in choices {
            match self.get(choice) {
                Term::Fail => {}
                Term::Alt(inner) => flat.extend_from_slice(inner),
                _ => flat.push(choice),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat.iter().map(|&choice| self.nullable(choice)).max() {
            None => TermId::FAIL,
            Some(_) if flat.len() == 1 => flat[0],
            Some(nullable) => self.intern(Term::Alt(flat.into()), nullable),
        }
    }

    /// `body`, any number of times.
    pub fn star(&mut self, body: TermId) -> TermId {
        match self.get(body) {
            Term::Fail | Term::Empty => TermId::EMPTY,
            Term::Star(_) => body,
            _ => self.intern(Term::Star(body), Nullable::Always),
        }
    }

    /// `body`, unless its whole text is an `excluded`.
    pub fn except(&mut self, body: TermId, excluded: TermId) -> TermId {
        if body == TermId::FAIL || excluded == TermId::FAIL {
            return body;
        } else if body == excluded {
            return TermId::FAIL;
        }
        let spared = match self.nullable(excluded) {
            Nullable::Never => Nullable::Always,
            Nullable::Depends => Nullable::Depends,
            Nullable::Always => Nullable::Never,
        };
        self.intern(Term::Except(body, excluded), self.nullable(body).min(spared))
    }

    /// The empty text, where no `body` starts.
    pub fn not_ahead(&mut self, body: TermId) -> TermId {
        self.assertion(body, Term::NotAhead(body))
    }

    /// The empty text, where `reversed` does not match backwards.
    pub fn not_behind(&mut self, reversed: TermId) -> TermId {
        self.assertion(reversed, Term::NotBehind(reversed))
    }

    fn assertion(&mut self, body: TermId, term: Term) -> TermId {
        match self.nullable(body) {
            Nullable::Always => TermId::FAIL,
            _ if body == TermId::FAIL => TermId::EMPTY,
            _ => self.intern(term, Nullable::Depends),
        }
    }

    /// A recursive rule, to be given its body by [`Terms::define`]. It must not be left-recursive.
    pub fn declare(&mut self) -> TermId {
        self.rules.push(TermId::FAIL);
        self.intern(Term::Rule(self.rules.len() as u32 - 1), Nullable::Depends)
    }

    /// Gives a declared rule its body.
    pub fn define(&mut self, rule: TermId, body: TermId) {
        if let Term::Rule(index) = *self.get(rule) {
            self.rules[index as usize] = body;
        }
    }

    /// False only if `term` never matches the empty text.
    pub fn may_be_empty(&self, term: TermId) -> bool {
        self.nullable(term) != Nullable::Never && self.openers(term).1
    }

    /// The sets that can hold the first character of `term`, and whether it might have none.
    pub(crate) fn openers(&self, term: TermId) -> (Vec<&CharSet>, bool) {
        let mut sets = Vec::new();
        let open = self.collect_openers(term, &mut sets, &mut FxHashMap::default());
        (sets, open)
    }

    fn collect_openers<'a>(
        &'a self,
        term: TermId,
        sets: &mut Vec<&'a CharSet>,
        seen: &mut FxHashMap<TermId, bool>,
    ) -> bool {
        if let Some(&open) = seen.get(&term) {
            return open;
        }
        let mut visit = |term| self.collect_openers(term, sets, seen);
        let open = match self.get(term) {
            Term::Fail => false,
            Term::Empty | Term::NotAhead(_) | Term::NotBehind(_) => true,
            Term::Seq(..) => self.items(term).all(visit),
            Term::Alt(choices) => choices.iter().filter(|&&choice| visit(choice)).count() > 0,
            Term::Star(body) => visit(*body) | true,
            Term::Except(body, _) => visit(*body),
            Term::Rule(rule) => visit(self.rules[*rule as usize]),
            Term::Set(set) => {
                sets.push(&self.sets[*set as usize]);
                false
            }
        };
        seen.insert(term, open);
        open
    }

    /// The sets from which the characters of a match of `term` come.
    pub(crate) fn sets_in(&self, term: TermId) -> Vec<&CharSet> {
        let (mut pending, mut seen, mut sets) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            match *self.get(term) {
                _ if !seen.insert(term) => {}
                Term::Set(set) => sets.push(&self.sets[set as usize]),
                Term::Seq(first, second) => pending.extend([first, second]),
                Term::Alt(ref choices) => pending.extend(choices.iter()),
                Term::Star(body) | Term::Except(body, _) => pending.push(body),
                Term::Rule(rule) => pending.push(self.rules[rule as usize]),
                Term::Fail | Term::Empty | Term::NotAhead(_) | Term::NotBehind(_) => {}
            }
        }
        sets
    }

    /// The arms of `term`, if it is a choice.
    pub(crate) fn arms(&self, term: TermId) -> Option<&[TermId]> {
        if let Term::Alt(arms) = self.get(term) { Some(arms) } else { None }
    }

    /// The set `s`, if `term` is `s`, `s+` or `s*`.
    pub(crate) fn as_run(&self, term: TermId) -> Option<&CharSet> {
        let unstarred = self.items(term).map(|item| match self.get(item) {
            Term::Star(body) => *body,
            _ => item,
        });
        let distinct: FxHashSet<TermId> = unstarred.collect();
        let (head, tail) = self.split(term);
        let single =
            tail == TermId::EMPTY || matches!(self.get(tail), Term::Star(body) if *body == head);
        match self.get(*distinct.iter().next()?) {
            Term::Set(set) if single && distinct.len() == 1 => Some(&self.sets[*set as usize]),
            _ => None,
        }
    }

    /// The items of a sequence, or else the term alone.
    pub(crate) fn items(&self, term: TermId) -> impl Iterator<Item = TermId> + '_ {
        let mut rest = term;
        std::iter::from_fn(move || {
            (rest != TermId::EMPTY).then(|| {
                let (head, tail) = self.split(rest);
                rest = tail;
                head
            })
        })
    }

    pub(crate) fn split(&self, term: TermId) -> (TermId, TermId) {
        match *self.get(term) {
            Term::Seq(head, tail) => (head, tail),
            _ => (term, TermId::EMPTY),
        }
    }

    pub(crate) fn get(&self, term: TermId) -> &Term {
        &self.terms[term].0
    }

    pub(crate) fn nullable(&self, term: TermId) -> Nullable {
        self.terms[term].1
    }

    /// About how much memory the terms take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn intern(&mut self, term: Term, nullable: Nullable) -> TermId {
        *self.ids.entry(term).or_insert_with_key(|term| {
            self.bytes += 72 + if let Term::Alt(choices) = term { 4 * choices.len() } else { 0 };
            self.terms.push((term.clone(), nullable))
        })
    }
}
