//! All ways to cut a pattern or a template into tokens, trivia and holes.

use super::code::Code;
use super::tokens::Tokens;
use crate::parse::Parser;

pub(super) struct Reading {
    /// By offset: whether one of those can start there.
    is_start: Vec<bool>,
    /// The furthest such place, unless that is the end.
    pub stuck: Option<usize>,
}

impl Reading {
    /// `None` if not all tokens can be known: under Nez, with an `<extern>`, or with a lexer's modes.
    pub fn new(parser: &Parser, code: &Code) -> Option<Reading> {
        let mut vocabularies = parser.backend().general()?.grammar.vocabularies.iter();
        if !parser.config().externs.is_empty() || vocabularies.any(|it| it.modes.len() > 1) {
            return None;
        }
        let mut tokens = Tokens::new(parser, &code.text)?;
        let (mut is_start, mut furthest) = (vec![false; code.text.len() + 1], 0);
        is_start[0] = true;
        for (at, _) in code.text.char_indices() {
            if is_start[at] {
                let hole = code.hole_at(at).map(|hole| code.holes[hole].span.end);
                let ends = tokens.ends(at).into_iter().chain(hole).chain(code.after_trivia(at));
                ends.for_each(|end| is_start[end] = true);
                furthest = at;
            }
        }
        Some(Reading { stuck: (!is_start[code.text.len()]).then_some(furthest), is_start })
    }

    /// Whether a place is inside a token or a comment, however the text before it is cut.
    pub fn is_inside(&self, at: usize) -> bool {
        !self.is_start[at] && self.stuck.is_none_or(|stuck| at < stuck)
    }
}

/// For each line end of `text`: whether the next line starts inside a token, such as a string.
pub(crate) fn lines_in_tokens(parser: &Parser, text: &str) -> Vec<bool> {
    let code = text.contains(['\r', '\n']).then(|| Code::new(parser, text)).flatten();
    let Some((reading, code)) = code.and_then(|code| Some((Reading::new(parser, &code)?, code)))
    else {
        return Vec::new();
    };
    let comments: Vec<_> = code.comments.iter().filter(|it| reading.is_start[it.start]).collect();
    let is_in_token = |at| reading.is_inside(at) && !comments.iter().any(|it| it.contains(&at));
    code.text.match_indices('\n').map(|(end, _)| is_in_token(end + 1)).collect()
}
