//! Reads a `.nez` file into a [`Syntax`].

use std::ops::Range;

use gll_lexer::Source;

use super::bytes::ByteSet;
use super::syntax::{Expr, ExprId, Op, Production, Slot, Syntax};
use super::terminals;
use super::token::{Token, Tokens, tokenize};
use crate::fault::Fault;
use crate::limits::Limit;

const RESERVED: [&str; 5] = ["public", "inline", "import", "grammar", "define"];
const FORMS: [&str; 13] = [
    "block", "def", "exists", "if", "is", "isa", "local", "match", "on", "repeat", "scan",
    "symbol", "with",
];

pub(super) fn read(source: &Source, max_depth: u64) -> Result<Syntax, Fault> {
    let (tokens, examples) = tokenize(source)?;
    let mut reader = Reader { source, tokens, next: 0, depth: 0, max_depth, syntax: Syntax::new() };
    while reader.peek(0) != Token::End {
        reader.statement()?;
    }
    if reader.syntax.productions.is_empty() {
        return Err(reader.expected("a production, such as `Start = 'a'`"));
    }
    Ok(Syntax { examples, ..reader.syntax })
}

struct Reader<'a> {
    source: &'a Source,
    tokens: Tokens,
    next: usize,
    depth: u64,
    max_depth: u64,
    syntax: Syntax,
}

/// The text between a pair of quotes or brackets.
fn inside(text: &str) -> &str {
    &text[1..text.len() - 1]
}

impl<'a> Reader<'a> {
    fn peek(&self, ahead: usize) -> Token {
        self.tokens.get(self.next + ahead).map_or(Token::End, |(token, _)| *token)
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn text(&self) -> &'a str {
        &self.source.text()[self.span()]
    }

