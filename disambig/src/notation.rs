//! The `.rules` notation.

use std::ops::Range;

use gll_core::fault::Fault;
use gll_core::limits::Limit;
use gll_core::notation::{block_comment, qualified, stray, unquote};
use gll_lexer::Source;
use logos::{Lexer, Logos};

/// The most patterns that one list can hold.
pub const MAX_LIST: usize = 127;

/// What one child must be; or, for `_*`, any run of children.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// What it says.
    pub form: Form,
    /// Where it is written; for a node, its name and label.
    pub span: Range<usize>,
}

/// The forms of [`Pattern`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// `_`
    Any,
    /// `_*`
    Run,
    /// `"+"`; or, as the only child of a token, its text.
    Literal(Quoted),
    /// Code in backquotes. Only a selector can have it.
    Code(String),
    /// `E`, `E#Add`, `E(…)` or `E#Add(…)`
    Node {
        /// The name of a rule, as it is written.
        kind: String,
        /// The label that it must have.
        label: Option<String>,
        /// The children that it must have.
        children: Option<Vec<Pattern>>,
    },
}

/// A quoted text in a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quoted {
    /// What stands between the quotes.
    pub text: String,
    /// Whether an `i` follows them.
    pub any_case: bool,
}

impl Quoted {
    /// Whether `text` is this one.
    pub fn matches(&self, text: &str) -> bool {
        self.text == text || self.any_case && agree_in_any_case(&self.text, text)
    }
}

/// Whether two texts are equal but for letter case.
pub(crate) fn agree_in_any_case(a: &str, b: &str) -> bool {
    match a.is_ascii() && b.is_ascii() {
        true => a.eq_ignore_ascii_case(b),
        false => a.to_lowercase() == b.to_lowercase(),
    }
}

/// A `remove` or a `prefer`.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The file that holds it.
    pub file: Source,
    /// Where it is written.
    pub span: Range<usize>,
    /// The readings that a `prefer` favours; `None` for a `remove`.
    pub winner: Option<Vec<Pattern>>,
    /// The readings that it drops.
    pub loser: Vec<Pattern>,
    /// The name after `in`, and where it stands.
    pub scope: Option<(String, Range<usize>)>,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
enum Token {
    #[regex(r"[ \t\r\n\f]+|//[^\r\n]*")]
    #[token("/*", block_comment)]
    Trivia,
    #[regex(r"[A-Za-z_[^\x00-\x7F]][A-Za-z0-9_[^\x00-\x7F]]*", qualified)]
    Name,
    #[regex(r#""([^"\\\r\n]|\\[^\r\n])*"|'([^'\\\r\n]|\\[^\r\n])*'"#)]
    Literal,
    #[regex("`+", fenced)]
    Code,
    #[regex(r"[\[\](),#*]")]
    Mark,
    End,
}

/// As in Markdown, code ends at the next run of just as many backquotes as opened it.
fn fenced(lexer: &mut Lexer<'_, Token>) -> bool {
    let (fence, mut length) = (lexer.slice().len(), 0);
    let mut runs = lexer.remainder().as_bytes().chunk_by(|&a, &b| (a == b'`') == (b == b'`'));
    let is_closed = runs.any(|run| {
        length += run.len();
        run[0] == b'`' && run.len() == fence
    });
    lexer.bump(if is_closed { length } else { 0 });
    is_closed
}

struct Reader<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    depth_left: u64,
}

/// Reads a rule file.
pub fn read_rules(source: &Source, max_nesting: u64) -> Result<Vec<Rule>, Fault> {
    let (mut reader, mut rules) = (Reader::new(source, max_nesting)?, Vec::new());
    while reader.peek() != Token::End {
        rules.push(reader.rule()?);
    }
    Ok(rules)
}

