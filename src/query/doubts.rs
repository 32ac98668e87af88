//! Likely reasons why a pattern has found nothing.

use std::ops::Range;
use std::sync::LazyLock;

use gll_lexer::Source;
use regex::Regex;

use super::code::Code;
use super::hole::is_in_word;
use super::reading::Reading;
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, quote};

const MAX_QUOTED: usize = 40;

pub(super) const SINGLE_QUOTES: &str =
    "a shell replaces `$A` and `$$` unless they are in single quotes, as in 'f($A)'";

/// What is left where a shell has put nothing for `$A`, or its process id for the `$$` of `$$$A`.
static SCAR: LazyLock<Regex> = LazyLock::new(|| {
    let scars = [
        r"^[ .,:=<>*/|&?+]",
        r"[ .,:=*/|&?+]$",
        r"[(\[{,] *[,)\]}]",
        r"[(\[] +[^\w\s]",
        r"\S  +\S| [;,)\]]|\. |\.[(;]|[ (]\.\D",
        r"\b\d{3,}[$\s,)\]}]",
    ];
    Regex::new(&scars.join("|")).expect("the expression is sound")
});

pub(super) fn about(parser: &Parser, code: &Code) -> Vec<Diagnostic> {
    let source = Source::verbatim("<pattern>", code.text.clone());
    let note = |message: String, span| {
        Diagnostic::new(DiagnosticKind::Note, message).at_text(&source, span)
    };
    let quoted = |span: &Range<usize>| quote(&code.text[span.clone()], MAX_QUOTED);
    if code.skip(0) == code.text.len() {
        let message = "the pattern is only a comment, and comments are not searched";
        return vec![note(message.into(), 0..code.text.len())];
    }
    let mut notes = Vec::new();
    let reading = Reading::new(parser, code);
    if let Some(at) = reading.as_ref().and_then(|it| it.stuck) {
        let word = code.text[at..].find(|c| !is_in_word(c)).unwrap_or(code.text.len() - at);
        let span = at..code.text.ceil_char_boundary(at + word.max(1));
        let message = format!("no token of the grammar starts with {}", quoted(&span));
        notes.push(note(message, span).with_invisible_nearby());
    }
    let starts_token = |at: usize| reading.as_ref().is_none_or(|it| !it.is_inside(at));
    let mut holes = code.holes.iter().take_while(|_| notes.is_empty());
    if let Some(hole) = holes.find(|hole| !starts_token(hole.span.start)) {
        let message = format!("{} is inside a longer token, and so plain text", quoted(&hole.span));
        let help = "capture the whole token, and test its text with --where";
        notes.push(note(message, hole.span.clone()).with_help(help));
    }
    let is_miswritten = |&(at, _): &(usize, &str)| {
        let word = code.text[at + 1..].split(|c| !is_in_word(c)).next().unwrap_or_default();
        word.contains(char::is_lowercase) && code.hole_at(at).is_none() && starts_token(at)
    };
    if let Some((at, _)) = code.text.match_indices('$').find(is_miswritten) {
        let help = "the name of a capture has only capitals, digits and `_`, as in `$NAME`";
        notes.push(note("this `$` is plain text".into(), at..at + 1).with_help(help));
    }
    if code.names.is_empty()
        && let Some(scar) = SCAR.find(&code.text)
        && code.holes.is_empty()
    {
        let message = "the pattern has no capture; the shell may have taken one from here";
        notes.push(note(message.into(), scar.range()).with_help(SINGLE_QUOTES));
    }
    notes
}