    fn take(&mut self) -> &'a str {
        let text = self.text();
        self.next += 1;
        text
    }

    fn eat(&mut self, mark: char) -> bool {
        let found = self.peek(0) == Token::Mark(mark);
        self.next += usize::from(found);
        found
    }

    /// Whether the next token touches the one before it.
    fn touches(&self) -> bool {
        self.tokens[self.next - 1].1.end == self.span().start
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.source, self.span(), message)
    }

    fn expected(&self, what: &str) -> Fault {
        let found = match self.peek(0) {
            Token::End => "the end of the file".to_owned(),
            _ => format!("`{}`", excerpt(self.text())),
        };
        self.fault(format!("expected {what}, found {found}"))
    }

    fn close(&mut self, mark: char, opened: usize) -> Result<(), Fault> {
        if self.eat(mark) {
            return Ok(());
        }
        let place = self.source.position(self.source.stored_offset(opened));
        let (line, column) = (place.line(), place.column());
        Err(self.expected(&format!("`{mark}` to close what opens at {line}:{column}")))
    }

    /// Adds an expression that runs from `start` to the last token taken.
    fn add(&mut self, expr: Expr, start: usize) -> ExprId {
        self.syntax.add(expr, start..self.tokens[self.next - 1].1.end.max(start))
    }

    fn at_reserved(&self) -> bool {
        self.peek(0) == Token::Name && RESERVED.contains(&self.text())
    }

    fn statement(&mut self) -> Result<(), Fault> {
        if matches!(self.peek(0), Token::Directive | Token::Mark(';')) {
            self.next += 1;
            return Ok(());
        }
        if self.text() == "import" && self.peek(1) != Token::Mark('=') {
            return self.import();
        }
        while matches!(self.text(), "public" | "inline") && self.peek(1) != Token::Mark('=') {
            self.next += 1;
        }
        let span = self.span();
        let production = self.production("a production")?;
        self.next += usize::from(self.peek(0) == Token::Class);
        if !self.eat('=') {
            return Err(self.expected("`=`"));
        }
        let body = self.choice()?;
        self.syntax.productions[production] = Production { body, span, defined: true };
        Ok(())
    }

    fn import(&mut self) -> Result<(), Fault> {
        self.next += 1;
        while matches!(self.peek(0), Token::Name | Token::Mark('.' | '*')) {
            if self.take() == "from" && matches!(self.peek(0), Token::Literal | Token::Quoted) {
                self.next += 1;
                return Ok(());
            }
        }
        Err(self.expected("`import Name from 'file.nez'`"))
    }

    /// Takes the name of a production. Until it is defined, a quoted name matches its own text
    /// and a plain one matches empty.
    fn production(&mut self, what: &str) -> Result<usize, Fault> {
        if self.at_reserved() {
            return Err(self.fault(format!("`{}` is reserved and cannot be a name", self.text())));
        } else if !matches!(self.peek(0), Token::Name | Token::Quoted) {
            return Err(self.expected(what));
        }
        let number = self.syntax.names.add(self.text()) as usize;
        if number == self.syntax.productions.len() {
            let fallback = match self.peek(0) {
                Token::Quoted => self.literal()?,
                _ => Expr::Empty,
            };
            let body = self.syntax.add(fallback, self.span());
            self.syntax.productions.push(Production { body, span: self.span(), defined: false });
        }
        self.next += 1;
        Ok(number)
    }

    fn literal(&self) -> Result<Expr, Fault> {
        let bytes = terminals::literal(inside(self.text())).map_err(|why| self.fault(why))?;
        Ok(if bytes.is_empty() { Expr::Empty } else { Expr::Literal(bytes) })
    }

    fn choice(&mut self) -> Result<ExprId, Fault> {
        if self.depth > self.max_depth {
            let message = format!("expressions are nested more than {} deep", self.max_depth);
            let help = format!("raise the limit with {}", Limit::Nesting.option());
            return Err(self.fault(message).help(help).limit(Limit::Nesting));
        }
        self.depth += 1;
        let start = self.span().start;
        let mut items = vec![self.sequence()?];
        while self.eat('/') {
            items.push(self.sequence()?);
        }
        self.depth -= 1;
        Ok(if let [only] = items[..] { only } else { self.add(Expr::Choice(items), start) })
    }

    fn at_term(&self) -> bool {
        match self.peek(0) {
            Token::Name | Token::Quoted => {
                let annotation = usize::from(self.peek(1) == Token::Class);
                self.peek(1 + annotation) != Token::Mark('=') && !self.at_reserved()
            }
            Token::Mark(mark) => "&!@.({<".contains(mark),
            Token::Directive | Token::End => false,
            _ => true,
        }
    }

    fn sequence(&mut self) -> Result<ExprId, Fault> {
        let start = self.span().start;
        let mut items = vec![self.term()?];
        while self.at_term() {
            items.push(self.term()?);
        }
        Ok(if let [only] = items[..] { only } else { self.add(Expr::Sequence(items), start) })
    }

    fn term(&mut self) -> Result<ExprId, Fault> {
        let start = self.span().start;
        let prefixes = [('&', Op::And), ('!', Op::Not), ('@', Op::Link(0))];
        let prefix = prefixes.into_iter().find(|(mark, _)| self.eat(*mark));
        let operand = self.span().start;
        let mut term = self.primary()?;
        if let Some(op) = self.suffix()? {
            term = self.add(Expr::Unary(op, term), operand);
        }
        Ok(prefix.map_or(term, |(_, op)| self.add(Expr::Unary(op, term), start)))
    }

    fn suffix(&mut self) -> Result<Option<Op>, Fault> {
        let suffixes = [('?', Op::Optional), ('*', Op::Star), ('+', Op::Plus)];
        let Some((_, mut op)) = suffixes.into_iter().find(|(mark, _)| self.eat(*mark)) else {
            return Ok(None);
        };
        let digits = self.text().bytes().all(|byte| byte.is_ascii_digit());
        if op == Op::Star && self.peek(0) == Token::Number && self.touches() && digits {
            let count = self.text().parse().map_err(|_| self.fault("this count is too large"))?;
            self.next += 1;
            // In Nez, `e*1` is `e*`.
            op = if count == 1 { Op::Star } else { Op::Times(count) };
        }
        if matches!(self.peek(0), Token::Mark('?' | '*' | '+')) {
            return Err(self.fault("a term takes one suffix").help("put the term in parentheses"));
        }
        Ok(Some(op))
    }

    fn primary(&mut self) -> Result<ExprId, Fault> {
        let start = self.span().start;
        let expr = if self.eat('(') {
            let inner = self.choice()?;
            self.close(')', start)?;
            return Ok(inner);
        } else if self.eat('{') {
            self.node(start)?
        } else if self.eat('<') {
            let form = self.form()?;
            self.close('>', start)?;
            form
        } else if self.peek(0) == Token::Dollar {
            let label = self.take();
            let label = self.syntax.labels.add(&label[1..]);
            if !self.eat('(') {
                return Err(self.expected("`(`"));
            }
            let inner = self.choice()?;
            self.close(')', start)?;
            Expr::Unary(Op::Link(label), inner)
        } else {
            self.atom()?
        };
        Ok(self.add(expr, start))
    }

    /// A primary of one token.
    fn atom(&mut self) -> Result<Expr, Fault> {
        let text = self.text();
        let expr = match self.peek(0) {
            Token::Name if let Some(set) = terminals::byte(text) => Expr::Set(set),
            Token::Name | Token::Quoted if self.at_term() => {
                return self.production("an expression").map(Expr::Call);
            }
            Token::Mark('.') => Expr::Set(ByteSet::BYTES),
            Token::Literal => self.literal()?,
            Token::Class => self.class(),
            Token::Number => Expr::Set(terminals::byte(text).ok_or_else(|| {
                self.expected("a byte such as `0xC3`, or eight bits such as `0100xxxx`")
            })?),
            Token::CodePoint => {
                let code = u32::from_str_radix(&text[2..], 16).ok().and_then(char::from_u32);
                let code = code.ok_or_else(|| self.fault("this is not a Unicode character"))?;
                Expr::Literal(code.to_string().into_bytes())
            }
            Token::Tag => Expr::Tag(self.syntax.tags.add(&text[1..])),
            Token::Backquoted => Expr::Replace(self.syntax.replacements.add(inside(text))),
            Token::Mark('&' | '!' | '@') => {
                return Err(self.fault("a term takes one prefix").help("add parentheses"));
            }
            _ => return Err(self.expected("an expression")),
        };
        self.next += 1;
        Ok(expr)
    }

    fn class(&mut self) -> Expr {
        let (bytes, ranges) = terminals::class(inside(self.text()));
        if ranges.is_empty() {
            return Expr::Set(bytes);
        }
        let halves = [Expr::Chars(ranges), Expr::Set(bytes)];
        Expr::Choice(halves.map(|half| self.syntax.add(half, self.span())).to_vec())
    }

    /// What follows `{`.
    fn node(&mut self, start: usize) -> Result<Expr, Fault> {
        let spaced = self.source.text()[self.span().end..].starts_with(char::is_whitespace);
        let mut op = Op::Node;
        if matches!(self.peek(0), Token::Dollar | Token::Mark('@')) && self.touches() && spaced {
            let label = self.take();
            op = Op::Fold(self.syntax.labels.add(&label[1..]));
        }
        let inner = match self.peek(0) {
            Token::Mark('}') => self.add(Expr::Empty, start),
            _ => self.choice()?,
        };
        self.close('}', start)?;
        Ok(Expr::Unary(op, inner))
    }

    /// What stands between `<` and `>`.
    fn form(&mut self) -> Result<Expr, Fault> {
        let name = self.text();
        if self.peek(0) != Token::Name {
            return Err(self.expected("a form such as `<symbol Name>`"));
        } else if !FORMS.contains(&name) {
            return Err(self.fault(format!("Nez has no `<{name}>`")).suggest(name, FORMS));
        }
        self.next += 1;
        let op = match name {
            "symbol" | "is" | "isa" | "def" => return self.symbol_form(name),
            "match" => return self.table().map(Expr::Match),
            "exists" => return self.exists(),
            "if" => return self.flag().map(|(flag, value)| Expr::If(flag, value)),
            "on" | "with" => self.flag().map(|(flag, value)| Op::On(flag, value))?,
            "block" => Op::Block(None),
            "local" => Op::Block(Some(self.table()?)),
            "scan" => Op::Scan(self.mask()),
            _ => Op::Repeat,
        };
        Ok(Expr::Unary(op, self.choice()?))
    }

    /// A form that runs the production which its table is named after.
    fn symbol_form(&mut self, form: &str) -> Result<Expr, Fault> {
        let (span, table) = (self.span(), self.syntax.slot(self.text()));
        let production = self.production("the name of a production")?;
        let call = self.syntax.add(Expr::Call(production), span.clone());
        if form == "def" {
            let body = self.choice()?;
            self.syntax.productions[production] = Production { body, span, defined: true };
        }
        let op = match form {
            "is" => Op::Is(table),
            "isa" => Op::Isa(table),
            _ => Op::Symbol(table),
        };
        Ok(Expr::Unary(op, call))
    }

    fn exists(&mut self) -> Result<Expr, Fault> {
        let table = self.table()?;
        if self.peek(0) != Token::Literal {
            return Ok(Expr::Exists(table, None));
        }
        let text = terminals::literal(inside(self.text())).map_err(|why| self.fault(why))?;
        self.next += 1;
        Ok(Expr::Exists(table, Some(text)))
    }

    fn table(&mut self) -> Result<Slot, Fault> {
        if !matches!(self.peek(0), Token::Name | Token::Quoted) {
            return Err(self.expected("the name of a symbol table"));
        }
        let name = self.take();
        Ok(self.syntax.slot(name))
    }

    fn flag(&mut self) -> Result<(Slot, bool), Fault> {
        let value = !self.eat('!');
        if self.peek(0) != Token::Name {
            return Err(self.expected("the name of a flag"));
        }
        let name = format!("?{}", self.take());
        Ok((self.syntax.slot(&name), value))
    }

    fn mask(&mut self) -> u64 {
        match u64::from_str_radix(self.text(), 2) {
            Ok(mask) if self.peek(1) != Token::Mark('>') => {
                self.next += 1;
                mask
            }
            _ => 0,
        }
    }
}

/// The start of a piece of grammar, short enough for a message.
pub(super) fn excerpt(text: &str) -> String {
    let kept: String = text.chars().take(40).take_while(|c| !matches!(c, '\n' | '\r')).collect();
    if kept.len() < text.len() { kept + "…" } else { kept }
}
