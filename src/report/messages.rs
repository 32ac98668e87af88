//! Puts the engine's findings into words.

use std::ops::Range;

use gll_core::brackets::OpenBracket;
use gll_core::fault::{Expected, Found, Mismatch};
use gll_core::limits::{Limit, Limits, Phase, Stop, Stopped};
use gll_lexer::Source;

use super::diagnostic::{Diagnostic, DiagnosticKind, exceeded};
use super::dropped::Rule;
use super::escape::quote;
use super::invisible;
use super::policy::Handling;
use super::unclosed::Brackets;
use crate::backend::{Backend, Removal};

/// A message names at most this many of the things that were expected.
const MAX_EXPECTED: usize = 16;
const CLOSERS: [char; 5] = [')', ']', '}', ';', ','];
/// A message quotes at most this many characters of the input.
pub(super) const MAX_QUOTED: usize = 40;

/// Reports on `text`, which is the text of `source` or what a guest reads of it.
pub(crate) struct Reporter<'a> {
    pub backend: &'a Backend,
    pub limits: &'a Limits,
    pub handling: &'a Handling,
    pub source: &'a Source,
    pub text: &'a str,
    /// From a span of `text` to a span of the source's text.
    pub map: &'a dyn Fn(Range<usize>) -> Range<usize>,
}

impl Reporter<'_> {
    pub fn at(&self, kind: DiagnosticKind, message: String, span: Range<usize>) -> Diagnostic {
        Diagnostic::new(kind, message).at_text(self.source, (self.map)(span))
    }

    pub fn mismatch(&self, mismatch: &Mismatch) -> Diagnostic {
        self.mismatch_among(mismatch, &mut Brackets::new(self.text))
    }

    /// One of several errors in the text.
    pub(super) fn mismatch_among(
        &self,
        mismatch: &Mismatch,
        brackets: &mut Brackets<'_>,
    ) -> Diagnostic {
        let start = self.text.floor_char_boundary(mismatch.at);
        let found = match mismatch.found {
            Some(Found::Token(_, end)) if end > start => &self.text[start..end],
            _ => first_word(&self.text[start..]),
        };
        let unseen = found.chars().next().and_then(invisible::name);
        let description = match found {
            "" if std::ptr::eq(self.text, self.source.text()) => "the end of input".to_owned(),
            "" => "the end of the embedded text".to_owned(),
            _ => unseen.clone().unwrap_or_else(|| quote(found, MAX_QUOTED)),
        };
        // A stored symbol says more than any token, so it goes first; unless any such token would do.
        let is_implied = |one: &Expected| match one {
            Expected::Stored { table, .. } => {
                mismatch.expected.contains(&Expected::Named(table.clone()))
            }
            // What can match nothing here is named only if there is nothing else.
            Expected::Unstored(_) => {
                mismatch.expected.iter().any(|it| !matches!(it, Expected::Unstored(_)))
            }
            Expected::Repeated(_) | Expected::Cause(_) => true,
            Expected::Named(_) => false,
        };
        let mut expected: Vec<_> = mismatch.expected.iter().filter(|it| !is_implied(it)).collect();
        expected.sort_by_key(|expected| matches!(expected, Expected::Named(_)));
        let names: Vec<String> = expected.into_iter().map(|one| self.expected(one)).collect();
        let is_cause = |it: &&Expected| matches!(it, Expected::Repeated(_) | Expected::Cause(_));
        let causes: Vec<_> =
            mismatch.expected.iter().filter(is_cause).map(|it| self.expected(it)).collect();
        let message = match names.as_slice() {
            _ if !causes.is_empty() => causes.join("; "),
            [] => format!("did not expect {description}"),
            names => format!("expected {}, but found {description}", one_of(names)),
        };
        let error = self.at(DiagnosticKind::Syntax, message, start..start + found.len());
        let mut error = error.with_expected(names);
        if let Some(note) = mismatch.found.as_ref().and_then(lexer_note) {
            error = error.with_note(note);
        }
        if unseen.is_none() {
            error = error.with_invisible_nearby();
        }
        self.unclosed(error, &mismatch.open, start, brackets)
    }

    /// Adds notes to an error at `at` on the first of `open` whose closer seems to be missing.
    fn unclosed(
        &self,
        error: Diagnostic,
        open: &[OpenBracket],
        at: usize,
        brackets: &mut Brackets<'_>,
    ) -> Diagnostic {
        let unclosed = open.iter().find_map(|open| Some((open, brackets.unclosed(open, at)?)));
        let Some((open, span)) = unclosed else { return error };
        let name = |span: &Range<usize>| {
            let place = self.source.text_position((self.map)(span.clone()).start);
            format!("the `{}` at {place}", &self.text[span.clone()])
        };
        let closer = &open.closer;
        let twin = if *closer == open.opener { "closing " } else { "" };
        let note = format!("{} is still open, and needs its {twin}`{closer}`", name(&span));
        let error = error.with_note_at(note, (self.map)(span));
        let Some(span) = brackets.suspect(open, at) else { return error };
        let note = format!("by the indentation, it is {} that lacks its `{closer}`", name(&span));
        error.with_note_at(note, (self.map)(span))
    }

    fn expected(&self, expected: &Expected) -> String {
        match expected {
            Expected::Named(text) | Expected::Cause(text) => text.clone(),
            Expected::Repeated(table) => format!("this {} is there already", in_words(table)),
            Expected::Unstored(table) => {
                format!("a repeat of an earlier {} (there is none)", in_words(table))
            }
            Expected::Stored { text, table, origin } => {
                let place = self.source.text_position((self.map)(*origin..*origin).start);
                let thing = in_words(table);
                format!("{}, to close the {thing} opened at {place}", quote(text, MAX_QUOTED))
            }
        }
    }

    pub(super) fn removal(&self, Removal { at, rule, .. }: &Removal) -> Diagnostic {
        let (file, place) = (rule.file.name(), rule.file.text_position(rule.span.start));
        let message = format!("the `remove` rule at {file}:{place} leaves no reading of this text");
        self.at(DiagnosticKind::Syntax, message, at.clone())
            .with_help(format!("the rule is {}", quote(&rule.file.text()[rule.span.clone()], 200)))
    }

    pub fn stopped(&self, stopped: &Stopped) -> Diagnostic {
        let size = self.source.text().len();
        let (kind, message) = match stopped.stop {
            Stop::Limit(limit) => (
                DiagnosticKind::Limit(limit),
                exceeded(limit, self.limits.for_input(size).get(limit)),
            ),
            Stop::Exhausted => {
                (DiagnosticKind::Limit(Limit::Memory), "the system has no more memory".to_owned())
            }
            Stop::Deadline => (DiagnosticKind::Deadline, "the deadline passed".to_owned()),
            Stop::Cancelled => (DiagnosticKind::Cancelled, "parsing was cancelled".to_owned()),
        };
        let message = match stopped.phase {
            Phase::Searching => message.replacen("parsing", "the search", 1),
            _ => message,
        };
        let in_file = |message| Diagnostic::new(kind, message).in_file(self.source.name());
        let diagnostic = match stopped.phase {
            _ if stopped.stop == Stop::Limit(Limit::Input) => in_file(message),
            Phase::Size => {
                in_file(format!("{message}, because of the input's size")).with_note(format!(
                    "no rule or place is to blame: {} of its {size} bytes were read",
                    stopped.at
                ))
            }
            _ => self.at(kind, message + &self.culprit(stopped), stopped.at..stopped.at),
        };
        match stopped.stop {
            Stop::Exhausted => diagnostic
                .with_help("parse fewer files at a time (-j), or keep --max-memory within reach"),
            _ => diagnostic,
        }
    }

    /// What cost most, as the end of a sentence.
    fn culprit(&self, stopped: &Stopped) -> String {
        match (stopped.phase, &stopped.rule) {
            (Phase::Pruning(number), Some(kind)) => {
                let rule = number.and_then(|number| Rule::all(self.backend).nth(number));
                let place = rule.map(|it| {
                    format!(" by the rule at {}:{}", it.source().name(), it.position().line())
                });
                format!("; pruning `{kind}`{} cost most, here", place.unwrap_or_default())
            }
            (Phase::Pruning(_), None) => "; pruning cost most".to_owned(),
            (Phase::Surveying, _) => {
                "; it is ambiguous, and going through its trees cost most".to_owned()
            }
            (Phase::Searching, _) => "; matching the pattern cost most, here".to_owned(),
            (_, Some(rule)) => format!("; `{rule}` cost most, here"),
            (_, None) => String::new(),
        }
    }
}