/// Reads patterns that are separated by commas, with no brackets around them.
pub fn read_patterns(source: &Source, max_nesting: u64) -> Result<Vec<Pattern>, Fault> {
    Reader::new(source, max_nesting)?.list("")
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, depth_left: u64) -> Result<Reader<'a>, Fault> {
        let mut tokens = Vec::new();
        for (token, span) in Token::lexer(source.text()).spanned() {
            match token {
                Ok(Token::Trivia) => {}
                Ok(token) => tokens.push((token, span)),
                Err(()) if &source.text()[span.clone()] == ":" => {
                    return Err(
                        stray(source, span).help("a pattern matches a child whatever its field")
                    );
                }
                Err(()) if source.text()[span.clone()].starts_with('`') => {
                    return Err(Fault::new(source, span, "this backquote is not closed"));
                }
                Err(()) => return Err(stray(source, span)),
            }
        }
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        tokens.push((Token::End, end..end));
        Ok(Reader { source, tokens, next: 0, depth_left })
    }

    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.next - 1].1.end
    }

    fn text(&self) -> &'a str {
        &self.source.text()[self.span()]
    }

    fn eat(&mut self, text: &str) -> bool {
        (self.text() == text).then(|| self.next += usize::from(self.peek() != Token::End)).is_some()
    }

    fn expected(&self, what: &str) -> Fault {
        let found =
            if self.peek() == Token::End { "the end".into() } else { format!("`{}`", self.text()) };
        Fault::new(self.source, self.span(), format!("expected {what}, found {found}"))
    }

    fn name(&mut self, what: &str) -> Result<String, Fault> {
        let name = self.text();
        if self.peek() == Token::Name && self.eat(name) {
            Ok(name.into())
        } else {
            Err(self.expected(what))
        }
    }

    fn rule(&mut self) -> Result<Rule, Fault> {
        let start = self.span().start;
        let winner = if self.eat("prefer") {
            Some(self.reading()?)
        } else if self.eat("remove") {
            None
        } else if self.peek() == Token::Name {
            return Err(self
                .expected("`remove` or `prefer`")
                .suggest(self.text(), ["remove", "prefer"]));
        } else {
            return Err(self.expected("`remove` or `prefer`"));
        };
        let loser = self.reading()?;
        let scope = self.eat("in").then(|| (self.span(), self.name("the name of a rule")));
        let scope = scope.map(|(span, name)| name.map(|name| (name, span))).transpose()?;
        Ok(Rule { file: self.source.clone(), span: self.since(start), winner, loser, scope })
    }

    fn reading(&mut self) -> Result<Vec<Pattern>, Fault> {
        if self.eat("[") {
            self.list("]")
        } else {
            Err(self.expected("a list of children in `[…]`"))
        }
    }

    /// Patterns up to `close`, which is empty for the end of the text.
    fn list(&mut self, close: &str) -> Result<Vec<Pattern>, Fault> {
        let too_deep =
            || Fault::new(self.source, self.span(), "patterns nest too deep").limit(Limit::Nesting);
        self.depth_left = self.depth_left.checked_sub(1).ok_or_else(too_deep)?;
        let mut patterns = Vec::new();
        while !self.eat(close) {
            if !patterns.is_empty() && !self.eat(",") {
                return Err(self.expected(&if close.is_empty() {
                    "`,`".into()
                } else {
                    format!("`,` or `{close}`")
                }));
            } else if patterns.len() == MAX_LIST {
                return Err(Fault::new(
                    self.source,
                    self.span(),
                    format!("a list holds at most {MAX_LIST} patterns"),
                ));
            }
            patterns.push(self.pattern()?);
        }
        self.depth_left += 1;
        Ok(patterns)
    }

    fn pattern(&mut self) -> Result<Pattern, Fault> {
        let first = self.span();
        let form = if self.peek() == Token::Literal {
            self.next += 1;
            let any_case = self.span().start == first.end && self.eat("i");
            Form::Literal(Quoted { text: unquote(self.source, &first)?, any_case })
        } else if self.peek() == Token::Code {
            let code = self.text().trim_matches('`').to_owned();
            self.next += 1;
            Form::Code(code)
        } else if self.eat("_") {
            if self.eat("*") { Form::Run } else { Form::Any }
        } else {
            let kind = self.name("a pattern")?;
            let label = self.eat("#").then(|| self.name("a label")).transpose()?;
            let span = self.since(first.start);
            let children = self.eat("(").then(|| self.list(")")).transpose()?;
            return Ok(Pattern { form: Form::Node { kind, label, children }, span });
        };
        Ok(Pattern { form, span: self.since(first.start) })
    }
}