/// What the lexer of an ANTLR grammar made of the text at an error.
fn lexer_note(found: &Found) -> Option<String> {
    Some(match found {
        Found::Token(kind, _) if kind.ends_with('\'') => return None,
        Found::Token(kind, _) => format!("the lexer reads this as `{kind}`"),
        Found::Unmatched(None) => "no token matches here".into(),
        Found::Unmatched(Some(mode)) => format!("no token of the mode `{mode}` matches here"),
        Found::Unbalanced => "this token has `popMode`, and no mode was pushed".into(),
    })
}

/// The word that opens `text`, or else its first character.
fn first_word(text: &str) -> &str {
    let word = text.chars().take_while(|&c| c.is_alphanumeric() || c == '_').take(MAX_QUOTED + 1);
    let length: usize = word.map(char::len_utf8).sum();
    &text[..text.ceil_char_boundary(length.max(1))]
}

/// A rule's name as a noun: `Xml.TagName` is `tag name`.
fn in_words(name: &str) -> String {
    let name = name.rsplit('.').next().unwrap_or(name).trim_start_matches('_');
    let mut words = String::new();
    let mut after_lower = false;
    for c in name.chars() {
        if after_lower && c.is_uppercase() {
            words.push(' ');
        }
        after_lower = c.is_lowercase();
        words.extend(if c == '_' { ' ' } else { c }.to_lowercase());
    }
    words
}

fn one_of(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        _ if names.len() > MAX_EXPECTED => {
            // A token such as `Identifier` stands for more than any literal does, and what is
            // missing is most often a mark that closes something.
            let closes =
                |name: &str| name.strip_prefix('"').is_some_and(|it| it.starts_with(CLOSERS));
            let mut shown: Vec<&str> = names.iter().map(String::as_str).collect();
            shown.sort_by_key(|name| (name.starts_with('"'), !closes(name)));
            shown.truncate(MAX_EXPECTED - 1);
            format!("{} or one of {} others", shown.join(", "), names.len() - shown.len())
        }
        [first @ .., last] => format!("{} or {last}", first.join(", ")),
    }
}
